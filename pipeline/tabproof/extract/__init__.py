"""extract: pages to numbers and phrases, with their places and the readers' odds."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import pyarrow

from tabproof.errors import MisfitError, UnreadableError
from tabproof.extract.page import Page, PageKey
from tabproof.extract.piece_rows import as_rows, pieces_frame
from tabproof.extract.text import WORD_COLUMNS, read_text
from tabproof.extract.workbooks import read_sheets
from tabproof.files import decode, path_from_text
from tabproof.frames import Note, Notes, Pages, Words
from tabproof.ingest.ranges import is_among
from tabproof.workers import Workers


class Extracted(NamedTuple):
    pieces: pd.DataFrame
    plain_words: pd.DataFrame  # of texts, by line, since their layout may be lost
    unread: pd.DataFrame  # a note for each file or page that could not be read, and for what workbooks hide


def extract(
    pages: pd.DataFrame, cache: Path | None, workers: Workers, with_previews: bool = True, may_count: bool = True
) -> Extracted:
    """A report needs previews. Texts whose layout is lost are counted into columns only if `may_count`."""
    pages = Pages.of(pages)  # an earlier release may have stored them
    bad = pages[pages["kind"] == "unreadable"]
    failures = [failure(file["source"], file["page"], file["problem"]) for file in bad.to_dict("records")]
    rows, plain_words = {}, [Words.of([])]
    for key, result in _read_scans(pages, cache, workers, with_previews).items():
        if isinstance(result, UnreadableError):
            failures.append(failure(*key, result))
        else:
            rows[key] = result
    for file in pages[pages["kind"].isin(["ocr", "text", "workbook"])].to_dict("records"):
        try:
            in_file, words, notes = _read_file(path_from_text(file["path"]), file["kind"], may_count)
            numbers = [number for number in range(1, len(in_file) + 1) if is_among(number, file["wanted"])]
            if not numbers:
                raise UnreadableError(f"it ends at page {len(in_file)}. Give --pages earlier ones.")
        except UnreadableError as error:
            failures.append(failure(file["source"], None, error))
            continue
        for note in (note for note in notes if note["page"] in numbers):
            failures.append(failure(file["source"], note["page"], note["reason"]) | {"kind": note["kind"]})
        rows |= {(file["source"], number): as_rows(in_file[number - 1]) for number in numbers}
        plain_words.append(Words.of(words[words["page"].isin(numbers)].assign(source=file["source"])))
    order = {source: at for at, source in enumerate(pages["source"].unique())}
    in_order = {key: rows[key] for key in sorted(rows, key=lambda key: order[key[0]])}
    return Extracted(pieces_frame(in_order), pd.concat(plain_words, ignore_index=True), Notes.of(failures))


def _read_scans(
    pages: pd.DataFrame, cache: Path | None, workers: Workers, with_previews: bool
) -> dict[PageKey, pyarrow.Table | UnreadableError]:
    """Images and PDFs."""
    if pages["page"].isna().all():
        return {}
    from tabproof.extract.page_tasks import reading_task, scans_of  # slow to import, and text needs none of it
    from tabproof.extract.readers.tesseract import check_language, warn_if_absent

    for language in filter(None, pages["language"].dropna().unique()):
        check_language(language)
    warn_if_absent()
    scans = scans_of(pages, cache)
    results = workers.map("Reading", partial(reading_task, as_rows, with_previews), list(scans.values()))
    return dict(zip(scans, results, strict=True))


def _read_file(path: Path, kind: str, may_count: bool) -> tuple[list[Page], pd.DataFrame, list[Note]]:
    """Return a file's pages, its words by line if it is a text, and notes on its sheets if it is a workbook."""
    notes: list[Note] = []
    try:
        if kind == "ocr":
            from tabproof.extract.ocr_files import read_ocr_file

            return read_ocr_file(path.read_bytes()), pd.DataFrame(columns=WORD_COLUMNS), notes
        if kind == "workbook":
            pages, words, notes = read_sheets(path, may_count)
        else:
            pages, words = read_text(decode(path.read_bytes()), path.suffix.lower() == ".csv", may_count=may_count)
    except OSError as error:
        raise UnreadableError.from_os_error(error) from error
    if words.empty and not notes:
        raise UnreadableError("it is empty but for white space. Copy it again.")
    return pages, words, notes


@contextmanager
def blaming_unread_pages(failures: pd.DataFrame, has_words: bool) -> Iterator[None]:
    """Raise UnreadableError if nothing was read, or if the block finds no table while some pages were not read."""
    unread = failures.loc[failures["kind"] == "unreadable", "reason"].tolist()
    if unread and not has_words:
        raise UnreadableError("\n".join(unread))
    try:
        yield
    except MisfitError as error:
        if not unread:
            raise
        raise UnreadableError("\n".join([*unread, f"In what could be read: {error}"])) from error


def page_previews(pages: pd.DataFrame, cache: Path, workers: Workers, keys: Sequence[PageKey]) -> Any:
    """The preview of each of some page images, or None."""
    if not keys:
        return iter(())
    from tabproof.extract.page_tasks import previews

    return previews(pages, cache, workers, keys)


def failure(source: str, page: int | None, problem: object) -> dict[str, Any]:
    where = f"{source}, page {page}" if page else source
    return {"kind": "unreadable", "source": source, "page": page, "reason": f"{where}: {problem}"}
