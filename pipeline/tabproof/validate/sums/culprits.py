"""Which cells break the sums that fail. All equations and all that the readers saw are weighed together."""

from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cache

import numpy as np

from tabproof.validate.blame import Cell
from tabproof.validate.findings import Hear
from tabproof.validate.sheet import Sheet
from tabproof.validate.sums.choice import Change, certain_changes
from tabproof.validate.sums.equations import Equation

# The cost of a change: to what a reader saw or to a text that is no number, by one digit, and by more.
_SEEN, _UNREAD, _ONE_DIGIT, _ANY = 1.0, 1.0, 2.0, 5.0
# The odds that a cell is wrong in a given way: by one digit, by what read it; and by more, as a share of that.
_TEXT_ODDS, _SURE_ODDS, _GROSS_SHARE = 1e-2, 1e-3, 0.05
_SLIP_ODDS = 1e-3  # for each part: that a mean was worked out wrongly
_REPAIRED_FACTOR, _CROSSED_FACTOR = 20, 200  # for a cell that needed a repair, and for one in two failing sums
_LIKELY_SHARE = 0.2  # of the likeliest cell's odds


class Culprits:
    def __init__(self, equations: list[Equation], sheet: Sheet, places: np.ndarray, hear: Hear) -> None:
        values, wanted = sheet.values, sheet.expect()
        self.values, self._places = values.copy(), places
        self._is_fixed = ~np.isnan(wanted.exact) & wanted.agrees(values, sheet.shown)  # a formula vouches for it
        self._is_repaired, self._sections = sheet.repair != "", sheet.sections
        self._near = cache(lambda cell: sheet.one_digit_off(cell, int(places[cell])))
        self._hear = cache(hear)
        self._scaled = cache(lambda each: (10.0 ** places[each.rows, each.slots].max(), each.excess(values)))
        self._of: dict[Cell, list[tuple[Equation, int]]] = defaultdict(list)
        for equation in equations:
            for at, cell in enumerate(equation.cells):
                self._of[cell].append((equation, at))
        self.failing = [equation for equation in equations if not equation.holds(values)]
        self.changed: dict[Cell, list[Equation]] = {}  # with the equations that each change mends
        self._leeways: dict[Equation, tuple[np.ndarray, np.ndarray]] = {}

    def solve(self) -> None:
        """Make the changes that are beyond doubt. The equations that still fail stay in `failing`."""
        number_of = {equation: at for at, equation in enumerate(self.failing)}
        cells = dict.fromkeys(cell for equation in self.failing for cell in equation.cells if not self._is_fixed[cell])
        changes = []
        for cell in cells:
            weights = {number_of[each]: each.weights[at] for each, at in self._of[cell] if each in number_of}
            for value, cost in self._alternatives(cell).items():
                step = value - np.nan_to_num(self.values[cell])
                changes.append(Change(cell, value, cost, {at: weight * step for at, weight in weights.items()}))
        excesses = np.array([equation.excess(self.values) for equation in self.failing])
        chosen = certain_changes(changes, excesses, np.array([equation.slack for equation in self.failing]))
        for change in self._without_roundabouts(chosen):
            self.values[change.cell] = change.value
            self.changed[change.cell] = [self.failing[at] for at in change.effects]
        self.failing = [equation for equation in self.failing if not equation.holds(self.values)]
        self._leeways.clear()

    def suspects(self, equation: Equation) -> dict[Cell, float]:
        """The likeliest causes of a failure that could not be settled, each with the value that would mend it."""
        cells = [cell for cell in equation.cells if not self._is_fixed[cell] and cell not in self.changed]
        if unread := [cell for cell in cells if np.isnan(self.values[cell])]:
            return dict.fromkeys(unread, np.nan)
        # A cell is cleared by any other equation that holds, and would not if the cell were changed.
        # But it is not if the same fault, the other way round, may hide it there.
        excess = equation.excess(self.values)
        may_hide = equation.is_exact and any(
            abs(each.excess(self.values) + excess) <= equation.slack
            for each in self.failing
            if each.is_down == equation.is_down
        )
        ranges = {
            cell: self._range(cell, lambda each: each is equation or not (may_hide or each in self.failing))
            for cell in cells
        }
        possible = {cell: bounds for cell, bounds in ranges.items() if len(self._printable(cell, *bounds))}
        crossed = [cell for cell in cells if sum(each in self.failing for each, _ in self._of[cell]) > 1]
        candidates = {**dict.fromkeys(crossed, (np.inf, -np.inf)), **possible} or dict.fromkeys(
            cells, (np.inf, -np.inf)
        )
        odds = {
            cell: self._odds(cell, equation, *bounds) * (_CROSSED_FACTOR if cell in crossed and not may_hide else 1)
            for cell, bounds in candidates.items()
        }
        best = max(odds.values(), default=0)
        likely = [cell for cell in odds if odds[cell] >= _LIKELY_SHARE * best or cell in crossed]
        return {cell: self._suggestion(cell, *possible[cell]) if cell in possible else np.nan for cell in likely}

    def is_alone_in_doubt(self, equation: Equation) -> bool:
        """Whether formulas vouch for all the parts of an exact equation, which leaves its total."""
        return equation.is_exact and all(self._is_fixed[cell] for cell in equation.cells[:-1])

    def _without_roundabouts(self, changes: list[Change]) -> list[Change]:
        """Where a section stays partly unexplained, distrust several changes to a sum that fewer digits would mend."""
        counts = Counter(at for each in changes for at in each.effects)
        sections = [self._sections[equation.rows[0]] for equation in self.failing]
        unexplained = {section for at, section in enumerate(sections) if at not in counts}
        roundabout = set()
        for at, count in counts.items():
            scale, excess = self._scaled(self.failing[at])
            needed = max(_fewest_digits(round(excess * scale)), 1)
            if sections[at] in unexplained and self.failing[at].is_exact and count > needed:
                roundabout.add(at)
        return [each for each in changes if each.cost == _SEEN or not roundabout & set(each.effects)]

    def _alternatives(self, cell: Cell) -> dict[float, float]:
        """Other values for a cell that break no sum which holds, each with its cost. One sum alone proves none."""
        failing = [each for each, _ in self._of[cell] if each in self.failing]
        low, high = self._range(cell, lambda each: each not in failing)
        costs: dict[float, float] = {}
        if len(failing) > 1 or np.isnan(self.values[cell]):
            lowest, highest = self._range(cell, lambda _: True)
            mending = self._printable(cell, lowest, highest)
            # Sums with slack that leave just one value do so by chance, and as likely hide a second fault.
            if len(mending) == 1 and any(each.is_exact for each in failing):
                costs[mending[0]] = _UNREAD if np.isnan(self.values[cell]) else _ANY
            # Means leave the last digits open, so those must stand as read; and then only a misreading is proved.
            said = self._hear(cell)
            is_open = not costs and mending and said and said.is_sure and said.is_confirmed(np.nan)
            for value in () if is_open else self._near(cell):
                if lowest <= value <= highest or any(self._simplifies(each, cell, value) for each in failing):
                    costs[value] = _ONE_DIGIT
        costs |= dict.fromkeys(self._seen(cell), _SEEN)
        return {value: cost for value, cost in costs.items() if low <= value <= high and value != self.values[cell]}

    def _range(self, cell: Cell, counts: Callable[[Equation], bool]) -> tuple[float, float]:
        """The values of a cell that meet those of its equations that count."""
        low, high = -np.inf, np.inf
        for equation, at in self._of[cell]:
            if counts(equation):
                if equation not in self._leeways:
                    self._leeways[equation] = equation.leeway(self.values)
                low, high = max(low, self._leeways[equation][0][at]), min(high, self._leeways[equation][1][at])
        return low, high

    def _printable(self, cell: Cell, low: float, high: float) -> list[float]:
        """The first two values in a range that the cell could print."""
        places = int(self._places[cell])
        first, last = np.ceil(low * 10.0**places), np.floor(high * 10.0**places)
        return [round(float(step) / 10.0**places, places) for step in (first, first + 1) if step <= last]

    def _seen(self, cell: Cell) -> set[float]:
        said = self._hear(cell)
        return said.seen_instead() if said else set()

    def _simplifies(self, equation: Equation, cell: Cell, value: float) -> bool:
        """Whether fewer wrong digits would then explain the excess of an exact sum."""
        if not equation.is_exact:
            return False
        weight = next(equation.weights[at] for each, at in self._of[cell] if each is equation)
        scale, excess = self._scaled(equation)
        after = round((excess + weight * (value - self.values[cell])) * scale)
        return _fewest_digits(after) < _fewest_digits(round(excess * scale))

    def _odds(self, cell: Cell, equation: Equation, low: float, high: float) -> float:
        said = self._hear(cell)
        base = _TEXT_ODDS if said is None else max(_SURE_ODDS, (1 - said.confidence) * _GROSS_SHARE)
        base *= _REPAIRED_FACTOR if self._is_repaired[cell] else 1
        odds = [base * (1 if any(low <= value <= high for value in self._near(cell)) else _GROSS_SHARE)]
        odds += [chance for number, chance in said.runners_up if low <= number.value <= high] if said else []
        if cell == equation.total and equation.is_mean:
            odds.append(_SLIP_ODDS * len(equation.rows))
        return max(odds)

    def _suggestion(self, cell: Cell, low: float, high: float) -> float:
        said = self._hear(cell)
        seen = [number.value for number, _ in said.runners_up] if said else []
        middle = round((low + high) / 2, int(self._places[cell]))
        return next((value for value in seen if low <= value <= high), middle)


@cache
def _fewest_digits(excess: int) -> int:
    """How many wrong digits, each too high or too low, could make an excess."""
    rest, last = divmod(abs(excess), 10)
    if not rest:
        return int(last > 0)
    return 1 + min(_fewest_digits(rest), _fewest_digits(rest + 1)) if last else _fewest_digits(rest)
