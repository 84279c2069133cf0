"""Rows and columns in a text whose numbers are in pieces, or whose layout is lost.

Only a spec knows which pieces make one cell. Without it, the parts of a sum of money may pass for a row of heads.
"""

from collections import Counter

import numpy as np

from tabproof.clean.conventions import EMPTY_MARK
from tabproof.geometry.columns import column_of, find_columns
from tabproof.geometry.pieces import Pieces
from tabproof.validate.numeric_table import NumericTable
from tabproof.validate.stream import Stream

_FIGURE_HEIGHT = 1.0  # in widths of a character
_IN_COLUMNS = 0.9  # the share of lines that must keep to the columns

Rows = dict[int, dict[int, list[int]]]  # the tokens of each line, by column


def pages_of_text(stream: Stream, is_open: np.ndarray | bool = True) -> list[list[int]]:
    """For each page without positions, its lines that hold free numbers."""
    has_numbers = stream.count_by_line(stream.numeric & ~stream.taken) > 0
    lines = np.flatnonzero(has_numbers & ~stream.has_position & is_open)
    return [page.tolist() for page in np.split(lines, np.flatnonzero(np.diff(stream.page[lines])) + 1) if len(page)]


def by_delimiters(stream: Stream, lines: list[int]) -> NumericTable | None:
    if np.mean([stream.field[stream.bounds[line + 1] - 1] > 0 for line in lines]) <= 0.5:
        return None
    above = lines[0] - 1
    heads = _by_field(stream, above) if above >= 0 and stream.page[above] == stream.page[lines[0]] else {}
    titles = {column: " ".join(stream.words[each] for each in tokens) for column, tokens in heads.items()}
    return NumericTable.of_lines(stream, {line: _by_field(stream, line) for line in lines}, titles)


def by_count(stream: Stream, lines: list[int]) -> NumericTable:
    rows = {line: dict(enumerate(cells_in_order(stream, line))) for line in lines}
    ((usual, _),) = Counter(map(len, rows.values())).most_common(1)
    return NumericTable.of_lines(stream, {line: row for line, row in rows.items() if len(row) == usual})


def by_alignment(stream: Stream, lines: list[int]) -> NumericTable | None:
    """For a text that is padded with spaces, so that its cells stand under each other."""
    cells = [(line, tokens) for line in lines for tokens in cells_in_order(stream, line)]
    rows = np.array([line for line, _ in cells])
    left = np.array([stream.start[tokens[0]] for _, tokens in cells], dtype=float)
    right = np.array([stream.piece(tokens[-1]).end for _, tokens in cells], dtype=float)
    is_beside = rows[1:] == rows[:-1]
    is_padded = is_beside & (left[1:] - right[:-1] > 1)
    if len(np.unique(rows[1:][is_padded])) * 2 <= len(lines):
        return None
    pieces = Pieces.of_figures(np.column_stack([left, rows, right, rows]), np.full(len(cells), _FIGURE_HEIGHT))
    edges = find_columns(pieces, rows)
    columns = column_of(pieces, edges)
    is_astray = (pieces.overlaps(*edges.T) > 0).sum(axis=0) > 1
    is_astray[1:] |= is_padded & (columns[1:] == columns[:-1])
    if len(np.unique(rows[is_astray])) > (1 - _IN_COLUMNS) * len(lines) + 1:
        return None
    by_line: Rows = {line: {} for line in lines}
    for (line, tokens), column in zip(cells, columns.tolist(), strict=True):
        by_line[line].setdefault(column, []).extend(tokens)
    return NumericTable.of_lines(stream, by_line)


def _by_field(stream: Stream, line: int) -> dict[int, list[int]]:
    row: dict[int, list[int]] = {}
    for token in stream.on_line(line):
        row.setdefault(int(stream.field[token]), []).append(token)
    return row


def cells_in_order(stream: Stream, line: int) -> list[list[int]]:
    """The words before the numbers are one cell, and each token after them is another."""
    tokens = [token for token in stream.on_line(line) if stream.kind[token] != "filler"]
    is_word = [stream.kind[token] == "word" and not EMPTY_MARK.fullmatch(stream.words[token]) for token in tokens]
    words = [*is_word, False].index(False)
    label = [tokens[:words]] if words else []
    return label + [[token] for token in tokens[words:]]
