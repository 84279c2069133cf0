"""What each column is for: values, labels, line numbers or remarks."""

import re
from collections.abc import Sequence

import numpy as np

from tabproof.geometry.scale import BESIDE, MOST, NEARLY_ALL
from tabproof.geometry.texts import DITTO, NO_DATA, YEAR, form_of, rough_value
from tabproof.structure.codes import are_codes
from tabproof.structure.table import Head, Role

_SOME = 0.1
_FEWEST_LINES, _SAMPLE, _ENOUGH_CELLS = 4, 20, 200
_WORD = re.compile(r"[^\W\d]{2}|^\W*[A-Z]\W*$")
_DAY = re.compile(r"(?:days? of (?:the )?month|day|date|tag|datum|jour|giorno|d[ií]a)\.?", re.IGNORECASE)
_LINE = re.compile(r"(?:(?:lfd|line|serial|ref)\.? ?)?(?:n[or°]?|line|zeile)?\.?", re.IGNORECASE)  # or no header
_NAME = re.compile(r"\d+ ?[-–—/]+ ?\w+.*|[^\W\d].*|.*\d.*[^\W\d].*")  # a range, a date or a code


def roles_of(columns: Sequence[Sequence[str]]) -> list[Role]:
    """From the texts of one block's columns, without their blanks."""
    is_words = list(map(are_words, columns))
    roles = [Role.REMARK if each else Role.VALUE for each in is_words]
    if len(columns) < 2:
        return roles
    start = int(len(columns) > 2 and _count_lines(columns[0]) and _names_rows(columns[1]))
    end = _end_of_labels(columns, is_words, start)
    if start and len(set(columns[1][:_SAMPLE])) >= MOST * len(columns[1][:_SAMPLE]):
        roles[0] = Role.LINE_NUMBER
    elif start:
        start = 0
    has_lines_on_the_right = len(columns) > 2 and _count_lines(columns[-1])
    if has_lines_on_the_right and (start or (not end and not _is_ordered(columns[0], NEARLY_ALL))):
        roles[-1] = Role.LINE_NUMBER
    elif not end and not _is_ordered(columns[0]) and (names := _columns_of_names(columns, is_words)):
        start, end = names[0], names[0] + 1  # labels may stand in the middle, or on the right
    elif not end and _may_be_arguments(columns[0], columns[1]):
        end = 1
    roles[start:end] = [Role.LABEL] * (end - start)
    return roles


def with_rest_of_labels(roles: list[Role], heads: list[Head]) -> list[Role]:
    """Numbers under the very header of the labels before them are part of those, as the day of `July 24` is."""
    roles = list(roles)
    for head in heads:
        is_lowest = not any(each.level > head.level and set(each.columns) & set(head.columns) for each in heads)
        if (
            is_lowest
            and roles[head.column] is Role.LABEL
            and Role.VALUE in roles[head.columns.stop :]
            and head.span == 2
        ):
            roles[head.column + 1] = Role.LABEL
    return roles


def with_keys_among_values(
    roles: list[Role], heads: list[Head], columns: Sequence[Sequence[str]], edges: np.ndarray
) -> list[Role]:
    """Take line numbers, codes, days of the month and label ends from the values. `edges` are in digit heights."""
    roles = list(roles)
    for at in range(len(roles)) if heads and Role.LABEL in roles else ():
        header = " ".join(head.text for head in heads if at in head.columns)
        if roles[at] is not Role.VALUE or roles.count(Role.VALUE) < 2:
            continue
        is_beside = at > 0 and edges[at, 0] - edges[at - 1, 1] < BESIDE
        is_apart = at + 1 < len(roles) and edges[at + 1, 0] - edges[at, 1] > 3 * BESIDE
        if (
            at and roles[at - 1] is Role.LABEL and (_DAY.fullmatch(header) or (not header and is_beside and is_apart))
        ) or (_is_beside_names(at, roles, columns) and are_codes(header, columns[at])):
            roles[at] = Role.LABEL
        elif _LINE.fullmatch(header) and _count_lines(columns[at]):
            roles[at] = Role.LINE_NUMBER
    return roles


def _is_beside_names(at: int, roles: list[Role], columns: Sequence[Sequence[str]]) -> bool:
    beside = range(len(roles))[max(at - 1, 0) : at + 2]
    return any(roles[other] is Role.LABEL and are_words(columns[other]) for other in beside)


def are_words(column: Sequence[str]) -> bool:
    return _word_share(column) > 0.5


def _word_share(column: Sequence[str]) -> float:
    telling = [
        text
        for text in column[:: len(column) // _ENOUGH_CELLS + 1]
        if not NO_DATA.fullmatch(text) or DITTO.fullmatch(text)
    ]
    is_word = [
        bool(_WORD.search(text)) and not re.fullmatch(r"\W*[\d.,]+ ?\w*\W*", text)
        for text in telling
        if not DITTO.fullmatch(text)
    ]
    return float(np.mean(is_word)) if is_word else 0


def _names_rows(column: Sequence[str]) -> bool:
    names = [bool(_NAME.fullmatch(text)) and not NO_DATA.fullmatch(text) for text in column]
    return _word_share(column) >= _SOME * 3 or sum(names) * 2 >= max(len(names), 1)


def _end_of_labels(columns: Sequence[Sequence[str]], is_words: list[bool], start: int) -> int:
    """Labels run up to the last column of words that has only words, codes and keys before it."""
    end = start + 1 if _names_rows(columns[start]) else 0
    values = [at for at, each in enumerate(is_words) if not each and columns[at]]
    for at in range(start + 1, values[-1] if values else 0):
        if is_words[at]:
            end = at + 1
        elif not _is_key(columns[at]) and not (is_words[at + 1] and _names_rows(columns[at])):
            break
    is_outnumbered = 0 < end < len(columns) - 1 and len(columns[end - 1]) < MOST * len(columns[end])
    repeats = 0 < end < len(columns) - 1 and len(set(columns[end - 1])) < MOST * len(columns[end - 1])
    if not is_outnumbered and not repeats:
        return end
    # The words alone do not tell the rows apart. Years may, or a few values in a unit of their own.
    units = [
        {re.sub(r"[\d.,+\-−– ]", "", text) for text in column if re.search(r"\d", text)} for column in columns[end:]
    ]
    has_own_unit = len(units[0]) == 1 and not units[0] & {"", "%"}.union(*units[1:])
    are_years = _is_key(columns[end]) and np.mean([bool(YEAR.fullmatch(text)) for text in columns[end]]) >= MOST
    return end + int(are_years or has_own_unit)


def _columns_of_names(columns: Sequence[Sequence[str]], is_words: list[bool]) -> list[int]:
    """Those with words in nearly every row, and mostly different ones."""
    fewest = MOST * max(map(len, columns))
    return [at for at, column in enumerate(columns) if is_words[at] and len(set(column)) > fewest]


def _is_key(column: Sequence[str]) -> bool:
    """A few numbers that come again and again, as years do in records of several lines."""
    return bool(column) and len(set(column)) * 2 <= len(column)


def _count_lines(column: Sequence[str]) -> bool:
    are_plain = [bool(re.fullmatch(r"\d{1,3}\.?", text)) for text in column]
    steps = np.diff([rough_value(text) for text in column])
    return len(column) >= _FEWEST_LINES and bool(np.mean(are_plain) >= MOST and np.mean(steps == 1) >= MOST)


def _is_ordered(column: Sequence[str], share: float = MOST) -> bool:
    steps = np.diff([rough_value(text) for text in column if re.search(r"\d", text)])
    return bool(len(steps)) and bool(max(np.mean(steps > 0), np.mean(steps < 0)) >= share)


def _may_be_arguments(first: Sequence[str], second: Sequence[str]) -> bool:
    """Unless they are in no order, and written just as the next column is."""

    def look(column: Sequence[str]) -> tuple[set[str], float]:
        return {form_of(text) for text in column}, float(np.median([len(text) for text in column] or [0]))

    return bool(first) and (_is_ordered(first) or _is_key(first) or look(first) != look(second))
