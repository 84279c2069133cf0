"""Doubt spreads: where much of a page's column or table has gone wrong, what nothing pins there is not trusted."""

from typing import Any

import numpy as np
import pandas as pd

_FEWEST_CELLS, _FEWEST_IN_TABLE = 4, 12
_COLUMN_SHARE, _TABLE_SHARE = 1 / 3, 1 / 4
_WRONG = ["corrected", "doubtful", "unresolved"]
_SAID_ELSEWHERE = ["notation", "binding"]
_MOST_PLACES = 5


def spread(cells: pd.DataFrame, verdicts: pd.DataFrame) -> tuple[pd.Series, list[dict[str, Any]]]:
    """The reason for each cell that it reaches, and one note for each table."""
    is_measured = cells["is_read"] & ~cells["is_label"] & ~cells["is_computed"]
    measured = cells.loc[
        is_measured, ["table", "source", "page", "column", "slot", "is_pinned", "is_checked", "line_id"]
    ]
    verdicts = verdicts[is_measured]
    is_wrong = verdicts["status"].isin(_WRONG) & ~verdicts["cause"].isin(_SAID_ELSEWHERE)
    faults = (is_wrong * cells["fault_share"]).mask(cells["is_in_failure"], 1)[measured.index]
    is_open = (verdicts["status"] == "unchecked") & ~measured["is_pinned"] & ~measured["is_checked"]
    reasons = pd.Series("", measured.index, dtype=object)
    for keys, fewest, share, what in (
        (
            (["table", "source", "page"], _FEWEST_IN_TABLE, _TABLE_SHARE, "table"),
            (["table", "source", "page", "slot"], _FEWEST_CELLS, _COLUMN_SHARE, "column"),
        )
        if is_open.any()
        else ()
    ):
        wrong = faults.groupby([measured[key] for key in keys], sort=False, dropna=False)
        is_reached = is_open & (wrong.transform("sum") >= fewest) & (wrong.transform("mean") >= share)
        reasons[is_reached] = (
            f"Much of its {what} on this page is misread, unclear or fails its sums, and no check confirms it."
        )
    reached = measured[reasons != ""]
    return reasons[reached.index], [_note(str(name), each) for name, each in reached.groupby("table", sort=False)]


def _note(table: str, cells: pd.DataFrame) -> dict[str, Any]:
    pages = cells.groupby(["source", "page"], sort=False)["column"].unique()
    places = [f"{', '.join(columns)} on {source}, page {page}" for (source, page), columns in pages.items()]
    more = f"; and on {len(places) - _MOST_PLACES:,} more pages" if len(places) > _MOST_PLACES else ""
    reason = (
        f"{len(cells):,} cells with no exact check are doubtful, since many around them are misread, unclear or fail "
        f"their sums: {'; '.join(places[:_MOST_PLACES])}{more}. Look at the pages, or scan them better."
    )
    return {"kind": "spread", "table": table, "line_id": int(np.min(cells["line_id"])), "reason": reason}
