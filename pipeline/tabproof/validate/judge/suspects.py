"""The likeliest causes of a failure that could not be settled."""

import numpy as np

from tabproof.arrays import Position
from tabproof.validate.judge.failing_cases import Case, shared_range
from tabproof.validate.judge.findings import Suspicion
from tabproof.validate.judge.other_values import SEEN, Remedies
from tabproof.validate.relate.sums import fewest_digits
from tabproof.wording import as_printed, listed

# The odds that a cell is wrong in a given way: by one digit, by what read it; and by more, as a share of that.
_TEXT_ODDS, _SURE_ODDS, _GROSS_SHARE = 1e-2, 1e-3, 0.05
_SLIP_ODDS = 1e-3  # for each part: that a mean was worked out wrongly
_REPAIRED_FACTOR, _CROSSED_FACTOR = 20, 200  # for a cell that needed a repair, and for one in two failing cases
_LIKELY_SHARE = 0.2  # of the likeliest cell's odds
_OUT_OF_LINE_ODDS, _NEIGHBOURS, _LEAP = 0.3, 2, 8
_NO_RANGE = (np.inf, -np.inf)


def suspects_of(case: Case, remedies: Remedies, settled: set[Position]) -> dict[Position, Suspicion]:
    if case.is_formula:
        return _in_a_formula(case, remedies, settled)
    if case.is_sum and _is_the_books_slip(case, remedies, settled):
        cell, arithmetic = case.cells[-1], case.arithmetic(remedies.places)
        reason = f"In {arithmetic}. These digits were read with confidence, so the book itself seems wrong."
        suggestion = _suggestion(cell, remedies, *case.leeway(cell)) if case.result else np.nan
        return {cell: Suspicion(suggestion, reason, 1, is_slip=True)}
    if case.is_sum:
        suggestions = _in_a_sum(case, remedies, settled)
        others = f" So may {len(suggestions) - 1} more." if len(suggestions) > 1 else ""
        opening = f"In {case.arithmetic(remedies.places)}. This cell may be the cause"
        share = 1 / max(len(suggestions), 1)
        return {
            cell: Suspicion(value, f"{opening}{_if_it_should_be(value, remedies.places[cell])}.{others}", share)
            for cell, value in suggestions.items()
        }
    (cell,) = case.cells
    value = round(sum(case.leeway(cell)) / 2, int(remedies.places[cell]))
    curve = (
        "law that its column roughly follows" if case.relation.name.endswith("-near") else "smooth run of its column"
    )
    reason = f"It lies off the {curve}, which suggests {as_printed(value, remedies.places[cell])}."
    return {} if cell in settled else {cell: Suspicion(value, reason, 1)}


def _is_the_books_slip(case: Case, remedies: Remedies, settled: set[Position]) -> bool:
    """Of a discovered sum, which could correct no cell anyway. No other failure may point at one of its cells."""
    sheet = remedies.sheet
    is_guessed = sheet.layout.table.guesses(case.relation.name)
    if not is_guessed or settled.intersection(case.cells) or sheet.is_decided[case.cells[-1]]:
        return False
    for cell in case.cells:
        said = remedies.hear(cell)
        if not said or not (said.is_sure or said.is_confirmed(np.nan)) or said.rival() or sheet.repair[cell]:
            return False
    return not any(len(remedies.web.failing_of(cell)) > 1 for cell in case.cells) and not np.isnan(case.values).any()


def _if_it_should_be(value: float, places: int) -> str:
    return "" if np.isnan(value) else f", if it should be {as_printed(value, places)}"


def _in_a_formula(case: Case, remedies: Remedies, settled: set[Position]) -> dict[Position, Suspicion]:
    """The cells of the changes that mend it and leave the fewest faults. If that is just its result, there are none."""
    result = case.cells[-1]
    options = [each for cell in case.cells if cell not in settled for each in remedies.of(cell) if each.mends(case)]
    ranks = [(each.broken - sum(map(each.mends, each.excesses)), each.cost) for each in options]
    best = [each for each, rank in zip(options, ranks, strict=True) if rank == min(ranks)]
    cells = list(dict.fromkeys(each.cell for each in best))
    if cells == [result] and best[0].cost != SEEN:
        cells += remedies.unvouched_inputs(case)
    if not set(cells) - {result}:
        return {}
    names = listed(list(dict.fromkeys(remedies.sheet.layout.slots[at].name for _, at in [*cells, result])), "or")
    reason = f"{case.relation.name} disagrees with its formula, and {names} may be the cause."
    return dict.fromkeys([result, *cells], Suspicion(np.nan, reason, 1 / len({result, *cells})))


def _in_a_sum(case: Case, remedies: Remedies, settled: set[Position]) -> dict[Position, float]:
    """Each with the value that would mend it, if there is one."""
    web = remedies.web
    cells = [cell for cell in case.cells if not remedies.is_fixed(cell) and cell not in settled]
    if unread := [cell for cell in cells if np.isnan(remedies.values[cell])]:
        return dict.fromkeys(unread, np.nan)
    # A cell is cleared by any other case that holds, and would not if the cell were changed.
    # But it is not if the same fault, the other way round, may hide it there.
    may_hide = case.is_exact and any(
        abs(each.excess + case.excess) <= case.slack
        for each in web.failing
        if each.is_sum and each.relation.is_down == case.relation.is_down
    )
    ranges = {
        cell: shared_range(
            cell, [case, *(each for each in web.of[cell] if each.holds and not (may_hide and each.is_sum))]
        )
        for cell in cells
    }
    possible = {cell: bounds for cell, bounds in ranges.items() if remedies.printable(cell, *bounds)}
    crossed = [cell for cell in cells if sum(each.is_sum for each in web.failing_of(cell)) > 1]
    candidates = dict.fromkeys(crossed, _NO_RANGE) | possible or dict.fromkeys(cells, _NO_RANGE)
    odds = {
        cell: _odds(cell, case, remedies, *bounds) * (_CROSSED_FACTOR if cell in crossed and not may_hide else 1)
        for cell, bounds in candidates.items()
    }
    best = max(odds.values(), default=0)
    likely = [cell for cell in odds if odds[cell] >= _LIKELY_SHARE * best or cell in crossed]
    return {cell: _suggestion(cell, remedies, *possible[cell]) if cell in possible else np.nan for cell in likely}


def _odds(cell: Position, case: Case, remedies: Remedies, low: float, high: float) -> float:
    said = remedies.hear(cell)
    base = _TEXT_ODDS if said is None else max(_SURE_ODDS, (1 - said.confidence) * _GROSS_SHARE)
    base *= _REPAIRED_FACTOR if remedies.sheet.repair[cell] else 1
    near = [value for value in remedies.near(cell) if low <= value <= high]
    # A slip in adding is small, or a carry, and may change several digits of the total.
    may_be_a_slip = cell == case.result and case.is_exact and low <= high
    may_be_a_slip &= fewest_digits(remedies.in_last_places(case, case.excess)) == 1
    odds = [base * (1 if near or may_be_a_slip else _GROSS_SHARE)]
    if any(_brings_into_line(cell, value, remedies) for value in near):
        odds.append(_OUT_OF_LINE_ODDS)
    odds += [chance for number, chance in said.runners_up if low <= number.value <= high] if said else []
    if cell == case.result and case.relation.kind == "mean":
        odds.append(_SLIP_ODDS * len(case.cells))
    return max(odds)


def _brings_into_line(cell: Position, value: float, remedies: Remedies) -> bool:
    """Whether a cell leaps out from those under the neighbouring heads, and would not with another value."""
    layout, (row, slot) = remedies.sheet.layout, cell
    slots = layout.where[layout.slots[slot].name]
    if len(slots) <= 2 * _NEIGHBOURS:
        return False
    others = sorted(slots, key=lambda at: abs(at - slot))[1 : 1 + 2 * _NEIGHBOURS]
    usual = np.median(np.nan_to_num(remedies.values[row, others]))
    scatter = np.median(np.abs(np.nan_to_num(remedies.values[row, others]) - usual))
    return bool(abs(remedies.values[cell] - usual) > _LEAP * max(abs(value - usual), scatter))


def _suggestion(cell: Position, remedies: Remedies, low: float, high: float) -> float:
    said = remedies.hear(cell)
    seen = [number.value for number, _ in said.runners_up] if said else []
    middle = round((low + high) / 2, int(remedies.places[cell]))
    return next((value for value in seen if low <= value <= high), middle)
