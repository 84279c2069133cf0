"""init and add: draft a spec or leave all to discovery, and file the book so that `dvc repro` runs it."""

import json
from collections.abc import Sequence
from pathlib import Path

from tabproof.authoring.calibrate import exit_code_after, read_words
from tabproof.authoring.draft import draft
from tabproof.decisions import EMPTY
from tabproof.errors import Exit, TabproofError
from tabproof.extract import blaming_unread_pages, failure
from tabproof.files import check_writable, path_from_text, write_atomically
from tabproof.ingest import ingest
from tabproof.project import CACHE, PIPELINE, Book
from tabproof.workers import Workers
from tabproof.yamlfile import Document

_BOOKS = ("vars", 0, "books")
_ALL_TABLES = "auto: true  # every table that is not listed here is found, and checked by its own arithmetic"


def start_book(
    name: str,
    sources: Sequence[Path],
    out: Path | None,
    cache: Path | None,
    workers: Workers,
    wanted: str | None = None,
) -> tuple[str, Exit]:
    """Draft a book's spec. Returns what to tell the user, and the exit code."""
    book = Book(name)
    pipeline = _own_pipeline() if out is None else None
    target = out or (book.spec_file if pipeline else Path(f"{name}.yaml"))
    if target.exists():
        raise TabproofError(f"{target}: exists already. Choose another name, or remove it.")
    check_writable(target)
    words, stored, failures = read_words(
        sources, cache or (CACHE if pipeline else None), workers, wanted, with_texts=True
    )
    with blaming_unread_pages(failures, has_words=len(words) > 0):
        text = draft(name, words, stored, workers).text
    if pipeline:
        _file_book(pipeline, book, sources, text)
    else:
        write_atomically(target, text)
    then = "`dvc repro`" if pipeline else f"`tabproof run {target} SOURCE... --out DIR`"
    filed = [f"The pages are in {book.sources}, and the book is in {PIPELINE}."] if pipeline else []
    lines = [*failures["reason"], f"Drafted {target}.", *filed, f"Read it over, then run {then}."]
    return "\n".join(lines), exit_code_after(failures)


def add_book(name: str, sources: Sequence[Path]) -> tuple[str, Exit]:
    """With a spec that leaves all to discovery, and so takes in whatever pages come later."""
    book, pipeline = Book(name), _own_pipeline()
    if pipeline is None:
        raise TabproofError(f"{PIPELINE}: this folder is no project of tabproof's. Make one with `tabproof new DIR`.")
    if book.spec_file.exists():
        raise TabproofError(f"{book.spec_file}: exists already. To add pages, put them in {book.sources}.")
    if not sources and not (book.sources.is_dir() and any(book.sources.iterdir())):
        raise TabproofError(f"{book.sources}: holds no pages. Put them there, or name them after the book.")
    unread = _file_book(pipeline, book, sources, f"title: {json.dumps(name, ensure_ascii=False)}\n{_ALL_TABLES}\n")
    done = f"The pages are in {book.sources}, and the book is in {PIPELINE}. Run `dvc repro`."
    return "\n".join([*unread, done]), Exit.UNREAD_PAGES if unread else Exit.DONE


def _own_pipeline() -> Document | None:
    pipeline = Document.read(PIPELINE, TabproofError) if PIPELINE.is_file() else None
    return pipeline if pipeline and _BOOKS in pipeline.nodes else None


def _file_book(pipeline: Document, book: Book, sources: Sequence[Path], spec: str) -> list[str]:
    """Add a book to the project. Returns a message for each file or page that cannot be read."""
    unread = _file_sources(sources, book.sources) if sources else []
    if not book.decisions.exists():
        write_atomically(book.decisions, EMPTY)
    write_atomically(book.spec_file, spec)
    if book.name not in pipeline.data["vars"][0]["books"]:
        write_atomically(PIPELINE, _with_book(pipeline, book.name))
    return unread


def _file_sources(sources: Sequence[Path], folder: Path) -> list[str]:
    pages = ingest(sources)
    files = pages.drop_duplicates("source")
    copies = {
        folder / source: path
        for source, path, digest in zip(
            files["source"], map(path_from_text, files["path"]), files["sha256"], strict=True
        )
        if digest and not path.resolve().is_relative_to(folder.resolve())
    }
    for copy, original in copies.items():
        if copy.exists() and copy.read_bytes() != original.read_bytes():
            raise TabproofError(
                f"{copy}: exists with other content, and sources are never changed. Choose another name."
            )
    for copy, original in copies.items():
        write_atomically(copy, original.read_bytes())
    unread = pages[pages["kind"] == "unreadable"].to_dict("records")
    return [failure(page["source"], page["page"], page["problem"])["reason"] for page in unread]


def _with_book(pipeline: Document, name: str) -> str:
    books, text, quoted = pipeline.nodes[_BOOKS], pipeline.text, json.dumps(name, ensure_ascii=False)
    if books.flow_style:  # type: ignore[attr-defined]
        at = books.start_mark.index + 1
        return f"{text[:at]}{quoted}{', ' if books.value else ''}{text[at:]}"
    last = books.value[-1]
    at = (text + "\n").index("\n", last.end_mark.index)
    return f"{text[:at]}\n{' ' * (last.start_mark.column - 2)}- {quoted}{text[at:]}"
