"""Mends that type a text: a title, a head, a label or a cell."""

from collections.abc import Container
from dataclasses import replace

from rapidfuzz import fuzz

from tabproof.decisions import Decision
from tabproof.decisions.anchors import Spot
from tabproof.errors import DecisionError
from tabproof.extract.page import NO_BOX, Text
from tabproof.mend.places import crossing, in_order, way_across
from tabproof.structure.stored import is_in_text
from tabproof.structure.table import Cell, Head, Mark, Role, Row, Table
from tabproof.structure.titles import units_in

_LIKE_A_HEAD = 60  # of 100: a newer reader may spell it otherwise
_SURE = 1.0


def with_title(at: Spot, _: Spot, decision: Decision) -> Table:
    title = decision.text or ""
    return replace(at.table, title=title, units=units_in([title]) or at.table.units)


def with_head(at: Spot, to: Spot, decision: Decision) -> Table:
    """`raw` names the head to change, and no text removes it. Without it, one is added above those of its columns."""
    table, text = at.table, decision.text or ""
    if decision.raw:
        head = head_named(at, decision.raw, text)
        kept = [each for each in table.heads if each is not head]
        read = head.content.raw or head.text
        typed = head._replace(text=text, pieces=((0, _typed(text, head.content, read)),), is_typed=True)
        return with_heads(table, levelled([*kept, typed] if text else kept), head.columns)
    first, last = sorted((at.column, to.column))
    over = [head for head in table.heads if head.column <= last and first < head.column + head.span]
    if not text or any(head.text == text and head.columns == range(first, last + 1) for head in over):
        return table
    # It goes under the heads that span more than it does, and over the others.
    level = 1 + max((head.level for head in over if head.span > last + 1 - first), default=-1)
    is_taken = any(head.level == level for head in over)
    heads = [head._replace(level=head.level + (is_taken and head.level >= level)) for head in table.heads]
    return with_heads(table, [*heads, typed_head(text, level, first, last + 1 - first)], range(first, last + 1))


def with_heads(table: Table, heads: list[Head], edited: Container[int]) -> Table:
    """Return a table with other headers. What the layout left in doubt about the edited columns is now settled."""
    columns = [column._replace(header_doubt="") if at in edited else column for at, column in enumerate(table.columns)]
    return replace(table, heads=heads, columns=columns)


def typed_head(text: str, level: int, column: int, span: int) -> Head:
    return Head(level, column, span, text, ((0, Text(text, NO_BOX)),), is_typed=True)


def head_named(at: Spot, name: str, mended: str = "") -> Head:
    """Of those over a cell's column."""

    def likeness(head: Head) -> float:
        return max(fuzz.ratio(head.text, name), fuzz.ratio(head.text, mended) - 1)

    best = max((head for head in at.table.heads if at.column in head.columns), key=likeness, default=None)
    if best is None or likeness(best) < _LIKE_A_HEAD:
        raise DecisionError(f"its column has no header `{name}` any more. Decide again, or remove it.")
    return best


def levelled(heads: list[Head]) -> list[Head]:
    """Without empty levels."""
    levels = sorted({head.level for head in heads})
    return [head._replace(level=levels.index(head.level)) for head in heads]


def with_cell(at: Spot, under: Spot, decision: Decision) -> Table:
    """The cell where the row of one meets the column of the other. No text blanks it."""
    table, row, text = at.table, at.table.rows[at.row], decision.text or ""
    there = row.cells.get(under.column)
    if decision.under and there and not there.is_typed and there.content.text != text:
        raise DecisionError(f"its place was blank, but now reads {there.content.text}. Decide again, or remove it.")
    cells = {column: cell for column, cell in row.cells.items() if column != under.column}
    if table.columns[under.column].role is Role.LABEL:  # it settles what the layout left in doubt about the row
        cells = {column: cell._replace(doubt="") for column, cell in cells.items()}
    if text and there:
        read = there.content.raw if there.is_typed else there.content.raw or there.content.text
        cells[under.column] = there._replace(content=_typed(text, there.content, read), spelled_out="", is_typed=True)
    elif text:
        cells[under.column] = _in_a_blank(at, under, text)
    if not cells:
        return with_rows(table, at.row, [replace(row, is_group=False, mark=Mark.NO_DATA)])
    is_group = row.is_group and (bool(there) or table.columns[under.column].role is not Role.VALUE)
    return with_rows(table, at.row, [in_order(replace(row, cells=cells, is_group=is_group))])


def _typed(text: str, before: Text, read: str) -> Text:
    return Text(text, before.box, None if is_in_text(before.box) else _SURE, raw=read, cell_id=before.cell_id)


def _in_a_blank(at: Spot, under: Spot, text: str) -> Cell:
    """It stands on the page of its nearest neighbour in the row, under the nearest cell of its column."""
    table, row = at.table, at.table.rows[at.row]
    beside = row.cells[min(row.cells, key=lambda column: (abs(column - under.column), column))]
    by_distance = sorted(enumerate(table.rows), key=lambda each: abs(each[0] - at.row))
    in_column = (each.cells.get(under.column) for _, each in by_distance)
    above = next((cell for cell in in_column if cell and cell.part == beside.part and cell.span == 1), under.cell)
    box = beside.content.box
    if not is_in_text(box):
        box = crossing(box, above.content.box, way_across(table, beside.part))
    return typed_cell(text, beside._replace(content=Text(text, box)))


def typed_cell(text: str, place: Cell) -> Cell:
    return Cell(_typed(text, place.content._replace(cell_id=0), ""), place.part, place.row, place.column, is_typed=True)


def with_rows(table: Table, at: int, rows: list[Row], count: int = 1) -> Table:
    """In place of so many."""
    return replace(table, rows=[*table.rows[:at], *rows, *table.rows[at + count :]])
