"""Place the cells of pages with positions. Values tell what a whole row or column is; they never move a cell."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from tabproof.validate.layout import Layout
from tabproof.validate.place.by_grid.arguments import extended, settle_arguments
from tabproof.validate.place.by_grid.blocks import Block, Named, find_blocks, find_keyless_blocks, head_rows
from tabproof.validate.place.by_grid.composing import composed, composed_text
from tabproof.validate.place.by_grid.counted import find_counted_blocks
from tabproof.validate.place.by_grid.filling import filled
from tabproof.validate.place.by_grid.grids import Grid, grids_of, tabulations_of
from tabproof.validate.place.by_grid.named import find_named_blocks, names_of, unify_names
from tabproof.validate.place.by_grid.numbered import place_entries
from tabproof.validate.place.by_grid.outer import settle_all_arguments
from tabproof.validate.place.by_grid.runs import usual_step
from tabproof.validate.place.by_grid.texts import pages_of_text, tabulations_in_text
from tabproof.validate.place.by_grid.totals import with_totals
from tabproof.validate.place.numbered import Entries
from tabproof.validate.stream import Row, Stream
from tabproof.wording import listed, plain

_MOST_ROUNDS = 4  # rows that one block leaves over may make another
_MOST_NAMED_ROWS = 5
_DIRT_LENGTH, _DIRT_CONFIDENCE, _NEAR = 2, 0.9, 0.2

Note = dict[str, Any]


class GridPlacer:
    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.grids: list[Grid] = []
        self.notes: list[Note] = []
        self._total_names: dict[tuple[Any, ...], dict[str, str]] = defaultdict(dict)

    def place(self, layouts: list[Layout], allowed: dict[str, np.ndarray], named: dict[Layout, Named]) -> list[Row]:
        """`allowed` marks the lines on which each table may stand."""
        stream, rows = self.stream, []
        if in_pieces := [layout for layout in layouts if layout.is_composed]:
            views = [partial(composed, stream, table) for table in tabulations_of(stream)]
            views += [partial(composed_text, stream, lines) for lines in pages_of_text(stream)]
            rows += [row for view in views for row in self._place_composed(view, in_pieces, allowed, named)]
        layouts = [layout for layout in layouts if not layout.is_composed]
        self.grids = grids_of(stream, tabulations_of(stream))
        rows += self._place_in(self.grids, layouts, allowed, named)
        if needy := [layout for layout in layouts if layout.table.needs_a_grid]:
            rows += self._place_in(grids_of(stream, tabulations_in_text(stream)), needy, allowed, named)
        unify_names(rows)
        return rows

    def _place_composed(
        self,
        view: Callable[[Layout], Grid],
        layouts: list[Layout],
        allowed: dict[str, np.ndarray],
        named: dict[Layout, Named],
    ) -> list[Row]:
        """Each layout makes its own cells of a table's pieces. The one that fits them best goes first."""
        if len(layouts) > 1:
            strengths = {}
            for layout in layouts:
                grid = view(layout)
                blocks = _blocks_in(grid, {layout: allowed[layout.name][grid.lines]}, named)
                strengths[layout] = max((block.evidence for block in blocks), default=0)
            layouts = sorted(filter(strengths.get, layouts), key=lambda layout: -strengths[layout])
        return [row for layout in layouts for row in self._place_in([view(layout)], [layout], allowed, named)]

    def _place_in(
        self, grids: list[Grid], layouts: list[Layout], allowed: dict[str, np.ndarray], named: dict[Layout, Named]
    ) -> list[Row]:
        rows: list[Row] = []
        for grid in grids:
            masks = {layout: allowed[layout.name][grid.lines] for layout in layouts}
            for _ in range(_MOST_ROUNDS):
                rows += (found := self._place_blocks(_blocks_in(grid, masks, named), masks))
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
            if block.is_counted or block.layout.argument.text:
                accepted.append(_claimed(block))
                continue
            arguments = (settle_all_arguments if block.layout.outer else settle_arguments)(block, self.stream)
            if np.isnan(arguments).all():
                continue
            block = block.of_rows(arguments)
            accepted.append(_claimed(block if block.layout.outer else extended(block, is_open)))
            if not block.layout.checks:  # or each of its measured columns might pass for another block's argument
                accepted[-1] = _claimed(filled(accepted[-1]))
        rows = []
        for block in accepted:
            block = _claimed(with_totals(filled(block)))
            rows += self._rows(block)
            self.notes += [*self._misread_heads(block), *self._blanks(block)]
        return rows

    def _rows(self, block: Block) -> list[Row]:
        grid, layout = block.grid, block.layout
        stride = usual_step(layout.index(block.section, block.arguments))
        tokens = grid.tokens.copy()
        tokens[block.cells()] = np.where(self._dirt(block, tokens[block.cells()]), -1, tokens[block.cells()])
        keys = dict(
            zip(block.rows.tolist(), zip(block.arguments.tolist(), _keys(block).tolist(), strict=True), strict=True)
        )
        place: dict[str, Any] = {"column": min(block.columns.values()), "grid_line": int(grid.lines[0])}
        rows, key = [], f"before {next(iter(keys.values()))[1]}"
        for at in sorted([*keys, *block.totals]):
            argument, key = keys.get(at, (np.nan, key))
            rows.append(
                row := Row(layout, block.section, argument, int(grid.lines[at]), stride=stride, on_grid=True, **place)
            )
            if at in block.totals:
                row.total, row.name = block.totals[at], self._total_name(block, block.totals[at].label, key)
            elif layout.argument.text:
                row.name = key
            else:
                row.outer = tuple(grid.values[at, block.columns[slot]].item() for slot in layout.outer)
            for slot, column in sorted(block.columns.items()):
                if slot == layout.key and row.name:
                    self.stream.taken[tokens[at, column] : grid.lasts[at, column] + 1] |= tokens[at, column] >= 0
                elif tokens[at, column] >= 0:
                    self.stream.give(row, slot, grid.piece(self.stream, (at, column)))
        return rows

    def _total_name(self, block: Block, label: str, after: str) -> str:
        """Its label, numbered from the second in a section. A copy of a page is known by the row that it follows."""
        label = label or "Total"
        names = self._total_names[block.layout.name, block.section, label]
        return names.setdefault(after, f"{label} {len(names) + 1}" if names else label)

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
        required = np.flatnonzero(~layout.is_argument).tolist()
        is_blank = np.ones((len(block.rows), len(layout.slots)), dtype=bool)
        is_blank[:, block.slots] = grid.tokens[block.cells()] < 0
        is_blank &= block.wanted.optional == 0
        for name in dict.fromkeys(layout.slots[at].name for at in required):
            own = [at for at in required if layout.slots[at].name == name]
            rows = np.flatnonzero(is_blank[:, own].any(axis=1))
            if not len(rows):
                continue
            shown = _keys(block)[rows[:_MOST_NAMED_ROWS]].tolist()
            more = [f"{len(rows) - len(shown)} more"] * (len(rows) > len(shown))
            reason = (
                f"No cell of {name} was found at {layout.table.key} {listed(shown + more)}, so none is published. "
                "If the page is blank there, mark the column `optional` or give its `blank` rule; "
                "if not, see the unplaced numbers."
            )
            place = self.stream.locate(int(grid.lines[block.rows[rows[0]]]))
            yield place | {"kind": "missing", "table": layout.name, "column": name, "reason": reason}


def _blocks_in(grid: Grid, masks: dict[Layout, np.ndarray], named: dict[Layout, Named]) -> list[Block]:
    """`masks` mark the rows in which each layout may stand."""
    if not grid.tokens.size:
        return []
    blocks = [
        block
        for layout, mask in masks.items()
        for find in ((find_named_blocks,) if layout.argument.text else (find_blocks, find_counted_blocks))
        for block in find(grid, layout, mask, named[layout])
    ]
    if blocks or grid.is_claimed.any():
        return blocks
    return [block for layout, mask in masks.items() for block in find_keyless_blocks(grid, layout, mask)]


def _keys(block: Block) -> np.ndarray:
    """What each row is called."""
    if block.layout.argument.text:
        return np.array(names_of(block.grid.texts[block.rows, block.columns[block.layout.key]].tolist()))
    return np.array([plain(argument) for argument in block.arguments])


def _claimed(block: Block) -> Block:
    block.grid.is_claimed[block.cells(np.array([*block.rows, *block.totals], dtype=int))] = True
    return block
