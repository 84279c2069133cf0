"""Numbers that are no cells, and that the spec has declared: values printed apart from their rows, and other matter."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from tabproof.frames import Note
from tabproof.spec import Spec
from tabproof.validate.bind.titles import TITLE_LIKENESS, Titles
from tabproof.validate.judge.coverage import Printed
from tabproof.validate.stream import Stream
from tabproof.wording import listed

_EXAMPLES = 3


def take_declared(spec: Spec, stream: Stream, cells: pd.DataFrame, apart: dict[str, Printed]) -> Iterator[Note]:
    """Mark them as taken, and give one note on each kind. `apart` has the values that each table may repeat."""
    has_cell = stream.count_by_line(stream.is_placed) > 0
    yield from _below_titles(spec, stream, has_cell)
    for name, table in spec.tables.items():
        if columns := [column for column, each in table.columns.items() if each.apart]:
            lines = cells.loc[(cells["table"] == name) & cells["is_read"], "line_id"].to_numpy()
            yield from _repeating(stream, lines, apart.get(name, set()), name, columns)


def _below_titles(spec: Spec, stream: Stream, has_cell: np.ndarray) -> Iterator[Note]:
    """As far as the next line that gave a cell, or the end of the file."""
    for title, hits in Titles(stream).find(spec.not_tables, TITLE_LIKENESS).items() if spec.not_tables else ():
        for hit in hits:
            ends = has_cell[hit.line :] | (stream.source[hit.line :] != stream.source[hit.line])
            end = hit.line + int(np.r_[ends, True].argmax())
            tokens = slice(stream.bounds[hit.line], stream.bounds[end])
            if count := int((stream.numeric[tokens] & ~stream.taken[tokens]).sum()):
                reason = f"{count:,} numbers stand below the title `{title}`, which is among the spec's `not_tables`."
                yield stream.locate(hit.line) | {"kind": "apart", "reason": reason}
            stream.taken[tokens] = True


def _repeating(stream: Stream, lines: np.ndarray, printed: Printed, table: str, columns: list[str]) -> Iterator[Note]:
    """A left-over number beside cells of another table may be one of those, so it stays unplaced."""
    is_open = stream.count_by_line(stream.is_placed) == 0
    is_open[lines] = True
    repeats = stream.numeric & ~stream.taken & is_open[stream.line]
    repeats[repeats] = [pair in printed for pair in zip(stream.value[repeats], stream.shown[repeats], strict=True)]
    if repeats.any():
        stream.taken |= repeats
        commonest = listed([text for text, _ in Counter(stream.words[repeats]).most_common(_EXAMPLES)])
        names = listed(columns, "or")
        reason = f"{repeats.sum():,} numbers repeat values of {names} apart from their rows, such as {commonest}."
        yield stream.locate(int(stream.line[repeats.argmax()])) | {"kind": "apart", "table": table, "reason": reason}
