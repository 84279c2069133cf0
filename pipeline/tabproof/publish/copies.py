"""CSV and Excel copies of the tidy tables, in which numbers keep their printed decimals and text stays text."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from tabproof.files import write_atomically
from tabproof.frames import write_csv, write_parquet
from tabproof.publish.series import FOLDER, Series
from tabproof.publish.tidy import Tidy
from tabproof.publish.workbook import Styled, Worksheet, write_workbook
from tabproof.wording import as_printed

# Pale forms of the report's colours. What is verified stays white.
TINTS = {
    "cleaned": "D3E7F3", "unchecked": "E9E7E2", "corrected": "F8DDB0", "misprint": "F2B8B5", "reconstructed": "D9D2EC",
    "doubtful": "EBC0DC", "unresolved": "B9BDC4",
}  # fmt: skip


def printed_texts(values: pd.Series, decimals: pd.Series) -> list[str | None]:
    return [
        None if pd.isna(value) else as_printed(value, places) for value, places in zip(values, decimals, strict=True)
    ]


def tinted_sheet(name: str, frame: pd.DataFrame, decimals: pd.DataFrame, statuses: pd.DataFrame) -> Worksheet:
    """The three frames have one shape. Its rows are made only when it is written."""
    parts = (each.itertuples(index=False) for each in (frame, decimals, statuses))
    rows = (
        list(map(Styled, values, places, map(TINTS.get, in_row))) for values, places, in_row in zip(*parts, strict=True)
    )
    return Worksheet(name, [[Styled(head) for head in frame]], rows)


def write_csv_copy(path: Path, tidy: Tidy) -> None:
    printed = {
        name: printed_texts(tidy.frame[name], decimals)
        for name, decimals in tidy.decimals.items()
        if pd.api.types.is_numeric_dtype(tidy.frame[name])
    }
    long = {name: tidy.frame[f"{name}_digits"] for name in printed if name in tidy.long}
    write_csv(path, tidy.frame.assign(**printed | long))


def write_xlsx_copy(path: Path, tidy: Tidy) -> None:
    """Each cell is tinted by its own status. The status columns, tinted likewise, serve as the key."""
    decimals = tidy.decimals.reindex(columns=tidy.frame.columns, fill_value=0)
    statuses = tidy.statuses.assign(**tidy.frame.filter(regex=r"^_?(?:values_|meaning_)?status$")).reindex(
        columns=tidy.frame.columns
    )
    write_workbook(path, [tinted_sheet(path.stem, tidy.frame, decimals, statuses)])


def write_series(folder: Path, series: Series, formats: Sequence[str]) -> list[str]:
    """Write a series as Parquet, with its schema and its copies. Returns the names of all but the Parquet."""
    frame, stem = series.frame, f"{FOLDER}/{series.name}"
    write_parquet(folder / f"{stem}.parquet", frame)
    write_atomically(folder / f"{stem}.schema.json", series.schema.to_json())
    if "csv" in formats:
        write_csv(folder / f"{stem}.csv", frame.assign(value=printed_texts(frame["value"], series.decimals)))
    if "xlsx" in formats:
        decimals = series.decimals.to_frame("value").reindex(columns=frame.columns, fill_value=0)
        statuses = frame[["status", "meaning_status"]].assign(value=frame["status"]).reindex(columns=frame.columns)
        cells = frame.astype(object).where(frame.notna(), None)
        write_workbook(folder / f"{stem}.xlsx", [tinted_sheet(series.name, cells, decimals, statuses)])
    return [f"{stem}.{kind}" for kind in ("schema.json", *formats)]


WRITERS = {"csv": write_csv_copy, "xlsx": write_xlsx_copy}
