"""The first reading of a number: the figure reader's, with PP-OCR's opinion wherever that one wavers."""

import re
from collections.abc import Sequence

import numpy as np

from tabproof.extract.readers import Reading, paddle
from tabproof.extract.readers.alphabet import BORDER, WORD
from tabproof.extract.readers.ctc import summed

# PP-OCR is the weaker reader of figures, and cannot rule a candidate out.
_PADDLE_WEIGHT, _PADDLE_FLOOR = 0.6, 0.02
_SETTLED = 0.85  # above these odds, its opinion seldom changes a text, and takes as long as forty crops
_STROKE = "1"  # or an I, or a bit of rule: PP-OCR takes them all for a 1, so its word would be worth nothing


def with_second_opinion(crops: Sequence[np.ndarray], readings: Sequence[Reading]) -> list[Reading]:
    """`readings` are the figure reader's."""
    unsure = [at for at, reading in enumerate(readings) if _has_rival_digits(reading)]
    opinions = dict(zip(unsure, paddle.read_numbers([crops[at] for at in unsure]), strict=True))
    return [_weighed(reading, opinions[at]) if at in opinions else reading for at, reading in enumerate(readings)]


def _digits(text: str) -> str:
    return re.sub("[^0-9]", "", text)


def _has_rival_digits(reading: Reading) -> bool:
    """PP-OCR loses points and signs and knows no raised figures, so it is asked about plain digits alone."""
    digits = _digits(reading.text)
    support = sum(odds for text, odds in reading.candidates if _digits(text) == digits)
    is_plain = bool(digits) and reading.text.isascii() and "/" not in reading.text
    return support < _SETTLED and is_plain and reading.text != _STROKE


def _weighed(own: Reading, opinion: Reading) -> Reading:
    """The odds move between the figure reader's candidates. What it left for none of them stays in doubt."""
    agreement = summed(dict(opinion.candidates), _digits)
    weights = {
        text: odds * (agreement.get(_digits(text), 0) + _PADDLE_FLOOR) ** _PADDLE_WEIGHT
        for text, odds in own.candidates
        if WORD not in text and BORDER not in text
    }
    unnamed = max(1 - sum(odds for text, odds in own.candidates if text in weights), 0) * _PADDLE_FLOOR**_PADDLE_WEIGHT
    total = sum(weights.values()) + unnamed
    return Reading.of({text: weight / total for text, weight in weights.items()}) if weights else own
