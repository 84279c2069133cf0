"""The formula that reproduces a column to its last printed digit, if there is one. Nothing looser counts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import permutations, product
from typing import Any, NamedTuple

import numpy as np

from tabproof.clean.numbers import digits_of
from tabproof.spec.formula import BUILT_IN, formula
from tabproof.validate.discover.effort import spend
from tabproof.validate.discover.known_functions import Family, families
from tabproof.validate.judge.systematic_faults import most_overlapped
from tabproof.wording import plain

_NEARLY_ALL = 0.95
_FEW_MISSES, _WITH_FEW_MISSES = 2, 0.9  # a short table may hold a misprint or two
_NEAR_SHARE, _NEAR_UNITS, _NEAR_RELATIVE = 0.85, 1.5, 0.002  # of a law that is worth a comment
_DRIFT = 0.1  # a miss within this share of its value may be the law's own
_BEYOND_CHANCE, _DIGITS_A_CONSTANT = 15, 5  # matched digits
_FEWEST_VALUES, _SAMPLE, _LINE_SAMPLE = 5, 16, 300
_FLOAT_ERROR, _TIE = 1e-13, 1e-6
_LARGEST_SCALE, _LONGEST_CONSTANT, _SIMPLEST_FRACTIONS = 12, 12, 4
_SCATTERS, _ROUGHEST, _MOST_ALIKE, _FEWEST_ROUGH, _DIGITS_IF_SHARED = 6, 0.03, 0.6, 8, 5

Powers = tuple[tuple[str, Fraction | float], ...]  # of each input


class Cells(NamedTuple):
    """Flat arrays, in the order printed."""

    values: np.ndarray
    units: np.ndarray  # of the last place
    inputs: dict[str, np.ndarray]

    def __len__(self) -> int:
        return len(self.values)

    def part(self, chosen: Any) -> "Cells":
        return Cells(self.values[chosen], self.units[chosen], {n: each[chosen] for n, each in self.inputs.items()})


@dataclass
class Law:
    text: str  # with {a} and {b} for fitted constants
    constants: dict[str, float] = field(default_factory=dict)
    second_name: str = ""  # what its second argument is usually called
    second_input: str = ""
    truncates: bool = False
    share: float = 0  # of the cells that it reproduces
    is_exact: bool = False
    powers: Powers = ()  # if it is a product of powers
    is_shared: bool = False  # other tables have shown its form

    def written(self, figures: int) -> str:
        return self.text.format(**{name: plain(value, figures) for name, value in self.constants.items()})

    def over(self, inputs: dict[str, Any]) -> np.ndarray:
        text = self.text.format(**{name: f"({value!r})" for name, value in self.constants.items()})
        values: np.ndarray = np.asarray(formula(text)(BUILT_IN | inputs), dtype=float)  # type: ignore[arg-type]
        spend(values.size)
        return values


@np.errstate(all="ignore")
def find_law(cells: Cells, shared: Powers | None = None, is_fitted_only: bool = False) -> Law | None:
    """An exact law or, failing that, one that comes near. It uses all the inputs."""
    cells = cells.part(np.isfinite(cells.values) & ~np.isnan(sum(cells.inputs.values())))
    if shared and list(dict(shared)) == list(cells.inputs) and len(cells) > 2:
        for law in _power_laws(cells, [power for _, power in shared]):
            law.is_shared = True
            if _judge(law, cells) and law.is_exact:
                return law
    if len(np.unique(cells.values)) < _FEWEST_VALUES:
        return None
    candidates = [*([] if is_fitted_only else _from_the_catalogue(cells)), *_fitted(cells)]
    near = [law for law in candidates if _judge(law, cells)]
    # A fitted constant can always win a cell or two from the true function, so those come second.
    return max(near, key=lambda law: (law.is_exact, law.is_exact and not law.constants, law.share), default=None)


@np.errstate(all="ignore")
def rough_law(cells: Cells) -> tuple[Law, float] | None:
    """A product of powers that the cells scatter about at random, and the share of a value by which they may."""
    cells = cells.part(np.isfinite(cells.values + sum(cells.inputs.values())) & (cells.values > 0))
    exponents = _exponents(cells) if len(np.unique(cells.values)) >= _FEWEST_ROUGH else []
    simple = [Fraction(each).limit_denominator(_SIMPLEST_FRACTIONS) for each in exponents]
    for powers in (simple, [round(each, 2) for each in exponents], [round(each, 3) for each in exponents]):
        if not powers or not all(powers):
            continue
        terms = _terms(cells, powers)
        factor = float(f"{np.nanmedian(cells.values / Law(' * '.join(terms)).over(cells.inputs)):.5g}")
        law = Law(" * ".join(["{a}", *terms]), {"a": factor})
        given = law.over(cells.inputs) if np.isfinite(factor) else np.nan
        misses = np.nan_to_num(cells.values / given - 1, nan=1)
        beyond_rounding = np.maximum(np.abs(misses) - cells.units / cells.values / 2, 0)
        within = float(
            f"{max(_SCATTERS * np.median(beyond_rounding), 2 * np.quantile(beyond_rounding, 0.85), 1e-4):.1g}"
        )
        slack = within * cells.values + cells.units
        digits = np.log10(np.maximum(np.abs(cells.values - np.median(cells.values)) / slack, 1)).sum()
        is_random = np.mean(np.sign(misses[1:]) * np.sign(misses[:-1])) < _MOST_ALIKE  # a wrong law misses in runs
        if within <= _ROUGHEST and is_random and digits >= _BEYOND_CHANCE + _DIGITS_A_CONSTANT * (len(powers) + 1):
            return law, within
    return None


def reproduced(cells: Cells, given: np.ndarray, truncates: bool = False) -> np.ndarray:
    middle = given - truncates * np.sign(given) * cells.units * (0.5 - 2 * _TIE)
    return np.abs(cells.values - middle) <= cells.units * (0.5 + _TIE) + _FLOAT_ERROR * np.abs(given)


def _is_near(cells: Cells, given: np.ndarray) -> np.ndarray:
    return np.abs(cells.values - given) <= _NEAR_UNITS * cells.units + _NEAR_RELATIVE * np.abs(cells.values)


def _judge(law: Law, cells: Cells) -> bool:
    """Fill in how well a law does, and say whether it comes near at all."""
    given = np.broadcast_to(law.over(cells.inputs), len(cells))
    law.truncates = reproduced(cells, given, True).sum() > reproduced(cells, given).sum()
    hits = reproduced(cells, given, law.truncates)
    law.share = float(hits.mean())
    is_enough = law.share >= _NEARLY_ALL or ((~hits).sum() <= _FEW_MISSES and law.share >= _WITH_FEW_MISSES)
    _, distinct = np.unique(cells.values[hits], return_index=True)
    spread = np.abs(cells.values - np.median(cells.values))
    digits = np.log10(np.maximum(spread / cells.units, 1))[hits][distinct].sum()
    is_telling = digits >= (
        _DIGITS_IF_SHARED if law.is_shared else _BEYOND_CHANCE + _DIGITS_A_CONSTANT * len(law.constants)
    )
    law.is_exact = bool(
        is_enough and is_telling and not _drifts(cells, given, hits, bool(law.constants) and not law.is_shared)
    )
    return bool(_is_near(cells, given).mean() >= _NEAR_SHARE)


def _drifts(cells: Cells, given: np.ndarray, hits: np.ndarray, is_fitted: bool) -> bool:
    """Misprints are scattered. A wrong law misses at the end of an argument's range, and by little."""
    is_slight = ~hits & (np.abs(cells.values - given) <= _DRIFT * np.abs(given) + _NEAR_UNITS * cells.units)
    for argument in cells.inputs.values():
        steps = np.unique(argument)
        for end in (steps[:2], steps[:-3:-1]):
            missed = [is_slight[argument == step].mean() > 0.5 for step in end]
            if all(missed) or (is_fitted and missed[0]):
                return True
    return False


def _from_the_catalogue(cells: Cells) -> Iterator[Law]:
    """Each family is tried on a few cells, under all its usual constants at once."""
    sample = cells.part(np.unique(np.linspace(0, len(cells) - 1, _SAMPLE).astype(int)))
    for family in families():
        for names, choices in _ways(family, list(cells.inputs)):
            columns = {name: np.array(values, dtype=float)[:, None] for name, values in choices.items()}
            text = family.template.format(**{name: name for name in choices}, **names)
            given = np.atleast_2d(Law(text).over(sample.inputs | columns))
            powers = np.rint(np.ma.median(np.ma.masked_invalid(np.log10(sample.values / given)), axis=1).filled(0))
            shares = _is_near(sample, given * 10.0 ** powers[:, None]).mean(axis=1)
            for at in np.flatnonzero((shares > 0.5) & (np.abs(powers) <= _LARGEST_SCALE)).tolist():
                text = family.template.format(**{name: plain(each[at]) for name, each in choices.items()}, **names)
                yield Law(_scaled(text, int(powers[at])), second_name=family.y_name, second_input=names.get("y", ""))


def _ways(family: Family, inputs: list[str]) -> Iterator[tuple[dict[str, str], dict[str, tuple[float, ...]]]]:
    """Which input stands for which argument, and the constants to try for the rest."""
    is_of_two = "{y}" in family.template
    choices = {"p": family.constants} if family.constants else {}
    if "{z}" in family.template:
        yield from ((dict(zip("xyz", order, strict=True)), {}) for order in permutations(inputs) if len(inputs) == 3)
    elif len(inputs) == 1 + is_of_two:
        yield from ((dict(zip("xy", order, strict=False)), choices) for order in permutations(inputs))
    elif len(inputs) == 1 and family.usual:
        choices |= {"y": family.usual}
        yield {"x": inputs[0]}, dict(zip(choices, zip(*product(*choices.values()), strict=True), strict=True))


def _scaled(text: str, power: int) -> str:
    return text if not power else f"{10**power} * ({text})" if power > 0 else f"({text}) / {10**-power}"


def _fitted(cells: Cells) -> Iterator[Law]:
    """Products of powers, with the simplest exponents first, and straight lines."""
    cells = cells.part(np.isfinite(sum(cells.inputs.values())))
    if exponents := _exponents(cells):
        simple = [Fraction(each).limit_denominator(_SIMPLEST_FRACTIONS) for each in exponents]
        yield from _power_laws(cells, simple)
        for places in (2, 3):
            yield from _power_laws(cells, [round(each, places) for each in exponents])
    if len(cells.inputs) == 1:
        yield from _lines(cells)


def _exponents(cells: Cells) -> list[float]:
    """By least squares on logarithms, weighted by each cell's precision and reweighted against misread cells."""
    cells = cells.part((cells.values > 0) & np.all([x > 0 for x in cells.inputs.values()], axis=0))
    if len(cells) < _FEWEST_VALUES:
        return []
    design = np.column_stack([*map(np.log, cells.inputs.values()), np.ones(len(cells))])
    target, precision = np.log(cells.values), cells.values / cells.units
    weights = np.ones(len(target))
    for _ in range(30):
        solution = np.linalg.lstsq(design * weights[:, None], target * weights)[0]
        misses = np.abs(design @ solution - target) * precision
        weights = precision / (1 + (misses / max(2 * np.median(misses), 0.5)) ** 2)
    return solution[:-1].tolist()


def _terms(cells: Cells, powers: Sequence[Fraction | float]) -> list[str]:
    return [
        name if power == 1 else f"{name}^{power}" if str(power).isdigit() else f"{name}^({power})"
        for name, power in zip(cells.inputs, powers, strict=True)
    ]


def _power_laws(cells: Cells, powers: Sequence[Fraction | float]) -> Iterator[Law]:
    terms, by_input = _terms(cells, powers), tuple(zip(cells.inputs, powers, strict=True))
    if not all(powers):
        return
    made = Law(" * ".join(terms)).over(cells.inputs)
    usable = np.isfinite(made) & (made != 0)
    for low, high in _true_values(cells):
        factors = np.sort([low[usable] / made[usable], high[usable] / made[usable]], axis=0)
        if (factor := _shortest(*factors)) is None:
            continue
        divisor = _shortest(*np.sort(1 / factors[:, factors[0] > 0], axis=0)) if 0 < factor < 1 else None
        if divisor and len(digits_of(plain(divisor))) < len(digits_of(plain(factor))):
            yield Law(" * ".join(terms) + " / {a}", {"a": divisor}, powers=by_input)
        yield Law(" * ".join(["{a}", *terms]), {"a": factor}, powers=by_input)


def _lines(cells: Cells) -> Iterator[Law]:
    ((name, x),) = cells.inputs.items()
    pick = slice(None, None, len(x) // _LINE_SAMPLE + 1)
    if len(np.unique(x[pick])) < _FEWEST_VALUES:
        return
    slope, intercept = _line_by_medians(x[pick], cells.values[pick])
    is_near = _is_near(cells, slope * x + intercept)
    if is_near.mean() < _NEAR_SHARE:
        return
    slope = np.polyfit(x[is_near], cells.values[is_near], 1)[0]
    for figures, (low, high) in product(range(1, _LONGEST_CONSTANT // 2 + 2), _true_values(cells)):
        short = float(f"{slope:.{figures}g}")
        if (offset := _shortest(low - short * x, high - short * x)) is not None:
            yield Law(f"{{a}} * {name} + {{b}}", {"a": short, "b": offset})


def _line_by_medians(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """Siegel's slope and intercept, which half the points may miss. SciPy has them, but takes a second to import."""
    runs = x[:, None] - x
    slopes = (y[:, None] - y) / np.where(runs == 0, np.nan, runs)
    slope = float(np.median(np.nanmedian(slopes, axis=1)))
    return slope, float(np.median(y - slope * x))


def _true_values(cells: Cells) -> list[tuple[np.ndarray, np.ndarray]]:
    """The range that each cell stands for, if it was rounded and if it was cut."""
    reach = cells.units * (0.5 + _TIE / 2)
    return [
        (middle - reach, middle + reach)
        for middle in (cells.values, cells.values + np.sign(cells.values) * cells.units * (0.5 - 2 * _TIE))
    ]


def _shortest(lows: np.ndarray, highs: np.ndarray) -> float | None:
    """The shortest decimal among those that most of the intervals hold."""
    count, low, high = most_overlapped(lows, highs)
    if not count or not np.isfinite(low + high):
        return None
    options = [0.0, *(float(f"{(low + high) / 2:.{figures}g}") for figures in range(1, _LONGEST_CONSTANT + 1))]
    return next((each for each in options if low <= each <= high), options[-1])
