"""Draw what was read on a page, and what each piece was taken for."""

import io
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from tabproof.extract.page import Text
from tabproof.extract.page_tasks import Scan
from tabproof.files import write_atomically
from tabproof.structure.page import PrintedPage
from tabproof.structure.table import Role, Table

COLOURS = {
    "title": "#e07800",
    "head": "#9040b0",
    "group": "#e0209c",
    "label": "#7a5200",
    "odd column": "#0060c0",
    "even column": "#007848",
    "unsure": "#d02000",
    "note": "#009ca8",
    "text": "#888888",
}
_FONTS = ("DejaVuSans.ttf", "Arial.ttf", "arial.ttf")


def overlay_task(job: tuple[Scan, PrintedPage, Path]) -> None:
    """The page with its boxes, and beside it the readings where they stand."""
    scan, printed, path = job
    page = Image.fromarray(scan.grey())
    image = Image.new("RGB", (2 * page.width, page.height), "white")
    image.paste(page)
    draw, texts = ImageDraw.Draw(image), list(_with_kinds(printed))
    sizes = [min(x1 - x0, y1 - y0) for x0, y0, x1, y1 in (each.box for each, _ in texts)]
    font = _font(max(0.8 * float(np.median(sizes or [0])), 10))
    for each, kind in texts:
        (x0, y0, x1, y1), colour = each.box, COLOURS[kind]
        draw.rectangle([x0 - 1, y0 - 1, x1 + 1, y1 + 1], outline=colour, width=2)
        draw.text((page.width + (x0 + x1) / 2, (y0 + y1) / 2), each.text, fill=colour, font=font, anchor="mm")
    buffer = io.BytesIO()
    image.save(buffer, "PNG", compress_level=3)
    write_atomically(path, buffer.getvalue())


def _with_kinds(page: PrintedPage) -> Iterator[tuple[Text, str]]:
    for part in page.parts:
        if not isinstance(part, Table):
            yield from ((each, part.kind) for each in part.contents)
            continue
        yield from ((each, "head") for head in part.heads for _, each in head.pieces)
        unsure = set(part.unsure_places())
        for at, row in enumerate(part.rows):
            for column, cell in row.cells.items():
                role = part.columns[column].role
                if row.is_group or role is Role.LABEL:
                    yield cell.content, "group" if row.is_group else "label"
                elif role is not Role.VALUE or cell.span > 1:
                    yield cell.content, "note"
                else:
                    yield (
                        cell.content,
                        "unsure" if (at, column) in unsure else f"{'even' if column % 2 else 'odd'} column",
                    )


def _font(size: float) -> Any:
    """Pillow's own has no accents."""
    for name in _FONTS:
        with suppress(OSError):
            return ImageFont.truetype(name, size)
    return ImageFont.load_default(size)
