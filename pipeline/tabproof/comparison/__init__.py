"""comparison: check somebody's transcription against the pages, which tabproof has read without seeing it."""

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from tabproof.comparison.alignment import aligned
from tabproof.comparison.listing import listing
from tabproof.comparison.marked_copy import write_marked_copy
from tabproof.comparison.numbers import is_a_number
from tabproof.comparison.places import NOWHERE
from tabproof.comparison.printed_numbers import printed_numbers
from tabproof.comparison.report import findings_of, write_report
from tabproof.comparison.typed_files import TypedTable, typed_tables
from tabproof.comparison.verdicts import with_verdicts
from tabproof.errors import MisfitError, TabproofError
from tabproof.frames import Comparison, write_csv, write_parquet
from tabproof.ingest.sources import source_files
from tabproof.outputs import Origin, OutputFolder
from tabproof.publish.result import as_published
from tabproof.publish.series.families import with_families
from tabproof.wording import listed

if TYPE_CHECKING:
    from tabproof.chain import Chain

NAMES = ["comparison.csv", "comparison.parquet", "comparison.xlsx", "comparison.html"]
_NAMED_FILES = 3
_ORIGIN = Origin("compare")


def read_transcription(
    typed: list[Path], sources: list[Path], skipped: list[Path]
) -> tuple[list[Path], list[TypedTable]]:
    """Return the files that hold typed tables, and those tables. They may lie in one folder with the pages."""
    if same := next((path for path in typed for source in sources if _is_same_file(path, source)), None):
        raise TabproofError(f"{same}: is both the transcription and a source. Name the pages that it was typed from.")
    files = source_files(typed, [*skipped, *(source for source in sources if not source.is_dir())])
    tables = typed_tables(files)
    if not any(is_a_number(cell.text) for table in tables for cell in table.cells):
        raise TabproofError(f"{typed[0]}: holds no number in any table. Check that it is the transcription.")
    return [files[name] for name in dict.fromkeys(table.file for table in tables if table.cells)], tables


def _is_same_file(one: Path, other: Path) -> bool:
    return one.is_file() and other.is_file() and one.samefile(other)


def published(tables: list[TypedTable], chain: "Chain", folder: OutputFolder | None) -> pd.DataFrame:
    """Return the verdicts, and write them into a folder with their report, if one is given."""
    listed, failures = compared(tables, chain), chain.store["failures"]
    verdicts = Comparison.of(listed)
    verdicts.attrs["unreadable"] = unread = failures.loc[failures["kind"] == "unreadable", "reason"].tolist()
    if folder:
        csv, parquet, workbook, report = (folder.staging / name for name in NAMES)
        write_csv(csv, verdicts)
        write_parquet(parquet, verdicts)
        write_marked_copy(workbook, tables, findings_of(listed))
        write_report(report, listed, chain, unread)
        folder.commit(dict.fromkeys(NAMES, _ORIGIN), lambda origin: origin == _ORIGIN)
    return verdicts


def compared(tables: list[TypedTable], chain: "Chain") -> pd.DataFrame:
    """Return the verdicts on some typed tables, given a chain that has checked the pages."""
    spec, cells = chain.spec, chain.store["cells"]
    stored = as_published(spec, cells, with_families(spec, chain.store.stored()))
    printed = printed_numbers(spec, cells, stored, chain.store["words"])
    typed = aligned(tables, printed, chain.workers)
    if (typed["place"] == NOWHERE).all():
        files = list(dict.fromkeys(table.file for table in tables))
        more = [f"{len(files) - _NAMED_FILES:,} more"] if len(files) > _NAMED_FILES else []
        raise MisfitError(
            f"{listed([*files[:_NAMED_FILES], *more])}: the transcription does not belong to these pages. None of its "
            "tables is printed on them. Check the sources and `--pages`."
        )
    return listing(tables, with_verdicts(typed, printed, chain.second_look, chain.workers), printed)
