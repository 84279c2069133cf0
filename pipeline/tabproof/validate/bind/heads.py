"""What the printed heads say of a layout's columns."""

import re
import unicodedata
from functools import lru_cache
from math import isnan, nan
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from rapidfuzz.distance import Levenshtein

from tabproof.clean.numbers import Parser
from tabproof.structure.table import PARTED_BY
from tabproof.validate.layout import Layout, Slot

FULL = 1.0  # the likeness of a head that has every word which is looked for
_NO_MORE, _NO_OTHER_LEVEL = 0.1, 0.05  # on top of that: its levels have no other words, and it has no other levels
_PART = 0.5
_CLEARLY, _BETTER = 0.04, 0.3
_SHORTEST_LOOSE, _LETTERS_A_SLIP, _SHORTEST_STEM = 4, 4, 3
_WORD = re.compile(r"\d+(?:[.,]\d+)?|(?:[^\W\d]\.){2,}|[^\W\d_]+|[%°£$]")
_A_NUMBER = re.compile(r"(?:\w{1,5} ?= ?)?([^\w\s]?[\d∞¼-¾⅐-⅞][\d.,/·¼-¾⅐-⅞]*(?<![.,]))\W*(?:[^\W\d]{1,7}\W*){0,2}")
# Pages repeat their heads. A plain cache would keep each layout alive, with every number that it has parsed.
_LIKENESSES: WeakKeyDictionary[Layout, dict[tuple[str, ...], np.ndarray]] = WeakKeyDictionary()


class HeadMatch(NamedTuple):
    """Arrays are (slots, columns)."""

    likeness: np.ndarray
    firm: dict[int, int]  # by slot: the one column that its head names
    is_against: np.ndarray  # the column's head says that it is another


def match_heads(layout: Layout, heads: tuple[str, ...], numbers: list[set[float]], is_open: np.ndarray) -> HeadMatch:
    """`numbers` are those in the heads of each column. Only the columns that are open take part."""
    likeness = _by_words(layout, heads).copy()
    is_stated = np.array([bool(slot.column.head) or slot.head is not None for slot in layout.slots])
    is_against = np.zeros(likeness.shape, dtype=bool)
    has_head = np.array([bool(head) for head in heads])
    for at, slot in enumerate(layout.slots):
        if isinstance(slot.head, float):
            likeness[at] *= [slot.head in in_head for in_head in numbers]
            is_against[at] = _is_another_number(slot.head, numbers)
        elif slot.column.head:
            is_against[at] = has_head & (likeness[at] < _PART)
    likeness *= is_open
    better = likeness + _BETTER
    is_against |= (likeness.max(axis=1, keepdims=True) >= better) & (likeness.max(axis=0) >= better)
    return HeadMatch(likeness, _firm_pairs(likeness, is_stated), is_against)


def _firm_pairs(likeness: np.ndarray, is_stated: np.ndarray) -> dict[int, int]:
    """A mere name may be one word of any head. It counts if it is all of one, or if most names are found so."""
    is_near_best = likeness > likeness.max(axis=1, keepdims=True) - _CLEARLY
    is_best_claim = likeness > likeness.max(axis=0) - _CLEARLY
    is_alone = (is_near_best.sum(axis=1, keepdims=True) == 1) & (is_best_claim.sum(axis=0) == 1)
    is_firm = (likeness >= FULL) & is_near_best & is_best_claim & is_alone
    if is_firm.sum() * 2 < len(likeness):
        is_firm &= is_stated[:, None] | (likeness >= FULL + _NO_MORE)
    return dict(zip(*(each.tolist() for each in np.nonzero(is_firm)), strict=True))


def _is_another_number(head: float, numbers: list[set[float]]) -> np.ndarray:
    """A misread head breaks the run of the others. One that keeps it is believed."""
    read = np.array([min(in_head) if len(in_head) == 1 else nan for in_head in numbers])
    known = np.flatnonzero(~np.isnan(read))
    ways = np.sign(np.diff(read[known]))
    keeps_order = (ways == np.sign(ways.sum())) & (ways != 0)
    is_believed = np.zeros(len(numbers), dtype=bool)
    if len(known) > 2:
        steps = np.abs(np.diff(read[known]))
        is_near = steps <= 3 * np.median(steps)  # an end has only one neighbour to vouch for it
        is_believed[known] = (
            np.r_[keeps_order[0] & is_near[0], keeps_order] & np.r_[keeps_order, keeps_order[-1] & is_near[-1]]
        )
    return is_believed & (read != head)


def numbers_in(head: str, parser: Parser) -> set[float]:
    """Of those levels of a head that are a number, with at most a name before it or a unit after it."""
    matches = (_A_NUMBER.fullmatch(level) for level in head.split(PARTED_BY))
    values = (parser.parse(each[1]).value for each in matches if each)
    return {value for value in values if not isnan(value)}


def _by_words(layout: Layout, heads: tuple[str, ...]) -> np.ndarray:
    known = _LIKENESSES.setdefault(layout, {})
    if heads not in known:
        known[heads] = np.array([[_of_slot(layout, slot, head) for head in heads] for slot in layout.slots])
    return known[heads]


def _of_slot(layout: Layout, slot: Slot, head: str) -> float:
    column = slot.column
    if column.below:
        return 0.0
    if column.head:
        by_words = likeness_of(column.head, head)
    else:
        by_words = max(likeness_of(each, head, may_be_short=True) for each in (slot.name, column.title))
    if slot.head is None:
        return by_words
    of_head = FULL if isinstance(slot.head, float) else likeness_of(slot.head, head)
    has_partners = sum(each.across for each in layout.table.columns.values() if not each.below) > 1
    return of_head * (_PART + _PART * min(by_words, FULL)) if has_partners else of_head


@lru_cache(maxsize=1 << 16)
def likeness_of(wanted: str, printed: str, may_be_short: bool = False) -> float:
    """The share of the wanted words that are printed; beyond FULL, if little else is. A name may be cut short."""
    words, levels = _words(wanted), [_words(level) for level in printed.split(PARTED_BY)]
    if not words:
        return 0.0
    if "".join(words) in ["".join(level) for level in levels]:  # a reader may part words or run them together
        return FULL + _NO_MORE + _NO_OTHER_LEVEL * (len(levels) == 1)
    hits = [[[_is_the_word(word, each, may_be_short) for word in words] for each in level] for level in levels if level]
    is_found = np.any([of_word for level in hits for of_word in level] or [[False]], axis=0)
    is_explained = [np.any(level, axis=1) for level in hits]
    is_all = all(level.all() for level in is_explained if level.any())
    if not is_found.all():
        return float(is_found.mean())
    if is_all:
        return FULL + _NO_MORE + _NO_OTHER_LEVEL * all(level.all() for level in is_explained)
    return 0.0 if may_be_short and len("".join(words)) < _SHORTEST_STEM else FULL


@lru_cache(maxsize=4096)
def _words(text: str) -> list[str]:
    plain = "".join(each for each in unicodedata.normalize("NFD", text.casefold()) if not unicodedata.combining(each))
    return [word if word[0].isdigit() else word.replace(".", "") for word in _WORD.findall(plain)]


def _is_the_word(wanted: str, printed: str, may_be_short: bool) -> bool:
    """But for a slip. Words that begin otherwise are mostly opposites: male and female, imports and exports."""
    if wanted == printed or not (wanted.isalpha() and printed.isalpha()):
        return wanted == printed
    if may_be_short and len(wanted) >= _SHORTEST_STEM and printed.startswith(wanted):
        return True
    slips = min(len(wanted), len(printed)) // _LETTERS_A_SLIP
    if wanted[0] != printed[0]:
        slips = min(slips, 1)
    return min(len(wanted), len(printed)) >= _SHORTEST_LOOSE and Levenshtein.distance(wanted, printed) <= min(slips, 2)
