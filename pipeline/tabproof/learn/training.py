"""Train the book's own reader: a network with one hidden layer, on certain glyphs and on worn copies of them."""

from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np
from threadpoolctl import threadpool_limits

from tabproof.extract.readers.glyphs import GlyphReader, probabilities
from tabproof.extract.readers.shapes import SHAPE, WIDEST, Strip

_NO_GLYPH = " "  # half a glyph, or one and a half; it sorts before every letter
_HIDDEN, _STEPS, _BATCH = 96, 700, 256
_FEWEST = 5  # of each digit

Lesson = tuple[Sequence[np.ndarray], Sequence[str]]  # a page's crops, and their texts where those are certain


def train(lessons: Sequence[Lesson], teachers: frozenset[tuple[str, int]]) -> GlyphReader | None:
    """None unless the lessons hold all ten digits."""
    random = np.random.default_rng(0)
    parts = [_samples(crops, texts, random) for crops, texts in lessons]
    shapes, names, widths, masses = (np.concatenate(column) for column in zip(*parts, strict=True))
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
        widest=min(int(widths[names != _NO_GLYPH].max()) + 1, WIDEST),
        teachers=teachers,
    )


def _samples(crops: Sequence[np.ndarray], texts: Sequence[str], random: np.random.Generator) -> tuple[np.ndarray, ...]:
    strip = Strip(crops)
    samples: list[tuple[int, int, str]] = []
    for crop, text in enumerate(text.replace(" ", "") for text in texts):
        edges = strip.glyph_edges(strip.spans_of(crop), len(text)) if text else []
        if len(edges) != len(text):
            continue
        samples += [(left, right, letter) for (left, right), letter in zip(edges, text, strict=True)]
        for (left, right), (_, beyond) in pairwise(edges):
            cut = int(random.integers(left + 1, right + 1))
            wrong = [(left, cut), (cut, right)] if right - left > 6 else []
            wrong = [(a, b) for a, b in wrong if 0 < b - a <= 0.55 * (right - left)]
            wrong += [(a, b) for a, b in ((left, beyond), (cut, beyond)) if b - a <= WIDEST and a < right - 1]
            samples += [(a, b, _NO_GLYPH) for a, b in wrong]
    left, right = np.array([sample[:2] for sample in samples], dtype=int).reshape(-1, 2).T
    return (
        strip.shapes(left, right),
        np.array([s[2] for s in samples], dtype="U1"),
        right - left,
        strip.mass(left, right),
    )


def _worn(shapes: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Lighter or heavier in patches, and a little out of place."""
    count, (width, height) = len(shapes), SHAPE
    patches = cv2.resize(random.standard_normal((count * 5, 6), dtype=np.float32), (height, count * width))
    wear = random.uniform(0, 0.45, (count, 1, 1)).astype(np.float32) * patches.reshape(count, width, height)
    images = shapes[:, :-1].reshape(count, width, height) * np.clip(
        random.uniform(0.75, 1.2, (count, 1, 1)) + wear, 0, 1.4
    )
    for axis, most in ((1, 0.45), (2, 0.9)):
        shift = random.uniform(0, most, (count, 1, 1))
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
