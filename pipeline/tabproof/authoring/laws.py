"""Linear and power laws that a column clearly follows."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.stats import siegelslopes

from tabproof.validate.patterns import most_overlapped

_CLEAR = 0.85  # the share of cells that a law must give to within a unit and a half
_SAMPLE = 300


@dataclass
class Law:
    template: str  # with {a} and {b} for the constants
    constants: dict[str, float]


def find_law(values: np.ndarray, units: np.ndarray, inputs: dict[str, np.ndarray]) -> Law | None:
    """A product of powers of all inputs or, of a single input, a straight line. The simplest that fits wins."""
    if len(np.unique(values)) < 4:
        return None
    exponents = _exponents(values, units, inputs)
    for simple in (True, False):
        if exponents and (law := _power_law(values, units, inputs, exponents, simple)):
            return law
        if simple and len(inputs) == 1 and (law := _line(values, units, inputs)):
            return law
    return None


def _is_clear(values: np.ndarray, units: np.ndarray, given: np.ndarray) -> bool:
    return bool(np.mean(np.abs(values - given) <= 1.5 * units + 0.001 * np.abs(values)) >= _CLEAR)


def _line(values: np.ndarray, units: np.ndarray, inputs: dict[str, np.ndarray]) -> Law | None:
    ((name, x),) = inputs.items()
    pick = slice(None, None, len(x) // _SAMPLE + 1)
    slope, intercept = siegelslopes(values[pick], x[pick])
    if not _is_clear(values, units, slope * x + intercept):
        return None
    return Law(f"{{a}} * {name} + {{b}}", {"a": float(slope), "b": float(intercept)})


def _exponents(values: np.ndarray, units: np.ndarray, inputs: dict[str, np.ndarray]) -> list[float]:
    """By least squares on logarithms, weighted by each cell's precision and reweighted against misread cells."""
    usable = (values > 0) & np.all([x > 0 for x in inputs.values()], axis=0)
    if usable.sum() < 5:
        return []
    design = np.column_stack([*(np.log(x[usable]) for x in inputs.values()), np.ones(usable.sum())])
    target, precision = np.log(values[usable]), values[usable] / units[usable]
    weights = np.ones(len(target))
    for _ in range(30):
        solution = np.linalg.lstsq(design * weights[:, None], target * weights)[0]
        misses = np.abs(design @ solution - target) * precision
        weights = precision / (1 + (misses / max(2 * np.median(misses), 0.5)) ** 2)
    return solution[:-1].tolist()


def _power_law(
    values: np.ndarray, units: np.ndarray, inputs: dict[str, np.ndarray], exponents: list[float], simple: bool
) -> Law | None:
    powers = [Fraction(exponent).limit_denominator(4) if simple else round(exponent, 4) for exponent in exponents]
    with np.errstate(all="ignore"):
        product = np.prod([x ** float(power) for x, power in zip(inputs.values(), powers, strict=True)], axis=0)
        usable = np.isfinite(product) & (product != 0)
        _, low, high = most_overlapped(
            *np.sort([(values + side * units)[usable] / product[usable] for side in (-0.5, 0.5)], axis=0)
        )
    if not any(powers) or not _is_clear(values, units, (low + high) / 2 * product):
        return None
    terms = [
        name if p == 1 else f"{name}^{p}" if str(p).isdigit() else f"{name}^({p})"
        for name, p in zip(inputs, powers, strict=True)
        if p
    ]
    return Law(" * ".join(["{a}", *terms]), {"a": (low + high) / 2})
