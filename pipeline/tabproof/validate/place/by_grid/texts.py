"""Grids from plain text, for the tables that only a grid can place: those with named rows or rows of totals."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from tabproof.validate.place.by_grid.grids import Grid, grid_of
from tabproof.validate.stream import Stream

_DASHES = frozenset(["-", "–", "—", "..", "...", "…"])  # each holds a place


def grids_in_text(stream: Stream) -> Iterator[Grid]:
    """Each page is one grid. Delimiters give the columns; failing those, only lines with the usual count are taken."""
    has_numbers = stream.count_by_line(stream.numeric & ~stream.taken) > 0
    lines = np.flatnonzero(has_numbers & ~stream.has_position)
    for page in np.split(lines, np.flatnonzero(np.diff(stream.page[lines])) + 1) if len(lines) else ():
        is_delimited = np.mean([stream.field[stream.bounds[line + 1] - 1] > 0 for line in page]) > 0.5
        rows = {line: (_by_field if is_delimited else _by_order)(stream, line) for line in page.tolist()}
        if not is_delimited:
            rows = _with_the_usual_count(rows)
        width = max(max(row) for row in rows.values()) + 1
        tokens, texts = np.full((len(rows), width), -1), np.full((len(rows), width), "", dtype=object)
        for at, row in enumerate(rows.values()):
            for column, own in row.items():
                if own and not (len(own) == 1 and stream.text[own[0]] in _DASHES):
                    tokens[at, column] = next((each for each in own if not stream.numeric[each]), own[0])
                    texts[at, column] = " ".join(stream.text[each] for each in own)
        above = next(iter(rows)) - 1
        heads = (
            _by_field(stream, above)
            if is_delimited and above >= 0 and stream.page[above] == stream.page[page[0]]
            else {}
        )
        titles = [" ".join(stream.text[each] for each in heads.get(column, [])) for column in range(width)]
        yield grid_of(stream, tokens, texts, np.array(list(rows)), titles)


def _by_field(stream: Stream, line: int) -> dict[int, list[int]]:
    row: dict[int, list[int]] = {}
    for token in stream.on_line(line):
        row.setdefault(stream.field[token], []).append(token)
    return row


def _by_order(stream: Stream, line: int) -> dict[int, list[int]]:
    """Column 0 is the words before the numbers, if there are any."""
    tokens = [token for token in stream.on_line(line) if stream.kind[token] != "filler"]
    is_word = [stream.kind[token] == "word" and stream.text[token] not in _DASHES for token in tokens]
    words = [*is_word, False].index(False)
    cells = [[token] for token in tokens[words:]]
    return dict(enumerate([tokens[:words], *cells] if words else cells))


def _with_the_usual_count(rows: dict[int, dict[int, list[int]]]) -> dict[int, dict[int, list[int]]]:
    ((usual, _),) = Counter(map(len, rows.values())).most_common(1)
    return {line: row for line, row in rows.items() if len(row) == usual}
