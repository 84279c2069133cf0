"""Numbers and phrases with their places, as arrays. Distances in this package are in heights of a figure."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

_SAME_LINE = 0.45  # how far the middles of neighbours in one line may differ
_SAME_LEVEL = 0.55  # and those of the parts of a line that a gap has broken
_TOUCHING = 0.5  # neighbours may overlap by this much


@dataclass(frozen=True)
class Pieces:
    boxes: np.ndarray  # left, top, right and bottom, on the upright page
    sizes: np.ndarray
    is_figures: np.ndarray
    is_words: np.ndarray  # what is neither is a dash, a ditto or the like
    is_sideways: np.ndarray

    def __len__(self) -> int:
        return len(self.boxes)

    def __getitem__(self, chosen: np.ndarray) -> "Pieces":
        return Pieces(*(array[chosen] for array in vars(self).values()))

    @property
    def left(self) -> np.ndarray:
        return self.boxes[:, 0]

    @property
    def right(self) -> np.ndarray:
        return self.boxes[:, 2]

    @property
    def x(self) -> np.ndarray:
        return (self.left + self.right) / 2

    @property
    def y(self) -> np.ndarray:
        return (self.boxes[:, 1] + self.boxes[:, 3]) / 2

    @property
    def size(self) -> float:
        return float(np.median(self.sizes))

    def overlaps(self, left: np.ndarray | float, right: np.ndarray | float) -> np.ndarray:
        """The width that each piece shares with each span; negative for a gap. Its shape is (*spans, pieces)."""
        return np.minimum(np.asarray(right)[..., None], self.right) - np.maximum(np.asarray(left)[..., None], self.left)

    def next_in_line(self, reach: float = _SAME_LINE) -> np.ndarray:
        """Pairs of pieces that are each other's nearest neighbour along a line, however far apart."""
        if len(self) < 2:
            return np.empty((0, 2), dtype=int)
        pairs = cKDTree(self.y[:, None]).query_pairs(reach * self.size, output_type="ndarray")
        a, b = np.where((self.x[pairs[:, 0]] <= self.x[pairs[:, 1]])[:, None], pairs, pairs[:, ::-1]).T
        return _mutually_nearest(a, b, self.left[b] - self.right[a])

    def next_below(self, reach: float) -> np.ndarray:
        """Pairs of a piece and the nearest one that stands under it."""
        if len(self) < 2:
            return np.empty((0, 2), dtype=int)
        pairs = cKDTree(self.y[:, None]).query_pairs(reach * self.size, output_type="ndarray")
        a, b = np.where((self.y[pairs[:, 0]] <= self.y[pairs[:, 1]])[:, None], pairs, pairs[:, ::-1]).T
        drop = self.y[b] - self.y[a]
        is_under = (self.left[a] < self.right[b]) & (self.left[b] < self.right[a]) & (drop > _SAME_LEVEL * self.size)
        order = np.flatnonzero(is_under)[np.argsort(drop[is_under], kind="stable")]
        nearest = order[np.unique(a[order], return_index=True)[1]]
        return np.column_stack([a[nearest], b[nearest]])

    def lines(self) -> np.ndarray:
        """Each piece's line, counted from the top. Following neighbours copes with what curvature is left."""
        if not len(self):
            return np.empty(0, dtype=int)
        chains = components(len(self), self.next_in_line())
        levels = np.bincount(chains, self.y) / np.bincount(chains)
        line_of_chain = np.zeros(len(levels), dtype=int)
        line, line_level, members = -1, -np.inf, np.zeros(len(self), dtype=bool)
        size = self.size
        for chain in np.argsort(levels, kind="stable").tolist():
            own = chains == chain
            is_level = levels[chain] - line_level < _SAME_LEVEL * size
            if not is_level or (self[members].overlaps(self.left[own], self.right[own]) > _TOUCHING * size).any():
                line, line_level, members = line + 1, levels[chain], own
            members = members | own
            line_of_chain[chain] = line
        return line_of_chain[chains]


def components(count: int, pairs: np.ndarray) -> np.ndarray:
    return connected_components(coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), (count, count)), directed=False)[1]


def groups(labels: np.ndarray) -> list[np.ndarray]:
    """The positions of each label, in the labels' order."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(labels) else []


def bounds(boxes: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The box around each group of boxes."""
    order = np.argsort(labels, kind="stable")
    starts = np.flatnonzero(np.diff(labels[order], prepend=-1))
    return np.hstack([np.minimum.reduceat(boxes[order, :2], starts), np.maximum.reduceat(boxes[order, 2:], starts)])


def _mutually_nearest(a: np.ndarray, b: np.ndarray, distances: np.ndarray) -> np.ndarray:
    order = np.argsort(distances, kind="stable")
    a, b = a[order], b[order]
    mutual = np.intersect1d(np.unique(a, return_index=True)[1], np.unique(b, return_index=True)[1])
    return np.column_stack([a[mutual], b[mutual]])
