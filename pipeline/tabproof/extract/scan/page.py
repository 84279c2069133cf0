"""Read one page image: cut it, find which way is up, and read every cell."""

import re
from collections.abc import Mapping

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
_SAMPLES = 10  # crops that tell which way is up
_SAMPLE_CELLS, _SAMPLE_PHRASES = 230, 30
_FAMILIAR = 0.6  # the share of crops that the quick reader must know, or the page is in another face


def read_page(grey: np.ndarray, quick: Reader | None = None, known: Mapping[int, str] = {}) -> PageText:
    """`quick` reads first where it is given, except the `known` crops; what it doubts goes to the general reader."""
    if (found := _upright(grey, quick)) is None:
        return PageText()
    page, pieces, readings = found
    doubted = [at for at, reading in enumerate(readings) if not reading.confidence and at not in known]
    for at, text in known.items():
        readings[at] = Reading(text, 1.0)
    # Under a quick reader the doubted crops are few, and a second look awaits those that matter.
    is_brief = len(doubted) * 2 < len(readings)
    for at in doubted:
        readings[at] = paddle().read([pieces.crops[at]])[0] if is_brief else _read_generally(pieces.crops[at])
    return _words(page, pieces, settle(pieces, readings, doubted))


def read_sample(grey: np.ndarray) -> PageText:
    """Only the first lines of a table and the first phrases around it: enough to learn the type from."""
    if (found := _upright(grey, None)) is None:
        return PageText()
    page, pieces, readings = found
    in_column = np.bincount(pieces.stacked.ravel(), minlength=len(readings)) >= 2
    in_table = np.isin(
        pieces.lines, np.flatnonzero(np.bincount(pieces.lines, in_column) > 0.6 * np.bincount(pieces.lines))
    )
    last_line = pieces.lines[in_table][:_SAMPLE_CELLS].max(initial=0)
    chosen = [*np.flatnonzero(in_table & (pieces.lines <= last_line)), *np.flatnonzero(~in_table)[:_SAMPLE_PHRASES]]
    for at in chosen:
        readings[at] = paddle().read([pieces.crops[at]])[0]
    return _words(page, pieces, settle(pieces, readings, chosen))


def _upright(grey: np.ndarray, quick: Reader | None) -> tuple[Straight, Cut, list[Reading]] | None:
    """The page cut the right way up, with the quick reader's readings if the page is in its face."""
    for upside_down in (False, True):
        page = straighten(grey, upside_down)
        if page is None or (pieces := cut(page)) is None:
            return None
        readings = quick.read(pieces.crops) if quick else []
        if sum(bool(reading.confidence) for reading in readings) > _FAMILIAR * len(pieces.crops):
            return page, pieces, readings
        if upside_down or not _reads_better_turned(pieces):
            break
    return page, pieces, [Reading("", 0.0)] * len(pieces.crops)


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


def _spans(reading: Reading) -> list[tuple[str, float, float]]:
    """Each word, and the shares of the crop's width at which it starts and ends."""
    if " " not in reading.text:
        return [(reading.text, 0, 1)] if reading.text else []
    count = len(reading.text)
    places = [*np.clip(reading.places or (np.arange(count) + 0.5) / count, 0, 0.99).tolist(), 1, 0]
    words = list(re.finditer(r"\S+", reading.text))
    return [(word[0], places[word.start() - 1] * (word is not words[0]), places[word.end()]) for word in words]


def _words(page: Straight, pieces: Cut, readings: list[Reading]) -> PageText:
    found = PageText(crops=pieces.crops, quarter_turns=page.quarter_turns)
    for cell, (reading, (x0, y0, x1, y1)) in enumerate(zip(readings, pieces.boxes.tolist(), strict=True)):
        for text, start, end in _spans(reading):
            left, right = x0 + (x1 - x0) * start, x0 + (x1 - x0) * end
            found.texts.append(text)
            found.confidences.append(round(reading.confidence, 3))
            found.lines.append(int(pieces.lines[cell]) + 1)
            found.cells.append(cell)
            found.level_boxes.append([int(left), y0, max(int(right), int(left) + 1), y1])
    found.boxes = np.maximum(page.to_source(np.array(found.level_boxes).reshape(-1, 4)), 0).tolist()
    return found
