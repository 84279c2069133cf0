"""One row for each cell of a sheet: where it was read, what was read, and its evidence."""

from typing import Any

import numpy as np
import pandas as pd

from tabproof.validate.checks import Checks
from tabproof.validate.sheet import Sheet
from tabproof.validate.stream import EDGES, Stream
from tabproof.wording import address_json


def audit_rows(checks: Checks, evidence: dict[str, np.ndarray], stream: Stream) -> pd.DataFrame:
    """Each reading, each label, and each cell that the book printed and the source lacks."""
    sheet, layout, tokens = checks.sheet, checks.sheet.layout, stream.tokens
    labels = np.full(sheet.read.shape, None, dtype=object)
    for number, row in enumerate(sheet.rows):
        for slot, text in row.labels.items():
            labels[number, slot] = text
    is_text = np.array([slot.column.text for slot in layout.slots])
    rows, slots = np.nonzero(sheet.read | ((_was_printed(checks) | is_text) & ~sheet.is_total[:, None]))
    at = (rows, slots)
    read, first, last = sheet.read[at], sheet.first[at], sheet.last[at]
    row_lines = np.array([row.line for row in sheet.rows])[rows]
    lines = np.where(read, stream.line[first], row_lines)
    place = tokens.iloc[np.where(read, first, stream.bounds[row_lines])].reset_index(drop=True)
    place[EDGES] = np.where(read[:, None], stream.box(first, last), np.nan)
    place["line"] = place["line"].where(read & place["x0"].isna())
    spans = zip(lines.tolist(), sheet.start[at].tolist(), sheet.end[at].tolist(), strict=True)
    columns: dict[str, Any] = {
        "book": layout.spec.name,
        "table": layout.name,
        "address": _addresses(sheet, list(zip(rows.tolist(), slots.tolist(), strict=True))),
        "column": np.array([slot.name for slot in layout.slots], dtype=object)[slots],
        "raw": [stream.lines[line][start:end] or None for line, start, end in spans],
        "line_id": lines,
        "label": labels[at],
        "is_label": is_text[slots],
        "is_total": sheet.is_total[rows],
    }
    arrays = evidence | {
        "exact": checks.wanted.exact, "decimals": checks.places, "shown": sheet.shown,
        "repair": sheet.repair, "start": sheet.start, "end": sheet.end,
    }  # fmt: skip
    columns |= {name: pd.Series(array[at], dtype=array.dtype) for name, array in arrays.items()}
    return pd.concat([place[["source", "page", "line", *EDGES]], pd.DataFrame(columns)], axis=1)


def _addresses(sheet: Sheet, cells: list[tuple[int, int]]) -> list[str]:
    layout, table = sheet.layout, sheet.layout.table
    rows = [layout.address(row.section, row.outer, row.name or row.argument) for row in sheet.rows]
    if table.head_adds:
        whole = layout.scope(sheet.sections, sheet.arguments).with_head_added()[table.key]
        under = [None if slot.head is None else layout.heads.index(slot.head) for slot in layout.slots]
        return [
            address_json(rows[row] if under[slot] is None else {**rows[row], table.key: whole[row, under[slot]]})
            for row, slot in cells
        ]
    stems = [address_json(row)[:-1] for row in rows]
    tails = ["}" if at.head is None else ", " + address_json({table.head or "": at.head})[1:] for at in layout.slots]
    return [stems[row] + tails[slot] for row, slot in cells]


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
