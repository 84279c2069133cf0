"""Settle a page's readings by what the page repeats: its columns, and the shapes of its digits. No formula is used."""

import re

import numpy as np

from tabproof.clean.numbers import VULGAR
from tabproof.extract.readers import Reading
from tabproof.extract.readers.shapes import Strip, distances
from tabproof.extract.scan.cut import Cut
from tabproof.extract.scan.points import MARK, with_point

NUMERIC = re.compile(rf"[-+.,/ ]*[\d{VULGAR}][-+.,/ \d{VULGAR}]*")
_PEERS, _MOST_SAMPLES, _ROUNDS = 5, 4000, 4
_FLOOR = 1e-4  # no digit is thought less likely than this
# How far shapes count against the reader, by the weight of the strokes: light type breaks up, heavy type only clogs.
_STROKES, _SHAPE_WEIGHTS = (0.075, 0.115), (3, 24)


def settle(pieces: Cut, readings: list[Reading], unsettled: list[int]) -> list[Reading]:
    """Revise the readings at the `unsettled` positions."""
    if not unsettled:
        return readings
    texts = [reading.text.strip() for reading in readings]
    neighbours: list[list[int]] = [[] for _ in texts]
    for a, b in pieces.stacked.tolist():
        neighbours[a].append(b)
        neighbours[b].append(a)
    among_numbers = {at: _share([bool(NUMERIC.fullmatch(texts[n])) for n in neighbours[at]]) > 0.6 for at in unsettled}
    for at in unsettled:
        are_merged = _share([" " in readings[n].text.strip() for n in neighbours[at]]) > 0.6
        texts[at] = _as_number(texts[at], readings[at].as_number, among_numbers[at], are_merged)
    numbers = [at for at in unsettled if re.fullmatch(r"[-.,\d]*\d", texts[at])]
    if numbers:
        strip = Strip([pieces.crops[at] for at in numbers])
        before = list(texts)
        for crop, at in enumerate(numbers):
            column = [before[n] for n in neighbours[at] if NUMERIC.fullmatch(before[n])]
            texts[at] = with_point(texts[at], strip, strip.spans_of(crop), column)
        renamed = _by_shape(strip, [texts[at] for at in numbers], [readings[at].odds for at in numbers])
        for at, text in zip(numbers, renamed, strict=True):
            texts[at] = text
    return [r if text == r.text else Reading(text, r.confidence) for r, text in zip(readings, texts, strict=True)]


def _share(flags: list[bool]) -> float:
    return sum(flags) / max(len(flags), 2)


def _as_number(text: str, as_number: str, among_numbers: bool, are_merged: bool) -> str:
    """Among numbers, a doubtful cell is a number; and one number, unless its whole column was cut too wide."""
    is_short_of_words = len(as_number) * 2 >= len(text) and len(re.findall("[A-HJ-NP-Za-km-np-z]", text)) < 3
    if among_numbers and is_short_of_words and not NUMERIC.fullmatch(text):
        text = as_number or text
    if not NUMERIC.fullmatch(text):
        return text
    if "/" not in text and (text.count(".") == 1 or among_numbers) and not (are_merged and text.count(".") != 1):
        text = text.replace(" ", "")
    return text.rstrip(".,- ")  # leaders, and specks


def _by_shape(strip: Strip, texts: list[str], odds: list[np.ndarray | None]) -> list[str]:
    """Weigh the reader's odds against each digit's look-alikes on the page: a clogged 3 is still most like a 3."""
    edges: list[tuple[int, int]] = []
    owners, chances = [], []
    for crop, (text, own) in enumerate(zip(texts, odds, strict=True)):
        places = [at for at, glyph in enumerate(text) if glyph.isdigit()]
        spans = strip.spans_of(crop)
        glyphs = strip.glyph_edges(spans[strip.bottom[spans] - strip.top[spans] > MARK], len(places))
        if own is not None and len(own) == len(places) == len(glyphs) and len(edges) < _MOST_SAMPLES:
            owners += [(crop, at) for at in places]
            edges += glyphs
            chances.append(own)
    if len(edges) < 20 * _PEERS:
        return texts
    shapes = strip.shapes(*np.array(edges).T)
    names = np.array([int(texts[crop][at]) for crop, at in owners])
    surprise = -np.log(np.concatenate(chances) + _FLOOR)
    surprise[np.arange(len(names)), names] = surprise.min(axis=1)
    apart = distances(shapes, shapes)
    np.fill_diagonal(apart, np.inf)
    weight = np.interp(strip.stroke, _STROKES, _SHAPE_WEIGHTS)
    for _ in range(_ROUNDS):  # a misnamed glyph shelters its like, so name again once the worst are renamed
        to_digit = np.column_stack([_mean_of_nearest(apart[:, names == digit]) for digit in range(10)])
        costs = surprise + weight * np.log(to_digit + 0.5)
        names = np.where(np.isfinite(costs[np.arange(len(names)), names]), costs.argmin(axis=1), names)
    letters = [list(text) for text in texts]
    for (crop, at), name in zip(owners, names.tolist(), strict=True):
        letters[crop][at] = str(name)
    return ["".join(each) for each in letters]


def _mean_of_nearest(apart: np.ndarray) -> np.ndarray:
    if apart.shape[1] <= _PEERS:
        return np.full(len(apart), np.inf)
    count = max(_PEERS, apart.shape[1] // 2)
    return np.partition(apart, count - 1, axis=1)[:, :count].mean(axis=1)
