"""Cut a piece of text out of a page. Training cuts its samples with the same code."""

import cv2
import numpy as np

FIGURE = 24  # the height of a figure in a crop, in pixels
ROWS = 42  # which leaves room for old-style tails and stacked fractions
MARGIN = 12  # pixels before and after the text, in which a faint sign or point may still stand
_WIDEST = 4000
_FAINTEST_INK = 140  # a crop is darkened until its ink is black, but paper is not made into ink


def crop(grey: np.ndarray, start: np.ndarray, end: np.ndarray, size: float, room: tuple[float, float]) -> np.ndarray:
    return crops(grey, np.array([[start, end]]), np.array([size]), np.array([room]))[0]


def crops(grey: np.ndarray, ends: np.ndarray, sizes: np.ndarray, rooms: np.ndarray) -> list[np.ndarray]:
    """The texts whose middle lines run between `ends`, level and at the standard size.

    `sizes` are the heights of their figures. `rooms` are the spaces before and after each: what lies beyond belongs to
    a neighbour, and is left white. All are in the page's pixels.
    """
    steps, runs = sizes[:, None] / FIGURE, ends[:, 1] - ends[:, 0]
    lengths = np.maximum(np.hypot(*runs.T), 1e-3)[:, None]
    along = runs / lengths * steps
    down = along[:, ::-1] * [-1, 1]
    widths = np.clip(np.rint(lengths / steps), 1, _WIDEST).astype(int).ravel() + 2 * MARGIN
    # OpenCV counts from the middle of a pixel, and we from its corner.
    origins = ends[:, 0] - (MARGIN - 0.5) * along - (ROWS / 2 - 0.5) * down - 0.5
    hidden = MARGIN - np.rint(np.clip(rooms / steps, 0, MARGIN)).astype(int)
    matrices, flags = np.stack([along, down, origins], axis=2), cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    images = []
    for matrix, width, (before, after) in zip(matrices, widths.tolist(), hidden.tolist(), strict=True):
        image = cv2.warpAffine(grey, matrix, (width, ROWS), flags=flags, borderValue=(255,))
        image[:, :before] = image[:, width - after :] = 255
        darkest = min(int(image.min()), _FAINTEST_INK)
        images.append(~cv2.convertScaleAbs(~image, alpha=255 / (255 - darkest)) if darkest else image)
    return images
