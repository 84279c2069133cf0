"""Words from plain text, tab-separated text, Markdown tables and CSV."""

import csv
import re
from collections.abc import Iterator

from tabproof import limits
from tabproof.errors import UnreadableError

# Underscores are what OCR makes of rules, so they part words, but stay with them. A tag may hold spaces, and a thin
# space before three digits holds a number together.
_WORD = re.compile(r"(?:(?<!_)_+)?(?:<[A-Za-z][^<>]{0,200}>|[^\s_]|(?<=\d)[\u2009\u202f](?=\d{3}))+_*")
_FIELDS = {"|": re.compile(r"[^|\t]+"), "\t": re.compile(r"[^\t]+")}
_NUMBER = re.compile(r"[-+]?[\d.,]*\d")
_TWO_NUMBERS = re.compile(r"\.\d+,[-+]?\d*\.\d")  # with a comma between them that can be nothing else


def words_of_text(text: str, delimited: bool) -> Iterator[tuple[int, int, int, int, str]]:
    """Each word's page, line, field, offset in the line, and text. `delimited` says that the file is named as CSV."""
    lines = text.split("\n")
    delimiter = delimiter_of(lines, delimited)
    page = 1
    for number, line in enumerate(lines, 1):
        for index, part in enumerate(line.split("\f")):
            page += index > 0
            count = 0
            for field, start, end in _fields(part, delimiter):
                for word in _WORD.finditer(part, start, end):
                    if (count := count + 1) > limits.LINE_WORDS:
                        raise UnreadableError(
                            f"line {number} has over {limits.LINE_WORDS:,} words. Save it with its line ends."
                        )
                    yield page, number, field, word.start(), word[0]


def _fields(line: str, delimiter: str | None) -> Iterator[tuple[int, int, int]]:
    """Each field that is not empty: its number, counting the empty ones, and its span."""
    if delimiter:
        yield from _csv_fields(line, delimiter)
        return
    number, end = 0, 0
    for match in _FIELDS["|" if is_markdown(line) else "\t"].finditer(line):
        number, end = number + match.start() - end, match.end()
        yield number, *match.span()


def is_markdown(line: str) -> bool:
    return line.count("|") >= 2 and (line.lstrip().startswith("|") or " | " in line)


def _csv_fields(line: str, delimiter: str) -> Iterator[tuple[int, int, int]]:
    """`csv` gives the fields, and each is then found again in the line."""
    try:
        fields = next(csv.reader([line.rstrip()], delimiter=delimiter, skipinitialspace=True, strict=True), [])
    except csv.Error:  # a quote that closes nothing is a ditto mark, or inches
        fields = line.split(delimiter)
    end = 0
    for number, field in enumerate(fields):
        start = len(line) - len(line[end:].lstrip(" "))
        is_quoted = line.startswith(quoted := '"' + field.replace('"', '""') + '"', start)
        start = start + 1 if is_quoted else line.index(field, end)
        stop = start + len(quoted) - 2 if is_quoted else start + len(field)
        end = stop + is_quoted + len(delimiter)
        yield number, start, stop


def delimiter_of(lines: list[str], delimited: bool) -> str | None:
    """The comma or semicolon that parts the cells, unless white space does that job."""
    rows = [line for line in lines if sum(map(str.isdigit, line[:200])) * 3 > len(line[:200])][:2000]

    def most(votes: Iterator[bool]) -> bool:
        return sum(votes) * 2 > len(rows)

    if most(";" in row for row in rows):
        return ";"
    if most("\t" in row or "|" in row for row in rows) or not most("," in row for row in rows):
        return None
    if most(bool(_TWO_NUMBERS.search(row)) for row in rows):
        return ","
    spaced = most(sum(bool(_NUMBER.fullmatch(word)) for word in row.split()) > 1 for row in rows)
    # One comma a line may be a decimal mark, unless the line has a point too.
    return "," if not spaced and (delimited or most(row.count(",") > 1 or "." in row for row in rows)) else None
