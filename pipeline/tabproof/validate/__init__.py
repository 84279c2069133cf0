"""validate: place each number, gather what speaks for and against it, and give the verdict."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tabproof.frames import Cells, Notes, cell_ids
from tabproof.spec import Spec
from tabproof.validate.apart import take_declared
from tabproof.validate.audit import audit_rows
from tabproof.validate.blame import Cell
from tabproof.validate.captions import CaptionCheck
from tabproof.validate.checks import Checks
from tabproof.validate.doubts import hearing, look_again
from tabproof.validate.evidence import gather
from tabproof.validate.gaps import skipped_rows, unplaced
from tabproof.validate.misfit import explain_misfit
from tabproof.validate.oddities import differing_copies
from tabproof.validate.patterns import mark_patterns
from tabproof.validate.place import place_cells
from tabproof.validate.sheet import sheets_of
from tabproof.validate.stream import Stream
from tabproof.validate.verdict import decide
from tabproof.validate.witness import SecondLook, Testimony


def validate(
    spec: Spec, tokens: pd.DataFrame, second_look: SecondLook | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cells, and the notes on all that is not one cell."""
    stream = Stream(tokens, spec.notation)
    del tokens  # here and below: a long book's would not fit beside what is made of them
    cells, notes = _with_evidence(spec, stream, second_look)
    if cells is None:
        return Cells.of([]), Notes.of([*notes, {"kind": "misfit", "reason": explain_misfit(spec, stream.tokens)}])
    del stream
    cells = _without_needless_gaps(cells)
    cells.update(differing_copies(cells).rename("oddity"))
    notes += _undeclared(cells)
    cells = Cells.of(cells.assign(**decide(cells)))
    return cells.sort_values(["line_id", "start"], kind="stable", ignore_index=True), Notes.of(notes)


@np.errstate(invalid="ignore")  # an argument may be infinite
def _with_evidence(
    spec: Spec, stream: Stream, second_look: SecondLook | None
) -> tuple[pd.DataFrame | None, list[dict[str, Any]]]:
    """A row for each cell, or None if none could be placed; and the notes so far."""
    placement = place_cells(spec, stream)
    captions = CaptionCheck(spec, stream, placement)
    notes = placement.notes + captions.notes()
    known = {(row.layout.name, row.section, row.argument) for row in placement.rows}
    edges = {(row.layout.name, row.section, row.argument): row for row in captions.lost}
    rows = placement.rows + [row for key, row in edges.items() if key not in known]
    lost, missing = skipped_rows(stream, rows, captions.stated)
    notes += missing
    if not rows:
        return None, [*notes, *unplaced(stream, rows)]

    stream.mark_placed(rows)
    sheets = sheets_of(rows + lost)
    testimony = look_again(stream, sheets, second_look) if second_look else [{} for _ in sheets]
    checks = [Checks(sheet, seen, hearing(sheet, stream, seen)) for sheet, seen in zip(sheets, testimony, strict=True)]
    notes += [*take_declared(spec, stream, checks), *unplaced(stream, rows)]
    notes += [note for each in checks for note in each.found.notes]
    for name in spec.tables:
        notes += mark_patterns([each for each in checks if each.sheet.layout.name == name])
    frames = [
        audit_rows(each, gather(each, stream, seen), stream) for each, seen in zip(checks, testimony, strict=True)
    ]
    return pd.concat(frames, ignore_index=True), [*notes, *_failed_looks(testimony)]


def _without_needless_gaps(cells: pd.DataFrame) -> pd.DataFrame:
    """A cell that one copy of a page holds is not missing because another copy lacks it."""
    cell = pd.Series(cell_ids(cells), cells.index)
    is_read = cells["raw"].notna()
    return cells[is_read | ~(is_read.groupby(cell).transform("any") | cell.duplicated())]


def _undeclared(cells: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """One note for each key that the spec's notation seems to lack."""
    asked = cells[cells["is_undeclared"]]
    for question, own in asked.groupby("question", sort=False):
        first = own.iloc[0]
        count = f"{len(own):,} cells are doubtful, such as" if len(own) > 1 else "One cell is doubtful:"
        yield {"kind": "notation", "table": first["table"], "reason": f"{count} {first['raw']}. {question}"}


def _failed_looks(testimony: list[dict[Cell, Testimony]]) -> Iterator[dict[str, Any]]:
    failures = Counter(seen.failure for own in testimony for seen in own.values() if seen.failure)
    for failure, count in failures.items():
        yield {"kind": "unwitnessed", "reason": f"The second look at {count:,} of the cells failed: {failure}"}
