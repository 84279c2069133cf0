"""What `tabproof.run` returns."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from io import BytesIO
from pathlib import Path
from typing import Any

import pandas as pd

from tabproof.errors import Exit
from tabproof.frames import FAILURES, Numbers, read_parquet

_MOST_LISTED = 10


@dataclass(frozen=True, repr=False)
class Result:
    """The published data of one book.

    Attributes:
        tables: The tidy tables, by name.
        cells: The audit trail, with one row for each reading.
        summary: The contents of summary.json.
        series: Each table that is printed again and again, as one DataFrame in long form, by name.
    """

    tables: dict[str, pd.DataFrame]
    cells: pd.DataFrame
    summary: dict[str, Any]
    series: dict[str, pd.DataFrame] = field(default_factory=dict)
    _numbers: bytes = b""  # as Parquet, since a long book's take much room and few callers want them

    @classmethod
    def of_folder(cls, folder: Path, tables: dict[str, pd.DataFrame], summary: dict[str, Any]) -> "Result":
        """Return the result that was published in a folder, given its tidy tables and its summary."""
        resources = json.loads((folder / "datapackage.json").read_bytes())["resources"]
        paths = [Path(resource["path"]) for resource in resources if resource["type"] == "table"]
        series = {path.stem: read_parquet(folder / path) for path in paths if path.parent.name}
        numbers = [path for path in paths if str(path).lstrip("_") == "numbers.parquet" and path.stem not in tables]
        stored = (folder / numbers[0]).read_bytes() if numbers else b""
        return cls(tables, read_parquet(folder / "cells.parquet"), summary, series, stored)

    @cached_property
    def numbers(self) -> pd.DataFrame:
        """Every number of the discovered tables, with its labels and headers. It is empty if none was discovered."""
        return pd.read_parquet(BytesIO(self._numbers)) if self._numbers else Numbers.of([])

    def exit_code(self, strict: bool = False) -> Exit:
        """Return the exit code of the command. With `strict`, a discrepancy that nobody has decided counts too."""
        if any(self.summary[kind] for kind in FAILURES):
            return Exit.UNREAD_PAGES
        return Exit.DISCREPANCIES if strict and self.summary["discrepancies"] else Exit.DONE

    def _lines(self) -> list[str]:
        book = self.summary["book"][0]
        lines = [f"{book['title']}: {book['verdict']}"]
        for attribute, frames in (("series", self.series), ("tables", self.tables)):
            shown = list(frames.items())[:_MOST_LISTED]
            lines += [f'.{attribute}["{name}"]: {len(frame):,} rows' for name, frame in shown]
            lines += [f"… and {len(frames) - len(shown):,} more {attribute}"] if len(frames) > len(shown) else []
        return lines

    def __repr__(self) -> str:
        return "\n  ".join(self._lines())

    def _repr_html_(self) -> str:
        verdict, *frames = map(escape, self._lines())
        return f"<p>{verdict}</p><ul>{''.join(f'<li><code>{line}</code></li>' for line in frames)}</ul>"
