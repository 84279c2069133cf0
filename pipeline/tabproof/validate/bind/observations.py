"""Place lists of observations, which have no argument: below their title, each row of a grid is an entry."""

import re

import numpy as np

from tabproof.arrays import Position
from tabproof.validate.bind.block import Block
from tabproof.validate.bind.columns import with_all_columns
from tabproof.validate.bind.find_blocks import anchored
from tabproof.validate.bind.text.observations import Entries, spell
from tabproof.validate.layout import Layout
from tabproof.validate.numeric_table import NumericTable
from tabproof.validate.stream import Piece, Row, Stream

_RANGE = re.compile(r"""(\S*\d\S*) ?(?:to|[×x–"“”-]) ?(\S*\d\S*)""")


def entries_in(grid: NumericTable, layout: Layout, is_allowed: np.ndarray) -> Block | None:
    columns = [slot.column for slot in layout.slots]
    needed = max(1, sum(not (column.may_be_blank or column.text or column.range_end) for column in columns))
    is_body = np.array([not row.is_head for row in grid.rows])
    chosen = np.flatnonzero(
        is_allowed & is_body & ~grid.is_claimed.any(axis=1) & (grid.is_numeric.sum(axis=1) >= needed)
    )
    if not len(chosen):
        return None
    block = with_all_columns(anchored(Block(grid, layout, chosen, np.full(len(chosen), np.nan), {})))
    return block if len(block.columns) >= needed else None


def rows_of_entries(stream: Stream, block: Block, entries: Entries) -> list[Row]:
    grid, layout, chosen = block.grid, block.layout, block.rows
    columns = [slot.column for slot in layout.slots if not slot.column.group]
    first, last = min(block.columns.values()), max(block.columns.values())
    rows: list[Row] = []
    for at in chosen.tolist():
        tokens, row = grid.tokens[at], Row(layout, 0, 0, int(grid.lines[at]), on_grid=True, in_doubt=block.in_doubt)
        for slot, column in block.columns.items():
            has_end = slot + 1 < len(columns) and columns[slot + 1].range_end
            for offset, piece in enumerate(_pieces(stream, grid, (at, column), has_end)):
                stream.give(row, slot + offset, piece)
        for slot, side in ((0, slice(first)), (len(columns) - 1, slice(last + 1, None))):
            if columns[slot].text:
                spans = zip(tokens[side].tolist(), grid.lasts[at, side].tolist(), strict=True)
                words = [token for start, end in spans if start >= 0 for token in range(start, end + 1)]
                row.labels[slot] = spell(stream, words, rows[-1].labels[slot] if rows else "")
                stream.taken[words] = True
        rows.append(entries.numbered(row))
    grid.is_claimed[chosen] = True
    return rows


def _pieces(stream: Stream, grid: NumericTable, place: Position, has_end: bool) -> list[Piece]:
    """A cell's number, or both ends of its range."""
    token, last = int(grid.tokens[place]), int(grid.lasts[place])
    if token < 0:
        return []
    match = _RANGE.fullmatch(grid.texts[place]) if has_end else None
    if not match:
        return [grid.piece(stream, place)]
    if last > token:
        return [stream.piece(token), stream.piece(last)]
    start = stream.start[token]
    return [
        Piece(token, token, start + match.start(at), start + match.end(at), stream.parser_of(token).parse(match[at]))
        for at in (1, 2)
    ]
