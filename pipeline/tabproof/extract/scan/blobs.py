"""Connected patches of ink, as arrays."""

from functools import cached_property

import cv2
import numpy as np


class Blobs:
    """Their boxes come from their outlines, which is several times faster than labelling every pixel."""

    def __init__(self, ink: np.ndarray) -> None:
        self._ink = ink
        outlines, nesting = cv2.findContours(ink, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
        outer = [outlines[at] for at in np.flatnonzero(nesting[0, :, 3] < 0).tolist()] if outlines else []
        self.x, self.y, self.width, self.height = (
            np.array([cv2.boundingRect(o) for o in outer], dtype=int).reshape(-1, 4).T
        )
        self._points = np.array([outline[0, 0] for outline in outer], dtype=int).reshape(-1, 2)

    @cached_property
    def labels(self) -> np.ndarray:
        """0 is paper."""
        return cv2.connectedComponents(self._ink, connectivity=8)[1]

    @cached_property
    def label(self) -> np.ndarray:
        """Each blob's value in `labels`."""
        return self.labels[self._points[:, 1], self._points[:, 0]]

    @property
    def centres(self) -> np.ndarray:
        return np.column_stack([self.x + self.width / 2, self.y + self.height / 2])

    def type_size(self) -> float:
        """The height of the page's usual glyph, in pixels; 0 if there is none. A dpi tag is never trusted."""
        long, short = np.maximum(self.width, self.height), np.minimum(self.width, self.height)
        plausible = (long >= 6) & (long < 4 * short) & (long < max(self._ink.shape) / 6)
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
        marks = np.zeros(len(self.x) + 1, dtype=np.uint8)
        marks[self.label[chosen]] = 1
        return marks.take(self.labels)


def kernel(width: float, height: float) -> np.ndarray:
    """Odd in size, so that opening and closing shift nothing."""
    return np.ones((int(height) | 1, int(width) | 1), np.uint8)
