"""The unit of each number, and the factor by which its printed value is to be multiplied."""

import re

import numpy as np
import pandas as pd

from tabproof.geometry.texts import DITTO, SCALE
from tabproof.spec import Spec
from tabproof.structure.stored import Stored
from tabproof.structure.table import PARTED_BY
from tabproof.structure.titles import unit_of

_HEADER_OF_UNITS = r"(?i)(?:.* › )?(?:units?(?: of \w+)?|einheit|unit[ée]s?|unit[àa]|unidad)\.?"
_FACTORS = {"billion": 1e9, "mill?ion": 1e6, "hundred": 100}  # every other scale is of thousands


def with_units(spec: Spec, cells: pd.DataFrame, stored: Stored) -> pd.DataFrame:
    """Add `unit` and `scale`. The spec comes first, then the cell's own sign, its row, its header and its table."""
    kinds = cells[["table", "column", "heads", "units"]].drop_duplicates()
    columns = [
        spec.tables[table].columns.get(name) for table, name in zip(kinds["table"], kinds["column"], strict=True)
    ]
    kinds["declared"] = pd.array([column.unit if column and column.unit else None for column in columns], dtype="str")
    kinds["of_header"] = pd.array([unit_of(path.split(PARTED_BY)) or None for path in kinds["heads"]], dtype="str")
    found = cells[list(kinds)[:4]].merge(kinds, how="left").set_axis(cells.index)
    own = pd.Series("%", cells.index, dtype="str").where(cells["raw"].str.endswith("%", na=False))
    of_table = cells["units"].where(cells["units"] != "")
    nearer = found["declared"].fillna(own).fillna(_of_rows(cells, stored)).fillna(found["of_header"])
    # A table in thousands may have columns of dollars or tons, but its shares are not in thousands.
    is_a_rate = nearer.str.contains(r"(?i)%|\bper\b|\bp\. ?c", na=False)
    scales = _scales(nearer).fillna(_scales(of_table.mask(is_a_rate))).fillna(1.0)
    return cells.assign(unit=nearer.fillna(of_table), scale=scales)


def _of_rows(cells: pd.DataFrame, stored: Stored) -> pd.Series:
    """Return what a column of units has in the row of each cell."""
    entries = stored.table_cells
    words = entries[entries["role"].isin(["remark", "label"])]
    units = words[words["heads"].str.fullmatch(_HEADER_OF_UNITS)].drop_duplicates(["table", "row"])
    texts = units.set_index(["table", "row"])["text"]
    texts = texts.mask(texts.str.fullmatch(DITTO.pattern, case=False)).groupby(level="table").ffill()
    return texts.reindex(pd.MultiIndex.from_frame(cells[["stored", "row"]])).set_axis(cells.index).astype("str")


def _scales(units: pd.Series) -> pd.Series:
    def scale_of(unit: str) -> float:
        match = SCALE.search(unit)
        factors = (factor for word, factor in _FACTORS.items() if match and re.search(word, match[0], re.IGNORECASE))
        return next(factors, 1000) if match else np.nan

    return units.map({unit: scale_of(unit) for unit in units.dropna().unique()}).astype(float)
