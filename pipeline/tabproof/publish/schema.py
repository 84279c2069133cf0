"""The gate: a pandera schema of each tidy table, derived from the spec."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
import pandera.pandas as pa

from tabproof.errors import TabproofError
from tabproof.frames import STATUSES
from tabproof.publish.tidy import Tidy, given, key_type, runs_of
from tabproof.spec import Spec, Table
from tabproof.spec.scope import Scope
from tabproof.validate.expectation import Expectation

_MOST_PLACES = 16


def schema_of(spec: Spec, name: str, exempt: pd.DataFrame | None = None) -> pa.DataFrameSchema:
    """`exempt` marks cells that are decided or in doubt, or whose formula lacked an input or rests on such a one."""
    table = spec.tables[name]
    columns = {}
    for key in table.keys:
        allowed = table.labels(key) if key != table.key else table.columns[key].values if key in table.columns else None
        allowed = None if key in table.open_sections else allowed
        columns[key] = pa.Column(key_type(spec, table, key), [pa.Check.isin(allowed)] if allowed else [])
    columns |= {c: pa.Column("str" if table.is_text(c) else "float64", nullable=True) for c in table.published}
    columns["status"] = pa.Column("str", pa.Check.isin(STATUSES))
    checks = [pa.Check(check, name=what, ignore_na=False) for _, what, check in _cell_checks(spec, table, exempt)]
    return pa.DataFrameSchema(columns, checks=checks, unique=table.keys, strict=True, ordered=True)


def failing_cells(spec: Spec, name: str, tidy: Tidy) -> dict[int, str]:
    """What each failing cell breaks, by its index in the audit trail. It is then reported, and stops no other."""
    return {
        int(at): what
        for column, what, check in _cell_checks(spec, spec.tables[name], tidy.exempt)
        for at in tidy.origins.loc[~check(tidy.frame), column].dropna()
    }


def _cell_checks(spec: Spec, table: Table, exempt: pd.DataFrame | None) -> Iterator[tuple[str, str, Callable]]:
    for column in (table.key, *table.published):
        if column in table.columns and not table.is_text(column):
            yield column, f"the range of {column}", partial(_in_range, table, column, exempt)
            if table.columns[column].formula:
                yield column, f"the formula of {column}", partial(_follows, spec, table, column, exempt)


def gate(spec: Spec, name: str, tidy: Tidy) -> None:
    try:
        schema_of(spec, name, tidy.exempt).validate(tidy.frame)
    except pa.errors.SchemaError as error:
        cases = error.failure_cases
        rows = cases["index"].drop_duplicates().head(3) if isinstance(cases, pd.DataFrame) and "index" in cases else []
        where = "".join(f" {row}" for row in tidy.frame.loc[rows].to_dict("records"))
        broken = getattr(error.check, "name", error.check)
        raise TabproofError(
            f"Table `{name}` breaks {broken}, so nothing was published.{where} Check its spec."
        ) from error


def _in_range(table: Table, name: str, exempt: pd.DataFrame | None, frame: pd.DataFrame) -> pd.Series:
    low, high = table.columns[name].min, table.columns[name].max
    outside = (frame[name] < (-np.inf if low is None else low)) | (frame[name] > (np.inf if high is None else high))
    return ~outside | (exempt is not None and exempt[name])


def _follows(spec: Spec, table: Table, name: str, exempt: pd.DataFrame | None, frame: pd.DataFrame) -> pd.Series:
    """Recompute a column from the published keys and measured data alone."""
    column, values = table.columns[name], frame[name].to_numpy()
    text = column.formula or ""
    numbers = [c for c in (table.key, *table.published) if c in table.columns and not table.is_text(c)]
    names = given(table, frame, [c for c in numbers if not table.columns[c].formula])
    shown = sum(np.round(values, places) != values for places in range(_MOST_PLACES))
    passes = np.isnan(values) | (exempt is not None and exempt[name].to_numpy())
    # A recurrence may run up or down its argument.
    for way in (1, -1) if table.earlier_inputs(text) else (0,):
        before = frame[numbers].groupby(runs_of(table, frame)).shift(way) if way else frame[[]]
        scope = Scope(spec, table, names, {c: before[c].to_numpy(dtype=float) for c in before})
        wanted = Expectation.of(scope, column, scope[name], False, values.shape)
        passes = passes | wanted.agrees(values, shown) | (np.isnan(wanted.exact) & (way != -1))
    return pd.Series(passes, frame.index)
