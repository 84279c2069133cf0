"""The value of every name in a table, for whole arrays of rows."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tabproof.spec.formula import BUILT_IN, formula, shifted, to_places
from tabproof.spec.model import Column, Spec, Table

_ARGUMENT_PLACES, _SMALL_FIGURES = 10, 6
_WHOLE_FLOATS = 2.0**53


class Scope:
    """`given` holds arguments and measured data; everything else is computed from them, once and unrounded."""

    def __init__(self, spec: Spec, table: Table, given: Mapping[str, Any], before: Mapping[str, Any] = {}) -> None:
        self._spec, self._table, self._before = spec, table, before
        self._given, self._values = dict(given), dict(given)

    def __call__(self, text: str) -> Any:
        return np.asarray(formula(text)(self), dtype=float)

    def __getitem__(self, name: str) -> Any:
        if name not in self._values:
            definition = self._table.definition(name)
            if definition:
                self._values[name] = self(definition)
            else:
                value = np.nan if name in self._table.columns else (BUILT_IN | self._spec.constants).get(name, np.nan)
                self._values[name] = np.nan if isinstance(value, str) else value
        return self._values[name]

    def printed(self, name: str) -> Any:
        column = self._table.columns[name]
        if not column.formula:
            return self[name]
        return to_places(self[name], self.decimals(column, self[name]), column.rounding == "truncate")

    def previous(self, name: str) -> Any:
        return self._before.get(name, np.nan)

    def bind(self, name: str, value: Any) -> "Scope":
        return Scope(self._spec, self._table, self._values | {name: value}, self._before)

    def with_head_added(self) -> "Scope":
        """Where the heads hold further figures of the argument: the scope of the cells under them."""
        table = self._table
        if not table.head or not table.head_adds:
            return self
        row = self[table.key]
        whole = rounded_off(np.copysign(np.abs(row) + self[table.head] * self(table.head_adds), row))
        return Scope(self._spec, table, self._given | {table.key: whole}, self._before)

    def given_at(self, row: int, head: int) -> dict[str, Any]:
        """What was given for one cell of (rows, heads) arrays."""
        return {
            name: values[min(row, len(values) - 1), min(head, values.shape[1] - 1)].item()
            for name, values in self._given.items()
        }

    def decimals(self, column: Column, value: Any) -> Any:
        """How many decimals the book gives `value` in this column; NaN where only the cell can tell."""
        if column.places:
            return self(column.places)
        return np.nan if column.as_shown else places_for(value, column.figures)


def rounded_off(value: Any, scale: Any = None) -> Any:
    """Without the noise of float arithmetic: to ten decimals, or to more for numbers on a smaller scale."""
    places = np.maximum(places_for(value if scale is None else scale, _SMALL_FIGURES), _ARGUMENT_PLACES)
    with np.errstate(over="ignore", invalid="ignore"):
        steps = np.rint(value * 10.0**places)
    return np.where(np.abs(steps) < _WHOLE_FLOATS, shifted(steps, -places), value)


def places_for(value: Any, figures: Any) -> Any:
    """The decimals that show `value` to a number of significant figures."""
    size = np.abs(np.nan_to_num(value, nan=1.0, posinf=1.0, neginf=1.0))
    return figures - 1 - np.floor(np.log10(np.where(size > 0, size, 1.0)))


def section_arrays(table: Table) -> dict[str, np.ndarray]:
    """Each section variable, with one entry for each section."""
    rows = table.section_rows()
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
