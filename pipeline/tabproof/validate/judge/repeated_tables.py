"""The same figure under the same label and head in two tables."""

import json
from typing import Any

import pandas as pd

from tabproof.spec import Spec
from tabproof.validate.copies import MOSTLY, dated_key, row_key
from tabproof.wording import as_printed


def with_repeats(spec: Spec, cells: pd.DataFrame) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    """The evidence with what each copy says of the other, and the record of each such relation."""
    records = []
    for name, other in ((name, other) for name, table in spec.tables.items() for other in table.repeats):
        pairs = _pairs(spec, cells, name, other)
        agree = pairs["reading"] == pairs["reading_other"]
        # A worn digit may be misread in the same way twice, so one of the copies must stand by itself.
        is_firm = (~cells["is_unsure"] | cells["is_pinned"] | cells["is_confirmed"]).to_numpy()
        confirms = agree & (
            is_firm[cells.index.get_indexer(pairs["cell"])] | is_firm[cells.index.get_indexer(pairs["cell_other"])]
        )
        relation = f"{name}/copy/{other}"
        for ours, theirs, where in (("", "_other", other), ("_other", "", name)):
            at = pd.Index(pairs[f"cell{ours}"])
            cells.loc[at, "checks"] = (cells.loc[at, "checks"].fillna("") + f" {relation}").str.strip()
            is_open = ~cells.loc[at, "is_checked"].to_numpy() & (cells.loc[at, "blame"] == "").to_numpy()
            cells.loc[at[is_open & confirms], ["is_checked", "is_pinned", "margin"]] = [True, True, 0.0]
            differing = pairs[is_open & ~agree]
            texts = map(as_printed, differing[f"reading{theirs}"], differing[f"shown{theirs}"])
            cells.loc[at[is_open & ~agree], "blame"] = [f"Table {where} has {text} in its place." for text in texts]
            cells.loc[at[is_open], "expected"] = pairs.loc[is_open, f"reading{theirs}"].to_numpy()
        if len(pairs):
            wording, is_declared = f"{name} repeats numbers of {other}", not spec.tables[name].guessed
            record = {"book": spec.name, "table": name, "relation": relation, "kind": "copy", "wording": wording}
            records.append(record | {"declared": is_declared, "cases": len(pairs), "holds": int(agree.sum())})
    return cells, records


def _pairs(spec: Spec, cells: pd.DataFrame, name: str, other: str) -> pd.DataFrame:
    """Return the cells that stand in the same place in two tables. Two years share only their dated columns."""
    ours, theirs = _numbers(spec, cells, name), _numbers(spec, cells, other)
    pairs = ours.merge(theirs, on=["row", "column", "is_dated"], suffixes=("", "_other"))
    agree = pairs["reading"] == pairs["reading_other"]
    is_another_year = pairs["is_dated"].any() and agree[~pairs["is_dated"]].mean() < MOSTLY
    return pairs[pairs["is_dated"]] if is_another_year else pairs


def _numbers(spec: Spec, cells: pd.DataFrame, name: str) -> pd.DataFrame:
    is_its_number = (cells["table"] == name) & cells["reading"].notna() & ~cells["is_computed"]
    numbers = cells.loc[is_its_number, ["address", "column", "reading", "shown"]].reset_index(names="cell")
    rows = [str([row_key(str(key)) for key in json.loads(address).values()]) for address in numbers.pop("address")]
    keys = {column: dated_key(declared.title or column) for column, declared in spec.tables[name].columns.items()}
    dated = numbers["column"].map(keys).fillna("").astype("str")
    numbers = numbers.assign(
        row=pd.Series(rows, dtype="str"), column=dated.where(dated != "", numbers["column"]), is_dated=dated != ""
    )
    return numbers.drop_duplicates(["row", "column"])
