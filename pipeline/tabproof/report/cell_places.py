"""Every cell that the report shows, with its table, its row and its column."""

import hashlib
import json
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from tabproof.frames import EDGES, address_codes
from tabproof.publish.result import new_texts
from tabproof.publish.tidy import best_readings
from tabproof.report.records import title_of
from tabproof.spec import Spec, Table
from tabproof.spec.model import Variable
from tabproof.structure.stored import Stored
from tabproof.wording import tidy_number

ASIDE = "aside"  # the role of a reading that stands in no cell of its table, as a number among the heads does
_PLACE = ["source", "page", "line", *EDGES]
_OF_STORED = [
    "role",
    "mark",
    "row",
    "col",
    "span",
    "labels",
    "text",
    "raw",
    "across",
    "confidence",
    "is_typed",
    "meaning_status",
    "meaning_doubt",
    "others",
    "marks",
    *_PLACE,
]
_KEY_LENGTH, _NEAR_LINES = 10, 15


class Grids(NamedTuple):
    tables: pd.DataFrame  # by `key`, in the book's order
    places: pd.DataFrame  # `cell` is each one's index in the audit trail, or -1; `read` is its text as it was read
    key_of_cell: pd.Series


def keys_of(stored: Stored) -> pd.Series:
    """By the table's number. It stays the same when other tables change."""
    places = stored.tables[["source", "page", "part"]].to_numpy().tolist()
    return pd.Series(list(map(_key, places)), stored.tables["table"].to_numpy(), dtype="str")


def _key(place: object) -> str:
    return hashlib.sha256(json.dumps(place).encode()).hexdigest()[:_KEY_LENGTH]


def grids_of(spec: Spec, cells: pd.DataFrame, stored: Stored) -> Grids:
    """The stored tables; and for a text that has lost its layout, each section of the spec's tables."""
    keys = keys_of(stored)
    places = stored.by_id(_OF_STORED).rename(columns={"raw": "read"})
    is_head = places["role"] == "head"
    in_body = cells["cell_id"][cells["cell_id"].isin(places.index[~is_head])].astype(int).drop_duplicates()
    places = places.assign(
        key=keys.reindex(stored.table_cells["table"]).array,
        cell=pd.Series(in_body.index, in_body.to_numpy()).reindex(places.index, fill_value=-1),
        head_id=places.index.where(is_head),
    )
    others = cells.loc[cells.index.difference(in_body.index), ["table", "line_id", "cell_id", *_PLACE]]
    neighbours = cells.loc[in_body.index, ["table", "line_id"]].assign(key=places.loc[in_body, "key"].array)
    beside = pd.merge_asof(
        others.reset_index(names="cell").sort_values("line_id", kind="stable"),
        neighbours.sort_values("line_id", kind="stable"),
        on="line_id",
        by="table",
        direction="nearest",
        tolerance=_NEAR_LINES,
    )
    beside["key"] = beside["cell_id"].map(places["key"]).astype("str").fillna(beside["key"])
    beside["head_id"] = beside["cell_id"].map(places["head_id"])
    is_loose = beside["key"].isna()
    aside = beside.loc[~is_loose, ["key", "cell", "head_id", *_PLACE]].assign(role=ASIDE)
    tables = [stored.tables.assign(key=keys.to_numpy(), is_stored=True)]
    parts = [places, aside] if len(aside) else [places]  # one part alone is not copied
    for name, of_table in best_readings(cells.loc[np.sort(beside.loc[is_loose, "cell"])]).groupby("table", sort=False):
        texts = new_texts(spec, of_table).reindex(of_table.index).fillna(of_table["raw"])
        for facts, laid_out in _sections(str(name), spec.tables[str(name)], of_table.assign(text=texts)):
            tables.append(pd.DataFrame([facts]))
            parts.append(laid_out.assign(key=facts["key"]))
    places = pd.concat(parts, ignore_index=True)
    return Grids(pd.concat(tables).set_index("key"), places, _key_of_cell(places, cells))


def _key_of_cell(places: pd.DataFrame, cells: pd.DataFrame) -> pd.Series:
    """Return the key of each reading's table. A further copy of a cell that is not shown goes with the one that is."""
    is_held = places["cell"] >= 0
    keys = places.loc[is_held, "key"].set_axis(places.loc[is_held, "cell"]).reindex(cells.index)
    return keys.fillna(keys.groupby(address_codes(cells)).transform("first")) if keys.isna().any() else keys


def _sections(name: str, table: Table, cells: pd.DataFrame) -> Iterator[tuple[dict[str, object], pd.DataFrame]]:
    codes, distinct = pd.factorize(cells["address"])
    keys = pd.DataFrame(json.loads(f"[{','.join(distinct)}]"), columns=table.keys, dtype=object)
    of_rows = [*table.outer_keys, table.key]
    numbered = pd.DataFrame(
        {
            "section": keys.groupby(list(table.sections) or np.zeros(len(keys)), sort=False).ngroup(),
            "row": _order_of_rows(keys[of_rows]),
            "labels": _as_texts(keys[of_rows]),
            "head": keys[table.head].map(_text, na_action="ignore").fillna("") if table.head in keys else "",
            "keys": keys.index,
        }
    )
    cells = pd.concat([cells[["column", "text", *_PLACE]], numbered.iloc[codes].set_index(cells.index)], axis=1)
    for _, of_section in cells.groupby("section"):
        section = keys.loc[of_section["keys"].iloc[0], list(table.sections)].to_dict()
        named = [_named(each, value, table.variable(each)) for each, value in section.items()]
        slots = of_section[["column", "head"]].drop_duplicates()
        slots = slots.sort_values("column", key=lambda names: names.map(list(table.columns).index), kind="stable")
        body = of_section.reset_index(names="cell").merge(slots.assign(col=np.arange(len(slots))))
        body = body.assign(row=np.unique(body["row"], return_inverse=True)[1], span=1)
        body["role"] = np.where(body["column"].isin(of_rows), "label", "value")
        facts = {
            "key": _key([name, named]),
            "title": " · ".join([table.title or name, *named]),
            "rows": body["row"].max() + 1,
            "columns": len(slots),
            "is_stored": False,
        }
        body = body[["cell", "role", "row", "col", "span", "labels", "text", *_PLACE]]
        yield facts, pd.concat([_heads(table, slots), body.sort_values(["row", "col"])])


def _order_of_rows(keys: pd.DataFrame) -> pd.Series:
    """By their arguments; names and totals stay in the order printed."""
    numbers = keys.apply(pd.to_numeric, errors="coerce")
    by = keys if numbers.isna().any(axis=None) else numbers
    return by.groupby(list(by), sort=by is numbers).ngroup()


def _text(value: object) -> str:
    return str(tidy_number(value))


def _named(name: str, value: object, variable: Variable) -> str:
    return f"{title_of(name, variable)} {_text(value)} {variable.unit}".strip()


def _as_texts(keys: pd.DataFrame) -> list[str]:
    return [" › ".join(map(_text, row)) for row in keys.to_numpy().tolist()]


def _heads(table: Table, slots: pd.DataFrame) -> pd.DataFrame:
    heads = []
    for column, under_it in slots.assign(col=np.arange(len(slots))).groupby("column", sort=False):
        variable = table.variable(str(column))
        title = title_of(str(column), variable) + (f" ({variable.unit})" if variable.unit else "")
        heads.append((0, under_it["col"].iloc[0], len(under_it), title))
        heads += [(1, col, 1, head) for col, head in zip(under_it["col"], under_it["head"], strict=True) if head]
    return pd.DataFrame(heads, columns=["row", "col", "span", "text"]).assign(role="head", cell=-1)


def with_anchors(spec: Spec, cells: pd.DataFrame, stored: Stored) -> pd.DataFrame:
    """With `read` and `across` for the cells that decisions name by their place: their addresses may change."""
    guessed = [name for name, table in spec.tables.items() if table.guessed]
    places = stored.by_id(["table", "raw", "across", "marks"])[(stored.table_cells["role"] != "head").to_numpy()]
    places = places.reindex(cells["cell_id"].fillna(-1).astype(int)).set_index(cells.index)
    is_mended = places["table"].isin(stored.tables.loc[stored.tables["mends"] != "", "table"])
    is_anchored = (cells["table"].isin(guessed) | is_mended) & places["table"].notna()
    return cells.assign(
        read=places["raw"].where(is_anchored), across=places["across"].where(is_anchored), marks=places["marks"]
    )
