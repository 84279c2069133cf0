"""Blocks: the parts of one long table, printed side by side."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tabproof.geometry.texts import rough_value
from tabproof.structure.likeness import are_alike
from tabproof.structure.table import ACROSS, Cell, Head, Role, Row, Table

_SAME_HEAD = 75
_MOST = 0.7


def find_blocks(columns: Sequence[Sequence[str]], is_words: Sequence[bool], heads: list[Head]) -> list[int]:
    """The first column of each block. Blocks repeat their heads or their labels, or go on with their argument."""
    count = len(columns)
    for width in range(2, count // 2 + 1):
        starts = list(range(0, count, width))
        # The last block may lack the separator that follows the others.
        if count % width not in (0, width - 1) or list(is_words[width:]) != list(is_words[:-width]):
            continue
        inner = [head for head in heads if not _names_a_block(head, width)]
        texts = [" ".join(head.text for head in inner if at in head.columns) for at in range(count)]
        alike = [are_alike(texts[at], texts[at - width], _SAME_HEAD) for at in range(width, count) if texts[at]]
        are_stubs_alike = all(bool(texts[at]) == bool(texts[0]) for at in starts)
        is_varied = not all(are_alike(texts[1], text, _SAME_HEAD) for text in texts[:width])
        repeats_heads = are_stubs_alike and is_varied and bool(alike) and np.mean(alike) >= _MOST
        repeats_labels = is_words[0] and not all(is_words) and (not alike or np.mean(alike) >= 0.5)
        if repeats_labels or repeats_heads or _go_on([columns[start] for start in starts]):
            return starts
    return [0]


def _names_a_block(head: Head, width: int) -> bool:
    return head.span == width and head.column % width == 0


def _go_on(texts: list[Sequence[str]]) -> bool:
    """Whether each column starts one usual step after the end of the one before."""
    columns = [values[~np.isnan(values)] for values in (np.array(list(map(rough_value, each))) for each in texts)]
    if min(map(len, columns)) < 2:
        return False
    steps = np.round(np.diff(np.concatenate(columns)), 9)
    joins = np.cumsum([len(column) for column in columns[:-1]]) - 1
    is_usual = (steps[joins] == steps[joins - 1]) | (steps[joins] == steps[joins + 1])
    return bool(np.all(steps[joins] != 0) and np.mean(is_usual) >= _MOST)


def unfolded(table: Table) -> Table:
    """With each block under the one before it. Heads that name whole blocks, and differ, become groups."""
    if len(table.blocks) == 1:
        return table
    width, part = table.blocks[1], table.parts[0]
    columns = table.columns[:width]
    names = {head.column: head for head in table.heads if _names_a_block(head, width)}
    names = names if len({head.text for head in names.values()}) > 1 else {}
    rows = []
    for start in table.blocks:
        if name := names.get(start):
            rows.append(Row({0: Cell(name.content, part, -1, start, indent=ACROSS)}, is_group=True))
        for row in table.rows:
            cells = {at - start: cell for at, cell in row.cells.items() if start <= at < start + width}
            is_name = all(
                columns[at].role is Role.LABEL and cell.content.text[:1].isalpha() for at, cell in cells.items()
            )
            if cells:
                rows.append(Row(cells, row.is_group or is_name, row.is_ruled_off))
    heads = [head for head in table.heads if head.column < width and head not in names.values()]
    heads = [head._replace(span=min(head.span, width - head.column)) for head in heads]
    return replace(table, columns=columns, heads=heads, rows=rows, blocks=[0])
