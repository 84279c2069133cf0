"""Make the numeric view of each stored table. Tokens and cells meet by the cells' ids."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tabproof.arrays import groups
from tabproof.structure.codes import are_codes
from tabproof.structure.roles import are_words
from tabproof.structure.stored import BODY_ROLES, Stored
from tabproof.structure.table import PARTED_BY
from tabproof.validate.numeric_table import NumericTable, RowFacts
from tabproof.validate.stream import NO_ID, Stream


def numeric_tables(stream: Stream, stored: Stored) -> Iterator[NumericTable]:
    """Yield the view of each table. The tokens of rows that a person has said are not data are marked as taken."""
    cells = stored.table_cells
    firsts, lasts = _tokens_of(stream, cells)
    stream.taken |= np.isin(stream.cell_id, cells.loc[cells["role"] == "not data", "cell_id"])
    is_a_code = _are_codes(cells)
    stream.taken |= np.isin(stream.cell_id, cells.loc[is_a_code, "cell_id"])
    firsts, lasts = np.where(is_a_code, -1, firsts), np.where(is_a_code, -1, lasts)
    columns = {name: cells[name].array for name in ("role", "row", "col", "span", "labels", "mark", "text")}
    tables = stored.tables.set_index("table").to_dict("index")
    for members in groups(numbers := cells["table"].to_numpy()):
        entries = _Entries(firsts[members], lasts[members], **{name: columns[name][members] for name in columns})
        if entries.in_body.any():
            facts = tables[numbers[members[0]]]
            view = _view(stream, entries, facts)
            view.later_halves = _later_halves(cells.iloc[members]) if facts["parts"] > 1 else {}
            yield view


def _later_halves(cells: pd.DataFrame) -> dict[tuple[str, int, int], int]:
    """Return the first column of each printed part of a table that stands to the right of the first."""
    heads = cells.loc[cells["role"] == "head", ["source", "page", "part", "col"]]
    starts = cells[~cells["role"].isin(["head", "label"])].groupby(["source", "page", "part"], sort=False)["col"].min()
    has_headers = starts.index.isin(pd.MultiIndex.from_frame(heads[["source", "page", "part"]]))
    return starts[has_headers & (starts > cells.loc[cells["role"] == "value", "col"].min())].to_dict()


def _are_codes(cells: pd.DataFrame) -> np.ndarray:
    """Return a mask of the cells in columns of codes. They are part of their rows' labels, and no numbers to check."""
    is_a_code = np.zeros(len(cells), dtype=bool)
    positions = np.flatnonzero(cells["role"].isin(["label", "line number"]))
    names = cells.iloc[positions][["table", "col", "heads", "text"]]
    widths = names.groupby("table")["col"].nunique()
    for (table, _), members in names.groupby(["table", "col"]).indices.items():
        if widths[table] > 1 and not are_words(texts := names["text"].iloc[members].tolist()):
            is_a_code[positions[members]] = are_codes(names["heads"].iloc[members[0]], texts)
    return is_a_code


def _tokens_of(stream: Stream, cells: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return the first and the last token of each cell, or -1.

    On a scan, a cell is one token. A header of several lines, a group's name and a note are only words, and have none.
    """
    ids, tokens = cells["cell_id"].to_numpy(), np.flatnonzero(stream.cell_id != NO_ID)
    firsts, lasts = np.full((2, max(ids.max(initial=0), stream.cell_id.max(initial=0)) + 1), -1)
    firsts[stream.cell_id[tokens[::-1]]], lasts[stream.cell_id[tokens]] = tokens[::-1], tokens
    firsts, lasts = firsts[ids], lasts[ids]
    is_in_grid = np.r_[stream.tokens["grid"].notna(), False]
    has_tokens = cells["line"].notna().to_numpy() | ((firsts == lasts) & is_in_grid[firsts])
    return np.where(has_tokens, firsts, -1), np.where(has_tokens, lasts, -1)


class _Entries(NamedTuple):
    """The stored headers and cells of one table, with the first and the last token of each."""

    first: np.ndarray
    last: np.ndarray
    role: Any  # these are pandas arrays
    row: Any
    col: Any
    span: Any
    labels: Any
    mark: Any
    text: Any

    @property
    def in_body(self) -> np.ndarray:
        return self.role.isin(BODY_ROLES) & (self.first >= 0)


def _view(stream: Stream, entries: _Entries, facts: dict[str, Any]) -> NumericTable:
    """Lines of numeric headers come first, as rows: what looks like headers may prove to be a row, or the arguments."""
    first, last, line, width = entries.first, entries.last, stream.line[entries.first], facts["columns"]
    row, column, span = (np.asarray(array) for array in (entries.row, entries.col, entries.span))
    heads = np.flatnonzero(entries.role == "head")
    heads = heads[np.argsort(row[heads], kind="stable")]
    alone = heads[(span[heads] == 1) & (first[heads] >= 0)]
    numbers = alone[stream.numeric[first[alone]]]
    lines_of_numbers, counts = np.unique(line[numbers], return_counts=True)
    in_line = np.sort(alone[np.isin(line[alone], lines_of_numbers[counts > 1])])
    body = np.flatnonzero(entries.in_body)
    head_lines, of_heads = np.unique(line[in_line], return_inverse=True)
    placed, placed_rows = np.r_[in_line, body], np.r_[of_heads, len(head_lines) + row[body]]
    rows, starts, row_of = np.unique(placed_rows, return_index=True, return_inverse=True)
    firsts, lasts = np.full((2, len(rows), width), -1)
    firsts[row_of, column[placed]], lasts[row_of, column[placed]] = first[placed], last[placed]

    names = np.full(width, -1)  # of a column's own headers the lowest, or rather one that is a number
    for own_heads in (alone, numbers):
        names[column[own_heads]] = first[own_heads]
    over = (heads[(column[heads] <= at) & (at < column[heads] + span[heads])] for at in range(width))
    return NumericTable.of(
        stream,
        firsts,
        lasts,
        lines=line[placed[starts]],
        rows=_row_facts(entries, placed[starts], len(head_lines)),
        heads=[PARTED_BY.join(entries.text[path]) for path in over],
        names=names,
        title=facts["title"],
        in_heads=[token for head in heads for token in range(first[head], last[head] + 1) if token >= 0],
        place=(facts["source"], facts["page"], facts["part"]),
        is_counted=facts["is_counted"],
    )


def _row_facts(entries: _Entries, openings: np.ndarray, head_count: int) -> np.ndarray:
    """Return the facts of each row, given the entry with which it opens."""
    group_names = {path.rpartition(PARTED_BY)[2] for path in entries.labels[entries.role == "group"]}
    codes = set(entries.text[(entries.role == "label") & (entries.first < 0)])
    facts = np.empty(len(openings), dtype=object)
    paths, marks = entries.labels[openings].tolist(), entries.mark[openings].tolist()
    for at, (path, mark) in enumerate(zip(paths, marks, strict=True)):
        *outer, label = path.split(PARTED_BY)
        if label in codes and outer:  # a code alone would not say what the row is
            label = f"{outer.pop()}{PARTED_BY}{label}"
        named = tuple(name for name in outer or [label] if name in group_names)
        facts[at] = RowFacts(at < head_count, label, named, path, mark)
    return facts


def head_tokens(stream: Stream, tables: list[NumericTable]) -> np.ndarray:
    """Return a mask of the tokens of headers, including those that a table repeats on its later pages."""
    is_head = stream.tokens["grid"].notna().to_numpy(copy=True)
    for table in tables:
        body = table.tokens[[not row.is_head for row in table.rows]]
        is_head[body[body >= 0]] = False
        is_head[table.in_heads] = True
    return is_head
