"""From a network's odds for each frame to the likeliest texts."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from heapq import nlargest
from operator import itemgetter

import numpy as np

_LEAST_ODDS = 2e-3  # of a symbol in a frame
_BEAM = 10


def likeliest(odds: np.ndarray, symbols: Sequence[str]) -> list[dict[str, float]]:
    """For each crop of a batch (crop, frame, symbol), some texts with their odds. Symbol 0 is the blank."""
    crops, frames, _ = odds.shape
    return likeliest_from(np.arange(crops) * frames, odds.reshape(crops * frames, -1), symbols)


def likeliest_from(starts: np.ndarray, odds: np.ndarray, symbols: Sequence[str]) -> list[dict[str, float]]:
    """The same for stretches of one run of frames (frame, symbol). Each ends where the next starts."""
    frames, codes = np.divmod(np.flatnonzero(odds > _LEAST_ODDS), odds.shape[1])
    stretch = np.searchsorted(starts, frames, side="right") - 1
    # A frame that only repeats a certain one changes nothing, and most do.
    is_certain = np.bincount(frames)[frames] == 1
    is_news = np.ones(len(frames), dtype=bool)
    is_news[1:] = ~(is_certain[1:] & is_certain[:-1] & (np.diff(codes) == 0) & (np.diff(stretch) == 0))
    frames, codes = frames[is_news], codes[is_news]
    options: list[dict[int, list[tuple[str, float]]]] = [defaultdict(list) for _ in starts]
    for at, frame, code, chance in zip(
        stretch[is_news].tolist(), frames.tolist(), codes.tolist(), odds[frames, codes].tolist(), strict=True
    ):
        options[at][frame].append((symbols[code], chance))
    return [_search(list(each.values())) for each in options]


def summed(texts: dict[str, float], spell: Callable[[str], str]) -> dict[str, float]:
    """The odds of texts that are spelled alike, added up."""
    totals: dict[str, float] = {}
    for text, chance in texts.items():
        spelled = spell(text)
        totals[spelled] = totals.get(spelled, 0) + chance
    return totals


def _search(frames: list[list[tuple[str, float]]]) -> dict[str, float]:
    """A beam search. A path is its text so far, and its last frame's symbol, which is not written again."""
    paths = {("", ""): 1.0}
    for options in frames:
        longer: dict[tuple[str, str], float] = {}
        for (text, last), so_far in paths.items():
            for symbol, chance in options:
                path = (text if symbol == last else text + symbol, symbol)
                longer[path] = longer.get(path, 0) + so_far * chance
        paths = longer if len(longer) <= 2 * _BEAM else dict(nlargest(_BEAM, longer.items(), key=itemgetter(1)))
    texts: dict[str, float] = {}
    for (text, _), chance in paths.items():
        texts[text] = texts.get(text, 0) + chance
    return texts
