"""The files that `tabproof read` writes."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from tabproof.errors import TabproofError, UnreadableError
from tabproof.extract import failure
from tabproof.extract.page import PageKey
from tabproof.files import as_file_stem, check_writable
from tabproof.ingest.formats import kind_of
from tabproof.ingest.sources import is_list_of_cells
from tabproof.outputs import Origin, OutputFolder
from tabproof.structure.page import PrintedPage
from tabproof.workers import Workers

WORKBOOK = "tables.xlsx"
_KINDS = {"pdf": "a PDF", "image": "an image", "ocr": "an XML or OCR file", "workbook": "a workbook"}


def check_file_output(path: Path, sources: Iterable[Path]) -> None:
    """Raise TabproofError unless the file that `--out` names is new, or is plain text that is no source."""
    check_writable(path)
    if not os.path.exists(path):
        return
    if any(os.path.exists(source) and path.samefile(source) for source in sources):
        what = "one of the sources"
    elif not path.is_file():
        what = "a folder" if path.is_dir() else "not a regular file"
    elif not path.stat().st_size or is_list_of_cells(path):
        return
    elif path.suffix.lower() in (".yaml", ".yml"):
        what = "a spec or a decisions file"
    else:
        try:
            what = _KINDS.get(kind_of(path), "")
        except UnreadableError:
            what = "not a text file"
    if what:
        raise TabproofError(f"{path}: is {what}, so it is not replaced. Give --out a new name, as in --out cells.csv.")


@dataclass
class ReadFiles:
    """Writes the overlays and the tables of the pages that were read.

    Users call `read` for one source after another with the same folder. So an earlier file is deleted only if its
    page has now been read again, or its source is gone.
    """

    sources: Mapping[str, Path]
    pages: Mapping[PageKey, PrintedPage]
    is_complete: bool  # every page of every source was read

    def write_overlays(self, folder: OutputFolder, listed: pd.DataFrame, workers: Workers) -> list[str]:
        """Draw what was read on each page image. Returns a message for each that could not be drawn."""
        from tabproof.extract.page_tasks import scans_of
        from tabproof.structure.overlay import overlay_task

        scans = {key: scan for key, scan in scans_of(listed, Path()).items() if key in self.pages}
        keys: dict[str, PageKey] = {}
        for source, page in scans:
            stem = as_file_stem(source)
            while f"{stem}-{page}.png" in keys:
                stem += "_"
            keys[f"{stem}-{page}.png"] = source, page
        with folder.locked(wait=True):
            folder.check(keys)
            jobs = [(scans[key], self.pages[key], folder.staging.absolute() / name) for name, key in keys.items()]
            results = workers.map("Drawing", overlay_task, jobs)
            self._commit(folder, "overlay", keys)
        return [failure(*key, error)["reason"] for key, error in zip(scans, results, strict=True) if error]

    def write_tables(self, folder: OutputFolder, formats: Sequence[str], in_levels: bool) -> None:
        from tabproof.publish.printed import write_csv_files, write_sheets

        tables = [table for page in self.pages.values() for table in page.tables]
        with folder.locked(wait=True):
            parts = write_csv_files(folder.staging, tables, in_levels) if "csv" in formats else {}
            if "xlsx" in formats and tables:
                write_sheets(folder.staging / WORKBOOK, tables, in_levels)
            self._commit(folder, "tables", {name: (part.source, part.page) for name, part in parts.items()})

    def _commit(self, folder: OutputFolder, command: str, pages_of_files: Mapping[str, PageKey]) -> None:
        home = os.path.realpath(folder.path)
        paths = {name: _relative(file, home) for name, file in self.sources.items()}
        read_again = {Origin(command, paths[source], page) for source, page in self.pages}
        read_whole = set(paths.values()) if self.is_complete else set()

        def is_outdated(origin: Origin) -> bool:
            if origin.command != command:
                return False
            is_gone = not os.path.exists(os.path.join(home, origin.source))
            return not origin.source or is_gone or origin.source in read_whole or origin in read_again

        origins = {name: Origin(command, paths[source], page) for name, (source, page) in pages_of_files.items()}
        folder.commit(origins | {WORKBOOK: Origin(command)}, is_outdated)


def _relative(file: Path, folder: str) -> str:
    try:
        return os.path.relpath(os.path.realpath(file), folder)
    except ValueError:  # on Windows, it lies on another drive
        return os.path.realpath(file)
