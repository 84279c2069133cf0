"""Tables whose spec says where they stand. Nothing is searched for, and each number in their columns is a cell."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from tabproof.arrays import places_of
from tabproof.spec.model import Column, Place, TotalRow, numbers_in_ranges
from tabproof.structure.table import PARTED_BY
from tabproof.validate.bind.arguments import settle_arguments
from tabproof.validate.bind.block import Block
from tabproof.validate.bind.cells_in_pieces import Span, composed_as
from tabproof.validate.bind.named_rows import names_of
from tabproof.validate.bind.several_arguments import settle_all_arguments
from tabproof.validate.bind.table_views import as_records
from tabproof.validate.bind.total_rows import total_named
from tabproof.validate.layout import Layout
from tabproof.validate.numeric_table import NumericTable
from tabproof.validate.stream import Row, Stream
from tabproof.wording import plain

_LONGEST_LABEL, _HEAD_LINES = 100, 12
_PLAIN = re.compile(r"[0-9]*\.?[0-9]+\.?")
_NAME = re.compile(
    r"\d{4}/\d{2,4}\.?|\d+ ?[-–—] ?\d+\.?|\w+[-–/][A-Za-z]\w*|[A-Za-z]+[-–/]\w+|[A-Za-z]{3,}\.? ?\d.*|[A-Za-z]+ \d+"
)
_WORD = re.compile(r"[^\W\d]{3}")


def fits_at(table: NumericTable, at: Place, record_lines: int) -> bool:
    return max(numbers_in_ranges(at.columns)) <= len(table.heads) * record_lines


def grid_at(stream: Stream, table: NumericTable, layout: Layout) -> NumericTable:
    """With a column for each slot, block after block."""
    body, depth = table.body(), layout.table.record_lines
    body = replace(as_records(stream, body, depth), depth=1) if depth > 1 else body
    printed = [numbers_in_ranges([each]) for each in layout.table.at.columns] if layout.table.at else []
    spans = [Span(at % len(layout.slots), numbers[0] - 1, numbers[-1]) for at, numbers in enumerate(printed)]
    return composed_as(stream, body, spans, layout)


def is_a_name(text: str) -> bool:
    """A date, a range or a code, which repairs could make a number of."""
    return bool(_NAME.fullmatch(text))


def cells_in(grid: NumericTable) -> np.ndarray:
    """A mask. A name, or words with a figure among them, is no number that was misread."""
    is_cell = grid.is_numeric.copy()
    is_plain = np.isfinite(grid.values) & grid.bare
    for place in places_of(grid.is_numeric & ~is_plain):
        text, is_unread = grid.texts[place], np.isnan(grid.values[place])
        is_cell[place] = not ((is_a_name(text) and place not in grid.pieces) or (is_unread and _WORD.search(text)))
    return is_cell


def rows_by_block(is_cell: np.ndarray, layout: Layout) -> list[np.ndarray]:
    """Those that hold a number."""
    is_of_numbers = np.array([not slot.column.text for slot in layout.slots])
    blocks = np.hsplit(is_cell, is_cell.shape[1] // len(layout.slots))
    return [np.flatnonzero((each & is_of_numbers).any(axis=1)) for each in blocks]


def row_names(grid: NumericTable, rows: np.ndarray, column: int, is_one_block: bool) -> list[str]:
    """Their own labels if those tell them apart, or else their paths."""
    facts, texts = grid.rows[rows], grid.texts[rows, column].tolist()
    names = [(each.label if is_one_block else "") or text for each, text in zip(facts, texts, strict=True)]
    if is_one_block and len(set(names)) < len(names):
        names = [each.path or label for each, label in zip(facts, names, strict=True)]
    return [label or "(no label)" for label in names]


def bind_at(stream: Stream, table: NumericTable, layout: Layout) -> list[Row]:
    """A row whose argument cannot be told is named by its label, as a total is."""
    grid, width = grid_at(stream, table, layout), len(layout.slots)
    is_cell = cells_in(grid)
    blocks, is_named = rows_by_block(is_cell, layout), layout.argument.text
    rows: list[Row] = []
    labels, keys = [], Counter[tuple[float, ...]]()
    for number, block_spans in enumerate(blocks):
        columns = {slot: number * width + slot for slot in range(width)}
        labels += row_names(grid, block_spans, columns[max(layout.key, 0)], len(blocks) == 1)
        for at, argument in zip(
            block_spans.tolist(), _arguments(stream, grid, layout, block_spans, columns), strict=True
        ):
            row = Row(
                layout, 0, argument, int(grid.lines[at]), on_grid=True, is_placed=True, grid_line=int(grid.lines[0])
            )
            row.place, row.groups = len(rows), grid.rows[at].groups
            row.argument = len(rows) + 1 if layout.key < 0 or is_named else argument
            row.outer = tuple(grid.values[at, columns[slot]].item() for slot in layout.outer)
            key = (*row.outer, row.argument, float(np.signbit(row.argument)))
            keys[key] += 1
            row.argument = np.nan if keys[key] > 1 or np.isnan(key).any() else row.argument
            for slot, column in columns.items():
                if layout.slots[slot].column.text:
                    row.label_token = int(grid.tokens[at, column])
                    stream.taken[row.label_token : grid.lasts[at, column] + 1] |= row.label_token >= 0
                elif is_cell[at, column]:
                    stream.give(row, slot, grid.piece(stream, (at, column)))
            rows.append(row)
    _name(rows, labels, layout)
    return rows


def bind_names(stream: Stream, table: NumericTable, layout: Layout, rows: list[Row]) -> list[Row]:
    """Heads and labels that are numbers are readings too. Unless a formula vouches for them, they get rows."""
    if layout.checks or layout.is_composed or layout.table.record_lines > 1 or not layout.table.at:
        return []
    places = np.subtract(numbers_in_ranges(layout.table.at.columns), 1)[: len(layout.slots)]
    columns = {name: Column(across=entry.across, text=entry.text) for name, entry in layout.table.columns.items()}
    columns |= {layout.table.key: Column()} if layout.argument.text else {}
    bare = layout.table.model_copy(update={"columns": columns, "totals": [], "wholes": [], "relations": []})
    layout = Layout(layout.spec.model_copy(update={"tables": {layout.name: bare}}), layout.name, layout.heads)
    alone = set(table.tokens[table.tokens == table.lasts].tolist())
    tokens: dict[str, dict[int, int]] = defaultdict(dict)  # by the name of their row, and their slot
    for row in (row for row in rows if row.label_token in alone and _PLAIN.fullmatch(stream.words[row.label_token])):
        tokens[row.name][layout.key] = row.label_token
    over = _numbers_over(stream, table)
    for slot, column in ((slot, column) for slot, column in enumerate(places.tolist()) if slot != layout.key):
        for line, token in enumerate(over[column], 1):
            tokens[f"(heads {line})"][slot] = token
    named_rows = []
    for name, entry in tokens.items():
        named_rows.append(
            Row(layout, 0, np.nan, int(stream.line[min(entry.values())]), on_grid=True, name=name, total=TotalRow())
        )
        for slot, token in entry.items():
            stream.give(named_rows[-1], slot, stream.piece(token))
    return named_rows


def _numbers_over(stream: Stream, table: NumericTable) -> dict[int, list[int]]:
    """For each column, the tokens of its own heads that are plain numbers, from the top."""
    first = next(int(line) for line, row in zip(table.lines, table.rows, strict=True) if not row.is_head)
    source, page, grid = table.place
    above = stream.tokens.iloc[stream.bounds[max(first - _HEAD_LINES, 0)] : stream.bounds[first]]
    is_over_one_column = (
        (above["source"] == source) & (above["page"] == page) & (above["grid"] == grid) & (above["span"] == 1)
    )
    columns = above.loc[is_over_one_column.fillna(False), "col"].to_dict()
    if not stream.has_position[first] and table.names is not None:
        columns = {int(token): column for column, token in enumerate(table.names) if token >= 0}
    by_column = defaultdict(list)
    for token in (
        token for token in map(int, columns) if _PLAIN.fullmatch(stream.words[token]) and not stream.taken[token]
    ):
        by_column[int(columns[token])].append(token)
    return by_column


def _arguments(
    stream: Stream, grid: NumericTable, layout: Layout, rows: np.ndarray, columns: dict[int, int]
) -> list[float]:
    if layout.key < 0 or layout.argument.text or not len(rows):
        return [np.nan] * len(rows)
    read = grid.values[rows, columns[layout.key]]
    read = np.where(np.isnan(layout.index(0, read)), np.nan, read)
    if not (layout.checks or layout.regular):
        return read.tolist()
    settled = (settle_all_arguments if layout.outer else settle_arguments)(
        Block(grid, layout, rows, read, columns), stream
    )
    return np.where(np.isnan(settled) & ~np.isin(read, settled), read, settled).tolist()


def _name(rows: list[Row], labels: list[str], layout: Layout) -> None:
    """And mark the totals."""
    stated = [
        each for each in layout.table.relations if each.is_down and each.kind in ("sum", "mean") and not each.base
    ]
    results = set(numbers_in_ranges([each.result or "" for each in stated]))
    for number, (row, label, name) in enumerate(zip(rows, labels, names_of(labels), strict=True), 1):
        last_label = label.rpartition(PARTED_BY)[2]
        row.total = total_named(last_label, layout.table.totals)
        if row.total is None and (number in results or np.isnan(row.argument)):
            row.total = TotalRow(label=last_label[:_LONGEST_LABEL], of="group", level=9)
        if row.total:
            row.name = name if layout.key >= 0 else f"{plain(row.argument)}"
            row.argument = np.nan
            row.cells.pop(layout.key, None)
        elif layout.argument.text:
            row.name = row.labels[layout.key] = name
