"""Words: a small network of our own reads them, and leaves those that it is unsure of to PP-OCR, which is slow."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from string import ascii_lowercase, ascii_uppercase
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from tabproof.extract import models
from tabproof.extract.readers import SURE_OF_WORDS, Reading, batches, paddle
from tabproof.extract.readers.alphabet import FOREIGN, LETTERS
from tabproof.extract.readers.ctc import likeliest_from, summed
from tabproof.extract.readers.figures import HEIGHT, odds_of, shrunk
from tabproof.extract.readers.lexicon import UNKNOWN, odds_as_words
from tabproof.extract.scan.crops import MARGIN, ROWS

STRETCH = 1.2  # so that a narrow letter has a frame of its own
_UNKNOWN_SCRIPT = 0.3  # the most confidence in a word that is not Latin and was read as if it were
_BARELY_UNSURE = SURE_OF_WORDS - 0.01
_BEYOND_DOUBT, _SURE_SPACE = 0.99, 0.9
_WHOLE_LINE = 0.6  # if so much of a line is unsure, PP-OCR gets all of it
_BATCH_COLUMNS = 1500
_FRAME = 4 * ROWS / HEIGHT / STRETCH  # in pixels of a crop
_SPACE = LETTERS.index(" ")
_SMALL, _CAPITALS = (np.array([*map(LETTERS.index, each)]) for each in (ascii_lowercase, ascii_uppercase))


class _Word(NamedTuple):
    start: int  # in pixels of the crop
    end: int
    text: str
    odds: float

    @property
    def is_sure(self) -> bool:
        return self.odds >= SURE_OF_WORDS and not self.is_foreign and bool(self.text)

    @property
    def is_foreign(self) -> bool:
        return FOREIGN in self.text


def read(crops: Sequence[np.ndarray], are_asides: Sequence[bool] = ()) -> list[Reading]:
    """A line is as sure as its least sure part. PP-OCR is not asked about asides: what is unsure there stays so."""
    first_readings = _own_words(crops)
    asides = {at: _as_seen(first_readings[at]) for at, is_aside in enumerate(are_asides) if is_aside}
    others = [at for at in range(len(crops)) if at not in asides]
    readings = asides | dict(
        zip(others, _with_help([first_readings[at] for at in others], [crops[at] for at in others]), strict=True)
    )
    return [readings[at] for at in range(len(crops))]


def _as_seen(words: list[_Word]) -> Reading:
    line = _as_one(words)
    return Reading(line.text.replace(FOREIGN, ""), 0.0 if line.is_foreign else min(word.odds for word in words))


def _with_help(first_readings: list[list[_Word]], crops: list[np.ndarray]) -> list[Reading]:
    lines = [_with_doubts_joined(words, crop.shape[1]) for words, crop in zip(first_readings, crops, strict=True)]
    doubted = [(crop, word) for words, crop in zip(lines, crops, strict=True) for word in words if not word.is_sure]
    opinions = iter(paddle.read_words([_cut(*each) for each in doubted], [word.is_foreign for _, word in doubted]))
    readings = []
    for words in lines:
        parts = [Reading(word.text, word.odds) if word.is_sure else _settled(word, next(opinions)) for word in words]
        text = " ".join(part.text for part in parts if part.text)
        readings.append(Reading(text, min((part.confidence for part in parts if part.text), default=0)))
    return readings


def _settled(ours: _Word, other: Reading) -> Reading:
    """Two readers that agree are sure. Where they differ, neither is."""
    if ours.is_foreign:  # PP-OCR spells the scripts that it lacks in Latin letters, and is sure of them
        has_other_letters = any(letter not in LETTERS for letter in other.text)
        is_known = has_other_letters and not any(map(_is_of_two_scripts, other.text.split()))
        return other if is_known else Reading(other.text, min(other.confidence, _UNKNOWN_SCRIPT))
    if _letters(ours.text) == _letters(other.text):
        text = max(other.text, ours.text, key=odds_as_words)  # they may differ in their spaces
        return Reading(text, max(other.confidence, SURE_OF_WORDS))
    if _letters(normalize("NFD", ours.text)) == _letters(normalize("NFD", other.text)):  # PP-OCR drops accents
        return Reading(ours.text, ours.odds) if other.text.isascii() else other
    if ours.odds * odds_as_words(ours.text) > other.confidence * odds_as_words(other.text):
        return Reading(ours.text, ours.odds)
    return Reading(other.text, other.confidence * (1 - ours.odds))


def _is_of_two_scripts(word: str) -> bool:
    """A single other letter may be a symbol, as in μm."""
    letters = _letters(word)
    return 1 < sum(letter not in LETTERS for letter in letters) < sum(map(str.isalpha, letters))


def _letters(text: str) -> list[str]:
    return [letter for letter in text.casefold() if letter.isalnum()]


def confidences(crops: Sequence[np.ndarray]) -> list[float]:
    """The share of each crop's width that our own network reads surely."""
    return [
        sum((word.end - word.start) * word.odds for word in words if len(word.text) > 1) / crop.shape[1]
        for words, crop in zip(_own_words(crops), crops, strict=True)
    ]


def _own_words(crops: Sequence[np.ndarray]) -> list[list[_Word]]:
    images = [shrunk(crop, STRETCH) for crop in crops]
    by_crop: dict[int, list[_Word]] = {}
    for batch in batches(images, _BATCH_COLUMNS):
        for at, odds in zip(batch, odds_of(models.WORDS, [images[at] for at in batch]), strict=True):
            by_crop[at] = _parted(odds, crops[at].shape[1])
    return [by_crop[at] for at in range(len(crops))]


def _parted(odds: np.ndarray, width: int) -> list[_Word]:
    """Each word is weighed alone, from the space before it, so that one doubt does not spoil a long line."""
    is_space = odds[:, _SPACE] > _SURE_SPACE
    starts = np.r_[0, np.flatnonzero(is_space[1:] & ~is_space[:-1]) + 1]
    edges = [0, *(min(round((frame + 0.5) * _FRAME), width) for frame in [*starts[1:].tolist(), len(odds)])]
    words = []
    for frames, as_seen, span in zip(np.split(odds, starts[1:]), _texts(starts, odds), pairwise(edges), strict=True):
        best = _spelled(frames, as_seen)
        words.append(_Word(*span, best.text, best.confidence))
    return words


def _spelled(odds: np.ndarray, as_seen: dict[str, float]) -> Reading:
    """The likeliest letters, whatever their case. Where it wavers, a known word goes before an unknown one."""
    first = Reading.of(as_seen)
    if first.confidence >= _BEYOND_DOUBT:
        return first
    folded = odds.copy()
    folded[:, _SMALL] += folded[:, _CAPITALS]
    folded[:, _CAPITALS] = 0
    (caseless,) = _texts(np.zeros(1, dtype=int), folded)
    weights = {text: chance * odds_as_words(text) for text, chance in caseless.items()}
    total = sum(weights.values()) + max(1 - sum(caseless.values()), 0) * UNKNOWN
    best, weight, _ = Reading.of(weights)
    is_overruled = _letters(best) != _letters(Reading.of(caseless).text)
    return Reading(_in_its_case(best, as_seen), min(weight / total, _BARELY_UNSURE if is_overruled else 1))


def _texts(starts: np.ndarray, odds: np.ndarray) -> list[dict[str, float]]:
    return [summed(texts, lambda text: " ".join(text.split())) for texts in likeliest_from(starts, odds, LETTERS)]


def _in_its_case(text: str, as_seen: dict[str, float]) -> str:
    """A word whose case is in doubt, as in small capitals, gets that of most of its letters."""
    alike = {each: chance for each, chance in as_seen.items() if each.lower() == text.lower()}
    seen = Reading.of(alike or as_seen)
    if alike and seen.confidence >= SURE_OF_WORDS * sum(alike.values()):
        return seen.text
    if sum(map(str.isupper, seen.text)) > sum(map(str.islower, seen.text)):
        return text.upper()
    return text.capitalize() if seen.text[:1].isupper() else text


def _with_doubts_joined(words: list[_Word], width: int) -> list[_Word]:
    """PP-OCR does better with more to go by."""
    if sum(word.end - word.start for word in words if not word.is_sure) > _WHOLE_LINE * width:
        return [_as_one(words)]
    joined = []
    for is_sure, group in groupby(words, key=lambda word: word.is_sure):
        run = list(group)
        joined += run if is_sure else [_as_one(run)]
    return joined


def _as_one(words: list[_Word]) -> _Word:
    text = " ".join(word.text for word in words if word.text)
    return _Word(words[0].start, words[-1].end, text, min(min(word.odds for word in words), _BARELY_UNSURE))


def _cut(crop: np.ndarray, word: _Word) -> np.ndarray:
    """With a margin, as any crop has."""
    margins = (MARGIN * (word.start > 0), MARGIN * (word.end < crop.shape[1]))
    part = np.pad(crop[:, word.start : word.end], ((0, 0), margins), constant_values=255)
    return np.pad(part, ((0, 0), (0, max(3 * MARGIN - part.shape[1], 0))), constant_values=255)
