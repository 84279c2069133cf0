"""Crops as the general readers like them: the text alone, at their own size and weight."""

from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

from tabproof.extract.scan.crops import FIGURE, MARGIN, ROWS

_INK = 160
_SLACK = 3  # pixels around the text's own box
_LOWEST_TAIL = 5  # rows of a crop that the line above may reach into
_RULE_WIDTH = 0.25 * FIGURE


class View(NamedTuple):
    """One way to show a crop to a reader."""

    margin: float = 0.12  # as a share of the height
    stretch: float = 0.9
    blur: float = 0.8  # pixels; the jagged edges of a 1-bit scan mislead a reader trained on grey
    gamma: float = 0.7  # below 1 it thins the strokes, which opens clogged figures
    keeps_accents: bool = False  # over capitals, they stand where the tails of the line above do


def framed(crop: np.ndarray, height: int, view: View) -> np.ndarray:
    """A crop's own text, scaled to `height` pixels, white margin included."""
    text = _alone(crop, view.keeps_accents)
    inner = round(height / (1 + 2 * view.margin))
    width = max(round(text.shape[1] * inner / text.shape[0] * view.stretch), 1)
    image = cv2.resize(text, (width, inner), interpolation=cv2.INTER_AREA if inner < len(text) else cv2.INTER_CUBIC)
    top, side = (height - inner) // 2, height // 12
    image = cv2.copyMakeBorder(image, top, height - inner - top, side, side, cv2.BORDER_CONSTANT, value=(255,))
    return cv2.LUT(cv2.GaussianBlur(image, (0, 0), view.blur), _levels(view.gamma))


def _alone(crop: np.ndarray, keeps_accents: bool) -> np.ndarray:
    """Without the rules beside the text, and the tails of the lines above and below."""
    _, labels, stats, centres = cv2.connectedComponentsWithStats((crop < _INK).view(np.uint8))
    top, width, height = stats[:, 1], stats[:, 2], stats[:, 3]
    is_outside = np.abs(centres[:, 1] - ROWS / 2) > FIGURE / 2 + _SLACK
    if keeps_accents:
        is_outside &= (centres[:, 1] > ROWS / 2) | (top + height < _LOWEST_TAIL)
    is_outside |= np.abs(centres[:, 0] - crop.shape[1] / 2) > crop.shape[1] / 2 - MARGIN + _SLACK
    is_rule = (width < _RULE_WIDTH) & (height > FIGURE) & ((top == 0) | (top + height == ROWS))
    is_foreign = is_outside | is_rule
    is_foreign[0] = False
    cleared = crop | cv2.dilate(is_foreign[labels].view(np.uint8) * 255, np.ones((3, 3), np.uint8))
    return cleared[0 if keeps_accents else _SLACK : -_SLACK, MARGIN - _SLACK : _SLACK - MARGIN]


@cache
def _levels(gamma: float) -> np.ndarray:
    return (255 * np.linspace(0, 1, 256) ** gamma).astype(np.uint8)
