"""Give back what a book prints only when it changes: leading figures, first parts and whole arguments."""

from collections import Counter
from collections.abc import Iterator
from math import isnan

import numpy as np

from tabproof.arrays import Position, places_of
from tabproof.clean.forms import Spelled, spell, with_figures, with_parts
from tabproof.clean.numbers import Number
from tabproof.extract.readers import SURE
from tabproof.spec import Column
from tabproof.validate.layout import Layout
from tabproof.validate.numeric_table import NumericTable
from tabproof.validate.stream import Piece, Stream

_UNTOLD = "Its leading digits are not printed with it, and the cells before it leave them in doubt."
_STAR_FOR_POINT = "point read as *"

Cells = dict[Position, Spelled]
Whole = dict[Position, tuple[Number, float]]  # each number, and its modulus


def spelled_out(
    stream: Stream, table: NumericTable, texts: np.ndarray, slots: list[int], layout: Layout
) -> tuple[dict[Position, Piece], dict[Position, float]]:
    """The whole number of each cell, and the arguments that stand for blanks. `slots` are those of the columns."""
    whole: Whole = {}
    carried: dict[Position, float] = {}
    for name, columns in _columns_by_name(slots, layout):
        column = layout.table.columns[name]
        is_spelled = (texts[:, columns] != "") & (not column.text)
        if not column.leaves_out and name not in layout.table.outer_keys:  # a cell of one word keeps that word's number
            is_spelled &= texts[:, columns] != stream.words[table.tokens[:, columns]]
        places = [(row, columns[at]) for row, at in places_of(is_spelled)]
        cells = {place: spell(texts[place], column, stream.parser_of(table.tokens[place])) for place in places}
        is_unsure = {
            place: bool((stream.confidence[table.tokens[place] : table.lasts[place] + 1] < SURE).any())
            for place in cells
        }
        cells |= _without_false_stars(cells, texts) if column.last_figures else {}
        down = [{place: cell for place, cell in cells.items() if place[1] == at} for at in columns]
        is_on_change = name in layout.table.keys if column.on_change is None else column.on_change
        if column.last_figures:
            for run in [cells] if _runs_along_the_rows(cells, columns) else down:
                whole |= _with_leading_figures(run, column, is_unsure)
        elif column.in_parts and is_on_change:
            for run in down:
                ways = [_with_first_parts(dict(each), is_unsure) for each in (run.items(), reversed(run.items()))]
                whole |= max(ways, key=_orderliness)
        else:
            whole |= {place: (cell.number, 0) for place, cell in cells.items()}
        if name in layout.table.outer_keys and is_on_change:
            above = np.nan
            for place in ((row, columns[0]) for row in range(len(texts))):
                above = whole[place][0].value if place in whole else above
                carried |= {} if table.tokens[place] >= 0 else {place: above}
    pieces = {}
    for place, (number, modulus) in whole.items():
        first, last = int(table.tokens[place]), int(table.lasts[place])
        if texts[place] != stream.words[first] or layout.slots[slots[place[1]]].column.leaves_out:
            pieces[place] = Piece(first, last, stream.start[first], stream.piece(last).end, number, modulus)
    return pieces, carried


def _columns_by_name(slots: list[int], layout: Layout) -> Iterator[tuple[str, list[int]]]:
    """Within each block."""
    block: dict[str, list[int]] = {}
    before = -1
    for at, slot in enumerate(slots):
        if 0 <= slot <= before:
            yield from block.items()
            block = {}
        if slot >= 0:
            block.setdefault(layout.slots[slot].name, []).append(at)
            before = slot
    yield from block.items()


def _without_false_stars(cells: Cells, texts: np.ndarray) -> Cells:
    """Where the last figures follow a point, a star in the point's place is a raised point."""
    tails = {place: cell for place, cell in cells.items() if cell.modulus}
    if sum(texts[place].startswith((".", "·")) for place in tails) * 2 <= len(tails):
        return {}
    return {
        place: cell._replace(number=cell.number._replace(repair=_STAR_FOR_POINT), is_starred=False)
        for place, cell in tails.items()
        if cell.is_starred and texts[place][1:].isdecimal()
    }


def _runs_along_the_rows(cells: Cells, columns: list[int]) -> bool:
    """As in a table of logarithms, where the leading figures stand under the first head and hold for the row."""
    whole = [place for place, cell in cells.items() if not cell.modulus and not isnan(cell.number.value)]
    first_row = min((row for row, _ in whole), default=0)
    later = [at == columns[0] for row, at in whole if row > first_row] or [at == columns[0] for _, at in whole]
    return sum(later) * 2 >= len(later)


def _with_leading_figures(cells: Cells, column: Column, is_unsure: dict[Position, bool]) -> Whole:
    """A star moves the leading figures on by one, up or down, until they are printed again."""
    shown = Counter(cell.number.decimals for cell in cells.values() if not cell.modulus)
    places = column.places or ""
    decimals = int(places) if places.isdecimal() else max(shown, key=shown.__getitem__, default=0)
    wholes: Whole = {}
    before = Number(0.0, decimals, "0")
    is_shaky, has_stepped = True, False
    for place, cell in cells.items():
        number = cell.number
        if cell.modulus:
            last, modulus = int(before.digits), int(cell.modulus)
            number = with_figures(cell, before._replace(decimals=decimals))
            jump = int(number.digits) - last
            if cell.is_starred and not has_stepped:
                number, has_stepped = with_figures(cell, number, 1 if jump <= 0 else -1), True
            elif abs(jump) * 2 > modulus:
                is_shaky = True
            before, number = number, _questioned(number) if is_shaky else number
        elif not isnan(number.value) and number.digits:
            before, is_shaky, has_stepped = number, is_unsure[place] or bool(number.repair), False
        wholes[place] = (number, cell.modulus / 10**decimals)
    return wholes


def _with_first_parts(cells: Cells, is_unsure: dict[Position, bool]) -> Whole:
    wholes: Whole = {}
    # The cells before the first whole one lead up to it.
    first = next((cell.number.value for cell in cells.values() if not cell.modulus and cell.number.value > 0), 1)
    before, is_shaky = Number(max(first - 1, 0.0)), False
    for place, cell in cells.items():
        number = with_parts(cell, before)
        if not isnan(number.value):
            has_jumped = abs(number.value - before.value) * 2 > cell.modulus
            is_shaky = is_shaky or has_jumped if cell.modulus else is_unsure[place] or bool(number.repair)
            before = number
        wholes[place] = (_questioned(number) if is_shaky and cell.modulus else number, cell.modulus)
    return wholes


def _orderliness(whole: Whole) -> float:
    """An argument that is read upwards has its first parts at the foot of their rows."""
    signs = np.sign(np.diff([whole[place][0].value for place in sorted(whole)]))
    return abs(float(np.nansum(signs)))


def _questioned(number: Number) -> Number:
    """A formula settles the question. Without one, the cell is doubtful."""
    return number._replace(question=_UNTOLD, otherwise=number.value)
