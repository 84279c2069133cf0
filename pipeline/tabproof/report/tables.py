"""For each table: its entry in the contents, with its questions, and its view, which is loaded when it is opened."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow

from tabproof.extract.readers import SURE_OF_WORDS
from tabproof.frames import STATUSES, line_ids, line_texts
from tabproof.memory import give_back_memory
from tabproof.publish.tidy import is_best_reading
from tabproof.report.cell_places import Grids, grids_of, with_anchors
from tabproof.report.findings import needs_a_person, with_texts
from tabproof.report.questions import questions_of
from tabproof.report.records import LONGEST_LINE, titles
from tabproof.spec import Spec
from tabproof.structure.stored import Stored
from tabproof.wording import plain

_OF_PLACES = ["role", "mark", "row", "col", "span", "labels", "text", "read", "across", "is_typed", "is_unsure"]
_OF_PLACES += ["source", "page", "line", "x0", "y0", "x1", "y1"]
_OF_CELLS = ["status", "table", "address", "column", "raw", "as_read", "published", "proposed", "reason", "cause"]
_OF_CELLS += ["others", "checks", "margin", "decided", "is_total", "is_anchored", "line_id", "start", "end"]
_WHOLE_NUMBERS = ["row", "col", "span", "across", "page", "line", "x0", "y0", "x1", "y1", "line_id", "start", "end"]
_FOR_QUESTIONS = ["status", "column", "cause", "reason", "expected", "reading", "is_open"]
_WORDS = ["head", "group", "label", "remark", "note"]
_TOLD_IN_TABLES = ["binding", "systematic", "unsearched", "missing", "unplaced"]
_CONSTANT_FIGURES = 6
_NO_ROWS = np.empty(0, dtype=int)


class Proofed(NamedTuple):
    """A book, or some of its tables, with all verdicts and decisions."""

    spec: Spec
    drafted: list[str]  # the spec's tables that tabproof has described, and no person
    pages: pd.DataFrame
    words: pd.DataFrame
    stored: Stored
    cells: pd.DataFrame
    cases: pd.DataFrame
    relations: pd.DataFrame
    notes: pd.DataFrame


class Shown(NamedTuple):
    entry: dict[str, Any]
    view: dict[str, Any]


def shown_tables(book: Proofed, wanted: Container[str] | None = None) -> Iterator[Shown]:
    """One at a time; with `wanted`, those with these keys."""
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
        is_best = is_best_reading(cells)
        is_open = needs_a_person(cells, is_best) | ((cells["status"] == "doubtful") & is_best)
        return cells.assign(is_open=is_open, is_anchored=cells["read"].notna())

    @cached_property
    def _cell_at(self) -> np.ndarray:
        """For each place, the position among the cells of the number that it holds, or -1."""
        positions = self.book.cells.index.get_indexer(self.grids.places["cell"])
        is_number = np.r_[self.book.cells["label"].isna(), False]
        return np.where(is_number[positions], positions, -1)

    @cached_property
    def _as_arrow(self) -> tuple[pyarrow.Table, pyarrow.Table]:
        """The places and the cells, from which one table's can be taken quickly."""
        places = self.grids.places
        places = places.assign(is_unsure=(places["confidence"] < SURE_OF_WORDS) & places["role"].isin(_WORDS))
        return _in_arrow(places[_OF_PLACES]), _in_arrow(self._cells[_OF_CELLS])

    def _columns(self, rows: np.ndarray) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """Of some places and their cells. Python's objects take many times the room, so few are made at once."""
        places, cells = self._as_arrow
        held = pyarrow.array(self._cell_at[rows], mask=self._cell_at[rows] < 0)
        both = (places.take(rows), cells.take(held))
        return {name: _coded(part[name]) for part in both for name in part.column_names}

    @cached_property
    def _rows(self) -> dict[Any, np.ndarray]:
        return self.grids.places.groupby("key").indices

    @cached_property
    def _terms(self) -> pd.DataFrame:
        """The cases, with the `place` of each cell, and its table's `key`."""
        cases, places = self.book.cases, np.flatnonzero(self._cell_at >= 0)
        is_in_case = (self._cells["line_id"].isin(cases["line_id"]) & (self._cells["end"] > 0)).to_numpy()
        places = places[is_in_case[self._cell_at[places]]]
        read = self._cells[["line_id", "start", "published"]].iloc[self._cell_at[places]]
        read = read.assign(place=places, key=self.grids.places["key"].array[places])
        terms = cases.merge(read.drop_duplicates(["line_id", "start"]), how="left")
        return terms.fillna({"place": -1, "published": ""}).astype({"place": int})

    @cached_property
    def _terms_of(self) -> dict[Any, np.ndarray]:
        """For each table, those of all cases that have a cell in it."""
        touched = self._terms[["case", "key"]].dropna().drop_duplicates()
        pairs = touched.merge(self._terms[["case"]].reset_index(names="term"))
        return {key: pairs["term"].to_numpy()[rows] for key, rows in pairs.groupby("key").indices.items()}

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
        coded, numbers = self._columns(rows), self._numbers(rows)
        values = {name: distinct[codes] for name, (codes, distinct) in coded.items()}
        names = list(dict.fromkeys(filter(None, values["table"])))
        pages = list(dict.fromkeys(page for page in zip(values["source"], values["page"], strict=True) if page[0]))
        lines = sorted({line for line in values["line_id"] if line is not None})
        terms = self._terms.iloc[self._terms_of.get(key, _NO_ROWS)]
        checks = {name for each in set(filter(None, values["checks"])) for name in each.split()}
        tables = {name: self.book.spec.tables[name] for name in names}
        is_drafted = facts["is_stored"] and bool(self.book.drafted) and set(names) <= set(self.book.drafted)
        notes = self._notes_on(names, lines)
        own_title = next((table.title for table in tables.values() if table.at), "")
        entry = {
            "key": key,
            "view": key,
            "name": ", ".join(names),
            "title": own_title or facts["title"] or next((table.title for table in tables.values()), ""),
            "pages": pages,
            "size": [int(facts["rows"]), int(facts["columns"])],
            "counts": [int((values["status"] == status).sum()) for status in STATUSES],
            "words": " ".join(dict.fromkeys(filter(None, values["text"][np.isin(values["role"], _WORDS)]))),
            "open": int(numbers["is_open"].sum()),
            "unsure": int(values["is_unsure"].sum()),
            "warnings": sum(note["kind"] != "unplaced" for note in notes),
            "is_no_table": bool(np.isin(values["role"], ["head", "not data"]).all()),
            "questions": self._questions(rows, numbers, terms, facts["doubt"] if facts["is_stored"] else ""),
        }
        view = {
            "cells": {name: _packed(*column) for name, column in coded.items()},
            "count": len(rows),
            "cases": _cases(terms, rows),
            "relations": {name: self._relations[name] for name in sorted(checks | set(terms["relation"]))},
            "specs": titles(tables),
            "notes": notes,
            "printed_notes": facts["notes"].splitlines() if facts["is_stored"] else [],
            "is_stored": facts["is_stored"],
            "is_drafted": is_drafted,
            "has_counted_columns": not is_drafted and any(table.at for table in tables.values()),
        }
        if not self._scanned.issuperset(source for source, _ in pages):
            view["lines"] = {line: self._lines[line][:LONGEST_LINE] for line in lines}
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


def _coded(column: pyarrow.ChunkedArray) -> tuple[np.ndarray, np.ndarray]:
    """Codes, and the distinct values that they stand for."""
    encoded = column.combine_chunks().dictionary_encode(null_encoding="encode")
    return encoded.indices.to_numpy(), np.array(encoded.dictionary.to_pylist(), dtype=object)


def _packed(codes: np.ndarray, distinct: np.ndarray) -> dict[str, list[Any]]:
    """Values that come again are written once. There are no `codes` if they are all alike, or mostly different."""
    if len(distinct) == 1:
        return {"values": distinct.tolist()}
    if len(distinct) * 2 > len(codes):
        return {"values": distinct[codes].tolist()}
    return {"values": distinct.tolist(), "codes": codes.tolist()}


def _cases(terms: pd.DataFrame, rows: np.ndarray) -> list[dict[str, Any]]:
    """A cell of this table goes by its number here, and one of another by its value."""
    numbers = dict(zip(rows.tolist(), range(len(rows)), strict=True))
    names = ["case", "relation", "is_down", "constant", "slack", "is_result", "weight", "place", "published"]
    cases: dict[int, dict[str, Any]] = {}
    for case, relation, is_down, constant, slack, is_result, weight, place, published in zip(
        *(terms[name].tolist() for name in names), strict=True
    ):
        if case not in cases:
            facts = {"id": case, "relation": relation, "is_down": is_down, "constant": _finite(constant)}
            cases[case] = facts | {"slack": _finite(slack), "cells": [], "weights": []}
        cases[case]["cells"].append(numbers.get(place, published))
        cases[case]["weights"].append(_finite(weight))
        cases[case]["has_result"] = is_result
    return list(cases.values())


def _finite(number: float) -> float | None:
    return None if not np.isfinite(number) else int(number) if number.is_integer() else number
