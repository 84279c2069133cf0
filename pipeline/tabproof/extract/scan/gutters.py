"""Cut apart the numbers of tight columns that were found as one, where the units over them show their gutters."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise, product

import numpy as np

from tabproof.arrays import groups, runs
from tabproof.extract.scan.crops import FIGURE, MARGIN, ROWS
from tabproof.extract.scan.finder import Marks
from tabproof.extract.scan.light import INK
from tabproof.geometry.grids import Grid, Plan
from tabproof.geometry.scale import INDENT, LINE_SPACING, NEARLY_ALL
from tabproof.geometry.texts import UNITS

_FEWEST_ROWS = 3
_NARROWEST = 0.3  # in heights of a digit. The digits of one number stand closer.


def cut_at_gutters(
    plan: Plan, marks: Marks, crops: list[np.ndarray], read: Callable[[list[int]], list[str]]
) -> tuple[np.ndarray, Marks]:
    """Return the numbers that run across a gutter, as `9 6 8` under `£ s. d.` may, and their parts.

    `read` gives the texts of some words.
    """
    borders, pieces = defaultdict(list), plan.pieces
    for grid in plan.grids:
        is_number = pieces.is_figures[grid.members] & (grid.rows >= grid.head_rows)
        numbers = grid.members[is_number]
        crossings: list[tuple[int, float]] = []
        for members in (numbers[column] for column in groups(grid.columns[is_number])):
            if len(members) >= _FEWEST_ROWS and (gutters := _gutters(plan, members, crops)):
                crossings += product(members.tolist(), gutters[: _count_missing_columns(plan, grid, members, read)])
        for at, x in crossings:
            if min(x - pieces.left[at], pieces.right[at] - x) > grid.size / 4:
                borders[at].append(x)
    merged = list(borders)
    shares = [(np.sort(borders[at]) - pieces.left[at]) / (pieces.right[at] - pieces.left[at]) for at in merged]
    parts = (part for at, each in zip(merged, shares, strict=True) for part in _parts(marks[at : at + 1], each))
    return np.array(merged, dtype=int), sum(parts, marks[:0])


def _gutters(plan: Plan, members: np.ndarray, crops: list[np.ndarray]) -> list[float]:
    """Return the middles of the bare strips that run through a column's numbers, from the widest."""
    numbers = plan.pieces[members]
    start, step = numbers.left.min(), numbers.size / FIGURE
    places = start + step * np.arange((numbers.right.max() - start) / step)
    is_inked = np.zeros((len(members), len(places)), dtype=bool)
    for row, at in enumerate(members.tolist()):
        ink = crops[at][(ROWS - FIGURE) // 2 : (ROWS + FIGURE) // 2 + 2].min(axis=0) < INK
        across = numbers.left[row] + (np.arange(len(ink)) - MARGIN + 0.5) * numbers.sizes[row] / FIGURE
        is_inked[row] = np.interp(places, across, ink, left=0, right=0) > 0
    is_inside = np.maximum.accumulate(is_inked, axis=1) & np.maximum.accumulate(is_inked[:, ::-1], axis=1)[:, ::-1]
    is_bare = (is_inked.mean(axis=0) <= 1 - NEARLY_ALL) & (is_inside.mean(axis=0) > 0.5)
    strips = sorted(runs(is_bare).tolist(), key=lambda strip: strip[0] - strip[1])
    return [start + step * (first + last) / 2 for first, last in strips if last - first >= _NARROWEST * FIGURE]


def _count_missing_columns(plan: Plan, grid: Grid, members: np.ndarray, read: Callable[[list[int]], list[str]]) -> int:
    """Return how many more units stand over some numbers than there are columns under those units."""
    pieces, numbers, size = plan.pieces, plan.pieces[members], grid.size
    top = grid.levels[grid.head_rows]
    above = pieces.between(top - 2 * LINE_SPACING * size, top - size)
    above = above[(pieces[above].overlaps(numbers.left.min(), numbers.right.max()) > 0) & ~pieces.is_sideways[above]]
    if not len(above):
        return 0
    lowest = above[pieces.y[above] > pieces.y[above].max() - 2 * INDENT * size]
    lowest = lowest[np.argsort(pieces.left[lowest])]
    units = " ".join(read(lowest.tolist())).replace(".", ". ").replace("£", "£ ").split()
    under = grid.edges[(pieces[lowest].overlaps(*grid.edges.T) > 0).any(axis=1)]
    return max(len(units) - len(under), 0) if all(map(UNITS.fullmatch, units)) else 0


def _parts(mark: Marks, shares: np.ndarray) -> Iterator[Marks]:
    start, end = mark.ends[0]
    for first, last in pairwise([0, *shares, 1]):
        ends = start + np.array([[[first], [last]]]) * (end - start)
        yield Marks(ends, mark.sizes, np.ones(1), mark.is_sideways)
