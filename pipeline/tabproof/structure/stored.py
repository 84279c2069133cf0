"""Whole tables as two frames: one row for each table, and one for each of its heads and cells."""

import json
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow

from tabproof.extract.page import ALIGNED, COUNTED, Box, PageKey, Text
from tabproof.extract.piece_rows import others_as_json, others_from_json
from tabproof.frames import EDGES, TableCells, Tables
from tabproof.memory import give_back_memory
from tabproof.structure.book_notation import Settled
from tabproof.structure.meaning_status import Meaning, meanings_of
from tabproof.structure.notation import Marks
from tabproof.structure.table import PARTED_BY, Cell, Column, Head, Mark, Part, Role, Row, Table

BODY_ROLES = [role.value for role in Role]
_TEXTS = ("title", "units", "doubt", "section", "introduction")
_CELLS_AT_ONCE = 5000
_CELLS = pyarrow.schema(
    {"cell_id": "int64", "table": "int64", "role": "string", "row": "int64", "col": "int64", "span": "int64"}
    | {"mark": "string", "is_typed": "bool", "indent": "float64", "spelled_out": "string", "is_ruled_off": "bool"}
    | {"labels": "string", "heads": "string", "source": "string", "page": "int64", "part": "int64"}
    | dict.fromkeys(["line", "across", "last_across", *EDGES], "int64")
    | {"text": "string", "raw": "string", "confidence": "float64", "others": "string"}
    | dict.fromkeys(["marks", "marks_doubt", "header_doubt", "cell_doubt", "meaning_status", "meaning_doubt"], "string")
)


class Stored(NamedTuple):
    tables: pd.DataFrame
    table_cells: pd.DataFrame

    def by_id(self, columns: list[str]) -> pd.DataFrame:
        """Return some columns of the cells, with the cells' ids as the index."""
        return self.table_cells[columns].set_axis(self.table_cells["cell_id"])

    def usable(self, with_texts: bool) -> "Stored":
        """Return the tables that a spec can use. Those of texts serve only some specs."""
        if with_texts:
            return self
        cells = self.table_cells[self.table_cells["line"].isna()]
        return Stored(self.tables[self.tables["table"].isin(cells["table"])], cells)


def stored_tables(tables: Iterable[Table], text_pages: Mapping[PageKey, str] = {}) -> Stored:
    """`text_pages` has the layout of each page of a text."""
    records, cells = [], [_CELLS.empty_table()]
    for number, table in enumerate(tables, 1):
        first = table.parts[0]
        place = {"table": number, "source": first.source, "page": first.page, "part": first.number}
        size = {"parts": len(table.parts), "rows": len(table.rows), "columns": len(table.columns)}
        words = {name: getattr(table, name) for name in _TEXTS}
        words |= {"notes": "\n".join(table.notes), "confirmed": "\n".join(table.confirmed)}
        words |= {"series_name": table.series_name, "series_columns": json.dumps(table.series_columns)}
        is_counted = text_pages.get((first.source, first.page)) == COUNTED
        records.append(place | size | words | {"is_counted": is_counted, "mends": ""})
        entries = _entries(number, table, text_pages)
        while batch := list(islice(entries, _CELLS_AT_ONCE)):
            cells.append(pyarrow.table(list(map(list, zip(*batch, strict=True))), schema=_CELLS))
    give_back_memory(sum(map(len, cells)))
    return Stored(Tables.of(records), TableCells.of_parts(cells))


def _entries(number: int, table: Table, text_pages: Container[PageKey]) -> Iterator[tuple[Any, ...]]:
    heads = [PARTED_BY.join(path) for path in table.paths]
    of_columns = [("".join(column.marks), column.doubt, column.header_doubt) for column in table.columns]
    meanings = meanings_of(table)
    for head in table.heads:
        under = (row.cells[head.column].part for row in table.rows if head.column in row.cells)
        part = head.part or next(under, table.parts[0])
        place, no_facts = (head.level, head.column, head.span), ("", head.is_typed, 0.0, "", False, "", "")
        read = _as_read(part, content := head.content, head.is_typed, text_pages)
        doubts = *of_columns[head.column], "", *meanings.of_names.get(content.cell_id, Meaning())
        yield content.cell_id, number, "head", *place, *no_facts, *read, *doubts
    for at, row in enumerate(table.rows):
        for column, cell in sorted(row.cells.items()):
            facts = row.mark.value, cell.is_typed, cell.indent, cell.spelled_out, row.is_ruled_off
            paths = PARTED_BY.join(cell.labels), heads[column]
            read = _as_read(cell.part, cell.content, cell.is_typed, text_pages)
            role, place = _role(table, row, column), (at, column, cell.span)
            doubts = *of_columns[column], cell.doubt, *meanings.at(at, column, cell.content.cell_id)
            yield cell.content.cell_id, number, role, *place, *facts, *paths, *read, *doubts


def _role(table: Table, row: Row, column: int) -> str:
    if row.mark is Mark.NO_DATA:
        return row.mark.value
    if row.is_group:
        return "group"
    return "note" if row.cells[column].span > 1 else table.columns[column].role.value


def _as_read(part: Part, content: Text, is_typed: bool, text_pages: Container[PageKey]) -> tuple[Any, ...]:
    left, top, right, _ = content.box
    is_of_a_text = (part.source, part.page) in text_pages
    place = (top, left, right, *[None] * 4) if is_of_a_text else (None, None, None, *content.box)
    raw = content.raw if is_typed else content.raw or content.text
    return *part, *place, content.text, raw, content.confidence, others_as_json(content)


def with_notations(cells: pd.DataFrame, notations: Sequence[Sequence[Settled]], book: Marks) -> pd.DataFrame:
    """Set the notation of each column. `notations` has a list for each table; an empty one stands for the book's."""
    widths = np.array([0, *map(len, notations)])
    every = [*(column for table in notations for column in table), Settled(book)]
    tables = cells["table"].to_numpy()
    at = np.where(widths[tables] > 0, np.cumsum(widths)[tables - 1] + cells["col"].to_numpy(), len(every) - 1)
    return cells.assign(
        marks=pd.array(["".join(column.marks) for column in every], dtype="str")[at],
        marks_doubt=pd.array([column.doubt for column in every], dtype="str")[at],
    )


def text_pages_of(stored: Stored) -> dict[PageKey, str]:
    """As `stored_tables` takes them."""
    cells = stored.table_cells
    pages = cells.loc[cells["line"].notna(), ["table", "source", "page"]].drop_duplicates()
    counted = set(stored.tables.loc[stored.tables["is_counted"], "table"])
    return {
        (source, page): COUNTED if table in counted else ALIGNED for table, source, page in pages.to_numpy().tolist()
    }


def is_in_text(box: Box) -> bool:
    """In a table that `table_of` gives, such a cell's box is one point: its place across, and its line."""
    return box[:2] == box[2:]


def table_of(stored: Stored, number: int) -> Table:
    """One table again, but for where its columns stand. `with_labels` gives it its labels."""
    (facts,) = stored.tables[stored.tables["table"] == number].to_dict("records")
    entries = stored.table_cells[stored.table_cells["table"] == number]
    heads, rows, roles = [], dict[int, Row](), dict[int, Role]()
    for record in pyarrow.Table.from_pandas(entries, _CELLS, preserve_index=False, nthreads=1).to_pylist():
        each = SimpleNamespace(**record)
        part, raw = Part(each.source, each.page, each.part), each.raw if each.is_typed or each.raw != each.text else ""
        box = (each.x0, each.y0, each.x1, each.y1) if each.line is None else (each.across, each.line) * 2
        content = Text(each.text, box, each.confidence, others_from_json(each.others), raw, each.cell_id)
        if each.role == "head":
            heads.append(Head(each.row, each.col, each.span, each.text, ((0, content),), part, each.is_typed))
            continue
        labels = tuple(filter(None, each.labels.split(PARTED_BY)))
        row = rows.setdefault(each.row, Row({}, each.role == "group", each.is_ruled_off, labels, Mark(each.mark)))
        of_its_page = () if labels == row.labels else labels  # a facing page may call the row otherwise
        facts_of_cell = each.span, each.indent, each.spelled_out, of_its_page, each.is_typed, each.cell_doubt
        row.cells[each.col] = Cell(content, part, each.row, each.col, *facts_of_cell)
        if each.role in list(Role):
            roles[each.col] = Role(each.role)
    parts = list(dict.fromkeys(cell.part for row in rows.values() for cell in row.cells.values()))
    blank = {"marks": entries["marks"].iloc[0], "marks_doubt": "", "header_doubt": ""}
    of_columns = entries.drop_duplicates("col").set_index("col")[list(blank)].reindex(range(facts["columns"]))
    columns = [
        Column(roles.get(at, Role.VALUE), at, at + 1, (marks[0], marks[1:]), *doubts)
        for at, marks, *doubts in of_columns.fillna(blank).itertuples()
    ]
    words = {name: facts[name] for name in _TEXTS}
    words |= {"notes": facts["notes"].splitlines(), "confirmed": tuple(facts["confirmed"].splitlines())}
    words["series_name"] = None if pd.isna(facts["series_name"]) else facts["series_name"]
    words["series_columns"] = tuple(map(tuple, json.loads(facts["series_columns"])))
    return Table(parts, columns, heads, list(rows.values()), **words)
