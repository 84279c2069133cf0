"""How likely a reading is in the languages of its page. It only chooses among what a recogniser saw."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from unicodedata import normalize

# Beside a listed word, these are the chances of a word that is not listed, and of a letter or a code such as B2.
UNKNOWN, _CODE = 0.02, 0.15
_RARE = 50  # the count that the lists give to words that were never seen in use
_FEWEST_SIGNS = 2  # of a language, for its list to be used
# Each language is recognised by common words that the others do not share.
_SIGNS = {
    "en": "the of and for with from by other which number",
    "de": "und der die von für mit auf im nach davon darunter insgesamt zusammen stimmen jahr oder zahl",
    "fr": "les et du aux pour par sur dans autres nombre année ensemble",
    "it": "di della dei delle degli nel con totale anni altri numero",
    "es": "los las y por año años otros según",
    "nl": "het van een voor totaal aantal jaar overige",
    "pt": "dos das em não ano anos outros",
}
# The lists have so many words of two letters that these would pass for halves of others. They lack abbreviations.
_SHORT = (
    "a an as at be by do if in is it no of on or so to up we de la le et du en un di da e y im zu am "
    "s d lb lbs oz ft cc ct cts wt st mr cu sq yd yds cwt gal mm cm km kg hp co dr ins deg min sec hr hrs av avg "
    "jan feb mar apr jun jul aug sep sept oct nov dec twp pct dem rep"
)
_WORD = re.compile(r"[^\W_]+")
_NUMBER = re.compile(r"\d*[¼-¾⅐-⅞]?|\d+(?:st|nd|rd|th|d)")
_CODED = re.compile(r"[^\W\d]|[a-z]\d+|\d+[a-z]|(?:[a-z]{1,2}[₀-₉]+)+[a-z]{0,2}|x{0,3}(?:ix|iv|v?i{0,3})")


@dataclass(frozen=True)
class Lexicon:
    languages: tuple[str, ...] = ("en",)

    @classmethod
    def of_page(cls, texts: Iterable[str]) -> "Lexicon":
        """Return the lists of the languages that some texts are in. A page in an unknown language gets none."""
        words = Counter(word for text in texts for word in _WORD.findall(text.casefold()))
        signs = {language: sum(words[word] for word in listed.split()) for language, listed in _SIGNS.items()}
        least = max(_FEWEST_SIGNS, max(signs.values()) / 4)
        if languages := tuple(language for language, count in signs.items() if count >= least):
            return cls(languages)
        is_english = [word in _listed("en") for word in words if word.isalpha() and len(word) > 3]
        return cls(("en",) if sum(is_english) * 4 >= len(is_english) else ())

    def chance(self, text: str) -> float:
        """Return 1 for a text of listed words and numbers, and less for each word that is neither."""
        chance = 1.0
        for word in _WORD.findall(text.casefold()):
            chance *= self._chance_of_word(word)
        return chance

    def _chance_of_word(self, word: str) -> float:
        if _NUMBER.fullmatch(word) or self._has(word):
            return 1.0
        if _CODED.fullmatch(word) or (not self.languages and word.isalpha()):
            return _CODE
        without_accents = normalize("NFD", word).encode("ascii", "ignore").decode()
        if self._has(without_accents):  # a name may have an accent that the list lacks
            return _CODE
        return UNKNOWN if word.isalpha() else UNKNOWN * _CODE

    def _has(self, word: str) -> bool:
        return word in _listed("") or any(word in _listed(language) for language in self.languages)


@cache
def _listed(language: str) -> frozenset[str]:
    if not language:
        return frozenset(_SHORT.split())
    from spellchecker import SpellChecker

    counts = SpellChecker(language=language).word_frequency.dictionary
    return frozenset(word for word, count in counts.items() if count > _RARE and len(word) > 2)
