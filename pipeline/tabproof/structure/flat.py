"""Pages as flat lists in reading order: the words that a spec is matched with, and the cells of `tabproof read`."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

import pandas as pd
import pyarrow

from tabproof.extract.page import GUESSED, OF_TEXTS, PageKey, Text, words_of
from tabproof.extract.stored import others_as_json, with_keys
from tabproof.frames import Words
from tabproof.structure.page import PrintedPage
from tabproof.structure.table import PARTED_BY, Row, Table
from tabproof.wording import CHOSEN

EDGES = ["x0", "y0", "x1", "y1"]
CELL_COLUMNS = ["source", "page", "table", "row", "col", *EDGES, "text", "confidence", "raw", "repair"]
CELL_COLUMNS += ["labels", "heads", "title"]
OUTSIDE = 0  # the table number of text that is no cell
_NO_BOX, _NO_PLACE, _NO_MEANING = (None,) * 4, (None,) * 5, ("", "", "")
_FIGURES = re.compile(r"\W*\d[\d\W]*\w{0,2}\W*")
_OF_WORDS = pyarrow.schema(
    dict.fromkeys(["line", *EDGES, "field", "start"], "int64")
    | {"text": "string", "confidence": "float64", "others": "string", "chosen": "string"}
    | dict.fromkeys(["grid", "row", "col", "span", "block"], "int64")
)

_Word = tuple[int, Text, tuple[Any, ...]]  # its field, its content, and its place in a grid


class _Entry(NamedTuple):
    column: int
    span: int
    content: Text


def as_words(page: PrintedPage) -> pyarrow.Table:
    """A page's words in a tenth of the room that its objects take."""
    rows = []
    for line, words in enumerate(_lines_of_words(page), 1):
        start = 0
        if page.layout == GUESSED:  # so it is placed as a text
            words = [(0, part, _NO_PLACE) for _, word, _ in words for part in words_of(word)]
        for field, word, place in words:
            box = _NO_BOX if page.layout == GUESSED else word.box
            seen, chosen = (word.raw, word.text) if word.raw else (word.text, None)
            rows.append((line, *box, field, start, seen, word.confidence, others_as_json(word), chosen, *place))
            start += len(seen) + 1
    if not rows:
        return _OF_WORDS.empty_table()
    return pyarrow.table(list(map(list, zip(*rows, strict=True))), schema=_OF_WORDS)


def words_frame(pages: Mapping[PageKey, pyarrow.Table], plain_words: pd.DataFrame, sources: pd.Series) -> pd.DataFrame:
    """With the words of the texts, in the order of the sources."""
    order = {source: at for at, source in enumerate(sources.unique())}
    words = pd.concat([Words.of(with_keys(pages, _OF_WORDS)), plain_words])
    return words.sort_values("source", key=lambda each: each.map(order), kind="stable", ignore_index=True)


def _lines_of_words(page: PrintedPage) -> Iterator[list[_Word]]:
    """Lines of heads count backwards, unless they are numbers. Groups and notes have no place in the grid."""
    for part in page.parts:
        if not isinstance(part, Table):
            yield _loose(part.contents)
            continue
        heads = _lines_of_heads(part)
        head_rows, body_rows = count(-sum(not _are_numbers(line) for line in heads)), count()
        for line in heads:
            row = next(body_rows if _are_numbers(line) else head_rows)
            yield [_placed(part, row, entry) for entry in line]
        for each in part.rows:
            if each.is_group:
                yield _loose([entry.content for entry in _entries(each)])
                continue
            row = next(body_rows)
            yield [
                (entry.column, entry.content, _NO_PLACE) if entry.span > 1 else _placed(part, row, entry)
                for entry in _entries(each)
            ]


def _loose(phrases: Sequence[Text]) -> list[_Word]:
    return [(field, word, _NO_PLACE) for field, phrase in enumerate(phrases) for word in words_of(phrase)]


def _placed(table: Table, row: int, entry: _Entry) -> _Word:
    block = bisect_right(table.blocks, entry.column) - 1
    return entry.column, entry.content, (table.parts[0].number, row, entry.column, entry.span, block)


def _entries(row: Row) -> list[_Entry]:
    return [_Entry(at, cell.span, cell.content) for at, cell in sorted(row.cells.items())]


def _lines_of_heads(table: Table) -> list[list[_Entry]]:
    lines = defaultdict(list)
    for head in sorted(table.heads, key=lambda head: head.column):
        for line, content in head.pieces:
            lines[line].append(_Entry(head.column, head.span, content))
    return [lines[at] for at in sorted(lines)]


def _are_numbers(line: list[_Entry]) -> bool:
    numbers = sum(bool(_FIGURES.fullmatch(entry.content.text)) for entry in line)
    return numbers == len(line) or (numbers > 1 and numbers * 2 >= len(line) - 1)


def cells_frame(pages: Mapping[PageKey, PrintedPage], wholes: Sequence[Table]) -> pd.DataFrame:
    """Tables, rows and columns count from 1, as printed. Heads in words and other text follow as table 0."""
    meanings = {}
    for table in wholes:
        heads = [PARTED_BY.join(path) for path in table.paths]
        for row in table.rows:
            for at, cell in row.cells.items():
                meanings[cell.place] = PARTED_BY.join(cell.labels), heads[at], table.title
    records = []
    for key, page in pages.items():
        has_boxes = page.layout not in OF_TEXTS
        outside: list[list[Text]] = []
        for part in page.parts:
            if not isinstance(part, Table):
                outside.append(part.contents)
                continue
            lines = _lines_of_heads(part)
            outside += [[entry.content for entry in line] for line in lines if not _are_numbers(line)]
            rows = [
                [(at, content, ("", "", part.title)) for at, _, content in line] for line in lines if _are_numbers(line)
            ]
            rows += [
                [(at, cell.content, meanings.get(cell.place, _NO_MEANING)) for at, cell in sorted(row.cells.items())]
                for row in part.rows
            ]
            records += [
                (*key, part.parts[0].number, row, at + 1, *_described(content, has_boxes), *meaning)
                for row, cells in enumerate(rows, 1)
                for at, content, meaning in cells
            ]
        for line, phrases in enumerate(outside, 1):
            words = (word for phrase in phrases for word in words_of(phrase))
            records += [
                (*key, OUTSIDE, line, at, *_described(word, has_boxes), *_NO_MEANING)
                for at, word in enumerate(words, 1)
            ]
    frame = pd.DataFrame(records, columns=CELL_COLUMNS).astype({"confidence": float})
    return frame.astype(dict.fromkeys(EDGES, "Int64")) if frame["x0"].isna().any() else frame


def _described(word: Text, has_box: bool) -> tuple[Any, ...]:
    box = word.box if has_box else _NO_BOX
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
