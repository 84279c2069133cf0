"""Read one page image: cut it, find which way is up, and read every cell."""

import re
from collections.abc import Callable, Mapping

import numpy as np

from tabproof.extract.page_text import PageText
from tabproof.extract.readers import Reader, Reading, View
from tabproof.extract.readers.paddle import paddle
from tabproof.extract.scan.cut import Cut, cut
from tabproof.extract.scan.fractions import read_fraction
from tabproof.extract.scan.regularity import settle
from tabproof.extract.scan.straighten import Straight, straighten

_SURE, _FAIRLY_SURE = 0.95, 0.75
_OTHER_VIEWS = (View(0.12, 0.75, 1.7, 1), View(0.28, 1.25, 1.3, 1))
_LEGIBLE = 0.7
_SAMPLES = 10  # crops that tell which way is up
_SAMPLE_CELLS, _SAMPLE_PHRASES = 230, 30
_FAMILIAR = 0.6  # the share of crops that the quick reader must know, or the page is in another face


def read_page(grey: np.ndarray, quick: Reader | None = None, known: Mapping[int, str] = {}) -> PageText:
    """`quick` reads first where it is given, except the `known` crops; what it doubts goes to the general reader.

    On a page with a table, paragraphs are passed over: they take as long as the table and hold no captions.
    """
    if (found := _upright(grey, quick)) is None:
        return PageText()
    page, pieces, readings = found
    wanted = ~pieces.in_paragraph if pieces.holds_table else np.ones(len(readings), dtype=bool)
    doubted = [at for at in np.flatnonzero(wanted).tolist() if not readings[at].confidence and at not in known]
    for at, text in known.items():
        readings[at] = Reading(text, 1.0)
    # Under a quick reader the doubted crops are few, and a second look awaits those that matter.
    is_brief = any(reading.confidence for reading in readings)
    return _finish(page, pieces, readings, doubted, paddle().read if is_brief else _read_generally)


def read_sample(grey: np.ndarray) -> PageText:
    """Only the first lines of a table and the first phrases around it: enough to learn the type from."""
    if (found := _upright(grey, None)) is None:
        return PageText()
    page, pieces, readings = found
    last_line = pieces.lines[pieces.in_table][:_SAMPLE_CELLS].max(initial=0)
    cells = np.flatnonzero(pieces.in_table & (pieces.lines <= last_line)).tolist()
    phrases = np.flatnonzero(~pieces.in_table & ~pieces.in_paragraph)[:_SAMPLE_PHRASES].tolist()
    return _finish(page, pieces, readings, cells + phrases, paddle().read)


def _finish(
    page: Straight,
    pieces: Cut,
    readings: list[Reading],
    chosen: list[int],
    read: Callable[[list[np.ndarray]], list[Reading]],
) -> PageText:
    for at, reading in zip(chosen, read([pieces.crops[at] for at in chosen]), strict=True):
        readings[at] = reading
    return _words(page, pieces, settle(pieces, readings, chosen))


def _upright(grey: np.ndarray, quick: Reader | None) -> tuple[Straight, Cut, list[Reading]] | None:
    """The page cut the right way up, with the quick reader's readings if the page is in its face."""
    tried: list[tuple[float, int, Straight, Cut]] = []
    for turns in (0, 1):
        if (found := _cut_turned(grey, turns)) is None:
            break
        if readings := _familiar(found[1], quick):
            return *found, readings
        tried += [
            (legibility, turns + more, *found) for more, legibility in zip((0, 2), _legibility(found[1]), strict=True)
        ]
        if max(each[0] for each in tried) > _LEGIBLE:
            break  # or close rows passed for words, and the lines run the other way
    if not tried:
        return None
    _, turns, page, pieces = max(tried, key=lambda each: each[0])
    readings = []
    if turns >= 2 and (found := _cut_turned(grey, turns)):
        page, pieces = found
        readings = _familiar(pieces, quick)
    return page, pieces, readings or [Reading("", 0.0)] * len(pieces.crops)


def _cut_turned(grey: np.ndarray, turns: int) -> tuple[Straight, Cut] | None:
    page = straighten(grey, turns)
    return (page, pieces) if page and (pieces := cut(page)) else None


def _familiar(pieces: Cut, quick: Reader | None) -> list[Reading]:
    readings = quick.read(pieces.crops) if quick else []
    return readings if sum(bool(reading.confidence) for reading in readings) > _FAMILIAR * len(readings) else []


def _legibility(pieces: Cut) -> tuple[float, float]:
    """How surely some crops are read as they stand, and upside down."""
    shapes = np.array([crop.shape[1] / crop.shape[0] for crop in pieces.crops])
    fit = np.flatnonzero((shapes > 1.5) & (shapes < 12))
    crops = [pieces.crops[at] for at in fit[np.linspace(0, len(fit) - 1, min(_SAMPLES, len(fit))).astype(int)]]
    if not crops:
        return 0.0, 0.0
    upright = float(np.mean([reading.confidence for reading in paddle().read(crops)]))
    turned = [] if upright > 0.95 else paddle().read([crop[::-1, ::-1] for crop in crops])
    return upright, sum(reading.confidence for reading in turned) / len(crops)


def _read_generally(crops: list[np.ndarray]) -> list[Reading]:
    """An unsure number is tried as a fraction, then in other views, and the best supported digits stand."""
    readings = paddle().read(crops)
    again = []
    for at, (crop, reading) in enumerate(zip(crops, readings, strict=True)):
        is_stroke = crop.shape[1] < 0.7 * crop.shape[0] and reading.text in ("I", "l", "1", "|", "")
        is_words = crop.shape[1] > 8 * crop.shape[0] or re.search("[A-Za-z]{3}", reading.text)
        if is_stroke or is_words or (reading.confidence >= _SURE and not re.search("[/%]", reading.text)):
            continue
        if "." not in reading.text and (fraction := read_fraction(crop, paddle())):
            readings[at] = fraction
        elif reading.confidence < _FAIRLY_SURE:
            again.append(at)
    others = paddle().read([crops[at] for at in again], _OTHER_VIEWS)
    for number, at in enumerate(again):
        readings[at] = _best_of([readings[at], *others[number :: len(again)]])
    return readings


def _best_of(readings: list[Reading]) -> Reading:
    digits = [re.sub(r"\D", "", reading.as_number) for reading in readings]
    support = [sum(r.confidence for r, other in zip(readings, digits, strict=True) if other == own) for own in digits]
    best = max(range(len(readings)), key=lambda at: (support[at], readings[at].confidence))
    odds = np.array([r.odds for r, other in zip(readings, digits, strict=True) if len(other) == len(digits[best])])
    return readings[best]._replace(confidence=support[best] / len(readings), odds=odds.mean(axis=0))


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
