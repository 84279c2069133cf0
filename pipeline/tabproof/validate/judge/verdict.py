"""From a cell's evidence to its status, value and reason. The first rule that applies decides; nothing else does."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

# How much a cell needs a person. The report lists the highest first.
_ROUTINE, _WORTH_A_LOOK, _UNDECIDED, _CITABLE, _OPEN = 0.0, 0.4, 0.5, 0.8, 1.0


class Rule(NamedTuple):
    applies: Callable[[Any], Any]  # given the frame of `evidence.Evidence`
    status: str
    value: str | None  # the column of the evidence that is published
    doubt: float
    reason: str  # with columns of the evidence in braces
    cause: str | None = None  # for the report, which groups such cells


_SYSTEMATIC = "Its column disagrees systematically, so the spec is in doubt."
_NO_ARGUMENT = "The other cells of its row or column disagree too, so its input value or its header may be wrong."
_UNBOUND = "It may stand in another of the spec's columns: the headers and their order leave that open."
ASTRAY = "Many cells disagree here one after another, so they may belong to other columns or rows."
_FAILED = "Its table could not be checked, so this is only what was read."
_HIDDEN = "It is hidden in its workbook, so it may be out of date or not part of the table."
_HANDWRITTEN = "Its table may be handwriting, which tabproof does not read."
_GUESSED = "The spec's checks are guessed, so they correct nothing."
_WEAK_INPUT = "Its formula rests on a reading that is itself in doubt."
_CUT = "Part of it is cut off or broken away, as by a gutter or an edge."
_OUT_OF_RANGE = "It lies outside the range that the spec gives its column."

# fmt: off
RULES = [
    # Its place or its whole table is in doubt. A note says so once, for all such cells.
    Rule(lambda e: e.is_label & e.is_unsure, "doubtful", None, _ROUTINE, "This label was read with low confidence."),
    Rule(lambda e: e.is_label, "unchecked", None, _ROUTINE, ""),
    Rule(lambda e: e.failure != "", "doubtful", "reading", _ROUTINE, _FAILED, "binding"),
    Rule(lambda e: e.is_hidden, "doubtful", "reading", _ROUTINE, _HIDDEN, "binding"),
    Rule(lambda e: e.is_handwritten, "doubtful", "reading", _ROUTINE, _HANDWRITTEN, "binding"),
    Rule(lambda e: e.is_unbound, "doubtful", "reading", _ROUTINE, _UNBOUND, "binding"),

    # The source holds no reading.
    Rule(lambda e: ~e.is_read & ~e.is_checked, "unresolved", None, _OPEN,
         "The source holds no reading of this cell, and no formula can supply it."),
    Rule(lambda e: ~e.is_read & e.is_systematic, "unresolved", None, _ROUTINE, _SYSTEMATIC, "systematic"),
    Rule(lambda e: ~e.is_read & e.has_unfit_argument, "unresolved", None, _OPEN, _NO_ARGUMENT),
    Rule(lambda e: ~e.is_read & e.rests_on_doubt, "unresolved", None, _OPEN, _WEAK_INPUT),
    Rule(lambda e: ~e.is_read & e.is_out_of_range, "unresolved", None, _OPEN, _OUT_OF_RANGE),
    Rule(lambda e: ~e.is_read & e.is_guessed, "unresolved", None, _OPEN, "{finding} " + _GUESSED),
    Rule(lambda e: ~e.is_read, "reconstructed", "expected", _ROUTINE, "{finding}"),

    # What the text means is open, or the cell is caught up in another's check.
    Rule(lambda e: e.question != "", "doubtful", "reading", _OPEN, "{question}", "notation"),
    Rule(lambda e: e.proved.notna() & e.is_guessed, "doubtful", "reading", _OPEN, "{blame} " + _GUESSED),
    Rule(lambda e: e.proved.notna(), "corrected", "proved", _WORTH_A_LOOK, "{blame}"),
    Rule(lambda e: e.is_slip, "doubtful", "reading", _OPEN, "{blame}", "slip"),
    Rule(lambda e: e.blame != "", "doubtful", "reading", _OPEN, "{blame}"),
    Rule(lambda e: e.is_out_of_range, "doubtful", "reading", _OPEN, _OUT_OF_RANGE),

    # It disagrees with its check, but the check cannot be relied on. A guessed one may choose among what readers see.
    Rule(lambda e: e.disagrees & e.is_guessed & e.is_seen & ~e.is_systematic, "corrected", "expected", _ROUTINE,
         "{finding} Misread: it is seen so by {menders}.", "misread"),
    Rule(lambda e: e.disagrees & e.is_systematic, "doubtful", "reading", _ROUTINE, _SYSTEMATIC, "systematic"),
    Rule(lambda e: e.disagrees & e.has_unfit_argument, "doubtful", "reading", _OPEN, _NO_ARGUMENT),
    Rule(lambda e: e.disagrees & e.rests_on_doubt, "doubtful", "reading", _OPEN, _WEAK_INPUT),
    Rule(lambda e: e.disagrees & e.is_guessed, "doubtful", "reading", _OPEN, "{finding} " + _GUESSED),

    # A gutter or an edge hides part of it. What other readers make of the rest is a guess.
    Rule(lambda e: e.is_half_hidden, "corrected", "expected", _ROUTINE, "{finding} " + _CUT, "hidden"),
    Rule(lambda e: e.is_cut & e.disagrees & e.is_pinned, "corrected", "expected", _WORTH_A_LOOK, "{finding} " + _CUT),
    Rule(lambda e: e.is_cut, "unresolved", None, _OPEN, _CUT),

    # It is one of many that disagree together, and no reader sees what the formula gives.
    Rule(lambda e: e.is_astray & e.mending.isna(), "doubtful", "reading", _ROUTINE, ASTRAY, "binding"),

    # It disagrees. Is that the ink or the reading?
    Rule(lambda e: e.disagrees & e.is_confirmed & ~e.may_fool_all & (e.mending_votes <= 1),
         "misprint", "expected", _CITABLE, "{finding} A second look by {confirmers} confirms what is printed."),
    Rule(lambda e: e.disagrees & e.mending.notna() & (e.mending_votes >= e.reading_votes),
         "corrected", "mending", _ROUTINE,
         "{finding} Misread: a second look by {menders} sees {mending_text}.", "misread"),
    Rule(lambda e: e.disagrees & e.is_on_image & ~e.is_pinned, "doubtful", "reading", _OPEN,
         "{finding} It may be misread, and the column's tolerance leaves open what is printed. {look_failure}"),
    Rule(lambda e: e.disagrees & (e.look_failure != ""), "corrected", "expected", _UNDECIDED,
         "{finding} {look_failure}"),
    Rule(lambda e: e.disagrees & e.is_on_image, "corrected", "expected", _UNDECIDED,
         "{finding} The image cannot decide between a misprint and a misreading."),
    Rule(lambda e: e.disagrees, "corrected", "expected", _ROUTINE, "{finding}"),
    Rule(lambda e: e.reading.isna(), "unresolved", None, _OPEN,
         "The text is not a number, and no formula can supply it."),

    # No check sees all its digits, and something speaks against them.
    Rule(lambda e: ~e.is_pinned & e.rival.notna(), "doubtful", "reading", _OPEN,
         "A second look by {rival_readers} sees {rival_text}, and no check can tell which is right."),
    Rule(lambda e: ~e.is_pinned & e.is_unsure & ~e.is_confirmed, "doubtful", "reading", _UNDECIDED,
         "It was read with low confidence, and no check confirms it. {runners_up} {look_failure}"),
    Rule(lambda e: ~e.is_pinned & (e.look_failure != ""), "doubtful", "reading", _UNDECIDED,
         "No check confirms it. {look_failure}"),
    Rule(lambda e: ~e.is_checked & ~e.is_pinned & e.changes_meaning, "doubtful", "reading", _OPEN,
         "{repair_text} No check confirms that."),
    Rule(lambda e: ~e.is_checked & ~e.is_pinned & (e.oddity != ""), "doubtful", "reading", _OPEN, "{oddity}"),
    Rule(lambda e: e.spread != "", "doubtful", "reading", _ROUTINE, "{spread}", "spread"),

    # Nothing speaks against it.
    Rule(lambda e: (e.is_checked | e.is_pinned) & (e.repair_text != ""), "cleaned", "reading", _ROUTINE,
         "{repair_text} {remark}"),
    Rule(lambda e: e.is_checked, "verified", "reading", _ROUTINE, "{remark}"),
    Rule(lambda e: e.is_read, "unchecked", "reading", _ROUTINE, "{repair_text} {remark}"),
]
# fmt: on


def decide(evidence: pd.DataFrame) -> pd.DataFrame:
    """Each cell's `status`, `value`, `digits`, `doubt`, `reason` and `cause`."""
    chosen = np.array([rule.applies(evidence) for rule in RULES], dtype=bool).argmax(axis=0)
    status, digits, reason, cause = np.empty((4, len(evidence)), dtype=object)
    value, doubt = np.full((2, len(evidence)), np.nan)
    for number in np.unique(chosen).tolist():
        rule, is_chosen = RULES[number], chosen == number
        status[is_chosen], doubt[is_chosen], cause[is_chosen] = rule.status, rule.doubt, rule.cause
        value[is_chosen] = evidence.loc[is_chosen, rule.value] if rule.value else np.nan
        if (exact := f"{rule.value}_digits") in evidence:
            digits[is_chosen] = evidence.loc[is_chosen, exact]
        reason[is_chosen] = _worded(rule.reason, evidence, is_chosen)
    status[np.isnan(value) & ~evidence["is_label"]] = "unresolved"  # a doubtful text that spells no number
    digits[digits == ""] = None
    columns = {"status": status, "value": value, "digits": digits, "doubt": doubt, "reason": reason, "cause": cause}
    return pd.DataFrame(columns, evidence.index)


def _worded(template: str, evidence: pd.DataFrame, chosen: np.ndarray) -> np.ndarray:
    """Most cells have the same to say, so each distinct reason is worded once."""
    names = [name for name in evidence if f"{{{name}}}" in template]
    fields = evidence.loc[chosen, names].assign(_any=0)
    codes = fields.groupby(list(fields), sort=False, dropna=False).ngroup().to_numpy()
    reasons = [" ".join(template.format(**row).split()) or None for row in fields.drop_duplicates().to_dict("records")]
    return np.array(reasons, dtype=object)[codes]
