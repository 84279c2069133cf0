"""From a network's odds for each frame to the likeliest texts."""

from collections.abc import Callable, Sequence
from heapq import nlargest
from itertools import pairwise
from operator import itemgetter

import numpy as np

_LEAST_ODDS = 2e-3  # of a symbol in a frame
_BEAM = 10

# One way through a frame and the certain ones after it: its first symbol, those that follow, its last, and its odds.
_Option = tuple[str, str, str, float]


def likeliest(odds: np.ndarray, symbols: Sequence[str]) -> list[dict[str, float]]:
    """For each crop of a batch (crop, frame, symbol), some texts with their odds. Symbol 0 is the blank."""
    crops, frames, _ = odds.shape
    return likeliest_from(np.arange(crops) * frames, odds.reshape(crops * frames, -1), symbols)


def likeliest_from(starts: np.ndarray, odds: np.ndarray, symbols: Sequence[str]) -> list[dict[str, float]]:
    """The same for stretches of one run of frames (frame, symbol). Each ends where the next starts."""
    frames, codes = np.divmod(np.flatnonzero(odds > _LEAST_ODDS), odds.shape[1])
    stretch = np.searchsorted(starts, frames, side="right") - 1
    is_certain = np.bincount(frames)[frames] == 1
    goes_on = is_certain & _is_as_before(is_certain) & _is_as_before(stretch)
    # A frame that only repeats a certain one changes nothing, and most do.
    is_news = ~(goes_on & _is_as_before(codes))
    frames, codes, stretch, goes_on = frames[is_news], codes[is_news], stretch[is_news], goes_on[is_news]

    firsts = np.flatnonzero(~goes_on)
    chances = np.multiply.reduceat(odds[frames, codes].astype(float), firsts).tolist()
    seen = [symbols[code] for code in codes.tolist()]
    options = [
        (seen[first], "".join(seen[first + 1 : end]), seen[end - 1], chance)
        for (first, end), chance in zip(pairwise([*firsts.tolist(), len(seen)]), chances, strict=True)
    ]
    step_starts = np.flatnonzero(~_is_as_before(frames[firsts]))
    steps = [options[start:end] for start, end in pairwise([*step_starts.tolist(), len(options)])]
    first_steps = stretch[firsts[step_starts]].searchsorted(np.arange(len(starts) + 1))
    return [_search(steps[start:end]) for start, end in pairwise(first_steps.tolist())]


def _is_as_before(values: np.ndarray) -> np.ndarray:
    is_same = np.zeros(len(values), dtype=bool)
    is_same[1:] = values[1:] == values[:-1]
    return is_same


def summed(texts: dict[str, float], spell: Callable[[str], str]) -> dict[str, float]:
    """The odds of texts that are spelled alike, added up."""
    totals: dict[str, float] = {}
    for text, chance in texts.items():
        spelled = spell(text)
        totals[spelled] = totals.get(spelled, 0) + chance
    return totals


def _search(steps: list[list[_Option]]) -> dict[str, float]:
    """A beam search. A path is its text so far, and its last frame's symbol, which is not written again."""
    paths = {("", ""): 1.0}
    for options in steps:
        longer: dict[tuple[str, str], float] = {}
        # A blot or a picture offers dozens of symbols, and no more than these can stay in the beam.
        best = options if len(options) <= _BEAM else nlargest(_BEAM, options, key=itemgetter(3))
        for (text, last), so_far in paths.items():
            for first, following, end, chance in best:
                path = (text + following if first == last else text + first + following, end)
                longer[path] = longer.get(path, 0) + so_far * chance
        paths = longer if len(longer) <= 2 * _BEAM else dict(nlargest(_BEAM, longer.items(), key=itemgetter(1)))
    texts: dict[str, float] = {}
    for (text, _), chance in paths.items():
        texts[text] = texts.get(text, 0) + chance
    return texts
