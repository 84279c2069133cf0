"""Place the cells of pages with positions. Values tell what a whole row or column is; they never move a cell."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tabproof.validate.layout import Layout
from tabproof.validate.place.by_grid.arguments import extended, settle_arguments
from tabproof.validate.place.by_grid.blocks import Block, Named, find_blocks, find_keyless_blocks, head_rows
from tabproof.validate.place.by_grid.filling import filled
from tabproof.validate.place.by_grid.grids import grids_of
from tabproof.validate.place.by_grid.numbered import place_entries
from tabproof.validate.place.by_grid.runs import usual_step
from tabproof.validate.place.numbered import Entries
from tabproof.validate.stream import Row, Stream
from tabproof.validate.wording import listed, plain

_MOST_ROUNDS = 4  # rows that one block leaves over may make another
_MOST_NAMED_ROWS = 5
_DIRT_LENGTH, _DIRT_CONFIDENCE, _NEAR = 2, 0.9, 0.2

Note = dict[str, Any]


class GridPlacer:
    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.grids = list(grids_of(stream))
        self.notes: list[Note] = []

    def place(self, layouts: list[Layout], allowed: dict[str, np.ndarray], named: dict[Layout, Named]) -> list[Row]:
        """`allowed` marks the lines on which each table may stand."""
        rows: list[Row] = []
        for grid in self.grids:
            masks = {layout: allowed[layout.name][grid.lines] for layout in layouts}
            for _ in range(_MOST_ROUNDS):
                blocks = [block for each in layouts for block in find_blocks(grid, each, masks[each], named[each])]
                if not blocks and not grid.is_claimed.any():
                    blocks = [block for each in layouts for block in find_keyless_blocks(grid, each, masks[each])]
                rows += (found := self._place_blocks(blocks, masks))
                if not found:
                    break
        return rows

    def place_numbered(self, layout: Layout, allowed: np.ndarray, entries: Entries) -> list[Row]:
        return [
            row for grid in self.grids for row in place_entries(self.stream, grid, layout, allowed[grid.lines], entries)
        ]

    def _place_blocks(self, blocks: list[Block], is_allowed: dict[Layout, np.ndarray]) -> list[Row]:
        """The strongest blocks claim their columns first. Only then does any take the columns that are left."""
        accepted = []
        for block in sorted(blocks, key=lambda block: (-round(block.evidence, 6), min(block.columns.values()))):
            is_open = ~block.grid.is_claimed[:, list(block.columns.values())].any(axis=1) & is_allowed[block.layout]
            if not is_open[block.rows].all():
                continue
            arguments = settle_arguments(block, self.stream)
            if np.isnan(arguments).all():
                continue
            accepted.append(_claimed(extended(block.of_rows(arguments), is_open)))
            if not block.layout.checks:  # or each of its measured columns might pass for another block's argument
                accepted[-1] = _claimed(filled(accepted[-1]))
        rows = []
        for block in accepted:
            block = _claimed(filled(block))
            rows += self._rows(block)
            self.notes += [*self._misread_heads(block), *self._blanks(block)]
        return rows

    def _rows(self, block: Block) -> list[Row]:
        grid, layout = block.grid, block.layout
        stride = usual_step(layout.index(block.section, block.arguments))
        slots, tokens = block.slots, grid.tokens[block.cells()]
        tokens[self._dirt(block, tokens)] = -1
        rows = []
        for line, argument, own in zip(
            grid.lines[block.rows].tolist(), block.arguments.tolist(), tokens.tolist(), strict=True
        ):
            rows.append(row := Row(layout, block.section, argument, line, stride=stride, on_grid=True))
            for slot, token in sorted(zip(slots, own, strict=True)):
                if token >= 0:
                    self.stream.give(row, slot, self.stream.piece(token))
        return rows

    def _dirt(self, block: Block, tokens: np.ndarray) -> np.ndarray:
        """Where a cell may be blank, an unsure stroke or two that is nothing like its formula is left unplaced."""
        wanted, stream = block.wanted[:, block.slots], self.stream
        is_slight = np.array([[len(stream.text[token]) <= _DIRT_LENGTH for token in row] for row in tokens.tolist()])
        is_unlike = ~np.isnan(wanted.exact) & ~(
            np.abs(stream.value[tokens] - wanted.exact) < _NEAR * np.abs(wanted.exact)
        )
        return (wanted.optional > 0) & is_slight & is_unlike & (stream.confidence[tokens] < _DIRT_CONFIDENCE)

    def _misread_heads(self, block: Block) -> Iterator[Note]:
        """Take the block's line of heads, and report those that differ from what stands under them."""
        grid, layout = block.grid, block.layout
        above = np.flatnonzero(head_rows(grid, layout)[: block.rows[0]])
        if not len(above):
            return
        row = above[-1]
        under_heads = [column for slot, column in block.columns.items() if layout.slots[slot].head is not None]
        spanned = grid.tokens[row, min(under_heads, default=0) : max(under_heads, default=-1) + 1]
        self.stream.taken[spanned[spanned >= 0]] = True
        is_head = np.isin(grid.values[row], [head for head in layout.heads if not isinstance(head, str)])
        self.stream.taken[grid.tokens[row, is_head]] = True
        for slot, column in block.columns.items():
            head, token = layout.slots[slot].head, grid.tokens[row, column]
            if isinstance(head, float) and grid.is_numeric[row, column] and grid.values[row, column] != head:
                text = self.stream.text[token]
                reason = f"A column head reads {text}; the cells under it fit {plain(head)}, and are placed so."
                content = {"column": layout.table.head, "raw": text, "expected": head, "reason": reason}
                yield self.stream.locate(int(grid.lines[row])) | {"kind": "caption", "table": layout.name} | content

    def _blanks(self, block: Block) -> Iterator[Note]:
        """A blank on the page is blank in the data. Where the spec expects a cell, a person should know."""
        grid, layout = block.grid, block.layout
        required = [at for at, slot in enumerate(layout.slots) if not slot.column.optional and at != layout.key]
        is_blank = np.ones((len(block.rows), len(layout.slots)), dtype=bool)
        is_blank[:, block.slots] = grid.tokens[block.cells()] < 0
        for name in dict.fromkeys(layout.slots[at].name for at in required):
            own = [at for at in required if layout.slots[at].name == name]
            rows = np.flatnonzero(is_blank[:, own].any(axis=1))
            if not len(rows):
                continue
            shown = [plain(argument) for argument in block.arguments[rows[:_MOST_NAMED_ROWS]]]
            more = [f"{len(rows) - len(shown)} more"] * (len(rows) > len(shown))
            reason = (
                f"No cell of {name} was found at {layout.table.key} {listed(shown + more)}, so none is published. "
                "If the page is blank there, mark the column `optional`; if not, see the unplaced numbers."
            )
            place = self.stream.locate(int(grid.lines[block.rows[rows[0]]]))
            yield place | {"kind": "missing", "table": layout.name, "column": name, "reason": reason}


def _claimed(block: Block) -> Block:
    block.grid.is_claimed[block.cells()] = True
    return block
