"""The one result of a book. Every output, including the report, is a view of it."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from tabproof.clean.marks import VULGAR
from tabproof.publish.meaning import with_doubts_settled
from tabproof.publish.tidy import exact_digits
from tabproof.spec import Spec
from tabproof.structure.stored import Stored
from tabproof.structure.table import PARTED_BY, without_closing_marks

NAMING_ROLES = ["head", "label", "line number"]  # a number in such a cell names others, and is no value of its own
_FRACTION = f"[0-9]/[0-9]|[{VULGAR}]"
_CHANGED = ["corrected", "misprint", "reconstructed"]


class Proofed(NamedTuple):
    """A book, or some of its tables, with all verdicts and decisions."""

    spec: Spec
    drafted: list[str]  # the spec's tables that tabproof has described, and no person
    pages: pd.DataFrame
    words: pd.DataFrame
    stored: Stored
    cells: pd.DataFrame
    cases: pd.DataFrame
    relations: pd.DataFrame
    notes: pd.DataFrame


def new_texts(spec: Spec, cells: pd.DataFrame) -> pd.Series:
    """Return the published text of each reading that is not published as it was read. It keeps a bare point, as in .25.

    A repair is left out where the cell prints only part of its number, or a code for it.
    """
    conventional = {
        (name, column)
        for name, table in spec.tables.items()
        for column, entry in table.columns.items()
        if entry.leaves_out or entry.stands_for or entry.bar_logarithm
    }
    is_repaired = cells["status"] == "cleaned"
    changed = cells[(cells["status"].isin(_CHANGED) | is_repaired) & cells["value"].notna()]
    columns = zip(changed["table"], changed["column"], strict=True)
    prints_whole_number = np.array([column not in conventional for column in columns], dtype=bool)
    changed = changed[(changed["status"] != "cleaned") | prints_whole_number]
    texts = exact_digits(changed).astype("str")
    is_fraction = changed["raw"].str.contains(_FRACTION, na=False) & texts.str.contains(".", regex=False)
    texts = texts.mask(is_fraction, texts.str.replace(r"\.?0+$", "", regex=True))  # it has no places to keep
    has_bare_point = changed["raw"].str.match(r"[-−]?[.·,]", na=False)
    return texts.mask(has_bare_point, texts.str.replace(r"^(-?)0\.", r"\1.", regex=True))


def as_published(spec: Spec, cells: pd.DataFrame, stored: Stored) -> Stored:
    """Return the tables with the published text in each label and header that is a number, and in their paths."""
    stored = with_doubts_settled(spec, cells, stored)
    entries = stored.table_cells
    is_name = entries["role"].isin(NAMING_ROLES) & ~entries["is_typed"]
    readings = cells[cells["cell_id"].isin(entries.loc[is_name, "cell_id"])]
    texts = new_texts(spec, readings)
    if texts.empty:
        return stored
    positions = pd.Index(entries["cell_id"]).get_indexer(readings.loc[texts.index, "cell_id"])
    changed = entries.iloc[positions].to_dict("records")
    cells_of = entries.groupby("table").indices
    rows, columns = entries["row"].to_numpy(), entries["col"].to_numpy()
    updates: dict[str, dict[int, str]] = defaultdict(dict)
    for at, entry, raw, text in zip(positions.tolist(), changed, readings.loc[texts.index, "raw"], texts, strict=True):
        old, members = entry["text"], cells_of[entry["table"]]
        text = text.replace(".", entry["marks"][0])
        new = updates["text"][at] = old.replace(raw, text, 1) if raw != entry["raw"] and raw in old else text
        if entry["role"] == "head":
            path, is_reached = (
                "heads",
                (entry["col"] <= columns[members]) & (columns[members] < entry["col"] + entry["span"]),
            )
        else:  # a label holds for the rows below it, until its column has another
            later = rows[members][(columns[members] == entry["col"]) & (rows[members] > entry["row"])]
            path, is_reached = (
                "labels",
                (entry["row"] <= rows[members]) & (rows[members] < later.min(initial=np.iinfo(int).max)),
            )
        reached = members[is_reached]
        for name in entries.columns.intersection([path, f"agreed_{path}"]):
            for member, before in zip(reached.tolist(), entries[name].iloc[reached], strict=True):
                updates[name][member] = _with_level(updates[name].get(member, before), old, new)
    entries = entries.copy(deep=False)
    for name, values in updates.items():
        if values:
            entries.iloc[list(values), entries.columns.get_loc(name)] = list(values.values())
    return stored._replace(table_cells=entries)


def _with_level(path: str, old: str, new: str) -> str:
    """Replace the last level of a path that is the old text. A label may have lost the dashes after it."""
    levels = path.split(PARTED_BY)
    if matches := [at for at, level in enumerate(levels) if level in (old, without_closing_marks(old))]:
        levels[matches[-1]] = new
    return PARTED_BY.join(levels)
