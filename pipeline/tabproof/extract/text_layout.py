"""Pages from texts. Delimiters, or else the places of the letters in their lines, stand in for boxes.

The box of a text's own piece holds its field or offset across, and the number of its line down.
"""

import csv
import re
from collections import Counter
from dataclasses import replace
from itertools import groupby

import numpy as np

from tabproof.extract.page import ALIGNED, COUNTED, DELIMITED, Page, Text
from tabproof.extract.phrases import page_of_words, pieces_of
from tabproof.extract.text_words import delimiter_of, is_markdown
from tabproof.geometry.rules import Rules

# A made-up page, in heights of a figure:
_LETTER, _LINE, _BLANK_LINE, _FIELD, _GUTTER = 0.7, 1.8, 1.0, 10, 4
_DEEPEST_INDENT, _SAMPLE_LINES = 8, 500
_RULE = re.compile(r"[\s|+:]*[-=_─━═]{3}[-=_─━═\s|+:┼┬┴├┤]*|(?:\s*\|\s*:?--+:?)+[\s|]*")
_NUMBER = re.compile(r"\W*\d[\d\W]*|[-–—.…]+")
# One space parts two numbers, but not a word from its neighbour.
_PHRASE = re.compile(r"[^\s|│]+(?:(?: (?=[^\W\d])|(?<=[^\W\d]) (?=\d+\W? [^\W\d]|\d+\W?  ))[^\s|│]+)*")
# Nor does it part the groups of a number that has wider gaps on both sides, if that is the page's habit.
_GROUPED = re.compile(r"(?:^|(?<=  ))[-−–+($£€]*[1-9]\d{0,2}(?: \d{3})+(?:[.,]\d+)?[^\w\s]*(?=  |$)")
_HABIT_SHARE = 0.8  # of the single spaces between figures
_EMPHASIS = re.compile(r"(\*\*|__|`)(.+?)\1")
_REGULAR_SHARE = 0.8  # of the lines of numbers: with fewer alike, the layout is lost

Fields = list[str]
Lines = dict[int, Fields]  # by the number of the line in its file
_SPANNED = "\0"  # a field that the one before it runs across


def pages_of_text(text: str, delimiter: str | None, is_named_csv: bool, may_count: bool) -> list[Page]:
    """One for each form feed. It is empty if its layout is lost, as where OCR has dropped the blanks.

    With single spaces, only counting tells the columns. A spec's placer does that better, so it needs no `may_count`.
    """
    lines = text.split("\n")
    delimiter = delimiter or _commonest_delimiter(lines, is_named_csv) or delimiter_of(lines, is_named_csv)
    pages, first = [], 1
    for page in text.split("\f"):
        page_lines = [line.rstrip("\r") for line in page.split("\n")]
        pages.append(_page(page_lines, first, delimiter, may_count))
        first += len(page_lines) - 1
    return pages


def _commonest_delimiter(lines: list[str], is_named_csv: bool) -> str | None:
    """One that gives most lines the same count of fields. Only in a CSV file may that be a comma."""
    sample = [line for line in lines[:_SAMPLE_LINES] if line.strip()]
    for delimiter in "\t;," if is_named_csv else "\t;":
        counts = Counter(len(row) for row in _csv_rows(sample, 1, delimiter).values() if len(row) > 1)
        if max(counts.values(), default=0) * 2 > len(sample):
            return delimiter
    return None


def _page(lines: list[str], first: int, delimiter: str | None, may_count: bool) -> Page:
    with_figures = [line for line in lines if re.search(r"\d", line)]

    def most(count: int) -> bool:
        return count * 2 > len(with_figures)

    if delimiter is None and most(sum("\t" in line for line in with_figures)):
        delimiter = "\t"
    if delimiter:
        return _page_of_fields(_csv_rows(lines, first, delimiter))
    if most(sum(map(is_markdown, with_figures))) or any(is_markdown(line) and _RULE.fullmatch(line) for line in lines):
        numbered = enumerate(lines, first)
        return _page_of_fields({at: _markdown_fields(line) for at, line in numbered if not _RULE.fullmatch(line)})
    rows = [line for line in lines if _numbers_at_end(line)]
    if sum("  " in line.strip() for line in rows) * 2 > len(rows):
        return _aligned_page(lines, first)
    return replace(_page_of_fields(dict(enumerate(_counted_fields(lines), first)) if may_count else {}), layout=COUNTED)


def _csv_rows(lines: list[str], first: int, delimiter: str) -> Lines:
    unpadded = (re.sub(f'{delimiter} +"', f'{delimiter}"', line) + "\n" for line in lines)
    reader = csv.reader(unpadded, delimiter=delimiter, strict=True)
    try:
        rows = [(first + reader.line_num - 1, row) for row in reader]
        return {number: row for number, row in rows if row != ["sep=", ""]}
    except csv.Error:  # a quote that closes nothing is a ditto mark, or inches
        if len(lines) == 1:
            return {first: lines[0].split(delimiter)}
        alone = (_csv_rows([line], number, delimiter) for number, line in enumerate(lines, first))
        return {number: row for each in alone for number, row in each.items()}


def _markdown_fields(line: str) -> Fields:
    line = _EMPHASIS.sub(r"\2", line)
    if not is_markdown(line):
        return [line.lstrip("# ")]
    return [each.strip().replace("\\|", "|") for each in re.split(r"(?<!\\)\|", line.strip().removeprefix("|"))]


def _numbers_at_end(line: str) -> int:
    words = line.split()
    count = next((at for at, word in enumerate(reversed(words)) if not _NUMBER.fullmatch(word)), len(words))
    return count if re.search(r"\d", " ".join(words[len(words) - count :])) else 0


def _counted_fields(lines: list[str]) -> list[Fields]:
    """With single spaces, only the usual count of numbers tells a line's columns. Other lines run across them."""
    rows: list[Fields] = []
    regular = total = 0
    for has_numbers, run in groupby(lines, key=lambda line: _numbers_at_end(line) > 0):
        counted = [(line.split(), _numbers_at_end(line)) for line in run]
        ((usual, count),) = Counter(numbers for _, numbers in counted).most_common(1)
        if not has_numbers or len(counted) < 2:
            rows += [[" ".join(words)] for words, _ in counted]
            continue
        regular, total = regular + count, total + len(counted)
        has_labels = any(len(words) > numbers for words, numbers in counted[1:])
        if not has_labels and len(counted[0][0]) == usual:  # numeric heads, after a word in the corner
            counted[0] = (counted[0][0], usual)
        has_labels |= len(counted[0][0]) > counted[0][1]
        if rows and len(heads := rows[-1][0].split()) in (usual, usual + has_labels):
            rows[-1] = [""] * (usual + has_labels - len(heads)) + heads
        for words, numbers in counted:
            label, cells = " ".join(words[:-numbers]), words[-numbers:]
            if numbers != usual:
                kept = 0 if has_labels or numbers < 2 else 1  # its argument
                cells = [*cells[:kept], " ".join(cells[kept:]), *[_SPANNED] * (usual - kept - 1)]
            rows.append([label, *cells] if has_labels else cells)
    return rows if regular >= _REGULAR_SHARE * total else []


def _page_of_fields(rows: Lines) -> Page:
    contents: list[Text] = []
    boxes: list[list[float]] = []
    top = 0.0
    for is_filled, run in groupby(rows, key=lambda number: any(map(str.strip, rows[number]))):
        if not is_filled:
            top += _BLANK_LINE
            continue
        for number in run:
            for column, field in enumerate(rows[number]):
                if field == _SPANNED and boxes:
                    boxes[-1][2] += _FIELD + _GUTTER
                elif text := " ".join(field.split()):
                    start = column * (_FIELD + _GUTTER)
                    indent = 0 if column else min(len(field) - len(field.lstrip()), _DEEPEST_INDENT)
                    contents.append(Text(text, (column, number, column, number)))
                    boxes.append([start + indent * _LETTER, top, start + _FIELD, top + 1])
            top += _LINE
    pieces = pieces_of(contents, np.reshape(boxes, (-1, 4)), np.ones(len(boxes)), np.zeros(len(boxes), dtype=bool))
    is_across = pieces.right - pieces.left > _FIELD + _GUTTER / 2
    pieces = replace(pieces, is_figures=pieces.is_figures & ~is_across, is_words=pieces.is_words | is_across)
    return Page(contents, pieces, layout=DELIMITED)


def _groups_by_spaces(lines: list[str]) -> bool:
    """Columns that one space parts would make one such number in each line, all with as many groups."""
    counts = [number.count(" ") for line in lines for number in _GROUPED.findall(line)]
    spaces = sum(len(re.findall(r"\d (?=\d)", line)) for line in lines)
    return sum(counts) > _HABIT_SHARE * spaces and (len(set(counts)) > 1 or len(counts) > len(lines))


def _aligned_page(lines: list[str], first: int) -> Page:
    words, boxes, rules, top = [], [], [], 0.0
    phrase = re.compile(f"{_GROUPED.pattern}|{_PHRASE.pattern}") if _groups_by_spaces(lines) else _PHRASE
    for number, line in enumerate(map(str.expandtabs, lines), first):
        if _RULE.fullmatch(line):
            rules += [(each.start() * _LETTER, top, each.end() * _LETTER, top) for each in re.finditer(r"\S+", line)]
            top += _BLANK_LINE / 2
            continue
        for word in phrase.finditer(line):
            words.append(Text(word[0], (word.start(), number, word.end(), number)))
            boxes.append((word.start() * _LETTER, top, word.end() * _LETTER, top + 1))
        top += _LINE if line.strip() else _BLANK_LINE
    level = Rules(np.reshape(rules, (-1, 4)) - np.array([0, 1, 0, 1]) * _BLANK_LINE / 4)
    return replace(page_of_words(words, np.reshape(boxes, (-1, 4)), rules=level), layout=ALIGNED)
