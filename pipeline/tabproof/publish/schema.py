"""The gate: a pandera schema of each tidy table, derived from the spec."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
import pandera.pandas as pa

from tabproof.errors import TabproofError
from tabproof.frames import MEANING_STATUSES, STATUSES
from tabproof.publish.tidy import Tidy, given, key_type, meaning_columns, runs_of, values_status
from tabproof.spec import Spec, Table
from tabproof.spec.expectation import Expectation
from tabproof.spec.scope import Scope
from tabproof.wording import FLOAT_FIGURES


def schema_of(spec: Spec, name: str, tidy: Tidy) -> pa.DataFrameSchema:
    table = spec.tables[name]
    columns = {}
    for key in table.keys:
        allowed = _allowed(table, key)
        columns[key] = pa.Column(key_type(spec, table, key), [pa.Check.isin(allowed)] if allowed else [])
    for column in table.published:
        columns[column] = pa.Column("str" if table.is_text(column) else "float64", nullable=True)
        if column in table.digit_columns:
            columns[table.digit_columns[column]] = pa.Column("str", nullable=True)
    for status in ("status", values_status(table)):
        columns[status] = pa.Column("str", pa.Check.isin(STATUSES))
    status, reason = meaning_columns(table)
    columns[status] = pa.Column("str", pa.Check.isin(MEANING_STATUSES), required=False)
    columns[reason] = pa.Column("str", nullable=True, required=False)
    checks = [pa.Check(check, name=what, ignore_na=False) for _, what, check in _cell_checks(spec, table, tidy)]
    return pa.DataFrameSchema(columns, checks=checks, unique=table.keys, strict=True, ordered=True)


def _allowed(table: Table, key: str) -> list[float | str] | None:
    if key in table.open_sections or (key == table.key and (table.numbered or table.head_adds)):
        return None
    return table.columns[key].values if key == table.key else None if key in table.columns else table.labels(key)


def has_cell_checks(table: Table) -> bool:
    return any(each.formula or each.min is not None or each.max is not None for each in table.columns.values())


def failing_cells(spec: Spec, name: str, tidy: Tidy) -> dict[int, str]:
    """What each failing cell breaks, by its index in the audit trail. It is then reported, and stops no other."""
    return {
        int(at): what
        for column, what, check in _cell_checks(spec, spec.tables[name], tidy)
        for at in tidy.origins.loc[~check(tidy.frame), column].dropna()
    }


def _cell_checks(spec: Spec, table: Table, tidy: Tidy) -> Iterator[tuple[str, str, Callable]]:
    for column in (table.key, *table.published):
        if column in table.columns and not table.is_text(column):
            yield column, f"the range of {column}", partial(_in_range, table, column, tidy)
            if table.columns[column].formula:
                yield column, f"the formula of {column}", partial(_follows, spec, table, column, tidy)


def gate(spec: Spec, name: str, tidy: Tidy) -> None:
    try:
        schema_of(spec, name, tidy).validate(tidy.frame)
    except pa.errors.SchemaError as error:
        cases = error.failure_cases
        rows = cases["index"].drop_duplicates().head(3) if isinstance(cases, pd.DataFrame) and "index" in cases else []
        where = "".join(f" {row}" for row in tidy.frame.loc[rows].to_dict("records"))
        broken = getattr(error.check, "name", error.check)
        raise TabproofError(
            f"Table `{name}` breaks {broken}, so nothing was published.{where} Check its spec."
        ) from error


def _in_range(table: Table, name: str, tidy: Tidy, frame: pd.DataFrame) -> pd.Series:
    low, high = (
        (None, None) if name == table.key and table.head_adds else (table.columns[name].min, table.columns[name].max)
    )
    outside = (frame[name] < (-np.inf if low is None else low)) | (frame[name] > (np.inf if high is None else high))
    return ~outside | tidy.exempt[name]


def _follows(spec: Spec, table: Table, name: str, tidy: Tidy, frame: pd.DataFrame) -> pd.Series:
    """Recompute a column from the published keys and measured data alone."""
    column, values = table.columns[name], frame[name].to_numpy()
    text = column.formula or ""
    numbers = [
        c for c in (*table.outer_keys, table.key, *table.published) if c in table.columns and not table.is_text(c)
    ]
    names = given(table, frame, [c for c in numbers if not table.columns[c].formula])
    shown = sum(np.round(values, places) != values for places in range(FLOAT_FIGURES + 1))
    printed = tidy.decimals[name].to_numpy(dtype=float)
    shown = np.where((printed < 0) | (printed > FLOAT_FIGURES), printed, shown)  # with a power of ten, or long
    passes = np.isnan(values) | tidy.exempt[name].to_numpy()
    # A recurrence may run up or down its argument.
    for way in (1, -1) if table.earlier_inputs(text) else (0,):
        before = frame[numbers].groupby(runs_of(table, frame)).shift(way) if way else frame[[]]
        scope = Scope(spec, table, names, {c: before[c].to_numpy(dtype=float) for c in before})
        wanted = Expectation.of(scope, column, scope[name], False, values.shape)
        wanted.units[...] += sum(len(whole.of) for whole in table.wholes if whole.adjusted and name in whole.of)
        passes = passes | wanted.agrees(values, shown) | (np.isnan(wanted.exact) & (way != -1))
    return pd.Series(passes, frame.index)
