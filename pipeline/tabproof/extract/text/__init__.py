"""Texts: `fields` cuts them, and both their layout and their words are made of those fields."""

import re
from collections import Counter
from collections.abc import Iterator

import pandas as pd

from tabproof import limits
from tabproof.errors import UnreadableError
from tabproof.extract.page import Page
from tabproof.extract.text.fields import TAB, Field, delimiter_of, records_of
from tabproof.extract.text.layout import laid_out

WORD_COLUMNS = ["page", "line", "field", "start", "across", "text"]
# Underscores are what OCR makes of rules, so they part words, but stay with them. A tag may hold spaces, and a thin
# space before three digits holds a number together.
_WORD = re.compile(r"(?:(?<!_)_+)?(?:<[A-Za-z][^<>]{0,200}>|[^\s_│]|(?<=\d)[\u2009\u202f](?=\d{3}))+_*")


def read_text(
    text: str, is_named_csv: bool = False, is_workbook: bool = False, may_count: bool = True
) -> tuple[list[Page], pd.DataFrame]:
    """A page for each form feed, and the words of all. Each word has its place `across` in its page's layout.

    A page is empty if its layout is lost, as where OCR has dropped the blanks. With single spaces, only counting tells
    the columns. A spec's placer does that better, so it needs no `may_count`.
    """
    limits.checked_page_count(text.rstrip().count("\f") + 1)
    delimiter = TAB if is_workbook else delimiter_of(text.split("\n"), is_named_csv)
    may_have_bars = delimiter in (None, TAB) and not is_workbook
    pages, words, first_line = [], [], 1
    for number, page in enumerate(text.split("\f"), 1):
        records = records_of(page, first_line, delimiter, may_have_bars)
        in_page = [(at, word) for record in records for at, field in enumerate(record.fields) for word in _words(field)]
        _check_lines([word for _, word in in_page])
        layout = laid_out(page, first_line, records, delimiter is not None, may_count)
        pages.append(layout.page)
        words += [(number, word.line, at, word.start, layout.across(word), word.text) for at, word in in_page]
        first_line += page.count("\n")
    return pages, pd.DataFrame(words, columns=WORD_COLUMNS)


def _words(field: Field) -> Iterator[Field]:
    if field.written.isalnum():  # as most fields of a long table are
        yield field
        return
    for below, part in enumerate(field.written.split("\n")):
        start = 0 if below else field.start
        for word in _WORD.finditer(part):
            yield Field(field.line + below, start + word.start(), word[0], field.is_quoted)


def _check_lines(words: list[Field]) -> None:
    for line, count in Counter(word.line for word in words).most_common(1):
        if count > limits.LINE_WORDS:
            raise UnreadableError(f"line {line} has over {limits.LINE_WORDS:,} words. Save it with its line ends.")
