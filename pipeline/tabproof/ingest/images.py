"""Page images out of image files, as 8-bit grey."""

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
_PAGED_FORMATS = ("TIFF", "GIF", "WEBP", "PNG")  # a JPEG's further frames are previews
_PHOTOMETRIC_TAG, _WHITE_IS_ZERO = 262, 0


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_FORMATS) as image:
            yield image
    except Image.DecompressionBombError as error:  # Pillow's own limit lies above ours
        raise UnreadableError(limits.too_many_pixels()) from error
    except (OSError, ValueError, SyntaxError, EOFError, TypeError, KeyError) as error:
        raise UnreadableError("it is cut short, damaged, or not an image. Copy or scan it again.") from error


def count_frames(path: Path) -> int:
    with _opened(path) as image:
        return getattr(image, "n_frames", 1) if image.format in _PAGED_FORMATS else 1


def load_grey(path: Path, page: int) -> np.ndarray:
    """A page as it is displayed: EXIF rotation is applied, and transparency is paper."""
    with _opened(path) as image:
        image.seek(page - 1)
        if image.width * image.height > limits.PAGE_PIXELS:
            raise UnreadableError(limits.too_many_pixels())
        is_reversed = image.format == "TIFF" and image.tag_v2.get(_PHOTOMETRIC_TAG) == _WHITE_IS_ZERO
        image = ImageOps.exif_transpose(image)
        if image.mode.startswith(("I", "F")):
            deep = np.asarray(image, dtype=np.float32)
            grey = np.rint(np.clip(deep, 0, None) * (255 / max(float(deep.max()), 1))).astype(np.uint8)
            return ~grey if is_reversed else grey  # Pillow sees to this only up to 8 bits
        if image.has_transparency_data:
            image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
        return np.array(image.convert("L"))
