"""Formulas for one cell at a time, with as many figures as it prints."""

import ast
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

import mpmath as mp

from tabproof.spec.formula import FUNCTIONS, Arithmetic, formula
from tabproof.spec.model import Spec, Table

_SPARE_FIGURES = 30  # for what a formula loses by cancellation
_NUDGE = "1e-12"  # of the last place, so that 0.3 / 0.1 does not truncate to 2

Exact = float | Fraction


def precisely(
    spec: Spec, table: Table, column: str, given: Mapping[str, Exact], before: Mapping[str, Exact], figures: int
) -> Fraction | None:
    """A column's unrounded value; None where it has no finite real one."""
    with mp.workdps(figures + _SPARE_FIGURES):
        value = _Scope(spec, table, given, before)[column]
        if not mp.isfinite(value):
            return None
        mantissa, power = abs(value).man_exp
        return int(mp.sign(value)) * int(mantissa) * Fraction(2) ** int(power)


class _Scope:
    """Like `scope.Scope`. A float stands for the shortest decimal that gives it, as the page or the spec wrote it."""

    def __init__(self, spec: Spec, table: Table, given: Mapping[str, Any], before: Mapping[str, Any]) -> None:
        self._spec, self._table, self._given, self._before = spec, table, given, before
        self._known = {"pi": mp.pi, "e": mp.e, **spec.constants, **given}
        self._values: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self._values:
            definition = None if name in self._given else self._table.definition(name)
            self._values[name] = self._work_out(definition) if definition else _number(self._known.get(name, mp.nan))
        return self._values[name]

    def printed(self, name: str) -> Any:
        column, value = self._table.columns[name], self[name]
        if not column.formula or not value or not mp.isfinite(value):
            return value
        places = self._work_out(column.places) if column.places else (column.figures or 0) - 1 - _size(value)
        return _to_places(value, places, column.rounding == "truncate")

    def previous(self, name: str) -> Any:
        return _number(self._before.get(name, mp.nan))

    def bind(self, name: str, value: Any) -> "_Scope":
        return _Scope(self._spec, self._table, {**self._given, name: value}, self._before)

    def _work_out(self, text: str) -> Any:
        return _number(formula(text)(self, _ARITHMETIC))


def _number(value: Any) -> Any:
    if isinstance(value, Fraction):
        return mp.mpf(value.numerator) / value.denominator
    if isinstance(value, mp.mpc):
        return mp.nan if value.imag else value.real
    return mp.mpf(repr(float(value)) if isinstance(value, float) else value)


def _size(value: Any) -> Any:
    return mp.floor(mp.log10(abs(value)))


def _to_places(value: Any, places: Any, truncate: bool = False) -> Any:
    scale = mp.mpf(10) ** places
    return mp.sign(value) * mp.floor(abs(value) * scale + mp.mpf(_NUDGE) + (0 if truncate else 0.5)) / scale


def _or_nan(function: Callable[..., Any]) -> Callable[..., Any]:
    """Floats give NaN at a pole or out of range, which a branch that is not taken may well reach."""

    def call(*arguments: Any) -> Any:
        try:
            return function(*arguments)
        except (ArithmeticError, ValueError, TypeError, mp.libmp.NoConvergence):
            return mp.nan

    return call


def _cases(*parts: Any) -> Any:
    return next((value for test, value in zip(parts[:-1:2], parts[1::2], strict=True) if test), parts[-1])


def _root(function: Callable[[Any], Any], low: Any, high: Any) -> Any:
    rising = function(high) > function(low)
    for _ in range(mp.mp.prec):
        middle = (low + high) / 2
        low, high = (middle, high) if (function(middle) < 0) == rising else (low, middle)
    return middle


def _t_cdf(x: Any, freedom: Any) -> Any:
    if mp.isinf(freedom):
        return mp.ncdf(x)
    tail = mp.betainc(freedom / 2, 0.5, 0, freedom / (freedom + x**2), regularized=True) / 2
    return 1 - tail if x > 0 else tail


def _distribution(law: str, cdf: Callable[..., Any], pmf: Callable[..., Any] | None = None) -> dict[str, Any]:
    def ppf(share: Any, *shape: Any) -> Any:
        rough = float(FUNCTIONS[f"{law}_ppf"][0](float(share), *map(float, shape)))
        return rough if pmf else mp.findroot(lambda x: cdf(x, *shape) - share, (rough, rough * (1 + 1e-9) + 1e-20))

    def pdf(x: Any, *shape: Any) -> Any:
        return mp.diff(lambda at: cdf(at, *shape), x)

    parts = {"cdf": cdf, "sf": lambda *each: 1 - cdf(*each), "ppf": ppf, "pmf" if pmf else "pdf": pmf or pdf}
    return {f"{law}_{part}": function for part, function in parts.items()}


_SAME_NAME = (
    "sqrt exp expm1 log1p ln log log10 floor ceil sign sin cos tan sinh cosh tanh radians degrees asin acos atan "
    "asinh acosh atanh atan2 hypot gamma digamma factorial erf erfc erfinv ellipk ellipe zeta beta"
)
_RENAMED = {
    "expi": "ei", "exp1": "e1", "comb": "binomial", "ellipkinc": "ellipf", "ellipeinc": "ellipe",
    "eval_legendre": "legendre", **{f"{kind}v": f"bessel{kind}" for kind in "jyik"},
}  # fmt: skip
FUNCTIONS_OF_ANY_LENGTH: dict[str, Callable[..., Any]] = {
    **{name: getattr(mp, name) for name in _SAME_NAME.split()},
    **{name: getattr(mp, in_mpmath) for name, in_mpmath in _RENAMED.items()},
    **{f"{kind}{order}": partial(getattr(mp, f"bessel{kind}"), order) for kind in "jyik" for order in (0, 1)},
    "abs": abs,
    "min": min,
    "max": max,
    "cbrt": lambda x: mp.sign(x) * mp.cbrt(abs(x)),
    "log2": lambda x: mp.log(x, 2),
    "round": _to_places,
    "trunc": partial(_to_places, truncate=True),
    "where": _cases,
    "cases": _cases,
    "gammaln": lambda x: mp.re(mp.loggamma(x)),
    "gammainc": lambda a, x: mp.gammainc(a, 0, x, regularized=True),
    "betainc": lambda a, b, x: mp.betainc(a, b, 0, x, regularized=True),
    **_distribution("norm", mp.ncdf),
    "norm_sf": lambda x: mp.ncdf(-x),
    "norm_pdf": mp.npdf,
    **_distribution("t", _t_cdf),
    **_distribution("chi2", lambda x, k: mp.gammainc(k / 2, 0, x / 2, regularized=True)),
    **_distribution("f", lambda x, m, n: mp.betainc(m / 2, n / 2, 0, m * x / (m * x + n), regularized=True)),
    **_distribution(
        "binom",
        lambda k, n, p: 1 if k >= n else mp.betainc(n - mp.floor(k), mp.floor(k) + 1, 0, 1 - p, regularized=True),
        lambda k, n, p: mp.binomial(n, k) * p**k * (1 - p) ** (n - k),
    ),
    **_distribution(
        "poisson",
        lambda k, mean: mp.gammainc(mp.floor(k) + 1, mean, regularized=True),
        lambda k, mean: mp.exp(-mean) * mean**k / mp.factorial(k),
    ),
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.Pow: operator.pow, ast.Mod: operator.mod, ast.USub: operator.neg, ast.UAdd: operator.pos,
    ast.Not: operator.not_, ast.And: lambda a, b: bool(a and b), ast.Or: lambda a, b: bool(a or b),
    ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge, ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}  # fmt: skip
_ARITHMETIC = Arithmetic(
    _number,
    mp.mpf,
    {kind: _or_nan(function) for kind, function in _OPERATORS.items()},
    {name: _or_nan(function) for name, function in FUNCTIONS_OF_ANY_LENGTH.items()},
    _root,
)
