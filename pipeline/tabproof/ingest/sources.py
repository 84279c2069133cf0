"""Find the files that the user's sources stand for, without taking tabproof's own outputs for pages."""

import logging
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from tabproof.errors import TabproofError
from tabproof.files import DECISIONS, DRAFT, as_text, head_of
from tabproof.outputs import own_files

_CLUTTER = {"thumbs.db", "desktop.ini", "__macosx", "ehthumbs.db", ".ds_store"}
_CACHE_ENTRY, _CACHED = re.compile(r"[0-9a-f]{64}"), re.compile(rb"[0-9a-f]{64}\n\[")
_LIST_OF_CELLS = b"source,page,table,row,col,x0,y0,x1,y1,text,confidence"  # how `tabproof read --out` begins
log = logging.getLogger(__name__)


def source_files(sources: Sequence[Path], skip: Sequence[Path] = ()) -> dict[str, Path]:
    """Return each file by its name in the book. `skip` has files and output folders that may lie among the sources.

    A folder that cannot be opened is returned like a file, so that it is reported as unreadable.
    """
    skipped = {os.path.realpath(path) for path in skip}
    files = dict.fromkeys(file for source in sources for file in _files(source, skipped))
    if not files:
        raise TabproofError(f"{', '.join(map(str, sources))}: holds no files. Put the pages there.")
    root = os.path.commonpath([os.path.abspath(path if os.path.isdir(path) else path.parent) for path in sources])
    names = (Path(os.path.relpath(file, root)).as_posix() for file in files)
    return {as_text(file.name if name == "." else name): file for name, file in zip(names, files, strict=True)}


def warn_of_skipped_files(output: Path, sources: Sequence[Path]) -> None:
    """Warn if an output folder lies in a source folder and holds files of the user's, since those are not read."""
    if not any(Path(os.path.realpath(output)).is_relative_to(os.path.realpath(source)) for source in sources):
        return
    found = list(_walk(output, set())) if output.is_dir() else []
    if others := [file for file, is_own in found if not is_own]:
        message = "%s is the output folder, so the other files in it, such as %s, are not read."
        log.warning(message, output, others[0].name)


def natural(path: Path) -> list[Any]:
    """Return a sort key that puts p2 before p10."""
    parts = re.split(r"([0-9]+)", path.as_posix().casefold())
    return [[int(part) if at % 2 else part for at, part in enumerate(parts)], path.as_posix()]


def _files(source: Path, skipped: set[str]) -> list[Path]:
    try:
        source.stat()
    except (FileNotFoundError, NotADirectoryError) as error:
        raise TabproofError(f"{source}: no such file or folder. Check the path.") from error
    except OSError:
        return [source]
    if not source.is_dir():
        return [] if source.name.casefold() in _CLUTTER else [source]
    if os.path.realpath(source) in skipped:
        raise TabproofError(f"{source}: is both a source and the output folder. Give --out a folder of its own.")
    found = list(_walk(source, skipped))
    # A folder with nothing but outputs was named on purpose, as when the tables of `read` are checked afterwards.
    files = [file for file, is_own in found if not is_own] or [file for file, _ in found]
    return sorted(files, key=natural)


def _walk(source: Path, skipped: set[str]) -> Iterator[tuple[Path, bool]]:
    """Yield each file under a folder, and whether tabproof wrote it."""
    seen = set(skipped)  # a link may lead back to a folder that holds it
    own: set[Path] = set()
    closed: list[OSError] = []
    for name, subfolders, names in os.walk(source, followlinks=True, onerror=closed.append):
        folder = Path(name)
        if os.path.realpath(folder) in seen:
            subfolders.clear()
            continue
        seen.add(os.path.realpath(folder))
        subfolders[:] = sorted(name for name in subfolders if not _is_clutter(name))
        if written := {entry.name for entry in own_files(folder)}:
            own |= {folder / name for name in (*written, DRAFT, DECISIONS)}
        for file in (folder / name for name in names if not _is_clutter(name)):
            if os.path.realpath(file) not in skipped and not _is_cache_entry(file):
                is_backup = Path(re.sub(r"(\.\d+)?\.bak$", "", str(file))) in own
                yield file, file in own or is_backup or is_list_of_cells(file)
    yield from ((Path(error.filename), False) for error in closed)


def is_list_of_cells(file: Path) -> bool:
    """Return whether `tabproof read --out` wrote a file."""
    return head_of(file).startswith(_LIST_OF_CELLS)


def _is_cache_entry(file: Path) -> bool:
    return bool(_CACHE_ENTRY.fullmatch(file.name) and _CACHED.match(head_of(file)))


def _is_clutter(name: str) -> bool:
    return name.startswith((".", "~$")) or name.casefold() in _CLUTTER
