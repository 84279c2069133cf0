"""Of many possible changes to cells, those that every simplest explanation of the failing cases has in common."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations
from math import comb
from typing import Any, NamedTuple

import numpy as np

from tabproof.arrays import Position, components, groups

_UNEXPLAINED = 4.0  # the cost of leaving one case to fail
_MARGIN = 0.5  # by which the best explanation must beat any that lacks a change
# A search that is too large proves nothing. It is bounded by its work, so that every machine finds the same.
_MOST_CHANGES, _MOST_NODES = 3000, 200
_MOST_TOGETHER, _MOST_TRIED, _MOST_KEPT = 5, 200_000, 400  # changes to one case, and sets of them
_INFEASIBLE = 2


class Change(NamedTuple):
    cell: Position
    value: float
    cost: float  # the less likely, the higher
    effects: dict[int, float]  # on the excess of each failing case that holds the cell, by its number


class _Mending(NamedTuple):
    case: int
    changes: tuple[int, ...]  # none, if the case is left to fail


def certain_changes(changes: list[Change], excesses: np.ndarray, slacks: np.ndarray) -> list[Change]:
    """Cases that share no cell are explained apart."""
    if not changes:
        return []
    pairs = np.array([(min(each.effects), at) for each in changes for at in each.effects], dtype=int).reshape(-1, 2)
    group_of = components(len(excesses), pairs)
    certain = []
    for members in groups(group_of[[min(each.effects) for each in changes]]):
        rivals = [changes[at] for at in members]
        if len(rivals) <= _MOST_CHANGES:
            cases = sorted({at for each in rivals for at in each.effects})
            mendings = [each for at in cases for each in _mendings(rivals, at, excesses[at], slacks[at])]
            certain += [rivals[at] for at in _common_to_the_cheapest(rivals, cases, mendings)]
    return certain


def _mendings(changes: list[Change], case: int, excess: float, slack: float) -> Iterator[_Mending]:
    """The sets of changes after which a case holds, the smallest first. So the solver need do no arithmetic."""
    members = np.array([at for at, each in enumerate(changes) if case in each.effects])
    effects = np.array([changes[at].effects[case] for at in members])
    yield _Mending(case, ())
    kept = 0
    for size in range(1, min(_MOST_TOGETHER, len(members)) + 1):
        if comb(len(members), size) > _MOST_TRIED:
            return
        tried = _subsets(len(members), size)
        fitting = members[tried[np.abs(excess + effects[tried].sum(axis=1)) <= slack]].tolist()
        sets = [chosen for chosen in fitting if len({changes[at].cell for at in chosen}) == size]
        kept += len(sets)
        if size > 2 and kept > _MOST_KEPT:  # all of a size or none, or those that are kept would seem to have no rival
            return
        yield from (_Mending(case, tuple(chosen)) for chosen in sets)


@lru_cache(maxsize=64)
def _subsets(count: int, size: int) -> np.ndarray:
    return np.fromiter(combinations(range(count), size), dtype=np.dtype((np.int16, size)))


def _common_to_the_cheapest(changes: list[Change], cases: list[int], mendings: list[_Mending]) -> list[int]:
    """An integer programme: each case takes one of its mendings, and a change is made in all its cases or in none."""
    if len(cases) == 1:
        costs = [sum(changes[at].cost for at in each.changes) or _UNEXPLAINED for each in mendings]
        cheapest = [
            set(each.changes) for each, cost in zip(mendings, costs, strict=True) if cost <= min(costs) + _MARGIN
        ]
        return sorted(set.intersection(*cheapest))
    from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import

    count = len(changes)
    matrix, totals = _equations(changes, cases, mendings)
    prices = np.array([each.cost for each in changes] + [0 if each.changes else _UNEXPLAINED for each in mendings])
    constraints = [LinearConstraint(matrix, totals, totals)]

    def solve(*more: LinearConstraint) -> Any:
        options = {"node_limit": _MOST_NODES}  # anew each time, since `milp` empties it
        whole = np.ones(len(prices))
        return milp(prices, integrality=whole, bounds=Bounds(0, 1), constraints=[*constraints, *more], options=options)

    best = solve()
    if not best.success:
        return []
    is_common = (best.x > 0.5) & (np.arange(len(prices)) < count)
    constraints.append(LinearConstraint(prices, ub=best.fun + _MARGIN))
    while is_common.any():
        rival = solve(LinearConstraint(is_common, ub=is_common.sum() - 1))
        if rival.status == _INFEASIBLE:
            break
        is_common &= rival.x > 0.5 if rival.x is not None else False
    return np.flatnonzero(is_common).tolist()


def _equations(changes: list[Change], cases: list[int], mendings: list[_Mending]) -> tuple[Any, np.ndarray]:
    """One for each case, and one for each change in each of its cases. The changes come first among the variables."""
    from scipy.sparse import coo_array  # slow to import

    links = [(at, case) for at, each in enumerate(changes) for case in each.effects]
    row_of: dict[object, int] = {each: row for row, each in enumerate([*cases, *links])}
    entries = [(row_of[link], link[0], -1) for link in links]
    for variable, (case, of_case) in enumerate(mendings, len(changes)):
        entries += [(row_of[each], variable, 1) for each in (case, *((at, case) for at in of_case))]
    rows, variables, factors = np.transpose(entries)
    matrix = coo_array((factors, (rows, variables)), shape=(len(row_of), len(changes) + len(mendings)))
    return matrix.tocsr(), (np.arange(len(row_of)) < len(cases)).astype(float)
