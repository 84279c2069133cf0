"""CSV and Excel files, in which numbers keep their printed decimals and text can never run as a formula."""

import io
import re
import zipfile
from functools import partial
from math import isinf
from pathlib import Path

import pandas as pd

from tabproof.files import write_atomically
from tabproof.publish.tidy import Tidy
from tabproof.spec.model import FLOAT_FIGURES
from tabproof.validate.wording import as_printed, plain, tidy_number

_EXCEL_DECIMALS = 30
_RUNS = r"^(?![-+]?(?:\d+\.?\d*|\.\d+)$)(?=\s*[=+\-@＝＋－＠]|[\t\r\n])"


def write_csv(path: Path, frame: pd.DataFrame) -> None:
    """Text that a spreadsheet would run gets an apostrophe in front."""
    texts = [name for name in frame if not pd.api.types.is_numeric_dtype(frame[name])]
    safe = {name: frame[name].astype(object).replace(re.compile(_RUNS), "'", regex=True) for name in texts}
    write_atomically(
        path,
        frame.assign(**safe).to_csv(
            index=False, lineterminator="\n", float_format=partial(plain, figures=FLOAT_FIGURES)
        ),
    )


def write_csv_copy(path: Path, tidy: Tidy) -> None:
    printed = {
        name: [
            None if value != value else as_printed(value, places)
            for value, places in zip(tidy.frame[name], decimals, strict=True)
        ]
        for name, decimals in tidy.decimals.items()
        if pd.api.types.is_numeric_dtype(tidy.frame[name])
    }
    long = {name: tidy.frame[f"{name}_digits"] for name in printed if name in tidy.long}
    write_csv(path, tidy.frame.assign(**printed | long))


def write_xlsx_copy(path: Path, tidy: Tidy) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook(write_only=True)
    sheet = book.create_sheet(path.stem[:31])
    sheet.freeze_panes = "A2"
    sheet.append(list(tidy.frame))

    def cell(value: object, places: float) -> object:
        if isinstance(value, float) and isinf(value):  # Excel has no such number
            value = tidy_number(value)
        if isinstance(value, str):
            made = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value))
            made.data_type = "s"
            return made
        made = WriteOnlyCell(sheet, None if pd.isna(value) else value)
        if places > 0:
            made.number_format = "0." + "0" * min(int(places), _EXCEL_DECIMALS)
        return made

    decimals = tidy.decimals.reindex(columns=tidy.frame.columns, fill_value=0)
    for values, places in zip(tidy.frame.itertuples(index=False), decimals.itertuples(index=False), strict=True):
        sheet.append(list(map(cell, values, places)))
    book.save(stamped := io.BytesIO())
    # The same inputs give the same bytes, so the dates go.
    with zipfile.ZipFile(stamped) as source, zipfile.ZipFile(timeless := io.BytesIO(), "w") as target:
        for name in source.namelist():
            content = source.read(name)
            if name == "docProps/core.xml":
                content = re.sub(rb"\d{4}-\d\d-\d\dT[\d:]+", b"1980-01-01T00:00:00", content)
            target.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    write_atomically(path, timeless.getvalue())


WRITERS = {"csv": write_csv_copy, "xlsx": write_xlsx_copy}
