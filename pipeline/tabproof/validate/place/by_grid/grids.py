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
    texts: np.ndarray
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
    """A dash or a row of dots is a blank."""
    frame = stream.tokens
    inside = np.flatnonzero(frame["grid"].notna().to_numpy() & ~stream.taken)
    numbers, rows, columns, spans = (frame[name].to_numpy(int, na_value=0) for name in ("grid", "row", "col", "span"))
    words = np.array(stream.text, dtype=object)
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
        texts = np.where(tokens >= 0, words[tokens], "")
        yield grid_of(stream, tokens, texts, lines, [" ".join(heads[column]) for column in range(tokens.shape[1])])


def grid_of(stream: Stream, tokens: np.ndarray, texts: np.ndarray, lines: np.ndarray, heads: list[str]) -> Grid:
    """Without its empty columns, and its columns of separators."""
    is_there = tokens >= 0
    fillers = (is_there & stream.is_filler[tokens]).sum(axis=0)
    kept = np.flatnonzero(fillers < _FILLER_SHARE * is_there.sum(axis=0))
    tokens, is_there = tokens[:, kept], is_there[:, kept]
    values, otherwise = (np.where(is_there, each[tokens], np.nan) for each in (stream.value, stream.otherwise))
    is_numeric = is_there & (stream.numeric[tokens] | ~np.isnan(values))
    return Grid(
        tokens=tokens,
        texts=texts[:, kept],
        values=values,
        shown=stream.shown[tokens],
        bare=stream.bare[tokens],
        otherwise=otherwise,
        is_numeric=is_numeric,
        is_claimed=np.zeros_like(is_there),
        lines=lines,
        heads=[heads[column] for column in kept.tolist()],
        is_label=is_numeric.sum(axis=0) * 3 < is_there.sum(axis=0),
    )
