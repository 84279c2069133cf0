"""Numbers that stand in rows and columns and yet are no table: contents, indexes, lists, equations and axes."""

import re
from itertools import pairwise

import numpy as np

from tabproof.geometry.scale import LONG_LINE, MOST
from tabproof.geometry.texts import IN_A_CELL, rough_value
from tabproof.structure.table import Role, Table

_FEWEST_NUMBERS, _FEWEST_IN_A_LIST, _LONG_COLUMN = 2, 5, 10
_SPARSE, _WORDY = 0.3, 0.15
_PAGE = re.compile(r"\W*(?:pages?|pp?|seiten?|pag(?:ina|e)?|p[áa]g|folio)\W*", re.IGNORECASE)
_CONTENTS = re.compile(
    r"\b(?:contents|index|illustrations|list of|inhalt\w*|register|sommaire|matières|indice|índice)\b", re.IGNORECASE
)
_HEADING = re.compile(r"(?:chap|sec|part|appendix|table|fig|§|[IVX]+\.|\d+\.\d)", re.IGNORECASE)


def is_table(table: Table) -> bool:
    rows = [row for row in table.rows if not row.is_group]
    numbers = [[text for row in rows if re.search(r"\d", text := row.text(at))] for at in range(len(table.columns))]
    values = [at for at in table.columns_of(Role.VALUE) if numbers[at]]
    count = sum(len(numbers[at]) for at in values)
    if count < _FEWEST_NUMBERS or _lists_pages(table, [numbers[at] for at in values]) or _is_a_chart(table, numbers):
        return False
    if _number_equations(numbers[values[-1]]) and len(values) == 1:
        return False
    if max(len(numbers[at]) for at in values) >= _LONG_COLUMN:
        return True
    if len(rows) <= _FEWEST_NUMBERS + 1 and _is_running_text(table, values):
        return False
    # A few numbers may stand in line by chance. Heads, labels and full columns speak against that.
    filled = sum(at in row.cells for row in rows for at in values) / len(rows) / len(values)
    is_headed = all(table.paths[at] for at in values)
    is_labelled = bool(np.mean([any(map(row.text, table.columns_of(Role.LABEL))) for row in rows]) > 1 - _SPARSE)
    if is_headed and is_labelled:
        return True
    if len(values) == 1 and not is_labelled:
        return count >= _FEWEST_IN_A_LIST and filled > MOST
    if count < _FEWEST_IN_A_LIST:
        return filled == 1 and (is_headed or (count > _FEWEST_NUMBERS and len(rows) > 1))
    least = 1 - _SPARSE if count < _LONG_COLUMN else _SPARSE if is_labelled else 0.5
    return filled > least and (is_headed or len(rows) > 1)


def _is_running_text(table: Table, values: list[int]) -> bool:
    """An equation, or a sentence full of numbers."""
    cells = [text for row in table.rows for at in range(values[0], len(table.columns)) if (text := row.text(at))]
    if any("=" in text for row in table.texts() for text in row) or _number_equations(cells[-1:]):
        return not table.heads or len(table.rows) == 1
    return not table.heads and sum(not IN_A_CELL.fullmatch(text) for text in cells) > _WORDY * len(cells)


def _is_a_chart(table: Table, numbers: list[list[str]]) -> bool:
    """The marks of an axis fall by equal steps, and little else stands level with them."""
    is_compact = all(b.left - a.right < LONG_LINE for a, b in pairwise(table.columns))
    is_full = np.mean([[bool(text) for text in row] for row in table.texts()]) >= MOST
    if len(table.columns) > 1 and all(table.paths) and is_compact and is_full:
        return False
    axes = [column for column in numbers if _is_an_axis(column)]
    others = [column for column in numbers if column and not _is_an_axis(column)]
    return (
        bool(axes)
        and max(map(len, others), default=0) < MOST * max(map(len, axes))
        and (not others or len(axes) + len(others) > len(table.heads))
    )


def _lists_pages(table: Table, columns: list[list[str]]) -> bool:
    """One column of whole numbers, under the word Page, in a list that says what it is, or rising beside headings."""
    if len(columns) > 1 or np.mean([bool(re.fullmatch(r"[\d,\-– ]+\.?", text)) for text in columns[0]]) < MOST:
        return False
    heads = [head.text for head in table.heads]
    if any(map(_PAGE.fullmatch, heads)) or (_CONTENTS.search(table.title) and len(table.title) < 30 and not heads):
        return True
    pages, labels = np.array([rough_value(text) for text in columns[0]]), table.columns_of(Role.LABEL)
    if heads or not labels or pages.max() >= 2000 or len(pages) <= _FEWEST_NUMBERS:
        return False
    names = [text for row in table.rows if not row.is_group and (text := " ".join(map(row.text, labels)))]
    initials = [name[0].casefold() for name in names if name[0].isupper()]
    is_alphabetical = (
        len(initials) > 3 * _FEWEST_IN_A_LIST
        and initials == sorted(initials)
        and len(set(initials)) < _FEWEST_IN_A_LIST
    )
    are_headings = np.mean([bool(_HEADING.match(name)) or len(name.split()) > 2 for name in names]) >= 0.5
    has_chapters = any(row.is_group and _HEADING.match(row.text(labels[0])) for row in table.rows)
    do_rise = np.mean(np.diff(pages) >= 0) > MOST
    return bool(is_alphabetical or (do_rise and (has_chapters or (are_headings and len(pages) >= _FEWEST_IN_A_LIST))))


def _is_an_axis(column: list[str]) -> bool:
    steps = np.diff([rough_value(text) for text in column])
    return len(steps) > 2 and np.median(steps) < 0 and bool(np.mean(np.isclose(steps, np.median(steps))) >= 1 - _SPARSE)


def _number_equations(column: list[str]) -> bool:
    return all(re.fullmatch(r"[(\[]\d+(?:\.\d+)?[a-z]?[)\]]", text) for text in column)
