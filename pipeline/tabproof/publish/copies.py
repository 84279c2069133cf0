"""CSV and Excel copies of the tidy tables, in which numbers keep their printed decimals and text stays text."""

from pathlib import Path

import pandas as pd

from tabproof.frames import write_csv
from tabproof.publish.tidy import Tidy
from tabproof.publish.workbook import Cell, Sheet, write_workbook
from tabproof.wording import as_printed

# Pale forms of the report's colours. What is verified stays white.
TINTS = {
    "cleaned": "D3E7F3", "unchecked": "E9E7E2", "corrected": "F8DDB0", "misprint": "F2B8B5", "reconstructed": "D9D2EC",
    "doubtful": "EBC0DC", "unresolved": "B9BDC4",
}  # fmt: skip


def write_csv_copy(path: Path, tidy: Tidy) -> None:
    printed = {
        name: [
            None if value != value else as_printed(value, places)
            for value, places in zip(tidy.frame[name], decimals, strict=True)
        ]
        for name, decimals in tidy.decimals.items()
        if pd.api.types.is_numeric_dtype(tidy.frame[name])
    }
    long = {name: tidy.frame[f"{name}_digits"] for name in printed if name in tidy.long}
    write_csv(path, tidy.frame.assign(**printed | long))


def write_xlsx_copy(path: Path, tidy: Tidy) -> None:
    """Each cell is tinted by its own status. The two status columns, tinted likewise, serve as the key."""
    decimals = tidy.decimals.reindex(columns=tidy.frame.columns, fill_value=0)
    statuses = tidy.statuses.assign(**tidy.frame.iloc[:, -2:]).reindex(columns=tidy.frame.columns)
    parts = (each.itertuples(index=False) for each in (tidy.frame, decimals, statuses))
    rows = (list(map(Cell, values, places, map(TINTS.get, own))) for values, places, own in zip(*parts, strict=True))
    write_workbook(path, [Sheet(path.stem, [[Cell(name) for name in tidy.frame]], rows)])


WRITERS = {"csv": write_csv_copy, "xlsx": write_xlsx_copy}
