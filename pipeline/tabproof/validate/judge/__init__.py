"""judge: one search for culprits, the second look, then one ordered list of rules."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import pandas as pd

from tabproof.frames import cell_ids
from tabproof.validate.judge.audit import audit_rows
from tabproof.validate.judge.checks import Checks
from tabproof.validate.judge.evidence import gather
from tabproof.validate.judge.oddities import differing_copies
from tabproof.validate.judge.patterns import mark_adjusted, mark_patterns
from tabproof.validate.judge.second_look import hearing, look_again
from tabproof.validate.judge.spreading import spread
from tabproof.validate.judge.verdict import decide
from tabproof.validate.judge.witness import SecondLook
from tabproof.validate.sheet import Sheet
from tabproof.validate.stream import Stream
from tabproof.workers import Progress, counting

Note = dict[str, Any]
_MOST_LABELS = 20


def check(
    stream: Stream, sheets: list[Sheet], second_look: SecondLook | None, progress: Progress
) -> tuple[list[Checks], list[Note]]:
    testimony = look_again(stream, sheets, second_look) if second_look else [{} for _ in sheets]
    waiting = counting(progress, "Checking", zip(sheets, testimony, strict=True), len(sheets))
    checks = [Checks(sheet, seen, hearing(sheet, stream, seen)) for sheet, seen in waiting]
    notes = [note for each in checks for note in (*each.found.notes, *mark_adjusted(each))]
    for name in dict.fromkeys(sheet.layout.name for sheet in sheets):
        notes += mark_patterns([each for each in checks if each.sheet.layout.name == name])
    failures = Counter(seen.failure for own in testimony for seen in own.values() if seen.failure)
    for failure, count in failures.items():
        notes.append({"kind": "unwitnessed", "reason": f"The second look at {count:,} of the cells failed: {failure}"})
    return checks, notes


def evidence_of(stream: Stream, checks: list[Checks]) -> pd.DataFrame:
    """A row for each cell."""
    return audit_rows(((each, gather(each, stream)) for each in checks), stream)


def give_verdicts(cells: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    cells = _without_needless_gaps(cells)
    cells.update(differing_copies(cells).rename("oddity"))
    verdicts = decide(cells)
    reasons, notes = spread(cells, verdicts)
    if len(reasons):
        verdicts.loc[reasons.index] = decide(cells.loc[reasons.index].assign(spread=reasons))
    margin = cells["margin"].where(~verdicts["status"].isin(["doubtful", "unresolved"]))
    return cells.assign(**verdicts, margin=margin), [*_undeclared(cells), *_unsure_labels(cells), *notes]


def _without_needless_gaps(cells: pd.DataFrame) -> pd.DataFrame:
    """A cell that one copy of a page holds is not missing because another copy lacks it."""
    cell = pd.Series(cell_ids(cells), cells.index)
    is_read = cells["raw"].notna()
    return cells[is_read | ~(is_read.groupby(cell).transform("any") | cell.duplicated())]


def _undeclared(cells: pd.DataFrame) -> Iterator[Note]:
    """One note for each key that the spec's notation seems to lack."""
    asked = cells[cells["is_undeclared"]]
    for question, own in asked.groupby("question", sort=False):
        first = own.iloc[0]
        count = f"{len(own):,} cells are doubtful, such as" if len(own) > 1 else "One cell is doubtful:"
        yield {"kind": "notation", "table": first["table"], "reason": f"{count} {first['raw']}. {question}"}


def _unsure_labels(cells: pd.DataFrame) -> Iterator[Note]:
    unsure = cells[cells["is_label"] & cells["is_unsure"]]
    if len(guessed := unsure[unsure["is_guessed"]]):
        count = f"{len(guessed):,} labels in {guessed['table'].nunique():,} tables"
        reason = (
            f"The reader is unsure of {count}, such as `{guessed['label'].iloc[0]}`. Their numbers are judged apart."
        )
        yield {"kind": "caption", "reason": reason}
    for (table, column), own in unsure[~unsure["is_guessed"]].groupby(["table", "column"], sort=False):
        labels = own["label"].unique().tolist()
        named = ", ".join(f"`{label}`" for label in labels[:_MOST_LABELS]) + (
            ", …" if len(labels) > _MOST_LABELS else ""
        )
        reason = (
            f"The reader is unsure of {len(labels):,} labels, so their rows are doubtful: {named}. Their numbers are "
            f"judged apart, in `values_status`. To settle them, list all names as the `values` of {column}."
        )
        yield {"kind": "binding", "table": table, "column": column, "line_id": own["line_id"].iloc[0], "reason": reason}
