"""ingest: files to pages."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from tabproof import limits
from tabproof.errors import UnreadableError
from tabproof.files import digest_of, path_as_text
from tabproof.frames import Pages
from tabproof.ingest.formats import kind_of
from tabproof.ingest.images import count_frames
from tabproof.ingest.ranges import chosen_pages
from tabproof.ingest.sources import source_files


def ingest(
    sources: Sequence[Path],
    skip: Path | Sequence[Path] | None = None,
    wanted: str | None = None,
    language: str | None = None,
) -> pd.DataFrame:
    """List the pages of some files and folders. `skip` has what is not to be read, and `wanted` is as in `3-7,12`.

    `language` names the data with which Tesseract is to read the words of scans.
    """
    files = source_files(sources, [skip] if isinstance(skip, Path) else skip or [])
    pages = Pages.of([page | {"language": language} for name, file in files.items() for page in _pages(file, name)])
    return pages if wanted is None else Pages.of(chosen_pages(pages, wanted))


def _pages(file: Path, name: str) -> list[dict[str, Any]]:
    record = {"source": name, "path": path_as_text(file), "sha256": ""}
    try:
        size = _size_of(file)
        record["sha256"] = digest_of(file)
        kind = kind_of(file)
        if kind == "pdf":
            from tabproof.ingest.pdf_structure import pdf_pages  # slow to import

            return [record | page for page in pdf_pages(file)]
        if kind == "image":
            count = limits.checked_page_count(count_frames(file))
            return [record | {"kind": kind, "page": page} for page in range(1, count + 1)]
        if size > limits.TEXT_BYTES:
            raise UnreadableError(f"it is text of over {limits.TEXT_BYTES:,} bytes. Split it.")
        return [record | {"kind": kind}]
    except OSError as error:
        problem = str(UnreadableError.from_os_error(error))
    except UnreadableError as error:
        problem = str(error)
    return [record | {"kind": "unreadable", "problem": problem}]


def _size_of(file: Path) -> int:
    if file.is_dir():
        raise UnreadableError("it is a folder that cannot be opened. Check its permissions.")
    if not file.is_file():
        raise UnreadableError("it is not a regular file. Save the page as one.")
    size = file.stat().st_size
    if not size:
        raise UnreadableError("it is empty. Copy it again.")
    if size > limits.FILE_BYTES:
        raise UnreadableError(f"it is over {limits.FILE_BYTES:,} bytes. Split it.")
    return size
