"""Mends of what a row is, and of where one ends."""

from dataclasses import replace

from tabproof.decisions import Decision
from tabproof.decisions.anchors import Spot
from tabproof.errors import DecisionError
from tabproof.mend.places import beyond, merged, parted, way_down
from tabproof.mend.tables import parted_at
from tabproof.mend.texts import head_named, levelled, typed_cell, with_heads, with_rows
from tabproof.structure.likeness import are_alike
from tabproof.structure.stored import is_in_text
from tabproof.structure.table import Cell, Head, Mark, Role, Row, Table


def as_heads(at: Spot, _: Spot, __: Decision) -> Table | list[Table]:
    """The lowest line of heads; or, below rows of data, the heads of a table that begins there."""
    table, row = at.table, at.table.rows[at.row]
    if at.row + 1 == len(table.rows):
        raise DecisionError("no row stands under it. Mark it as `not data`.")
    if any(not each.is_group and each.mark is not Mark.NO_DATA for each in table.rows[: at.row]):
        upper, lower = parted_at(table, at.row)
        return [upper, with_heads(replace(lower, rows=lower.rows[1:]), _heads_from(row, 0), range(len(table.columns)))]
    level = 1 + max((head.level for head in table.heads), default=-1)
    return with_heads(with_rows(table, at.row, []), table.heads + _heads_from(row, level), row.cells)


def _heads_from(row: Row, level: int) -> list[Head]:
    return [
        Head(level, column, cell.span, cell.content.text, ((0, cell.content),), cell.part, cell.is_typed)
        for column, cell in row.cells.items()
    ]


def as_group(at: Spot, _: Spot, __: Decision) -> Table:
    """If it has numbers beside its label, they stay, as the group's own row."""
    table, row = at.table, at.table.rows[at.row]
    labels = {column: cell for column, cell in row.cells.items() if table.columns[column].role is not Role.VALUE}
    values = {column: cell for column, cell in row.cells.items() if column not in labels}
    if row.is_group or not labels or not values:
        return with_rows(table, at.row, [replace(row, is_group=True, mark=Mark.NONE)])
    return with_rows(table, at.row, [Row(labels, is_group=True), replace(row, cells=values, mark=Mark.NONE)])


def as_total(at: Spot, _: Spot, __: Decision) -> Table:
    return _marked(at.table, range(at.row, at.row + 1), Mark.TOTAL)


def as_data(at: Spot, _: Spot, decision: Decision) -> Table:
    """With `raw`: the line of heads in which that head stands was the first row."""
    table = at.table
    if not decision.raw:
        return _marked(table, range(at.row, at.row + 1), Mark.DATA)
    level = head_named(at, decision.raw).level
    line = [head for head in table.heads if head.level == level and any(head.content.box)]
    if not line:
        raise DecisionError("that header is not printed here. Add a row, and type it.")
    cells = {head.column: Cell(head.content, head.part or at.cell.part, 0, head.column) for head in line}
    heads = levelled([head for head in table.heads if head not in line])
    return with_heads(replace(table, rows=[Row(cells, mark=Mark.DATA), *table.rows]), heads, cells)


def as_no_data(at: Spot, to: Spot, _: Decision) -> Table:
    return _marked(at.table, range(min(at.row, to.row), max(at.row, to.row) + 1), Mark.NO_DATA)


def _marked(table: Table, rows: range, mark: Mark) -> Table:
    def marked(row: Row) -> Row:
        cells = {at: cell._replace(span=1) for at, cell in row.cells.items()}
        return replace(row, cells=cells, is_group=False, mark=mark)

    return with_rows(table, rows.start, [marked(table.rows[at]) for at in rows], len(rows))


def with_row_added(at: Spot, _: Spot, decision: Decision) -> Table:
    """Under a row, with only its first cell. If a newer reader has found the row, there is nothing to add."""
    table, above, text = at.table, at.table.rows[at.row], decision.text or ""
    if not text:
        raise DecisionError("a new row needs the text of its first cell. Type it.")
    column = (table.columns_of(Role.LABEL) or [0])[0]
    if any(are_alike(row.text(column), text) for row in table.rows[at.row + 1 : at.row + 2]):
        return table
    over = above.cells.get(column, above.cells[min(above.cells)])
    box = beyond(over.content.box, way_down(table, over.part))
    cell = typed_cell(text, over._replace(content=over.content._replace(box=box)))._replace(indent=over.indent)
    return with_rows(table, at.row, [above, Row({column: cell})])


def split_row(at: Spot, _: Spot, decision: Decision) -> Table:
    """Each cell of values gives the second half of its words to the lower row. `text` is that row's label."""
    table, row, label = at.table, at.table.rows[at.row], decision.text or ""
    upper, lower = dict(row.cells), {}
    for column, cell in row.cells.items():
        text, words = cell.content.text, cell.content.text.split()
        if table.columns[column].role is Role.VALUE:
            second = " ".join(words[(len(words) + 1) // 2 :])
        else:
            second = label if label and text.endswith(f" {label}") else ""
        if second:
            first = " ".join(words).removesuffix(second).strip()
            upper[column], half = parted(cell, first, second, way_down(table, cell.part))
            box = half.content.box
            lower[column] = (
                half._replace(content=half.content._replace(box=beyond(box, (0, 1)))) if is_in_text(box) else half
            )
    if not lower:
        raise DecisionError("none of its cells holds two texts. Add a row instead.")
    column = (table.columns_of(Role.LABEL) or [0])[0]
    if label and column not in lower:
        over = row.cells.get(column, at.cell)
        box = beyond(over.content.box, way_down(table, over.part))
        lower[column] = typed_cell(label, over._replace(content=over.content._replace(box=box)))
    return with_rows(table, at.row, [replace(row, cells=upper), Row(lower)])


def join_rows(at: Spot, to: Spot, _: Decision) -> Table:
    table, (first, second) = at.table, sorted((at.row, to.row))
    if first == second:
        return table
    if second > first + 1:
        raise DecisionError("other rows now stand between the two. Decide again, or remove it.")
    upper, lower = table.rows[first], table.rows[second]
    cells = upper.cells | lower.cells
    for column in upper.cells.keys() & lower.cells.keys():
        texts = upper.text(column), lower.text(column)
        if table.columns[column].role is Role.VALUE and all(any(map(str.isdigit, text)) for text in texts):
            raise DecisionError(f"both rows have a number in one column, {' and '.join(texts)}. Blank one first.")
        cells[column] = merged(upper.cells[column], lower.cells[column])
    is_group = upper.is_group and lower.is_group
    cells = {column: cell if is_group else cell._replace(span=1) for column, cell in cells.items()}
    return with_rows(table, first, [replace(upper, cells=cells, is_group=is_group)], count=2)
