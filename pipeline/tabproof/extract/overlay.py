"""Draw what was cut and read on a page."""

import io
from pathlib import Path

import pandas as pd
from PIL import Image, ImageDraw, ImageFont

from tabproof.extract.grid import PROSE
from tabproof.extract.scans import Scan
from tabproof.files import write_atomically

_SURE = 0.9


def overlay_task(job: tuple[Scan, pd.DataFrame, Path]) -> None:
    """The page with its boxes, and beside it the readings where they stand. Unsure cells are red, prose is grey."""
    scan, cells, path = job
    page = Image.fromarray(scan.grey())
    image = Image.new("RGB", (2 * page.width, page.height), "white")
    image.paste(page)
    draw = ImageDraw.Draw(image)
    sizes = pd.concat([cells["x1"] - cells["x0"], cells["y1"] - cells["y0"]], axis=1).min(axis=1)
    font = ImageFont.load_default(max(float(sizes.median()) if len(cells) else 0, 10))
    for cell in cells.to_dict("records"):
        colour = "#888888" if cell["table"] == PROSE else "#d02000" if (cell["confidence"] or 1) < _SURE else "#0060c0"
        draw.rectangle([cell["x0"] - 2, cell["y0"] - 2, cell["x1"] + 2, cell["y1"] + 2], outline=colour, width=2)
        middle = (page.width + (cell["x0"] + cell["x1"]) / 2, (cell["y0"] + cell["y1"]) / 2)
        draw.text(middle, cell["text"], fill=colour, font=font, anchor="mm")
    buffer = io.BytesIO()
    image.save(buffer, "PNG", compress_level=3)
    write_atomically(path, buffer.getvalue())
