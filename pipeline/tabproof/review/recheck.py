"""Take some tables of a finished run through the last stages again, under other decisions. No page is read again."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from tabproof.authoring.draft import draft
from tabproof.chain import RECORD
from tabproof.clean import clean
from tabproof.decisions import Decisions
from tabproof.errors import MisfitError
from tabproof.extract.second_look import second_look
from tabproof.frames import Cases, Cells, Notes, Relations
from tabproof.mend import mend, mended_words
from tabproof.publish import settle
from tabproof.report.cell_places import keys_of
from tabproof.report.tables import Proofed, Shown, shown_tables
from tabproof.spec import Spec, from_json, with_rest
from tabproof.store import Store
from tabproof.structure.stored import Stored
from tabproof.validate import Validated, validate
from tabproof.validate.discover import Laws, laws_from_json
from tabproof.workers import HERE

_PAGE = ["source", "page"]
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
        words, stored = store["words"], store.stored().usable(spec.needs_tables_of_texts)
        mended = mend(stored, decisions)
        verdicts = (judged[name] for name in ("cells", "cases", "relations", "notes"))
        book = Proofed(spec, record["drafted"], store["pages"], mended_words(words, mended), mended, *verdicts)
        return cls(book, words, stored, decisions, laws_from_json(record["laws"]), store.folder / record["cache"])


class Scope(NamedTuple):
    keys: list[str]  # of its tables
    cells: pd.Index  # that they had in the last run
    decisions: Decisions  # on their cells and relations


def resettled(run: LastRun, scope: Scope) -> Iterator[Shown]:
    """For tables whose verdicts stand."""
    if scope.keys:
        book = run.book._replace(cells=run.book.cells.loc[scope.cells].reset_index(drop=True))
        yield from _shown(book._replace(stored=_tables(book.stored, scope.keys)), scope.keys, scope.decisions)


def rechecked(run: LastRun, scope: Scope, mended: Stored, all_decisions: Decisions, is_redrafted: bool) -> list[Shown]:
    """With their own pages alone; but with the whole book if a spec that searches for them needs more."""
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


def _tables(stored: Stored, keys: list[str]) -> Stored:
    numbers = keys_of(stored).loc[lambda by_number: by_number.isin(keys)].index
    return Stored(*(frame[frame["table"].isin(numbers)] for frame in stored))


def _proofed(run: LastRun, words: pd.DataFrame, stored: Stored, decisions: Decisions, is_redrafted: bool) -> Proofed:
    book, words = run.book, mended_words(words, stored)
    places = set(stored.tables[[*_PAGE, "part"]].itertuples(index=False, name=None))
    here = [name for name, table in book.spec.tables.items() if not table.at or table.at.place in places]
    spec, drafted = _with_tables(book.spec, here), book.drafted
    if is_redrafted and (book.drafted or book.spec.auto):
        declared = _with_tables(book.spec, [name for name in here if name not in book.drafted])
        spec = _redrafted(run, declared, words, stored, decisions)
        drafted = [name for name in spec.tables if name not in declared.tables] or book.drafted
    verdicts = Validated(Cells.of([]), Notes.of([]), Relations.of([]), Cases.of([]))
    if spec.tables:
        look = partial(second_look, book.pages, run.cache, HERE)
        verdicts = validate(spec, clean(words, spec.notation, spec.filler), stored, look, decisions)
    return Proofed(spec, drafted, book.pages, words, stored, **verdicts._asdict())


def _with_tables(spec: Spec, names: list[str]) -> Spec:
    """It states the notation and the filler, which were found from the whole book."""
    tables = {
        name: table.model_copy(update={"repeats": [other for other in table.repeats if other in names]})
        for name, table in spec.tables.items()
        if name in names
    }
    return spec.model_copy(update={"tables": tables, "notation": spec.notation, "filler": spec.filler})


def _redrafted(run: LastRun, declared: Spec, words: pd.DataFrame, stored: Stored, decisions: Decisions) -> Spec:
    """A book's only table may have been drafted without its place, and is drafted so again."""
    is_alone = len(run.book.spec.tables) == 1 and not run.book.spec.auto
    try:
        given = None if is_alone else declared
        rest = draft(declared.name, words, stored, HERE, given, run.book.spec, decisions, run.laws).spec
    except MisfitError:  # no table is left
        return declared
    return with_rest(declared, rest).model_copy(update={"constants": declared.constants | rest.constants})


def _shown(book: Proofed, keys: list[str], decisions: Decisions) -> Iterator[Shown]:
    spec = _with_tables(book.spec, book.cells["table"].unique().tolist())
    return shown_tables(book._replace(cells=settle(spec, book.cells, book.stored, decisions)), keys)
