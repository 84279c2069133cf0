"""Some rows of a grid, with the column of each of a layout's slots."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from tabproof.spec.expectation import Expectation
from tabproof.spec.model import TotalRow
from tabproof.validate.bind.argument_runs import direction
from tabproof.validate.bind.heads import HeadMatch, match_heads, numbers_in
from tabproof.validate.layout import Layout
from tabproof.validate.numeric_table import NumericTable

_MOST = 0.5


@dataclass(frozen=True, eq=False)
class Block:
    grid: NumericTable
    layout: Layout
    rows: np.ndarray
    arguments: np.ndarray  # as read; NaN where that is no argument of the layout
    columns: dict[int, int]  # by slot
    section: int = 0
    evidence: float = 0
    totals: dict[int, TotalRow] = field(default_factory=dict)  # by row of the grid
    is_counted: bool = False  # its arguments come of counting its rows
    in_doubt: frozenset[int] = frozenset()  # the slots that may stand in other columns

    @property
    def slots(self) -> list[int]:
        return list(self.columns)

    def cells(self, rows: np.ndarray | None = None) -> tuple[np.ndarray, ...]:
        """An index of the grid's arrays, to (rows, the slots that have a column)."""
        return np.ix_(self.rows if rows is None else rows, np.array(list(self.columns.values()), dtype=int))

    def readings(self, rows: np.ndarray) -> np.ndarray:
        """(rows, slots)"""
        readings = np.full((len(rows), len(self.layout.slots)), np.nan)
        readings[:, self.slots] = self.grid.values[self.cells(rows)]
        return self.layout.meant(readings)

    def of_rows(self, arguments: np.ndarray) -> "Block":
        """With the arguments settled, and without the rows that have none."""
        is_kept = ~np.isnan(arguments)
        return replace(self, rows=self.rows[is_kept], arguments=arguments[is_kept])

    def of_sample(self, count: int) -> "Block":
        kept = np.unique(np.linspace(0, len(self.rows) - 1, count).astype(int))
        return replace(self, rows=self.rows[kept], arguments=self.arguments[kept])

    def with_columns(self, more: dict[int, int]) -> "Block":
        """And with the slots that are printed below those."""
        columns = self.columns | more
        for lower, upper in self.layout.above.items():
            columns |= {lower: columns[upper] + self.grid.width} if upper in columns else {}
        return replace(self, columns=columns)

    @cached_property
    def fullness(self) -> np.ndarray:
        """The share of its rows that have a number in each column, on any line."""
        return self.grid.is_numeric[self.rows].reshape(len(self.rows), -1, self.grid.width).any(axis=1).mean(axis=0)

    @cached_property
    def reach(self) -> np.ndarray:
        """The columns of numbers that are its own: as far as another block's, or the next column of arguments."""
        grid, key = self.grid, self.columns.get(self.layout.key, -1)
        is_wall = grid.is_claimed[self.rows, : grid.width].any(axis=0) | _begins_a_block(self)
        is_wall[[at for at in self.columns.values() if at < grid.width]] = False
        walls = np.flatnonzero(is_wall)
        start, end = walls[walls < key].max(initial=-1) + 1, walls[walls > key].min(initial=grid.width)
        if start and not grid.is_claimed[self.rows, start - 1].any():  # those between are the other block's
            start = max(start, key - self.layout.key)
        columns = np.arange(start, end)
        return columns[~grid.is_label[columns] & (columns != key)]

    @cached_property
    def heads(self) -> HeadMatch:
        """A line of the layout's heads among the rows holds for those below it."""
        grid, layout = self.grid, self.layout
        above = np.flatnonzero(head_rows(grid, layout)[: self.rows[0]])
        if len(above):
            numbers = [set() if np.isnan(value) else {value} for value in grid.values[above[-1], : grid.width].tolist()]
        else:
            numbers = [numbers_in(head, layout.parser) if layout.heads else set() for head in grid.heads[: grid.width]]
        is_open = np.tile(np.isin(np.arange(grid.width), self.reach), (len(layout.slots), 1))
        if layout.key in self.columns:
            is_open[layout.key] = np.arange(grid.width) == self.columns[layout.key]
            numbers[self.columns[layout.key]] = set()
        return match_heads(layout, tuple(grid.heads[: grid.width]), numbers, is_open)

    @cached_property
    def wanted(self) -> Expectation:
        return self.layout.expect(self.section, self.arguments, self.readings(self.rows)).at_face_value()


def _begins_a_block(block: Block) -> np.ndarray:
    """A mask of the columns that repeat the key's head, or that follow a whole block and run as arguments do."""
    grid, layout = block.grid, block.layout
    key = block.columns.get(layout.key)
    if key is None:
        return np.zeros(grid.width, dtype=bool)
    size = len(layout.printed_slots) + 1
    offsets = np.abs(np.arange(grid.width) - key)
    begins = np.array([bool(head) and head == grid.heads[key] for head in grid.heads[: grid.width]])
    begins &= offsets >= min(size, 2) if not layout.heads else offsets >= size
    after = key + size
    if after + size - layout.key <= grid.width and not any(slot.column.head for slot in layout.slots):
        indexes = layout.index(block.section, grid.values[block.rows, after])
        are_arguments = np.isfinite(indexes).mean() > _MOST and direction(indexes)
        begins[after] |= bool(grid.is_label[after] if layout.argument.text else are_arguments)
    return begins


def head_rows(grid: NumericTable, layout: Layout) -> np.ndarray:
    """A mask of the rows that print the layout's heads."""
    heads = [head for head in layout.heads if not isinstance(head, str)]
    if len(heads) < 2:
        return np.zeros(len(grid.lines), dtype=bool)
    matched = (grid.values[:, :, None] == np.array(heads)).any(axis=1).sum(axis=1)
    numbers = np.count_nonzero(~np.isnan(grid.values), axis=1)
    return (matched >= 2) & (matched > _MOST * np.minimum(numbers, len(heads))) & (matched * 4 > numbers)


def agreement(
    grid: NumericTable, wanted: Expectation, rows: np.ndarray, columns: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The evidence of each cell that agrees, and a mask of those that were compared. The arguments broadcast."""
    values, shown = grid.values[rows, columns], grid.shown[rows, columns]
    agrees = wanted.accepts(values, shown, grid.bare[rows, columns], grid.otherwise[rows, columns])
    if grid.moduli.any():  # a wrong lead is no fault of the cells that it is carried to
        agrees = agrees | wanted.agrees(wanted.with_lead(values, grid.moduli[rows, columns]), shown)
    return wanted.evidence(values, shown) * agrees, ~np.isnan(values) & ~np.isnan(wanted.exact)
