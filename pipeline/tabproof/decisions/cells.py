"""The effect of decisions on the audit trail."""

import json
import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tabproof.clean.numbers import Parser, digits_of
from tabproof.decisions.anchors import Shelf
from tabproof.decisions.file import Anchor, Decision, Decisions
from tabproof.errors import DecisionError
from tabproof.spec import Spec
from tabproof.structure.stored import Stored
from tabproof.structure.table import Mark
from tabproof.wording import FLOAT_FIGURES, address_json, tidy_number
from tabproof.yamlfile import nearest

_CELL = ["table", "address", "column"]
_CHANGED = ["status", "value", "decimals", "digits", "doubt", "margin", "reason", "decided"]
_NO_ROWS = np.empty(0, dtype=int)


def apply_decisions(spec: Spec, cells: pd.DataFrame, stored: Stored, decisions: Decisions) -> pd.DataFrame:
    decisions = decisions.only(lambda each: each.is_on_a_cell)
    if not decisions:
        return cells
    readings = Readings(spec, cells, stored)
    columns = {name: cells[name].to_numpy(copy=True) for name in _CHANGED}
    verdicts: dict[int, int] = {}  # by each cell's first reading
    for position, decision in sorted(decisions.entries.items(), key=lambda each: each[1].action == "note"):
        with decisions.applying(position):
            rows = readings.of(decision)
            if not len(rows):
                continue
            first = position if decision.action == "note" else verdicts.setdefault(rows[0], position)
            if first == position:
                made_on = readings.made_on(decision, rows)
                _apply(columns, decision, cells.iloc[made_on[0]], rows, made_on)
            elif _effect(decision) != _effect(decisions.entries[first]):
                line = decisions.line_of(first)
                raise DecisionError(f"it conflicts with the decision at line {line} on the same cell. Remove one.")
    return cells.assign(**{name: pd.Series(each, cells.index, cells[name].dtype) for name, each in columns.items()})


def _effect(decision: Decision) -> tuple[str | None, ...]:
    return decision.action, decision.raw, decision.value


class Readings:
    """The rows of the audit trail that decisions mean."""

    def __init__(self, spec: Spec, cells: pd.DataFrame, stored: Stored) -> None:
        self._spec, self._cells, self._stored, self._parser = spec, cells, stored, Parser(spec.notation)

    @cached_property
    def _by_cell(self) -> dict[Any, np.ndarray]:
        return self._cells.groupby(_CELL, sort=False).indices

    @cached_property
    def _by_id(self) -> dict[Any, np.ndarray]:
        return self._cells.groupby("cell_id").indices

    @cached_property
    def _shelf(self) -> Shelf:
        return Shelf(self._stored)

    def of(self, decision: Decision) -> np.ndarray:
        """All readings of its cell. There are none only if a later decision has said that it is not data."""
        return self._at(decision.at) if decision.at else self._addressed(decision)

    def _at(self, anchor: Anchor) -> np.ndarray:
        spot = self._shelf.find(anchor)
        if spot.table.rows[spot.row].mark is Mark.NO_DATA:
            return _NO_ROWS
        rows = self._by_id.get(spot.cell_id)
        if rows is None:
            raise DecisionError("that place no longer holds a number of its table. Remove the decision.")
        return self._by_cell[tuple(self._cells[name].iloc[rows[0]] for name in _CELL)]

    def _addressed(self, decision: Decision) -> np.ndarray:
        name, address, column = decision.table or "", decision.address or {}, decision.column or ""
        if name not in self._spec.tables:
            raise DecisionError(f"the spec has no table `{name}`." + nearest(name, self._spec.tables))
        table = self._spec.tables[name]
        if column not in table.columns:
            raise DecisionError(f"the table has no column `{column}`." + nearest(column, table.columns))
        keys = table.keys_of(column)
        if set(keys) != set(address):
            raise DecisionError(f"its address must give exactly {', '.join(keys)}.")
        rows = self._by_cell.get((name, address_json({key: address[key] for key in keys}), column))
        if rows is None:  # an earlier release kept a line's number in its label
            bare = {key: _without_line_number(address[key]) for key in keys}
            rows = self._by_cell.get((name, address_json(bare), column))
        if rows is None:
            raise DecisionError("the sources no longer hold this cell. Restore its page, or remove the decision.")
        return rows

    def made_on(self, decision: Decision, rows: np.ndarray) -> np.ndarray:
        """Those of a cell's readings that the decision was made on."""
        then = decision.raw or (decision.at and decision.at.text)
        raws = [None if pd.isna(raw) else raw for raw in self._cells["raw"].iloc[rows]]

        def is_same(raw: str | None) -> bool:  # another engine may spell one number differently
            return raw == then or bool(raw and then and self._parser.parse(raw).exact == self._parser.parse(then).exact)

        same = list(map(is_same, raws))
        if not any(same):
            same = _read_better(self._cells.iloc[rows], decision).tolist()
        if not any(same):
            now = " or ".join(raw or "nothing" for raw in dict.fromkeys(raws))
            raise DecisionError(
                f"it was made on the reading {then or 'nothing'}, but the cell now reads {now}. "
                "Decide again, or remove it."
            )
        return rows[same]


def _without_line_number(label: float | str) -> float | str:
    return re.sub(r"^\d{1,4}[.)]? +", "", label) if isinstance(label, str) else label


def _read_better(readings: pd.DataFrame, decision: Decision) -> pd.Series:
    """A newer reader may see on a scan what an older one missed. The decision holds if it leads to the same value."""
    is_scanned = readings["x0"].notna()
    if decision.value is not None:
        return is_scanned & (readings["value"] == float(decision.value))
    return is_scanned & (readings["value"] == readings["expected"]) & (decision.action != "keep")


def outcome(decision: Decision, cell: pd.Series) -> tuple[str, float, int]:
    """The status, value and decimals that a decision gives the reading it was made on."""
    proposed = cell["expected"] if _is_open(cell) else cell["value"]
    status, value, decimals = {
        "accept": (cell["status"], proposed, cell["decimals"]),
        "keep": ("unchecked", cell["reading"], cell["shown"]),
        "misprint": ("misprint", proposed, cell["decimals"]),
        "set": ("corrected", np.nan, 0),
    }[decision.action]
    if decision.value is not None:
        value, decimals = float(decision.value), len(decision.value.partition(".")[2])
    if pd.isna(value):
        raise DecisionError(f"`{decision.action}` leaves it without a number. Use `set` with a `value`.")
    argument = json.loads(cell["address"]).get(cell["column"], value)
    if not isinstance(argument, str) and tidy_number(value) != tidy_number(argument):
        raise DecisionError(
            "an argument names its row, so a decision cannot move it. Use `accept`, `misprint` or `note`."
        )
    if status == "doubtful":
        status = "unchecked" if value == cell["reading"] else "corrected"
    if status == "unresolved":
        status = "corrected" if pd.notna(cell["raw"]) else "reconstructed"
    return status, value, decimals


def _digits(decision: Decision, cell: pd.Series) -> str | None:
    """The decided value as text, if a float cannot hold it."""
    if decision.value is not None:
        return decision.value.lstrip("+") if len(digits_of(decision.value)) > FLOAT_FIGURES else None
    source = "reading_digits" if decision.action == "keep" else "expected_digits" if _is_open(cell) else "digits"
    return cell[source] if pd.notna(cell[source]) and cell[source] else None


def _is_open(cell: pd.Series) -> bool:
    return cell["status"] in ("doubtful", "unresolved") and pd.notna(cell["expected"])


def _apply(
    columns: Mapping[str, np.ndarray], decision: Decision, cell: pd.Series, rows: np.ndarray, made_on: np.ndarray
) -> None:
    if decision.action == "note":
        reasons = pd.Series(columns["reason"][rows], dtype="str").fillna("")
        columns["reason"][rows] = (reasons + f" Note: {decision.reason}").str.strip()
        return
    status, value, decimals = outcome(decision, cell)
    # Other copies of the cell that already gave this value keep their own evidence.
    changing = rows[columns["value"][rows] != value]
    decided = np.union1d(made_on, changing)
    columns["margin"][changing] = np.nan
    facts = {"status": "corrected", "value": value, "decimals": decimals, "digits": _digits(decision, cell)}
    facts |= {"doubt": 0.0, "decided": True, "reason": f"Decided ({decision.action}): {decision.reason}"}
    for name, fact in facts.items():
        columns[name][decided] = fact
    columns["status"][made_on] = status
