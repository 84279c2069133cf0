"""Readers turn cell images into text. None of them is ever told what to expect."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, Protocol

import cv2
import numpy as np


class Reading(NamedTuple):
    text: str
    confidence: float
    as_number: str = ""  # the best reading in digits and marks alone
    places: tuple[float, ...] = ()  # where each character of `text` stands, as a share of the width
    odds: np.ndarray | None = None  # for each digit of `as_number`, how likely each of 0 to 9 is


class View(NamedTuple):
    """One way to show a crop to a reader."""

    margin: float = 0.26  # as a share of the height
    stretch: float = 0.9
    blur: float = 1.0  # pixels; the jagged edges of a 1-bit scan mislead a reader trained on grey
    gamma: float = 0.7  # below 1 it thins the strokes, which opens clogged figures


FIRST_VIEW = (View(),)


class Reader(Protocol):
    name: str

    def read(self, crops: Sequence[np.ndarray], views: Sequence[View] = FIRST_VIEW) -> list[Reading]:
        """All crops in the first view, then all in the next."""


def side_margin(height: int) -> int:
    return height // 10


def framed(crop: np.ndarray, height: int, view: View) -> np.ndarray:
    """A crop scaled to `height` pixels, white margin included."""
    inner = round(height / (1 + 2 * view.margin))
    width = min(max(round(crop.shape[1] * inner / crop.shape[0] * view.stretch), 1), 3000)
    image = cv2.resize(crop, (width, inner), interpolation=cv2.INTER_AREA if inner < crop.shape[0] else cv2.INTER_CUBIC)
    top, side = (height - inner) // 2, side_margin(height)
    image = cv2.copyMakeBorder(image, top, height - inner - top, side, side, cv2.BORDER_CONSTANT, value=(255,))
    return cv2.LUT(cv2.GaussianBlur(image, (0, 0), view.blur), _levels(view.gamma))


@cache
def _levels(gamma: float) -> np.ndarray:
    return (255 * np.linspace(0, 1, 256) ** gamma).astype(np.uint8)
