"""A reader of one book's own type: the mean shape of each glyph, in a metric that discounts the book's usual wear."""

import base64
import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tabproof.extract.readers import FIRST_VIEW, Reading, View
from tabproof.extract.readers.shapes import TYPE, WIDEST, Strip, distances

_MOST_PIECES = 4
_DOUBT = Reading("", 0.0)


@dataclass(frozen=True, eq=False)
class GlyphReader:
    letters: str
    whitening: np.ndarray
    means: np.ndarray
    usual: float  # the distance of a typical glyph from its mean
    furthest: float  # beyond this a shape is no glyph that was learned
    margin: float  # by which the best glyph must beat the next
    widest: int
    teachers: frozenset[tuple[str, int]]  # the pages that it learned from: their file's hash, and their number

    name = "the book's own reader"

    def read(self, crops: Sequence[np.ndarray], views: Sequence[View] = FIRST_VIEW) -> list[Reading]:
        """A confidence of 0 means doubt."""
        strip = Strip(crops)
        left, right, owner = self._pieces(strip)
        # Every run of a few pieces may be a glyph; the cheapest way through each crop decides which are.
        first, count = np.divmod(np.arange(len(left) * _MOST_PIECES), _MOST_PIECES)
        last = np.minimum(first + count, len(left) - 1)
        fits = (first + count == last) & (owner[first] == owner[last]) & (right[last] - left[first] <= self.widest)
        first, last = first[fits], last[fits]
        if not len(first):
            return [_DOUBT] * len(crops)
        apart = distances(strip.shapes(left[first], right[last]) @ self.whitening, self.means)
        nearest, (best, second) = apart.argmin(axis=1), np.partition(apart, 1, axis=1)[:, :2].T
        costs = np.where(best < self.furthest, np.maximum(best - self.usual, 0) + 0.2 * self.usual, np.inf)
        arriving: list[list[tuple[int, float, int]]] = [[] for _ in left]
        for option, (start, end, cost) in enumerate(zip(first.tolist(), last.tolist(), costs.tolist(), strict=True)):
            arriving[end].append((start, cost, option))
        is_sure = (second - best > self.margin).tolist()
        letters = [self.letters[at] for at in nearest.tolist()]
        edges = np.column_stack([left[first], right[last]]).tolist()
        bounds = np.searchsorted(owner, np.arange(len(crops) + 1)).tolist()
        readings = []
        for low, high in zip(bounds, bounds[1:], strict=False):
            path = _cheapest(arriving, low, high)
            is_read = path and all(is_sure[option] for option in path)
            readings.append(_spell([letters[o] for o in path], [edges[o] for o in path]) if is_read else _DOUBT)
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

    @classmethod
    def train(
        cls, pages: Sequence[tuple[Sequence[np.ndarray], Sequence[str]]], teachers: frozenset[tuple[str, int]]
    ) -> "GlyphReader | None":
        """From each page's crops and their certain texts (empty where unknown). None unless all ten digits are there."""
        shapes, names, widths = [], [], []
        for crops, texts in pages:
            strip = Strip(crops)
            edges = []
            for crop, text in enumerate(text.replace(" ", "") for text in texts):
                if text and len(own := strip.glyph_edges(strip.spans_of(crop), len(text))) == len(text):
                    edges += own
                    names += list(text)
            if edges:
                shapes.append(strip.shapes(*np.array(edges).T))
                widths += [right - left for left, right in edges]
        if not all(names.count(digit) >= 5 for digit in "0123456789"):
            return None
        samples, labels = np.concatenate(shapes).astype(float), np.array(names)
        keep = np.ones(len(labels), dtype=bool)
        for _ in range(2):  # the second round leaves out glyphs that were cut wrongly
            letters, index = np.unique(labels[keep], return_inverse=True)
            means = np.array([samples[keep][index == at].mean(axis=0) for at in range(len(letters))])
            spread = np.cov((samples[keep] - means[index]).T)
            values, axes = np.linalg.eigh(spread)
            whitening = (axes / np.sqrt(values + 4 * values.mean() + 1e-4)) @ axes.T
            own = ((samples[keep] - means[index]) @ whitening) ** 2
            own = own.sum(axis=1)
            keep[keep] = own <= 6 * np.percentile(own, 75)
        between = distances(means @ whitening, means @ whitening)[np.ix_(*[np.char.isdigit(letters)] * 2)]
        closest = between[~np.eye(len(between), dtype=bool)].min()
        furthest = max(3 * np.percentile(own, 95), 0.6 * closest)
        # Rounded, so that the last bits of the arithmetic library do not change the reader's identity.
        arrays = (np.round(array, 3).astype(np.float32) for array in (whitening, means @ whitening))
        limits = (float(f"{each:.3g}") for each in (np.median(own), furthest, 0.2 * closest))
        return cls(
            "".join(letters),
            *arrays,
            *limits,
            min(int(np.percentile(np.array(widths)[keep], 99.5)) + 2, WIDEST),
            teachers,
        )  # type: ignore[call-arg, arg-type]

    def to_json(self) -> str:
        arrays = {
            name: base64.b64encode(getattr(self, name).astype("<f4").tobytes()).decode()
            for name in ("whitening", "means")
        }
        plain = {name: getattr(self, name) for name in ("letters", "usual", "furthest", "margin", "widest")}
        return json.dumps(plain | arrays | {"teachers": sorted(self.teachers)})

    @classmethod
    def from_json(cls, text: str) -> "GlyphReader | None":
        if not (stored := json.loads(text)):
            return None
        whitening, means = (
            np.frombuffer(base64.b64decode(stored[name]), dtype="<f4") for name in ("whitening", "means")
        )
        size = len(means) // len(stored["letters"])
        shaped = {"whitening": whitening.reshape(size, size), "means": means.reshape(-1, size)}
        return cls(**stored | shaped | {"teachers": frozenset(map(tuple, stored["teachers"]))})

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.letters.encode() + self.whitening.tobytes() + self.means.tobytes()).hexdigest()


def _cheapest(arriving: list[list[tuple[int, float, int]]], low: int, high: int) -> list[int]:
    """The options that cover pieces `low` to `high` at the least cost; none if some piece is no part of a glyph."""
    best: dict[int, tuple[float, list[int]]] = {low: (0.0, [])}
    for piece in range(low, high):
        ways = [(best[start][0] + cost, start, option) for start, cost, option in arriving[piece] if start in best]
        if ways and (way := min(ways))[0] < np.inf:
            best[piece + 1] = (way[0], [*best[way[1]][1], way[2]])
    return best.get(high, (0.0, []))[1]


def _spell(letters: list[str], edges: list[list[int]]) -> Reading:
    text = letters[0]
    for letter, (left, right), (next_left, next_right) in zip(letters[1:], edges, edges[1:], strict=False):
        is_spaced = next_left - right > 0.45 * TYPE and next_left + next_right - left - right > 2.2 * TYPE
        text += " " * is_spaced + letter
    return Reading(text, 1.0, text)
