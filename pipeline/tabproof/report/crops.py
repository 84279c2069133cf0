"""The scan around a finding."""

import base64
import io
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image, ImageDraw

if TYPE_CHECKING:
    from tabproof.extract.previews import Preview

_ALONG, _ACROSS = 9, 1.9  # around the cell, in its own heights
_SMALLEST, _FRAME = 8, 4  # pixels
_RED = [200, 30, 20]


def data_url(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def crops_of(preview: "Preview", boxes: np.ndarray) -> list[str]:
    """A data URL for each box, which is framed in it."""
    page = preview.image()
    palette = (page.getpalette() or [])[: 3 * (int(page.getextrema()[1]) + 1)]  # type: ignore[arg-type]
    urls = []
    for x0, y0, x1, y1 in preview.boxes(boxes).tolist():
        size = max(y1 - y0, _SMALLEST)
        dx, dy = round(_ALONG * size), round(_ACROSS * size)
        left, top = max(x0 - dx, 0), max(y0 - dy, 0)
        crop: Image.Image = page.crop(
            (left, top, max(min(x1 + dx, page.width), left + 1), max(min(y1 + dy, page.height), top + 1))
        )
        crop.putpalette(palette + _RED)
        frame = (x0 - left - _FRAME, y0 - top - _FRAME, x1 - left + _FRAME, y1 - top + _FRAME)
        ImageDraw.Draw(crop).rectangle(frame, outline=len(palette) // 3, width=2)
        crop.save(buffer := io.BytesIO(), "PNG", bits=4)
        urls.append(data_url(buffer.getvalue()))
    return urls
