"""What all readings of a cell's image say about the ink."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import isnan

import numpy as np
import pandas as pd

from tabproof.clean.numbers import Number
from tabproof.extract.readers import SURE
from tabproof.spec.expectation import Expectation

Look = tuple[str, str]  # the reader, and what it saw
# Given boxes (source, page, x0, y0, x1, y1) and whether to be thorough, returns for each its looks, or why they
# failed, or None if its page is no image.
SecondLook = Callable[[pd.DataFrame, bool], Sequence[Sequence[Look] | str | None]]

FIRST_READER = "the digit recogniser"
_SURE_VOTES = 2  # a sure first reading counts as this many looks
_LIKELY = 0.05  # a runner-up with these odds counts as one
_WITNESSES = 2
_FEWEST_LOOKS = 4


@dataclass
class Testimony:
    first: Number
    confidence: float
    runners_up: list[tuple[Number, float]] = field(default_factory=list)
    looks: list[tuple[str, Number]] = field(default_factory=list)
    failure: str = ""

    @property
    def is_sure(self) -> bool:
        return self.confidence >= SURE

    @property
    def is_unanimous(self) -> bool:
        return len(self.looks) >= _FEWEST_LOOKS and all(seen.exact == self.first.exact for _, seen in self.looks)

    @property
    def candidates(self) -> list[Number]:
        """Every other number that was seen."""
        seen = [number for _, number in self.looks] + [number for number, odds in self.runners_up if odds >= _LIKELY]
        return [number for number in seen if not isnan(number.value) and number.exact != self.first.exact]

    def seen_instead(self) -> set[float]:
        """The other values that were seen at least as often as the first reading."""
        first = self.first
        return {
            each.value for each in self.candidates if self.votes(each, first.value) >= self.votes(first, each.value)
        }

    def votes(self, number: Number, against: float) -> int:
        """The looks that saw a number rather than the value `against`, with the first reader's own say."""
        of_first_reader = _SURE_VOTES * self.is_sure if number is self.first else int(self._was_runner_up(number))
        return of_first_reader + sum(_is_same(seen, number, against) for _, seen in self.looks)

    def readers_of(self, number: Number, at_all: bool = False, against: float = np.nan) -> list[str]:
        """The readers that saw a number in at least half of their looks, or at all."""
        hits: dict[str, list[bool]] = {}
        for reader, seen in self.looks:
            hits.setdefault(reader, []).append(_is_same(seen, number, against))
        readers = [
            reader for reader, agreed in hits.items() if (any(agreed) if at_all else sum(agreed) * 2 >= len(agreed))
        ]
        if not readers and at_all and self._was_runner_up(number):
            return [FIRST_READER]
        return readers

    def is_confirmed(self, against: float) -> bool:
        """Whether both witnesses stand by the first reading, and one of them by its point and sign too."""
        saw_it_whole = any(seen.exact == self.first.exact for _, seen in self.looks)
        return saw_it_whole and len(self.readers_of(self.first, against=against)) >= _WITNESSES

    def rival(self) -> Number | None:
        """Another number, which half of all looks saw, and more than saw the first."""
        for number in self.candidates:
            count = sum(_is_same(seen, number, self.first.value) for _, seen in self.looks)
            is_lost_mark = number.digits == self.first.digits and abs(number.value) >= abs(self.first.value)
            is_most = count * 2 >= max(len(self.looks), _FEWEST_LOOKS)
            if is_most and count > self.votes(self.first, number.value) and not (is_lost_mark and number.bare):
                return number
        return None

    def mending(self, wanted: Expectation, places: int) -> Number | None:
        """Of the numbers seen that agree with a check, the one that most looks saw."""
        agreeing = []
        for number in self.candidates:
            if number.bare and number.digits != self.first.digits and not wanted.agrees(np.float64(number.value), 0):
                number = number.with_point(places)
            if wanted.admits(number):
                agreeing.append(number)
        return max(agreeing, key=lambda number: self.votes(number, self.first.value), default=None)

    def _was_runner_up(self, number: Number) -> bool:
        return any(other.exact == number.exact and odds >= _LIKELY for other, odds in self.runners_up)


def _is_same(seen: Number, number: Number, against: float) -> bool:
    """General readers lose points and signs, so the digits are enough, unless the other value has them too."""
    other_digits = "" if isnan(against) else np.format_float_positional(abs(against), precision=15, fractional=False)
    is_shared = other_digits.replace(".", "").strip("0") == number.digits.strip("0") and against != number.value
    return seen.exact == number.exact or (seen.digits == number.digits and not is_shared)


def substitutions(read: str, right: str) -> set[tuple[str, str]]:
    """Each (digit read, digit meant), if the two are equally long."""
    return {pair for pair in zip(read, right, strict=True) if pair[0] != pair[1]} if len(read) == len(right) else set()
