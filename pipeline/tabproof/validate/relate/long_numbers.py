"""Cells with more figures than a formula in floats gets right. Theirs is worked out again, one by one."""

from fractions import Fraction

import numpy as np

from tabproof.arrays import Position, places_of
from tabproof.spec.expectation import LONG, Expectation
from tabproof.validate.sheet import Sheet


def expect_precisely(sheet: Sheet) -> Expectation:
    """The sheet's expectation, with the precise value of each long cell."""
    wanted, layout = sheet.expect(), sheet.layout
    places = wanted.places(sheet.readings, sheet.shown)
    with np.errstate(all="ignore"):
        sizes = np.abs(wanted.exact) * 10.0**places
    is_declared = np.array([slot.column.is_long for slot in layout.slots])
    is_long = (wanted.computed > 0) & np.isfinite(sizes) & ((sizes >= LONG) | is_declared)
    if not is_long.any():
        return wanted
    from tabproof.spec.precise import precisely

    wanted.precise = np.full(is_long.shape, None, dtype=object)
    mended: dict[Position, Fraction] = {}  # so that a recurrence does not go on from a wrong digit

    def value_of(cell: Position) -> float | Fraction:
        is_as_read = sheet.read[cell] and sheet.values[cell] == sheet.readings[cell]
        return mended.get(cell) or (sheet.number(cell).exact if is_as_read else float(sheet.values[cell]))

    scope = layout.scope(sheet.sections, sheet.arguments, sheet.with_arguments(sheet.values))
    scopes = {False: scope, True: scope.with_head_added()}
    for row, at in np.argwhere(is_long).tolist():
        slot, above = layout.slots[at], int(sheet.before[row])
        given = scopes[slot.column.across].given_at(row, layout.where[slot.name].index(at))
        beside = {each.name: n for n, each in enumerate(layout.slots) if each.head in (None, slot.head)}
        given |= {name: value_of((row, n)) for name, n in beside.items() if n in layout.measured}
        before = {name: value_of((above, n)) for name, n in beside.items() if above >= 0}
        figures = int(np.log10(max(sizes[row, at], 1))) + 1
        value = precisely(layout.spec, layout.table, slot.name, given, before, figures)
        wanted.precise[row, at], wanted.exact[row, at] = value, np.nan if value is None else float(value)
        if value is not None and not (sheet.read[row, at] and wanted[row, at].admits(sheet.number((row, at)))):
            mended[row, at] = wanted[row, at].printed_precisely(int(places[row, at]))
    return wanted


def long_cells(wanted: Expectation) -> list[Position]:
    if wanted.precise is None:
        return []
    return places_of(np.not_equal(wanted.precise, None))  # type: ignore[call-overload]
