"""Cut a text into its fields, once: CSV, tab-separated text and Markdown tables. Any other line is one field."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

TAB = "\t"
_SAMPLE_LINES, _SAMPLE_ROWS, _SAMPLE_LETTERS = 500, 2000, 200
_NUMBER = re.compile(r"[-+]?[\d.,]*\d")
_TWO_NUMBERS = re.compile(r"\.\d+,[-+]?\d*\.\d")  # with a comma between them that can be nothing else
_BESIDE_A_WORD = re.compile(r'(?:[^\W\d]|"),\S|,(?:[^\W\d]|")')  # and such a comma is no part of a number
_BETWEEN_BARS = re.compile(r"((?:\\\||[^|\t])*)(?:\t*\|\t*|\t|$)")


class Field(NamedTuple):
    line: int  # in its file
    start: int  # in that line
    written: str  # without the quotes around it, within which it may run over several lines
    is_quoted: bool = False

    @property
    def text(self) -> str:
        return self.written.replace('""', '"') if self.is_quoted else self.written


class Record(NamedTuple):
    fields: list[Field]  # the empty ones too
    is_markdown: bool = False


def records_of(page: str, first_line: int, delimiter: str | None, may_have_bars: bool) -> list[Record]:
    records, fields, line, line_start, record_start = [], [], first_line, 0, 0
    for match in _field_pattern(delimiter).finditer(page + "\n"):
        form = "bare" if match["quoted"] is None else "quoted"
        fields.append(Field(line, match.start(form) - line_start, match[form], form == "quoted"))
        if "\n" in match[0]:
            line, line_start = line + match[0].count("\n"), match.start() + match[0].rindex("\n") + 1
        if match["end"] != "\n":
            continue
        as_written = page[record_start : match.end()].rstrip("\r\n")
        if may_have_bars and _is_markdown(as_written) and "\n" not in as_written:
            cells = _BETWEEN_BARS.finditer(as_written)
            records.append(Record([Field(line - 1, each.start(), each[1]) for each in cells], is_markdown=True))
        else:
            records.append(Record(fields))
        fields, record_start = [], match.end()
    return records


def _field_pattern(delimiter: str | None) -> re.Pattern[str]:
    """`csv` tells no places, and takes two ditto marks for a pair of quotes. Without a delimiter, nothing is quoted."""
    never_first = r"\s" if delimiter == TAB else delimiter  # what follows a ditto mark
    in_one_line, in_several = rf'(?!{never_first})[^"\n]*(?:""[^"\n]*)*', rf'(?![{delimiter}\s])[^"]*(?:""[^"]*)*'
    quoted = f"{in_one_line}|{in_several}" if delimiter else "(?!)"
    ends = f"{delimiter or TAB}\n"
    return re.compile(rf'(?: *"(?P<quoted>{quoted})" *\r?|(?P<bare>[^{ends}]*))(?P<end>[{ends}])')


def _is_markdown(line: str) -> bool:
    return line.count("|") >= 2 and (line.lstrip().startswith("|") or " | " in line)


def delimiter_of(lines: list[str], is_named_csv: bool) -> str | None:
    """What parts the cells of a file, unless spaces do. The rows that are mostly figures have the first say."""
    rows = [line for line in lines if _is_mostly_figures(line[:_SAMPLE_LETTERS])][:_SAMPLE_ROWS]
    sample = [line for line in lines[:_SAMPLE_LINES] if line.strip()]

    def most(votes: Iterator[bool]) -> bool:
        return sum(votes) * 2 > len(rows)

    if most(";" in row for row in rows):
        return ";"
    is_spaced = False
    if most("," in row for row in rows) and not most(TAB in row or "|" in row for row in rows):
        is_spaced = most(sum(bool(_NUMBER.fullmatch(word)) for word in row.split()) > 1 for row in rows)
        # One comma a line may be a decimal mark, unless the line has a point too.
        has_commas = is_named_csv or most(row.count(",") > 1 or "." in row for row in rows)
        if most(bool(_TWO_NUMBERS.search(row)) for row in rows) or (has_commas and not is_spaced):
            return ","
    may_be_commas = is_named_csv and (not is_spaced or any(map(_BESIDE_A_WORD.search, sample)))
    return next((each for each in (TAB, ";", ",")[: 2 + may_be_commas] if _parts_alike(sample, each)), None)


def _is_mostly_figures(text: str) -> bool:
    return sum(map(str.isdigit, text)) * 3 > len(text)


def _parts_alike(lines: list[str], delimiter: str) -> bool:
    """Whether it gives most lines the same count of fields."""
    records = records_of("\n".join(lines), 1, delimiter, may_have_bars=False)
    counts = Counter(len(record.fields) for record in records if len(record.fields) > 1)
    return max(counts.values(), default=0) * 2 > len(records)
