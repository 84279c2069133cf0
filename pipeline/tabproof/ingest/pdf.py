"""What a PDF page displays. Its objects only hint at that, so the page is rendered with and without its text."""

import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import pypdfium2
from pypdfium2 import raw

from tabproof import limits
from tabproof.errors import UnreadableError

DRAWN_DPI = 200  # a page without a scan is rendered, and its boxes are given, at this resolution
_POINTS = 72
_COARSE_DPI, _MASK_DPI, _FINEST_DPI = 100, 300, 1200
_MASKED_SIDE = 2000  # pixels: a page with more needs no help from its mask
# A picture sets the resolution if it is this large beside the largest; beside a coarse backdrop, the second share.
_RIVAL_SHARE, _BACKDROP_SHARE, _PAGE_SHARE = 0.25, 0.03, 0.02
_MANY_PATHS = 60  # so many may be letters drawn as outlines
_VISIBLE = 40  # grey levels that a letter must change
_DEEPEST_FORM = 15
_PDFIUM = threading.RLock()  # it is not thread-safe, even across documents


@dataclass
class Letters:
    """The characters that can be seen, in the order in which they are drawn."""

    texts: list[str]
    boxes: np.ndarray  # as tall as their font, in the page's pixels
    ink_boxes: np.ndarray
    turns: np.ndarray  # anticlockwise, to stand each upright
    spaces: np.ndarray  # before each: 0 for none, 1 for one that PDFium inferred, 2 for one in the file


@dataclass
class Display:
    whole: np.ndarray
    letters: Letters | None
    rest: np.ndarray | None  # the page without its letters, if that may hold text too


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with _PDFIUM, pypdfium2.PdfDocument(path) as document:
            yield document
    except pypdfium2.PdfiumError as error:
        if "password" in str(error).lower():
            raise UnreadableError("it is encrypted. Save a copy without the password.") from error
        raise UnreadableError("it is cut short, damaged, or not a PDF. Copy it again.") from error


def count_pages(path: Path) -> int:
    with _opened(path) as document:
        return len(document)


def display(path: Path, number: int) -> Display:
    with _opened(path) as document:
        page = document[number - 1]
        objects = list(page.get_objects(max_depth=_DEEPEST_FORM))
        pictures, texts, paths = (
            [each for each in objects if each.type == kind]
            for kind in (raw.FPDF_PAGEOBJ_IMAGE, raw.FPDF_PAGEOBJ_TEXT, raw.FPDF_PAGEOBJ_PATH)
        )
        texts = [each for each in texts if raw.FPDFTextObj_GetTextRenderMode(each) != raw.FPDF_TEXTRENDERMODE_INVISIBLE]
        width = _width(page, _scan_dpi(page, pictures) or DRAWN_DPI, has_text=bool(texts))
        whole = _rendered(page, width)
        if not texts:
            return Display(whole, None, None)
        letters = _letters(page, whole.shape)
        for each in texts:
            raw.FPDFPageObj_SetIsActive(each, False)
        rest = _rendered(page, width)
    visible = _visible(letters, cv2.absdiff(whole, rest) > _VISIBLE)
    return Display(whole, visible, rest if pictures or len(paths) >= _MANY_PATHS else None)


def _scan_dpi(page: Any, pictures: list[Any]) -> float | None:
    """The finest resolution among the pictures that make up the page. Strips count together; a stamp does not count."""
    areas: dict[int, float] = defaultdict(float)
    exact: dict[int, float] = {}
    page_area = float(np.prod(page.get_size()))
    for picture in pictures:
        area, holder = 1.0, picture
        while holder is not None:
            a, b, c, d, _, _ = holder.get_matrix().get()
            area, holder = area * abs(a * d - b * c), holder.container
        if area > 0:
            dpi = _POINTS * (np.prod(picture.get_px_size(), dtype=float) / area) ** 0.5
            is_small = dpi < DRAWN_DPI and max(page.get_size()) * dpi / _POINTS < _MASKED_SIDE
            dpi = _MASK_DPI if is_small and area > _PAGE_SHARE * page_area and _is_masked(picture) else dpi
            areas[round(dpi)] += min(area, page_area)
            exact[round(dpi)] = dpi
    if not areas or max(areas.values()) < _PAGE_SHARE * page_area:
        return None
    main, largest = max(areas.items(), key=lambda each: each[1])
    share = _BACKDROP_SHARE if main < _COARSE_DPI else _RIVAL_SHARE
    finest = max(dpi for dpi, area in areas.items() if dpi == main or (area >= share * largest and dpi <= _FINEST_DPI))
    return exact[finest]


def _is_masked(picture: Any) -> bool:
    """A mask may be much finer than the picture that shows through it, and PDFium does not tell its size."""
    try:
        image = picture.get_bitmap(render=True).to_pil()
    except pypdfium2.PdfiumError:
        return False
    return image.mode == "RGBA" and np.asarray(image)[..., 3].mean() < 200


def _width(page: Any, dpi: float, has_text: bool) -> int:
    """Drawn text is not rendered coarser for a picture's sake, nor so fine that a large sheet is refused."""
    width, height = page.get_size()
    affordable = _POINTS * (limits.PAGE_PIXELS / max(width * height, 1) / 4) ** 0.5
    scale = (max(dpi, min(DRAWN_DPI, affordable)) if has_text else dpi) / _POINTS
    if width * height * scale**2 > limits.PAGE_PIXELS:
        raise UnreadableError(limits.too_many_pixels())
    return max(round(width * scale), 1)


def _rendered(page: Any, width: int) -> np.ndarray:
    return np.array(page.render(scale=(width - 1e-3) / page.get_width(), grayscale=True).to_pil().convert("L"))


def _letters(page: Any, shape: tuple[int, ...]) -> Letters:
    layer = page.get_textpage()
    kept, texts, spaces, space = [], [], [], 0
    for at in range(layer.count_chars()):
        code = raw.FPDFText_GetUnicode(layer, at)
        text = "-" if raw.FPDFText_IsHyphen(layer, at) == 1 else chr(code) if code <= 0x10FFFF else "\ufffd"
        if text.isspace():
            space = max(space, 1 if raw.FPDFText_IsGenerated(layer, at) == 1 else 2)
            continue
        is_named = text.isprintable() and raw.FPDFText_HasUnicodeMapError(layer, at) != 1
        kept.append(at)
        texts.append(
            text if is_named or (text.isascii() and text.isprintable()) else "-" if text == "\xad" else "\ufffd"
        )
        spaces.append(space)
        space = 0
    loose, tight = (np.reshape([layer.get_charbox(at, loose=each) for at in kept], (-1, 4)) for each in (True, False))
    angles = np.array([raw.FPDFText_GetCharAngle(layer, at) for at in kept])
    turns = (np.rint(angles / (np.pi / 2)).astype(int) + page.get_rotation() // 90) % 4
    return Letters(texts, _in_pixels(page, loose, shape), _in_pixels(page, tight, shape), turns, np.array(spaces))


def _visible(letters: Letters, is_changed: np.ndarray) -> Letters | None:
    """Not those that are cropped, clipped, covered or white on white: removing them changes no pixel."""
    height, width = is_changed.shape
    corners = np.hstack([np.floor(letters.ink_boxes[:, :2]), np.ceil(letters.ink_boxes[:, 2:])])
    x0, y0, x1, y1 = np.clip(corners, 0, [width, height] * 2).astype(int).T
    sums = cv2.integral(is_changed.view(np.uint8))
    shown = np.flatnonzero(sums[y1, x1] - sums[y0, x1] - sums[y1, x0] + sums[y0, x0] > 0)
    if not len(shown):
        return None
    arrays = (each[shown] for each in (letters.boxes, letters.ink_boxes, letters.turns, letters.spaces))
    return Letters([letters.texts[at] for at in shown], *arrays)


def _in_pixels(page: Any, boxes: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """From PDF points, which count upwards and ignore the page's rotation."""
    left, bottom, right, top = page.get_bbox()
    x, y = (boxes[:, [0, 2]] - left) / (right - left), (top - boxes[:, [1, 3]]) / (top - bottom)
    for _ in range(page.get_rotation() // 90):
        x, y = 1 - y, x
    x, y = np.sort(x) * shape[1], np.sort(y) * shape[0]
    return np.column_stack([x[:, 0], y[:, 0], x[:, 1], y[:, 1]])
