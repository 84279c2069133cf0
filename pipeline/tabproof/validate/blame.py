"""Where a formula rests on other readings, find which cells could be the cause of a disagreement."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from tabproof.validate.sheet import Sheet
from tabproof.validate.witness import Testimony
from tabproof.wording import as_printed, listed

Cell = tuple[int, int]

# One check alone proves an input only if a wrong result would fit some value of it less than once in so many times.
_BEYOND_CHANCE = 100
_SOLVING_STEPS = 4
_RUN_ROWS = 2  # on each side of a cell
_SLIP_DIGITS = 2  # a result further than this from its formula may as well come of a wrong input


@dataclass
class Blame:
    moved: dict[Cell, str] = field(default_factory=dict)  # inputs whose value was changed, and why
    unclear: dict[Cell, str] = field(default_factory=dict)  # cells of which any one may be the cause


class _Remedy(NamedTuple):
    """A change to one cell that mends a failing check."""

    cell: Cell
    value: float
    faults: int  # that remain among the checks near it
    was_seen: bool
    is_telling: bool  # one digit, which fits far better than chance would have it


def inputs_of(sheet: Sheet, row: int, slot: int) -> list[Cell]:
    """The cells, other than the argument, whose readings a cell's formula uses."""
    layout, own = sheet.layout, sheet.layout.slots[slot]
    if not own.column.formula:
        return []
    same, earlier = layout.table.inputs(own.column.formula), layout.table.earlier_inputs(own.column.formula)
    beside = [at for at, other in enumerate(layout.slots) if other.head in (None, own.head) and at != layout.key]
    cells = [(row, at) for at in beside if at in layout.measured and layout.slots[at].name in same]
    if sheet.before[row] >= 0:
        cells += [(int(sheet.before[row]), at) for at in beside if layout.slots[at].name in earlier]
    return cells


def disagreements(sheet: Sheet) -> np.ndarray:
    """Cells that contradict their formula, and cells whose formula lacks an input."""
    wanted = sheet.expect()
    has_formula = np.array([bool(slot.column.formula) for slot in sheet.layout.slots])
    return has_formula & ~sheet.is_total[:, None] & sheet.read & ~wanted.agrees(sheet.values, sheet.shown)


def assign_blame(sheet: Sheet, testimony: dict[Cell, Testimony], is_certain: np.ndarray) -> Blame:
    """`is_certain` marks the inputs that other checks pin down.

    A cell whose value is proved takes it in `sheet.values`, so that the checks that follow rest on that.
    """
    blame = Blame()
    for row, slot in np.argwhere(disagreements(sheet)).tolist():
        failing = (row, slot)
        inputs = [cell for cell in inputs_of(sheet, row, slot) if cell not in blame.moved and not is_certain[cell]]
        remedies = _remedies(sheet, failing, inputs, testimony) if inputs else []
        if not remedies:
            continue
        fewest = min(remedy.faults for remedy in remedies)
        best = [remedy for remedy in remedies if remedy.faults == fewest]
        best = [each for each in best if each.was_seen] or [each for each in best if each.is_telling] or best
        suspects = list(dict.fromkeys(remedy.cell for remedy in best))
        if suspects == [failing] and not best[0].was_seen:
            suspects += _unvouched_if_far(sheet, failing, best[0].value, inputs, testimony)
        if len(best) > 1 or len(suspects) > 1:
            names = listed(list(dict.fromkeys(sheet.layout.slots[at].name for _, at in [*suspects, failing])), "or")
            reason = f"{sheet.layout.slots[slot].name} disagrees with its formula, and {names} may be the cause."
            blame.unclear |= dict.fromkeys([failing, *suspects], reason)
            continue
        cell, value = best[0][:2]
        sheet.values[cell] = value
        if cell != failing:
            shown = as_printed(value, _places(sheet, cell))
            blame.moved[cell] = f"{sheet.layout.slots[slot].name} fits {shown} here, and nothing else so simply."
    return blame


def _unvouched_if_far(
    sheet: Sheet, failing: Cell, right: float, inputs: list[Cell], testimony: dict[Cell, Testimony]
) -> list[Cell]:
    """A cell far from its formula is alone at fault only if the measured data behind the formula is certain."""
    places = _places(sheet, failing)
    read, wanted = (as_printed(value, places).replace(".", "") for value in (sheet.values[failing], right))
    if Levenshtein.distance(read, wanted) <= _SLIP_DIGITS:
        return []
    row, _ = failing
    _, faults = _try(sheet, [row], failing, failing, np.array([right]))
    sound = [at for at in sheet.layout.checks if at != failing[1] and not faults[0, 0, at]]
    vouched = {cell for at in sound for cell in inputs_of(sheet, row, at)}
    vouched |= {cell for cell in inputs if cell in testimony and testimony[cell].is_confirmed(np.nan)}
    return [cell for cell in inputs if cell[1] in sheet.layout.measured and cell not in vouched]


def _places(sheet: Sheet, cell: Cell) -> int:
    """The decimals of a cell, by the spec or else by the rest of its column."""
    declared = sheet.layout.expect_row(sheet.rows[cell[0]].section, sheet.rows[cell[0]].argument).decimals[cell[1]]
    if not np.isnan(declared):
        return int(declared)
    return int(sheet.shown[cell] if sheet.shown[cell] else np.median(sheet.shown[:, cell[1]]))


def _remedies(sheet: Sheet, failing: Cell, inputs: list[Cell], testimony: dict[Cell, Testimony]) -> list[_Remedy]:
    """Every change to one cell that mends the failing check; none if an earlier change has mended it."""
    row, slot = failing
    rows = [row, *np.flatnonzero(sheet.before == row)[:1].tolist(), *{at for at, _ in inputs} - {row}]
    exact, faults = _try(sheet, rows, failing, failing, sheet.values[failing][None])
    if not faults[0, 0, slot]:
        return []
    remedies = []
    for cell in (failing, *inputs):
        places = _places(sheet, cell)
        seen = testimony[cell].seen_instead() if cell in testimony else set()
        near: set[float] = set()
        if cell == failing:
            solved = {round(float(exact[0]), places)}
        else:
            near = sheet.one_digit_off(cell, places)
            low, high = _room_in_its_run(sheet, cell)
            solved = {value for value in _solved(sheet, rows, failing, cell, places) if low <= value <= high}
        candidates = np.array(sorted(value for value in near | solved | seen if np.isfinite(value)))
        if not len(candidates):
            continue
        _, faults = _try(sheet, rows, failing, cell, candidates)
        is_sharp = cell != failing and _sharpness(sheet, rows, failing, cell, places) >= _BEYOND_CHANCE
        remedies += [
            _Remedy(cell, value, int(left.sum()), value in seen, is_sharp and value in near)
            for value, left in zip(candidates.tolist(), faults, strict=True)
            if not left[0, slot]
        ]
    return remedies


def _room_in_its_run(sheet: Sheet, cell: Cell) -> tuple[float, float]:
    """A reading that keeps the steady rise or fall of its column is not wrong by more than its neighbours allow."""
    row, slot = cell
    in_section = np.flatnonzero((sheet.series == sheet.series[row]) & ~sheet.is_total)
    order = in_section[np.argsort(sheet.arguments[in_section], kind="stable")].tolist()
    at = order.index(row) if row in order else 0
    run = sheet.values[order[max(at - _RUN_ROWS, 0) : at + _RUN_ROWS + 1], slot]
    if len(run) <= 2 * _RUN_ROWS or abs(np.sign(np.diff(run)).sum()) != 2 * _RUN_ROWS:
        return -np.inf, np.inf
    beside = run[[_RUN_ROWS - 1, _RUN_ROWS + 1]]
    return float(beside.min()), float(beside.max())


def _solved(sheet: Sheet, rows: list[int], failing: Cell, cell: Cell, places: int) -> set[float]:
    """The printable values of an input around the one that meets the failing cell, by Newton's method."""
    unit, value = 10.0**-places, sheet.values[cell]
    if np.isnan(value):
        return set()
    with np.errstate(all="ignore"):
        for _ in range(_SOLVING_STEPS):
            here, beyond = _try(sheet, rows[:1], failing, cell, np.array([value, value + unit]))[0]
            value += unit * (sheet.values[failing] - here) / (beyond - here)
    return {round(float(value + way * unit), places) for way in (-1, 0, 1)}


def _sharpness(sheet: Sheet, rows: list[int], failing: Cell, cell: Cell, places: int) -> float:
    """How many times the failing check's leeway its result moves, when the input moves by its last digit."""
    here, beyond = _try(sheet, rows[:1], failing, cell, sheet.values[cell] + np.array([0, 10.0**-places]))[0]
    own = sheet.rows[failing[0]]
    values = sheet.values[[failing[0]]]
    values[:, sheet.layout.outer] = own.outer
    wanted = sheet.layout.expect(own.section, [own.argument], values)[0, failing[1]]
    leeway = 10.0 ** -_places(sheet, failing) * (1 + 2 * wanted.units) + 2 * wanted.relative * abs(here)
    return float(abs(beyond - here) / leeway)


def _try(
    sheet: Sheet, rows: list[int], failing: Cell, cell: Cell, candidates: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """If a cell held each candidate: the failing cell's formula, and the (candidate, row, slot) faults."""
    layout, count = sheet.layout, len(candidates)
    both = np.array([rows, sheet.before[rows]])
    values = np.repeat(np.where(both[..., None] >= 0, sheet.values[both], np.nan)[None], count, axis=0)
    values[..., layout.outer] = sheet.outer[both]
    values[..., layout.key] = np.where(both >= 0, sheet.arguments[both], np.nan)
    values[:, both == cell[0], cell[1]] = candidates[:, None]
    own, before = (values[:, side].reshape(count * len(rows), -1) for side in (0, 1))
    wanted = layout.expect(np.tile(sheet.sections[rows], count), np.tile(sheet.arguments[rows], count), own, before)
    shown = sheet.shown[rows].copy()
    shown[np.array(rows) == cell[0], cell[1]] = _places(sheet, cell)
    has_formula = np.array([bool(slot.column.formula) for slot in layout.slots])
    wrong = has_formula & ~wanted.agrees(own, np.tile(shown, (count, 1)))
    return wanted.exact[:: len(rows), failing[1]], wrong.reshape(count, len(rows), -1)
