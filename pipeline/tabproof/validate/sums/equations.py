"""The sums and means that a sheet's cells must meet."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tabproof.spec.model import Tolerance, TotalRow
from tabproof.validate.sheet import Sheet
from tabproof.validate.sums.differences import differences_of
from tabproof.wording import as_printed, listed, plain

_NOISE = 1e-9  # as a share of the terms: floats do not add exactly
_FLOAT_NOISE = 1e-14  # the same for a difference, whose terms are few and nearly cancel
_MOST_SHOWN, _DIFFERENCE_FIGURES = 6, 8


@dataclass(frozen=True, eq=False)
class Equation:
    """The weighted sum of some cells is `target`, within `slack`. A printed total is the last cell, weighted -1."""

    rows: np.ndarray
    slots: np.ndarray
    weights: np.ndarray
    target: float
    slack: float
    is_mean: bool
    is_exact: bool
    name: str  # the same for all that one entry of the spec gives
    is_down: bool
    is_difference: bool = False

    @property
    def cells(self) -> list[tuple[int, int]]:
        return list(zip(self.rows.tolist(), self.slots.tolist(), strict=True))

    @property
    def total(self) -> tuple[int, int] | None:
        return self.cells[-1] if self.weights[-1] < 0 else None

    def excess(self, values: np.ndarray) -> float:
        """A text that spells no number counts as 0 until it is solved for."""
        return float(np.nan_to_num(values[self.rows, self.slots]) @ self.weights - self.target)

    def holds(self, values: np.ndarray) -> bool:
        return abs(self.excess(values)) <= self.slack and not np.isnan(values[self.rows, self.slots]).any()

    def leeway(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each cell, the lowest and highest value that would meet the equation."""
        middle = np.nan_to_num(values[self.rows, self.slots]) - self.excess(values) / self.weights
        return middle - self.slack / np.abs(self.weights), middle + self.slack / np.abs(self.weights)

    def arithmetic(self, values: np.ndarray, places: np.ndarray) -> str:
        """`its row: 12 + 30 + 7 = 49, not 42`"""
        own, decimals = values[self.rows, self.slots], places[self.rows, self.slots]
        count = len(own) - (self.total is not None)
        terms = [
            "?" if np.isnan(value) else as_printed(value, shown) for value, shown in zip(own, decimals, strict=True)
        ]
        if self.is_difference:
            made = plain(np.nansum(own[:count] * self.weights[:count]), _DIFFERENCE_FIGURES)
            return f"its differences, {listed(terms[:count])} give {made}, not {terms[-1]}"
        parts = " + ".join(terms[:count] if count <= _MOST_SHOWN else [*terms[:2], "…", terms[count - 1]])
        result = f"{np.nansum(own[:count] * self.weights[:count]):.{max(decimals.max(), 0) + self.is_mean}f}"
        left = f"({parts}) / {count}" if self.is_mean else parts
        printed = terms[-1] if self.total else plain(self.target)
        return f"its {'column' if self.is_down else 'row'}, {left} = {result}, not {printed}"


def equations_of(sheet: Sheet, places: np.ndarray) -> list[Equation]:
    maker = _Maker(sheet, places)
    return [each for each in (*maker.across(), *maker.down(), *maker.differences()) if each]


class _Maker:
    def __init__(self, sheet: Sheet, places: np.ndarray) -> None:
        self.sheet, self.layout, self.units = sheet, sheet.layout, 10.0**-places
        self.places = places
        columns = [slot.column for slot in self.layout.slots]
        self.is_required = np.array([not column.may_be_blank for column in columns])
        # Whole numbers are taken for counts, and others for rounded measures, unless the spec knows better.
        has_decimals = sheet.read & (places > 0)
        is_measure = has_decimals | (has_decimals.sum(axis=0) * 2 > sheet.read.sum(axis=0))
        is_declared = np.array([column.rounded is not None for column in columns])
        is_rounded = np.where(is_declared, [bool(column.rounded) for column in columns], is_measure)
        is_mean_row = np.array([row.total is not None and row.total.mean for row in sheet.rows])
        self.is_rounded = is_rounded | np.array([bool(column.mean_of) for column in columns]) | is_mean_row[:, None]

    def across(self) -> Iterator[Equation | None]:
        layout, table = self.layout, self.layout.table
        for row, own in enumerate(self.sheet.rows):
            for at, slot in enumerate(layout.slots):
                if slot.column.parts and self.sheet.read[row, at]:
                    parts = [(row, each) for each in layout.parts_of(slot.column.parts, slot.head)]
                    yield self._equation(
                        parts, (row, at), 0, bool(slot.column.mean_of), slot.column.tolerance, slot.name
                    )
            for whole in table.wholes if own.total is None or own.total.mean else ():
                parts = [(row, each) for each in layout.parts_of(whole.of, None)]
                yield self._equation(parts, None, whole.make, False, whole.tolerance, " + ".join(whole.of))

    def down(self) -> Iterator[Equation | None]:
        slots = [
            at for at, slot in enumerate(self.layout.slots) if not self.layout.is_argument[at] and not slot.column.text
        ]
        for total, row, parts in self._totals():
            for at in slots:
                if total.columns and self.layout.slots[at].name not in total.columns:
                    continue
                if row is None or self.sheet.read[row, at]:
                    cell = None if row is None else (row, at)
                    name = f"{self.layout.slots[at].name} in the row {total.label}".strip()
                    yield self._equation(
                        [(each, at) for each in parts], cell, total.make or 0, total.mean, total.tolerance, name, True
                    )

    def differences(self) -> Iterator[Equation]:
        """They are those of the printed values, unless the column that they come from is declared `rounded`."""
        if not any(slot.column.difference_of for slot in self.layout.slots):
            return
        for cell, parts, weights in differences_of(self.sheet, self.places):
            rows, slots = np.array([*parts, cell]).T
            own, weights = self.layout.slots[cell[1]], np.r_[weights, -1.0]
            slack = (
                float(np.abs(weights) @ self.units[rows, slots]) / 2 * bool(self.layout.slots[slots[0]].column.rounded)
            )
            if own.column.tolerance:
                slack += (
                    float(np.max(self.layout.scope(self.sheet.sections[cell[0]], [0.0])(own.column.tolerance.units)))
                    * self.units[cell]
                )
            noise = _FLOAT_NOISE * float(np.nansum(np.abs(self.sheet.values[rows, slots] * weights)))
            yield Equation(rows, slots, weights, 0, slack + noise, False, not slack, own.name, True, True)

    def _totals(self) -> Iterator[tuple[TotalRow, int | None, list[int]]]:
        """Each row of totals with the rows that make it. A total that is not printed has no row."""
        rows = self.sheet.rows
        for section in np.unique(self.sheet.sections).tolist():
            order = sorted(np.flatnonzero(self.sheet.sections == section).tolist(), key=lambda at: rows[at].order)
            data = [at for at in order if rows[at].total is None]
            summed: list[int] = []  # subtotals, and what was carried forward
            loose: list[int] = []  # rows that no total has taken yet
            whole: list[int] = []  # all rows since the last closing total
            for place, at in enumerate(order):
                total = rows[at].total
                if total is None:
                    loose.append(at)
                    whole.append(at)
                elif total.of == "below":
                    end = next((n for n in range(place + 1, len(order)) if rows[order[n]].total), len(order))
                    yield total, at, order[place + 1 : end]
                elif total.mean:
                    yield total, at, loose if total.of == "group" and loose else whole
                    loose = [] if total.of == "group" and not summed else loose
                else:
                    yield total, at, loose if total.of == "group" else summed + loose
                    summed, loose = [*summed, at] if total.of == "group" else [at] * (total.of == "running"), []
                if total is None and place and (before := rows[order[place - 1]].total) and before.of == "all":
                    summed, loose, whole = [], [at], [at]
            yield from ((total, None, data) for total in self.layout.table.totals if total.make is not None)

    def _equation(
        self,
        parts: list[tuple[int, int]],
        total: tuple[int, int] | None,
        target: float,
        is_mean: bool,
        tolerance: Tolerance | None,
        name: str,
        is_down: bool = False,
    ) -> Equation | None:
        """A blank adds nothing to a sum. A mean that lacks a part which should be there cannot be checked."""
        read = [cell for cell in parts if self.sheet.read[cell]]
        if not read or (is_mean and any(self.is_required[slot] for _, slot in set(parts) - set(read))):
            return None
        rows, slots = np.array(read + [total] * (total is not None)).T
        weights = np.r_[np.full(len(read), 1 / len(read) if is_mean else 1.0), [-1.0] * (total is not None)]
        units, is_rounded = self.units[rows, slots], self.is_rounded[rows, slots]
        if total:
            is_rounded[-1] = is_mean or is_rounded[:-1].any() or units[-1] > units[:-1].min()
        slack = float(np.abs(weights) @ (units * is_rounded)) / 2
        size = float(np.nansum(np.abs(self.sheet.values[rows, slots] * weights)))
        if tolerance:
            scope = self.layout.scope(self.sheet.sections[rows[-1]], [0.0])
            slack += float(np.max(scope(tolerance.units) * units[-1] + scope(tolerance.relative) * size / 2))
        return Equation(rows, slots, weights, target, slack + _NOISE * max(size, 1), is_mean, not slack, name, is_down)
