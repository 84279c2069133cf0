"""The numbers behind the report's pictures: table maps, residuals and digit confusions."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from tabproof.frames import STATUSES
from tabproof.publish.tidy import addresses
from tabproof.spec import Spec
from tabproof.wording import tidy_number

_UNITS = 5  # residuals beyond this many last places share the outermost bar
_OF_A_MAP = ["table", "address", "column", "status", "finding"]
_OF_A_RESIDUAL = ["table", "column", "reading", "expected", "decimals"]


def maps(spec: Spec, readings: pd.DataFrame, is_best: pd.Series) -> list[dict[str, Any]]:
    """For each section, a grid with a row for each argument: every cell's status, and its finding if it has one."""
    table_maps = []
    for name, cells in readings.loc[is_best & ~readings["is_total"], _OF_A_MAP].groupby("table", sort=False):
        table = spec.tables[name]
        keys = addresses(cells["address"], table)
        head = (
            keys[table.head].map(lambda h: "" if pd.isna(h) else f" at {tidy_number(h)}") if table.head in keys else ""
        )
        cells = cells.assign(
            argument=keys[table.key], slot=cells["column"] + head, code=cells["status"].map(STATUSES.index)
        )
        series = [*table.sections, *table.outer_keys]
        for section, group in cells.groupby([keys[key] for key in series] or [np.zeros(len(cells))]):
            arguments, row = np.unique(group["argument"], return_inverse=True)
            slots = sorted(group["slot"].unique(), key=lambda slot: list(table.columns).index(slot.partition(" ")[0]))
            at = row * len(slots) + group["slot"].map(slots.index).to_numpy()
            grid = np.full(len(arguments) * len(slots), " ")
            grid[at] = group["code"].astype(str)
            shown = (group["finding"] >= 0).to_numpy()
            table_maps.append(
                {
                    "table": name,
                    "section": dict(zip(series, map(tidy_number, section), strict=False)),
                    "key": table.key,
                    "arguments": [tidy_number(argument) for argument in arguments],
                    "slots": slots,
                    "grid": "".join(grid),
                    "findings": dict(zip(at[shown].tolist(), group["finding"][shown].tolist(), strict=True)),
                }
            )
    return table_maps


def residuals(cells: pd.DataFrame) -> list[dict[str, Any]]:
    """How far readings lie from what the formula would print, in units of the last place."""
    cells = cells.loc[np.isfinite(cells["reading"] - cells["expected"]), _OF_A_RESIDUAL]
    units = ((cells["reading"] - cells["expected"]) * 10.0 ** cells["decimals"]).round().clip(-_UNITS, _UNITS) + _UNITS
    return [
        {"table": table, "column": column, "counts": np.bincount(group.astype(int), minlength=2 * _UNITS + 1).tolist()}
        for (table, column), group in units.groupby([cells["table"], cells["column"]], sort=False)
    ]


def commonest(confusions: list[str | None]) -> list[tuple[str, int]]:
    return sorted(Counter(filter(None, confusions)).items(), key=lambda each: (-each[1], each[0]))[:10]
