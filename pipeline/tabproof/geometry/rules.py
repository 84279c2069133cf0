"""The lines that are drawn on a page."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tabproof.arrays import distances, stretches

_FULL, _WORN = 0.85, 0.3  # of a width: how far a rule must reach, and how much of it must be left
_LONG = 3  # in heights of a figure


@dataclass(frozen=True)
class Rules:
    """Each rule is in short stretches, so that it may bend with the page."""

    boxes: np.ndarray = field(default_factory=lambda: np.empty((0, 4)))  # each without height, or without width

    @cached_property
    def _level(self) -> np.ndarray:
        level = self.boxes[self.boxes[:, 1] == self.boxes[:, 3]]
        return level[np.argsort(level[:, 1], kind="stable")]

    @cached_property
    def _upright(self) -> np.ndarray:
        return self.boxes[self.boxes[:, 1] < self.boxes[:, 3]]

    @cached_property
    def _turned(self) -> "Rules":
        """The upright ones, as level ones."""
        return Rules(self._upright[:, [1, 0, 3, 2]])

    def spans(self, top: float, bottom: float, gap: float = 0) -> np.ndarray:
        """The left and right ends of the rules between two levels. Breaks of up to `gap` are closed."""
        stretches = self._between(top, bottom)
        if not len(stretches):
            return np.empty((0, 2))
        lefts, rights = stretches[np.argsort(stretches[:, 0], kind="stable")][:, ::2].T
        rights = np.maximum.accumulate(rights)
        is_first = np.r_[True, lefts[1:] - rights[:-1] > gap]
        return np.column_stack([lefts[is_first], rights[np.r_[is_first[1:], True]]])

    def share(self, top: float, bottom: float, left: float, right: float) -> float:
        """How much of a width is ruled between two levels."""
        return float(np.diff(self.spans(top, bottom).clip(left, right)).sum() / max(right - left, 1e-9))

    def part(self, top: float, bottom: float, left: float, right: float) -> bool:
        """Whether a rule crosses a whole width between two levels."""
        spans = self.spans(top, bottom).clip(left, right)
        spans = spans[spans[:, 1] > spans[:, 0]]
        return bool(np.diff(spans).sum() > _WORN * (right - left) and np.ptp(spans) >= _FULL * (right - left))

    def levels(self, top: float, bottom: float, left: float, right: float, slack: float) -> list[float]:
        """Those of the rules that cross a whole width, from the top. A double rule is one."""
        stretches = self._between(top, bottom)
        ys = stretches[(stretches[:, 0] < right) & (stretches[:, 2] > left), 1]
        bands = np.split(ys, np.flatnonzero(np.diff(ys) > slack) + 1) if len(ys) else []
        return [float(np.median(band)) for band in bands if self.part(band[0], band[-1], left, right)]

    def uprights(self, top: float, bottom: float) -> np.ndarray:
        """Where upright rules stand that reach between two levels, from the left."""
        return np.sort(self._upright[(self._upright[:, 1] < bottom) & (self._upright[:, 3] > top), 0])

    def uprights_along(self, top: float, bottom: float, size: float) -> np.ndarray:
        """Those that run on beyond both levels, as the stems of a sideways line's letters do not."""
        above, below = (self.uprights(level, level) for level in (top - size / 3, bottom + size / 3))
        return above[distances(above, below) < size / 2]

    def upright_share(self, top: float, bottom: float, left: float, right: float) -> float:
        """How much of a height is ruled within a gutter."""
        return self._turned.share(left, right, top, bottom)

    def joints(self, size: float) -> tuple[np.ndarray, np.ndarray]:
        """The middles of stretches that follow one another, in pairs: of the level rules, and of the upright ones."""
        return _joints(self._level, size), _joints(self._turned.boxes, size)[..., ::-1]

    def _between(self, top: float, bottom: float) -> np.ndarray:
        ys = self._level[:, 1]
        return self._level[np.searchsorted(ys, top) : np.searchsorted(ys, bottom, side="right")]


def _joints(level: np.ndarray, size: float) -> np.ndarray:
    level = level[level[:, 2] - level[:, 0] > _LONG * size]
    level = level[np.argsort(level[:, 0], kind="stable")]
    near, is_near = stretches(
        np.arange(len(level)), *(np.searchsorted(level[:, 0], level[:, 2] + gap * size) for gap in (-0.3, 0.3))
    )
    drops = np.where(is_near, np.abs(level[near, 1] - level[:, 1:2]), np.inf) if len(level) else np.empty((0, 1))
    first = np.flatnonzero(drops.min(axis=1) < size)
    middles = (level[:, :2] + level[:, 2:]) / 2
    return np.stack([middles[first], middles[near[first, drops[first].argmin(axis=1)]]], axis=1)
