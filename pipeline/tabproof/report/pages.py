"""The page view: each scan with its cells."""

import base64
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tabproof.extract.page import PageKey
from tabproof.frames import EDGES
from tabproof.report.findings import Part, with_texts
from tabproof.report.large_parts import Parts
from tabproof.report.page_outcomes import NO_TABLE

if TYPE_CHECKING:
    from tabproof.extract.previews import Preview

Previews = Callable[[Sequence[PageKey]], Iterator["Preview | None"]]

_PAGES_AT_ONCE = 50
_PAGE = ["source", "page"]
_COUNTS = ["finding", "grid", "row", "col", "across", *EDGES]
_NO_ROWS = np.empty(0, int)
_OF_CELLS = ["status", "table", "address", "column", "raw", "as_read", "published", "proposed", "reason", "decided"]
_OF_CELLS += ["read", "marks"]


def page_views(
    accounts: pd.DataFrame,
    words: pd.DataFrame,
    cells: pd.DataFrame,
    notes: pd.DataFrame,
    findings: pd.DataFrame,
    previews: Previews,
    parts: Parts,
) -> list[dict[str, Any]]:
    """Returns their list. `accounts` are those of the page images, and `words` have their `line_id`."""
    keys = list(zip(accounts["source"], accounts["page"].astype(int).tolist(), strict=True))
    urgent = findings[findings["part"] <= Part.SUSPECT].groupby(_PAGE)["rank"]
    counts, first_ranks = urgent.size().to_dict(), urgent.min().to_dict()
    listed = [
        {"source": source, "page": page, "outcome": outcome, "urgent": counts.get((source, page), 0)}
        for (source, page), outcome in zip(keys, accounts["outcome"], strict=True)
    ]
    # The pages that need a person are the first to go inline, and those without a table the last.
    order = sorted(
        range(len(keys)), key=lambda at: (first_ranks.get(keys[at], np.inf), listed[at]["outcome"] == NO_TABLE)
    )
    in_order = [keys[at] for at in order]
    contents = _contents(
        in_order, words, cells, findings, notes.loc[notes["kind"] == "unplaced", "line_id"].to_numpy(int)
    )
    for at, preview, columns in zip(order, previews(in_order), contents, strict=True):
        if preview is not None:
            image = "data:image/png;base64," + base64.b64encode(preview.png).decode()
            picture = {"image": image, "size": preview.image().size, "transform": preview.transform()}
            parts.add(str(at), picture | {"cells": columns})
    return listed


def _contents(
    keys: list[PageKey], words: pd.DataFrame, cells: pd.DataFrame, findings: pd.DataFrame, unplaced: np.ndarray
) -> Iterator[dict[str, list[Any]]]:
    """For each page, columns of equal length: first the cells, then the page's other words."""
    if not keys:
        return
    of_words, of_cells = (each.groupby(_PAGE).indices for each in (words, cells))
    finding_of = pd.Series(findings.index, findings["cell"]).loc[lambda each: each.index >= 0]
    for start in range(0, len(keys), _PAGES_AT_ONCE):
        batch = keys[start : start + _PAGES_AT_ONCE]
        own_words, own_cells = (
            frame.iloc[np.concatenate([rows.get(key, _NO_ROWS) for key in batch])]
            for frame, rows in ((words, of_words), (cells, of_cells))
        )
        both = _cells_and_others(own_words, own_cells.assign(finding=finding_of.reindex(own_cells.index)), unplaced)
        shown = both.reindex(columns=_OF_CELLS + _COUNTS).astype(dict.fromkeys(_COUNTS, "Int64"))
        columns = {name: column.to_numpy(object, na_value=None) for name, column in shown.items()}
        of_page = both.groupby(_PAGE).indices
        for rows in (of_page.get(key, _NO_ROWS) for key in batch):
            yield {name: column[rows].tolist() for name, column in columns.items()}


def _cells_and_others(words: pd.DataFrame, cells: pd.DataFrame, unplaced: np.ndarray) -> pd.DataFrame:
    read = cells[cells["raw"].notna()]
    # A cell may be made of several words, so each word is matched with the last cell that begins before it.
    spans = pd.merge_asof(
        words[["line_id", "start"]].assign(word=words.index).sort_values("start", kind="stable"),
        read[["line_id", "start", "end"]].assign(cell=read.index).sort_values("start", kind="stable"),
        on="start",
        by="line_id",
    ).set_index("word")
    owner = spans["cell"].where(spans["start"] < spans["end"]).reindex(words.index)
    places = words[["grid", "row", "col"]].groupby(owner).last()
    cells = with_texts(cells).join(places.set_axis(places.index.astype(int)))
    others = words[owner.isna()]
    is_unplaced = others["text"].str.contains("[0-9]") & others["line_id"].isin(unplaced)
    others = others.assign(raw=others["text"], status=np.where(is_unplaced, "unplaced", "other"))
    return pd.concat([_with_places_for_the_unread(cells, words), others], ignore_index=True)


def _with_places_for_the_unread(cells: pd.DataFrame, words: pd.DataFrame) -> pd.DataFrame:
    """A cell that was never read stands in its line's row, in a blank under the other cells of its column."""
    unread = cells[cells["raw"].isna()]
    if unread.empty:
        return cells
    usual = cells.dropna(subset="col").groupby([*_PAGE, "column"])["col"].unique().to_dict()
    lines = dict(iter(words[words["line_id"].isin(unread["line_id"])].groupby("line_id")))
    for line_id, lost in unread[unread["line_id"].isin(list(lines))].groupby("line_id"):
        taken, cols = set(lines[line_id]["col"].dropna()), []
        for key in lost[[*_PAGE, "column"]].itertuples(index=False, name=None):
            cols.append(min(set(usual.get(key, ())) - taken, default=min(taken, default=0) - 1))
            taken.add(cols[-1])
        cells.loc[lost.index, ["grid", "row"]] = lines[line_id][["grid", "row"]].iloc[0].tolist()
        cells.loc[lost.index, "col"] = cols
    return cells
