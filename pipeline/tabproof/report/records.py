"""Findings and cells as the report's script takes them."""

import hashlib
import re
from typing import Any

import pandas as pd

from tabproof.frames import EDGES
from tabproof.spec import Column, Table
from tabproof.spec.model import Variable

_FIELDS = [
    "status", "part", "rank", "group", "run_cause", "table", "address", "column", "source", "page", "line", "raw",
    "as_read", "published", "proposed", "reason", "working", "line_id", "start", "end", "lines", "confusion",
    "decided", *EDGES, "read", "across", "marks",
]  # fmt: skip
_MAY_BE_NOUGHT = ("part", "line_id", "x0", "y0", "across")
LONGEST_LINE = 2000
_LONGEST_TITLE = 40
_SENTENCE = re.compile(r"(The|A|An|In|For|From|With|Taken|What)\b")


def as_records(findings: pd.DataFrame) -> list[dict[str, Any]]:
    """Without nulls, and with a link name that stays the same from run to run."""
    findings = findings.reindex(columns=_FIELDS)
    columns = [findings[name].astype(object).where(findings[name].notna(), None).tolist() for name in _FIELDS]
    records = []
    for values in zip(*columns, strict=True):
        pairs = zip(_FIELDS, values, strict=True)
        record = {name: value for name, value in pairs if value or (name in _MAY_BE_NOUGHT and value == 0)}
        place = [record.get(name) for name in ("table", "address", "column", "source", "page", "line", "raw")]
        records.append(record | {"id": hashlib.sha1(repr(place).encode()).hexdigest()[:10]})
    return records


def titles(tables: dict[str, Table]) -> dict[str, Any]:
    """For each table its title, and for each of its names the title, the unit and any formula."""
    by_table = {}
    for name, table in tables.items():
        names = {}
        for each in dict.fromkeys([*table.keys, *table.heads, *table.columns]):
            variable = table.variable(each)
            formula = variable.formula if isinstance(variable, Column) else None
            names[each] = {"title": title_of(each, variable), "unit": variable.unit, "formula": formula}
        by_table[name] = {"title": table.title or name, "names": names}
    return by_table


def title_of(name: str, variable: Variable) -> str:
    """A description that begins with a short phrase, such as `Mean velocity, V.`, is as good as a title."""
    phrase = variable.description.strip().partition(". ")[0].removesuffix(".")
    is_title = 0 < len(phrase) <= _LONGEST_TITLE and not _SENTENCE.match(phrase)
    if variable.title or is_title:
        return variable.title or phrase
    words = name.split("_")
    while len(words) > 1 and words[-1].lower() in re.findall(r"[a-z0-9]+", variable.unit.lower()):
        words.pop()  # the unit is shown anyway
    return " ".join(words)
