"""The published files of a book under review, made anew with the decisions of the moment."""

import codecs
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from tabproof.decisions import Decisions
from tabproof.frames import read_parquet, write_csv
from tabproof.publish import publish
from tabproof.publish.series import FOLDER
from tabproof.review.live import Live

_ROWS_SHOWN = 12
_LAST_SHOWN = "mark"  # of the columns of a series


class Downloads:
    """Publishes into a temporary folder, so that the output folder changes only when the pipeline runs."""

    def __init__(self) -> None:
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self._made_for: tuple[Live, str] | None = None
        self._formats: set[str] = set()

    def _folder(self, live: Live, decisions: Decisions, formats: set[str]) -> Path:
        if not self._scratch or self._made_for != (live, decisions.document.text) or formats - self._formats:
            scratch, book = tempfile.TemporaryDirectory(), live.whole(decisions)
            stored = book.stored if book.spec.has_discovered_tables else None
            more: dict[str, Any] = {"cases": book.cases, "with_titles": True}
            publish(
                book.spec, book.pages, book.cells, Path(scratch.name), sorted(formats), book.relations, stored, **more
            )
            if self._scratch:
                self._scratch.cleanup()
            self._scratch, self._made_for, self._formats = scratch, (live, decisions.document.text), formats
        return Path(self._scratch.name)

    def file(self, name: str, live: Live, decisions: Decisions) -> bytes | None:
        """Return a file such as tables.xlsx, numbers.csv or series/births.parquet. A CSV file is marked for Excel."""
        kind, is_numbers = name.rpartition(".")[2], name == "numbers.csv"
        folder = self._folder(live, decisions, set() if is_numbers else {kind} & {"csv", "xlsx"})
        if is_numbers and (folder / "numbers.parquet").is_file():
            write_csv(folder / name, read_parquet(folder / "numbers.parquet"))
        files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*.*")}
        return (codecs.BOM_UTF8 if kind == "csv" else b"") + files[name].read_bytes() if name in files else None

    def series(self, live: Live, decisions: Decisions) -> list[dict[str, Any]]:
        """Return the name, the size and the first rows of each series."""
        paths = sorted((self._folder(live, decisions, set()) / FOLDER).glob("*.parquet"))
        return [_summary(path.stem, read_parquet(path)) for path in paths]


def _summary(name: str, frame: pd.DataFrame) -> dict[str, Any]:
    shown = frame.head(_ROWS_SHOWN)[[*frame.loc[:, :_LAST_SHOWN], "is_total", "status"]]
    rows = shown.astype("str").fillna("").replace(r"^(-?\d+)\.0$", r"\1", regex=True)
    sizes = {"rows": len(frame), "tables": frame["table"].nunique()}
    return {"name": name, **sizes, "grid": [list(shown), *rows.to_numpy().tolist()]}
