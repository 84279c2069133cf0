"""The numbers of the pages as tabproof has read and checked them, in the same form as the typed ones."""

import numpy as np
import pandas as pd

from tabproof.comparison.numbers import numbers_in, with_numbers
from tabproof.comparison.typed_numbers import line_numbers
from tabproof.frames import EDGES, line_ids
from tabproof.geometry.texts import DITTO
from tabproof.publish.result import new_texts
from tabproof.spec import Spec
from tabproof.structure.stored import Stored
from tabproof.structure.table import PARTED_BY
from tabproof.wording import CUT

LOOSE = "loose"  # the role of a number that stands in no table, or in one that was not found
_NO_NUMBER = "0O0"  # it looks like one, and equals none
_GROUPS = rf"^.*{PARTED_BY}(?=.*[^\W\d]{{2}})"  # typists give a group a row of its own
_READ = ["source", "page", *EDGES, "text", "confidence", "others"]
_JUDGED = ["status", "reason", "margin", "cause", "checks", "published"]


def printed_numbers(spec: Spec, cells: pd.DataFrame, stored: Stored, words: pd.DataFrame) -> pd.DataFrame:
    """Return every number of the pages. A `grid` is a table, or else the rest of one page."""
    in_tables = _in_tables(spec, cells, stored)
    every = pd.concat([in_tables, _loose(words, int(stored.tables["table"].max()) if len(in_tables) else 0)])
    texts = ["title", "labels", "heads", "mark", "status", "reason", "cause", "checks", "meaning_status"]
    numbers = with_numbers(every.astype(dict.fromkeys(texts, "str")).fillna(dict.fromkeys(texts, "")))
    # The published value has what the cell leaves out, such as the first digits of a logarithm.
    is_other = numbers["is_alone"] & numbers["published"].notna() & (numbers["published"] != numbers["value"])
    numbers["other"] = numbers["other"].mask(is_other, numbers["published"])
    return numbers.assign(
        label=numbers["labels"].str.replace(_GROUPS, "", regex=True),
        page_id=numbers.groupby(["source", "page"]).ngroup(),
        header=numbers["heads"].str.replace(PARTED_BY, " "),
        y=line_numbers(numbers, ["grid", "row"]) + numbers["grid"],  # so that no two tables are neighbours
        x=line_numbers(numbers, ["grid", "col", "nth"]) + numbers["grid"],
    )


def _in_tables(spec: Spec, cells: pd.DataFrame, stored: Stored) -> pd.DataFrame:
    entries = stored.table_cells
    judged = cells[cells["cell_id"].notna() & cells["label"].isna()].drop_duplicates("cell_id")
    judged = judged.assign(published=judged["value"], new_text=new_texts(spec, judged)).set_index("cell_id")
    entries = entries.join(judged[[*_JUDGED, "new_text"]], on="cell_id")
    is_whole = np.array([len(numbers_in(text)) < 2 for text in entries["text"].tolist()], dtype=bool)
    is_repeat = entries["text"].str.fullmatch(DITTO.pattern, case=False) & entries["published"].notna()
    texts = entries["new_text"].astype("str").where(is_whole).fillna(entries["text"])
    texts = texts.mask(is_repeat, entries["published"].astype("str").str.removesuffix(".0"))
    # A value that could not be read still takes a place.
    is_cut, is_unresolved = texts.str.contains(CUT, regex=False), entries["status"] == "unresolved"
    is_illegible = is_cut | (is_unresolved & ~texts.str.contains("[0-9]"))
    return entries[[*_READ, "role", "col", "meaning_status", *_JUDGED]].assign(
        grid=entries["table"],
        row=entries["row"].mask(entries["role"] == "head", entries["row"] - entries["row"].max() - 1),
        as_read=entries["text"],
        title=entries["table"].map(stored.tables.set_index("table")["title"]),
        text=texts.mask(is_illegible, _NO_NUMBER),
        is_unread=is_cut | is_unresolved,
        labels=entries.get("agreed_labels", entries["labels"]),
        heads=entries.get("agreed_heads", entries["heads"]),
        mark=entries["marks"].str[:1].where(entries["marks_doubt"] == "", ""),
    )


def _loose(words: pd.DataFrame, last_table: int) -> pd.DataFrame:
    """Return the words outside the tables. Their lines are the rows, and the columns count from the right."""
    words = words.assign(row=line_ids(words))[words["cell_id"].isna()]
    has_digits = words["text"].str.contains(r"\d")
    labels = words[~has_digits & words["row"].isin(words.loc[has_digits, "row"])].groupby("row")["text"].agg(" ".join)
    words = words[has_digits]
    return words[[*_READ, "row"]].assign(
        grid=last_table + 1 + words.groupby(["source", "page"]).ngroup(),
        col=-words.groupby("row").cumcount(ascending=False),
        role=LOOSE,
        as_read=words["text"],
        is_unread=False,
        labels=words["row"].map(labels),
    )
