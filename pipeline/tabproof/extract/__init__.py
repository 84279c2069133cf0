"""extract: pages to tables of cells, or to lines of words for plain text."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from tabproof.errors import UnreadableError
from tabproof.extract.flat import PageKey, as_words, words_frame_of
from tabproof.extract.tables import PageText
from tabproof.extract.text import words_of_text
from tabproof.files import decode
from tabproof.frames import Notes, Words
from tabproof.workers import Workers

T = TypeVar("T")


def extract(pages: pd.DataFrame, cache: Path, workers: Workers) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The words, and a note for each file or page that could not be read."""
    compact, failures = read_boxed(pages, cache, workers, as_words, with_previews=True)
    frames = [words_frame_of(compact)]
    for source, path in pages.loc[pages["kind"] == "text", ["source", "path"]].itertuples(index=False):
        try:
            words = list(words_of_text(decode(Path(path).read_bytes()), Path(path).suffix.lower() == ".csv"))
            if not words:
                raise UnreadableError("it is empty but for white space. Copy it again.")
            frame = pd.DataFrame(words, columns=["page", "line", "field", "start", "text"])
            frames.append(Words.of(frame.assign(source=source)))
        except UnreadableError as error:
            failures.append(_failure(source, None, error))
    order = {source: at for at, source in enumerate(pages["source"].unique())}
    in_order = pd.concat(frames).sort_values("source", key=lambda sources: sources.map(order), kind="stable")
    return in_order.reset_index(drop=True), Notes.of(failures)


def read_boxed(
    pages: pd.DataFrame, cache: Path, workers: Workers, keep: Callable[[PageText], T], with_previews: bool = False
) -> tuple[dict[PageKey, T], list[dict[str, Any]]]:
    """Read every page that has a geometry: images, PDFs and OCR files. `keep` makes of each what is to be held."""
    bad = pages[pages["kind"] == "unreadable"]
    failures = [_failure(source, None, problem) for source, problem in zip(bad["source"], bad["problem"], strict=True)]
    boxed: dict[PageKey, T] = {}
    if pages["page"].notna().any():
        from tabproof.extract.scans import reading_task, scans_of  # slow to import, and text needs none of it

        scans = scans_of(pages, cache)
        results = workers.map("Reading", partial(reading_task, keep, with_previews), list(scans.values()))
        for key, result in zip(scans, results, strict=True):
            if isinstance(result, UnreadableError):
                failures.append(_failure(*key, result))
            else:
                boxed[key] = result
    for source, path in pages.loc[pages["kind"] == "ocr", ["source", "path"]].itertuples(index=False):
        from tabproof.extract.ocr_files import read_ocr_file

        try:
            read = read_ocr_file(Path(path).read_bytes())
            boxed |= {(source, number): keep(page) for number, page in enumerate(read, 1)}
        except UnreadableError as error:
            failures.append(_failure(source, None, error))
    return boxed, failures


def page_previews(pages: pd.DataFrame, cache: Path, workers: Workers, keys: Sequence[PageKey]) -> Any:
    """The preview of each of some page images, or None."""
    if not keys:
        return iter(())
    from tabproof.extract.scans import previews

    return previews(pages, cache, workers, keys)


def _failure(source: str, page: int | None, problem: object) -> dict[str, Any]:
    where = f"{source}, page {page}" if page else source
    return {"kind": "unreadable", "source": source, "page": page, "reason": f"{where}: {problem}"}
