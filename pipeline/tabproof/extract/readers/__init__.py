"""Readers turn crops into text. None of them is ever told what to expect."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

SURE = 0.95  # the confidence from which a first reading is rarely wrong; docs/benchmarks.md says how rarely
SURE_OF_WORDS = 0.8  # a word has more ways to be slightly wrong


class Reading(NamedTuple):
    text: str
    confidence: float
    others: tuple[tuple[str, float], ...] = ()  # the runners-up, with their odds

    @property
    def candidates(self) -> tuple[tuple[str, float], ...]:
        return (self.text, self.confidence), *self.others

    @classmethod
    def of(cls, odds: dict[str, float]) -> "Reading":
        best, *others = sorted(odds.items(), key=lambda each: -each[1])
        return cls(*best, tuple(others))


def batches(images: Sequence[np.ndarray], most_columns: int) -> Iterator[list[int]]:
    """Only images of one width share a batch, so that no reading depends on its company."""
    by_width: dict[int, list[int]] = defaultdict(list)
    for at, image in enumerate(images):
        by_width[image.shape[1]].append(at)
    for width, members in by_width.items():
        size = max(most_columns // width, 1)
        yield from (members[start : start + size] for start in range(0, len(members), size))
