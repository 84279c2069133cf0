"""Tell the conventions of a table from the shapes of its texts."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from tabproof.spec import Notation

_MOST = 0.8
_SPARSE = 0.7  # a column that is less full may be printed only when it changes
_FEWEST_CASES = 3
_TELLING_ROWS = 1000  # a table's conventions show in its first rows
# The keys of `in_parts`, and what may stand for each part in a cell or a title.
_SYSTEMS = [
    ({"£": 240, "s": 12, "d": 1}, ["£|l", "s", "d"]),
    ({"°": 3600, "'": 60, '"': 1}, ["°|deg", "['′]|min", '["″]|sec']),
    ({"°": 60, "'": 1}, ["°|deg", "['′¹]|min"]),
    ({"ft": 12, "in": 1}, ["['′]|ft|feet", '["″]|in']),
    ({"s": 12, "d": 1}, ["s", "d"]),
]


@dataclass
class Printed:
    """One column of the table, and the printed columns that make it."""

    start: int
    end: int
    title: str
    keys: dict[str, Any] = field(default_factory=dict)  # what a spec must say for it to be read
    is_label: bool = False
    is_sparse: bool = False
    has_numbers: bool = True
    is_stub: bool = False  # its table takes it for the labels


def printed_columns(texts: np.ndarray, is_number: np.ndarray, titles: list[str], notation: Notation) -> list[Printed]:
    """Group the printed columns of a table into its own. The arrays have the shape (rows, printed columns)."""
    columns: list[Printed] = []
    start = 0
    while start < texts.shape[1]:
        rest = texts[:_TELLING_ROWS, start:]
        count, keys = (
            _in_parts(rest, titles[start:])
            or _in_groups(rest, notation)
            or _with_leading_figures(rest, is_first=not columns)
            or _going_on(rest[:, 0], columns)
            or (1, {})
        )
        is_there = texts[:, start : start + count] != ""
        is_label = not keys and bool(is_number[:, start].sum() * 2 < is_there[:, 0].sum())
        title = " ".join(filter(None, titles[start : start + count]))
        columns.append(
            Printed(start, start + count, title, keys, is_label, bool(is_there.any(axis=1).mean() < _SPARSE))
        )
        start += count
    return columns


def _share(column: np.ndarray, test: Callable[[str], Any]) -> float:
    """Of the cells that are not blank."""
    return float(np.mean([bool(test(text)) for text in column if text] or [False]))


def _has_point(text: str) -> bool:
    return "." in text[1:]


def _joined(texts: np.ndarray, count: int) -> np.ndarray:
    return np.array([" ".join(filter(None, row)) for row in texts[:, :count].tolist()], dtype=object)


def _in_parts(texts: np.ndarray, titles: list[str]) -> tuple[int, dict[str, Any]] | None:
    """By the marks in the cells or in the titles. Small whole numbers side by side prove nothing."""
    for worths, marks in _SYSTEMS:
        parts = [
            rf"(?:£ ?\d+|[\d./½¼¾]+ ?(?:{mark})\.?)" if "£" in mark else rf"[\d./½¼¾]+ ?(?:{mark})\.?" for mark in marks
        ]
        whole = re.compile(r"[ -]?".join(parts), re.IGNORECASE)
        some = re.compile(r"[ -]?".join(f"(?:{part})?" for part in parts), re.IGNORECASE)
        title = re.compile(r"(?:^|\s)" + r"\s*".join(rf"(?:{mark})\w*\.?" for mark in marks) + "$", re.IGNORECASE)
        for count in range(1, min(len(marks), texts.shape[1]) + 1):
            cells = _joined(texts, count)
            is_marked = _share(cells, some.fullmatch) >= _MOST and any(map(whole.fullmatch, cells))
            over_them = " ".join(titles[:count])
            is_titled = (
                len(over_them.split()) >= len(marks)
                and title.search(over_them)
                and all(len(each) <= 6 for each in over_them.split()[-len(marks) :])
            )
            starts_here = count == 1 or (titles[0] and not title.search(" ".join(titles[1:count])))
            if is_marked or (is_titled and starts_here and _share(cells, re.compile(r"[\d ½¼¾-]+").fullmatch) >= _MOST):
                is_on_change = "°" in worths and _share(cells, lambda text: len(re.findall(r"\d+", text)) == 1) > 0.5
                return count, {"in_parts": worths} | ({"on_change": True} if is_on_change else {})
    return None


def _in_groups(texts: np.ndarray, notation: Notation) -> tuple[int, dict[str, Any]] | None:
    """Digit groups, and powers of ten, that stand in columns of their own."""
    count, power = 1, re.compile(r"\([-−+ ]*\d+\)")
    if notation.powers == "brackets" and texts.shape[1] > 1 and _share(texts[:, 0], power.fullmatch) >= _MOST:
        count = 2
    if size := notation.groups:
        is_open, is_group = (
            re.compile(rf".*[., ]\d{{{size}}}").fullmatch,
            re.compile(rf"\d{{1,{size}}}( \d+)*").fullmatch,
        )
        while count < texts.shape[1] and _share(_joined(texts, count), is_open) >= _MOST:
            following = texts[:, count]
            if _share(following, is_group) < _MOST or _rises_steadily(following):
                break
            count += 1
    return (count, {}) if count > 1 else None


def _rises_steadily(column: np.ndarray) -> bool:
    steps = np.diff(pd.to_numeric(pd.Series(column), errors="coerce"))
    return bool(np.mean(steps == np.median(steps)) >= _MOST)


def _with_leading_figures(texts: np.ndarray, is_first: bool) -> tuple[int, dict[str, Any]] | None:
    """The first cell is whole, most are shorter, and with the leading figures carried down they keep one direction."""
    is_lead_alone = texts.shape[1] > 1 and np.mean(texts[:, 0] != "") < _SPARSE and not is_first
    is_lead_alone = (
        is_lead_alone and np.mean(texts[:, 1] != "") >= _MOST and _share(texts[:, 1], _has_point) < _MOST / 2
    )
    count = 1 + is_lead_alone
    cells = _joined(texts, count)
    figures = [re.sub(r"\D", "", text) for text in cells if text]
    lengths = [len(each) for each in figures]
    size = min((length for length, cases in Counter(lengths).items() if cases >= _FEWEST_CASES), default=0)
    if (
        _share(cells, _has_point) > _SPARSE
        or not size
        or lengths[0] <= size
        or sum(length > size for length in lengths) < 2 - is_lead_alone
    ):
        return None
    lead, values = "", []
    for each in figures:
        lead = each[:-size] or lead
        values.append(int(lead + each[-size:]))
    is_regular = np.mean([length in (size, lengths[0]) for length in lengths]) >= _MOST
    comes_back = is_lead_alone or any(a < b for a, b in pairwise(lengths))
    is_orderly = abs(np.sign(np.diff(values)).sum()) >= _MOST * (len(values) - 1)
    return (count, {"last_figures": size}) if is_regular and comes_back and is_orderly else None


def _going_on(column: np.ndarray, before: list[Printed]) -> tuple[int, dict[str, Any]] | None:
    """A column of last figures alone, whose leading ones stand further left."""
    size = before[-1].keys.get("last_figures") if before else None
    if not size or _rises_steadily(column) or _share(column, lambda text: len(re.sub(r"\D", "", text)) == size) < _MOST:
        return None
    return 1, {"last_figures": size}
