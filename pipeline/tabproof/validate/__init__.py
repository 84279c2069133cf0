"""validate: bind the spec to the tables, relate their cells, and judge each."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tabproof.decisions import Decisions
from tabproof.decisions.cells import apply_decisions
from tabproof.frames import Cases, Cells, Note, Notes, Relations
from tabproof.memory import give_back_memory, import_ahead
from tabproof.spec import Spec
from tabproof.structure.stored import Stored
from tabproof.validate.answers import answers_in, give_answers, with_answers_heard, with_typed
from tabproof.validate.bind import bind
from tabproof.validate.bind.captions import CaptionCheck
from tabproof.validate.bind.cell_tokens import stored_cells
from tabproof.validate.bind.declared_numbers import take_declared
from tabproof.validate.bind.left_over import skipped_rows, unplaced
from tabproof.validate.judge import give_verdicts, weigh
from tabproof.validate.judge.coverage import relations_frame
from tabproof.validate.judge.repeated_tables import with_repeats
from tabproof.validate.judge.witness import SecondLook
from tabproof.validate.misfit import explain_misfit
from tabproof.validate.sheet import sheets_of
from tabproof.validate.stream import Row, Stream
from tabproof.workers import HERE, Workers


class Validated(NamedTuple):
    cells: pd.DataFrame
    notes: pd.DataFrame  # on all that is not one cell
    relations: pd.DataFrame
    cases: pd.DataFrame


def validate(
    spec: Spec,
    tokens: pd.DataFrame,
    stored: Stored,
    second_look: SecondLook | None = None,
    decisions: Decisions | None = None,
    workers: Workers = HERE,
) -> Validated:
    """Decisions on cells are not applied here. But where one changes a value, the cells around it are judged anew."""
    import_ahead("scipy.optimize", len(tokens))
    # Each `del` and `clear` lets go of what a long book could not hold beside what is made of it.
    stream = Stream(tokens, spec.notation, spec.filler)
    del tokens
    stored_cell, typed = _stored_cells(spec, stream, stored)
    workers.progress("Naming the tables", 0, 1)
    rows, notes = _bound(spec, stream, stored)
    if not rows:
        misfit = {"kind": "misfit", "reason": explain_misfit(spec, stream.tokens, stored)}
        return Validated(Cells.of([]), Notes.of([*notes, *unplaced(stream), misfit]), Relations.of([]), Cases.of([]))
    if not decisions:
        del stored

    @np.errstate(invalid="ignore")  # an argument may be infinite
    def judged(answers: pd.DataFrame | None) -> Validated:
        sheets = sheets_of(rows)
        give_answers(sheets, stream, np.isin(stored_cell, typed.index), answers)
        if not decisions:
            rows.clear()
        give_back_memory(len(stored_cell))
        evidence, records, cases, on_checks, apart = weigh(stream, sheets, second_look, workers)
        del sheets
        give_back_memory(len(evidence))
        if answers is None:
            notes.extend([*take_declared(spec, stream, evidence, apart), *unplaced(stream)])
        evidence, copies = with_repeats(spec, evidence)
        relations = relations_frame(records + copies)
        evidence["stored_cell"] = pd.Series(stored_cell[evidence.pop("token")], dtype="Int64").where(lambda at: at >= 0)
        cells, on_cells = give_verdicts(evidence)
        del evidence
        give_back_memory(len(cells))
        every = (*notes, *on_checks, *_unsearched(spec), *on_cells)
        located = [stream.locate(note["line_id"]) | note if "line_id" in note else note for note in every]
        cells = Cells.of(cells.assign(decided=False))
        return Validated(with_typed(_in_reading_order(cells), typed), Notes.of(located), relations, cases)

    first = judged(None)
    if not decisions or not len(first.cases):
        return first
    answers = answers_in(first.cells, apply_decisions(spec, first.cells, stored, decisions), first.cases, stored)
    if answers.empty:
        return first
    second = judged(answers)
    cells = with_answers_heard(first.cells, second.cells, answers, second.cases)
    return second._replace(cells=cells, relations=first.relations)


def _stored_cells(spec: Spec, stream: Stream, stored: Stored) -> tuple[np.ndarray, pd.DataFrame]:
    """That of each token; and those that a person has typed."""
    usable = stored.usable(spec.needs_tables_of_texts)
    return stored_cells(stream, usable), usable.table_cells[usable.table_cells["is_typed"]]


def _in_reading_order(cells: pd.DataFrame) -> pd.DataFrame:
    """In place, a column at a time."""
    order = np.lexsort((cells["start"], cells["line_id"]))
    for name in cells:
        cells[name] = cells[name].array[order]
    return cells


def _unsearched(spec: Spec) -> list[Note]:
    reason = "Table {} is published without checks, since the search for its arithmetic failed: {}."
    return [
        {"kind": "unsearched", "table": name, "reason": reason.format(name, table.unsearched)}
        for name, table in spec.tables.items()
        if table.unsearched
    ]


@np.errstate(invalid="ignore")
def _bound(spec: Spec, stream: Stream, stored: Stored) -> tuple[list[Row], list[Note]]:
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
    return rows + lost, notes + missing
