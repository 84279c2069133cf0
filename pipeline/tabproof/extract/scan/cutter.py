"""Crops and boxes for the pieces of one page."""

import numpy as np

from tabproof.extract.scan.crops import FIGURE, crop
from tabproof.extract.scan.finder import Marks
from tabproof.extract.scan.pose import Pose, resized
from tabproof.extract.tables import Box

_LARGEST_FIGURE = 1.3 * FIGURE  # larger type is scaled down first, or cutting would skip its pixels
_BOX_HEIGHT = 1.3  # in heights of a figure: enough for most tails


class Cutter:
    def __init__(self, grey: np.ndarray, pose: Pose, size: float) -> None:
        self._pose = pose
        self._grey = resized(grey, FIGURE / size) if size > _LARGEST_FIGURE else grey
        self._scale = np.divide(self._grey.shape, grey.shape)[::-1]

    def crops(self, marks: Marks, neighbours: Marks) -> list[np.ndarray]:
        """No crop reaches into any of `neighbours`, which may include the marks themselves."""
        ends, scale = self._pose.to_source(marks.ends) * self._scale, self._scale.mean()
        rooms = _rooms(marks, neighbours) * scale
        return [
            crop(self._grey, start, end, size * scale, (before, after))
            for (start, end), size, (before, after) in zip(ends, marks.sizes.tolist(), rooms.tolist(), strict=True)
        ]

    def boxes(self, marks: Marks) -> list[Box]:
        runs = marks.ends[:, 1] - marks.ends[:, 0]
        down = (runs[:, ::-1] * [-1, 1] * (_BOX_HEIGHT / 2 * marks.sizes / marks.lengths)[:, None])[:, None]
        corners = self._pose.to_source(np.concatenate([marks.ends - down, marks.ends + down], axis=1))
        corners = np.clip(corners, 0, self._pose.shape[::-1])
        return list(map(tuple, np.rint(np.hstack([corners.min(axis=1), corners.max(axis=1)])).astype(int).tolist()))


def _rooms(marks: Marks, neighbours: Marks) -> np.ndarray:
    """The space before and after each upright mark."""
    rooms = np.full((len(marks), 2), np.inf)
    levels, (lefts, rights) = neighbours.ends[:, :, 1].mean(axis=1), np.sort(neighbours.ends[:, :, 0]).T
    order = np.argsort(levels)
    own_levels = marks.ends[:, :, 1].mean(axis=1)
    lows, highs = (np.searchsorted(levels[order], own_levels + side * 0.7 * marks.sizes) for side in (-1, 1))
    for at in np.flatnonzero(~marks.is_sideways).tolist():
        beside = order[lows[at] : highs[at]]
        left, right = marks.ends[at, :, 0]
        middle = (left + right) / 2
        rooms[at, 0] = left - rights[beside].max(initial=-np.inf, where=rights[beside] < middle)
        rooms[at, 1] = lefts[beside].min(initial=np.inf, where=lefts[beside] > middle) - right
    return rooms
