"""The page tasks that workers run: read a page, or look again at some of its cells."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from tabproof.extract.cache import Entry
from tabproof.extract.page_text import PageText
from tabproof.extract.pdf_text import read_pdf_text
from tabproof.extract.readers import Reader, View, tesseract
from tabproof.extract.readers.glyphs import GlyphReader
from tabproof.extract.readers.paddle import paddle
from tabproof.extract.scan.page import read_page, read_sample
from tabproof.ingest.images import load_grey

# The second look shows each reader each crop at other sizes and weights than the first reading did.
Looks = list[tuple[Callable[[], Reader], tuple[View, ...]]]
_GLANCE: Looks = [(paddle, (View(0.2, 1.0, 1.2, 1.2),))]
_THOROUGH: Looks = [
    (paddle, (View(0.14, 0.8, 1.2, 0.5), View(0.4, 1.0, 0.7, 0.45))),
    (tesseract.Tesseract, (View(0.35, 1.0, 1.0, 1.0), View(0.6, 1.0, 0.6, 0.7), View(0.45, 1.25, 0.9, 0.6))),
]


@dataclass(frozen=True)
class Scan:
    """All that a worker needs to read one page."""

    path: Path
    kind: str
    page: int
    sha256: str | None  # of the file, if it holds this page alone
    cache: Path
    learned: GlyphReader | None
    known: dict[int, str] = field(default_factory=dict)  # the crops that taught `learned`, which it must not judge
    is_sample: bool = False

    def grey(self) -> np.ndarray:
        return load_grey(self.path, self.kind, self.page)

    def read(self) -> tuple[PageText, str]:
        """The page with its crops, and its identity in the cache."""
        if self.kind == "pdf" and (text := read_pdf_text(self.path, self.page)):
            return text, ""
        grey = None if self.sha256 else self.grey()
        content = self.sha256 if grey is None else [grey.shape, hashlib.sha256(grey.data).hexdigest()]
        entry = Entry(self.cache, "page", content, self.learned and self.learned.digest, self.known, self.is_sample)
        if (page := entry.load_page()) is None:
            grey = self.grey() if grey is None else grey
            page = read_sample(grey) if self.is_sample else read_page(grey, self.learned, self.known)
            entry.save_page(page)
        return page, entry.key


def scans_of(pages: pd.DataFrame, cache: Path, learned: GlyphReader | None = None) -> dict[tuple[str, int], Scan]:
    """By source and page."""
    alone = ~pages["source"].duplicated(keep=False) & (pages["kind"] == "image")
    scans = {}
    for row in pages.assign(alone=alone)[pages["kind"].isin(["image", "pdf"])].to_dict("records"):
        known = learned.taught.get(f"{row['sha256']}/{row['page']}", {}) if learned else {}
        sha256 = row["sha256"] if row["alone"] else None
        scans[row["source"], row["page"]] = Scan(
            Path(row["path"]).absolute(), row["kind"], row["page"], sha256, cache.absolute(), learned, known
        )
    return scans


def words_task(scan: Scan) -> PageText:
    return replace(scan.read()[0], crops=[])


def second_look_task(thorough: bool, asked: Sequence[tuple[Scan, list[list[int]]]]) -> list[list[list[list[str]]]]:
    """For each page and box, (reader, text) pairs. Several pages share a task because Tesseract is slow to start."""
    answers: list[list[list[list[str]]]] = []
    fresh: list[tuple[Entry, list[list[list[str]]]]] = []
    waiting: list[tuple[np.ndarray, list[list[str]]]] = []
    for scan, boxes in asked:
        page, identity = scan.read()
        entry = Entry(scan.cache, "looks", identity, boxes, thorough and tesseract.version())
        if found := entry.load():
            answers.append(found[0])
            continue
        looks: list[list[list[str]]] = [[] for _ in boxes]
        answers.append(looks)
        fresh.append((entry, looks))
        own = [(crop, seen) for box, seen in zip(boxes, looks, strict=True) if (crop := page.crop_at(box)) is not None]
        waiting += own
        if thorough and scan.learned and own and not scan.known:
            for (_, seen), reading in zip(own, scan.learned.read([crop for crop, _ in own]), strict=True):
                seen += [[scan.learned.name, reading.text]] * bool(reading.confidence)
    crops = [crop for crop, _ in waiting]
    for reader, views in (_THOROUGH if thorough else _GLANCE) if crops else ():
        for (_, seen), reading in zip(waiting * len(views), reader().read(crops, views), strict=True):
            seen.append([reader().name, reading.as_number or reading.text])
    for entry, looks in fresh:
        entry.save(looks)
    return answers
