"""Draw what was cut and read on a page."""

import io
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from tabproof.extract.readers import SURE
from tabproof.extract.scans import Scan
from tabproof.extract.tables import PageText, Table
from tabproof.files import write_atomically

_COLUMNS, _UNSURE, _HEAD, _OUTSIDE = ("#0060c0", "#007848"), "#d02000", "#9040b0", "#888888"
_FONTS = ("DejaVuSans.ttf", "Arial.ttf", "arial.ttf")


def overlay_task(job: tuple[Scan, PageText, Path]) -> None:
    """The page with its boxes, and beside it the readings where they stand.

    Columns are blue and green by turns, unsure cells red, heads purple, and text outside tables grey.
    """
    scan, found, path = job
    page = Image.fromarray(scan.grey())
    image = Image.new("RGB", (2 * page.width, page.height), "white")
    image.paste(page)
    draw = ImageDraw.Draw(image)
    sizes = [min(x1 - x0, y1 - y0) for x0, y0, x1, y1 in (each.box for each in found.texts())]
    font = _font(max(0.8 * float(np.median(sizes or [0])), 10))
    coloured = [(each, _OUTSIDE) for part in found.parts if not isinstance(part, Table) for each in part]
    for cell in (cell for table in found.tables for cell in table.cells):
        is_unsure = cell.content.confidence is not None and cell.content.confidence < SURE
        coloured.append((cell.content, _HEAD if cell.row < 0 else _UNSURE if is_unsure else _COLUMNS[cell.column % 2]))
    for each, colour in coloured:
        x0, y0, x1, y1 = each.box
        draw.rectangle([x0 - 1, y0 - 1, x1 + 1, y1 + 1], outline=colour, width=2)
        draw.text((page.width + (x0 + x1) / 2, (y0 + y1) / 2), each.text, fill=colour, font=font, anchor="mm")
    buffer = io.BytesIO()
    image.save(buffer, "PNG", compress_level=3)
    write_atomically(path, buffer.getvalue())


def _font(size: float) -> Any:
    """Pillow's own has no accents."""
    for name in _FONTS:
        with suppress(OSError):
            return ImageFont.truetype(name, size)
    return ImageFont.load_default(size)
