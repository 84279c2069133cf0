"""Spell out the labels that repeat all or part of the one above them."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tabproof.extract.page import Text
from tabproof.geometry.pieces import Pieces
from tabproof.geometry.texts import DITTO, DOTS

_NEXT_TO, _DITTO_WIDTH, _ALIGNED = 8, 1.7, 2  # in heights of a figure
_MISREAD_DITTO = re.compile(r"[1460uec(<'‘’\ufffd]{1,2}")


class _Word(NamedTuple):
    left: float
    right: float
    text: str

    @property
    def x(self) -> float:
        return (self.left + self.right) / 2


class Dittos:
    """Follows one column from the top. A ditto repeats the words that stand over it."""

    def __init__(self, pieces: Pieces, contents: Sequence[Text], size: float) -> None:
        self._pieces, self._contents, self._size = pieces, contents, size
        self._above: list[_Word] = []
        self._text_above = ""

    def spelled_out(self, members: list[int], text: str) -> str:
        """The next label, given its pieces and its text. Empty if it has no ditto."""
        words = [word for word in self._words(members) if not DOTS.fullmatch(word.text)]
        # Among other words, `Do` is a word too.
        marks = [word for word in words if DITTO.fullmatch(word.text) and (len(words) == 1 or not word.text.isalpha())]
        printed = [word for word in words if word not in marks]
        marks = marks or self._unseen_marks(printed)
        if not marks or not self._above:
            self._above, self._text_above = printed, text
            return ""
        if printed:
            self._above = self._before(printed, marks) + printed + self._after(printed, marks)
            self._text_above = " ".join(word.text for word in self._above)
        return self._text_above

    def _before(self, printed: list[_Word], marks: list[_Word]) -> list[_Word]:
        start = min(word.left for word in printed)
        return [word for word in self._above if word.x < start] if marks[0].left < start else []

    def _after(self, printed: list[_Word], marks: list[_Word]) -> list[_Word]:
        """One mark may stand for several words, but not across leaders."""
        end = max(word.right for word in printed)
        following = [mark.left for mark in marks if mark.left > end]
        if not following:
            return []
        start = end if following[0] - end < _NEXT_TO * self._size else following[0] - self._size
        return [word for word in self._above[1:] if word.x > start]

    def _unseen_marks(self, printed: list[_Word]) -> list[_Word]:
        """A day that stands under the day of a date has that date's month, whether or not a mark says so."""
        if len(printed) != 1 or len(self._above) < 2 or not self._above[0].text.strip(".").isalpha():
            return []
        (day,), month, last = printed, self._above[0], self._above[-1]
        is_under_it = day.left > month.right - self._size and abs(day.right - last.right) < _ALIGNED * self._size
        return [month] if is_under_it and day.text[0].isdigit() and last.text[0].isdigit() else []

    def _words(self, members: list[int]) -> Iterator[_Word]:
        """Under words, a reader's slight `66` or `u` is a ditto."""
        is_under_words = not any(word.text[0].isdigit() for word in self._above)
        for at in members:
            content, left, width = (
                self._contents[at],
                self._pieces.left[at],
                self._pieces.right[at] - self._pieces.left[at],
            )
            is_slight = content.confidence is not None and width < _DITTO_WIDTH * self._size
            text = '"' if is_under_words and is_slight and _MISREAD_DITTO.fullmatch(content.text) else content.text
            for word in re.finditer(r"\S+", text):
                yield _Word(left + width * word.start() / len(text), left + width * word.end() / len(text), word[0])
