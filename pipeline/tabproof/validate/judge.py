"""Compare each placed reading with its formula, and give it a status and a reason."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from rapidfuzz.distance import Levenshtein

from tabproof.validate.blame import Blame, Cell, assign_blame, inputs_of
from tabproof.validate.doubts import CLEAR
from tabproof.validate.expectation import Expectation
from tabproof.validate.sheet import Sheet
from tabproof.validate.stream import EDGES, Stream
from tabproof.validate.witness import Testimony, substitutions
from tabproof.validate.wording import address_json, as_printed, listed, plain


class Judge:
    """One sheet's verdicts, as (rows, slots) arrays."""

    def __init__(self, sheet: Sheet, stream: Stream, testimony: dict[Cell, Testimony]) -> None:
        self.sheet, self.stream, self.testimony, self.layout = sheet, stream, testimony, sheet.layout
        confirmed = {cell for cell, seen in testimony.items() if seen.confirms(self._digits_read(cell))}
        self.blame: Blame = assign_blame(sheet, {cell: seen.values for cell, seen in testimony.items()}, confirmed)
        self.wanted: Expectation = sheet.expect()
        self.agree = sheet.read & self.wanted.agrees(sheet.readings, sheet.shown)
        self.governed = ~np.isnan(self.wanted.exact)
        self.places = self._places()
        self.expected = self.wanted.printed(self.places)
        if self.layout.key >= 0:
            self.expected[:, self.layout.key] = sheet.arguments
        self.value = np.where(self.agree | ~self.governed, sheet.readings, self.expected)
        tests = [~sheet.read & self.governed, np.isnan(self.value), ~self.governed, ~self.agree, sheet.repair != ""]
        names = ["reconstructed", "unresolved", "unchecked", "corrected", "cleaned"]
        self.status = np.select(tests, names, "verified").astype(object)
        self.reason = np.full(self.status.shape, None, dtype=object)
        self.doubt = np.zeros(self.status.shape)
        self.vouchers = self.agree & np.isin(np.arange(len(self.layout.slots)), self.layout.checks)
        for row, slot in np.argwhere(self.status != "verified").tolist():
            self.reason[row, slot] = self._reason(row, slot)
        self._apply_blame()
        self._doubt_lone_arguments()
        self._doubt_lone_inputs(confirmed)
        outside = (self.value < self.wanted.low) | (self.value > self.wanted.high)
        self._leave_unresolved(outside, "It lies outside the range that the spec gives its column.", 1.0)

    def give_up(self, cells: np.ndarray, reason: str, doubt: float = 1.0) -> None:
        """Leave the marked cells unresolved, unless they stand as they were read."""
        self._leave_unresolved(cells & np.isin(self.status, ["corrected", "reconstructed"]), reason, doubt)

    def _leave_unresolved(self, cells: Any, reason: str, doubt: float) -> None:
        self.status[cells], self.value[cells] = "unresolved", np.nan
        self.reason[cells], self.doubt[cells] = reason, doubt

    def hear_witnesses(self) -> None:
        rights = {cell: self._digits_published(cell) for cell in self.testimony if self.status[cell] == "corrected"}
        proven = Counter(
            (self._page_of(cell), change)
            for cell, right in rights.items()
            if self.testimony[cell].count(right)
            for change in substitutions(self._digits_read(cell), right)
        )
        for cell, seen in self.testimony.items():
            read = self._digits_read(cell)
            if cell not in rights:
                if self.status[cell] != "reconstructed":
                    self._take_second_reading(cell, seen)
                continue
            if seen.confirms(read, rights[cell]) and not self._could_fool_all(cell, rights[cell], proven):
                self.status[cell], self.doubt[cell] = "misprint", 0.8
                self.reason[cell] += f" A second look by {listed(seen.readers_of(read))} confirms the ink."
            elif readers := seen.readers_of(rights[cell]):
                self.reason[cell] += f" Misread: a second look by {listed(readers)} sees those digits."
                self.doubt[cell] = 0
            else:
                self.reason[cell] += " The image cannot decide between a misprint and a misreading."
                self.doubt[cell] = 0.5

    def _could_fool_all(self, cell: Cell, right: str, proven: Counter[tuple[int, tuple[str, str]]]) -> bool:
        """Readers share their crop, which may lack a digit, and can all fall for one worn figure.

        `proven` counts the confusions that a second look has exposed, by page. One that shows on the cell's page,
        or several times in the book, and that would alone explain the cell, leaves the ink in doubt.
        """
        read, reading = self._digits_read(cell), self.sheet.readings[cell]
        is_unsure = self.stream.confidence[self.sheet.first[cell]] < CLEAR
        if np.isnan(reading) or is_unsure or right.startswith(read) or right.endswith(read):
            return True
        page = self._page_of(cell)
        known = {
            c
            for c in substitutions(read, right)
            if proven[page, c] or sum(n for (_, o), n in proven.items() if o == c) > 2
        }
        if not known:
            return False
        mended = "".join(meant if (seen, meant) in known else seen for seen, meant in zip(read, right, strict=True))
        return bool(self.wanted[cell].agrees(reading * int(mended) / max(int(read), 1), self.sheet.shown[cell]))

    def _page_of(self, cell: Cell) -> int:
        return int(self.stream.page[self.stream.line[self.sheet.first[cell]]])

    def _digits_published(self, cell: Cell) -> str:
        return self.stream.parser.parse(as_printed(self.value[cell], self.places[cell])).digits

    def _take_second_reading(self, cell: Cell, seen: Testimony) -> None:
        """The formula cannot tell two close readings apart, and says nothing of measured data; the readers can."""
        better = seen.favourite()
        if better is None or seen.count(better.digits) <= 1 + seen.count(self._digits_read(cell)):
            return
        if cell[1] == self.layout.key or cell in self.blame.unclear or self._feeds_a_formula(cell[1]):
            return
        if self.governed[cell] and not self.wanted[cell].agrees(np.float64(better.value), better.decimals):
            return
        if self.governed[cell] and self.status[cell] == "unresolved":
            return
        self.status[cell], self.value[cell], self.places[cell] = "corrected", better.value, better.decimals
        shown = as_printed(better.value, better.decimals)
        self.reason[cell] = f"Misread: a second look by {listed(seen.readers_of(better.digits))} sees {shown}."

    def _feeds_a_formula(self, slot: int) -> bool:
        table, name = self.layout.table, self.layout.slots[slot].name
        texts = [column.formula for column in table.columns.values() if column.formula]
        return any(
            name in table.earlier_inputs(t) or (slot in self.layout.measured and name in table.inputs(t)) for t in texts
        )

    def _digits_read(self, cell: Cell) -> str:
        return self.sheet.rows[cell[0]].cells[cell[1]].number.digits

    def _places(self) -> np.ndarray:
        """The decimals to publish. A cell that disagrees cannot be trusted for its own: it takes its neighbours'."""
        sheet, wanted = self.sheet, self.wanted
        own = wanted.places(sheet.readings, sheet.shown)
        size = np.floor(np.log10(np.where(np.abs(wanted.exact) > 0, np.abs(wanted.exact), 1)))
        places, at_own = own.copy(), wanted.printed(own)
        for row, slot in np.argwhere(np.isnan(wanted.decimals) & self.governed & ~self.agree).tolist():
            peers = np.argwhere(self.agree[:, slot] & (sheet.sections == sheet.sections[row]))[:, 0]
            read, right = (as_printed(v, own[row, slot]) for v in (sheet.readings[row, slot], at_own[row, slot]))
            is_near = abs(sheet.readings[row, slot] - wanted.exact[row, slot]) < 0.2 * abs(wanted.exact[row, slot])
            # A reading of another order of size has a wrong point, however like its digits are.
            is_alike = len(read) == len(right) > 2 and Levenshtein.distance(read, right) <= 2
            is_alike = is_alike and len(read.lstrip("-0.")) == len(right.lstrip("-0."))
            if len(peers) and not is_near and not is_alike:
                alike = peers[size[peers, slot] == size[row, slot]]
                peers = alike if len(alike) else peers
                places[row, slot] = own[peers[np.abs(peers - row).argmin()], slot]
        return np.clip(places, -15, 15).astype(int)

    def _reason(self, row: int, slot: int) -> str | None:
        sheet, status, own = self.sheet, self.status[row, slot], self.layout.slots[slot]
        if status in ("cleaned", "unchecked"):
            repair = (
                sheet.repair[row, slot] and f"Read as {as_printed(sheet.readings[row, slot], sheet.shown[row, slot])}: "
            )
            repair = repair and f"{repair}{sheet.repair[row, slot]}."
            lacks_input = status == "unchecked" and own.column.formula
            return " ".join(filter(None, (repair, lacks_input and "An input of its formula was not read."))) or None
        if status == "unresolved":
            self.doubt[row, slot] = 1.0
            what = "The text spells no number" if sheet.read[row, slot] else "The source holds no reading of this cell"
            return f"{what}, and no formula can supply it."
        right = as_printed(self.expected[row, slot], self.places[row, slot])
        names = list(dict.fromkeys(self.layout.slots[at].name for at in np.flatnonzero(self.vouchers[row])))
        agreeing = f"{listed(names)} {'agrees' if len(names) == 1 else 'agree' if len(names) == 2 else 'all agree'}"
        if status == "reconstructed":
            whole = "" if sheet.read[row].any() else ", nor of its row, which the rows around it imply"
            return f"The source holds no reading of this cell{whole}. The spec gives {right}."
        if slot != self.layout.key:
            if own.column.bar_logarithm and self.expected[row, slot] < 0:
                return f"The formula gives {right}, a logarithm printed with a bar that was not read as one."
            agreeing = "other cells agree" if own.name in names else agreeing
            placed = f"in its row, {agreeing}" if names else "it is placed by its argument and the rows around it"
            return f"The formula gives {right}; {placed}."
        fault = "does not continue the run of its column"
        if self.layout.regular and np.isnan(self.layout.index(sheet.sections[row], sheet.readings[row, slot])):
            step = own.column.step and float(
                np.ravel(self.layout.scope(sheet.sections[row], [0.0])(own.column.step))[0]
            )
            fault = f"is off its {plain(step)} step" if step else "is not among its listed values"
        elif not self.layout.regular:
            fault = "does not fit its row"
        return (
            f"{own.name} {fault}, and {f'{agreeing} with' if names else 'the rows around it leave room for'} {right}."
        )

    def _apply_blame(self) -> None:
        for cell, reason in self.blame.moved.items():
            self.status[cell], self.value[cell], self.reason[cell] = "corrected", self.sheet.values[cell], reason
            self.doubt[cell] = 0.4
        for cell, reason in self.blame.unclear.items():
            self._leave_unresolved(cell, reason, 1.0)

    def _doubt_lone_inputs(self, confirmed: set[Cell]) -> None:
        """A cell far from its formula is at fault only if the measured data behind the formula is certain."""
        sheet = self.sheet
        for row, slot in np.argwhere(self.status == "corrected").tolist() if self.layout.measured else ():
            inputs = [cell for cell in inputs_of(sheet, row, slot) if cell[1] in self.layout.measured]
            vouched = {cell for at in np.flatnonzero(self.vouchers[row]) for cell in inputs_of(sheet, row, int(at))}
            if set(inputs) - vouched - confirmed:
                right = self._digits_published((row, slot))
                seen = self.testimony.get((row, slot))
                if Levenshtein.distance(self._digits_read((row, slot)), right) > 2 and not (seen and seen.count(right)):
                    reason = (
                        "It is far from its formula, whose measured input nothing vouches for. Either may be wrong."
                    )
                    self._leave_unresolved((row, slot), reason, 1.0)

    def _doubt_lone_arguments(self) -> None:
        """An argument that is read from the page is only as certain as the cells that vouch for it."""
        layout = self.layout
        if layout.regular or layout.key < 0:
            return
        lone = ~self.vouchers.any(axis=1)
        as_read = lone & self.agree[:, layout.key]
        self.status[as_read, layout.key] = "unchecked"
        self.reason[as_read, layout.key] = (
            "No other cell of its row vouches for this argument." if layout.checks else None
        )
        others = np.arange(len(layout.slots)) != layout.key
        self.give_up(lone[:, None] & others, "No cell of this row fits its argument, so either may be wrong.")

    def frame(self) -> pd.DataFrame:
        """One row for each reading, each label, and each cell that the book printed and the source lacks."""
        sheet, layout, tokens = self.sheet, self.layout, self.stream.tokens
        labels = np.full(sheet.read.shape, None, dtype=object)
        for number, row in enumerate(sheet.rows):
            for slot, text in row.labels.items():
                labels[number, slot] = text
        is_text = np.array([slot.column.text for slot in layout.slots])
        self.status[:, is_text], self.reason[:, is_text], self.doubt[:, is_text] = "unchecked", None, 0
        rows, slots = np.nonzero(sheet.read | self._printed() | is_text)
        at = (rows, slots)
        read, first, last = sheet.read[at], sheet.first[at], sheet.last[at]
        row_lines = np.array([row.line for row in sheet.rows])[rows]
        lines = np.where(read, self.stream.line[first], row_lines)
        place = tokens.iloc[np.where(read, first, self.stream.bounds[row_lines])].reset_index(drop=True)
        place[EDGES] = np.where(read[:, None], self.stream.box(first, last), np.nan)
        place["line"] = place["line"].where(read & place["x0"].isna())
        stems = [address_json(layout.address(row.section, row.argument))[:-1] for row in sheet.rows]
        head = layout.table.head or ""
        tails = ["}" if slot.head is None else ", " + address_json({head: slot.head})[1:] for slot in layout.slots]
        spans = zip(lines.tolist(), sheet.start[at].tolist(), sheet.end[at].tolist(), strict=True)
        columns: dict[str, Any] = {
            "book": layout.spec.name,
            "table": layout.name,
            "address": [stems[row] + tails[slot] for row, slot in zip(rows.tolist(), slots.tolist(), strict=True)],
            "column": np.array([slot.name for slot in layout.slots], dtype=object)[slots],
            "raw": [self.stream.lines[line][start:end] or None for line, start, end in spans],
            "line_id": lines,
            "label": labels[at],
        }
        arrays = {
            "expected": self.expected, "value": self.value, "status": self.status, "reason": self.reason,
            "reading": sheet.readings, "exact": self.wanted.exact, "decimals": self.places, "shown": sheet.shown,
            "repair": sheet.repair, "doubt": self.doubt, "start": sheet.start, "end": sheet.end,
        }  # fmt: skip
        located = place[["source", "page", "line", "x0", "y0", "x1", "y1"]]
        return located.assign(**columns, **{name: array[at] for name, array in arrays.items()})

    def _printed(self) -> np.ndarray:
        """The cells that must have been printed: all that are not optional, and blanks between two under the heads."""
        columns = [slot.column for slot in self.layout.slots]
        across = self.sheet.read & np.array([column.across for column in columns])
        inside = np.maximum.accumulate(across, axis=1) & np.maximum.accumulate(across[:, ::-1], axis=1)[:, ::-1]
        in_text = (inside & self.governed) | np.array([not (column.optional or column.range_end) for column in columns])
        on_grid = np.array([row.on_grid for row in self.sheet.rows])
        return np.where(on_grid[:, None], np.arange(len(columns)) == self.layout.key, in_text)
