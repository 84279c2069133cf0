"""Heads that the spec does not list, read from the lines above the rows."""

import numpy as np

from tabproof.spec import Spec
from tabproof.validate.stream import Stream

_MOST_LISTS = 200
_FIRST_ROWS = 2  # of a grid, or of a stretch of lines with numbers


def with_heads_read(spec: Spec, stream: Stream) -> Spec:
    """Every line that may hold heads gives a list. Only those that their cells bear out will place anything."""
    tables = dict(spec.tables)
    for name, table in spec.tables.items():
        if table.reads_heads and table.head:
            printed = head_lists(stream, after_words=not table.is_text(table.key))
            heads = table.heads[table.head].read_as(printed)
            tables[name] = table.model_copy(update={"heads": {table.head: heads}})
    return spec.model_copy(update={"tables": tables})


def head_lists(stream: Stream, after_words: bool) -> list[list[float]]:
    """`after_words` takes any line that begins with a word, as heads that are repeated in mid-page do."""
    counts = stream.count_by_line(~np.isnan(stream.value))
    is_numbers = (counts >= 2) & (counts * 2 >= np.diff(stream.bounds))
    is_first = np.ones(len(counts), dtype=bool)
    is_first[1:] = ~is_numbers[:-1] | (np.diff(stream.page) != 0)
    is_first |= stream.tokens["row"].to_numpy(float, na_value=np.inf)[stream.bounds[:-1]] < _FIRST_ROWS
    is_first |= after_words & np.isnan(stream.value[stream.bounds[:-1]])
    is_above_rows = np.r_[is_numbers[1:], False] | np.r_[is_numbers[2:], False, False][: len(counts)]
    lists: dict[tuple[float, ...], None] = {}
    for line in np.flatnonzero(is_first & is_above_rows).tolist():
        values = [stream.parser.parse(stream.words[token].rpartition("=")[2]).value for token in stream.on_line(line)]
        # The corner may hold a letter that was read as a figure.
        for kept in (values[1:], values):
            numbers = tuple(dict.fromkeys(value for value in kept if not np.isnan(value)))
            lists |= {numbers: None} if len(numbers) >= 2 else {}
    return [list(heads) for heads in lists][:_MOST_LISTS]
