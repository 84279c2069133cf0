"""Bind the rows and columns of tables. Values tell what a whole row or column is; they never move a cell."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from tabproof.frames import Note
from tabproof.validate.bind.argument_runs import usual_step
from tabproof.validate.bind.arguments import extended, settle_arguments
from tabproof.validate.bind.block import Block
from tabproof.validate.bind.cells_in_pieces import composed, composed_text
from tabproof.validate.bind.columns import with_all_columns
from tabproof.validate.bind.find_blocks import find_blocks, find_keyless_blocks
from tabproof.validate.bind.hidden_arguments import find_counted_blocks
from tabproof.validate.bind.named_rows import find_named_blocks, labels_of, names_of
from tabproof.validate.bind.notes import blanks, misread_heads, open_columns
from tabproof.validate.bind.observations import entries_in, rows_of_entries
from tabproof.validate.bind.sections import SectionNames
from tabproof.validate.bind.several_arguments import settle_all_arguments
from tabproof.validate.bind.table_views import as_records, by_page, is_turned, transposed
from tabproof.validate.bind.text.observations import Entries
from tabproof.validate.bind.text.tabulate import by_count, pages_of_text
from tabproof.validate.bind.total_rows import with_totals
from tabproof.validate.layout import Layout
from tabproof.validate.numeric_table import NumericTable
from tabproof.validate.stream import Row, Stream
from tabproof.wording import plain

_MOST_ROUNDS = 4  # rows that one block leaves over may make another
_DIRT_LENGTH, _DIRT_CONFIDENCE, _NEAR = 2, 0.9, 0.2


class Binder:
    def __init__(self, stream: Stream, allowed: dict[str, np.ndarray], sections: SectionNames) -> None:
        """`allowed` marks the lines on which each table of the spec may stand."""
        self.stream, self._allowed, self._sections = stream, allowed, sections
        self.notes: list[Note] = []
        self._total_names: dict[tuple[Any, ...], dict[str, str]] = defaultdict(dict)

    def bind(self, table: NumericTable, layouts: list[Layout]) -> list[Row]:
        """As it is printed, unless its heads or its formulas show that it is transposed."""
        turned = transposed(self.stream, table)
        by_heads = [layout for layout in layouts if turned and is_turned(table, turned, layout)]
        rows = self._bind(turned, by_heads) if turned else []
        rows += self._bind(table, [layout for layout in layouts if layout not in by_heads])
        if turned and not rows:
            rows = self._bind(turned, [layout for layout in layouts if layout.checks and not layout.is_composed])
        return rows

    def bind_entries(self, table: NumericTable, layout: Layout, lines: np.ndarray, entries: Entries) -> list[Row]:
        grid = self._in_records(table, layout.table.record_lines).compacted(self.stream)
        if not grid.tokens.size or not (block := entries_in(grid, layout, lines[grid.lines])):
            return []
        rows = rows_of_entries(self.stream, block, entries)
        self._note(open_columns(self.stream, block))
        return rows

    def bind_lines(self, layouts: list[Layout], is_open: np.ndarray) -> list[Row]:
        """For texts whose layout is lost: their cells are put together by their shapes, or else counted."""
        stream, rows = self.stream, []
        if in_pieces := [layout for layout in layouts if layout.is_composed]:
            for lines in pages_of_text(stream, is_open):
                rows += self._bind_composed(partial(composed_text, stream, lines), in_pieces)
        if needy := [layout for layout in layouts if layout.table.needs_a_grid and not layout.is_composed]:
            for lines in pages_of_text(stream, is_open):
                rows += self._bind(by_count(stream, lines), needy)
        return rows

    def _bind(self, table: NumericTable, layouts: list[Layout]) -> list[Row]:
        """Arguments show their run on each page. Names do not, so their evidence is gathered over the whole table."""
        stream, rows = self.stream, []
        if in_pieces := [layout for layout in layouts if layout.is_composed]:
            for page in by_page(stream, table):
                rows += self._bind_composed(partial(composed, stream, page), in_pieces)
        kinds: dict[tuple[bool, int], list[Layout]] = defaultdict(list)
        for layout in (layout for layout in layouts if not layout.is_composed):
            kinds[layout.argument.text, layout.table.record_lines].append(layout)
        for (is_named, depth), of_kind in sorted(kinds.items()):
            records = self._in_records(table, depth)
            for part in [records] if is_named or table.is_transposed else by_page(stream, records):
                rows += self._bind_in(part.compacted(stream), of_kind)
        return rows

    def _in_records(self, table: NumericTable, depth: int) -> NumericTable:
        return as_records(self.stream, table, depth) if depth > 1 else table

    def _bind_composed(self, view: Callable[[Layout], NumericTable], layouts: list[Layout]) -> list[Row]:
        """Each layout makes its own cells of a table's pieces. The one that fits them best goes first."""
        if len(layouts) > 1:
            strengths = {
                layout: max((block.evidence for block in self._blocks_in(view(layout), [layout])), default=0)
                for layout in layouts
            }
            layouts = sorted(filter(strengths.get, layouts), key=lambda layout: -strengths[layout])
        return [row for layout in layouts for row in self._bind_in(view(layout), [layout])]

    def _bind_in(self, grid: NumericTable, layouts: list[Layout]) -> list[Row]:
        rows: list[Row] = []
        for _ in range(_MOST_ROUNDS):
            rows += (bound := self._bind_blocks(self._blocks_in(grid, layouts)))
            if not bound:
                break
        return rows

    def _blocks_in(self, grid: NumericTable, layouts: list[Layout]) -> list[Block]:
        if not grid.tokens.size:
            return []
        masks = {layout: self._allowed[layout.name][grid.lines] for layout in layouts}
        blocks = [
            block
            for layout, mask in masks.items()
            for find in ((find_named_blocks,) if layout.argument.text else (find_blocks, find_counted_blocks))
            for block in find(grid, layout, mask, self._sections.of_rows(grid, layout))
        ]
        if blocks or grid.is_claimed.any():
            return blocks
        return [block for layout, mask in masks.items() for block in find_keyless_blocks(grid, layout, mask)]

    def _bind_blocks(self, blocks: list[Block]) -> list[Row]:
        """The strongest blocks claim their columns first. Only then does any take the columns that are left."""
        accepted = []
        for block in sorted(blocks, key=lambda block: (-round(block.evidence, 6), min(block.columns.values()))):
            is_open = ~block.grid.is_claimed[:, list(block.columns.values())].any(axis=1)
            is_open &= self._allowed[block.layout.name][block.grid.lines]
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
                accepted[-1] = _claimed(with_all_columns(accepted[-1]))
        rows = []
        for block in accepted:
            block = _claimed(with_totals(with_all_columns(block)))
            rows += self._rows(block)
            self.notes += [*misread_heads(self.stream, block), *blanks(self.stream, block, _keys(block))]
            self._note(open_columns(self.stream, block))
        return rows

    def _note(self, notes: Iterator[Note]) -> None:
        """What is the same on many pages is said once."""
        said = {note["reason"] for note in self.notes if note["kind"] == "binding"}
        self.notes += [note for note in notes if note["reason"] not in said]

    def _rows(self, block: Block) -> list[Row]:
        grid, layout = block.grid, block.layout
        stride = usual_step(layout.index(block.section, block.arguments))
        tokens = grid.tokens.copy()
        tokens[block.cells()] = np.where(self._dirt(block, tokens[block.cells()]), -1, tokens[block.cells()])
        keys = dict(
            zip(block.rows.tolist(), zip(block.arguments.tolist(), _keys(block).tolist(), strict=True), strict=True)
        )
        place: dict[str, Any] = {"column": min(block.columns.values()), "grid_line": int(grid.lines[0])}
        place |= {"stride": stride, "on_grid": True, "in_doubt": block.in_doubt}
        rows, key = [], f"before {next(iter(keys.values()))[1]}"
        for at in sorted([*keys, *block.totals]):
            argument, key = keys.get(at, (np.nan, key))
            row = Row(layout, block.section, argument, int(grid.lines[at]), place=at, **place)
            row.groups = grid.rows[at].groups
            rows.append(row)
            if at in block.totals:
                row.total, row.name = block.totals[at], self._total_name(block, block.totals[at].label, key)
            elif layout.argument.text:
                row.name, row.label_token = key, int(tokens[at, block.columns[layout.key]])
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
        is_slight = np.array([[len(stream.words[token]) <= _DIRT_LENGTH for token in row] for row in tokens.tolist()])
        is_unlike = ~np.isnan(wanted.exact) & ~(
            np.abs(stream.value[tokens] - wanted.exact) < _NEAR * np.abs(wanted.exact)
        )
        return (wanted.optional > 0) & is_slight & is_unlike & (stream.confidence[tokens] < _DIRT_CONFIDENCE)


def _keys(block: Block) -> np.ndarray:
    """What each row is called."""
    if block.layout.argument.text:
        return np.array(names_of(labels_of(block.grid, block.rows, block.columns[block.layout.key])))
    return np.array([plain(argument) for argument in block.arguments])


def _claimed(block: Block) -> Block:
    block.grid.is_claimed[block.cells(np.array([*block.rows, *block.totals], dtype=int))] = True
    return block
