"""Tables to take away, as they are printed. Nothing here is checked, and every cell is text."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from tabproof.files import as_file_stem
from tabproof.frames import write_csv
from tabproof.publish.copies import TINTS
from tabproof.publish.workbook import Styled, Worksheet, write_workbook
from tabproof.structure.table import Part, Table

_SOURCE_LENGTH = 100
_IN_SHEET_NAME = 18


def write_csv_files(folder: Path, tables: Sequence[Table], in_levels: bool) -> dict[str, Part]:
    """Write a CSV file for each table. Returns the table's place for each file name."""
    taken: set[str] = set()
    written = {}
    for table in tables:
        source, page, number = table.parts[0]
        stem = as_file_stem(source)[-_SOURCE_LENGTH:].lstrip(".")
        while (name := f"{stem}-p{page}-t{number}.csv").casefold() in taken:
            stem += "_"
        taken.add(name.casefold())
        written[name] = table.parts[0]
        write_csv(folder / name, pd.DataFrame(head_rows(table, in_levels) + table.texts()), header=False)
    return written


def write_sheets(path: Path, tables: Sequence[Table], in_levels: bool) -> None:
    """Write one workbook with a sheet for each table."""
    write_workbook(path, (_sheet(table, in_levels) for table in tables))


def head_rows(table: Table, in_levels: bool) -> list[list[str]]:
    """One row with each column's path, or the levels as printed, with a spanning head in its first place."""
    if not table.heads:
        return []
    if not in_levels:
        return [[" ".join(path) for path in table.paths]]
    rows = [[""] * len(table.columns) for _ in range(max(head.level for head in table.heads) + 1)]
    for head in table.heads:
        rows[head.level][head.column] = head.text
    return rows


def _sheet(table: Table, in_levels: bool) -> Worksheet:
    source, page, number = table.parts[0]
    unsure, heads = set(table.unsure_places()), head_rows(table, in_levels)
    rows = [
        [Styled(text or None, tint=TINTS["doubtful"] if (row, at) in unsure else None) for at, text in enumerate(texts)]
        for row, texts in enumerate(table.texts())
    ]
    spans = [(head.level, head.column, head.span) for head in table.heads if in_levels]
    spans += [
        (row, at, cell.span) for row, each in enumerate(table.rows, len(heads)) for at, cell in each.cells.items()
    ]
    name = f"{Path(source).stem[-_IN_SHEET_NAME:]} p{page} t{number}"
    return Worksheet(
        name, [[Styled(text or None) for text in row] for row in heads], rows, [each for each in spans if each[2] > 1]
    )
