"""Set a line of type. Each font is recut a little for each page, so that no two pages share a face."""

import re
from functools import cache
from random import Random
from typing import NamedTuple

import cv2
import numpy as np

from tabproof.extract.readers.alphabet import BAR, DIGITS, FRACTION, LOWERED, RAISED, WORD, on_the_line
from training.faces import FIGURE, Face, Glyph

_SUPERIOR = dict(zip(RAISED + "⁻ᵃᵇᶜᵈ", DIGITS + "−abcd", strict=True))
_UNITS = re.compile(f"[{RAISED}]+[{LOWERED}]+|.")
_DASHES = "-−–—+="
_CODE_LETTERS = "ACFHKMNPRWXacdefhkmnrstx"
_LIKE_GROUPS = re.compile(r"\.\d{3}(?!\d)")  # without its point, 2.600 is 2 600
_RAGGED_POINTS = 0.3
# Where a figure's terminals leave its stroke and where they end, as shares of its width and height.
_TERMINALS = {
    "2": [(0.25, 0.1, 0.24, 0.27)],
    "3": [(0.28, 0.09, 0.25, 0.23), (0.22, 0.9, 0.2, 0.76)],
    "5": [(0.22, 0.9, 0.21, 0.77)],
    "6": [(0.72, 0.08, 0.74, 0.19)],
    "9": [(0.28, 0.92, 0.26, 0.81)],
}
_PAD = 3  # pixels around a glyph, into which recutting may push it


class Line(NamedTuple):
    glyphs: list[tuple[Glyph, float, float]]  # each with its pen, from the start of the baseline
    width: float


class Type:
    """A face at a size, with one printer's habits. `size` is the height of its figures."""

    def __init__(self, face: Face, size: float, random: Random) -> None:
        self.face, self.size, self._random = face, size, random
        self._take_habits()
        self.glyph = cache(self._glyph)
        self.pitch = max(self.glyph(digit).advance for digit in "0248") + self.tracking

    def _take_habits(self) -> None:
        random, size = self._random, self.size
        self._stretch = random.uniform(0.62, 0.85) if random.random() < 0.16 else random.uniform(0.85, 1.18)
        self._slant = random.uniform(-0.2, 0.3) if random.random() < 0.07 else random.gauss(0, 0.012)
        self._recut = random.uniform(0, 0.04) * size
        loose = random.random() < 0.1
        self.tracking = size * (random.uniform(0.05, 0.25) if loose else random.uniform(-0.06, 0.06))
        self._bounce = size * random.choice([0.005, 0.012, 0.02, 0.04])
        self._fixed_pitch = random.random() < 0.05
        self._point_lift, self._comma_lift = size * random.uniform(0.3, 0.72) * (random.random() < 0.3), 0.0
        self._point_room = size * random.choice([0, 0, 0, random.uniform(-0.12, 0.35)])
        self._point_scale = random.uniform(0.85, 1.45)
        self._faded_points = 0 if loose else random.choice([0] * 4 + [0.1, 0.4])
        self._has_small_capitals = random.random() < 0.08
        self.capitals_only = False
        self._curl = random.triangular(0.3, 1, 1) if random.random() < self.face.curled_share else 0.0
        self._minus, self._range_dash = random.choice("-−−––—"), random.choice("--–—")
        self._sign_room = size * random.choice([0, 0, 0, 0.1, random.uniform(0.15, 0.7), random.uniform(0.3, 1.1)])
        self._space = size * random.uniform(0.2, 0.65)
        self._is_stacked = random.random() < 0.6
        self._small = random.uniform(0.52, 0.72)
        self._raise = -random.uniform(0.35, 0.62)
        self._primes = dict(zip("'\"", random.choice(["'\"", "′″", "’”"]), strict=True))

    @property
    def group_space(self) -> float:
        """Between groups of digits."""
        return self._space + max(self.tracking, 0)

    def words(self, text: str, space: float = 0.5, spread: float = 0) -> Line:
        """`space` is the gap between words, and `spread` that added between letters, in figure heights."""
        glyphs, pen = [], 0.0
        for letter in text:
            if letter == " ":
                pen += (self.pitch if self._fixed_pitch else space * self.size) + spread * self.size
                continue
            is_small_capital = self._has_small_capitals and letter.islower() and letter != "ß"
            glyph = self.glyph(letter.upper(), 0.75) if is_small_capital else self.glyph(letter)
            advance = max(self.pitch, glyph.advance) if self._fixed_pitch else glyph.advance + self.tracking
            glyphs.append((glyph, pen + (advance - glyph.advance) / 2, 0.0))
            pen += advance + spread * self.size
        return self._trimmed(Line(glyphs, pen - spread * self.size))

    def _trimmed(self, line: Line) -> Line:
        """Wide spacing lies between the characters, not before the first or after the last."""
        spare = max(self.tracking, 0) * bool(line.glyphs)
        return Line([(glyph, x - spare / 2, y) for glyph, x, y in line.glyphs], line.width - spare)

    def number(self, label: str) -> Line:
        glyphs: list[tuple[Glyph, float, float]] = []
        pen = 0.0
        for at, unit in enumerate(_UNITS.findall(label)):
            is_sign = at == 0 and unit in "-+$£<>±=" and len(label) > 1
            part = self._unit(
                unit, is_sign or len(label) == 1, may_fade=unit == "." and at > 0 and not _LIKE_GROUPS.search(label)
            )
            slip, lift = self._random.gauss(0, 0.7 * self._bounce), self._random.gauss(0, self._bounce)
            glyphs += [(glyph, pen + x + slip, y + lift) for glyph, x, y in part.glyphs]
            pen += part.width + self._sign_room * is_sign
        return self._trimmed(Line(glyphs, pen))

    def _unit(self, unit: str, is_sign: bool, may_fade: bool) -> Line:
        if fraction := FRACTION.fullmatch(unit):
            return self._fraction(on_the_line(fraction[1]), on_the_line(fraction[2]))
        if unit in _SUPERIOR:
            return self._little(_SUPERIOR[unit], 0, self._raise * self.size)
        if unit == " ":
            return Line([], self.group_space)
        if unit == WORD:
            return self.words(self._random.choice(_CODE_LETTERS))
        if unit == BAR:
            return Line([(self._rule(0.8 * self.pitch), -0.9 * self.pitch, -1.14 * self.size)], 0)
        if unit in ".,":
            glyph = self._point() if unit == "." else self.glyph(unit, self._point_scale)
            width = self.pitch if self._fixed_pitch else self.glyph(unit).advance + self._point_room + self.tracking
            if may_fade and width > 0.3 * self.size and self._random.random() < self._faded_points:
                glyph = glyph._replace(ink=glyph.ink // self._random.randint(2, 6))  # it still leaves its room
            return Line(
                [(glyph, (width - glyph.advance) / 2, -(self._point_lift if unit == "." else self._comma_lift))], width
            )
        dash = self._minus if is_sign else self._range_dash
        glyph = self.glyph(dash if unit == "-" else self._primes.get(unit, unit))
        width = self.pitch if unit in DIGITS else glyph.advance + self.tracking
        return Line([(glyph, (width - glyph.advance) / 2, 0)], width)

    def _little(self, text: str, x: float, y: float) -> Line:
        glyphs, pen = [], x
        for letter in text:
            glyphs.append((glyph := self.glyph(letter, self._small), pen, y))
            pen += glyph.advance
        return Line(glyphs, pen - x)

    def _fraction(self, above: str, below: str) -> Line:
        size, small = self.size, self._small * self.size
        upper, lower = (self._little(text, 0, 0).width for text in (above, below))
        if self._is_stacked:
            width = max(upper, lower) + 0.1 * size
            top = self._little(above, (width - upper) / 2, -0.56 * size)
            bottom = self._little(below, (width - lower) / 2, small - 0.38 * size)
            return Line([*top.glyphs, (self._rule(width), 0, -0.48 * size), *bottom.glyphs], width)
        slash = self.glyph("⁄")
        middle = upper + 0.12 * size - slash.left - slash.ink.shape[1] / 2
        top, bottom = self._little(above, 0, small - size), self._little(below, upper + 0.26 * size, 0)
        return Line([*top.glyphs, (slash, middle, 0), *bottom.glyphs], upper + lower + 0.3 * size)

    def _curled(self, ink: np.ndarray, figure: str) -> np.ndarray:
        """Nineteenth-century figures end in balls that all but close their bowls. Few fonts go so far."""
        ink, extent, random = ink.copy(), np.array(ink.shape[::-1]), self._random
        for root_x, root_y, x, y in _TERMINALS[figure]:
            y += (0.5 - y) * self._curl * random.uniform(0.15, 0.55)
            root, ball = (np.rint(extent * place).astype(int).tolist() for place in ((root_x, root_y), (x, y)))
            cv2.line(ink, root, ball, (255,), random.randint(1, 3), cv2.LINE_AA)
            radius = round(FIGURE * (0.06 + 0.085 * self._curl * random.uniform(0.5, 1)))
            cv2.circle(ink, ball, radius, (255,), -1, cv2.LINE_AA)
        if figure == "3" and random.random() < 0.7:  # and its tongue reaches in between them
            waist = ink[len(ink) // 3 : 2 * len(ink) // 3, ink.shape[1] // 2].argmax() + len(ink) // 3
            tip = (round(extent[0] * random.uniform(0.25, 0.45)), int(waist) + random.randint(-1, 2))
            cv2.line(ink, (int(0.6 * extent[0]), int(waist)), tip, (255,), random.randint(2, 5), cv2.LINE_AA)
        return ink

    def _point(self) -> Glyph:
        """A worn point is any small blot, and does not always sit where it should."""
        glyph, random = self.glyph(".", self._point_scale), self._random
        if random.random() > _RAGGED_POINTS:
            return glyph
        ink = cv2.resize(glyph.ink, None, fx=random.uniform(0.7, 1.4), fy=random.uniform(0.7, 1.4))
        return glyph._replace(ink=ink, top=glyph.top + len(glyph.ink) - len(ink) + self.size * random.gauss(0, 0.025))

    def _rule(self, width: float) -> Glyph:
        return Glyph(np.full((2, max(round(width), 1)), 190, np.uint8), 0, -1, width)

    def _master(self, letter: str) -> Glyph:
        return self.face.glyph(letter)

    def _glyph(self, letter: str, scale: float = 1.0) -> Glyph:
        ink, left, top, advance = self._master(letter)
        if self._curl and letter in _TERMINALS and abs(top + FIGURE) < 4 and len(ink) < FIGURE + 8:
            ink = self._curled(ink, letter)
        tall = self.size * scale / FIGURE
        wide = tall * self._stretch
        shape = (max(round(ink.shape[1] * wide), 1), max(round(ink.shape[0] * tall), 1))
        ink = cv2.resize(ink, shape, interpolation=cv2.INTER_AREA)
        if scale < 1:  # small type is cut sturdier
            ink = cv2.convertScaleAbs(ink, alpha=1.35)
        if letter in _DASHES:  # or wear would take signs away without a trace
            ink = cv2.dilate(cv2.normalize(ink, None, 255, 0, cv2.NORM_INF), np.ones((2, 1), np.uint8))
        if letter not in DIGITS:
            return Glyph(ink, left * wide, top * tall, advance * wide)
        rows, columns = ink.shape[0] + 2 * _PAD, ink.shape[1] + 4 * _PAD
        knots = np.array([self._random.gauss(0, self._recut * scale) for _ in range(24)], np.float32).reshape(4, 3, 2)
        drift = cv2.resize(knots, (columns, rows), interpolation=cv2.INTER_CUBIC)
        y, x = np.indices((rows, columns), dtype=np.float32)
        x += drift[..., 0] - 2 * _PAD + self._slant * (y - rows / 2)
        y += 0.8 * drift[..., 1] - _PAD
        return Glyph(cv2.remap(ink, x, y, cv2.INTER_LINEAR), left * wide - 2 * _PAD, top * tall - _PAD, advance * wide)
