"""Page images out of image files, as 8-bit grey."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageOps

from tabproof import limits
from tabproof.errors import UnreadableError
from tabproof.ingest.formats import is_djvu, is_heif

_FORMATS = ["PNG", "JPEG", "TIFF", "JPEG2000", "BMP", "GIF", "WEBP", "PPM", "AVIF"]
_PAGED_FORMATS = ("TIFF", "GIF", "WEBP", "PNG", "HEIF")  # a JPEG's further frames are previews
_PHOTOMETRIC_TAG, _WHITE_IS_ZERO = 262, 0
_RESOLUTION_TAGS = (282, 283)
_ORIENTATION_TAG, _ON_ITS_SIDE = 274, (5, 6, 7, 8)
_SUBFILE_TAGS, _REDUCED, _MASK, _OLD_REDUCED = (254, 255), 1, 4, 2
_DAMAGE = (OSError, ValueError, SyntaxError, EOFError, TypeError, KeyError, RuntimeError)  # what Pillow raises
_DAMAGED = "it is cut short, damaged, or not an image. Copy or scan it again."


class Picture(NamedTuple):
    grey: np.ndarray
    pixel_height: float = 1.0  # in widths of a pixel, by the file's word: about 2 in a fax


def count_frames(path: Path) -> int:
    if is_djvu(path):
        with _djvu(path) as document:
            return document.page_count()
    with _opened(path) as image:
        if image.format == "TIFF":
            return sum(1 for _ in _tiff_pages(image))
        return getattr(image, "n_frames", 1) if image.format in _PAGED_FORMATS else 1


def _tiff_pages(image: Any) -> Iterator[int | None]:
    """Seek to each frame that is a page. The others are thumbnails or masks of a page.

    Where the file is cut short, None stands for the frames that are lost, so that they are reported as unreadable.
    """
    has_pages = False
    for frame in range(2 * limits.FILE_PAGES + 1):
        try:
            image.seek(frame)
        except EOFError:
            break
        except _DAMAGE:
            yield None
            return
        kind, old_kind = (image.tag_v2.get(tag, 0) for tag in _SUBFILE_TAGS)
        if not (kind & (_REDUCED | _MASK) or old_kind == _OLD_REDUCED):
            has_pages = True
            yield frame
    if not has_pages:
        yield 0


def load_picture(path: Path, page: int) -> Picture:
    """A page as it is displayed: EXIF rotation is applied, and transparency is paper."""
    if is_djvu(path):
        with _djvu(path) as document:
            leaf = document.page(page - 1)
            _check_size(leaf)
            return Picture(_grey(leaf.render().to_pil().convert("RGB")))
    with _opened(path) as image:
        is_tiff = image.format == "TIFF"
        frame = next(islice(_tiff_pages(image), page - 1, None)) if is_tiff else page - 1
        if frame is None:
            raise UnreadableError("the file is cut short or damaged from this page on. Copy it again.")
        image.seek(frame)
        _check_size(image)
        pixel_height = _pixel_height(image)
        is_reversed = is_tiff and image.tag_v2.get(_PHOTOMETRIC_TAG) == _WHITE_IS_ZERO
        ImageOps.exif_transpose(image, in_place=True)
        if image.mode.startswith(("I", "F")):
            deep = np.asarray(image, dtype=np.float32)
            grey = np.rint(np.clip(deep, 0, None) * (255 / max(float(deep.max()), 1))).astype(np.uint8)
            return Picture(~grey if is_reversed else grey, pixel_height)  # Pillow sees to this only up to 8 bits
        if image.has_transparency_data:
            image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
        return Picture(_grey(image), pixel_height)


def _grey(image: Image.Image) -> np.ndarray:
    from tabproof.ingest.colour import as_grey  # OpenCV is slow to import, and counting pages needs none of it

    return as_grey(image)


def _check_size(page: Any) -> None:
    if page.width * page.height > limits.PAGE_PIXELS:
        raise UnreadableError(limits.too_many_pixels())


def _pixel_height(image: Any) -> float:
    if image.format == "TIFF":  # `info` is the first frame's, and lacks a resolution that has no unit
        across, down = (float(image.tag_v2.get(tag, 0)) for tag in _RESOLUTION_TAGS)
    else:
        across, down = map(float, image.info.get("dpi") or image.info.get("aspect") or (0, 0))
    if not (across > 0 and down > 0):
        return 1.0
    return down / across if image.getexif().get(_ORIENTATION_TAG) in _ON_ITS_SIDE else across / down


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with warnings.catch_warnings(action="ignore"), _image_file(path) as image:
            yield image
    except Image.DecompressionBombError as error:  # Pillow's own limit lies above ours
        raise UnreadableError(limits.too_many_pixels()) from error
    except _DAMAGE as error:
        raise UnreadableError(_DAMAGED) from error


def _image_file(path: Path) -> Image.Image:
    if not is_heif(path):
        return Image.open(path, formats=_FORMATS)
    from pi_heif import HeifImageFile

    return HeifImageFile(path)  # registering it with Pillow would change the caller's process


@contextmanager
def _djvu(path: Path) -> Iterator[Any]:
    import djvu_rs

    try:
        yield djvu_rs.Document.from_bytes(path.read_bytes())
    except djvu_rs.Error as error:
        raise UnreadableError(f"{_DAMAGED} A DjVu book must be bundled into one file.") from error
