"""Page images out of image files and PDFs, as 8-bit grey."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageOps

from tabproof import limits
from tabproof.errors import UnreadableError

_FORMATS = ["PNG", "JPEG", "TIFF", "JPEG2000", "BMP", "GIF", "WEBP", "PPM"]
_DRAWN_DPI = 200
_PDFIUM = threading.RLock()  # it is not thread-safe, even across documents
Image.MAX_IMAGE_PIXELS = None  # _check_size does this job, with a message of ours


def _check_size(width: float, height: float) -> None:
    if width * height > limits.PAGE_PIXELS:
        raise UnreadableError(f"it has over {limits.PAGE_PIXELS:,} pixels. Scale it down to 600 dpi or less.")


@contextmanager
def _open_image(path: Path) -> Iterator[Any]:
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_FORMATS) as image:
            yield image
    except (OSError, ValueError, SyntaxError, EOFError, TypeError, KeyError) as error:
        raise UnreadableError("it is cut short, damaged, or not an image. Copy or scan it again.") from error


@contextmanager
def open_pdf(path: Path) -> Iterator[Any]:
    import pypdfium2

    try:
        with _PDFIUM, pypdfium2.PdfDocument(path) as document:
            yield document
    except pypdfium2.PdfiumError as error:
        if "password" in str(error).lower():
            raise UnreadableError("it is encrypted. Save a copy without the password.") from error
        raise UnreadableError("it is cut short, damaged, or not a PDF. Copy it again.") from error


def count_frames(path: Path) -> int:
    with _open_image(path) as image:
        return getattr(image, "n_frames", 1) if image.format == "TIFF" else 1


def count_pdf_pages(path: Path) -> int:
    with open_pdf(path) as document:
        return len(document)


def scan_scale(page: Any) -> float | None:
    """Pixels per point of the scan that fills a PDF page; None if the page is drawn rather than scanned."""
    import pypdfium2.raw

    width, height = page.get_size()
    covered, scale = 0.0, 0.0
    for image in page.get_objects(filter=[pypdfium2.raw.FPDF_PAGEOBJ_IMAGE]):
        left, bottom, right, top = image.get_bounds()
        if (area := (right - left) * (top - bottom)) > 0.02 * width * height:
            covered, scale = covered + area, max(scale, (np.prod(image.get_px_size(), dtype=float) / area) ** 0.5)
    return float(scale) if covered > 0.3 * width * height else None


def pdf_pixels(page: Any) -> tuple[int, int]:
    """A PDF page's size in the pixels that its boxes are given in: the scan's own, or 200 to the inch."""
    scale = scan_scale(page) or _DRAWN_DPI / 72
    width, height = (max(round(side * scale), 1) for side in page.get_size())
    return width, height


def load_grey(path: Path, kind: str, page: int) -> np.ndarray:
    """A page as it is displayed: EXIF and PDF rotation are applied, and transparency is paper."""
    if kind == "pdf":
        with open_pdf(path) as document:
            width, height = pdf_pixels(document[page - 1])
            _check_size(width, height)
            scale = (width - 1e-3) / document[page - 1].get_width()
            return np.array(document[page - 1].render(scale=scale, grayscale=True).to_pil().convert("L"))
    with _open_image(path) as image:
        image.seek(page - 1)
        _check_size(*image.size)
        image = ImageOps.exif_transpose(image)
        if image.mode.startswith(("I", "F")):
            deep = np.asarray(image, dtype=np.float32)
            return np.rint(np.clip(deep, 0, None) * (255 / max(float(deep.max()), 1))).astype(np.uint8)
        if image.has_transparency_data:
            image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
        return np.array(image.convert("L"))
