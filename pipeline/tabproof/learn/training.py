"""Train the book's own reader: a network with one hidden layer, on certain glyphs and on worn copies of them."""

from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np
from threadpoolctl import threadpool_limits

from tabproof.extract.readers.glyphs import GlyphReader, probabilities
from tabproof.extract.readers.shapes import SHAPE, TYPE, WIDEST, Strip

_NO_GLYPH = " "  # half a glyph, or one and a half; it sorts before every letter
_HIDDEN, _STEPS, _BATCH = 160, 700, 192
_FEWEST = 5  # of each digit

Lesson = tuple[Sequence[np.ndarray], Sequence[str]]  # a page's words as crops, and their texts where those are certain


def train(lessons: Sequence[Lesson], taught: dict[str, dict[int, str]]) -> GlyphReader | None:
    """None unless the lessons hold all ten digits."""
    random = np.random.default_rng(0)
    parts = [_samples(crops, texts, random) for crops, texts in lessons]
    shapes, names, widths, masses, pitches = (np.concatenate(column) for column in zip(*parts, strict=True))
    if any(np.count_nonzero(names == digit) < _FEWEST for digit in "0123456789"):
        return None
    letters, labels, counts = np.unique(names, return_inverse=True, return_counts=True)
    means = np.array([shapes[labels == label].mean(axis=0) for label in range(len(letters))])
    is_digit = np.char.isdigit(names)
    apart = ((shapes - means[labels]) ** 2).sum(axis=1)[is_digit]
    points = masses[names == "."]
    with threadpool_limits(1):  # the same sums in the same order, whatever the number of cores
        weights = _fit(shapes, labels, counts[labels] ** -0.5, random)
    return GlyphReader(
        letters="".join(letters[1:]),
        arrays=(*weights, means[1:]),
        usual=float(np.median(apart)),
        furthest=float(3 * np.percentile(apart, 98)),
        dirt=float(0.6 * np.median(points) if len(points) else 3),
        pitch=float(np.median(pitches)) if len(pitches) else TYPE,
        widest=min(int(widths[names != _NO_GLYPH].max()) + 1, WIDEST),
        taught=taught,
    )


def _samples(crops: Sequence[np.ndarray], texts: Sequence[str], random: np.random.Generator) -> tuple[np.ndarray, ...]:
    strip = Strip(crops)
    samples: list[tuple[int, int, str]] = []
    pitches = []
    for crop, text in enumerate(texts):
        edges = strip.glyph_edges(strip.spans_of(crop), len(text)) if text else []
        if len(edges) != len(text):
            continue
        samples += [(left, right, letter) for (left, right), letter in zip(edges, text, strict=True)]
        for at, ((left, right), (after, beyond)) in enumerate(pairwise(edges)):
            pitches += [(after + beyond - left - right) / 2] * text[at : at + 2].isdigit()
            cut = int(random.integers(left + 1, right + 1))
            wrong = [(left, cut), (cut, right)] if right - left > 6 else []
            # A mere sliver would look like a point.
            wrong = [(a, b) for a, b in wrong if 2 < b - a <= 0.55 * (right - left) and strip.mass(a, b) > 12]
            wrong += [(a, b) for a, b in ((left, beyond), (cut, beyond)) if b - a <= WIDEST and a < right - 1]
            samples += [(a, b, _NO_GLYPH) for a, b in wrong]
    left, right = np.array([sample[:2] for sample in samples], dtype=int).reshape(-1, 2).T
    return (
        strip.shapes(left, right),
        np.array([s[2] for s in samples], dtype="U1"),
        right - left,
        strip.mass(left, right),
        np.array(pitches),
    )


def _worn(shapes: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Lighter or heavier in patches, and a little out of place."""
    count, (width, height) = len(shapes), SHAPE
    patches = cv2.resize(random.standard_normal((count * 6, 7), dtype=np.float32), (height, count * width))
    wear, weight, *shifts = random.random((4, count, 1, 1), dtype=np.float32)
    strength = np.clip(0.6 + 0.6 * weight + wear * patches.reshape(count, width, height), 0, 1.4)
    images = shapes[:, :-1].reshape(count, width, height) * strength
    for axis, shift in ((1, 0.45 * shifts[0]), (2, 0.9 * shifts[1])):
        images = (1 - shift) * images + shift * np.roll(images, random.choice([-1, 1]), axis)
    lift = shapes[:, -1] + random.normal(0, 0.15, count)
    return np.column_stack([images.reshape(count, -1), lift]).astype(np.float32)


def _fit(shapes: np.ndarray, labels: np.ndarray, often: np.ndarray, random: np.random.Generator) -> list[np.ndarray]:
    """Adam on the cross-entropy. It is written out because importing a learning library takes longer than this runs."""
    sizes = [(shapes.shape[1], _HIDDEN), (_HIDDEN,), (_HIDDEN, labels.max() + 1), (labels.max() + 1,)]
    weights = [(random.standard_normal(size) * size[0] ** -0.5 * (len(size) - 1)).astype(np.float32) for size in sizes]
    first, second = ([np.zeros_like(w) for w in weights] for _ in range(2))
    for step, batch in enumerate(random.choice(len(shapes), (_STEPS, _BATCH), p=often / often.sum())):
        inputs = _worn(shapes[batch], random)
        hidden, error = probabilities(inputs, weights)
        error[np.arange(_BATCH), labels[batch]] -= 1
        back = (error @ weights[2].T) * (hidden > 0)
        gradients = (inputs.T @ back, back.sum(axis=0), hidden.T @ error, error.sum(axis=0))
        rate = 0.012 * min(step / 20 + 0.05, 1 - step / _STEPS)
        for weight, gradient, mean, square in zip(weights, gradients, first, second, strict=True):
            mean += 0.1 * (gradient - mean)
            square += max(0.01, 1 / (step + 1)) * (gradient**2 - square)
            weight -= rate * (mean / (np.sqrt(square) + 1e-4) + 0.05 * weight)
    return weights
