"""Recognise tabproof's outputs in a folder that has no list of them, because an earlier release wrote it."""

import json
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from tabproof.files import head_of

DRAFT_MARK = "# Drafted by tabproof."
_REPORT_PAGE = re.compile(rb"<!doctype html>.*content=\"default-src 'none'; img-src data:; style-src", re.DOTALL)
# How each file begins.
_BEGINNINGS = {
    "index.html": _REPORT_PAGE,
    "errata.html": _REPORT_PAGE,
    "discrepancies.csv": re.compile(rb"book,table,address,column,source,page,line,"),
    "summary.json": re.compile(rb'\{\s*"rows": \d+,\s*"verified": \d+,'),
    "discovered.yaml": re.compile(re.escape(DRAFT_MARK).encode()),
    "pages/*.js": re.compile(rb"(?:page|part)Arrived\("),
}
_PUBLISHED = re.compile(r"(?:_?tables/|series/)?[^/]+\.(?:parquet|csv|xlsx|schema\.json)")
_OF_A_PAGE = re.compile(r".+-p\d+-t\d+\.csv|.+-\d+\.png")


def written_by_earlier_release(folder: Path) -> Iterator[str]:
    """Yield the names of the files that `tabproof run` or a DVC stage wrote in a folder."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        package = json.loads((folder / "datapackage.json").read_bytes())
        names = [*package["tabproof"]["copies"], *(resource["path"] for resource in package["resources"])]
        yield from ["datapackage.json", *dict.fromkeys(filter(_PUBLISHED.fullmatch, names))]
    for pattern, beginning in _BEGINNINGS.items():
        with suppress(OSError):
            for path in folder.glob(pattern):
                if beginning.match(head_of(path)):
                    yield path.relative_to(folder).as_posix()


def has_name_from_read(path: Path) -> bool:
    """Return whether `tabproof read` probably wrote a file. Earlier releases left no record of that at all.

    The name of a table or an overlay holds its source and its page. tabproof's workbooks are all dated 1980.
    """
    if path.name != "tables.xlsx":
        return bool(_OF_A_PAGE.fullmatch(path.name))
    try:
        with zipfile.ZipFile(path) as workbook:
            return b"1980-01-01T00:00:00" in workbook.read("docProps/core.xml")
    except (OSError, KeyError, zipfile.BadZipFile):
        return False
