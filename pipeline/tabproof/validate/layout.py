"""One printed form of a table: its slots from left to right, and what the spec expects in them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tabproof.clean.numbers import Parser
from tabproof.spec import Column, Spec
from tabproof.spec.checks import constant_in_section
from tabproof.spec.expectation import Expectation
from tabproof.spec.formula import shifted
from tabproof.spec.model import TotalRow, slot_label
from tabproof.spec.scope import Scope, places_for, rounded_off, section_arrays

_MOST_CANDIDATES = 3000
_BATCH = 128
_MOST_PLACES, _FINEST_FIGURES = 10, 6
_SAME = 1e-9  # as a share of an argument, or of 1 if that is less
INFINITE_INDEX = 2.0**37  # of ∞, beyond any step


@dataclass(frozen=True)
class Slot:
    name: str
    column: Column
    head: float | str | None

    @property
    def label(self) -> str:
        return slot_label(self.name, self.head)


class Layout:
    """A table under one list of heads."""

    def __init__(self, spec: Spec, name: str, heads: list[float | str]) -> None:
        self.spec, self.name, self.table, self.heads = spec, name, spec.tables[name], heads
        table = self.table
        self.slots = _slots(table.columns, heads)
        self.where = {name: [i for i, slot in enumerate(self.slots) if slot.name == name] for name in table.columns}
        self.key = -1 if table.numbered else self.where[table.key][0]
        self.outer = [self.where[name][0] for name in table.outer_keys]
        self.is_composed = spec.is_composed(table)
        self.argument = table.columns.get(table.key, Column())
        self.sections = section_arrays(table)
        self.section_count = len(next(iter(self.sections.values()), [0]))
        self.regular = bool(self.argument.step or self.argument.values) and not self.argument.text
        # A recurrence cannot vouch for a row that stands alone, so it takes no part in placing.
        self.checks = [
            index
            for index, slot in enumerate(self.slots)
            if slot.column.formula and not table.earlier_inputs(slot.column.formula)
        ]
        self.inputs = [i for i, slot in enumerate(self.slots) if not slot.column.formula and i != self.key]
        self.measured = [i for i in self.inputs if i not in self.outer]
        self.is_argument = np.isin(np.arange(len(self.slots)), [self.key, *self.outer])
        self.required = sum(not slot.column.may_be_blank and not slot.column.below for slot in self.slots)
        adjusted = {name for whole in table.wholes if whole.adjusted for name in whole.of}
        self.is_adjusted = np.array([slot.name in adjusted for slot in self.slots])
        self.parser = Parser(spec.notation)
        # Those with a column of numbers to themselves, besides the key; and for each of the others, the slot above it.
        self.printed_slots = [
            at
            for at, slot in enumerate(self.slots)
            if at != self.key and not (slot.column.text or slot.column.range_end or slot.column.below)
        ]
        self.above = {
            at: self.parts_of([slot.column.below], slot.head)[0]
            for at, slot in enumerate(self.slots)
            if slot.column.below
        }
        self._fixed = {
            name: bool(column.places) and constant_in_section(spec, table, column.places or "0")
            for name, column in table.columns.items()
        }
        self._steps = np.broadcast_to(Scope(spec, table, self.sections)(self.argument.step or "1"), self.section_count)
        self._listed = np.array(self.argument.values or [] if self.regular else [])
        self._has_two_zeros = bool(table.head_adds)
        self._arguments: dict[tuple[int, int], list[float]] = {}
        self._indexes: dict[tuple[int, float], float] = {}
        self._expected: dict[tuple[int, int], Expectation] = {}

    def parts_of(self, names: list[str], head: float | str | None) -> list[int]:
        """The slots of some columns: under one head, or under all."""
        return [
            at
            for at, slot in enumerate(self.slots)
            if slot.name in names and (head is None or slot.head in (None, head))
        ]

    @cached_property
    def is_share(self) -> np.ndarray:
        """A mask of the slots whose formula is a ratio of measured cells: it stays the same if they are all doubled."""
        measured = {self.slots[at].name for at in self.measured}
        formulas = [slot.column.formula for slot in self.slots]
        uses = [self.table.inputs(text) if text else set() for text in formulas]
        is_of_measures = np.array(
            [bool(names & measured) and not names & {self.table.key, *self.table.outer_keys} for names in uses]
        )
        if not is_of_measures.any():
            return is_of_measures
        trial = np.sqrt(np.arange(len(self.slots)) + 2.0) * [[1], [2]]
        once, twice = self._expect(0, [np.nan] * 2, trial).exact
        return is_of_measures & np.isclose(once, twice, rtol=_SAME, atol=0)

    def slots_of(self, total: TotalRow) -> list[int]:
        """Those that a row of totals adds up or averages. Shares do not add up, unless the spec says so."""
        others = {name for each in self.table.entries_like(total) if each is not total for name in each.columns}
        return [
            at
            for at, slot in enumerate(self.slots)
            if not self.is_argument[at] and not slot.column.text
            if slot.name in total.columns
            or not (total.columns or slot.name in others or (self.is_share[at] and not total.mean))
        ]

    def with_slots_below(self, slots: set[int]) -> frozenset[int]:
        slots = set(slots)
        for lower, upper in self.above.items():
            slots |= {lower} if upper in slots else set()
        return frozenset(slots)

    def with_slots_above(self, slots: set[int]) -> set[int]:
        slots = set(slots)
        for lower, upper in reversed(self.above.items()):
            slots |= {upper} if lower in slots else set()
        return slots

    def meant(self, printed: np.ndarray) -> np.ndarray:
        """(rows, slots) readings, with each that stands for another value replaced by that."""
        meant = printed.copy()
        for name, column in self.table.columns.items():
            if column.stands_for:
                meant[:, self.where[name]] = self.meaning(name, printed[:, self.where[name]])
        return meant

    def meaning(self, name: str, printed: Any) -> Any:
        text = self.table.columns[name].stands_for
        return np.round(Scope(self.spec, self.table, {name: printed})(text), _MOST_PLACES) if text else printed

    def scope(self, sections: Any, arguments: Any, readings: Any = None, before: Any = None) -> Scope:
        """Names as (rows, 1) arrays, or (rows, heads) where they run across."""
        given: dict[str, Any] = {name: values[sections].reshape(-1, 1) for name, values in self.sections.items()}
        if self.table.head:
            given[self.table.head] = np.array([self.heads])
        if readings is not None:
            given |= {self.slots[i].name: readings[:, self.where[self.slots[i].name]] for i in self.inputs}
        given[self.table.key] = np.reshape(arguments, (-1, 1))
        earlier = {} if before is None else {name: before[:, slots] for name, slots in self.where.items()}
        return Scope(self.spec, self.table, given, earlier)

    def expect(self, sections: Any, arguments: Any, readings: Any = None, before: Any = None) -> Expectation:
        """A (rows, slots) expectation. `readings` supply measured inputs; `before` is each row's predecessor."""
        wanted = self._expect(sections, arguments, readings, before)
        for whole in (whole for whole in self.table.wholes if whole.adjusted):
            slots = self.parts_of(whole.of, None)
            wanted.units[:, slots] += np.abs(shortfall(wanted[:, slots], whole.make))[:, None]
        return wanted

    def _expect(self, sections: Any, arguments: Any, readings: Any = None, before: Any = None) -> Expectation:
        of_row = self.scope(sections, arguments, readings, before)
        under_heads = of_row.with_head_added()
        # Rows come last in memory, so that each column is filled in one stretch.
        wanted = Expectation(Expectation.empty((len(self.slots), len(arguments))).data.swapaxes(1, 2))
        for name, column in self.table.columns.items():
            scope, is_argument = under_heads if column.across else of_row, self.is_argument[self.where[name][0]]
            exact = scope[name] if column.formula or is_argument else np.nan
            part = wanted[:, _as_slice(self.where[name])].fill(scope, column, exact, self._fixed[name])
            if is_argument:
                # The key is no rounded result: a reading agrees only if it is that very number.
                part.truncate[...] = 0
                part.units[...] = -0.499
        return wanted

    def expect_row(self, section: int, argument: float) -> Expectation:
        """One row at face value. Regular arguments are computed in batches, since neighbours are asked for next."""
        if not self.regular:
            return self.expect(section, [argument]).at_face_value()[0]
        batch, offset = divmod(int(self.index_of(section, argument)), _BATCH)
        if (section, batch) not in self._expected:
            self._expected[section, batch] = self.expect(section, self._batch(section, batch)).at_face_value()
        return self._expected[section, batch][offset]

    def index_of(self, section: int, argument: float) -> float:
        """`index` for one argument. Placing asks this of every row, and mostly of one that `argument_of` gave."""
        known = self._indexes.get((section, argument)) if argument else None  # a dict takes -0.0 for 0.0
        return float(self.index(section, argument)) if known is None else known

    def argument_of(self, section: int, index: float) -> float:
        """`argument_at` for one index."""
        batch, offset = divmod(int(index), _BATCH)
        return self._batch(section, batch)[offset]

    def _batch(self, section: int, batch: int) -> list[float]:
        if (section, batch) not in self._arguments:
            indexes = batch * _BATCH + np.arange(_BATCH, dtype=float)
            arguments = self._arguments[section, batch] = self.argument_at(section, indexes).tolist()
            self._indexes |= {(section, each): at for each, at in zip(arguments, indexes.tolist(), strict=True)}
        return self._arguments[section, batch]

    def index(self, section: Any, arguments: Any) -> Any:
        """Each argument's place on its step or in its list, or NaN. A free argument within bounds is its own index."""
        arguments = np.asarray(arguments, dtype=float)
        if len(self._listed):
            order = np.argsort(self._listed)
            at = order[np.minimum(np.searchsorted(self._listed[order], arguments - _slack(arguments)), len(order) - 1)]
            return np.where(np.isclose(self._listed[at], arguments, rtol=0, atol=2 * _slack(arguments)), at, np.nan)
        inside = self._inside(arguments)
        if not self.regular:
            return np.where(inside, arguments, np.nan)
        steps = (arguments - (self.argument.min or 0)) / self._steps[section]
        with np.errstate(invalid="ignore"):
            is_on_step = inside & (np.abs(steps - np.rint(steps)) < 1e-4) & (np.abs(steps) < 1e12)
        # Where the heads add figures, -0.0 is a row of its own, before 0.0.
        indexes = np.where(is_on_step, np.rint(steps) - (np.signbit(arguments) & self._has_two_zeros), np.nan)
        return np.where(arguments == np.inf, INFINITE_INDEX, indexes) if self.argument.max == np.inf else indexes

    def argument_at(self, section: int, indexes: Any) -> Any:
        indexes = np.asarray(indexes)
        if len(self._listed):
            inside = (indexes >= 0) & (indexes < len(self._listed))
            return np.where(inside, self._listed[np.where(inside, indexes, 0).astype(int)], np.nan)
        start, step = self.argument.min or 0, self._steps[section]
        arguments = rounded_off(start + indexes * step, step) + 0.0
        if self._has_two_zeros:
            arguments = np.where(arguments < 0, -np.abs(rounded_off(arguments + step, step)), arguments)
        if self.argument.max == np.inf:
            arguments = np.where(indexes == INFINITE_INDEX, np.inf, arguments)
        return np.where(self._inside(arguments), arguments, np.nan)

    def between(self, section: int, one: float, other: float) -> np.ndarray:
        """The arguments that could lie strictly between two, the roundest first."""
        if self.regular:
            low, high = sorted((int(self.index(section, one)), int(self.index(section, other))))
            return self.argument_at(section, np.arange(low + 1, min(high, low + _MOST_CANDIDATES)))
        low_value, high_value = sorted((one, other))
        between: list[np.ndarray] = []
        size = max(abs(one), abs(other))
        if not 0 < size < np.inf:
            return np.empty(0)
        power, finest = int(np.ceil(np.log10(size))), -max(places_for(size, _FINEST_FIGURES), _MOST_PLACES)
        while 0 < (high_value - low_value) / 10.0**power <= _MOST_CANDIDATES and power > finest:
            multiples = np.arange(np.floor(low_value / 10.0**power), np.ceil(high_value / 10.0**power) + 1)
            between.append(shifted(multiples[(multiples % 10 != 0) | (not between)], power))
            power -= 1
        values = np.concatenate([np.empty(0), *between])
        return values[(values > low_value + _slack(size)) & (values < high_value - _slack(size)) & self._inside(values)]

    def address(self, section: int, outer: tuple[float, ...], argument: float | str) -> Mapping[str, float | str]:
        address = {name: self.sections[name][section].item() for name in self.table.sections}
        return address | dict(zip(self.table.outer_keys, outer, strict=False)) | {self.table.key: argument}

    def _inside(self, arguments: Any) -> Any:
        low, high = self.argument.min, self.argument.max
        lowest = -np.inf if low is None else low - _slack(low)
        highest = np.inf if high is None else high + _slack(high)
        return (arguments >= lowest) & (arguments <= highest)


def shortfall(shares: Expectation, whole: float) -> np.ndarray:
    """The units of the last place by which each row's rounded shares miss their whole, if rounding can do that."""
    places = np.nanmax(shares.decimals, axis=1)
    units = np.rint((whole - np.nansum(shares.printed(shares.decimals), axis=1)) * 10.0**places)
    reach = (np.isfinite(shares.exact) * (1 + shares.truncate) / 2).sum(axis=1)
    return np.where(np.abs(units) <= reach, units, 0)


def _as_slice(slots: list[int]) -> slice:
    """A column's slots are evenly spaced."""
    return slice(slots[0], slots[-1] + 1, slots[1] - slots[0] if len(slots) > 1 else 1)


def _slack(argument: Any) -> Any:
    return _SAME * np.fmin(np.abs(argument), 1)


def layouts_of(spec: Spec) -> list[Layout]:
    return [Layout(spec, name, heads) for name, table in spec.tables.items() for heads in table.head_sets]


def _slots(columns: dict[str, Column], heads: list[float | str]) -> list[Slot]:
    """Neighbouring `across` columns repeat together under each head."""
    slots: list[Slot] = []
    group: list[tuple[str, Column]] = []
    for name, column in [*columns.items(), ("", Column())]:
        if column.across:
            group.append((name, column))
            continue
        slots += [Slot(*each, head) for head in heads for each in group] + [Slot(name, column, None)]
        group = []
    return slots[:-1]
