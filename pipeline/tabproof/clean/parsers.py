"""Which notation each word is read with: the spec's if it states one, and otherwise that of the word's column."""

import pandas as pd

from tabproof.clean.numbers import Parser
from tabproof.spec import Notation, Spec
from tabproof.structure.stored import Stored

_BEYOND_DOUBT = r"[0-9][,.' ][0-9]{3}[,.' ][0-9]"  # as in 1,204,377 or 1,204.5
_FEWEST_PROOFS = 2  # one such number may be damage


class Parsers:
    """A parser for each pair of marks, such as `.,`. All share the rest of one notation."""

    def __init__(self, notation: Notation) -> None:
        self.notation, self.usual = notation, Parser(notation)
        self._by_marks = {notation.marks: self.usual}

    def __getitem__(self, marks: str) -> Parser:
        if marks not in self._by_marks:
            changes = {"decimal_mark": marks[0], "thousands": marks[1:]}
            self._by_marks[marks] = Parser(self.notation.model_copy(update=changes))
        return self._by_marks[marks]


def marks_of(words: pd.DataFrame, stored: Stored, spec: Spec) -> pd.Series:
    """Return the decimal mark and the thousands separator with which each word is read."""
    usual = spec.notation.marks
    cells = stored.usable(spec.needs_tables_of_texts).table_cells
    # Where a column leaves its separator open, reading it without one makes the parser ask what it means.
    marks = cells["marks"].mask(cells["marks_doubt"] != "", cells["marks"].str[:1])
    if spec.notation.states_marks:
        marks = pd.Series(usual, cells.index, dtype="str")
    elif not spec.has_discovered_tables:
        # A person wrote the spec and named no separator. One is taken only from a table that leaves no doubt of it.
        proofs = cells["text"].str.contains(_BEYOND_DOUBT).groupby(cells["table"]).transform("sum")
        marks = marks.where(proofs >= _FEWEST_PROOFS, marks.str[:1])
    overrides = {table.at.place: table.notation.marks for table in spec.tables.values() if table.at and table.notation}
    if overrides:
        places = stored.tables[["source", "page", "part"]].itertuples(index=False, name=None)
        by_table = {number: overrides.get(place) for number, place in zip(stored.tables["table"], places, strict=True)}
        marks = cells["table"].map(by_table).astype("str").fillna(marks)
    if (marks == usual).all():
        return pd.Series(usual, words.index, dtype="str")
    return words["cell_id"].map(marks.set_axis(cells["cell_id"])).astype("str").fillna(usual)
