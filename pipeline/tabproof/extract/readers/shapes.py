"""Glyph shapes as vectors. A page's crops are laid side by side in one strip, so that all is done on arrays."""

from collections.abc import Sequence

import cv2
import numpy as np

TYPE = 16  # the height of the usual crop, in the strip
WIDEST = 20
_ROWS, _WINDOW, _GAP = 28, 20, 4
_INK = 0.4
SHAPE = (WIDEST // 2, _WINDOW)  # of a glyph's picture, which a shape holds column by column


class Strip:
    def __init__(self, crops: Sequence[np.ndarray]) -> None:
        usual = float(np.median([crop.shape[0] for crop in crops]))
        height, gap = round(usual * _ROWS / TYPE), round(usual * _GAP / TYPE) + 1
        starts = np.cumsum([gap, *(crop.shape[1] + gap for crop in crops)])
        paper = np.full((height, starts[-1]), 255, dtype=np.uint8)
        for start, crop in zip(starts.tolist(), crops, strict=False):
            if crop.shape[0] <= height:  # type of a very different size is left blank
                top = (height - crop.shape[0]) // 2
                paper[top : top + crop.shape[0], start : start + crop.shape[1]] = crop
        self._paper, self._usual = paper, usual
        width = max(round(starts[-1] * _ROWS / height), 1)
        # Area averaging is slow at odd ratios, and below 2 no better.
        method = cv2.INTER_AREA if height > 2 * _ROWS else cv2.INTER_LINEAR
        ink = cv2.resize(~paper, (width, _ROWS), interpolation=method).astype(np.float32) / 255
        self.weight = ink.sum(axis=0)
        self._moment = np.cumsum(np.r_[0, np.arange(_ROWS, dtype=np.float32) @ ink])
        self._sideways = np.cumsum(np.r_[0, self.weight * np.arange(width)])
        self._mass = np.cumsum(np.r_[0, self.weight.astype(float)])
        self._columns = np.pad(cv2.GaussianBlur(ink, (1, 5), 0.9).T, ((0, 0), (_WINDOW, _WINDOW)))

        # Spans: the runs of columns with ink, each with its crop and its rows.
        dark = ink > _INK
        edges = np.flatnonzero(np.diff(dark.any(axis=0), prepend=False, append=False))
        self.left, self.right = edges[::2], edges[1::2]
        self.crop = np.searchsorted((starts[1:] - gap / 2) * width / starts[-1], self.left)
        rows = np.logical_or.reduceat(dark, self.left, axis=1) if len(edges) else dark[:, :0]
        self.top, self.bottom = rows.argmax(axis=0), _ROWS - rows[::-1].argmax(axis=0)
        self.first = np.searchsorted(self.crop, np.arange(len(crops) + 1))

    @property
    def stroke(self) -> float:
        """The mean width of a stroke, as a share of a crop's height: twice the ink's area over its outline."""
        ink = 255 - self._paper.astype(np.int16)
        outline = sum(np.abs(np.diff(ink, axis=axis)).sum() for axis in (0, 1))
        return float(2 * ink.sum() / max(outline, 1) / self._usual)

    def spans_of(self, crop: int) -> np.ndarray:
        return np.arange(self.first[crop], self.first[crop + 1])

    def mass(self, left: np.ndarray | int, right: np.ndarray | int) -> np.ndarray:
        return self._mass[right] - self._mass[left]

    def glyph_edges(self, spans: np.ndarray, count: int) -> list[tuple[int, int]]:
        """Join spans, narrowest first, until `count` are left; none if that makes one too wide for a glyph."""
        edges = list(zip(self.left[spans].tolist(), self.right[spans].tolist(), strict=True))
        while len(edges) > max(count, 1):
            at = min(range(len(edges) - 1), key=lambda at: edges[at + 1][1] - edges[at][0])
            edges[at : at + 2] = [(edges[at][0], edges[at + 1][1])]
        return edges if all(right - left <= WIDEST - 2 for left, right in edges) else []

    def shapes(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The ink between each pair of columns, centred and softened, and then how high it stands."""
        middle = (self._moment[right] - self._moment[left]) / np.maximum(self.mass(left, right), 1e-6)
        centre = (self._sideways[right] - self._sideways[left]) / np.maximum(self.mass(left, right), 1e-6)
        columns = (
            np.rint((centre + 0.5 + (left + right) / 2) / 2).astype(int)[:, None] + np.arange(WIDEST) - WIDEST // 2
        )
        inside = (columns >= left[:, None]) & (columns < right[:, None])
        windows = np.lib.stride_tricks.sliding_window_view(self._columns, _WINDOW, axis=1)
        tops = np.rint(middle).astype(int) + _WINDOW // 2
        patches = windows[np.where(inside, columns, 0), tops[:, None]]  # column 0 is blank
        soft = cv2.GaussianBlur(patches.reshape(-1, _WINDOW), (1, 5), 0.9) if len(left) else patches
        coarse = soft.reshape(-1, WIDEST, _WINDOW)
        coarse = (coarse[:, ::2] + coarse[:, 1::2]).reshape(len(left), WIDEST * _WINDOW // 2) / np.float32(2**0.5)
        return np.column_stack([coarse, (0.25 * (middle - _ROWS / 2)).astype(np.float32)])


def distances(some: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Squared, for every pair."""
    return np.maximum((some**2).sum(axis=1)[:, None] - 2 * some @ others.T + (others**2).sum(axis=1), 0)
