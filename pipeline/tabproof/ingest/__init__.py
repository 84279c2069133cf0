"""ingest: files to pages."""

import hashlib
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from tabproof import limits
from tabproof.errors import TabproofError, UnreadableError
from tabproof.frames import Pages
from tabproof.ingest.formats import kind_of
from tabproof.ingest.images import count_frames
from tabproof.ingest.ranges import chosen_pages

_CLUTTER = {"thumbs.db", "desktop.ini", "__macosx", "ehthumbs.db", ".ds_store"}


def ingest(
    sources: Sequence[Path], skip: Path | Sequence[Path] | None = None, wanted: str | None = None
) -> pd.DataFrame:
    """`skip` is the output folder, or several, which may lie inside a source folder. `wanted` is as in `3-7,12`."""
    outputs = [skip] if isinstance(skip, Path) else skip or []
    files = list(dict.fromkeys(file for source in sources for file in _files(source, outputs)))
    if not files:
        raise TabproofError(f"{', '.join(map(str, sources))}: holds no files. Put the pages there.")
    root = os.path.commonpath([os.path.abspath(source if source.is_dir() else source.parent) for source in sources])
    names = {Path(os.path.relpath(file, root)).as_posix(): file for file in files}
    pages = Pages.of([page for name, file in names.items() for page in _pages(file, name)])
    return pages if wanted is None else Pages.of(chosen_pages(pages, wanted))


def natural(path: Path) -> list[Any]:
    """A sort key that puts p2 before p10."""
    parts = re.split(r"([0-9]+)", path.as_posix().casefold())
    return [[int(part) if at % 2 else part for at, part in enumerate(parts)], path.as_posix()]


def _files(source: Path, skip: Sequence[Path]) -> list[Path]:
    if not source.exists():
        raise TabproofError(f"{source}: no such file or folder. Check the path.")
    if not source.is_dir():
        return [] if source.name.casefold() in _CLUTTER else [source]
    skipped = {folder.resolve() for folder in skip}
    if source.resolve() in skipped:
        raise TabproofError(f"{source}: is both a source and the output folder. Give --out a folder of its own.")
    files = []
    seen = set(skipped)  # a link may lead back to a folder that holds it
    for folder, subfolders, names in os.walk(source, followlinks=True):
        if Path(folder).resolve() in seen:
            subfolders.clear()
            continue
        seen.add(Path(folder).resolve())
        subfolders[:] = sorted(name for name in subfolders if not _is_clutter(name))
        files += [Path(folder, name) for name in names if not _is_clutter(name)]
    return sorted(files, key=natural)


def _is_clutter(name: str) -> bool:
    return name.startswith((".", "~$")) or name.casefold() in _CLUTTER


def _pages(file: Path, name: str) -> list[dict[str, Any]]:
    record = {
        "source": name.encode(errors="replace").decode(),
        "path": str(file).encode(errors="replace").decode(),
        "sha256": "",
    }
    try:
        if not file.is_file():
            raise UnreadableError("it is not a regular file. Save the page as one.")
        if not 0 < (size := file.stat().st_size) <= limits.FILE_BYTES:
            raise UnreadableError(
                f"it is over {limits.FILE_BYTES:,} bytes. Split it." if size else "it is empty. Copy it again."
            )
        with file.open("rb") as content:
            record["sha256"] = hashlib.file_digest(content, "sha256").hexdigest()
        kind = kind_of(file)
        if kind == "pdf":
            from tabproof.ingest.pdf import count_pages  # slow to import

            count = count_pages(file)
        elif kind == "image":
            count = count_frames(file)
        elif size > limits.TEXT_BYTES:
            raise UnreadableError(f"it is text of over {limits.TEXT_BYTES:,} bytes. Split it.")
        else:
            return [record | {"kind": kind}]
        if not 0 < count <= limits.FILE_PAGES:
            raise UnreadableError(f"it has {count:,} pages. Supply files of 1 to {limits.FILE_PAGES:,}.")
        return [record | {"kind": kind, "page": page} for page in range(1, count + 1)]
    except OSError as error:
        problem = f"it cannot be opened ({error.strerror}). Check its permissions."
    except UnreadableError as error:
        problem = str(error)
    return [record | {"kind": "unreadable", "problem": problem}]
