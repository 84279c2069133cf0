"""A folder that an earlier release wrote holds only what was published. Its cells can be decided all the same."""

import json
from functools import lru_cache
from math import nan
from pathlib import Path

import pandas as pd

from tabproof.clean.numbers import Parser
from tabproof.clean.parts import read_in_parts
from tabproof.decisions import Decision
from tabproof.decisions.cells import outcome
from tabproof.errors import DecisionError
from tabproof.frames import read_parquet
from tabproof.spec import Notation
from tabproof.wording import address_json


def check_against_published(published: Path, decisions: list[Decision]) -> None:
    """Refuse now what would stop the next run."""
    path = published / "cells.parquet"
    cells, readings = _readings(path, path.stat().st_mtime_ns)
    package = json.loads((published / "datapackage.json").read_bytes())
    parser = Parser(Notation(**package["tabproof"]["notation"]))
    in_parts = {
        (Path(each["path"]).stem, field["name"]): field.get("in_parts")
        for each in package["resources"]
        for field in each["schema"]["fields"]
    }
    for decision in decisions:
        if decision.address is None:
            raise DecisionError("what its run kept for review is gone. Run the pipeline again.")
        raw = decision.raw or ""
        at = readings.get((decision.table, address_json(decision.address), decision.column, raw))
        if at is None:
            raise DecisionError("the published data has no such reading. Reload the page.")
        cell, worths = cells.iloc[at], in_parts.get((decision.table or "", decision.column))
        as_read = read_in_parts(raw, worths, parser).number if worths else parser.parse(raw)
        reading = as_read.value if cell["status"] in ("corrected", "misprint") else cell["value"] if raw else nan
        if decision.action != "note":
            outcome(decision, pd.Series({**cell, "reading": reading, "decimals": 0, "shown": 0}))


@lru_cache(maxsize=1)
def _readings(path: Path, _changed: int) -> tuple[pd.DataFrame, dict[tuple[str | None, ...], int]]:
    """The audit trail, and the place in it of each cell's reading."""
    cells = read_parquet(path)
    keys = zip(cells["table"], cells["address"], cells["column"], cells["raw"].fillna(""), strict=True)
    return cells, {key: at for at, key in enumerate(keys)}
