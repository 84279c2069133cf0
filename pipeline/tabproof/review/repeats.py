"""Carry an edit of one table over to the other tables of its series, so that a fault is fixed once."""

from typing import Any

import pandas as pd

from tabproof.decisions import Anchor, Decision
from tabproof.decisions.anchors import Held, Shelf, Spot, anchor_of
from tabproof.errors import DecisionError
from tabproof.mend.texts import head_named
from tabproof.review.previews import preview_of

_OF_ROWS = {"label", "head row", "group row", "total row", "data row", "not data", "split row", "join rows"}
_OF_COLUMNS = {"head", "no column", "split column", "join columns"}
_OF_TABLES = {"confirm meaning"}


def repeats_of(edit: Decision, shelf: Shelf) -> list[dict[str, Any]]:
    """Return the `decision` and a preview for each table that has the same place, given the tables before the edit."""
    tables = shelf.stored.tables.set_index("table")
    if (
        edit.at is None
        or edit.under
        or "series" not in tables
        or edit.action not in _OF_ROWS | _OF_COLUMNS | _OF_TABLES
    ):
        return []
    spots = {name: shelf.find(anchor) for name in ("at", "to") if (anchor := getattr(edit, name))}
    own = spots["at"].held.number
    others = tables.index[(tables["series"] == tables.at[own, "series"]) & (tables["series"] != "")].drop(
        own, errors="ignore"
    )
    cells = shelf.stored.table_cells
    cells = dict(iter(cells[cells["table"].isin([own, *others]) & (cells["role"] != "head")].groupby("table")))
    repeats = []
    for held in (held for held in shelf.tables if held.number in others):
        try:
            decision = _repeated(edit, spots, held, cells[own], cells[held.number])
            preview = preview_of(shelf, decision)
        except DecisionError:
            continue  # it has no such place
        if preview["before"] != preview["after"] or edit.action not in ("head", "label"):
            where = "{source}, page {page}".format(**tables.loc[held.number])
            repeats.append(
                {"table": held.table.title or where, "decision": decision.model_dump(exclude_none=True), **preview}
            )
    return repeats


def _repeated(edit: Decision, spots: dict[str, Spot], held: Held, ours: pd.DataFrame, theirs: pd.DataFrame) -> Decision:
    if edit.action in _OF_TABLES:
        theirs = theirs[theirs["meaning_doubt"] == edit.doubt]
        return edit.model_copy(update={"at": _anchor(held, theirs)})
    line = "row" if edit.action in _OF_ROWS and not edit.raw else "col"
    places = {name: _same_place(spot, line, ours, theirs) for name, spot in spots.items()}
    changes: dict[str, Any] = {name: _anchor(held, place) for name, place in places.items()}
    if edit.raw:
        row, column = places["at"][["row", "col"]].iloc[0].tolist()
        changes["raw"] = head_named(Spot(held, row, column), edit.raw, edit.text or "").text
    return edit.model_copy(update=changes)


def _same_place(spot: Spot, line: str, ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """Return the cells of another table in the row or column that has the same agreed name, and the same rank in it."""
    path, number = ("labels", spot.row) if line == "row" else ("heads", spot.column)
    our_names, their_names = (_names(cells, line, path) for cells in (ours, theirs))
    namesakes = [names.index[names == our_names[number]].tolist() for names in (our_names, their_names)]
    if len(namesakes[0]) != len(namesakes[1]):
        return theirs[:0]
    found = theirs[theirs[line] == namesakes[1][namesakes[0].index(number)]]
    return found[found["col"] == spot.column] if line == "row" else found[found["role"] != "group"]


def _names(cells: pd.DataFrame, line: str, path: str) -> pd.Series:
    """Return the name of each row or column. Only values have agreed names, so they come first."""
    in_order = cells.sort_values("role", key=lambda roles: roles != "value", kind="stable").drop_duplicates(line)
    return in_order.set_index(line)[f"agreed_{path}"].sort_index()


def _anchor(held: Held, cells: pd.DataFrame) -> Anchor:
    if cells.empty:
        raise DecisionError("the table has no such place.")
    row, column = cells[["row", "col"]].iloc[0].tolist()
    return anchor_of(held.table.rows[row], column)
