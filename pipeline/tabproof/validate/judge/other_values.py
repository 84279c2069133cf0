"""The other values that a cell may have, and how unlikely each is."""

from functools import cache
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from tabproof.arrays import Position
from tabproof.validate.judge.crossing_sums import chained_values
from tabproof.validate.judge.failing_cases import Case, Web, shared_range
from tabproof.validate.judge.findings import Hear
from tabproof.validate.sheet import Sheet
from tabproof.wording import as_printed

# The cost of a change: to what a reader saw, to a text that is no number, by one digit that fits a formula far better
# than chance would have it, by one digit or to what a formula gives, and by more.
SEEN, _UNREAD, _TELLING, _ONE_DIGIT, _ANY = 0.8, 1.0, 1.4, 2.0, 5.0
# One formula alone proves an input only if a wrong result would fit some value of it less than once in so many times.
_BEYOND_CHANCE = 100
_SOLVING_STEPS = 4
_SLIP_DIGITS = 2  # a result further than this from its formula may as well come of a wrong input
_RUN_ROWS = 2  # on each side of a cell


class Remedy(NamedTuple):
    cell: Position
    value: float
    cost: float
    excesses: dict[Case, float]  # of each case that holds the cell, after the change

    def mends(self, case: Case) -> bool:
        return not case.holds and abs(self.excesses[case]) <= case.slack

    @property
    def broken(self) -> int:
        return sum(case.holds and abs(excess) > case.slack for case, excess in self.excesses.items())


class Remedies:
    def __init__(self, web: Web, sheet: Sheet, values: np.ndarray, places: np.ndarray, hear: Hear) -> None:
        self.web, self.sheet, self.values, self.places, self.hear = web, sheet, values, places, hear
        self.near = cache(lambda cell: sheet.one_digit_off(cell, int(places[cell])))
        self.of = cache(self._of)
        self._chained = chained_values(web, self.near, values)

    def is_fixed(self, cell: Position) -> bool:
        """Whether its own formula vouches for it, or a person does."""
        if self.sheet.is_decided[cell]:
            return True
        is_adjusted = self.sheet.layout.is_adjusted[cell[1]]
        return not is_adjusted and any(
            each.is_formula and each.holds and each.result == cell for each in self.web.of[cell]
        )

    def printable(self, cell: Position, low: float, high: float) -> list[float]:
        """The first two values in a range that the cell could print."""
        places = int(self.places[cell])
        first, last = np.ceil(low * 10.0**places), np.floor(high * 10.0**places)
        return [round(float(step) / 10.0**places, places) for step in (first, first + 1) if step <= last]

    def in_last_places(self, case: Case, excess: float) -> int:
        return round(excess * 10.0 ** max(self.places[cell] for cell in (case.cells[0], case.cells[-1])))

    def unvouched_inputs(self, case: Case) -> list[Position]:
        """Of a formula whose result is far off: the measured cells that no other case and no second look bear out."""
        result = case.cells[-1]
        texts = (
            as_printed(each, self.places[result]) for each in (self.values[result], *self._by_formula(result, case))
        )
        if Levenshtein.distance(*(text.replace(".", "") for text in texts)) <= _SLIP_DIGITS:
            return []
        return [
            cell
            for cell in case.cells[:-1]
            if cell[1] in self.sheet.layout.measured and not any(each.holds for each in self.web.of[cell])
            if not ((said := self.hear(cell)) and said.is_confirmed(np.nan))
        ]

    def _of(self, cell: Position) -> list[Remedy]:
        failing = self.web.failing_of(cell)
        if self.sheet.is_decided[cell] or (self.is_fixed(cell) and not any(case.is_formula for case in failing)):
            return []
        offers = [self._by_sums(cell, failing), *(self._by_formula(cell, each) for each in failing if each.is_formula)]
        said = self.hear(cell)
        if said and (said.looks or any(case.relation.kind != "curve" for case in failing)):
            offers.append(dict.fromkeys(said.seen_instead(), SEEN))
        costs: dict[float, float] = {}
        for value, cost in (offer for each in offers for offer in each.items()):
            costs[value] = min(cost, costs.get(value, cost))
        candidates = np.array(sorted(each for each in costs if np.isfinite(each) and each != self.values[cell]))
        if not len(candidates):
            return []
        excesses = {case: case.excess_if(cell, candidates).tolist() for case in self.web.of[cell]}
        return [
            Remedy(cell, value, costs[value], {case: by_value[at] for case, by_value in excesses.items()})
            for at, value in enumerate(candidates.tolist())
        ]

    def _by_sums(self, cell: Position, failing: list[Case]) -> dict[float, float]:
        """One sum alone proves no value, unless the text spells none. A curve never does."""
        sums, formulas = [each for each in failing if each.is_sum], [each for each in failing if each.is_formula]
        is_unread = np.isnan(self.values[cell])
        if not sums or (len(sums) + len(formulas) < 2 and not is_unread):
            return {}
        low, high = shared_range(cell, [each for each in self.web.of[cell] if each.is_sum])
        mending, costs = self.printable(cell, low, high), {}
        # Sums with slack that leave just one value do so by chance, and as likely hide a second fault.
        if len(mending) == 1 and any(each.is_exact for each in sums):
            costs[mending[0]] = _UNREAD if is_unread else _ANY
        # Means leave the last digits open, so those must stand as read; and then only a misreading is proved.
        said = self.hear(cell)
        is_open = not costs and mending and said and said.is_sure and said.is_confirmed(np.nan)
        near = np.array([] if is_open else sorted(self.near(cell)))
        is_of_use = (low <= near) & (near <= high)
        is_of_use |= np.array([(cell, value) in self._chained for value in near.tolist()], dtype=bool)
        costs |= dict.fromkeys(near[is_of_use].tolist(), _ONE_DIGIT)
        if len(sums) > 1 or is_unread or not costs:
            return costs
        is_borne_out = np.any([each.holds_if(cell, np.array([*costs])) for each in formulas], axis=0)
        return {value: cost for (value, cost), is_kept in zip(costs.items(), is_borne_out, strict=True) if is_kept}

    def _by_formula(self, cell: Position, case: Case) -> dict[float, float]:
        """The values of its result or of an input that meet it."""
        if cell == case.result:
            wanted = self.sheet.expect_row(self.values, cell[0])[0, cell[1]]
            return {float(wanted.printed(self.places[cell])): _ONE_DIGIT}
        low, high = self._room_in_its_run(cell)
        is_sharp = abs(case.weight(cell)) * 10.0 ** -self.places[cell] >= _BEYOND_CHANCE * 2 * case.slack
        costs = {value: _ONE_DIGIT for value in self._solved(cell, case) if low <= value <= high}
        costs |= dict.fromkeys(self.near(cell), _TELLING if is_sharp else _ONE_DIGIT)
        is_met = case.holds_if(cell, np.array([*costs])) if costs else np.empty(0)
        return {value: cost for (value, cost), is_kept in zip(costs.items(), is_met, strict=True) if is_kept}

    def _solved(self, cell: Position, case: Case) -> list[float]:
        """The printable values of an input around the one that meets a formula, by Newton's method."""
        places, value = int(self.places[cell]), self.values[cell]
        unit = 10.0**-places
        with np.errstate(all="ignore"):
            for _ in range(_SOLVING_STEPS):
                here, beyond = case.excess_if(cell, np.array([value, value + unit]))
                if not np.isfinite(value) or abs(here) <= case.slack:
                    break
                value += unit * here / (here - beyond)
        return [round(float(value + way * unit), places) for way in (-1, 0, 1) if np.isfinite(value)]

    def _room_in_its_run(self, cell: Position) -> tuple[float, float]:
        """A reading that keeps the steady rise or fall of its column is not wrong by more than its neighbours allow."""
        sheet, (row, slot) = self.sheet, cell
        in_section = np.flatnonzero((sheet.series == sheet.series[row]) & ~sheet.is_total)
        order = in_section[np.argsort(sheet.arguments[in_section], kind="stable")].tolist()
        at = order.index(row) if row in order else 0
        run = self.values[order[max(at - _RUN_ROWS, 0) : at + _RUN_ROWS + 1], slot]
        if len(run) <= 2 * _RUN_ROWS or abs(np.sign(np.diff(run)).sum()) != 2 * _RUN_ROWS:
            return -np.inf, np.inf
        beside = run[[_RUN_ROWS - 1, _RUN_ROWS + 1]]
        return float(beside.min()), float(beside.max())
