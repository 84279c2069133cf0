"""Whole tables as two frames: one row for each table, and one for each of its heads and cells."""

from collections.abc import Container, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd
import pyarrow

from tabproof.extract.page import COUNTED, PageKey, Text
from tabproof.extract.stored import others_as_json
from tabproof.frames import TableCells, Tables
from tabproof.structure.table import PARTED_BY, Part, Table

_CELLS = pyarrow.schema(
    {"table": "int64", "role": "string", "row": "int64", "col": "int64", "span": "int64"}
    | {"labels": "string", "heads": "string", "source": "string", "page": "int64", "part": "int64"}
    | dict.fromkeys(["line", "across", "x0", "y0", "x1", "y1"], "int64")
    | {"text": "string", "raw": "string", "confidence": "float64", "others": "string"}
)


class Stored(NamedTuple):
    tables: pd.DataFrame
    table_cells: pd.DataFrame


def stored_tables(tables: Iterable[Table], text_pages: Mapping[PageKey, str] = {}) -> Stored:
    """`text_pages` has the layout of each page of a text."""
    records, cells = [], [_CELLS.empty_table()]
    for number, table in enumerate(tables, 1):
        first = table.parts[0]
        place = {"table": number, "source": first.source, "page": first.page, "parts": len(table.parts)}
        size = {"rows": len(table.rows), "columns": len(table.columns)}
        words = {"title": table.title, "units": table.units, "notes": "\n".join(table.notes), "doubt": table.doubt}
        records.append(place | size | words | {"is_counted": text_pages.get((first.source, first.page)) == COUNTED})
        cells.append(
            pyarrow.table(list(map(list, zip(*_entries(number, table, text_pages), strict=True))), schema=_CELLS)
        )
    return Stored(Tables.of(records), TableCells.of(pyarrow.concat_tables(cells).combine_chunks().to_pandas()))


def _entries(number: int, table: Table, text_pages: Container[PageKey]) -> Iterator[tuple[Any, ...]]:
    heads = [PARTED_BY.join(path) for path in table.paths]
    for head in table.heads:
        part = next((row.cells[head.column].part for row in table.rows if head.column in row.cells), table.parts[0])
        yield number, "head", head.level, head.column, head.span, "", "", *_as_read(part, head.content, text_pages)
    for at, row in enumerate(table.rows):
        for column, cell in sorted(row.cells.items()):
            role = "group" if row.is_group else "note" if cell.span > 1 else table.columns[column].role.value
            paths = PARTED_BY.join(cell.labels), heads[column]
            yield number, role, at, column, cell.span, *paths, *_as_read(cell.part, cell.content, text_pages)


def _as_read(part: Part, content: Text, text_pages: Container[PageKey]) -> tuple[Any, ...]:
    left, top, _, _ = content.box
    place = (top, left, *[None] * 4) if (part.source, part.page) in text_pages else (None, None, *content.box)
    return *part, *place, content.text, content.raw or content.text, content.confidence, others_as_json(content)
