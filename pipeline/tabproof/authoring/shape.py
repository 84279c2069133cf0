"""The form of the table to draft: its blocks, heads, arguments and columns, and the numbers in them."""

import keyword
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from tabproof.spec import Spec
from tabproof.spec.formula import BUILT_IN
from tabproof.validate.bind.composing import Span, composed_as
from tabproof.validate.bind.runs import usual_step
from tabproof.validate.layout import Layout
from tabproof.validate.stream import Stream
from tabproof.validate.survey import Survey
from tabproof.validate.survey.habits import Printed

HEAD = "head"
_RESERVED = {*keyword.kwlist, *BUILT_IN, HEAD, "status", "null", "shown", "entry"}
_LONGEST_NAME = 30
_ON_STEP, _ON_GRID, _NEARLY_ALL = 0.6, 0.9, 0.97
_FEWEST_HEADS, _END_ROWS = 2, 3


@dataclass
class Shape:
    """Arrays are (rows, slots), with the blocks stacked."""

    columns: dict[str, dict[str, Any]]  # each one's keys in the spec, so far
    where: dict[str, list[int]]
    heads: list[float]
    heads_are_percent: bool
    blocks: int
    values: np.ndarray
    shown: np.ndarray
    figures: np.ndarray  # significant ones
    texts: np.ndarray

    @property
    def arguments(self) -> list[str]:
        return [name for name, keys in self.columns.items() if keys.get("key")] or [next(iter(self.columns))]


def shape_of(stream: Stream, found: Survey) -> Shape:
    printed = _without_later_labels(found.columns)
    firsts = [_plain_values(stream, found, column) for column in printed]
    widths = (width for width in range(2, len(printed) + 1) if len(printed) % width == 0)
    width = next(width for width in widths if _are_blocks(printed, firsts, width))
    own, blocks = printed[:width], len(printed) // width
    outer = _count_outer_keys(own, firsts)
    heads, are_percent = _heads(stream, found, own[outer + 1 :], blocks)
    kept = own[: outer + 2] + own[outer + 1 + len(heads) :] if heads else own
    names = _names(["" if heads and at == outer + 1 else column.title for at, column in enumerate(kept)], outer)
    columns = {name: dict(column.keys) for name, column in zip(names, kept, strict=True)}
    for name in names[: outer + 1] if outer else ():
        columns[name] = {"key": True, **columns[name]}
    if own[0].is_label:
        columns[names[0]]["text"] = True
    if heads:
        columns[names[outer + 1]]["across"] = True
    for at in range(outer + 2, len(kept)):
        if _stands_between_rows(found, kept[at], own[outer]):
            columns[names[at]]["difference_of"] = names[at - 1]
    table = {"columns": columns, "heads": {HEAD: {"values": heads}} if heads else {}}
    spec = Spec.model_validate({"notation": stream.parser.notation, "tables": {"main": table}})
    layout = Layout(spec, "main", list(heads))
    spans = [Span(at % width, column.start, column.end) for at, column in enumerate(printed)]
    grid = composed_as(stream, found.body, spans, layout)
    figures = np.zeros(grid.tokens.shape, dtype=int)
    for row, column in np.argwhere(grid.tokens >= 0).tolist():
        figures[row, column] = len(grid.piece(stream, (row, column)).number.digits)
    stacked = [np.concatenate(np.hsplit(each, blocks)) for each in (grid.values, grid.shown, figures, grid.texts)]
    is_row = (stacked[-1] != "").any(axis=1)
    return Shape(columns, layout.where, heads, are_percent, blocks, *(each[is_row] for each in stacked))


def step_of(arguments: np.ndarray) -> float | None:
    """The step that most rows take, if nearly all lie on it."""
    step, finite = abs(usual_step(arguments)), arguments[np.isfinite(arguments)]
    if not step or np.isclose(np.abs(np.diff(finite)), step, atol=0).mean() < _ON_STEP:
        return None
    offsets = Counter(np.round(finite / step, 4) % 1)
    return step if offsets[0] >= _ON_GRID * len(finite) else None


def _without_later_labels(columns: list[Printed]) -> list[Printed]:
    """Words are drafted as the names of the rows, and nowhere else."""
    return (
        columns
        if columns[0].is_label and not columns[1].is_label
        else [each for each in columns if not each.is_label] or columns
    )


def _plain_values(stream: Stream, found: Survey, column: Printed) -> np.ndarray:
    tokens = found.body.lasts[:, column.end - 1]
    return np.where(tokens >= 0, stream.value[tokens], np.nan)


def _are_blocks(columns: list[Printed], values: list[np.ndarray], width: int) -> bool:
    """Whether every so many columns the argument comes again: under the same title, on its step, or going on."""
    firsts, own = np.column_stack(values[::width]), columns[::width]
    if len(own) == 1:
        return True
    if any(
        (each.keys, each.is_label) != (columns[at % width].keys, columns[at % width].is_label)
        for at, each in enumerate(columns)
    ):
        return False
    titles = [each.title for each in columns]
    if own[0].is_label or (all(titles) and len(set(titles)) > 1 and titles[width:] == titles[:-width]):
        return True
    steps = {step_of(column) for column in firsts.T}
    in_turn = firsts.T.ravel()
    goes_on = np.mean(np.diff(in_turn[~np.isnan(in_turn)]) > 0) > _NEARLY_ALL
    read = [column[~np.isnan(column)] for column in firsts.T]
    is_next = all(len(one) and len(other) and _follows(one, other) for one, other in pairwise(read))
    has_one_step = len(steps) == 1 and None not in steps and not (firsts == firsts[:, :1]).all()
    return bool(has_one_step or (goes_on and is_next))


def _follows(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether a column begins soon after another has ended."""
    end, start = np.median(one[-_END_ROWS:]), np.median(other[:_END_ROWS])
    return bool(0 < start - end < end - one.min())


def _count_outer_keys(columns: list[Printed], values: list[np.ndarray]) -> int:
    """Columns at the left that are printed only when they change, or stand still while the next runs."""
    count = 0
    while count < len(columns) - 2 and not columns[0].is_label and not columns[count].keys:
        stands_still = np.mean(np.diff(values[count]) == 0) > 0.5 and (np.diff(values[count + 1]) <= 0).any()
        if not (stands_still or (columns[count].is_sparse and not columns[count + 1].is_sparse)):
            break
        count += 1
    return count


def _stands_between_rows(found: Survey, column: Printed, argument: Printed) -> bool:
    has_cell, has_argument = (found.body.lasts[:, each.end - 1] >= 0 for each in (column, argument))
    return bool((has_cell & ~has_argument).sum() > _ON_GRID * has_cell.sum())


def _heads(stream: Stream, found: Survey, columns: list[Printed], blocks: int) -> tuple[list[float], bool]:
    """The nearest line with a number for most columns, as far as those numbers keep one direction."""
    for line in found.above:
        read = {
            token: stream.parser.parse(stream.text[token].rpartition("=")[2]).value for token in stream.on_line(line)
        }
        tokens = [token for token, number in read.items() if not stream.is_filler[token] and not np.isnan(number)]
        tokens = tokens[: len(tokens) // blocks][-len(columns) :]  # without a corner that was read as a figure
        numbers = [read[token] for token in tokens]
        if 0 < len(tokens) < len(columns) and _skips_a_column(stream, found, columns, tokens):
            continue  # a head is lost, and each after it would go to the column before its own
        signs = np.sign(np.diff(numbers))
        count = 1 + int(np.minimum.accumulate((signs == signs[0]) & (signs != 0)).sum()) if len(signs) else 0
        is_whole = len(numbers) >= len(columns) - 2 and count * 2 >= len(numbers)
        if count >= _FEWEST_HEADS and is_whole and all(each.keys == columns[0].keys for each in columns[:count]):
            return numbers[:count], "%" in stream.lines[line] or "cent" in stream.lines[line]
    return [], False


def _skips_a_column(stream: Stream, found: Survey, columns: list[Printed], heads: list[int]) -> bool:
    """By the boxes of a page, the fields of a CSV, or the offsets in a text."""
    cells = [int(found.body.lasts[:, column.end - 1].max()) for column in columns]
    if stream.has_position[stream.line[heads[0]]]:
        places = stream.boxes[heads + cells, ::2].mean(axis=1)
    else:
        is_delimited = stream.field[cells[0]] != stream.field[cells[-1]]
        places = np.array([(stream.field if is_delimited else stream.end)[at] for at in heads + cells])
    under = np.abs(places[: len(heads), None] - places[len(heads) :]).argmin(axis=1)
    return bool((under > np.arange(len(heads))).any())


def _names(titles: list[str], outer: int) -> list[str]:
    """From the titles, where they make good names."""
    names: list[str] = []
    for at, title in enumerate(titles):
        name = re.sub(r"[^a-z0-9]+", "_", title.lower()).strip("_")[:_LONGEST_NAME]
        if not name[:1].isalpha():
            name = "x" if at <= outer else "y" if len(titles) == outer + 2 else f"y{at - outer}"
        is_taken = name in _RESERVED or name in names or name.endswith("_digits")
        names.append(f"{name}_{at}" if is_taken else name)
    return names
