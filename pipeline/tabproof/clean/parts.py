"""Numbers in parts, such as 10° 20', £2 8s. 6d. and 5 ft. 3½ in."""

import re
from math import isnan, nan
from typing import NamedTuple

from tabproof.clean.marks import VULGAR, spelled_plainly
from tabproof.clean.numbers import Number, Parser, digits_of
from tabproof.clean.repairs import fold

OUT_OF_RANGE = "a part is too large"
_SYNONYMS = (
    {"°", "º", "⁰", "deg", "degrees"}, {"'", "¹", "min", "minutes"}, {'"', "''", "sec", "seconds"},
    {"'", "¹", "ft", "feet"}, {'"', "''", "in", "ins", "inches"}, {"£", "l"}, {"s", "/"},
)  # fmt: skip
_BEFORE_THEIR_NUMBER = "£$€"
_ITEM = re.compile(
    rf"(?P<number>[0-9]+(?:,[0-9]{{3}})*(?:\.[0-9]+)?(?: ?[{VULGAR}]| [0-9]{{1,2}}/[0-9]{{1,2}})?|[{VULGAR}])"
    r"|(?P<nil>(?<![^ /])-(?![^ ]))"
    r"|(?P<mark>[^\W\d_]+|''|[^\s.,:;\-])"
)
_POINTS_BETWEEN = re.compile(r"[0-9]+(?:\.[0-9]+){2,}")


class InParts(NamedTuple):
    number: Number  # in units of the last part, counting those that are left out as 0
    first: int  # the first part that is printed


def read_in_parts(word: str, worths: dict[str, int], parser: Parser) -> InParts:
    """A mark tells which part a number is. Numbers without any are the last parts. A dash is a part of 0."""
    text = spelled_plainly(word, parser.notation.decimal_mark).strip("()[] ")
    sign = -1 if re.match(r"-[0-9£]", text) else 1
    text = text.removeprefix("-") if sign < 0 else text
    text = text.replace(".", " ") if _POINTS_BETWEEN.fullmatch(text) else text
    repairs = []
    if (items := _items(text, list(worths))) is None:
        repairs.append("letters that look like digits")
        items = _items(" ".join(map(_folded, text.split())), list(worths))
    places = _places([place for _, place in items or []], len(worths))
    if not items or places is None:
        return InParts(Number(nan, digits=digits_of(text)), 0)
    numbers = [parser.parse(number.replace(",", "")) for number, _ in items]
    worth = list(worths.values())
    amounts = [number.value * worth[place] for number, place in zip(numbers, places, strict=True)]
    if any(amount > worth[place - 1] for amount, place in zip(amounts[1:], places[1:], strict=True)):
        repairs.append(OUT_OF_RANGE)
    value = sign * round(sum(amounts), numbers[-1].decimals)
    digits = digits_of(f"{value:.{numbers[-1].decimals}f}" if not isnan(value) else "")
    return InParts(Number(value, numbers[-1].decimals, digits, repair=", ".join(repairs)), places[0])


def _folded(word: str) -> str:
    """Look-alikes as figures, but for a mark at the end."""
    figures, mark = re.fullmatch(r"(.*?)((?<=.)[a-z]\.?|[^\w]*)", word).groups()  # type: ignore[union-attr]
    return fold(figures) + mark


def _items(text: str, marks: list[str]) -> list[tuple[str, int | None]] | None:
    """Each number, and its part if a mark tells that. None if something is neither."""
    items: list[tuple[str, int | None]] = []
    coming = None
    for match in _ITEM.finditer(text):
        if not match["mark"]:
            items.append((match["number"] or "0", coming))
            coming = None
        elif (place := _part_marked(match["mark"], marks)) is None:
            return None
        elif match["mark"] in _BEFORE_THEIR_NUMBER:
            coming = place
        elif items and items[-1][1] is None:
            items[-1] = (items[-1][0], place)
        else:
            return None
    return items


def _part_marked(mark: str, marks: list[str]) -> int | None:
    bare_marks = [each.casefold().rstrip(".") for each in marks]
    mark = mark.casefold()
    if mark in bare_marks:
        return bare_marks.index(mark)
    return next((at for at, each in enumerate(bare_marks) if any({mark, each} <= same for same in _SYNONYMS)), None)


def _places(marked: list[int | None], count: int) -> list[int] | None:
    """Numbers without a mark stand next to those with one."""
    anchor = next((at for at, place in enumerate(marked) if place is not None), None)
    start = count - len(marked) if anchor is None else (marked[anchor] or 0) - anchor
    places: list[int] = []
    for place in marked:
        following = places[-1] + 1 if places else start
        places.append(following if place is None else place)
        if not max(following, 0) <= places[-1] < count:
            return None
    return places
