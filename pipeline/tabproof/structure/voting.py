"""Let the words that a book repeats vote on the readings that are in doubt."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tabproof.extract.page import Page, Text
from tabproof.extract.readers import SURE
from tabproof.geometry.texts import MONTHS

_WORD = re.compile(r"[^\W\d]{3,}")  # digits never vote, since numbers differ where words repeat
_WEIGHT, _MOST_VOTES = 10, 3  # each vote makes a reading so many times likelier
_MONTHS = {form.casefold() for month in MONTHS for form in (month, month[:3])} | {"sept"}


@dataclass(frozen=True)
class Vocabulary:
    """How often each word of a book was read with confidence."""

    votes: Counter[str]

    @classmethod
    def of(cls, pieces: pd.DataFrame) -> "Vocabulary":
        """Count the words in the `text` of a book's text boxes whose `confidence` is high."""
        texts = pieces.loc[pieces["is_words"] & (pieces["confidence"] >= SURE), "text"]
        votes = Counter(word for text in texts.tolist() for word in _words(text))
        if len(votes.keys() & _MONTHS) > _MOST_VOTES:  # a few months speak for the others
            votes.update(dict.fromkeys(_MONTHS, _MOST_VOTES))
        return cls(votes)

    def applied(self, page: Page) -> Page:
        """Return a page on which each doubtful phrase is the likeliest of its own readings, given the votes."""
        if not self.votes:
            return page
        contents = [
            self._voted(content) if is_words and (content.others or (content.confidence or 1) < SURE) else content
            for content, is_words in zip(page.contents, page.pieces.is_words.tolist(), strict=True)
        ]
        texts = np.array([content.text for content in contents], dtype=object)
        return replace(page, contents=contents, pieces=replace(page.pieces, texts=texts))

    def _voted(self, content: Text) -> Text:
        shared = set.intersection(*(_words(text) for text, _ in content.candidates))
        factors = {text: _WEIGHT ** self._fewest_votes(_words(text) - shared) for text, _ in content.candidates}
        weights = {text: chance * factors[text] for text, chance in content.candidates}
        # Readings that no recogniser named lose only against a text whose every word has votes.
        unnamed = max(1 - sum(chance for _, chance in content.candidates), 0)
        best = max(weights, key=weights.__getitem__)
        if not _WORD.sub("", best).strip(" .,:;-—()"):
            unnamed /= _WEIGHT ** self._fewest_votes(_words(best))
        total = sum(weights.values()) + unnamed * factors[best]
        (text, confidence), *others = sorted(
            ((text, round(weight / total, 4)) for text, weight in weights.items()), key=lambda each: -each[1]
        )
        raw = content.text if text != content.text else ""
        return content._replace(text=text, confidence=confidence, others=tuple(others), raw=raw)

    def _fewest_votes(self, words: set[str]) -> int:
        return min([_MOST_VOTES, *(self.votes[word] for word in words)]) if words else 0


def _words(text: str) -> set[str]:
    return set(_WORD.findall(text.casefold()))
