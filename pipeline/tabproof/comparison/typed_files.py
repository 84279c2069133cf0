"""Read the tables of a transcription: CSV, Excel, HTML, Markdown or Docling's JSON."""

import json
import logging
import re
from collections.abc import Iterator, Mapping
from html.parser import HTMLParser
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from tabproof import limits
from tabproof.clean.marks import raised
from tabproof.errors import TabproofError, UnreadableError
from tabproof.extract.text.fields import TAB, delimiter_of, records_of
from tabproof.files import decode, head_of, looks_like_text
from tabproof.ingest.workbook import is_workbook, read_workbook

_HTML_TABLE = re.compile(r"(<table\b.*?</table\s*>)", re.IGNORECASE | re.DOTALL)
_MARKDOWN_RULE = re.compile(r"\s*:?-+:?\s*")
_EMPHASIS = re.compile(r"(\*\*|__|`|\*|_)(.+)\1")
_WIDEST_SPAN = 1000  # as in browsers
_FORMATS = "Supply CSV, Excel (.xlsx), HTML, Markdown or Docling's JSON."
log = logging.getLogger(__name__)


class TypedCell(NamedTuple):
    row: int  # from 1, like the column
    col: int
    text: str
    rows: int = 1  # that it spans
    columns: int = 1


class TypedTable(NamedTuple):
    file: str
    number: int  # in its file, from 1
    name: str  # of its sheet, if it has one
    cells: list[TypedCell]  # those that are not empty


def typed_tables(files: Mapping[str, Path]) -> list[TypedTable]:
    """Return the tables of some files, given by name. Among several, files such as scans and notes are passed over."""
    tables, others = [], dict[str, Path]()
    for name, path in files.items():
        try:
            found = _tables_in(path)
        except (UnreadableError, OSError) as error:
            problem = UnreadableError.from_os_error(error) if isinstance(error, OSError) else error
            raise TabproofError(f"{path}: {problem}") from error
        tables += [TypedTable(name, number, sheet, cells) for number, (sheet, cells) in enumerate(found, 1)]
        others |= {} if any(cells for _, cells in found) else {name: path}
    if len(others) == len(files):
        raise TabproofError(f"{next(iter(others.values()))}: holds no typed table. {_FORMATS}")
    if others:
        log.warning("Passed over %d file(s) with no typed table, such as %s.", len(others), next(iter(others)))
    return tables


def _tables_in(path: Path) -> list[tuple[str, list[TypedCell]]]:
    if is_workbook(path):
        sheets = read_workbook(path)
        for sheet in (sheet for sheet in sheets if sheet.unsaved):
            remedy = "Open the workbook, and save it again."
            log.warning("%s, sheet %s: the formula in %s has no value. %s", path, sheet.name, sheet.unsaved[0], remedy)
        return [(sheet.name, _delimited(sheet.text, TAB)) for sheet in sheets]
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise UnreadableError("it is not a workbook that tabproof can open. Save it again as .xlsx.")
    if not looks_like_text(head := head_of(path)) or head.startswith(b"%PDF"):
        return []
    if path.stat().st_size > limits.TEXT_BYTES:
        raise UnreadableError(f"it has over {limits.TEXT_BYTES:,} bytes. Split it.")
    text, suffix = decode(path.read_bytes()), path.suffix.lower()
    if suffix == ".json":
        return [("", cells) for cells in _of_docling(text)]
    if suffix in (".html", ".htm", ".xhtml"):
        return [("", cells) for cells in _HtmlTables.of(text)]
    if suffix not in (".csv", ".tsv") and (tables := list(_of_markdown(text))):
        return [("", cells) for cells in tables]
    delimiter = delimiter_of(text.split("\n"), suffix == ".csv") or (TAB if TAB in text else "," * (suffix == ".csv"))
    return [("", _delimited(text, delimiter))] if delimiter else []


def _delimited(text: str, delimiter: str) -> list[TypedCell]:
    records = records_of(text, 1, delimiter, may_have_bars=False)
    return _cells_of([[field.text for field in record.fields] for record in records])


def _cells_of(rows: list[list[str]]) -> list[TypedCell]:
    return [
        TypedCell(row, col, text.strip())
        for row, texts in enumerate(rows, 1)
        for col, text in enumerate(texts, 1)
        if text.strip()
    ]


def _of_markdown(text: str) -> Iterator[list[TypedCell]]:
    """Yield the tables of a Markdown text, which may be written in HTML too. The line of dashes is not a row."""
    for at, part in enumerate(_HTML_TABLE.split(text)):
        if at % 2:
            yield from _HtmlTables.of(part)
            continue
        for is_table, lines in groupby(part.split("\n"), key=lambda line: "|" in line):
            rows = [re.split(r"(?<!\\)\|", line.strip().removeprefix("|").removesuffix("|")) for line in lines]
            rule = next((at for at, row in enumerate(rows[:4]) if all(map(_MARKDOWN_RULE.fullmatch, row))), None)
            if is_table and (rule is not None or len(rows) > 1):
                yield _cells_of([list(map(_without_emphasis, row)) for at, row in enumerate(rows) if at != rule])


def _without_emphasis(text: str) -> str:
    text = re.sub(r"<br ?/?>", " ", text).replace("\\|", "|").strip()
    return match[2] if (match := _EMPHASIS.fullmatch(text)) else text


def _of_docling(text: str) -> list[list[TypedCell]]:
    """Return the tables of a DoclingDocument, whose rows and columns count from 0."""

    def cell_of(entry: dict[str, Any]) -> TypedCell:
        row, col = int(entry["start_row_offset_idx"]), int(entry["start_col_offset_idx"])
        rows, columns = int(entry["end_row_offset_idx"]) - row, int(entry["end_col_offset_idx"]) - col
        if not (0 <= row < limits.YAML_NODES and 0 <= col < _WIDEST_SPAN):
            raise ValueError(f"a cell lies in row {row} and column {col}")
        return TypedCell(row + 1, col + 1, entry["text"].strip(), _span(rows), _span(columns))

    try:
        tables = [map(cell_of, table["data"]["table_cells"]) for table in json.loads(text)["tables"]]
        return [sorted({cell for cell in cells if cell.text}) for cells in tables]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        problem = f"it lacks the key {error}" if isinstance(error, KeyError) else error
        raise UnreadableError(f"it is not a document of Docling's ({problem}). {_FORMATS}") from error


def _span(count: object) -> int:
    return min(max(int(str(count)), 1), _WIDEST_SPAN) if re.fullmatch("[0-9]{1,9}", str(count)) else 1


class _OpenTable:
    def __init__(self) -> None:
        self.cells: list[TypedCell] = []
        self.row, self.col = 0, 1
        self.spanned_to: dict[int, int] = {}  # the last row that a cell of each column reaches
        self.is_in_a_cell = False

    def open_cell(self, rows: int, columns: int) -> None:
        self.row = self.row or 1
        while self.spanned_to.get(self.col, 0) >= self.row:
            self.col += 1
        self.cells.append(TypedCell(self.row, self.col, "", rows, columns))
        self.spanned_to |= dict.fromkeys(range(self.col, self.col + columns), self.row + rows - 1)
        self.is_in_a_cell = True


class _HtmlTables(HTMLParser):
    """Collects tables in the order in which they open. End tags of rows and cells may be left out."""

    def __init__(self) -> None:
        super().__init__()
        self._all: list[_OpenTable] = []
        self._open: list[_OpenTable] = []
        self._within = ""  # a tag that changes its text

    @classmethod
    def of(cls, text: str) -> list[list[TypedCell]]:
        parser = cls()
        parser.feed(text)
        parser.close()
        return [
            [cell._replace(text=" ".join(cell.text.split())) for cell in table.cells if cell.text.strip()]
            for table in parser._all
        ]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self._all.append(table := _OpenTable())
            self._open.append(table)
        elif tag in ("sup", "script", "style"):
            self._within = tag
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")
        elif tag == "tr" and self._open:
            self._open[-1].row, self._open[-1].col = self._open[-1].row + 1, 1
        elif tag in ("td", "th") and self._open:
            self._open[-1].open_cell(*(_span(dict(attrs).get(name)) for name in ("rowspan", "colspan")))

    def handle_endtag(self, tag: str) -> None:
        if tag == self._within:
            self._within = ""
        elif tag == "table" and self._open:
            self._open.pop()
        elif tag in ("td", "th", "tr") and self._open:
            self._open[-1].is_in_a_cell = False

    def handle_data(self, data: str) -> None:
        if self._open and self._open[-1].is_in_a_cell and self._within in ("", "sup"):
            cell = self._open[-1].cells[-1]
            self._open[-1].cells[-1] = cell._replace(text=cell.text + (raised(data) if self._within else data))
