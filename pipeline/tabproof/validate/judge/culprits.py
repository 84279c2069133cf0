"""The one search for the cells that break their relations. All cases and all that the readers saw count together."""

from collections import defaultdict
from functools import cache
from itertools import combinations

import numpy as np

from tabproof.validate.judge.failing_cases import Case, Web
from tabproof.validate.judge.findings import Findings, Hear
from tabproof.validate.judge.other_values import SEEN, Remedies, Remedy
from tabproof.validate.judge.simplest_explanation import Change, certain_changes
from tabproof.validate.judge.suspects import suspects_of
from tabproof.validate.judge.unusable_sums import usable
from tabproof.validate.relate import moved_to, relate
from tabproof.validate.sheet import Sheet
from tabproof.wording import as_printed

_PLACES = 9
_MOST_ROUNDS = 3  # what one settles may make the rest plain


def find_culprits(sheet: Sheet, hear: Hear) -> Findings:
    places, hear = sheet.places(), cache(hear)
    stated, notes = relate(sheet, places)
    findings = Findings(sheet.values.copy(), stated, [], np.zeros_like(sheet.read), notes=notes)
    findings.relations = usable(stated, sheet, places, hear, findings)
    for round_number in range(_MOST_ROUNDS + 1):
        remedies = Remedies(Web(findings.relations, sheet.read.shape), sheet, findings.values, places, hear)
        chosen = _certain(remedies, findings) if round_number < _MOST_ROUNDS else []
        if not chosen:
            break
        findings.values = findings.values.copy()
        for remedy in chosen:
            findings.values[remedy.cell] = remedy.value
            _record(remedy, places, findings)
        findings.relations = moved_to(findings.relations, sheet, findings.values, places)
    for case in sorted(remedies.web.failing, key=lambda case: not case.is_formula):
        for cell, suspicion in suspects_of(case, remedies, findings.changed).items():
            findings.suspects.setdefault(cell, suspicion)
    return findings


def _certain(remedies: Remedies, findings: Findings) -> list[Remedy]:
    """The changes that break nothing which holds, and that every simplest explanation has."""
    failing = remedies.web.failing
    number_of = {case: at for at, case in enumerate(failing)}
    cells = dict.fromkeys(cell for case in failing for cell in case.cells if cell not in findings.changed)
    options = {(each.cell, each.value): each for cell in cells for each in remedies.of(cell) if not each.broken}
    changes = []
    for each in options.values():
        effects = {number_of[case]: excess - case.excess for case, excess in each.excesses.items() if not case.holds}
        changes.append(Change(each.cell, each.value, each.cost, effects))
    excesses, slacks = np.array([case.excess for case in failing]), np.array([case.slack for case in failing])
    chosen = [options[each.cell, each.value] for each in certain_changes(changes, excesses, slacks)]
    chosen = _without_cancelling(chosen)
    chosen = [each for each in _without_exchangeable(chosen, remedies) if not _may_come_of_an_input(each, remedies)]
    return chosen or _lone_differences(remedies, findings)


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
        its_weights, others = (
            [case for case in remedies.web.of[crossing] if case in each.excesses] for each in (remedy, other)
        )
        if crossing in (remedy.cell, other.cell) or not its_weights or not others:
            return False
        near = np.array([*remedies.near(crossing)])
        does_both = np.isclose(
            its_weights[0].excess_if(crossing, near) - its_weights[0].excess, _effect(remedy, its_weights[0])
        )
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


def _lone_differences(remedies: Remedies, findings: Findings) -> list[Remedy]:
    """Where formulas vouch for all that an exact difference is made of, it is the difference that is wrong."""
    chosen = []
    for case in (case for case in remedies.web.failing if case.relation.kind == "difference" and case.is_exact):
        cell = case.cells[-1]
        if (
            cell not in findings.changed
            and all(map(remedies.is_fixed, case.cells[:-1]))
            and not remedies.is_fixed(cell)
        ):
            chosen += [
                Remedy(cell, value, SEEN, {case: 0}) for value in remedies.printable(cell, *case.leeway(cell))[:1]
            ]
    return chosen


def _record(remedy: Remedy, places: np.ndarray, findings: Findings) -> None:
    cell, right = remedy.cell, as_printed(remedy.value, places[remedy.cell])
    mended: list[Case] = [case for case in remedy.excesses if not case.holds]
    findings.changed.add(cell)
    if any(case.is_formula and case.result == cell for case in mended):
        return  # its formula says all that there is to say
    if sums := [case.arithmetic(places) for case in mended if case.is_sum]:
        findings.proved[cell] = f"In {'; and in '.join(sums)}. The simplest fix is {right} here."
    elif formulas := [case.relation.name for case in mended if case.is_formula]:
        findings.inferred[cell] = f"{formulas[0]} fits {right} here, and nothing else so simply."
    else:
        findings.proved[cell] = f"It lies off the smooth run of its column, and {right} is on it."
