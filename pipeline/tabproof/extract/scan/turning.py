"""Which way round text stands. The finder sees which way lines run, but only reading tells their start from the end."""

from collections.abc import Callable
from enum import Enum

import numpy as np

from tabproof.extract.readers import figures, words
from tabproof.extract.scan.cutter import Cutter
from tabproof.extract.scan.finder import Marks

_SAMPLES, _WORD_SAMPLES = 24, 10
_FIRST_STEP, _FIRST_WORD_STEP = 3, 5  # most pages are upright, and every so many samples show that
_FEWEST_NUMBERS, _NUMBER_SHARE = 6, 0.3  # a few numbers among much prose are as likely bullets and specks
_CLEAR = 0.15  # the lead in mean confidence that settles it
_PLAINLY_READ = 0.85  # text that reads so well is not tried in a mirror
_PLAIN_WORDS = 0.7
_WIDEST_WORD = 400  # pixels of a crop: the start of a line is enough

Score = Callable[[list[np.ndarray]], float]


class Way(Enum):
    """Whether a crop must be flipped top to bottom, and left to right, for it to be read."""

    # No value may be an empty tuple, which early releases of Python 3.11 lose.
    UPRIGHT = (False, False)
    UPSIDE_DOWN = (True, True)
    MIRRORED = (False, True)
    MIRRORED_UPSIDE_DOWN = (True, False)

    @property
    def axes(self) -> tuple[int, ...]:
        return tuple(axis for axis, is_flipped in enumerate(self.value) if is_flipped)

    @property
    def is_mirrored(self) -> bool:
        return len(self.axes) == 1


def way_of(cutter: Cutter, marks: Marks) -> Way:
    """Numbers are tried first, since that is quick."""
    totals = dict.fromkeys(Way, 0.0)
    is_number = marks.figure_odds > 0.5
    if is_number.sum() >= _FEWEST_NUMBERS and is_number.mean() >= _NUMBER_SHARE:
        crops = cutter.crops(_sample(marks[is_number], _SAMPLES), marks[:0])
        if _are_plainly_upright(crops[::_FIRST_STEP]):
            return Way.UPRIGHT
        totals = _scores(_as_numbers, crops)
    second, first = sorted(totals.values())[-2:]
    if first - second < _CLEAR:
        widest = marks[np.argsort(-marks.lengths / marks.sizes, kind="stable")[: 4 * _WORD_SAMPLES]]
        crops = [crop[:, :_WIDEST_WORD] for crop in cutter.crops(_sample(widest, _WORD_SAMPLES), marks[:0])]
        may_be_upright = max(totals, key=totals.__getitem__) is Way.UPRIGHT
        if may_be_upright and any(
            _as_words(few) >= _PLAIN_WORDS for few in (crops[1::_FIRST_WORD_STEP], crops[::2]) if few
        ):
            return Way.UPRIGHT  # unlike figures, words read so well only the right way up
        totals = {way: totals[way] + score for way, score in _scores(_as_words, crops).items()}
    ways = [way for way in Way if not way.is_mirrored or len(marks) > 2]  # a word or two may read well in a mirror
    return max(ways, key=lambda way: totals[way] - _CLEAR * way.is_mirrored)


def _are_plainly_upright(numbers: list[np.ndarray]) -> bool:
    upright, turned = (_as_numbers(_flipped(numbers, way)) for way in (Way.UPRIGHT, Way.UPSIDE_DOWN))
    return upright >= _PLAINLY_READ and upright - turned >= 2 * _CLEAR


def _flipped(crops: list[np.ndarray], way: Way) -> list[np.ndarray]:
    return [np.ascontiguousarray(np.flip(crop, way.axes)) for crop in crops]


def _scores(score: Score, crops: list[np.ndarray]) -> dict[Way, float]:
    scores = dict.fromkeys(Way, 0.0)
    for way in Way:
        if not way.is_mirrored or max(scores.values()) < _PLAINLY_READ:
            scores[way] = score(_flipped(crops, way))
    return scores


def _as_numbers(crops: list[np.ndarray]) -> float:
    return float(np.mean([each.confidence * any(map(str.isdigit, each.text)) for each in figures.read(crops)]))


def _as_words(crops: list[np.ndarray]) -> float:
    return float(np.mean(words.confidences(crops)))


def _sample(marks: Marks, count: int) -> Marks:
    return marks[np.unique(np.linspace(0, len(marks) - 1, count).astype(int))]
