"""Synthetic pages: tables computed from a spec, printed in worn type. They are never evidence about a real book.

python benchmarks/synthetic.py raw_scans/specimen --pages 3
"""

import argparse
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import pypdfium2
from PIL import Image

from tabproof import spec as specs
from tabproof.spec.scope import places_for
from tabproof.validate.layout import Layout
from tabproof.wording import as_printed, plain

FACES = ("Courier", "Helvetica", "Times-Bold")  # PDFium carries these, so no font need be installed
LABEL = "SYNTHETIC PAGE"
_EM, _PITCH, _LEADING, _MARGIN = 32, 19, 37, 70  # pixels

Row = list[str]


def pdf_of(lines: Sequence[str], face: str = "Courier", size: int = 10, rotate: int = 0) -> bytes:
    """A one-page born-digital PDF."""
    width, height = round(size * (0.6 * max(map(len, lines)) + 4)), round(size * 1.3 * (len(lines) + 3))
    escaped = (line.replace("\\", "\\\\").replace("(", "\\(").replace(")", "\\)") for line in lines)
    text = (
        f"BT /F {size} Tf {size * 1.3} TL {2 * size} {height - size} Td "
        + " ".join(f"({line}) '" for line in escaped)
        + " ET"
    )
    encoding = "" if face == "Symbol" else "/Encoding/WinAnsiEncoding"
    objects = [
        "<</Type/Catalog/Pages 2 0 R>>",
        "<</Type/Pages/Kids[3 0 R]/Count 1>>",
        f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 {width} {height}]/Rotate {rotate}"
        "/Resources<</Font<</F 4 0 R>>>>/Contents 5 0 R>>",
        f"<</Type/Font/Subtype/Type1/BaseFont/{face}{encoding}>>",
        f"<</Length {len(text)}>>stream\n{text}\nendstream",
    ]
    body = "".join(f"{number} 0 obj{content}\nendobj\n" for number, content in enumerate(objects, 1))
    return f"%PDF-1.4\n{body}trailer<</Root 1 0 R>>\n%%EOF\n".encode("latin-1")


@cache
def _glyph(face: str, letter: str) -> np.ndarray:
    """One letter's ink, cut to its width, on the same baseline as every other."""
    face, letter = ("Symbol", "\xa5") if letter == "∞" else (face, letter)
    with pypdfium2.PdfDocument(pdf_of([letter], face, _EM)) as document:
        ink = 1 - np.array(document[0].render(grayscale=True).to_pil().convert("L"), dtype=np.float32) / 255
    columns = np.flatnonzero(ink.any(axis=0))
    glyph = ink[round(1.4 * _EM) : round(2.6 * _EM), columns[0] : columns[-1] + 1]
    return (
        glyph
        if glyph.shape[1] < _PITCH
        else cv2.resize(glyph, (_PITCH - 1, glyph.shape[0]), interpolation=cv2.INTER_AREA)
    )


def worn_page(lines: Sequence[str], face: str = FACES[0], seed: int = 0) -> Image.Image:
    """As a line printer leaves it: uneven hammers, a tired ribbon, dirt, and a skewed scan."""
    random = np.random.default_rng(seed)
    shape = (len(lines) * _LEADING + 2 * _MARGIN, max(map(len, lines)) * _PITCH + 2 * _MARGIN)
    ink = np.zeros(shape, dtype=np.float32)
    for row, line in enumerate(lines):
        for column, letter in enumerate(line):
            if letter != " ":
                glyph = _glyph(face, letter)
                y = _MARGIN + row * _LEADING + round(random.normal(0, 0.8))
                x = _MARGIN + column * _PITCH + (_PITCH - glyph.shape[1]) // 2 + round(random.normal(0, 0.4))
                ink[y : y + glyph.shape[0], x : x + glyph.shape[1]] += glyph * random.uniform(0.78, 1.15)

    def noise(grain: int) -> np.ndarray:
        coarse = random.standard_normal((shape[0] // grain + 1, shape[1] // grain + 1), dtype=np.float32)
        return cv2.resize(coarse, shape[::-1], interpolation=cv2.INTER_CUBIC)

    turn = cv2.getRotationMatrix2D((shape[1] / 2, shape[0] / 2), random.uniform(-1.2, 1.2), 1)
    ink = cv2.GaussianBlur(cv2.warpAffine(ink, turn, shape[::-1]), (0, 0), 0.8) * (
        1 + 0.09 * noise(200) + 0.2 * noise(4)
    )
    for y, x in random.integers(0, shape, (60, 2)).tolist():
        cv2.circle(ink, (x, y), int(random.integers(0, 2)), (1.0,), -1)
    return Image.fromarray(ink + 0.05 * noise(2) < 0.35)


def table_rows(layout: Layout, section: int, arguments: Sequence[float], bare_point: bool = False) -> list[Row]:
    """The cells as the book would print them; three figures where the spec leaves the decimals to the cell."""
    wanted = layout.expect(section, np.array(arguments, dtype=float))
    places = np.where(np.isnan(wanted.decimals), np.maximum(places_for(wanted.exact, 3), 0), wanted.decimals)
    if np.isnan(wanted.decimals[0, layout.key]):
        places[:, layout.key] = 0
    values = wanted.printed(places)
    values[:, layout.key] = arguments
    rows = [list(map(as_printed, *row)) for row in zip(values.tolist(), places.tolist(), strict=True)]
    return [[cell[1:] if bare_point and cell.startswith("0.") else cell for cell in row] for row in rows]


def page_lines(
    rows: Sequence[Row], blocks: int = 1, separator: str = "", above: Sequence[str] = (), below: Sequence[str] = ()
) -> list[str]:
    """Rows in blocks that are read downwards, with their columns set flush right."""
    widths = [max(len(row[at]) for row in rows) + 2 for at in range(len(rows[0]))]
    texts = ["".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) + separator for row in rows]
    height = -(-len(rows) // blocks)
    return [LABEL, *above, "", *("".join(texts[line::height]) for line in range(height)), "", *below]


def metric_book(count: int, lines: int = 38) -> Iterator[tuple[list[str], list[Row]]]:
    """Pages in the layout of the 1978 tables: each one's lines, and its rows."""
    layout = Layout(specs.load("usbr-1978"), "flow", [])
    sections = np.flatnonzero(layout.sections["diameter_mm"] >= 600).tolist()
    for number in range(count):
        section, sheet = sections[number // 5 % len(sections)], number % 5 + 5 * (number // (5 * len(sections)))
        arguments = layout.argument_at(section, 30 + 3 * lines * sheet + np.arange(3 * lines))
        rows = table_rows(layout, section, arguments, bare_point=True)
        diameter = plain(layout.sections["diameter_mm"][section])
        footer = f"{diameter} MILLIMETER PIPE THE FLOW RANGE IS {rows[0][0]} TO {rows[-1][0]} CUBIC METERS PER SECOND"
        yield page_lines(rows, 3, "  I", ["      Q      V     HV       H      " * 3], [footer]), rows


def write_book(folder: Path, count: int, face: str = FACES[0], lines: int = 38) -> list[list[Row]]:
    """Write the pages as PNG files, and return each one's rows."""
    folder.mkdir(parents=True, exist_ok=True)
    pages = list(metric_book(count, lines))
    for number, (text, _) in enumerate(pages, 1):
        worn_page(text, face, number).save(folder / f"synthetic-{number}.png", optimize=False)
    return [rows for _, rows in pages]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--pages", type=int, default=3)
    parser.add_argument("--face", choices=FACES, default=FACES[0])
    options = parser.parse_args()
    write_book(options.folder, options.pages, options.face)
