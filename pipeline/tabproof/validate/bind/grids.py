"""Tables as arrays of tokens: as a page lays them out, and with the numbers that placing compares."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from tabproof.arrays import Position, places_of
from tabproof.validate.stream import Piece, Stream

_FILLER_SHARE = 0.6  # a column with so many separators is one
EMPTY_MARK = re.compile(r"[-−–—_.…· ]+")


class RowFacts(NamedTuple):
    is_head: bool = False
    label: str = ""  # its own, as the table understands it
    groups: tuple[str, ...] = ()
    path: str = ""  # of all its labels
    mark: str = ""  # what a person has said of it


@dataclass(frozen=True, eq=False)
class Tabulation:
    """Which tokens stand in each (row, column); -1 for none."""

    firsts: np.ndarray
    lasts: np.ndarray
    lines: np.ndarray
    heads: list[str]  # the path of each column
    rows: np.ndarray  # of RowFacts
    title: str = ""
    names: np.ndarray | None = None  # the token of each column's own head
    in_heads: list[int] = field(default_factory=list)  # all tokens of its heads
    depth: int = 1  # the lines of a record, whose columns stand side by side
    is_transposed: bool = False
    place: tuple[str, int, int] = ("", 0, 0)  # the source, the page and the number there of its first part
    is_counted: bool = False

    @classmethod
    def of(cls, rows: Mapping[int, Mapping[int, list[int]]], heads: Mapping[int, str] = {}) -> "Tabulation":
        """From the tokens of each line, by column."""
        width = max((column + 1 for row in rows.values() for column in row), default=0)
        firsts, lasts = np.full((2, len(rows), width), -1)
        for at, row in enumerate(rows.values()):
            for column, tokens in row.items():
                if tokens:
                    firsts[at, column], lasts[at, column] = tokens[0], tokens[-1]
        facts = np.fromiter((RowFacts() for _ in rows), dtype=object)
        return cls(firsts, lasts, np.array(list(rows), dtype=int), [heads.get(at, "") for at in range(width)], facts)

    def texts(self, stream: Stream) -> np.ndarray:
        texts = np.where(self.firsts >= 0, stream.words[self.firsts], "")
        for place in places_of(self.lasts > self.firsts):
            texts[place] = " ".join(stream.words[self.firsts[place] : self.lasts[place] + 1])
        return texts

    def part(self, rows: np.ndarray, columns: np.ndarray) -> "Tabulation":
        """`columns` is a mask."""
        kept, heads = np.ix_(rows, columns), [*compress(self.heads, columns)]
        firsts, lasts = self.firsts[kept], self.lasts[kept]
        return replace(self, firsts=firsts, lasts=lasts, lines=self.lines[rows], heads=heads, rows=self.rows[rows])

    def without(self, is_gone: np.ndarray) -> "Tabulation":
        return replace(self, firsts=np.where(is_gone, -1, self.firsts), lasts=np.where(is_gone, -1, self.lasts))


@dataclass(eq=False)
class NumberGrid:
    """Arrays are (rows, columns), but for those that run over one of those."""

    tokens: np.ndarray  # the first of each cell; -1 for a blank
    lasts: np.ndarray
    texts: np.ndarray
    values: np.ndarray
    shown: np.ndarray
    bare: np.ndarray
    otherwise: np.ndarray
    moduli: np.ndarray  # what a cell leaves out is a multiple of this
    is_numeric: np.ndarray
    lines: np.ndarray
    heads: list[str]
    is_label: np.ndarray
    is_claimed: np.ndarray
    rows: np.ndarray  # of RowFacts
    title: str
    width: int  # of one line of a record
    is_transposed: bool
    spelled_out: dict[Position, Piece] = field(default_factory=dict)

    @property
    def is_free(self) -> np.ndarray:
        return (self.tokens >= 0) & ~self.is_claimed

    def piece(self, stream: Stream, place: Position) -> Piece:
        first, last = int(self.tokens[place]), int(self.lasts[place])
        return self.spelled_out.get(place) or stream.piece(first, last if last > first else None)


def grid_of(
    stream: Stream,
    table: Tabulation,
    spelled_out: Mapping[Position, Piece] = {},
    carried: Mapping[Position, float] = {},
    is_known: bool = False,
) -> NumberGrid:
    """A dash or a row of dots is a blank. Empty rows go, and so do columns of separators, unless the columns are known.

    `spelled_out` has the cells that a convention gives their numbers, and `carried` the blanks that it gives one.
    """
    texts = table.texts(stream)
    spelled_out = {**_in_several_tokens(stream, table, texts), **spelled_out}
    is_there = np.vectorize(lambda text: bool(text) and not EMPTY_MARK.fullmatch(text), otypes=[bool])(texts)
    tokens = np.where(is_there, table.firsts, -1)
    values, otherwise = (np.where(is_there, each[tokens], np.nan) for each in (stream.value, stream.otherwise))
    shown, bare, moduli = stream.shown[tokens], stream.bare[tokens], np.zeros(tokens.shape)
    is_numeric = is_there & (stream.numeric[tokens] | ~np.isnan(values))
    for place in places_of(table.lasts > table.firsts):
        if not stream.numeric[table.firsts[place] : table.lasts[place] + 1].all():  # a label, with figures in it or not
            values[place], is_numeric[place] = np.nan, False
    for place, piece in spelled_out.items():
        values[place], shown[place], bare[place] = piece.number.value, piece.number.decimals, piece.number.bare
        otherwise[place], moduli[place] = piece.number.otherwise, piece.modulus
        is_numeric[place] |= not np.isnan(piece.number.value)
    for place, value in carried.items():
        values[place] = value
    fillers = (is_there & stream.is_filler[tokens]).sum(axis=0)
    rows = np.flatnonzero(is_there.any(axis=1))
    is_kept = (fillers < _FILLER_SHARE * is_there.sum(axis=0)) | (~is_there.any(axis=0) & list(map(bool, table.heads)))
    is_kept |= is_known
    columns = np.flatnonzero(np.tile(is_kept.reshape(table.depth, -1).any(axis=0), table.depth))
    kept = np.ix_(rows, columns)
    row_of, column_of = ({old: new for new, old in enumerate(each.tolist())} for each in (rows, columns))
    return NumberGrid(
        tokens=tokens[kept],
        lasts=table.lasts[kept],
        texts=np.where(is_there, texts, "")[kept],
        values=values[kept],
        shown=shown[kept],
        bare=bare[kept],
        otherwise=otherwise[kept],
        moduli=moduli[kept],
        is_numeric=is_numeric[kept],
        is_claimed=(is_there & stream.taken[tokens])[kept],
        rows=table.rows[rows],
        title=table.title,
        width=len(columns) // table.depth,
        is_transposed=table.is_transposed,
        lines=table.lines[rows],
        heads=[table.heads[column] for column in columns.tolist()],
        is_label=is_numeric[kept].sum(axis=0) * 3 < is_there[kept].sum(axis=0),
        spelled_out={
            (row_of[row], column_of[column]): piece
            for (row, column), piece in spelled_out.items()
            if row in row_of and column in column_of
        },
    )


def _in_several_tokens(stream: Stream, table: Tabulation, texts: np.ndarray) -> dict[Position, Piece]:
    """The cells of a text whose words make one number, and those of a page that hold a filler beside their number."""
    pieces: dict[Position, Piece] = {}
    for place in places_of(table.lasts > table.firsts):
        tokens = [at for at in range(table.firsts[place], table.lasts[place] + 1) if not stream.is_filler[at]]
        if tokens and not np.isnan((piece := stream.piece(tokens[0], tokens[-1])).number.value):
            pieces[place] = piece
    has_words = (table.lasts == table.firsts) & (np.char.find(texts.astype(str), " ") > 0) if stream.fillers else False
    for place in places_of(np.asarray(has_words)):
        token = int(table.firsts[place])
        words = [each for each in re.finditer(r"\S+", texts[place]) if each[0] not in stream.fillers]
        if len(words) == 1 and not np.isnan((number := stream.parser.parse(words[0][0])).value):
            start = stream.start[token]
            pieces[place] = Piece(token, token, start + words[0].start(), start + words[0].end(), number)
    return pieces


def grids_of(stream: Stream, tables: Iterable[Tabulation]) -> list[NumberGrid]:
    return [grid for table in tables if (grid := grid_of(stream, table)).tokens.size]
