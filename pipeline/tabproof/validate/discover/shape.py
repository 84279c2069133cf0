"""A stored table as a spec would name it: its arguments, heads and columns, and the numbers in them."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tabproof.arrays import places_of
from tabproof.spec import Spec
from tabproof.validate.bind.by_place import body_of, cells_in, grid_at, is_a_name, row_names, rows_by_block
from tabproof.validate.bind.cells_in_pieces import texts_without_fillers
from tabproof.validate.bind.grids import EMPTY_MARK, Tabulation
from tabproof.validate.bind.named_rows import names_of
from tabproof.validate.discover.arguments import (
    END_ROWS,
    FEWEST_ARGUMENTS,
    MOST,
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
from tabproof.validate.stream import Stream

_SOME_WORDS = 0.25
_SEPARATOR = re.compile(r"1|[^\d\s-]{1,2}")  # a rule may be read as a 1


@dataclass
class Shape:
    """Arrays are (rows, slots)."""

    at: dict[str, Any]  # as the spec says it
    title: str
    columns: dict[str, dict[str, Any]]  # each one's keys in the spec, so far
    where: dict[str, list[int]]
    arguments: list[str]  # none, if the rows are only numbered
    heads: list[float]
    heads_are_percent: bool
    is_in_order: bool  # the spec lists the columns as they are printed
    values: np.ndarray
    shown: np.ndarray
    figures: np.ndarray  # significant ones
    is_unread: np.ndarray
    tokens: np.ndarray  # the first of each cell, or -1
    marks: list[str]  # what a person has said of each row
    row_names: list[str]
    row_paths: list[tuple[str, ...]]
    slot_labels: list[str]
    slot_paths: list[tuple[str, ...]]

    @property
    def place(self) -> tuple[str, int, int]:
        return self.at["source"], self.at["page"], self.at["table"]

    @property
    def is_named(self) -> bool:
        return bool(self.arguments and self.columns[self.arguments[0]].get("text"))

    def column(self, name: str) -> np.ndarray:
        """(rows, heads)"""
        return self.values[:, self.where[name]]

    def slots_of(self, names: list[str]) -> np.ndarray:
        """A mask."""
        return np.isin(np.arange(len(self.slot_labels)), [at for name in names for at in self.where[name]])

    def units(self, name: str) -> np.ndarray:
        return 10.0 ** -self.shown[:, self.where[name]]


def shape_of(stream: Stream, table: Tabulation) -> Shape | None:
    """None, if it holds no number."""
    body = body_of(table)
    printed, _ = columns_of(stream, body)
    if not any(column.has_numbers for column in printed):
        return None
    values = [_plain_values(stream, body, column) for column in printed]
    order, key_count = keys_first(printed, values)
    in_order = [printed[at] for at in order]
    heads = numeric_heads(in_order[key_count:], stream.parser) if key_count else []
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
    return Shape(
        at=place,
        title=table.title,
        columns=columns,
        where=layout.where,
        arguments=list(columns)[:key_count],
        heads=heads,
        heads_are_percent=bool(heads) and bool(re.search("%|cent", in_order[key_count].title)),
        is_in_order=order == list(range(len(printed))),
        **_contents(stream, table, layout),
    )


def _contents(stream: Stream, table: Tabulation, layout: Layout) -> dict[str, Any]:
    grid = grid_at(stream, table, layout)
    is_cell = cells_in(grid)
    (rows,) = rows_by_block(is_cell, layout)
    figures = np.zeros(grid.tokens.shape, dtype=int)
    for row, column in places_of(grid.is_numeric):
        figures[row, column] = len(grid.piece(stream, (row, column)).number.digits)
    is_label = np.array([slot.column.text for slot in layout.slots])
    return {
        "values": np.where(is_label, np.nan, grid.values)[rows],
        "shown": grid.shown[rows],
        "figures": figures[rows],
        "is_unread": (is_cell & np.isnan(grid.values) & ~is_label)[rows],
        "tokens": grid.tokens[rows],
        "marks": [facts.mark for facts in grid.rows[rows]],
        "row_names": names_of(row_names(grid, rows, max(layout.key, 0), is_one_block=True)),
        "row_paths": [levels_of(facts.path) for facts in grid.rows[rows]],
        "slot_labels": [slot.label for slot in layout.slots],
        "slot_paths": list(map(levels_of, grid.heads)),
    }


def columns_of(stream: Stream, body: Tabulation) -> tuple[list[Printed], list[str]]:
    """Those that hold anything, each with its conventions; and the texts of those that only part others."""
    texts = texts_without_fillers(stream, body)
    is_there = np.vectorize(lambda text: bool(text) and not EMPTY_MARK.fullmatch(text), otypes=[bool])(texts)
    texts = np.where(is_there, texts, "")
    separators = [_separator(column, head) for column, head in zip(texts.T, body.heads, strict=True)]
    kept = np.flatnonzero(is_there.any(axis=0) & [not each for each in separators])
    columns = printed_columns(texts[:, kept], [body.heads[at] for at in kept], stream.parser)
    columns = [replace(each, start=int(kept[each.start]), end=int(kept[each.end - 1]) + 1) for each in columns]
    labels = np.array([row.label for row in body.rows], dtype=object)
    for column in columns:
        in_column = texts[is_there[:, column.start], column.start]
        is_number = np.array(
            [not is_a_name(text) and not np.isnan(stream.parser.parse(text).value) for text in in_column]
        )
        column.is_stub = bool(np.mean(in_column == labels[is_there[:, column.start]]) > ON_STEP)
        has_many_words = len(in_column) > 2 * END_ROWS and np.mean(~is_number) > _SOME_WORDS
        column.is_label |= bool(column.is_stub and has_many_words and not column.keys)
        column.has_numbers = not column.is_label or bool(is_number.any() and column is not columns[0])
    return columns, sorted(set(filter(None, separators)))


def _separator(texts: np.ndarray, head: str) -> str:
    """The mark that a column has in nearly every line, if it is there only to part others."""
    counts = Counter(filter(None, texts))
    ((text, count),) = counts.most_common(1) or [("", 0)]
    is_usual = count >= max(MOST * counts.total(), FEWEST_ARGUMENTS)
    return text if is_usual and _SEPARATOR.fullmatch(text) and not (text == "1" and head) else ""


def _plain_values(stream: Stream, body: Tabulation, column: Printed) -> np.ndarray:
    tokens = body.lasts[:, column.end - 1]
    return np.where(tokens >= 0, stream.value[tokens], np.nan)


def _range(column: Printed, offset: int) -> int | str:
    first, last = offset + column.start + 1, offset + column.end
    return first if first == last else f"{first}-{last}"


def _columns(
    printed: list[Printed], key_count: int, heads: list[float], depth: int, body: Tabulation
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


def _stands_between_rows(body: Tabulation, column: Printed, argument: Printed) -> bool:
    has_cell, has_argument = (body.lasts[:, each.end - 1] >= 0 for each in (column, argument))
    return bool((has_cell & ~has_argument).sum() > ON_GRID * has_cell.sum())
