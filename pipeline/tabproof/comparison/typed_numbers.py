"""The numbers of a typed table, each with the words that name its row and its column."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from tabproof.comparison.numbers import decimal_mark_of, is_a_number, with_numbers
from tabproof.comparison.typed_files import TypedCell, TypedTable
from tabproof.geometry.texts import DITTO, NO_DATA


def cells_of(table: TypedTable) -> pd.DataFrame:
    cells = pd.DataFrame(table.cells, columns=list(TypedCell._fields)).astype({"row": int, "col": int, "text": "str"})
    return cells.assign(is_number=cells["text"].map(is_a_number).astype(bool), mark=decimal_mark_of(cells["text"]))


def typed_numbers(cells: pd.DataFrame, block_ends: Sequence[int] = ()) -> pd.DataFrame:
    """Return the numbers of a table. `y` and `x` count the rows and the columns that have any.

    If the table has blocks side by side, `block_ends` are their last columns. Each block has rows of its own.
    """
    is_words = ~cells["is_number"] & cells["text"].map(_is_a_name).astype(bool)
    cells = cells.assign(block=np.searchsorted(block_ends, cells["col"]))
    labels = cells[is_words].groupby(["block", "row"])["text"].agg(" ".join).rename("label")
    numbers = with_numbers(cells).join(labels, on=["block", "row"])
    numbers["header"] = _headers(cells, is_words, numbers)
    return numbers.fillna({"label": ""}).assign(
        y=line_numbers(numbers, ["block", "row"]), x=line_numbers(numbers, ["col", "nth"])
    )


def line_numbers(numbers: pd.DataFrame, keys: list[str]) -> pd.Series:
    """Number the rows or the columns so that neighbours differ by one. Those with no plain number come last."""
    is_aside = ~numbers["is_plain"].groupby([numbers[key] for key in keys]).transform("any")
    return numbers.assign(is_aside=is_aside).groupby(["is_aside", *keys]).ngroup()


def _is_a_name(text: str) -> bool:
    return bool(re.search(r"[^\W\d]", text)) and not NO_DATA.fullmatch(text) and not DITTO.fullmatch(text)


def _headers(cells: pd.DataFrame, is_words: pd.Series, numbers: pd.DataFrame) -> pd.Series:
    """Return the words over each number: those of the last run of rows that have more words than numbers."""
    counts = cells["is_number"].groupby(cells["col"]).mean()
    over_values = cells[cells["col"].map(counts) > 0.5]
    shares = is_words[over_values.index].groupby(over_values["row"]).mean()
    is_header = shares > 0.5
    runs = (is_header & ~is_header.shift(fill_value=False)).cumsum()
    names = cells[cells["row"].isin(shares.index[is_header])]
    spanned = names.loc[names.index.repeat(names["columns"])]
    spanned = spanned.assign(col=spanned["col"] + spanned.groupby(level=0).cumcount(), run=spanned["row"].map(runs))
    headers = spanned.groupby(["run", "col"])["text"].agg(" ".join)
    places = pd.MultiIndex.from_arrays([numbers["row"].map(runs), numbers["col"]])
    return headers.reindex(places).astype("str").fillna("").set_axis(numbers.index)
