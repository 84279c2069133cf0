"""Give the numbers of each table, and the words beside them, their rows and columns."""

from dataclasses import dataclass

import numpy as np

from tabproof.arrays import distances, groups, stretches
from tabproof.geometry.clusters import find_clusters
from tabproof.geometry.columns import column_of, find_columns, with_scraps_joined
from tabproof.geometry.cuts import Rows, cut_into_tables, row_numbers
from tabproof.geometry.head_rows import count_head_rows
from tabproof.geometry.pieces import Pieces, in_lines
from tabproof.geometry.prose import find_paragraphs, find_running_head
from tabproof.geometry.rules import Rules
from tabproof.geometry.texts import DITTO
from tabproof.geometry.warp import Warp

_IN_ROW = 0.6  # words further than this from a row's level stand between rows
_LABEL_REACH = 70  # from the numbers to their labels, across the leaders
_LABELLED_SHARE, _ENOUGH_LABELS = 0.3, 6  # a label may serve several rows
_SQUEEZED, _BRACED_SHARE = 1.5, 0.2  # of the usual distance between rows, and of all rows
_HEAD_REACH, _FOOT_REACH = 14, 4  # how far from the numbers a table's outer rules may lie
_UNBROKEN = 0.95
_FEWEST_NUMBERS, _FEWEST_IN_WALL, _LONG_COLUMN = 2, 3, 15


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


def plan_page(pieces: Pieces, rules: Rules, is_delimited: bool = False) -> Plan:
    warp = Warp.none() if is_delimited else Warp.of(pieces, rules)
    pieces, rules = warp.undo(pieces), warp.undo_rules(rules)
    paragraphs, is_prose = find_paragraphs(pieces), np.zeros(len(pieces), dtype=bool)
    running_head = np.empty(0, dtype=int) if is_delimited else find_running_head(pieces)
    is_prose[np.concatenate([running_head, *paragraphs])] = True
    tables = [
        rows for each in find_clusters(pieces, is_prose) for rows in cut_into_tables(pieces, rules, each, is_prose)
    ]
    tables = [rows for rows in tables if sum(map(len, rows)) >= _FEWEST_NUMBERS]
    is_taken = np.zeros(len(pieces), dtype=bool)
    for rows in tables:
        # A short column alone may be the line numbers of a larger table's groups.
        is_taken[np.concatenate(rows)] = len(rows) >= (_FEWEST_IN_WALL if max(map(len, rows)) > 1 else _LONG_COLUMN)
    grids = []
    for rows in sorted(tables, key=lambda rows: -sum(map(len, rows))):
        if len(rows) < _FEWEST_IN_WALL and is_taken[np.concatenate(rows)].any():
            continue
        grids.append(grid := _grid_of(pieces, rules, rows, is_taken, is_prose, is_delimited))
        is_taken[grid.members] = True
    lengths = np.zeros(len(pieces), dtype=int)
    lengths[running_head] = 1
    for lines in paragraphs:
        lengths[lines] = (
            0 if is_taken[lines].mean() > _LABELLED_SHARE / 2 else len(lines)
        )  # within rules, they are long labels after all
    return Plan(pieces, rules, warp, grids, lengths)


def _grid_of(
    pieces: Pieces, rules: Rules, in_rows: Rows, is_taken: np.ndarray, is_prose: np.ndarray, is_delimited: bool
) -> Grid:
    head_rows = count_head_rows(pieces, rules, in_rows)
    in_rows = in_rows[:head_rows] + _with_rows_of_marks(pieces, in_rows[head_rows:], is_taken | is_prose)
    region, rows = np.concatenate(in_rows), row_numbers(in_rows)
    numbers = pieces[region]
    size, is_body = numbers.size, rows >= head_rows
    rows, levels = _with_braced_joined(numbers, rows, column_of(numbers, find_columns(numbers[is_body], rows[is_body])))
    head_rows = int(rows[is_body].min())

    ruled = _ruled_width(rules, numbers[is_body])
    near = np.setdiff1d(pieces.between(levels[0] - size, levels[-1] + size), region)
    is_ruled_in = (pieces.left[near] > ruled[0] - size) & (pieces.right[near] < ruled[1] + size)
    is_foreign = is_taken[near] | (
        is_prose[near] & ~(is_ruled_in & (pieces.overlaps(numbers.left.min(), numbers.right.max())[near] < 0))
    )
    walls = _walls(pieces[near[is_foreign]], numbers, ruled, pieces[near[~is_foreign]])
    walls = _within_column_rules(walls, rules, numbers)
    near = near[~is_foreign & ~pieces.is_sideways[near] & (pieces.x[near] > walls[0]) & (pieces.x[near] < walls[1])]
    near_rows = _rows_of(pieces[near], numbers, rows)
    members, rows = np.r_[region, near[near_rows >= 0]], np.r_[rows, near_rows[near_rows >= 0]]

    own = pieces[members]
    makes_columns = (rows >= head_rows) & (own.is_figures | own.is_words) & ~own.match(DITTO)
    if is_delimited:
        fields = own[own.right - own.left <= (own.right - own.left)[own.is_figures].max()]  # not those across others
        edges = np.array([(fields.left[each].min(), fields.right[each].max()) for each in groups(fields.right)])
    else:
        with_heads = makes_columns | own.is_figures  # heads keep whole a column whose numbers were found in halves
        edges = find_columns(own[with_heads], rows[with_heads])
        edges = edges[np.unique(column_of(own[makes_columns], edges))]
        edges = with_scraps_joined(edges, own[makes_columns], rows[makes_columns], rules)
        edges = _without_passers_by(edges, own[makes_columns], ruled, len(levels) - head_rows)
    is_member = (own.overlaps(*edges.T) > 0).any(axis=0) | (own.is_figures & (rows < head_rows))
    columns = column_of(own, edges)
    is_counted = is_member & makes_columns
    counts = (np.bincount(columns[is_counted & kind], minlength=len(edges)) for kind in (own.is_words, own.is_figures))
    is_words = np.greater(*counts)
    for at in np.flatnonzero(~is_words).tolist():  # a note among numbers does not widen their column
        figures = own[is_counted & own.is_figures & (columns == at)]
        may_be_labels = at == 0 or (at == 1 and not is_words[0])
        if not may_be_labels and len(figures) > _FEWEST_NUMBERS:
            edges[at] = figures.left.min(), figures.right.max()
    return Grid(
        members[is_member], rows[is_member], columns[is_member], levels, edges, is_words, head_rows, walls, ruled, size
    )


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


def _ruled_width(rules: Rules, numbers: Pieces) -> tuple[float, float]:
    """How far two of the rules across some numbers reach, to the left and to the right. One may be the page's."""
    size, left, right = numbers.size, numbers.left.min(), numbers.right.max()
    levels = rules.levels(
        numbers.y.min() - _HEAD_REACH * size, numbers.y.max() + _FOOT_REACH * size, left, right, size / 2
    )
    ends = []
    for level in levels[:_ENOUGH_LABELS] + levels[_ENOUGH_LABELS:][-1:]:
        spans = rules.spans(level - size / 2, level + size / 2, 2 * size)
        spans = spans[(spans[:, 0] < right) & (spans[:, 1] > left)]
        ends += [(spans.min(), spans.max())] if len(spans) else []
    if len(ends) < 2:
        return left, right
    lefts, rights = np.sort(ends, axis=0).T
    return min(lefts[1], left), max(rights[-2], right)


def _walls(foreign: Pieces, numbers: Pieces, ruled: tuple[float, float], free: Pieces) -> tuple[float, float]:
    """Prose or another table beside the numbers. Words between two tables label the one on the right."""
    size, left, right = numbers.size, numbers.left.min(), numbers.right.max()
    walls = [left - _LABEL_REACH * size, right + _LABEL_REACH * size]
    before, after = foreign[foreign.right < left], foreign[foreign.left > right]
    if len(before) >= _FEWEST_IN_WALL:
        walls[0] = max(walls[0], float(np.sort(before.right)[-2]))
    if len(after) >= _FEWEST_IN_WALL:
        walls[1] = max(ruled[1], right + size) if after.is_figures.any() else min(walls[1], after.left.min())
    if (
        free.is_words & (free.x > ruled[0]) & (free.right < left)
    ).sum() >= _FEWEST_IN_WALL:  # the rules hold its labels
        is_beyond_left, is_beyond_right = free.right < ruled[0] - size, free.left > ruled[1] + size
        walls[0] = max(walls[0], ruled[0] - size) if is_beyond_left.any() else walls[0]
        walls[1] = min(walls[1], ruled[1] + size) if is_beyond_right.any() else walls[1]
    return walls[0], walls[1]


def _within_column_rules(walls: tuple[float, float], rules: Rules, numbers: Pieces) -> tuple[float, float]:
    """A rule that runs on far above and below the numbers parts the columns of the page."""
    reach = _HEAD_REACH * numbers.size
    uprights = rules.uprights_along(numbers.y.min() - reach, numbers.y.max() + reach, numbers.size)
    is_unbroken = [
        rules.upright_share(numbers.y.min() - reach, numbers.y.max() + reach, x - numbers.size, x + numbers.size)
        > _UNBROKEN
        for x in uprights
    ]
    uprights = uprights[np.array(is_unbroken, dtype=bool)]
    if ((uprights > numbers.left.min()) & (uprights < numbers.right.max())).any():  # they are a longer table's own
        return walls
    return max([walls[0], *uprights[uprights < numbers.left.min()]]), min(
        [walls[1], *uprights[uprights > numbers.right.max()]]
    )


def _rows_of(words: Pieces, numbers: Pieces, rows: np.ndarray) -> np.ndarray:
    """The row that each word is level with, or -1. A row drifts on a curled page, so its nearest number decides."""
    if not len(words):
        return np.empty(0, dtype=int)
    order, reach = np.argsort(numbers.y), _IN_ROW * numbers.size
    near, is_near = stretches(order, *(np.searchsorted(numbers.y[order], words.y + drop) for drop in (-reach, reach)))
    drops, gaps = np.abs(words.y[:, None] - numbers.y[near]), np.abs(words.x[:, None] - numbers.x[near])
    nearest = near[np.arange(len(words)), np.where(is_near, gaps + 20 * drops, np.inf).argmin(axis=1)]
    shared = np.minimum(words.right[:, None], numbers.right[near]) - np.maximum(words.left[:, None], numbers.left[near])
    is_clear = ~(is_near & (shared > numbers.size / 2)).any(axis=1)
    return np.where(is_near.any(axis=1) & is_clear, rows[nearest], -1)


def _without_passers_by(edges: np.ndarray, own: Pieces, ruled: tuple[float, float], row_count: int) -> np.ndarray:
    """A few words beside the table, and outside its rules, make no column."""
    is_inside = own.overlaps(*edges.T).max(axis=0) > 0
    counts = np.bincount(column_of(own, edges)[is_inside], minlength=len(edges))
    middles = edges.mean(axis=1)
    is_kept = (counts >= min(_LABELLED_SHARE * row_count, _ENOUGH_LABELS)) | (
        (middles > ruled[0]) & (middles < ruled[1])
    )
    return edges[is_kept] if is_kept.any() else edges
