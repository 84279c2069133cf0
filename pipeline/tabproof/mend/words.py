"""Write the lines on which mended tables stand anew, with a word for each of their cells."""

import numpy as np
import pandas as pd

from tabproof.frames import Words, line_ids

_PAGE = ["source", "page"]
_WITHOUT_A_PLACE = ["group", "note"]
_GAP_IN_TEXTS = 2  # one space would join the cells of a text as groups of digits


def with_words_of(cells: pd.DataFrame, words: pd.DataFrame) -> pd.DataFrame:
    """`cells` are stored ones. A head that is not printed has no word."""
    words = Words.of(words).assign(line_id=line_ids(words))
    is_in_text = cells["line"].notna()
    cells = cells.assign(is_in_text=is_in_text, line=cells["line"].fillna(_lines_on_scans(cells[~is_in_text], words)))
    lines = words.drop_duplicates("line_id")[[*_PAGE, "line", "line_id"]]
    cells = cells.astype({"page": "Int64"}).merge(lines)
    cautions = words.dropna(subset="caution")[["line_id", "across", "caution"]].drop_duplicates(["line_id", "across"])
    new = _as_words(cells.merge(cautions, how="left"))
    kept = words[~words["line_id"].isin(new["line_id"])]
    # What is left of the old heads says nothing of the columns as they are now.
    grids = pd.MultiIndex.from_frame(cells[[*_PAGE, "part"]])
    is_left = pd.MultiIndex.from_frame(kept[[*_PAGE, "grid"]].fillna({"grid": 0})).isin(grids)
    kept = kept.assign(
        span=kept["span"].mask(is_left), cell_id=kept["cell_id"].mask(kept["cell_id"].isin(new["cell_id"]))
    )
    return Words.of(pd.concat([kept, new]).sort_values("line_id", kind="stable"))


def _lines_on_scans(cells: pd.DataFrame, words: pd.DataFrame) -> pd.Series:
    """Return the line of each cell's word. A row goes by its last such word, or else by the row above."""
    line_of = words.dropna(subset="cell_id").groupby("cell_id")["line"].first()
    lines = cells["cell_id"].map(line_of).astype("Int64")
    body = cells[cells["role"] != "head"]
    in_rows = lines[body.index].groupby([body[name] for name in ("table", *_PAGE, "row")]).transform("last")
    on_page = [body[name] for name in ("table", *_PAGE)]
    lines[body.index] = in_rows.groupby(on_page).ffill().groupby(on_page).bfill()
    return lines


def _as_words(cells: pd.DataFrame) -> pd.DataFrame:
    """Blocks that are printed side by side are told apart by their order on a line."""
    is_head = cells["role"] == "head"
    block = cells.groupby(["table", "line_id", "col"]).cumcount().mask(is_head, 0)
    width = cells.groupby("table")["col"].transform("max") + 1
    is_as_typed = cells["is_typed"] | (is_head & ~cells["is_in_text"])
    seen = cells["text"].where(is_as_typed, cells["raw"])
    column = cells["col"] + block * width
    words = cells.assign(
        text=seen,
        chosen=cells["text"].where(cells["text"] != seen),
        field=column,
        grid=cells["part"],
        row=cells["row"].mask(is_head, -1),
        col=column,
        block=block,
    )
    has_no_place = cells["is_in_text"] | cells["role"].isin(_WITHOUT_A_PLACE)
    for name in ("grid", "row", "col", "span", "block"):
        words[name] = words[name].astype("Int64").mask(has_no_place)
    words = words.sort_values(["line_id", "across", "table", "field"], kind="stable", ignore_index=True)

    # In a text, a word ends at any space.
    parts = words["text"].str.split().where(words["is_in_text"], words["text"].map(lambda text: [text]))
    words = words.assign(text=parts, chosen=words["chosen"].mask(words["is_in_text"])).explode("text")
    ends_cell = ~words.index.duplicated(keep="last")
    lengths = words["text"].str.len().to_numpy(int) + np.where(ends_cell & words["is_in_text"], _GAP_IN_TEXTS, 1)
    ends = pd.Series(lengths).groupby(words["line_id"].to_numpy()).cumsum().to_numpy()
    return words.assign(start=ends - lengths)[[*Words.names(), "line_id"]]
