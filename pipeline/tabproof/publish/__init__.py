"""publish: the tidy tables, the audit trail and their description."""

import json
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from tabproof.decisions import Decisions
from tabproof.decisions.cells import apply_decisions
from tabproof.files import sweep, write_json
from tabproof.frames import Relations, write_csv, write_parquet
from tabproof.publish.copies import WRITERS
from tabproof.publish.numbers import as_stored, contents_of, numbers_of, write_wide
from tabproof.publish.package import describe_package
from tabproof.publish.schema import failing_cells, gate, has_cell_checks
from tabproof.publish.tidy import best_readings, tidy_tables
from tabproof.spec import Spec
from tabproof.spec.model import MAIN
from tabproof.structure.stored import Stored
from tabproof.workers import Progress, counting, silently

_AUDIT_COLUMNS = [
    "book", "table", "address", "column", "source", "page", "line", "x0", "y0", "x1", "y1",
    "raw", "expected", "value", "status", "reason", "decided",
]  # fmt: skip


def settle(spec: Spec, cells: pd.DataFrame, stored: Stored, decisions: Decisions) -> pd.DataFrame:
    """The cells as they will be published: with people's decisions, and in doubt where they would fail the gate."""
    cells = apply_decisions(spec, cells, stored, decisions) if len(cells) else cells
    checked = [name for name, table in spec.tables.items() if has_cell_checks(table)]
    for name, table in tidy_tables(spec, checked, best_readings(cells)):
        for at, broken in failing_cells(spec, name, table).items():
            reason = f"Checked again from the published table, it breaks {broken}."
            cells.loc[at, ["status", "reason", "doubt", "margin"]] = ["doubtful", reason, 1.0, None]
    return cells


def publish(
    spec: Spec,
    pages: pd.DataFrame,
    cells: pd.DataFrame,
    folder: Path,
    formats: Sequence[str] = (),
    relations: pd.DataFrame | None = None,
    stored: Stored | None = None,
    progress: Progress = silently,
) -> dict[str, pd.DataFrame]:
    """Write a book's data, once every table has passed its gate. Returns each Parquet file's frame by name."""
    best = best_readings(cells)
    tables = {}
    for name, table in counting(progress, "Publishing", tidy_tables(spec, spec.tables, best), len(spec.tables)):
        tables[name] = table
        gate(spec, name, table)
    frames = {name: table.frame for name, table in tables.items()}
    frames["cells"] = without_labels(cells)[[*audit_columns(spec, cells), "checks", "margin"]].reset_index(drop=True)
    relations = frames[_free_name("relations", spec)] = Relations.of([]) if relations is None else relations
    if stored:
        in_tables = as_stored(without_labels(best), stored)
        frames[_free_name("numbers", spec)] = numbers_of(spec, in_tables)

    sweep(folder)
    for name, frame in frames.items():
        write_parquet(folder / f"{name}.parquet", frame)
    named = [name for name, table in spec.tables.items() if name == MAIN or not (table.at and table.guessed)]
    copies = [f"{name}.{kind}" for name in named for kind in formats]
    for copy in map(Path, copies):
        WRITERS[copy.suffix[1:]](folder / copy, tables[copy.stem])
    if stored:
        name = _free_name("tables", spec)
        write_csv(folder / f"{name}.csv", contents_of(spec, in_tables, relations))
        copies += [f"{name}.csv", *write_wide(folder, name, in_tables, stored, formats)]
    package = describe_package(spec, pages, frames, folder)
    package["tabproof"]["copies"] = copies
    for stale in _files_of(_earlier_package(folder)) - _files_of(package):
        (folder / stale).unlink(missing_ok=True)
    write_json(folder / "datapackage.json", package)
    return frames


def _free_name(name: str, spec: Spec) -> str:
    """A table of the spec may have taken it, but cannot begin with `_`."""
    return f"_{name}" if name in map(str.lower, spec.tables) else name


def audit_columns(spec: Spec, cells: pd.DataFrame) -> list[str]:
    is_long = any(table.digit_columns for table in spec.tables.values()) or cells["digits"].notna().any()
    return [*_AUDIT_COLUMNS, "digits"] if is_long else _AUDIT_COLUMNS


def without_labels(cells: pd.DataFrame) -> pd.DataFrame:
    """Words that label a row go into its tidy table, but are no readings of numbers."""
    return cells[cells["label"].isna()]


def _earlier_package(folder: Path) -> dict:
    try:
        return json.loads((folder / "datapackage.json").read_bytes())
    except (OSError, ValueError):
        return {}


def _files_of(package: dict) -> set[str]:
    """What a run of ours wrote, so that an earlier run's tables do not pass for this one's."""
    try:
        names = [*package["tabproof"]["copies"], *(resource["path"] for resource in package["resources"])]
        ours = (Path(name) for name in names if Path(name).suffix[1:] in ("parquet", *WRITERS))
        return {str(path) if str(path.parent) in ("tables", "_tables") else path.name for path in ours}
    except (KeyError, TypeError):
        return set()
