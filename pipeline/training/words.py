"""The word reader: the figure reader's network, with letters for symbols and lines of words for lessons."""

import string
from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate
from pathlib import Path

import numpy as np
import torch

from tabproof.extract.readers.alphabet import FOREIGN, LETTERS
from tabproof.extract.readers.words import STRETCH
from training import reader, wording
from training.canvas import SIDE, SIZE, Canvas
from training.faces import Foundry
from training.pages import Press
from training.typesetting import Type

EXAMPLE_SHAPE = reader.EXAMPLE_SHAPE
Network = partial(reader.Network, len(LETTERS))

_WORD_LIST = "usr/share/dict/american-english"  # of the package wamerican, unpacked among the fonts
_COMMON = "the of and in to per for at by on is a or with from as than"
_CASES: list[Callable[[str], str]] = [*[str.upper] * 3, *[str.title] * 2, str.capitalize, *[str] * 3]
_FOREIGN_LETTERS = "éèàêüöäñçæœßαβγδθλμπΔΣ§#@<>±"
_AS_READ = str.maketrans(
    {"’": "'", "‘": "'", "“": '"', "”": '"', "–": "-", "·": "."} | dict.fromkeys(_FOREIGN_LETTERS, FOREIGN)
)
_LONGEST = 15  # in figure heights
_SIZE_SPREAD = 0.11  # the finder is less sure of the size of words than of figures
_CROPS_A_VISIT = 4
_CODES = {symbol: code for code, symbol in enumerate(LETTERS)}


class WordPress(Press):
    def __init__(self, foundry: Foundry, seed: int, fonts: Path) -> None:
        if not (fonts / _WORD_LIST).is_file():
            raise SystemExit(f"{fonts}: lacks the list of words. Run `make fonts`.")
        listed = (fonts / _WORD_LIST).read_text(encoding="utf-8").split()
        self._words = [word for word in listed if word.isascii() and word.isalpha()]
        self._weights = list(accumulate(0.68 ** max(len(word), 4) for word in self._words))  # text has short ones
        super().__init__(foundry, seed)

    def _compose(self) -> Canvas:
        random, canvas = self.random, Canvas(self.random)
        types = [Type(self.foundry.pick(random), SIZE * random.uniform(0.9, 1.1), random) for _ in range(3)]
        y, leading = SIZE * random.uniform(0.5, 1), SIZE * random.uniform(1.45, 2.2)
        while (y := y + leading) < SIDE - SIZE:
            type_, space, x = random.choice(types), random.uniform(0.35, 0.95), SIZE * random.uniform(0.5, 2)
            while x < SIDE - 4 * SIZE:
                text = self._phrase()
                line = type_.words(text, space)
                if line.width > min(_LONGEST * SIZE, SIDE - SIZE - x):
                    x += SIZE / 4
                    continue
                canvas.put(line, x, y, type_.size, text.translate(_AS_READ), "words")
                x += line.width + SIZE * random.uniform(1.2, 2.5)
                if canvas.chance(0.1):
                    canvas.leaders(type_, x - 0.9 * SIZE, x + SIZE, y, SIZE * random.uniform(0.4, 1))
                    x += 2 * SIZE
                elif canvas.chance(0.15):
                    canvas.rule(x - 0.7 * SIZE, y - 2 * SIZE, x - 0.7 * SIZE, y + SIZE, random.randint(1, 3), 255)
            if canvas.chance(0.12):
                canvas.rule(0, y + 0.42 * SIZE, SIDE, y + 0.42 * SIZE, random.randint(1, 2), 255)
        return canvas

    def _phrase(self) -> str:
        random = self.random
        case = random.choice(_CASES)
        text = self._word(case)
        for _ in range(random.choice([0, 1, 1, 2, 2, 3])):
            text += random.choice(",,,...::;") if random.random() < 0.16 else ""
            text += (
                random.choice(["-", "-", "—", "–", "/", " = ", "=", " & ", " × ", " + ", "’"])
                if random.random() < 0.1
                else " "
            )
            text += self._word(str if case is str.capitalize else case)
        text += random.choice(".........,,,,::;-*†?!") if random.random() < 0.3 else ""
        pair = random.choice(["()", "()", "()", "[]", "“”", '""', "‘’"])
        return pair[0] * (random.random() < 0.05) + text + pair[1] * (random.random() < 0.05)

    def _word(self, case: Callable[[str], str]) -> str:
        """Letters at random keep it from spelling a word that the page does not."""
        random, kind = self.random, self.random.random()
        if kind < 0.14:
            number = wording.plain_number(random)().replace(".", random.choice("....·"))
            return random.choice(
                ["{}"] * 14 + ["${}", "£{}", "{}%", "{}°", "{}'", '{}"', "{}½", "{}¼", "{}¾", "{}th"]
            ).format(number)
        if kind < 0.24:
            word = "".join(
                random.choices(string.ascii_letters if kind < 0.18 else string.ascii_lowercase, k=random.randint(1, 5))
            )
        elif kind < 0.25:
            word = (
                wording.word(random) * random.randint(0, 1) + random.choice(_FOREIGN_LETTERS) + wording.word(random)[:2]
            )
            return word
        elif kind < 0.36:
            word = random.choice(random.choice([_COMMON, wording.TABLE_WORDS]).split())
        else:
            (word,) = random.choices(self._words, cum_weights=self._weights)
        return case(word)


def loss(log_odds: torch.Tensor, labels: list[str]) -> torch.Tensor:
    return reader.ctc_loss(log_odds, labels, _CODES) / len(labels)


def batches(press: Press) -> Iterator[tuple[np.ndarray, list[str]]]:
    return reader.in_batches(_samples(press), press)


def _samples(press: Press) -> Iterator[tuple[np.ndarray, str]]:
    while True:
        page = press.any_page()
        for at in press.random.choices(range(len(page.labels)), k=_CROPS_A_VISIT):
            if page.is_legible[at]:
                yield reader.cut(page, at, press, STRETCH, _SIZE_SPREAD)
