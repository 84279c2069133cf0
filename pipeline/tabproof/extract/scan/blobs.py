"""Connected patches of ink, as arrays."""

from dataclasses import dataclass

import cv2
import numpy as np


@dataclass
class Blobs:
    labels: np.ndarray  # 0 is paper; blob i has label i + 1
    x: np.ndarray
    y: np.ndarray
    width: np.ndarray
    height: np.ndarray
    area: np.ndarray

    @classmethod
    def of(cls, ink: np.ndarray) -> "Blobs":
        _, labels, stats, _ = cv2.connectedComponentsWithStatsWithAlgorithm(ink, 8, cv2.CV_32S, cv2.CCL_SPAGHETTI)
        return cls(labels, *stats[1:].T)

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
        return np.r_[False, chosen].astype(np.uint8).take(self.labels)


def kernel(width: float, height: float) -> np.ndarray:
    """Odd in size, so that opening and closing shift nothing."""
    return np.ones((int(height) | 1, int(width) | 1), np.uint8)
