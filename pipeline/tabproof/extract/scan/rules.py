"""Remove borders and rules, whole or broken, and remember where the upright ones ran."""

import cv2
import numpy as np

from tabproof.extract.scan.blobs import Blobs, kernel


def remove_rules(ink: np.ndarray, size: float) -> tuple[Blobs, np.ndarray | None]:
    """The blobs that are left, and a mask of the upright rules if there are any."""
    blobs = Blobs(ink)
    is_large = (blobs.width > 3 * size) | (blobs.height > 3 * size)
    is_sliver = blobs.width <= max(2, 0.22 * size)
    if not is_large.any() and np.count_nonzero(is_sliver & (blobs.height > 1.35 * size)) < 2:
        return blobs, None
    solid = cv2.dilate(cv2.morphologyEx(ink, cv2.MORPH_OPEN, kernel(size, size)), kernel(size / 2, size / 2))
    level = cv2.morphologyEx(cv2.dilate(ink, kernel(1, 3)), cv2.MORPH_OPEN, kernel(4 * size, 1))
    # Letters of a bold word run together too, but they make no line that is long and thin.
    level &= cv2.dilate(cv2.morphologyEx(ink, cv2.MORPH_OPEN, kernel(2 * size, 1)), kernel(4 * size, 3))
    ink = ink & (1 - (solid | level))
    blobs = Blobs(ink)
    is_sliver = blobs.width <= max(2, 0.22 * size)
    is_tall = blobs.height > 1.5 * size
    upright = _upright_rules(ink, blobs, is_sliver, is_tall, size)

    near = cv2.dilate(upright, kernel(3, 3 * size))
    x, y = blobs.centres.astype(int).T
    fragments = is_sliver & ((near[y, x] > 0) | (blobs.height > 1.6 * size))
    # A rule is cut out of whatever it joins; a glyph that merely leans on it stays whole.
    erased = blobs.paint(fragments) | (upright & blobs.paint(is_tall | (blobs.width > 1.1 * size)))
    blobs = Blobs(ink & (1 - erased))
    return blobs, upright


def _upright_rules(
    ink: np.ndarray, blobs: Blobs, is_sliver: np.ndarray, is_tall: np.ndarray, size: float
) -> np.ndarray:
    """A rule, however broken, keeps leaving ink between the lines of type, where a column of 1s leaves none."""
    is_glyph = blobs.glyphs(size) & ~is_sliver & ~is_tall
    type_near = cv2.blur(blobs.paint(is_glyph) * 255, (int(14 * size), 1))
    in_line = type_near > cv2.dilate(type_near, kernel(1, 2 * size)) // 6
    tails = int(0.3 * size) + 1  # commas hang below the line
    in_line = cv2.dilate(in_line.view(np.uint8), np.ones((tails, 1), np.uint8), anchor=(0, tails - 1))
    is_narrow = 1 - cv2.morphologyEx(ink, cv2.MORPH_OPEN, kernel(0.3 * size + 2, 1))
    long = cv2.morphologyEx(cv2.dilate(ink, kernel(3, 1)), cv2.MORPH_OPEN, kernel(1, 2.8 * size))
    long &= cv2.dilate(cv2.morphologyEx(ink, cv2.MORPH_OPEN, kernel(1, 1.5 * size)), kernel(3, 3 * size))
    signs = blobs.paint(is_sliver | is_tall) & (1 - in_line) & is_narrow
    signs |= blobs.paint(is_sliver & (blobs.height > 1.35 * size)) | (long & ink & is_narrow)

    wide = cv2.dilate(signs, kernel(3, 1))
    count = cv2.boxFilter(wide, cv2.CV_16U, (1, int(24 * size)), normalize=False, borderType=cv2.BORDER_CONSTANT)
    rules = cv2.morphologyEx(wide & (count > 1.6 * size), cv2.MORPH_CLOSE, kernel(1, 20 * size), borderValue=(0,))
    # Where glyphs stand squarely on its path, a rule has stopped.
    middles = np.zeros_like(ink)
    for x, y, width, height in np.column_stack([blobs.x, blobs.y, blobs.width, blobs.height])[is_glyph].tolist():
        middles[y : y + height, x + width // 3 : x + width - width // 3] = 1
    crossed = cv2.boxFilter(middles, cv2.CV_16U, (1, int(5 * size)), normalize=False) > 1.7 * size
    return (rules & (1 - (crossed | middles))) | (long & cv2.dilate(signs, kernel(3, 2 * size)))
