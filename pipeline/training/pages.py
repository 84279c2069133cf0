"""Synthetic pages of tables, captions and prose, as a scanner would return them."""

from collections import deque
from random import Random
from typing import NamedTuple

import cv2
import numpy as np

from training import intruders, wording
from training.canvas import SIDE, SIZE, Canvas
from training.faces import Foundry
from training.machines import type_of
from training.tables import Table
from training.typesetting import Type
from training.wear import scan

_FIRST_PAGES, _KEPT_PAGES = 300, 1200
# Text that wear has all but wiped out or blotted out would teach the reader to guess.
_LEAST_INK, _MOST_COVER = 0.4, 0.68


class Page(NamedTuple):
    grey: np.ndarray
    size: float  # of its tables' figures
    ends: np.ndarray  # (piece, start or end, x or y)
    sizes: np.ndarray
    labels: list[str]
    kinds: np.ndarray
    is_legible: np.ndarray


class Press:
    """An endless, seeded supply. Pages cost more to make than to learn from, so the latest are kept and reused."""

    def __init__(self, foundry: Foundry, seed: int) -> None:
        self.foundry, self.random = foundry, Random(seed)
        self.pages = deque((self._page() for _ in range(_FIRST_PAGES)), _KEPT_PAGES)

    def print_more(self) -> None:
        self.pages.append(self._page())

    def any_page(self) -> Page:
        return self.random.choice(self.pages)

    def _page(self) -> Page:
        while not (canvas := self._compose()).pieces:
            pass
        grey, matrix, scale = scan(canvas)
        ends, sizes, labels, kinds = zip(*canvas.pieces, strict=True)
        moved = np.reshape(ends, (-1, 2, 2)) @ matrix[:, :2].T + matrix[:, 2]
        heights = np.array(sizes) * scale
        printed, left = (
            _ink_of(canvas.ink, np.reshape(ends, (-1, 2, 2)), np.array(sizes)),
            _ink_of(~grey, moved, heights),
        )
        is_legible = (
            (left >= _LEAST_INK * printed) & (left < _MOST_COVER) & ((moved > 0) & (moved < len(grey))).all((1, 2))
        )
        return Page(grey, SIZE * scale, moved, heights, list(labels), np.array(kinds), is_legible)

    def _compose(self) -> Canvas:
        random, canvas = self.random, Canvas(self.random)
        face = self.foundry.pick(random)
        other = type_of(self.foundry.pick(random), SIZE * random.uniform(0.8, 1.05), random)
        stressed = Type(self.foundry.pick(random, random.choice(["italic", "modern"])), SIZE, random)
        types = [type_of(face, SIZE, random), other, stressed]
        prose = type_of(face, SIZE * random.uniform(0.95, 1.6), random)
        left, right = SIZE * random.uniform(0.5, 2.5), SIDE - SIZE * random.uniform(0.5, 2)
        spans = [(left, right)]
        if canvas.chance(0.15):
            middle, gap = SIDE * random.uniform(0.35, 0.65), SIZE * random.uniform(0.8, 1.5)
            spans = [(left, middle - gap), (middle + gap, right)]
        for left, right in spans:
            y = SIZE * random.uniform(0.5, 2)
            while y < SIDE - 5 * SIZE:
                if len(spans) == 1 and canvas.chance(0.04):
                    top, y = y, y + SIZE * random.uniform(2, 7)
                    intruders.cloth(canvas, top, y)
                elif canvas.chance(0.17 * len(spans)):
                    y = _paragraph(canvas, prose, left, right, y)
                elif canvas.chance(0.3):
                    y = _caption(canvas, random.choice([prose, *types]), left, right, y)
                else:
                    y = Table(canvas, types, left, right, random.randint(3, 26)).print(y)
                y += SIZE * random.uniform(0.3, 1.5)
        if canvas.chance(0.12):
            intruders.holes(canvas)
        if canvas.chance(0.06):
            intruders.rubber_stamp(canvas, other)
        return canvas


def _ink_of(ink: np.ndarray, ends: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The share of each piece's box that is inked."""
    reach = np.where(np.ptp(ends, axis=1) < sizes[:, None], sizes[:, None] / 2, 0)
    corners = np.hstack([ends.min(axis=1) - reach, ends.max(axis=1) + reach])
    x0, y0, x1, y1 = np.clip(np.rint(corners), 0, len(ink)).astype(int).T
    sums = cv2.integral(ink)
    return (sums[y1, x1] - sums[y0, x1] - sums[y1, x0] + sums[y0, x0]) / np.maximum(255 * (x1 - x0) * (y1 - y0), 1)


def _paragraph(canvas: Canvas, type_: Type, left: float, right: float, y: float) -> float:
    random = canvas.random
    leading = type_.size * random.uniform(1.45, 2.1)
    for _ in range(random.randint(1, 7)):
        y += leading
        words = wording.phrase(random, 14).split()
        space = random.uniform(0.35, 1.0)
        widths = np.cumsum([type_.words(word + " ", space).width for word in words])
        if text := " ".join(words[: np.searchsorted(widths, right - left)]):
            canvas.put(type_.words(text, space), left, y, type_.size, wording.label_of_words(text), "words")
    return y + 0.4 * type_.size


def _caption(canvas: Canvas, type_: Type, left: float, right: float, y: float) -> float:
    random = canvas.random
    text = wording.phrase(random, random.randint(1, 7), 0.25)
    text = text.upper() if canvas.chance(0.65) else text
    text += f" {random.randint(1, 1999)}." if canvas.chance(0.2) else ""
    line = type_.words(text, random.uniform(0.4, 1.0), random.uniform(0.15, 0.8) if canvas.chance(0.25) else 0)
    y += 1.6 * type_.size
    if line.width < right - left:
        canvas.put(line, (left + right - line.width) / 2, y, type_.size, wording.label_of_words(text), "words")
    return y + 0.4 * type_.size
