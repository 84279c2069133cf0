"""Numbers, addresses and lists as a person reads them."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np


def plain(value: float) -> str:
    return np.format_float_positional(value, precision=12, fractional=False, trim="-")


def as_printed(value: float, decimals: int) -> str:
    """With the book's decimals, unless those would hide part of the value."""
    text = f"{value:.{min(max(int(decimals), 0), 15)}f}"
    return text if abs(float(text) - value) <= 1e-11 * max(abs(value), 1) else plain(value)


def tidy_number(value: Any) -> Any:
    """A whole number as an int, so that an address says 375, not 375.0."""
    if isinstance(value, str):
        return value
    return int(value) if float(value).is_integer() else round(float(value), 10)


def address_json(address: Mapping[str, Any]) -> str:
    return json.dumps({name: tidy_number(value) for name, value in address.items()}, ensure_ascii=False)


def describe(address: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} {tidy_number(value)}" for name, value in address.items())


def listed(names: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
