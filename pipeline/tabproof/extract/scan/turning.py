"""Which way up text stands. The finder sees which way lines run, but only reading tells their start from their end."""

import numpy as np

from tabproof.extract.readers import figures, words
from tabproof.extract.scan.cutter import Cutter
from tabproof.extract.scan.finder import Marks

_SAMPLES, _WORD_SAMPLES = 24, 10
_FEWEST_NUMBERS, _NUMBER_SHARE = 6, 0.3  # a few numbers among much prose are as likely bullets and specks
_CLEAR = 0.15  # the lead in mean confidence that settles it
_WIDEST_WORD = 400  # pixels of a crop: the start of a line is enough


def is_upside_down(cutter: Cutter, marks: Marks) -> bool:
    """Numbers are tried first, since that is quick."""
    numbers = _sample(marks[marks.figure_odds > 0.5], _SAMPLES)
    lead = 0.0
    if len(numbers) >= _FEWEST_NUMBERS and np.mean(marks.figure_odds > 0.5) >= _NUMBER_SHARE:
        readings = figures.read(_both_ways(cutter.crops(numbers, marks[:0])))
        lead = _lead([each.confidence * any(map(str.isdigit, each.text)) for each in readings])
    if abs(lead) < _CLEAR:
        widest = _sample(
            marks[np.argsort(-marks.lengths / marks.sizes, kind="stable")[: 4 * _WORD_SAMPLES]], _WORD_SAMPLES
        )
        lead += _lead(
            words.confidences(_both_ways([crop[:, :_WIDEST_WORD] for crop in cutter.crops(widest, marks[:0])]))
        )
    return lead < 0


def _sample(marks: Marks, count: int) -> Marks:
    return marks[np.unique(np.linspace(0, len(marks) - 1, count).astype(int))] if len(marks) else marks


def _both_ways(crops: list[np.ndarray]) -> list[np.ndarray]:
    return crops + [np.ascontiguousarray(crop[::-1, ::-1]) for crop in crops]


def _lead(confidences: list[float]) -> float:
    as_they_are, turned = np.reshape(confidences, (2, -1))
    return float(np.mean(as_they_are - turned))
