"""What governs each column of a drafted table: a formula, a sum, a smooth run, or nothing."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tabproof.authoring.laws import Cells, Law, find_law, reproduced
from tabproof.authoring.shape import HEAD, Shape, step_of
from tabproof.authoring.sums import order_of_differences, rows_of_totals, total_of
from tabproof.validate.bind.runs import direction
from tabproof.validate.relate.curves import fitted
from tabproof.wording import FLOAT_FIGURES

_USUAL = 0.95  # the share of cells with one precision, from which it is declared
_SMOOTH_ROWS, _SMOOTH_SHARE = 10, 0.9
_SMOOTH_LEEWAY = 0.02  # as a share of a column's range: a looser curve checks nothing
_SMOOTH_UNITS = 6
_MINUTES, _DIGITS = 60, 10


@dataclass
class Guess:
    """A table's entries in the spec, and a comment for some of its columns."""

    columns: dict[str, dict[str, Any]]
    head: str = HEAD
    adds: str | None = None
    totals: list[dict[str, Any]] = field(default_factory=list)
    constants: dict[str, float] = field(default_factory=dict)
    comments: dict[str, str] = field(default_factory=dict)
    is_in_order: bool = True


@np.errstate(all="ignore")
def guess(shape: Shape) -> Guess:
    found = Guess({name: dict(keys) for name, keys in shape.columns.items()})
    key = shape.arguments[-1]
    others = [name for name in shape.columns if name not in shape.arguments]
    slots = [at for name in others for at in shape.where[name]]
    totals = rows_of_totals(shape.values[:, slots], 10.0 ** -shape.shown[:, slots], shape.texts[:, 0].tolist())
    found.totals = list({str(entry): entry for entry in totals.values()}.values())
    is_data = ~np.isin(np.arange(len(shape.values)), list(totals))
    shape = replace(shape, **{name: getattr(shape, name)[is_data] for name in ("values", "shown", "figures", "texts")})
    has_numeric_key = not shape.columns[key].get("text")
    if has_numeric_key:
        found.columns[key] |= _argument(shape, key)
        found.is_in_order = len(shape.arguments) > 1 or bool(direction(_column(shape, key)[:, 0]))
    measured: list[str] = []
    for name in others:
        keys = found.columns[name]
        if not _find_differences(shape, found, name) and not _find_formula(shape, found, name, measured):
            measured.append(name)
        if (shape.texts[:, shape.where[name]] == "").any() and "difference_of" not in keys:
            keys["optional"] = True
        if found.adds and not keys.get("across") and "difference_of" not in keys:
            keys["publish"] = False
    for name in measured:
        keys = found.columns[name]
        parts = {
            each: _column(shape, each)
            for each in others
            if not {"sum_of", "mean_of", "difference_of"} & set(found.columns[each])
        }
        if not keys.get("across") and (total := total_of(name, parts, _units(shape, name)[:, 0])):
            keys |= total
        elif has_numeric_key and len(shape.arguments) == 1 and _is_smooth(shape, key, name):
            keys["smooth"] = True
        keys |= {each: value for each, value in _precision(shape, name).items() if each == "decimals"}
    return found


def _column(shape: Shape, name: str) -> np.ndarray:
    return shape.values[:, shape.where[name]]


def _units(shape: Shape, name: str) -> np.ndarray:
    return 10.0 ** -shape.shown[:, shape.where[name]]


def _argument(shape: Shape, name: str) -> dict[str, Any]:
    """A step is declared only if the table keeps it at both ends; t and F tables, for one, do not."""
    arguments = _column(shape, name)[:, 0]
    step, taken = step_of(arguments), np.abs(np.diff(arguments[~np.isnan(arguments)]))
    return {"step": step} if step and np.isclose(taken[[0, -1]], step, atol=0).all() else {}


def _precision(shape: Shape, name: str) -> dict[str, Any]:
    is_read = np.isfinite(_column(shape, name))
    keys: dict[str, Any] = {}
    for key, array in (("decimals", shape.shown), ("figures", shape.figures)):
        counts = Counter(array[:, shape.where[name]][is_read].tolist())
        usual = max(counts, key=counts.__getitem__, default=0)
        if not keys and counts and counts[usual] >= _USUAL * is_read.sum():
            keys[key] = usual
    is_long = shape.figures[:, shape.where[name]][is_read].max(initial=0) > FLOAT_FIGURES and keys
    return keys | ({"keep_digits": True} if is_long else {})


def _find_differences(shape: Shape, found: Guess, name: str) -> bool:
    keys, names = found.columns[name], list(shape.columns)
    keys.pop("difference_of", None)
    earlier = [each for each in names[: names.index(name)] if each not in shape.arguments]
    for source in reversed(earlier) if not keys.get("across") else ():
        order = order_of_differences(
            _column(shape, name)[:, 0], _column(shape, source), np.median(_units(shape, source))
        )
        if order:
            keys |= {"difference_of": source} | ({"order": order} if order > 1 else {})
            return True
    return False


def _find_formula(shape: Shape, found: Guess, name: str, measured: list[str]) -> bool:
    """Of the arguments or, failing that, of one measured column. A law that only comes near becomes a comment."""
    values, keys, key = _column(shape, name), found.columns[name], shape.arguments[-1]

    def cells_of(inputs: dict[str, Any]) -> Cells:
        flat = {each: np.broadcast_to(array, values.shape).ravel() for each, array in inputs.items()}
        return Cells(values.ravel(), _units(shape, name).ravel(), flat)

    arguments = {each: _column(shape, each) for each in shape.arguments if not shape.columns[each].get("text")}
    ways: list[tuple[Cells, str | None, bool]] = []
    if arguments and keys.get("across"):
        heads, row = np.array([shape.heads]), arguments[key]
        for text, worth in _additions(shape.heads, found.columns[key].get("step")).items():
            ways.append((cells_of(arguments | {key: np.copysign(np.abs(row) + heads * worth, row)}), text, False))
        ways.append((cells_of(arguments | {HEAD: heads}), None, False))
    elif arguments:
        ways.append((cells_of(arguments), None, False))
    if not keys.get("across"):
        ways += [
            (cells_of({each: _column(shape, each)}), None, True) for each in measured if len(shape.where[each]) == 1
        ]
    laws = [(law, cells, adds) for cells, adds, fitted_only in ways if (law := find_law(cells, fitted_only))]
    if not laws:
        return False
    law, cells, adds = max(laws, key=lambda each: (each[0].is_exact, not each[0].constants, each[0].share))
    if not law.is_exact:
        text = law.text.format(**{each: f"{value:.6g}" for each, value in law.constants.items()})
        found.comments[name] = (
            f"{text} comes near, but gives only {int(100 * law.share)}% of the cells to their last digit."
        )
        return False
    found.adds = found.adds or adds
    text = law.text.format(**{each: f"{name}_{each}" for each in law.constants})
    if law.second_input == HEAD and law.second_name not in ("", *shape.columns):
        found.head, text = law.second_name, text.replace(HEAD, law.second_name)
    found.constants |= {f"{name}_{each}": value for each, value in law.constants.items()}
    keys |= (
        {"formula": text}
        | _precision_under(shape, name, law, cells)
        | ({"rounding": "truncate"} if law.truncates else {})
    )
    return True


def _precision_under(shape: Shape, name: str, law: Law, cells: Cells) -> dict[str, Any]:
    """A table may print fewer decimals for its largest values. Then each cell is held to those that it shows."""
    keys = _precision(shape, name)
    hits = reproduced(cells, law.over(cells.inputs), law.truncates)
    for key, array in (("decimals", shape.shown), ("figures", shape.figures)):
        if key in keys and (hits & (array[:, shape.where[name]].ravel() != keys[key]) & (cells.values != 0)).any():
            del keys[key]
    return keys


def _additions(heads: list[float], step: float | None) -> dict[str, float]:
    """What a unit of the heads may add to the row's argument: itself, a further digit, or a minute."""
    if not step or min(heads) < 0:
        return {}
    options = {"1": 1, f"{step / _DIGITS:g}": step / _DIGITS, f"1 / {_MINUTES}": 1 / _MINUTES}
    return {text: adds for text, adds in options.items() if step / _DIGITS < max(heads) * adds <= step * (1 + 1e-9)}


def _is_smooth(shape: Shape, key: str, name: str) -> bool:
    """Nearly every cell lies on the curve through its neighbours, and that curve is tight enough to show a fault."""
    x = _column(shape, key)[:, 0]
    fits, is_tight = [], []
    for y, units in zip(_column(shape, name).T, _units(shape, name).T, strict=True):
        usable = np.flatnonzero(np.isfinite(x + y))
        usable = usable[np.unique(x[usable], return_index=True)[1]]
        if len(usable) >= _SMOOTH_ROWS:
            curve, leeway = fitted(x[usable], y[usable], units[usable])
            fits += (np.abs(y[usable] - curve) <= leeway).tolist()
            is_tight += (
                leeway <= np.maximum(_SMOOTH_LEEWAY * np.ptp(y[usable]), _SMOOTH_UNITS * units[usable])
            ).tolist()
    return bool(fits) and min(np.mean(fits) - _SMOOTH_SHARE, np.mean(is_tight) - 0.5) >= 0
