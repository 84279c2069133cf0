"""The tables of pages with positions, as arrays of tokens."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tabproof.validate.stream import Stream

_FILLER_SHARE = 0.6  # a column with so many separators is one
_EMPTY_MARK = re.compile(r"[-−–—_.…· ]+")


@dataclass(eq=False)
class Grid:
    """Arrays are (rows, columns), but for the three that run over one of those."""

    tokens: np.ndarray  # -1 for a blank
    values: np.ndarray
    shown: np.ndarray
    bare: np.ndarray
    otherwise: np.ndarray
    is_numeric: np.ndarray
    lines: np.ndarray
    heads: list[str]
    is_label: np.ndarray
    is_claimed: np.ndarray

    @property
    def is_free(self) -> np.ndarray:
        return (self.tokens >= 0) & ~self.is_claimed


def grids_of(stream: Stream) -> Iterator[Grid]:
    """Without their columns of separators. A dash or a row of dots is a blank."""
    frame = stream.tokens
    inside = np.flatnonzero(frame["grid"].notna().to_numpy() & ~stream.taken)
    numbers, rows, columns, spans = (frame[name].to_numpy(int, na_value=0) for name in ("grid", "row", "col", "span"))
    kinds = np.array(stream.kind)
    table_of = stream.page[stream.line[inside]] * (numbers.max(initial=0) + 1) + numbers[inside]
    order = np.argsort(table_of, kind="stable")
    for members in np.split(inside[order], np.flatnonzero(np.diff(table_of[order])) + 1):
        body = np.array([at for at in members[rows[members] >= 0] if not _EMPTY_MARK.fullmatch(stream.text[at])])
        if not len(body):
            continue
        heads: dict[int, list[str]] = defaultdict(list)
        for at in members[rows[members] < 0].tolist():
            for column in range(columns[at], columns[at] + spans[at]):
                heads[column].append(stream.text[at])
        lines, row_of = np.unique(stream.line[body], return_inverse=True)
        tokens = np.full((len(lines), columns[body].max() + 1), -1)
        tokens[row_of, columns[body]] = body
        is_there = tokens >= 0
        fillers = (is_there & (kinds[tokens] == "filler")).sum(axis=0)
        kept = np.flatnonzero(fillers < _FILLER_SHARE * is_there.sum(axis=0))
        tokens, is_there = tokens[:, kept], is_there[:, kept]
        values = np.where(is_there, stream.value[tokens], np.nan)
        is_numeric = is_there & (stream.numeric[tokens] | ~np.isnan(values))
        is_label = is_numeric.sum(axis=0) * 3 < is_there.sum(axis=0)
        titles = [" ".join(heads[column]) for column in kept.tolist()]
        shown, bare, otherwise = (
            stream.shown[tokens],
            stream.bare[tokens],
            np.where(is_there, stream.otherwise[tokens], np.nan),
        )
        yield Grid(tokens, values, shown, bare, otherwise, is_numeric, lines, titles, is_label, np.zeros_like(is_there))
