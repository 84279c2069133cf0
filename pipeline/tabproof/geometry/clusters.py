"""Gather the numbers that stand beside and under each other, with no prose between."""

from itertools import permutations

import numpy as np

from tabproof.arrays import components, distances, groups
from tabproof.geometry.pieces import Pieces
from tabproof.geometry.scale import ALIGNED, IN_ROW, LABEL_REACH, LINE_SPACING, MOST, NEARLY_ALL
from tabproof.geometry.texts import CAPTION, IN_A_CELL

_COLUMN_REACH = 14  # numbers further apart than this, one under the other, are in different tables
_FEWEST_ROWS, _FEWEST_BETWEEN, _BESIDE = 3, 5, 8


def find_clusters(pieces: Pieces, is_prose: np.ndarray) -> list[np.ndarray]:
    """Return the positions of each cluster's numbers. A cluster may hold several tables, one under the other."""
    at = np.flatnonzero(pieces.is_figures & ~pieces.is_sideways & ~is_prose)
    if not len(at):
        return []
    words = pieces[pieces.is_words & ~pieces.is_sideways & ~is_prose]
    words = words[~words.match(IN_A_CELL)]
    at = at[~_are_in_labels(pieces[at], words)]
    if not len(at):
        return []
    numbers = pieces[at]
    links = np.concatenate([numbers.next_in_line(), numbers.next_below(_COLUMN_REACH)])
    links = links[~_crosses(numbers, links, pieces[is_prose])]
    links = np.concatenate([links, _between_rows(numbers, groups(components(len(numbers), links)))])
    clusters = [each for each in groups(components(len(numbers), links)) if len(each) > 1]
    captions = pieces[np.array([bool(CAPTION.match(text)) for text in pieces.texts], dtype=bool)]
    return [at[cluster[side]] for cluster in clusters for side in _sides(numbers[cluster], words, captions)]


def _are_in_labels(numbers: Pieces, words: Pieces) -> np.ndarray:
    """Mark the numbers that stand in a column of words, such as the wrapped end of `Precinct 1`. They make no rows."""
    labels = words[distances(words.y, numbers.y) < IN_ROW * numbers.size]
    reach = _COLUMN_REACH * numbers.size

    def count_in_column(others: Pieces, at: int) -> int:
        near = others.between(numbers.y[at] - reach, numbers.y[at] + reach)
        return int(((others.left[near] < numbers.x[at]) & (others.right[near] > numbers.x[at])).sum())

    is_in_labels = np.zeros(len(numbers), dtype=bool)
    begun, ended = (np.searchsorted(np.sort(side), numbers.x) for side in (labels.left, labels.right))
    for at in np.flatnonzero(begun - ended > 2).tolist():
        is_in_labels[at] = count_in_column(labels, at) > 2 * count_in_column(numbers, at)
    return is_in_labels


def _crosses(numbers: Pieces, links: np.ndarray, prose: Pieces) -> np.ndarray:
    """Whether a line of prose lies between the two numbers of each link."""
    x, y = numbers.x[links], numbers.y[links]
    beside = (x.min(axis=1)[:, None] < prose.right) & (x.max(axis=1)[:, None] > prose.left)
    level = (y.min(axis=1)[:, None] < prose.y + prose.sizes) & (y.max(axis=1)[:, None] > prose.y - prose.sizes)
    return (beside & level).any(axis=1)


def _between_rows(numbers: Pieces, clusters: list[np.ndarray]) -> np.ndarray:
    """Links to a table from each column that is set halfway between its rows, as differences are."""
    links = []
    for cluster, table in permutations([each for each in clusters if len(each) >= _FEWEST_BETWEEN], 2):
        gap = -numbers[cluster].overlaps(numbers.left[table].min(), numbers.right[table].max()).max()
        if len(cluster) >= len(table) or gap > _BESIDE * numbers.size:
            continue
        is_within = (
            numbers.y[cluster].min() > numbers.y[table].min() and numbers.y[cluster].min() < numbers.y[table].max()
        )
        if (
            is_within
            and numbers.left[cluster].min() < numbers.right[table].max()
            and numbers.right[cluster].max() > numbers.left[table].min()
        ):
            links.append((cluster[0], table[0]))  # totals that are set out between its columns
            continue
        rows = numbers[table].lines()
        levels = np.bincount(rows, numbers.y[table]) / np.bincount(rows)
        misses = distances(numbers.y[cluster], (levels[1:] + levels[:-1]) / 2)
        if np.mean(misses < ALIGNED * numbers.size) >= MOST:
            links.append((cluster[0], table[0]))
    return np.array(links, dtype=int).reshape(-1, 2)


def _sides(numbers: Pieces, words: Pieces, captions: Pieces) -> list[np.ndarray]:
    """Split a cluster into the tables that stand side by side."""
    order = np.argsort(numbers.left, kind="stable")
    gutters = np.flatnonzero(numbers.left[order][1:] > np.maximum.accumulate(numbers.right[order])[:-1]) + 1
    for gutter in gutters.tolist():
        one, other = order[:gutter], order[gutter:]
        if _are_two_tables(numbers[one], numbers[other], words, captions):
            return [one, *(other[side] for side in _sides(numbers[other], words, captions))]
    return [order]


def _are_two_tables(left: Pieces, right: Pieces, words: Pieces, captions: Pieces) -> bool:
    """Two tables have a caption each, or rows that do not run on. A sparse table has one column of labels for both."""
    size, start, end = left.size, left.left.min(), left.right.max()

    def share_level(some: Pieces, others: Pieces) -> float:
        return float(np.mean(distances(some.y, others.y) < ALIGNED * size))

    top = min(left.y.min(), right.y.min())
    over = captions[captions.between(top - 2 * _COLUMN_REACH * size, top)]
    ours, theirs = over[over.left < end], over[(over.left > end) & (over.left < right.right.max())]
    has_own_caption = len(ours) > 0 and (distances(theirs.y, ours.y) < size).any()
    run_on = max(share_level(left, right), share_level(right, left))
    if not has_own_caption and (run_on >= NEARLY_ALL or _are_staggered(left, right)):
        return False
    before = words[(words.left < start) & (words.right > start - LABEL_REACH * size)]
    between = words[(words.left > end - size) & (words.right < right.left.min() + size)]
    if share_level(right, between) > MOST and np.mean(distances(left.y, before.y) < 2 * size) > MOST:
        return bool(has_own_caption or (run_on < MOST and min(len(left), len(right)) >= _FEWEST_BETWEEN))
    have_columns = all(len(side.next_in_line()) >= _FEWEST_ROWS for side in (left, right))
    return have_columns and bool(has_own_caption or (run_on < 0.5 and share_level(right, before) < NEARLY_ALL))


def _are_staggered(left: Pieces, right: Pieces) -> bool:
    """Return whether two sides share tall rows, in which one is set at the top and the other in the middle."""
    count, other_count = (int(side.lines().max()) + 1 for side in (left, right))
    are_tall = np.ptp(left.y) > LINE_SPACING * left.size * count
    is_near = distances(left.y, right.y) < 2 * IN_ROW * left.size
    return bool(are_tall and is_near.all() and min(count, other_count) > MOST * max(count, other_count))
