"""The page tasks that workers run: read a page, or look again at some of its cells."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from tabproof.extract.cache import Entry
from tabproof.extract.pdf_text import page_of_letters
from tabproof.extract.readers import paddle, tesseract
from tabproof.extract.readers.views import View
from tabproof.extract.scan.crops import FIGURE, MARGIN, ROWS
from tabproof.extract.scan.page import read_page
from tabproof.extract.tables import Box, PageText
from tabproof.ingest.images import load_grey
from tabproof.ingest.pdf import display

# The second look shows each witness each crop at several sizes and weights.
_GLANCE = [(paddle.NAME, paddle.read_numbers, (View(0.08, 1.0, 1.0, 1.1),))]
_THOROUGH = [
    (paddle.NAME, paddle.read_numbers, (View(0.03, 0.8, 1.0, 0.5), View(0.2, 1.0, 0.7, 0.45))),
    (
        tesseract.NAME,
        tesseract.read,
        (View(0.15, 1.0, 1.0, 1.0), View(0.35, 1.0, 0.6, 0.7), View(0.22, 1.25, 0.9, 0.6)),
    ),
]

_SPACE, _BESIDE_TEXT = FIGURE // 3, 3  # pixels between the pieces of one cell, and kept around each

Looks = list[list[str]] | None  # (reader, text) pairs; None for a cell that has no crop


class ReadPage(NamedTuple):
    page: PageText
    crops: dict[Box, np.ndarray]
    identity: str  # in the cache


@dataclass(frozen=True)
class Scan:
    """All that a worker needs to read one page."""

    path: Path
    kind: str
    page: int
    sha256: str | None  # of the file, if it holds this page alone
    cache: Path

    def grey(self) -> np.ndarray:
        return display(self.path, self.page).whole if self.kind == "pdf" else load_grey(self.path, self.page)

    def read(self) -> ReadPage:
        if self.kind != "pdf":
            return self._read_image(None if self.sha256 else self.grey())
        shown = display(self.path, self.page)
        drawn = shown.letters and page_of_letters(shown.letters, shown.whole)
        if not drawn:
            return self._read_image(shown.whole)
        if shown.rest is None:
            return ReadPage(drawn, {}, "")
        pictured = self._read_image(shown.rest)
        return pictured._replace(page=drawn.beside(pictured.page))

    def _read_image(self, grey: np.ndarray | None) -> ReadPage:
        """A file that holds one page is known by its hash, and need not be decoded to be found in the cache."""
        content = self.sha256 if grey is None else [grey.shape, hashlib.sha256(grey.data).hexdigest()]
        entry = Entry(self.cache, "page", content)
        if (found := entry.load_page()) is None:
            found = read_page(self.grey() if grey is None else grey)
            entry.save_page(*found)
        return ReadPage(*found, entry.key)


def scans_of(pages: pd.DataFrame, cache: Path) -> dict[tuple[str, int], Scan]:
    """By source and page."""
    alone = ~pages["source"].duplicated(keep=False) & (pages["kind"] == "image")
    scans = {}
    for row in pages.assign(alone=alone)[pages["kind"].isin(["image", "pdf"])].to_dict("records"):
        sha256 = row["sha256"] if row["alone"] else None
        path = Path(row["path"]).absolute()
        scans[row["source"], row["page"]] = Scan(path, row["kind"], row["page"], sha256, cache.absolute())
    return scans


def words_task(scan: Scan) -> PageText:
    return scan.read().page


def second_look_task(thorough: bool, asked: Sequence[tuple[Scan, list[Box]]]) -> list[list[Looks]]:
    """For each page and box, the looks at it. Several pages share a task because Tesseract is slow to start."""
    answers: list[list[Looks]] = []
    fresh: list[tuple[Entry, list[Looks]]] = []
    waiting: list[tuple[np.ndarray, list[list[str]]]] = []
    for scan, boxes in asked:
        page, crops, identity = scan.read()
        entry = Entry(scan.cache, "looks", identity, boxes, thorough and tesseract.version())
        if found := entry.load():
            answers.append(found[0])
            continue
        crops |= {
            box: crop
            for box in boxes
            if box not in crops and (crop := _side_by_side(box, crops, page.quarter_turns)) is not None
        }
        looks: list[Looks] = [[] if box in crops else None for box in boxes]
        answers.append(looks)
        fresh.append((entry, looks))
        waiting += [(crops[box], seen) for box, seen in zip(boxes, looks, strict=True) if seen is not None]
    for name, read, views in (_THOROUGH if thorough else _GLANCE) if waiting else ():
        for (_, seen), reading in zip(waiting * len(views), read([crop for crop, _ in waiting], views), strict=True):
            seen.append([name, reading.text])
    for entry, looks in fresh:
        entry.save(looks)
    return answers


def _side_by_side(box: Box, crops: dict[Box, np.ndarray], quarter_turns: int) -> np.ndarray | None:
    """One crop for a cell of several pieces, such as pounds, shillings and pence."""
    left, top, right, bottom = box
    inside = [
        (x0, y0, x1, y1) for x0, y0, x1, y1 in crops if left < (x0 + x1) / 2 < right and top < (y0 + y1) / 2 < bottom
    ]
    if len(inside) < 2:
        return None
    inside.sort(key=lambda each: (each[0], each[1], -each[0], -each[1])[quarter_turns])
    trim = MARGIN - _BESIDE_TEXT
    margin, space = (np.full((ROWS, width), 255, dtype=np.uint8) for width in (trim, _SPACE))
    pieces = [part for each in inside for part in (space, crops[each][:, trim:-trim])]
    return np.hstack([margin, *pieces[1:], margin])
