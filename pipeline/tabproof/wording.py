"""Numbers, addresses and lists as a person reads them."""

import json
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from math import isclose
from typing import Any

import numpy as np

CUT = "□"  # stands for a figure of which a gutter or an edge hides too much to tell what it is
CHOSEN = "a runner-up that fits the notation of its column"  # the name of a repair
FLOAT_FIGURES = 15  # that a float always keeps
_SMALL = 1e-3  # below this, ten decimals may be too few


def plain(value: float, figures: int = 12) -> str:
    return np.format_float_positional(value, precision=figures, fractional=False, trim="-")


def as_printed(value: float | Fraction, decimals: int) -> str:
    """With the book's decimals, unless those would hide part of the value."""
    decimals = max(int(decimals), 0)
    if isinstance(value, Fraction):
        return f"{Decimal(f'{round(value * 10**decimals)}E{-decimals}'):f}"
    if decimals > FLOAT_FIGURES and np.isfinite(value):  # or the float's noise would show
        return as_printed(Fraction(repr(float(value))), decimals)
    text = f"{value:.{decimals}f}"
    return text if isclose(float(text), value, rel_tol=1e-11) else plain(value)


def tidy_number(value: Any) -> Any:
    """A whole number as an int, so that an address says 375, not 375.0."""
    if isinstance(value, str):
        return value
    number = float(value)
    if np.isinf(number):
        return "∞" if number > 0 else "-∞"
    if number.is_integer():
        return int(number)
    return round(number, 10) if abs(number) >= _SMALL else float(f"{number:.12g}")


def address_json(address: Mapping[str, Any]) -> str:
    """JSON has no infinity, but every reader takes 1e999 for it."""
    pairs = (f'"{name}": {_in_json(value)}' for name, value in address.items())
    return "{" + ", ".join(pairs) + "}"


def _in_json(value: Any) -> str:
    tidied = tidy_number(value)
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    return tidied.replace("∞", "1e999") if isinstance(tidied, str) else repr(tidied)


def describe(address: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} {tidy_number(value)}" for name, value in address.items())


def listed(names: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
