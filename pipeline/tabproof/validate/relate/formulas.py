"""Formulas and the run of the arguments, as relations."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from tabproof.arrays import Position
from tabproof.spec.expectation import Expectation
from tabproof.validate.relate.relation import NO_CELL, Relation, values_at
from tabproof.validate.sheet import Sheet

_FAR = 10  # times its slack: the excess of a case that fails, and cannot say by how much


def arguments_of(sheet: Sheet) -> Iterator[Relation]:
    layout, settled = sheet.layout, sheet.with_arguments(sheet.values)
    for slot in np.flatnonzero(layout.is_argument).tolist():
        name, column = layout.slots[slot].name, layout.slots[slot].column
        rows = np.flatnonzero(sheet.read[:, slot] & ~sheet.is_total)
        if column.text or not len(rows) or not (column.step or column.values or layout.checks):
            continue
        rule = f"runs in steps of {column.step}" if column.step else "is one of its listed values"
        wording = f"{name} {rule if column.step or column.values else 'is what the formulas of its row bear out'}"
        cells, none = (rows * settled.shape[1] + slot)[:, None], np.zeros(len(rows))
        excess = np.where(settled[rows, slot] == sheet.values[rows, slot], 0.0, 1.0)
        read = values_at(sheet.values, cells)
        yield Relation(name, "argument", wording, cells, -np.ones(cells.shape), read, excess, none, none == 0)


def formulas_of(sheet: Sheet, values: np.ndarray, places: np.ndarray) -> Iterator[Relation]:
    """A case for each cell whose formula has a value, or would have one if its inputs spelled numbers."""
    layout = sheet.layout
    names = [name for name, column in layout.table.columns.items() if column.formula]
    if not names:
        return
    wanted, shown = sheet.expect(values), np.where(values == sheet.readings, sheet.shown, places)
    excess, slack = _excess(wanted, values, shown)
    slopes = _Slopes(sheet, values, places, wanted)
    for name in names:
        rows, slots = np.nonzero(sheet.read & sheet.in_column(name) & (wanted.computed > 0))
        terms = [*_inputs(sheet, name, rows, slots), (rows, slots, None)]
        cells = np.column_stack(
            [np.where(in_rows >= 0, in_rows * values.shape[1] + at, NO_CELL) for in_rows, at, _ in terms]
        )
        cells[~sheet.read.ravel()[cells]] = NO_CELL
        weights = np.column_stack([slopes.of(source)[rows, slots] for _, _, source in terms])
        read = values_at(values, cells)
        is_case = ~np.isnan(wanted.exact[rows, slots]) | np.isnan(read[:, :-1]).any(axis=1)
        if not is_case.any():
            continue
        rows, slots = rows[is_case], slots[is_case]
        yield Relation(
            name,
            "share" if layout.is_share[slots[0]] else "formula",
            f"{name} = {layout.table.columns[name].formula}",
            cells[is_case],
            np.where(cells == NO_CELL, 0, weights)[is_case],
            read[is_case],
            excess[rows, slots],
            slack[rows, slots],
            np.zeros(len(rows), dtype=bool),
            rework=partial(_reworked, sheet, values, shown, places, np.column_stack([rows, slots])),
        )


def inputs_of(sheet: Sheet, row: int, slot: int) -> list[Position]:
    """The cells, other than the argument, whose readings a cell's formula uses."""
    terms = _inputs(sheet, sheet.layout.slots[slot].name, np.array([row]), np.array([slot]))
    return [(int(rows[0]), int(slots[0])) for rows, slots, _ in terms if rows[0] >= 0]


Source = tuple[str, bool]  # a column, and whether it is taken from the row before


def _inputs(
    sheet: Sheet, name: str, rows: np.ndarray, slots: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray, Source]]:
    layout, text = sheet.layout, sheet.layout.table.columns[name].formula
    if not text:
        return []
    beside, earlier = layout.table.inputs(text), layout.table.earlier_inputs(text)
    under_head = np.searchsorted(layout.where[name], slots)
    terms = []
    for other, where in layout.where.items():
        its_slots = np.array(where)[np.minimum(under_head, len(where) - 1)]
        if other in beside and where[0] in layout.measured:
            terms.append((rows, its_slots, (other, False)))
        if other in earlier and where[0] != layout.key:
            terms.append((sheet.before[rows], its_slots, (other, True)))
    return terms


class _Slopes:
    """By how much each formula moves with one of its inputs, going by a unit of that input's last place."""

    def __init__(self, sheet: Sheet, values: np.ndarray, places: np.ndarray, wanted: Expectation) -> None:
        self._sheet, self._values, self._units, self._exact = sheet, values, 10.0**-places, wanted.exact
        self._known: dict[Source | None, np.ndarray] = {None: np.broadcast_to(-1.0, values.shape)}

    def of(self, source: Source | None) -> np.ndarray:
        if source is not None and source not in self._known:
            sheet, (name, is_earlier) = self._sheet, source
            unit = self._units[:, sheet.layout.where[name]].min(axis=1, keepdims=True)
            nudged = self._values + unit * sheet.in_column(name)
            moved = sheet.expect(self._values, nudged) if is_earlier else sheet.expect(nudged, self._values)
            self._known[source] = (moved.exact - self._exact) / (unit[sheet.before] if is_earlier else unit)
        return self._known[source]


def _excess(wanted: Expectation, values: np.ndarray, shown: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With the slack. A reading may also disagree by its decimals, or agree as ∞ does, and that has the last word."""
    with np.errstate(all="ignore"):
        middle, reach = wanted.band(wanted.places(values, shown))
        slack = np.where(np.isfinite(reach), reach, 1.0)
        excess = middle - np.nan_to_num(values, posinf=np.inf, neginf=-np.inf)
        is_far = np.isfinite(excess) & (np.abs(excess) > slack)
        within = np.clip(np.nan_to_num(excess, posinf=0, neginf=0), -slack, slack)
        return np.where(wanted.agrees(values, shown), within, np.where(is_far, excess, _FAR * slack)), slack


def _reworked(
    sheet: Sheet,
    values: np.ndarray,
    shown: np.ndarray,
    places: np.ndarray,
    results: np.ndarray,
    case: int,
    cell: Position,
    candidates: np.ndarray,
) -> np.ndarray:
    """As a share of its slack, since that may differ from one candidate to the next."""
    row, slot = results[case].tolist()
    wanted = sheet.expect_row(values, row, cell, candidates)[:, slot]
    results_then = candidates if cell == (row, slot) else np.full(len(candidates), values[row, slot])
    decimals = places[cell] if cell == (row, slot) else shown[row, slot]
    excess, slack = _excess(wanted, results_then, np.full(len(candidates), decimals))
    return excess / slack
