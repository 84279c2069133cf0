"""The one table type. It holds a table as one page prints it, and as a whole, with its parts joined."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from tabproof.extract.page import Text, joined
from tabproof.extract.readers import SURE, SURE_OF_WORDS
from tabproof.extract.readers.lexicon import Lexicon
from tabproof.geometry.texts import DOTS

Path = tuple[str, ...]  # outermost first
PARTED_BY = " › "
ACROSS = -1000.0  # the indent of a group's name that stands over the values, and so outranks all among the labels


class Role(StrEnum):
    VALUE = "value"
    LABEL = "label"
    LINE_NUMBER = "line number"
    REMARK = "remark"  # words that name no row


class Mark(StrEnum):
    """What a person has said of a row."""

    NONE = ""
    DATA = "data"
    TOTAL = "total"
    NO_DATA = "not data"


class Part(NamedTuple):
    """A table as printed. A page's tables count from 1."""

    source: str
    page: int
    number: int

    def __str__(self) -> str:
        return f"{self.source}, page {self.page}, table {self.number}"


class Cell(NamedTuple):
    content: Text
    part: Part
    row: int  # as printed, from 0
    column: int
    span: int = 1  # a note may run across several columns
    indent: float = 0  # beyond the others of its column, in heights of a figure
    spelled_out: str = ""  # a label with its dittos replaced, if it has any
    labels: Path = ()
    is_typed: bool = False  # by a person; its `raw` is what was read there, if anything was
    doubt: str = ""  # what the page's layout leaves open about its meaning, as a `Doubt.remark`

    @property
    def place(self) -> tuple[Part, int, int]:
        return self.part, self.row, self.column


class Head(NamedTuple):
    level: int  # from the top
    column: int
    span: int
    text: str
    pieces: tuple[tuple[int, Text], ...]  # as printed, each with its line from the top
    part: Part | None = None  # by default, that of the first cell under it
    is_typed: bool = False

    @property
    def columns(self) -> range:
        return range(self.column, self.column + self.span)

    @property
    def content(self) -> Text:
        """The header as one text. Each runner-up of a piece gives a runner-up of the whole."""
        pieces = [each for _, each in self.pieces]
        whole = joined(pieces)._replace(text=self.text)
        if len(pieces) == 1 or whole.others or not whole.confidence:
            return whole
        others = [
            (self.text.replace(stem, text.rstrip("-¬."), 1), round(whole.confidence * chance / piece.confidence, 4))
            for piece in pieces
            if piece.confidence and (stem := piece.text.rstrip("-¬.")) and stem in self.text
            for text, chance in piece.others
        ]
        return whole._replace(others=tuple(sorted(others, key=lambda other: -other[1])))


class Column(NamedTuple):
    role: Role
    left: float  # in heights of a figure
    right: float
    marks: tuple[str, str] = (".", "")  # for decimals and for thousands
    doubt: str = ""  # if its numbers can be read in two ways
    header_doubt: str = ""  # what the page's layout leaves open about its header, as a `Doubt.remark`


@dataclass
class Row:
    cells: dict[int, Cell]  # by column; a place without one is blank on the page
    is_group: bool = False  # words alone, which head the rows below
    is_ruled_off: bool = False  # from the row above
    labels: Path = ()
    mark: Mark = Mark.NONE

    @property
    def notes(self) -> list[int]:
        """The columns in which a text begins that runs across others."""
        return [at for at, cell in self.cells.items() if cell.span > 1]

    def text(self, column: int) -> str:
        return self.cells[column].content.text if column in self.cells else ""


@dataclass
class Table:
    parts: list[Part]
    columns: list[Column]
    heads: list[Head]
    rows: list[Row]
    blocks: list[int] = field(default_factory=lambda: [0])  # the first column of each that stands side by side
    title: str = ""
    units: str = ""
    notes: list[str] = field(default_factory=list)
    doubt: str = ""  # why it was not joined to the table before it, though it may belong there
    section: str = ""  # the last heading before it in the book
    introduction: str = ""  # the sentence that leads in to it, if it has no caption
    confirmed: tuple[str, ...] = ()  # the doubts of its meaning that a person has ended, each as a `Doubt.remark`
    series_name: str | None = None  # that a person gave it; an empty one keeps it out of every series
    series_columns: tuple[tuple[str, str], ...] = ()  # each old and new name that a person gave to a column of that
    opens_page: bool = False  # no prose stands above it
    closes_page: bool = False

    @property
    def paths(self) -> list[Path]:
        """The heads over each column."""
        heads = sorted(self.heads, key=lambda head: head.level)
        return [tuple(head.text for head in heads if at in head.columns) for at in range(len(self.columns))]

    def columns_of(self, *roles: Role) -> list[int]:
        return [at for at, column in enumerate(self.columns) if column.role in roles]

    def unsure_places(self) -> list[tuple[int, int]]:
        bars = [SURE if column.role is Role.VALUE else SURE_OF_WORDS for column in self.columns]
        return [
            (at, column)
            for at, row in enumerate(self.rows)
            for column, cell in sorted(row.cells.items())
            if cell.content.confidence is not None and cell.content.confidence < bars[column]
        ]

    def texts(self) -> list[list[str]]:
        return [[row.text(at) for at in range(len(self.columns))] for row in self.rows]


def without_closing_marks(label: str) -> str:
    """Return a label without the colon or the dashes that lead on from it."""
    return label.rstrip(":—–- ") or label


def run_together(lines: Iterable[str]) -> str:
    """Join the lines of one wrapped text, without the hyphens that only divide a word."""
    text = ""
    for line in (line for line in lines if not DOTS.fullmatch(line)):
        start, end = re.search(r"([^\W\d]{2,})([-¬.]?)$", text), re.match(r"[^\W\d]{2,}", line)
        if not re.search(r"[^\W\d][-¬]$", text) or re.match(r"(?:und|oder|and|or|u\.) ", line):
            has_lost_its_hyphen = start and end and start[2] not in ("-", "¬") and _are_halves(start[1], end[0])
            text = text.removesuffix(".") + line if has_lost_its_hyphen else f"{text} {line}".lstrip()
        elif line[:1].islower() or (line[:2].isupper() and not (start and end and _are_words(start[1], end[0]))):
            text = text[:-1] + line
        else:
            text += line
    return text


def _are_halves(start: str, end: str) -> bool:
    """Return whether two texts make a listed word, and are not both words themselves."""
    is_of_one_case = start[-1].isupper() == end[0].isupper()
    return is_of_one_case and not _are_words(start, end) and Lexicon().chance(start + end) == 1


def _are_words(start: str, end: str) -> bool:
    return Lexicon().chance(f"{start} {end}") == 1
