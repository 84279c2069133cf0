"""A small upright picture of each page, made while the page is decoded anyway, for the report to show."""

import io
import zlib
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image

from tabproof.extract.page import Page
from tabproof.extract.scan.light import dark_on_light, evenly_lit
from tabproof.extract.scan.pose import stretched

GREYS = 4
_TEXT_HEIGHT = 19  # pixels, of a cell's box
_LONGEST_SIDE, _SIDE_WITHOUT_TEXT = 2600, 1400


class Preview(NamedTuple):
    png: bytes
    scale: float
    quarter_turns: int
    width: int  # of the source, once stretched
    height: int
    stretch: tuple[float, float]  # that makes its pixels square

    def image(self) -> Image.Image:
        return Image.open(io.BytesIO(self.png))

    def transform(self) -> list[list[float]]:
        """From the source's pixels to the preview's: a matrix for (x, y, 1)."""
        x, y = np.array([self.stretch[0], 0, 0]), np.array([0, self.stretch[1], 0])
        width, height = self.width, self.height
        for _ in range(self.quarter_turns % 4):
            x, y, width, height = y, np.array([0, 0, width]) - x, height, width
        return (np.array([x, y]) * self.scale).tolist()


def preview_of(grey: np.ndarray, page: Page, stretch: tuple[float, float]) -> Preview:
    grey = stretched(grey, stretch)
    boxes = np.array([each.box for each in page.contents]).reshape(-1, 4) * np.tile(stretch, 2)
    heights = np.diff(boxes[:, ::2] if page.quarter_turns % 2 else boxes[:, 1::2])
    wanted = _TEXT_HEIGHT / max(float(np.median(heights)), 1) if len(boxes) else _SIDE_WITHOUT_TEXT / max(grey.shape)
    scale = min(wanted, _LONGEST_SIDE / max(grey.shape), 1.0)
    size = [max(round(side * scale), 1) for side in grey.shape[::-1]]
    small = cv2.resize(_halved(grey, scale), size, interpolation=cv2.INTER_LINEAR)  # by under half, it loses no stroke
    if ((grey[::8, ::8] > 0) & (grey[::8, ::8] < 255)).mean() > 0.5:  # the paper's grain would not compress
        small = evenly_lit(dark_on_light(small))
    image = Image.fromarray(np.ascontiguousarray(np.rot90(small // (256 // GREYS), page.quarter_turns)))
    image.putpalette([level * 255 // (GREYS - 1) for level in range(GREYS) for _ in "rgb"])
    image.save(buffer := io.BytesIO(), "PNG", bits=2, compress_type=zlib.Z_RLE)  # for print, quickest and small
    return Preview(buffer.getvalue(), scale, page.quarter_turns, grey.shape[1], len(grey), stretch)


def _halved(grey: np.ndarray, scale: float) -> np.ndarray:
    """As often as it stays larger than `scale` makes it. OpenCV halves many times faster than it scales."""
    for _ in range(int(np.log2(1 / scale))):
        even = cv2.copyMakeBorder(grey, 0, grey.shape[0] % 2, 0, grey.shape[1] % 2, cv2.BORDER_REPLICATE)
        grey = cv2.resize(even, (even.shape[1] // 2, even.shape[0] // 2), interpolation=cv2.INTER_AREA)
    return grey
