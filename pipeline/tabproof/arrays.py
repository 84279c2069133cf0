"""Ways to group the entries of arrays, which several stages need."""

from itertools import pairwise

import numpy as np

Position = tuple[int, int]  # a row and a column


def components(count: int, pairs: np.ndarray) -> np.ndarray:
    """For so many things, linked in pairs: the number of the connected group that each is in.

    SciPy has this too, but each worker would spend longer on importing it than on all its pages' groups.
    """
    roots, (one, other) = np.arange(count), np.reshape(pairs, (-1, 2)).T.astype(int)
    while (roots[one] != roots[other]).any():
        np.minimum.at(roots, np.maximum(roots[one], roots[other]), np.minimum(roots[one], roots[other]))
        while (roots != roots[roots]).any():
            roots = roots[roots]
    return np.unique(roots, return_inverse=True)[1]


def groups(labels: np.ndarray) -> list[np.ndarray]:
    """The positions of each label, in the labels' order."""
    order = np.argsort(labels, kind="stable")
    in_order = labels[order]
    starts = (np.flatnonzero(in_order[1:] != in_order[:-1]) + 1).tolist()
    return [order[start:end] for start, end in pairwise([0, *starts, len(order)])] if len(labels) else []


def runs(mask: np.ndarray) -> np.ndarray:
    """The start and the end of each run of entries that are set."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def median(values: np.ndarray) -> float:
    """Of a few values, in a fraction of NumPy's time."""
    ordered, count = np.sort(values), len(values)
    return float(ordered[(count - 1) // 2] + ordered[count // 2]) / 2 if count else np.nan


def places_of(mask: np.ndarray) -> list[Position]:
    """The row and the column of each entry that is set."""
    return [(row, column) for row, column in np.argwhere(mask).tolist()]


def distances(values: np.ndarray, others: np.ndarray) -> np.ndarray:
    """From each value to the nearest of the others."""
    ordered = np.r_[-np.inf, np.sort(others), np.inf]
    after = np.searchsorted(ordered, values)
    return np.minimum(values - ordered[after - 1], ordered[after] - values)


def stretches(order: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A row for each `order[start:end]`, padded to the longest; and a mask of the entries that are no padding."""
    places = starts[:, None] + np.arange((ends - starts).max(initial=1))
    return order[np.minimum(places, len(order) - 1)], places < ends[:, None]
