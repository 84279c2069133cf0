"""Gather the numbers that stand beside and under each other, with no prose between."""

from itertools import permutations

import numpy as np

from tabproof.arrays import components, distances, groups
from tabproof.geometry.pieces import Pieces

_COLUMN_REACH = 14  # numbers further apart than this, one under the other, are in different tables
_FEWEST_ROWS = 3
_ALIGNED, _ALIGNED_SHARE = 0.3, 0.5
_FEWEST_BETWEEN, _BETWEEN_SHARE, _BESIDE = 5, 0.8, 8


def find_clusters(pieces: Pieces, is_prose: np.ndarray) -> list[np.ndarray]:
    """The positions of each cluster's numbers. It may hold several tables, one under the other."""
    at = np.flatnonzero(pieces.is_figures & ~pieces.is_sideways & ~is_prose)
    if not len(at):
        return []
    numbers = pieces[at]
    links = np.concatenate([numbers.next_in_line(), numbers.next_below(_COLUMN_REACH)])
    links = links[~_crosses(numbers, links, pieces[is_prose])]
    links = np.concatenate([links, _between_rows(numbers, groups(components(len(numbers), links)))])
    clusters = [each for each in groups(components(len(numbers), links)) if len(each) > 1]
    return [at[cluster[side]] for cluster in clusters for side in _sides(numbers[cluster])]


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
        if np.mean(misses < _ALIGNED * numbers.size) >= _BETWEEN_SHARE:
            links.append((cluster[0], table[0]))
    return np.array(links, dtype=int).reshape(-1, 2)


def _sides(numbers: Pieces) -> list[np.ndarray]:
    """Tables side by side, as on facing pages, are told by rows that do not run on from one to the other."""
    order = np.argsort(numbers.left, kind="stable")
    gutters = np.flatnonzero(numbers.left[order][1:] > np.maximum.accumulate(numbers.right[order])[:-1]) + 1
    for gutter in gutters.tolist():
        one, other = order[:gutter], order[gutter:]
        drops = (distances(numbers.y[a], numbers.y[b]) for a, b in ((one, other), (other, one)))
        run_on = max(np.mean(each < _ALIGNED * numbers.size) for each in drops)
        if run_on < _ALIGNED_SHARE and all(_has_columns(numbers[side]) for side in (one, other)):
            return [one, *(other[side] for side in _sides(numbers[other]))]
    return [order]


def _has_columns(numbers: Pieces) -> bool:
    return len(numbers.next_in_line()) >= _FEWEST_ROWS
