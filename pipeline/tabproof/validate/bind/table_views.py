"""Other ways to look at a table: page by page, transposed, and with the lines of each record side by side."""

import numpy as np

from tabproof.structure.table import PARTED_BY
from tabproof.validate.bind.heads import match_heads, numbers_in
from tabproof.validate.layout import Layout
from tabproof.validate.numeric_table import NumericTable, RowFacts
from tabproof.validate.stream import Stream

_FEWEST_ROWS = 6  # that can show their own run of arguments
_MOST_COLUMNS, _SPARE_ROWS, _NEARLY_ALL = 100, 20, 0.8


def by_page(stream: Stream, table: NumericTable) -> list[NumericTable]:
    """Split the table at page breaks, since each page may be another section. Very short parts stay with the last."""
    starts = np.flatnonzero(np.diff(stream.page[table.lines])) + 1
    sizes = np.diff(np.r_[0, starts, len(table.lines)])
    starts = starts[(sizes[1:] >= _FEWEST_ROWS) & (starts >= _FEWEST_ROWS)]
    return [table.part(rows) for rows in np.split(np.arange(len(table.lines)), starts)]


def transposed(stream: Stream, table: NumericTable) -> NumericTable | None:
    """The heads become the first column, and the labels the heads. A table without heads has its arguments in a row."""
    is_body = np.array([not row.is_head for row in table.rows])
    firsts, lasts = table.tokens[is_body], table.lasts[is_body]
    is_number = (firsts >= 0) & stream.numeric[firsts]
    has_labels = any(row.label for row in table.rows[is_body])
    columns = np.flatnonzero(is_number.any(axis=0))
    columns = columns[columns > 0] if has_labels else columns
    if len(columns) < 2:
        return None
    firsts, lasts = firsts[:, columns].T, lasts[:, columns].T
    heads = [PARTED_BY.join((*row.groups, row.label)) for row in table.rows[is_body]]
    lines = stream.line[np.where(firsts >= 0, firsts, len(stream.words)).min(axis=1)]
    facts = np.empty(len(columns), dtype=object)
    for at, column in enumerate(columns.tolist()):
        *groups, label = table.heads[column].split(PARTED_BY)
        facts[at] = RowFacts(False, label, tuple(groups))
    if table.names is not None and (table.names[columns] >= 0).any():
        firsts, lasts = (np.column_stack([table.names[columns], each]) for each in (firsts, lasts))
        heads = [table.heads[0], *heads]
    return NumericTable.of(
        stream, firsts, lasts, lines=lines, rows=facts, heads=heads, title=table.title, is_transposed=True
    )


def is_turned(table: NumericTable, turned: NumericTable, layout: Layout) -> bool:
    """Whether the labels name more of a layout's columns than the heads do."""

    def named(heads: list[str]) -> int:
        numbers = [numbers_in(head, layout.parser) if layout.heads else set() for head in heads]
        firm = match_heads(layout, tuple(heads), numbers, np.ones(1, dtype=bool)).firm
        return len(firm.keys() - {layout.key})

    if len(turned.heads) > _MOST_COLUMNS or layout.is_composed:
        return False
    # Days down the side may well be the numbers of the hours at the top, so a line of heads must be seen to be none.
    is_against_heads = any(table.heads) or not any(isinstance(head, float) for head in layout.heads)
    as_printed, count = named(table.heads), len(layout.printed_slots)
    if not is_against_heads or as_printed * 2 >= count or len(turned.heads) > 2 * len(layout.slots) + _SPARE_ROWS:
        return False
    is_told_by_numbers = any(isinstance(head, float) for head in layout.heads)
    if is_told_by_numbers and (
        np.count_nonzero(turned.tokens[:, 0] >= 0) < len(turned.lines) or not _has_arguments(table, layout)
    ):
        return False
    return named(turned.heads) * 2 > count


def _has_arguments(table: NumericTable, layout: Layout) -> bool:
    """Whether nearly all heads are values of the layout's argument."""
    if layout.argument.text:
        return len(set(table.heads)) == len(table.heads)
    numbers = [min(numbers_in(head, layout.parser), default=np.nan) for head in table.heads[1:]]
    return bool(np.isfinite(layout.index(0, numbers)).mean() > _NEARLY_ALL)


def as_records(stream: Stream, table: NumericTable, depth: int) -> NumericTable:
    """One row for each record, which begins where its label stands. Each further line adds the columns again."""
    body = np.flatnonzero([not row.is_head for row in table.rows])
    is_there = table.tokens[body] >= 0
    has_letters = np.vectorize(lambda text: any(map(str.isalpha, text)), otypes=[bool])(table.texts[body])
    marks = [has_letters[:, at] for at in range(len(table.heads))] + [is_there[:, 0]]
    miscounts = [abs(mark.sum() * depth / len(body) - 1) for mark in marks]
    begins = marks[int(np.argmin(miscounts))] if min(miscounts) < 0.5 else np.arange(len(body)) % depth == 0
    record, line = np.zeros((2, len(body)), dtype=int)
    for at in range(1, len(body)):
        goes_on = not begins[at] and line[at - 1] + 1 < depth
        record[at], line[at] = (record[at - 1], line[at - 1] + 1) if goes_on else (record[at - 1] + 1, 0)
    firsts, lasts = np.full((2, record[-1] + 1, depth, len(table.heads)), -1)
    firsts[record, line], lasts[record, line] = table.tokens[body], table.lasts[body]
    openings = body[line == 0]
    return table.rearranged(
        stream,
        firsts.reshape(len(openings), -1),
        lasts.reshape(len(openings), -1),
        lines=table.lines[openings],
        heads=table.heads * depth,
        rows=table.rows[openings],
        depth=depth,
    )
