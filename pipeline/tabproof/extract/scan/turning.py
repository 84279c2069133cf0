"""Which way up text stands. The finder sees which way lines run, but only reading tells their start from their end."""

import numpy as np

from tabproof.extract.readers import figures, paddle

_SAMPLES, _WORD_SAMPLES = 24, 6
_FEWEST_NUMBERS, _NUMBER_SHARE = 6, 0.3  # a few numbers among much prose are as likely bullets and specks
_CLEAR = 0.15  # the lead in mean confidence that settles it
_WIDEST_WORD = 400  # pixels of a crop: the start of a line is enough


def is_upside_down(crops: list[np.ndarray], are_numbers: np.ndarray) -> bool:
    """Numbers are tried first, since that is quick."""
    numbers = _sample([crop for crop, is_number in zip(crops, are_numbers, strict=True) if is_number], _SAMPLES)
    lead = 0.0
    if len(numbers) >= _FEWEST_NUMBERS and are_numbers.mean() >= _NUMBER_SHARE:
        lead = _lead([each.confidence * any(map(str.isdigit, each.text)) for each in figures.read(_both_ways(numbers))])
    if abs(lead) < _CLEAR:
        widest = sorted(crops, key=lambda crop: -crop.shape[1])[: 4 * _WORD_SAMPLES]
        words = [crop[:, :_WIDEST_WORD] for crop in _sample(widest, _WORD_SAMPLES)]
        lead += _lead([each.confidence for each in paddle.read_words(_both_ways(words))])
    return lead < 0


def _sample(crops: list[np.ndarray], count: int) -> list[np.ndarray]:
    return [crops[at] for at in np.unique(np.linspace(0, len(crops) - 1, count).astype(int))] if crops else []


def _both_ways(crops: list[np.ndarray]) -> list[np.ndarray]:
    return crops + [np.ascontiguousarray(crop[::-1, ::-1]) for crop in crops]


def _lead(confidences: list[float]) -> float:
    as_they_are, turned = np.reshape(confidences, (2, -1))
    return float(np.mean(as_they_are - turned))
