"""Sums and ratios between the rows or the columns of a table, whether discovery found them or a spec lists them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tabproof.spec.model import Stated, numbers_in_ranges, stated_name
from tabproof.validate.relate.relation import CellRelation
from tabproof.validate.sheet import Sheet
from tabproof.wording import listed, plain

_MOST_NAMED = 6


class Link(NamedTuple):
    """A relation between lines, which are rows if it runs down and columns otherwise. It holds in some crossings."""

    kind: str  # sum, mean, whole, running or ratio
    result: int | None
    parts: tuple[int, ...]
    over: tuple[int, ...] = ()
    number: float = 1  # that a whole makes, or that a ratio is multiplied by
    base: int | None = None  # the one crossing in which `over` stands, or else the parts
    crossings: tuple[int, ...] = ()
    above: int = 0  # crossings by which its factors stand before its result
    is_exact: bool = True  # its parts are taken as printed
    is_down: bool = False
    is_confirmed: bool = False  # by a person

    def over_cells(self, name: str, cells: np.ndarray, wording: str = "") -> CellRelation:
        """Return its cases, given the id of the cell in each row and column of its table."""
        by_line, crossings = cells if self.is_down else cells.T, np.array(self.crossings, dtype=int)
        crossings = crossings[crossings >= max(self.above, self.kind == "running")]
        earlier = crossings - self.above
        base = earlier if self.base is None else np.full(len(crossings), self.base)
        parts = by_line[np.ix_(np.array(self.parts), earlier if self.kind == "ratio" else base)].T
        over = by_line[np.ix_(np.array(self.over, dtype=int), base)].T
        results = None if self.result is None else by_line[self.result, crossings]
        if self.kind == "running":
            parts = np.column_stack([by_line[self.result, crossings - 1], parts])
        return CellRelation(name, self.kind, wording, parts, over, results, self.number, self.is_exact, self.is_down)

    def wording(self, rows: list[str], columns: list[str]) -> str:
        """Return it in words, given the names of its table's rows and columns."""
        lines, crossings = (rows, columns) if self.is_down else (columns, rows)
        parts = [lines[at] for at in self.parts]
        few = parts if len(parts) <= _MOST_NAMED else [*parts[:2], "…", parts[-1]]
        if self.kind == "ratio":
            factors = [plain(self.number)] if self.number != 1 else []
            made = " / ".join([" × ".join([*factors, *parts]), *(lines[at] for at in self.over)])
            made += "" if self.base is None else f" of {crossings[self.base]}"
            made += f", {self.above} rows above" if self.above else ""
        elif self.kind == "mean":
            made = f"the mean of {listed(few)}"
        else:
            made = f"the running total of {parts[0]}" if self.kind == "running" else " + ".join(few)
        return f"{plain(self.number) if self.result is None else lines[self.result]} = {made}"


def row_wording(name: str, number: int) -> str:
    """Return what a relation calls a row: its label, or else its number from 1."""
    return name if name and name[0] not in "(0123456789" else f"row {number}"


def stated_relations(sheet: Sheet) -> Iterator[CellRelation]:
    """Yield the relations that the spec lists, over the sheet's flat places. Rows count only in a table with `at`."""
    if not sheet.layout.table.relations:
        return
    order = np.argsort([row.place for row in sheet.rows]) if sheet.is_placed else np.arange(len(sheet.rows))
    places = np.arange(sheet.read.size).reshape(sheet.read.shape)[order]
    rows = [row_wording(sheet.rows[at].name, sheet.rows[at].place + 1) for at in order.tolist()]
    for number, stated in enumerate(sheet.layout.table.relations, 1):
        if (sheet.is_placed or not stated.counts_rows) and (link := _bound(stated, sheet)):
            wording = link.wording(rows, [slot.label for slot in sheet.layout.slots])
            yield link.over_cells(stated_name(number), places, wording)


def _bound(stated: Stated, sheet: Sheet) -> Link | None:
    """Return the link that a spec's entry names, or None if the page has fewer rows than it had."""

    def rows(ranges: list[str]) -> tuple[int, ...]:
        return tuple(number - 1 for number in numbers_in_ranges(ranges) if number <= len(sheet.rows))

    def slots(names: list[str]) -> tuple[int, ...]:
        every = list(enumerate(sheet.layout.slots))
        return tuple(at for name in names for at, slot in every if name in (slot.name, slot.label))

    along, across = (rows, slots) if stated.is_down else (slots, rows)
    result, base = along([stated.result] if stated.result else []), across([stated.base] if stated.base else [])
    if (stated.result and not result) or (stated.base and not base) or not (parts := along(stated.of)):
        return None
    every_crossing = sheet.layout.measured if stated.is_down else range(len(sheet.rows))
    return Link(
        stated.kind,
        result[0] if result else None,
        parts,
        along(stated.over),
        stated.times if stated.kind == "ratio" else stated.make,
        base[0] if base else None,
        across(stated.within) if stated.within else tuple(every_crossing),
        stated.above,
        stated.exact,
        stated.is_down,
    )
