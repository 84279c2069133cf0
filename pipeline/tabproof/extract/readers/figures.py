"""The figure reader: a small network of our own, made for what stands in numeric cells."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from tabproof.extract import models
from tabproof.extract.readers import Reading, batches
from tabproof.extract.readers.alphabet import BAR, BORDER, SYMBOLS, spell
from tabproof.extract.readers.ctc import likeliest, summed
from tabproof.extract.scan.crops import ROWS

HEIGHT, _WIDTH_STEP = 28, 8
_BATCH_COLUMNS = 1500
_ILL_FORMED_WEIGHT = 0.03
_FIGURES_ALONE = re.compile(r"[-+$£(\[]*([., ]*[0-9][0-9., ]*)[%)\]]*")
_WHOLE = r"(?:0|[1-9][0-9]*|[1-9][0-9]{0,2}(?:(?:,[0-9]{2})*(?:,[0-9]{3})+|(?: [0-9]{3})+|(?:\.[0-9]{3})+))"
_WELL_FORMED = re.compile(rf"{_WHOLE}(?:,[0-9]+)?|{_WHOLE}?\.(?:[0-9]+|(?:[0-9]{{5}} )+[0-9]{{1,5}})")
_BARRED_LOGARITHM = re.compile(rf"[1-9]{BAR}\.[0-9]{{3,}}")
_SETTLED, _AGREED = 0.99, 0.975  # the odds of one look, and the mean of several, that need no more
# The weights, the rows of paper added above and below, and the stretch:
_OTHER_VIEWS = (
    (models.SECOND_READER, 0, 1.0),
    (models.READER, 3, 1.0),
    (models.SECOND_READER, -2, 0.9),
    (models.READER, -2, 0.9),
    (models.SECOND_READER, 3, 1.1),
)
_LEAST_ODDS = 1e-3  # of a runner-up


def read(crops: Sequence[np.ndarray]) -> list[Reading]:
    """No text means dirt. WORD in a text stands for letters, and BORDER for the gap between two cells."""
    return [Reading.of(texts) for texts in _candidates(models.READER, [shrunk(crop) for crop in crops])]


def reconsider(crops: Sequence[np.ndarray], readings: Sequence[Reading]) -> list[Reading]:
    """Where it wavers, the odds are averaged over other sizes and widths, and over a second set of weights."""
    totals = {at: Counter(dict(each.candidates)) for at, each in enumerate(readings) if each.confidence < _SETTLED}
    settled = list(readings)
    for looks, (model, rows, stretch) in enumerate(_OTHER_VIEWS, 2):
        images = [shrunk(_zoomed(crops[at], rows), stretch) for at in totals]
        for at, odds in zip(list(totals), _candidates(model, images), strict=True):
            totals[at].update(odds)
            settled[at] = Reading.of({text: total / looks for text, total in totals[at].items()})
            if settled[at].confidence >= _AGREED:
                del totals[at]
    return settled


def _zoomed(crop: np.ndarray, rows: int) -> np.ndarray:
    """With so many rows of paper more above and below, or fewer, at the usual height."""
    framed = (
        cv2.copyMakeBorder(crop, rows, rows, 0, 0, cv2.BORDER_CONSTANT, value=(255,)) if rows >= 0 else crop[-rows:rows]
    )
    return cv2.resize(framed, (round(crop.shape[1] * ROWS / len(framed)), ROWS))


def _candidates(model: Path, images: list[np.ndarray]) -> list[dict[str, float]]:
    candidates: dict[int, dict[str, float]] = {}
    for batch in batches(images, _BATCH_COLUMNS):
        odds = odds_of(model, [images[at] for at in batch])
        for at, paths in zip(batch, likeliest(odds, SYMBOLS), strict=True):
            least = min(_LEAST_ODDS, max(paths.values()))
            texts = summed({symbols: chance for symbols, chance in paths.items() if chance >= least}, spell)
            candidates[at] = _favouring_numbers(texts) if len(texts) > 1 else texts
    return [candidates[at] for at in range(len(images))]


def _favouring_numbers(texts: dict[str, float]) -> dict[str, float]:
    """The network sees a few figures at a time, and cannot know that no number has two points or a stray space."""
    weights = {text: odds * (_ILL_FORMED_WEIGHT if _is_ill_formed(text) else 1) for text, odds in texts.items()}
    total = sum(weights.values()) + max(1 - sum(texts.values()), 0) * _ILL_FORMED_WEIGHT
    return {text: weight / total for text, weight in weights.items()}


def _is_ill_formed(text: str) -> bool:
    is_unbalanced = text.count("(") != text.count(")") or text.count("[") != text.count("]")
    has_stray_bar = BAR in text and not _BARRED_LOGARITHM.fullmatch(text)
    match = _FIGURES_ALONE.fullmatch(text)
    return is_unbalanced or has_stray_bar or (match is not None and not _WELL_FORMED.fullmatch(match[1]))


def border_in(crop: np.ndarray) -> float:
    """The column of a crop at which two cells are likeliest to meet."""
    image = shrunk(crop)
    borders = odds_of(models.READER, [image])[0, :, SYMBOLS.index(BORDER)]
    return (borders.argmax() + 0.5) / len(borders) * image.shape[1] * ROWS / HEIGHT


def shrunk(crop: np.ndarray, stretch: float = 1.0) -> np.ndarray:
    """A crop as the network takes it: ink is high, and the width is padded to one of a few."""
    width = max(round(crop.shape[1] * stretch * HEIGHT / ROWS), 1)
    ink = cv2.resize(~crop, (width, HEIGHT), interpolation=cv2.INTER_AREA)
    return cv2.copyMakeBorder(ink, 0, 0, 0, -width % _WIDTH_STEP, cv2.BORDER_CONSTANT, value=(0,))


def odds_of(model: Path, images: list[np.ndarray]) -> np.ndarray:
    ink = np.array(images, dtype=np.float32)[:, None]
    return np.exp(models.session(model).run(None, {"ink": ink})[0])
