"""Cut a piece of text out of a page. Training cuts its samples with the same code."""

import cv2
import numpy as np

FIGURE = 24  # the height of a figure in a crop, in pixels
ROWS = 42  # which leaves room for old-style tails and stacked fractions
MARGIN = 12  # pixels before and after the text, in which a faint sign or point may still stand
_WIDEST = 4000
_FAINTEST_INK = 140  # a crop is darkened until its ink is black, but paper is not made into ink


def crop(grey: np.ndarray, start: np.ndarray, end: np.ndarray, size: float, room: tuple[float, float]) -> np.ndarray:
    """The text whose middle line runs from `start` to `end`, level and at the standard size.

    `size` is the height of its figures. `room` is the space before and after it: what lies beyond belongs to a
    neighbour, and is left white. All are in the page's pixels.
    """
    step = size / FIGURE
    length = max(float(np.hypot(*(end - start))), 1e-3)
    along = (end - start) / length * step
    down = np.array([-along[1], along[0]])
    width = min(max(round(length / step), 1), _WIDEST) + 2 * MARGIN
    # OpenCV counts from the middle of a pixel, and we from its corner.
    origin = start - (MARGIN - 0.5) * along - (ROWS / 2 - 0.5) * down - 0.5
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    image = cv2.warpAffine(grey, np.column_stack([along, down, origin]), (width, ROWS), flags=flags, borderValue=(255,))
    before, after = (round(min(max(space / step, 0), MARGIN)) for space in room)
    image[:, : MARGIN - before] = 255
    image[:, width - MARGIN + after :] = 255
    darkest = min(int(image.min()), _FAINTEST_INK)
    return ~cv2.convertScaleAbs(~image, alpha=255 / (255 - darkest))
