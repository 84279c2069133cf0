"""publish: the tidy tables, the audit trail and their description."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from tabproof.decisions import Decisions
from tabproof.decisions.cells import apply_decisions
from tabproof.files import write_json
from tabproof.frames import EDGES, Cases, Relations, write_csv, write_parquet
from tabproof.memory import give_back_memory
from tabproof.publish.copies import WRITERS, write_series
from tabproof.publish.meaning import with_meaning
from tabproof.publish.numbers import as_stored, contents_of, facts_of, numbers_of, write_wide
from tabproof.publish.package import describe_package
from tabproof.publish.result import as_published
from tabproof.publish.schema import failing_cells, gate, has_cell_checks
from tabproof.publish.series import Series, series_of
from tabproof.publish.series.families import with_families
from tabproof.publish.tidy import best_readings, tidy_tables
from tabproof.spec import Spec
from tabproof.spec.model import MAIN
from tabproof.structure.stored import Stored
from tabproof.workers import Progress, counting, silently

_AUDIT_COLUMNS = [
    "book", "table", "address", "column", "source", "page", "line", *EDGES,
    "raw", "expected", "value", "status", "reason", "decided",
]  # fmt: skip


def settle(spec: Spec, cells: pd.DataFrame, stored: Stored | None, decisions: Decisions) -> pd.DataFrame:
    """The cells as they will be published: with people's decisions, and in doubt where they would fail the gate."""
    cells = apply_decisions(spec, cells, stored, decisions) if len(cells) and stored else cells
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
    cases: pd.DataFrame | None = None,
    with_titles: bool = False,
) -> dict[str, pd.DataFrame]:
    """Write a book's data, once every table has passed its gate. Returns each Parquet file's frame by name.

    `with_titles` lays out the workbook of all tables for people, and not for programs.
    """
    best = best_readings(cells)
    if stored:
        stored = as_published(spec, cells, with_families(spec, stored))
        best = with_meaning(spec, best, stored)
    tables = {}
    for name, table in counting(progress, "Publishing", tidy_tables(spec, spec.tables, best), len(spec.tables)):
        tables[name] = table
        gate(spec, name, table)
    frames = {name: table.frame for name, table in tables.items()}
    audit = [*audit_columns(spec, cells), "checks", "margin", "cell_id"]
    frames["cells"] = cells.loc[cells["label"].isna(), audit].reset_index(drop=True)
    relations = frames[_free_name("relations", spec)] = Relations.of([]) if relations is None else relations
    series: list[Series] = []
    if stored:
        in_tables = as_stored(best, stored)
        facts = facts_of(spec, in_tables, stored, Cases.of([]) if cases is None else cases, relations)
        frames[_free_name("numbers", spec)] = numbers_of(spec, facts)
        series = list(series_of(spec, facts, stored))
        del facts

    give_back_memory(len(cells))
    for name, frame in frames.items():
        write_parquet(folder / f"{name}.parquet", frame)
    copies = _copies(spec, formats)
    for copy in map(Path, copies):
        WRITERS[copy.suffix[1:]](folder / copy, tables[copy.stem])
    if stored:
        name = _free_name("tables", spec)
        write_csv(folder / f"{name}.csv", contents_of(spec, in_tables, relations))
        copies += [f"{name}.csv", *write_wide(folder, name, in_tables, stored, formats, with_titles)]
    copies += [name for each in series for name in write_series(folder, each, formats)]
    package = describe_package(spec, pages, frames, folder, series)
    package["tabproof"]["copies"] = copies
    write_json(folder / "datapackage.json", package)
    return frames


def published_names(spec: Spec | None, formats: Sequence[str]) -> list[str]:
    """Return the names of the files that `publish` will write, as far as they are known before any page is read."""
    if spec is None:
        spec = Spec.model_construct(auto=True, tables={})
        names = [f"{MAIN}.{kind}" for kind in ("parquet", *formats)]
    else:
        names = [*(f"{name}.parquet" for name in spec.tables), *_copies(spec, formats)]
    names += ["datapackage.json", "cells.parquet", f"{_free_name('relations', spec)}.parquet"]
    if spec.has_discovered_tables:
        tables = _free_name("tables", spec)
        names += [f"{_free_name('numbers', spec)}.parquet", f"{tables}.csv", f"{tables}/{MAIN}.parquet"]
        names += [f"{tables}.xlsx"] if "xlsx" in formats else []
    return names


def _copies(spec: Spec, formats: Sequence[str]) -> list[str]:
    named = [name for name, table in spec.tables.items() if name == MAIN or not (table.at and table.guessed)]
    return [f"{name}.{kind}" for name in named for kind in formats]


def _free_name(name: str, spec: Spec) -> str:
    """A table of the spec may have taken it, but cannot begin with `_`."""
    return f"_{name}" if name in map(str.lower, spec.tables) else name


def audit_columns(spec: Spec, cells: pd.DataFrame) -> list[str]:
    is_long = any(table.digit_columns for table in spec.tables.values()) or cells["digits"].notna().any()
    return [*_AUDIT_COLUMNS, "digits"] if is_long else _AUDIT_COLUMNS


def without_labels(cells: pd.DataFrame) -> pd.DataFrame:
    """Words that label a row go into its tidy table, but are no readings of numbers."""
    return cells[cells["label"].isna()]
