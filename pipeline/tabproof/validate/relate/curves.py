"""Curves: each cell must lie near a polynomial through its neighbours, or near a law that holds only roughly."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from tabproof.arrays import places_of
from tabproof.spec.model import Near
from tabproof.validate.relate.relation import Relation, Terms
from tabproof.validate.rounding import rounding_slack
from tabproof.validate.sheet import Sheet
from tabproof.wording import plain

_NEIGHBOURS, _FEWEST_ROWS = 10, 7
_HIGHEST_DEGREE, _SPARE_POINTS = 5, 3
# A cell may lie this far from the curve: all that rounding can do, and so many times the neighbours' own scatter,
# and so many times what the next degree would change.
_SCATTERS, _NEXT_DEGREES = 7, 3
_ROUNDING_SCATTER = 12**-0.5  # of the last place
_SCATTER_ROWS, _GROSS = 21, 3
_END_POINTS, _STEEPENING, _STRIDING = 2, 1.25, 2.5


def curves_of(sheet: Sheet, places: np.ndarray) -> Iterator[Relation]:
    layout = sheet.layout
    for name in (name for name, column in layout.table.columns.items() if column.smooth):
        cases = [case for slot in layout.where[name] for case in _cases(sheet, places, slot)]
        if cases:
            yield Relation.of(name, "curve", f"{name} changes smoothly with {layout.table.key}", cases, sheet.values)
    for name, near in ((name, column.near) for name, column in layout.table.columns.items() if column.near):
        if cases := list(_near_a_law(sheet, places, name, near)):
            wording = f"{name} is within {plain(100 * near.within)}% of {near.law}"
            yield Relation.of(f"{name}-near", "curve", wording, cases, sheet.values)


def _near_a_law(sheet: Sheet, places: np.ndarray, name: str, near: Near) -> Iterator[Terms]:
    layout, slots = sheet.layout, sheet.layout.where[name]
    scope = layout.scope(sheet.sections, sheet.arguments, sheet.with_arguments(sheet.values))
    law = (scope.with_head_added() if layout.table.columns[name].across else scope)(near.law)
    excesses = law - sheet.values[:, slots]
    slacks = near.within * np.abs(law) + 10.0 ** -places[:, slots]
    for row, at in places_of(np.isfinite(excesses) & ~sheet.is_total[:, None]):
        yield Terms([], (row, slots[at]), np.empty(0), excesses[row, at], slacks[row, at], False)


def _cases(sheet: Sheet, places: np.ndarray, slot: int) -> Iterator[Terms]:
    for series in np.unique(sheet.series).tolist():
        usable = np.flatnonzero((sheet.series == series) & np.isfinite(sheet.values[:, slot] + sheet.arguments))
        arguments, first, of_row = np.unique(sheet.arguments[usable], return_index=True, return_inverse=True)
        if len(arguments) < _FEWEST_ROWS:
            continue
        curve, leeway = fitted(arguments, sheet.values[usable[first], slot], 10.0 ** -places[usable[first], slot])
        excesses = curve[of_row] - sheet.values[usable, slot]
        for row, excess, slack in zip(usable.tolist(), excesses.tolist(), leeway[of_row].tolist(), strict=True):
            if np.isfinite(slack):
                yield Terms([], (row, slot), np.empty(0), excess, slack, False)


def fitted(x: np.ndarray, y: np.ndarray, units: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each point, where its neighbours put it, and how far from there it may lie.

    One gross fault would pass for the usual scatter of a short column, so such points are first moved to their curves.
    """
    curve, leeway = _fitted(x, y, units, scatter_rows=1)
    is_gross = np.abs(y - curve) > _GROSS * leeway
    return _fitted(x, np.where(is_gross, curve, y), units, _SCATTER_ROWS)


def _fitted(x: np.ndarray, y: np.ndarray, units: np.ndarray, scatter_rows: int) -> tuple[np.ndarray, np.ndarray]:
    count = min(_NEIGHBOURS, len(x) - 1)
    points = np.arange(len(x))
    window = np.clip(points - count // 2, 0, len(x) - count - 1)[:, None] + np.arange(count + 1)
    around = window[window != points[:, None]].reshape(len(x), count)
    # One neighbour may be wrong too, so each is left out in turn.
    choices = [around, *(np.delete(around, at, axis=1) for at in range(count) if count > _FEWEST_ROWS)]
    curves, leeways = [], []
    for neighbours in choices:
        degrees = range(1, min(_HIGHEST_DEGREE, neighbours.shape[1] - 1 - _SPARE_POINTS) + 2)
        fits = [_fit(x, y, units, neighbours, degree, scatter_rows) for degree in degrees]
        for (curve, leeway), (finer, _) in pairwise(fits):
            curves.append(curve)
            leeways.append(leeway + _NEXT_DEGREES * np.maximum(np.abs(finer - curve) - units, 0))
    best = np.argmin(leeways, axis=0)
    leeway = np.array(leeways)[best, points]
    for end in (points, points[::-1]):
        if _runs_away(x[end], y[end]):
            leeway[end[:_END_POINTS]] = np.inf
    return np.array(curves)[best, points], leeway


def _runs_away(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether a column steepens or strides towards its first row, as 1/x does. No polynomial can follow it there."""
    outer, inner = (abs((y[far] - y[near]) / (x[far] - x[near])) for near, far in ((1, 2), (2, 5)))
    return bool(outer > _STEEPENING * inner or abs(x[1] - x[0]) > _STRIDING * abs(x[5] - x[1]) / 4)


def _fit(
    x: np.ndarray, y: np.ndarray, units: np.ndarray, neighbours: np.ndarray, degree: int, scatter_rows: int
) -> tuple[np.ndarray, ...]:
    offsets = x[neighbours] - x[:, None]
    design = (offsets / np.abs(offsets).max(axis=1, keepdims=True))[..., None] ** np.arange(degree + 1)
    solver = np.linalg.pinv(design)
    weights, rises = solver[:, 0], y[neighbours] - y[neighbours[:, :1]]
    misses = rises - (design @ (solver @ rises[..., None]))[..., 0]
    scatter = np.sqrt((misses**2).sum(axis=1) / (neighbours.shape[1] - degree - 1))
    usual = pd.Series(scatter).rolling(scatter_rows, center=True, min_periods=1).median().to_numpy()
    beyond_rounding = np.sqrt(np.maximum(np.maximum(scatter, usual) ** 2 - (_ROUNDING_SCATTER * units) ** 2, 0))
    rounding = units / 2 + rounding_slack(weights.T, units[neighbours].T)
    gain = np.sqrt(1 + (weights**2).sum(axis=1))
    return (weights * y[neighbours]).sum(axis=1), rounding + _SCATTERS * gain * beyond_rounding
