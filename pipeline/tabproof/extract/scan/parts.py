"""Glyphs and marks, and which of them stand close enough to make a word."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from tabproof.extract.scan.blobs import Blobs

_NEIGHBOURS = 24


class Parts(NamedTuple):
    boxes: np.ndarray
    sizes: np.ndarray  # of the type around each
    labels: np.ndarray  # of the blobs that they are, or are half of
    is_glyph: np.ndarray  # the others are points, dashes, fragments and specks


def parts_of(blobs: Blobs, size: float) -> Parts:
    boxes = np.column_stack([blobs.x, blobs.y, blobs.x + blobs.width, blobs.y + blobs.height])
    labels = np.arange(1, len(boxes) + 1)
    fair = (blobs.height > 0.45 * size) & (blobs.height < 4 * size)
    if fair.sum() < 2:
        return Parts(boxes, np.full(len(boxes), size), labels, np.zeros(len(boxes), dtype=bool))
    places = blobs.centres * [1, 2.5]  # neighbours in the same line count first
    probes = places[fair][:: 4 if fair.sum() > 400 else 1]
    near = cKDTree(places[fair]).query(probes, k=min(_NEIGHBOURS, int(fair.sum())))[1]
    around = np.sort(blobs.height[fair][near], axis=1)[cKDTree(probes).query(places)[1]]
    sizes = around[:, near.shape[1] * 3 // 4].astype(float)
    is_rule = (blobs.width > 2.5 * sizes) & (blobs.height < 0.4 * sizes)
    keep = (
        (blobs.width * blobs.height >= (0.05 * sizes) ** 2)
        & (blobs.height < 3.2 * sizes)
        & (blobs.width < 20 * sizes)
        & ~is_rule
    )
    _join_halves(boxes, np.flatnonzero(keep & (blobs.height <= 0.45 * sizes)), size)
    # Glyphs of two close lines that touch are cut apart, halfway.
    double = keep & (blobs.height > np.maximum(1.5 * sizes, 1.9 * around[:, near.shape[1] // 2]))
    lower = boxes[double].copy()
    lower[:, 1] = boxes[double, 3] = (lower[:, 1] + lower[:, 3]) // 2
    boxes, sizes, labels = (
        np.concatenate([a[keep], b]) for a, b in ((boxes, lower), (sizes, sizes[double]), (labels, labels[double]))
    )
    return Parts(boxes, sizes, labels, boxes[:, 3] - boxes[:, 1] > 0.45 * sizes)


def _join_halves(boxes: np.ndarray, marks: np.ndarray, size: float) -> None:
    """Two marks, one just above the other, are a broken glyph: give both its height."""
    centres = (boxes[marks, :2] + boxes[marks, 2:]) / 2
    a, b = marks[cKDTree(centres / [0.25 * size, 0.6 * size]).query_pairs(1, p=np.inf, output_type="ndarray")].T
    widths = boxes[:, 2] - boxes[:, 0]
    is_pair = np.minimum(widths[a], widths[b]) > 0.2 * size
    is_pair &= np.maximum(boxes[a, 1], boxes[b, 1]) - np.minimum(boxes[a, 3], boxes[b, 3]) < 0.2 * size
    a, b = a[is_pair], b[is_pair]
    boxes[a, 1] = boxes[b, 1] = np.minimum(boxes[a, 1], boxes[b, 1])
    boxes[a, 3] = boxes[b, 3] = np.maximum(boxes[a, 3], boxes[b, 3])


def word_links(parts: Parts, rules: np.ndarray | None) -> np.ndarray:
    """The pairs of parts that belong to one word."""
    boxes, sizes, _, is_glyph = parts
    centres = (boxes[:, :2] + boxes[:, 2:]) / 2
    near = cKDTree(centres * [1, 2]).query(centres * [1, 2], k=min(8, len(boxes)))[1].reshape(len(boxes), -1)
    a, b = np.repeat(np.arange(len(boxes)), near.shape[1]), near.ravel()
    size = np.maximum(sizes[a], sizes[b])
    gap = np.maximum(boxes[a, 0], boxes[b, 0]) - np.minimum(boxes[a, 2], boxes[b, 2])
    shared = np.minimum(boxes[a, 3], boxes[b, 3]) - np.maximum(boxes[a, 1], boxes[b, 1])
    heights = boxes[:, 3] - boxes[:, 1]
    # In a typewriter face a narrow glyph leaves a wide gap, but no longer a stride than any other.
    beside = ((gap < 0.55 * size) | (np.abs(centres[a, 0] - centres[b, 0]) < 1.12 * size)) & (a != b)
    beside &= ~ruled_apart(boxes, a, b, rules)
    glyphs = beside & is_glyph[a] & is_glyph[b] & (shared > 0.4 * np.minimum(heights[a], heights[b]))

    # A mark joins the glyphs of one line only: that of the glyph it is most level with.
    marks = np.flatnonzero(beside & ~is_glyph[a] & is_glyph[b] & (shared > -0.12 * size))
    marks = marks[np.lexsort(((gap - 3 * np.minimum(shared, 2))[marks], a[marks]))]
    owner = np.zeros(len(boxes), dtype=int)
    owner[a[marks[::-1]]] = b[marks[::-1]]
    first, other = owner[a[marks]], b[marks]
    level = np.minimum(boxes[first, 3], boxes[other, 3]) - np.maximum(boxes[first, 1], boxes[other, 1])
    marks = marks[level > 0.3 * np.minimum(heights[first], heights[other])]
    # A minus sign reaches its number across a leading point.
    widths, drop = boxes[:, 2] - boxes[:, 0], centres[b, 1] - centres[a, 1]
    is_dash = ~is_glyph & (widths >= np.maximum(1.6 * heights, 0.25 * sizes))
    signs = (
        beside & is_dash[a] & ~is_glyph[b] & (centres[b, 0] > boxes[a, 2]) & (drop > 0.15 * size) & (drop < 0.6 * size)
    )
    return np.column_stack([a, b])[np.r_[np.flatnonzero(glyphs | signs), marks]]


def ruled_apart(boxes: np.ndarray, a: np.ndarray, b: np.ndarray, rules: np.ndarray | None) -> np.ndarray:
    if rules is None:
        return np.zeros(len(a), dtype=bool)
    rows, at = np.unique((boxes[a, 1] + boxes[a, 3]) // 2, return_inverse=True)
    passed = np.cumsum(rules[rows], axis=1, dtype=np.int16)
    middles = (boxes[:, 0] + boxes[:, 2]) // 2
    return passed[at, middles[a]] != passed[at, middles[b]]
