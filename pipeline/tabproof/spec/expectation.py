"""What the spec expects of some cells, and the one test of whether a reading agrees."""

from fractions import Fraction
from math import floor, isfinite
from typing import TYPE_CHECKING, Any

import numpy as np

from tabproof.spec import Column
from tabproof.spec.formula import FLOAT_ERROR, to_places
from tabproof.spec.scope import Scope, places_for

if TYPE_CHECKING:
    from tabproof.clean.numbers import Number

LONG = 1e12  # units of the last place, from which a formula in floats may get that place wrong
_LONG_ERROR = 1e-13  # as a share: how far it may then stray
_POLE = 1e15  # floats miss a pole, such as the tangent of a right angle, and give about this
_TIE = 1e-7  # of the last place
_CUT_OFF = 0.5 - 2 * _TIE  # the middle of what truncating takes off, which is never a whole unit
_MOST_ZEROS = 8
_WORTH_SIEVING = 1500  # comparisons
_FIELDS = (
    "exact",
    "decimals",
    "figures",
    "truncate",
    "units",
    "relative",
    "fixed",
    "low",
    "high",
    "optional",
    "bar",
    "stands_for",
    "computed",
)


def _field(name: str) -> Any:
    index = _FIELDS.index(name)
    return property(lambda self: self.data[index])


class Expectation:
    """Arrays of any shape, stacked so that cells are picked and joined in one step."""

    exact = _field("exact")  # unrounded; NaN for measured data
    decimals = _field("decimals")  # NaN where the cell's own decimals count
    figures = _field("figures")
    truncate = _field("truncate")
    units = _field("units")
    relative = _field("relative")
    fixed = _field("fixed")  # the whole column has these decimals, so a lost point can be put back
    low = _field("low")
    high = _field("high")
    optional = _field("optional")
    bar = _field("bar")
    stands_for = _field("stands_for")
    computed = _field("computed")  # by a formula, and so with the error of floats

    def __init__(self, data: np.ndarray, precise: Any = None) -> None:
        self.data = data
        self.precise = precise  # the value of each long cell, as a Fraction; None for the others

    @classmethod
    def of(cls, scope: Scope, column: Column, exact: Any, fixed: bool, shape: tuple[int, ...]) -> "Expectation":
        return cls.empty(shape).fill(scope, column, exact, fixed)

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> "Expectation":
        return cls(np.empty((len(_FIELDS), *shape)))

    def fill(self, scope: Scope, column: Column, exact: Any, fixed: bool) -> "Expectation":
        """In place, with what one column's spec says."""
        tolerance = column.tolerance
        parts = (
            np.where(np.abs(exact) < 1e100, exact, np.nan) if column.formula else exact,
            scope.decimals(column, exact),
            column.figures or np.nan,
            column.rounding == "truncate",
            scope(tolerance.units) if tolerance else 0,
            scope(tolerance.relative) if tolerance else 0,
            fixed,
            -np.inf if column.min is None else column.min,
            np.inf if column.max is None else column.max,
            (scope(column.blank) != 0) | column.optional if column.blank else column.may_be_blank,
            column.bar_logarithm,
            column.stands_for is not None,
            column.formula is not None,
        )
        for index, part in enumerate(parts):
            self.data[index] = part
        return self

    @classmethod
    def join(cls, parts: list["Expectation"]) -> "Expectation":
        return cls(np.concatenate([part.data for part in parts], axis=-1))

    def __getitem__(self, index: Any) -> "Expectation":
        data = self.data[(slice(None), *index) if isinstance(index, tuple) else (slice(None), index)]
        return Expectation(data, None if self.precise is None else self.precise[index])

    def at_face_value(self) -> "Expectation":
        """Bar logarithms as their digits read, since OCR seldom keeps the bar: -1.66 is printed 2.34.

        The range of a column that stands for other values does not hold for what it prints.
        """
        if not self.bar.any() and not self.stands_for.any():
            return self
        face = Expectation(self.data.copy())
        face.exact[...] = np.where((self.bar > 0) & (self.exact < 0), self.exact - 2 * np.floor(self.exact), self.exact)
        face.low[self.stands_for > 0], face.high[self.stands_for > 0] = -np.inf, np.inf
        return face

    def places(self, values: Any, shown: Any) -> Any:
        """The decimals that each reading is held to."""
        is_open = np.isnan(self.decimals)
        if not is_open.any():
            return self.decimals + np.zeros_like(shown)
        places = np.where(is_open, shown, self.decimals)
        is_padded = is_open & ~np.isnan(self.figures)
        if not is_padded.any() or not (is_round := (shown == 0) & (values % 10 == 0)).any():
            return places
        zeros = sum(values % 10**count == 0 for count in range(1, _MOST_ZEROS + 1))
        return np.where(is_padded & is_round, np.clip(places_for(values, self.figures), -zeros, 0), places)

    def band(self, places: Any) -> tuple[Any, Any]:
        """The middle and the half width of the readings that agree."""
        exact, unit = self.exact, 10.0**-places
        size = np.abs(exact)
        error = np.where(size * self.computed >= LONG * unit, _LONG_ERROR, FLOAT_ERROR)
        middle = exact - np.copysign(self.truncate * _CUT_OFF * (exact != 0), exact) * unit
        return middle, unit * (0.5 + _TIE + self.units) + (self.relative + error) * size

    def agrees(self, values: Any, shown: Any) -> Any:
        """As far as floats can tell. For the last digits of a long cell, see `admits`."""
        with np.errstate(invalid="ignore", over="ignore"):
            places = self.places(values, shown)
            middle, reach = self.band(places)
            steps = values * 10.0**places
            # 36.417 is no reading of 36.42
            on_grid = np.abs(steps - np.rint(steps)) < 1e-4 + FLOAT_ERROR * np.abs(steps)
            agrees = ((np.abs(values - middle) <= reach) & on_grid) | (values == self.exact)
            is_infinite = np.isinf(values)
            if is_infinite.any():
                agrees = agrees | (is_infinite & (np.abs(self.exact) > _POLE) & (self.computed > 0))
            return agrees

    def sieve(self) -> np.ndarray:
        """What `may_accept` needs: bounds that are generous, and far quicker to apply than the test itself."""
        size, is_open = np.abs(self.exact), np.isnan(self.decimals)
        point = 10.0**-self.decimals
        padding = np.nan_to_num(2 * size * 10.0 ** (1 - self.figures))
        units = 0.51 + self.truncate / 2 + np.abs(self.units)
        slack = units * np.where(is_open, padding, point) + (self.relative + 1 / LONG) * size
        return np.array([self.exact, slack, units * is_open, point])

    def admits(self, number: "Number") -> bool:
        """Whether one number agrees with one cell, in all its digits."""
        if self.precise is None or not isfinite(number.value):
            return bool(self.agrees(np.float64(number.value), number.decimals))
        reading = Fraction(str(number.exact))
        unit = Fraction(10) ** -int(self.places(np.float64(number.value), number.decimals))
        middle = self.precise - int(self.truncate * np.sign(self.exact)) * unit * Fraction(_CUT_OFF)
        reach = unit * Fraction(0.5 + _TIE + float(self.units)) + Fraction(float(self.relative)) * abs(self.precise)
        return abs(reading - middle) <= reach and reading % unit == 0

    def printed_precisely(self, places: int) -> Fraction:
        unit = Fraction(10) ** -places
        steps = floor(abs(self.precise) / unit + Fraction(_TIE**2 + (0 if self.truncate else 0.5)))
        return steps * unit * (-1 if self.precise < 0 else 1)

    def with_lead(self, values: Any, moduli: Any) -> Any:
        """Readings that lack their leading figures, with those that bring them nearest; NaN for the others."""
        with np.errstate(all="ignore"):
            return np.where(moduli > 0, values + np.rint((self.exact - values) / moduli) * moduli, np.nan)

    def with_point(self, values: Any, bare: Any) -> Any:
        """Readings of bare digits with the column's point put back; NaN where that does not apply."""
        return np.where(bare & (self.fixed > 0) & (self.decimals > 0), values / 10.0**self.decimals, np.nan)

    def accepts(self, values: Any, shown: Any, bare: Any, otherwise: Any = np.nan) -> Any:
        """Whether readings agree: as they stand, with a lost point put back, or in a notation that is not declared."""
        readings = (values, shown, bare, otherwise)
        if np.broadcast(self.exact, values).size < _WORTH_SIEVING:
            return self._accepts(*readings)
        accepted = may_accept(self.sieve(), *readings)
        at = np.nonzero(accepted)
        data = self.data.reshape(len(_FIELDS), *[1] * (accepted.ndim - self.exact.ndim), *self.exact.shape)
        sieved = Expectation(np.broadcast_to(data, (len(_FIELDS), *accepted.shape)))[at]
        accepted[at] = sieved._accepts(*(np.broadcast_to(each, accepted.shape)[at] for each in readings))
        return accepted

    def _accepts(self, values: Any, shown: Any, bare: Any, otherwise: Any) -> Any:
        readings = [values]
        if np.any(bare) and self.fixed.any():
            readings.append(self.with_point(values, bare))
        if not np.isnan(otherwise).all():
            readings.append(otherwise)
        if len(readings) == 1:
            return self.agrees(values, shown)
        together = np.empty((len(readings), *np.broadcast(self.exact, values, shown).shape))  # one test is quicker
        for at, each in enumerate(readings):
            together[at] = each
        return self.agrees(together, shown).any(axis=0)

    def printed(self, places: Any) -> Any:
        return to_places(self.exact, places, self.truncate > 0)

    def evidence(self, values: Any, shown: Any) -> Any:
        """How many digits an agreement matches: a chance agreement has a probability of about 10^-evidence."""
        with np.errstate(all="ignore"):
            places = self.places(values, shown)
            width = np.maximum(2 * self.band(places)[1], 10.0**-places)
            return np.nan_to_num(np.clip(np.log10(np.abs(self.exact) / width), 0.3, 6))


def may_accept(sieve: np.ndarray, values: Any, shown: Any, bare: Any, otherwise: Any) -> np.ndarray:
    """False only where `Expectation.accepts` is."""
    exact, slack, own_units, point = sieve
    with np.errstate(invalid="ignore", over="ignore"):
        is_near = np.abs(values - exact) <= (slack + own_units * 10.0**-shown if own_units.any() else slack)
        if np.any(bare) and (point < 1).any():
            is_near |= bare & (np.abs(values * point - exact) <= slack)
        return is_near | (np.isinf(values) | ~np.isnan(otherwise))
