"""The page view: each scan with its cells. index.html holds as many as can be mailed, and `pages/` the rest."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tabproof.extract.flat import PageKey
from tabproof.files import write_atomically
from tabproof.report.crops import crops_of, data_url
from tabproof.report.findings import Part, with_texts

if TYPE_CHECKING:
    from tabproof.extract.previews import Preview

Previews = Callable[[Sequence[PageKey]], Iterator["Preview | None"]]

FOLDER = "pages"
_INLINE_BYTES = 8_000_000
_MOST_CROPS = 600
_EDGES = ["x0", "y0", "x1", "y1"]
_OF_CELLS = ["status", "table", "address", "column", "raw", "as_read", "published", "proposed", "reason", "decided"]


@dataclass
class PageViews:
    listed: list[dict[str, Any]] = field(default_factory=list)
    inline: dict[int, dict[str, Any]] = field(default_factory=dict)  # by place in that list
    crops: dict[Any, str] = field(default_factory=dict)  # by the finding's index


def page_views(
    accounts: pd.DataFrame,
    words: pd.DataFrame,
    cells: pd.DataFrame,
    notes: pd.DataFrame,
    found: pd.DataFrame,
    previews: Previews,
    folder: Path,
) -> PageViews:
    """`accounts` are those of the page images, and `words` have their `line_id`. One page is held at a time."""
    keys = list(zip(accounts["source"], accounts["page"].astype(int).tolist(), strict=True))
    of_words, of_cells, of_found = (each.groupby(["source", "page"]).indices for each in (words, cells, found))
    urgent = found[found["part"] <= Part.SUSPECT].groupby(["source", "page"])["rank"].agg(["min", "size"])
    views = PageViews(
        [
            {"source": source, "page": page, "outcome": outcome, "urgent": int(urgent["size"].get((source, page), 0))}
            for (source, page), outcome in zip(keys, accounts["outcome"], strict=True)
        ]
    )
    is_cropped = found["x0"].notna() & (found["x0"].notna().cumsum() <= _MOST_CROPS)
    unplaced = notes.loc[notes["kind"] == "unplaced", "line_id"].to_numpy(int)
    # The pages that need a person are the first to go inline.
    order = sorted(range(len(keys)), key=lambda at: urgent["min"].get(keys[at], np.inf))
    room, written = _INLINE_BYTES, set()
    for at, preview in zip(order, previews([keys[at] for at in order]), strict=True):
        if preview is None:
            continue
        own = found.iloc[of_found.get(keys[at], [])]
        if len(cropped := own[is_cropped[own.index]]):
            views.crops |= dict(zip(cropped.index, crops_of(preview, cropped[_EDGES].to_numpy(int)), strict=True))
        on_page = (frame.iloc[index.get(keys[at], [])] for frame, index in ((words, of_words), (cells, of_cells)))
        view = _view(preview, *on_page, own, unplaced)  # type: ignore[call-arg]
        text = json.dumps(view, separators=(",", ":"))
        if len(text) <= room:
            views.inline[at], room = view, room - len(text)
        else:
            written.add(path := folder / FOLDER / f"{at}.js")
            write_atomically(path, f"pageArrived({at},{text});\n")
    for stale in set((folder / FOLDER).glob("*.js")) - written:
        if stale.stem.isdecimal():
            stale.unlink()
    return views


def _view(
    preview: "Preview", words: pd.DataFrame, cells: pd.DataFrame, found: pd.DataFrame, unplaced: np.ndarray
) -> dict[str, Any]:
    """Columns of equal length: first the cells, then the page's other words."""
    has_numbers = words["text"].str.contains("[0-9]") & words["line_id"].isin(unplaced)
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
    cells["finding"] = pd.Series(found.index, found["cell"]).loc[lambda each: each.index >= 0].reindex(cells.index)
    others = words[owner.isna()]
    others = others.assign(raw=others["text"], status=np.where(has_numbers[others.index], "unplaced", "other"))
    both = pd.concat([_with_places_for_the_unread(cells, words), others], ignore_index=True)
    has_box = both["x0"].notna().to_numpy()
    boxes = np.zeros((len(both), 4), dtype=int)
    boxes[has_box] = preview.boxes(both.loc[has_box, _EDGES].to_numpy(int))
    names = [*_OF_CELLS, "finding", "grid", "row", "col"]
    both = both.reindex(columns=names).astype(dict.fromkeys(names[-4:], "Int64"))
    columns = {name: both[name].astype(object).where(both[name].notna(), None).tolist() for name in names}
    return {"image": data_url(preview.png), "size": preview.image().size, "cells": columns | {"box": boxes.tolist()}}


def _with_places_for_the_unread(cells: pd.DataFrame, words: pd.DataFrame) -> pd.DataFrame:
    """A cell that was never read stands in its line's row, in a blank under the other cells of its column."""
    for at in cells.index[cells["raw"].isna()]:
        line = words[words["line_id"] == cells.at[at, "line_id"]]
        columns = set(cells.loc[cells["column"] == cells.at[at, "column"], "col"].dropna())
        taken = {*line["col"].dropna(), *cells.loc[cells["line_id"] == cells.at[at, "line_id"], "col"].dropna()}
        if len(line):
            cells.loc[at, ["grid", "row"]] = line[["grid", "row"]].iloc[0]
            cells.loc[at, "col"] = min(columns - taken, default=min(taken, default=0) - 1)
    return cells
