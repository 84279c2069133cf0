"""The one search for the cells that break their relations. All cases and all that the readers saw count together."""

from collections import defaultdict
from functools import cache
from itertools import combinations

import numpy as np

from tabproof.validate.judge.cases import Case, Web
from tabproof.validate.judge.choice import Change, certain_changes
from tabproof.validate.judge.findings import Findings, Hear
from tabproof.validate.judge.remedies import SEEN, Remedies, Remedy
from tabproof.validate.judge.suspects import suspects_of
from tabproof.validate.judge.unusable import usable
from tabproof.validate.relate import moved_to, relate
from tabproof.validate.sheet import Sheet
from tabproof.wording import as_printed

_PLACES = 9
_MOST_ROUNDS = 3  # what one settles may make the rest plain


def find_culprits(sheet: Sheet, hear: Hear) -> Findings:
    places, hear = sheet.places(), cache(hear)
    stated, notes = relate(sheet, places)
    found = Findings(sheet.values.copy(), stated, [], np.zeros_like(sheet.read), notes=notes)
    found.relations = usable(stated, sheet, places, hear, found)
    for round_number in range(_MOST_ROUNDS + 1):
        remedies = Remedies(Web(found.relations, sheet.read.shape), sheet, found.values, places, hear)
        chosen = _certain(remedies, found) if round_number < _MOST_ROUNDS else []
        if not chosen:
            break
        found.values = found.values.copy()
        for remedy in chosen:
            found.values[remedy.cell] = remedy.value
            _record(remedy, places, found)
        found.relations = moved_to(found.relations, sheet, found.values, places)
    for case in sorted(remedies.web.failing, key=lambda case: not case.is_formula):
        for cell, suspicion in suspects_of(case, remedies, found.changed).items():
            found.suspects.setdefault(cell, suspicion)
    return found


def _certain(remedies: Remedies, found: Findings) -> list[Remedy]:
    """The changes that break nothing which holds, and that every simplest explanation has."""
    failing = remedies.web.failing
    number_of = {case: at for at, case in enumerate(failing)}
    cells = dict.fromkeys(cell for case in failing for cell in case.cells if cell not in found.changed)
    options = {(each.cell, each.value): each for cell in cells for each in remedies.of(cell) if not each.broken}
    changes = []
    for each in options.values():
        effects = {number_of[case]: excess - case.excess for case, excess in each.excesses.items() if not case.holds}
        changes.append(Change(each.cell, each.value, each.cost, effects))
    excesses, slacks = np.array([case.excess for case in failing]), np.array([case.slack for case in failing])
    chosen = [options[each.cell, each.value] for each in certain_changes(changes, excesses, slacks)]
    chosen = _without_cancelling(chosen)
    chosen = [each for each in _without_exchangeable(chosen, remedies) if not _may_come_of_an_input(each, remedies)]
    return chosen or _lone_differences(remedies, found)


def _without_cancelling(chosen: list[Remedy]) -> list[Remedy]:
    """Two faults that cancel in a sum might as well lie in any other that holds."""

    def effects(remedy: Remedy, sign: int) -> set[tuple[Case, float]]:
        failing = ((case, after) for case, after in remedy.excesses.items() if case.is_sum and not case.holds)
        return {(case, round(sign * (after - case.excess), _PLACES)) for case, after in failing}

    seen = {effect for each in chosen for effect in effects(each, 1)}
    return [each for each in chosen if not effects(each, -1) & seen]


def _without_exchangeable(chosen: list[Remedy], remedies: Remedies) -> list[Remedy]:
    """Two equal faults might as well lie at the other two crossings of their rows and columns."""

    def can_be_moved(remedy: Remedy, other: Remedy) -> bool:
        crossing = (remedy.cell[0], other.cell[1])
        own, others = (
            [case for case in remedies.web.of[crossing] if case in each.excesses] for each in (remedy, other)
        )
        if crossing in (remedy.cell, other.cell) or not own or not others:
            return False
        near = np.array([*remedies.near(crossing)])
        does_both = np.isclose(own[0].excess_if(crossing, near) - own[0].excess, _effect(remedy, own[0]))
        does_both &= np.isclose(others[0].excess_if(crossing, near) - others[0].excess, _effect(other, others[0]))
        return bool(does_both.any())

    by_size = defaultdict(list)
    for each in chosen:
        if each.cost != SEEN and all(case.is_sum for case in each.excesses):
            by_size[round(abs(each.value - remedies.values[each.cell]), _PLACES)].append(each)
    pairs = (pair for equals in by_size.values() for pair in combinations(equals, 2))
    open_cells = {each.cell for pair in pairs if can_be_moved(*pair) and can_be_moved(*pair[::-1]) for each in pair}
    return [each for each in chosen if each.cell not in open_cells]


def _effect(remedy: Remedy, case: Case) -> float:
    return remedy.excesses[case] - case.excess


def _may_come_of_an_input(remedy: Remedy, remedies: Remedies) -> bool:
    """A cell far from its formula is alone at fault only if the measured data behind the formula is certain."""
    mended = [case for case in remedy.excesses if remedy.mends(case)]
    if remedy.cost == SEEN or len(mended) != 1 or not mended[0].is_formula or mended[0].result != remedy.cell:
        return False
    return bool(remedies.unvouched_inputs(mended[0]))


def _lone_differences(remedies: Remedies, found: Findings) -> list[Remedy]:
    """Where formulas vouch for all that an exact difference is made of, it is the difference that is wrong."""
    chosen = []
    for case in (case for case in remedies.web.failing if case.relation.kind == "difference" and case.is_exact):
        cell = case.cells[-1]
        if cell not in found.changed and all(map(remedies.is_fixed, case.cells[:-1])) and not remedies.is_fixed(cell):
            chosen += [
                Remedy(cell, value, SEEN, {case: 0}) for value in remedies.printable(cell, *case.leeway(cell))[:1]
            ]
    return chosen


def _record(remedy: Remedy, places: np.ndarray, found: Findings) -> None:
    cell, right = remedy.cell, as_printed(remedy.value, places[remedy.cell])
    mended: list[Case] = [case for case in remedy.excesses if not case.holds]
    found.changed.add(cell)
    if any(case.is_formula and case.result == cell for case in mended):
        return  # its formula says all that there is to say
    if sums := [case.arithmetic(places) for case in mended if case.is_sum]:
        found.proved[cell] = f"In {'; and in '.join(sums)}. The simplest way to mend that has {right} here."
    elif formulas := [case.relation.name for case in mended if case.is_formula]:
        found.inferred[cell] = f"{formulas[0]} fits {right} here, and nothing else so simply."
    else:
        found.proved[cell] = f"It lies off the smooth run of its column, and {right} is on it."
