"""A stored table as a spec would name it: its arguments, heads and columns, and the numbers in them."""

import keyword
import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from tabproof.clean.numbers import Parser
from tabproof.spec import Spec
from tabproof.spec.formula import BUILT_IN
from tabproof.structure.table import PARTED_BY
from tabproof.validate.bind.by_place import body_of, cells_in, grid_at, is_a_name, row_names, rows_by_block
from tabproof.validate.bind.composing import texts_without_fillers
from tabproof.validate.bind.grids import EMPTY_MARK, Tabulation
from tabproof.validate.bind.heads import numbers_in
from tabproof.validate.bind.named_rows import names_of
from tabproof.validate.bind.runs import direction, usual_step
from tabproof.validate.discover.habits import Printed, printed_columns
from tabproof.validate.layout import Layout
from tabproof.validate.stream import Stream

HEAD = "head"
_RESERVED = {*keyword.kwlist, *BUILT_IN, HEAD, "status", "values_status", "null", "shown", "entry", "true", "false"}
_LONGEST_NAME = 30
_ON_STEP, _ON_GRID, _NEARLY_ALL, _MOST = 0.6, 0.9, 0.97, 0.8
_SOME_WORDS = 0.25
_FEWEST_HEADS, _END_ROWS, _FEWEST_ARGUMENTS, _DEEPEST_RECORD = 2, 3, 3, 4
_INFINITY = re.compile(r"[ocO0∞α8xX]{1,2}\.?|[iI]nf\w*\.?")  # as readers spell it, after heads that rise
_SEPARATOR = re.compile(r"1|[^\d\s-]{1,2}")  # a rule may be read as a 1


@dataclass
class Shape:
    """Arrays are (rows, slots), with the blocks stacked."""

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
    widths = (width for width in range(min(2, len(printed)), len(printed) + 1) if len(printed) % width == 0)
    width = next(width for width in widths if _are_blocks(printed, values, width))
    order, key_count = _keys_first(printed[:width], values[:width])
    own = [printed[at] for at in order]
    heads = _heads(own[key_count:], stream.parser) if key_count else []
    depth = _record_lines(values[order[0]]) if heads and key_count == 1 and not own[0].is_label else 1
    lines = [depth if key_count <= at < key_count + len(heads) else 1 for at in range(len(own))]
    places = [
        _range(printed[start + at], line * len(body.heads))
        for start in range(0, len(printed), width)
        for at, count in zip(order, lines, strict=True)
        for line in range(count)
    ]
    columns = _columns(own, key_count, heads, depth, body)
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
        heads_are_percent=bool(heads) and bool(re.search("%|cent", own[key_count].title)),
        is_in_order=order == list(range(width)),
        **_contents(stream, table, layout),
    )


def _contents(stream: Stream, table: Tabulation, layout: Layout) -> dict[str, Any]:
    grid, width = grid_at(stream, table, layout), len(layout.slots)
    is_cell = cells_in(grid)
    blocks = rows_by_block(is_cell, layout)
    figures = np.zeros(grid.tokens.shape, dtype=int)
    for row, column in np.argwhere(grid.is_numeric).tolist():
        figures[row, column] = len(grid.piece(stream, (row, column)).number.digits)
    is_label = np.tile([slot.column.text for slot in layout.slots], len(blocks))
    values, is_unread = np.where(is_label, np.nan, grid.values), is_cell & np.isnan(grid.values) & ~is_label
    arrays = {"values": values, "shown": grid.shown, "figures": figures, "is_unread": is_unread, "tokens": grid.tokens}
    stacked: dict[str, Any] = {
        name: np.concatenate([block[rows] for block, rows in zip(np.hsplit(each, len(blocks)), blocks, strict=True)])
        for name, each in arrays.items()
    }
    labels = [
        label
        for number, rows in enumerate(blocks)
        for label in row_names(grid, rows, number * width + max(layout.key, 0), len(blocks) == 1)
    ]
    paths = [facts.path for facts in grid.rows[blocks[0]]] if len(blocks) == 1 else labels
    return stacked | {
        "marks": [facts.mark for rows in blocks for facts in grid.rows[rows]],
        "row_names": names_of(labels),
        "row_paths": list(map(_levels, paths)),
        "slot_labels": [slot.label for slot in layout.slots],
        "slot_paths": list(map(_levels, grid.heads[:width])),
    }


def _levels(path: str) -> tuple[str, ...]:
    return tuple(filter(None, path.split(PARTED_BY)))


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
        own = texts[is_there[:, column.start], column.start]
        is_number = np.array([not is_a_name(text) and not np.isnan(stream.parser.parse(text).value) for text in own])
        column.is_stub = bool(np.mean(own == labels[is_there[:, column.start]]) > _ON_STEP)
        has_many_words = len(own) > 2 * _END_ROWS and np.mean(~is_number) > _SOME_WORDS
        column.is_label |= bool(column.is_stub and has_many_words and not column.keys)
        column.has_numbers = not column.is_label or bool(is_number.any() and column is not columns[0])
    return columns, sorted(set(filter(None, separators)))


def _separator(texts: np.ndarray, head: str) -> str:
    """The mark that a column has in nearly every line, if it is there only to part others."""
    counts = Counter(filter(None, texts))
    ((text, count),) = counts.most_common(1) or [("", 0)]
    is_usual = count >= max(_MOST * counts.total(), _FEWEST_ARGUMENTS)
    return text if is_usual and _SEPARATOR.fullmatch(text) and not (text == "1" and head) else ""


def step_of(arguments: np.ndarray) -> float | None:
    """The step that most rows take, if nearly all lie on it."""
    step, finite = abs(usual_step(arguments)), arguments[np.isfinite(arguments)]
    if not step or np.isclose(np.abs(np.diff(finite)), step, atol=0).mean() < _ON_STEP:
        return None
    offsets = Counter(np.round(finite / step, 4) % 1)
    return step if offsets[0] >= _ON_GRID * len(finite) else None


def _plain_values(stream: Stream, body: Tabulation, column: Printed) -> np.ndarray:
    tokens = body.lasts[:, column.end - 1]
    return np.where(tokens >= 0, stream.value[tokens], np.nan)


def _range(column: Printed, offset: int) -> int | str:
    first, last = offset + column.start + 1, offset + column.end
    return first if first == last else f"{first}-{last}"


def _keys_first(columns: list[Printed], values: list[np.ndarray]) -> tuple[list[int], int]:
    """The columns that the spec lists, and how many of them name the rows: words, or else arguments."""
    numbers = [at for at, column in enumerate(columns) if column.has_numbers]
    labels = [at for at, column in enumerate(columns) if column.is_label]
    labels.sort(key=lambda at: not columns[at].is_stub)
    if labels and (
        0 in labels
        or labels[0] == 1 < len(columns) - 1
        or columns[labels[0]].is_stub
        or not _runs(values[0], columns[0])
    ):
        return [labels[0], *(at for at in numbers if at != labels[0])], 1
    first, last = numbers[0], numbers[-1]
    if len(numbers) < 2:
        return numbers, 0
    if (
        _is_rounder(values[last], values[first])
        and not columns[first].keys
        and all(_runs(values[at], columns[at]) for at in (first, last))
    ):
        return [last, *numbers[:-1]], 1
    outer = _count_outer_keys([columns[at] for at in numbers], [values[at] for at in numbers])
    return numbers, outer + 1 if outer or _runs(values[first], columns[first]) else 0


def _runs(values: np.ndarray, column: Printed) -> bool:
    """As arguments do: in one direction, and each only once."""
    read = values[~np.isnan(values)]
    is_orderly = len(read) >= _FEWEST_ARGUMENTS and direction(read) and len(np.unique(read)) >= _ON_GRID * len(read)
    is_full = len(read) >= _MOST * len(values) or _record_lines(values) > 1
    return bool(column.keys or (is_orderly and is_full))


def _is_rounder(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether a column is an argument rather than another that also runs: it keeps a step, and the other does not."""

    def evenness(values: np.ndarray) -> float:
        return (
            float(np.isclose(np.diff(values), usual_step(values), atol=0).mean()) if len(values) > _END_ROWS * 2 else 0
        )

    return evenness(one) > max(2 * evenness(other), 0.5)


def _record_lines(arguments: np.ndarray) -> int:
    """More than one if an argument stands only in every so many lines, as where each row has several levels."""
    gaps = Counter(np.diff(np.flatnonzero(~np.isnan(arguments))).tolist())
    ((gap, count),) = gaps.most_common(1) or [(1, 0)]
    return gap if gap <= _DEEPEST_RECORD and count >= max(_ON_GRID * gaps.total(), _FEWEST_ARGUMENTS) else 1


def _count_outer_keys(columns: list[Printed], values: list[np.ndarray]) -> int:
    """Columns at the left that are printed only when they change, or stand still while the next runs and repeats."""
    count = 0
    while count < len(columns) - 2 and not columns[count].keys:
        following = values[count + 1][~np.isnan(values[count + 1])]
        repeats = len(np.unique(following)) < _MOST * len(following) and not columns[count + 1].is_sparse
        stands_still = 2 * np.count_nonzero(np.diff(values[count]) == 0) >= len(values[count]) - 1
        if not (repeats and (stands_still or columns[count].is_sparse) and not np.isnan(values[count][0])):
            break
        count += 1
    return count


def _are_blocks(columns: list[Printed], values: list[np.ndarray], width: int) -> bool:
    """Whether every so many columns the argument comes again, where the heads did not show that."""
    firsts, own = np.column_stack(values[::width]), columns[::width]
    if len(own) == 1:
        return True
    looks = [(each.keys, each.is_label, each.has_numbers) for each in columns]
    if looks[width:] != looks[:-width] or own[0].is_label or len(firsts) < 2 * _END_ROWS:
        return False
    steps = {step_of(column) for column in firsts.T}
    read = [column[~np.isnan(column)] for column in firsts.T]
    is_next = all(len(one) and len(other) and _follows(one, other) for one, other in pairwise(read))
    has_one_step = len(steps) == 1 and None not in steps and not (firsts == firsts[:, :1]).all()
    return bool(has_one_step or (is_next and np.mean(np.diff(np.concatenate(read)) > 0) > _NEARLY_ALL))


def _follows(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether a column begins soon after another has ended."""
    end, start = np.median(one[-_END_ROWS:]), np.median(other[:_END_ROWS])
    return bool(0 < start - end < end - one.min())


def _heads(columns: list[Printed], parser: Parser) -> list[float]:
    """The numbers over the first columns, as far as they keep one direction. One that is misread keeps their step."""
    lowest = (
        next(filter(None, (numbers_in(level, parser) for level in each.title.split(PARTED_BY)[::-1])), None)
        for each in columns
    )
    numbers = np.array([min(own) if own else np.nan for own in lowest])
    if (
        len(columns) > 2
        and _INFINITY.fullmatch(columns[-1].title.rpartition(PARTED_BY)[2])
        and numbers[-2] > max(numbers[-3], 9)
    ):
        numbers[-1] = np.inf
    elif step := usual_step(numbers):
        starts = np.round(numbers - step * np.arange(len(numbers)), 9)
        is_even = starts == np.nanmedian(starts)
        last = np.flatnonzero(is_even).max(initial=0) + 1
        if is_even.sum() >= max(_MOST * last, 2 * _FEWEST_HEADS) and all(each.title for each in columns[:last]):
            numbers[:last] = np.round(np.nanmedian(starts) + step * np.arange(last), 9) + 0.0
    signs = np.sign(np.diff(numbers))
    count = 1 + int(np.minimum.accumulate((signs == signs[0]) & (signs != 0)).sum()) if len(signs) else 0
    is_whole = count * 2 >= len(columns) and (count >= len(columns) - 2 or np.isnan(numbers[count]))
    is_alike = all(each.keys == columns[0].keys and not each.is_label for each in columns[:count])
    # Under heads of their own, 1, 2 and 3 only number the columns.
    wordings = {
        tuple(level for level in _levels(each.title) if not numbers_in(level, parser)) for each in columns[:count]
    }
    is_alike &= len(wordings) * 2 <= max(count, 2) and not (len(wordings) > 2 and usual_step(numbers) == 1)
    is_ended = count >= len(columns) or bool(columns[count].title) or count == len(columns) - 1
    return numbers[:count].tolist() if count >= _FEWEST_HEADS and is_whole and is_alike and is_ended else []


def _columns(own: list[Printed], key_count: int, heads: list[float], depth: int, body: Tabulation) -> dict[str, Any]:
    kept = own[: key_count + 1] + own[key_count + len(heads) :] if heads else own
    names = _names(["" if heads and at == key_count else each.title for at, each in enumerate(kept)], key_count or 1)
    columns: dict[str, dict[str, Any]] = {}
    for at, (name, column) in enumerate(zip(names, kept, strict=True)):
        is_across = bool(heads) and at == key_count
        columns[name] = {"key": True} if at < key_count > 1 else {}
        columns[name] |= (
            {"title": column.title} if column.title and not is_across and _name(column.title) != name else {}
        )
        columns[name] |= (
            {"text": True} if not at and key_count and column.is_label else column.keys if key_count else {}
        )
        columns[name] |= {"across": True} if is_across else {}
        for line in range(2, depth + 1) if is_across else ():
            columns[f"{name}_{line}"] = {"across": True, "below": list(columns)[-1]}
        if at > key_count > 0 and not own[0].is_label and _stands_between_rows(body, column, own[key_count - 1]):
            columns[name]["difference_of"] = names[at - 1]
    return columns


def _stands_between_rows(body: Tabulation, column: Printed, argument: Printed) -> bool:
    has_cell, has_argument = (body.lasts[:, each.end - 1] >= 0 for each in (column, argument))
    return bool((has_cell & ~has_argument).sum() > _ON_GRID * has_cell.sum())


def _name(title: str) -> str:
    return re.sub(r"[^a-z0-9]+", "_", title.lower()).strip("_")


def _names(titles: list[str], key_count: int) -> list[str]:
    """From the heads, where they make good names. Of a long path, the end tells most."""
    names: list[str] = []
    for at, title in enumerate(titles):
        levels = title.split(PARTED_BY)
        tails = (_name(" ".join(levels[start:])) for start in range(len(levels)))
        name = next((each for each in tails if len(each) <= _LONGEST_NAME), _name(levels[-1])[:_LONGEST_NAME])
        if not name[:1].isalpha():
            name = "x" if at < key_count else "y" if len(titles) == key_count + 1 else f"y{at + 1 - key_count}"
        while name in _RESERVED or name in names or name.endswith("_digits"):
            name = f"{name}_{at}"
        names.append(name)
    return names
