"""Find the numbers in a cell's text. Typed and printed cells are cut in the same way, so that they can be compared."""

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from math import isnan, nan
from typing import NamedTuple

import numpy as np
import pandas as pd

from tabproof.clean.marks import VULGAR, spelled_plainly
from tabproof.clean.numbers import NEGATIVE_FORMS, Parser
from tabproof.spec import Notation

_NUMBER = re.compile(
    rf"(?:(?<![^ (£€])-(?=[£€]?\.?[0-9])|^- )?[£€]?"
    rf"(?:(?P<fraction>(?:[0-9]+[ -])?[0-9]{{1,2}}/ ?[1-9][0-9]{{0,2}}(?![0-9/])|(?:[0-9]+ ?)?[{VULGAR}])"
    r"|(?:(?<![\w.])[.,])?(?:[0-9]{1,3}(?:[ '][0-9]{3})+(?![0-9])|[0-9]+)(?:[.,][0-9]+)*(?:[Ee][-+]?[0-9]{1,3})?)"
)
_NOTE = re.compile(r"(?<=\S) ?\[\w{1,3}\]")
_LOOK_ALIKE = re.compile(r"(?=.*[0-9].*[0-9])[0-9.,]*[OoIlSB][0-9.,]*[0-9]|[0-9.,]{2,}[OoI]")
_WORD = re.compile(r"[^\W\d_]{4,}")
_TELLING = 0.05  # of the points and commas of a table
_MOST_LETTERS = 6  # of the units in a cell that is still a number, as in `3 ft. 6 in.`
_OF_COMMAS = re.compile(r"\d,(?:\d{1,2}|\d{4,})(?![\d,])|\d\.\d{3}[.,]\d|(?<!\d)0,\d")
_OF_POINTS = re.compile(r"\d\.(?:\d{1,2}|\d{4,})(?![\d.])|\d,\d{3}[.,]\d|(?<![\d.])0?\.\d|·")


class Spelled(NamedTuple):
    text: str
    value: float  # NaN if it has a letter for a digit
    other: float  # what else it may mean, or else the same
    decimals: int
    key: str  # its significant digits


@cache
def _parser(marks: str) -> Parser:
    return Parser(Notation(decimal_mark=marks[0], thousands=marks[1]))  # type: ignore[arg-type]


def decimal_mark_of(texts: Iterable[str]) -> str:
    """Return the decimal mark that most of a table's numbers show, or nothing if none does."""
    text = "\n".join(filter(is_a_number, texts))
    commas, points = (len(pattern.findall(text)) for pattern in (_OF_COMMAS, _OF_POINTS))
    is_shown = abs(commas - points) >= max(_TELLING * len(re.findall("[.,·]", text)), 1)  # and not by one typo
    return ("," if commas > points else ".") if is_shown else ""


@lru_cache(maxsize=1 << 16)
def is_a_number(text: str) -> bool:
    """Return whether a cell holds numbers, and no more words than their units."""
    bare = _NOTE.sub("", text)
    has_digits = any(letter.isdecimal() or letter in VULGAR for letter in bare)
    return has_digits and not _WORD.search(bare) and sum(map(str.isalpha, bare)) <= _MOST_LETTERS


@lru_cache(maxsize=1 << 16)
def numbers_in(text: str, decimal_mark: str = "") -> tuple[Spelled, ...]:
    """Return the numbers of a text. With no `decimal_mark`, one such as 1,234 has both its values."""
    plain = spelled_plainly(_NOTE.sub("", text), decimal_mark or ".")
    if _LOOK_ALIKE.fullmatch(plain):
        return (Spelled(text, nan, nan, 0, plain),)
    found = [_spelled(match, decimal_mark) for match in _NUMBER.finditer(plain)]
    if len(found) == 1 and any(pattern.fullmatch(plain) for _, pattern, _ in NEGATIVE_FORMS):
        found = [found[0]._replace(other=-found[0].value)]
    return (found[0]._replace(text=text),) if len(found) == 1 and is_a_number(text) else tuple(found)


def _spelled(match: re.Match[str], decimal_mark: str) -> Spelled:
    text = match[0].replace("/ ", "/") if match["fraction"] else re.sub("[ ']", "", match[0]).replace("e", "E")
    readings = [_parser(marks).parse(text) for marks in ((",.", ".,") if decimal_mark == "," else (".,", ",."))]
    sound = [each for each in readings if not each.repair and not each.question and not isnan(each.value)] or readings
    digits = f"{sound[0].value:.6f}" if match["fraction"] else text.partition("E")[0]
    key = re.sub(r"\D", "", digits).strip("0") or "0"
    return Spelled(match[0], sound[0].value, sound[0 if decimal_mark else -1].value, sound[0].decimals, key)


def with_numbers(cells: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each number of some cells, which have a `text` and a `mark`. `nth` counts them in their cell."""
    found = list(map(numbers_in, cells["text"].tolist(), cells["mark"].tolist()))
    counts = np.fromiter(map(len, found), int, len(found))
    spelled = pd.DataFrame([each for numbers in found for each in numbers], columns=list(Spelled._fields))
    numbers = cells.iloc[np.repeat(np.arange(len(cells)), counts)].reset_index(drop=True)
    return numbers.assign(
        is_plain=numbers["text"].map(is_a_number).astype(bool),
        is_alone=np.repeat(counts == 1, counts),
        nth=np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts),
        **spelled.astype({"text": "str", "value": float, "other": float, "decimals": int, "key": "str"}),
        digits=spelled["text"].astype("str").str.replace(r"\D", "", regex=True).str.lstrip("0"),
    )


def are_equal(ours: pd.DataFrame, theirs: pd.DataFrame) -> np.ndarray:
    """Return whether the numbers of two frames of equal length mean the same, row by row."""
    one, other = (each[["value", "other"]].to_numpy() for each in (ours, theirs))
    are_close = np.isclose(one[:, :, None], other[:, None, :], rtol=1e-13, atol=0).any(axis=(1, 2))
    keys, other_keys = ours["key"].to_numpy(), theirs["key"].to_numpy()
    is_long = (ours["key"].str.len() > 12).to_numpy()  # a float may hide its last digits
    return (are_close & (~is_long | (keys == other_keys))) | (ours["text"].to_numpy() == theirs["text"].to_numpy())
