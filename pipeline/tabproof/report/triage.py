"""Which faults are least like OCR damage, and matter most. The book itself shows which confusions are usual."""

from collections import Counter

import numpy as np
import pandas as pd

from tabproof.clean.marks import strip_markup
from tabproof.clean.numbers import digits_of

UNUSUAL = 0.2  # from here up, a fault is not explained as damage
_DAMAGED = 0.01  # for a text that is not even written like the numbers around it
_OTHER_LENGTH = 0.1  # and for one that is, but has gained or lost a figure
_DIGIT_PAIRS = 90
_ANY_DIGIT = 0.5  # even a rare change of one digit is as likely the OCR's as the printer's
_SMALLEST_CHANGE, _MANY_UNITS = 1e-6, 100

Confusion = tuple[str, str]  # the digit read, and the digit meant


def weigh(cells: pd.DataFrame) -> pd.DataFrame:
    """For cells with `raw` and `proposed` texts: how `unlike` damage each fault is, from 0 to 1, and its `change`."""
    has_both = cells["reading"].notna() & cells["expected"].notna() & (cells["reading"] != cells["expected"])
    is_well_written = has_both & (cells["repair"] == "") & (cells["shown"] == cells["decimals"].clip(lower=0))
    is_well_written &= np.sign(cells["reading"]) * np.sign(cells["expected"]) >= 0  # a sign or a bar is soon lost
    texts = cells.loc[is_well_written, ["as_read", "proposed"]]
    confusions = [_confusions(read, right) for read, right in texts.itertuples(index=False)]
    counts = Counter(changes[0] for changes in confusions if len(changes) == 1)
    unlike = pd.Series(_DAMAGED, cells.index)
    unlike[is_well_written] = np.array([_unlikeness(changes, counts) for changes in confusions], dtype=float)
    # A fault matters both as a share of the value and in units of the last place, where rounding slips are slight.
    miss = (cells["reading"] - cells["expected"]).abs()
    share = (miss / np.maximum(cells["reading"].abs(), cells["expected"].abs())).clip(_SMALLEST_CHANGE, 1)
    units = (miss * 10.0 ** cells["decimals"]).clip(1, _MANY_UNITS)
    change = (share * units / _MANY_UNITS).fillna(1)
    named = pd.Series(
        [" for ".join(changes[0]) if len(changes) == 1 else None for changes in confusions], texts.index, object
    )
    return pd.DataFrame({"unlike": unlike, "change": change, "confusion": named})


def _confusions(read: str, right: str) -> list[Confusion]:
    """The digits in which two numbers differ; none if they are not equally long."""
    one, other = (digits_of("1" + strip_markup(text))[1:] for text in (read, right))
    return [pair for pair in zip(one, other, strict=True) if pair[0] != pair[1]] if len(one) == len(other) else []


def _unlikeness(confusions: list[Confusion], counts: Counter[Confusion]) -> float:
    """A printer's slips fall on all pairs of digits alike. What a pair has beyond that share is the OCR's doing."""
    if not confusions:
        return _OTHER_LENGTH
    usual = np.median([*counts.values(), *[0] * (_DIGIT_PAIRS - len(counts))])
    others = np.array([counts[each] for each in confusions]) - (len(confusions) == 1)
    by_the_ocr = np.clip(1 - (usual + 1) / (others + 1), _ANY_DIGIT, 1)
    return float(1 - by_the_ocr.prod())
