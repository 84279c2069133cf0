"""What one cell's text spells, in a column that prints its numbers in parts or without their leading figures."""

import re
from math import copysign, isnan, nan
from typing import NamedTuple

from tabproof.clean.numbers import Number, Parser, digits_of
from tabproof.clean.parts import read_in_parts
from tabproof.spec import Column

_STARS = "*†"
_TOO_SHORT = "a leading 0 lost"


class Spelled(NamedTuple):
    number: Number  # as it stands, without what is left out
    modulus: float = 0  # what is left out is a multiple of this; 0 if the number is whole
    is_starred: bool = False


def spell(text: str, column: Column, parser: Parser) -> Spelled:
    """For last figures, the modulus counts units of the last place."""
    if column.in_parts:
        number, first = read_in_parts(text, column.in_parts, parser)
        return Spelled(number, list(column.in_parts.values())[first - 1] if first else 0)
    if not column.last_figures:
        return Spelled(parser.parse(text))
    *lead, tail = text.split() or [""]
    number = parser.parse("".join([*lead, tail.lstrip(_STARS)]) if len(lead) == 1 else text)
    is_starred = number.barred or any(star in text for star in _STARS)
    number = number._replace(barred=False, note=number.note.strip(_STARS), bare=False)
    figures = max(len(re.sub("[^0-9]", "", text)), len(number.digits))
    if isnan(number.value) or figures > column.last_figures:
        return Spelled(number)
    repair = number.repair or _TOO_SHORT * (figures < column.last_figures)
    return Spelled(number._replace(repair=repair, otherwise=nan, question=""), 10**column.last_figures, is_starred)


def with_figures(tail: Spelled, whole: Number, step: int = 0) -> Number:
    """Last figures behind the leading ones of a whole number, which are first moved on by `step`."""
    modulus = int(tail.modulus)
    digits = str(max(int(whole.digits or 0) // modulus + step, 0) * modulus + int(tail.number.digits or 0))
    value = copysign(float(f"{digits}e{-whole.decimals}"), whole.value)
    return tail.number._replace(value=value, decimals=whole.decimals, digits=digits)


def with_parts(tail: Spelled, whole: Number) -> Number:
    """Last parts behind the first ones of a whole number."""
    number = tail.number
    if not tail.modulus or isnan(number.value) or isnan(whole.value):
        return number
    value = round(
        copysign(abs(whole.value) // tail.modulus * tail.modulus + number.value, whole.value), number.decimals
    )
    return number._replace(value=value, digits=digits_of(f"{value:.{number.decimals}f}"))


def is_well_formed(text: str, column: Column, parser: Parser) -> bool:
    """Whether a text has the very shape that the spec gives its column."""
    spelled = spell(text, column, parser)
    if isnan(spelled.number.value) or spelled.number.repair or spelled.number.question:
        return False
    if column.in_parts:
        return True
    if column.last_figures and (spelled.modulus or " " in text):
        has_its_figures = len(re.sub("[^0-9]", "", text.split()[-1])) == column.last_figures
        if spelled.modulus or not has_its_figures:
            return has_its_figures
    if column.figures and not column.as_shown and parser.notation.groups:
        return len(spelled.number.digits) == column.figures
    places = column.places or ""
    return not places.isdecimal() or spelled.number.decimals == int(places)
