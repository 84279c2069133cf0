"""Put every piece that stands within a table into a line and a column."""

import re

import numpy as np

from tabproof.arrays import distances
from tabproof.geometry.columns import column_of, find_columns
from tabproof.geometry.grids import Grid, Plan
from tabproof.geometry.pieces import Pieces, in_lines
from tabproof.geometry.scale import BESIDE, IN_ROW, LINE_SPACING
from tabproof.geometry.texts import DASH, DITTO, DOTS, IN_A_CELL, NOTE, OPEN_END
from tabproof.structure.lines import Line

# In heights of a figure:
_ASTRAY, _OUTDENT = 4.5, 6
_NEXT_ROW = 1.5  # times the usual distance between rows
_MOST_CLOSING = 200  # lines
_DASHED_SHARE = 0.4
_MARK = re.compile(rf"{DASH.pattern}|\.\.")  # that stands for a number


def loose_pieces(plan: Plan, grid: Grid, first_level: float, is_free: np.ndarray, is_delimited: bool) -> np.ndarray:
    """Those of the body that are in none of the grid's rows and columns."""
    pieces, size = plan.pieces, grid.size
    near = pieces.between(first_level - IN_ROW * size, grid.levels[-1] + IN_ROW * size)
    left = min(max(grid.edges.min() - _OUTDENT * size, grid.walls[0]), grid.ruled[0])
    right = max(grid.edges.max() + BESIDE * size, grid.ruled[1])
    is_inside = (pieces[near].overlaps(left, right) > 0) | is_delimited
    closing = _closing_pieces(plan, grid, is_free, is_delimited)
    return np.r_[near[is_inside & is_free[near] & ~pieces.is_sideways[near]], closing]


def marks_beside(plan: Plan, grid: Grid, labels: np.ndarray, is_free: np.ndarray) -> np.ndarray:
    """Return the dashes and dots that fill the rows of some labels, which stand above the first row with numbers."""
    pieces, values = plan.pieces, grid.edges[~grid.is_words]
    found = [labels[:0]]
    for level in pieces.y[labels].tolist() if len(values) else ():
        near = pieces.between(level - IN_ROW * grid.size, level + IN_ROW * grid.size)
        near = near[is_free[near] & pieces[near].match(_MARK) & (pieces[near].overlaps(values.min(), values.max()) > 0)]
        found += [near] if len(near) * 2 > len(values) else []
    return np.concatenate(found)


def _closing_pieces(plan: Plan, grid: Grid, is_free: np.ndarray, is_delimited: bool) -> np.ndarray:
    """Under the last numbers may come the rest of their label, or rows of dashes."""
    pieces, size, level = plan.pieces, grid.size, grid.levels[-1]
    pitch = float(np.median(np.diff(grid.levels))) if len(grid.levels) > 1 else LINE_SPACING * size
    near = pieces.between(level + IN_ROW * size, level + _MOST_CLOSING * pitch)
    near = near[(pieces[near].overlaps(grid.edges.min(), grid.edges.max()) > 0) & ~pieces.is_sideways[near]]
    taken = [near[:0]]
    for line in in_lines(pieces, near):
        on_line = pieces[line]
        is_over_values = on_line.overlaps(*grid.edges[~grid.is_words].T).max(axis=0, initial=0) > 0
        is_row = 0 < is_over_values.sum() < len(on_line) and on_line[is_over_values].match(IN_A_CELL).all()
        is_close = on_line.y.mean() - level < max(_NEXT_ROW * pitch if is_row else 0, LINE_SPACING * size)
        keeps_to_columns = ((on_line.overlaps(*grid.edges.T) > 0).sum(axis=0) <= 1).all()
        is_ruled_off = not is_row and plan.rules.share(level, on_line.y.mean(), *grid.edges[0]) > 0.5
        is_note = NOTE.match(on_line.texts[0]) and not (is_row or (is_delimited and len(line) > 1))
        if not (is_free[line].all() and is_close and keeps_to_columns) or is_ruled_off or is_note:
            break
        taken.append(line)
        level = on_line.y.mean()
    return np.concatenate(taken)


def with_dashed_columns(grid: Grid, loose: Pieces) -> np.ndarray:
    """The edges of the columns, with those that have nothing to report. Dashes after a label are its leaders."""
    edges = grid.edges
    dashes = loose[loose.match(_MARK) & (loose.overlaps(*edges.T) < -grid.size).all(axis=0) & (loose.x > edges[0, 1])]
    if not len(dashes):
        return edges
    stacks = find_columns(dashes, dashes.lines())
    is_full = np.bincount(column_of(dashes, stacks), minlength=len(stacks)) >= max(_DASHED_SHARE * len(grid.levels), 2)
    follows_words = grid.is_words[np.searchsorted(edges[:, 0], stacks[:, 0]) - 1]
    both = np.concatenate([edges, stacks[is_full & ~follows_words]])
    return both[np.argsort(both[:, 0], kind="stable")]


def lines_of(pieces: Pieces, grid: Grid, is_body: np.ndarray, loose: np.ndarray, edges: np.ndarray) -> list[Line]:
    """`is_body` runs over the grid's members."""
    rows, line_of_member = np.unique(grid.rows[is_body], return_inverse=True)
    levels = grid.levels[rows]
    lines = [Line(level) for level in levels.tolist()]
    is_level = distances(pieces.y[loose], levels) < IN_ROW * grid.size
    positions = [grid.members[is_body], loose[is_level]]
    owners = [line_of_member, np.searchsorted((levels[1:] + levels[:-1]) / 2, pieces.y[loose[is_level]])]
    for line in in_lines(pieces, loose[~is_level]):
        positions.append(line)
        owners.append(np.full(len(line), len(lines)))
        lines.append(Line(float(pieces.y[line].mean())))
    position, owner = np.concatenate(positions), np.concatenate(owners)
    columns = _first_columns(pieces[position], edges, grid)
    for at in np.argsort(pieces.left[position], kind="stable").tolist():
        cells, column, piece = lines[owner[at]].cells, int(columns[at]), int(position[at])
        if column >= 0:
            is_rest_of_label = column - 1 in cells and _runs_on(pieces, cells[column - 1][-1], piece)
            cells.setdefault(column - is_rest_of_label, []).append(piece)
    return sorted(lines, key=lambda line: line.level)


def _runs_on(pieces: Pieces, before: int, word: int) -> bool:
    """Return whether a small word is only the end of the text before it, which has run into the next column."""
    is_close = pieces.is_words[before] and pieces.left[word] - pieces.right[before] < BESIDE * pieces.sizes[word]
    return bool(is_close and pieces.texts[word].isalpha() and OPEN_END.fullmatch(pieces.texts[word]))


def _first_columns(pieces: Pieces, edges: np.ndarray, grid: Grid) -> np.ndarray:
    """Words across several columns belong to the first. A leader, or a mark far from all, belongs to none: -1."""
    shared = pieces.overlaps(*edges.T)
    is_covered = shared > np.minimum(np.diff(edges) / 2, 2 * grid.size)
    is_between = pieces.is_words & ~is_covered.any(axis=0) & ~pieces.match(IN_A_CELL)
    is_covered |= is_between & (shared > -BESIDE * grid.size)
    columns = np.where(pieces.is_words & is_covered.any(axis=0), is_covered.argmax(axis=0), shared.argmax(axis=0))
    is_astray = ~pieces.is_words & ~pieces.is_figures & (shared.max(axis=0) < -_ASTRAY * grid.size)
    follows_words = grid.is_words[np.maximum(np.searchsorted(grid.edges[:, 0], pieces.x) - 1, 0)]
    is_leader = (pieces.match(DOTS) | pieces.match(DASH)) & follows_words & (shared.max(axis=0) < 0)
    is_astray |= pieces.match(DITTO) & ~follows_words & (shared.max(axis=0) < 0)  # it repeats a word between numbers
    return np.where(is_astray | is_leader, -1, columns)
