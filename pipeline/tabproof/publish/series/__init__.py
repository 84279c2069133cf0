"""Stack the tables of each family into one dataset in long form."""

import json
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd
import pandera.pandas as pa

from tabproof.errors import TabproofError
from tabproof.frames import KINDS_OF_NUMBER, MEANING_STATUSES, STATUSES
from tabproof.publish.series.levels import in_columns, names_of
from tabproof.publish.series.titles import title_columns
from tabproof.spec import Spec
from tabproof.structure.stored import Stored

FOLDER = "series"
_COLUMNS = {
    "value": pa.Column("float64", nullable=True),
    **dict.fromkeys(["mark", "unit"], pa.Column("str", nullable=True)),
    "scale": pa.Column("float64"),
    "is_total": pa.Column("bool"),
    "kind": pa.Column("str", pa.Check.isin(KINDS_OF_NUMBER)),
    **dict.fromkeys(["part_of", "footnote"], pa.Column("str", nullable=True)),
    "status": pa.Column("str", pa.Check.isin(STATUSES)),
    "meaning_status": pa.Column("str", pa.Check.isin(MEANING_STATUSES)),
    "meaning_reason": pa.Column("str", nullable=True),
    **dict.fromkeys(["table", "source"], pa.Column("str")),
    **dict.fromkeys(["page", "row", "col", "cell_id"], pa.Column("int64")),
}


class Series(NamedTuple):
    name: str
    frame: pd.DataFrame
    keys: list[str]
    decimals: pd.Series  # of each value, as it is printed

    @property
    def schema(self) -> pa.DataFrameSchema:
        keys = {name: pa.Column(self.frame[name].dtype.name, nullable=True) for name in self.keys}
        return pa.DataFrameSchema(keys | _COLUMNS, unique=self.keys, strict=True)


def series_of(spec: Spec, facts: pd.DataFrame, stored: Stored) -> Iterator[Series]:
    """Yield each series, given the numbers and the marks of the book's tables with all that is known of them."""
    tables = stored.tables.set_index("table")
    for name, cells in facts[facts["series"] != ""].groupby("series", sort=False):
        members = tables.loc[cells["stored"].unique()]
        cells = cells.drop_duplicates("cell_id").sort_values(["stored", "row", "col"], ignore_index=True)
        cells[["row", "col"]] += 1
        keys = _renamed(_keys(cells, members, stored), _new_names(spec, str(name), members), str(name))
        key_names = list(keys)
        if keys.assign(stored=cells["stored"]).drop_duplicates().duplicated(key_names).any() or not key_names:
            key_names.append("table")  # no title tells some tables apart
        frame = pd.concat([keys, cells[list(_COLUMNS)]], axis=1)
        if frame.duplicated(key_names).any():  # a table prints the same label or header twice, and is flagged for that
            frame.insert(len(keys.columns), "occurrence", frame.groupby(key_names, dropna=False).cumcount() + 1)
            key_names.append("occurrence")
        series = Series(str(name), frame, key_names, cells["decimals"])
        series.schema.validate(frame)
        yield series


def _keys(cells: pd.DataFrame, members: pd.DataFrame, stored: Stored) -> pd.DataFrame:
    columns = {
        name: cells["stored"].map(pd.Series(values, members.index, dtype="Int64" if name == "year" else "str"))
        for name, values in title_columns(members["title"].tolist()).items()
    }
    for stem, path in (("label", "labels"), ("header", "heads")):
        levels = in_columns(cells["stored"], cells[path], are_headers=path == "heads")
        headers = _headers_of_labels(stored, members.index) if path == "labels" else []
        for at, name in enumerate(names_of(levels, headers, stem)):
            is_taken = name in (*columns, *_COLUMNS, "occurrence")
            are_years = name == "year" and levels[at].dropna().str.fullmatch(r"[0-9]{4}").all()
            columns[f"{stem}_{at + 1}" if is_taken else name] = levels[at].astype("Int64") if are_years else levels[at]
    return pd.DataFrame(columns, cells.index)


def _headers_of_labels(stored: Stored, numbers: pd.Index) -> list[str]:
    """Return the headers that most tables have over their columns of labels."""
    cells = stored.table_cells
    labels = cells.loc[(cells["role"] == "label") & cells["table"].isin(numbers), ["table", "col", "heads"]]
    by_table = labels.drop_duplicates(["table", "col"]).sort_values("col").groupby("table")["heads"].agg(tuple)
    return list(by_table.value_counts().index[0]) if len(by_table) else []


def _new_names(spec: Spec, name: str, members: pd.DataFrame) -> list[tuple[str, str]]:
    """Return each old and new name of a column, in the order in which they were given."""
    decided = [(old, new) for pairs in members["series_columns"] for old, new in json.loads(pairs)]
    return [*(spec.series[name].columns.items() if name in spec.series else ()), *decided]


def _renamed(keys: pd.DataFrame, names: list[tuple[str, str]], series: str) -> pd.DataFrame:
    for old, new in names:
        if old not in keys and new in keys:
            continue  # a newer release gives it that name by itself
        if old not in keys or (new != old and new in (*keys, *_COLUMNS, "occurrence")):
            problem = f"`{new}` is taken" if old in keys else f"it has only {', '.join(keys)}"
            raise TabproofError(
                f"The column `{old}` of the series `{series}` cannot be called `{new}`: {problem}. Change that in the "
                "spec or the decisions file."
            )
        keys = keys.rename(columns={old: new})
    return keys
