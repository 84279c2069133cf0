"""Read a workbook, and report what its sheets hide or lack."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from tabproof.extract.page import Page
from tabproof.extract.text import read_text
from tabproof.frames import Note
from tabproof.ingest.workbook import Sheet, read_workbook
from tabproof.wording import listed

_MOST_NAMED = 8
_SAVE_AGAIN = "Open the workbook in Excel or LibreOffice and save it, which stores the values."


def read_sheets(path: Path, may_count: bool) -> tuple[list[Page], pd.DataFrame, list[Note]]:
    """Return a page for each sheet, the words of all sheets, and notes that lack only the name of their source."""
    sheets = read_workbook(path)
    pages, words = read_text("\f".join(sheet.text for sheet in sheets), is_workbook=True, may_count=may_count)
    hidden, notes, lines_before = np.full(len(words), None, dtype=object), [], 0
    positions = words.groupby("page").indices
    for number, sheet in enumerate(sheets, 1):
        at = positions.get(number, np.empty(0, dtype=int))
        rows, columns = words["line"].iloc[at] - lines_before, words["field"].iloc[at] + 1
        lines_before += sheet.text.count("\n")
        in_rows, in_columns = rows.isin(sheet.hidden_rows), columns.isin(sheet.hidden_columns)
        hidden[at[in_columns]], hidden[at[in_rows]] = "hidden column", "hidden row"
        if sheet.is_hidden:
            hidden[at] = "hidden sheet"
        for note in _notes(sheet, bool(len(at)), sorted(set(rows[in_rows])), sorted(set(columns[in_columns]))):
            notes.append(note | {"page": number})
    return pages, words.assign(caution=hidden), notes


def _notes(sheet: Sheet, has_words: bool, hidden_rows: list[int], hidden_columns: list[int]) -> Iterator[Note]:
    from openpyxl.utils import get_column_letter

    if sheet.unsaved:
        problem = f"the formulas in {_some(sheet.unsaved)} of sheet `{sheet.name}` have no saved values."
        yield {"kind": "unreadable", "reason": f"{problem} {_SAVE_AGAIN}"}
    parts = {"row": list(map(str, hidden_rows)), "column": list(map(get_column_letter, hidden_columns))}
    named = [f"{kind}{'s' if len(names) > 1 else ''} {_some(names)}" for kind, names in parts.items() if names]
    remedy = "Unhide what belongs to the table, and delete the rest."
    if sheet.is_hidden and has_words:
        yield {"kind": "hidden", "reason": f"sheet `{sheet.name}` is hidden, so its cells are marked. {remedy}"}
    elif named:
        problem = f"sheet `{sheet.name}` has hidden {listed(named)}, whose cells are marked."
        yield {"kind": "hidden", "reason": f"{problem} {remedy}"}


def _some(names: list[str]) -> str:
    more = [f"{len(names) - _MOST_NAMED:,} more"] if len(names) > _MOST_NAMED else []
    return listed([*names[:_MOST_NAMED], *more])
