"""The notation and the filler of a book whose spec does not state them."""

import re
from typing import Any

import pandas as pd

from tabproof.clean.negatives import proved_negative_form
from tabproof.spec import Notation, Spec
from tabproof.structure.book_notation import marks_of_words
from tabproof.structure.stored import BODY_ROLES, Stored

EMPTY_MARK = re.compile(r"[-−–—_.…· ]+")  # what a table prints where it has no number
_SEPARATOR = re.compile(r"1|[^\d\s-]{1,2}")  # a rule may be read as a 1
_SOME_LINES, _MOST_CELLS, _FEWEST_SEPARATORS, _SOME_TABLES = 0.2, 0.8, 3, 0.3


def with_conventions(spec: Spec, words: pd.DataFrame, stored: Stored) -> Spec:
    """Return the spec with the notation and the filler that the book shows, unless it states its own."""
    found: dict[str, Any] = {}
    if "notation" not in spec.model_fields_set:
        found["notation"] = notation_of(words, stored)
    if "filler" not in spec.model_fields_set:
        found["filler"] = _separators(stored)
    return spec.model_copy(update=found)


def notation_of(words: pd.DataFrame, stored: Stored) -> Notation:
    """Return what holds for the whole book. The marks are left unstated if its columns differ in them."""
    keys: dict[str, Any] = {}
    marks = stored.table_cells["marks"].unique().tolist() or ["".join(marks_of_words(words["text"]))]
    if len(marks) == 1:
        keys |= {"decimal_mark": marks[0][0], "thousands": marks[0][1:]}
    if negative := proved_negative_form(stored.table_cells):
        keys["negative"] = negative
    if not words["text"].str.contains(r"[(]|[.,]\d{3}").any():
        return Notation(**keys)
    lines = words["text"].groupby([words["source"], words["page"], words["line"]], sort=False).agg(" ".join)
    if lines.str.contains(r"\( ?[-−+]? ?\d{1,2}\) ?\d[.,]\d\d|\d[.,]\d\d+ ?\( ?[-−] ?\d{1,2}\)").mean() > _SOME_LINES:
        keys["powers"] = "brackets"
    for size in (5, 4, 3):
        # A group that begins with 0 can be no number of its own.
        groups = lines.str.findall(rf"[.,]\d{{{size}}}((?: \d{{{size}}}(?![\d.,]))+)").explode().dropna()
        if len(groups) * 2 > len(lines) and any(" 0" in group for group in groups):
            keys.setdefault("groups", size)
    return Notation(**keys)


def is_separator(text: str, count: int, cells: int, has_head: bool) -> bool:
    """Return whether a text that fills `count` of a column's `cells` is there only to separate other columns."""
    is_usual = count >= max(_MOST_CELLS * cells, _FEWEST_SEPARATORS)
    return is_usual and bool(_SEPARATOR.fullmatch(text)) and not (text == "1" and has_head)


def _separators(stored: Stored) -> list[str]:
    """Return the separators that a good part of the tables have."""
    cells = stored.table_cells[["table", "col", "role", "heads", "raw"]]
    cells = cells[cells["role"].isin(BODY_ROLES) & ~cells["raw"].str.fullmatch(EMPTY_MARK.pattern)]
    sizes = cells.groupby(["table", "col"]).size()
    counts = cells[cells["raw"].str.len() <= 2].groupby(["table", "col", "heads", "raw"]).size()
    found = {
        (text, table)
        for (table, column, heads, text), count in counts.items()
        if is_separator(text, count, sizes[table, column], bool(heads))
    }
    tables = pd.Series([text for text, _ in found]).value_counts()
    return sorted(tables.index[tables >= _SOME_TABLES * cells["table"].nunique()])
