"""Find a table in bare text: its rows, its blocks, its heads and its argument."""

import keyword
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tabproof.spec.formula import BUILT_IN, FUNCTIONS
from tabproof.validate.stream import line_ids

_FEWEST_ROWS = 5
_HEAD_LINES = 8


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


def survey(tokens: pd.DataFrame) -> Survey | None:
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
    rows = max(
        (group for group in groups if len(group) >= _FEWEST_ROWS),
        key=lambda g: len(g) * len(numbers[g[0]]),
        default=None,
    )
    if rows is None:
        return None
    values, decimals = (np.array([numbers[at][part].to_numpy() for at in rows]) for part in ("value", "decimals"))
    is_data = np.array([Counter(column).most_common(1)[0][1] < 0.9 * len(column) for column in values.T])
    filler = sorted({numbers[rows[0]]["text"].iloc[at] for at in np.flatnonzero(~is_data)})
    if is_data.sum() < 2:
        return None
    values, decimals = values[:, is_data], decimals[:, is_data]
    width = next(w for w in range(2, values.shape[1] + 1) if values.shape[1] % w == 0 and _repeats(values[:, ::w]))
    blocks = values.shape[1] // width
    above = range(rows[0] - 1, max(rows[0] - _HEAD_LINES, -1), -1)
    heads = (numbers[at]["value"].tolist() for at in above if len(numbers[at]) == (width - 1) * blocks and width > 3)
    titles = (lines[at]["text"].tolist() for at in above if len(lines[at]) == width * blocks and not len(numbers[at]))
    return Survey(
        np.concatenate(np.hsplit(values, blocks)),
        np.concatenate(np.hsplit(decimals, blocks)),
        blocks,
        _names(next(titles, [])[:width], width),
        next(
            (each[: width - 1] for each in heads if abs(np.sign(np.diff(each[: width - 1])).sum()) == width - 2), None
        ),
        _step(values[:, ::width]),
        filler,
    )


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
