"""What governs a table: formulas of its arguments first, then sums and ratios of what is left, then curves."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tabproof.validate.bind.argument_runs import direction
from tabproof.validate.discover.arguments import step_of
from tabproof.validate.discover.candidate import Candidate
from tabproof.validate.discover.chance import Lines
from tabproof.validate.discover.column_names import HEAD
from tabproof.validate.discover.laws import Cells, Law, Powers, find_law, reproduced, rough_law
from tabproof.validate.discover.ratios import find_ratios
from tabproof.validate.discover.subtotal_columns import find_set_out
from tabproof.validate.discover.sums import find_sums
from tabproof.validate.relate.curves import fitted
from tabproof.validate.relate.links import Link
from tabproof.wording import FLOAT_FIGURES

_USUAL = 0.95  # the share of cells with one precision, from which it is declared
_SMOOTH_ROWS, _SMOOTH_SHARE = 10, 0.9
_SMOOTH_LEEWAY = 0.02  # as a share of a column's range: a looser curve checks nothing
_SMOOTH_UNITS = 6
_MINUTES, _DIGITS = 60, 10
_ONE_SUM = 4  # columns
_MOST_ROWS, _FEWEST_DIFFERENCES, _FEWEST_ROWS, _MOST_TURNS, _NEAREST_INPUTS = 0.75, 5, 5, 0.3, 3


@dataclass
class Guess:
    """A table's entries in the spec, and a comment for some of its columns."""

    columns: dict[str, dict[str, Any]]
    head: str = HEAD
    adds: str | None = None
    links: list[Link] = field(default_factory=list)
    constants: dict[str, float] = field(default_factory=dict)
    comments: dict[str, str] = field(default_factory=dict)
    powers: dict[str, Powers] = field(default_factory=dict)  # of the columns that are products of powers


def unchecked(candidate: Candidate) -> Guess:
    """Return a table's columns, with nothing that governs them."""
    guessed = Guess({name: dict(keys) for name, keys in candidate.columns.items()})
    for name, keys in guessed.columns.items():
        if name not in candidate.arguments and np.isnan(candidate.column(name)).any() and "difference_of" not in keys:
            keys["optional"] = True
    return guessed


@np.errstate(all="ignore")
def guess(candidate: Candidate, shared: dict[str, Powers]) -> Guess:
    """`shared` has the laws that other tables' columns follow, each with a constant of its own."""
    guessed, has_argument = unchecked(candidate), bool(candidate.arguments) and not candidate.is_named
    others = [name for name in candidate.columns if name not in candidate.arguments]
    if has_argument:
        guessed.columns[candidate.arguments[-1]] |= _argument(candidate, candidate.arguments[-1])
        for name in others:
            _ = _find_differences(candidate, guessed, name) or _find_formula(candidate, guessed, name, shared.get(name))
    measured = [name for name in others if not {"formula", "difference_of"} & set(guessed.columns[name])]
    guessed.links = _find_links(candidate, guessed, measured)
    results = {link.result for link in guessed.links if not link.is_down}
    inputs = [name for name in measured if len(candidate.where[name]) == 1]
    for name in measured:
        if not results.intersection(candidate.where[name]):
            _find_loose_rules(candidate, guessed, name, inputs[: inputs.index(name)] if name in inputs else [])
    for name in others if guessed.adds else ():
        if not {"across", "difference_of"} & set(guessed.columns[name]):
            guessed.columns[name]["publish"] = False
    return guessed


def _find_links(candidate: Candidate, guessed: Guess, measured: list[str]) -> list[Link]:
    """Among the cells that no formula gives. An argument may be a factor, but is no part of a sum."""
    keys = candidate.slots_of([] if candidate.is_named else candidate.arguments)
    values = np.where(np.isfinite(candidate.table.values), candidate.table.values, np.nan)
    is_counted = candidate.slots_of(measured) & [not _counts_rows(column) for column in values.T]
    is_across = candidate.slots_of([name for name in measured if candidate.columns[name].get("across")]) & keys.any()
    has_argument = ~np.isnan(candidate.table.values[:, keys]).any(axis=1) & keys.any()
    units = 10.0**-candidate.table.shown

    def rows(is_used: np.ndarray) -> Lines:
        return Lines(
            np.where(is_used, values, np.nan),
            units,
            candidate.table.is_unread & is_used,
            candidate.row_paths,
            has_argument,
            True,
        )

    def columns(is_used: np.ndarray) -> Lines:
        used_rows = rows(is_used)
        return Lines(
            used_rows.values.T, units.T, used_rows.is_unread.T, candidate.slot_paths, is_across | ~is_counted, False
        )

    if not is_counted.any() or not len(values):
        return []
    down, across = find_sums(rows(is_counted)), find_sums(columns(is_counted))
    is_near_a_law = is_across & candidate.slots_of(list(guessed.comments))
    ratios = find_ratios(columns((is_counted & ~is_near_a_law) | keys), _results(down))
    ratios = [link for link in ratios if not keys[link.result]]
    # The rows of a function are often multiples of each other, and that says nothing of the book's arithmetic.
    if not keys.any():
        is_explained = np.isin(np.arange(len(keys)), _results(ratios))
        ratios += find_ratios(rows(is_counted & ~is_explained), _results(across))
    ratios = [link for link in ratios if not _describes_counts(link, down if link.is_down else across)]
    if across and is_counted.sum() <= _ONE_SUM:  # two places may have the same share of males, to the last digit
        ratios = [link for link in ratios if not (link.is_down and _is_fitted(link))]
    return [*across, *down, *find_set_out(rows(is_counted)), *ratios]


def _describes_counts(ratio: Link, sums: list[Link]) -> bool:
    """Return whether a ratio has a fitted factor, and joins lines that sums explain, as males = 0.51 × total does."""
    in_sums = {line for link in sums if link.kind == "sum" for line in (link.result, *link.parts)}
    return _is_fitted(ratio) and in_sums.issuperset((ratio.result, *ratio.parts, *ratio.over))


def _is_fitted(ratio: Link) -> bool:
    return ratio.kind == "ratio" and not np.log10(ratio.number).is_integer()


def _results(links: list[Link]) -> list[int]:
    return [link.result for link in links if link.result is not None]


def _counts_rows(column: np.ndarray) -> bool:
    steps = np.diff(column[~np.isnan(column)])
    return len(steps) > 2 and bool(np.mean(steps == 1) >= _MOST_ROWS)


def _argument(candidate: Candidate, name: str) -> dict[str, Any]:
    """A step is declared only if the table keeps it at both ends; t and F tables, for one, do not."""
    arguments = candidate.column(name)[:, 0]
    step, taken = step_of(arguments), np.abs(np.diff(arguments[~np.isnan(arguments)]))
    is_kept = step and len(taken) >= _FEWEST_ROWS - 1 and np.isclose(taken[[0, -1]], step, atol=0).all()
    return {"step": step} if is_kept else {}


def _precision(candidate: Candidate, name: str) -> dict[str, Any]:
    is_read = np.isfinite(candidate.column(name))
    keys: dict[str, Any] = {}
    for key, array in (("decimals", candidate.table.shown), ("figures", candidate.table.figures)):
        counts = Counter(array[:, candidate.where[name]][is_read].tolist())
        usual = max(counts, key=counts.__getitem__, default=0)
        if not keys and counts and counts[usual] >= _USUAL * is_read.sum() and (usual or key == "decimals"):
            keys[key] = usual
    is_long = candidate.table.figures[:, candidate.where[name]][is_read].max(initial=0) > FLOAT_FIGURES and keys
    return keys | ({"keep_digits": True} if is_long else {})


def _find_differences(candidate: Candidate, guessed: Guess, name: str) -> bool:
    keys, names = guessed.columns[name], list(candidate.columns)
    if keys.pop("difference_of", None):
        keys["optional"] = True
    earlier = [each for each in names[: names.index(name)] if each not in candidate.arguments]
    for source in earlier[::-1][:_NEAREST_INPUTS] if not keys.get("across") else ():
        order = _order_of_differences(
            candidate.column(name)[:, 0], candidate.column(source), np.median(candidate.units(source))
        )
        if order and not any("below" in each for each in candidate.columns.values()):
            keys.pop("optional", None)
            keys |= {"difference_of": source} | ({"order": order} if order > 1 else {})
            return True
    return False


def _order_of_differences(differences: np.ndarray, values: np.ndarray, unit: float) -> int | None:
    """Which differences of `values`, (rows, heads), a column holds: in units of their last place, or as they are."""
    ways = [(1, values[1:, 0] - values[:-1, -1])]
    ways += [(2, np.diff(values[:, 0], 2))] if values.shape[1] == 1 else []
    for order, made in ways:
        for up in range(order + 1):
            printed = np.abs(differences[up : up + len(made)])
            is_both = ~np.isnan(printed + made)
            matches = max(np.isclose(np.abs(made) / scale, printed).sum() for scale in (unit, 1))
            if matches >= max(_FEWEST_DIFFERENCES, _MOST_ROWS * is_both.sum()) and np.nanmedian(printed) > 0:
                return order
    return None


def _cells_of(candidate: Candidate, name: str, inputs: dict[str, Any]) -> Cells:
    values = candidate.column(name)
    flat = {each: np.broadcast_to(array, values.shape).ravel() for each, array in inputs.items()}
    return Cells(values.ravel(), candidate.units(name).ravel(), flat)


def _ways_to_argue(candidate: Candidate, guessed: Guess, name: str) -> list[tuple[Cells, str | None]]:
    """The cells with their arguments, and what a unit of their heads then adds to the row's."""
    arguments, key = {each: candidate.column(each) for each in candidate.arguments}, candidate.arguments[-1]
    if not guessed.columns[name].get("across"):
        return [(_cells_of(candidate, name, arguments), None)]
    heads, row = np.array([candidate.heads]), arguments[key]
    ways: list[tuple[Cells, str | None]] = []
    for text, worth in _additions(candidate.heads, guessed.columns[key].get("step")).items():
        ways.append(
            (_cells_of(candidate, name, arguments | {key: np.copysign(np.abs(row) + heads * worth, row)}), text)
        )
    return [*ways, (_cells_of(candidate, name, arguments | {HEAD: heads}), None)]


def _is_steady(values: np.ndarray) -> bool:
    """Whether (rows, heads) seldom turn from rising to falling, as a function's values do."""
    ways = np.sign(np.diff(values, axis=0))
    turns = (ways[1:] * ways[:-1])[np.isfinite(ways[1:] * ways[:-1])]
    return bool(len(turns)) and bool(np.mean(turns < 0) <= _MOST_TURNS)


def _find_formula(candidate: Candidate, guessed: Guess, name: str, shared: Powers | None) -> bool:
    """Of the arguments. A law that only comes near becomes a comment."""
    if len(candidate.arguments) == 1 and not _is_steady(candidate.column(name)):
        return False
    laws = [(law, *way) for way in _ways_to_argue(candidate, guessed, name) if (law := find_law(way[0], shared))]
    if not laws:
        return False
    law, cells, adds = max(laws, key=lambda each: (each[0].is_exact, not each[0].constants, each[0].share))
    if not law.is_exact:
        share = int(100 * law.share)
        guessed.comments[name] = (
            f"{law.written(6)} comes near, but gives only {share}% of the cells to their last digit."
        )
        return False
    if guessed.adds != adds and any("formula" in keys and keys.get("across") for keys in guessed.columns.values()):
        return False
    guessed.adds = guessed.adds or adds
    if law.second_input == HEAD and law.second_name not in ("", *candidate.columns) and guessed.head == HEAD:
        guessed.head = law.second_name
    _declare(candidate, guessed, name, law, cells)
    return True


def _declare(candidate: Candidate, guessed: Guess, name: str, law: Law, cells: Cells) -> None:
    text = law.text.format(**{each: f"{name}_{each}" for each in law.constants})
    guessed.constants |= {f"{name}_{each}": value for each, value in law.constants.items()}
    guessed.columns[name] |= {"formula": text} | _precision_under(candidate, name, law, cells)
    guessed.columns[name] |= {"rounding": "truncate"} if law.truncates else {}
    guessed.powers |= {name: law.powers} if law.powers else {}


def _find_loose_rules(candidate: Candidate, guessed: Guess, name: str, inputs: list[str]) -> None:
    """A law of another measured column; or else what only bounds the cells: a rough law, and a curve."""
    keys, has_argument = guessed.columns[name], bool(candidate.arguments) and not candidate.is_named
    is_linked = any(
        set(candidate.where[name]) & {*link.parts, *link.over} for link in guessed.links if not link.is_down
    )
    is_linked |= any(set(candidate.where[name]) & set(link.crossings) for link in guessed.links if link.is_down)
    ways = (
        [cells for cells, adds in _ways_to_argue(candidate, guessed, name) if adds == guessed.adds]
        if has_argument
        else []
    )
    across = [link for link in guessed.links if link.kind == "sum" and not link.is_down]
    in_sums = {line for link in across for line in (link.result, *link.parts)}
    ways = ways if len(candidate.arguments) > 1 or _is_steady(candidate.column(name)) else []
    for other in [each for each in inputs[::-1] if _goes_with(candidate, name, each)][:_NEAREST_INPUTS]:
        if in_sums.issuperset([*candidate.where[name], *candidate.where[other]]):
            continue  # counts that rise together describe what was counted, and not how the book was computed
        ways.append(cells := _cells_of(candidate, name, {other: candidate.column(other)}))
        is_free = not is_linked and "formula" not in guessed.columns[other]
        if is_free and (law := find_law(cells, is_fitted_only=True)) and law.is_exact:
            return _declare(candidate, guessed, name, law, cells)
    if rough := min(filter(None, map(rough_law, ways)), key=lambda each: each[1], default=None):
        keys["near"] = {"law": rough[0].written(6), "within": rough[1]}
    if has_argument and len(candidate.arguments) == 1 and _is_smooth(candidate, candidate.arguments[0], name):
        keys["smooth"] = True


def _goes_with(candidate: Candidate, name: str, other: str) -> bool:
    """Whether one column rises or falls steadily with another."""
    x, y = candidate.column(other)[:, 0], candidate.column(name)[:, 0]
    usable = np.flatnonzero(np.isfinite(x + y))
    usable = usable[np.unique(x[usable], return_index=True)[1]]
    return len(usable) >= _FEWEST_ROWS and bool(direction(y[usable])) and _is_steady(y[usable, None])


def _precision_under(candidate: Candidate, name: str, law: Law, cells: Cells) -> dict[str, Any]:
    """A table may print fewer decimals for its largest values. Then each cell is held to those that it shows."""
    keys = _precision(candidate, name)
    hits = reproduced(cells, law.over(cells.inputs), law.truncates)
    for key, array in (("decimals", candidate.table.shown), ("figures", candidate.table.figures)):
        if key in keys and (hits & (array[:, candidate.where[name]].ravel() != keys[key]) & (cells.values != 0)).any():
            del keys[key]
    return keys


def _additions(heads: list[float], step: float | None) -> dict[str, float]:
    """What a unit of the heads may add to the row's argument: itself, a further digit, or a minute."""
    if not step or min(heads) < 0:
        return {}
    options = {"1": 1, f"{step / _DIGITS:g}": step / _DIGITS, f"1 / {_MINUTES}": 1 / _MINUTES}
    return {text: adds for text, adds in options.items() if step / _DIGITS < max(heads) * adds <= step * (1 + 1e-9)}


def _is_smooth(candidate: Candidate, key: str, name: str) -> bool:
    """Nearly every cell lies on the curve through its neighbours, and that curve is tight enough to show a fault."""
    x = candidate.column(key)[:, 0]
    if not _is_steady(candidate.column(name)):
        return False
    fits, is_tight = [], []
    for y, units in zip(candidate.column(name).T, candidate.units(name).T, strict=True):
        usable = np.flatnonzero(np.isfinite(x + y))
        usable = usable[np.unique(x[usable], return_index=True)[1]]
        if len(usable) >= _SMOOTH_ROWS:
            curve, leeway = fitted(x[usable], y[usable], units[usable])
            spread = np.ptp(y[usable])
            fits += (np.abs(y[usable] - curve) <= leeway).tolist()
            reach = np.maximum(_SMOOTH_LEEWAY * spread, np.minimum(_SMOOTH_UNITS * units[usable], spread / 4))
            is_tight += (leeway <= reach).tolist()
    return bool(fits) and min(np.mean(fits) - _SMOOTH_SHARE, np.mean(is_tight) - 0.5) >= 0
