"""Draft a commented spec of all the tables that a book's own spec leaves."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import ValidationError

from tabproof.authoring.entries import Entry, entry_of
from tabproof.clean import clean
from tabproof.decisions import Decisions
from tabproof.errors import MisfitError
from tabproof.extract.page import NO_BOX, Text
from tabproof.spec import Spec
from tabproof.spec.checks import faults
from tabproof.spec.model import MAIN
from tabproof.structure.notation import notations_of
from tabproof.structure.stored import Stored
from tabproof.validate.bind import bind
from tabproof.validate.bind.by_place import body_of
from tabproof.validate.bind.grids import Tabulation
from tabproof.validate.bind.stored import tabulations
from tabproof.validate.discover import Discovered, Laws, discover
from tabproof.validate.discover.guess import unchecked
from tabproof.validate.discover.habits import notation_of
from tabproof.validate.discover.rulings import with_rulings
from tabproof.validate.discover.shape import columns_of
from tabproof.validate.stream import Stream
from tabproof.wording import plain
from tabproof.workers import Workers

_INTRODUCTION = """\
# Drafted by tabproof. It runs as it is, but only you know what the tables mean: rename the columns, give their
# units, and compare the checks with the book's. To keep only some tables, delete the others and add `auto: true`.
"""
_GUESSED = "guessed: true  # so a cell that disagrees is only doubtful. Remove this once you know the checks are right."
_SEPARATED_SHARE = 0.3
_CONSTANT_FIGURES, _LONGEST_STEM, _DIGEST = 15, 40, 6


class Draft(NamedTuple):
    text: str
    laws: Laws  # that its tables share


def draft(
    name: str,
    words: pd.DataFrame,
    stored: Stored,
    workers: Workers,
    declared: Spec | None = None,
    earlier: Spec | None = None,
    decisions: Decisions | None = None,
    laws: Laws | None = None,
) -> Draft:
    """The table that an `earlier` draft called `main` stays so. Or else the largest is, if no spec is `declared`."""
    states_notation = declared and "notation" in declared.model_fields_set
    notation = declared.notation if declared and states_notation else notation_of(words)
    filler = declared.filler if declared else []
    states_filler = declared and "filler" in declared.model_fields_set
    stream = Stream(clean(words, notation, filler), notation, filler)
    tables = list(tabulations(stream, stored, with_texts=True))
    if not (filler or states_filler) and (filler := _separators(stream, tables)):
        stream = Stream(clean(words, notation, filler), notation, filler)
    if declared and declared.tables:
        rows = bind(declared.model_copy(update={"notation": notation}), stream, stored).rows
        taken = {piece.first for row in rows for piece in row.cells.values()}
        tables = [table for table in tables if taken.isdisjoint(table.firsts.flat)]
    found, laws = discover(stream, tables, workers, laws)
    found = with_rulings(found, stream, stored, decisions or Decisions())
    if not found and not (declared and declared.tables):
        remedy = "See what was read with `tabproof read --overlay`, or write the spec by hand."
        sources = words["source"].unique().tolist() or [name]
        others = f" and {len(sources) - 1:,} more files" if len(sources) > 1 else ""
        raise MisfitError(f"{sources[0]}{others}: holds no table with a few rows of numbers. {remedy}")

    names = _names(found, declared, earlier)
    is_alone = len(found) == 1 and declared is None
    entries = [_sound_entry(each, name, names, is_alone) for each, name in zip(found, names, strict=True)]
    lines = [f"title: {json.dumps(name, ensure_ascii=False)}"]
    if stated := notation.model_dump(exclude_defaults=True):
        lines.append(f"notation: {_flow(stated)}")
    if filler:
        lines.append(f"filler: {_flow(filler)}  # the same on every line, so taken for separators")
    if constants := {key: value for entry in entries for key, value in entry.constants.items()}:
        lines += ["", "constants:  # fitted to the cells"]
        lines += [f"  {key}: {_flow(value)}" for key, value in constants.items()]
    lines += ["", "tables:"] if found else ["auto: true"]
    by_place = {table.place: table for table in tables}
    for own_name, each, entry in zip(names, found, entries, strict=True):
        remarks = _doubts(stream, by_place[each.shape.place])
        lines += [f"  {own_name}:", *(f"    {line}" for line in (*remarks, *_table(entry.keys, each.guess.comments)))]
    return Draft(_INTRODUCTION + "\n".join(lines) + "\n", laws)


def _separators(stream: Stream, tables: list[Tabulation]) -> list[str]:
    """Those that a good part of the tables have."""
    counts = Counter(text for table in tables for text in columns_of(stream, body_of(table))[1])
    return sorted(text for text, count in counts.items() if count >= _SEPARATED_SHARE * len(tables))


def _sound_entry(found: Discovered, name: str, names: list[str], is_alone: bool) -> Entry:
    """Checks that a spec cannot state are dropped, and that is reported."""
    entry = entry_of(found, name, names, is_alone)
    try:
        spec = Spec.model_validate({"auto": True, "constants": entry.constants, "tables": {name: entry.keys}})
        fault = next((message for _, message in faults(spec)), "")
    except ValidationError as error:
        fault = error.errors()[0]["msg"]
    if not fault:
        return entry
    return entry_of(Discovered(found.shape, unchecked(found.shape), [], fault.rstrip(".")), name, names, is_alone)


def _names(found: list[Discovered], declared: Spec | None, earlier: Spec | None) -> list[str]:
    """By where each begins, so that other pages change none."""
    names: list[str] = []
    taken = {name.lower() for name in declared.tables} if declared else set()
    for source, page, number in (each.shape.place for each in found):
        stem = re.sub(r"[^a-z0-9]+", "_", str(PurePath(source).with_suffix("")).lower()).strip("_")[-_LONGEST_STEM:]
        stem = stem if stem[:1].isalpha() else f"p{stem}"
        name = f"{stem}_p{page}_t{number}" if page > 1 else f"{stem}_t{number}"
        name += f"_{hashlib.sha256(source.encode()).hexdigest()[:_DIGEST]}" if name in taken else ""
        taken.add(name)
        names.append(name)
    was_main = earlier and (table := earlier.tables.get(MAIN)) and table.at and table.at.place
    kept = [at for at, each in enumerate(found) if each.shape.place == was_main]
    if declared is None or (kept and MAIN not in taken):
        sizes = [np.count_nonzero(~np.isnan(each.shape.values)) for each in found]
        names[kept[0] if kept else int(np.argmax(sizes))] = MAIN
    return names


def _doubts(stream: Stream, table: Tabulation) -> list[str]:
    columns = [[Text(text, NO_BOX) for text in column] for column in body_of(table).texts(stream).T.tolist()]
    doubts = {at: each.doubt for at, each in enumerate(notations_of(columns), 1) if each.open_example}
    return [f"# Column {at}: {' '.join(doubt.split())}" for at, doubt in doubts.items()]


def _table(keys: dict[str, Any], comments: dict[str, str]) -> Iterator[str]:
    yield _GUESSED
    for key, value in keys.items():
        if key == "columns":
            yield from _columns(value, comments)
        elif key == "heads":
            yield from ("heads:", *(f"  {name}: {_flow(entry)}" for name, entry in value.items()))
        elif key in ("totals", "relations"):
            yield from (f"{key}:", *(f"  - {_flow(entry)}" for entry in value))
        else:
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
        return plain(value, _CONSTANT_FIGURES)
    if isinstance(value, str) and re.fullmatch(r"(?!(?i:null)$)[A-Za-z0-9][\w./ -]*\w|\w", value, re.ASCII):
        return value
    return json.dumps(value, ensure_ascii=isinstance(value, str) and not value.isprintable())
