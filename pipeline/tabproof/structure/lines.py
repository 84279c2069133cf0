"""The printed lines of a table's body, and which of them hold values."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from tabproof.geometry.pieces import Pieces
from tabproof.geometry.rules import Rules

_RULED_SHARE = 0.6
_FEWEST_FIELDS = 3


@dataclass(eq=False)
class Line:
    level: float
    cells: dict[int, list[int]] = field(default_factory=dict)  # the positions of the pieces, by column
    open_texts: dict[int, str] = field(default_factory=dict)  # by column: a line that may be part of its cell

    @property
    def members(self) -> list[int]:
        return [at for in_cell in self.cells.values() for at in in_cell]

    def text(self, pieces: Pieces, column: int) -> str:
        return " ".join(pieces.texts[at] for at in self.cells.get(column, ()))

    def take(self, other: "Line", column: int) -> None:
        self.cells.setdefault(column, []).extend(other.cells.pop(column))


@dataclass
class BlockLines:
    """The lines of one block, or of the whole table."""

    pieces: Pieces
    rules: Rules
    lines: list[Line]
    edges: np.ndarray
    values: Sequence[int]  # its columns of values
    words: Sequence[int]  # and those of labels and remarks
    size: float

    @cached_property
    def rows(self) -> list[Line]:
        return [line for line in self.lines if self._has_values(line) or self._is_a_record(line)]

    @cached_property
    def row_set(self) -> set[Line]:
        return set(self.rows)

    @cached_property
    def neighbours(self) -> list[tuple[Line, Line]]:
        """Rows with no line between them."""
        return [(a, b) for a, b in pairwise(self.lines) if a in self.row_set and b in self.row_set]

    @cached_property
    def pitch(self) -> float:
        return float(np.median([b.level - a.level for a, b in self.neighbours])) if self.neighbours else np.nan

    @cached_property
    def is_ruled(self) -> bool:
        """Whether rules part its rows, so that what no rule parts is one row."""
        if len(self.rows) < 2 or not len(self.rules.boxes):
            return False
        ruled = [self.is_ruled_between(a, b, self.values[-1]) for a, b in pairwise(self.rows)]
        return bool(np.mean(ruled) >= _RULED_SHARE)

    def is_ruled_between(self, one: Line, other: Line, column: int) -> bool:
        top, bottom = sorted((one.level, other.level))
        return bool(len(self.rules.boxes)) and self.rules.share(top, bottom, *self.edges[column]) > 0.5

    def _has_values(self, line: Line) -> bool:
        """A row of dashes has them. A name across the columns, or the second line of a cell, has none."""
        among_values = [at for column in self.values for at in line.cells.get(column, ())]
        is_labelled = any(column in line.cells for column in self.words)
        return bool(among_values and (is_labelled or self.pieces.is_figures[among_values].any()))

    def _is_a_record(self, line: Line) -> bool:
        """It has words in several columns, though it lacks its numbers. The further lines of a row begin small."""
        return sum(line.text(self.pieces, column)[:1].isupper() for column in self.words) >= _FEWEST_FIELDS
