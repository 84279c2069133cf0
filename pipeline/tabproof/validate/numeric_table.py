"""The one numeric view of a table: arrays of its cells' tokens and numbers, on which binding and discovery work."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple, Self

import numpy as np

from tabproof.arrays import Position, places_of
from tabproof.validate.stream import NO_ID, Piece, Stream

_FILLER_SHARE = 0.6  # a column with so many separators is one
_OF_CELLS = (
    "tokens", "lasts", "cell_ids", "texts", "values", "shown", "figures", "bare", "otherwise", "moduli", "is_numeric",
)  # fmt: skip


class RowFacts(NamedTuple):
    is_head: bool = False
    label: str = ""  # its own, as the table understands it
    groups: tuple[str, ...] = ()
    path: str = ""  # of all its labels
    mark: str = ""  # what a person has said of it


@dataclass(eq=False)
class NumericTable:
    """The arrays of the first group have the shape (rows, columns)."""

    tokens: np.ndarray  # the first token of each cell, or -1
    lasts: np.ndarray
    cell_ids: np.ndarray
    texts: np.ndarray
    values: np.ndarray
    shown: np.ndarray  # the decimals that are printed
    figures: np.ndarray  # the significant digits
    bare: np.ndarray
    otherwise: np.ndarray
    moduli: np.ndarray  # what a cell leaves out is a multiple of this
    is_numeric: np.ndarray
    is_claimed: np.ndarray  # a block of the spec has taken it
    pieces: dict[Position, Piece]  # the cells whose number is not simply that of their one token

    lines: np.ndarray  # of the rows
    rows: np.ndarray  # of RowFacts
    heads: list[str]  # the path of each column
    names: np.ndarray | None = None  # the token of each column's own header

    title: str = ""
    in_heads: list[int] = field(default_factory=list)  # all tokens of its headers
    depth: int = 1  # the lines of a record, whose columns stand side by side
    is_transposed: bool = False
    place: tuple[str, int, int] = ("", 0, 0)  # the source, the page and the number there of its first part
    later_halves: dict[tuple[str, int, int], int] = field(default_factory=dict)  # by their place, their first column
    is_counted: bool = False  # only counting has told its columns

    @classmethod
    def of(cls, stream: Stream, tokens: np.ndarray, lasts: np.ndarray, **facts: Any) -> Self:
        """Return the table whose cells reach from these tokens to those last ones."""
        return cls(**_cells(stream, tokens, lasts), **facts)

    @classmethod
    def of_lines(
        cls, stream: Stream, lines: Mapping[int, Mapping[int, list[int]]], heads: Mapping[int, str] = {}
    ) -> Self:
        """Return a table of a text whose layout is lost, given the tokens of each line by column."""
        width = max((column + 1 for row in lines.values() for column in row), default=0)
        firsts, lasts = np.full((2, len(lines), width), -1)
        for at, row in enumerate(lines.values()):
            for column, tokens in row.items():
                if tokens:
                    firsts[at, column], lasts[at, column] = tokens[0], tokens[-1]
        rows = np.fromiter((RowFacts() for _ in lines), dtype=object)
        paths = [heads.get(at, "") for at in range(width)]
        return cls.of(stream, firsts, lasts, lines=np.array(list(lines), dtype=int), rows=rows, heads=paths)

    @property
    def width(self) -> int:
        """The number of columns in one line of a record."""
        return len(self.heads) // self.depth

    @property
    def is_free(self) -> np.ndarray:
        return (self.tokens >= 0) & ~self.is_claimed

    @cached_property
    def is_label(self) -> np.ndarray:
        """A mask of the columns that hold mostly words."""
        return self.is_numeric.sum(axis=0) * 3 < (self.tokens >= 0).sum(axis=0)

    @property
    def is_unread(self) -> np.ndarray:
        """A mask of the cells that look like numbers, but spell none."""
        return self.is_numeric & np.isnan(self.values)

    def piece(self, stream: Stream, place: Position) -> Piece:
        first, last = int(self.tokens[place]), int(self.lasts[place])
        return self.pieces.get(place) or stream.piece(first, last if last > first else None)

    def rearranged(self, stream: Stream, tokens: np.ndarray, lasts: np.ndarray, **changes: Any) -> Self:
        """Return the same table with other tokens in its cells."""
        return replace(self, **_cells(stream, tokens, lasts), **changes)

    def part(self, rows: np.ndarray, columns: np.ndarray | None = None) -> Self:
        """Return some rows, given by a mask or by their numbers, and the columns of a mask."""
        columns = np.ones(len(self.heads), dtype=bool) if columns is None else columns
        numbers = np.arange(len(self.lines))[rows], np.flatnonzero(columns)
        row_of, column_of = ({old: new for new, old in enumerate(kept.tolist())} for kept in numbers)
        return replace(
            self,
            **{name: getattr(self, name)[np.ix_(*numbers)] for name in (*_OF_CELLS, "is_claimed")},
            pieces={
                (row_of[row], column_of[column]): piece
                for (row, column), piece in self.pieces.items()
                if row in row_of and column in column_of
            },
            lines=self.lines[rows],
            rows=self.rows[rows],
            heads=[*compress(self.heads, columns)],
            names=self.names[columns] if self.names is not None and len(self.names) == len(columns) else None,
        )

    def half_at(self, place: tuple[str, int, int]) -> Self:
        """Return the columns that continue on a later page, as a table. The draft of an earlier release names it so."""
        start, end = self.later_halves[place], len(self.heads)
        end = min((column for column in self.later_halves.values() if column > start), default=end)
        columns = np.isin(np.arange(len(self.heads)), range(start, end))
        return replace(self.part(np.count_nonzero(self.tokens[:, columns] >= 0, axis=1) > 0, columns), place=place)

    def body(self) -> Self:
        """Return the table without its lines of numeric headers."""
        is_body = np.array([not row.is_head for row in self.rows], dtype=bool)
        return self if is_body.all() else self.part(is_body)

    def compacted(
        self,
        stream: Stream,
        spelled_out: Mapping[Position, Piece] = {},
        carried: Mapping[Position, float] = {},
        keeps_columns: bool = False,
    ) -> Self:
        """Return the table without empty rows and columns of separators. A dash or a row of dots becomes a blank.

        `spelled_out` has the cells that a convention gives their numbers, and `carried` the blanks that it gives one.
        """
        is_there = (self.tokens >= 0) & ~are_blank(stream, self.tokens, self.lasts)
        arrays = _cells(stream, np.where(is_there, self.tokens, -1), np.where(is_there, self.lasts, -1), spelled_out)
        for place, value in carried.items():
            arrays["values"][place] = value
        is_kept = (is_there & stream.is_filler[self.tokens]).sum(axis=0) < _FILLER_SHARE * is_there.sum(axis=0)
        is_kept |= (~is_there.any(axis=0) & np.array(list(map(bool, self.heads)), dtype=bool)) | keeps_columns
        columns = np.tile(is_kept.reshape(self.depth, -1).any(axis=0), self.depth)
        return replace(self, **arrays).part(is_there.any(axis=1), columns)


def are_blank(stream: Stream, tokens: np.ndarray, lasts: np.ndarray) -> np.ndarray:
    """Return a mask of the cells whose tokens are all dashes or dots."""
    is_blank = stream.is_blank[tokens]
    for place in places_of(is_blank & (lasts > tokens)):
        is_blank[place] = stream.is_blank[tokens[place] : lasts[place] + 1].all()
    return is_blank


def _cells(
    stream: Stream, tokens: np.ndarray, lasts: np.ndarray, spelled_out: Mapping[Position, Piece] = {}
) -> dict[str, Any]:
    """Return the arrays of a table's cells."""
    is_there = tokens >= 0
    texts = np.where(is_there, stream.words[tokens], "")
    values, otherwise = (np.where(is_there, array[tokens], np.nan) for array in (stream.value, stream.otherwise))
    shown, figures, bare = (array[tokens] for array in (stream.shown, stream.figures, stream.bare))
    moduli = np.zeros(tokens.shape)
    is_numeric = is_there & (stream.numeric[tokens] | ~np.isnan(values))
    pieces = _beside_fillers(stream, tokens, texts, is_there & (lasts == tokens))
    for place in places_of(lasts > tokens):
        span = slice(tokens[place], lasts[place] + 1)
        texts[place] = " ".join(stream.words[span])
        if not stream.numeric[span].all():  # a label, with digits in it or not
            values[place], is_numeric[place] = np.nan, False
        if piece := _one_number(stream, span):
            pieces[place] = piece
    pieces |= spelled_out
    for place, piece in pieces.items():
        values[place], shown[place], bare[place] = piece.number.value, piece.number.decimals, piece.number.bare
        figures[place], otherwise[place], moduli[place] = (
            len(piece.number.digits),
            piece.number.otherwise,
            piece.modulus,
        )
        is_numeric[place] |= not np.isnan(piece.number.value)
    cell_ids = np.where(is_there, stream.cell_id[tokens], NO_ID)
    arrays = (tokens, lasts, cell_ids, texts, values, shown, figures, bare, otherwise, moduli, is_numeric)
    return dict(zip(_OF_CELLS, arrays, strict=True)) | {"is_claimed": is_there & stream.taken[tokens], "pieces": pieces}


def _one_number(stream: Stream, span: slice) -> Piece | None:
    """Return the number that several words of a text make together, if they make one."""
    tokens = [at for at in range(span.start, span.stop) if not stream.is_filler[at]]
    if not tokens or not any(map(str.isnumeric, "".join(stream.words[span]))):
        return None
    piece = stream.piece(tokens[0], tokens[-1])
    return None if np.isnan(piece.number.value) else piece


def _beside_fillers(
    stream: Stream, tokens: np.ndarray, texts: np.ndarray, is_one_token: np.ndarray
) -> dict[Position, Piece]:
    """Return the numbers of the cells of a page that hold a filler too."""
    pieces: dict[Position, Piece] = {}
    for place in places_of(is_one_token & stream.has_space[tokens]) if stream.fillers else ():
        token = int(tokens[place])
        words = [word for word in re.finditer(r"\S+", texts[place]) if word[0] not in stream.fillers]
        if len(words) == 1 and not np.isnan((number := stream.parser_of(token).parse(words[0][0])).value):
            start = int(stream.start[token])
            pieces[place] = Piece(token, token, start + words[0].start(), start + words[0].end(), number)
    return pieces
