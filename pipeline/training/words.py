"""The word reader: the figure reader's network, with letters for symbols and lines of words for lessons."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from random import Random

import numpy as np
import torch

from tabproof.extract.readers.alphabet import LETTERS
from tabproof.extract.readers.words import STRETCH
from training import intruders, reader
from training.canvas import SIDE, SIZE, Canvas
from training.faces import Foundry
from training.machines import type_of
from training.pages import Press
from training.vocabulary import Vocabulary, as_read

EXAMPLE_SHAPE = reader.EXAMPLE_SHAPE
Network = partial(reader.Network, len(LETTERS))

_LONGEST = 15  # in figure heights
_SIZE_SPREAD = 0.11  # the finder is less sure of the size of words than of figures
_SPACED_SHARE = 0.1
_CROPS_A_VISIT = 4
_CODES = {symbol: code for code, symbol in enumerate(LETTERS)}


class WordPress(Press):
    def __init__(self, foundry: Foundry, seed: int, fonts: Path) -> None:
        self._vocabulary = Vocabulary(fonts, Random(seed))
        super().__init__(foundry, seed)

    def _compose(self) -> Canvas:
        random, canvas = self.random, Canvas(self.random)
        types = [type_of(self.foundry.pick(random), SIZE * random.uniform(0.9, 1.1), random) for _ in range(3)]
        y, leading = SIZE * random.uniform(0.5, 1), SIZE * random.uniform(1.45, 2.2)
        while (y := y + leading) < SIDE - SIZE:
            type_, space, x = random.choice(types), random.uniform(0.35, 0.95), SIZE * random.uniform(0.5, 2)
            spread = random.uniform(0.15, 0.8) if canvas.chance(_SPACED_SHARE) else 0
            while x < SIDE - 4 * SIZE:
                text = self._vocabulary.phrase(type_.capitals_only)
                if len(text) * (0.5 + spread) > _LONGEST:  # spares setting it
                    continue
                line = type_.words(text, space, spread)
                if line.width > min(_LONGEST * SIZE, SIDE - SIZE - x):
                    x += SIZE / 2
                    continue
                canvas.put(line, x, y, type_.size, as_read(text), "words")
                if canvas.chance(0.03):
                    intruders.underline(canvas, x, x + line.width, y, type_.size)
                end, x = x + line.width, x + line.width + SIZE * random.uniform(1.2, 2.5)
                if text[-1].isalnum() and canvas.chance(0.22):
                    canvas.leaders(type_, end + SIZE * random.uniform(0, 0.3), x, y, SIZE * random.uniform(0.35, 0.8))
                    x += SIZE
                elif canvas.chance(0.15):
                    canvas.rule(x - 0.7 * SIZE, y - 2 * SIZE, x - 0.7 * SIZE, y + SIZE, random.randint(1, 3), 255)
            if canvas.chance(0.12):
                canvas.rule(0, y + 0.42 * SIZE, SIDE, y + 0.42 * SIZE, random.randint(1, 2), 255)
        return canvas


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
