"""validate: place each number, compare it with its formula, and judge it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tabproof.frames import Cells, Notes
from tabproof.spec import Spec
from tabproof.validate.captions import CaptionCheck
from tabproof.validate.doubts import look_again
from tabproof.validate.expectation import Expectation
from tabproof.validate.gaps import skipped_rows, unplaced
from tabproof.validate.judge import Judge
from tabproof.validate.patterns import pattern
from tabproof.validate.place import place_cells
from tabproof.validate.sheet import sheets_of
from tabproof.validate.stream import Stream
from tabproof.validate.witness import SecondLook
from tabproof.validate.wording import describe

# The share of its cells that one change to the spec must mend, in a whole column and in one section of it.
_COLUMN_SHARE, _SECTION_SHARE = 0.005, 0.25


def validate(
    spec: Spec, tokens: pd.DataFrame, second_look: SecondLook | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cells, and the notes on all that is not one cell."""
    stream = Stream(tokens, spec.notation)
    placement = place_cells(spec, stream)
    captions = CaptionCheck(spec, stream, placement)
    notes = placement.notes + captions.notes()
    known = {(row.layout.name, row.section, row.argument) for row in placement.rows}
    edges = {(row.layout.name, row.section, row.argument): row for row in captions.lost}
    rows = placement.rows + [row for key, row in edges.items() if key not in known]
    lost, missing = skipped_rows(stream, rows, captions.stated)
    notes += missing + unplaced(stream, rows)

    sheets = sheets_of(rows + lost)
    testimony = look_again(stream, sheets, second_look) if second_look else [{} for _ in sheets]
    judges = [Judge(sheet, stream, seen) for sheet, seen in zip(sheets, testimony, strict=True)]
    for name in spec.tables:
        notes += _set_aside_patterns(name, [judge for judge in judges if judge.layout.name == name])
    for judge in judges:
        judge.hear_witnesses()
    if not rows:
        remedy = "Check that the spec is this book's; if its constants are only approximate, try `tabproof calibrate`."
        notes.append({"kind": "misfit", "reason": f"No block of the sources agrees with the spec. {remedy}"})
    return _merge([judge.frame() for judge in judges]), Notes.of(notes)


def _set_aside_patterns(table: str, judges: list[Judge]) -> Iterator[dict[str, Any]]:
    """Report each column that disagrees systematically, once, and correct nothing in it."""
    if not judges:
        return
    layout = judges[0].layout
    for name in (name for name, column in layout.table.columns.items() if column.formula):
        in_column = [j.sheet.in_column(name) for j in judges]
        masks = [j.governed & ~np.isnan(j.sheet.readings) & slots for j, slots in zip(judges, in_column, strict=True)]
        pairs = list(zip(judges, masks, strict=True))
        wanted = Expectation.join([j.wanted[mask] for j, mask in pairs])
        readings = np.concatenate([j.sheet.readings[mask] for j, mask in pairs])
        shown = np.concatenate([j.sheet.shown[mask] for j, mask in pairs])
        sections = np.concatenate([j.sheet.sections[np.nonzero(mask)[0]] for j, mask in pairs])
        # Copies of one page repeat its faults, which makes no pattern of them.
        arguments = np.concatenate([j.sheet.arguments[np.nonzero(mask)[0]] for j, mask in pairs])
        is_first = ~pd.DataFrame(np.column_stack([sections, arguments, wanted.exact, readings])).duplicated().to_numpy()
        for section in (None, *np.unique(sections).tolist()):
            pick = is_first if section is None else is_first & (sections == section)
            found = pattern(
                wanted[pick], readings[pick], shown[pick], _COLUMN_SHARE if section is None else _SECTION_SHARE
            )
            if not found:
                continue
            where = "" if section is None else describe({n: layout.sections[n][section] for n in layout.table.sections})
            for judge, slots in zip(judges, in_column, strict=True):
                rows = (
                    np.ones_like(judge.sheet.sections, dtype=bool)
                    if section is None
                    else judge.sheet.sections == section
                )
                judge.give_up(rows[:, None] & slots, "Its column disagrees systematically, so the spec is in doubt.", 0)
            remedy = _remedy(np.concatenate([j.sheet.repair[mask & ~j.agree] for j, mask in pairs]))
            reason = f"{name} disagrees systematically{where and ' at ' + where}: {found}. {remedy}"
            yield {"kind": "systematic", "table": table, "column": name, "reason": reason}
            if section is None:
                break


def _remedy(repairs: np.ndarray) -> str:
    """For a column that disagrees, given the repairs that its disagreeing cells needed."""
    if (repairs == "point read as ,").sum() * 2 > len(repairs):
        return "Most of them hold a comma: declare it as `thousands` or `decimal_mark` in the spec's `notation`."
    return "That points at a constant or a rounding rule in the spec: try `tabproof calibrate`."


def _merge(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Join the sheets. A cell that one copy of a page holds is not missing because another copy lacks it."""
    if not frames:
        return Cells.of([])
    cells = pd.concat(frames, ignore_index=True)
    cell = cells.groupby(["table", "address", "column"], sort=False).ngroup()
    is_read = cells["raw"].notna()
    cells = cells[is_read | ~(is_read.groupby(cell).transform("any") | cell.duplicated())]

    # Measured data has no formula to choose between differing copies: the majority stands, or none does.
    measured = cells[(cells["status"] == "unchecked") & cells["value"].notna()]
    votes = measured.groupby([cell, measured["value"]])["value"].transform("size")
    outvoted = measured.index[votes * 2 <= measured.groupby(cell)["value"].transform("size")]
    reason = "Copies of this cell differ, and no formula can tell which is right."
    cells.loc[outvoted, ["status", "value", "reason", "doubt"]] = ["unresolved", np.nan, reason, 1.0]
    return Cells.of(cells.sort_values(["line_id", "start"], kind="stable"))
