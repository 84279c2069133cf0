"""The recogniser drops points, invents them, and takes raised ones for dashes. The ink and the column know better."""

import re
from collections import Counter

import numpy as np

from tabproof.extract.readers.shapes import TYPE, Strip

MARK = 0.36 * TYPE  # the height up to which ink is a point or a dash


class _Ink:
    """The marks and gaps of one cell, located by how many of its `count` digits lie to their left."""

    def __init__(self, strip: Strip, spans: np.ndarray, count: int) -> None:
        left, right, height = strip.left[spans], strip.right[spans], strip.bottom[spans] - strip.top[spans]
        is_mark = height <= MARK
        before = np.cumsum(~is_mark)
        is_point = is_mark & (right - left <= 1.5 * height + 1) & (before < before.max(initial=0))
        self.has_marks, self.is_countable = bool(is_mark.any()), bool((~is_mark).sum() == count)
        self.has_dash = self.starts_raised = self.starts_flat = False
        self.leading_marks = int(np.count_nonzero(before == 0))
        self.first_is_point = bool(is_point[:1].any())
        if self.has_marks and is_mark[0] and not is_mark.all():
            glyphs, first = spans[~is_mark], spans[0]
            self.starts_raised = bool(strip.bottom[first] < np.median(strip.bottom[glyphs]) - 0.15 * TYPE)
            self.starts_flat = bool(right[0] - left[0] > height[0])
            self.has_dash = self.starts_raised and bool(right[0] - left[0] >= max(1.6 * height[0], 0.25 * TYPE))
        left, right, middles = left[~is_mark], right[~is_mark], (left + right) / 2
        self.gaps, self.strides = left[1:] - right[:-1], np.diff(middles[~is_mark])

        def place(x: np.ndarray) -> list[int]:  # where digits are broken or run together, go by the width
            return (
                np.clip(np.rint((x - left[0]) / (right[-1] - left[0]) * (count + 0.5) - 0.25), 0, count)
                .astype(int)
                .tolist()
            )

        self.points: list[int] = (
            before[is_point].tolist() if self.is_countable or not len(left) else place(middles[is_point])
        )
        self.widest_gap = place((left[1:] + right[:-1])[[self.gaps.argmax()]] / 2)[0] if len(self.gaps) else -1

    def has_room(self, at: int) -> bool:
        """Whether two digits stand further apart than the others, as they do around a point."""
        if not self.is_countable or not 0 < at <= len(self.strides) or len(self.strides) < 2:
            return self.is_countable
        return bool(self.strides[at - 1] > 1.15 * np.median(np.delete(self.strides, at - 1)))


def with_point(text: str, strip: Strip, spans: np.ndarray, column: list[str]) -> str:
    """`column` holds the numbers above and below."""
    digits = re.sub(r"\D", "", text)
    decimals = Counter(len(other) - 1 - other.rindex(".") for other in column if "." in other)
    pointed = decimals.total() / max(len(column), 1)
    if "," in text:
        is_grouped = re.fullmatch(r"-?\d{1,3}(,\d{3})+(\.\d+)?", text) and pointed < 0.7
        if is_grouped or sum("," in other for other in column) > 0.3 * max(len(column), 2):
            return text
    ink = _Ink(strip, spans, len(digits))
    usual = len(digits) - decimals.most_common(1)[0][0] if decimals else -1
    sign = "-" * _is_negative(text, ink, usual)
    if sign:
        keeps_point = text.startswith(".") and ink.leading_marks > 1
        text = text if keeps_point or text[0] not in "-." else text[1:]
        ink.points = ink.points[ink.first_is_point :]
    return sign + _pointed(text, digits, ink, usual, pointed, len(column))


def _is_negative(text: str, ink: _Ink, usual: int) -> bool:
    """A raised mark before the digits is a minus sign, unless it is the raised point that starts the whole column."""
    if usual == 0:
        return ink.starts_raised and ((ink.leading_marks > 1 and ink.starts_flat) or (ink.has_dash and text[0] == "-"))
    if text[0] == "-":
        return ink.starts_raised or not ink.leading_marks
    return ink.has_dash or (text[0] == "." and ink.starts_raised and ink.starts_flat)


def _pointed(text: str, digits: str, ink: _Ink, usual: int, pointed: float, neighbours: int) -> str:
    """`usual` is where the column has its point, and `pointed` the share of it that has one."""
    marks = [len(re.sub(r"\D", "", text[: mark.start()])) for mark in re.finditer(r"\D", text)]

    def at(place: int) -> str:
        return f"{digits[:place]}.{digits[place:]}"

    if neighbours >= 2 and pointed < 0.25:  # among whole numbers, a point needs both its ink and its room
        real = [place for place in ink.points if place in marks and ink.has_room(place)]
        return at(real[0]) if real else text.replace(".", "")
    if ink.is_countable and ink.points and (len(ink.points) == 1 or usual >= 0):
        place = min(ink.points, key=lambda point: abs(point - usual))
        if place or text[0] in ".-" or place == usual:
            return at(place)
    if neighbours < 2:
        return text
    if ink.is_countable and not ink.has_marks and pointed < 0.7 and not any(map(ink.has_room, marks)):
        return digits
    if usual in marks:  # some mark was read where the column has its point
        return at(usual)
    if len(marks) == 1:
        return at(marks[0])
    if not marks and pointed > 0.7 and 0 <= usual < len(digits):
        # A point that has faded still leaves its room.
        is_roomy = ink.widest_gap == usual and ink.gaps.max() >= 0.15 * TYPE and (pointed > 0.9 or ink.has_room(usual))
        if usual in ink.points or is_roomy:
            return at(usual)
    return text
