"""Settle the notation of every column of a book. A column follows its book unless its numbers speak against that."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from tabproof.extract.page import NO_BOX, Text
from tabproof.structure.notation import (
    OWN_MARK,
    PLAIN,
    SETTLED,
    ColumnNotation,
    Marks,
    best_score,
    count_grouped,
    notations_of,
)
from tabproof.structure.table import Table

_ENOUGH_CELLS = 100
_FEWEST_SPACED = 2  # a space in one column alone more often sets off leading digits, as in logarithms


class ColumnEvidence(NamedTuple):
    """What one column says of its notation, without the rest of the book."""

    notation: ColumnNotation
    cells: int
    grouped: int  # the cells that hold its thousands separator


class Settled(NamedTuple):
    marks: Marks
    doubt: str = ""  # if nothing tells whether its separator marks thousands or decimals


def evidence_of(table: Table) -> list[ColumnEvidence]:
    rows = [row for row in table.rows if not row.is_group]
    return _evidence([[row.cells[at].content for row in rows if at in row.cells] for at in range(len(table.columns))])


def _evidence(columns: list[list[Text]]) -> list[ColumnEvidence]:
    return [
        ColumnEvidence(notation, len(column), count_grouped(column, notation.marks))
        for column, notation in zip(columns, notations_of(columns), strict=True)
    ]


def marks_of_words(texts: pd.Series) -> Marks:
    """Return the marks of a text that has no columns to go by. Numbers of one shape count as one column."""
    is_number = texts.str.contains("[0-9][., '][0-9]|^[.,][0-9]")
    shapes = texts[is_number].str.replace("[1-9]", "9", regex=True).value_counts()
    columns = _evidence([[Text(shape, NO_BOX)] * min(count, _ENOUGH_CELLS) for shape, count in shapes.items()])
    return _commonest([column for column in columns if column.notation.marks.thousands != " "])


def settle(tables: Sequence[list[ColumnEvidence]], book: Marks) -> list[list[Settled]]:
    """Return the notation of each column of each table, given the marks that are usual in the book."""
    decimals = {mark for table in tables for mark in ".," if _lead(table, mark) > SETTLED}
    return [_settled(table, book, decimals) for table in tables]


def with_book_notation(tables: list[Table]) -> list[Table]:
    """Return the tables of a book with the settled marks in their columns."""
    evidence = list(map(evidence_of, tables))
    return [
        replace(
            table,
            columns=[column._replace(marks=found.marks) for column, found in zip(table.columns, settled, strict=True)],
        )
        for table, settled in zip(tables, settle(evidence, marks_of_book(evidence)), strict=True)
    ]


def marks_of_book(tables: Sequence[list[ColumnEvidence]], words: pd.Series | None = None) -> Marks:
    """Return the marks in which most of a book's numbers are written."""
    columns = [column for table in tables for column in table]
    return _commonest(columns) if columns or words is None else marks_of_words(words)


def _commonest(columns: list[ColumnEvidence]) -> Marks:
    """Return the decimal mark of most cells, with the separator that is printed most often beside it."""
    decimals: Counter[str] = Counter()
    for column in columns:
        decimals[column.notation.marks.decimal] += column.cells
    decimal = max(decimals, key=decimals.__getitem__, default=PLAIN.decimal)
    separators: Counter[str] = Counter({"": 0})
    for column in columns:
        if column.notation.marks.decimal == decimal:
            separators[column.notation.marks.thousands] += column.grouped
    if not _is_spaced(columns):
        del separators[" "]
    return Marks(decimal, max(separators, key=separators.__getitem__))


def _is_spaced(columns: list[ColumnEvidence]) -> bool:
    return sum(column.notation.marks.thousands == " " and column.grouped > 0 for column in columns) >= _FEWEST_SPACED


def _lead(table: list[ColumnEvidence], decimal: str) -> float:
    """Return how much better one decimal mark explains a table than the other does, as a natural logarithm."""
    other = "." if decimal == "," else ","
    scores = (column.notation.scores for column in table)
    return sum(best_score(of_column, decimal) - best_score(of_column, other) for of_column in scores)


def _settled(table: list[ColumnEvidence], book: Marks, decimals: set[str]) -> list[Settled]:
    """`decimals` has the marks that some table of the book uses beyond doubt."""
    lead = _lead(table, book.decimal)
    usual = _commonest(table) if lead < -SETTLED else book
    is_spaced = _is_spaced(table)
    settled = []
    for notation, _, _ in table:
        own = notation.marks
        gain = notation.scores[own] - notation.scores[usual]
        if own.decimal == usual.decimal:
            differs = gain > SETTLED and (own.thousands != " " or is_spaced)
        else:  # more even places are no reason to change the decimal mark, which changes values a thousandfold
            differs = gain > OWN_MARK and not notation.ambiguous_example
        example = notation.ambiguous_example if abs(lead) <= SETTLED else ""
        if example and len(decimals) > 1:  # the book uses both decimal marks, so it settles nothing
            as_thousands = Marks(".", ",") if "," in example else Marks(",", ".")
            settled.append(Settled(as_thousands, notation._replace(marks=as_thousands, open_example=example).doubt))
        elif differs:
            settled.append(Settled(own))
        else:
            is_open = notation.open_example and not decimals
            settled.append(Settled(usual, notation._replace(marks=usual).doubt if is_open else ""))
    return settled
