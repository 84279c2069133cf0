"""For each table: its entry in the contents, with its questions, and its view, which is loaded when it is opened."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from math import isfinite
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow

from tabproof.extract.readers import SURE_OF_WORDS
from tabproof.frames import DOUBTFUL, EDGES, STATUSES, line_ids, line_texts
from tabproof.memory import give_back_memory
from tabproof.publish.result import Proofed, as_published
from tabproof.publish.tidy import is_best_reading
from tabproof.report.cell_places import Grids, grids_of, with_anchors
from tabproof.report.findings import needs_a_person, with_texts
from tabproof.report.questions import questions_of, questions_of_meaning
from tabproof.report.records import LONGEST_LINE, titles
from tabproof.structure.meaning_status import reasons_of
from tabproof.wording import plain

_OF_PLACES = ["role", "mark", "row", "col", "span", "labels", "text", "read", "across", "is_typed", "is_unsure"]
_OF_PLACES += ["source", "page", "line", *EDGES, "head_id", "meaning_reason", "marks"]
_OF_CELLS = ["status", "table", "address", "column", "raw", "as_read", "published", "proposed", "reason", "cause"]
_OF_CELLS += ["others", "checks", "margin", "decided", "is_total", "is_anchored", "line_id", "start", "end"]
_WHOLE_NUMBERS = ["head_id", "row", "col", "span", "across", "page", "line", "line_id", "start", "end", *EDGES]
_FOR_QUESTIONS = ["status", "column", "cause", "reason", "expected", "reading", "is_open"]
_WORDS = ["head", "group", "label", "remark", "note"]
_TOLD_IN_TABLES = ["binding", "systematic", "unsearched", "missing", "unplaced"]
_CONSTANT_FIGURES = 6
_NO_ROWS = np.empty(0, dtype=int)


class Shown(NamedTuple):
    entry: dict[str, Any]
    view: dict[str, Any]  # its large parts are functions, which `large_parts` calls as it writes


def shown_tables(book: Proofed, wanted: Container[str] | None = None) -> Iterator[Shown]:
    """One at a time; with `wanted`, those with these keys."""
    book = book._replace(stored=as_published(book.spec, book.cells, book.stored))
    tables = _Tables(book, grids_of(book.spec, book.cells, book.stored))
    give_back_memory(len(book.cells))
    for key, facts in tables.grids.tables.to_dict("index").items():
        if wanted is None or key in wanted:
            yield tables.shown(key, facts)


@dataclass
class _Tables:
    book: Proofed
    grids: Grids

    @cached_property
    def _cells(self) -> pd.DataFrame:
        cells = with_anchors(self.book.spec, with_texts(self.book.cells), self.book.stored)
        give_back_memory(len(cells))
        return cells.assign(is_open=needs_a_person(cells, is_best_reading(cells)), is_anchored=cells["read"].notna())

    @cached_property
    def _counts(self) -> pd.Series:
        """The readings of each table by status, with the further copies of its cells, as summary.json counts them."""
        is_number = self.book.cells["label"].isna()
        return self.book.cells["status"][is_number].groupby(self.grids.key_of_cell[is_number]).value_counts()

    @cached_property
    def _cell_at(self) -> np.ndarray:
        """For each place, the position among the cells of the number that it holds, or -1."""
        positions = self.book.cells.index.get_indexer(self.grids.places["cell"])
        is_number = np.r_[self.book.cells["label"].isna(), False]
        return np.where(is_number[positions], positions, -1)

    @cached_property
    def _is_words(self) -> np.ndarray:
        return self.grids.places["role"].isin(_WORDS).to_numpy()

    @cached_property
    def _as_arrow(self) -> tuple[pyarrow.Table, pyarrow.Table]:
        """The places and the cells, from which one table's can be taken quickly."""
        places = self.grids.places
        places = places.assign(is_unsure=(places["confidence"] < SURE_OF_WORDS) & self._is_words)
        places["meaning_reason"] = reasons_of(places["meaning_doubt"])
        return _in_arrow(places[_OF_PLACES]), _in_arrow(self._cells[_OF_CELLS])

    def _column(self, rows: np.ndarray, name: str) -> pyarrow.Array:
        """Return something of some places, or of the cells that they hold."""
        places, cells = self._as_arrow
        if name in _OF_PLACES:
            return places[name].take(rows).combine_chunks()
        held = self._cell_at[rows]
        return cells[name].take(pyarrow.array(held, mask=held < 0)).combine_chunks()

    def _packed(self, rows: np.ndarray, name: str) -> dict[str, list[Any]]:
        """Values that come again are written once. There are no `codes` if they are all alike, or mostly different."""
        column = self._column(rows, name)
        coded = column.dictionary_encode(null_encoding="encode")
        if len(coded.dictionary) == 1:
            return {"values": coded.dictionary.to_pylist()}
        if len(coded.dictionary) * 2 > len(column):
            return {"values": column.to_pylist()}
        return {"values": coded.dictionary.to_pylist(), "codes": coded.indices.to_numpy().tolist()}

    def _distinct(self, rows: np.ndarray, name: str) -> list[Any]:
        return self._column(rows, name).drop_null().unique().to_pylist()

    @cached_property
    def _rows(self) -> dict[Any, np.ndarray]:
        return self.grids.places.groupby("key").indices

    @cached_property
    def _terms(self) -> pd.DataFrame:
        """The cases, with the `place` of each of their cells, and its position among the cells; or -1."""
        cases, places = self.book.cases, np.flatnonzero(self._cell_at >= 0)
        places = places[(self._cells["end"] > 0).to_numpy()[self._cell_at[places]]]
        read = _positions(self._cells[["line_id", "start"]].iloc[self._cell_at[places]])
        distinct, firsts = np.unique(read, return_index=True)
        place = np.r_[places[firsts], -1][pd.Index(distinct).get_indexer(_positions(cases))]
        return cases.assign(place=place, reading=np.r_[self._cell_at, -1][place])

    @cached_property
    def _terms_of(self) -> dict[Any, np.ndarray]:
        """For each table, the terms of all cases that have a cell in it."""
        codes, keys = pd.factorize(self.grids.places["key"])
        touched = self._terms[["case"]].assign(key=np.r_[codes, -1][self._terms["place"]])
        pairs = touched[touched["key"] >= 0].drop_duplicates().merge(touched[["case"]].reset_index(names="term"))
        return {keys[key]: pairs["term"].to_numpy()[rows] for key, rows in pairs.groupby("key").indices.items()}

    def _terms_in(self, key: str) -> pd.DataFrame:
        rows = self._terms_of.get(key, _NO_ROWS)
        return self._terms if len(rows) == len(self._terms) else self._terms.iloc[rows]

    @cached_property
    def _lines(self) -> list[str]:
        return line_texts(self.book.words, line_ids(self.book.words))

    @cached_property
    def _relations(self) -> dict[str, dict[str, Any]]:
        """A fitted constant has no name that the page would know, so its value is shown."""
        relations, constants = self.book.relations, self.book.spec.constants

        def with_value(name: re.Match[str]) -> str:
            return plain(float(constants[name[0]]), _CONSTANT_FIGURES) if name[0] in constants else name[0]

        is_fitted = relations["table"].isin(self.book.drafted) & relations["kind"].isin(["formula", "share"])
        wordings = relations["wording"].mask(
            is_fitted, relations["wording"].str.replace(r"\w+", with_value, regex=True)
        )
        return (
            relations.assign(wording=wordings).set_index("relation")[["kind", "wording", "declared"]].to_dict("index")
        )

    @cached_property
    def _notes(self) -> list[dict[str, Any]]:
        notes = self.book.notes[self.book.notes["kind"].isin(_TOLD_IN_TABLES)]
        return notes[["kind", "table", "line_id", "raw", "reason"]].fillna({"line_id": -1}).to_dict("records")

    @cached_property
    def _scanned(self) -> set[str]:
        return set(self.book.pages.loc[self.book.pages["page"].notna(), "source"])

    def shown(self, key: str, facts: dict[str, Any]) -> Shown:
        rows = self._rows[key]
        numbers, names = self._numbers(rows), self._distinct(rows, "table")
        on_pages = zip(*(self._column(rows, name).to_pylist() for name in ("source", "page")), strict=True)
        pages = [page for page in dict.fromkeys(on_pages) if page[0]]
        lines = sorted(self._distinct(rows, "line_id"))
        terms = self._terms_in(key)
        checks = {name for each in self._distinct(rows, "checks") for name in each.split()}
        tables = {name: self.book.spec.tables[name] for name in names}
        is_drafted = facts["is_stored"] and bool(self.book.drafted) and set(names) <= set(self.book.drafted)
        notes = self._notes_on(names, lines)
        own_title = next((table.title for table in tables.values() if table.at), "")
        doubts = self._doubts(rows)
        doubted = doubts[doubts.index.isin(numbers.index) & (doubts["meaning_status"] == DOUBTFUL)]
        questions = self._questions(rows, numbers, terms, facts["doubt"] if facts["is_stored"] else "")
        is_verified = numbers["status"] == "verified"
        entry = {
            "key": key,
            "view": key,
            "name": ", ".join(names),
            "title": own_title or facts["title"] or next((table.title for table in tables.values()), ""),
            "series": facts["series"] if isinstance(facts.get("series"), str) else "",
            "pages": pages,
            "size": [int(facts["rows"]), int(facts["columns"])],
            "counts": [int(self._counts.get((key, status), 0)) for status in STATUSES],
            "words": " ".join(filter(None, self._distinct(rows[self._is_words[rows]], "text"))),
            "open": int(numbers["is_open"].sum()),
            "meaning_in_doubt": len(doubted),
            "flagged": len(numbers.index[numbers["is_open"]].union(doubted.index)),
            "proved": int(self._counts.get((key, "verified"), 0) - is_verified[doubted.index].sum()),
            "warnings": sum(note["kind"] != "unplaced" for note in notes),
            "is_no_table": set(self._distinct(rows, "role")) <= {"head", "not data"},
            "questions": questions + questions_of_meaning(doubted, doubts.drop(doubted.index)),
        }
        view = {
            "cells": {name: partial(self._packed, rows, name) for name in (*_OF_PLACES, *_OF_CELLS)},
            "count": len(rows),
            "cases": partial(_cases, terms, rows, self._cells["published"]),
            "relations": {name: self._relations[name] for name in sorted(checks | set(terms["relation"].unique()))},
            "specs": titles(tables),
            "notes": notes,
            "printed_notes": facts["notes"].splitlines() if facts["is_stored"] else [],
            "is_stored": facts["is_stored"],
            "is_drafted": is_drafted,
            "has_counted_columns": not is_drafted and any(table.at for table in tables.values()),
        }
        if not self._scanned.issuperset(source for source, _ in pages):
            view["lines"] = lambda: {line: self._lines[line][:LONGEST_LINE] for line in lines}
        return Shown(entry, view)

    def _notes_on(self, names: list[str], lines: list[int]) -> list[dict[str, str]]:
        first, last = (lines[0], lines[-1]) if lines else (0, -1)
        on_table = [
            note
            for note in self._notes
            if (first <= note["line_id"] <= last if note["line_id"] >= 0 else note["table"] in names)
        ]
        told = [{"kind": note["kind"], "reason": note["reason"]} for note in on_table if note["kind"] != "unplaced"]
        if unplaced := " ".join(note["raw"] for note in on_table if note["kind"] == "unplaced"):
            told.append({"kind": "unplaced", "reason": f"These fit no cell: {unplaced[:LONGEST_LINE]}"})
        return told

    def _numbers(self, rows: np.ndarray) -> pd.DataFrame:
        """The cells that some places hold, each under the number of its place among them."""
        held = self._cell_at[rows]
        return self._cells[_FOR_QUESTIONS].iloc[held[held >= 0]].set_axis(np.flatnonzero(held >= 0))

    @cached_property
    def _has_doubt(self) -> np.ndarray:
        return (self.grids.places["meaning_doubt"].fillna("") != "").to_numpy()

    def _doubts(self, rows: np.ndarray) -> pd.DataFrame:
        """Return those of some places that have a doubt of meaning, each under the number of its place among them."""
        doubted = np.flatnonzero(self._has_doubt[rows])
        return self.grids.places[["meaning_status", "meaning_doubt", "others"]].iloc[rows[doubted]].set_axis(doubted)

    def _questions(
        self, rows: np.ndarray, numbers: pd.DataFrame, terms: pd.DataFrame, doubtful_join: str
    ) -> list[dict[str, Any]]:
        if not doubtful_join and not numbers["is_open"].any():
            return []
        failing = terms[~terms["holds"] & terms["place"].isin(rows)]
        failing = failing.assign(cell=np.searchsorted(rows, failing["place"]))
        return questions_of(numbers, failing, doubtful_join)


def _in_arrow(frame: pd.DataFrame) -> pyarrow.Table:
    widened = [name for name in frame.select_dtypes(float) if name in _WHOLE_NUMBERS]  # by a null
    return pyarrow.Table.from_pandas(
        frame.astype(dict.fromkeys(widened, "Int64")), preserve_index=False, nthreads=1
    ).combine_chunks()


def _positions(frame: pd.DataFrame) -> np.ndarray:
    """Return one number for the line and the start of each reading."""
    return frame["line_id"].to_numpy(np.int64) * 2**32 + frame["start"].to_numpy(np.int64)


def _cases(terms: pd.DataFrame, rows: np.ndarray, published: pd.Series) -> list[dict[str, Any]]:
    """A cell of this table goes by its number here, and one of another table by its value."""
    if terms.empty:
        return []
    numbers = pd.Index(rows).get_indexer(terms["place"])
    cells, is_elsewhere = numbers.astype(object), numbers < 0
    cells[is_elsewhere] = published.array.take(terms["reading"][is_elsewhere].to_numpy(), allow_fill=True).fillna("")
    weights, is_result = _plain(terms["weight"]), terms["is_result"].to_numpy()
    members = list(terms.groupby("case", sort=False).indices.values())
    firsts = terms.iloc[[each[0] for each in members]]
    facts = (firsts[name].tolist() for name in ("case", "relation", "is_down"))
    return [
        {"id": case, "relation": relation, "is_down": is_down, "constant": constant, "slack": slack}
        | {"cells": cells[each].tolist(), "weights": weights[each].tolist(), "has_result": bool(is_result[each[-1]])}
        for each, case, relation, is_down, constant, slack in zip(
            members, *facts, _plain(firsts["constant"]), _plain(firsts["slack"]), strict=True
        )
    ]


def _plain(numbers: pd.Series) -> np.ndarray:
    """Return numbers as JSON writes them shortest: whole ones as integers, and infinite ones as null."""
    distinct, codes = np.unique(numbers, return_inverse=True)
    plainly = [None if not isfinite(each) else int(each) if each.is_integer() else each for each in distinct.tolist()]
    return np.array(plainly, dtype=object)[codes]
