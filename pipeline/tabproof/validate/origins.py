"""Where the cells of a sheet were read, and how. With this, a sheet can be judged away from the rest of its book."""

import json
from collections.abc import Iterator

import numpy as np

from tabproof.arrays import Position
from tabproof.clean.numbers import Parser
from tabproof.validate.sheet import Sheet
from tabproof.validate.stream import NO_ID, Stream


class Origins:
    """(rows, slots) arrays. A cell that was not read has the line of its row."""

    def __init__(self, sheet: Sheet, stream: Stream) -> None:
        first, last = sheet.first, sheet.last
        self.line = np.where(sheet.read, stream.line[first], sheet.lines[:, None])
        self.line_texts = {line: stream.lines[line] for line in np.unique(self.line).tolist()}
        self.page, self.page_of_row = stream.page[self.line], stream.page[sheet.lines]
        self.boxes = stream.box(first.ravel(), last.ravel()).reshape(*first.shape, -1)
        self.boxes[~sheet.read] = np.nan
        self.first_word = stream.words[first]
        self.confidence = stream.confidence[first]
        labels = np.array([row.label_token for row in sheet.rows])
        self.label_confidence = np.where(labels >= 0, stream.confidence[labels], np.nan)  # of the rows
        self.is_cut = sheet.read & stream.is_cut[first]
        self.is_hidden = sheet.read & stream.is_hidden[first]
        self.is_handwritten = sheet.read & stream.is_handwritten[first]
        self._parsers, self._marks = stream.parsers, stream.marks[first]
        self.cell_id = np.where(sheet.read, stream.cell_id[first], NO_ID)
        self.field = np.where(sheet.read, stream.field[first], np.nan)
        self.is_crowded = _has_loose_neighbour(stream, first, -1) | _has_loose_neighbour(stream, last, 1)
        # The dash may be the cell's minus, however far off it stands.
        self.follows_a_dash = (first > stream.bounds[self.line]) & stream.is_dash[first - 1]

        # The tokens of all cells, one cell after another.
        self._counts = np.where(sheet.read, last - first + 1, 0)
        self._starts = np.cumsum(self._counts).reshape(first.shape) - self._counts
        tokens = np.repeat(first - self._starts, self._counts.ravel()) + np.arange(self._counts.sum())
        self._words, self._others = stream.words[tokens], stream.tokens["others"].array[tokens]

    def parser(self, cell: Position) -> Parser:
        """Return the parser for the notation of a cell's column."""
        return self._parsers[self._marks[cell]]

    def text(self, cell: Position) -> str:
        return " ".join(self._words[self._tokens(cell)])

    def other_texts(self, cell: Position) -> Iterator[tuple[str, float]]:
        """The cell's text with each runner-up of each of its tokens, and the odds of that."""
        tokens = self._tokens(cell)
        words = self._words[tokens].tolist()
        for at, others in enumerate(self._others[tokens]):
            for text, odds in json.loads(others) if isinstance(others, str) else ():
                yield " ".join([*words[:at], text, *words[at + 1 :]]), odds

    def _tokens(self, cell: Position) -> slice:
        return slice(self._starts[cell], self._starts[cell] + self._counts[cell])


def _has_loose_neighbour(stream: Stream, tokens: np.ndarray, step: int) -> np.ndarray:
    """A sign or a number that no cell took stands next to a token, in the same field."""
    beside = np.clip(tokens + step, 0, len(stream.words) - 1)
    is_loose = (stream.numeric[beside] | stream.is_lone_mark[beside]) & ~stream.is_placed[beside]
    return is_loose & (stream.line[beside] == stream.line[tokens]) & (stream.field[beside] == stream.field[tokens])
