"""A table that is to be searched: its numeric view, with its arguments, headers and columns named."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tabproof.clean.conventions import is_separator
from tabproof.spec import Spec
from tabproof.validate.bind.by_place import cells_in, grid_at, is_a_name, row_names, rows_by_block
from tabproof.validate.bind.cells_in_pieces import texts_without_fillers
from tabproof.validate.bind.named_rows import names_of
from tabproof.validate.discover.arguments import (
    END_ROWS,
    ON_GRID,
    ON_STEP,
    keys_first,
    levels_of,
    numeric_heads,
    record_lines,
)
from tabproof.validate.discover.column_names import HEAD, column_names, name_of
from tabproof.validate.discover.conventions import Printed, printed_columns
from tabproof.validate.layout import Layout
from tabproof.validate.numeric_table import NumericTable, are_blank
from tabproof.validate.stream import Stream

_SOME_WORDS = 0.25


@dataclass
class Candidate:
    table: NumericTable  # its rows of data, with a column for each slot
    at: dict[str, Any]  # as the spec says it
    columns: dict[str, dict[str, Any]]  # each one's keys in the spec, so far
    where: dict[str, list[int]]  # the slots of each column
    arguments: list[str]  # none, if the rows are only numbered
    heads: list[float]
    heads_are_percent: bool
    is_in_order: bool  # the spec lists the columns as they are printed
    row_names: list[str]
    slot_labels: list[str]

    @property
    def is_named(self) -> bool:
        return bool(self.arguments and self.columns[self.arguments[0]].get("text"))

    @cached_property
    def row_paths(self) -> list[tuple[str, ...]]:
        return [levels_of(row.path) for row in self.table.rows]

    @cached_property
    def slot_paths(self) -> list[tuple[str, ...]]:
        return list(map(levels_of, self.table.heads))

    def column(self, name: str) -> np.ndarray:
        """Return a column's values, with the shape (rows, heads)."""
        return self.table.values[:, self.where[name]]

    def slots_of(self, names: list[str]) -> np.ndarray:
        """Return a mask of the slots that these columns occupy."""
        return np.isin(np.arange(len(self.slot_labels)), [at for name in names for at in self.where[name]])

    def units(self, name: str) -> np.ndarray:
        """Return the worth of the last place of each of a column's cells."""
        return 10.0 ** -self.table.shown[:, self.where[name]]


def candidate_of(stream: Stream, table: NumericTable) -> Candidate | None:
    """Name a table's columns. Returns None if it holds no number."""
    body = table.body()
    printed = columns_of(stream, body)
    if not any(column.has_numbers for column in printed):
        return None
    values = [_plain_values(stream, body, column) for column in printed]
    order, key_count = keys_first(printed, values)
    in_order = [printed[at] for at in order]
    heads = numeric_heads(in_order[key_count:], stream.parser_of(body.tokens.max())) if key_count else []
    depth = record_lines(values[order[0]]) if heads and key_count == 1 and not in_order[0].is_label else 1
    lines = [depth if key_count <= at < key_count + len(heads) else 1 for at in range(len(in_order))]
    places = [
        _range(printed[at], line * len(body.heads))
        for at, count in zip(order, lines, strict=True)
        for line in range(count)
    ]
    columns = _columns(in_order, key_count, heads, depth, body)
    place = dict(zip(("source", "page", "table", "columns"), (*table.place, places), strict=True))
    entry = {
        "at": place,
        "columns": columns,
        "numbered": not key_count,
        "heads": {HEAD: {"values": heads}} if heads else {},
    }
    layout = Layout(Spec.model_validate({"notation": stream.parser.notation, "tables": {"t": entry}}), "t", list(heads))
    grid = grid_at(stream, table, layout)
    is_cell = cells_in(grid)
    (rows,) = rows_by_block(is_cell, layout)
    is_label = np.array([slot.column.text for slot in layout.slots])
    numbers = replace(grid, values=np.where(is_label, np.nan, grid.values), is_numeric=is_cell & ~is_label, pieces={})
    return Candidate(
        table=numbers.part(rows),
        at=place,
        columns=columns,
        where=layout.where,
        arguments=list(columns)[:key_count],
        heads=heads,
        heads_are_percent=bool(heads) and bool(re.search("%|cent", in_order[key_count].title)),
        is_in_order=order == list(range(len(printed))),
        row_names=names_of(row_names(grid, rows, max(layout.key, 0), is_one_block=True)),
        slot_labels=[slot.label for slot in layout.slots],
    )


def columns_of(stream: Stream, body: NumericTable) -> list[Printed]:
    """Return the columns that hold anything but separators, each with its conventions."""
    texts = texts_without_fillers(stream, body)
    is_there = (texts != "") & ~are_blank(stream, body.tokens, body.lasts)
    texts = np.where(is_there, texts, "")
    separates = [_separates(column, bool(head)) for column, head in zip(texts.T, body.heads, strict=True)]
    kept = np.flatnonzero(is_there.any(axis=0) & ~np.array(separates, dtype=bool))
    is_number = is_there & body.bare & np.isfinite(body.values)
    for row, at in np.argwhere(is_there & ~is_number).tolist():
        text, parser = texts[row, at], stream.parser_of(body.tokens[row, at])
        is_number[row, at] = not is_a_name(text) and not np.isnan(parser.parse(text).value)
    columns = printed_columns(
        texts[:, kept], is_number[:, kept], [body.heads[at] for at in kept], stream.parser.notation
    )
    columns = [replace(column, start=int(kept[column.start]), end=int(kept[column.end - 1]) + 1) for column in columns]
    labels = np.array([row.label for row in body.rows], dtype=object)
    for column in columns:
        filled = is_there[:, column.start]
        column.is_stub = bool(np.mean(texts[filled, column.start] == labels[filled]) > ON_STEP)
        are_numbers = is_number[filled, column.start]
        has_many_words = len(are_numbers) > 2 * END_ROWS and np.mean(~are_numbers) > _SOME_WORDS
        column.is_label |= bool(column.is_stub and has_many_words and not column.keys)
        column.has_numbers = not column.is_label or bool(are_numbers.any() and column is not columns[0])
    return columns


def _separates(texts: np.ndarray, has_head: bool) -> bool:
    counts = Counter(filter(None, texts))
    return any(is_separator(text, count, counts.total(), has_head) for text, count in counts.most_common(1))


def _plain_values(stream: Stream, body: NumericTable, column: Printed) -> np.ndarray:
    tokens = body.lasts[:, column.end - 1]
    return np.where(tokens >= 0, stream.value[tokens], np.nan)


def _range(column: Printed, offset: int) -> int | str:
    first, last = offset + column.start + 1, offset + column.end
    return first if first == last else f"{first}-{last}"


def _columns(
    printed: list[Printed], key_count: int, heads: list[float], depth: int, body: NumericTable
) -> dict[str, Any]:
    kept = printed[: key_count + 1] + printed[key_count + len(heads) :] if heads else printed
    names = column_names(
        ["" if heads and at == key_count else each.title for at, each in enumerate(kept)], key_count or 1
    )
    columns: dict[str, dict[str, Any]] = {}
    for at, (name, column) in enumerate(zip(names, kept, strict=True)):
        is_across = bool(heads) and at == key_count
        keys = columns[name] = {}
        if at < key_count and key_count > 1:
            keys["key"] = True
        if column.title and not is_across and name_of(column.title) != name:
            keys["title"] = column.title
        if key_count:
            keys |= {"text": True} if at == 0 and column.is_label else column.keys
        if is_across:
            keys["across"] = True
        for line in range(2, depth + 1) if is_across else ():
            columns[f"{name}_{line}"] = {"across": True, "below": list(columns)[-1]}
        follows_a_value = at > key_count > 0 and not printed[0].is_label
        if follows_a_value and _stands_between_rows(body, column, printed[key_count - 1]):
            columns[name]["difference_of"] = names[at - 1]
    return columns


def _stands_between_rows(body: NumericTable, column: Printed, argument: Printed) -> bool:
    has_cell, has_argument = (body.lasts[:, each.end - 1] >= 0 for each in (column, argument))
    return bool((has_cell & ~has_argument).sum() > ON_GRID * has_cell.sum())
