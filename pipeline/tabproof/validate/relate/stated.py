"""The relations that a spec lists by their rows and columns."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tabproof.arrays import Position
from tabproof.spec.model import Stated, numbers_in_ranges, stated_name
from tabproof.validate.relate.relation import Relation, Terms
from tabproof.validate.relate.sums import Sums
from tabproof.validate.rounding import ratio_slack
from tabproof.validate.sheet import Sheet
from tabproof.wording import listed, plain

_TIE = 1e-6  # of the last place
_MOST_NAMED = 6


def stated_relations(sheet: Sheet, places: np.ndarray, sums: Sums) -> Iterator[Relation]:
    """Rows are counted only in the table that the spec has placed."""
    for number, stated in enumerate(sheet.layout.table.relations, 1):
        if sheet.is_placed or not stated.counts_rows:
            lines = _Lines(sheet, stated)
            cases = [case for crossing in lines.crossings if (case := lines.case(crossing, places, sums))]
            kind = "sum" if stated.kind == "running" else stated.kind
            if cases:
                relation = Relation.of(stated_name(number), kind, lines.wording(), cases, sheet.values)
                yield replace(relation, is_down=stated.is_down)


class _Lines:
    def __init__(self, sheet: Sheet, stated: Stated) -> None:
        self._sheet, self._stated = sheet, stated
        along, across = (self._rows, self._slots) if stated.is_down else (self._slots, self._rows)
        self._parts, self._over = along(stated.of), along(stated.over)
        self._result = along([stated.result] if stated.result else [])
        self._base = across([stated.base] if stated.base else [])
        every = sheet.layout.measured if stated.is_down else range(len(sheet.rows))
        self.crossings = across(stated.within) if stated.within else list(every)
        if (stated.result and not self._result) or (stated.base and not self._base):
            self.crossings = []  # the page has fewer rows than it had

    def _rows(self, ranges: list[str]) -> list[int]:
        at = {row.place + 1: number for number, row in enumerate(self._sheet.rows)}
        return [at[number] for number in numbers_in_ranges(ranges) if number in at]

    def _slots(self, names: list[str]) -> list[int]:
        slots = self._sheet.layout.slots
        return [at for name in names for at, slot in enumerate(slots) if name in (slot.name, slot.label)]

    def _cell(self, line: int, crossing: int) -> Position:
        return (line, crossing) if self._stated.is_down else (crossing, line)

    def case(self, crossing: int, places: np.ndarray, sums: Sums) -> Terms | None:
        stated, read = self._stated, self._sheet.read
        base_line = self._base[0] if self._base and stated.kind != "ratio" else crossing - stated.above
        parts = [self._cell(line, base_line) for line in self._parts]
        result = self._cell(self._result[0], crossing) if self._result else None
        if base_line < 0 or (result and not read[result]):
            return None
        if stated.kind == "ratio" and result:
            over = [self._cell(line, (self._base or [base_line])[0]) for line in self._over]
            return self._ratio(parts, over, result, places)
        if stated.kind == "running":
            before = self._cell(self._result[0], crossing - 1)
            if not crossing or not read[before]:
                return None
            parts = [before, *parts]
        return sums.case(parts, result or stated.make, stated.kind == "mean", None, is_rounded=not stated.exact)

    def _ratio(self, parts: list[Position], over: list[Position], result: Position, places: np.ndarray) -> Terms | None:
        """A result that is not `exact` may be cut short, or made of finer values than are printed."""
        terms = [*parts, *over]
        values, units = np.array([(self._sheet.values[cell], 10.0 ** -places[cell]) for cell in terms]).T
        printed, unit = self._sheet.values[result], 10.0 ** -places[result]
        if not (np.isfinite(values) & (values != 0)).all() or len(set(terms)) < len(terms):
            return None
        powers = np.r_[np.ones(len(parts)), -np.ones(len(over))]
        made = self._stated.times * np.prod(values**powers)
        weights = made * powers / values
        slack = unit / 2 if self._stated.exact else ratio_slack(unit, weights, units)
        return Terms(terms, result, weights, made - np.nan_to_num(printed), slack + _TIE * unit, False)

    def wording(self) -> str:
        """In the names of the columns, or the labels of the rows."""
        stated = self._stated
        parts, over, result = (
            [self._name(line, stated.is_down) for line in each] for each in (self._parts, self._over, self._result)
        )
        few = parts if len(parts) <= _MOST_NAMED else [*parts[:2], "…", parts[-1]]
        if stated.kind == "ratio":
            factors = [plain(stated.times)] if stated.times != 1 else []
            where = [f" of {self._name(line, not stated.is_down)}" for line in self._base]
            made = (
                " / ".join([" × ".join([*factors, *parts]), *over])
                + "".join(where)
                + (f", {stated.above} rows above" if stated.above else "")
            )
        else:
            made = {"mean": f"the mean of {listed(few)}", "running": f"the running total of {parts[0]}"}.get(
                stated.kind, " + ".join(few)
            )
        return f"{result[0] if result else plain(stated.make)} = {made}"

    def _name(self, line: int, is_row: bool) -> str:
        if not is_row:
            return self._sheet.layout.slots[line].label
        row = self._sheet.rows[line]
        has_label = row.name and row.name[0] not in "(0123456789"
        return row.name if has_label else f"row {row.place + 1}"
