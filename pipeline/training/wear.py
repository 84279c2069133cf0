"""What the press, the years and the scanner do to a page."""

from functools import cache
from random import Random

import cv2
import numpy as np

from training.canvas import SIDE, SIZE, Canvas


def scan(canvas: Canvas) -> tuple[np.ndarray, np.ndarray, float]:
    """The grey image, the affine map from the canvas to it, and that map's scale."""
    random = canvas.random
    is_bitonal = canvas.chance(0.6)
    size = random.choice([random.uniform(10, 15), random.uniform(12, SIZE)])
    if not is_bitonal and canvas.chance(0.15):
        size = random.uniform(6.5, 10)
    ink = _printed(canvas, harshness=min(size / 13, 1) * random.random())
    _shade(ink, canvas)
    _soil(ink, canvas)
    if canvas.chance(0.1):
        _speckle(ink, canvas)
    turn = cv2.getRotationMatrix2D((SIDE / 2, SIDE / 2), random.gauss(0, 2.5 if canvas.chance(0.15) else 0.6), 1)
    side = round(SIDE * size / SIZE)
    scale = side / SIDE
    ink = cv2.warpAffine(ink, turn, (SIDE, SIDE))
    softness = random.uniform(0.1, 0.4) if is_bitonal else 0.38  # scaling a bitonal scan down leaves it ragged
    ink = cv2.resize(cv2.GaussianBlur(ink, (0, 0), max(softness / scale, 0.3)), (side, side))
    grey = _thresholded(ink, canvas) if is_bitonal else _photographed(ink, canvas)
    return grey, turn * scale, scale


@cache
def _texture(grain: int) -> np.ndarray:
    coarse = np.random.default_rng(grain).standard_normal((2 * SIDE // grain + 1,) * 2, dtype=np.float32)
    return cv2.resize(coarse, (2 * SIDE, 2 * SIDE), interpolation=cv2.INTER_CUBIC)


def _noise(random: Random, grain: int, side: int = SIDE) -> np.ndarray:
    x, y = random.randrange(SIDE), random.randrange(SIDE)
    return _texture(grain)[y : y + side, x : x + side]


def _printed(canvas: Canvas, harshness: float) -> np.ndarray:
    """Ink spreads until counters clog, or fails until hairlines and points are gone."""
    random = canvas.random
    clean = canvas.ink.astype(np.float32) / 255
    rules = canvas.rules.astype(np.float32) / 255
    rules *= 1 + random.uniform(0, 0.5) * (_noise(random, 6) + _noise(random, 60))
    ink = cv2.GaussianBlur(np.maximum(clean, rules), (0, 0), 0.4 + harshness * random.uniform(0, 1.3))
    if harshness < 0.08:
        return np.clip(ink, 0, 1)
    fine = harshness * random.uniform(0, 0.38) * _noise(random, random.choice([2, 3, 4, 6]))
    uneven = random.uniform(0, 0.18) * _noise(random, random.choice([16, 40, 150]))
    ink *= 1 + fine + uneven
    # The level is set by how much of the type's ink is to be left, so that a light face does not vanish whole.
    stems = ink[::3, ::3][clean[::3, ::3] > 0.5]
    if canvas.chance(0.42) and len(stems):
        level = float(np.quantile(stems, 0.08 + harshness * random.uniform(0, 0.4)))
    else:
        level = (0.6 - harshness * random.uniform(0, 0.45)) * float(np.median(stems) if len(stems) else 1)
    return np.clip((ink / max(level, 0.1) - 1) * random.uniform(1.5, 4) + 0.5, 0, 1)


def _shade(ink: np.ndarray, canvas: Canvas) -> None:
    """Halftone behind some rows."""
    if not canvas.shaded:
        return
    random = canvas.random
    period, depth = random.uniform(3, 7), random.uniform(0.15, 0.75)
    y, x = np.ogrid[: 4 * SIZE, :SIDE]
    x, y = ((x + y) * 0.707, (x - y) * 0.707) if canvas.chance(0.5) else (x, y)
    screen = (np.cos(2 * np.pi * x / period) + np.cos(2 * np.pi * y / period)) / 2
    dots = np.clip((screen - depth) * 6 + 0.5, 0, 1) if canvas.chance(0.75) else np.full(screen.shape, depth / 2)
    for top, bottom in canvas.shaded:
        band = ink[top:bottom]
        np.maximum(band, dots[: len(band)], out=band)


def _soil(ink: np.ndarray, canvas: Canvas) -> None:
    """Specks, blots and scratches."""
    random = canvas.random
    for _ in range(random.choice([0, 10, 40, 150, 600])):
        place = (random.randrange(SIDE), random.randrange(SIDE))
        radii = (int(random.expovariate(1.1)), int(random.expovariate(1.1)))
        cv2.ellipse(ink, place, radii, random.uniform(0, 180), 0, 360, (random.uniform(0.5, 1),), -1)
    for _ in range(random.choice([0, 0, 0, 1, 3])):
        place = (random.randrange(SIDE), random.randrange(SIDE))
        radii = (random.randint(3, 14), random.randint(3, 14))
        cv2.ellipse(ink, place, radii, random.uniform(0, 180), 0, 360, (1.0,), -1)
    for _ in range(random.choice([0, 0, 0, 0, 2, 5])):
        place, radii = (
            (random.randrange(SIDE), random.randrange(SIDE)),
            (random.randint(10, 300), random.randint(5, 60)),
        )
        cv2.ellipse(ink, place, radii, random.uniform(0, 180), 0, random.randint(30, 200), (0.8,), random.randint(1, 2))


def _speckle(ink: np.ndarray, canvas: Canvas) -> None:
    """The other side of the leaf, where patches of it are just dark enough to break into specks."""
    random = canvas.random
    back = cv2.blur(np.roll(ink[:, ::-1], random.randrange(SIZE), axis=0), (5, 5))
    grain = _noise(random, random.choice([1, 2, 2, 3])) + 0.7 * _noise(random, 40)
    np.maximum(ink, np.clip(back * (grain - random.uniform(0.3, 1.2)), 0, 0.9), out=ink)


def _thresholded(ink: np.ndarray, canvas: Canvas) -> np.ndarray:
    random = canvas.random
    level = random.uniform(0.3, 0.64) * min(float(np.quantile(ink[::4, ::4], 0.99)) + 0.05, 1)
    grain = random.uniform(0, 0.06) * _noise(random, 1, len(ink))
    return (ink + grain < max(level, 0.22)).astype(np.uint8) * 255


def _photographed(ink: np.ndarray, canvas: Canvas) -> np.ndarray:
    """Soft, uneven and grainy, with the other side showing through; already evenly lit, as the models will see it."""
    random, side = canvas.random, len(ink)
    if canvas.chance(0.6):
        ink = cv2.GaussianBlur(ink, (0, 0), random.uniform(0.2, 1.2) * side / SIDE + 0.1)
    ink = ink / max(float(np.quantile(ink[::4, ::4], 0.99)), 0.3)
    ink *= random.uniform(0.7, 1.15) + random.uniform(0, 0.14) * _noise(random, 150, side)
    if canvas.chance(0.25):
        ink += random.uniform(0.04, 0.32) * cv2.blur(np.roll(ink[:, ::-1], random.randrange(SIZE), axis=0), (3, 3))
    ink += random.uniform(0, 0.05) * _noise(random, 1, side) + random.uniform(0, 0.04) * _noise(random, 40, side)
    grey = (255 * (1 - np.clip(ink, 0, 1)) ** random.uniform(0.7, 1.5)).astype(np.uint8)
    if canvas.chance(0.5):
        grey = cv2.imdecode(cv2.imencode(".jpg", grey, [cv2.IMWRITE_JPEG_QUALITY, random.randint(30, 90)])[1], 0)
    return grey
