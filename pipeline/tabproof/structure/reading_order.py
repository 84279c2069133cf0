"""A page's words in reading order, for the captions, titles and heads that a spec looks for, and for `clean`."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

import pandas as pd
import pyarrow

from tabproof.extract.page import GUESSED, PageKey, Text, words_of
from tabproof.extract.piece_rows import others_as_json, with_keys
from tabproof.frames import EDGES, Words
from tabproof.structure.page import PrintedPage
from tabproof.structure.table import Row, Table

NO_EDGES, _NO_PLACE = (None,) * 4, (None,) * 5
_FIGURES = re.compile(r"\W*\d[\d\W]*\w{0,2}\W*")
_OF_WORDS = pyarrow.schema(
    dict.fromkeys(["line", *EDGES, "field", "start"], "int64")
    | {"text": "string", "confidence": "float64", "others": "string", "chosen": "string"}
    | dict.fromkeys(["grid", "row", "col", "span", "block", "cell_id"], "int64")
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
            box = NO_EDGES if page.layout == GUESSED else word.box
            cell_id = None if page.layout == GUESSED else word.cell_id or None
            seen, chosen = (word.raw, word.text) if word.raw else (word.text, None)
            rows.append(
                (line, *box, field, start, seen, word.confidence, others_as_json(word), chosen, *place, cell_id)
            )
            start += len(seen) + 1
    if not rows:
        return _OF_WORDS.empty_table()
    return pyarrow.table(list(map(list, zip(*rows, strict=True))), schema=_OF_WORDS)


def words_frame(pages: Mapping[PageKey, pyarrow.Table], plain_words: pd.DataFrame, sources: pd.Series) -> pd.DataFrame:
    """With the words of the texts, in the order of the sources."""
    of_pages = with_keys(pages, _OF_WORDS, Words)
    if not len(plain_words) or not len(of_pages):  # each is in order already
        return of_pages if len(of_pages) else plain_words
    order = {source: at for at, source in enumerate(sources.unique())}
    words = pd.concat([of_pages, plain_words])
    return words.sort_values("source", key=lambda each: each.map(order), kind="stable", ignore_index=True)


def _lines_of_words(page: PrintedPage) -> Iterator[list[_Word]]:
    """Lines of heads count backwards, unless they are numbers. Groups and notes have no place in the grid."""
    for part in page.parts:
        if not isinstance(part, Table):
            yield _loose(part.contents)
            continue
        heads = lines_of_heads(part)
        head_rows, body_rows = count(-sum(not are_numbers(line) for line in heads)), count()
        for line in heads:
            row = next(body_rows if are_numbers(line) else head_rows)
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


def lines_of_heads(table: Table) -> list[list[_Entry]]:
    lines = defaultdict(list)
    for head in sorted(table.heads, key=lambda head: head.column):
        for line, content in head.pieces:
            lines[line].append(_Entry(head.column, head.span, content))
    return [lines[at] for at in sorted(lines)]


def are_numbers(line: list[_Entry]) -> bool:
    numbers = sum(bool(_FIGURES.fullmatch(entry.content.text)) for entry in line)
    return numbers == len(line) or (numbers > 1 and numbers * 2 >= len(line) - 1)
