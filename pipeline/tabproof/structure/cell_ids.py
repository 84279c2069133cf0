"""The id of each cell and column header. It is given here, once, and every later stage refers to the cell by it.

Each page numbers its own cells from 1, on a worker. `through_the_book` then makes those numbers count on.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from tabproof.extract.page import PageKey
from tabproof.structure.table import Part, Table

_PAGE, _LINE = ["source", "page"], ["source", "page", "line"]


def with_ids(table: Table, part: Part, ids: Iterator[int]) -> Table:
    """Return a printed table whose headers and cells know their `part` and have the next ids."""
    heads = []
    for head in table.heads:
        number = next(ids)
        pieces = tuple((line, piece._replace(cell_id=number)) for line, piece in head.pieces)
        heads.append(head._replace(pieces=pieces, part=part))
    for row in table.rows:
        row.cells = {
            column: cell._replace(part=part, content=cell.content._replace(cell_id=next(ids)))
            for column, cell in row.cells.items()
        }
    return replace(table, parts=[part], heads=heads)


def through_the_book(frame: pd.DataFrame, ids_before: Mapping[PageKey, int]) -> pd.Series:
    """Return a frame's `cell_id`, raised on each page by the number of ids that earlier pages have used."""
    offsets = np.zeros(len(frame), dtype=int)
    for page, rows in frame.groupby(_PAGE).indices.items():
        offsets[rows] = ids_before.get(page, 0)
    return frame["cell_id"] + offsets


def ids_of_text_words(words: pd.DataFrame, table_cells: pd.DataFrame) -> pd.Series:
    """Return the id of the cell in which each word of a text stands. A wrapped label has only its first line."""
    cells = table_cells.loc[table_cells["line"].notna(), [*_LINE, "across", "last_across", "cell_id"]]
    in_texts = words.loc[words["across"].notna(), [*_LINE, "across"]]
    if cells.empty or in_texts.empty:
        return pd.Series(pd.NA, words.index, dtype="Int64")
    whole_numbers = dict.fromkeys(["page", "line", "across"], int)
    nearest = pd.merge_asof(
        in_texts.astype(whole_numbers).reset_index(names="word").sort_values("across", kind="stable"),
        cells.astype(whole_numbers).sort_values("across", kind="stable"),
        on="across",
        by=_LINE,
    ).set_index("word")
    is_inside = (nearest["across"] <= nearest["last_across"]).fillna(False)
    return nearest.loc[is_inside, "cell_id"].astype("Int64").reindex(words.index)
