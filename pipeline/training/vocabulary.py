"""The phrases that the word reader learns from, in many languages, and what it is to make of each."""

import re
import string
from collections.abc import Callable
from itertools import accumulate
from pathlib import Path
from random import Random
from unicodedata import normalize

from tabproof.extract.readers.alphabet import ACCENTED, FOREIGN, LETTERS
from training import wording

# Debian's word lists, unpacked among the fonts, and how often each is used.
_LISTS = {
    "american-english": 15, "ngerman": 3, "french": 3, "italian": 1, "spanish": 1, "portuguese": 1, "swedish": 1,
    "danish": 1,
}  # fmt: skip
_LIST_FOLDER = "usr/share/dict"
_COMMON = "the of and in to per for at by on is a or with from as than de la et des du à der und von für über di e y"
_ROMAN = "I II III IV V VI VII VIII IX X XI XII XIV XVIII XX XXIII XL"
_CASES: list[Callable[[str], str]] = [*[str.upper] * 3, *[str.title] * 3, str.capitalize, *[str] * 3]
_ACCENTS_OF = {
    base: [letter for letter in ACCENTED if normalize("NFD", letter)[0] == base] for base in string.ascii_letters
}
_COMMON_ACCENTS = "áàâãäåçéèêíîñóôöøúü"
_SIGNS = "αβγδθλμπΔΣ§#@<>±"
# Greek, Cyrillic, Hebrew, Arabic, Devanagari, Thai, kana and Chinese, by their ranges in Unicode.
_SCRIPTS = [
    (0x3B1, 0x3C9), (0x430, 0x44F), (0x430, 0x44F), (0x430, 0x44F), (0x5D0, 0x5EA), (0xFE8F, 0xFEF4), (0x905, 0x939),
    (0xE01, 0xE2E), (0x3042, 0x3093), (0x4E00, 0x7FFF),
]  # fmt: skip
_LOOK_LATIN, _LATIN = "аеорсухАВЕКМНОРСТХοΑΒΕΖΗΙΚΜΝΟΡΤΥΧ", "aeopcyxABEKMHOPCTXoABEZHIKMNOPTYX"
_AS_READ = str.maketrans("’‘“”–·" + _LOOK_LATIN, "''\"\"-." + _LATIN)
_UNKNOWN = re.compile(f"[^{re.escape(''.join(LETTERS))}]+")


def as_read(text: str) -> str:
    """Letters of other scripts that look Latin are read as Latin. A run of any others is one FOREIGN."""
    return _UNKNOWN.sub(FOREIGN, text.translate(_AS_READ))


class Vocabulary:
    def __init__(self, fonts: Path, random: Random) -> None:
        self._random = random
        self._lists = [_listed(fonts / _LIST_FOLDER / name) for name in _LISTS]

    def phrase(self, capitals_only: bool) -> str:
        random = self._random
        case = str.upper if capitals_only else random.choice(_CASES)
        text = self._word(case)
        for _ in range(random.choice([0, 0, 1, 1, 2, 2, 3])):
            text += random.choice(",,,...::;") if random.random() < 0.16 else ""
            joints = ["-", "-", "-", "—", "–", "/", " = ", "=", " & ", " × ", " + ", "’", " - "]
            text += random.choice(joints) if random.random() < 0.12 else " "
            text += self._word(str if case is str.capitalize else case)
        if random.random() < 0.3:
            text += random.choice([*".........,,,,::;---*†?!¹²³⁴", "¹)", "²)"])
        pair = random.choice(["()", "()", "()", "[]", "“”", '""', "‘’"])
        return pair[0] * (random.random() < 0.05) + text + pair[1] * (random.random() < 0.05)

    def _word(self, case: Callable[[str], str]) -> str:
        """Letters at random keep the reader from spelling a word that the page does not."""
        random = self._random
        makers: dict[Callable[[], str], int] = {
            self._number: 12,
            self._jumble: 5,
            self._of_another_script: 4,
            lambda: wording.word(random)[:2] * random.randint(0, 1) + random.choice(_SIGNS): 1,
            lambda: random.choice(random.choice([_COMMON, _COMMON, wording.TABLE_WORDS, _ROMAN]).split()): 12,
            lambda: self._with_accents(self._of_a_language()): 9,
            self._of_a_language: 60,
        }
        (make,) = random.choices(list(makers), list(makers.values()))
        return case(make())

    def _number(self) -> str:
        number = wording.plain_number(self._random)().replace(".", self._random.choice("....·"))
        forms = ["{}"] * 14 + ["${}", "£{}", "{}%", "{}°", "{}'", '{}"', "{}½", "{}¼", "{}¾", "{}th", "%"]
        return self._random.choice(forms).format(number)

    def _jumble(self) -> str:
        letters = self._random.choice([string.ascii_letters, string.ascii_lowercase, string.ascii_lowercase])
        return "".join(self._random.choices(letters, k=self._random.randint(1, 5)))

    def _of_another_script(self) -> str:
        first, last = self._random.choice(_SCRIPTS)
        return "".join(chr(self._random.randint(first, last)) for _ in range(self._random.randint(2, 7)))

    def _of_a_language(self) -> str:
        ((words, weights),) = self._random.choices(self._lists, list(_LISTS.values()))
        return self._random.choices(words, cum_weights=weights)[0]

    def _with_accents(self, word: str) -> str:
        """For the languages that have no list here."""
        random = self._random
        letters = [random.choice(_ACCENTS_OF.get(each) or each) if random.random() < 0.1 else each for each in word]
        place = 0 if random.random() < 0.4 else random.randrange(len(letters))  # capitals need more lessons
        letters[place] = random.choice(random.choice([ACCENTED, _COMMON_ACCENTS])).lower()[0]
        return "".join(letters)


def _listed(path: Path) -> tuple[list[str], list[float]]:
    """The words, and their weights added up. Text has more short ones than a list does."""
    if not path.is_file():
        raise SystemExit(f"{path}: this list of words is missing. Run `make fonts`.")
    try:
        text = path.read_text(encoding="utf-8")
    except UnicodeDecodeError:
        text = path.read_text(encoding="latin-1")
    words = [word for word in text.split() if word.isalpha()]
    return words, list(accumulate(0.7 ** max(len(word), 4) for word in words))
