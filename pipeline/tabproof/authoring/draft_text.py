"""A drafted spec as commented YAML, for a person to edit. No stage reads it back."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from tabproof.spec import Spec
from tabproof.structure.stored import Stored
from tabproof.validate.discover import Discovery
from tabproof.validate.discover.entries import as_written
from tabproof.wording import listed

_INTRODUCTION = """\
# Drafted by tabproof. It runs as it is, but only you know what the tables mean: rename the columns, give their
# units, and compare the checks with the book's. To keep only some tables, delete the others and add `auto: true`.
"""
_GUESSED = "guessed: true  # so a cell that disagrees is only doubtful. Remove this once you know the checks are right."


def draft_text(discovery: Discovery, stored: Stored) -> str:
    """Return what was discovered as a spec. Running it unedited gives the same cells."""
    keys, remarks = discovery.keys, _remarks_on_notation(stored, discovery.spec)
    lines = [f"title: {json.dumps(keys['title'], ensure_ascii=False)}"]
    if keys["notation"]:
        lines.append(f"notation: {_flow(keys['notation'])}")
    if keys["filler"]:
        lines.append(f"filler: {_flow(keys['filler'])}  # the same on every line, so taken for separators")
    if keys["constants"]:
        lines += ["", "constants:  # fitted to the cells"]
        lines += [f"  {key}: {_flow(value)}" for key, value in keys["constants"].items()]
    lines += ["", "tables:"] if keys["tables"] else ["auto: true"]
    for name, table in keys["tables"].items():
        of_table = _table(table, remarks[discovery.places[name]], discovery.comments[name])
        lines += [f"  {name}:", *(f"    {line}" for line in of_table)]
    return _INTRODUCTION + "\n".join(lines) + "\n"


def _remarks_on_notation(stored: Stored, spec: Spec) -> dict[tuple[str, int, int], list[str]]:
    """Return remarks by the place of each table: on columns in doubt, and on marks that differ from the spec's."""
    columns = stored.table_cells[["table", "col", "marks", "marks_doubt"]].drop_duplicates(["table", "col"])
    columns_of = columns.groupby("table").indices
    columns = columns[(columns["marks_doubt"] != "") | (columns["marks"] != spec.notation.marks)]
    remarks = defaultdict(list)
    for table, of_table in columns.sort_values("col").merge(stored.tables).groupby("table"):
        place = tuple(of_table[["source", "page", "part"]].iloc[0])
        for column, doubt in of_table.loc[of_table["marks_doubt"] != "", ["col", "marks_doubt"]].to_numpy().tolist():
            remarks[place].append(f"Column {column + 1}: {' '.join(doubt.split())}")
        for marks, numbers in of_table[of_table["marks"] != spec.notation.marks].groupby("marks")["col"]:
            notation = _flow({"decimal_mark": marks[0], "thousands": marks[1:]})
            which = "All its columns are" if len(numbers) == len(columns_of[table]) else _columns_are(numbers.tolist())
            remarks[place].append(f"{which} read as {notation}.")
    return remarks


def _columns_are(columns: list[int]) -> str:
    numbers = listed([str(column + 1) for column in columns])
    return f"Columns {numbers} are" if len(columns) > 1 else f"Column {numbers} is"


def _table(keys: dict[str, Any], remarks: list[str], comments: dict[str, str]) -> Iterator[str]:
    yield from (f"# {remark}" for remark in remarks)
    yield _GUESSED
    for key, value in keys.items():
        if key == "columns":
            yield from _columns(value, comments)
        elif key == "heads":
            yield from ("heads:", *(f"  {name}: {_flow(entry)}" for name, entry in value.items()))
        elif key in ("totals", "relations"):
            yield from (f"{key}:", *(f"  - {_flow(entry)}" for entry in value))
        elif key != "guessed":
            yield f"{key}: {_flow(value)}"


def _columns(columns: dict[str, dict[str, Any]], comments: dict[str, str]) -> Iterator[str]:
    yield "columns:"
    for name, keys in columns.items():
        if name in comments:
            yield f"  # {comments[name]}"
        if "formula" in keys:
            yield f"  {name}:"
            yield from (f"    {key}: {value if key == 'formula' else _flow(value)}" for key, value in keys.items())
        else:
            yield f"  {name}: {_flow(keys)}"


def _flow(value: Any) -> str:
    """YAML on one line. Text from a page is quoted, unless it is a plain word."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, float):
        return as_written(value)
    if isinstance(value, str) and re.fullmatch(r"(?!(?i:null)$)[A-Za-z0-9][\w./ -]*\w|\w", value, re.ASCII):
        return value
    return json.dumps(value, ensure_ascii=isinstance(value, str) and not value.isprintable())
