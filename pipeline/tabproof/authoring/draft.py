"""Draft a spec of all the tables that a book's own spec leaves."""

import hashlib
import re
from collections import Counter
from pathlib import PurePath
from typing import NamedTuple

import numpy as np
import pandas as pd
from pydantic import ValidationError

from tabproof.authoring.draft_text import Remarks, as_written, draft_text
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
from tabproof.validate.bind.tabulations import tabulations
from tabproof.validate.discover import Discovered, Laws, discover
from tabproof.validate.discover.conventions import notation_of
from tabproof.validate.discover.decided_relations import with_rulings
from tabproof.validate.discover.guess import unchecked
from tabproof.validate.discover.shape import columns_of
from tabproof.validate.stream import Stream
from tabproof.workers import Workers

_SEPARATED_SHARE = 0.3
_LONGEST_STEM, _DIGEST = 40, 6


class Draft(NamedTuple):
    spec: Spec
    text: str  # the same, for a person to edit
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
    stream, tables, filler = _tables_left(words, stored, declared)
    discovered, laws = discover(stream, tables, workers, laws)
    discovered = with_rulings(discovered, stream, stored, decisions or Decisions())
    if not discovered and not (declared and declared.tables):
        remedy = "See what was read with `tabproof read --overlay`, or write the spec by hand."
        sources = words["source"].unique().tolist() or [name]
        others = f" and {len(sources) - 1:,} more files" if len(sources) > 1 else ""
        raise MisfitError(f"{sources[0]}{others}: holds no table with a few rows of numbers. {remedy}")

    names = _names(discovered, declared, earlier)
    is_alone = len(discovered) == 1 and declared is None
    entries = [_sound_entry(each, name, names, is_alone) for each, name in zip(discovered, names, strict=True)]
    keys = {
        "title": name,
        "notation": stream.parser.notation.model_dump(exclude_defaults=True),
        "filler": filler,
        "constants": {key: value for entry in entries for key, value in entry.constants.items()},
        "auto": not entries,
        "tables": {name: entry.keys | {"guessed": True} for name, entry in zip(names, entries, strict=True)},
    }
    by_place = {table.place: table for table in tables}
    remarks = [Remarks(_doubts(stream, by_place[each.shape.place]), each.guess.comments) for each in discovered]
    return Draft(Spec.model_validate(as_written(keys)), draft_text(keys, remarks), laws)


def _tables_left(
    words: pd.DataFrame, stored: Stored, declared: Spec | None
) -> tuple[Stream, list[Tabulation], list[str]]:
    """With the book's tokens, and its filler. What a spec does not state of those is told from the words."""
    stated = declared.model_fields_set if declared else set()
    notation = declared.notation if declared and "notation" in stated else notation_of(words, stored)
    filler = declared.filler if declared else []
    stream = Stream(clean(words, notation, filler), notation, filler)
    tables = list(tabulations(stream, stored, with_texts=True))
    if "filler" not in stated and (filler := _separators(stream, tables)):
        stream = Stream(clean(words, notation, filler), notation, filler)
    if declared and declared.tables:
        rows = bind(declared.model_copy(update={"notation": notation}), stream, stored).rows
        taken = {piece.first for row in rows for piece in row.cells.values()}
        tables = [table for table in tables if taken.isdisjoint(table.firsts.flat)]
    return stream, tables, filler


def _separators(stream: Stream, tables: list[Tabulation]) -> list[str]:
    """Those that a good part of the tables have."""
    counts = Counter(text for table in tables for text in columns_of(stream, body_of(table))[1])
    return sorted(text for text, count in counts.items() if count >= _SEPARATED_SHARE * len(tables))


def _sound_entry(discovered: Discovered, name: str, names: list[str], is_alone: bool) -> Entry:
    """Checks that a spec cannot state are dropped, and that is reported."""
    entry = entry_of(discovered, name, names, is_alone)
    try:
        spec = Spec.model_validate({"auto": True, "constants": entry.constants, "tables": {name: entry.keys}})
        fault = next((message for _, message in faults(spec)), "")
    except ValidationError as error:
        fault = error.errors()[0]["msg"]
    if not fault:
        return entry
    return entry_of(
        Discovered(discovered.shape, unchecked(discovered.shape), [], fault.rstrip(".")), name, names, is_alone
    )


def _names(discovered: list[Discovered], declared: Spec | None, earlier: Spec | None) -> list[str]:
    """By where each begins, so that other pages change none."""
    names: list[str] = []
    taken = {name.lower() for name in declared.tables} if declared else set()
    for source, page, number in (each.shape.place for each in discovered):
        stem = re.sub(r"[^a-z0-9]+", "_", str(PurePath(source).with_suffix("")).lower()).strip("_")[-_LONGEST_STEM:]
        stem = stem if stem[:1].isalpha() else f"p{stem}"
        name = f"{stem}_p{page}_t{number}" if page > 1 else f"{stem}_t{number}"
        name += f"_{hashlib.sha256(source.encode()).hexdigest()[:_DIGEST]}" if name in taken else ""
        taken.add(name)
        names.append(name)
    was_main = earlier and (table := earlier.tables.get(MAIN)) and table.at and table.at.place
    kept = [at for at, each in enumerate(discovered) if each.shape.place == was_main]
    if declared is None or (kept and MAIN not in taken):
        sizes = [np.count_nonzero(~np.isnan(each.shape.values)) for each in discovered]
        names[kept[0] if kept else int(np.argmax(sizes))] = MAIN
    return names


def _doubts(stream: Stream, table: Tabulation) -> list[str]:
    columns = [[Text(text, NO_BOX) for text in column] for column in body_of(table).texts(stream).T.tolist()]
    doubts = {at: each.doubt for at, each in enumerate(notations_of(columns), 1) if each.open_example}
    return [f"Column {at}: {' '.join(doubt.split())}" for at, doubt in doubts.items()]
