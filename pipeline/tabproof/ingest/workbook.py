"""An Excel workbook as text: tabs between the cells, and a page for each sheet. No formula is run."""

import datetime
import re
import warnings
import zipfile
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import IO, Any

from tabproof import limits
from tabproof.errors import UnreadableError
from tabproof.wording import FLOAT_FIGURES

_LITERAL = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]')  # in a number format; a % there does not scale the value
_PLACES, _EXPONENT = re.compile(r"\.(0*)"), re.compile(r"[0#.]E[-+]", re.IGNORECASE)
_PLAIN_POWERS = range(-15, 16)  # of ten: beyond these, a number is written with an exponent
_TRUE = ("1", "true")


@dataclass
class Sheet:
    """One sheet. Rows and columns count from 1."""

    name: str
    text: str
    is_hidden: bool
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    unsaved: list[str] = field(default_factory=list)  # the cells, such as D2, whose formula has no saved value


def is_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except zipfile.BadZipFile:
        return False


def read_workbook(path: Path) -> list[Sheet]:
    """Return the sheets of a workbook. A formula gives the value that was saved with it."""
    from openpyxl import load_workbook

    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.TEXT_BYTES:
            raise UnreadableError(f"it unpacks to over {limits.TEXT_BYTES:,} bytes. Split it.")
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            book = load_workbook(file, read_only=True, data_only=True)
            limits.checked_page_count(len(book.worksheets))
            return [_sheet(sheet) for sheet in book.worksheets]
    except UnreadableError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise UnreadableError("it is a damaged workbook. Open it, and save it again.") from error


def _sheet(worksheet: Any) -> Sheet:
    sheet = Sheet(worksheet.title, "", worksheet.sheet_state != "visible")
    with worksheet._get_source() as source:  # openpyxl's streaming reader tells nothing of rows, columns or formulas
        _inspect(source, sheet)
    worksheet.reset_dimensions()  # some programs write wrong ones
    unsaved = set(sheet.unsaved)
    rows = (
        ("" if cell.value is None or (unsaved and cell.coordinate in unsaved) else _shown(cell) for cell in row)
        for row in worksheet.iter_rows()
    )
    sheet.text = "".join("\t".join(row).rstrip("\t") + "\n" for row in rows)
    return sheet


def _inspect(source: IO[bytes], sheet: Sheet) -> None:
    """Fill in the hidden rows and columns of a sheet, and its formulas without values."""
    from defusedxml.ElementTree import iterparse
    from openpyxl.utils import column_index_from_string, get_column_letter

    row, saved, has_other_numbers = 0, dict[str, str | None](), False
    for _, element in iterparse(source):
        tag, is_hidden = element.tag.rpartition("}")[2], element.get("hidden") in _TRUE
        if tag == "col" and (is_hidden or float(element.get("width", 1)) == 0):
            sheet.hidden_columns.update(range(int(element.get("min")), min(int(element.get("max")), 1 << 14) + 1))
        if tag != "row":
            continue
        row, column = int(element.get("r", row + 1)), 0
        if is_hidden or float(element.get("ht", 1)) == 0:
            sheet.hidden_rows.add(row)
        for cell in element:
            column = column_index_from_string(cell.get("r").rstrip("0123456789")) if cell.get("r") else column + 1
            value = cell.findtext("{*}v") or None
            if cell.find("{*}f") is None:
                has_other_numbers |= value not in (None, "0") and cell.get("t", "n") == "n"
            elif value or cell.get("t") != "str":  # a formula may well give an empty text
                saved[f"{get_column_letter(column)}{row}"] = value
        element.clear()
    # XlsxWriter, which pandas uses, saves 0 for every formula.
    are_placeholders = has_other_numbers and len(saved) > 2 and set(saved.values()) == {"0"}
    sheet.unsaved = [name for name, value in saved.items() if value is None or are_placeholders]


def _shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        text = " " * int(cell.alignment.indent) * 2 + re.sub(r"[\t\n\r\f]+", " ", str(value))
        return '"' + text.replace('"', '""') + '"' if text.startswith('"') else text
    return number_as_text(value, cell.number_format)


def number_as_text(value: float, number_format: str) -> str:
    """Return a stored number with all its digits. Its format may add zeros, an exponent or a percent sign."""
    pattern = _LITERAL.sub("", number_format).partition(";")[0]
    number = Decimal(value if isinstance(value, int) and abs(value) < 2**63 else f"{value:.{FLOAT_FIGURES}g}")
    percent = "%" if "%" in pattern else ""
    number = (number.scaleb(2) if percent else number).normalize()
    places = len(match[1]) if (match := _PLACES.search(pattern)) else 0
    digits = len(number.as_tuple().digits)
    if number and (_EXPONENT.search(pattern) or number.adjusted() not in _PLAIN_POWERS):
        return f"{number:.{max(places, digits - 1, 1)}E}{percent}"
    return f"{number:.{max(places, digits - 1 - number.adjusted(), 0)}f}{percent}"
