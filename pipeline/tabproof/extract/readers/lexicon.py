"""How likely a reading is as English. It only chooses among what a reader saw, and never touches a number."""

import re
from functools import cache
from unicodedata import normalize

UNKNOWN = 0.02  # the odds of a word that is not listed, beside one that is
_RARE = 50  # the count that the list gives to words that were never seen in use
# The list has many abbreviations of two letters, which would pass for halves of words.
_SHORT_WORDS = "a an as at be by do if in is it no of on or so to up we i s d lb oz ft cc ct wt st mr"
_FOREIGN_WORDS = "de la le et du en un di da e y im zu am"
_SHORT = frozenset(f"{_SHORT_WORDS} {_FOREIGN_WORDS}".split())
_TOKEN, _FIGURES = re.compile(r"[^\W_]+"), re.compile(r"\d+(?:st|nd|rd|th|d)?")


def odds_as_words(text: str) -> float:
    odds = 1.0
    for token in _TOKEN.findall(text):
        word = normalize("NFD", token.casefold()).encode("ascii", "ignore").decode()  # accents are the reader's affair
        if not _FIGURES.fullmatch(token) and word not in (_SHORT if len(word) < 3 else _listed()):
            odds *= UNKNOWN if len(word) > 1 else UNKNOWN**0.5
    return odds


@cache
def _listed() -> frozenset[str]:
    from spellchecker import SpellChecker

    counts = SpellChecker(language="en").word_frequency.dictionary
    return frozenset(word for word, count in counts.items() if count > _RARE)
