"""discover: the arithmetic that each stored table holds, with no spec. Words suggest it, and the numbers prove it."""

import hashlib
import logging
import re
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from tabproof.decisions import Decisions
from tabproof.errors import MisfitError
from tabproof.spec import Spec
from tabproof.spec.checks import faults
from tabproof.spec.model import MAIN
from tabproof.structure.stored import Stored
from tabproof.validate.discover.decided_relations import with_rulings
from tabproof.validate.discover.entries import Entry, as_written, entry_of
from tabproof.validate.discover.guess import unchecked
from tabproof.validate.discover.search import Discovered, Laws, search_tables
from tabproof.validate.numeric_table import NumericTable
from tabproof.validate.relate.relation import CellRelation
from tabproof.validate.stream import Stream
from tabproof.workers import Workers

_LONGEST_STEM, _DIGEST = 40, 6
log = logging.getLogger(__name__)


class Search(NamedTuple):
    """How a book's tables are to be discovered."""

    is_whole_book: bool = False  # the user gave no spec at all, so the largest table is called `main`
    earlier: Spec | None = None  # the table that an earlier draft called `main` stays so
    laws: Laws | None = None  # of the whole book, so that a few of its tables come out as they do in it


class Discovery(NamedTuple):
    """What was found in the tables that a spec leaves."""

    relations: dict[str, list[CellRelation]]  # the sums and ratios of each table, over the ids of its cells
    spec: Spec  # the names and formulas of the tables. It also states those relations, for the draft.
    keys: dict[str, Any]  # that spec as it is written
    comments: dict[str, dict[str, str]]  # on some columns of each table
    places: dict[str, tuple[str, int, int]]
    laws: Laws  # that the tables share


def discover(
    declared: Spec,
    stream: Stream,
    tables: list[NumericTable],
    stored: Stored,
    search: Search,
    decisions: Decisions | None,
    workers: Workers,
) -> Discovery:
    """Find what governs some tables, and name them. Raises MisfitError if the book has no table at all."""
    found, laws = search_tables(stream, tables, workers, search.laws)
    found = with_rulings(found, stored, decisions or Decisions())
    if not found and not declared.tables:
        remedy = "See what was read with `tabproof read --overlay`, or write the spec by hand."
        sources = stream.places["source"].unique().tolist() or [declared.title or declared.name]
        others = f" and {len(sources) - 1:,} more files" if len(sources) > 1 else ""
        raise MisfitError(f"{sources[0]}{others}: holds no table with a few rows of numbers. {remedy}")

    names = _names(found, declared, search)
    by_name = dict(zip(names, found, strict=True))
    is_alone = len(found) == 1 and search.is_whole_book
    entries = {name: _sound_entry(table, name, names, is_alone) for name, table in by_name.items()}
    for name, entry in entries.items():
        formulas = [
            f"{column} = {keys['formula']}" for column, keys in entry.keys["columns"].items() if "formula" in keys
        ]
        said = [*formulas, *dict.fromkeys(relation.wording for relation in entry.relations)]
        log.info("Table %s: %s.", name, "; ".join(said) or "no arithmetic was found")
    keys = {
        "title": declared.title if search.is_whole_book else declared.name,
        "notation": declared.notation.model_dump(exclude_defaults=True),
        "filler": declared.filler,
        "constants": {key: value for entry in entries.values() for key, value in entry.constants.items()},
        "auto": not entries,
        "tables": {name: entry.keys | {"guessed": True} for name, entry in entries.items()},
    }
    return Discovery(
        relations={name: entry.relations for name, entry in entries.items() if "at" in entry.keys},
        spec=Spec.model_validate(as_written(keys)).model_copy(update={"name": declared.name}),
        keys=keys,
        comments={name: table.guess.comments for name, table in by_name.items()},
        places={name: table.candidate.table.place for name, table in by_name.items()},
        laws=laws,
    )


def _sound_entry(table: Discovered, name: str, names: list[str], is_alone: bool) -> Entry:
    """Return a table's entry. Checks that a spec cannot state are dropped, and that is reported."""
    entry = entry_of(table, name, names, is_alone)
    try:
        spec = Spec.model_validate({"auto": True, "constants": entry.constants, "tables": {name: entry.keys}})
        fault = next((message for _, message in faults(spec)), "")
    except ValidationError as error:
        fault = error.errors()[0]["msg"]
    if not fault:
        return entry
    bare = Discovered(table.candidate, unchecked(table.candidate), [], fault.rstrip("."))
    return entry_of(bare, name, names, is_alone)


def _names(found: list[Discovered], declared: Spec, search: Search) -> list[str]:
    """Name each table by where it begins, so that adding pages renames none."""
    names: list[str] = []
    taken = {name.lower() for name in declared.tables}
    places = [table.candidate.table.place for table in found]
    for source, page, number in places:
        stem = re.sub(r"[^a-z0-9]+", "_", str(PurePath(source).with_suffix("")).lower()).strip("_")[-_LONGEST_STEM:]
        stem = stem if stem[:1].isalpha() else f"p{stem}"
        name = f"{stem}_p{page}_t{number}" if page > 1 else f"{stem}_t{number}"
        name += f"_{hashlib.sha256(source.encode()).hexdigest()[:_DIGEST]}" if name in taken else ""
        taken.add(name)
        names.append(name)
    main = search.earlier.tables.get(MAIN) if search.earlier else None
    if main and main.at and main.at.place in places and MAIN not in taken:
        names[places.index(main.at.place)] = MAIN
    elif search.is_whole_book:
        names[int(np.argmax([np.count_nonzero(~np.isnan(table.candidate.table.values)) for table in found]))] = MAIN
    return names
