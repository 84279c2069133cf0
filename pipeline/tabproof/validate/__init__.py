"""validate: bind the spec to the tables or discover what governs them, relate their cells, and judge each."""

import logging
from typing import NamedTuple

import numpy as np
import pandas as pd

from tabproof.decisions import Decisions
from tabproof.decisions.cells import apply_decisions
from tabproof.frames import Cases, Cells, Note, Notes, Relations
from tabproof.memory import free_memory, give_back_memory, import_ahead
from tabproof.spec import Spec, with_rest
from tabproof.structure.stored import Stored
from tabproof.validate.answers import answers_in, give_answers, with_answers_heard, with_typed
from tabproof.validate.bind import Binding, bind, take_heads
from tabproof.validate.bind.captions import CaptionCheck
from tabproof.validate.bind.declared_numbers import take_declared
from tabproof.validate.bind.left_over import skipped_rows, unplaced
from tabproof.validate.discover import Discovery, Search, discover
from tabproof.validate.judge import give_verdicts, weigh
from tabproof.validate.judge.coverage import relations_frame
from tabproof.validate.judge.repeated_tables import with_repeats
from tabproof.validate.judge.witness import SecondLook
from tabproof.validate.misfit import explain_misfit
from tabproof.validate.sheet import sheets_of
from tabproof.validate.stored_views import numeric_tables
from tabproof.validate.stream import NO_ID, Row, Stream
from tabproof.workers import HERE, Workers

log = logging.getLogger(__name__)


class Validated(NamedTuple):
    cells: pd.DataFrame
    notes: pd.DataFrame  # on all that is not one cell
    relations: pd.DataFrame
    cases: pd.DataFrame
    discovery: Discovery | None = None


def validate(
    spec: Spec,
    tokens: pd.DataFrame,
    stored: Stored,
    second_look: SecondLook | None = None,
    decisions: Decisions | None = None,
    workers: Workers = HERE,
    search: Search | None = None,
) -> Validated:
    """Give each cell a status and a value. With a `search`, the tables that the spec leaves are discovered.

    Decisions on cells are not applied here. But where one changes a value, the cells around it are judged again.
    """
    if spec.tables:
        import_ahead("scipy.optimize", len(tokens))  # binding needs it
    # Each `del` and `clear` lets go of what a long book could not hold beside what is made of it.
    stream = Stream(tokens, spec.notation, spec.filler)
    del tokens
    usable = stored.usable(spec.needs_tables_of_texts)
    typed = usable.by_id(["raw"])[usable.table_cells["is_typed"].to_numpy()]
    stream.cell_id[~np.isin(stream.cell_id, usable.table_cells["cell_id"])] = NO_ID
    binding, discovery = _bound_or_discovered(spec, stream, usable, search, decisions, workers)
    spec = with_rest(spec, discovery.spec) if discovery else spec
    rows, notes = _with_lost_rows(spec, stream, binding)
    if not rows:
        misfit = {"kind": "misfit", "reason": explain_misfit(spec, stream.tokens, stored)}
        notes = Notes.of([*notes, *unplaced(stream), misfit])
        return Validated(Cells.of([]), notes, Relations.of([]), Cases.of([]), discovery)
    del usable, binding
    if not decisions:
        del stored

    @np.errstate(invalid="ignore")  # an argument may be infinite
    def judged(answers: pd.DataFrame | None) -> Validated:
        sheets = sheets_of(rows, stream.cell_id, discovery.relations if discovery else {})
        give_answers(sheets, stream, np.isin(stream.cell_id, typed.index), answers)
        if not decisions:
            rows.clear()
            stream.forget_pieces()
        free_memory(len(stream.words))
        evidence, records, cases, on_checks, apart = weigh(stream, sheets, second_look, workers)
        del sheets
        give_back_memory(len(evidence))
        if answers is None:
            notes.extend([*take_declared(spec, stream, evidence, apart), *unplaced(stream)])
        evidence, copies = with_repeats(spec, evidence)
        relations = relations_frame(records + copies)
        evidence["cell_id"] = evidence["cell_id"].astype("Int64").where(lambda ids: ids != NO_ID)
        cells, on_cells = give_verdicts(evidence)
        del evidence
        give_back_memory(len(cells))
        every = (*notes, *on_checks, *_unsearched(spec), *on_cells)
        located = [stream.locate(note["line_id"]) | note if "line_id" in note else note for note in every]
        cells = Cells.of(cells.assign(decided=False))
        cells = with_typed(_in_reading_order(cells), typed)
        return Validated(cells, Notes.of(located), relations, cases, discovery)

    first = judged(None)
    if not decisions or not len(first.cases):
        return first
    answers = answers_in(first.cells, apply_decisions(spec, first.cells, stored, decisions), first.cases, stored)
    if answers.empty:
        return first
    log.info("Judging again with %d decided cells.", len(answers))
    second = judged(answers)
    cells = with_answers_heard(first.cells, second.cells, answers, second.cases)
    return second._replace(cells=cells, relations=first.relations)


def _bound_or_discovered(
    spec: Spec, stream: Stream, stored: Stored, search: Search | None, decisions: Decisions | None, workers: Workers
) -> tuple[Binding, Discovery | None]:
    """Name the rows and columns of the tables: by the spec, and then by discovery in the tables that are left."""
    tables = list(numeric_tables(stream, stored))
    workers.progress("Naming the tables", 0, 1)
    binding, discovery = bind(spec, stream, tables), None
    if search:
        bound = [piece.first for row in binding.rows for piece in row.cells.values()]
        is_bound = np.isin(np.arange(len(stream.words) + 1), bound)
        left = [table for table in tables if not is_bound[table.tokens].any()]
        discovery = discover(spec, stream, left, stored, search, decisions, workers)
        binding += bind(discovery.spec, stream, left)
    take_heads(stream, tables, binding.rows)
    return binding, discovery


def _in_reading_order(cells: pd.DataFrame) -> pd.DataFrame:
    """Sort the cells in place, a column at a time."""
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
def _with_lost_rows(spec: Spec, stream: Stream, binding: Binding) -> tuple[list[Row], list[Note]]:
    """Add the rows that a text has lost, where its captions or the run of its arguments tell of them."""
    captions = CaptionCheck(spec, stream, binding)
    notes = binding.notes + captions.notes()
    known = {(row.layout.name, row.section, row.argument) for row in binding.rows}
    edges = {(row.layout.name, row.section, row.argument): row for row in captions.lost}
    rows = binding.rows + [row for key, row in edges.items() if key not in known]
    lost, missing = skipped_rows(stream, rows, captions.stated)
    if rows:
        stream.mark_placed(rows)
    return rows + lost, notes + missing
