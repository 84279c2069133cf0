"""What the titles of a family have in common, which names it, and what varies between them, which becomes columns."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from rapidfuzz import fuzz

from tabproof.extract.readers.spelling import letters_of
from tabproof.geometry.scale import MOST
from tabproof.geometry.texts import CAPTION, MONTHS
from tabproof.structure.likeness import without_continued

_YEAR = re.compile(r"(?<![\d,.])(?:1[6-9]|20)\d\d(?![\d,]\d)")
_MONTH = "|".join(MONTHS)
_PERIOD = re.compile(
    rf"\b({_MONTH})\b(?:.{{1,14}}?\b({_MONTH})\b)?"
    r"|\b((?:first|second|third|fourth) (?:quarter|half)|Q[1-4]|week \d+)\b",
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"table \S{1,3}\b", re.IGNORECASE)  # a caption whose number was misread
_OF_A_PLACE = re.compile(r"\b(?:in|at|county|city|town|district|province|state|region|parish|station)\b", re.IGNORECASE)
_SMALL_WORDS = {"of", "and", "by", "the", "in", "for", "on", "to", "at", "from"}
_SAME_WORD, _NAME_WORDS, _SHORT_PHRASE = 85, 5, 4
_SHARED_WORDS = 0.6


def words_of(title: str) -> list[str]:
    """Return the words of a title without its table's number, its dates and any `continued`."""
    text = without_continued(title)
    text = CAPTION.sub("", text, 1) if CAPTION.match(text) else _NUMBERED.sub("", text, 1)
    return re.findall(r"\w+(?:['’-]\w+)*", _PERIOD.sub(" ", _YEAR.sub(" ", text)))


def _is_among(word: str, others: Sequence[str]) -> bool:
    key = letters_of(word)
    return any(fuzz.ratio(key, letters_of(other)) >= (_SAME_WORD if key.isalpha() else 100) for other in others)


def are_alike(title: str, other: str) -> bool:
    """Return whether most words of each title are in the other. Titles that are only a number or a date are alike."""
    ours, theirs = words_of(title), words_of(other)
    return sum(_is_among(word, theirs) for word in ours) >= _SHARED_WORDS * max(len(ours), len(theirs))


def _constant_words(titles: Sequence[list[str]]) -> list[str]:
    """Return the words that nearly all titles have, in the order of the first."""
    titles = list(filter(None, titles))
    counts = Counter(letters_of(word) for words in titles for word in set(map(str.casefold, words)))
    least = len(titles) - len(titles) // 10
    return [
        word
        for word in next(iter(titles), [])
        if counts[letters_of(word)] >= least or sum(_is_among(word, words) for words in titles) >= least
    ]


def series_name(titles: Sequence[str]) -> str:
    words = [letters_of(word) for word in _constant_words(list(map(words_of, titles)))]
    words = [word for word in dict.fromkeys(words) if word.isascii() and word.isalpha() and word not in _SMALL_WORDS]
    return "_".join(words[:_NAME_WORDS])[:60] or "series"


def years_of(titles: Sequence[str]) -> list[int | None]:
    """Return the year of each title: the first that is not in all of them, as a base year would be."""
    years = [list(map(int, _YEAR.findall(title))) for title in titles]
    common = set.intersection(*(set(each) for each in years if each)) if any(years) else set()
    return [next((year for year in each if year not in common), each[0] if each else None) for each in years]


def _period_of(title: str) -> str | None:
    match = _PERIOD.search(title)
    return match and "–".join(part.capitalize() for part in match.groups() if part)


def title_columns(titles: Sequence[str]) -> dict[str, list[Any]]:
    """Return a value for each title under `year`, `period`, and `place` or `subject`, as far as those vary."""
    columns: dict[str, list[Any]] = {"year": years_of(titles), "period": list(map(_period_of, titles))}
    columns = {name: values for name, values in columns.items() if len(set(values) - {None}) > 1}
    words = list(map(words_of, titles))
    constant = _constant_words(words)
    rests = [[word for word in each if not _is_among(word, constant)] for each in words]
    spellings = {letters_of(" ".join(rest)): " ".join(rest) for rest in reversed(rests)}
    phrases = [spellings[letters_of(" ".join(rest))] or None for rest in rests]
    is_needed = len(set(zip(*columns.values(), strict=True))) < MOST * len(titles)
    is_plain = all(0 < len(rest) <= _SHORT_PHRASE for rest in rests)
    if len(set(phrases) - {None}) > 1 and (is_plain or is_needed):
        columns["place" if all(map(_OF_A_PLACE.search, filter(None, titles))) else "subject"] = phrases
    return columns
