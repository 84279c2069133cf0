"""From the audit trail to tidy tables: one row for each observation."""

import json
from dataclasses import dataclass, field
from math import isnan
from typing import Any

import numpy as np
import pandas as pd

from tabproof.frames import STATUSES, cell_ids
from tabproof.spec import Spec, Table
from tabproof.spec.scope import Scope, section_arrays
from tabproof.wording import as_printed

# Which of a cell's readings it counts by. A misprint says more than a correction does.
_PREFERENCE = ["verified", "cleaned", "unchecked", "misprint", "corrected", "doubtful", "reconstructed", "unresolved"]

_OF_CELLS = ["address", "column", "status", "label", "value", "digits", "decimals", "decided"]


@dataclass
class Tidy:
    frame: pd.DataFrame
    decimals: pd.DataFrame  # as printed, for each printed column
    exempt: pd.DataFrame  # cells that are decided or in doubt, or whose formula lacked an input or rests on such a one
    origins: pd.DataFrame = field(default_factory=pd.DataFrame)  # each cell's index in the audit trail
    statuses: pd.DataFrame = field(default_factory=pd.DataFrame)
    long: tuple[str, ...] = ()  # the columns whose exact digits stand beside them


def best_readings(cells: pd.DataFrame) -> pd.DataFrame:
    """One row for each cell, in the order of the sources."""
    rank = cells["status"].map({status: at for at, status in enumerate(_PREFERENCE)}).to_numpy(dtype=int)
    order = np.lexsort(((cells["value"] - cells["exact"]).abs().fillna(0), rank, ~cells["decided"]))
    is_best = np.empty(len(cells), dtype=bool)
    is_best[order] = ~pd.Series(cell_ids(cells)[order]).duplicated()
    return cells[is_best]


def addresses(texts: pd.Series, table: Table) -> pd.DataFrame:
    """The key columns of each address. A cell that belongs to a whole printed row has no head."""
    codes, unique = pd.factorize(texts)
    keys = pd.DataFrame(json.loads(f"[{','.join(unique)}]"), columns=table.keys)
    keys = keys.astype({key: "str" if table.is_text(key) else float for key in table.keys})
    return keys.iloc[codes].set_index(texts.index)


def key_type(spec: Spec, table: Table, key: str) -> str:
    """Whole numbers if the spec allows no others, whatever pages happen to be supplied."""
    if table.is_text(key):
        return "str"
    if key in table.open_sections:
        return "float64" if table.sections[key].read == "number" else "int64"
    if key == table.head and table.reads_heads:
        return "float64"
    if key in table.columns:
        column = table.columns[key]
        steps = Scope(spec, table, section_arrays(table))(column.step) if column.step else 0.5
        values = np.ravel(column.values or [*np.ravel(steps), column.min or 0, np.inf if column.max == np.inf else 0])
        if key == table.key and table.head_adds:
            heads = [0.5] if table.reads_heads else table.labels(table.head or "")
            values = np.r_[
                values, np.outer(np.array(heads), Scope(spec, table, section_arrays(table))(table.head_adds)).ravel()
            ]
    else:
        values = np.array([1] if key == table.key else table.labels(key))
    return "int64" if (values == np.round(values)).all() and np.isfinite(values).all() else "float64"


def tidy(spec: Spec, name: str, best: pd.DataFrame) -> Tidy:
    table = spec.tables[name]
    cells = best.loc[(best["table"] == name) & ~best["is_total"], _OF_CELLS].reset_index(names="origin")
    keys = addresses(cells["address"], table)
    cells = cells.assign(rank=cells["status"].map(STATUSES.index), governed=cells["status"] != "unchecked")
    across = [column for column, each in table.columns.items() if each.across]
    rows = (
        keys[cells["column"].isin(across or table.columns)].drop_duplicates().sort_values(table.keys, ignore_index=True)
    )
    frame, decimals, set_apart, exempt, origins, rank = rows.copy(), {}, {}, {}, {}, np.zeros(len(rows))
    statuses, of_values, has_values = {}, np.zeros(len(rows)), np.zeros(len(rows), dtype=bool)
    for column in [*table.outer_keys, *([] if table.numbered else [table.key]), *table.published]:
        own = cells["column"] == column
        on = table.keys_of(column)
        found = rows[on].merge(keys.loc[own, on].assign(_at=np.flatnonzero(own)), on=on, how="left")["_at"]
        chosen = cells.reindex(found.fillna(-1).astype(int)).reset_index(drop=True)
        if column not in table.keys:
            frame[column] = chosen["label"].astype("str") if table.is_text(column) else chosen["value"].astype(float)
        if column in table.digit_columns:
            frame[table.digit_columns[column]] = exact_digits(chosen).astype("str")
        decimals[column], origins[column] = chosen["decimals"].fillna(0), chosen["origin"]
        statuses[column] = chosen["status"]
        set_apart[column] = chosen["decided"].eq(True) | chosen["status"].eq("doubtful")
        exempt[column] = set_apart[column] | chosen["governed"].eq(False)
        rank = np.fmax(rank, chosen["rank"].to_numpy(dtype=float))
        if column not in table.keys and not table.is_text(column):
            of_values = np.fmax(of_values, chosen["rank"].to_numpy(dtype=float))
            has_values |= chosen["rank"].notna().to_numpy()
    for column in (column for column in exempt if table.columns[column].formula):
        text = table.columns[column].formula or ""
        for name in table.inputs(text) & set(set_apart) - set(table.keys):
            exempt[column] |= set_apart[name] & (not table.columns[name].formula)
        for name in table.earlier_inputs(text) & set(set_apart):
            exempt[column] |= set_apart[name].groupby(runs_of(table, frame)).transform(_or_next_to)
    frame["status"] = pd.Series(np.array(STATUSES)[rank.astype(int)], dtype="str")
    of_values[~has_values] = STATUSES.index("unchecked")
    frame[values_status(table)] = pd.Series(np.array(STATUSES)[of_values.astype(int)], dtype="str")
    frame = frame.astype({key: key_type(spec, table, key) for key in table.keys})
    return Tidy(
        frame,
        pd.DataFrame(decimals),
        pd.DataFrame(exempt),
        pd.DataFrame(origins),
        pd.DataFrame(statuses),
        (*table.digit_columns,),
    )


def values_status(table: Table) -> str:
    """The column's name. A spec may have taken it, but cannot begin a name with `_`."""
    return "_values_status" if "values_status" in (*table.keys, *table.columns) else "values_status"


def exact_digits(cells: pd.DataFrame) -> pd.Series:
    """Each value as the book would print it, with all the digits that a float cannot hold."""
    rows = zip(*(cells[name].tolist() for name in ("digits", "value", "decimals")), strict=True)
    texts = [
        digits if isinstance(digits, str) else None if isnan(value) else as_printed(value, places)
        for digits, value, places in rows
    ]
    return pd.Series(texts, cells.index, dtype=object)


def _or_next_to(marks: pd.Series) -> pd.Series:
    return marks.shift(1, fill_value=False) | marks.shift(-1, fill_value=False)


def runs_of(table: Table, frame: pd.DataFrame) -> list[Any]:
    """What to group a tidy table by, so that within a group only the argument changes."""
    return [frame[key] for key in table.keys if key != table.key] or [np.zeros(len(frame))]


def given(table: Table, frame: pd.DataFrame, columns: list[str]) -> dict[str, np.ndarray]:
    """The values that formulas start from: the keys, each section's constants, and the named columns."""
    names = {name: frame[name].to_numpy(dtype=float) for name in (*table.keys, *columns) if not table.is_text(name)}
    if listed := [name for name in table.sections if name not in table.open_sections]:
        known = frame[listed].merge(pd.DataFrame(table.section_rows()).drop(columns=table.open_sections), how="left")
        names |= {name: known[name].to_numpy() for name in known}
    return names
