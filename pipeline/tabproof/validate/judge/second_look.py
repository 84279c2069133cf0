"""Which cells are worth reading again from their images."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
import pandas as pd

from tabproof.arrays import Position, places_of
from tabproof.clean.forms import is_well_formed, spell, with_figures, with_parts
from tabproof.clean.numbers import Number, digits_of
from tabproof.extract.readers import SURE
from tabproof.spec.expectation import Expectation
from tabproof.validate.judge.culprits import find_culprits
from tabproof.validate.judge.witness import SecondLook, Testimony
from tabproof.validate.origins import Origins
from tabproof.validate.relate.long_numbers import expect_precisely, long_cells
from tabproof.validate.relate.relation import FORMULAS, NO_CELL, SUMS
from tabproof.validate.sheet import Sheet
from tabproof.validate.stream import EDGES
from tabproof.wording import as_printed

_NEAR_UNITS = 1.5  # of the last place: this near its formula, a glance is enough to confirm a reading


@dataclass
class Hearing:
    """A sheet, with what readers have said of its cells so far."""

    sheet: Sheet
    origins: Origins
    testimony: dict[Position, Testimony] = field(default_factory=dict)

    @property
    def has_image(self) -> np.ndarray:
        """A mask of the cells that can be looked at again."""
        return ~self.sheet.is_decided & ~np.isnan(self.origins.boxes[..., 0])

    def hear(self, cell: Position) -> Testimony | None:
        """What readers say of any cell of a scan: the first alone, where no other was asked."""
        if self.sheet.is_decided[cell]:
            return Testimony(self.sheet.number(cell), 1.0, [])
        if cell in self.testimony or np.isnan(self.origins.confidence[cell]):
            return self.testimony.get(cell)
        return self._first_reading(cell)

    def add_looks(self, cell: Position, looks: Sequence[tuple[str, str]] | str) -> None:
        """Each reader with its text; or why they failed."""
        if cell not in self.testimony:
            self.testimony[cell] = self._first_reading(cell)
        if isinstance(looks, str):
            self.testimony[cell].failure = looks
        else:
            self.testimony[cell].looks += [(reader, self._parsed(text, cell)) for reader, text in looks]

    def _first_reading(self, cell: Position) -> Testimony:
        first = self.sheet.number(cell)
        runners_up = [(self._parsed(text, cell), odds) for text, odds in self.origins.other_texts(cell)]
        # Runners-up that differ only by a mark, or by a repair, are the same number.
        same = sum(odds for number, odds in runners_up if number.exact == first.exact)
        rivals = [(each, odds) for each, odds in runners_up if each.exact != first.exact and not np.isnan(each.value)]
        return Testimony(first, min(float(self.origins.confidence[cell]) + same, 1.0), rivals)

    def _parsed(self, text: str, cell: Position) -> Number:
        """A text as the number that it would be in a cell."""
        layout = self.sheet.layout
        slot = layout.slots[cell[1]]
        if slot.column.leaves_out:
            return self._spelled_out(text, cell)
        number = self.origins.parser(cell).parse(text)
        if not slot.column.stands_for or np.isnan(number.value):
            return number
        # What it stands for depends on its point.
        printed = number.with_point(int(self.sheet.shown[cell])) if number.bare else number
        value = float(layout.meaning(slot.name, printed.value))
        return printed._replace(value=value, digits=digits_of(as_printed(value, printed.decimals)), bare=False)

    def _spelled_out(self, text: str, cell: Position) -> Number:
        """General readers lose the spaces and marks between the parts, so the same figures count as the same number."""
        layout, first, raw = self.sheet.layout, self.sheet.number(cell), self.origins.text(cell)
        column, parser = layout.slots[cell[1]].column, self.origins.parser(cell)
        if re.findall("[0-9]", text) == re.findall("[0-9]", raw) and is_well_formed(raw, column, parser):
            return first
        seen = spell(text, column, parser)
        if not seen.modulus or not self.sheet.moduli[cell] or np.isnan(first.value):
            return seen.number
        return with_parts(seen, first) if column.in_parts else with_figures(seen, first)


def look_again(
    hearings: list[Hearing], cells: list[list[Position]], places: pd.DataFrame, second_look: SecondLook
) -> None:
    """A glance settles most misreadings. Both witnesses are called only where the ink may really be wrong.

    `cells` are those to look at in each sheet, and `places` has the source and the page of each line.
    """
    asked = []
    for hearing, of_sheet in zip(hearings, cells, strict=True):
        if of_sheet:
            wanted = expect_precisely(hearing.sheet)
            asked += [(hearing, wanted, cell) for cell in of_sheet]
    for thorough in (False, True):
        if not asked:
            return
        lines = [hearing.origins.line[cell] for hearing, _, cell in asked]
        boxes = places.loc[lines, ["source", "page"]].reset_index(drop=True)
        boxes[EDGES] = np.array([hearing.origins.boxes[cell] for hearing, _, cell in asked])
        for (hearing, _, cell), looks in zip(asked, second_look(boxes, thorough), strict=True):
            if looks is not None:
                hearing.add_looks(cell, looks)
        asked = [
            (hearing, wanted, cell)
            for hearing, wanted, cell in asked
            if cell in hearing.testimony and not _is_settled(hearing.sheet, wanted, cell, hearing.testimony[cell])
        ]


def worth_a_look(hearing: Hearing) -> list[Position]:
    """Those that are not just what their formula gives, the suspects of any check, and unsure ones that no sum pins."""
    sheet, has_box = hearing.sheet, hearing.has_image
    wanted = expect_precisely(sheet)
    is_exact = wanted.printed(wanted.places(sheet.values, sheet.shown)) == sheet.values
    is_exact |= wanted.exact == sheet.values
    for cell in (cell for cell in long_cells(wanted) if has_box[cell] and np.isfinite(sheet.readings[cell])):
        number = sheet.number(cell)
        places = int(wanted[cell].places(np.float64(number.value), number.decimals))
        is_exact[cell] = wanted[cell].printed_precisely(places) == Fraction(str(number.exact))
    is_unsure = hearing.origins.confidence < SURE
    is_read_key = sheet.layout.is_argument & (not sheet.layout.regular or bool(sheet.layout.outer))
    is_open = np.where(np.isnan(wanted.exact), is_unsure, ~is_exact | (is_unsure & is_read_key))
    cells: set[Position] = set()
    if sheet.layout.measured or sheet.before.max() >= 0:
        findings = find_culprits(sheet, hearing.hear)
        is_open &= ~(np.isnan(wanted.exact) & findings.pinned(*findings.bounds(SUMS), sheet.places()))
        cells.update(findings.changed, findings.suspects)
        for relation in (each for each in findings.as_read if each.kind in FORMULAS):
            inputs = relation.cells[~relation.holds]
            cells.update(divmod(at, sheet.read.shape[1]) for at in inputs[inputs != NO_CELL].tolist())
    return sorted(cell for cell in cells.union(places_of(is_open)) if has_box[cell])


def _is_settled(sheet: Sheet, wanted: Expectation, cell: Position, seen: Testimony) -> bool:
    """Whether a glance has confirmed a cell that agrees, or exposed a misreading."""
    if seen.failure or not seen.looks:
        return True
    expected, glance = wanted[cell], seen.looks[0][1]
    if np.isnan(expected.exact):
        return False
    places = int(expected.places(sheet.values[cell], sheet.shown[cell]))
    if expected.admits(seen.first):
        is_near = abs(sheet.values[cell] - expected.exact) * 10.0**places <= _NEAR_UNITS
        return seen.is_sure and glance.digits == seen.first.digits and is_near and sheet.before.max() < 0
    mending = seen.mending(expected, places)
    if mending is None or mending.digits == seen.first.digits:  # a glance may well lose a sign or a point
        return False
    return seen.votes(mending, seen.first.value) >= max(seen.votes(seen.first, mending.value), 1)
