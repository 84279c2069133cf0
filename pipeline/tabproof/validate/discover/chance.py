"""A table's rows or its columns as lines of numbers, and how the relations between lines are weighed.

Evidence is counted in digits: a relation with 3 is a thousand times likelier to be the book's than to come of chance.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tabproof.validate.discover.effort import spend
from tabproof.validate.relate.links import Link

# The digits that must be left once a relation has paid for its share of all that were tried.
BEYOND_CHANCE = 3.0
WHOLES = (100.0, 1000.0, 1.0)  # that parts and shares may make
# If a relation is the book's, a case of it: holds as printed; holds within the rounding of its parts; has one wrong
# digit; or is unlike, as a column of rates is in a row of totals.
_TIGHT, _LOOSE, _ONE_DIGIT, _UNLIKE = 0.55, 0.25, 0.04, 0.16
_WRONG_DIGITS = 18  # ways in which one place can be wrong
_TIE = 1e-6  # of the last place
_STEPS_OF_A_TRIAL, _OVERHEAD = 20, 500
_MOSTLY, _SOME, _NEAR = 0.7, 0.25, 0.02


@dataclass(frozen=True, eq=False)
class Lines:
    """Arrays are (lines, crossings). For columns, the crossings are the rows."""

    values: np.ndarray  # NaN for a blank, and for a text that spells no number
    units: np.ndarray  # of the last place
    is_unread: np.ndarray
    paths: list[tuple[str, ...]]  # of each line's labels or heads
    is_in_series: np.ndarray  # it is named by a number, as a year or an argument is, and so totals no others
    is_down: bool

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def filled(self) -> np.ndarray:
        return np.nan_to_num(self.values)

    @cached_property
    def kinds(self) -> np.ndarray:
        """Of the crossings: those of counts and those of rates mostly have other relations."""
        is_there = ~np.isnan(self.values)
        return (is_there & (self.units < 1)).sum(axis=0) * 2 > is_there.sum(axis=0)

    @cached_property
    def usual_units(self) -> list[float]:
        """The median unit of each line, or 0 if it holds no number."""
        return np.ma.median(np.ma.array(self.units, mask=np.isnan(self.values)), axis=1).filled(0).tolist()

    def sample(self, count: int) -> np.ndarray:
        """Some of the fuller crossings, evenly spread."""
        fullness = np.count_nonzero(self.filled, axis=0)
        full = np.flatnonzero(fullness * 2 >= np.median(fullness))
        return full[np.unique(np.linspace(0, len(full) - 1, count).astype(int))]


class Trial(NamedTuple):
    """A link as the numbers bear it out. Arrays run over the crossings."""

    link: Link
    digits: float
    is_tight: np.ndarray
    is_loose: np.ndarray  # it holds, but only within the rounding of its parts
    is_near: np.ndarray  # it fails as a misreading would make it
    is_far: np.ndarray  # it fails, and yet looks like a case of it
    is_rounded: np.ndarray  # its parts have decimals

    @property
    def holds(self) -> np.ndarray:
        return self.is_tight | self.is_loose

    def links(self, is_open: np.ndarray | bool = True) -> list[Link]:
        """The cases that hold as printed, with those that should; and apart from them, those that were rounded."""
        tight, loose = self.is_tight.sum(), self.is_loose.sum()
        tested = self.holds | self.is_near | self.is_far
        fails = self.is_near | (self.is_far & (self.holds.sum() >= _MOSTLY * tested.sum()))
        if loose > tight:
            parts = {False: self.holds | fails}
        else:
            is_rounded = self.is_loose & (self.is_rounded | (loose >= max(_SOME * (tight + loose), 2)))
            parts = {True: (self.holds | fails) & ~is_rounded, False: is_rounded}
        parts_by_exactness = {
            is_exact: tuple(np.flatnonzero(mask & is_open).tolist()) for is_exact, mask in parts.items()
        }
        return [
            self.link._replace(crossings=each, is_exact=is_exact)
            for is_exact, each in parts_by_exactness.items()
            if each
        ]


class Cases(NamedTuple):
    """What is needed to weigh a link, for each crossing."""

    excess: np.ndarray  # NaN where it cannot be tested
    result: np.ndarray
    unit: np.ndarray
    tight: np.ndarray  # the slack if its parts are exact
    loose: np.ndarray
    width: np.ndarray  # of the range in which chance would put the excess
    is_unread: np.ndarray
    is_alike: np.ndarray  # if it fails, that may be a misreading
    is_rounded: np.ndarray
    twins: np.ndarray  # (crossings, n): crossings with the same of these count once


@np.errstate(all="ignore")
def tried(link: Link, cases: Cases, kinds: np.ndarray) -> Trial:
    """A kind of crossing in which it mostly fails is left out."""
    spend(_STEPS_OF_A_TRIAL * (len(cases.excess) + _OVERHEAD))
    miss, unit = np.abs(cases.excess), cases.unit
    is_tested, is_meant = np.isfinite(miss) & ~cases.is_unread, np.ones(len(miss), dtype=bool)
    for is_of_kind in (kinds & is_tested, ~kinds & is_tested) if len(set(kinds[is_tested])) > 1 else ():
        if is_of_kind.sum() > 1 and np.mean((miss <= cases.loose + _TIE * unit)[is_of_kind]) < _MOSTLY - _SOME:
            is_meant &= kinds != kinds[is_of_kind][0]
    is_tested &= is_meant
    is_tight, is_within = (is_tested & (miss <= slack + _TIE * unit) for slack in (cases.tight, cases.loose))
    is_one_digit = is_tested & ~is_within & _is_one_digit(miss, cases.tight, unit)
    width = np.maximum(cases.width, unit)
    odds = _UNLIKE + _TIGHT * is_tight * np.maximum(width / np.maximum(2 * cases.tight, unit), 1)
    odds += _LOOSE * is_within * np.maximum(width / (2 * cases.loose + unit), 1)
    near_values = _WRONG_DIGITS * np.log10(10 * width / unit) * np.maximum(2 * cases.tight, unit)
    odds += _ONE_DIGIT * is_one_digit * width / near_values
    counted = np.flatnonzero(is_tested)
    counted = counted[np.unique(cases.twins[counted], axis=0, return_index=True)[1]]
    is_slight = is_tested & ~is_within & (miss <= _NEAR * np.abs(cases.result))
    is_near = ((is_one_digit | (cases.is_unread & is_meant)) & cases.is_alike) | is_slight
    is_far = is_tested & ~is_within & ~is_near & cases.is_alike
    digits = float(np.log10(odds[counted]).sum()) + log_share(1 if is_meant.all() else 3)
    return Trial(link, digits, is_tight, is_within & ~is_tight, is_near, is_far, cases.is_rounded)


def _is_one_digit(miss: np.ndarray, slack: np.ndarray, unit: np.ndarray) -> np.ndarray:
    place = unit * 10.0 ** np.floor(np.log10(np.maximum((miss + slack) / unit, 1)) + _TIE)
    return np.abs(miss - np.rint(miss / place) * place) <= slack + _TIE * unit


@np.errstate(all="ignore")
def screened(excess: np.ndarray, slack: np.ndarray, width: np.ndarray) -> np.ndarray:
    """A rough and generous count of digits, for many links at once. The last axis runs over some crossings."""
    spend(excess.size)
    odds = _UNLIKE + (np.abs(excess) <= slack) * np.maximum(width / slack, 1)
    return np.where(np.isfinite(excess), np.log10(odds), 0).sum(axis=-1)


def log_share(count: float) -> float:
    """What it costs to be one of so many."""
    return -float(np.log10(max(count, 1)))
