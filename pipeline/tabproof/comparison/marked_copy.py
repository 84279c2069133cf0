"""A copy of the typed tables as a workbook, in which the cells that need a look are coloured and commented."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from tabproof.comparison.typed_files import TypedTable
from tabproof.frames import AGREES, DIFFERS, MISPLACED, MISSING, NOT_ON_PAGE, UNSURE
from tabproof.publish.workbook import Styled, Worksheet, write_workbook

TINTS = {
    DIFFERS: "F8B4AE", MISPLACED: "FAD09A", NOT_ON_PAGE: "D9C7F2", MISSING: "B9D9F2", UNSURE: "FBF0A8", AGREES: "E4E2DC"
}  # fmt: skip
_PLAIN = re.compile(r"-?(?:0|[1-9][0-9]{0,8})(?:\.([0-9]{1,6}))?")  # any other text would not be kept as it was typed
_LISTED = ["verdict", "typed_file", "table", "row", "col", "typed", "printed", "reason", "source", "page"]
_LISTED += ["labels", "heads"]


def write_marked_copy(path: Path, tables: list[TypedTable], findings: pd.DataFrame) -> None:
    """Write a sheet for each typed table, and a last one that lists all findings, since a lost row has no cell."""
    of_sheets = dict(iter(findings.groupby("sheet")))
    sheets = [
        Worksheet(_name_of(table), [], _rows(table, of_sheets.get(at, findings[:0]))) for at, table in enumerate(tables)
    ]
    listed = findings[_LISTED].astype(object).where(findings[_LISTED].notna(), None)
    rows = (list(map(Styled, row)) for row in listed.itertuples(index=False))
    write_workbook(path, [*sheets, Worksheet("Findings", [list(map(Styled, _LISTED))], rows)])


def _name_of(table: TypedTable) -> str:
    return table.name or f"{PurePosixPath(table.file).stem[-26:]} {table.number}"


def _rows(table: TypedTable, findings: pd.DataFrame) -> Iterator[list[Styled]]:
    rows: dict[int, dict[int, Styled]] = defaultdict(dict)
    for cell in table.cells:
        plain = _PLAIN.fullmatch(cell.text)
        rows[cell.row][cell.col] = Styled(float(cell.text), len(plain[1] or "")) if plain else Styled(cell.text)
    # A whole column or table that was added is marked at its top.
    is_added = (findings["verdict"] == NOT_ON_PAGE) & findings["row"].isna()
    placed = findings.assign(
        row=findings["row"].mask(is_added, 1), col=findings["col"].fillna(1).where(is_added, findings["col"])
    )
    for finding in placed.dropna(subset=["row", "col"]).to_dict("records"):
        row, col = int(finding["row"]), int(finding["col"])
        before = rows[row].get(col, Styled(None))
        comment = f"{before.comment}\n{_comment(finding)}".strip()
        rows[row][col] = before._replace(tint=before.tint or TINTS[finding["verdict"]], comment=comment)
    for number in range(1, max(rows, default=0) + 1):
        yield [rows[number].get(col, Styled(None)) for col in range(1, max(rows[number], default=0) + 1)]


def _comment(finding: dict[str, Any]) -> str:
    printed = f" The page prints {finding['printed']}." if pd.notna(finding["printed"]) else ""
    where = f" ({finding['source']}, page {finding['page']})" if pd.notna(finding["source"]) else ""
    return f"{finding['verdict'].capitalize()}.{printed} {finding['reason']}{where}"
