"""The ratios and products that a sheet's cells must meet."""

import numpy as np

from tabproof.validate.relate.relation import NO_CELL, CellRelation, Relation
from tabproof.validate.rounding import ratio_slack
from tabproof.validate.sheet import Sheet

_TIE = 1e-6  # of the last place


def ratio_of(stated: CellRelation, sheet: Sheet, places: np.ndarray) -> Relation:
    """Work out each case that has all its cells. An inexact result may be cut short, or made of finer values."""
    assert stated.results is not None
    cells = np.column_stack([stated.parts, stated.over, stated.results])
    factors = sheet.values.ravel()[cells[:, :-1]]
    is_usable = (cells != NO_CELL).all(axis=1) & sheet.read.ravel()[cells[:, -1]]
    is_usable &= (np.isfinite(factors) & (factors != 0)).all(axis=1)
    is_usable &= (np.diff(np.sort(cells[:, :-1]), axis=1) != 0).all(axis=1)
    cells = cells[is_usable]
    values, units = sheet.values.ravel()[cells], 10.0 ** -places.ravel()[cells]
    powers = np.r_[np.ones(stated.parts.shape[1]), -np.ones(stated.over.shape[1])]
    made = stated.number * np.prod(values[:, :-1] ** powers, axis=1)
    slopes, unit = made[:, None] * powers / values[:, :-1], units[:, -1]
    slack = unit / 2 if stated.is_exact else ratio_slack(unit, slopes.T, units[:, :-1].T)
    weights = np.column_stack([slopes, np.full(len(cells), -1.0)])
    excess, is_exact = made - np.nan_to_num(values[:, -1]), np.zeros(len(cells), dtype=bool)
    return Relation("", "ratio", "", cells, weights, values, excess, slack + _TIE * unit, is_exact)
