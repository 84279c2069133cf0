"""validate: bind the spec to the tables, relate their cells, and judge each."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tabproof.frames import Cells, Notes, Relations
from tabproof.spec import Spec
from tabproof.structure.stored import Stored
from tabproof.validate.bind import bind
from tabproof.validate.bind.captions import CaptionCheck
from tabproof.validate.bind.declared_numbers import take_declared
from tabproof.validate.bind.gaps import skipped_rows, unplaced
from tabproof.validate.bind.stored import stored_cells
from tabproof.validate.judge import check, evidence_of, give_verdicts
from tabproof.validate.judge.coverage import relations_frame
from tabproof.validate.judge.repeats import with_repeats
from tabproof.validate.judge.witness import SecondLook
from tabproof.validate.misfit import explain_misfit
from tabproof.validate.sheet import Sheet, sheets_of
from tabproof.validate.stream import Stream

Note = dict[str, Any]


class Validated(NamedTuple):
    cells: pd.DataFrame
    notes: pd.DataFrame  # on all that is not one cell
    relations: pd.DataFrame


@np.errstate(invalid="ignore")  # an argument may be infinite
def validate(spec: Spec, tokens: pd.DataFrame, stored: Stored, second_look: SecondLook | None = None) -> Validated:
    stream = Stream(tokens, spec.notation, spec.filler)
    del tokens  # here and below: a long book's would not fit beside what is made of them
    of_tokens = stored_cells(stream, stored) if spec.has_discovered_tables else None
    sheets, notes = _bound(spec, stream, stored)
    if not sheets:
        misfit = {"kind": "misfit", "reason": explain_misfit(spec, stream.tokens, stored)}
        return Validated(Cells.of([]), Notes.of([*notes, *unplaced(stream), misfit]), Relations.of([]))

    del stored
    checks, on_checks = check(stream, sheets, second_look)
    notes += [*take_declared(spec, stream, checks), *unplaced(stream), *on_checks, *_unsearched(spec)]
    evidence, copies = with_repeats(spec, evidence_of(stream, checks))
    relations = relations_frame(checks, copies)
    tokens_of_cells = evidence.pop("token").to_numpy()
    if of_tokens is not None:
        evidence["stored_cell"] = pd.Series(of_tokens[tokens_of_cells], dtype="Int64").where(lambda at: at >= 0)
    del sheets, checks
    cells, on_cells = give_verdicts(evidence)
    del evidence
    notes = [stream.locate(note["line_id"]) | note if "line_id" in note else note for note in (*notes, *on_cells)]
    del stream
    cells = Cells.of(cells).sort_values(["line_id", "start"], kind="stable", ignore_index=True)
    return Validated(cells, Notes.of(notes), relations)


def _unsearched(spec: Spec) -> list[Note]:
    reason = "Table {} is published without checks, since the search for its arithmetic failed: {}."
    return [
        {"kind": "unsearched", "table": name, "reason": reason.format(name, table.unsearched)}
        for name, table in spec.tables.items()
        if table.unsearched
    ]


def _bound(spec: Spec, stream: Stream, stored: Stored) -> tuple[list[Sheet], list[Note]]:
    """With the rows that a text has lost, where its captions or the run of its arguments tell of them."""
    binding = bind(spec, stream, stored)
    captions = CaptionCheck(spec, stream, binding)
    notes = binding.notes + captions.notes()
    known = {(row.layout.name, row.section, row.argument) for row in binding.rows}
    edges = {(row.layout.name, row.section, row.argument): row for row in captions.lost}
    rows = binding.rows + [row for key, row in edges.items() if key not in known]
    lost, missing = skipped_rows(stream, rows, captions.stated)
    if rows:
        stream.mark_placed(rows)
    return sheets_of(rows + lost), notes + missing
