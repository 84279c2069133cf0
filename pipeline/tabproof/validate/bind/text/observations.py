"""Place lists of observations, which have no argument: below their title, a line with enough numbers is a row."""

import re
from itertools import groupby

import numpy as np

from tabproof.clean.marks import strip_markup
from tabproof.spec.expectation import Expectation
from tabproof.validate.bind.text.align import Match, align
from tabproof.validate.layout import Layout
from tabproof.validate.stream import Row, Stream

_JOINS = {"to", "×", "x", "-", "–"}


class Entries:
    """Numbers the rows of one table in the order printed. A repeated page repeats its entries."""

    def __init__(self) -> None:
        self._numbers: dict[object, int] = {}

    def numbered(self, row: Row) -> Row:
        content = (*row.labels.values(), *((slot, piece.number.value) for slot, piece in sorted(row.cells.items())))
        row.argument = self._numbers.setdefault(content, len(self._numbers) + 1)
        return row


def place_numbered(stream: Stream, layout: Layout, allowed: np.ndarray, entries: Entries) -> list[Row]:
    columns = [slot.column for slot in layout.slots if not slot.column.group]
    starts = [i for i, column in enumerate(columns) if not column.text and not column.range_end]
    needed = max(1, sum(not columns[i].may_be_blank for i in starts))
    wanted = layout.expect(0, [np.nan])[0]
    ranged = {i - 1 for i, column in enumerate(columns) if column.range_end}
    rows: list[Row] = []
    for line in np.flatnonzero(allowed & (stream.count_by_line(stream.taken) == 0)).tolist():
        label, body, remark = _parts(stream, line, columns[0].text)
        ends = _ranges(stream, body)
        firsts = [token for token in body if stream.numeric[token] and token not in ends.values()]
        if firsts and sum(_is_word(stream, token) for token in range(firsts[0], firsts[-1])) > len(firsts):
            continue  # a sentence with numbers in it
        matches = _match(stream, firsts, wanted, starts)
        # The start of a range cannot be a cell that has no end, so that optional cell was blank.
        if blank := {m.slot for m in matches if m.piece.last in ends and columns[m.slot].may_be_blank} - ranged:
            matches = _match(stream, firsts, wanted, [slot for slot in starts if slot not in blank])
        if len(matches) < needed or len(matches) < 0.7 * len(firsts):
            continue
        row = Row(layout, 0, 0, line)
        for slot, piece, _ in matches:
            stream.give(row, slot, piece)
            if piece.last in ends and slot in ranged:
                stream.give(row, slot + 1, stream.piece(ends[piece.last]))
        for slot, tokens in ((0, label), (len(columns) - 1, remark)):
            if columns[slot].text:
                row.labels[slot] = spell(stream, tokens, rows[-1].labels[slot] if rows else "")
                stream.taken[tokens] = True
        rows.append(entries.numbered(row))
    return rows


def name_groups(stream: Stream, layout: Layout, rows: list[Row], allowed: np.ndarray) -> None:
    """Give each row the last words that stood alone on the line over a row, if the table has a column for them."""
    if not layout.slots[-1].column.group:
        return
    lines, name = np.unique(stream.line), ""
    for row in sorted(rows, key=lambda row: row.line):
        above = int(lines[max(int(lines.searchsorted(row.line)) - 1, 0)])
        tokens = list(stream.on_line(above))
        is_alone = allowed[above] and len(set(stream.field[tokens])) == 1 and not stream.numeric[tokens].any()
        if is_alone and any(_is_word(stream, token) for token in tokens):
            name = spell(stream, tokens, "").rstrip(".:")
        if name:
            row.labels[len(layout.slots) - 1] = name


def _match(stream: Stream, tokens: list[int], wanted: Expectation, slots: list[int]) -> list[Match]:
    matches = align(stream, tokens, wanted[slots], (False, False))
    return [match._replace(slot=slots[match.slot]) for match in matches if match.score > 0]


def _is_word(stream: Stream, token: int) -> bool:
    return stream.kind[token] == "word" and bool(re.search(r"[^\W\d]{3}", strip_markup(stream.words[token])))


def _parts(stream: Stream, line: int, labelled: bool) -> tuple[list[int], list[int], list[int]]:
    """A line's leading words, its numbers, and its closing words."""
    tokens = list(stream.on_line(line))
    fields = [list(group) for _, group in groupby(tokens, key=stream.field.__getitem__)]
    if len(fields) < 3:
        fields = [[token] for token in tokens]
        first = next((n for n, token in enumerate(tokens) if stream.kind[token] == "number"), len(tokens))
    else:
        first = int(labelled and stream.field[tokens[0]] == 0 and stream.start[tokens[0]] == 0)
    plain = [
        n
        for n, field in enumerate(fields)
        if n >= first and stream.numeric[field].any() and not any(_is_word(stream, token) for token in field)
    ]
    # A word may stand for a number ("variable"), so the numbers end only at the last field that is one.
    last = plain[-1] + 1 if plain else first
    body = [token for n in plain for token in fields[n]]
    return [t for field in fields[:first] for t in field], body, [t for field in fields[last:] for t in field]


def _ranges(stream: Stream, body: list[int]) -> dict[int, int]:
    """The token of `b` for that of each `a` in `a to b`, where a ditto mark may stand for `to`."""
    return {
        join - 1: join + 1
        for join in body
        if (stream.kind[join] == "ditto" or stream.words[join] in _JOINS)
        and all(t in body and stream.numeric[t] and stream.field[t] == stream.field[join] for t in (join - 1, join + 1))
    }


def spell(stream: Stream, tokens: list[int], above: str) -> str:
    """Words with their ditto marks filled in from the row above."""
    if tokens and all(stream.kind[token] == "ditto" for token in tokens):
        return above
    earlier = above.split()
    words = [
        earlier[at] if stream.kind[token] == "ditto" and at < len(earlier) else stream.words[token]
        for at, token in enumerate(tokens)
    ]
    # The marks need not be one for each word. If the word after them is above too, they stand for all before it.
    marks = next((at for at, token in enumerate(tokens) if stream.kind[token] != "ditto"), 0)
    if marks and words[marks] in earlier[1:]:
        words[:marks] = earlier[: earlier.index(words[marks], 1)]
    return re.sub(r"\.{2,}|…", "", strip_markup(" ".join(words))).strip()
