"""A reader of one book's own type: a small network that names the glyphs which `learn` showed it."""

import base64
import hashlib
import io
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import inf

import numpy as np

from tabproof.extract.readers import FIRST_VIEW, Reading, View
from tabproof.extract.readers.shapes import TYPE, Strip, distances

_MOST_PIECES = 4
_NUMERALS = "0123456789.,-"
_LETTERS = re.compile(r"[^\d.,-]")
_WELL_FORMED = re.compile(r"-?(?:\d+,)*\d*\.?\d+")
_SURE = 0.35  # a less sure number goes to the general reader now; a fairly sure one, if its formula objects
_OTHER_FACE = 2.5  # times the usual distance of a digit from its mean shape
_DIRT_COST = 2.5
_DOUBT = Reading("", 0.0)


def probabilities(shapes: np.ndarray, weights: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The hidden layer, and each class's probability. Class 0 is `no glyph`."""
    hidden = np.maximum(shapes @ weights[0] + weights[1], 0)
    scores = hidden @ weights[2] + weights[3]
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    return hidden, odds / odds.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class GlyphReader:
    letters: str
    arrays: tuple[np.ndarray, ...]  # the network's four, then each letter's mean shape
    usual: float  # the distance of a typical digit from its mean
    furthest: float  # beyond this a shape is nothing that was learned, however sure the network is
    dirt: float  # ink below this much may be passed over
    pitch: float  # from one digit to the next
    widest: int
    taught: dict[str, dict[int, str]]  # the crops that it learned from, with their texts, by "file hash/page"

    name = "the book's own reader"

    def read(self, crops: Sequence[np.ndarray], views: Sequence[View] = FIRST_VIEW) -> list[Reading]:
        """A confidence of 0 means doubt."""
        strip = Strip(crops)
        left, right, owner = self._pieces(strip)
        # Every run of a few pieces may be a glyph; the likeliest way through each crop decides which are.
        first, count = np.divmod(np.arange(len(left) * _MOST_PIECES), _MOST_PIECES)
        last = np.minimum(first + count, len(left) - 1)
        fits = (first + count == last) & (owner[first] == owner[last]) & (right[last] - left[first] <= self.widest)
        first, last = first[fits], last[fits]
        if not len(first):
            return [_DOUBT] * len(crops)
        shapes = strip.shapes(left[first], right[last])
        apart = distances(shapes, self.arrays[-1])
        chances = probabilities(shapes, self.arrays)[1][:, 1:] * (apart < self.furthest)
        alphabet = np.array(list(self.letters))
        is_digit = np.char.isdigit(alphabet[chances.argmax(axis=1)]) & (chances.max(axis=1) > _SURE)
        if is_digit.sum() > 50 and np.median(apart.min(axis=1)[is_digit]) > _OTHER_FACE * self.usual:
            return [_DOUBT] * len(crops)

        costs = -np.log(chances.sum(axis=1) + 1e-9) + 0.1
        is_dirt = (first == last) & (strip.mass(left[first], right[last]) < self.dirt) & (costs > _DIRT_COST)
        costs[is_dirt] = _DIRT_COST
        letters = np.where(is_dirt, "", alphabet[chances.argmax(axis=1)]).tolist()
        # Inside a number only numerals compete, so a 1 need not beat an I.
        among = chances * np.isin(alphabet, list(_NUMERALS))
        sure = np.where(among.max(axis=1) > 0.05, among.max(axis=1) / (among.sum(axis=1) + 1e-9), 0)
        sure = (sure * np.minimum(1, 1.2 - 0.2 * costs)).tolist()
        numerals = alphabet[among.argmax(axis=1)].tolist()
        likely = chances.max(axis=1).tolist()
        arriving: list[list[tuple[int, float, int]]] = [[] for _ in left]
        possible = np.flatnonzero(costs < 6)
        for end, *way in zip(
            *(each.tolist() for each in (last[possible], first[possible], costs[possible], possible)), strict=True
        ):
            arriving[end].append(tuple(way))
        middles = ((left[first] + right[last]) / 2).tolist()
        readings = []
        for low, high in pairwise(np.searchsorted(owner, np.arange(len(crops) + 1)).tolist()):
            words: list[list[int]] = []
            for option in _cheapest(arriving, low, high):
                if letters[option]:
                    if not words or middles[option] - middles[words[-1][-1]] > 1.6 * self.pitch:
                        words.append([])
                    words[-1].append(option)
            spelled = [_spell(word, letters, likely, numerals, sure) for word in words]
            text, confidence = " ".join([word for word, _ in spelled]), min([each for _, each in spelled], default=0)
            readings.append(Reading(text, confidence, text) if confidence >= _SURE or len(text) == 1 else _DOUBT)
        return readings

    def _pieces(self, strip: Strip) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The strip's spans, with those too wide for one glyph cut at every thin place."""
        width = len(strip.weight)
        in_wide = np.zeros(width + 1, dtype=int)
        is_wide = strip.right - strip.left > self.widest - 2
        in_wide[strip.left[is_wide] + 2] += 1
        in_wide[strip.right[is_wide] - 2] -= 1
        weight = strip.weight
        is_thin = (weight <= np.roll(weight, 1)) & (weight < np.roll(weight, -1)) & (weight < 0.35 * TYPE)
        cuts = np.flatnonzero(is_thin & (np.cumsum(in_wide)[:width] > 0))
        left, right = np.sort(np.r_[strip.left, cuts]), np.sort(np.r_[strip.right, cuts])
        return left, right, strip.crop[np.searchsorted(strip.left, left, side="right") - 1]

    def to_json(self) -> str:
        np.savez(buffer := io.BytesIO(), *self.arrays)
        plain = {name: getattr(self, name) for name in ("letters", "usual", "furthest", "dirt", "pitch", "widest")}
        return json.dumps(plain | {"taught": self.taught, "arrays": base64.b64encode(buffer.getvalue()).decode()})

    @classmethod
    def from_json(cls, text: str) -> "GlyphReader | None":
        if not (stored := json.loads(text)):
            return None
        arrays = tuple(np.load(io.BytesIO(base64.b64decode(stored["arrays"]))).values())
        taught = {page: {int(crop): text for crop, text in crops.items()} for page, crops in stored["taught"].items()}
        return cls(**stored | {"arrays": arrays, "taught": taught})

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.letters.encode() + b"".join(array.tobytes() for array in self.arrays)).hexdigest()


def _cheapest(arriving: list[list[tuple[int, float, int]]], low: int, high: int) -> list[int]:
    """The options that cover pieces `low` to `high` at the least cost; none if some piece is no part of a glyph."""
    totals, steps = [0.0], [(0, 0)]
    for piece in range(low, high):
        best, step = inf, (0, 0)
        for start, cost, option in arriving[piece]:
            if totals[start - low] + cost < best:
                best, step = totals[start - low] + cost, (start - low, option)
        totals.append(best)
        steps.append(step)
    path, at = [], high - low if totals[-1] < inf else 0
    while at:
        at, option = steps[at]
        path.append(option)
    return path[::-1]


def _spell(
    word: list[int], letters: list[str], likely: list[float], numerals: list[str], sure: list[float]
) -> tuple[str, float]:
    """A word's text and confidence. A number is as sure as its weakest digit; captions are matched loosely."""
    text = "".join([letters[option] for option in word])
    if len(_LETTERS.findall(text)) * 2 > len(text):
        return text, sum(likely[option] for option in word) / len(word)
    number = "".join([numerals[option] for option in word]).rstrip(".")
    return number, min([sure[option] for option in word[: len(number)]]) if _WELL_FORMED.fullmatch(number) else 0.0
