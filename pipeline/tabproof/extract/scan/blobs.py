"""Connected patches of ink, as arrays."""

from functools import cached_property

import cv2
import numpy as np


class Blobs:
    """Blob i has the value i + 1 in `labels`; 0 is paper."""

    def __init__(self, ink: np.ndarray) -> None:
        # Boxes from the ends of the runs of ink: several times faster than OpenCV's own statistics.
        ink[:, -1] = ink[0, 0] = 0
        count, self.labels = cv2.connectedComponents(ink, connectivity=8)
        flat = ink.ravel()
        edges = np.flatnonzero(flat[1:] != flat[:-1]) + 1
        owner = self.labels.ravel()[edges[::2]] - 1
        y, x = np.divmod(edges[::2], ink.shape[1])
        low, high = np.full((2, count - 1), max(ink.shape)), np.zeros((2, count - 1), dtype=int)
        for axis, (start, end) in enumerate(((x, x + edges[1::2] - edges[::2]), (y, y + 1))):
            np.minimum.at(low[axis], owner, start)
            np.maximum.at(high[axis], owner, end)
        self.x, self.y = low
        self.width, self.height = high - low

    @property
    def centres(self) -> np.ndarray:
        return np.column_stack([self.x + self.width / 2, self.y + self.height / 2])

    def type_size(self) -> float:
        """The height of the page's usual glyph, in pixels; 0 if there is none. A dpi tag is never trusted."""
        long, short = np.maximum(self.width, self.height), np.minimum(self.width, self.height)
        plausible = (long >= 6) & (long < 4 * short) & (long < max(self.labels.shape) / 6)
        sizes = np.sort(long[plausible])
        if not len(sizes):
            return 0.0
        weights = np.cumsum(np.minimum(sizes, 3 * np.percentile(sizes, 80)))  # so that specks count for little
        return float(sizes[np.searchsorted(weights, weights[-1] / 2)])

    def glyphs(self, size: float) -> np.ndarray:
        long = np.maximum(self.width, self.height)
        return (long > 0.55 * size) & (long < 1.7 * size) & (np.minimum(self.width, self.height) > 0.2 * size)

    def paint(self, chosen: np.ndarray) -> np.ndarray:
        """A mask of the chosen blobs."""
        mask = np.zeros(self.labels.size, dtype=np.uint8)
        mask[self._pixels] = chosen[self.labels.ravel()[self._pixels] - 1]
        return mask.reshape(self.labels.shape)

    @cached_property
    def _pixels(self) -> np.ndarray:
        return np.flatnonzero(self.labels.ravel() != 0)


def kernel(width: float, height: float) -> np.ndarray:
    """Odd in size, so that opening and closing shift nothing."""
    return np.ones((int(height) | 1, int(width) | 1), np.uint8)
