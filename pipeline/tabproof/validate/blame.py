"""Where a formula rests on other readings, find the one cell whose change best explains a disagreement."""

from dataclasses import dataclass, field

import numpy as np
from rapidfuzz.distance import Levenshtein

from tabproof.clean.numbers import one_digit_off
from tabproof.validate.sheet import Sheet
from tabproof.validate.wording import as_printed

Cell = tuple[int, int]


@dataclass
class Blame:
    moved: dict[Cell, str] = field(default_factory=dict)  # inputs whose value was changed, and why
    unclear: dict[Cell, str] = field(default_factory=dict)  # cells that explain a disagreement equally well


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
    return has_formula & sheet.read & ~wanted.agrees(sheet.values, sheet.shown)


def assign_blame(sheet: Sheet, others: dict[Cell, list[float]], confirmed: set[Cell]) -> Blame:
    """`others` are further readings of a cell's image; `confirmed` cells are known to be printed as they were read."""
    blame = Blame()
    for row, slot in np.argwhere(disagreements(sheet)).tolist():
        inputs = [cell for cell in inputs_of(sheet, row, slot) if cell not in blame.moved]
        if not inputs:
            continue
        options = _explanations(sheet, (row, slot), inputs, others)
        if not options:
            continue
        best = [option for option in options if option[0] == options[0][0]]
        if len({cell for _, cell, _ in best}) > 1:  # what the ink confirms is the less likely to be at fault
            best = [option for option in best if option[1] not in confirmed] or best
        _, cell, value = best[0]
        names = list(dict.fromkeys(sheet.layout.slots[each[1]].name for _, each, _ in best))
        if len(best) > 1:
            reason = (
                f"One changed digit in {' or in '.join(names)} would explain the disagreement, in more than one way."
            )
            blame.unclear |= dict.fromkeys([(row, slot), *(each for _, each, _ in best)], reason)
        else:
            sheet.values[cell] = value
            if cell != (row, slot):
                shown = as_printed(value, _places(sheet, cell))
                blame.moved[cell] = f"{sheet.layout.slots[slot].name} fits {shown} here, and nothing else so simply."
    return blame


def _places(sheet: Sheet, cell: Cell) -> int:
    """The decimals of a cell, by the spec or else by the rest of its column."""
    declared = sheet.layout.expect_row(sheet.rows[cell[0]].section, sheet.rows[cell[0]].argument).decimals[cell[1]]
    if not np.isnan(declared):
        return int(declared)
    return int(sheet.shown[cell] if sheet.shown[cell] else np.median(sheet.shown[:, cell[1]]))


def _explanations(
    sheet: Sheet, failing: Cell, inputs: list[Cell], others: dict[Cell, list[float]]
) -> list[tuple[tuple[int, int], Cell, float]]:
    """Each change that mends the failing cell, cheapest first: by the faults that remain, then by digits changed."""
    row, slot = failing
    rows = [row, *np.flatnonzero(sheet.before == row)[:1].tolist(), *{at for at, _ in inputs} - {row}]
    wanted, wrong = _try(sheet, rows, failing, sheet.values[failing][None])
    if not wrong[0, 0, slot]:
        return []
    options = []
    for cell in (failing, *inputs):
        places = _places(sheet, cell)
        seen = as_printed(sheet.values[cell], places) if not np.isnan(sheet.values[cell]) else ""
        values = {*others.get(cell, ())}
        if cell == failing:
            values = {round(wanted, places)} - {np.nan} if not np.isnan(wanted) else set()
        else:
            values |= one_digit_off(seen)
        candidates = np.array(sorted(values))
        if not len(candidates):
            continue
        _, wrong = _try(sheet, rows, cell, candidates)
        for value, faults in zip(candidates.tolist(), wrong, strict=True):
            if not faults[0, slot]:
                was_seen = any(abs(value - other) < 1e-9 for other in others.get(cell, ()))
                edits = 0 if was_seen else Levenshtein.distance(seen, as_printed(value, places))
                options.append(((int(faults.sum()), edits), cell, value))
    return sorted(options)


def _try(sheet: Sheet, rows: list[int], cell: Cell, candidates: np.ndarray) -> tuple[float, np.ndarray]:
    """The cell's own expected value, and the (candidate, row, slot) faults if it held each candidate."""
    layout, count = sheet.layout, len(candidates)
    both = np.array([rows, sheet.before[rows]])
    values = np.repeat(np.where(both[..., None] >= 0, sheet.values[both], np.nan)[None], count, axis=0)
    values[..., layout.key] = np.where(both >= 0, sheet.arguments[both], np.nan)
    values[:, both == cell[0], cell[1]] = candidates[:, None]
    own, before = (values[:, side].reshape(count * len(rows), -1) for side in (0, 1))
    wanted = layout.expect(np.tile(sheet.sections[rows], count), np.tile(sheet.arguments[rows], count), own, before)
    shown = sheet.shown[rows].copy()
    shown[np.array(rows) == cell[0], cell[1]] = _places(sheet, cell)
    has_formula = np.array([bool(slot.column.formula) for slot in layout.slots])
    wrong = has_formula & ~wanted.agrees(own, np.tile(shown, (count, 1)))
    return float(wanted.exact[0, cell[1]]), wrong.reshape(count, len(rows), -1)
