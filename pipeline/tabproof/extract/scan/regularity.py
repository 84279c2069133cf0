"""Settle a page's readings by what the page repeats: its columns, and the shapes of its digits. No formula is used."""

import re
from collections import Counter

import numpy as np

from tabproof.clean.numbers import VULGAR
from tabproof.extract.readers import Reading
from tabproof.extract.readers.shapes import TYPE, Strip, distances
from tabproof.extract.scan.cut import Cut

NUMERIC = re.compile(rf"[-+.,/ ]*[\d{VULGAR}][-+.,/ \d{VULGAR}]*")
_PEERS, _MOST_SAMPLES, _ROUNDS = 5, 4000, 4
_MARK = 0.36 * TYPE  # the height up to which ink is a point or a dash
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
            texts[at] = _with_point(texts[at], strip, strip.spans_of(crop), column)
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


def _with_point(text: str, strip: Strip, spans: np.ndarray, column: list[str]) -> str:
    """The recogniser drops points, invents them, and takes raised ones for dashes. The ink and the column know better."""
    sign = "-" if text.startswith("-") else ""
    digits = re.sub(r"\D", "", text)
    width, height = strip.right[spans] - strip.left[spans], strip.bottom[spans] - strip.top[spans]
    is_mark = height <= _MARK
    before = np.cumsum(~is_mark)
    is_point = is_mark & (width <= 1.5 * height + 1) & (before < before.max(initial=0))
    places = Counter(len(other) - 1 - other.rindex(".") for other in column if "." in other)
    pointed = sum(places.values()) / max(len(column), 1)
    if "," in text:
        grouped = re.fullmatch(r"-?\d{1,3}(,\d{3})+(\.\d+)?", text) and pointed < 0.7
        if grouped or _share(["," in other for other in column]) > 0.3:
            return text

    is_countable = (~is_mark).sum() == len(digits)
    points = before[is_point].tolist()
    if is_countable and points and (len(points) == 1 or places) and (pointed > 0.2 or not column or text != digits):
        usual = len(digits) - places.most_common(1)[0][0] if places else 0
        at = min(points, key=lambda point: abs(point - usual))
        if at or text[0] in ".-" or at == usual:
            has_dash = sign and is_mark[0] and not is_point[0]
            return f"{'-' if has_dash else ''}{digits[:at]}.{digits[at:]}"
    if len(column) < 2:
        return text
    if is_countable and not is_mark.any() and pointed < 0.7 and text != digits:
        return digits
    if pointed < 0.25:
        return text.replace(".", "") if "." in text and not (is_countable and points) else text
    decimals = places.most_common(1)[0][0]
    at = len(digits) - decimals
    usual_text = f"{digits[:at]}.{digits[at:]}"
    marks_at = [found.start() - len(re.findall(r"\D", text[: found.start()])) for found in re.finditer(r"\D", text)]
    if at >= 0 and at in marks_at:  # some mark stands where the column has its point
        return (sign if at else "") + usual_text
    if len(marks_at) == 1 and not sign:
        return re.sub(r"\D", ".", text)
    if text == digits and is_countable and 0 < at < len(digits) and pointed > 0.7:
        glyphs = spans[~is_mark]
        gaps = strip.left[glyphs[1:]] - strip.right[glyphs[:-1]]
        if gaps[at - 1] >= max(0.25 * TYPE, 1.5 * np.delete(gaps, at - 1).max(initial=0)):  # the point's room is there
            return usual_text
    return text


def _by_shape(strip: Strip, texts: list[str], odds: list[np.ndarray | None]) -> list[str]:
    """Weigh the reader's odds for each digit against its look-alikes on the page: a clogged 3 is still most like a 3."""
    owners, edges, chances = [], [], []
    for crop, (text, own) in enumerate(zip(texts, odds, strict=True)):
        places = [at for at, glyph in enumerate(text) if glyph.isdigit()]
        spans = strip.spans_of(crop)
        glyphs = strip.glyph_edges(spans[strip.bottom[spans] - strip.top[spans] > _MARK], len(places))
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
    for _ in range(_ROUNDS):  # a misnamed glyph shelters its like, so name again once the worst are renamed
        to_digit = np.column_stack([_mean_of_nearest(apart[:, names == digit]) for digit in range(10)])
        costs = surprise + np.interp(strip.stroke, _STROKES, _SHAPE_WEIGHTS) * np.log(to_digit + 0.5)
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
