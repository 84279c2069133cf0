"""Mends of where a table ends, whether it is one, and whether it means what it seems to."""

from dataclasses import replace

from tabproof.decisions import Decision
from tabproof.decisions.anchors import Spot
from tabproof.errors import DecisionError
from tabproof.mend.texts import levelled, typed_head
from tabproof.structure.facing import paired_by_labels, side_by_side
from tabproof.structure.likeness import have_same_heads
from tabproof.structure.table import Cell, Head, Mark, Role, Row, Table


def as_no_table(at: Spot, _: Spot, __: Decision) -> Table:
    rows = [replace(row, is_group=False, mark=Mark.NO_DATA) for row in at.table.rows]
    return replace(at.table, rows=rows, doubt="")


def with_meaning_confirmed(at: Spot, _: Spot, decision: Decision) -> Table:
    """End one doubt. If the text that it was about is read differently later, the new doubt is asked about again."""
    return replace(at.table, confirmed=(*at.table.confirmed, decision.doubt or ""))


def in_series(at: Spot, _: Spot, decision: Decision) -> Table:
    """Name the series of a table and of its like. Tables with one name are one series, and no name leaves it out."""
    return replace(at.table, series_name=decision.text)


def with_series_column(at: Spot, _: Spot, decision: Decision) -> Table:
    return replace(at.table, series_columns=(*at.table.series_columns, (decision.raw or "", decision.text or "")))


def split_table(at: Spot, _: Spot, decision: Decision) -> Table | list[Table]:
    """A table begins at the cell's row, or `across` at its column. Said of the first, that only ends the doubt."""
    is_across = decision.direction == "across"
    if not (at.column if is_across else at.row):
        return replace(at.table, doubt="")
    return list(_beside(at.table, at.column) if is_across else parted_at(at.table, at.row))


def parted_at(table: Table, row: int) -> tuple[Table, Table]:
    """The lower has the same heads, which are not printed over it."""
    heads = [typed_head(head.text, head.level, head.column, head.span) for head in table.heads]
    lower = replace(table, rows=table.rows[row:], heads=heads, doubt="")
    return _on_its_parts(replace(table, rows=table.rows[:row])), _on_its_parts(lower)


def _beside(table: Table, column: int) -> tuple[Table, Table]:
    left, right = _columns_of(table, range(column)), _columns_of(table, range(column, len(table.columns)))
    if not left.rows:
        raise DecisionError("no cell stands to its left. Remove the decision.")
    first, *others = right.columns
    if not right.columns_of(Role.LABEL) and first.role is Role.REMARK:
        right.columns = [first._replace(role=Role.LABEL), *others]
    return _on_its_parts(left), _on_its_parts(replace(right, doubt=""))


def _columns_of(table: Table, columns: range) -> Table:
    rows = []
    for row in table.rows:
        cells = {at - columns.start: cell for at, cell in row.cells.items() if at in columns}
        cells = {at: cell._replace(span=min(cell.span, len(columns) - at), labels=()) for at, cell in cells.items()}
        rows += [replace(row, cells=cells)] if cells else []
    heads: list[Head] = []
    for head in table.heads:
        if covered := [at - columns.start for at in head.columns if at in columns]:
            is_printed_here = head.column in columns
            moved = head._replace(column=covered[0], span=len(covered))
            heads.append(moved if is_printed_here else typed_head(head.text, head.level, covered[0], len(covered)))
    return replace(table, columns=table.columns[columns.start : columns.stop], heads=levelled(heads), rows=rows)


def _on_its_parts(table: Table) -> Table:
    return replace(table, parts=list(dict.fromkeys(cell.part for row in table.rows for cell in row.cells.values())))


def join_tables(at: Spot, to: Spot, decision: Decision) -> Table:
    """The table `at` goes on with the table `to`: under it, or `across`, beside it."""
    first, second = to.table, at.table
    if at.held is to.held:
        return first
    if decision.direction == "across":
        return _side_by_side(first, second)
    if len(first.columns) != len(second.columns):
        counts = f"{len(first.columns)} and {len(second.columns)}"
        raise DecisionError(f"the two tables have {counts} columns. Join or split columns first, until they match.")
    rows = [*first.rows, *([] if have_same_heads(first, second) else _heads_as_rows(second)), *second.rows]
    notes = list(dict.fromkeys(first.notes + second.notes))
    confirmed = first.confirmed + second.confirmed
    return replace(first, parts=first.parts + second.parts, rows=rows, notes=notes, confirmed=confirmed)


def _heads_as_rows(table: Table) -> list[Row]:
    """They stay in sight as rows that are not data, since they may be data after all."""
    rows: dict[int, Row] = {}
    for head in sorted(table.heads, key=lambda head: head.level):
        if any(head.content.box):
            row = rows.setdefault(head.level, Row({}, mark=Mark.NO_DATA))
            row.cells[head.column] = Cell(head.content, head.part or table.parts[0], 0, head.column)
    return list(rows.values())


def _side_by_side(left: Table, right: Table) -> Table:
    ours, theirs = (
        [at for at, row in enumerate(table.rows) if not row.is_group and row.mark is not Mark.NO_DATA]
        for table in (left, right)
    )
    pairs = paired_by_labels(left, right)
    if not pairs and len(ours) != len(theirs):
        counts = f"{len(ours)} and {len(theirs)}"
        raise DecisionError(
            f"the two tables have {counts} rows of data, and few labels in common. Edit their rows until they match."
        )
    return side_by_side(left, right, pairs or list(zip(ours, theirs, strict=True)))
