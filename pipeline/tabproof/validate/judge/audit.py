"""One row for each cell of a sheet: where it was read, what was read, and its evidence."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow

from tabproof.validate.judge.checks import Checks
from tabproof.validate.origins import Origins
from tabproof.validate.sheet import Sheet
from tabproof.validate.stream import EDGES
from tabproof.wording import address_json


def audit_frame(parts: list[dict[str, Any]], places: pd.DataFrame) -> pd.DataFrame:
    """The columns of all sheets, which are used up. `places` has the source, the page and the number of each line."""
    columns = {}
    for name in list(parts[0]):
        pieces = [part.pop(name) for part in parts]
        whole = np.concatenate(pieces) if isinstance(pieces[0], np.ndarray) else pd.concat(pieces, ignore_index=True)
        columns[name] = pd.Series(whole, dtype=whole.dtype, copy=False)
    place = places.iloc[columns["line_id"]].reset_index(drop=True)
    line = place["line"].where(columns["is_read"] & columns["x0"].isna())
    return pd.DataFrame({**place, "line": line, **columns}, copy=False)


def audit_columns(checks: Checks, evidence: dict[str, np.ndarray]) -> dict[str, Any]:
    """Of each reading, each label, and each cell that the book printed and the source lacks. `evidence` is used up."""
    evidence |= {"exact": checks.wanted.exact, "decimals": checks.places}
    return _columns(checks.sheet, checks.origins, evidence, _was_printed(checks))


def unchecked_columns(sheet: Sheet, origins: Origins, evidence: dict[str, np.ndarray]) -> dict[str, Any]:
    """Return the same columns for a sheet that could not be checked."""
    evidence |= {"exact": np.full(sheet.read.shape, np.nan), "decimals": sheet.shown}
    return _columns(sheet, origins, evidence, np.zeros_like(sheet.read))


def _columns(
    sheet: Sheet, origins: Origins, evidence: dict[str, np.ndarray], was_printed: np.ndarray
) -> dict[str, Any]:
    layout = sheet.layout
    is_listed = sheet.read | ((was_printed | evidence["is_label"]) & ~sheet.is_total[:, None])
    evidence |= {
        "shown": sheet.shown, "repair": sheet.repair, "start": sheet.start, "end": sheet.end, "label": _labels(sheet),
    }  # fmt: skip
    columns: dict[str, Any] = {}
    while evidence:
        name, array = evidence.popitem()
        columns[name] = _compact(array[is_listed])
    for name, text in (("book", layout.spec.name), ("table", layout.name)):
        columns[name] = pd.Series(text, range(is_listed.sum()), dtype="str")
    return _whereabouts(sheet, origins, is_listed) | columns


def _compact(column: np.ndarray) -> np.ndarray:
    """Most kinds of evidence say the same of all cells, and then need no room until the sheets are put together."""
    is_all_alike = column.dtype == object and len(column) and (column == column[0]).all()
    return np.broadcast_to(column[:1].copy(), column.shape) if is_all_alike else column


def _whereabouts(sheet: Sheet, origins: Origins, is_listed: np.ndarray) -> dict[str, Any]:
    """What each cell is in the book, and where it stands in the source."""
    rows, slots = np.nonzero(is_listed)
    lines = origins.line[is_listed]
    return {
        **dict(zip(EDGES, origins.boxes[is_listed].T, strict=True)),
        "line_id": lines,
        "cell_id": origins.cell_id[is_listed],
        "address": _addresses(sheet, rows, slots),
        "column": pd.Series(pd.array([slot.name for slot in sheet.layout.slots], dtype="str")[slots]),
        "raw": _raw(origins.line_texts, lines, sheet.start[is_listed], sheet.end[is_listed]),
        "slot": slots,
        "is_total": sheet.is_total[rows],
    }


def _raw(printed: dict[int, str], lines: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> pd.Series:
    texts = (printed[line][start:end] or None for line, start, end in zip(lines, starts, ends, strict=True))
    return pd.Series(pyarrow.array(texts, pyarrow.large_string(), size=len(lines)), dtype="str")


def _labels(sheet: Sheet) -> np.ndarray:
    labels = np.full(sheet.read.shape, None, dtype=object)
    for number, row in enumerate(sheet.rows):
        for slot, text in row.labels.items():
            labels[number, slot] = text
    return labels


def _addresses(sheet: Sheet, rows: np.ndarray, slots: np.ndarray) -> pd.Series:
    layout, table = sheet.layout, sheet.layout.table
    of_rows = (layout.address(row.section, row.outer, row.name or row.argument) for row in sheet.rows)
    if table.head_adds:
        keys, whole = list(of_rows), layout.scope(sheet.sections, sheet.arguments).with_head_added()[table.key]
        under = [None if slot.head is None else layout.heads.index(slot.head) for slot in layout.slots]
        texts = [
            address_json(keys[row] if under[slot] is None else {**keys[row], table.key: whole[row, under[slot]]})
            for row, slot in zip(rows.tolist(), slots.tolist(), strict=True)
        ]
        return pd.Series(texts, dtype="str")
    stems = pd.Series([address_json(row)[:-1] for row in of_rows], dtype="str")
    tails = ["}" if at.head is None else ", " + address_json({table.head or "": at.head})[1:] for at in layout.slots]
    distinct, tail_of = np.unique(tails, return_inverse=True)
    under_each = pd.concat([stems + tail for tail in distinct.tolist()])
    return pd.Series(under_each.array[tail_of[slots] * len(stems) + rows])


def _was_printed(checks: Checks) -> np.ndarray:
    """On a grid, only the argument may be hidden. A text may lose any required cell, or one between two."""
    sheet = checks.sheet
    columns = [slot.column for slot in sheet.layout.slots]
    across = sheet.read & np.array([column.across for column in columns])
    inside = np.maximum.accumulate(across, axis=1) & np.maximum.accumulate(across[:, ::-1], axis=1)[:, ::-1]
    in_text = (inside & checks.is_checked) | np.array(
        [not (column.may_be_blank or column.range_end) for column in columns]
    )
    for name, slots in sheet.layout.where.items():
        is_blank = checks.wanted.optional[:, slots] > 0
        # A rule that the page contradicts says nothing of the cells that are missing.
        if sheet.layout.table.columns[name].blank and not (is_blank & checks.agrees[:, slots]).any():
            in_text[:, slots] = ~is_blank
    on_grid = np.array([row.on_grid for row in sheet.rows])
    return np.where(on_grid[:, None], np.arange(len(columns)) == sheet.layout.key, in_text)
