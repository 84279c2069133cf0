"""Read words. A small network of our own reads them all, and PP-OCR, which is slow, those that are open to doubt."""

import re
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from tabproof.arrays import runs
from tabproof.extract import models
from tabproof.extract.readers import SURE, Reading, batches, paddle, tesseract
from tabproof.extract.readers.alphabet import FOREIGN, LETTERS
from tabproof.extract.readers.figures import HEIGHT, odds_of, shrunk
from tabproof.extract.readers.lexicon import Lexicon
from tabproof.extract.readers.spelling import BEYOND_DOUBT, Frames, as_one_line, letters_of, side_by_side, spelled
from tabproof.extract.scan.crops import FIGURE, MARGIN, ROWS
from tabproof.extract.scan.light import INK

STRETCH = 1.2  # so that a narrow letter has a frame of its own
_UNKNOWN_SCRIPT = 0.3  # the most confidence in a word that is not Latin and was read as if it were
_SURE_SPACE = 0.9
_SEEN_UNAIDED = 0.7  # the chance that a settled word must have without the word list
_WHOLE_LINE = 0.5  # if so much of a line is in doubt, PP-OCR gets all of it
_FOREIGN_PAGE = 0.3  # with so many words in another script, it may be any script
_BATCH_COLUMNS = 1500
_FRAME = 4 * ROWS / HEIGHT / STRETCH  # in pixels of a crop
_SYMBOLS = tuple(LETTERS)
# An old-style 1 has the shape of a small capital I. Only its neighbours tell which it is.
_OLD_STYLE_ONE = re.compile(
    r"(?<![\w'’])[Iıl](?=st\b|[.,]\d|\d|[¼-¾]|[- ](?:to|in|ins|inch|lb|oz|ft|cwt|per|day|week|month|year|hour|part)\b)"
    r"|(?<=\d[-,/])[Iıl](?!\w)|(?<=\d)[Iı](?!\w)|(?<=\d to )[Iıl](?!\w)|(?<!\w)ı(?!\w)"
    r"|(?:^|(?<=\. )|(?<=\bto )|(?<=\())I(?= (?!(?:and|or|to|of|in|the|with)\b)[a-z]{2})"
)
_OLD_STYLE_NOUGHT = re.compile(r"(?<=\d)o(?![^\W\d])")
_LONE_STROKE = re.compile(r"(?<![^ (])[Iil\[](?= \w)")
_SMALL_LETTER = 0.85  # of the height of a line's tallest


class _Stretch(NamedTuple):
    """One or more words of a line, as our own network sees them."""

    start: int  # in frames
    end: int
    reading: Reading
    is_settled: bool

    @property
    def is_foreign(self) -> bool:
        return FOREIGN in self.reading.text


def read(crops: Sequence[np.ndarray], are_asides: Sequence[bool] = (), language: str = "") -> list[Reading]:
    """Return the reading of each line of words.

    Asides, which stand far from any table, get only our own network. `language` names Tesseract's data, as in `rus`.
    """
    lines = _own_frames(crops)
    lexicon = Lexicon.of_page(line.likeliest_symbols[0] for line in lines)
    words = [_words_of(line, lexicon) for line in lines]
    near = [at for at in range(len(crops)) if not (are_asides and are_asides[at])]
    stretches = {at: _with_doubts_joined(words[at]) for at in near}
    doubted = [(at, stretch) for at in near for stretch in stretches[at] if not stretch.is_settled]
    is_foreign_page = np.mean([word.is_foreign for line in words for word in line] or 0) >= _FOREIGN_PAGE
    other_script = paddle.Script.ANY if is_foreign_page else paddle.Script.GREEK
    second_views = paddle.frames_of_words(
        [_cut(crops[at], stretch) for at, stretch in doubted],
        [other_script if stretch.is_foreign else paddle.Script.LATIN for _, stretch in doubted],
    )
    both = {
        (at, stretch.start): _by_both(stretch, lines[at][stretch.start : stretch.end], view, lexicon)
        for (at, stretch), view in zip(doubted, second_views, strict=True)
    }
    readings = [
        _finished(
            as_one_line([both.get((at, stretch.start), stretch.reading) for stretch in stretches.get(at, line)]),
            crops[at],
        )
        for at, line in enumerate(words)
    ]
    if language:
        for at, reading in zip(near, tesseract.read_words([crops[at] for at in near], language), strict=True):
            readings[at] = _with_language(readings[at], reading, lexicon)
    return readings


def confidences(crops: Sequence[np.ndarray]) -> list[float]:
    """Return the share of each crop's width that our own network reads with confidence."""
    shares = []
    for line in _own_frames(crops):
        words = [word for word in _words_of(line, Lexicon()) if len(word.reading.text) > 1]
        shares.append(sum((word.end - word.start) * _own_confidence(word, line) for word in words) / len(line.chances))
    return shares


def _own_confidence(word: _Stretch, line: Frames) -> float:
    """Return a word's confidence. The word list raises that of any reading, but only a listed word deserves it."""
    is_listed = Lexicon().chance(word.reading.text) == 1
    return word.reading.confidence if is_listed else max(line[word.start : word.end].as_seen.values())


def _own_frames(crops: Sequence[np.ndarray]) -> list[Frames]:
    images = [shrunk(crop, STRETCH) for crop in crops]
    by_crop = {}
    for batch in batches(images, _BATCH_COLUMNS):
        for at, chances in zip(batch, odds_of(models.WORDS, [images[at] for at in batch]), strict=True):
            by_crop[at] = Frames(chances, _SYMBOLS)
    return [by_crop[at] for at in range(len(crops))]


def _words_of(line: Frames, lexicon: Lexicon) -> list[_Stretch]:
    """Weigh each word alone, so that one doubt does not spoil a long line. Only a listed word can be settled."""
    is_space = line.chances[:, LETTERS.index(" ")] > _SURE_SPACE
    starts = np.flatnonzero(is_space[1:] & ~is_space[:-1]) + 1
    words = []
    for start, end in pairwise([0, *starts.tolist(), len(is_space)]):
        frames = line[start:end]
        reading = spelled([frames], lexicon)
        as_seen = sum(chance for text, chance in frames.caseless.items() if text == reading.text.lower())
        is_listed = lexicon.chance(reading.text) == 1 and FOREIGN not in reading.text
        is_settled = is_listed and as_seen >= _SEEN_UNAIDED and reading.confidence >= BEYOND_DOUBT
        words.append(_Stretch(start, end, reading, is_settled))
    return words


def _with_doubts_joined(words: list[_Stretch]) -> list[_Stretch]:
    """Join neighbouring words that are in doubt, since PP-OCR does better with more to go by."""
    is_mostly_doubted = (
        sum(word.end - word.start for word in words if not word.is_settled) > _WHOLE_LINE * words[-1].end
    )
    joined = []
    for is_settled, group in groupby(words, key=lambda word: word.is_settled and not is_mostly_doubted):
        run = list(group)
        whole = _Stretch(run[0].start, run[-1].end, as_one_line([word.reading for word in run]), is_settled=False)
        joined += run if is_settled else [whole]
    return joined


def _cut(crop: np.ndarray, stretch: _Stretch) -> np.ndarray:
    """Return the part of a crop in which a stretch stands, with the margins that any crop has."""
    start, end = round((stretch.start + 0.5) * _FRAME) if stretch.start else 0, round((stretch.end + 0.5) * _FRAME)
    margins = (MARGIN * (start > 0), MARGIN * (end < crop.shape[1]))
    part = np.pad(crop[:, start:end], ((0, 0), margins), constant_values=255)
    return np.pad(part, ((0, 0), (0, max(3 * MARGIN - part.shape[1], 0))), constant_values=255)


def _by_both(stretch: _Stretch, ours: Frames, theirs: Frames, lexicon: Lexicon) -> Reading:
    if stretch.is_foreign:
        reading = spelled([theirs], Lexicon(()))
        has_other_letters = any(letter not in LETTERS for letter in reading.text)
        if has_other_letters and not any(map(_is_of_two_scripts, reading.text.split())):
            return reading
        # PP-OCR spells the scripts that it lacks in Latin letters, and is confident of them.
        if _is_mostly_foreign(stretch):
            return Reading(reading.text, min(reading.confidence, _UNKNOWN_SCRIPT))
    return as_one_line([spelled(views, lexicon) for views in side_by_side(ours.without(FOREIGN), theirs)])


def _is_mostly_foreign(stretch: _Stretch) -> bool:
    """Return whether some word has several foreign letters, or no others. One is more often a blot."""
    text, is_long = stretch.reading.text, (stretch.end - stretch.start) * _FRAME > 3 * FIGURE
    return any(word.count(FOREIGN) > 1 for word in text.split()) or (is_long and text == FOREIGN)


def _is_of_two_scripts(word: str) -> bool:
    """Return whether a word mixes Latin letters with others. A single other letter may be a symbol, as in μm."""
    letters = [letter for letter in word if letter.isalpha()]
    return 1 < sum(letter not in LETTERS for letter in letters) < len(letters)


def _finished(reading: Reading, crop: np.ndarray) -> Reading:
    if FOREIGN in reading.text:
        return Reading(reading.text.replace(FOREIGN, ""), 0.0)
    chances: dict[str, float] = {}
    for text, chance in reading.candidates:
        with_ones = _OLD_STYLE_NOUGHT.sub("0", _OLD_STYLE_ONE.sub("1", text.replace(FOREIGN, "")))
        if _LONE_STROKE.search(with_ones) and _has_short_lone_stroke(crop):
            with_ones = _LONE_STROKE.sub("1", with_ones)
        chances[with_ones] = chances.get(with_ones, 0) + chance
    return Reading.of(chances)


def _has_short_lone_stroke(crop: np.ndarray) -> bool:
    """Return whether a line has a word of one stroke, as high as a small letter. A capital I would be taller."""
    is_ink = crop < INK
    spans = runs(crop.min(axis=0) < INK)
    if len(spans) < 2:
        return False
    tops = np.array([is_ink[:, start:end].any(axis=1).argmax() for start, end in spans])
    bottoms = ROWS - np.array([is_ink[::-1, start:end].any(axis=1).argmax() for start, end in spans])
    heights = np.median(bottoms) - tops
    gaps = np.r_[np.inf, spans[1:, 0] - spans[:-1, 1], np.inf]
    is_alone = np.minimum(gaps[:-1], gaps[1:]) > FIGURE / 4
    is_stroke = (np.diff(spans)[:, 0] < 0.7 * heights) & (heights > heights.max() / 2)
    return bool((is_alone & is_stroke & (heights < _SMALL_LETTER * heights.max())).any())


def _with_language(bundled: Reading, other: Reading, lexicon: Lexicon) -> Reading:
    """Prefer Tesseract, which knows the language, unless the bundled models are confident of listed words."""
    if letters_of(bundled.text) == letters_of(other.text):
        return Reading(other.text, max(bundled.confidence, other.confidence))
    is_listed = bundled.confidence >= SURE and lexicon.chance(bundled.text) == 1
    if not other.text or (is_listed and other.confidence < SURE):
        return bundled
    return other._replace(others=((bundled.text, bundled.confidence * (1 - other.confidence)),))
