"""Spell a stretch of words from what one or two recognisers saw in it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from math import prod
from unicodedata import normalize

import numpy as np
from rapidfuzz.distance import Levenshtein

from tabproof.extract.readers import SURE_OF_WORDS, Reading
from tabproof.extract.readers.ctc import likeliest_from, summed
from tabproof.extract.readers.lexicon import UNKNOWN, Lexicon

BEYOND_DOUBT = 0.99
_OVERLOOKED = 0.003  # the chance that a recogniser does not even consider the right letters
_OTHER_SPELLING = 0.05  # the same for spaces, accents and punctuation
_LEAST_CHANCE = 0.01  # of a runner-up
_SPACED = re.compile(r"\b[^\W\d](?: [^\W\d]\b){3,}")  # a word whose letters are set apart


@dataclass(frozen=True)
class Frames:
    """A recogniser's chance of each symbol at each step along a line. Symbol 0 is the blank."""

    chances: np.ndarray
    symbols: tuple[str, ...]

    def __getitem__(self, steps: slice) -> "Frames":
        return Frames(self.chances[steps], self.symbols)

    def without(self, symbol: str) -> "Frames":
        """Return the frames with one symbol's chance given to the blank."""
        chances, code = self.chances.copy(), self.symbols.index(symbol)
        chances[:, 0] += chances[:, code]
        chances[:, code] = 0
        return Frames(chances, self.symbols)

    @cached_property
    def likeliest_symbols(self) -> tuple[str, np.ndarray]:
        """The text of the likeliest symbol at each step, and the step at which each of its characters begins."""
        best = self.chances.argmax(axis=1)
        steps = np.flatnonzero((np.diff(best, prepend=0) != 0) & (best > 0))
        return "".join(self.symbols[code] for code in best[steps].tolist()), steps

    @cached_property
    def as_seen(self) -> dict[str, float]:
        return _texts(self.chances, self.symbols)

    @cached_property
    def caseless(self) -> dict[str, float]:
        """The likeliest texts in small letters. Small capitals would otherwise crowd out all but one of them."""
        if max(self.as_seen.values()) >= BEYOND_DOUBT:
            return summed(self.as_seen, str.lower)
        capitals, small = _case_pairs(self.symbols)
        folded = self.chances.copy()
        folded[:, small] += folded[:, capitals]
        folded[:, capitals] = 0
        return _texts(folded, self.symbols)


def _texts(chances: np.ndarray, symbols: Sequence[str]) -> dict[str, float]:
    (texts,) = likeliest_from(np.zeros(1, dtype=int), chances, symbols)
    return summed(texts, lambda text: _SPACED.sub(lambda word: word[0].replace(" ", ""), " ".join(text.split())))


@cache
def _case_pairs(symbols: tuple[str, ...]) -> np.ndarray:
    codes = {symbol: code for code, symbol in enumerate(symbols)}
    pairs = {codes[symbol.lower()]: code for symbol, code in codes.items() if symbol != symbol.lower() in codes}
    return np.array([list(pairs.values()), list(pairs)])


def letters_of(text: str) -> str:
    """Return what decides a text's meaning: its letters without case or accents, and its separate numbers."""
    plain = normalize("NFKD", re.sub("(?=[¼-¾⅐-⅞])", " ", text).casefold())
    return re.sub(r"[^\w\0]", "", re.sub(r"(?<=\d)\W+(?=\d)", "\0", plain.replace("ı", "i")))


def side_by_side(one: Frames, other: Frames) -> list[tuple[Frames, Frames]]:
    """Cut two recognisers' frames at each space that both see, so that each may be right in a different word."""
    (ours, our_steps), (theirs, their_steps) = one.likeliest_symbols, other.likeliest_symbols
    cuts = [
        (int(our_steps[block.a + at]), int(their_steps[block.b + at]))
        for block in Levenshtein.opcodes(ours, theirs, processor=str.lower).as_matching_blocks()
        for at in range(block.size)
        if ours[block.a + at : block.a + at + 1] == " " == theirs[block.b + at : block.b + at + 1]
        and block.a + at > 0 < block.b + at
    ]
    ends = [(0, 0), *cuts, (len(one.chances), len(other.chances))]
    return [(one[start[0] : end[0]], other[start[1] : end[1]]) for start, end in pairwise(ends)]


def spelled(views: Sequence[Frames], lexicon: Lexicon) -> Reading:
    """Return the reading that all recognisers support best. Where they disagree, only the word list can settle it."""
    by_letters = [summed(view.caseless, letters_of) for view in views]
    spellings: dict[str, dict[str, float]] = {}
    for text in dict.fromkeys(text for view in views for text in view.caseless):
        letters = letters_of(text)
        shares = (
            view.caseless.get(text, 0) / seen.get(letters, 1) for view, seen in zip(views, by_letters, strict=True)
        )
        support = prod(share + _OTHER_SPELLING for share in shares)
        spellings.setdefault(letters, {})[text] = support * lexicon.chance(text)
    weights = {}
    for letters, options in spellings.items():
        text = Reading.of(options).text
        weights[text] = lexicon.chance(text) * prod(seen.get(letters, 0) + _OVERLOOKED for seen in by_letters)
    unnamed = UNKNOWN * prod(max(1 - sum(seen.values()), 0) for seen in by_letters)
    total = sum(weights.values()) + unnamed
    least = min(_LEAST_CHANCE * total, max(weights.values()))
    return Reading.of(
        {_in_its_case(text, views): weight / total for text, weight in weights.items() if weight >= least}
    )


def _in_its_case(text: str, views: Sequence[Frames]) -> str:
    """Restore a word's capitals. If they are in doubt, as in small capitals, it gets the case of most letters."""
    with_these_letters = ({seen: p for seen, p in view.as_seen.items() if seen.lower() == text} for view in views)
    alike = max(with_these_letters, key=lambda texts: sum(texts.values()) * max(texts.values(), default=0))
    seen = Reading.of(alike or views[0].as_seen)
    if alike and seen.confidence >= SURE_OF_WORDS * sum(alike.values()):
        return seen.text
    if sum(map(str.isupper, seen.text)) > sum(map(str.islower, seen.text)):
        return text.upper()
    return text.capitalize() if seen.text[:1].isupper() else text


def as_one_line(words: Sequence[Reading]) -> Reading:
    """Join the readings of a line's words. Each runner-up of the line differs from it in one word."""
    texts, confidence = [word.text for word in words], prod(word.confidence for word in words)
    lines = {" ".join(filter(None, texts)): confidence}
    for at, word in enumerate(words):
        for text, chance in word.others:
            line = " ".join(filter(None, [*texts[:at], text, *texts[at + 1 :]]))
            lines.setdefault(line, confidence * chance / word.confidence)
    return Reading.of(lines)
