"""How an argument runs down its column."""

import numpy as np

from tabproof.spec.scope import rounded_off

_ORDERLY = 0.7  # the share of steps that go one way in a column of arguments
_TINY = 1e-5
_AROUND = 3  # rows on each side that tell a fresh start from a misreading


def direction(values: np.ndarray) -> int:
    """1 if the readings mostly rise, -1 if they mostly fall, and 0 if they keep no order."""
    steps = np.diff(values[~np.isnan(values)])
    if not len(steps):
        return 1
    rising, falling = np.mean(steps > 0), np.mean(steps < 0)
    return 1 if rising >= _ORDERLY else -1 if falling >= _ORDERLY else 0


def restarts(values: np.ndarray, way: int) -> list[int]:
    """The rows at which the run begins anew, as it does for each section."""
    rows = np.flatnonzero(~np.isnan(values))
    read = values[rows] * way
    starts = []
    for at in (np.flatnonzero(np.diff(read) < 0) + 1).tolist():
        before, after = read[max(at - _AROUND, 0) : at], read[at : at + _AROUND]
        if min(len(before), len(after)) > 1 and after[1] < before[-1] and after[0] < before[-2]:
            starts.append(int(rows[at]))
    return starts


def in_order(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A mask of the weightiest readings that rise from each to the next."""
    rows = np.flatnonzero(~np.isnan(values))
    totals, previous = weights[rows].astype(float), np.full(len(rows), -1)
    for at in range(1, len(rows)):
        options = np.where(values[rows[:at]] < values[rows[at]], totals[:at], 0)
        if options.max() > 0:
            totals[at], previous[at] = totals[at] + options.max(), options.argmax()
    is_kept = np.zeros(len(values), dtype=bool)
    at = int(totals.argmax()) if len(rows) else -1
    while at >= 0:
        is_kept[rows[at]], at = True, previous[at]
    return is_kept


def usual_step(indexes: np.ndarray) -> float:
    """The commonest change from one row to the next; 0 if no two neighbours were read."""
    steps = np.diff(indexes)
    steps = np.where(np.abs(steps) < _TINY, rounded_off(steps), np.round(steps, 9))
    options, counts = np.unique(steps[np.isfinite(steps) & (steps != 0)], return_counts=True)
    return float(options[counts.argmax()]) if len(options) else 0.0


def on_step(indexes: np.ndarray) -> np.ndarray:
    """For each row, how many of its two neighbours are the usual step away."""
    follows = np.isclose(np.diff(indexes), usual_step(indexes) or np.nan, atol=0).astype(int)
    return np.r_[0, follows] + np.r_[follows, 0]
