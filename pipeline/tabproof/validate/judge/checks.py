"""What the formulas, the sums, the smooth columns and the run of arguments say of one sheet's readings."""

from fractions import Fraction

import numpy as np
from rapidfuzz.distance import Levenshtein

from tabproof import limits
from tabproof.arrays import Position
from tabproof.frames import RELATION_KINDS
from tabproof.validate.judge.culprits import find_culprits
from tabproof.validate.judge.second_look import Hearing
from tabproof.validate.relate.long_numbers import expect_precisely, long_cells
from tabproof.validate.relate.relation import NO_CELL, SUMS
from tabproof.wording import as_printed

_NEAR = 0.2  # as a share: a reading this close to its formula is trusted for its own decimals
_MOST_PLACES = 2 * limits.FIGURES


class Checks:
    """(rows, slots) arrays."""

    def __init__(self, hearing: Hearing) -> None:
        sheet, layout = hearing.sheet, hearing.sheet.layout
        self.sheet, self.origins, self.testimony = sheet, hearing.origins, hearing.testimony
        self.findings = find_culprits(sheet, hearing.hear)
        sheet.values, places = self.findings.values, sheet.places()
        self.low, self.high = self.findings.bounds(set(RELATION_KINDS) - {"argument"})
        self.wanted = expect_precisely(sheet)
        self._expect_what_sums_prove(places)
        self.agrees = sheet.read & self.wanted.agrees(sheet.readings, sheet.shown)
        long = long_cells(self.wanted)
        for cell in long:
            self.agrees[cell] = sheet.read[cell] and self.wanted[cell].admits(sheet.number(cell))
        self.is_checked = ~np.isnan(self.wanted.exact)
        self.places = self._places()
        self.expected = self.wanted.printed(self.places)
        slots = np.arange(len(layout.slots))
        is_key = layout.is_argument
        self.expected = sheet.with_arguments(self.expected)
        self.long = {cell: self.wanted[cell].printed_precisely(int(self.places[cell])) for cell in long}
        for cell, precise in self.long.items():
            self.expected[cell] = float(precise)
        self.vouchers = self.agrees & np.isin(slots, layout.checks)
        self.needs_a_check = np.array([bool(slot.column.formula) for slot in layout.slots]) | (
            is_key & bool(layout.checks)
        )

        # An argument that is read from the page is only as certain as the cells that vouch for it.
        is_free = not layout.regular and layout.key >= 0 and not layout.argument.text
        is_alone = ~self._rows_vouched_for()[:, None] if is_free else np.zeros((len(sheet.rows), 1), dtype=bool)
        is_alone = (is_alone & ~np.isin(slots, layout.outer)) | self._in_unfit_series()
        self.has_unfit_argument = (is_alone & ~is_key) | self._under_unfit_heads()
        self.is_checked &= ~(is_alone & is_key & self.agrees)
        self.is_pinned = self.is_checked & (self._admits_one_value() | (sheet.readings == self.expected) | is_key)
        is_bounded = sheet.read & self.findings.pinned(self.low, self.high, places)
        self.is_pinned |= is_bounded & (~self.is_checked | layout.is_adjusted)
        for cell, precise in self.long.items():
            is_exact = not self.wanted.units[cell] and not self.wanted.relative[cell]
            self.is_pinned[cell] = is_exact or (sheet.read[cell] and Fraction(str(sheet.number(cell).exact)) == precise)
        for cell, (suggestion, *_) in self.findings.suspects.items():
            self.expected[cell] = self.expected[cell] if self.is_checked[cell] else suggestion
        has_rule = np.array([bool(slot.column.blank) and not slot.column.optional for slot in layout.slots])
        self.breaks_blank_rule = sheet.read & has_rule & (self.wanted.optional > 0)
        self.is_systematic = np.zeros_like(self.agrees)  # set once all the sheets of a table are known

    def expected_text(self, cell: Position) -> str:
        return as_printed(self.long.get(cell, self.expected[cell]), self.places[cell])

    def _rows_vouched_for(self) -> np.ndarray:
        """By a cell of their own or, on a grid, by keeping the step of two neighbours that are."""
        sheet, is_vouched = self.sheet, self.vouchers.any(axis=1)
        above, below = sheet.neighbours()
        known = np.r_[np.where(is_vouched, sheet.arguments, np.nan), np.nan]
        steps = ((known[above] + known[below]) / 2, *(2 * known[side] - known[side[side]] for side in (above, below)))
        keeps_step = np.any([np.isclose(each[:-1], sheet.arguments, rtol=1e-9, atol=0) for each in steps], axis=0)
        return is_vouched | (keeps_step & [row.on_grid for row in sheet.rows])

    def _compared(self) -> np.ndarray:
        """The cells that a formula could have borne out."""
        return self.sheet.read & self.is_checked & (self.wanted.computed > 0)

    def _in_unfit_series(self) -> np.ndarray:
        """The cells of rows whose other arguments are read from the page, and not borne out by most of their cells."""
        sheet, layout = self.sheet, self.sheet.layout
        if not layout.outer:
            return np.zeros_like(self.agrees)
        votes, counts = (np.bincount(sheet.series, each.sum(axis=1)) for each in (self.vouchers, self._compared()))
        is_unfit = (votes == 0) | (votes * 2 < counts)
        return is_unfit[sheet.series, None] & (np.arange(len(layout.slots)) != layout.key)

    def _under_unfit_heads(self) -> np.ndarray:
        """The same for heads that are read from the page."""
        layout = self.sheet.layout
        is_unfit = np.zeros(len(layout.slots), dtype=bool)
        for head in layout.heads if layout.table.reads_heads else ():
            is_under_it = np.array([slot.head == head for slot in layout.slots])
            is_unfit[is_under_it] = self.vouchers[:, is_under_it].sum() * 2 <= self._compared()[:, is_under_it].sum()
        return is_unfit

    def _expect_what_sums_prove(self, places: np.ndarray) -> None:
        """From here on, such a cell is like one with a formula: a proved value, a total, or a part that a sum pins."""
        sheet, findings, wanted = self.sheet, self.findings, self.wanted
        low, high = findings.bounds((*SUMS, "curve"))
        is_summed = np.isfinite(np.subtract(*findings.bounds(SUMS)))
        is_pinned = is_summed & sheet.read & findings.pinned(low, high, places)
        for cell in findings.proved:
            is_pinned[cell] = True
        for relation in (each for each in findings.relations if each.kind in SUMS):
            is_total = relation.holds & (relation.cells[:, -1] != NO_CELL)
            cells = np.divmod(relation.cells[is_total, -1], sheet.read.shape[1])
            is_loose = ~is_pinned[cells] & np.isnan(wanted.exact[cells])
            cells = (cells[0][is_loose], cells[1][is_loose])
            made, scale = sheet.values[cells] + relation.excess[is_total][is_loose], 10.0 ** places[cells]
            wanted.exact[cells], wanted.decimals[cells] = np.rint(made * scale) / scale, places[cells]
            wanted.units[cells] = np.maximum((high - low)[cells], np.abs(made - sheet.values[cells])) * scale
        is_pinned &= np.isnan(wanted.exact)
        wanted.exact[is_pinned], wanted.decimals[is_pinned] = sheet.values[is_pinned], places[is_pinned]
        wanted.units[is_pinned] = wanted.relative[is_pinned] = wanted.truncate[is_pinned] = 0

    def _admits_one_value(self) -> np.ndarray:
        unit = 10.0**-self.places
        neighbours = (self.wanted.agrees(self.expected + way * unit, self.places) for way in (-1, 1))
        return ~np.logical_or(*neighbours)

    def _places(self) -> np.ndarray:
        """The decimals to publish. A cell that disagrees cannot be trusted for its own: it takes its neighbours'."""
        sheet, wanted = self.sheet, self.wanted
        as_read = wanted.places(sheet.readings, sheet.shown)
        size = np.floor(np.log10(np.where(np.abs(wanted.exact) > 0, np.abs(wanted.exact), 1)))
        places, at_own = as_read.copy(), wanted.printed(as_read)
        disagrees = np.isnan(wanted.decimals) & self.is_checked & ~self.agrees
        for row, slot in np.argwhere(disagrees & self.agrees.any(axis=0)).tolist():
            peers = np.argwhere(self.agrees[:, slot] & (sheet.sections == sheet.sections[row]))[:, 0]
            read, right = (as_printed(v, as_read[row, slot]) for v in (sheet.readings[row, slot], at_own[row, slot]))
            is_near = abs(sheet.readings[row, slot] - wanted.exact[row, slot]) < _NEAR * abs(wanted.exact[row, slot])
            # A reading of another order of size has a wrong point, however like its digits are.
            is_alike = len(read) == len(right) > 2 and Levenshtein.distance(read, right) <= 2
            is_alike = is_alike and len(read.lstrip("-0.")) == len(right.lstrip("-0."))
            is_finer = len(peers) and as_read[row, slot] > as_read[peers, slot].max()
            if is_finer or (len(peers) and not is_near and not is_alike):
                alike = peers[size[peers, slot] == size[row, slot]]
                peers = alike if len(alike) else peers
                places[row, slot] = as_read[peers[np.abs(peers - row).argmin()], slot]
        return np.clip(places, -_MOST_PLACES, _MOST_PLACES).astype(int)
