"""Even out a page's light, turn its lines level and flatten their curve, keeping the way back to its own pixels."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.spatial import cKDTree

from tabproof.extract.scan.blobs import Blobs, kernel

_SMALLEST_TYPE, _LARGEST_TYPE, _WORKING_TYPE = 14, 30, 24  # pixels; more detail costs time and reads no better
_MOST_SKEW = 16  # degrees
INK = 150  # on an evenly lit page


@dataclass
class Straight:
    grey: np.ndarray
    size: float  # of the type, in pixels
    back: np.ndarray  # 3 x 3, from this image to the source
    curve: np.ndarray | None = None

    @property
    def quarter_turns(self) -> int:
        """Anticlockwise, to stand the source upright."""
        return round(np.arctan2(self.back[1, 0], self.back[0, 0]) / (np.pi / 2)) % 4

    def to_source(self, boxes: np.ndarray) -> np.ndarray:
        x, y = boxes[:, [0, 2, 2, 0]].astype(float), boxes[:, [1, 1, 3, 3]].astype(float)
        if self.curve is not None:
            y = y + _curve_terms(x, y, self.grey.shape) @ self.curve
        x, y = (self.back[axis, 0] * x + self.back[axis, 1] * y + self.back[axis, 2] for axis in (0, 1))
        return np.rint(np.column_stack([x.min(axis=1), y.min(axis=1), x.max(axis=1), y.max(axis=1)])).astype(int)


def straighten(grey: np.ndarray, more_turns: int = 0) -> Straight | None:
    """None for a page without type. Geometry tells which way lines run, but not surely, nor which way is up: for
    that the caller, who can read, asks for more quarter turns."""
    grey = _even_light(grey)
    back = np.eye(3)
    size, centres = _type(grey)
    if len(centres) < 4:
        return None
    turn = (90 if _runs_downwards(centres) else 0) + 90 * more_turns
    forward = _rotation(turn)
    forward = _rotation(-_sharpest(centres @ forward.T, size, _MOST_SKEW)) @ forward
    lean = _sharpest((centres @ forward.T)[:, ::-1], size, 2, gain=1.15)
    forward = np.array([[1, -np.tan(np.radians(lean))], [0, 1]]) @ forward

    if size > _LARGEST_TYPE:
        height, width = grey.shape
        scale = _WORKING_TYPE / size
        grey = cv2.resize(
            grey, (max(round(width * scale), 1), max(round(height * scale), 1)), interpolation=cv2.INTER_AREA
        )
        back = np.diag([width / grey.shape[1], height / grey.shape[0], 1])
    else:
        scale = 1.0
    if size < _SMALLEST_TYPE and grey.size < 16e6:  # or turning it would smear its hairlines away
        grey, back, scale = (
            cv2.resize(grey, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC),
            np.diag([0.5, 0.5, 1]),
            2.0,
        )
    height, width = grey.shape
    corners = np.array([[0, 0], [width, 0], [0, height], [width, height]]) @ forward.T
    matrix = np.vstack([np.column_stack([forward, -corners.min(axis=0)]), [0, 0, 1]])
    extent = np.rint(np.ptp(corners, axis=0)).astype(int)
    centred = matrix[:2].copy()
    centred[:, 2] += forward @ [0.5, 0.5] - 0.5  # OpenCV counts from the middle of a pixel, boxes from its corner
    grey = cv2.warpAffine(grey, centred, tuple(extent.tolist()), borderValue=(255,))
    page = Straight(grey, size * scale, back @ np.linalg.inv(matrix))
    _flatten(page, centres * scale @ forward.T + matrix[:2, 2])
    return page


def _type(grey: np.ndarray) -> tuple[float, np.ndarray]:
    """The size of the type, and the centres of its glyphs. Every other pixel is enough, unless the type is small."""
    ink = (grey < INK).view(np.uint8)
    for shrink in (2, 1) if min(grey.shape) > 600 else (1,):
        blobs = Blobs(np.ascontiguousarray(cv2.dilate(ink, np.ones((shrink, shrink), np.uint8))[::shrink, ::shrink]))
        if (size := blobs.type_size()) >= 9:
            break
    return size * shrink - (shrink - 1) / 2, blobs.centres[blobs.glyphs(size)] * shrink


def _even_light(grey: np.ndarray) -> np.ndarray:
    """White paper and black ink throughout, with the threshold between them at INK."""
    small = np.ascontiguousarray(grey[::4, ::4])
    if np.count_nonzero((small > 0) & (small < 255)) < 0.001 * small.size:
        return grey
    reach = max(small.shape) / 40
    paper = cv2.blur(cv2.morphologyEx(cv2.medianBlur(small, 3), cv2.MORPH_CLOSE, kernel(reach, reach)), (9, 9))
    paper = np.maximum(paper, max(int(np.percentile(paper, 90)) // 4, 1))
    sample = cv2.divide(small, paper, scale=255)
    threshold, _ = cv2.threshold(sample, 0, 255, cv2.THRESH_OTSU)
    dark = sample[sample <= threshold]
    if threshold > 232 or not len(dark):  # only the paper's grain
        return np.full_like(grey, 255)
    black = min(float(np.percentile(dark, 10)), threshold - 1)
    levels = np.interp(np.arange(256), [black, threshold + 1, (threshold + 3 * 250) / 4], [0, INK, 255]).astype(
        np.uint8
    )
    return cv2.LUT(cv2.divide(grey, cv2.resize(paper, grey.shape[::-1]), scale=255), levels)


def _rotation(degrees: float) -> np.ndarray:
    sine, cosine = np.round(np.sin(np.radians(degrees)), 12), np.round(np.cos(np.radians(degrees)), 12)
    return np.array([[cosine, -sine], [sine, cosine]])


def _runs_downwards(centres: np.ndarray) -> bool:
    """A glyph's nearest neighbour is the next one in its word."""
    nearest = cKDTree(centres).query(centres, k=2)[1][:, 1]
    across, down = np.abs(centres[nearest] - centres).T
    return bool(np.mean(down > across) > 0.6)


def _sharpest(points: np.ndarray, size: float, limit: float, gain: float = 1.005) -> float:
    """The angle along which the points line up best; 0 unless it beats 0 by `gain`."""

    def sharpness(angle: float, grain: float) -> float:
        heights = (points[:, 1] - points[:, 0] * np.tan(np.radians(angle))) / grain
        counts = np.convolve(np.bincount((heights - heights.min()).astype(int)), [1, 2, 3, 2, 1])
        return float(counts @ counts)

    points = points[:: len(points) // 1200 + 1]
    coarse = max(np.arange(-limit, limit + 0.1, 0.25), key=lambda angle: sharpness(angle, size / 5))
    fine = max(coarse + np.arange(-0.3, 0.31, 0.03), key=lambda angle: sharpness(angle, size / 12))
    return float(fine) if sharpness(fine, size / 12) > gain * sharpness(0, size / 12) else 0.0


def _curve_terms(x: np.ndarray, y: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    u, v = 2 * x / shape[1] - 1, 2 * y / shape[0] - 1
    return np.stack([u, u**2, u**3, u**4, u * v, u**2 * v, u**3 * v, u * v**2], axis=-1)


def _flatten(page: Straight, centres: np.ndarray) -> None:
    """Fit a smooth sag to the height differences of glyphs in one line, and undo it if it matters."""
    size, shape = page.size, page.grey.shape
    if len(centres) < 200:
        return
    centres = centres[:: len(centres) // 1500 + 1]
    pairs = cKDTree(centres / [10 * size, 0.6 * size]).query_pairs(1, p=np.inf, output_type="ndarray")
    terms = _curve_terms(centres[:, 0], centres[:, 1], shape)
    design, drop = terms[pairs[:, 1]] - terms[pairs[:, 0]], centres[pairs[:, 1], 1] - centres[pairs[:, 0], 1]
    curve = np.zeros(terms.shape[1])
    for spread in (0.4, 0.25, 0.15, 0.1):
        weighted = design.T / (1 + ((drop - design @ curve) / (spread * size)) ** 2)
        curve = np.linalg.solve(weighted @ design + 0.02 * np.eye(len(curve)), weighted @ drop)
    if np.ptp(np.percentile(terms @ curve, [1, 99])) < 0.45 * size:
        return
    x, y = np.meshgrid(np.arange(shape[1], dtype=np.float32), np.arange(shape[0], dtype=np.float32))
    sag = cv2.resize((_curve_terms(x[4::8, 4::8], y[4::8, 4::8], shape) @ curve).astype(np.float32), shape[::-1])
    page.grey, page.curve = cv2.remap(page.grey, x, y + sag, cv2.INTER_LINEAR, borderValue=(255,)), curve
