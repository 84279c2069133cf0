"""Tables to take away, as they are printed. Nothing here is checked, and every cell is text."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from tabproof.frames import write_csv
from tabproof.publish.copies import TINTS
from tabproof.publish.workbook import Cell, Sheet, write_workbook

WORKBOOK = "tables.xlsx"
_SOURCE_LENGTH = 100
_IN_SHEET_NAME = 18


def write_tables(folder: Path, tables: Sequence[pd.DataFrame], formats: Sequence[str]) -> None:
    """A CSV file for each table, or one workbook with a sheet for each."""
    names: set[str] = set()
    for table in tables if "csv" in formats else ():
        name = re.sub(r"[^\w.-]", "_", table.attrs["source"])[-_SOURCE_LENGTH:].lstrip(".")
        while (stem := f"{name}-p{table.attrs['page']}-t{table.attrs['table']}").casefold() in names:
            name += "_"
        names.add(stem.casefold())
        write_csv(folder / f"{stem}.csv", pd.DataFrame([*_head_rows(table), *table.to_numpy().tolist()]), header=False)
    if "xlsx" in formats and tables:
        write_workbook(folder / WORKBOOK, map(_sheet, tables))


def _head_rows(table: pd.DataFrame) -> list[list[str]]:
    return [] if isinstance(table.columns, pd.RangeIndex) else [table.columns.tolist()]


def _sheet(table: pd.DataFrame) -> Sheet:
    name = f"{Path(table.attrs['source']).stem[-_IN_SHEET_NAME:]} p{table.attrs['page']} t{table.attrs['table']}"
    unsure = set(table.attrs["unsure"])
    rows = [
        [Cell(text or None, tint=TINTS["doubtful"] if (row, at) in unsure else None) for at, text in enumerate(texts)]
        for row, texts in enumerate(table.to_numpy().tolist())
    ]
    return Sheet(name, [[Cell(text or None) for text in heads] for heads in _head_rows(table)], rows)
