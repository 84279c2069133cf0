"""What the rest of a grid's column says about a cell. Each change is a recorded repair."""

import numpy as np
import pandas as pd

from tabproof.clean.numbers import Number
from tabproof.clean.parsers import Parsers
from tabproof.clean.repairs import CHOSEN_MARKS, COMMA_WORN, DITTO, POINT_LOST
from tabproof.frames import is_in_a_row
from tabproof.wording import CHOSEN

_COLUMN = ["source", "page", "grid", "col"]
_OF_A_POINT = ["value", "decimals", "bare", "otherwise", "question", "lacks"]
_FEWEST_CELLS = 4
_HEAD_ROWS = 2  # whole numbers across one of the first rows are heads
_POINTED_SHARE, _WHOLE_SHARE = 0.7, 0.9
_RANGE_SLACK = 2  # a number within this factor of the column's others needs no repair to belong there


def with_choices(tokens: pd.DataFrame, parsers: Parsers) -> pd.DataFrame:
    """A cell is the runner-up that its column's notation chose, unless that is the same number spelled otherwise."""
    chosen = tokens["chosen"].dropna()
    parsed = (parsers[marks].parse(text) for marks, text in zip(tokens.loc[chosen.index, "marks"], chosen, strict=True))
    numbers = pd.DataFrame(parsed, chosen.index, list(Number._fields))
    first = tokens.loc[chosen.index]
    is_same = (numbers["value"] == first["value"]) & (first["repair"] == "") & (first["question"] == "")
    numbers = numbers[numbers["value"].notna() & ~is_same]
    if not len(numbers):
        return tokens
    has_its_digits = numbers["digits"] == first.loc[numbers.index, "digits"]
    numbers["repair"] = (has_its_digits.map({True: CHOSEN_MARKS, False: CHOSEN}) + ", " + numbers["repair"]).str.rstrip(
        ", "
    )
    tokens = tokens.copy(deep=False)
    for name, values in numbers.assign(kind="number").items():
        tokens.loc[numbers.index, name] = values
    return tokens


def with_points_restored(tokens: pd.DataFrame, is_typed: pd.Series) -> pd.DataFrame:
    """Bare digits get the column's point if they are far outside its range without it, and inside with it."""
    is_cell = is_in_a_row(tokens) & np.isfinite(tokens["value"].astype(float))
    cells = tokens.loc[is_cell, [*_COLUMN, "line", "row", "text", *_OF_A_POINT]]
    columns = _columns(cells)
    is_pointed = (cells["decimals"].astype(int) > 0) & (cells["question"] == "")
    decimals = cells["decimals"].astype(float).where(is_pointed).groupby(columns).transform("median")
    # Where spaces separate thousands, the gap that a faded point leaves passes for one.
    has_a_gap = (decimals == 3) & cells["text"].str.fullmatch(r"[0-9]{1,3} [0-9]{3}") & ~is_typed[cells.index]
    is_bare = cells["bare"].astype(bool) | has_a_gap
    has_pattern = cells["decimals"] == decimals
    pattern = (has_pattern & is_pointed).groupby(columns)
    is_regular = (pattern.transform("sum") >= _FEWEST_CELLS) & (pattern.transform("mean") >= _POINTED_SHARE)
    size = cells["value"].astype(float).abs()
    usual = size.where(has_pattern).groupby(columns)
    low, high = usual.transform("min") / _RANGE_SLACK, usual.transform("max") * _RANGE_SLACK
    is_long_enough = cells["text"].str.count("[0-9]") >= decimals
    is_lost = is_regular & is_bare & is_long_enough & (size > high) & (size / 10**decimals).between(low, high)
    in_row = is_bare.where(is_regular).astype(float).groupby([cells[name] for name in ("source", "page", "line")])
    is_heads = (cells["row"] < _HEAD_ROWS) & (in_row.transform("sum") > 1) & (in_row.transform("mean") > _POINTED_SHARE)
    lost = cells.index[is_lost & ~is_heads]
    # In such a column, a comma or a space in the point's place parts no thousands.
    is_pointed_anyway = is_regular & has_pattern & (cells["otherwise"].astype(float).abs() > high)
    plain = [*lost, *cells.index[is_pointed_anyway & (cells["lacks"] == "thousands")]]
    if not plain:
        return tokens
    tokens = tokens.copy(deep=False)
    tokens.loc[plain, ["otherwise", "question", "lacks"]] = [np.nan, "", ""]
    tokens.loc[lost, "value"] = tokens.loc[lost, "value"] / 10 ** decimals[lost]
    tokens.loc[lost, "decimals"] = decimals[lost].astype(int)
    tokens.loc[lost, "bare"] = False
    tokens.loc[lost, "repair"] = (tokens.loc[lost, "repair"] + f", {POINT_LOST}").str.removeprefix(", ")
    return tokens


def with_commas_restored(tokens: pd.DataFrame, is_typed: pd.Series) -> pd.DataFrame:
    """In a column of whole numbers with commas, a point before three figures is a comma that has lost its tail."""
    cells = tokens.loc[is_in_a_row(tokens) & (tokens["kind"] == "number") & (tokens["marks"] == ".,")]
    columns = _columns(cells)
    has_commas = cells["text"].str.contains(",").groupby(columns).transform("sum") >= _FEWEST_CELLS
    is_whole = (cells["decimals"] == 0).groupby(columns).transform("mean") >= _WHOLE_SHARE
    is_worn = cells["text"].str.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}") & (cells["repair"] == "")
    worn = cells.index[has_commas & is_whole & is_worn & ~is_typed[cells.index]]
    if not len(worn):
        return tokens
    tokens = tokens.copy(deep=False)
    tokens.loc[worn, "value"] = tokens.loc[worn, "digits"].astype(float)
    tokens.loc[worn, ["decimals", "repair"]] = [0, COMMA_WORN]
    return tokens


def with_dittos_filled(tokens: pd.DataFrame) -> pd.DataFrame:
    """A ditto mark under a number repeats it."""
    cells = tokens.loc[is_in_a_row(tokens), [*_COLUMN, "kind"]]
    is_ditto = cells["kind"] == "ditto"
    if not is_ditto.any():
        return tokens
    above = pd.Series(cells.index, cells.index).mask(is_ditto).groupby(_columns(cells)).ffill()[is_ditto].dropna()
    above = above[(tokens.loc[above.astype(int), "kind"] == "number").to_numpy()].astype(int)
    tokens = tokens.copy(deep=False)
    for name in ("kind", "value", "decimals", "digits"):
        tokens.loc[above.index, name] = tokens.loc[above, name].to_numpy()
    tokens.loc[above.index, "repair"] = DITTO
    return tokens


def _columns(cells: pd.DataFrame) -> np.ndarray:
    return cells.groupby(_COLUMN, sort=False).ngroup().to_numpy()
