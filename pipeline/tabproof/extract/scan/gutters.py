"""Find the gutters inside what was taken for one column, where its headers show that it is several."""

from collections.abc import Callable, Iterator
from itertools import pairwise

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


def cut_under_headers(
    plan: Plan, marks: Marks, crops: list[np.ndarray], read: Callable[[list[int]], list[str]]
) -> tuple[np.ndarray, Marks]:
    """Return the numbers that run across a gutter between two headers, as `9 6 8` under `£ s. d.` may, and their parts.

    `read` gives the texts of some words.
    """
    merged, parts = list[int](), marks[:0]
    for grid in plan.grids:
        is_number = plan.pieces.is_figures[grid.members] & (grid.rows >= grid.head_rows)
        for column in groups(np.where(is_number, grid.columns, -1) + 1):
            members = grid.members[column[is_number[column]]]
            gutters = _gutters(plan, members, crops) if len(members) >= _FEWEST_ROWS else []
            borders = np.sort(gutters[: _count_missing_columns(plan, grid, members, read)]) if gutters else ()
            for at in members.tolist() if len(borders) else ():
                left, right = plan.pieces.left[at], plan.pieces.right[at]
                inside = [x for x in borders if left + grid.size / 4 < x < right - grid.size / 4]
                if shares := [(x - left) / (right - left) for x in inside]:
                    merged.append(at)
                    parts = sum(_parts(marks[at : at + 1], shares), parts)
    return np.array(merged, dtype=int), parts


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


def _parts(mark: Marks, shares: list[float]) -> Iterator[Marks]:
    start, end = mark.ends[0]
    for first, last in pairwise([0, *shares, 1]):
        ends = start + np.array([[[first], [last]]]) * (end - start)
        yield Marks(ends, mark.sizes, np.ones(1), mark.is_sideways)
