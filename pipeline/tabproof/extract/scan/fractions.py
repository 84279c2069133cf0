"""Fractions set as one glyph, whose slash the recogniser drops."""

import cv2
import numpy as np

from tabproof.clean.numbers import VULGAR
from tabproof.extract.readers import Reader, Reading
from tabproof.extract.scan.straighten import INK

_GLYPHS = dict(
    zip(["12", "13", "23", "14", "34", "15", "25", "35", "45", "16", "56", "18", "38", "58", "78"], VULGAR, strict=True)
)
_SIZE = 48


def read_fraction(crop: np.ndarray, reader: Reader) -> Reading | None:
    """If the crop ends in a fraction, read the digits on either side of its slash as if they stood in line."""
    rows = np.flatnonzero((crop < INK).any(axis=1))
    if len(rows) < 6:
        return None
    crop = crop[rows[0] : rows[-1] + 1]
    crop = cv2.resize(
        crop, (max(round(crop.shape[1] * _SIZE / crop.shape[0]), 1), _SIZE), interpolation=cv2.INTER_CUBIC
    )
    if not 0.7 * _SIZE <= crop.shape[1] <= 4 * _SIZE or (slash := _slash(crop < INK)) is None:
        return None
    middle, lean = slash
    y, x = np.indices(crop.shape)
    beside = x - (middle - lean * (y - _SIZE / 2))
    start = max(round(2 * middle - crop.shape[1]) - 1, 0)
    above = np.where((beside < -3) & (x >= start) & (y < 0.66 * _SIZE), crop, 255)
    below = np.where((beside > 3) & (y > 0.34 * _SIZE), crop, 255)
    # A fraction leaves its lower left and upper right empty; a pair of whole digits does not.
    elsewhere = (crop < INK) & (x >= start) & (np.abs(beside) > 5) & (above == 255) & (below == 255)
    if elsewhere.sum() > 0.07 * (crop[:, start:] < INK).sum():
        return None
    digits = [_trimmed(side) for side in (above, below)]
    if any(digit is None for digit in digits):
        return None
    space = np.full((_SIZE, _SIZE // 6), 255, dtype=np.uint8)
    pair = reader.read([np.hstack([digits[0], space, digits[1]])])[0]  # type: ignore[list-item]
    glyph = _GLYPHS.get(pair.as_number.replace(" ", ""))
    whole = reader.read([crop[:, :start]])[0].as_number.strip() if start > 0.2 * _SIZE else ""
    return Reading(whole + glyph, pair.confidence, whole + glyph) if glyph and (whole.isdigit() or not whole) else None


def _slash(ink: np.ndarray) -> tuple[int, float] | None:
    """The middle and the lean of an unbroken stroke that crosses the last glyph from corner to corner."""
    y = np.arange(3, _SIZE - 3)
    middles = np.arange(max(ink.shape[1] - int(0.7 * _SIZE), 0), ink.shape[1] - int(0.33 * _SIZE))
    leans = np.arange(0.4, 0.85, 0.05)
    x = np.rint(middles[:, None, None] - leans[:, None] * (y - _SIZE / 2)).astype(int)
    cover = (ink[y, np.clip(x, 0, ink.shape[1] - 1)] & (x >= 0) & (x < ink.shape[1])).mean(axis=2)
    if cover.max() < 0.85:
        return None
    at, lean = np.argwhere(cover >= cover.max() - 0.03).mean(axis=0)
    return int(middles[round(at)]), float(leans[round(lean)])


def _trimmed(side: np.ndarray) -> np.ndarray | None:
    x, y, width, height = cv2.boundingRect((side < INK).view(np.uint8))
    if height < 0.35 * _SIZE:
        return None
    return cv2.resize(side[y : y + height, x : x + width], (round(width * _SIZE / height), _SIZE))
