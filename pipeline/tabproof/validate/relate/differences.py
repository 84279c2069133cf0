"""Printed differences, and the cells that each is made of."""

from collections.abc import Iterator
from dataclasses import replace
from math import comb
from typing import NamedTuple

import numpy as np

from tabproof.arrays import Position
from tabproof.validate.relate.relation import Relation, Terms
from tabproof.validate.rounding import rounding_slack
from tabproof.validate.sheet import Sheet

_FLOAT_NOISE = 1e-14  # as a share of the terms, which are few and nearly cancel


class Difference(NamedTuple):
    cell: Position
    parts: list[Position]
    weights: np.ndarray


def differences_of(sheet: Sheet, places: np.ndarray) -> Iterator[Relation]:
    """Books set a difference beside the first, the middle or the last of its rows. The way that fits most is taken."""
    for at, slot in enumerate(sheet.layout.slots):
        source, order = slot.column.difference_of, slot.column.order
        if not source:
            continue
        ways = [list(_aligned(sheet, places, at, up, *sheet.neighbours())) for up in range(order + 1)]
        best = max(ways, key=lambda way: sum(_holds(sheet, each) for each in way))
        if cases := [_case(sheet, places, each) for each in best]:
            wording = f"{slot.name} = the differences of {source}" + (f", of order {order}" if order > 1 else "")
            yield replace(Relation.of(slot.name, "difference", wording, cases, sheet.values), is_down=True)


def _case(sheet: Sheet, places: np.ndarray, difference: Difference) -> Terms:
    """It is that of the printed values, unless the column that they come from is declared `rounded`."""
    cell, parts, weights = difference
    layout, (rows, slots), factors = sheet.layout, np.array([*parts, cell]).T, np.r_[weights, -1.0]
    units, terms = 10.0 ** -places[rows, slots], np.nan_to_num(sheet.values[rows, slots]) * factors
    slack = float(rounding_slack(factors, units)) if layout.slots[slots[0]].column.rounded else 0.0
    if tolerance := layout.slots[cell[1]].column.tolerance:
        slack += float(np.max(layout.scope(sheet.sections[cell[0]], [0.0])(tolerance.units))) * units[-1]
    return Terms(parts, cell, weights, terms.sum(), slack + _FLOAT_NOISE * np.abs(terms).sum(), not slack)


def _aligned(
    sheet: Sheet, places: np.ndarray, slot: int, rows_up: int, above: np.ndarray, below: np.ndarray
) -> Iterator[Difference]:
    """Under heads, the difference leads from the last cell of a row to the first of the next."""
    column = sheet.layout.slots[slot].column
    sources = sheet.layout.where[column.difference_of or ""]
    signs = np.array([(-1) ** (column.order - n) * comb(column.order, n) for n in range(column.order + 1)])
    printed = sheet.read[:, slot]
    has_signs = (sheet.readings[printed, slot] < 0).any()
    counts_last_places = np.median(places[printed, slot]) <= 0 if printed.any() else True
    for row in np.flatnonzero(printed).tolist():
        rows = [row]
        for _ in range(rows_up):
            rows = [int(above[rows[0]])]
        while len(rows) <= column.order and rows[-1] >= 0:
            rows.append(int(below[rows[-1]]))
        parts = [(each, sources[0] if n else sources[-1]) for n, each in enumerate(rows)]
        if rows[-1] < 0 or not all(sheet.read[part] for part in parts):
            continue
        weights = signs * (10.0 ** max(places[part] for part in parts) if counts_last_places else 1.0)
        yield Difference((row, slot), parts, weights if has_signs else weights * _sign_around(sheet, parts, signs))


def _sign_around(sheet: Sheet, parts: list[Position], signs: np.ndarray) -> float:
    """A difference without a sign is taken as the readings give it, unless the rows around all go the other way."""
    first, slot = parts[0]
    nearby = np.diff(sheet.values[max(first - 2, 0) : first + len(parts) + 2, slot], len(parts) - 1)
    if abs(np.nansum(np.sign(nearby))) * 2 > len(nearby):
        return float(np.sign(np.nansum(np.sign(nearby))))
    return -1.0 if signs @ [sheet.values[part] for part in parts] < 0 else 1.0


def _holds(sheet: Sheet, each: Difference) -> bool:
    made = each.weights @ [sheet.values[part] for part in each.parts]
    return bool(np.isclose(made, sheet.values[each.cell], rtol=1e-6, atol=0))
