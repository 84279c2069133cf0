"""Which tokens stand in which stored cell. Both know their place: a box on a page, or a line and a way across it."""

import numpy as np
import pandas as pd

from tabproof.structure.stored import Stored
from tabproof.validate.stream import EDGES, Stream

_BOX, _LINE = ["source", "page", *EDGES], ["source", "page", "line"]


def tokens_of(stream: Stream, cells: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last token of each cell, or -1. Of a wrapped label, they are those of its first line."""
    in_grids = stream.tokens.loc[stream.tokens["grid"].notna(), _BOX].reset_index(names="token")
    with_its_box = cells[_BOX].astype({"page": "Int64"}).merge(in_grids.drop_duplicates(_BOX), how="left")
    firsts = with_its_box["token"].fillna(-1).to_numpy(int, copy=True)
    lasts = firsts.copy()
    if (is_in_text := cells["line"].notna().to_numpy()).any():
        firsts[is_in_text], lasts[is_in_text] = _in_texts(stream, cells[is_in_text])
    return firsts, lasts


def _in_texts(stream: Stream, cells: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    lines = pd.MultiIndex.from_frame(stream.places).get_indexer(pd.MultiIndex.from_frame(cells[_LINE]))
    across = stream.tokens["across"].to_numpy(int, na_value=0)
    line_length = max(across.max(), cells["last_across"].max()) + 1
    places = stream.line * line_length + across  # as if all lines were one
    starts, ends = (lines * line_length + cells[name].to_numpy(int) for name in ("across", "last_across"))
    firsts, lasts = np.searchsorted(places, starts), np.searchsorted(places, ends, side="right") - 1
    return np.where(firsts <= lasts, firsts, -1), np.where(firsts <= lasts, lasts, -1)


def stored_cells(stream: Stream, stored: Stored) -> np.ndarray:
    """For each token, the row of the stored cell that holds it, or -1."""
    firsts, lasts = tokens_of(stream, stored.table_cells)
    is_in_body = (firsts >= 0) & (stored.table_cells["role"] != "head").to_numpy()
    cell_of = np.full(len(stream.words) + 1, -1)  # the last entry stands for no token
    cell_of[lasts[is_in_body]] = cell_of[firsts[is_in_body]] = stored.table_cells.index[is_in_body]
    return cell_of
