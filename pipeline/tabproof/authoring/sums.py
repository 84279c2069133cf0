"""The totals and differences that a table's own numbers show."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

_MOST_ROWS, _MOST_COLUMNS = 0.75, 0.6
_FEWEST_ROWS = 3
_TOTAL = re.compile(r"(?:grand |sub-? ?)?total|sum|mean|average|all\b", re.IGNORECASE)


def _makes(parts: np.ndarray, totals: np.ndarray, units: np.ndarray, is_mean: bool) -> np.ndarray:
    """Whether each row of parts makes its total. Counts must do so exactly, and measures within their rounding."""
    count = np.maximum(np.count_nonzero(~np.isnan(parts), axis=1), 1)
    made = np.nansum(parts, axis=1) / (count if is_mean else 1)
    slack = units * (0.5 + 0.5 * (units < 1)) if is_mean else units * (count + 1) / 2 * (units < 1)
    return (np.abs(made - totals) <= slack + 1e-9) & (totals != 0)


def rows_of_totals(values: np.ndarray, units: np.ndarray, labels: list[str]) -> dict[int, dict[str, Any]]:
    """By row: the spec's entry for it. A row is tried if its label says so, or if it is the last and has a label."""
    found: dict[int, dict[str, Any]] = {}
    for row, label in enumerate(labels):
        named = _TOTAL.match(label)
        if not named and (row < len(labels) - 1 or not re.search(r"^$|[^\W\d]", label)):
            continue
        every = [at for at in range(row) if at not in found]
        group = [at for at in every if at > max(found, default=-1)]
        is_last = row == len(labels) - 1
        for of, parts in [("all", every), ("group", group)] if is_last else [("group", group)]:
            for is_mean in (False, True) if len(parts) > 1 else ():
                holds = _makes(values[parts].T, values[row], units[row], is_mean)
                if holds.any() and holds.sum() >= _MOST_COLUMNS * np.count_nonzero(~np.isnan(values[row])):
                    text = named[0] if named and of == "group" else label.strip(" .…")
                    entry = {"label": text} | ({"of": of} if of != "all" else {}) | ({"mean": True} if is_mean else {})
                    found.setdefault(row, entry)
    return found


def total_of(name: str, columns: dict[str, np.ndarray], units: np.ndarray) -> dict[str, list[str]] | None:
    """The run of columns just before it, or just after it, that it is the sum or mean of. Arrays are (rows, heads)."""
    totals = columns[name][:, 0]
    is_read = ~np.isnan(totals)
    for run in _runs_beside(name, list(columns)):
        parts = np.hstack([columns[each] for each in run])
        for key in ("sum_of", "mean_of") if parts.shape[1] > 1 else ():
            holds = _makes(parts, totals, units, key == "mean_of")[is_read]
            is_copy = (parts == totals[:, None]).mean(axis=0).max() >= _MOST_ROWS
            if holds.sum() >= max(_FEWEST_ROWS, _MOST_ROWS * len(holds)) and not is_copy:
                return {key: run}
    return None


def _runs_beside(name: str, names: list[str]) -> Iterator[list[str]]:
    at = names.index(name)
    yield from (names[start:at] for start in range(at))
    yield from (names[at + 1 : end] for end in range(len(names), at + 1, -1))


def order_of_differences(differences: np.ndarray, values: np.ndarray, unit: float) -> int | None:
    """Which differences of `values`, (rows, heads), a column holds: in units of their last place, or as they are."""
    ways = [(1, values[1:, 0] - values[:-1, -1]), *([(2, np.diff(values[:, 0], 2))] * (values.shape[1] == 1))]
    for order, made in ways:
        for up in range(order + 1):
            printed = np.abs(differences[up : up + len(made)])
            is_both = ~np.isnan(printed + made)
            matches = max(np.isclose(np.abs(made) / scale, printed).sum() for scale in (unit, 1))
            if matches >= max(_FEWEST_ROWS, _MOST_ROWS * is_both.sum()) and np.nanmax(printed) > 0:
                return order
    return None
