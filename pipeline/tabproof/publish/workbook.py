"""Excel workbooks, in which text can never run as a formula and the same cells give the same bytes."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain, count, islice
from math import isinf, isnan
from pathlib import Path
from typing import Any, NamedTuple

from tabproof.files import write_atomically
from tabproof.wording import tidy_number

SHEET_ROWS = 1_048_576  # Excel's limits
_NAME_LENGTH, _MOST_DECIMALS, _CELL_LENGTH = 31, 30, 32_767


class Styled(NamedTuple):
    value: Any
    decimals: float = 0
    tint: str | None = None  # as RRGGBB
    comment: str = ""


class Worksheet(NamedTuple):
    name: str
    heads: Sequence[Sequence[Styled]]
    rows: Iterable[Sequence[Styled]]
    spans: Sequence[tuple[int, int, int]] = ()  # the row, first column and width of each merged cell, from 0


def write_workbook(path: Path, sheets: Iterable[Worksheet]) -> None:
    """A sheet that is too long for Excel goes on in further sheets, each with the heads."""
    from openpyxl import Workbook
    from openpyxl.worksheet.cell_range import CellRange

    book = Workbook(write_only=True)
    for name, heads, rows, spans in sheets:
        for number, part in enumerate(_parts(rows, SHEET_ROWS - len(heads))):
            sheet = book.create_sheet(_free_name(name, book.sheetnames))
            sheet.freeze_panes = f"A{len(heads) + 1}" if heads else None
            for top, left, width in (span for span in spans if span[0] < (len(heads) if number else SHEET_ROWS)):
                sheet.merged_cells.add(
                    CellRange(min_row=top + 1, max_row=top + 1, min_col=left + 1, max_col=left + width)
                )
            for row in chain(heads, part):
                sheet.append([_written(sheet, cell) for cell in row])
    book.save(stamped := io.BytesIO())
    with zipfile.ZipFile(stamped) as source, zipfile.ZipFile(timeless := io.BytesIO(), "w") as target:
        for member in source.namelist():
            content = source.read(member)
            if member == "docProps/core.xml":
                content = re.sub(rb"\d{4}-\d\d-\d\dT[\d:]+", b"1980-01-01T00:00:00", content)
            target.writestr(zipfile.ZipInfo(member), content, zipfile.ZIP_DEFLATED)
    write_atomically(path, timeless.getvalue())


def _parts(rows: Iterable[Sequence[Styled]], size: int) -> Iterator[Iterable[Sequence[Styled]]]:
    """At least one, even of no rows."""
    waiting = iter(rows)
    yield islice(waiting, size)
    for first in waiting:
        yield chain([first], islice(waiting, size - 1))


def _free_name(name: str, taken: list[str]) -> str:
    name, used = re.sub(r"[\\/*?:\[\]'\x00-\x1f]", "_", name), {each.casefold() for each in taken}
    endings = chain([""], (f" ({number})" for number in count(2)))
    return next(each for end in endings if (each := name[: _NAME_LENGTH - len(end)] + end).casefold() not in used)


def _written(sheet: Any, cell: Styled) -> Any:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.comments import Comment

    value = cell.value
    if isinstance(value, float):
        value = None if isnan(value) else tidy_number(value) if isinf(value) else value  # Excel has no infinity
    if isinstance(value, str):
        made = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value)[:_CELL_LENGTH])
        made.data_type = "s"
    elif not (cell.tint or cell.comment or cell.decimals > 0):
        return value
    else:
        made = WriteOnlyCell(sheet, value)
        if cell.decimals > 0:
            made.number_format = "0." + "0" * min(int(cell.decimals), _MOST_DECIMALS)
    if cell.tint:
        made.fill = _fill(cell.tint)
    if cell.comment:
        made.comment = Comment(ILLEGAL_CHARACTERS_RE.sub("", cell.comment)[:_CELL_LENGTH], "tabproof", 140, 340)
    return made


@cache
def _fill(tint: str) -> Any:
    from openpyxl.styles import PatternFill

    return PatternFill("solid", fgColor=f"FF{tint}")
