"""The layout of a text. Delimiters, or else the places of the letters in their lines, stand in for boxes.

The box of a text's own piece holds its field or offset across, and the number of its line down.
"""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from tabproof.extract.page import ALIGNED, COUNTED, DELIMITED, Page, Text
from tabproof.extract.phrases import page_of_words, pieces_of
from tabproof.extract.text.fields import Field, Record
from tabproof.geometry.rules import Rules

# A made-up page, in heights of a figure:
_LETTER, _LINE, _BLANK_LINE, _FIELD, _GUTTER = 0.7, 1.8, 1.0, 10, 4
_DEEPEST_INDENT = 8
_RULE = re.compile(r"[\s|+:]*[-=_─━═]{3}[-=_─━═\s|+:┼┬┴├┤]*|(?:\s*\|\s*:?--+:?)+[\s|]*")
_NUMBER = re.compile(r"\W*\d[\d\W]*|[-–—.…]+")
# One space parts two numbers, but not a word from its neighbour.
_PHRASE = re.compile(r"[^\s|│]+(?:(?: (?=[^\W\d])|(?<=[^\W\d]) (?=\d+\W? [^\W\d]|\d+\W?  ))[^\s|│]+)*")
# Nor does it part the groups of a number that has wider gaps on both sides, if that is the page's habit.
_GROUPED = re.compile(r"(?:^|(?<=  ))[-−–+($£€]*[1-9]\d{0,2}(?: \d{3})+(?:[.,]\d+)?[^\w\s]*(?=  |$)")
_HABIT_SHARE = 0.8  # of the single spaces between figures
_EMPHASIS = re.compile(r"(\*\*|__|`)(.+?)\1")
_REGULAR_SHARE = 0.8  # of the lines of numbers: with fewer alike, the layout is lost

_SPANNED = "\0"  # a field that the one before it runs across

Rows = list[list[Field]]


class Layout(NamedTuple):
    page: Page
    across: Callable[[Field], int]  # where a word stands, as the boxes of that page count


def laid_out(page: str, first: int, records: list[Record], is_delimited: bool, may_count: bool) -> Layout:
    """`first` is the number of the page's first line."""
    lines = [line.rstrip("\r") for line in page.split("\n")]
    with_figures = [each for each in records if any(re.search(r"\d", field.text) for field in each.fields)]

    def most(votes: Iterable[bool]) -> bool:
        return sum(votes) * 2 > len(with_figures)

    def is_a_rule(record: Record) -> bool:
        return bool(_RULE.fullmatch(lines[record.fields[0].line - first]))

    if most(each.is_markdown for each in with_figures) or any(each.is_markdown and is_a_rule(each) for each in records):
        return _in_fields([_without_markup(each) for each in records if not is_a_rule(each)], DELIMITED)
    if is_delimited or most(len(each.fields) > 1 for each in with_figures):
        return _in_fields([each.fields for each in records if each.fields[0].text != "sep="], DELIMITED)
    rows = [line for line in lines if _numbers_at_end(line)]
    if sum("  " in line.strip() for line in rows) * 2 > len(rows):
        return Layout(_aligned_page(lines, first), partial(_middle_in_line, lines, first))
    counted = _counted_fields(lines) if may_count else []
    return _in_fields([_located(texts, lines[at], first + at) for at, texts in enumerate(counted)], COUNTED)


def _without_markup(record: Record) -> list[Field]:
    texts = [_EMPHASIS.sub(r"\2", each.text).strip().replace("\\|", "|") for each in record.fields]
    if not record.is_markdown:
        texts = [" ".join(texts).lstrip("# ")]
    fields = [Field(each.line, each.start, text) for each, text in zip(record.fields, texts, strict=False)]
    return fields if fields[0].text else fields[1:]


def _located(texts: list[str], line: str, number: int) -> list[Field]:
    """The texts hold all the words of the line, in order."""
    starts, fields, passed = [word.start() for word in re.finditer(r"\S+", line)] + [len(line)], [], 0
    for text in texts:
        fields.append(Field(number, starts[passed], text))
        passed += 0 if text == _SPANNED else len(text.split())
    return fields


def _in_fields(rows: Rows, layout: str) -> Layout:
    places = [(field.line, field.start, column) for row in rows for column, field in enumerate(row)]

    def column_of(word: Field) -> int:
        before = bisect_right(places, (word.line, word.start, np.inf))
        return places[before - 1][2] if before else 0

    return Layout(replace(_page_of_fields(rows), layout=layout), column_of)


def _middle_in_line(lines: list[str], first: int, word: Field) -> int:
    """A bar or a bracket may cling to either end of a word."""
    return len(lines[word.line - first][: word.start].expandtabs()) + len(word.text) // 2


def _numbers_at_end(line: str) -> int:
    words = line.split()
    count = next((at for at, word in enumerate(reversed(words)) if not _NUMBER.fullmatch(word)), len(words))
    return count if re.search(r"\d", " ".join(words[len(words) - count :])) else 0


def _counted_fields(lines: list[str]) -> list[list[str]]:
    """With single spaces, only the usual count of numbers tells a line's columns. Other lines run across them."""
    rows: list[list[str]] = []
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


def _page_of_fields(rows: Rows) -> Page:
    contents: list[Text] = []
    boxes: list[list[float]] = []
    top = 0.0
    for is_filled, run in groupby(rows, key=lambda row: any(field.text.strip() for field in row)):
        if not is_filled:
            top += _BLANK_LINE
            continue
        for row in run:
            for column, field in enumerate(row):
                if field.text == _SPANNED and boxes:
                    boxes[-1][2] += _FIELD + _GUTTER
                elif text := " ".join(field.text.split()):
                    start = column * (_FIELD + _GUTTER)
                    indent = 0 if column else min(len(field.text) - len(field.text.lstrip()), _DEEPEST_INDENT)
                    contents.append(Text(text, (column, field.line, column, field.line)))
                    boxes.append([start + indent * _LETTER, top, start + _FIELD, top + 1])
            top += _LINE
    pieces = pieces_of(contents, np.reshape(boxes, (-1, 4)), np.ones(len(boxes)), np.zeros(len(boxes), dtype=int))
    is_across = pieces.right - pieces.left > _FIELD + _GUTTER / 2
    pieces = replace(pieces, is_figures=pieces.is_figures & ~is_across, is_words=pieces.is_words | is_across)
    return Page(contents, pieces)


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
