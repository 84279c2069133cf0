"""What people have decided about cells: the file, and its effect on the audit trail."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, field_serializer, model_validator

from tabproof import limits
from tabproof.clean.numbers import Parser, digits_of
from tabproof.errors import DecisionError
from tabproof.spec import Spec
from tabproof.spec.model import Label, Version
from tabproof.wording import FLOAT_FIGURES, address_json, describe, tidy_number
from tabproof.yamlfile import Document, Strict, nearest

EMPTY = """\
# What people have decided about this book's cells. `tabproof review` writes here, and so may you.
version: 1
decisions: []
"""


class Decision(Strict):
    table: str
    address: dict[str, Label]
    column: str
    raw: str | None = None
    """The reading that the decision was made on; left out for a cell that had none."""
    action: Literal["accept", "keep", "misprint", "set", "note"]
    value: Annotated[str, Field(pattern=r"^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)$", max_length=2 * limits.FIGURES)] | None = (
        None
    )
    reason: str = Field(min_length=1, max_length=2000)

    @model_validator(mode="after")
    def _value_fits_action(self) -> Self:
        if self.action == "set" and self.value is None:
            raise ValueError("`set` needs a `value`")
        if self.action not in ("set", "misprint") and self.value is not None:
            raise ValueError(f"`{self.action}` takes no `value`. Use `set`, or remove it")
        return self

    @field_serializer("address")
    def _for_json(self, address: dict[str, float | str]) -> dict[str, Any]:
        return {name: tidy_number(value) for name, value in address.items()}

    @property
    def cell(self) -> tuple[str, str, str]:
        return self.table, address_json(dict(sorted(self.address.items()))), self.column


class DecisionFile(Strict):
    version: Version = 1
    decisions: Annotated[list[Decision], BeforeValidator(lambda value: value or [])] = []


def read_decisions(path: Path) -> tuple[Document, list[Decision]]:
    document = Document.read(path, DecisionError) if path.exists() else Document.parse(path, EMPTY, DecisionError)
    return document, document.validate(DecisionFile).decisions


def apply_decisions(spec: Spec, cells: pd.DataFrame, path: Path | None) -> pd.DataFrame:
    """The cells with `decided` added. A decision that cannot be applied stops the run: none is skipped."""
    cells = cells.assign(decided=False)
    document, decisions = read_decisions(path) if path else (None, [])
    if not decisions or document is None:
        return cells
    readings = cells.groupby(["table", "address", "column"], sort=False).indices
    parser = Parser(spec.notation)
    verdicts: dict[tuple[str, str, str], int] = {}
    for index, decision in sorted(enumerate(decisions), key=lambda each: each[1].action == "note"):
        try:
            if decision.action != "note" and (first := verdicts.setdefault(decision.cell, index)) != index:
                if decision.model_dump(exclude={"reason"}) == decisions[first].model_dump(exclude={"reason"}):
                    continue
                line = document.nodes["decisions", first].start_mark.line + 1
                raise DecisionError(f"it conflicts with the decision at line {line} on the same cell. Remove one.")
            _apply(cells, decision, *_find(spec, cells, readings, decision, parser))
        except DecisionError as error:
            where = f"{decision.column} at {describe(decision.address)}"
            raise document.fault(("decisions", index), f"{where}: {error}") from error
    return cells


def _find(
    spec: Spec, cells: pd.DataFrame, readings: dict, decision: Decision, parser: Parser
) -> tuple[np.ndarray, np.ndarray]:
    """All readings of the decision's cell, and those that it was made on."""
    if decision.table not in spec.tables:
        raise DecisionError(f"the spec has no table `{decision.table}`." + nearest(decision.table, spec.tables))
    table = spec.tables[decision.table]
    if decision.column not in table.columns:
        raise DecisionError(f"the table has no column `{decision.column}`." + nearest(decision.column, table.columns))
    keys = table.keys_of(decision.column)
    if set(keys) != set(decision.address):
        raise DecisionError(f"its address must give exactly {', '.join(keys)}.")
    rows = readings.get((decision.table, address_json({key: decision.address[key] for key in keys}), decision.column))
    if rows is None:  # an earlier release kept a line's number in its label
        bare = {key: _without_line_number(decision.address[key]) for key in keys}
        rows = readings.get((decision.table, address_json(bare), decision.column))
    if rows is None:
        raise DecisionError("the sources no longer hold this cell. Restore its page, or remove the decision.")
    raws = [None if pd.isna(raw) else raw for raw in cells["raw"].iloc[rows]]

    def is_same(raw: str | None) -> bool:  # another engine may spell one number differently
        return raw == decision.raw or bool(
            raw and decision.raw and parser.parse(raw).exact == parser.parse(decision.raw).exact
        )

    same = list(map(is_same, raws))
    if not any(same):
        same = _read_better(cells.iloc[rows], decision).tolist()
    if not any(same):
        now = " or ".join(raw or "nothing" for raw in dict.fromkeys(raws))
        then = decision.raw or "nothing"
        raise DecisionError(
            f"it was made on the reading {then}, but the cell now reads {now}. Decide again, or remove it."
        )
    return rows, rows[same]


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
    if tidy_number(value) != tidy_number(decision.address.get(decision.column, value)):
        raise DecisionError(
            "an argument names its row, so a decision cannot move it. Use `accept`, `misprint` or `note`."
        )
    if status == "doubtful":
        status = "unchecked" if value == cell["reading"] else "corrected"
    if status == "unresolved":
        status = "corrected" if decision.raw else "reconstructed"
    return status, value, decimals


def _digits(decision: Decision, cell: pd.Series) -> str | None:
    """The decided value as text, if a float cannot hold it."""
    if decision.value is not None:
        return decision.value.lstrip("+") if len(digits_of(decision.value)) > FLOAT_FIGURES else None
    source = "reading_digits" if decision.action == "keep" else "expected_digits" if _is_open(cell) else "digits"
    return cell[source] if pd.notna(cell[source]) and cell[source] else None


def _is_open(cell: pd.Series) -> bool:
    return cell["status"] in ("doubtful", "unresolved") and pd.notna(cell["expected"])


def _apply(cells: pd.DataFrame, decision: Decision, rows: np.ndarray, made_on: np.ndarray) -> None:
    if decision.action == "note":
        cells.loc[rows, "reason"] = (cells.loc[rows, "reason"].fillna("") + f" Note: {decision.reason}").str.strip()
        return
    status, value, decimals = outcome(decision, cells.iloc[made_on[0]])
    # Other copies of the cell that already gave this value keep their own evidence.
    differing = np.union1d(made_on, rows[cells["value"].iloc[rows] != value])
    cells.loc[differing[cells["value"].iloc[differing] != value], "margin"] = np.nan
    cells.loc[differing, "digits"] = _digits(decision, cells.iloc[made_on[0]])
    cells.loc[differing, "status"] = "corrected"
    cells.loc[made_on, "status"] = status
    cells.loc[differing, ["value", "decimals", "doubt", "decided"]] = [value, decimals, 0.0, True]
    cells.loc[differing, "reason"] = f"Decided ({decision.action}): {decision.reason}"
