"""Typewriters, tabulators and line printers: one pitch for every character, and no two strikes alike."""

from random import Random

import cv2
import numpy as np

from tabproof.extract.readers.alphabet import DIGITS
from training.faces import Face, Glyph
from training.strokes import drawn_characters
from training.typesetting import Line, Type

_DRAWN_SHARE, _WIDE_SHARE, _DOTTED_SHARE = 0.5, 0.3, 0.04
_OTHER_FACES_SHARE = 0.03  # a few machines had printers' letters
_DOT_ROWS = 7  # in the height of a figure


def type_of(face: Face, size: float, random: Random) -> Type:
    is_typed = face.is_monospaced or random.random() < _OTHER_FACES_SHARE
    return (Machine if is_typed else Type)(face, size, random)


class Machine(Type):
    def __init__(self, face: Face, size: float, random: Random) -> None:
        self._own_cuts = drawn_characters(random, face.glyph("0").advance) if random.random() < _DRAWN_SHARE else {}
        if random.random() < 0.25:  # many keyboards had no 1, and some no 0
            self._own_cuts["1"] = face.glyph(random.choice("lllI"))
            self._own_cuts["0"] = face.glyph(random.choice("000OOo"))
        self._is_dotted = random.random() < _DOTTED_SHARE
        self._unevenness = random.choice([0.05, 0.15, 0.3])
        super().__init__(face, size, random)

    def _take_habits(self) -> None:
        super()._take_habits()
        random, size = self._random, self.size
        is_wide = random.random() < _WIDE_SHARE
        self._stretch = random.uniform(0.95, 1.45) if is_wide else random.uniform(0.8, 1.2)
        self.tracking = size * (random.uniform(0.1, 0.6) if is_wide else random.uniform(-0.1, 0.12))
        self._bounce = size * random.choice([0.01, 0.025, 0.04, 0.06])
        self._fixed_pitch, self._has_small_capitals, self._curl, self._faded_points = True, False, 0, 0
        self._point_lift = size * random.choice([0, 0, 0, random.uniform(0, 0.15)])
        self._comma_lift = size * random.choice([0, random.uniform(0, 0.3)])
        self._point_scale = random.uniform(0.9, 1.6)
        self._minus, self._range_dash = random.choice("--−"), "-"
        self.capitals_only = random.random() < 0.45
        self._half_spaces = random.random() < 0.15

    @property
    def group_space(self) -> float:
        return self.pitch * (0.6 if self._half_spaces else 1)

    def words(self, text: str, space: float = 0.5, spread: float = 0) -> Line:
        """It can space letters out only by a whole step."""
        return self._struck(super().words(text, space, self.pitch / self.size if spread else 0), self._bounce)

    def number(self, label: str) -> Line:
        return self._struck(super().number(label), 0)

    def _struck(self, line: Line, bounce: float) -> Line:
        gauss = self._random.gauss
        glyphs = [(self._strike(each), x + gauss(0, 0.7 * bounce), y + gauss(0, bounce)) for each, x, y in line.glyphs]
        return Line(glyphs, line.width)

    def _strike(self, glyph: Glyph) -> Glyph:
        """A hard strike or a carbon thickens a letter. A dry ribbon or a bent bar leaves one side of it faint."""
        random, ink = self._random, glyph.ink
        if random.random() < self._unevenness:
            ink = cv2.dilate(ink, np.ones((random.randint(1, 2), 2), np.uint8))
        if random.random() < 2 * self._unevenness:
            axis, faintest = random.randrange(2), 1 - random.uniform(0, 1.5 * self._unevenness)
            first, last = random.sample([1, faintest], 2)
            fade = np.linspace(first, last, ink.shape[axis])
            ink = (ink * np.expand_dims(fade, 1 - axis)).astype(np.uint8)
        return glyph._replace(ink=ink)

    def _master(self, letter: str) -> Glyph:
        return self._own_cuts.get(letter) or super()._master(letter)

    def _glyph(self, letter: str, scale: float = 1.0) -> Glyph:
        glyph = super()._glyph(letter, scale)
        if not self._is_dotted or not (letter in DIGITS or letter.isalpha()):
            return glyph
        step = self.size / _DOT_ROWS
        y, x = np.ogrid[: glyph.ink.shape[0], : glyph.ink.shape[1]]
        dots = 0.6 + 0.25 * (np.cos(2 * np.pi * x / step) + np.cos(2 * np.pi * y / step))
        return glyph._replace(ink=(cv2.dilate(glyph.ink, np.ones((2, 2), np.uint8)) * dots.clip(0, 1)).astype(np.uint8))
