"""Recognise a long (tidy) file, and give its values the rows and columns of the printed table."""

import pandas as pd

from tabproof.comparison.typed_numbers import line_numbers

_FEWEST_PAIRS, _NEARLY_ALL = 3, 0.85


def as_wide(cells: pd.DataFrame, typed: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    """Return the typed numbers, with new lines if the table is long. The numbers of its key columns are `is_key`.

    A table is long if one of its columns stays the same along each printed row, and another along each printed column.
    """
    typed = typed.assign(is_key=False)
    repeats = cells.groupby("col")["text"].agg(lambda texts: texts.nunique() * 3 <= len(texts) * 2 + 3)
    if repeats.sum() < 2:
        return typed
    plain = typed[typed["is_plain"]].drop_duplicates("key", keep=False)
    anchors = plain[["key", "row", "col"]].merge(printed[["key", "y", "x"]].drop_duplicates("key", keep=False))
    texts = cells.pivot_table("text", "row", "col", aggfunc="first").loc[:, repeats].fillna("")
    of_rows, of_columns = (_constant_along(line, anchors, texts) for line in ("y", "x"))
    if not (of_rows - of_columns and of_columns - of_rows):
        return typed

    def words(columns: set[int]) -> pd.Series:
        return typed["row"].map(texts[sorted(columns)].agg(" ".join, axis=1))

    typed = typed.assign(
        is_key=typed["col"].isin(of_rows | of_columns),
        label=words(of_rows - of_columns),
        header=words(of_columns - of_rows),
        row_key=pd.factorize(words(of_rows))[0],
        column_key=pd.factorize(words(of_columns))[0],
    )
    return typed.assign(y=line_numbers(typed, ["row_key"]), x=line_numbers(typed, ["column_key", "col", "nth"]))


def _constant_along(line: str, anchors: pd.DataFrame, texts: pd.DataFrame) -> set[int]:
    """Return the typed columns whose text is the same for the numbers of one printed row, or of one printed column."""
    pairs = anchors.assign(before=anchors.groupby(["col", line])["row"].shift()).dropna(subset="before")
    if len(pairs) < max(_FEWEST_PAIRS, len(anchors) / 5):
        return set()
    shares = (texts.loc[pairs["row"]].to_numpy() == texts.loc[pairs["before"]].to_numpy()).mean(axis=0)
    return set(texts.columns[shares >= _NEARLY_ALL]) - set(pairs["col"].mode())
