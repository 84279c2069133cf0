"""The readings of each formula column, placed although the spec's constants are only approximate."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tabproof.spec import Column, Spec
from tabproof.spec.expectation import Expectation
from tabproof.spec.model import Tolerance
from tabproof.structure.stored import Stored
from tabproof.validate.bind import bind
from tabproof.validate.layout import Layout
from tabproof.validate.sheet import Sheet, sheets_of
from tabproof.validate.stored_views import numeric_tables
from tabproof.validate.stream import Row, Stream

_LOOSENESS = (0.004, 0.03, 0.15)


@dataclass
class Readings:
    """One column. It follows later changes to the spec's constants and to the column's rounding and tolerance."""

    table: str
    name: str
    spec: Spec
    parts: list[tuple[Sheet, np.ndarray]]

    def __post_init__(self) -> None:
        self.values = np.concatenate([sheet.readings[mask] for sheet, mask in self.parts])
        self.shown = np.concatenate([sheet.shown[mask] for sheet, mask in self.parts])
        table = self.spec.tables[self.table]
        self.constants = sorted(table.inputs(self.column.formula or "0") & set(self.spec.constants))

    @property
    def column(self) -> Column:
        return self.spec.tables[self.table].columns[self.name]

    def expect(self) -> Expectation:
        return Expectation.join([sheet.expect()[mask] for sheet, mask in self.parts])

    def agreeing(self) -> int:
        return int(self.expect().agrees(self.values, self.shown).sum())

    def residuals(self, wanted: Expectation | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Reading minus formula in units of the last place, from the middle of the rounding rule; and that unit."""
        wanted = wanted or self.expect()
        places = wanted.places(self.values, self.shown)
        return (self.values - wanted.band(places)[0]) * 10.0**places, 10.0**-places

    def groupings(self) -> list[np.ndarray]:
        """Ways to sort the cells along which a wrong formula shows as a trend."""
        cells = [(sheet, np.nonzero(mask)) for sheet, mask in self.parts]
        sections = np.concatenate([sheet.sections[rows] for sheet, (rows, _) in cells])
        heads = np.concatenate([at * 1000 + slots for at, (_, (_, slots)) in enumerate(cells)])
        arguments = np.concatenate([sheet.arguments[rows] for sheet, (rows, _) in cells])
        tenths = [np.argsort(np.argsort(each, kind="stable")) * 10 // len(each) for each in (arguments, self.values)]
        return [sections, heads, *tenths]


def place_readings(spec: Spec, tokens: pd.DataFrame, stored: Stored, loosely: bool) -> list[Readings]:
    """Loosely: under the narrowest tolerance that places nearly as many agreeing cells as any."""
    rows, agreeing = _place(spec, tokens, stored, 0)
    attempts = [(rows, agreeing)]
    for looseness in _LOOSENESS if loosely and agreeing < 0.6 * (tokens["kind"] == "number").sum() else ():
        attempts.append(_place(spec, tokens, stored, looseness))
        if 0 < attempts[-1][1] < 1.1 * attempts[-2][1]:
            break
    rows = next(each for each, score in attempts if score >= 0.95 * max(score for _, score in attempts))
    layouts = {old: Layout(spec, old.name, old.heads) for old in {row.layout for row in rows}}
    for row in rows:
        row.layout = layouts[row.layout]
    sheets, placed = sheets_of(rows), []
    for table, definition in spec.tables.items():
        for name in (name for name, column in definition.columns.items() if column.formula):
            parts = [(sheet, _usable(sheet, name)) for sheet in sheets if sheet.layout.name == table]
            if any(mask.any() for _, mask in parts):
                placed.append(Readings(table, name, spec, parts))
    return placed


def _usable(sheet: Sheet, name: str) -> np.ndarray:
    """The column's readings, but for logarithms whose bar was lost."""
    wanted = sheet.expect()
    lost_bar = (wanted.bar > 0) & (wanted.exact < 0) & (sheet.readings > 0)
    return sheet.in_column(name) & ~np.isnan(sheet.readings) & ~lost_bar


def _place(spec: Spec, tokens: pd.DataFrame, stored: Stored, looseness: float) -> tuple[list[Row], int]:
    """The rows, and how many of their cells agree. A column that rests on an unknown is placed as measured data."""
    loose = spec.model_copy(deep=True)
    unknown = {name for name, value in spec.constants.items() if value == "unknown"}
    for name, table in loose.tables.items():
        for column in (column for column in table.columns.values() if column.formula):
            if unknown & spec.tables[name].inputs(column.formula or "0"):
                column.formula = None
            elif looseness:
                column.tolerance = Tolerance(units="1", relative=str(looseness), reason="For placing only.")
    stream = Stream(tokens, spec.notation, spec.filler)
    rows = bind(loose, stream, list(numeric_tables(stream, stored.usable(loose.needs_tables_of_texts)))).rows
    return rows, sum(int(sheet.expect().agrees(sheet.readings, sheet.shown).sum()) for sheet in sheets_of(rows))
