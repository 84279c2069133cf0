"""How large a page's type is and how its lines run, and the way between the upright page and its own pixels."""

from dataclasses import dataclass

import cv2
import numpy as np

from tabproof.errors import UnreadableError
from tabproof.extract.scan.blobs import blobs_of
from tabproof.extract.scan.light import INK, dark_on_light, evenly_lit

_MOST_SKEW = 16  # degrees
_MOST_BLOBS = 400_000
_SMALLEST_GLYPH = 5  # pixels
_TALLEST_GLYPH = 1.7  # times its width
_MOST_POINTS = 1200
_SMOOTHING, _SHARPER = (1, 2, 3, 2, 1), 1.005
_SQUARE_ENOUGH, _MOST_STRETCH = 0.1, 4.5  # a logarithm, and a factor
_NARROWEST_GLYPH = 2.2  # times its width, for the usual glyph of a page


@dataclass(frozen=True)
class Pose:
    """The upright page has the source's scale, and its corner at 0."""

    shape: tuple[int, ...]  # of the source
    degrees: float  # anticlockwise, to stand it upright

    @property
    def quarter_turns(self) -> int:
        return round(self.degrees / 90) % 4

    @property
    def _rotation(self) -> np.ndarray:
        sine, cosine = np.round([np.sin(np.radians(self.degrees)), np.cos(np.radians(self.degrees))], 12)
        return np.array([[cosine, sine], [-sine, cosine]])

    @property
    def _corners(self) -> np.ndarray:
        height, width = self.shape
        return np.array([[0, 0], [width, 0], [0, height], [width, height]]) @ self._rotation.T

    def to_source(self, points: np.ndarray) -> np.ndarray:
        return (points + self._corners.min(axis=0)) @ self._rotation

    def upright(self, grey: np.ndarray, scale: float) -> np.ndarray:
        shrunk = grey if scale >= 1 else resized(grey, scale)
        linear = self._rotation * scale * np.divide(self.shape[::-1], shrunk.shape[::-1])
        # OpenCV counts from the middle of a pixel, and we from its corner.
        offset = linear @ [0.5, 0.5] - 0.5 - self._corners.min(axis=0) * scale
        extent = np.maximum(np.rint(np.ptp(self._corners, axis=0) * scale), 1).astype(int)
        return cv2.warpAffine(shrunk, np.column_stack([linear, offset]), extent.tolist(), borderValue=(255,))


def resized(grey: np.ndarray, scale: float) -> np.ndarray:
    height, width = (max(round(side * scale), 1) for side in grey.shape)
    return cv2.resize(grey, (width, height), interpolation=cv2.INTER_AREA)


def glyphs_of(grey: np.ndarray) -> tuple[float, np.ndarray]:
    """The height of the page's usual glyph in pixels, and the centres of those like it. A dpi tag is never trusted."""
    blobs = blobs_of(grey < INK)
    if len(blobs.areas) > _MOST_BLOBS:
        raise UnreadableError("it is too speckled to hold readable type. Scan it again, lighter.")
    long, short = blobs.extents.max(axis=1), blobs.extents.min(axis=1)
    is_plausible = (long >= _SMALLEST_GLYPH) & (long < 4 * short) & (long < max(grey.shape) / 6)
    long = np.minimum(long, _TALLEST_GLYPH * short)  # letters that run together are no larger for it
    sizes = np.sort(long[is_plausible])
    if not len(sizes):
        return 0.0, np.empty((0, 2))
    weights = np.cumsum(np.minimum(sizes, 3 * np.percentile(sizes, 95)) ** 2.0)  # so that specks count for little
    size = float(sizes[np.searchsorted(weights, weights[-1] / 2)])
    return size, blobs.centres[is_plausible & (long > 0.55 * size) & (long < 1.7 * size)]


def squaring(grey: np.ndarray, pixel_height: float) -> tuple[float, float]:
    """The factors across and down that make a page's pixels square, if its glyphs bear the file's word out."""
    if not _SQUARE_ENOUGH < abs(np.log(pixel_height)) < np.log(_MOST_STRETCH):
        return 1.0, 1.0
    extents = blobs_of(evenly_lit(dark_on_light(grey)) < INK).extents
    widths, heights = extents[extents.min(axis=1) >= _SMALLEST_GLYPH].T
    if len(widths) and abs(np.median(np.log(widths / heights / pixel_height))) > np.log(_NARROWEST_GLYPH):
        return 1.0, 1.0
    return max(1 / pixel_height, 1.0), max(pixel_height, 1.0)


def stretched(grey: np.ndarray, stretch: tuple[float, float]) -> np.ndarray:
    return grey if stretch == (1, 1) else cv2.resize(grey, None, fx=stretch[0], fy=stretch[1])


def skew_of(centres: np.ndarray, size: float, quarter_turns: int) -> float:
    """The angle along which the glyphs line up best, once the page is turned."""
    x, y = centres[:: len(centres) // _MOST_POINTS + 1].T
    along, across = (y, -x) if quarter_turns % 2 else (x, y)

    def sharpness(degrees: np.ndarray, grain: float) -> np.ndarray:
        heights = (across - along * np.tan(np.radians(degrees))[:, None]) / grain
        bins = (heights - heights.min(axis=1, keepdims=True)).astype(int)
        room = int(bins.max()) + len(_SMOOTHING)  # for each angle
        counts = np.bincount((bins + room * np.arange(len(degrees))[:, None]).ravel(), minlength=room * len(degrees))
        smoothed = np.convolve(counts.astype(float), _SMOOTHING)[: len(counts)]
        return np.square(smoothed).reshape(len(degrees), room).sum(axis=1)

    angles = np.arange(-_MOST_SKEW, _MOST_SKEW + 0.1, 0.25)
    angles = angles[sharpness(angles, size / 5).argmax()] + np.arange(-0.3, 0.31, 0.06)
    level, *turned = sharpness(np.r_[0, angles], size / 12).tolist()
    return float(angles[np.argmax(turned)]) if max(turned) > _SHARPER * level else 0.0
