"""judge: one search for culprits, the second look, then one ordered list of rules."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import pandas as pd

from tabproof.errors import UnreadableError
from tabproof.frames import Note, address_codes
from tabproof.memory import give_back_memory
from tabproof.validate.failures import failure_note
from tabproof.validate.judge.audit import audit_columns, audit_frame, unchecked_columns
from tabproof.validate.judge.checks import Checks
from tabproof.validate.judge.coverage import Printed, cases_frame, cases_of, printed_apart, relations_of
from tabproof.validate.judge.evidence import gather, of_a_failure
from tabproof.validate.judge.oddities import differing_copies
from tabproof.validate.judge.second_look import Hearing, look_again, worth_a_look
from tabproof.validate.judge.spreading_doubt import spread
from tabproof.validate.judge.stray_stretches import notes_on_stretches
from tabproof.validate.judge.systematic_faults import mark_adjusted, mark_patterns
from tabproof.validate.judge.verdict import ASTRAY, decide
from tabproof.validate.judge.witness import SecondLook
from tabproof.validate.origins import Origins
from tabproof.validate.sheet import Sheet
from tabproof.validate.stream import Stream
from tabproof.workers import Workers

_MOST_LABELS = 20
_CELLS_OF_OVERHEAD = 200  # a sheet takes as long as so many more cells would


class Weighed(NamedTuple):
    """What the checks say of a book."""

    evidence: pd.DataFrame  # a row for each cell
    relations: list[dict[str, Any]]
    cases: pd.DataFrame
    notes: list[Note]
    apart: dict[str, Printed]  # by table: the values that the book may print again, apart from their rows


class _WeighedTable(NamedTuple):
    evidence: list[dict[str, Any]]
    relations: list[dict[str, Any]]
    cases: list[tuple[int, dict[str, Any]]]
    notes: list[Note]
    apart: Printed


def weigh(stream: Stream, sheets: list[Sheet], second_look: SecondLook | None, workers: Workers) -> Weighed:
    """Tables are independent, so workers search and gather. Only the second look takes all of them together."""
    by_name: dict[str, list[Hearing]] = defaultdict(list)
    for sheet in sheets:
        sheet.lighten()
        by_name[sheet.layout.name].append(Hearing(sheet, Origins(sheet, stream)))
    tables = list(by_name.values())
    failures: Counter[str] = Counter()
    crashed: dict[str, UnreadableError] = {}
    if second_look:
        on_images = [hearing for hearing in chain(*tables) if hearing.has_image.any()]
        asked = workers.complete("Finding what is in doubt", worth_a_look, on_images, _work)
        for hearing, cells in zip(on_images, asked, strict=True):
            if isinstance(cells, UnreadableError):
                crashed[hearing.sheet.layout.name] = cells
        look_again(on_images, [cells if isinstance(cells, list) else [] for cells in asked], stream.places, second_look)
        failures.update(seen.failure for hearing in on_images for seen in hearing.testimony.values() if seen.failure)

    sound = {name: table for name, table in by_name.items() if name not in crashed}
    checked = workers.complete("Checking", _weigh_table, [*sound.values()], lambda table: sum(map(_work, table)))
    outcomes = dict(zip(sound, checked, strict=True)) | crashed
    results = [
        _unchecked(table, outcome) if isinstance(outcome := outcomes[name], UnreadableError) else outcome
        for name, table in by_name.items()
    ]
    notes = [note for result in results for note in result.notes]
    for failure, count in failures.items():
        notes.append({"kind": "unwitnessed", "reason": f"The second look at {count:,} of the cells failed: {failure}"})
    return Weighed(
        audit_frame([columns for result in results for columns in result.evidence], stream.places),
        [relation for result in results for relation in result.relations],
        cases_frame([cases for result in results for cases in result.cases]),
        notes,
        {name: result.apart for name, result in zip(by_name, results, strict=True)},
    )


def _work(hearing: Hearing) -> int:
    return hearing.sheet.read.size + _CELLS_OF_OVERHEAD


def _weigh_table(table: list[Hearing]) -> _WeighedTable:
    """A table has a sheet for each list of heads under which it is printed."""
    sheets = [Checks(hearing) for hearing in table]
    notes = [note for checks in sheets for note in (*checks.findings.notes, *mark_adjusted(checks))]
    notes += mark_patterns(sheets)
    return _WeighedTable(
        [_evidence_of(checks) for checks in sheets],
        [relation for checks in sheets for relation in relations_of(checks)],
        [cases for checks in sheets for cases in cases_of(checks)],
        notes,
        printed_apart(sheets),
    )


def _unchecked(table: list[Hearing], error: UnreadableError) -> _WeighedTable:
    """Return the readings of a table whose checks crashed or hung, so that the other tables are still published."""
    cause = error.cause or str(error)
    columns = [unchecked_columns(part.sheet, part.origins, of_a_failure(part.sheet, cause)) for part in table]
    return _WeighedTable(columns, [], [], [failure_note(table[0].sheet.layout.name, cause, "are doubtful")], set())


def _evidence_of(checks: Checks) -> dict[str, Any]:
    give_back_memory(checks.sheet.read.size)
    evidence = gather(checks)
    give_back_memory(checks.sheet.read.size)
    return audit_columns(checks, evidence)


def give_verdicts(cells: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    cells = _without_needless_gaps(cells)
    cells.update(differing_copies(cells).rename("oddity"))
    verdicts = decide(cells)
    reasons, notes = spread(cells, verdicts)
    if len(reasons):
        verdicts.loc[reasons.index] = decide(cells.loc[reasons.index].assign(spread=reasons))
    notes += notes_on_stretches(cells[verdicts["reason"] == ASTRAY])
    margin = cells["margin"].where(~verdicts["status"].isin(["doubtful", "unresolved"]))
    return cells.assign(**verdicts, margin=margin), [*_undeclared(cells), *_unsure_labels(cells), *notes]


def _without_needless_gaps(cells: pd.DataFrame) -> pd.DataFrame:
    """A cell that one copy of a page holds is not missing because another copy lacks it."""
    cell = pd.Series(address_codes(cells), cells.index)
    is_read = cells["raw"].notna()
    return cells[is_read | ~(is_read.groupby(cell).transform("any") | cell.duplicated())]


def _undeclared(cells: pd.DataFrame) -> Iterator[Note]:
    """One note for each key that the spec's notation seems to lack."""
    asked = cells[cells["is_undeclared"]]
    for question, alike in asked.groupby("question", sort=False):
        first = alike.iloc[0]
        count = f"{len(alike):,} cells are doubtful, such as" if len(alike) > 1 else "One cell is doubtful:"
        yield {"kind": "notation", "table": first["table"], "reason": f"{count} {first['raw']}. {question}"}


def _unsure_labels(cells: pd.DataFrame) -> Iterator[Note]:
    unsure = cells[cells["is_label"] & cells["is_unsure"]]
    if len(guessed := unsure[unsure["is_guessed"]]):
        count = f"{len(guessed):,} labels in {guessed['table'].nunique():,} tables"
        reason = (
            f"Confidence is low for {count}, such as `{guessed['label'].iloc[0]}`. Their numbers are checked as usual."
        )
        yield {"kind": "caption", "reason": reason}
    for (table, column), of_column in unsure[~unsure["is_guessed"]].groupby(["table", "column"], sort=False):
        labels = of_column["label"].unique().tolist()
        named = ", ".join(f"`{label}`" for label in labels[:_MOST_LABELS]) + (
            ", …" if len(labels) > _MOST_LABELS else ""
        )
        reason = (
            f"Confidence is low for {len(labels):,} labels, so their rows are doubtful: {named}. Their numbers are "
            f"checked as usual, in `values_status`. To settle them, list all names as the `values` of {column}."
        )
        yield {
            "kind": "binding",
            "table": table,
            "column": column,
            "line_id": of_column["line_id"].iloc[0],
            "reason": reason,
        }
