"""Pages of tables as flat frames: one for the later stages, and one for `tabproof read`."""

import json
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

import pandas as pd
import pyarrow

from tabproof.extract.notation import doubts_of
from tabproof.extract.tables import PageText, Table, Text
from tabproof.frames import Words
from tabproof.wording import CHOSEN

CELL_COLUMNS = ["source", "page", "table", "row", "col", "x0", "y0", "x1", "y1", "text", "confidence"]
CELL_COLUMNS += ["raw", "repair"]
OUTSIDE = 0  # the table number of text that is no cell
_NO_PLACE = (None,) * 5
_OF_WORDS = pyarrow.schema(
    dict.fromkeys(["line", "x0", "y0", "x1", "y1", "field", "start"], "int64")
    | {"text": "string", "confidence": "float64", "others": "string", "chosen": "string"}
    | dict.fromkeys(["grid", "row", "col", "span", "block"], "int64")
)

PageKey = tuple[str, int]  # the source, and the page in it
Pages = Mapping[PageKey, PageText]
_Word = tuple[int, Text, tuple[Any, ...]]  # its field, its content, and its place in a grid


def as_words(page: PageText) -> pyarrow.Table:
    """A page's words in a tenth of the room that its objects take."""
    rows = []
    for line, words in enumerate(_lines(page), 1):
        start = 0
        if not page.has_positions:  # so it is placed as a text
            words = [(0, part, _NO_PLACE) for _, word, _ in words for part in _split(word)]
        for field, word, place in words:
            box = word.box if page.has_positions else (None,) * 4
            others = json.dumps(word.others, ensure_ascii=False) if word.others else None
            seen, chosen = (word.raw, word.text) if word.raw else (word.text, None)
            rows.append((line, *box, field, start, seen, word.confidence, others, chosen, *place))
            start += len(seen) + 1
    return (
        pyarrow.table(list(map(list, zip(*rows, strict=True))), schema=_OF_WORDS) if rows else _OF_WORDS.empty_table()
    )


def words_frame_of(pages: Mapping[PageKey, pyarrow.Table]) -> pd.DataFrame:
    frame = pyarrow.concat_tables([_OF_WORDS.empty_table(), *pages.values()]).combine_chunks().to_pandas()
    keys = pd.DataFrame(list(pages), columns=["source", "page"])
    keys = keys.loc[keys.index.repeat([len(page) for page in pages.values()])].reset_index(drop=True)
    return Words.of(keys.join(frame))


def cells_frame(pages: Pages) -> pd.DataFrame:
    """Tables, rows and columns count from 1. Heads and all other text follow as table 0, by line and word."""
    rows = []
    for key, page in pages.items():
        outside = []
        for words in _lines(page):
            for _, word, (table, row, column, *_) in words:
                if table and row >= 0:
                    rows.append((*key, table, row + 1, column + 1, *_described(word)))
            if not table or row < 0:
                outside.append([part for _, word, _ in words for part in _split(word)])
        for line, parts in enumerate(outside, 1):
            rows += [(*key, OUTSIDE, line, at, *_described(each)) for at, each in enumerate(parts, 1)]
    return pd.DataFrame(rows, columns=CELL_COLUMNS).astype({"confidence": float})


def open_notations(pages: Pages) -> list[str]:
    """A sentence for each column whose numbers can be read in two ways."""
    return [
        f"{source}, page {page}, table {number}, column {column + 1}: {doubt}"
        for (source, page), content in pages.items()
        for number, table in enumerate(content.tables, 1)
        for column, doubt in doubts_of(table.columns).items()
    ]


def _described(word: Text) -> tuple[Any, ...]:
    return *word.box, word.text, word.confidence, word.raw or word.text, CHOSEN if word.raw else None


def _lines(page: PageText) -> Iterator[list[_Word]]:
    number = 0
    for part in page.parts:
        if not isinstance(part, Table):
            yield [(field, word, _NO_PLACE) for field, phrase in enumerate(part) for word in _split(phrase)]
            continue
        number += 1
        for _, cells in groupby(part.cells, key=lambda cell: cell.row):
            yield [
                (column, content, (number, row, column, span, bisect_right(part.blocks, column) - 1))
                for row, column, content, span in cells
            ]


def _split(phrase: Text) -> list[Text]:
    """A phrase's words, each with its share of the box."""
    words = phrase.text.split()
    x0, y0, x1, y1 = phrase.box
    if len(words) < 2 or y1 - y0 > x1 - x0:  # on a turned page the box does not tell which end is first
        return [phrase._replace(text=word) for word in words]
    step, start, parts = (x1 - x0) / len(" ".join(words)), 0, []
    for word in words:
        box = (round(x0 + start * step), y0, round(x0 + (start + len(word)) * step), y1)
        parts.append(Text(word, box, phrase.confidence))
        start += len(word) + 1
    return parts
