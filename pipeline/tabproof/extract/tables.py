"""What a page with positions holds: tables of cells, and lines of other text."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

Box = tuple[int, int, int, int]  # left, top, right and bottom, in the source's pixels
NO_BOX = (0, 0, 0, 0)
ILLEGIBLE = "\ufffd"  # the text of ink that no reader could make anything of


class Text(NamedTuple):
    """A number or a phrase, as it was read."""

    text: str
    box: Box
    confidence: float | None = None  # none for text that another program supplied without one
    others: tuple[tuple[str, float], ...] = ()  # the runners-up, with their odds
    raw: str = ""  # the first reading, if the notation of its column chose one of its runners-up

    @property
    def candidates(self) -> tuple[tuple[str, float], ...]:
        return (self.text, 1.0 if self.confidence is None else self.confidence), *self.others


class Cell(NamedTuple):
    row: int  # from 0; the lines of heads count backwards from -1
    column: int  # from 0
    content: Text
    span: int = 1  # a head may stand over several columns


@dataclass
class Table:
    """A grid. A place in it that has no cell is blank on the page."""

    cells: list[Cell]  # in reading order
    is_label: list[bool]  # for each column: whether it holds words
    blocks: list[int]  # the first column of each block that stands side by side

    @property
    def columns(self) -> list[list[Text]]:
        """The body's cells."""
        columns: list[list[Text]] = [[] for _ in self.is_label]
        for cell in self.cells:
            if cell.row >= 0:
                columns[cell.column].append(cell.content)
        return columns


@dataclass
class PageText:
    parts: list[Table | list[Text]] = field(default_factory=list)  # tables and other lines, from the top
    quarter_turns: int = 0  # anticlockwise, to stand the source upright
    has_positions: bool = True  # or its words' boxes are only guessed from their lines'

    @property
    def tables(self) -> list[Table]:
        return [part for part in self.parts if isinstance(part, Table)]

    def texts(self) -> Iterator[Text]:
        for part in self.parts:
            yield from (cell.content for cell in part.cells) if isinstance(part, Table) else part

    def beside(self, pictured: "PageText") -> "PageText":
        """Drawn text together with what a picture on the same page holds. A picture without a table is decoration."""
        if self.tables and not pictured.tables:
            return self
        turns = pictured.quarter_turns if pictured.tables else self.quarter_turns

        def level(part: Table | list[Text]) -> float:
            x0, y0, x1, y1 = (part.cells[0].content if isinstance(part, Table) else part[0]).box
            return (y0, -x1, -y1, x0)[turns]

        return PageText(sorted([*self.parts, *pictured.parts], key=level), turns)

    def to_json(self) -> Any:
        return [[vars(part) if isinstance(part, Table) else part for part in self.parts], self.quarter_turns]

    @classmethod
    def from_json(cls, stored: Any) -> "PageText":
        def text(words: str, box: Box, confidence: float | None, others: list[Any], raw: str) -> Text:
            return Text(words, (*box,), confidence, tuple(map(tuple, others)), raw)

        def table(cells: list[Any], is_label: list[bool], blocks: list[int]) -> Table:
            return Table([Cell(row, at, text(*each), span) for row, at, each, span in cells], is_label, blocks)

        parts, turns = stored
        return cls(
            [table(**part) if isinstance(part, dict) else [text(*each) for each in part] for part in parts], turns
        )
