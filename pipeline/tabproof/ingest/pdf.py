"""What a PDF page displays. Its objects only hint at that, so it is rendered: without its text too, if need be."""

import ctypes
import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pypdfium2
from pypdfium2 import raw

from tabproof import limits
from tabproof.errors import UnreadableError
from tabproof.ingest.colour import as_grey
from tabproof.ingest.letters import Letters, any_within, in_pixels, letters_of, visible, watermarks
from tabproof.ingest.pdf_pictures import is_damaged

DRAWN_DPI = 200  # a page without a scan is rendered, and its boxes are given, at this resolution
_POINTS = 72
_COARSE_DPI, _MASK_DPI, _FINEST_DPI = 100, 300, 1200
_MASKED_SIDE = 2000  # pixels: a page with more needs no help from its mask
# A picture sets the resolution if it is this large beside the largest; beside a coarse backdrop, the second share.
_RIVAL_SHARE, _BACKDROP_SHARE, _PAGE_SHARE = 0.25, 0.03, 0.02
_BOX_SEGMENTS, _OUTLINE_SEGMENTS = 6, 100  # of a rectangle at most, and of a few figures at least
_GREY_SPACES = (raw.FPDF_COLORSPACE_DEVICEGRAY, raw.FPDF_COLORSPACE_CALGRAY)
_NEAR = 30  # points: a dash or a point beside outlined figures has too few corners to tell
_BLUR = 0.5  # points by which drawn ink may spread
_NO_INK_OF_ITS_OWN = (raw.FPDF_PAGEOBJ_TEXT, raw.FPDF_PAGEOBJ_FORM)
_DEEPEST_FORM = 15
_PDFIUM = threading.RLock()  # it is not thread-safe, even across documents


@dataclass
class Display:
    whole: np.ndarray
    letters: Letters | None
    bare: np.ndarray  # the page without its letters
    pictured: np.ndarray | None  # the parts of that which may show text too, in pictures or outlines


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


def display(path: Path, number: int, user_unit: float = 1) -> Display:
    """Render a page. `user_unit` is the size of its unit in points, which PDFium takes to be 1."""
    with _opened(path) as document:
        page = _with_fields_drawn(document, number - 1)
        objects = list(page.get_objects(max_depth=_DEEPEST_FORM))
        pictures, texts, paths = (
            [each for each in objects if each.type == kind]
            for kind in (raw.FPDF_PAGEOBJ_IMAGE, raw.FPDF_PAGEOBJ_TEXT, raw.FPDF_PAGEOBJ_PATH)
        )
        texts = [each for each in texts if raw.FPDFTextObj_GetTextRenderMode(each) != raw.FPDF_TEXTRENDERMODE_INVISIBLE]
        width = _width(page, _scan_dpi(page, pictures, user_unit) or DRAWN_DPI, user_unit, has_text=bool(texts))
        if not texts:
            whole = _rendered(page, width, any(map(_is_coloured, pictures)))
            _check_pictures(page, pictures, whole)
            return Display(whole, None, whole, whole)
        render = partial(_rendered, page, width, False)
        whole = render()
        letters = letters_of(page, texts, whole.shape)
        if marks := watermarks(letters, texts, width / page.get_width() / user_unit):
            for at in marks:
                raw.FPDFPageObj_SetIsActive(texts[at], False)
            whole, letters = render(), letters[~np.isin(letters.owners, marks)]
        proper = [each for at, each in enumerate(texts) if at not in marks]
        others = _boxes(
            page, [each for each in objects if each.type not in _NO_INK_OF_ITS_OWN], whole.shape, _BLUR / user_unit
        )
        is_text_apart = raw.FPDFPage_GetAnnotCount(page) == 0 and not _meet(others, letters.ink_boxes, whole.shape)
        bare = _only(whole, others) if is_text_apart else render(proper)
        _check_pictures(page, pictures, bare)
        letters = visible(letters, texts, whole, bare, render)
        shapes, pictured = _outlines(paths), None
        if pictures or shapes:
            # A scan with some text drawn on it may bear a stamp too.
            shown = _rendered(page, width, True, proper) if any(map(_is_coloured, pictures)) else bare
            pictured = _only(shown, _boxes(page, [*pictures, *shapes], whole.shape, _NEAR / user_unit))
    return Display(whole, letters if len(letters) else None, bare, pictured)


def _check_pictures(page: Any, pictures: list[Any], rendering: np.ndarray) -> None:
    """Raise UnreadableError if a picture that is large enough to hold a table is damaged."""
    areas = [
        rendering[top:bottom, left:right] for left, top, right, bottom in _boxes(page, pictures, rendering.shape, 0)
    ]
    if sum(area.size for area in areas) < _PAGE_SHARE * rendering.size:
        return
    if any(area.size and is_damaged(picture, area) for picture, area in zip(pictures, areas, strict=True)):
        raise UnreadableError("a picture on it is damaged. Copy or download the file again, or scan the page again.")


def _boxes(page: Any, objects: list[Any], shape: tuple[int, ...], margin: float) -> np.ndarray:
    """In pixels, with a margin of so many points."""
    bounds = (
        np.reshape([_outermost(each).get_bounds() for each in objects], (-1, 4)) + np.array([-1, -1, 1, 1]) * margin
    )
    return np.rint(in_pixels(page, bounds, shape)).clip(0, [shape[1], shape[0]] * 2).astype(int)


def _only(rendering: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """White, but for some boxes."""
    kept = np.full_like(rendering, 255)
    for left, top, right, bottom in boxes.tolist():
        kept[top:bottom, left:right] = rendering[top:bottom, left:right]
    return kept


def _meet(boxes: np.ndarray, ink_boxes: np.ndarray, shape: tuple[int, ...]) -> bool:
    """Whether any letter reaches into one of some boxes."""
    return bool(len(boxes) and any_within(_only(np.zeros(shape, np.uint8), boxes) == 0, ink_boxes).any())


def _outermost(part: Any) -> Any:
    """Only the bounds of what stands in no form are those on the page."""
    return part if part.container is None else _outermost(part.container)


def _with_fields_drawn(document: Any, index: int) -> Any:
    """What was typed into a form, or onto the page, becomes part of its text. The file is not changed."""
    document.init_forms()  # before any page is loaded; it gives a field its appearance
    page = document[index]
    for at in range(raw.FPDFPage_GetAnnotCount(page)):
        annotation = raw.FPDFPage_GetAnnot(page, at)
        kind = raw.FPDFAnnot_GetSubtype(annotation)
        raw.FPDFPage_CloseAnnot(annotation)
        if kind in (raw.FPDF_ANNOT_WIDGET, raw.FPDF_ANNOT_FREETEXT):
            raw.FPDFPage_Flatten(page, raw.FLAT_NORMALDISPLAY)
            page.close()
            return document[index]
    return page


def _outlines(paths: list[Any]) -> list[Any]:
    """Letters may be drawn as filled shapes, one to a path or all in one. Rules and boxes have few corners."""
    shapes, segments, fill, stroke = [], 0, ctypes.c_int(), ctypes.c_int()
    for path in paths:
        count = raw.FPDFPath_CountSegments(path)
        if count > _BOX_SEGMENTS and raw.FPDFPath_GetDrawMode(path, fill, stroke) and fill.value:
            shapes.append(path)
            segments += count
    return shapes if segments >= _OUTLINE_SEGMENTS else []


def _is_coloured(picture: Any) -> bool:
    metadata = picture.get_metadata()
    return metadata.colorspace not in _GREY_SPACES and metadata.bits_per_pixel > 1


def _scan_dpi(page: Any, pictures: list[Any], user_unit: float) -> float | None:
    """The finest resolution among the pictures that make up the page. Strips count together; a stamp does not count."""
    areas: dict[int, float] = defaultdict(float)
    exact: dict[int, float] = {}
    page_area, units_an_inch = float(np.prod(page.get_size())), _POINTS / user_unit
    for picture in pictures:
        area, holder = 1.0, picture
        while holder is not None:
            a, b, c, d, _, _ = holder.get_matrix().get()
            area, holder = area * abs(a * d - b * c), holder.container
        if area > 0:
            dpi = units_an_inch * (np.prod(picture.get_px_size(), dtype=float) / area) ** 0.5
            is_small = dpi < DRAWN_DPI and max(page.get_size()) * dpi / units_an_inch < _MASKED_SIDE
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


def _width(page: Any, dpi: float, user_unit: float, has_text: bool) -> int:
    """Drawn text is not rendered coarser for a picture's sake, nor so fine that a large sheet is refused."""
    width, height = (side * user_unit for side in page.get_size())
    affordable = _POINTS * (limits.PAGE_PIXELS / max(width * height, 1) / 4) ** 0.5
    scale = (max(dpi, min(DRAWN_DPI, affordable)) if has_text else dpi) / _POINTS
    if width * height * scale**2 > limits.PAGE_PIXELS:
        raise UnreadableError(limits.too_many_pixels())
    return max(round(width * scale), 1)


def _rendered(page: Any, width: int, in_colour: bool, hidden: Sequence[Any] = ()) -> np.ndarray:
    for each in hidden:
        raw.FPDFPageObj_SetIsActive(each, False)
    image = page.render(scale=(width - 1e-3) / page.get_width(), grayscale=not in_colour).to_pil()
    for each in hidden:
        raw.FPDFPageObj_SetIsActive(each, True)
    return as_grey(image)
