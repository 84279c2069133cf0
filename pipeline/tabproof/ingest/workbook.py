"""An Excel workbook as the text that it shows: tabs between the cells, and a page for each sheet."""

import datetime
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from tabproof import limits
from tabproof.errors import UnreadableError
from tabproof.wording import FLOAT_FIGURES, plain

_FIXED_PLACES = re.compile(r"[#,]*0(?:\.(0+))?(%?)")


def is_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except zipfile.BadZipFile:
        return False


def text_of_workbook(path: Path) -> str:
    """A formula gives the value that was saved with it. None is run."""
    from openpyxl import load_workbook

    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.TEXT_BYTES:
            raise UnreadableError(f"it unpacks to over {limits.TEXT_BYTES:,} bytes. Split it.")
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            return "\f".join(map(_text_of_sheet, load_workbook(file, read_only=True, data_only=True).worksheets))
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise UnreadableError("it is a damaged workbook. Open it, and save it again.") from error


def _text_of_sheet(sheet: Any) -> str:
    sheet.reset_dimensions()  # some programs write wrong ones
    return "".join("\t".join(map(_shown, row)).rstrip("\t") + "\n" for row in sheet.iter_rows())


def _shown(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        text = " " * int(cell.alignment.indent) * 2 + re.sub(r"[\t\n\r\f]+", " ", str(value))
        return '"' + text.replace('"', '""') + '"' if text.startswith('"') else text
    if shown := _FIXED_PLACES.search(cell.number_format):
        number, places = value * 100 if shown[2] else value, len(shown[1] or "")
        if abs(round(number, places) - number) < 1e-9:  # a format may add noughts, but must hide no figure
            return f"{number:.{places}f}{shown[2]}"
    return str(value) if isinstance(value, int) else plain(value, FLOAT_FIGURES)
