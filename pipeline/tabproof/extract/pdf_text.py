"""The text of a born-digital PDF page, used as it is."""

from pathlib import Path
from typing import Any

import numpy as np

from tabproof.extract.grid.pieces import bounds
from tabproof.extract.grid.words import page_of_words
from tabproof.extract.tables import PageText, Text
from tabproof.ingest.images import open_pdf, pdf_pixels, scan_scale


def read_pdf_text(path: Path, number: int) -> PageText | None:
    """None for a scan, even one with an OCR layer: its image is the better witness."""
    with open_pdf(path) as document:
        page = document[number - 1]
        if scan_scale(page):
            return None
        layer = page.get_textpage()
        letters = [layer.get_text_range(at, 1) for at in range(layer.count_chars())]
        kept = [at for at, letter in enumerate(letters) if letter.strip() and letter.isprintable()]
        if not kept:
            return None
        boxes = _in_pixels(page, np.array([layer.get_charbox(at, loose=True) for at in kept]))
    # Turn the boxes so that the text advances to the right.
    across, down = np.median(np.diff(boxes[:, :2] + boxes[:, 2:], axis=0), axis=0) if len(kept) > 1 else (1, 0)
    turns = int(np.rint(np.arctan2(down, across) / (np.pi / 2))) % 4
    level = boxes
    for _ in range(turns):
        level = np.column_stack([level[:, 1], -level[:, 2], level[:, 3], -level[:, 0]])
    height = level[1:, 3] - level[1:, 1]
    is_apart = (np.abs(level[1:, 0] - level[:-1, 2]) > 0.4 * height) | (np.abs(np.diff(level[:, 1])) > 0.6 * height)
    starts_word = np.r_[True, (np.diff(kept) > 1) | is_apart]
    texts = ["".join(letters[at] for at in word) for word in np.split(kept, np.flatnonzero(starts_word)[1:])]
    words = np.cumsum(starts_word)
    corners = np.rint(bounds(boxes, words)).astype(int).tolist()
    return page_of_words(
        [Text(text, tuple(box)) for text, box in zip(texts, corners, strict=True)], bounds(level, words), turns
    )


def _in_pixels(page: Any, boxes: np.ndarray) -> np.ndarray:
    """From PDF points, which count upwards and ignore the page's rotation."""
    left, bottom, right, top = page.get_bbox()
    x, y = (boxes[:, [0, 2]] - left) / (right - left), (top - boxes[:, [1, 3]]) / (top - bottom)
    for _ in range(page.get_rotation() // 90):
        x, y = 1 - y, x
    width, height = pdf_pixels(page)
    return np.column_stack(
        [x.min(axis=1) * width, y.min(axis=1) * height, x.max(axis=1) * width, y.max(axis=1) * height]
    )
