"""Ink that is no part of the text: a clerk's marks, stamps, holes, the gutter, and what lies around the book."""

import cv2
import numpy as np

from tabproof.wording import CUT
from training import wording
from training.canvas import SIDE, SIZE, Canvas, stamp
from training.typesetting import Line, Type

# Of a figure's width: it is read if less than the first share is hidden, and said to be cut beyond the second.
_STILL_LEGIBLE, _CUT_OFF, _GONE = 0.25, 0.55, 0.85
_VISIBLE = 100  # of 255


def tick(canvas: Canvas, x: float, baseline: float, size: float) -> None:
    """Its left end is at `x`."""
    uniform = canvas.random.uniform
    foot = np.array([x + size * uniform(0.15, 0.35), baseline + size * uniform(-0.2, 0.25)])
    tail = foot + size * np.array([uniform(0.45, 1.1), -uniform(0.8, 1.5)])
    _pencil(canvas, np.array([(x, foot[1] - size * uniform(0.25, 0.55)), foot, tail]))
    canvas.put(Line([], tail[0] - x), x, baseline, size, "", "blank")


def underline(canvas: Canvas, left: float, right: float, baseline: float, size: float) -> None:
    random = canvas.random
    across = np.linspace(left - size * random.uniform(0, 0.4), right + size * random.uniform(-0.1, 0.4), 4)
    level = baseline + size * random.uniform(0.08, 0.35)
    _pencil(canvas, np.array([(x, level + size * random.gauss(0, 0.05)) for x in across]))


def _pencil(canvas: Canvas, points: np.ndarray) -> None:
    tone, weight = canvas.random.randint(110, 255), canvas.random.choice([1, 1, 2, 2, 3])
    cv2.polylines(canvas.rules, [np.rint(points).astype(np.int32)], False, (tone,), weight, cv2.LINE_AA)


def speck(canvas: Canvas, left: float, right: float, baseline: float, size: float) -> None:
    """Beside a number, where it might pass for a sign or a mark, but further off than its own point would be."""
    random = canvas.random
    distance = size * random.uniform(0.45, 1.3)
    place = (
        round(random.choice([left - distance, right + distance])),
        round(baseline - size * random.uniform(-0.3, 1.3)),
    )
    radii = (random.choice([1, 1, 2, 3]), random.choice([1, 1, 2]))
    cv2.ellipse(canvas.ink, place, radii, random.uniform(0, 180), 0, 360, (255,), -1)


def brace(canvas: Canvas, x: float, top: float, bottom: float, size: float) -> None:
    reach = size * canvas.random.uniform(0.15, 0.3) * canvas.random.choice([-1, 1])
    shares = np.array([(-1, 0), (0, 0.08), (0, 0.42), (1, 0.5), (0, 0.58), (0, 0.92), (-1, 1)])
    _pencil(canvas, shares * (reach, bottom - top) + (x, top))


def holes(canvas: Canvas) -> None:
    """Punched where the page is blank: black, or a ring of shadow."""
    random = canvas.random
    radius, inside = round(SIZE * random.uniform(0.6, 1.9)), random.choice([255, 255, 0, 60, 120])
    for _ in range(12):
        x, y = (random.randint(radius, SIDE - radius) for _ in "xy")
        if not canvas.ink[y - radius : y + radius, x - radius : x + radius].any():
            cv2.circle(canvas.ink, (x, y), radius, (inside,), -1, cv2.LINE_AA)
            cv2.circle(canvas.ink, (x, y), radius, (255,), random.randint(1, 4), cv2.LINE_AA)


def rubber_stamp(canvas: Canvas, type_: Type) -> None:
    """Askew, larger than the print, and paler."""
    random, side = canvas.random, 10 * SIZE
    ink = np.zeros((side, side), np.uint8)
    for baseline in (3.7, 5.5, 7.3):
        line = type_.words(wording.phrase(random, 1, 0.3).upper())
        stamp(ink, line, (side - line.width) / 2, baseline * SIZE)
    if canvas.chance(0.6):
        cv2.circle(ink, (side // 2, side // 2), side // 2 - 4, (255,), 3)
    else:
        cv2.rectangle(ink, (4, 2 * SIZE), (side - 4, 8 * SIZE), (255,), 3)
    turn = cv2.getRotationMatrix2D((0, 0), random.choice([-1, 1]) * random.uniform(12, 50), random.uniform(1.2, 2))
    turn[:, 2] = random.uniform(0, 0.7 * SIDE), random.uniform(0, 0.7 * SIDE)
    pale = cv2.convertScaleAbs(cv2.warpAffine(ink, turn, (SIDE, SIDE)), alpha=random.uniform(0.25, 0.6))
    np.maximum(canvas.rules, pale, out=canvas.rules)


def cloth(canvas: Canvas, top: float, bottom: float) -> None:
    """A band of the weave, grain or mottle that a photograph shows beside the page."""
    random = canvas.random
    band = canvas.ink[round(top) : round(bottom)]
    grain = np.random.default_rng(random.getrandbits(32)).standard_normal((SIDE // 4, SIDE // 4), dtype=np.float32)
    knots = grain[: len(band) // random.randint(4, 14) + 2, : SIDE // random.randint(4, 14)]
    mottle = cv2.resize(knots, band.shape[::-1], interpolation=cv2.INTER_CUBIC)
    y, x = np.ogrid[: len(band), :SIDE]
    weave = np.sin(x / random.uniform(1.2, 4) + y * random.gauss(0, 0.1)) * np.sin(y / random.uniform(1.2, 4))
    band[:] = 255 * np.clip(random.uniform(0.2, 0.7) * mottle + random.uniform(0, 1) * weave, 0, 1)


def swallowed(canvas: Canvas, line: Line, text: str, start: float, end: float) -> tuple[Line, str, float]:
    """A number of which a gutter hides all between `start` and `end`: what is left, its label, and where it begins.

    The text must have a glyph for each character.
    """
    glyphs, label, lefts, rights = [], "", [], []
    for (glyph, pen, lift), letter in zip(line.glyphs, text, strict=True):
        places = pen + glyph.left + np.arange(glyph.ink.shape[1])
        is_inked, is_shown = glyph.ink.max(axis=0) > _VISIBLE, (places < start) | (places >= end)
        hidden = 1 - (is_inked & is_shown).sum() / max(is_inked.sum(), 1)
        if hidden > _GONE:
            continue
        is_cut = letter.isdigit() and hidden > canvas.random.uniform(_STILL_LEGIBLE, _CUT_OFF)
        label += CUT if is_cut else letter
        glyphs.append((glyph._replace(ink=glyph.ink * is_shown), pen, lift))
        lefts.append(places[is_inked & is_shown].min())
        rights.append(places[is_inked & is_shown].max())
    if not glyphs:
        return Line([], 0), "", 0
    left = min(lefts) - 1
    return Line([(glyph, pen - left, lift) for glyph, pen, lift in glyphs], max(rights) + 2 - left), label, left
