"""Place lists of observations, which have no argument: below their title, each row of a grid is an entry."""

import re

import numpy as np

from tabproof.validate.layout import Layout
from tabproof.validate.place.by_grid.blocks import Block
from tabproof.validate.place.by_grid.filling import filled
from tabproof.validate.place.by_grid.grids import Grid
from tabproof.validate.place.numbered import Entries, spell
from tabproof.validate.stream import Piece, Row, Stream

_RANGE = re.compile(r"""(\S*\d\S*) ?(?:to|[×x–"“”-]) ?(\S*\d\S*)""")


def place_entries(stream: Stream, grid: Grid, layout: Layout, is_allowed: np.ndarray, entries: Entries) -> list[Row]:
    columns = [slot.column for slot in layout.slots]
    needed = max(1, sum(not (column.may_be_blank or column.text or column.range_end) for column in columns))
    chosen = np.flatnonzero(is_allowed & ~grid.is_claimed.any(axis=1) & (grid.is_numeric.sum(axis=1) >= needed))
    if not len(chosen):
        return []
    block = filled(Block(grid, layout, chosen, np.full(len(chosen), np.nan), {}))
    if len(block.columns) < needed:
        return []
    first, last = min(block.columns.values()), max(block.columns.values())
    rows: list[Row] = []
    for at in chosen.tolist():
        tokens, row = grid.tokens[at], Row(layout, 0, 0, int(grid.lines[at]), on_grid=True)
        for slot, column in block.columns.items():
            has_end = slot + 1 < len(columns) and columns[slot + 1].range_end
            for offset, piece in enumerate(_pieces(stream, int(tokens[column]), has_end)):
                stream.give(row, slot + offset, piece)
        for slot, words in ((0, tokens[:first]), (len(columns) - 1, tokens[last + 1 :])):
            if columns[slot].text:
                row.labels[slot] = spell(stream, words[words >= 0].tolist(), rows[-1].labels[slot] if rows else "")
                stream.taken[words[words >= 0]] = True
        rows.append(entries.numbered(row))
    grid.is_claimed[chosen] = True
    return rows


def _pieces(stream: Stream, token: int, has_end: bool) -> list[Piece]:
    """A cell's number, or both ends of its range."""
    if token < 0:
        return []
    found = _RANGE.fullmatch(stream.text[token]) if has_end else None
    if not found:
        return [stream.piece(token)]
    start = stream.start[token]
    return [
        Piece(token, token, start + found.start(at), start + found.end(at), stream.parser.parse(found[at]))
        for at in (1, 2)
    ]
