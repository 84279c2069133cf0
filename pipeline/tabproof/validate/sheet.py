"""The placed rows of one layout as (rows, slots) arrays of readings."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from tabproof.arrays import Position
from tabproof.clean.numbers import Number, digits_of, one_digit_off
from tabproof.clean.repairs import POINT_LOST
from tabproof.spec.expectation import LONG, Expectation
from tabproof.spec.formula import shifted
from tabproof.validate.layout import Layout
from tabproof.validate.stream import Row
from tabproof.wording import as_printed

if TYPE_CHECKING:
    from tabproof.validate.relate.relation import CellRelation

_MOST_NOUGHTS = 2
_POINT_BY_FORMULA = f"{POINT_LOST}, and put back since its formula then agrees"
_LEAD_MENDED = "its leading digits are those that its formula gives, not those carried down"
_LEADS_DISAGREE = "Its own digits agree with the formula, but most leading digits in its column do not."


def sheets_of(
    rows: list[Row], cell_ids: np.ndarray | None = None, discovered: Mapping[str, list["CellRelation"]] = {}
) -> list["Sheet"]:
    """Return a sheet for each layout. `discovered` has some tables' relations, over the tokens' `cell_ids`."""
    by_layout: dict[Layout, list[Row]] = defaultdict(list)
    for row in rows:
        by_layout[row.layout].append(row)
    sheets = [Sheet(layout, members) for layout, members in by_layout.items()]
    for sheet in sheets:
        if cell_ids is not None and sheet.is_placed and sheet.layout.name in discovered:
            ids = cell_ids[sheet.first[sheet.read]]
            order = np.argsort(ids, kind="stable")
            places = partial(_places_of, np.r_[ids[order], -1], np.r_[np.flatnonzero(sheet.read)[order], -1])
            sheet.discovered = [relation.renumbered(places) for relation in discovered[sheet.layout.name]]
    return sheets


def _places_of(ids: np.ndarray, places: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return the place that goes with each wanted id, or -1. The ids are sorted, and both arrays end with a -1."""
    at = np.searchsorted(ids[:-1], wanted)
    return np.where(ids[at] == wanted, places[at], -1)


class Sheet:
    def __init__(self, layout: Layout, rows: list[Row]) -> None:
        self.layout, self.rows = layout, rows
        self.discovered: list[CellRelation] | None = None  # over flat places; they stand in for the spec's sums
        shape = (len(rows), len(layout.slots))
        self.sections = np.array([row.section for row in rows])
        self.lines = np.array([row.line for row in rows])
        self.arguments = np.array([row.argument for row in rows], dtype=float)
        self.outer = np.array([row.outer or (np.nan,) * len(layout.outer) for row in rows], dtype=float)
        # Rows that differ in the last argument alone share a series.
        self.series = np.unique(np.column_stack([self.sections, self.outer]), axis=0, return_inverse=True)[1].ravel()
        self.is_placed = all(row.is_placed for row in rows)
        self.is_total = np.array([row.total is not None for row in rows])
        # A row of totals holds means in some columns, and shares that keep their formulas in others.
        self.is_mean, self.has_formula = np.zeros(shape, dtype=bool), np.ones(shape, dtype=bool)
        for number in np.flatnonzero(self.is_total).tolist():
            self.has_formula[number] = layout.is_share
            for total in layout.table.entries_like(rows[number].total):
                self.is_mean[number, layout.slots_of(total)] = total.mean
                self.has_formula[number, layout.slots_of(total)] = False
        self.has_formula &= [bool(slot.column.formula) for slot in layout.slots]
        row_of_each = np.repeat(np.arange(len(rows)), [len(row.cells) for row in rows])
        at = row_of_each, np.fromiter((slot for row in rows for slot in row.cells), dtype=int)
        pieces = [piece for row in rows for piece in row.cells.values()]

        def spread(values: Any, blank: Any, dtype: Any) -> np.ndarray:
            array = np.full(shape, blank, dtype=dtype)
            array[at] = values
            return array

        self.first, self.last = spread([p.first for p in pieces], -1, int), spread([p.last for p in pieces], -1, int)
        self.start, self.end = spread([p.start for p in pieces], 0, int), spread([p.end for p in pieces], 0, int)
        self.read = self.first >= 0
        self._numbers = spread(np.fromiter((p.number for p in pieces), dtype=object), None, object)
        self.moduli = spread([p.modulus for p in pieces], 0, float)
        self.readings = spread([p.number.value for p in pieces], np.nan, float)
        self.shown = spread([p.number.decimals for p in pieces], 0, int)
        self.repair = spread([p.number.repair for p in pieces], "", object)
        barred = spread([p.number.barred for p in pieces], False, bool)
        self.readings = np.where(barred, self.readings - 2 * np.floor(self.readings), self.readings)
        self.readings[:, layout.measured] = np.where(np.isinf(self.readings), np.nan, self.readings)[:, layout.measured]
        self.before = self._predecessors()
        self._restore_points(spread([p.number.bare for p in pieces], False, bool), self.end - self.start)
        self.note = spread([p.number.note for p in pieces], "", object)
        self.question = spread([p.number.question for p in pieces], "", object)
        self.lacks = spread([p.number.lacks for p in pieces], "", object)
        self._weigh_notations(spread([p.number.otherwise for p in pieces], np.nan, float))
        if layout.is_composed:
            self._mend_leads(self.moduli)
        self.printed, self.readings = self.readings, layout.meant(self.readings)
        self.values = self.readings.copy()  # the readings, until the search for culprits changes some
        self.is_decided = np.zeros(shape, dtype=bool)  # a person has said what the page prints there

    def lighten(self) -> None:
        """Once binding is done, the rows need not hold their cells: the arrays have them, and are quicker to send."""
        self.rows = [replace(row, cells={}) for row in self.rows]

    def take_answer(self, cell: Position, value: float, decimals: int) -> None:
        self.readings[cell] = self.values[cell] = value
        self.shown[cell], self.is_decided[cell] = decimals, True
        self.repair[cell] = self.question[cell] = ""

    def expect(self, values: np.ndarray | None = None, earlier: np.ndarray | None = None) -> Expectation:
        """`earlier` are the values to take for the row before, if those are to differ."""
        values = self.with_arguments(self.values if values is None else values)
        earlier = values if earlier is None else self.with_arguments(earlier)
        before = np.where(self.before[:, None] >= 0, earlier[self.before], np.nan)
        wanted = self.layout.expect(self.sections, self.arguments, values, before)
        is_made = self.is_total[:, None] & ~self.has_formula
        wanted.exact[is_made], wanted.low[is_made], wanted.high[is_made] = np.nan, -np.inf, np.inf
        wanted.computed[is_made] = False
        # A mean is often printed more finely than its parts.
        is_finer = is_made & (self.shown > wanted.decimals)
        wanted.decimals[is_finer] = self.shown[is_finer]
        return wanted

    def expect_row(
        self, values: np.ndarray, row: int, cell: Position | None = None, candidates: np.ndarray | None = None
    ) -> Expectation:
        """(candidates, slots): of one row, if a cell in it or in the row before held each of some candidates."""
        rows = np.array([row, self.before[row]])
        both = values[rows]
        both[:, self.layout.outer] = self.outer[rows]
        if self.layout.key >= 0:
            both[:, self.layout.key] = self.arguments[rows]
        both[rows < 0] = np.nan
        tried = np.repeat(both[None], 1 if candidates is None else len(candidates), axis=0)
        if cell and candidates is not None:
            tried[:, rows == cell[0], cell[1]] = candidates[:, None]
        return self.layout.expect(
            self.sections[row], np.full(len(tried), self.arguments[row]), tried[:, 0], tried[:, 1]
        )

    def with_arguments(self, values: np.ndarray) -> np.ndarray:
        """A copy of some values in which each argument is as it was settled, not as it was read."""
        values = values.copy()
        values[:, self.layout.outer] = self.outer
        if self.layout.key >= 0:
            values[:, self.layout.key] = self.arguments
        return values

    def number(self, cell: Position) -> Number:
        """A cell's reading, after the repairs that were made here."""
        number, column = self._numbers[cell], self.layout.slots[cell[1]].column
        value, places = float(self.readings[cell]), int(self.shown[cell])
        if (column.stands_for or column.leaves_out) and value != number.value and not np.isnan(value):
            number = number._replace(digits=digits_of(as_printed(value, places)), bare=False)
        return number._replace(value=value, decimals=places)

    def neighbours(self) -> tuple[np.ndarray, np.ndarray]:
        """The row that the book prints before each, and after it; or -1, which has a last entry of its own."""
        above, below = np.r_[self._rows_before(), -1], np.full(len(self.rows) + 1, -1)
        below[above[above >= 0]] = np.flatnonzero(above >= 0)
        return above, below

    def places(self) -> np.ndarray:
        """The decimals of measured cells: as declared, or as shown, or for a text that is no number as is usual."""
        declared, is_number = self.expect().decimals, ~np.isnan(self.readings)
        usual = [
            np.median(shown[has]) if has.any() else 0 for shown, has in zip(self.shown.T, is_number.T, strict=True)
        ]
        return np.where(np.isnan(declared), np.where(is_number, self.shown, usual), declared).astype(int)

    def one_digit_off(self, cell: Position, places: int) -> set[float]:
        """What a cell would mean if one of its printed digits were another."""
        if np.isnan(self.printed[cell]):
            return set()
        text = as_printed(self.printed[cell], places)
        noughts = self.end[cell] - self.start[cell] - len(text)  # as in 0301
        is_padded = 0 < noughts <= _MOST_NOUGHTS and text[0] not in "-0"
        printed = np.array([*one_digit_off("0" * noughts + text if is_padded else text)])
        return set(self.layout.meaning(self.layout.slots[cell[1]].name, printed).tolist())

    def in_column(self, name: str) -> np.ndarray:
        """A mask of the slots of one column."""
        return np.array([slot.name == name for slot in self.layout.slots])

    def _restore_points(self, bare: np.ndarray, lengths: np.ndarray) -> None:
        """Put back a lost point at the column's own decimals: in measured data first, since formulas rest on it."""
        for measured in (True, False):
            self.values = self.readings
            wanted = self.expect()
            pointed = wanted.with_point(self.readings, bare)
            if measured:
                lost = np.isin(np.arange(bare.shape[1]), self.layout.measured) & (lengths > wanted.decimals)
            else:
                lost = ~wanted.agrees(self.readings, self.shown) & wanted.agrees(pointed, self.shown)
            lost &= ~np.isnan(pointed)
            self.readings = np.where(lost, pointed, self.readings)
            self.shown[lost] = wanted.decimals[lost]
            self._add_repair(lost, POINT_LOST if measured else _POINT_BY_FORMULA)
            bare = bare & ~lost

    def _mend_leads(self, moduli: np.ndarray) -> None:
        """One wrong lead or lost star is no fault of the cells after it. But most leads that are printed must agree."""
        wanted = self.expect(self.readings)
        agrees = wanted.agrees(self.readings, self.shown)
        unit = 10.0**-self.shown
        moved = np.rint(wanted.with_lead(self.readings, moduli) / unit)
        is_mended = ~agrees & wanted.agrees(moved * unit, self.shown) & (np.abs(moved) < LONG)
        is_against = np.zeros_like(is_mended)
        for slots in self.layout.where.values():
            is_whole = self.read[:, slots] & (moduli[:, slots] == 0) & ~self.layout.is_argument[slots]
            is_against[:, slots] = agrees[:, slots][is_whole].sum() * 2 < is_whole.sum()
        self.question[is_mended & is_against] = _LEADS_DISAGREE
        is_mended &= ~is_against
        self.readings = np.where(is_mended, shifted(moved, -self.shown), self.readings)
        self._add_repair(is_mended, _LEAD_MENDED)

    def _weigh_notations(self, otherwise: np.ndarray) -> None:
        """Odd marks are an undeclared notation, and so a question, unless a formula shows them to be damage."""
        for measured in (True, False) if not np.isnan(otherwise).all() else ():
            wanted, is_asked = self.expect(self.readings), self.question != ""
            is_in_turn = np.isin(np.arange(otherwise.shape[1]), self.layout.measured) == measured
            is_larger = np.abs(otherwise) > np.abs(self.readings)
            shown = np.where(is_asked, self.shown * ~is_larger, self.shown + 1)
            is_borne_out = wanted.agrees(otherwise, shown) & ~wanted.agrees(self.readings, self.shown)
            is_meant = is_in_turn & ~np.isnan(otherwise) & (is_borne_out | (is_asked & np.isnan(wanted.exact)))
            self.readings, self.shown = (
                np.where(is_meant, otherwise, self.readings),
                np.where(is_meant, shown, self.shown),
            )
            self.question[is_in_turn & ~is_meant] = ""
            self._add_repair(is_meant & ~is_asked, "% for 4")

    def _add_repair(self, cells: np.ndarray, repair: str) -> None:
        self.repair[cells] = [", ".join(filter(None, (old, repair))) for old in self.repair[cells]]

    def _predecessors(self) -> np.ndarray:
        """For recurrences: the row printed before each row, or -1."""
        layout = self.layout
        has_recurrence = any(slot.column.formula and at not in layout.checks for at, slot in enumerate(layout.slots))
        return self._rows_before() if has_recurrence else np.full(len(self.rows), -1)

    def _rows_before(self) -> np.ndarray:
        before, series = np.full(len(self.rows), -1), self.series.tolist()
        if not self.layout.regular:
            order = sorted(np.flatnonzero(~self.is_total).tolist(), key=lambda at: self.rows[at].order)
            for above, at in pairwise(order):
                before[at] = above if series[above] == series[at] else -1
            return before
        latest: dict[tuple[int, float], int] = {}
        for at, row in enumerate(self.rows):
            latest.setdefault((series[at], row.index), at)
        for at, row in enumerate(self.rows):
            before[at] = latest.get((series[at], row.index - (row.stride or 1)), -1)
            latest[series[at], row.index] = at
        return before
