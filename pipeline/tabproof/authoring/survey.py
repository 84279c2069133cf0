"""Find the table to draft a spec for: its rows, its blocks, its heads and its argument."""

import keyword
import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from tabproof.spec.formula import BUILT_IN, FUNCTIONS
from tabproof.validate.stream import line_ids

_FEWEST_ROWS = 5
_HEAD_LINES = 8
_FILLED_SHARE = 0.7  # a sparser column of a grid is left out of the draft


@dataclass
class Survey:
    """One block's columns, with all blocks stacked."""

    values: np.ndarray
    decimals: np.ndarray
    blocks: int
    names: list[str]
    heads: list[float] | None
    step: float | None
    filler: list[str]


class _Printed(NamedTuple):
    """The full rows of a table, with its blocks side by side."""

    values: np.ndarray
    decimals: np.ndarray
    texts: list[str]  # of the first row
    numbers_above: list[list[float]]  # by line, upwards
    titles_above: list[list[str]]
    blocks: int | None  # where the grid has told


def survey(tokens: pd.DataFrame) -> Survey | None:
    """The largest table: a grid, where pages have positions, or a stretch of lines."""
    in_text = tokens["x0"].isna()
    grids = (_in_grid(cells) for _, cells in tokens.groupby(["source", "page", "grid"], sort=False))
    tables = [table for table in (_in_lines(tokens[in_text]), *grids) if table]
    if not tables:
        return None
    printed = max(tables, key=lambda table: table.values.size)
    is_data = np.array([Counter(column).most_common(1)[0][1] < 0.9 * len(column) for column in printed.values.T])
    filler = sorted({printed.texts[at] for at in np.flatnonzero(~is_data)})
    if is_data.sum() < 2:
        return None
    values, decimals = printed.values[:, is_data], printed.decimals[:, is_data]
    count = values.shape[1]
    widths = [width for width in range(2, count + 1) if count % width == 0]
    width = next(each for each in widths if count // each == printed.blocks or _repeats(values[:, ::each]))
    blocks = count // width
    heads = (each[: width - 1] for each in printed.numbers_above if len(each) == (width - 1) * blocks and width > 3)
    titles = (each[:width] for each in printed.titles_above if len(each) == count)
    return Survey(
        np.concatenate(np.hsplit(values, blocks)),
        np.concatenate(np.hsplit(decimals, blocks)),
        blocks,
        _names(next(titles, []), width),
        next((each for each in heads if abs(np.sign(np.diff(each)).sum()) == width - 2), None),
        _step(values[:, ::width]),
        filler,
    )


def _in_grid(cells: pd.DataFrame) -> _Printed | None:
    numbers = cells[(cells["row"] >= 0) & (cells["kind"] == "number")]
    values, decimals, texts = (
        numbers.pivot(index="row", columns="col", values=part) for part in ("value", "decimals", "text")
    )
    columns = values.columns[values.notna().mean() >= _FILLED_SHARE]
    rows = values.index[values[columns].notna().all(axis=1)]
    if len(rows) < _FEWEST_ROWS or not len(columns):
        return None
    heads = cells[(cells["row"] < 0) & (cells["span"] == 1)].groupby("col")["text"].agg(" ".join)
    return _Printed(
        values.loc[rows, columns].to_numpy(float),
        decimals.loc[rows, columns].to_numpy(int),
        texts.loc[rows[0], columns].tolist(),
        [values.loc[row].dropna().tolist() for row in values.index[values.index < rows[0]][::-1]],
        [heads.reindex(columns, fill_value="").tolist()],
        numbers["block"].nunique(),
    )


def _in_lines(tokens: pd.DataFrame) -> _Printed | None:
    """The largest stretch of lines that have the same count of numbers."""
    lines = [line for _, line in tokens.groupby(line_ids(tokens))]
    numbers = [line[line["kind"] == "number"] for line in lines]
    stretches: list[list[int]] = [[]]
    for at, (line, own) in enumerate(zip(lines, numbers, strict=True)):
        if len(own) >= 2 and len(own) * 2 >= len(line):
            stretches[-1].append(at)
        elif line["text"].str.count(r"[^\W\d]").sum() > 6 and stretches[-1]:
            stretches.append([])
    groups = [
        [at for at in stretch if len(numbers[at]) == width]
        for stretch in stretches
        for width in {len(numbers[at]) for at in stretch}
    ]
    long_enough = (group for group in groups if len(group) >= _FEWEST_ROWS)
    rows = max(long_enough, key=lambda group: len(group) * len(numbers[group[0]]), default=None)
    if rows is None:
        return None
    values, decimals = (np.array([numbers[at][part].to_numpy() for at in rows]) for part in ("value", "decimals"))
    above = range(rows[0] - 1, max(rows[0] - _HEAD_LINES, -1), -1)
    numbers_above = [numbers[at]["value"].tolist() for at in above]
    titles_above = [lines[at]["text"].tolist() for at in above if not len(numbers[at])]
    return _Printed(values, decimals, numbers[rows[0]]["text"].tolist(), numbers_above, titles_above, None)


def _step(arguments: np.ndarray) -> float | None:
    step, count = Counter(np.round(np.abs(np.diff(arguments, axis=0)), 9).ravel().tolist()).most_common(1)[0]
    offsets = np.round((arguments - arguments[0, 0]) / (step or 1), 4) % 1
    return step if step and count >= 0.6 * arguments[1:].size and np.mean(offsets == 0) > 0.9 else None


def _repeats(firsts: np.ndarray) -> bool:
    """Whether these columns are all the argument: on one step, or each going on where the last one ended."""
    if firsts.shape[1] == 1 or (_step(firsts) and all(_step(column[:, None]) == _step(firsts) for column in firsts.T)):
        return True
    rises = np.diff(firsts.T.ravel())
    return bool(
        np.mean(rises > 0) > 0.97 and (np.median(firsts[:3, 1:], axis=0) > np.median(firsts[-3:, :-1], axis=0)).all()
    )


def _names(titles: list[str], width: int) -> list[str]:
    """From the column titles where they make good names."""
    names = [re.sub(r"[^a-z0-9]+", "_", title.lower()).strip("_")[:30] for title in titles]
    taken = {*keyword.kwlist, *FUNCTIONS, *BUILT_IN, "status", "null", "root", "prev", "printed", "shown", "entry"}
    is_good = len(set(names)) == width and all(name[:1].isalpha() and name not in taken for name in names)
    return names if is_good else ["x", *(f"y{at}" for at in range(1, width))]
