"""Blocks: the parts of one long table, printed side by side."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, zip_longest

import numpy as np

from tabproof.geometry.scale import MOST, NEARLY_ALL
from tabproof.geometry.texts import rough_value
from tabproof.structure.likeness import are_alike
from tabproof.structure.table import ACROSS, Cell, Head, Role, Row, Table

_SAME_HEAD = 75
_STROKES = frozenset("1Il|!")  # as a separator is typed, or read
_WORDED = re.compile(r"[^\W\d]{2}|=")
_END_ROWS = 3  # that tell where a column begins and ends, though one of them be misread


def find_blocks(columns: Sequence[Sequence[str]], is_words: Sequence[bool], heads: list[Head]) -> list[int]:
    """Return the first column of each block. Blocks repeat their headers or labels, or go on with their input column.

    A separator may follow any of them, and be lost after another.
    """
    strokes = {at for at, texts in enumerate(columns) if _is_of_strokes(texts)}
    # Under a header, a column that has only the digit 1 may count something.
    counts = {at for head in heads for at in head.columns if at in strokes and _STROKES & set(columns[at]) == {"1"}}
    # But headers may be printed off their columns, so numbers that go on have the last word.
    for kept, width, starts in _divisions(columns, is_words, strokes) if counts else ():
        if _go_on([columns[stub] for stub in kept[::width]]):
            return starts
    for kept, width, starts in _divisions(columns, is_words, strokes - counts):
        are_words, count, stubs = [is_words[at] for at in kept], len(kept), kept[::width]
        inner = [head for head in heads if not _names_a_block(head, starts, width)]
        texts = [" ".join(head.text for head in inner if at in head.columns) for at in kept]
        alike = [are_alike(texts[at], texts[at - width], _SAME_HEAD) for at in range(width, count) if texts[at]]
        are_stubs_alike = all(bool(text) == bool(texts[0]) for text in texts[::width])
        is_varied = not all(are_alike(texts[1], text, _SAME_HEAD) for text in texts[:width])
        repeats_heads = are_stubs_alike and is_varied and bool(alike) and np.mean(alike) >= MOST
        repeats_labels = are_words[0] and not all(are_words) and (not alike or np.mean(alike) >= 0.5)
        if repeats_labels or repeats_heads or _go_on([columns[stub] for stub in stubs]):
            return starts
    return [0]


def _divisions(
    columns: Sequence[Sequence[str]], is_words: Sequence[bool], separators: set[int]
) -> Iterator[tuple[list[int], int, list[int]]]:
    """Yield each way to divide the columns into like blocks: the columns kept, a block's width, and the starts."""
    # An empty column must not make up for a separator, and so shift its block.
    kept = [at for at, texts in enumerate(columns) if at not in separators and (texts or not separators)]
    are_words = [is_words[at] for at in kept]
    for width in range(2, len(kept) // 2 + 1):
        # The last block may lack its last column.
        if len(kept) % width not in (0, width - 1) or are_words[width:] != are_words[:-width]:
            continue
        starts = [stub - kept[0] for stub in kept[::width]]
        if all(column - starts[at // width] == kept[at % width] for at, column in enumerate(kept)):
            yield kept, width, starts


def repeat_their_labels(columns: Sequence[Sequence[str]], starts: list[int], heads: list[Head]) -> bool:
    """Return whether blocks have different headers over the same labels. They are then columns of the same rows."""
    if len(starts) < 2:
        return False
    names = {head.text for head in heads if head.span > 1 and _names_a_block(head, starts, starts[1] - 1)}
    pairs = [pair for start in starts[1:] for pair in zip_longest(columns[0], columns[start], fillvalue="")]
    return len(names) == len(starts) and bool(np.mean([a == b for a, b in pairs]) >= NEARLY_ALL)


def _is_of_strokes(texts: Sequence[str]) -> bool:
    return sum(text in _STROKES for text in texts) > NEARLY_ALL * len(texts)


def _names_a_block(head: Head, starts: list[int], width: int) -> bool:
    return head.column in starts and width <= head.span <= width + 1


def _go_on(texts: list[Sequence[str]]) -> bool:
    """Whether each column starts one usual step after the end of the one before or, if all rise, soon after it."""
    columns = list(map(_values_of, texts))
    shortest = min(map(len, columns))
    if shortest < 2:
        return False
    steps = np.round(np.diff(np.concatenate(columns)), 9)
    joins = np.cumsum([len(column) for column in columns[:-1]]) - 1
    is_usual = (steps[joins] == steps[joins - 1]) | (steps[joins] == steps[joins + 1])
    if np.all(steps[joins] != 0) and np.mean(is_usual) >= MOST:
        return True
    do_rise = shortest >= 2 * _END_ROWS and np.mean(steps > 0) > NEARLY_ALL
    return bool(do_rise and all(_follows(one, other) for one, other in pairwise(columns)))


def _values_of(column: Sequence[str]) -> np.ndarray:
    """Without those of the notes that stand among its numbers."""
    plain = [text for text in column if not _WORDED.search(text)]
    values = np.array([rough_value(text) for text in (plain if len(plain) * 2 > len(column) else column)])
    return values[~np.isnan(values)]


def _follows(one: np.ndarray, other: np.ndarray) -> bool:
    """With the same step. A misreading or a lost row may stand between them."""
    is_in_step = np.isclose(np.median(np.diff(one)), np.median(np.diff(other)))
    start, end, next_start = (np.median(each) for each in (one[:_END_ROWS], one[-_END_ROWS:], other[:_END_ROWS]))
    return bool(is_in_step and 0 < next_start - end < end - start)


def unfolded(table: Table) -> Table:
    """With each block under the one before it. Heads that name whole blocks, and differ, become groups."""
    if len(table.blocks) == 1:
        return table
    bounds, part = list(pairwise([*table.blocks, len(table.columns)])), table.parts[0]
    columns = table.columns[: table.blocks[1]]
    for start, end in bounds[1:]:  # a separator that the first lacks
        columns += table.columns[start + len(columns) : end]
    width = min(end - start for start, end in bounds[:-1])
    names = {head.column: head for head in table.heads if _names_a_block(head, table.blocks, width)}
    names = names if len({head.text for head in names.values()}) > 1 else {}
    rows = []
    for start, end in bounds:
        if name := names.get(start):
            rows.append(Row({0: Cell(name.content, part, -1, start, indent=ACROSS)}, is_group=True))
        for row in table.rows:
            cells = {at - start: cell for at, cell in row.cells.items() if start <= at < end}
            is_name = all(
                columns[at].role is Role.LABEL and cell.content.text[:1].isalpha() for at, cell in cells.items()
            )
            if cells:
                rows.append(Row(cells, row.is_group or is_name, row.is_ruled_off))
    heads = [head for head in table.heads if head.column < table.blocks[1] and head not in names.values()]
    heads = [head._replace(span=min(head.span, table.blocks[1] - head.column)) for head in heads]
    return replace(table, columns=columns, heads=heads, rows=rows, blocks=[0])
