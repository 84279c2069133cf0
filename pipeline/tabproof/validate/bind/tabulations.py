"""The stored tables as arrays of tokens."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tabproof.arrays import groups
from tabproof.structure.stored import Stored
from tabproof.structure.table import PARTED_BY
from tabproof.validate.bind.cell_tokens import tokens_of
from tabproof.validate.bind.grids import RowFacts, Tabulation
from tabproof.validate.stream import Stream

_BODY = ["label", "line number", "value", "remark"]


def tabulations(stream: Stream, stored: Stored, with_texts: bool) -> Iterator[Tabulation]:
    """The tokens of rows that a person has said are not data are taken."""
    cells = stored.usable(with_texts).table_cells
    firsts, lasts = tokens_of(stream, cells)
    for at in np.flatnonzero((cells["role"] == "not data").to_numpy() & (firsts >= 0)):
        stream.taken[firsts[at] : lasts[at] + 1] = True
    columns = {name: cells[name].array for name in ("role", "row", "col", "span", "labels", "mark", "text")}
    tables = stored.tables.set_index("table").to_dict("index")
    for members in groups(numbers := cells["table"].to_numpy()):
        of_table = {name: np.asarray(column[members]) for name, column in columns.items()}
        entries = _Entries(firsts[members], lasts[members], **of_table)
        if entries.in_body.any():
            table = tables[numbers[members[0]]]
            place = (table["source"], table["page"], table["part"])
            tabulation = _tabulation(stream, entries, table["title"], table["columns"])
            yield replace(tabulation, place=place, is_counted=table["is_counted"])


class _Entries(NamedTuple):
    """The stored heads and cells of one table, with the first and the last token of each."""

    first: np.ndarray
    last: np.ndarray
    role: np.ndarray
    row: np.ndarray
    col: np.ndarray
    span: np.ndarray
    labels: np.ndarray
    mark: np.ndarray
    text: np.ndarray

    @property
    def in_body(self) -> np.ndarray:
        return np.isin(self.role, _BODY) & (self.first >= 0)


def _tabulation(stream: Stream, entries: _Entries, title: str, width: int) -> Tabulation:
    """Lines of numeric heads come first, as rows: what looks like heads may prove to be a row, or the arguments."""
    first, last, column, line = entries.first, entries.last, entries.col, stream.line[entries.first]
    heads = np.flatnonzero(entries.role == "head")
    alone = heads[(entries.span[heads] == 1) & (first[heads] >= 0)]
    numbers = alone[stream.numeric[first[alone]]]
    lines_of_numbers, counts = np.unique(line[numbers], return_counts=True)
    in_line = alone[np.isin(line[alone], lines_of_numbers[counts > 1])]
    body = np.flatnonzero(entries.in_body)
    head_lines, of_heads = np.unique(line[in_line], return_inverse=True)
    placed, placed_rows = np.r_[in_line, body], np.r_[of_heads, len(head_lines) + entries.row[body]]
    rows, starts, row_of = np.unique(placed_rows, return_index=True, return_inverse=True)
    firsts, lasts = np.full((2, len(rows), width), -1)
    firsts[row_of, column[placed]], lasts[row_of, column[placed]] = first[placed], last[placed]

    group_names = {path.rpartition(PARTED_BY)[2] for path in entries.labels[entries.role == "group"]}
    facts = np.empty(len(rows), dtype=object)
    for at, opening in enumerate(placed[starts]):
        *outer, label = entries.labels[opening].split(PARTED_BY)
        named = tuple(name for name in outer or [label] if name in group_names)
        facts[at] = RowFacts(at < len(head_lines), label, named, entries.labels[opening], entries.mark[opening])

    def from_the_top(some: np.ndarray) -> np.ndarray:
        return some[np.argsort(entries.row[some], kind="stable")]

    heads_over = (
        from_the_top(heads[(column[heads] <= at) & (at < (column + entries.span)[heads])]) for at in range(width)
    )
    paths = [PARTED_BY.join(entries.text[over]) for over in heads_over]
    names = np.full(width, -1)  # of a column's own heads the lowest, or rather one that is a number
    for own_heads in map(from_the_top, (alone, numbers)):
        names[column[own_heads]] = first[own_heads]
    in_heads = [token for head in heads for token in range(first[head], last[head] + 1) if token >= 0]
    return Tabulation(firsts, lasts, line[placed[starts]], paths, facts, title, names, in_heads)


def head_tokens(stream: Stream, tables: list[Tabulation]) -> np.ndarray:
    """A mask. A page on which a table runs on may repeat its heads: they are in its grid, and in none of its rows."""
    is_head = stream.tokens["grid"].notna().to_numpy(copy=True)
    for table in tables:
        body = table.firsts[[not row.is_head for row in table.rows]]
        is_head[body[body >= 0]] = False
        is_head[table.in_heads] = True
    return is_head
