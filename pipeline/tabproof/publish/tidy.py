"""From the audit trail to tidy tables: one row for each observation."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from math import isnan, nan
from typing import Any

import numpy as np
import pandas as pd

from tabproof.frames import MEANING_STATUSES, STATUSES, UNCHECKED, address_codes
from tabproof.spec import Spec, Table
from tabproof.spec.scope import Scope, section_arrays
from tabproof.wording import as_printed

# Which of a cell's readings it counts by. A misprint says more than a correction does.
_PREFERENCE = ["verified", "cleaned", "unchecked", "misprint", "corrected", "doubtful", "reconstructed", "unresolved"]

_OF_CELLS = ["address", "column", "status", "label", "value", "digits", "decimals", "decided"]
_OF_MEANING = ["meaning_status", "meaning_reason"]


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
    return cells[is_best_reading(cells)]


def is_best_reading(cells: pd.DataFrame) -> pd.Series:
    rank = _ranks(cells["status"], _PREFERENCE)
    order = np.lexsort(((cells["value"] - cells["exact"]).abs().fillna(0), rank, ~cells["decided"]))
    is_best = np.empty(len(cells), dtype=bool)
    is_best[order] = ~pd.Series(address_codes(cells)[order]).duplicated()
    return pd.Series(is_best, cells.index)


def _ranks(statuses: pd.Series, order: list[str]) -> np.ndarray:
    codes, distinct = pd.factorize(statuses)
    return np.array([order.index(status) for status in distinct], dtype=int)[codes]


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


def tidy_tables(spec: Spec, names: Iterable[str], best: pd.DataFrame) -> Iterator[tuple[str, Tidy]]:
    cells = best[~best["is_total"]]
    cells = cells[["table", *_OF_CELLS, *cells.columns.intersection(_OF_MEANING)]]
    cells = cells.assign(origin=cells.index, rank=_ranks(cells["status"], STATUSES))
    rows_of = cells.groupby("table").indices
    for name in names:
        yield name, _tidy(spec, spec.tables[name], cells.iloc[rows_of.get(name, [])])


def _tidy(spec: Spec, table: Table, cells: pd.DataFrame) -> Tidy:
    rows, positions = _rows_and_cells(table, cells)

    def spread(what: str, blank: Any, dtype: Any) -> dict[str, np.ndarray]:
        """For each column, something of its cell in each row."""
        values = np.append(cells[what].to_numpy(dtype, na_value=blank), blank)  # the last stands for no cell
        return {column: values[at] for column, at in positions.items()}

    values, decimals, ranks = (
        spread(what, blank, float) for what, blank in (("value", nan), ("decimals", 0), ("rank", nan))
    )
    statuses, labels, digits = (spread(what, nan, object) for what in ("status", "label", "digits"))
    columns = {key: rows[key].astype(key_type(spec, table, key)) for key in table.keys}
    for column in (column for column in positions if column not in table.keys):
        columns[column] = pd.Series(labels[column], dtype="str") if table.is_text(column) else values[column]
        if column in table.digit_columns:
            exact = pd.DataFrame({"digits": digits[column], "value": values[column], "decimals": decimals[column]})
            columns[table.digit_columns[column]] = exact_digits(exact).astype("str")
    of_values = [ranks[column] for column in positions if column not in table.keys and not table.is_text(column)]
    columns["status"] = _worst(list(ranks.values()), len(rows), otherwise="verified")
    columns[values_status(table)] = _worst(of_values, len(rows), otherwise="unchecked")
    if table.is_discovered and "meaning_status" in cells:
        values_at = [at for column, at in positions.items() if column not in table.keys and not table.is_text(column)]
        columns |= dict(zip(meaning_columns(table), _worst_meanings(cells, values_at, len(rows)), strict=True))
    frame = pd.DataFrame(columns, rows.index)
    exempt = _exempt(table, frame, statuses, spread("decided", False, bool))
    facts = {"decimals": decimals, "exempt": exempt, "origins": spread("origin", nan, float), "statuses": statuses}
    return Tidy(
        frame, long=(*table.digit_columns,), **{name: pd.DataFrame(each, frame.index) for name, each in facts.items()}
    )


def _rows_and_cells(table: Table, cells: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """The keys of the tidy rows; and for each printed column, the position of its cell in each row, or -1."""
    keys, names = addresses(cells["address"], table).reset_index(drop=True), cells["column"].to_numpy()
    across = [column for column, each in table.columns.items() if each.across]
    rows = (
        keys[np.isin(names, across or list(table.columns))].drop_duplicates().sort_values(table.keys, ignore_index=True)
    )
    both, numbered = pd.concat([rows, keys]), dict[tuple[str, ...], np.ndarray]()
    positions = {}
    for column in [*table.outer_keys, *([] if table.numbered else [table.key]), *table.published]:
        if (on := tuple(table.keys_of(column))) not in numbered:
            numbered[on] = both.groupby(list(on), sort=False, dropna=False).ngroup().to_numpy()
        of_rows, of_cells = np.split(numbered[on], [len(rows)])
        cell_with, in_column = np.full(len(both), -1), np.flatnonzero(names == column)
        cell_with[of_cells[in_column]] = in_column
        positions[column] = cell_with[of_rows]
    return rows, positions


def _worst(ranks: list[np.ndarray], count: int, otherwise: str) -> pd.Series:
    worst = np.fmax.reduce([np.full(count, nan), *ranks])
    return pd.Series(np.array(STATUSES)[np.nan_to_num(worst, nan=STATUSES.index(otherwise)).astype(int)], dtype="str")


def _worst_meanings(cells: pd.DataFrame, positions: list[np.ndarray], count: int) -> tuple[pd.Series, pd.Series]:
    """Return the meaning status and reason of each row: those of its first value with the worst status."""
    ranks = np.append(_ranks(cells["meaning_status"], MEANING_STATUSES), -1)  # the last stands for no cell
    in_rows = np.array([np.full(count, -1), *positions])
    worst = in_rows[ranks[in_rows].argmax(axis=0), np.arange(count)]
    statuses, reasons = (pd.Series(cells[name].array.take(worst, allow_fill=True)) for name in _OF_MEANING)
    return statuses.fillna(UNCHECKED), reasons


def _exempt(
    table: Table, frame: pd.DataFrame, statuses: dict[str, np.ndarray], decided: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    set_apart = {column: decided[column] | (status == "doubtful") for column, status in statuses.items()}
    exempt = {column: set_apart[column] | (status == "unchecked") for column, status in statuses.items()}
    for column in exempt:
        if not (text := table.columns[column].formula):
            continue
        for name in table.inputs(text) & set(set_apart) - set(table.keys):
            exempt[column] |= set_apart[name] & (not table.columns[name].formula)
        for name in table.earlier_inputs(text) & set(set_apart):
            in_runs = pd.Series(set_apart[name]).groupby(runs_of(table, frame))
            exempt[column] |= in_runs.transform(_or_next_to).to_numpy(bool)
    return exempt


def values_status(table: Table) -> str:
    return _free_name("values_status", table)


def meaning_columns(table: Table) -> list[str]:
    return [_free_name(name, table) for name in _OF_MEANING]


def _free_name(name: str, table: Table) -> str:
    """Return the name of a column of tabproof's own. A spec may have taken it, but cannot begin a name with `_`."""
    return f"_{name}" if name in (*table.keys, *table.columns) else name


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
