"""The page tasks that workers run: read a page, or look again at some of its cells."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from tabproof.extract.cache import Entry
from tabproof.extract.page_text import PageText
from tabproof.extract.pdf_text import read_pdf_text
from tabproof.extract.readers import View, tesseract
from tabproof.extract.readers.glyphs import GlyphReader
from tabproof.extract.readers.paddle import paddle
from tabproof.extract.scan.page import read_page
from tabproof.ingest.images import load_grey

# The second look shows each reader each crop at other sizes and weights than the first reading did.
_PADDLE_VIEWS = (View(0.14, 0.8, 1.2, 0.5), View(0.4, 1.0, 0.7, 0.45), View(0.2, 1.2, 1.2, 1.2))
_TESSERACT_VIEWS = (View(0.35, 1.0, 1.0, 1.0), View(0.6, 1.0, 0.6, 0.7), View(0.45, 1.25, 0.9, 0.6))


@dataclass(frozen=True)
class Scan:
    """All that a worker needs to read one page."""

    path: Path
    kind: str
    page: int
    sha256: str | None  # of the file, if it holds this page alone
    cache: Path
    learned: GlyphReader | None

    def grey(self) -> np.ndarray:
        return load_grey(self.path, self.kind, self.page)

    def read(self) -> tuple[PageText, str]:
        """The page with its crops, and its identity in the cache."""
        if self.kind == "pdf" and (text := read_pdf_text(self.path, self.page)):
            return text, ""
        grey = None if self.sha256 else self.grey()
        content = self.sha256 if grey is None else [grey.shape, hashlib.sha256(grey.data).hexdigest()]
        entry = Entry(self.cache, "page", content, self.learned and self.learned.digest)
        if (page := entry.load_page()) is None:
            page = read_page(self.grey() if grey is None else grey, self.learned)
            entry.save_page(page)
        return page, entry.key


def scans_of(pages: pd.DataFrame, cache: Path, learned: GlyphReader | None = None) -> dict[tuple[str, int], Scan]:
    """By source and page. The learned reader is kept from the pages that taught it."""
    alone = ~pages["source"].duplicated(keep=False) & (pages["kind"] == "image")
    scans = {}
    for row in pages.assign(alone=alone)[pages["kind"].isin(["image", "pdf"])].to_dict("records"):
        reader = None if learned and (row["sha256"], row["page"]) in learned.teachers else learned
        sha256 = row["sha256"] if row["alone"] else None
        scans[row["source"], row["page"]] = Scan(
            Path(row["path"]).absolute(), row["kind"], row["page"], sha256, cache.absolute(), reader
        )
    return scans


def words_task(scan: Scan) -> PageText:
    return replace(scan.read()[0], crops=[])


def second_look_task(asked: Sequence[tuple[Scan, list[list[int]]]]) -> list[list[list[list[str]]]]:
    """For each page and box, (reader, text) pairs. Several pages share a task because Tesseract is slow to start."""
    answers: list[list[list[list[str]]]] = []
    fresh: list[tuple[Entry, list[list[list[str]]]]] = []
    waiting: list[tuple[np.ndarray, list[list[str]]]] = []
    for scan, boxes in asked:
        page, identity = scan.read()
        entry = Entry(scan.cache, "looks", identity, boxes, tesseract.version())
        if found := entry.load():
            answers.append(found[0])
            continue
        answers.append(looks := [[] for _ in boxes])
        fresh.append((entry, looks))
        own = [(crop, seen) for box, seen in zip(boxes, looks, strict=True) if (crop := page.crop_at(box)) is not None]
        waiting += own
        if scan.learned and own:
            for (_, seen), reading in zip(own, scan.learned.read([crop for crop, _ in own]), strict=True):
                seen += [[scan.learned.name, reading.text]] * bool(reading.confidence)
    crops = [crop for crop, _ in waiting]
    for reader, views in ((paddle, _PADDLE_VIEWS), (tesseract.Tesseract, _TESSERACT_VIEWS)) if crops else ():
        for (_, seen), reading in zip(waiting * len(views), reader().read(crops, views), strict=True):
            seen.append([reader().name, reading.as_number or reading.text])
    for entry, looks in fresh:
        entry.save(looks)
    return answers
