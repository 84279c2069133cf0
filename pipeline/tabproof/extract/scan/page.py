"""Read one page image: cut it, find which way is up, and read every cell."""

import re

import numpy as np

from tabproof.extract.page_text import PageText
from tabproof.extract.readers import Reader, Reading, View
from tabproof.extract.readers.paddle import paddle
from tabproof.extract.scan.cut import Cut, cut
from tabproof.extract.scan.fractions import read_fraction
from tabproof.extract.scan.regularity import settle
from tabproof.extract.scan.straighten import Straight, straighten

_SURE = 0.9
_OTHER_VIEWS = (View(0.12, 0.75, 1.7, 1), View(0.28, 1.25, 1.3, 1))
_SAMPLES = 10


def read_page(grey: np.ndarray, quick: Reader | None = None) -> PageText:
    """`quick` reads first where it is given; what it doubts goes to the general reader."""
    for upside_down in (False, True):
        page = straighten(grey, upside_down)
        pieces = cut(page) if page else None
        if page is None or pieces is None:
            return PageText()
        readings = quick.read(pieces.crops) if quick else [Reading("", 0.0)] * len(pieces.crops)
        doubted = [at for at, reading in enumerate(readings) if not reading.confidence]
        is_known = len(doubted) * 2 < len(readings)
        if upside_down or is_known or not _reads_better_turned(pieces):
            break
    if not is_known:  # a page in another face is not the quick reader's
        doubted = list(range(len(readings)))
    for at in doubted:
        readings[at] = _read_generally(pieces.crops[at])
    return _words(page, pieces, settle(pieces, readings, doubted))


def _reads_better_turned(pieces: Cut) -> bool:
    shapes = np.array([crop.shape[1] / crop.shape[0] for crop in pieces.crops])
    fit = np.flatnonzero((shapes > 1.5) & (shapes < 12))
    crops = [pieces.crops[at] for at in fit[np.linspace(0, len(fit) - 1, min(_SAMPLES, len(fit))).astype(int)]]
    if not crops:
        return False
    upright = np.mean([reading.confidence for reading in paddle().read(crops)])
    turned = upright < 0.97 and np.mean([r.confidence for r in paddle().read([crop[::-1, ::-1] for crop in crops])])
    return bool(turned > upright)


def _read_generally(crop: np.ndarray) -> Reading:
    """An unsure number is read in other views too, and the digits with most confidence behind them stand."""
    readings = paddle().read([crop])
    if (
        readings[0].confidence >= _SURE
        or crop.shape[1] > 8 * crop.shape[0]
        or re.search("[A-Za-z]{3}", readings[0].text)
    ):
        return readings[0]
    if crop.shape[1] < 0.7 * crop.shape[0] and readings[0].text in ("I", "l", "1", "|", ""):
        return readings[0]  # a lone stroke: no other view can tell these apart
    if "." not in readings[0].text and (fraction := read_fraction(crop, paddle())):
        return fraction
    readings += paddle().read([crop], _OTHER_VIEWS)
    digits = [re.sub(r"\D", "", reading.as_number) for reading in readings]
    support = [sum(r.confidence for r, other in zip(readings, digits, strict=True) if other == own) for own in digits]
    best = max(range(len(readings)), key=lambda at: (support[at], readings[at].confidence))
    odds = np.mean(
        [r.odds for r, other in zip(readings, digits, strict=True) if len(other) == len(digits[best])], axis=0
    )
    return readings[best]._replace(confidence=support[best] / len(readings), odds=odds)


def _words(page: Straight, pieces: Cut, readings: list[Reading]) -> PageText:
    found = PageText(crops=pieces.crops, quarter_turns=page.quarter_turns)
    for cell, (reading, (x0, y0, x1, y1)) in enumerate(zip(readings, pieces.boxes.tolist(), strict=True)):
        count = len(reading.text)
        places = reading.places or [(at + 0.5) / count for at in range(count * (" " in reading.text))]
        for word in re.finditer(r"\S+", reading.text):
            left = x0 + (x1 - x0) * np.clip(places[word.start() - 1], 0, 1) if word.start() else x0
            right = x0 + (x1 - x0) * np.clip(places[word.end()], 0, 1) if word.end() < count else x1
            found.texts.append(word[0])
            found.confidences.append(round(reading.confidence, 3))
            found.lines.append(int(pieces.lines[cell]) + 1)
            found.cells.append(cell)
            found.level_boxes.append([int(left), y0, max(int(right), int(left) + 1), y1])
    found.boxes = np.maximum(page.to_source(np.array(found.level_boxes).reshape(-1, 4)), 0).tolist()
    return found
