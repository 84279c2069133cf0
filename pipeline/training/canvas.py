"""A page being printed: its ink, and the truth about each piece of text on it."""

from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple

import cv2
import numpy as np

from training.typesetting import Line, Type

SIZE = 24  # of a table's figures, in pixels
SIDE = 40 * SIZE


class Piece(NamedTuple):
    """A cell or a phrase, by the ends of its middle line."""

    ends: tuple[float, float, float, float]
    size: float
    label: str  # in the figure reader's symbols
    kind: str  # figures, words or blank


@dataclass
class Canvas:
    random: Random
    ink: np.ndarray = field(default_factory=lambda: np.zeros((SIDE, SIDE), np.uint8))
    rules: np.ndarray = field(default_factory=lambda: np.zeros((SIDE, SIDE), np.uint8))  # they wear more than type
    shaded: list[tuple[int, int]] = field(default_factory=list)  # bands of rows
    pieces: list[Piece] = field(default_factory=list)

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def put(self, line: Line, x: float, baseline: float, size: float, label: str, kind: str) -> None:
        stamp(self.ink, line, x, baseline)
        middle = baseline - size / 2
        self.pieces.append(Piece((x, middle, x + line.width, middle), size, label, kind))

    def put_sideways(self, line: Line, middle: float, bottom: float, size: float, label: str, kind: str) -> None:
        """Reading upwards."""
        stamp(np.rot90(self.ink, -1), line, SIDE - bottom, middle + size / 2)
        self.pieces.append(Piece((middle, bottom, middle, bottom - line.width), size, label, kind))

    def decorate(self, line: Line, x: float, baseline: float) -> None:
        """Ink that is no text."""
        stamp(self.ink, line, x, baseline)

    def leaders(self, type_: Type, start: float, end: float, baseline: float, pitch: float) -> None:
        dot = type_.glyph(".")
        places = np.arange(np.ceil(start / pitch) * pitch, end - dot.advance, pitch).tolist()
        self.decorate(Line([(dot, x, 0) for x in places], 0), 0, baseline)

    def rule(self, x0: float, y0: float, x1: float, y1: float, weight: int, tone: int) -> None:
        cv2.line(self.rules, (round(x0), round(y0)), (round(x1), round(y1)), (tone,), weight, cv2.LINE_AA)


def stamp(ink: np.ndarray, line: Line, x: float, baseline: float) -> None:
    for glyph, across, down in line.glyphs:
        left, top = round(x + across + glyph.left), round(baseline + down + glyph.top)
        height, width = glyph.ink.shape
        if left >= 0 and top >= 0:
            window = ink[top : top + height, left : left + width]
            np.maximum(window, glyph.ink[: window.shape[0], : window.shape[1]], out=window)
