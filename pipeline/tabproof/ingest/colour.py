"""From colour to grey. A coloured stamp or pen stroke that lies across black print is taken away first."""

import cv2
import numpy as np
from PIL import Image

_SURVEY_SIDE = 1500  # pixels: ink is sorted by its colour at about this size
# In levels of 255, once the paper is white:
_COLOURED, _NEUTRAL, _DARK, _INK = 60, 40, 140, 200
# In heights of the black type:
_THICKEST_STROKE, _STAMP_REACH = 0.6, 2.5
_FEWEST_GLYPHS, _FEWEST_CROSSED = 10, 3


def as_grey(image: Image.Image) -> np.ndarray:
    """Coloured ink that crosses no black print is kept, since figures may be printed in red."""
    grey = _by_palette(image) if image.mode == "P" else np.array(image.convert("L"))
    if not _may_have_colour(image):
        return grey
    colours = np.asarray(image if image.mode == "RGB" else image.convert("RGB"))
    step = max(round(max(grey.shape) / _SURVEY_SIDE), 1)
    paper = np.maximum(np.median(colours[:: 8 * step, :: 8 * step].reshape(-1, 3), axis=0), 1)
    in_stamp = _stamps(*_on_white(colours[::step, ::step], paper))
    if in_stamp is None:
        return grey
    lightest, chroma = _on_white(colours, paper)
    unstamped = cv2.convertScaleAbs(cv2.add(lightest, chroma // 2), alpha=float(np.median(grey[::8, ::8])) / 255)
    in_stamp = cv2.resize(in_stamp, grey.shape[::-1], interpolation=cv2.INTER_NEAREST)
    return np.where(in_stamp & (chroma > _NEUTRAL / 2), np.maximum(unstamped, grey), grey)


def _by_palette(image: Image.Image) -> np.ndarray:
    """Pillow would work out the grey of each pixel anew."""
    swatch = Image.frombytes("P", (256, 1), bytes(range(256)))
    swatch.putpalette(image.getpalette() or [])
    return cv2.LUT(np.asarray(image), np.asarray(swatch.convert("L")))


def _may_have_colour(image: Image.Image) -> bool:
    if image.mode == "P":
        return bool(np.ptp(np.reshape(image.getpalette() or [0] * 3, (-1, 3)), axis=1).any())
    return Image.getmodebase(image.mode) != "L"


def _on_white(colours: np.ndarray, paper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pixel's lightest channel, and how far the darkest lies below it, if the paper were white."""
    channels = map(np.ascontiguousarray, np.moveaxis(colours, 2, 0))
    red, green, blue = (
        cv2.convertScaleAbs(each, alpha=255 / white) for each, white in zip(channels, paper, strict=True)
    )
    lightest = cv2.max(cv2.max(red, green), blue)
    return lightest, lightest - cv2.min(cv2.min(red, green), blue)


def _stamps(lightest: np.ndarray, chroma: np.ndarray) -> np.ndarray | None:
    """A mask of the clusters of coloured strokes that run through several black glyphs."""
    is_coloured = ((chroma > _COLOURED) & (lightest - chroma < _INK)).view(np.uint8)
    if not is_coloured.any():
        return None
    is_black = ((lightest < _DARK) & (chroma < _NEUTRAL)).view(np.uint8)
    _, glyphs, stats, _ = cv2.connectedComponentsWithStats(is_black)
    heights, areas = stats[:, 2:4].max(axis=1), stats[:, 4]
    if len(areas) <= _FEWEST_GLYPHS:
        return None
    size = float(np.percentile(heights[1:], 75))
    is_glyph = (heights > size / 3) & (heights < 3 * size)
    patches = cv2.dilate(cv2.morphologyEx(is_coloured, cv2.MORPH_OPEN, _square(_THICKEST_STROKE * size)), _square(size))
    strokes = is_coloured & ~patches  # not tinted bands, nor what lies around the page
    count, clusters = cv2.connectedComponents(cv2.dilate(strokes, _square(_STAMP_REACH * size)))
    is_crossing = (cv2.dilate(strokes, _square(3)) > 0) & is_glyph[glyphs] & (glyphs > 0)
    crossed = np.unique(np.column_stack([clusters[is_crossing], glyphs[is_crossing]]), axis=0)
    is_stamp = np.bincount(crossed[:, 0], minlength=count) >= _FEWEST_CROSSED
    return (is_stamp[clusters] & (patches == 0)).view(np.uint8) if is_stamp.any() else None


def _square(side: float) -> np.ndarray:
    return np.ones((max(round(side), 3),) * 2, np.uint8)
