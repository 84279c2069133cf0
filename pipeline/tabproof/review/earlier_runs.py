"""Bring up to date what release 420f995 kept for review. Its cells had no ids, and its columns no notation."""

import pandas as pd

from tabproof.frames import EDGES, UNCHECKED, Tables, Words
from tabproof.spec import Spec
from tabproof.structure.cell_ids import ids_of_text_words
from tabproof.structure.stored import Stored

_BOX = ["source", "page", *EDGES]


def with_ids(spec: Spec, words: pd.DataFrame, stored: Stored) -> tuple[pd.DataFrame, Stored]:
    """Return the words and the tables with cell ids. On a scan, a word belonged to the cell with the same box."""
    if "cell_id" in stored.table_cells:
        return words, stored
    cells = stored.table_cells.assign(cell_id=stored.table_cells.index + 1, marks=spec.notation.marks, marks_doubt="")
    boxes = cells.dropna(subset="x0").drop_duplicates(_BOX)[[*_BOX, "cell_id"]].astype({"page": "Int64"})
    of_scans = words[_BOX].merge(boxes, how="left")["cell_id"].astype("Int64")
    words = Words.of(words.assign(cell_id=of_scans.fillna(ids_of_text_words(words, cells))))
    cells = cells.assign(cell_doubt="", header_doubt="", meaning_status=UNCHECKED, meaning_doubt="")
    tables = stored.tables.assign(section="", introduction="", confirmed="", series_columns="[]")
    return words, Stored(Tables.of(tables), cells)


def cells_with_ids(cells: pd.DataFrame, mended: Stored) -> pd.DataFrame:
    """Return the judged cells with ids. They named their stored cell by its row among the mended ones."""
    if "cell_id" in cells:
        return cells
    return cells.assign(cell_id=cells["stored_cell"].map(mended.table_cells["cell_id"]).astype("Int64"))
