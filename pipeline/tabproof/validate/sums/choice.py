"""Of many possible changes to cells, those that every simplest explanation of the failing sums has in common."""

from functools import partial
from typing import NamedTuple

import numpy as np

from tabproof.arrays import components
from tabproof.validate.blame import Cell

_UNEXPLAINED = 4.0  # the cost of leaving one sum to fail
_MARGIN = 0.5  # by which the best explanation must beat any that lacks a change
# A search that is too large proves nothing.
_MOST_CHANGES = 1500
_SEARCH = {"node_limit": 100, "time_limit": 20, "presolve": False}
_INFEASIBLE = 2
_PLACES = 9


class Change(NamedTuple):
    cell: Cell
    value: float
    cost: float  # the less likely, the higher
    effects: dict[int, float]  # on the excess of each failing sum that holds the cell, by its number


def certain_changes(changes: list[Change], excesses: np.ndarray, slacks: np.ndarray) -> list[Change]:
    """Sums that share no cell are explained apart."""
    pairs = np.array([(min(each.effects), at) for each in changes for at in each.effects], dtype=int).reshape(-1, 2)
    group_of = components(len(excesses), pairs)
    certain = []
    for group in np.unique(group_of[pairs[:, 0]]).tolist():
        sums = np.flatnonzero(group_of == group)
        own = [each for each in changes if group_of[min(each.effects)] == group]
        if len(own) > _MOST_CHANGES:
            continue
        effects = np.array([[each.effects.get(at, 0) for each in own] for at in sums.tolist()])
        certain += [own[at] for at in _common_to_the_cheapest(own, effects, excesses[sums], slacks[sums])]
    # Two faults that cancel in a sum might as well lie in any other that holds.
    effects_seen = {(at, round(effect, _PLACES)) for each in certain for at, effect in each.effects.items()}
    return [
        each
        for each in certain
        if not any((at, round(-effect, _PLACES)) in effects_seen for at, effect in each.effects.items())
    ]


def _common_to_the_cheapest(
    changes: list[Change], effects: np.ndarray, excesses: np.ndarray, slacks: np.ndarray
) -> list[int]:
    """An integer programme: each change is made or not, and each sum then holds, or is left as it was."""
    from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import

    count, is_in = len(changes), np.array([[at in each.effects for each in changes] for at in _sums_of(changes)])
    cells = np.unique([each.cell for each in changes], axis=0, return_inverse=True)[1].ravel()
    of_cell = np.pad(cells == np.arange(cells.max() + 1)[:, None], ((0, 0), (0, len(slacks))))
    constraints = [
        LinearConstraint(np.hstack([effects, -np.diag(excesses)]), -excesses - slacks, -excesses + slacks),
        LinearConstraint(np.hstack([is_in, np.diag(is_in.sum(axis=1))]), ub=is_in.sum(axis=1)),
        LinearConstraint(of_cell, ub=1),
    ]
    costs = np.array([each.cost for each in changes] + [_UNEXPLAINED] * len(slacks))
    solve = partial(milp, costs, integrality=np.ones(len(costs)), bounds=Bounds(0, 1), options=_SEARCH)
    best = solve(constraints=constraints)
    if not best.success:
        return []
    is_common, is_left = best.x > 0.5, best.x[count:] > 0.5
    if not (is_left | (np.abs(excesses + effects @ is_common[:count]) <= slacks)).all():
        return []  # the solver's own tolerance is looser than the last digit of a large sum
    is_common[count:] = False
    constraints.append(LinearConstraint(costs, ub=best.fun + _MARGIN))
    while is_common.any():
        rival = solve(constraints=[*constraints, LinearConstraint(is_common, ub=is_common.sum() - 1)])
        if rival.status == _INFEASIBLE:
            break
        is_common &= rival.x > 0.5 if rival.x is not None else False
    return np.flatnonzero(is_common).tolist()


def _sums_of(changes: list[Change]) -> list[int]:
    return sorted({at for each in changes for at in each.effects})
