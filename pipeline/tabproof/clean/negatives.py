"""Find out from a book's sums whether it prints negative numbers in brackets, with a trailing dash, or with CR."""

import numpy as np
import pandas as pd

from tabproof.clean.numbers import NEGATIVE_FORMS
from tabproof.clean.parsers import Parsers
from tabproof.spec import Notation

_FEWEST_PROOFS = 2
_SMALLEST_TOTAL = 100  # in units of its last place; smaller ones agree by chance
_MOST_TERMS = 60
_MAY_BE_NEGATIVE = r"\)$|[0-9] ?(?:[-−–]|C[Rr]\.?)$"


def proved_negative_form(cells: pd.DataFrame) -> str | None:
    """Return the form that makes sums hold when it is read as a minus, if clearly more do so than otherwise."""
    is_value = cells["role"] == "value"
    is_marked = is_value & cells["text"].str.contains(_MAY_BE_NEGATIVE)
    cells = cells.loc[
        is_value & cells["table"].isin(cells.loc[is_marked, "table"]), ["table", "row", "col", "marks", "text"]
    ]
    lines = [at for across in ("row", "col") for at in cells.groupby(["table", across]).indices.values()]
    plain = _values(cells, Notation())
    for form, _, _ in NEGATIVE_FORMS if len(cells) else ():
        signed = _values(cells, Notation.model_validate({"negative": form}))
        is_in_form = (signed < 0) & ~(plain < 0)
        as_negative, as_positive = (
            sum(_count_sums(values[line], is_in_form[line]) for line in lines if is_in_form[line].any())
            for values in (signed, np.where(is_in_form, -signed, signed))
        )
        if as_negative >= max(_FEWEST_PROOFS, 2 * as_positive + 1):
            return form
    return None


def _values(cells: pd.DataFrame, notation: Notation) -> np.ndarray:
    """Return each cell's value in units of its own last place, since the terms of a sum have the same places."""
    parsers = Parsers(notation)
    numbers = (parsers[marks].parse(text) for marks, text in zip(cells["marks"], cells["text"], strict=True))
    return np.round([number.value * 10.0**number.decimals for number in numbers])


def _count_sums(values: np.ndarray, is_in_form: np.ndarray) -> int:
    """Count the numbers that are the sum of those just before them, with one in the form among them all."""
    is_number = np.isfinite(values)
    values, is_in_form = values[is_number], is_in_form[is_number]
    totals, in_form = np.r_[0, np.cumsum(values)], np.r_[0, np.cumsum(is_in_form)]
    count = 0
    for terms in range(2, min(_MOST_TERMS, len(values))):
        holds = totals[terms:-1] - totals[: -terms - 1] == values[terms:]
        is_telling = (in_form[terms + 1 :] > in_form[: -terms - 1]) & (np.abs(values[terms:]) >= _SMALLEST_TOTAL)
        count += int((holds & is_telling).sum())
    return count
