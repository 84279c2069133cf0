"""Lines from the boxes of words, for scans, OCR files and PDFs alike."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree


def components(count: int, pairs: np.ndarray) -> np.ndarray:
    return connected_components(coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), (count, count)), directed=False)[1]


def means(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    return np.bincount(groups, values) / np.bincount(groups)


def bounds(boxes: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """The box around each group of boxes."""
    order = np.argsort(groups, kind="stable")
    starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    return np.hstack([np.minimum.reduceat(boxes[order, :2], starts), np.maximum.reduceat(boxes[order, 2:], starts)])


def next_in_line(boxes: np.ndarray) -> np.ndarray:
    """Pairs of words that are each other's nearest neighbour along a line, however far apart."""
    heights, middles = boxes[:, 3] - boxes[:, 1], (boxes[:, 1] + boxes[:, 3]) / 2
    pairs = cKDTree(middles[:, None]).query_pairs(np.percentile(heights, 90), output_type="ndarray")
    a, b = np.where((boxes[pairs[:, 0], 0] <= boxes[pairs[:, 1], 0])[:, None], pairs, pairs[:, ::-1]).T
    shared = np.minimum(boxes[a, 3], boxes[b, 3]) - np.maximum(boxes[a, 1], boxes[b, 1])
    level = (shared > 0.55 * np.minimum(heights[a], heights[b])) & (shared > 0.3 * np.maximum(heights[a], heights[b]))
    order = np.argsort((boxes[b, 0] - boxes[a, 0])[level], kind="stable")
    a, b = a[level][order], b[level][order]
    mutual = np.intersect1d(np.unique(a, return_index=True)[1], np.unique(b, return_index=True)[1])
    return np.column_stack([a[mutual], b[mutual]])


def number_lines(boxes: np.ndarray, follows: np.ndarray) -> np.ndarray:
    """Each word's line, counted from the top. Following neighbours copes with skew and curvature."""
    chains = components(len(boxes), follows)
    levels = means((boxes[:, 1] + boxes[:, 3]) / 2, chains)
    order = np.argsort(levels, kind="stable")
    # A blot can break a line's chain; the pieces lie at one level.
    is_new = np.diff(levels[order], prepend=-np.inf) > 0.28 * np.median(boxes[:, 3] - boxes[:, 1])
    return (np.cumsum(is_new) - 1)[np.argsort(order)][chains]
