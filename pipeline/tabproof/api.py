"""The whole pipeline as functions, without DVC or git."""

import os
import tempfile
import warnings
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from tabproof.chain import REST, Chain
from tabproof.errors import TabproofError
from tabproof.extract import extract, failure
from tabproof.extract.page import PageKey
from tabproof.files import DECISIONS, DRAFT, OWN_FOLDER, as_text, write_atomically
from tabproof.frames import write_csv
from tabproof.ingest import ingest
from tabproof.ingest.sources import source_files, warn_of_skipped_files
from tabproof.memory import give_back_memory
from tabproof.outputs import OutputFolder
from tabproof.read_outputs import WORKBOOK, ReadFiles, check_file_output
from tabproof.result import Result
from tabproof.store import Store
from tabproof.structure import printed_pages
from tabproof.structure.book_notation import with_book_notation
from tabproof.structure.handwriting import handwriting_note, handwritten, with_handwriting_marked
from tabproof.structure.joins import whole_tables
from tabproof.structure.labels import with_labels_of
from tabproof.structure.listing import cells_frame, doubtful_joins, open_notations
from tabproof.structure.page import PrintedPage
from tabproof.structure.table import Part, Table
from tabproof.workers import Workers

AnyPath = str | PathLike[str]
Sources = AnyPath | Sequence[AnyPath]
AUTO = "auto"
_HEADS = ("joined", "levels")
_LAYOUT_LOST = "its lines have no delimiters and do not keep to columns, so only a spec can place them. Try `run`."


def run(
    spec: AnyPath,
    sources: Sources,
    out: AnyPath | None = None,
    *,
    decisions: AnyPath | None = None,
    formats: Sequence[str] = (),
    pages: str | None = None,
    language: str | None = None,
    cache: AnyPath | None = None,
    workers: Workers | None = None,
    title: str | None = None,
) -> Result:
    """Read some sources, check their tables and publish them.

    Args:
        spec: "auto" to discover the tables and their arithmetic, or else the path or the name of a spec.
        sources: A file or a folder, or a list of them.
        out: The folder for the data and the report. Without it, no file is kept.
        decisions: The decisions file. By default decisions.yaml in `out`.
        formats: Copies to write beside the Parquet files: "csv", "xlsx" or both.
        pages: The pages to read from each file, such as "3-7,12". By default all.
        language: The name of Tesseract's language data, such as "rus", for words that the bundled models cannot read.
        cache: A folder that keeps what was read, so that the next call need not read it again.
        workers: Where the work is done, such as `Workers(jobs=2)`. By default on all cores.
        title: The title of a book that has no spec. By default the name of its file or folder.

    Raises:
        TabproofError: For bad input. If the sources do not fit the spec, it is a MisfitError, and the report is written
            first. Pages that cannot be read are only listed in the summary.

    Example:
        >>> result = tabproof.run("auto", "census.pdf", out="census")
        >>> result.numbers[["labels", "heads", "value", "status"]]
    """
    from tabproof import spec as specs
    from tabproof.authoring.auto import DraftFile
    from tabproof.decisions import Decisions
    from tabproof.publish import published_names
    from tabproof.report import REPORT_NAMES

    if out is None:
        with tempfile.TemporaryDirectory() as scratch:
            return run(
                spec,
                sources,
                scratch,
                decisions=decisions,
                formats=formats,
                pages=pages,
                language=language,
                cache=cache,
                workers=workers,
                title=title,
            )
    _check_formats(formats)
    out, sources = Path(out), paths_of(sources)
    # A spec of the user's own that is called `auto` goes first.
    is_auto = str(spec) == AUTO and not any(path.is_file() for path in specs.places_of(AUTO))
    book = None if is_auto else specs.load(Path(spec))
    decisions_file = Path(decisions) if decisions else out / DECISIONS
    decided = Decisions.read(decisions_file)  # a mistake in it should not wait for the OCR
    settings = [decisions_file] if is_auto else [decisions_file, specs.locate(Path(spec))]
    folder = OutputFolder(out, [*source_files(sources, [out, *settings]).values(), *settings])
    names = [*published_names(book, formats), *REPORT_NAMES, *([REST] if book and book.auto else [])]
    folder.check(names)
    warn_of_skipped_files(out, sources)

    with folder.locked(), tempfile.TemporaryDirectory() as interim:
        draft_file = DraftFile(folder) if is_auto else None
        chain = Chain(
            lambda: book or specs.Spec(name=Path(DRAFT).stem, title=title or _title_of(sources), auto=True),
            sources,
            decided,
            Path(cache) if cache else out / OWN_FOLDER / "cache",
            Store(Path(interim)),
            workers or Workers(),
            wanted=pages,
            language=language,
            not_sources=[out, *settings],
            spec_is_drafted=is_auto,
            earlier=draft_file.earlier() if draft_file else None,
        )
        chain.catch_up("publish")
        if draft_file:
            draft_file.stage(chain.store.text(REST))
        chain.publish(folder.staging, formats)
        give_back_memory()
        summary = chain.report(folder.staging, folder.staging)
        result = Result.of_folder(folder.staging, chain.tables(folder.staging), summary)
        folder.check(folder.staged())
        chain.keep_for_review(kept_for_review(out))
        _remember_decisions(out, decisions_file if decisions else None)
        folder.commit()
        if draft_file:
            draft_file.remember()
        chain.check_fit(summary)
    return result


def compare(
    typed: Sources,
    sources: Sources,
    out: AnyPath | None = None,
    *,
    pages: str | None = None,
    language: str | None = None,
    cache: AnyPath | None = None,
    workers: Workers | None = None,
) -> pd.DataFrame:
    """Check a transcription against the pages that it was made from, and return a verdict on each number.

    The frame has the columns of comparison.csv. Its `attrs` list the pages that were `unreadable`.

    Args:
        typed: The transcription: a file or a folder, or a list of them. CSV, Excel, HTML, Markdown or Docling's JSON.
        sources: The pages: a file or a folder, or a list of them.
        out: The folder for the verdicts, the report and the marked workbook. Without it, no file is kept.
        pages: The pages to read from each source, such as "3-7,12". By default all.
        language: The name of Tesseract's language data, such as "rus", for words that the bundled models cannot read.
        cache: A folder that keeps what was read, so that the next call need not read it again.
        workers: Where the work is done, such as `Workers(jobs=2)`. By default on all cores.

    Raises:
        TabproofError: For bad input. It is a MisfitError if the transcription does not belong to these pages.

    Example:
        >>> verdicts = tabproof.compare("typed.xlsx", "census.pdf")
        >>> verdicts.query("verdict != 'agrees'")[["row", "col", "typed", "printed", "verdict"]]
    """
    from tabproof import comparison
    from tabproof.spec import Spec

    sources, skipped = paths_of(sources), [Path(out)] if out else []
    typed_files, tables = comparison.read_transcription(paths_of(typed), sources, skipped)
    skipped += typed_files
    with tempfile.TemporaryDirectory() as scratch:
        inputs = [*typed_files, *source_files(sources, skipped).values()]
        folder = OutputFolder(Path(out or scratch), inputs)
        folder.check(comparison.NAMES)
        with folder.locked():
            chain = Chain(
                lambda: Spec(name=Path(DRAFT).stem, auto=True),
                sources,
                None,
                Path(cache) if cache else folder.path / OWN_FOLDER / "cache",
                Store(Path(scratch)),
                workers or Workers(),
                wanted=pages,
                language=language,
                not_sources=skipped,
                spec_is_drafted=True,
            )
            chain.catch_up("publish")
            return comparison.published(tables, chain, folder if out else None)


def read(
    sources: Sources,
    *,
    out: AnyPath | None = None,
    overlay: AnyPath | None = None,
    tables: AnyPath | None = None,
    formats: Sequence[str] = (),
    heads: str = "joined",
    pages: str | None = None,
    language: str | None = None,
    cache: AnyPath | None = None,
    workers: Workers | None = None,
) -> pd.DataFrame:
    """Return one row for each cell and each other word, with its labels, headers and title. Nothing is checked.

    The frame's `attrs` list what needs attention: `unreadable` pages, columns whose `notation` can be read in two ways,
    doubtful `joins`, and `cautions` about cells that are hidden or may be handwritten. If nothing can be read, nothing
    is written.

    Args:
        sources: A file or a folder, or a list of them.
        out: A CSV file for the cells.
        overlay: A folder for a picture of each page, with what was read drawn on it.
        tables: A folder for each table as it is printed.
        formats: The formats of those tables: "csv", "xlsx" or both. By default CSV.
        heads: "joined" gives one row of headers, and "levels" one for each level.
        pages: The pages to read from each file, such as "3-7,12". By default all.
        language: The name of Tesseract's language data, such as "rus", for words that the bundled models cannot read.
        cache: A folder that keeps what was read, so that the next call need not read it again.
        workers: Where the work is done, such as `Workers(jobs=2)`. By default on all cores.

    Example:
        >>> cells = tabproof.read("page.png")
        >>> cells.loc[cells["table"] > 0, ["labels", "heads", "text"]]
    """
    _check_formats(formats)
    _check_heads(heads)
    sources, workers = paths_of(sources), workers or Workers()
    skipped = [Path(folder) for folder in (overlay, tables) if folder]
    files = source_files(sources, skipped)
    if out:
        check_file_output(Path(out), files.values())
    for_overlay, for_tables = (OutputFolder(Path(path), files.values()) if path else None for path in (overlay, tables))
    if for_tables and "xlsx" in formats:
        for_tables.check([WORKBOOK])
    for folder in skipped:
        warn_of_skipped_files(folder, sources)

    listed = ingest(sources, skipped, pages, language)
    book = _read_book(listed, cache, workers)
    cells = with_handwriting_marked(cells_frame(book.pages, book.wholes, book.hidden_in), "table", book.handwritten)
    cells.attrs = {
        "unreadable": book.unreadable,
        "notation": open_notations(book.printed),
        "joins": doubtful_joins(book.wholes),
        "cautions": book.cautions,
    }
    if book.unreadable and cells.empty:  # the results of an earlier call are better than none
        return cells
    read_files = ReadFiles(files, book.pages, is_complete=pages is None and not book.unreadable)
    if for_overlay:
        cells.attrs["unreadable"] += read_files.write_overlays(for_overlay, listed, workers)
    if for_tables:
        read_files.write_tables(for_tables, formats or ["csv"], heads == "levels")
    if out:
        write_csv(Path(out), cells)
    return cells


def read_tables(
    sources: Sources,
    *,
    heads: str = "joined",
    labels: bool = False,
    joined: bool = False,
    numbers: bool = False,
    pages: str | None = None,
    language: str | None = None,
    cache: AnyPath | None = None,
    workers: Workers | None = None,
) -> list[pd.DataFrame]:
    """Return each table as it is printed, as texts under their headers. A page that cannot be read gives a warning.

    Each frame's `attrs` have its `source`, `page` and `table`, and the (row, column) positions that are `unsure`. With
    any of the first four options they also have its `title`, `units`, `notes` and `parts`.

    Args:
        sources: A file or a folder, or a list of them.
        heads: "joined" gives one row of headers, and "levels" one for each level.
        labels: Make the labels of the rows a MultiIndex.
        joined: Join the parts of each table, across blocks and pages.
        numbers: Return floats in place of texts.
        pages: The pages to read from each file, such as "3-7,12". By default all.
        language: The name of Tesseract's language data, such as "rus", for words that the bundled models cannot read.
        cache: A folder that keeps what was read, so that the next call need not read it again.
        workers: Where the work is done, such as `Workers(jobs=2)`. By default on all cores.

    Example:
        >>> (table,) = tabproof.read_tables("census.pdf", pages="6-11", labels=True, joined=True, numbers=True)
    """
    from tabproof.publish.dataframes import frame_of

    _check_heads(heads)
    book = _read_book(ingest(paths_of(sources), wanted=pages, language=language), cache, workers or Workers())
    for reason in (*book.unreadable, *book.cautions, *(doubtful_joins(book.wholes) if joined else ())):
        warnings.warn(reason, stacklevel=2)
    tables = book.wholes if joined else with_labels_of(book.printed, book.wholes) if labels else book.printed
    tables = with_book_notation(tables) if numbers else tables
    frames = [frame_of(table, heads == "levels", labels, numbers) for table in tables]
    if heads == "levels" or labels or joined or numbers:
        for frame, table in zip(frames, tables, strict=True):
            parts = list(map(tuple, table.parts))
            frame.attrs |= {"title": table.title, "units": table.units, "notes": table.notes, "parts": parts}
    return frames


class _Book(NamedTuple):
    pages: dict[PageKey, PrintedPage]
    printed: list[Table]
    wholes: list[Table]
    unreadable: list[str]
    cautions: list[str]
    handwritten: list[Part]
    hidden_in: dict[tuple[Any, ...], str]


def _read_book(listed: pd.DataFrame, cache: AnyPath | None, workers: Workers) -> _Book:
    pieces, plain_words, unread = extract(listed, Path(cache) if cache else None, workers, with_previews=False)
    is_hidden = unread["kind"] == "hidden"
    failures = unread[~is_hidden].to_dict("records")
    pages = dict(printed_pages(pieces, workers, failures))
    scans = listed.loc[listed["page"].notna(), ["source", "page"]].itertuples(index=False, name=None)
    failed = {(each["source"], each["page"]) for each in failures if pd.notna(each["page"])}
    blank = {key: PrintedPage() for key in scans if key not in pages and key not in failed}
    with_numbers = plain_words.loc[plain_words["text"].str.contains("[0-9]"), ["source", "page"]].drop_duplicates()
    lost = [
        failure(source, page, _LAYOUT_LOST)
        for source, page in with_numbers.itertuples(index=False, name=None)
        if (source, page) not in pages and (source, page) not in failed
    ]
    wholes = list(whole_tables((key, page.tables) for key, page in pages.items()))
    printed = [table for page in pages.values() for table in page.tables]
    unreadable, hidden = [note["reason"] for note in failures + lost], unread.loc[is_hidden, "reason"].tolist()
    hidden_in = plain_words.dropna(subset="caution").set_index(["source", "page", "across", "line"])["caution"]
    unsure = handwritten(printed, listed)
    cautions = hidden + [handwriting_note(part)["reason"] for part in unsure]
    return _Book(pages | blank, printed, wholes, unreadable, cautions, unsure, hidden_in.to_dict())


def _check_heads(heads: str) -> None:
    if heads not in _HEADS:
        raise TabproofError(f"The option `heads` cannot be `{heads}`. Choose from {' and '.join(_HEADS)}.")


def _check_formats(formats: Sequence[str]) -> None:
    if not formats:  # so that a plain `read` imports nothing of publish
        return
    from tabproof.publish.copies import WRITERS

    if unknown := set(formats) - set(WRITERS):
        raise TabproofError(f"There is no format `{min(unknown)}`. Choose from {' and '.join(WRITERS)}.")


def _title_of(sources: list[Path]) -> str:
    """For a book with no spec: the name of its file or folder."""
    common = Path(os.path.commonpath([os.path.abspath(source) for source in sources]))
    return as_text(common.name if common.is_dir() else common.stem) or Path(DRAFT).stem


def paths_of(sources: Sources) -> list[Path]:
    paths = [Path(source) for source in ([sources] if isinstance(sources, str | PathLike) else sources)]
    if not paths:
        raise TabproofError("No sources were given. Name at least one file or folder.")
    return paths


def kept_for_review(out: Path) -> Store:
    """Its files are not named as Parquet is, so that no search for the published data finds them."""
    return Store(out / OWN_FOLDER / "run", suffix=".kept")


def decisions_of(out: Path) -> Path:
    """The decisions file of the run that wrote a folder."""
    pointer = out / OWN_FOLDER / "decisions"
    return Path(os.fsdecode(pointer.read_bytes())) if pointer.is_file() else out / DECISIONS


def _remember_decisions(out: Path, path: Path | None) -> None:
    pointer = out / OWN_FOLDER / "decisions"
    if path:
        write_atomically(pointer, os.fsencode(path.absolute()))
    else:
        pointer.unlink(missing_ok=True)
