"""Take some tables of a finished run through the chain again, under other decisions. No page is read again."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from tabproof.chain import RECORD, Chain
from tabproof.decisions import Decisions
from tabproof.errors import MisfitError
from tabproof.frames import Cases, Cells, Notes, Relations
from tabproof.mend import mend, mended_words
from tabproof.publish import settle
from tabproof.publish.result import Proofed
from tabproof.publish.series.families import with_families
from tabproof.report.cell_places import keys_of
from tabproof.report.tables import Shown, shown_tables
from tabproof.review.earlier_runs import cells_with_ids, with_ids
from tabproof.spec import Spec, from_json
from tabproof.store import MemoryStore, Store
from tabproof.structure.stored import Stored
from tabproof.validate.discover.search import Laws, laws_from_json
from tabproof.workers import HERE

_PAGE = ["source", "page"]
_VERDICTS = (Cells, Cases, Relations, Notes)
_FEWEST_KEPT = 0.5  # of a table's addresses: with fewer, its pages alone do not tell what it is


class LastRun(NamedTuple):
    book: Proofed  # its tables are mended, but no decision on a cell is applied
    words: pd.DataFrame  # these two as they were read
    stored: Stored
    decisions: Decisions
    laws: Laws
    cache: Path

    @classmethod
    def of(cls, store: Store) -> "LastRun":
        record, judged = json.loads(store.text(RECORD)), store.as_mended()
        spec, decisions = from_json(record["spec"]), Decisions.parse(Path(RECORD), record["decisions"])
        words, stored = with_ids(spec, store["words"], store.stored())
        stored, mended = (tables.usable(spec.needs_tables_of_texts) for tables in (stored, mend(stored, decisions)))
        mended = with_families(spec, mended)
        verdicts = cells_with_ids(judged["cells"], mended), judged["cases"], judged["relations"], judged["notes"]
        book = Proofed(spec, record["drafted"], store["pages"], mended_words(words, mended), mended, *verdicts)
        return cls(book, words, stored, decisions, laws_from_json(record["laws"]), store.folder / record["cache"])


class Scope(NamedTuple):
    keys: list[str]  # of its tables
    cells: pd.Index  # that they had in the last run
    decisions: Decisions  # on their cells and relations


def resettled(run: LastRun, scope: Scope) -> Iterator[Shown]:
    """Yield the views of tables whose verdicts stand, with the decisions on their cells applied."""
    if scope.keys:
        book = run.book._replace(cells=run.book.cells.loc[scope.cells].reset_index(drop=True))
        yield from _shown(book._replace(stored=_tables(book.stored, scope.keys)), scope.keys, scope.decisions)


def rechecked(run: LastRun, scope: Scope, mended: Stored, all_decisions: Decisions, is_redrafted: bool) -> list[Shown]:
    """Check some tables with their own pages alone, or with the whole book if a spec needs more to find them."""
    stored, before = _tables(mended, scope.keys), run.book.cells.loc[scope.cells]
    pages = pd.concat([stored.table_cells[_PAGE], before[_PAGE]]).drop_duplicates().astype({"page": "Int64"})
    book = _proofed(run, run.words.merge(pages), stored, scope.decisions, is_redrafted)
    searched = [name for name, table in run.book.spec.tables.items() if not table.at and name not in run.book.drafted]
    is_data = not len(stored.table_cells) or not stored.table_cells["role"].isin(["head", "not data"]).all()
    addresses = before.loc[before["table"].isin(searched), "address"]
    is_lost = addresses.isin(book.cells["address"]).mean() < _FEWEST_KEPT or (bool(searched) and book.cells.empty)
    if is_data and is_lost:
        book = _proofed(run, run.words, mended, all_decisions, is_redrafted)
        return list(_shown(book, scope.keys, all_decisions))
    return list(_shown(book, scope.keys, scope.decisions))


def whole_book(run: LastRun, mended: Stored, decisions: Decisions) -> Proofed:
    """Return all tables under some decisions. They are checked again unless the last run had the same."""
    is_as_run = list(decisions) == list(run.decisions)
    book = run.book if is_as_run else _proofed(run, run.words, mended, decisions, is_redrafted=True)
    return book._replace(stored=mended, cells=settle(book.spec, book.cells, mended, decisions))


def _tables(stored: Stored, keys: list[str]) -> Stored:
    numbers = keys_of(stored).loc[lambda by_number: by_number.isin(keys)].index
    return Stored(*(frame[frame["table"].isin(numbers)] for frame in stored))


def _proofed(run: LastRun, words: pd.DataFrame, stored: Stored, decisions: Decisions, is_redrafted: bool) -> Proofed:
    """Run the chain from `clean` to `validate` on some mended tables."""
    book, words = run.book, mended_words(words, stored)
    places = set(stored.tables[[*_PAGE, "part"]].itertuples(index=False, name=None))
    here = [name for name, table in book.spec.tables.items() if not table.at or table.at.place in places]
    spec = _with_tables(book.spec, here).model_copy(update={"auto": False})
    if is_redrafted and (book.drafted or book.spec.auto):
        spec = _without_tables(spec, book.drafted).model_copy(update={"auto": True})
    frames = {"pages": book.pages, "words": words, **stored._asdict(), "failures": Notes.of([])}
    chain = Chain(lambda: spec, [], decisions, run.cache, MemoryStore(frames), HERE, earlier=book.spec, laws=run.laws)
    # A book's only table may have been drafted without its place, and is drafted so again.
    chain.spec_is_drafted = spec.auto and len(book.spec.tables) == 1 and not book.spec.auto
    nothing = Proofed(spec, book.drafted, book.pages, words, stored, *(model.of([]) for model in _VERDICTS))
    if not spec.tables and not spec.auto:
        return nothing
    try:
        chain.catch_up("publish", first="clean")
    except MisfitError:  # no table is left
        return nothing
    proofed = chain.proofed("cells")
    return proofed._replace(drafted=proofed.drafted or book.drafted)


def _with_tables(spec: Spec, names: list[str]) -> Spec:
    """Return the spec of some tables. It states the notation and the filler, which were found from the whole book."""
    tables = {
        name: table.model_copy(update={"repeats": [other for other in table.repeats if other in names]})
        for name, table in spec.tables.items()
        if name in names
    }
    return spec.model_copy(update={"tables": tables, "notation": spec.notation, "filler": spec.filler})


def _without_tables(spec: Spec, drafted: list[str]) -> Spec:
    """Return the spec without its drafted tables, and without the constants that were fitted for them."""
    spec = _with_tables(spec, [name for name in spec.tables if name not in drafted])
    used = set(re.findall(r"\w+", "".join(table.model_dump_json() for table in spec.tables.values())))
    return spec.model_copy(update={"constants": {name: spec.constants[name] for name in used & set(spec.constants)}})


def _shown(book: Proofed, keys: list[str], decisions: Decisions) -> Iterator[Shown]:
    spec = _with_tables(book.spec, book.cells["table"].unique().tolist())
    return shown_tables(book._replace(cells=settle(spec, book.cells, book.stored, decisions)), keys)
