"""Let PP-OCR choose among the readings of a number between which the digit recogniser wavers."""

import re
from collections.abc import Sequence

import numpy as np

from tabproof.extract.readers import SURE_OF_WORDS, Reading, paddle
from tabproof.extract.readers.ctc import summed

_LEAST_RIVAL = 0.03  # the chance from which a runner-up is worth the time
_OVERLOOKED = 0.1  # the chance that PP-OCR does not even consider the right digits
_PLAIN = re.compile(r"[-+$(]?[0-9.,]*\)?")  # PP-OCR is poor at fractions and raised digits


def with_second_opinion(crops: Sequence[np.ndarray], readings: Sequence[Reading]) -> list[Reading]:
    """Return the readings, each with the digits that both recognisers support best.

    A reading that changes keeps a low confidence, so a check or Tesseract must still confirm it.
    """
    asked = [at for at, reading in enumerate(readings) if _wavers(reading)]
    settled = list(readings)
    for at, other in zip(asked, paddle.read_numbers([crops[at] for at in asked]), strict=True):
        support = summed(dict(other.candidates), _digits)
        weights = {
            text: chance * (support.get(_digits(text), 0) + _OVERLOOKED) for text, chance in readings[at].candidates
        }
        scale = SURE_OF_WORDS / sum(weights.values())
        best = max(weights, key=weights.__getitem__)
        if _digits(best) != _digits(readings[at].text):
            first = readings[at].text
            chances = {text: weight * scale for text, weight in weights.items()}
            settled[at] = Reading.of(chances | {first: max(chances[first], min(1 - SURE_OF_WORDS, chances[best] / 2))})
    return settled


def _wavers(reading: Reading) -> bool:
    rivals = [text for text, chance in reading.others if chance >= _LEAST_RIVAL]
    are_plain = all(map(_PLAIN.fullmatch, [reading.text, *rivals]))
    return are_plain and any(_digits(text) not in ("", _digits(reading.text)) for text in rivals)


def _digits(text: str) -> str:
    return re.sub(r"\D", "", text)
