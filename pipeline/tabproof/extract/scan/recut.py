"""Cut cells again from the grid, where the finder's pieces and the table's columns disagree."""

import re
from itertools import pairwise

import numpy as np

from tabproof.arrays import groups
from tabproof.extract.scan.crops import FIGURE, MARGIN, ROWS
from tabproof.extract.scan.finder import Marks
from tabproof.geometry.grids import Grid, Plan
from tabproof.geometry.pieces import Pieces

_COVERED = 0.6  # of a column's usual span: a piece that covers so much of two columns is two cells
_GAP_IN_NUMBER = 3
_FEWEST_CELLS, _HEAD_ROWS = 2, 2
_POINT_ROOM = 0.15
_CLOSE, _BARE_GAP, _FEWEST_BORDERS = 0.8, 0.3, 4
_POWER, _MANTISSA = re.compile(r"\([-+]? ?\d{1,3}\)?\W?"), re.compile(r"\W?\d\.\d+")  # a cut may spoil one symbol
_TOUCHING = 0.5  # in heights of a digit: less than a space
_TRACE = 200  # of 255


def recut(plan: Plan) -> tuple[np.ndarray, Marks, Marks]:
    """The pieces to drop, the cells that replace them, and the places where the finder saw nothing."""
    dropped: list[int] = []
    cells: list[tuple[float, ...]] = []
    gaps: list[tuple[float, ...]] = []
    for grid in plan.grids:
        is_figures = plan.pieces.is_figures[grid.members]
        members, rows, columns = grid.members[is_figures], grid.rows[is_figures], grid.columns[is_figures]
        numbers = plan.pieces[members]
        size = numbers.size
        full = np.flatnonzero(np.bincount(columns) >= _FEWEST_CELLS)
        usual = np.array([np.median(numbers.boxes[columns == at][:, ::2], axis=0) for at in full]).reshape(-1, 2)
        covers = numbers.overlaps(*usual.T).T > _COVERED * np.diff(usual).T
        is_merged = covers.sum(axis=1) > 1
        for at in np.flatnonzero(is_merged).tolist():
            spans = usual[covers[at]]
            borders = [numbers.left[at], *(spans[:-1, 1] + 0.1 * size), numbers.right[at]]
            cells += [(left, right, numbers.y[at], size) for left, right in pairwise(borders)]
            dropped.append(members[at])
        whole = np.flatnonzero(~is_merged)
        for parts in groups((rows * len(grid.edges) + columns)[whole]):
            in_parts = numbers[whole[parts]]
            if len(parts) > 1 and in_parts.left.max() - in_parts.right.min() < _GAP_IN_NUMBER * size:
                cells.append(
                    (
                        in_parts.left.min(),
                        in_parts.right.max(),
                        in_parts.y[(in_parts.right - in_parts.left).argmax()],
                        size,
                    )
                )
                dropped += members[whole[parts]].tolist()
        stacks = _stacks(plan, grid)
        dropped += np.flatnonzero(stacks).tolist()
        gaps += _gaps(plan.pieces[~stacks], plan.pieces[grid.members], grid, size)
    return np.array(dropped, dtype=int), _marks(plan, cells), _marks(plan, gaps)


def short_of_a_point(plan: Plan, texts: list[str]) -> tuple[np.ndarray, Marks]:
    """In columns whose numbers begin with a point: those that begin without, and cuts that start where the rest do."""
    short: list[int] = []
    cells: list[tuple[float, ...]] = []
    pieces = plan.pieces
    for grid in plan.grids:
        for column in groups(grid.columns):
            members = grid.members[column][pieces.is_figures[grid.members[column]]]
            has_point = np.array([texts[at].startswith(".") for at in members], dtype=bool)
            if has_point.sum() * 2 <= len(members):
                continue
            left, size = np.median(pieces.left[members[has_point]]), pieces[members].size
            lacking = members[~has_point & (pieces.left[members] > left + _POINT_ROOM * size)]
            short += lacking.tolist()
            cells += [(left, pieces.right[at], pieces.y[at], size) for at in lacking]
    return np.array(short, dtype=int), _marks(plan, cells)


def unprinted_points(marks: Marks, crops: list[np.ndarray], texts: list[str]) -> np.ndarray:
    """The reader takes a bare gap for a point that has faded. It is a border if other rows have two cells there.

    For each mark, the column of its crop at which to cut it, or NaN.
    """
    columns = np.full(len(marks), np.nan)
    is_number = np.array([text[-1:].isdigit() for text in texts]) & ~marks.is_sideways
    numbers = marks.as_pieces(is_number, ~is_number)[is_number]
    before, after = numbers.next_in_line().T
    is_close = numbers.left[after] - numbers.right[before] < _CLOSE * numbers.sizes[before]
    borders = ((numbers.left[after] + numbers.right[before]) / 2)[is_close]
    for at in np.flatnonzero(is_number).tolist() if len(borders) >= _FEWEST_BORDERS else ():
        (start, end), size = marks.ends[at, :, 0], marks.sizes[at]
        inside = borders[(borders > start + size / 2) & (borders < end - size / 2)]
        if len(inside) < _FEWEST_BORDERS or "." not in texts[at][1:]:
            continue
        column, width = widest_gap(crops[at])
        x = start + (column - MARGIN) * size / FIGURE
        if width > _BARE_GAP * FIGURE and np.count_nonzero(np.abs(inside - x) < size / 2) >= _FEWEST_BORDERS:
            columns[at] = column
    return columns


def touching_powers(marks: Marks, texts: list[str]) -> np.ndarray:
    """Return the pairs of neighbouring marks that are a power of ten in brackets and the number right after it."""
    is_power = np.array([bool(_POWER.fullmatch(text)) for text in texts], dtype=bool) & ~marks.is_sideways
    if not is_power.any():
        return np.empty((0, 2), dtype=int)
    is_mantissa = np.array([bool(_MANTISSA.fullmatch(text)) for text in texts], dtype=bool) & ~marks.is_sideways
    pieces = marks.as_pieces(is_power | is_mantissa, ~(is_power | is_mantissa))
    pairs = pieces.next_in_line()
    before, after = pairs.T
    is_close = pieces.left[after] - pieces.right[before] < _TOUCHING * pieces.sizes[after]
    return pairs[is_power[before] & is_mantissa[after] & is_close]


def widest_gap(crop: np.ndarray) -> tuple[float, int]:
    """Its middle and its width, among the columns of a crop that have no trace of ink."""
    inked = np.flatnonzero((crop[(ROWS - FIGURE) // 2 : (ROWS + FIGURE) // 2 + 1] < _TRACE).any(axis=0))
    if len(inked) < 2:
        return 0, 0
    widest = np.diff(inked).argmax()
    return (inked[widest] + inked[widest + 1]) / 2, inked[widest + 1] - inked[widest] - 1


def _stacks(plan: Plan, grid: Grid) -> np.ndarray:
    """A mask of the pieces in the body of a table that seem sideways, as single figures under one another do."""
    pieces, edges = plan.pieces, grid.edges[~grid.is_words]
    below_heads = grid.levels[min(_HEAD_ROWS, len(grid.levels) - 1)]
    is_among_rows = (pieces.y > below_heads) & (pieces.y < grid.levels[-1] + pieces.sizes / 2)
    is_in_column = ((pieces.x > edges[:, :1]) & (pieces.x < edges[:, 1:])).any(axis=0)
    return pieces.is_sideways & is_among_rows & is_in_column


def _gaps(pieces: Pieces, members: Pieces, grid: Grid, size: float) -> list[tuple[float, ...]]:
    """The places in columns of numbers on which no piece lies."""
    gaps: list[tuple[float, ...]] = []
    for column in np.flatnonzero(~grid.is_words).tolist():
        in_column = members[(grid.columns == column) & members.is_figures]
        if len(in_column) < _FEWEST_CELLS:
            continue
        left, right = np.quantile(in_column.left, 0.2), np.quantile(in_column.right, 0.8)
        near = pieces[pieces.overlaps(left, right) > 0.2 * size]
        for row in np.setdiff1d(grid.rows, grid.rows[grid.columns == column]).tolist():
            beside = members[grid.rows == row]
            y = beside.y[np.abs(beside.x - left).argmin()]
            if not ((near.boxes[:, 1] < y + size / 2) & (near.boxes[:, 3] > y - size / 2)).any():
                gaps.append((left, right, y, size))
    return gaps


def _marks(plan: Plan, spans: list[tuple[float, ...]]) -> Marks:
    """From (left, right, level, size) on the flat page."""
    table = np.array(spans).reshape(-1, 4)
    ends = table[:, [[0, 2], [1, 2]]]
    return Marks(ends + plan.warp.shift(ends), table[:, 3], np.ones(len(table)), np.zeros(len(table), dtype=bool))
