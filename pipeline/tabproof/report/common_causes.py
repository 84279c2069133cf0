"""Cells whose faults have one cause, and so make one finding."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from tabproof.publish.tidy import addresses
from tabproof.spec import Spec
from tabproof.wording import plain

_FEWEST_ALIKE = 4
_SAME_SHARE = 0.05  # of the deviation itself
_TELLING_UNITS = 5  # of the last place: smaller deviations are alike by chance
_LINES_APART, _LINES_A_SWAP = 60, 12
_SAME_VALUE = 1e-3


class Run(NamedTuple):
    cells: list[int]  # their index
    cause: str
    is_unlike_damage: bool = False


def find_runs(spec: Spec, cells: pd.DataFrame) -> Iterator[Run]:
    """Among undecided cells that are not published as read. No cell is in two runs."""
    for name, of_table in cells[~cells["decided"]].groupby("table", sort=False):
        table = spec.tables[str(name)]
        series = pd.Series(0, of_table.index)
        if outer := [*table.sections, *table.outer_keys]:
            series = (
                addresses(of_table.loc[~of_table["is_total"], "address"], table)
                .groupby(outer)
                .ngroup()
                .reindex(of_table.index)
            )
        is_lost = of_table["raw"].isna() & (of_table["status"] == "reconstructed")
        for _, lost in of_table[is_lost].groupby(series, sort=False):
            for run in _neighbours(lost):
                yield Run(run.index.tolist(), "The source holds no reading of these cells, so the formula gives them.")
        has_one_cause = of_table["cause"].isin(["systematic", "notation", "binding", "spread"])
        for (_, reason), alike in of_table[has_one_cause].groupby(["column", "reason"], sort=False):
            if len(alike) > 1:
                yield Run(alike.index.tolist(), str(reason))
        differs = (of_table["reading"] != of_table["expected"]) & (of_table["reading"] * of_table["expected"]).notna()
        is_open = differs & ~has_one_cause & (of_table["cause"] != "misread") & (of_table["repair"] == "")
        for (_, column, _), alike in of_table[is_open].groupby([series, "column", "status"], sort=False):
            for run in _in_one_column(alike, table.columns[column].bar_logarithm):
                is_open[run.cells] = False
                yield run
        rows = addresses(of_table.loc[is_open & ~of_table["is_total"], "address"], table)
        yield from _in_one_row(of_table.loc[rows.index], rows[[key for key in table.keys if key != table.head]])


def _neighbours(cells: pd.DataFrame, lines: int = _LINES_APART, fewest: int = 2) -> list[pd.DataFrame]:
    cells = cells.sort_values("line_id", kind="stable")
    starts = np.flatnonzero(np.diff(cells["line_id"]) > lines) + 1
    return [cells.iloc[rows] for rows in np.split(np.arange(len(cells)), starts) if len(rows) >= fewest]


def _in_one_column(cells: pd.DataFrame, has_bars: bool) -> Iterator[Run]:
    if len(cells) < 2:
        return
    lacks_bar = (cells["expected"] < 0) & (cells["reading"] > 0) & has_bars
    if lacks_bar.sum() > 1:
        yield Run(
            cells.index[lacks_bar].tolist(), "These logarithms are read without the bar that makes them negative."
        )
        cells = cells[~lacks_bar]
    for find in (_exchanged, _with_one_factor):
        for run in list(find(cells)):
            cells = cells.drop(run.cells)
            yield run


def _in_one_row(cells: pd.DataFrame, rows: pd.DataFrame) -> Iterator[Run]:
    """Cells that miss by one share, as they do if their row was worked from another argument."""
    cells = cells[rows.duplicated(keep=False)]
    for _, in_row in cells.groupby([*(rows[key] for key in rows), "status", "source", "page"], sort=False):
        shares = in_row["reading"] / in_row["expected"] - 1
        rounding = (10.0 ** -in_row["decimals"] / in_row["expected"].abs()).max()
        is_alike = np.ptp(shares) <= _SAME_SHARE * shares.abs().min() + 2 * rounding
        if len(in_row) > 1 and is_alike and abs(np.sign(shares).sum()) == len(in_row):
            yield Run(in_row.index.tolist(), f"These cells of one row all lie {_off(shares.median())}.", True)


def _off(share: float) -> str:
    return f"{plain(abs(100 * share), 2)}% {'above' if share > 0 else 'below'} their formula"


def _exchanged(cells: pd.DataFrame) -> Iterator[Run]:
    """Neighbours that each hold the other's value."""
    read, right, lines = (cells[name].to_numpy() for name in ("reading", "expected", "line_id"))
    is_taken = np.zeros(len(cells), dtype=bool)
    for one in range(len(cells) - 1):
        other = one + 1
        is_close = abs(lines[other] - lines[one]) <= _LINES_A_SWAP
        misses = np.abs(read[[one, other]] - right[[other, one]])
        reach = min(_SAME_VALUE * abs(right[one]), _SAME_SHARE * abs(right[one] - right[other]))
        if is_close and not is_taken[one] and (misses <= reach).all():
            is_taken[other] = True
            yield Run(cells.index[[one, other]].tolist(), "Each of these two holds the other's value.", True)


def _with_one_factor(cells: pd.DataFrame) -> Iterator[Run]:
    """Cells near each other that all miss by the same share, as if worked with a wrong constant."""
    units = (cells["reading"] - cells["expected"]).abs() * 10.0 ** cells["decimals"]
    shares = (cells["reading"] / cells["expected"] - 1)[units >= _TELLING_UNITS].sort_values()
    shares = shares[np.isfinite(shares) & (shares.abs() < 1)]
    is_new = shares.diff().abs() > _SAME_SHARE * shares.abs()
    for _, alike in shares.groupby(is_new.cumsum()):
        for run in _neighbours(cells.loc[alike.index], fewest=_FEWEST_ALIKE) if len(alike) >= _FEWEST_ALIKE else ():
            share, offsets = alike[run.index].median(), (run["reading"] - run["expected"]).round(10)
            # One confusion of digits gives one offset, which in neighbouring cells is nearly one share too.
            if offsets.value_counts().max() * 2 <= len(run) and np.ptp(alike[run.index]) <= 2 * _SAME_SHARE * abs(
                share
            ):
                yield Run(run.index.tolist(), f"All lie {_off(share)}, which no misreading explains.", True)
