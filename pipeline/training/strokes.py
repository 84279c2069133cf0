"""Figures and capitals drawn with one round pen, as office machines cut them. Free fonts have few of their shapes."""

from random import Random

import cv2
import numpy as np

from training.faces import FIGURE, Glyph

# Each character's shapes: strokes parted by |, each of points xy on a grid of 0 to 8 from the top left.
_SIXES = ["71 50 10 04 07 28 68 87 84 53 13 05", "50 13 06 18 68 87 84 53 23 05", "60 20 04 08 88 84 04"]
_SHAPES = {
    "0": ["40 00 04 08 48 88 84 80 40", "40 10 03 05 18 48 78 85 83 70 40", "40 20 02 06 28 68 86 82 60 40"],
    "1": ["40 48", "22 40|40 48", "21 40|40 48|18 78", "20 40|40 48|18 78", "20 60|40 48|28 68", "13 50|50 58"],
    "2": [
        "02 10 70 83 45 06 08|08 88",
        "02 10 70 83 08|08 88",
        "11 30 80 84 04 08|08 88|88 87",
        "23 03 01 30 70 83 45 16 08|08 26 58 78 86",
        "31 43 24 03 10 50 81 84 45 16 08|08 26 48 78 86",
    ],
    "3": ["01 20 70 72 64 34|34 84 87 68 28 07", "00 80|80 33|33 83 87 58 18 07", "00 70 73 34|34 85 88 08"],
    "4": ["60 06|06 86|60 68", "20 05|05 85|62 68", "10 15|15 85|60 68", "50 34 06|06 86|63 68"],
    "5": ["70 10|10 04|04 33 83 87 58 18 07", "80 10|10 13|13 83 88 08", "80 20|20 13|13 73 86 48 08"],
    "6": _SIXES,
    "7": ["00 80|80 38", "02 00|00 80|80 44 38", "00 80|80 45 48", "00 80|80 28"],
    "8": ["44 13 11 30 50 71 73 44|44 05 07 28 68 87 85 44", "44 04 00 80 84 44|44 04 08 88 84 44"],
    "9": [six.translate(str.maketrans("012345678", "876543210")) for six in _SIXES],  # turned over
    "A": ["08 40|40 88|25 65", "08 30|30 50|50 88|16 76"],
    "B": ["10 18|00 70 74 14|14 84 88 08", "00 08|00 70 74 04|04 84 88 08"],
    "C": ["82 70 00 04 08 78 86", "81 60 20 02 06 28 68 87"],
    "D": ["00 08|00 80 84 88 08", "10 18|00 70 83 85 78 08", "01 07|01 10 80 84 88 18 07"],
    "E": ["80 00|00 08|08 88|04 54"],
    "F": ["80 00|00 08|04 54"],
    "G": ["82 70 00 04 08 78 85|45 85", "81 60 20 02 06 28 68 87|54 84|84 88"],
    "H": ["00 08|80 88|04 84"],
    "I": ["40 48", "20 60|40 48|28 68", "10 70|40 48|18 78"],
    "J": ["70 76 68 18 06"],
    "K": ["00 08|80 05|33 88", "00 08|70 14|14 88"],
    "L": ["00 08|08 88"],
    "M": ["08 00|00 44|44 80|80 88", "08 00|00 47|47 80|80 88", "08 00|00 43|43 80|80 88"],
    "N": ["08 00|00 88|88 80", "08 00|01 86|88 80"],
    "O": ["40 00 04 08 48 88 84 80 40", "40 20 02 06 28 68 86 82 60 40"],
    "P": ["00 08|00 80 85 05"],
    "Q": ["40 00 04 08 48 88 84 80 40|55 88"],
    "R": ["00 08|00 80 84 04|44 88"],
    "S": ["81 60 10 02 24 64 86 78 28 07"],
    "T": ["00 80|40 48"],
    "U": ["00 06 18 78 86 80"],
    "V": ["00 48|48 80"],
    "W": ["00 28|28 43|43 68|68 80", "00 08|08 44|44 88|88 80"],
    "X": ["00 88|80 08"],
    "Y": ["00 44|80 44|44 48"],
    "Z": ["00 80|80 08|08 88"],
}
_GRID, _SUBPIXEL_BITS = 8, 4
_SMOOTHINGS = 3
_HANGING = "34579"


def drawn_characters(random: Random, advance: float) -> dict[str, Glyph]:
    """One machine's. On some, a few figures hang below the line."""
    width, pen = advance * random.uniform(0.55, 0.78), random.randint(3, 7)
    drop = random.uniform(0.1, 0.25) * FIGURE * (random.random() < 0.15)
    extent = np.array([width - pen / 2, FIGURE - pen])
    glyphs = {}
    for letter, shapes in _SHAPES.items():
        ink = np.zeros((FIGURE + 2, round(width + pen)), np.uint8)
        for stroke in random.choice(shapes).split("|"):
            points = np.array([list(map(int, point)) for point in stroke.split()]) / _GRID
            path = (_smoothed(points) * extent + pen / 2 + 0.5) * 2**_SUBPIXEL_BITS
            cv2.polylines(ink, [path.astype(np.int32)], False, (255,), pen - 1, cv2.LINE_AA, _SUBPIXEL_BITS)
        glyphs[letter] = Glyph(ink, (advance - ink.shape[1]) / 2, drop * (letter in _HANGING) - FIGURE - 1, advance)
    return glyphs


def _smoothed(points: np.ndarray) -> np.ndarray:
    """Chaikin's corner cutting, with the ends kept."""
    for _ in range(_SMOOTHINGS):
        near, far = 0.75 * points[:-1] + 0.25 * points[1:], 0.25 * points[:-1] + 0.75 * points[1:]
        points = np.vstack([points[:1], np.stack([near, far], axis=1).reshape(-1, 2), points[-1:]])
    return points
