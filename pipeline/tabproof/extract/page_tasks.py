"""The page tasks that workers run: read a page, or look again at some of its cells."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from tabproof.arrays import runs
from tabproof.extract.cache import Entry
from tabproof.extract.page import Box, Page
from tabproof.extract.pdf_text import page_of_letters, with_picture
from tabproof.extract.previews import Preview, preview_of
from tabproof.extract.readers import Reading, paddle, tesseract
from tabproof.extract.readers.views import View
from tabproof.extract.scan.crops import FIGURE, MARGIN, ROWS
from tabproof.extract.scan.light import INK
from tabproof.extract.scan.page import read_page
from tabproof.extract.scan.pose import squaring
from tabproof.files import path_from_text
from tabproof.frames import Pages
from tabproof.ingest.images import load_picture
from tabproof.ingest.pdf import display
from tabproof.workers import Workers

# The second look shows each witness each crop at several sizes and weights.
_Witness = tuple[str, Callable[[Sequence[np.ndarray], Sequence[View]], list[Reading]], Sequence[View]]
_GLANCE: list[_Witness] = [(paddle.NAME, paddle.read_numbers, (View(0.08, 1.0, 1.0, 1.1),))]
_THOROUGH: list[_Witness] = [
    (paddle.NAME, paddle.read_numbers, (View(0.03, 0.8, 1.0, 0.5), View(0.2, 1.0, 0.7, 0.45))),
    (
        tesseract.NAME,
        tesseract.read,
        (View(0.15, 1.0, 1.0, 1.0), View(0.35, 1.0, 0.6, 0.7), View(0.22, 1.25, 0.9, 0.6)),
    ),
]

_SPACE, _BESIDE_TEXT = FIGURE // 3, 3  # pixels between the pieces of one cell, and kept around each

T = TypeVar("T")
Looks = list[list[str]] | None  # (reader, text) pairs; None for a cell that has no crop


class ReadPage(NamedTuple):
    page: Page
    crops: dict[Box, np.ndarray]
    identity: str  # in the cache


@dataclass(frozen=True)
class Scan:
    """All that a worker needs to read one page."""

    path: Path
    kind: str
    page: int
    sha256: str  # of the file
    cache: Path | None
    user_unit: float = 1  # of a PDF page, in points
    language: str = ""  # the name of the data with which Tesseract reads its words

    def read(self, with_preview: bool = False) -> ReadPage:
        """A page is found in the cache by its file or, if that has changed, by its pixels."""
        if (read_page := self._recall()) and not (with_preview and self.preview() is None):
            return read_page
        if self.kind == "pdf":
            shown = display(self.path, self.page, self.user_unit)
            drawn = (shown.letters and page_of_letters(shown.letters, shown.whole, shown.bare)) or None
            whole, pictured = shown.whole, shown.pictured if drawn else shown.whole
            stretch = (1.0, 1.0)
        else:
            whole, pixel_height = load_picture(self.path, self.page)
            drawn, pictured, stretch = None, whole, squaring(whole, pixel_height)
        image = None if pictured is None else self._read_image(pictured, stretch)
        self._entry("place").save([image and image.identity, drawn and drawn.to_json()])
        read_page = _together(drawn, image)
        if with_preview:
            png, *geometry = preview_of(whole, read_page.page, stretch)
            self._entry("preview").save(geometry, png)
        return read_page

    def identity(self) -> str:
        """Of its pixels."""
        stored = self._entry("place").load()
        return (stored[0][0] or "") if stored else self.read().identity

    def preview(self) -> Preview | None:
        stored = self._entry("preview").load()
        return Preview(stored[1], *stored[0]) if stored else None

    def grey(self) -> np.ndarray:
        if self.kind == "pdf":
            return display(self.path, self.page, self.user_unit).whole
        return load_picture(self.path, self.page).grey

    def _entry(self, what: str) -> Entry:
        return Entry(self.cache, what, self.sha256, self.page, self.language)

    def _recall(self) -> ReadPage | None:
        if (stored := self._entry("place").load()) is None:
            return None
        identity, drawn = stored[0]
        image = identity and Entry(self.cache, "page", identity).load_page()
        if identity and not image:
            return None
        return _together(drawn and Page.from_json(drawn), ReadPage(*image, identity) if image else None)

    def _read_image(self, grey: np.ndarray, stretch: tuple[float, float]) -> ReadPage:
        identity = (
            f"{grey.shape} {stretch} {self.language} {hashlib.sha256(np.ascontiguousarray(grey).data).hexdigest()}"
        )
        entry = Entry(self.cache, "page", identity)
        if (content := entry.load_page()) is None:
            content = read_page(grey, stretch, self.language)
            entry.save_page(*content)
        return ReadPage(*content, identity)


def _together(drawn: Page | None, image: ReadPage | None) -> ReadPage:
    """A PDF page may hold drawn text, a picture, or both."""
    if image is None:
        return ReadPage(drawn or Page(), {}, "")
    return image._replace(page=with_picture(drawn, image.page)) if drawn else image


def scans_of(pages: pd.DataFrame, cache: Path | None) -> dict[tuple[str, int], Scan]:
    """By source and page."""
    scans = Pages.of(pages[pages["kind"].isin(["image", "pdf"])]).fillna({"user_unit": 1, "language": ""})
    return {
        (row["source"], row["page"]): Scan(
            path_from_text(row["path"]).absolute(),
            row["kind"],
            row["page"],
            row["sha256"],
            cache and cache.absolute(),
            row["user_unit"],
            row["language"],
        )
        for row in scans.to_dict("records")
    }


def reading_task(keep: Callable[[Page], T], with_preview: bool, scan: Scan) -> T:
    return keep(scan.read(with_preview).page)


def previews(
    pages: pd.DataFrame, cache: Path, workers: Workers, keys: Sequence[tuple[str, int]]
) -> Iterator[Preview | None]:
    """One by one. They were made when the pages were read, unless the cache has been emptied since."""
    scans = scans_of(pages, cache)
    workers.map(
        "Reading", partial(reading_task, bool, True), [scans[key] for key in keys if scans[key].preview() is None]
    )
    return (scans[key].preview() for key in keys)


def second_look_task(thorough: bool, asked: Sequence[tuple[Scan, list[Box]]]) -> list[list[Looks]]:
    """For each page and box, the looks at it. Several pages share a task because Tesseract is slow to start."""
    answers: list[list[Looks]] = []
    waiting: list[tuple[np.ndarray, list[list[str]], Entry]] = []
    for scan, boxes in asked:
        identity = scan.identity()
        entries = [Entry(scan.cache, "looks", identity, box, thorough and tesseract.version()) for box in boxes]
        known = [entry.load() for entry in entries]
        answers.append([loaded and loaded[0] for loaded in known])
        if all(known):
            continue
        for at, crop in enumerate(crops_of(scan, boxes)):
            if crop is not None and not known[at]:
                looks = answers[-1][at] = []
                waiting.append((crop, looks, entries[at]))
    for name, read, views in (_THOROUGH if thorough else _GLANCE) if waiting else ():
        readings = read([crop for crop, _, _ in waiting], views)
        for (_, looks, _), reading in zip(waiting * len(views), readings, strict=True):
            looks.append([name, reading.text])
    for _, looks, entry in waiting:
        entry.save(looks)
    return answers


def crops_of(scan: Scan, boxes: Sequence[Box]) -> list[np.ndarray | None]:
    """Return the picture that the recognisers get of each box, if it is that of a cell that was read from an image."""
    page, crops, _ = scan.read()
    return [crops[box] if box in crops else _crop_of(box, crops, page.quarter_turns) for box in boxes]


def _crop_of(box: Box, crops: dict[Box, np.ndarray], quarter_turns: int) -> np.ndarray | None:
    """Return the picture of a cell that is part of one crop, as half of a range is, or else is made of several."""
    whole = next((each for each in crops if each[1::2] == box[1::2] and each[0] <= box[0] < box[2] <= each[2]), None)
    if whole is None or quarter_turns:
        return _side_by_side(box, crops, quarter_turns)
    crop = crops[whole]
    gaps = np.r_[0, runs(crop.min(axis=0) >= INK).mean(axis=1), crop.shape[1]]
    ends = MARGIN + (np.array(box[::2]) - whole[0]) / (whole[2] - whole[0]) * (crop.shape[1] - 2 * MARGIN)
    start, end = gaps[np.abs(gaps - ends[:, None]).argmin(axis=1)].astype(int)
    return np.pad(crop[:, start:end], ((0, 0), (MARGIN, MARGIN)), constant_values=255)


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
