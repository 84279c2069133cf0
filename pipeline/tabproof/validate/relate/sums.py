"""The sums, means and wholes that a sheet's cells must meet."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from tabproof.arrays import Position
from tabproof.spec.model import Tolerance, TotalRow
from tabproof.validate.relate.forest import Branch, branches
from tabproof.validate.relate.relation import Relation, Terms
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
        sheet, layout = self.sheet, self.layout
        for name, column in layout.table.columns.items():
            if not column.parts:
                continue
            cases = []
            for at in layout.where[name]:
                slots = layout.parts_of(column.parts, layout.slots[at].head)
                for row in np.flatnonzero(sheet.read[:, at]).tolist():
                    is_mixed = len({sheet.is_mean[row, each] for each in (*slots, at)}) > 1
                    parts = [] if is_mixed else [(row, each) for each in slots]
                    cases.append(self.case(parts, (row, at), bool(column.mean_of), column.tolerance))
            made = f"the mean of {listed(column.mean_of)}" if column.mean_of else " + ".join(column.sum_of)
            yield from self._relation(name, "mean" if column.mean_of else "sum", f"{name} = {made}", cases)
        for number, whole in enumerate(layout.table.wholes, 1):
            slots = layout.parts_of(whole.of, None)
            rows = np.flatnonzero(~sheet.is_total | (sheet.is_mean | sheet.has_formula)[:, slots].all(axis=1)).tolist()
            cases = [
                self.case(
                    [(row, at) for at in slots], whole.make, False, whole.tolerance, False if whole.adjusted else None
                )
                for row in rows
            ]
            yield from self._relation(str(number), "whole", f"{' + '.join(whole.of)} = {plain(whole.make)}", cases)

    def down(self) -> Iterator[Relation]:
        sheet, totals = self.sheet, self.layout.table.totals
        cases: dict[int, list[Terms | None]] = defaultdict(list)
        for section in np.unique(sheet.sections).tolist() if totals else ():
            order = sorted(np.flatnonzero(sheet.sections == section).tolist(), key=lambda at: sheet.rows[at].order)
            for branch in branches({at: sheet.rows[at] for at in order}, self._support):
                of_branch = self._of_branch(branch)
                if self._lacks_parts([case for _, case in of_branch]):
                    self._note_lack(branch)
                    continue
                for total, case in of_branch:
                    cases[totals.index(total)].append(case)
            rows = [at for at in order if not sheet.is_total[at]]
            for number, total in enumerate(totals):
                for slot in self.layout.slots_of(total) if total.make is not None else ():
                    parts = [(at, slot) for at in rows]
                    cases[number].append(self.case(parts, total.make or 0, total.mean, total.tolerance))
        for number, own_cases in sorted(cases.items()):
            total = totals[number]
            for relation in self._relation(
                f"rows-{number + 1}", "mean" if total.mean else "sum", _worded(total), own_cases
            ):
                yield replace(relation, is_down=True)

    def _of_branch(self, branch: Branch) -> list[tuple[TotalRow, Terms]]:
        """A row may hold sums in some columns and means in others. Means are of plain rows, never of subtotals."""
        sheet, cases = self.sheet, []
        for total in self.layout.table.entries_like(sheet.rows[branch.row].total):
            for slot in self.layout.slots_of(total):
                parts = [(at, slot) for at in branch.parts]
                if not sheet.read[branch.row, slot] or (total.mean and sheet.is_total[branch.parts].any()):
                    continue
                if case := self.case(parts, (branch.row, slot), total.mean, total.tolerance):
                    cases.append((total, case))
        return cases

    def _support(self, row: int, parts: list[int]) -> int:
        return sum(abs(case.excess) <= case.slack for _, case in self._of_branch(Branch(row, parts)))

    def _lacks_parts(self, cases: list[Terms]) -> bool:
        """Whether a total is too large in most columns, and by more than misread digits would make it."""
        failing = [case for case in cases if abs(case.excess) > case.slack and case.result]
        if len(failing) < max(2, _MOST * len(cases)) or any(case.weights[0] < 1 for case in failing):
            return False
        digits = [fewest_digits(round(case.excess * 10.0 ** self.places[case.result])) for case in failing]
        too_large = np.mean([case.excess < 0 for case in failing])
        return bool(too_large > _NEARLY_ALL and np.mean(digits) > _SLIP_DIGITS)

    def _note_lack(self, branch: Branch) -> None:
        row = self.sheet.rows[branch.row]
        reason = (
            f"The row {row.name} is larger than its {len(branch.parts):,} rows make it in most columns, so it checks "
            "none of them. Its other parts are on pages that the sources lack, or were not found."
        )
        self.notes.append({"kind": "missing", "table": self.layout.name, "line_id": row.line, "reason": reason})

    def _relation(self, name: str, kind: str, wording: str, cases: list[Terms | None]) -> Iterator[Relation]:
        if stated := [case for case in cases if case]:
            yield Relation.of(name, kind, wording, stated, self.sheet.values)

    def case(
        self,
        parts: list[Position],
        result: Position | float,
        is_mean: bool,
        tolerance: Tolerance | None,
        is_rounded: bool | None = None,
    ) -> Terms | None:
        """A blank adds nothing to a sum. A mean that lacks a part which should be there cannot be checked.

        Without `is_rounded`, each column's own rule says whether its parts were rounded.
        """
        sheet, total = self.sheet, result if isinstance(result, tuple) else None
        read = [cell for cell in parts if sheet.read[cell]]
        if not read or (is_mean and any(self._is_required[slot] for _, slot in set(parts) - set(read))):
            return None
        rows, slots = np.array([*read, total] if total else read).T
        divisor = len(read) if is_mean else 1
        factors = np.r_[np.ones(len(read)), [-divisor] if total else []]
        values, places = np.nan_to_num(sheet.values[rows, slots]), self.places[rows, slots]
        units = 10.0**-places
        are_rounded = self._is_rounded[rows, slots] if is_rounded is None else np.full(len(rows), is_rounded)
        if total:
            are_rounded[-1] = is_mean or are_rounded[:-1].any() or units[-1] > units[:-1].min()
        slack = float(rounding_slack(factors, units * are_rounded)) / divisor
        size = float(np.abs(values * factors).sum())
        if tolerance:
            scope = self.layout.scope(sheet.sections[rows[-1]], [0.0])
            slack += float(np.max(scope(tolerance.units) * units[-1] + scope(tolerance.relative) * size / 2 / divisor))
        # Printed numbers are added as whole numbers of their last place, which is exact.
        scale = 10.0 ** max(places.max(), sheet.shown[rows, slots].max())
        steps = values * scale
        is_decimal = np.abs(steps - np.rint(steps)) < _TIE + _FLOAT_ERROR * np.abs(steps)  # as a third is not
        whole = 0 if isinstance(result, tuple) else result * scale * divisor
        made = np.where(is_decimal, np.rint(steps), steps) @ factors - whole
        noise = _TIE / scale + (_FLOAT_ERROR * size if size * scale > _WHOLE_FLOATS else 0)
        return Terms(
            read, total, factors[: len(read)] / divisor, made / scale / divisor, slack + noise / divisor, not slack
        )


def _worded(total: TotalRow) -> str:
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
