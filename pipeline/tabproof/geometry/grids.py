"""Give the numbers of each table, and the words beside them, their rows and columns."""

from dataclasses import dataclass

import numpy as np

from tabproof.arrays import distances, groups, stretches
from tabproof.geometry.clusters import find_clusters
from tabproof.geometry.columns import column_of, find_columns, parted_at_rules, with_scraps_joined
from tabproof.geometry.cuts import Rows, cut_fields, cut_into_tables, row_numbers
from tabproof.geometry.extent import FEWEST_IN_WALL, ruled_width, short_of_neighbours, walls_of
from tabproof.geometry.head_rows import count_head_rows
from tabproof.geometry.pieces import Pieces, in_lines
from tabproof.geometry.prose import find_paragraphs, find_running_head
from tabproof.geometry.rules import Rules
from tabproof.geometry.scale import IN_ROW, MOST
from tabproof.geometry.texts import DITTO
from tabproof.geometry.warp import Warp

_LABELLED_SHARE, _ENOUGH_LABELS = 0.3, 6  # a label may serve several rows
_SQUEEZED, _BRACED_SHARE = 1.5, 0.2  # of the usual distance between rows, and of all rows
_FEWEST_NUMBERS, _LONG_COLUMN = 2, 15
_DEEPEST_INDENT = 6


@dataclass
class Grid:
    """A table's geometry. The first three arrays run over its members."""

    members: np.ndarray  # positions among the page's pieces
    rows: np.ndarray
    columns: np.ndarray
    levels: np.ndarray  # of the rows
    edges: np.ndarray  # left and right, of the columns
    is_words: np.ndarray  # of the columns: whether they hold more words than numbers
    head_rows: int  # so many of the first rows are heads, though they are numbers
    walls: tuple[float, float]  # what lies further left or right is not the table's
    ruled: tuple[float, float]  # how far its rules reach, or else its numbers
    size: float


@dataclass
class Plan:
    """Where a page's tables lie. The text of its words need not be known."""

    pieces: Pieces  # as they would stand on a flat page
    rules: Rules
    warp: Warp
    grids: list[Grid]  # from the largest
    paragraph_lines: np.ndarray  # for each piece: the length of its paragraph, 1 for the running head, or else 0


def plan_page(pieces: Pieces, rules: Rules) -> Plan:
    warp = Warp.of(pieces, rules)
    pieces, rules = warp.undo(pieces), warp.undo_rules(rules)
    paragraphs, running_head = find_paragraphs(pieces), find_running_head(pieces)
    is_prose, is_taken = np.zeros((2, len(pieces)), dtype=bool)
    is_prose[np.concatenate([running_head, *paragraphs])] = True
    clusters = find_clusters(pieces, is_prose)
    tables = [rows for cluster in clusters for rows in cut_into_tables(pieces, rules, cluster, is_prose)]
    tables = [rows for rows in tables if sum(map(len, rows)) >= _FEWEST_NUMBERS]
    for rows in tables:
        # A short column without labels may be the line numbers of a larger table's groups.
        stands_alone = max(map(len, rows)) > 1 or _has_labels(pieces[np.concatenate(rows)], pieces[~is_prose])
        is_taken[np.concatenate(rows)] = len(rows) >= (FEWEST_IN_WALL if stands_alone else _LONG_COLUMN)
    grids = []
    for rows in sorted(tables, key=lambda rows: -sum(map(len, rows))):
        if len(rows) >= FEWEST_IN_WALL or not is_taken[np.concatenate(rows)].any():
            grids.append(grid := _grid_of(pieces, rules, rows, is_taken, is_prose))
            is_taken[grid.members] = True
    lengths = np.zeros(len(pieces), dtype=int)
    lengths[running_head] = 1
    for lines in paragraphs:
        are_long_labels = is_taken[lines].mean() > _LABELLED_SHARE / 2
        lengths[lines] = 0 if are_long_labels else len(lines)
    return Plan(pieces, rules, warp, grids, lengths)


def _has_labels(column: Pieces, others: Pieces) -> bool:
    labels = others[others.is_words & (others.right < column.left.min())]
    return bool(np.mean(distances(column.y, labels.y) < 2 * IN_ROW * column.size) > MOST)


def plan_fields(pieces: Pieces) -> Plan:
    """For delimited text, in which each line is whole and each field ends where its column does."""
    grids, rules = [], Rules()
    for in_rows in cut_fields(pieces):
        levels = np.array([pieces.y[row[0]] for row in in_rows])
        members = np.flatnonzero(np.isin(pieces.y, levels))
        in_grid, rows, head_rows = (
            pieces[members],
            np.searchsorted(levels, pieces.y[members]),
            count_head_rows(pieces, rules, in_rows),
        )
        fields = in_grid[
            in_grid.right - in_grid.left < (in_grid.right - in_grid.left)[in_grid.is_figures].max() + _DEEPEST_INDENT
        ]  # no notes
        edges = np.array([(fields.left[each].min(), fields.right[each].max()) for each in groups(fields.right)])
        columns, whole = column_of(in_grid, edges), (pieces.left.min(), pieces.right.max())
        is_words = _hold_words(in_grid[rows >= head_rows], columns[rows >= head_rows], len(edges))
        grids.append(
            Grid(members, rows, columns, levels, edges, is_words, head_rows, (-np.inf, np.inf), whole, in_grid.size)
        )
    return Plan(pieces, rules, Warp.none(), grids, np.zeros(len(pieces), dtype=int))


def _grid_of(pieces: Pieces, rules: Rules, in_rows: Rows, is_taken: np.ndarray, is_prose: np.ndarray) -> Grid:
    head_rows = count_head_rows(pieces, rules, in_rows)
    in_rows = in_rows[:head_rows] + _with_rows_of_marks(pieces, in_rows[head_rows:], is_taken | is_prose)
    region, rows = np.concatenate(in_rows), row_numbers(in_rows)
    numbers = pieces[region]
    size, is_body = numbers.size, rows >= head_rows
    rows, levels = _with_braced_joined(numbers, rows, column_of(numbers, find_columns(numbers[is_body], rows[is_body])))
    head_rows = int(rows[is_body].min())

    near = np.setdiff1d(pieces.between(levels[0] - size, levels[-1] + size), region)
    beside = pieces[near]
    ruled = short_of_neighbours(
        ruled_width(rules, numbers[is_body]), numbers, beside[is_taken[near] & beside.is_figures]
    )
    is_ruled_in = (beside.left > ruled[0] - size) & (beside.right < ruled[1] + size)
    may_be_a_label = is_ruled_in & (beside.overlaps(numbers.left.min(), numbers.right.max()) < 0)
    is_foreign = is_taken[near] | (is_prose[near] & ~may_be_a_label)
    walls = walls_of(numbers, beside[is_foreign], beside[~is_foreign], rules, ruled)
    near = near[~is_foreign & ~beside.is_sideways & (beside.x > walls[0]) & (beside.x < walls[1])]
    near_rows = _rows_of(pieces[near], numbers, rows)
    members, rows = np.r_[region, near[near_rows >= 0]], np.r_[rows, near_rows[near_rows >= 0]]

    in_grid = pieces[members]
    makes_columns = (rows >= head_rows) & (in_grid.is_figures | in_grid.is_words) & ~in_grid.match(DITTO)
    with_heads = makes_columns | in_grid.is_figures  # heads keep whole a column whose numbers were found in halves
    edges = find_columns(in_grid[with_heads], rows[with_heads])
    edges = edges[np.unique(column_of(in_grid[makes_columns], edges))]
    edges = parted_at_rules(edges, in_grid[makes_columns], rules)
    edges = with_scraps_joined(edges, in_grid[makes_columns], rows[makes_columns], rules)
    edges = _without_passers_by(edges, in_grid[makes_columns], ruled, len(levels) - head_rows)
    is_member = (in_grid.overlaps(*edges.T) > 0).any(axis=0) | (in_grid.is_figures & (rows < head_rows))
    columns, is_counted = column_of(in_grid, edges), is_member & makes_columns
    is_words = _hold_words(in_grid[is_counted], columns[is_counted], len(edges))
    for at in np.flatnonzero(~is_words).tolist():  # a note among numbers does not widen their column
        figures = in_grid[is_counted & in_grid.is_figures & (columns == at)]
        may_be_labels = at == 0 or (at == 1 and not is_words[0])
        if not may_be_labels and len(figures) > _FEWEST_NUMBERS:
            edges[at] = figures.left.min(), figures.right.max()
    members, rows, columns = members[is_member], rows[is_member], columns[is_member]
    return Grid(members, rows, columns, levels, edges, is_words, head_rows, walls, ruled, size)


def _hold_words(pieces: Pieces, columns: np.ndarray, count: int) -> np.ndarray:
    return np.bincount(columns, pieces.is_words, count) > np.bincount(columns, pieces.is_figures, count)


def _with_rows_of_marks(pieces: Pieces, rows: Rows, is_taken: np.ndarray) -> Rows:
    """With the dashes of each row that has a label and no number. Those without a label are the rules of a sum."""
    numbers = pieces[np.concatenate(rows)]
    near = pieces.between(numbers.y.min(), numbers.y.max())
    near = near[~is_taken[near] & ~pieces.is_sideways[near] & (distances(pieces.y[near], numbers.y) > numbers.size)]
    marks, labels = near[~pieces.is_figures[near] & ~pieces.is_words[near]], near[pieces.is_words[near]]
    if not len(marks):
        return rows
    stands_in_column = (numbers.overlaps(pieces.left[marks], pieces.right[marks]) > 0).any(axis=1)
    has_label = (
        distances(pieces.y[marks], pieces.y[labels[pieces.right[labels] < numbers.left.min()]]) < numbers.size / 2
    )
    return sorted(rows + in_lines(pieces, marks[stands_in_column & has_label]), key=lambda row: pieces.y[row].mean())


def _with_braced_joined(numbers: Pieces, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each number's row, and each row's level. Numbers that serve two rows stand between them, and go to the first.

    Where that is the habit, as with differences, they are rows of their own.
    """
    levels = np.bincount(rows, numbers.y) / np.bincount(rows)
    if len(levels) < 3:
        return rows, levels
    is_filled = np.zeros((len(levels), columns.max() + 1), dtype=bool)
    is_filled[rows, columns] = True
    is_squeezed = levels[2:] - levels[:-2] < _SQUEEZED * np.median(np.diff(levels))
    is_alone = ~(is_filled[1:-1] & (is_filled[2:] | is_filled[:-2])).any(axis=1)
    is_braced = np.r_[False, is_squeezed & is_alone, False]
    if is_braced.mean() > _BRACED_SHARE:
        return rows, levels
    return (np.cumsum(~is_braced) - 1)[rows], levels[~is_braced]


def _rows_of(words: Pieces, numbers: Pieces, rows: np.ndarray) -> np.ndarray:
    """The row that each word is level with, or -1. A row drifts on a curled page, so its nearest number decides."""
    if not len(words):
        return np.empty(0, dtype=int)
    order, reach = np.argsort(numbers.y), IN_ROW * numbers.size
    near, is_near = stretches(order, *(np.searchsorted(numbers.y[order], words.y + drop) for drop in (-reach, reach)))
    drops, gaps = np.abs(words.y[:, None] - numbers.y[near]), np.abs(words.x[:, None] - numbers.x[near])
    nearest = near[np.arange(len(words)), np.where(is_near, gaps + 20 * drops, np.inf).argmin(axis=1)]
    shared = np.minimum(words.right[:, None], numbers.right[near]) - np.maximum(words.left[:, None], numbers.left[near])
    is_clear = ~(is_near & (shared > numbers.size / 2)).any(axis=1)
    return np.where(is_near.any(axis=1) & is_clear, rows[nearest], -1)


def _without_passers_by(edges: np.ndarray, in_grid: Pieces, ruled: tuple[float, float], row_count: int) -> np.ndarray:
    """A few words beside the table, and outside its rules, make no column."""
    is_inside = in_grid.overlaps(*edges.T).max(axis=0) > 0
    counts = np.bincount(column_of(in_grid, edges)[is_inside], minlength=len(edges))
    middles = edges.mean(axis=1)
    is_ruled_in = (middles > ruled[0]) & (middles < ruled[1])
    is_kept = is_ruled_in | (counts >= min(_LABELLED_SHARE * row_count, _ENOUGH_LABELS))
    return edges[is_kept] if is_kept.any() else edges
