"""Show what an edit would make of a table, before it is saved."""

from typing import Any

from tabproof.decisions import Decision
from tabproof.decisions.anchors import Shelf
from tabproof.mend import edited
from tabproof.structure.table import PARTED_BY, Mark, Table

_ROWS, _COLUMNS = 4, 5  # around the edited cell


def preview_of(shelf: Shelf, edit: Decision) -> dict[str, Any]:
    """Return the headers and the cells around an edit, `before` and `after` it."""
    at, _, (after, *_) = edited(shelf, edit)
    around = max(at.row - 1, 0), max(at.column - _COLUMNS // 2, 0)
    return {"before": _excerpt(at.table, *around), "after": _excerpt(after, *around)}


def _excerpt(table: Table, first_row: int, first_column: int) -> list[list[str]]:
    columns, paths = range(first_column, min(first_column + _COLUMNS, len(table.columns))), table.paths
    rows = [row for row in table.rows[first_row : first_row + _ROWS] if row.mark is not Mark.NO_DATA]
    return [[PARTED_BY.join(paths[at]) for at in columns], *([row.text(at) for at in columns] for row in rows)]
