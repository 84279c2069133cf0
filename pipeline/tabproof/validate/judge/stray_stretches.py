"""Misprints are scattered. Where the cells of a column disagree one after another, they may be another column's."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tabproof.arrays import runs
from tabproof.frames import Note
from tabproof.validate.judge.checks import Checks
from tabproof.wording import listed

_SHORTEST_STRETCH = 8


def astray(checks: Checks) -> np.ndarray:
    """A mask of the cells in such stretches, and of the arguments of their rows that nothing bears out."""
    sheet = checks.sheet
    is_compared = sheet.read & checks.is_checked & ~checks.is_systematic & sheet.has_formula
    is_compared &= np.array([[row.on_grid] for row in sheet.rows])  # a text without layout is placed by its values
    is_astray = np.zeros_like(is_compared)
    slots = np.flatnonzero((is_compared & ~checks.agrees).sum(axis=0) >= _SHORTEST_STRETCH)
    if not len(slots):
        return is_astray
    as_printed = np.array(sorted(range(len(sheet.rows)), key=lambda at: sheet.rows[at].order))
    for slot in slots.tolist():
        rows = as_printed[is_compared[as_printed, slot]]
        for start, end in runs(~checks.agrees[rows, slot]).tolist():
            is_astray[rows[start:end], slot] = end - start >= _SHORTEST_STRETCH
    is_lost = is_astray.any(axis=1) & ~checks.vouchers.any(axis=1)
    return is_astray | (is_lost[:, None] & sheet.layout.is_argument & sheet.read)


def notes_on_stretches(cells: pd.DataFrame) -> Iterator[Note]:
    """One for each table. `cells` are those that are doubtful for this cause."""
    for table, of_table in cells.groupby("table", sort=False):
        pages = len(of_table[["source", "page"]].drop_duplicates())
        reason = (
            f"{len(of_table):,} cells of {listed(of_table['column'].unique().tolist())} disagree one after another, "
            f"{'on this page' if pages == 1 else f'on {pages:,} pages from this one'}, so none of them is corrected. "
            "See whether a column is cut in two or out of place there, and fix that with `tabproof review`."
        )
        yield {"kind": "binding", "table": table, "line_id": int(of_table["line_id"].min()), "reason": reason}
