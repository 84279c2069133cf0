"""The stored tables as arrays of tokens. A cell has those in its box or, in a text, those of its line that spell it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import pandas as pd

from tabproof.arrays import groups
from tabproof.structure.stored import Stored
from tabproof.structure.table import PARTED_BY
from tabproof.validate.bind.grids import RowFacts, Tabulation
from tabproof.validate.stream import EDGES, Stream

_PAGE = ["source", "page"]
_BODY = ["label", "line number", "value", "remark"]


def tabulations(stream: Stream, stored: Stored, with_texts: bool) -> Iterator[Tabulation]:
    """The tokens of rows that a person has said are not data are taken."""
    cells = stored.usable(with_texts).table_cells
    firsts, lasts = _tokens_of(stream, cells)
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


def stored_cells(stream: Stream, stored: Stored) -> np.ndarray:
    """For each token, the row of the stored cell that holds it, or -1."""
    firsts, lasts = _tokens_of(stream, stored.table_cells)
    is_in_body = (firsts >= 0) & (stored.table_cells["role"] != "head").to_numpy()
    cell_of = np.full(len(stream.words) + 1, -1)  # the last entry stands for no token
    cell_of[lasts[is_in_body]] = cell_of[firsts[is_in_body]] = stored.table_cells.index[is_in_body]
    return cell_of


def _tokens_of(stream: Stream, cells: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last token of each cell, or -1."""
    tokens = stream.tokens.loc[stream.tokens["grid"].notna(), [*_PAGE, *EDGES]].reset_index(names="token")
    boxes = cells[[*_PAGE, *EDGES]].astype({"page": "Int64"})
    firsts = (
        boxes.merge(tokens.drop_duplicates([*_PAGE, *EDGES]), how="left")["token"].fillna(-1).to_numpy(int, copy=True)
    )
    lasts = firsts.copy()
    in_text = cells[[*_PAGE, "line", "across"]].assign(raw=cells["text"].where(cells["is_typed"], cells["raw"]))
    in_text = in_text.reset_index(drop=True).dropna(subset="line")
    if len(in_text):
        lines = stream.tokens.iloc[stream.bounds[:-1]][[*_PAGE, "line"]].assign(line_id=np.arange(len(stream.lines)))
        in_text = in_text.reset_index(names="cell").merge(lines).sort_values(["line_id", "across"], kind="stable")
        numbers, texts, line_ids = in_text["cell"].to_numpy(), in_text["raw"].to_numpy(), in_text["line_id"].to_numpy()
        for members in groups(line_ids):
            spans = _in_line(stream, int(line_ids[members[0]]), texts[members].tolist())
            firsts[numbers[members]], lasts[numbers[members]] = np.transpose(spans)
    return firsts, lasts


def _in_line(stream: Stream, line: int, texts: list[str]) -> list[tuple[int, int]]:
    """Each text is looked for after the one before it. Of a wrapped label, the line holds only the first words."""
    tokens = stream.on_line(line)
    words = ["".join(stream.words[token].split()) for token in tokens]
    letters, ends = "".join(words), list(accumulate(map(len, words)))
    spans, cursor = [], 0
    for text in texts:
        parts = text.split()
        openings = ("".join(parts[:count]) for count in range(len(parts), 0, -1))
        opening = next((each for each in openings if each in letters[cursor:]), "")
        if not opening:
            spans.append((-1, -1))
            continue
        start = letters.index(opening, cursor)
        cursor = start + len(opening)
        first, last = np.searchsorted(ends, [start, cursor - 1], side="right").tolist()
        spans.append((tokens[first], tokens[last]))
    return spans


def head_tokens(stream: Stream, tables: list[Tabulation]) -> np.ndarray:
    """A mask. A page on which a table runs on may repeat its heads: they are in its grid, and in none of its rows."""
    is_head = stream.tokens["grid"].notna().to_numpy(copy=True)
    for table in tables:
        body = table.firsts[[not row.is_head for row in table.rows]]
        is_head[body[body >= 0]] = False
        is_head[table.in_heads] = True
    return is_head
