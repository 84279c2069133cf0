"""Which cells are worth reading again from their images."""

import json
import re
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from tabproof.clean.forms import is_well_formed, spell, with_figures, with_parts
from tabproof.clean.numbers import Number, digits_of
from tabproof.extract.readers import SURE
from tabproof.spec.expectation import Expectation
from tabproof.validate.judge.culprits import find_culprits
from tabproof.validate.judge.findings import Hear
from tabproof.validate.judge.witness import SecondLook, Testimony
from tabproof.validate.relate.long_numbers import expect_precisely, long_cells
from tabproof.validate.relate.relation import FORMULAS, NO_CELL
from tabproof.validate.sheet import Cell, Sheet
from tabproof.validate.stream import EDGES, Stream
from tabproof.wording import as_printed

_NEAR_UNITS = 1.5  # of the last place: this near its formula, a glance is enough to confirm a reading


def look_again(stream: Stream, sheets: list[Sheet], second_look: SecondLook) -> list[dict[Cell, Testimony]]:
    """A glance settles most misreadings. Both witnesses are called only where the ink may really be wrong."""
    wanted = [expect_precisely(sheet) for sheet in sheets]
    asked = [(at, cell) for at, sheet in enumerate(sheets) for cell in _worth_a_look(sheet, wanted[at], stream)]
    testimony: list[dict[Cell, Testimony]] = [{} for _ in sheets]
    for thorough in (False, True):
        if not asked:
            break
        first, last = np.array([(sheets[at].first[cell], sheets[at].last[cell]) for at, cell in asked]).T
        boxes = stream.tokens.iloc[first][["source", "page"]].reset_index(drop=True)
        boxes[EDGES] = stream.box(first, last)
        for (at, cell), looks in zip(asked, second_look(boxes, thorough), strict=True):
            if looks is None:
                continue
            if cell not in testimony[at]:
                testimony[at][cell] = _first_reading(sheets[at], cell, stream)
            seen = testimony[at][cell]
            if isinstance(looks, str):
                seen.failure = looks
            else:
                seen.looks += [(reader, _parsed(text, sheets[at], cell, stream)) for reader, text in looks]
        asked = [
            (at, cell)
            for at, cell in asked
            if cell in testimony[at] and not _is_settled(sheets[at], wanted[at], cell, testimony[at][cell])
        ]
    return testimony


def hearing(sheet: Sheet, stream: Stream, testimony: dict[Cell, Testimony]) -> Hear:
    """What readers say of any cell of a scan: the first alone, where no other was asked."""

    def hear(cell: Cell) -> Testimony | None:
        if sheet.is_decided[cell]:
            return Testimony(sheet.number(cell), 1.0, [])
        has_confidence = not np.isnan(stream.confidence[sheet.first[cell]])
        return testimony.get(cell) or (_first_reading(sheet, cell, stream) if has_confidence else None)

    return hear


def _first_reading(sheet: Sheet, cell: Cell, stream: Stream) -> Testimony:
    first = sheet.number(cell)
    runners_up = [(_parsed(text, sheet, cell, stream), odds) for text, odds in _other_texts(sheet, cell, stream)]
    # Runners-up that differ only by a mark, or by a repair, are the same number.
    same = sum(odds for number, odds in runners_up if number.exact == first.exact)
    rivals = [(each, odds) for each, odds in runners_up if each.exact != first.exact and not np.isnan(each.value)]
    return Testimony(first, min(float(stream.confidence[sheet.first[cell]]) + same, 1.0), rivals)


def _other_texts(sheet: Sheet, cell: Cell, stream: Stream) -> Iterator[tuple[str, float]]:
    """The cell's text with each runner-up of each of its tokens."""
    first, end = sheet.first[cell], sheet.last[cell] + 1
    for token in range(first, end):
        others = stream.tokens["others"].iloc[token]
        for text, odds in json.loads(others) if isinstance(others, str) else ():
            yield " ".join([*stream.text[first:token], text, *stream.text[token + 1 : end]]), odds


def _parsed(text: str, sheet: Sheet, cell: Cell, stream: Stream) -> Number:
    """A text as the number that it would be in a cell."""
    slot = sheet.layout.slots[cell[1]]
    if slot.column.leaves_out:
        return _spelled_out(text, sheet, cell, stream)
    number = stream.parser.parse(text)
    if not slot.column.stands_for or np.isnan(number.value):
        return number
    places = int(sheet.shown[cell]) if number.bare else number.decimals  # what it stands for depends on its point
    printed = number.value / 10**places if number.bare else number.value
    value = float(sheet.layout.meaning(slot.name, printed))
    return number._replace(value=value, decimals=places, digits=digits_of(as_printed(value, places)), bare=False)


def _spelled_out(text: str, sheet: Sheet, cell: Cell, stream: Stream) -> Number:
    """General readers lose the spaces and marks between the parts, so the same figures count as the same number."""
    column, first = sheet.layout.slots[cell[1]].column, sheet.number(cell)
    piece = sheet.rows[cell[0]].cells[cell[1]]
    raw = " ".join(stream.text[piece.first : piece.last + 1])
    if re.findall("[0-9]", text) == re.findall("[0-9]", raw) and is_well_formed(raw, column, stream.parser):
        return first
    seen = spell(text, column, stream.parser)
    if not seen.modulus or not piece.modulus or np.isnan(first.value):
        return seen.number
    return with_parts(seen, first) if column.in_parts else with_figures(seen, first)


def _worth_a_look(sheet: Sheet, wanted: Expectation, stream: Stream) -> list[Cell]:
    """Those that are not just what their formula gives, the suspects of any check, and unsure measured ones."""
    has_box = sheet.read & ~sheet.is_decided & ~np.isnan(stream.boxes[sheet.first, 0])
    if not has_box.any():
        return []
    is_exact = wanted.printed(wanted.places(sheet.values, sheet.shown)) == sheet.values
    is_exact |= wanted.exact == sheet.values
    for cell in (cell for cell in long_cells(wanted) if has_box[cell] and np.isfinite(sheet.readings[cell])):
        number = sheet.number(cell)
        places = int(wanted[cell].places(np.float64(number.value), number.decimals))
        is_exact[cell] = wanted[cell].printed_precisely(places) == Fraction(str(number.exact))
    is_unsure = stream.confidence[sheet.first] < SURE
    is_read_key = sheet.layout.is_argument & (not sheet.layout.regular or bool(sheet.layout.outer))
    is_open = np.where(np.isnan(wanted.exact), is_unsure, ~is_exact | (is_unsure & is_read_key))
    cells = {(row, slot) for row, slot in np.argwhere(is_open).tolist()}
    if sheet.layout.measured or sheet.before.max() >= 0:
        found = find_culprits(sheet, hearing(sheet, stream, {}))
        cells.update(found.changed, found.suspects)
        for relation in (each for each in found.as_read if each.kind in FORMULAS):
            inputs = relation.cells[~relation.holds]
            cells.update(divmod(at, sheet.read.shape[1]) for at in inputs[inputs != NO_CELL].tolist())
    return sorted(cell for cell in cells if has_box[cell])


def _is_settled(sheet: Sheet, wanted: Expectation, cell: Cell, seen: Testimony) -> bool:
    """Whether a glance has confirmed a cell that agrees, or exposed a misreading."""
    if seen.failure or not seen.looks:
        return True
    own, glance = wanted[cell], seen.looks[0][1]
    if np.isnan(own.exact):
        return False
    places = int(own.places(sheet.values[cell], sheet.shown[cell]))
    if own.admits(seen.first):
        is_near = abs(sheet.values[cell] - own.exact) * 10.0**places <= _NEAR_UNITS
        return seen.is_sure and glance.digits == seen.first.digits and is_near and sheet.before.max() < 0
    mending = seen.mending(own, places)
    if mending is None or mending.digits == seen.first.digits:  # a glance may well lose a sign or a point
        return False
    return seen.votes(mending, seen.first.value) >= max(seen.votes(seen.first, mending.value), 1)
