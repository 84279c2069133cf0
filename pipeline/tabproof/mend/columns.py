"""Mends of where a column ends."""

from dataclasses import replace

import numpy as np

from tabproof.decisions import Decision
from tabproof.decisions.anchors import Spot
from tabproof.errors import DecisionError
from tabproof.mend.places import in_order, merged, middle, parted, way_across
from tabproof.mend.texts import levelled
from tabproof.structure.roles import are_words
from tabproof.structure.stored import is_in_text
from tabproof.structure.table import Cell, Head, Part, Role, Row, Table


def without_column(at: Spot, _: Spot, __: Decision) -> Table:
    """As for a running head that stands sideways in the margin, and was read as numbers."""
    table, column = at.table, at.column
    rows = []
    for row in table.rows:
        kept = {place: cell for place, cell in row.cells.items() if place != column}
        cells = {
            place - (place > column): cell._replace(span=cell.span - (place < column < place + cell.span))
            for place, cell in kept.items()
        }
        rows += [replace(row, cells=cells)] if cells else []
    if not rows:
        raise DecisionError("it is the table's only column. Say that it is `no table`.")
    heads = [
        head._replace(column=head.column - (head.column > column), span=head.span - (column in head.columns))
        for head in table.heads
    ]
    columns = [*table.columns[:column], *table.columns[column + 1 :]]
    return replace(table, columns=columns, heads=levelled([head for head in heads if head.span]), rows=rows)


def split_column(at: Spot, _: Spot, __: Decision) -> Table:
    """The last word of each cell goes to a new column. A cell of one word goes to the side on which it stands."""
    table, column = at.table, at.column
    cells = {number: row.cells[column] for number, row in enumerate(table.rows) if _is_in(row, column)}
    ways = {part: way_across(table, part) for part in {cell.part for cell in cells.values()}}
    is_of_labels = table.columns[column].role is not Role.VALUE
    halves = {}
    for number, cell in cells.items():
        # The column's notation may have closed a space that was read, or made a point of it.
        is_spaced = " " in cell.content.text or cell.is_typed or " " not in cell.content.raw
        first, last = (cell.content.text if is_spaced else cell.content.raw).rpartition(" ")[::2]
        if first and (not is_of_labels or any(map(str.isdigit, last))):
            halves[number] = parted(cell, first, last, ways[cell.part])
    if not halves:
        raise DecisionError("none of its cells holds two texts. Remove the decision.")

    def border(part: Part) -> float:
        pairs = [pair for pair in halves.values() if pair[0].part == part and not is_in_text(pair[0].content.box)]
        middles = [middle(cell.content.box, ways[part]) for pair in pairs for cell in pair]
        return float(np.mean(middles)) if middles and not is_of_labels else np.inf

    borders = {part: border(part) for part in ways}
    rows = []
    for number, row in enumerate(table.rows):
        moved = {at + (at > column): cell for at, cell in row.cells.items()}
        if number in halves:
            moved[column], moved[column + 1] = halves[number]
        elif (lone := cells.get(number)) and middle(lone.content.box, ways[lone.part]) > borders[lone.part]:
            moved[column + 1] = moved.pop(column)
        rows.append(in_order(replace(row, cells=moved)))
    added = table.columns[column]._replace(role=Role.VALUE)
    left = table.columns[column]
    if not is_of_labels and are_words([one.content.text for one, _ in halves.values()]):
        left = left._replace(role=Role.REMARK if column else Role.LABEL)
    heads = [
        head._replace(
            column=head.column + (head.column > column),
            span=head.span + (column in head.columns and (head.span > 1 or not is_of_labels)),
        )
        for head in table.heads
    ]
    columns = [*table.columns[:column], left, added, *table.columns[column + 1 :]]
    return replace(table, columns=columns, heads=heads, rows=rows)


def _is_in(row: Row, column: int) -> bool:
    return column in row.cells and not row.is_group and row.cells[column].span == 1


def join_columns(at: Spot, to: Spot, _: Decision) -> Table:
    table, (left, right) = at.table, sorted((at.column, to.column))
    if left == right:
        return table
    if any(left < column < right for row in table.rows for column in row.cells):
        raise DecisionError("another column now stands between the two. Decide again, or remove it.")

    def moved(column: int) -> int:
        return column if column <= left else max(column - (right - left), left)

    rows = []
    for row in table.rows:
        cells: dict[int, Cell] = {}
        for column, cell in sorted(row.cells.items()):
            cell = cell._replace(span=moved(column + cell.span - 1) + 1 - moved(column))
            cells[moved(column)] = merged(cells[moved(column)], cell) if moved(column) in cells else cell
        rows.append(replace(row, cells=cells))
    heads: list[Head] = []
    displaced = []  # the headers that lose their only column to a neighbour
    for head in sorted(table.heads, key=lambda head: (head.level, head.column)):
        head = head._replace(column=moved(head.column), span=moved(head.columns[-1]) + 1 - moved(head.column))
        if not heads or heads[-1].level != head.level or head.column not in heads[-1].columns:
            heads.append(head)
        elif head.span > 1:  # the column stays under the header on its left
            heads.append(head._replace(column=head.column + 1, span=head.span - 1))
        elif heads[-1].span > 1:
            displaced.append(head)
        elif heads[-1].text != head.text:
            heads[-1] = _with_text(heads[-1], f"{heads[-1].text} {head.text}")
    for head in displaced:
        heads.append(head._replace(level=1 + max(each.level for each in heads if left in each.columns)))
    roles = {table.columns[column].role for column in (left, right)}
    joined = table.columns[left]._replace(role=next(role for role in (Role.LABEL, Role.VALUE, *roles) if role in roles))
    columns = [*table.columns[:left], joined, *table.columns[right + 1 :]]
    return replace(table, columns=columns, heads=levelled(heads), rows=rows)


def _with_text(head: Head, text: str) -> Head:
    return head._replace(text=text, pieces=((0, head.content._replace(text=text)),), is_typed=True)
