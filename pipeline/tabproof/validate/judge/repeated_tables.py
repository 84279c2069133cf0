"""The same figure under the same label and head in two tables."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from tabproof.spec import Spec
from tabproof.wording import as_printed


def with_repeats(spec: Spec, cells: pd.DataFrame) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    """The evidence with what each copy says of the other, and the record of each such relation."""
    records = []
    for name, other in ((name, other) for name, table in spec.tables.items() for other in table.repeats):
        pairs = pd.merge(*_numbers(cells, (name, other)), on=["row", "column"], suffixes=("", "_other"))
        agree = pairs["reading"] == pairs["reading_other"]
        relation = f"{name}/copy/{other}"
        for ours, theirs, where in (("", "_other", other), ("_other", "", name)):
            at = pd.Index(pairs[f"cell{ours}"])
            cells.loc[at, "checks"] = (cells.loc[at, "checks"].fillna("") + f" {relation}").str.strip()
            is_open = ~cells.loc[at, "is_checked"].to_numpy() & (cells.loc[at, "blame"] == "").to_numpy()
            cells.loc[at[is_open & agree], ["is_checked", "is_pinned", "margin"]] = [True, True, 0.0]
            differing = pairs[is_open & ~agree]
            texts = map(as_printed, differing[f"reading{theirs}"], differing[f"shown{theirs}"])
            cells.loc[at[is_open & ~agree], "blame"] = [f"Table {where} has {text} in its place." for text in texts]
            cells.loc[at[is_open], "expected"] = pairs.loc[is_open, f"reading{theirs}"].to_numpy()
        if len(pairs):
            wording, is_declared = f"{name} repeats figures of {other}", not spec.tables[name].guessed
            record = {"book": spec.name, "table": name, "relation": relation, "kind": "copy", "wording": wording}
            records.append(record | {"declared": is_declared, "cases": len(pairs), "holds": int(agree.sum())})
    return cells, records


def _numbers(cells: pd.DataFrame, names: tuple[str, str]) -> Iterator[pd.DataFrame]:
    for name in names:
        is_its_number = (cells["table"] == name) & cells["reading"].notna() & ~cells["is_computed"]
        numbers = cells.loc[is_its_number, ["address", "column", "reading", "shown"]].reset_index(names="cell")
        rows = [str(list(json.loads(address).values())) for address in numbers.pop("address")]
        yield numbers.assign(row=pd.Series(rows, dtype="str")).drop_duplicates(["row", "column"])
