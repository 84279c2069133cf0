"""Find the rules in the image of an upright page. The edge of a shaded cell counts as one."""

import cv2
import numpy as np

from tabproof.geometry.pieces import Pieces
from tabproof.geometry.rules import Rules

FIGURE = 12  # the height of a figure, in pixels, at which rules are looked for
_CONTRAST, _GRAIN = 22, 5  # grey levels; and the pixels over which a worn rule is smoothed
# In heights of a figure:
_SHORTEST, _STRETCH, _THICKEST = 2.1, 6, 1.2
_TAILS = 0.15  # of letters, above and below a piece


def rules_in(grey: np.ndarray, scale: float, text: Pieces | None = None) -> Rules:
    """`scale` leads from the page to the image. Serifs run together, so no rule is looked for along `text`."""
    boxes = np.empty((0, 4)) if text is None else text.boxes * scale
    is_sideways = np.empty(0, dtype=bool) if text is None else text.is_sideways
    level = _level_rules(grey, boxes[~is_sideways], boxes[is_sideways])
    turned = boxes[:, [1, 0, 3, 2]]
    upright = _level_rules(cv2.transpose(grey), turned[is_sideways], turned[~is_sideways])
    return Rules(np.concatenate([level, upright[:, [1, 0, 3, 2]]]) / scale)


def _level_rules(grey: np.ndarray, text_along: np.ndarray, text_across: np.ndarray) -> np.ndarray:
    smooth = cv2.blur(grey, (_GRAIN, 1))
    is_edge = (cv2.morphologyEx(smooth, cv2.MORPH_GRADIENT, np.ones((3, 1), np.uint8)) > _CONTRAST).view(np.uint8)
    is_rule = _long_runs(_without(is_edge, text_along + np.array([0, -1, 0, 1]) * _TAILS * FIGURE))
    # The stems of several lines may stand in a row, but a rule goes on beyond the text.
    if len(text_across) and is_rule.any():
        count, labels = cv2.connectedComponents(is_rule)
        is_clear = _long_runs(_without(is_rule, text_across + np.array([-1, 0, 1, 0]) * _TAILS * FIGURE))
        ruled = np.flatnonzero(is_rule.view(bool))
        goes_beyond = np.bincount(labels[is_clear.view(bool)], minlength=count) > 0
        is_rule.put(ruled, goes_beyond[labels.take(ruled)])
    is_rule[:, :: _STRETCH * FIGURE] = 0
    # Few rows hold a rule. Each such stretch of rows keeps one blank row under it, which parts it from the next.
    has_rule = is_rule.max(axis=1) > 0
    rows = np.flatnonzero(has_rule | np.r_[True, has_rule[:-1]])
    _, _, stats, centres = cv2.connectedComponentsWithStats(is_rule[rows])
    is_thin = stats[1:, cv2.CC_STAT_AREA] < _THICKEST * FIGURE * stats[1:, cv2.CC_STAT_WIDTH]
    lefts, tops, widths = stats[1:, :3].T
    levels = centres[1:, 1] + rows[tops] - tops + 0.5
    return np.column_stack([lefts - 0.5, levels, lefts + widths + 0.5, levels])[is_thin]


def _without(mask: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    mask = mask.copy()
    for left, top, right, bottom in np.rint(boxes).clip(0).astype(int).tolist():
        mask[top:bottom, left:right] = 0
    return mask


def _long_runs(mask: np.ndarray) -> np.ndarray:
    return cv2.morphologyEx(mask, cv2.MORPH_OPEN, np.ones((1, round(_SHORTEST * FIGURE)), np.uint8))
