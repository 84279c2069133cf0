"""The sums, means and wholes that a sheet's cells must meet."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from tabproof.spec.model import Tolerance, TotalRow
from tabproof.validate.relate.forest import Branch, branches
from tabproof.validate.relate.relation import NO_CELL, Relation, values_at
from tabproof.validate.rounding import rounding_slack
from tabproof.validate.sheet import Sheet
from tabproof.wording import listed, plain

_TIE = 1e-3  # of the last place
_WHOLE_FLOATS, _FLOAT_ERROR = 2.0**53, 1e-15  # beyond the first, a float has lost a number's last figures
_MOST, _NEARLY_ALL, _SLIP_DIGITS = 0.6, 0.8, 1.3


class Sums:
    def __init__(self, sheet: Sheet, places: np.ndarray) -> None:
        self.sheet, self.layout, self.places = sheet, sheet.layout, places
        self.notes: list[dict[str, Any]] = []
        self._flat = np.arange(sheet.read.size).reshape(sheet.read.shape)
        columns = [slot.column for slot in self.layout.slots]
        self._is_required = np.array([not column.may_be_blank for column in columns])
        # Whole numbers are taken for counts, and others for rounded measures, unless the spec knows better.
        has_decimals = sheet.read & (places > 0)
        is_measure = has_decimals | (has_decimals.sum(axis=0) * 2 > sheet.read.sum(axis=0))
        is_measure |= np.array([bool(each) for each in self.layout.is_share])
        is_declared = np.array([column.rounded is not None for column in columns])
        is_rounded = np.where(is_declared, [bool(column.rounded) for column in columns], is_measure)
        self._is_rounded = is_rounded | np.array([bool(column.mean_of) for column in columns]) | sheet.is_mean

    def across(self) -> Iterator[Relation]:
        """Yield the spec's columns of sums and means, and its wholes."""
        sheet, layout, flat = self.sheet, self.layout, self._flat
        for name, column in layout.table.columns.items():
            parts = []
            for at in layout.where[name] if column.parts else ():
                slots = layout.parts_of(column.parts, layout.slots[at].head)
                is_alike = (sheet.is_mean[:, slots] == sheet.is_mean[:, [at]]).all(axis=1)
                parts.append(
                    self.cases(flat[is_alike][:, slots], flat[is_alike, at], bool(column.mean_of), column.tolerance)
                )
            made = f"the mean of {listed(column.mean_of)}" if column.mean_of else " + ".join(column.sum_of)
            yield from with_cases(name, "mean" if column.mean_of else "sum", f"{name} = {made}", parts)
        for number, whole in enumerate(layout.table.wholes, 1):
            slots = layout.parts_of(whole.of, None)
            rows = ~sheet.is_total | (sheet.is_mean | sheet.has_formula)[:, slots].all(axis=1)
            cases = self.cases(
                flat[rows][:, slots], whole.make, False, whole.tolerance, False if whole.adjusted else None
            )
            yield from with_cases(str(number), "whole", f"{' + '.join(whole.of)} = {plain(whole.make)}", [cases])

    def down(self) -> Iterator[Relation]:
        """Yield the spec's rows of totals."""
        sheet, totals = self.sheet, self.layout.table.totals
        parts: dict[int, list[Relation]] = defaultdict(list)
        for section in np.unique(sheet.sections).tolist() if totals else ():
            order = sorted(np.flatnonzero(sheet.sections == section).tolist(), key=lambda at: sheet.rows[at].order)
            for branch in branches({at: sheet.rows[at] for at in order}, self._support):
                of_branch = self._of_branch(branch)
                if self._lacks_parts([cases for _, cases in of_branch]):
                    self._note_lack(branch)
                    continue
                for total, cases in of_branch:
                    parts[totals.index(total)].append(cases)
            rows = [at for at in order if not sheet.is_total[at]]
            for number, total in enumerate(totals):
                if total.make is not None:
                    columns = self._flat[rows][:, self.layout.slots_of(total)].T
                    parts[number].append(self.cases(columns, total.make, total.mean, total.tolerance))
        for number, total in enumerate(totals):
            kind = "mean" if total.mean else "sum"
            yield from with_cases(total_name(number + 1), kind, total_wording(total), parts[number], is_down=True)

    def _of_branch(self, branch: Branch) -> list[tuple[TotalRow, Relation]]:
        """A row may hold sums in some columns and means in others. Means are of plain rows, never of subtotals."""
        sheet, cases = self.sheet, []
        for total in self.layout.table.entries_like(sheet.rows[branch.row].total):
            if not (total.mean and sheet.is_total[branch.parts].any()):
                slots = self.layout.slots_of(total)
                parts, results = self._flat[branch.parts][:, slots].T, self._flat[branch.row, slots]
                cases.append((total, self.cases(parts, results, total.mean, total.tolerance)))
        return cases

    def _support(self, row: int, parts: list[int]) -> int:
        return sum(int((np.abs(cases.excess) <= cases.slack).sum()) for _, cases in self._of_branch(Branch(row, parts)))

    def _lacks_parts(self, parts: list[Relation]) -> bool:
        """Return whether a total is too large in most columns, and by more than misread digits would make it."""
        if not parts:
            return False
        cases = Relation.joined("", "", "", parts)
        failing = cases.only(np.abs(cases.excess) > cases.slack)
        if len(failing.cells) < max(2, _MOST * len(cases.cells)) or (failing.weights[:, 0] < 1).any():
            return False
        steps = failing.excess * 10.0 ** self.places.ravel()[failing.cells[:, -1]]
        digits = [fewest_digits(round(step)) for step in steps.tolist()]
        return bool(np.mean(failing.excess < 0) > _NEARLY_ALL and np.mean(digits) > _SLIP_DIGITS)

    def _note_lack(self, branch: Branch) -> None:
        row = self.sheet.rows[branch.row]
        reason = (
            f"The row {row.name} is larger than its {len(branch.parts):,} rows make it in most columns, so it checks "
            "none of them. Its other parts are on pages that the sources lack, or were not found."
        )
        self.notes.append({"kind": "missing", "table": self.layout.name, "line_id": row.line, "reason": reason})

    def cases(
        self,
        parts: np.ndarray,
        results: np.ndarray | float,
        is_mean: bool,
        tolerance: Tolerance | None,
        is_rounded: bool | None = None,
    ) -> Relation:
        """Work out some sums, given the flat places of their parts and results, or the whole that each must make.

        A blank adds nothing to a sum. A mean that lacks a part which should be there cannot be checked.
        Without `is_rounded`, each column's own rule says whether its parts were rounded.
        """
        sheet, has_totals = self.sheet, isinstance(results, np.ndarray)
        cells = self._checkable(
            parts, np.broadcast_to(results if has_totals else NO_CELL, len(parts)), is_mean, has_totals
        )
        is_term = cells != NO_CELL
        counts = is_term[:, :-1].sum(axis=1)
        divisor = counts if is_mean else np.ones(len(cells))
        factors = is_term * np.column_stack([np.ones(cells[:, :-1].shape), -divisor])
        as_read, places = values_at(sheet.values, cells), self.places.ravel()[cells]
        values, units = np.nan_to_num(as_read), 10.0**-places
        are_rounded = is_term & (self._is_rounded.ravel()[cells] if is_rounded is None else is_rounded)
        is_coarser = units[:, -1] > np.where(is_term, units, np.inf)[:, :-1].min(axis=1, initial=np.inf)
        are_rounded[:, -1] = has_totals & (is_mean | are_rounded[:, :-1].any(axis=1) | is_coarser)
        slack = rounding_slack(factors.T, (units * are_rounded).T) / divisor
        size = np.abs(values * factors).sum(axis=1)
        if tolerance and len(cells):
            last = (np.arange(len(cells)), np.full(len(cells), -1) if has_totals else counts - 1)
            scope = self.layout.scope(sheet.sections[cells[last] // sheet.read.shape[1]], np.zeros(len(cells)))
            allowed = (
                scope(tolerance.units) * units[last][:, None]
                + scope(tolerance.relative) * (size / 2 / divisor)[:, None]
            )
            slack = slack + allowed.max(axis=1)
        # Printed numbers are added as whole numbers of their last place, which is exact.
        finest = np.where(is_term, np.maximum(places, sheet.shown.ravel()[cells]), -np.inf).max(axis=1)
        scale = 10.0**finest
        steps = values * scale[:, None]
        is_decimal = np.abs(steps - np.rint(steps)) < _TIE + _FLOAT_ERROR * np.abs(steps)  # as a third is not
        made = (np.where(is_decimal, np.rint(steps), steps) * factors).sum(axis=1)
        made -= 0 if has_totals else results * scale * divisor
        noise = _TIE / scale + np.where(size * scale > _WHOLE_FLOATS, _FLOAT_ERROR * size, 0)
        excess, weights = made / scale / divisor, factors / divisor[:, None]
        return Relation("", "", "", cells, weights, as_read, excess, slack + noise / divisor, slack == 0)

    def _checkable(self, parts: np.ndarray, results: np.ndarray, is_mean: bool, has_totals: bool) -> np.ndarray:
        """Return the cells of the cases that can be checked: first the parts that were read, and the result last."""
        was_read = np.r_[self.sheet.read.ravel(), False]
        is_read = was_read[parts]
        is_kept = is_read.any(axis=1) & (was_read[results] | (not has_totals))
        if is_mean:
            is_kept &= ~(~is_read & (parts != NO_CELL) & self._is_required[parts % len(self._is_required)]).any(axis=1)
        parts, is_read = np.where(is_read, parts, NO_CELL)[is_kept], is_read[is_kept]
        order = np.argsort(~is_read, axis=1, kind="stable")[:, : is_read.sum(axis=1).max(initial=0)]
        return np.column_stack([np.take_along_axis(parts, order, axis=1), results[is_kept]])


def with_cases(name: str, kind: str, wording: str, parts: list[Relation], is_down: bool = False) -> Iterator[Relation]:
    """Yield the parts as one relation, unless none of them has a case."""
    if any(len(part.cells) for part in parts):
        yield Relation.joined(name, kind, wording, parts, is_down)


def total_name(number: int) -> str:
    """Return the name of the relation for an entry of `totals`, counted from 1."""
    return f"rows-{number}"


def total_wording(total: TotalRow) -> str:
    made = "mean" if total.mean else "sum"
    rows = {
        "all": "the rows",
        "group": "the rows of its group",
        "running": "the rows so far",
        "below": "the rows below",
    }
    result = plain(total.make) if total.make is not None else total.label or "the row without a label"
    return f"{result} = the {made} of {rows[total.of]}" + (f", in {listed(total.columns)}" if total.columns else "")


@cache
def fewest_digits(excess: int) -> int:
    """How many wrong digits, each too high or too low, could make an excess."""
    rest, last = divmod(abs(excess), 10)
    if not rest:
        return int(last > 0)
    return 1 + min(fewest_digits(rest), fewest_digits(rest + 1)) if last else fewest_digits(rest)
