"""extract: pages to positioned text. After it, nothing knows whether a page was an image."""

from collections.abc import Mapping
from itertools import groupby
from pathlib import Path
from typing import Any

import pandas as pd

from tabproof.errors import UnreadableError
from tabproof.extract.ocr_files import read_ocr_file
from tabproof.extract.page_text import PageText
from tabproof.extract.readers.glyphs import GlyphReader
from tabproof.extract.text import words_of_text
from tabproof.files import decode
from tabproof.frames import Notes, Words
from tabproof.workers import Workers

BoxedPages = dict[tuple[str, int], PageText]


def extract(
    pages: pd.DataFrame, cache: Path, workers: Workers, learned: GlyphReader | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The words, and a note for each file or page that could not be read."""
    boxed, failures = read_boxed(pages, cache, workers, learned)
    frames = [words_frame(boxed)]
    for source, path in pages.loc[pages["kind"] == "text", ["source", "path"]].itertuples(index=False):
        try:
            words = list(words_of_text(decode(Path(path).read_bytes()), Path(path).suffix.lower() == ".csv"))
            if not words:
                raise UnreadableError("it is empty but for white space. Copy it again.")
            frames.append(
                Words.of(pd.DataFrame(words, columns=["page", "line", "field", "start", "text"]).assign(source=source))
            )
        except UnreadableError as error:
            failures.append(_failure(source, None, error))
    order = {source: at for at, source in enumerate(pages["source"].unique())}
    return Words.of(pd.concat(frames).sort_values("source", key=lambda s: s.map(order), kind="stable")), Notes.of(
        failures
    )


def read_boxed(
    pages: pd.DataFrame, cache: Path, workers: Workers, learned: GlyphReader | None = None
) -> tuple[BoxedPages, list[dict[str, Any]]]:
    """Read every page that has a geometry: images, PDFs and OCR files."""
    bad = pages[pages["kind"] == "unreadable"]
    failures = [_failure(source, None, problem) for source, problem in zip(bad["source"], bad["problem"], strict=True)]
    boxed: BoxedPages = {}
    if pages["page"].notna().any():
        from tabproof.extract.scans import scans_of, words_task  # slow to import, and text needs none of it

        scans = scans_of(pages, cache, learned)
        for key, result in zip(scans, workers.map("Reading", words_task, list(scans.values())), strict=True):
            if isinstance(result, UnreadableError):
                failures.append(_failure(*key, result))
            else:
                boxed[key] = result
    for source, path in pages.loc[pages["kind"] == "ocr", ["source", "path"]].itertuples(index=False):
        try:
            boxed |= {(source, number): page for number, page in enumerate(read_ocr_file(Path(path).read_bytes()), 1)}
        except UnreadableError as error:
            failures.append(_failure(source, None, error))
    return boxed, failures


def words_frame(pages: Mapping[tuple[str, int], PageText]) -> pd.DataFrame:
    rows = []
    for (source, number), page in pages.items():
        for line, members in groupby(range(len(page.texts)), key=page.lines.__getitem__):
            start, field, edge = 0, -1, None
            for at in members:
                x0, y0, x1, y1 = page.level_boxes[at]
                field += edge is None or x0 - edge > y1 - y0  # a wide gap parts cells as a tab does
                rows.append((source, number, line, *page.boxes[at], field, start, page.texts[at], page.confidences[at]))
                start, edge = start + len(page.texts[at]) + 1, x1
    return Words.of(pd.DataFrame(rows, columns=list(Words.to_schema().columns)))


def _failure(source: str, page: int | None, problem: object) -> dict[str, Any]:
    where = f"{source}, page {page}" if page else source
    return {"kind": "unreadable", "source": source, "page": page, "reason": f"{where}: {problem}"}
