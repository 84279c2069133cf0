"""What `tabproof read` lists: each cell as it is printed, with what it means, and what is left open."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from tabproof.extract.page import OF_TEXTS, PageKey, Text, words_of
from tabproof.frames import EDGES
from tabproof.structure.meaning import is_data
from tabproof.structure.meaning_status import explained, meanings_of
from tabproof.structure.page import PrintedPage
from tabproof.structure.reading_order import NO_EDGES, are_numbers, lines_of_heads
from tabproof.structure.table import PARTED_BY, Role, Table
from tabproof.wording import CHOSEN

CELL_COLUMNS = ["source", "page", "table", "row", "col", *EDGES, "text", "confidence", "raw", "repair"]
CELL_COLUMNS += ["labels", "heads", "title"]
OUTSIDE = 0  # the table number of text that is no cell
_OF_MEANING = ["meaning_status", "meaning_reason"]
_NO_MEANING = ("", "", "", None)  # labels, headers, title, and the position among the values of the book


def cells_frame(
    pages: Mapping[PageKey, PrintedPage], wholes: Sequence[Table], hidden_in: Mapping[tuple[Any, ...], str] = {}
) -> pd.DataFrame:
    """Tables, rows and columns count from 1, as printed. Heads in words and other text follow as table 0.

    `hidden_in` says what hides a workbook's cell, by its source, page, column and line. It becomes a column, `caution`.
    """
    meanings, values = {}, list[tuple[Any, ...]]()
    for number, table in enumerate(wholes):
        heads, of_table = [PARTED_BY.join(path) for path in table.paths], meanings_of(table)
        for row_at, row in enumerate(table.rows):
            for at, cell in row.cells.items():
                is_value = is_data(row) and table.columns[at].role is Role.VALUE
                labels = PARTED_BY.join(cell.labels)
                meanings[cell.place] = labels, heads[at], table.title, len(values) if is_value else None
                if is_value:
                    values.append((number, labels, heads[at], *of_table.at(row_at, at, 0)))
    records = []

    def hiding(key: PageKey, word: Text) -> str | None:
        return hidden_in.get((*key, *word.box[:2]))

    for key, page in pages.items():
        has_boxes = page.layout not in OF_TEXTS
        outside: list[list[Text]] = []
        for part in page.parts:
            if not isinstance(part, Table):
                outside.append(part.contents)
                continue
            lines = lines_of_heads(part)
            outside += [[entry.content for entry in line] for line in lines if not are_numbers(line)]
            of_heads: tuple[Any, ...] = ("", "", part.title, None)
            rows = [[(at, content, of_heads) for at, _, content in line] for line in lines if are_numbers(line)]
            rows += [
                [(at, cell.content, meanings.get(cell.place, _NO_MEANING)) for at, cell in sorted(row.cells.items())]
                for row in part.rows
            ]
            records += [
                (
                    *key,
                    part.parts[0].number,
                    row,
                    at + 1,
                    *_described(content, has_boxes),
                    *meaning,
                    hiding(key, content),
                )
                for row, cells in enumerate(rows, 1)
                for at, content, meaning in cells
            ]
        for line, phrases in enumerate(outside, 1):
            words = (word for phrase in phrases for word in words_of(phrase))
            records += [
                (*key, OUTSIDE, line, at, *_described(word, has_boxes), *_NO_MEANING, hiding(key, word))
                for at, word in enumerate(words, 1)
            ]
    frame = pd.DataFrame(records, columns=[*CELL_COLUMNS, "value", "caution"]).astype({"confidence": float})
    statuses = explained(pd.DataFrame(values, columns=["table", "labels", "heads", "meaning_status", "meaning_doubt"]))
    frame[_OF_MEANING] = statuses.reindex(frame["value"].astype(float)).set_axis(frame.index).astype("str")
    frame = frame[[*CELL_COLUMNS, *(["caution"] if hidden_in else []), *_OF_MEANING]]
    return frame.astype(dict.fromkeys(EDGES, "Int64")) if frame["x0"].isna().any() else frame


def _described(word: Text, has_box: bool) -> tuple[Any, ...]:
    box = word.box if has_box else NO_EDGES
    return *box, word.text, word.confidence, word.raw or word.text, CHOSEN if word.raw else None


def open_notations(tables: Sequence[Table]) -> list[str]:
    """A sentence for each printed column whose numbers can be read in two ways."""
    return [
        f"{table.parts[0]}, column {at}: {column.doubt}"
        for table in tables
        for at, column in enumerate(table.columns, 1)
        if column.doubt
    ]


def doubtful_joins(wholes: Sequence[Table]) -> list[str]:
    return [
        f"{table.parts[0]}: It may go on from the page before, but was not joined: {table.doubt}."
        for table in wholes
        if table.doubt
    ]
