"""Make whole cells of a table that prints numbers in pieces. Only shapes decide this, never a formula's value."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from tabproof.arrays import places_of
from tabproof.clean.conventions import EMPTY_MARK
from tabproof.clean.forms import is_well_formed, spell
from tabproof.clean.numbers import Parser
from tabproof.clean.parts import OUT_OF_RANGE
from tabproof.spec import Column
from tabproof.validate.bind.carried_figures import spelled_out
from tabproof.validate.bind.text.tabulate import Rows, by_alignment, by_delimiters
from tabproof.validate.layout import Layout
from tabproof.validate.numeric_table import NumericTable
from tabproof.validate.stream import Stream

# A well-formed cell scores 1 for each of its pieces. These are taken off.
_BLANK, _LEFT_OVER, _ODD_JOIN, _WORD = 0.5, 0.5, 0.2, 0.2
_CELL, _PART_LEFT_OUT = 0.01, 0.15  # of equal ways, the one with fewer and evener cells wins
_ODD_PARTS = 0.7  # for each piece, where one part is too large
_LABEL_WORDS, _WORDS_A_PART, _POWER_WORDS, _LONGEST_SHOWN = 8, 3, 3, 30

Score = Callable[[str, tuple[str, ...]], float]  # of a column's name, and the pieces of one cell


class Span(NamedTuple):
    """Printed columns that make one of the table's. A slot of -1 is none of the spec's."""

    slot: int
    start: int
    end: int


class _Composed(NamedTuple):
    table: NumericTable
    texts: np.ndarray
    slots: list[int]  # of its columns
    score: float = 0  # how many pieces its well-formed cells hold


def composed(stream: Stream, table: NumericTable, layout: Layout) -> NumericTable:
    """For a page with positions."""
    return _spelled(
        stream,
        _by_columns(stream, table, layout, _scorer(stream.parser_of(table.tokens.max(initial=-1)), layout)),
        layout,
    )


def composed_text(stream: Stream, lines: list[int], layout: Layout) -> NumericTable:
    """By the text's columns if it has any, unless taking each line alone gives clearly better cells."""
    score = _scorer(stream.parser, layout)
    composition = _by_lines(stream, lines, layout, score)
    if table := by_delimiters(stream, lines) or by_alignment(stream, lines):
        in_columns = _by_columns(stream, table, layout, score)
        composition = composition if composition.score > in_columns.score + 1 else in_columns
    return _spelled(stream, composition, layout)


def composed_as(stream: Stream, table: NumericTable, spans: list[Span], layout: Layout) -> NumericTable:
    """Where it is known already which printed columns belong together."""
    return _spelled(
        stream, _merged(stream, table, texts_without_fillers(stream, table), spans, layout), layout, is_known=True
    )


def _spelled(stream: Stream, composition: _Composed, layout: Layout, is_known: bool = False) -> NumericTable:
    table, texts = _with_differences_raised(stream, composition, layout)
    is_body = ~_are_heads(stream, table.lines, layout)
    pieces, carried = spelled_out(stream, table, np.where(is_body[:, None], texts, ""), composition.slots, layout)
    return table.compacted(stream, pieces, carried, keeps_columns=is_known)


def _are_heads(stream: Stream, lines: np.ndarray | list[int], layout: Layout) -> np.ndarray:
    """Most numbers of such a line are heads, and several heads are there."""
    heads = {head for head in layout.heads if not isinstance(head, str)}

    def is_heads(line: int) -> bool:
        numbers = [stream.value[token] for token in stream.on_line(line) if stream.kind[token] == "number"]
        matched = [number for number in numbers if number in heads]
        return len(set(matched)) >= max(2, len(heads) / 2) and len(matched) * 2 > len(numbers)

    return np.array([bool(heads) and is_heads(line) for line in lines], dtype=bool)


def _by_columns(stream: Stream, table: NumericTable, layout: Layout, score: Score) -> _Composed:
    is_gone = stream.taken[table.tokens] | stream.is_filler[table.tokens]
    table = table.rearranged(stream, np.where(is_gone, -1, table.tokens), np.where(is_gone, -1, table.lasts))
    texts = texts_without_fillers(stream, table)
    is_body = ~_are_heads(stream, table.lines, layout) & (texts != "").any(axis=1)
    spans = _best_spans(texts[is_body].tolist(), layout, score, len(table.heads))
    spans = [span for span in spans if span.end > span.start]
    total = sum(
        _pieces_if_good(score, layout.slots[slot].name, (*row[start:end],))
        for slot, start, end in spans
        for row in texts.tolist()
        if slot >= 0
    )
    return _merged(stream, table, texts, spans, layout)._replace(score=total)


def texts_without_fillers(stream: Stream, table: NumericTable) -> np.ndarray:
    """A filler may share its cell with a number."""
    texts = table.texts.copy()
    for place in (
        places_of(((table.tokens >= 0) & stream.has_space[table.tokens]) | (table.lasts > table.tokens))
        if stream.fillers
        else ()
    ):
        texts[place] = " ".join(word for word in texts[place].split() if word not in stream.fillers)
    return texts


def _merged(stream: Stream, table: NumericTable, texts: np.ndarray, spans: list[Span], layout: Layout) -> _Composed:
    firsts, lasts = np.full((2, len(table.lines), len(spans)), -1)
    joined = np.full(firsts.shape, "", dtype=object)
    for at, (slot, start, end) in enumerate(spans):
        firsts[:, at] = np.ma.masked_less(table.tokens[:, start:end], 0).min(axis=1).filled(-1)
        lasts[:, at] = table.lasts[:, start:end].max(axis=1)
        if slot >= 0 and end == start + 1 and len(layout.slots[slot].column.in_parts) != 1:
            joined[:, at] = ["" if EMPTY_MARK.fullmatch(text) else text for text in texts[:, start].tolist()]
        elif slot >= 0:
            joined[:, at] = [_joined(layout.slots[slot].column, (*row,)) for row in texts[:, start:end].tolist()]
    heads = [" ".join(dict.fromkeys(filter(None, table.heads[start:end]))) for _, start, end in spans]
    return _Composed(table.rearranged(stream, firsts, lasts, heads=heads), joined, [span.slot for span in spans])


def _by_lines(stream: Stream, lines: list[int], layout: Layout, score: Score) -> _Composed:
    """Without positions nothing tells which cell a line has lost, so such a line is left out."""
    count, total = len(layout.slots), 0.0
    differences = [at for at, slot in enumerate(layout.slots) if slot.column.difference_of and slot.column.order % 2]
    rows: Rows = {}
    for line in np.array(lines)[~_are_heads(stream, lines, layout)].tolist():
        tokens = [token for token in stream.on_line(line) if not stream.taken[token] and not stream.is_filler[token]]
        words = [stream.words[token] for token in tokens]
        spans = [span for span in _best_spans([words], layout, score, len(words)) if span.slot >= 0]
        if any(span.end == span.start and not _may_be_absent(layout, span.slot) for span in spans):
            between_rows = 0 < len(tokens) <= len(differences)
            rows |= {line: {at: [each] for at, each in zip(differences, tokens, strict=False)}} if between_rows else {}
        elif spans:
            rows[line] = {at: tokens[start:end] for at, (_, start, end) in enumerate(spans)}
            total += sum(
                _pieces_if_good(score, layout.slots[slot].name, (*words[start:end],)) for slot, start, end in spans
            )
    table = NumericTable.of_lines(stream, rows)
    return _Composed(table, table.texts, [at % count for at in range(len(table.heads))], total)


def _may_be_absent(layout: Layout, slot: int) -> bool:
    column = layout.slots[slot].column
    is_checked_blank = column.may_be_blank and column.formula and not column.across
    return bool(slot in layout.outer or column.difference_of or is_checked_blank)


def _pieces_if_good(score: Score, name: str, pieces: tuple[str, ...]) -> int:
    return len(" ".join(pieces).split()) if score(name, pieces) > 0 else 0


def _joined(column: Column, pieces: tuple[str, ...]) -> str:
    """Where each part has its column, a blank after the first part is a nought, and must keep its place."""
    if len(pieces) == len(column.in_parts) and any(pieces):
        first = next(at for at, piece in enumerate(pieces) if piece)
        pieces = tuple(piece or "o" for piece in pieces[first:])  # a look-alike, so that it counts as a repair
    text = " ".join(filter(None, pieces))
    return "" if EMPTY_MARK.fullmatch(text) else text


def _scorer(parser: Parser, layout: Layout) -> Score:
    @cache
    def score(name: str, pieces: tuple[str, ...]) -> float:
        column, count = layout.table.columns[name], sum(map(bool, pieces))
        text = _joined(column, pieces)
        if not text:
            return 0.0 if count or column.may_be_blank or name in layout.table.outer_keys else -_BLANK
        has_figures = any(map(str.isnumeric, text))
        if column.text:
            return count - _CELL if all(any(map(str.isalpha, each)) for each in pieces if each) else -_WORD * count
        spelled = spell(text, column, parser)
        if spelled.number.repair == OUT_OF_RANGE:
            return _ODD_PARTS * count
        if not is_well_formed(text, column, parser):
            return -_ODD_JOIN * (count - 1) - _WORD * (not has_figures) - _CELL
        left_out = sum(0 < spelled.modulus <= worth for worth in column.in_parts.values())
        return count - _CELL - _PART_LEFT_OUT * min(left_out, 2) ** 2

    return score


def _most_pieces(layout: Layout, column: Column) -> int:
    notation = layout.spec.notation
    if column.text or column.in_parts:
        return _LABEL_WORDS if column.text else _WORDS_A_PART * len(column.in_parts)
    places = int(column.places) if (column.places or "").isdecimal() else column.figures or _LONGEST_SHOWN  # type: ignore[arg-type]
    groups = places // notation.groups + 1 if notation.groups else 0
    return 2 + groups + _POWER_WORDS * (notation.powers == "brackets") + bool(column.last_figures)


def _best_spans(rows: list[list[str]], layout: Layout, score: Score, width: int) -> list[Span]:
    """Share the printed columns among the slots, in order, block after block."""
    count = len(layout.slots)
    reach = [_most_pieces(layout, slot.column) for slot in layout.slots]

    @cache
    def fit(name: str, start: int, end: int) -> float:
        return sum(score(name, (*row[start:end],)) for row in rows)

    # For each column and the slot that comes next: the best score so far, and the spans that give it.
    best: dict[tuple[int, int], tuple[float, tuple[Span, ...]]] = {(0, 0): (0.0, ())}

    def offer(state: tuple[int, int], total: float, spans: tuple[Span, ...]) -> None:
        if state not in best or total > best[state][0] + 1e-9:
            best[state] = (total, spans)

    for start in range(width + 1):
        left_over = _LEFT_OVER * sum(any(map(str.isdigit, row[start])) for row in rows) if start < width else 0
        for slot in [*range(count)] * 2:  # twice, since blanks may end one block and begin the next
            if (start, slot) not in best:
                continue
            total, spans = best[start, slot]
            name = layout.slots[slot].name
            for end in range(start, min(start + reach[slot], width) + 1):
                offer((end, (slot + 1) % count), total + fit(name, start, end), (*spans, Span(slot, start, end)))
            if start < width:
                offer((start + 1, slot), total - left_over, (*spans, Span(-1, start, start + 1)))
    return list(best[width, 0][1])


def _with_differences_raised(stream: Stream, composition: _Composed, layout: Layout) -> tuple[NumericTable, np.ndarray]:
    """A difference that is set between two rows goes with the upper one."""
    table, texts = composition.table, composition.texts.copy()
    is_difference = np.array(
        [at >= 0 and bool(layout.slots[at].column.difference_of) for at in composition.slots], bool
    )
    if not is_difference.any():
        return table, texts
    firsts, lasts = table.tokens.copy(), table.lasts.copy()
    is_there = firsts >= 0
    for row in np.flatnonzero(is_there.any(axis=1) & ~is_there[:, ~is_difference].any(axis=1)).tolist():
        is_raised = is_there[row] & ~is_there[row - 1] & (row > 0)
        for array, blank in ((firsts, -1), (lasts, -1), (texts, "")):
            array[row - 1, is_raised], array[row, is_raised] = array[row, is_raised], blank
    return table.rearranged(stream, firsts, lasts), texts
