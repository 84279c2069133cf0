"""What may be amiss with a measured cell, which has no formula to show it."""

import re

import numpy as np
import pandas as pd

from tabproof.frames import address_codes
from tabproof.validate.judge.checks import Checks

_POINT_FIRST = re.compile(r"[\[(-]*\.")
_CROWDED = "Other text stands right beside it, and may be part of it. Spaces in numbers are declared as `thousands`."
_SHIFTED = "Its line lacks a cell, so it may stand in another column."
_DECIMALS = "It has other decimals than the spec gives its column."
_CUT_SHORT = "Unlike the rest of its column, it begins with a decimal point, so a digit may be hidden."
_RARE_SHARE = 0.2
_COPIES = "Copies of this cell differ, and no formula can tell which is right."


def oddities(checks: Checks) -> np.ndarray:
    """(rows, slots): what is amiss, or no text."""
    sheet = checks.sheet
    amiss = np.full(sheet.read.shape, "", dtype=object)
    is_measured = sheet.read & ~checks.is_checked
    if not is_measured.any():
        return amiss
    in_text = ~np.array([row.on_grid for row in sheet.rows])[:, None]
    # A text may have dropped its trailing zeros, but a reader that sees too few decimals has lost a digit.
    was_seen = ~np.isnan(checks.origins.confidence)
    declared = checks.wanted.decimals
    is_off_grid = np.abs(sheet.readings - np.round(sheet.readings * 10.0**declared) / 10.0**declared) > 1e-9
    amiss[is_measured & (checks.wanted.fixed > 0) & (is_off_grid | (was_seen & (sheet.shown < declared)))] = _DECIMALS
    amiss[is_measured & was_seen & _is_cut_short(checks)] = _CUT_SHORT
    amiss[is_measured & in_text & _may_be_shifted(checks)] = _SHIFTED
    amiss[is_measured & in_text & checks.origins.is_crowded] = _CROWDED
    return amiss


def differing_copies(cells: pd.DataFrame) -> pd.Series:
    """The oddity of each measured reading that most copies of its cell do not share."""
    measured = cells.loc[~cells["is_checked"] & cells["reading"].notna(), ["table", "address", "column", "reading"]]
    cell = pd.Series(address_codes(measured), measured.index)
    votes = cell.groupby([cell, measured["reading"]]).transform("size")
    return pd.Series(_COPIES, measured.index[votes * 2 <= cell.groupby(cell).transform("size")], dtype=object)


def _is_cut_short(checks: Checks) -> np.ndarray:
    """A point comes first, in a column whose other numbers below 1 have a figure before it."""
    sheet = checks.sheet
    starts_with_point = sheet.read & np.vectorize(_POINT_FIRST.match, otypes=[object])(
        checks.origins.first_word
    ).astype(bool)
    is_cut = np.zeros_like(starts_with_point)
    for slots in sheet.layout.where.values():
        below_one = np.abs(sheet.printed[:, slots]) < 1
        others = sheet.read[:, slots] if sheet.layout.slots[slots[0]].column.stands_for else below_one
        is_cut[:, slots] = starts_with_point[:, slots] & (
            starts_with_point[:, slots].sum() < _RARE_SHARE * others.sum()
        )
    return is_cut


def _may_be_shifted(checks: Checks) -> np.ndarray:
    """Its neighbour is a measured cell that is missing, and its field does not show which of the two it is."""
    sheet, layout = checks.sheet, checks.sheet.layout
    is_measured = np.array([at in layout.measured and not slot.column.text for at, slot in enumerate(layout.slots)])
    is_required = np.array([not (slot.column.may_be_blank or slot.column.range_end) for slot in layout.slots])
    fields = checks.origins.field
    usual = pd.DataFrame(fields).mode().reindex([0]).to_numpy()[0]
    is_delimited = (np.diff(usual[~np.isnan(usual)]) > 0).all()
    is_missing = ~sheet.read & is_measured & (is_required | (is_delimited and not layout.table.numbered))
    runs = np.cumsum(~is_measured)  # measured slots side by side can pass for each other
    has_gap = is_missing @ (runs[:, None] == runs) & is_measured
    return has_gap & ~(is_delimited & (fields == usual))
