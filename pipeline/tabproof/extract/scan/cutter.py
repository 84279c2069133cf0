"""Crops and boxes for the pieces of one page."""

import numpy as np

from tabproof.arrays import stretches
from tabproof.extract import ruling
from tabproof.extract.page import Box
from tabproof.extract.scan.crops import FIGURE, crops
from tabproof.extract.scan.finder import Marks
from tabproof.extract.scan.pose import Pose, resized
from tabproof.geometry.pieces import Pieces
from tabproof.geometry.rules import Rules

_LARGEST_FIGURE = 1.3 * FIGURE  # larger type is scaled down first, or cutting would skip its pixels
_BOX_HEIGHT = 1.3  # in heights of a figure: enough for most tails


class Cutter:
    def __init__(self, grey: np.ndarray, pose: Pose, size: float) -> None:
        self.pose, self._whole, self._size = pose, grey, size
        self._grey = resized(grey, FIGURE / size) if size > _LARGEST_FIGURE else grey
        self._scale = np.divide(self._grey.shape, grey.shape)[::-1]

    def crops(self, marks: Marks, neighbours: Marks) -> list[np.ndarray]:
        """No crop reaches into any of `neighbours`, which may include the marks themselves."""
        ends, scale = self.pose.to_source(marks.ends) * self._scale, self._scale.mean()
        return crops(self._grey, ends, marks.sizes * scale, _rooms(marks, neighbours) * scale)

    def rules(self, text: Pieces) -> Rules:
        scale = ruling.FIGURE / self._size
        return ruling.rules_in(self.pose.upright(self._whole, scale), scale, text)

    def boxes(self, marks: Marks, stretch: tuple[float, float] = (1, 1)) -> list[Box]:
        """In the pixels that the page had before it was stretched."""
        runs = marks.ends[:, 1] - marks.ends[:, 0]
        down = (runs[:, ::-1] * [-1, 1] * (_BOX_HEIGHT / 2 * marks.sizes / marks.lengths)[:, None])[:, None]
        corners = self.pose.to_source(np.concatenate([marks.ends - down, marks.ends + down], axis=1))
        corners = np.clip(corners, 0, self.pose.shape[::-1]) / stretch
        return list(map(tuple, np.rint(np.hstack([corners.min(axis=1), corners.max(axis=1)])).astype(int).tolist()))


def _rooms(marks: Marks, neighbours: Marks) -> np.ndarray:
    """The space before and after each upright mark."""
    rooms = np.full((len(marks), 2), np.inf)
    levels, (lefts, rights) = neighbours.ends[:, :, 1].mean(axis=1), np.sort(neighbours.ends[:, :, 0]).T
    order = np.argsort(levels)
    own_levels = marks.ends[:, :, 1].mean(axis=1)
    lows, highs = (np.searchsorted(levels[order], own_levels + side * 0.7 * marks.sizes) for side in (-1, 1))
    if not len(marks) or not len(neighbours):
        return rooms
    beside, is_beside = stretches(order, lows, highs)
    spans = marks.ends[:, :, 0]
    middles = spans.mean(axis=1, keepdims=True)
    rooms[:, 0] = spans[:, 0] - rights[beside].max(
        axis=1, initial=-np.inf, where=is_beside & (rights[beside] < middles)
    )
    rooms[:, 1] = lefts[beside].min(axis=1, initial=np.inf, where=is_beside & (lefts[beside] > middles)) - spans[:, 1]
    rooms[marks.is_sideways] = np.inf
    return rooms
