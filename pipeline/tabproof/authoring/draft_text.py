"""A drafted spec as commented YAML, for a person to edit. No stage reads it back."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from tabproof.wording import FLOAT_FIGURES, plain

_INTRODUCTION = """\
# Drafted by tabproof. It runs as it is, but only you know what the tables mean: rename the columns, give their
# units, and compare the checks with the book's. To keep only some tables, delete the others and add `auto: true`.
"""
_GUESSED = "guessed: true  # so a cell that disagrees is only doubtful. Remove this once you know the checks are right."


class Remarks(NamedTuple):
    on_table: list[str]
    on_columns: dict[str, str]


def as_written(value: Any) -> Any:
    """With each float as the text gives it, so that running the text gives just the same."""
    if isinstance(value, dict):
        return {key: as_written(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(as_written, value))
    return plain(value, FLOAT_FIGURES) if isinstance(value, float) else value


def draft_text(keys: dict[str, Any], remarks: list[Remarks]) -> str:
    lines = [f"title: {json.dumps(keys['title'], ensure_ascii=False)}"]
    if keys["notation"]:
        lines.append(f"notation: {_flow(keys['notation'])}")
    if keys["filler"]:
        lines.append(f"filler: {_flow(keys['filler'])}  # the same on every line, so taken for separators")
    if keys["constants"]:
        lines += ["", "constants:  # fitted to the cells"]
        lines += [f"  {key}: {_flow(value)}" for key, value in keys["constants"].items()]
    lines += ["", "tables:"] if keys["tables"] else ["auto: true"]
    for (name, table), on_it in zip(keys["tables"].items(), remarks, strict=True):
        lines += [f"  {name}:", *(f"    {line}" for line in _table(table, on_it))]
    return _INTRODUCTION + "\n".join(lines) + "\n"


def _table(keys: dict[str, Any], remarks: Remarks) -> Iterator[str]:
    yield from (f"# {remark}" for remark in remarks.on_table)
    yield _GUESSED
    for key, value in keys.items():
        if key == "columns":
            yield from _columns(value, remarks.on_columns)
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
