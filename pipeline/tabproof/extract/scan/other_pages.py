"""Text in a scan that belongs to another page: the back of the leaf, and the edge of the facing page."""

import numpy as np

from tabproof.extract.page import Box
from tabproof.extract.scan.finder import Marks

_SAMPLES = 40
_FAINT = 0.6  # of the paper's brightness: what shows through is no darker than this
_DARKER = 1.6  # times as dark as what shows through: such ink is on this side
_EDGE_SHARE, _TOUCHING_SHARE = 0.22, 0.3  # of the page's width, and of the strip's lines
_CHANNEL, _TOUCHING, _LEVEL = 2.0, 0.4, 0.3  # in heights of a figure
_LEVEL_SHARE = 0.7
_SHADOW = 0.85  # of the paper's brightness


def without_show_through(grey: np.ndarray, mirrored: list[Box]) -> np.ndarray | None:
    """The page with all wiped that is as faint as its mirrored text. None if that text is not faint."""
    sampled = mirrored[:: len(mirrored) // _SAMPLES + 1]
    patches = [grey[top:bottom, left:right] for left, top, right, bottom in sampled if right > left and bottom > top]
    ink, paper = np.median([np.percentile(patch, [3, 90]) for patch in patches], axis=0)
    if ink < _FAINT * paper:
        return None
    return np.where(grey < paper - _DARKER * (paper - ink), grey, paper).astype(np.uint8)


def on_facing_page(marks: Marks, boxes: list[Box], grey: np.ndarray, quarter_turns: int) -> np.ndarray:
    """A mask of the marks in a strip that runs off the side of the image, beyond a gutter.

    A tight crop also has text at its edge, but that is level with the rest, and no shadow parts it from them.
    """
    is_foreign = np.zeros(len(marks), dtype=bool)
    across = grey.T if quarter_turns % 2 else grey
    width, size = across.shape[1], marks.size
    spans = np.array(boxes)[:, 1::2] if quarter_turns % 2 else np.array(boxes)[:, ::2]
    levels = marks.ends[:, :, 1].mean(axis=1)
    for (starts, ends), image in ((spans.T, across), ((width - spans).T[::-1], across[:, ::-1])):
        order = np.argsort(starts, kind="stable")
        reached = np.maximum.accumulate(ends[order])[:-1]
        channels = np.flatnonzero((starts[order][1:] - reached > _CHANNEL * size) & (reached < _EDGE_SHARE * width))
        for last in channels.tolist():
            strip, rest = order[: last + 1], order[last + 1 :]
            line_count = 1 + np.count_nonzero(np.diff(np.sort(levels[strip])) > size)
            if np.count_nonzero(starts[strip] < _TOUCHING * size) < _TOUCHING_SHARE * line_count:
                continue
            is_level = np.abs(levels[strip, None] - levels[rest]).min(axis=1) < _LEVEL * size
            if is_level.mean() < _LEVEL_SHARE or _has_shadow(image, reached[last], starts[rest[0]], size):
                is_foreign[strip] = True
                break
    return is_foreign


def _has_shadow(grey: np.ndarray, start: int, end: int, size: float) -> bool:
    """Whether a dark band, wider than any rule, runs down the page between two places."""
    paper = np.median(grey[:: max(len(grey) // 100, 1)], axis=0)
    return bool(np.count_nonzero(paper[start:end] < _SHADOW * np.median(paper)) > size / 2)
