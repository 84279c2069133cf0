"""Where rows and columns fail together, the wrong digits that could mend some of them with nothing left over.

Each cell at a crossing could have any of dozens of values, too many to search. But faults that share rows and
columns form a tree, whose outermost sums have one fault each. So the trees are grown from there.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from tabproof.arrays import Position, components, groups
from tabproof.validate.judge.failing_cases import Case, Web

_MOST_FAULTS, _MOST_GROWN, _MOST_CROSSINGS = 6, 20_000, 1500
_UNEXPLAINED = 2  # changes that are as unlikely as one sum left to fail
_PLACES = 6

Change = tuple[Position, float]
Near = Callable[[Position], set[float]]  # the values that are one digit off a cell's


class _Link(NamedTuple):
    """What a change that mends one sum does to the sum that crosses it."""

    change: Change
    crossing: int
    effect: float


Links = dict[tuple[int, float], list[_Link]]  # by a sum, and the excess of it that they mend


class _Tree(NamedTuple):
    """All its sums hold, but for one."""

    root: int
    excess: float  # of the root; for a branch, what it adds to that
    sums: int  # a bit for each
    changes: tuple[Change, ...]
    last_branch: int = 0  # branches are joined in one order only


def chained_values(web: Web, near: Near, values: np.ndarray) -> set[Change]:
    sums = [case for case in web.failing if case.is_sum and case.is_exact]
    number_of = {case: at for at, case in enumerate(sums)}
    cells = dict.fromkeys(cell for case in sums for cell in case.cells)
    pairs = {cell: [number_of.get(case) for case in web.of[cell] if case.is_sum] for cell in cells}
    crossings = [(cell, pair) for cell, pair in pairs.items() if len(pair) == 2 and None not in pair]
    if not crossings:
        return set()
    ends = np.array([pair for _, pair in crossings])
    chained: set[Change] = set()
    for members in groups(components(len(sums), ends)[ends[:, 0]]):
        if len(members) <= _MOST_CROSSINGS:
            in_chain = [sums[at] for at in np.unique(ends[members])]
            chained |= _in_whole_trees(
                in_chain, _links(web, in_chain, [crossings[at][0] for at in members], near, values)
            )
    return chained


def _in_whole_trees(sums: list[Case], links: Links) -> set[Change]:
    trees = [[_Tree(at, round(case.excess, _PLACES), 1 << at, ()) for at, case in enumerate(sums)]]
    branches: list[dict[int, list[_Tree]]] = [{}]  # both by their count of changes
    whole: dict[int, set[Change]] = defaultdict(set)  # by the sums that they mend
    while len(trees) <= _MOST_FAULTS and len(trees[-1]) <= _MOST_GROWN:
        branches.append(_branches(trees[-1], links))
        grown = list(_joined(trees, branches))
        for tree in (tree for tree in grown if not tree.excess):
            whole[tree.sums].update(tree.changes)
        trees.append([tree for tree in grown if tree.excess])
    return {change for each in _simple_enough(list(whole), len(sums)) for change in whole[each]}


def _simple_enough(trees: list[int], count: int) -> list[int]:
    """Most large trees come of chance. One is dropped if any explanation with it needs a whole change more."""
    if len(trees) < 2:
        return trees
    from scipy.optimize import linprog  # slow to import

    covers = np.array([[tree >> at & 1 for tree in trees] for at in range(count)])
    costs = np.r_[covers.sum(axis=0) - 1, np.full(count, _UNEXPLAINED)]
    cheapest = linprog(costs, A_eq=np.hstack([covers, np.eye(count)]), b_eq=np.ones(count))
    return [tree for tree, more in zip(trees, cheapest.lower.marginals, strict=False) if round(more, _PLACES) < 1]


def _links(web: Web, sums: list[Case], cells: list[Position], near: Near, values: np.ndarray) -> Links:
    number_of = {case: at for at, case in enumerate(sums)}
    links = defaultdict(list)
    for cell in cells:
        pair, read = [case for case in web.of[cell] if case.is_sum], float(values[cell])
        for value in sorted(near(cell) - {read}):
            effects = [round(case.weight(cell) * (value - read), _PLACES) for case in pair]
            for mended, crossing in ((0, 1), (1, 0)):
                link = _Link((cell, value), number_of[pair[crossing]], effects[crossing])
                links[number_of[pair[mended]], -effects[mended]].append(link)
    return links


def _branches(trees: list[_Tree], links: Links) -> dict[int, list[_Tree]]:
    """Each tree with a change that mends its root, by the sum that this reaches."""
    branches = defaultdict(list)
    for tree in trees:
        for change, crossing, effect in links.get((tree.root, tree.excess), ()):
            if not tree.sums >> crossing & 1:
                branches[crossing].append(_Tree(crossing, effect, tree.sums, (*tree.changes, change)))
    return branches


def _joined(trees: list[list[_Tree]], branches: list[dict[int, list[_Tree]]]) -> Iterator[_Tree]:
    """The trees of the next size."""
    for size, smaller in enumerate(trees):
        for tree in smaller:
            for branch in branches[len(trees) - size].get(tree.root, ()):
                if branch.sums > tree.last_branch and not branch.sums & tree.sums:
                    excess = round(tree.excess + branch.excess, _PLACES)
                    yield _Tree(tree.root, excess, tree.sums | branch.sums, tree.changes + branch.changes, branch.sums)
