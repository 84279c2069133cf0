"""Make every page black on white, whatever its light and however it was printed."""

import cv2
import numpy as np

INK = 150  # darker than this is ink, on an evenly lit page
_SAMPLE = 4  # paper is estimated from every fourth pixel
_PAPER_REACH = 1 / 40  # of the page's longer side: wider than any stroke
_BLANK_THRESHOLD = 232
_CONTRAST, _MOSTLY_PAPER = 25, 0.8
# A band is reversed if it is dark but for thin strokes, and larger than any glyph. In heights of type:
_STROKE, _BAND_HEIGHT, _BAND_WIDTH = 0.45, 1.15, 6
_BAND_DARKNESS, _BLACK_BAND, _GREY_BAND = 0.6, 0.5, 0.82
_LEAST_WHITE = 0.02  # of a grey band


def kernel(width: float, height: float) -> np.ndarray:
    """Odd in size, so that opening and closing shift nothing."""
    return np.ones((int(height) | 1, int(width) | 1), np.uint8)


def dark_on_light(grey: np.ndarray) -> np.ndarray:
    """Strokes are the few pixels that stand out from their surroundings. If those are light, reverse the page."""
    step = max(max(grey.shape) // 400, 1)
    small = np.ascontiguousarray(grey[::step, ::step])
    if np.mean(small > _BLANK_THRESHOLD) > _MOSTLY_PAPER:
        return grey
    contrast = small.astype(np.int16) - cv2.medianBlur(small, 15)
    return ~grey if np.count_nonzero(contrast > _CONTRAST) > 1.5 * np.count_nonzero(contrast < -_CONTRAST) else grey


def with_bands_reversed(grey: np.ndarray, size: float) -> np.ndarray:
    """Rows that are printed white on black or grey turn black on white, and black borders turn to paper."""
    return _reversed(_reversed(grey, size, _BLACK_BAND), size, _GREY_BAND)


def _reversed(grey: np.ndarray, size: float, level: float) -> np.ndarray:
    """Reverse the bands that are darker than a share of the paper. A grey one must hold white text."""
    step = max(round(size / 12), 1)
    small, size = np.ascontiguousarray(grey[::step, ::step]), size / step
    paper = float(np.percentile(small[::_SAMPLE, ::_SAMPLE], 75))
    is_dark = (small < level * paper).view(np.uint8)
    window = (round(_BAND_WIDTH * size) + 1, round(_BAND_HEIGHT * size) + 1)
    is_dense = cv2.blur(is_dark * 255, window) > 255 * _BAND_DARKNESS
    if not is_dense.any():
        return grey
    filled = cv2.morphologyEx(is_dark, cv2.MORPH_CLOSE, kernel(_STROKE * size, _STROKE * size))
    count, labels = cv2.connectedComponents(cv2.morphologyEx(filled, cv2.MORPH_OPEN, kernel(*window)))
    darkness = np.bincount(labels.ravel(), is_dark.ravel(), count) / np.maximum(np.bincount(labels.ravel()), 1)
    is_band = (darkness > _BAND_DARKNESS) & (np.arange(count) > 0)
    for band in np.flatnonzero(is_band).tolist() if level > _BLACK_BAND else ():
        pixels = small[cv2.erode((labels == band).view(np.uint8), kernel(_STROKE * size, _STROKE * size)) > 0]
        is_band[band] = _is_white_on_grey(pixels, paper)
    if not is_band.any():
        return grey
    bands = cv2.resize(is_band[labels].view(np.uint8), grey.shape[::-1], interpolation=cv2.INTER_NEAREST)
    ground = float(np.median(small[is_band[labels]]))
    reverse = np.interp(np.arange(256), [ground, paper], [paper, 0]).astype(np.uint8)
    result = np.where(bands > 0, cv2.LUT(grey, reverse), grey)
    seam = cv2.morphologyEx(bands, cv2.MORPH_GRADIENT, kernel(2 * step + 1, 2 * step + 1))
    result[seam > 0] = paper
    return result


def _is_white_on_grey(pixels: np.ndarray, paper: float) -> bool:
    ground = float(np.median(pixels))
    white, black = float(np.mean(pixels > (ground + 3 * paper) / 4)), float(np.mean(pixels < ground * 0.6))
    return bool(ground >= _BLACK_BAND * paper and white > max(_LEAST_WHITE, black))


def evenly_lit(grey: np.ndarray) -> np.ndarray:
    """White paper and black ink throughout, with the threshold between them at INK."""
    small = np.ascontiguousarray(grey[::_SAMPLE, ::_SAMPLE])
    is_bitonal = np.count_nonzero((small > 0) & (small < 255)) < 0.001 * small.size
    if is_bitonal:
        return grey
    reach = max(max(small.shape) * _PAPER_REACH, 5)
    paper = cv2.blur(cv2.morphologyEx(cv2.medianBlur(small, 3), cv2.MORPH_CLOSE, kernel(reach, reach)), (9, 9))
    paper = np.maximum(paper, max(int(np.percentile(paper, 90)) // 4, 1))
    sample = cv2.divide(small, paper, scale=255)
    threshold, _ = cv2.threshold(sample, 0, 255, cv2.THRESH_OTSU)
    dark = sample[sample <= threshold]
    if threshold > _BLANK_THRESHOLD or not len(dark):  # only the paper's grain
        return np.full_like(grey, 255)
    black, white = min(float(np.percentile(dark, 10)), threshold - 1), (threshold + 3 * 250) / 4
    levels = np.interp(np.arange(256), [black, threshold + 1, white], [0, INK, 255]).astype(np.uint8)
    return cv2.LUT(cv2.divide(grey, cv2.resize(paper, grey.shape[::-1]), scale=255), levels)
