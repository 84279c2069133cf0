"""The value of every name in a table, for whole arrays of rows."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tabproof.spec.formula import BUILT_IN, formula, to_places
from tabproof.spec.model import Column, Spec, Table


class Scope:
    """`given` holds arguments and measured data; everything else is computed from them, once and unrounded."""

    def __init__(self, spec: Spec, table: Table, given: Mapping[str, Any], before: Mapping[str, Any] = {}) -> None:
        self._spec, self._table, self._before = spec, table, before
        self._values = dict(given)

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

    def decimals(self, column: Column, value: Any) -> Any:
        """How many decimals the book gives `value` in this column; NaN where only the cell can tell."""
        if column.places:
            return self(column.places)
        return np.nan if column.as_shown else places_for(value, column.figures)


def places_for(value: Any, figures: Any) -> Any:
    """The decimals that show `value` to a number of significant figures."""
    size = np.abs(np.nan_to_num(value, nan=1.0, posinf=1.0, neginf=1.0))
    return figures - 1 - np.floor(np.log10(np.where(size > 0, size, 1.0)))


def section_arrays(table: Table) -> dict[str, np.ndarray]:
    """Each section variable, with one entry for each section."""
    rows = table.section_rows()
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
