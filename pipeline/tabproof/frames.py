"""The typed tables that pass from stage to stage, and how they are stored."""

import io
import re
from collections.abc import Container
from functools import cache, partial
from inspect import get_annotations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pandera.pandas as pa
import pyarrow
import pyarrow.parquet

from tabproof.errors import TabproofError
from tabproof.files import write_atomically
from tabproof.wording import FLOAT_FIGURES, plain

FORMAT_VERSION = 1
_RUNS = re.compile(r"^(?![-+]?(?:\d+\.?\d*|\.\d+)$)(?=\s*[=+\-@＝＋－＠]|[\t\r\n])")  # in a spreadsheet

EDGES = ["x0", "y0", "x1", "y1"]  # of a box on a page
# From best to worst: a row's status is the last of its cells'.
STATUSES = ["verified", "cleaned", "unchecked", "corrected", "misprint", "reconstructed", "doubtful", "unresolved"]
# Of a number's label and header, from best to worst too:
CONFIRMED, UNCHECKED, DOUBTFUL = MEANING_STATUSES = ["confirmed", "unchecked", "doubtful"]
# On a number of somebody's transcription:
VERDICTS = ["agrees", "differs", "misplaced", "not on page", "missing", "unsure"]
AGREES, DIFFERS, MISPLACED, NOT_ON_PAGE, MISSING, UNSURE = VERDICTS
KINDS_OF_NUMBER = ["value", "share", "of which", "total", "mean"]
RELATION_KINDS = ["argument", "formula", "share", "sum", "mean", "whole", "difference", "ratio", "curve", "copy"]
NOTE_KINDS = [
    "unreadable",
    "misfit",
    "failed",
    "hidden",
    "handwriting",
    "binding",
    "systematic",
    "spread",
    "unsearched",
    "notation",
    "unwitnessed",
    "missing",
    "unplaced",
    "caption",
    "apart",
]
FAILURES = ["unreadable", "failed", "unsearched", "unwitnessed"]  # the notes that say that some work was not done
CAUTIONS = ["hidden", "handwriting"]  # the notes on cells that were read, but are not to be trusted


Note = dict[str, Any]  # a row of Notes, with the columns that it needs


class Frame(pa.DataFrameModel):
    class Config:
        strict = True

    @classmethod
    def of(cls, data: Any) -> pd.DataFrame:
        """Rows or a frame, with this model's columns and types. Columns that are absent become null."""
        frame = pd.DataFrame(data, copy=False).reindex(columns=cls.names()).reset_index(drop=True)
        for (name, kind), found in zip(_types(cls).items(), frame.dtypes, strict=True):
            if found != kind:
                frame[name] = frame[name].astype(kind)
        return frame

    @classmethod
    def of_parts(cls, parts: list[pyarrow.Table]) -> pd.DataFrame:
        """The same for Arrow tables, one under another. A column at a time, so that no third copy is held."""
        whole, types = pyarrow.concat_tables(parts), _types(cls)
        return cls.of(
            {name: whole[name].combine_chunks().to_pandas().astype(types[name]) for name in whole.column_names}
        )

    @classmethod
    def names(cls) -> list[str]:
        return list(_types(cls))


@cache
def _types(model: type[Frame]) -> dict[str, Any]:
    inherited = {name for base in Frame.__mro__ for name in get_annotations(base)}
    stated = {name: kind for base in reversed(model.__mro__) for name, kind in get_annotations(base).items()}
    annotations = {name: kind for name, kind in stated.items() if name not in inherited}
    return {
        name: pd.api.types.pandas_dtype(kind() if kind is pd.Int64Dtype else kind) for name, kind in annotations.items()
    }


class Pages(Frame):
    """ingest: one row for each page image, each file of text, and each file or page that cannot be read."""

    source: str
    path: str
    sha256: str
    kind: str = pa.Field(isin=["text", "workbook", "ocr", "image", "pdf", "unreadable"])
    page: pd.Int64Dtype = pa.Field(nullable=True)
    problem: str = pa.Field(nullable=True)
    wanted: str = pa.Field(nullable=True)  # the pages to take from a file that has none until it is read, as in 3-7,12
    user_unit: float = pa.Field(nullable=True)  # of a PDF page, in points
    language: str = pa.Field(nullable=True)  # the name of the data with which Tesseract reads the words of a scan


class PagePieces(Frame):
    """extract: each number, phrase and stretch of a rule. `others` holds a reading's runners-up, as JSON.

    `x0` to `y1` are in the source's pixels, and `left` to `size` on the upright page.
    """

    source: str
    page: int
    layout: str
    text: str
    confidence: float = pa.Field(nullable=True)
    others: str = pa.Field(nullable=True)
    x0: int
    y0: int
    x1: int
    y1: int
    left: float
    top: float
    right: float
    bottom: float
    size: float
    is_figures: bool
    is_words: bool
    is_sideways: bool
    reads_down: bool
    is_rule: bool


class Located(Frame):
    source: str = pa.Field(nullable=True)
    page: pd.Int64Dtype = pa.Field(nullable=True)
    line: pd.Int64Dtype = pa.Field(nullable=True)
    x0: pd.Int64Dtype = pa.Field(nullable=True)
    y0: pd.Int64Dtype = pa.Field(nullable=True)
    x1: pd.Int64Dtype = pa.Field(nullable=True)
    y1: pd.Int64Dtype = pa.Field(nullable=True)


class Tables(Frame):
    """structure: one row for each whole table, counted from 1, with the page on which it begins."""

    table: int = pa.Field(unique=True)
    source: str
    page: int
    part: int  # its number there
    parts: int = pa.Field(ge=1)
    rows: int = pa.Field(ge=1)
    columns: int = pa.Field(ge=1)
    title: str
    units: str
    notes: str  # one to a line
    section: str  # the last heading before it
    introduction: str  # the sentence that leads in to it, if it has no caption
    confirmed: str  # the doubts of its meaning that a person has ended, one to a line
    series_name: str = pa.Field(nullable=True)  # that a person gave it; an empty one keeps it out of every series
    series_columns: str  # each old and new name that a person gave to a column of its series, as JSON
    is_counted: bool  # its text has lost its layout, so only counting told its columns
    doubt: str  # why it was not joined to the table before it, though it may belong there
    mends: str  # a digest of the decisions that have changed it, if any have


class TableCells(Frame):
    """structure: each head and cell of the whole tables. `row` and `col` count from 0; a head's row is its level.

    `marks` has the decimal mark of the cell's column, and then its thousands separator if it has one.
    `part` is the number of the printed table on the cell's own page. A cell of a text has no box: it has the `line` in
    which it begins, and reaches from `across` to `last_across`, which count fields or letters as its layout does.
    """

    cell_id: int = pa.Field(unique=True)
    table: int
    role: str = pa.Field(isin=["head", "group", "label", "line number", "value", "remark", "note", "not data"])
    mark: str = pa.Field(isin=["", "data", "total", "not data"])  # what a person has said of its row
    is_typed: bool  # by a person; `raw` is then what was read there, if anything was
    indent: float  # these three serve to work out the labels again
    spelled_out: str
    is_ruled_off: bool
    row: int = pa.Field(ge=0)
    col: int = pa.Field(ge=0)
    span: int = pa.Field(ge=1)
    labels: str
    heads: str
    source: str
    page: int
    part: int
    line: pd.Int64Dtype = pa.Field(nullable=True)
    across: pd.Int64Dtype = pa.Field(nullable=True)
    last_across: pd.Int64Dtype = pa.Field(nullable=True)
    x0: pd.Int64Dtype = pa.Field(nullable=True)
    y0: pd.Int64Dtype = pa.Field(nullable=True)
    x1: pd.Int64Dtype = pa.Field(nullable=True)
    y1: pd.Int64Dtype = pa.Field(nullable=True)
    text: str
    raw: str
    confidence: float = pa.Field(nullable=True)
    others: str = pa.Field(nullable=True)
    marks: str
    marks_doubt: str  # if nothing tells whether the column's separator marks thousands or decimals
    cell_doubt: str  # these two keep what only the page's layout showed, for when an edit has the table tested again
    header_doubt: str
    meaning_status: str = pa.Field(isin=MEANING_STATUSES)  # by the evidence of its own table
    meaning_doubt: str  # the cause and its subject, in a doubtful value and in the label or header that it is about


class Words(Located):
    """structure: positioned text in reading order. `start` counts characters in the line, `field` its delimited parts.

    On a page with positions, each cell of a table is one word, spaces and all. `grid` counts the page's tables from 1;
    `row`, `col`, `span` and `block` give its place as printed. `others` holds a reading's runners-up, as JSON.
    `chosen` is the one of them that fits the notation of its column better than `text` does.
    A word of a text has no box: `across` is its place in its line. `cell_id` names its cell among the TableCells.
    """

    field: int
    start: int
    text: str
    confidence: float = pa.Field(nullable=True)
    others: str = pa.Field(nullable=True)
    chosen: str = pa.Field(nullable=True)
    grid: pd.Int64Dtype = pa.Field(nullable=True)
    row: pd.Int64Dtype = pa.Field(nullable=True)
    col: pd.Int64Dtype = pa.Field(nullable=True)
    span: pd.Int64Dtype = pa.Field(nullable=True)
    block: pd.Int64Dtype = pa.Field(nullable=True)
    across: pd.Int64Dtype = pa.Field(nullable=True)
    caution: str = pa.Field(nullable=True, isin=["hidden sheet", "hidden row", "hidden column", "handwriting"])
    cell_id: pd.Int64Dtype = pa.Field(nullable=True)


class Tokens(Words):
    """clean: each word with the number that it spells, if any, and the `marks` that it was read with."""

    marks: str
    kind: str = pa.Field(isin=["number", "garbled", "word", "ditto", "filler"])
    value: float = pa.Field(nullable=True)
    decimals: int
    digits: str
    bare: bool
    barred: bool
    repair: str
    note: str
    otherwise: float = pa.Field(nullable=True)
    question: str
    lacks: str


class Cells(Located):
    """validate: the audit trail. The columns after `digits` serve the later stages."""

    book: str
    table: str
    address: str
    column: str
    raw: str = pa.Field(nullable=True)
    expected: float = pa.Field(nullable=True)
    value: float = pa.Field(nullable=True)
    status: str = pa.Field(isin=STATUSES)
    reason: str = pa.Field(nullable=True)
    checks: str = pa.Field(nullable=True)
    margin: float = pa.Field(nullable=True, ge=0)
    digits: str = pa.Field(nullable=True)  # the value as text, if a float cannot hold it
    reading_digits: str = pa.Field(nullable=True)
    expected_digits: str = pa.Field(nullable=True)
    reading: float = pa.Field(nullable=True)
    exact: float = pa.Field(nullable=True)
    decimals: int
    shown: int
    repair: str
    doubt: float
    cause: str = pa.Field(nullable=True)  # of the few that the report tells apart
    label: str = pa.Field(nullable=True)
    is_total: bool  # it stands in a row of totals
    cell_id: pd.Int64Dtype = pa.Field(nullable=True)  # null in a text whose layout is lost
    others: str  # what else readers see in the ink, parted by spaces
    decided: bool
    line_id: int
    start: int
    end: int


class Relations(Frame):
    """validate: each formula, sum or curve that was tried, with how many of its cases hold as they were read."""

    book: str
    table: str
    relation: str = pa.Field(unique=True)
    kind: str = pa.Field(isin=RELATION_KINDS)
    wording: str
    declared: bool
    cases: int = pa.Field(ge=1)
    holds: int = pa.Field(ge=0)


class Cases(Frame):
    """validate: one row for each cell of each sum, ratio or formula that joins several. A result comes last.

    The cells of a sum, times their weights, make its `constant`. A ratio's result is its `constant` times the other
    cells, with their weights as powers. `holds` goes by the readings, and by what people have answered.
    """

    case: int
    relation: str
    is_down: bool
    line_id: int
    start: int
    weight: float = pa.Field(nullable=True)
    is_result: bool
    constant: float = pa.Field(nullable=True)
    slack: float = pa.Field(nullable=True)
    holds: bool


class Numbers(Frame):
    """publish: every number of a book's tables, with what it means."""

    table: str
    title: str
    source: str
    page: int
    labels: str
    heads: str
    value: float = pa.Field(nullable=True)
    unit: str = pa.Field(nullable=True)
    is_total: bool
    status: str = pa.Field(isin=STATUSES)
    margin: float = pa.Field(nullable=True)
    cell_id: int
    meaning_status: str = pa.Field(isin=MEANING_STATUSES)
    meaning_reason: str = pa.Field(nullable=True)
    section: str
    introduction: str
    row: int
    col: int
    raw: str = pa.Field(nullable=True)
    reason: str = pa.Field(nullable=True)
    x0: pd.Int64Dtype = pa.Field(nullable=True)
    y0: pd.Int64Dtype = pa.Field(nullable=True)
    x1: pd.Int64Dtype = pa.Field(nullable=True)
    y1: pd.Int64Dtype = pa.Field(nullable=True)
    scale: float
    kind: str = pa.Field(isin=KINDS_OF_NUMBER)
    part_of: str = pa.Field(nullable=True)
    footnote: str = pa.Field(nullable=True)
    series: str = pa.Field(nullable=True)
    labels_as_read: str
    heads_as_read: str


class Comparison(Frame):
    """compare: one row for each typed number, and for each printed one that was not typed."""

    typed_file: str = pa.Field(nullable=True)
    table: pd.Int64Dtype = pa.Field(nullable=True)
    row: pd.Int64Dtype = pa.Field(nullable=True)
    col: pd.Int64Dtype = pa.Field(nullable=True)
    typed: str = pa.Field(nullable=True)
    printed: str = pa.Field(nullable=True)
    verdict: str = pa.Field(isin=VERDICTS)
    reason: str
    source: str = pa.Field(nullable=True)
    page: pd.Int64Dtype = pa.Field(nullable=True)
    x0: pd.Int64Dtype = pa.Field(nullable=True)
    y0: pd.Int64Dtype = pa.Field(nullable=True)
    x1: pd.Int64Dtype = pa.Field(nullable=True)
    y1: pd.Int64Dtype = pa.Field(nullable=True)
    labels: str = pa.Field(nullable=True)
    heads: str = pa.Field(nullable=True)


class Notes(Located):
    """extract, validate: findings that are not about one cell."""

    kind: str = pa.Field(isin=NOTE_KINDS)
    table: str = pa.Field(nullable=True)
    column: str = pa.Field(nullable=True)
    raw: str = pa.Field(nullable=True)
    expected: float = pa.Field(nullable=True)
    reason: str
    line_id: pd.Int64Dtype = pa.Field(nullable=True)


# What a stage stores under each name must pass its model.
MODELS: dict[str, type[Frame]] = {
    "pages": Pages, "pieces": PagePieces, "plain_words": Words, "unread": Notes, "tables": Tables,
    "table_cells": TableCells, "words": Words, "failures": Notes, "tokens": Tokens, "cells": Cells, "notes": Notes,
    "relations": Relations, "cases": Cases, "decided": Cells,
}  # fmt: skip


def is_in_a_row(words: pd.DataFrame) -> pd.Series:
    """Whether each word is a cell of a table. The stored words keep the released form, which counts heads below 0."""
    return (words["row"] >= 0).fillna(False).astype(bool)


def line_ids(words: pd.DataFrame) -> np.ndarray:
    """Number the lines of all sources through, from 0."""
    return words.groupby(["source", "page", "line"], sort=False, dropna=False).ngroup().to_numpy()


def as_shared(column: pd.Series) -> np.ndarray:
    """Return a column as an array in which equal texts are one object, since a long book repeats most."""
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy()
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    return distinct.to_numpy(dtype=object)[codes]


def address_codes(cells: pd.DataFrame) -> np.ndarray:
    """Return a number for each reading. Copies of one cell, such as on two scans of a page, share it."""
    ids = np.zeros(len(cells), dtype=np.int64)
    for name in ("table", "column", "address"):
        codes, distinct = pd.factorize(cells[name])
        ids = ids * len(distinct) + codes
    return ids


def line_texts(words: pd.DataFrame, ids: np.ndarray) -> list[str]:
    """Each line with every word at its offset."""
    lines = [""] * (int(ids.max(initial=-1)) + 1)
    for line, start, text in zip(ids.tolist(), words["start"].tolist(), words["text"].tolist(), strict=True):
        lines[line] = lines[line].ljust(start) + text
    return lines


def write_csv(path: Path, frame: pd.DataFrame, header: bool = True) -> None:
    """Text that a spreadsheet would run gets an apostrophe in front."""
    safe = frame.copy(deep=False)
    for name in (name for name in frame if not pd.api.types.is_numeric_dtype(frame[name])):
        safe[name] = frame[name].astype(object).replace(_RUNS, "'", regex=True)
    safe.columns = pd.Index([_RUNS.sub("'", str(name)) for name in frame])
    with_all_figures = partial(plain, figures=FLOAT_FIGURES)
    write_atomically(path, safe.to_csv(index=False, header=header, lineterminator="\n", float_format=with_all_figures))


def write_parquet(path: Path, frame: pd.DataFrame, with_statistics: bool = True) -> None:
    table = pyarrow.Table.from_pandas(frame, preserve_index=False, nthreads=1).combine_chunks()
    metadata = table.schema.metadata | {b"tabproof.format_version": str(FORMAT_VERSION).encode()}
    buffer = io.BytesIO()
    table = table.replace_schema_metadata(metadata)
    pyarrow.parquet.write_table(table, buffer, compression="zstd", write_statistics=with_statistics)
    write_atomically(path, buffer.getvalue())


def read_parquet(path: Path, without: Container[str] = ()) -> pd.DataFrame:
    try:
        with path.open("rb") as content:  # Arrow itself opens only paths that are UTF-8
            file = pyarrow.parquet.ParquetFile(content)
            table = file.read([name for name in file.schema_arrow.names if name not in without], use_threads=False)
        return table.to_pandas(self_destruct=True, split_blocks=True, use_threads=False)  # not two copies at once
    except (OSError, pyarrow.ArrowException) as error:
        raise TabproofError(f"{path}: is missing or damaged. Run the pipeline again to make it.") from error
