"""The tokens of a book as arrays, who has taken which, and the rows made of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from tabproof.clean.conventions import EMPTY_MARK
from tabproof.clean.numbers import Number, Parser
from tabproof.clean.parsers import Parsers
from tabproof.clean.repairs import Fillers
from tabproof.frames import EDGES, as_shared, line_ids, line_texts
from tabproof.spec import Notation
from tabproof.spec.model import TotalRow
from tabproof.validate.layout import Layout
from tabproof.wording import CUT

NO_ID = 0  # of a token that stands in no cell
_STILL_NEEDED = ["kind", "others"]  # of the tokens, once they are placed
_DASHES = list("-−–—")
_LONE_MARKS = [*_DASHES, *"<>≤≥±(.,"]
_FAR = 1000  # lines between one source and the next, so that no run crosses


class Piece(NamedTuple):
    """The text of one cell: a token, a few of them, or part of one."""

    first: int
    last: int
    start: int
    end: int
    number: Number
    modulus: float = 0  # if it is printed without its leading figures or parts: those are a multiple of this


@dataclass(eq=False, slots=True)
class Row:
    """One printed row of one block. A row without cells is known only by the gap that it left."""

    layout: Layout
    section: int
    argument: float
    line: int
    cells: dict[int, Piece] = field(default_factory=dict)
    stride: float = 0  # how the argument's index changes from this row to the one below
    labels: dict[int, str] = field(default_factory=dict)
    on_grid: bool = False  # its page has positions, so a cell that it lacks is blank there
    name: str = ""  # of a row that is named by words, or of a row of totals; it stands for the argument in addresses
    label_token: int = -1  # from which that name was read
    total: TotalRow | None = None
    column: int = 0  # where its block begins in its grid
    grid_line: int = -1  # where that grid begins
    place: int = 0  # in that grid
    groups: tuple[str, ...] = ()  # under which its table prints it
    in_doubt: frozenset[int] = frozenset()  # the slots that may stand in other columns
    outer: tuple[float, ...] = ()  # its other arguments
    is_placed: bool = False  # its spec says where it stands, and may count its rows
    known_index: float | None = None

    @property
    def order(self) -> tuple[int, ...]:
        """Rows are read down each block before the next."""
        return self.line if self.grid_line < 0 else self.grid_line, self.column, self.place

    @property
    def index(self) -> float:
        if self.known_index is None:
            self.known_index = self.layout.index_of(self.section, self.argument)
        return self.known_index


def _numbers(tokens: pd.DataFrame) -> list[Number]:
    """Equal numbers are one object. A text may spell another number in another column, where a point was lost."""
    codes = (
        tokens.groupby(["text", "marks", "value", "repair", "question"], sort=False, dropna=False).ngroup().to_numpy()
    )
    distinct = tokens[list(Number._fields)].iloc[np.unique(codes, return_index=True)[1]]
    fields = (as_shared(column).tolist() for _, column in distinct.items())
    return np.fromiter(map(Number._make, zip(*fields, strict=True)), dtype=object)[codes].tolist()


class Stream:
    def __init__(self, tokens: pd.DataFrame, notation: Notation, filler: Sequence[str] = ()) -> None:
        self.tokens = tokens
        self.parsers, self.fillers = Parsers(notation), Fillers(filler)
        self.parser = self.parsers.usual  # for text outside the tables
        self.marks = as_shared(tokens["marks"])
        self.cell_id = tokens["cell_id"].to_numpy(int, na_value=NO_ID, copy=True)
        self.line = line_ids(tokens)
        self.lines = line_texts(tokens, self.line)
        self.bounds = np.searchsorted(self.line, np.arange(len(self.lines) + 1))
        self.words = as_shared(tokens["text"])
        self.kind = as_shared(tokens["kind"])
        self.field = tokens["field"].to_numpy()
        self.start: list[int] = tokens["start"].tolist()
        self.end: list[int] = (tokens["start"] + tokens["text"].str.len()).tolist()
        self.numbers = _numbers(tokens)
        self.value, self.shown = tokens["value"].to_numpy(), tokens["decimals"].to_numpy()
        self.otherwise = tokens["otherwise"].to_numpy()
        self.figures = tokens["digits"].str.len().to_numpy()
        self.bare, self.confidence = tokens["bare"].to_numpy(), tokens["confidence"].to_numpy(copy=True)
        self.numeric = tokens["kind"].isin(["number", "garbled"]).to_numpy()
        self.is_cut = tokens["text"].str.contains(CUT, regex=False).to_numpy()
        self.is_dash, self.is_lone_mark = (tokens["text"].isin(marks).to_numpy() for marks in (_DASHES, _LONE_MARKS))
        self.is_filler = (tokens["kind"] == "filler").to_numpy()
        self.boxes = tokens[EDGES].to_numpy(dtype=np.float32, na_value=np.nan)
        self.is_blank = tokens["text"].str.fullmatch(EMPTY_MARK.pattern).to_numpy()
        self.has_space = tokens["text"].str.contains(" ", regex=False).to_numpy()
        cautions = tokens["caution"]
        self.is_handwritten = (cautions == "handwriting").to_numpy()
        self.is_hidden = cautions.notna().to_numpy() & ~self.is_handwritten
        self.taken = np.zeros(len(tokens), dtype=bool)
        self.is_placed = np.zeros(len(tokens), dtype=bool)
        firsts = tokens.iloc[self.bounds[:-1]]
        self.places = firsts[["source", "page", "line"]].reset_index(drop=True)  # of the lines
        self.source = pd.factorize(firsts["source"])[0]
        self.page = firsts.groupby(["source", "page"], sort=False, dropna=False).ngroup().to_numpy()
        self.has_position = firsts["x0"].notna().to_numpy()
        self.places_taken: set[tuple[str, int, int]] = set()  # of the stored tables that a spec has named so
        self.rank = np.zeros(0, dtype=int)
        self.by_rank: dict[int, int] = {}

    def rank_lines(self) -> None:
        """Count only lines with free numbers, so that blank lines and captions do not break a run."""
        counts = self.count_by_line(self.numeric & ~self.taken)
        self.rank = np.cumsum(counts > 0) + self.source * _FAR
        self.by_rank = {int(self.rank[line]): int(line) for line in np.flatnonzero(counts)}

    def count_by_line(self, mask: np.ndarray) -> np.ndarray:
        return np.bincount(self.line[mask], minlength=len(self.lines))

    def on_line(self, line: int) -> range:
        return range(self.bounds[line], self.bounds[line + 1])

    def free_spans(self, line: int) -> list[list[int]]:
        """The stretches of a line that hold free numbers."""
        tokens = slice(self.bounds[line], self.bounds[line + 1])
        if not (self.numeric[tokens] > self.taken[tokens]).any():
            return []
        spans: list[list[int]] = [[]]
        for token in self.on_line(line):
            if not self.taken[token]:
                spans[-1].append(token)
            elif spans[-1]:
                spans.append([])
        return [span for span in spans if span and self.numeric[span[0] : span[-1] + 1].any()]

    def parser_of(self, token: int) -> Parser:
        """Return the parser for the notation of a token's column."""
        return self.parsers[self.marks[token]]

    def piece(self, first: int, last: int | None = None) -> Piece:
        if last is None:
            return Piece(first, first, self.start[first], self.end[first], self.numbers[first])
        number = self.parser_of(first).parse(" ".join(self.words[first : last + 1]))
        return Piece(first, last, self.start[first], self.end[last], number)

    def give(self, row: Row, slot: int, piece: Piece) -> None:
        row.cells[slot] = piece
        self.taken[piece.first : piece.last + 1] = True
        if piece.last > piece.first:  # a cell is as sure as its least sure piece, and goes by its first
            self.confidence[piece.first] = self.confidence[piece.first : piece.last + 1].min()

    def mark_placed(self, rows: list[Row]) -> None:
        """Once placing is done: the tokens that are cells, as against those that rows merely enclose."""
        for piece in (piece for row in rows for piece in row.cells.values()):
            self.is_placed[piece.first : piece.last + 1] = True
        self.tokens = self.tokens[_STILL_NEEDED]

    def forget_pieces(self) -> None:
        """Let go of what only `piece` needs, once the sheets hold their cells."""
        self.numbers, self.start, self.end = [], [], []

    def box(self, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        """The boxes of pieces, given their first and last tokens."""
        boxes, other = self.boxes[first], self.boxes[last]
        np.fmin(boxes[:, :2], other[:, :2], out=boxes[:, :2])
        np.fmax(boxes[:, 2:], other[:, 2:], out=boxes[:, 2:])
        return boxes

    def locate(self, line: int) -> dict[str, object]:
        """Where a line is, as the columns of a note."""
        first, end = self.bounds[line : line + 2]
        place = {name: self.places.at[line, name] for name in self.places} | {"line_id": line}
        boxes = self.boxes[first:end]
        if np.isnan(boxes[0, 0]):
            return place
        corners = np.r_[boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)].tolist()
        return place | {"line": None} | dict(zip(EDGES, corners, strict=True))
