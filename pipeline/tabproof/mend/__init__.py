"""mend: change the stored tables as a person has decided, one decision after another. No page is read again."""

import hashlib
from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from tabproof.decisions import Decision, Decisions
from tabproof.decisions.anchors import Held, Shelf, Spot
from tabproof.errors import DecisionError
from tabproof.frames import TableCells, Tables
from tabproof.mend import columns, rows, tables, texts
from tabproof.mend.words import with_words_of
from tabproof.structure.labels import with_labels
from tabproof.structure.stored import Stored, stored_tables, text_pages_of
from tabproof.structure.table import Table

# Each is given the cell `at`, the cell `to` or `under` (or else the first again), and the decision.
Mend = Callable[[Spot, Spot, Decision], Table | list[Table]]
_MENDS: dict[str, Mend] = {
    "title": texts.with_title,
    "head": texts.with_head,
    "label": texts.with_cell,
    "cell": texts.with_cell,
    "head row": rows.as_heads,
    "group row": rows.as_group,
    "total row": rows.as_total,
    "data row": rows.as_data,
    "not data": rows.as_no_data,
    "add row": rows.with_row_added,
    "split row": rows.split_row,
    "join rows": rows.join_rows,
    "no column": columns.without_column,
    "split column": columns.split_column,
    "join columns": columns.join_columns,
    "split table": tables.split_table,
    "join tables": tables.join_tables,
    "no table": tables.as_no_table,
    "confirm meaning": tables.with_meaning_confirmed,
    "series": tables.in_series,
    "series column": tables.with_series_column,
}
_DIGEST = 12


def mend(stored: Stored, decisions: Decisions) -> Stored:
    shelf = Shelf(stored)
    for position, decision in decisions.only(lambda each: each.is_a_mend).entries.items():
        with decisions.applying(position):
            _apply(shelf, decision)
    return _stored(shelf) if any(held.mends for held in shelf.tables) else stored


def mended_words(words: pd.DataFrame, mended: Stored) -> pd.DataFrame:
    """The words of a book, in step with its mended tables. No line is added or taken away."""
    numbers = mended.tables.loc[mended.tables["mends"] != "", "table"]
    cells = mended.table_cells[mended.table_cells["table"].isin(numbers)]
    return with_words_of(cells, words) if len(cells) else words


def edited(shelf: Shelf, decision: Decision) -> tuple[Spot, Spot, list[Table]]:
    """Return the two cells that an edit names, and what it makes of their table. The shelf is not changed."""
    assert decision.at
    at, other = shelf.find(decision.at), shelf.find(decision.to or decision.under or decision.at)
    if at.held is not other.held and decision.action != "join tables":
        raise DecisionError("its two cells are no longer in one table. Decide again.")
    made = _MENDS[decision.action](at, other, decision)
    return at, other, made if isinstance(made, list) else [made]


def _apply(shelf: Shelf, decision: Decision) -> None:
    at, other, (first, *others) = edited(shelf, decision)
    history = f"{at.held.mends} {other.held.mends} {decision.model_dump_json()}"
    digest = hashlib.sha256(history.encode()).hexdigest()[:_DIGEST]
    others = [_renumbered(each, shelf) if each.parts[0] in first.parts else each for each in others]
    place = shelf.tables.index(other.held)
    shelf.tables[place : place + 1] = [Held(shelf.stored, table=each, mends=digest) for each in (first, *others)]
    if at.held is not other.held:
        shelf.tables.remove(at.held)


def _renumbered(table: Table, shelf: Shelf) -> Table:
    """A table that begins within a printed one needs a number of its own on that page."""
    first, cells = table.parts[0], shelf.stored.table_cells
    begun = [part for held in shelf.tables if held.mends for part in held.table.parts[:1] if part[:2] == first[:2]]
    printed = cells.loc[(cells["source"] == first.source) & (cells["page"] == first.page), "part"]
    new_part = first._replace(number=max(printed.max(), *(part.number for part in begun), 0) + 1)
    renamed = {part: new_part if part[:2] == first[:2] else part for part in table.parts}
    return replace(
        table,
        parts=list(dict.fromkeys(renamed.values())),
        heads=[
            head._replace(part=new_part) if head.part and head.part[:2] == first[:2] else head for head in table.heads
        ],
        rows=[
            replace(row, cells={at: cell._replace(part=renamed[cell.part]) for at, cell in row.cells.items()})
            for row in table.rows
        ],
    )


def _stored(shelf: Shelf) -> Stored:
    """Numbered anew."""
    changed = {number: held for number, held in enumerate(shelf.tables, 1) if held.mends}
    made = stored_tables((with_labels(held.table) for held in changed.values()), text_pages_of(shelf.stored))
    made.tables["mends"] = [held.mends for held in changed.values()]
    ids = made.table_cells["cell_id"]
    is_new = ids == 0  # a person has typed it, or split it off
    made.table_cells["cell_id"] = ids.mask(is_new, shelf.stored.table_cells["cell_id"].max() + is_new.cumsum())
    of_kept = {held.number: number for number, held in enumerate(shelf.tables, 1) if not held.mends}
    of_made = dict(enumerate(changed, 1))

    def together(kept: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
        both = [frame.assign(table=frame["table"].map(numbers)) for frame, numbers in ((kept, of_kept), (new, of_made))]
        return pd.concat(both).dropna(subset="table").sort_values("table", kind="stable")

    frames = map(together, shelf.stored, made)
    return Stored(Tables.of(next(frames)), TableCells.of(next(frames)))
