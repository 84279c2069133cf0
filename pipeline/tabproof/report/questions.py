"""What a person must be asked about one table: each cause of doubt once."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from tabproof.extract.piece_rows import others_from_json
from tabproof.frames import DOUBTFUL
from tabproof.structure.doubts import Doubt
from tabproof.structure.joins import MAY_BE_A_RIGHT_HALF

Question = dict[str, Any]

_OF_MANY = ["binding", "systematic", "notation", "spread"]  # causes that one sentence explains for all their cells
_EXAMPLES = 8  # of the numbers whose meaning is in doubt
_FEWEST_SLIPS, _ALTERNATIVES = 3, 3
_FEWEST_OF_A_COLUMN = 4  # cells that miss their check, from which the column itself is the question


def questions_of(cells: pd.DataFrame, terms: pd.DataFrame, doubtful_join: str) -> list[Question]:
    """`cells` are the table's, with `is_open`. `terms` has a row for each `cell` of each `case` that fails."""
    join: Question = {"kind": "join", "cells": [], "unlocks": 0, "why": doubtful_join}
    join["direction"] = "across" if doubtful_join == MAY_BE_A_RIGHT_HALF else "down"
    questions = [join] if doubtful_join else []
    waiting = cells[cells["is_open"]]
    # A sum that fails for a cause which many cells share is asked about with that cause.
    is_notation = waiting["cause"] == "notation"
    is_shared = waiting["cause"].isin(["binding", "systematic"]) | (
        is_notation & waiting["reason"].duplicated(keep=False)
    )
    questions += _with_slips_together(list(_of_sums(cells, terms, set(waiting.index[~is_shared]))), cells)
    waiting = waiting.drop([cell for each in questions for cell in each["cells"]])

    # Where doubt has spread over a table, its unsure readings are part of the same question.
    is_unsure = ~waiting["cause"].isin(_OF_MANY) & (
        waiting["expected"].isna() | (waiting["expected"] == waiting["reading"])
    )
    has_spread = (waiting["cause"] == "spread").any()
    kinds = waiting["cause"].where(waiting["cause"].isin(_OF_MANY), "check")
    kinds = kinds.mask(is_unsure, "spread" if has_spread else "reading")
    for kind, of_kind in waiting.groupby(kinds, sort=False):
        is_of_a_sign = of_kind["reason"].str.contains(
            "`negative`", regex=False, na=False
        )  # the key that would settle it
        questions += [
            {"kind": kind, "cells": each, "unlocks": len(each), "is_of_a_sign": bool(is_of_a_sign[each].all())}
            for each in _with_one_cause(str(kind), of_kind)
        ]
    return questions


def questions_of_meaning(numbers: pd.DataFrame, others: pd.DataFrame) -> list[Question]:
    """Return one question for each doubt of some numbers' meaning. The label or header concerned is among `others`."""
    subjects = others[others["meaning_status"] != DOUBTFUL].drop_duplicates("meaning_doubt")
    subject_of = dict(zip(subjects["meaning_doubt"], subjects.index.tolist(), strict=True))
    readings = subjects.set_index("meaning_doubt")["others"].dropna().map(others_from_json).to_dict()
    return [
        {"kind": "meaning", "cells": alike.index[:_EXAMPLES].tolist(), "unlocks": len(alike)}
        | {"doubt": remark, "subject": subject_of.get(remark), "why": Doubt.of_remark(str(remark)).reason}
        | {"alternatives": [text for text, _ in readings.get(remark, ())[:_ALTERNATIVES]]}
        for remark, alike in numbers.groupby("meaning_doubt", sort=False)
    ]


def _with_slips_together(sums: list[Question], cells: pd.DataFrame) -> list[Question]:
    """Where many sums miss though all their figures are read surely, it is the table that does not add up."""
    slips = [each for each in sums if cells.loc[each["cells"], "cause"].tolist() == ["slip"]]
    if len(slips) < _FEWEST_SLIPS:
        return sums
    slips.sort(key=lambda each: each["cells"])
    together = {
        "kind": "slips",
        "cases": [each["case"] for each in slips],
        "cells": [each["cells"][0] for each in slips],
    }
    return [*(each for each in sums if each not in slips), together | {"unlocks": len(slips)}]


def _with_one_cause(kind: str, cells: pd.DataFrame) -> list[list[int]]:
    if kind in ("spread", "reading"):
        return [cells.index.tolist()]
    alike = [group.index.tolist() for _, group in cells.groupby("column" if kind == "check" else "reason", sort=False)]
    if kind != "check":
        return alike
    return [
        each
        for group in alike
        for each in ([group] if len(group) >= _FEWEST_OF_A_COLUMN else [[cell] for cell in group])
    ]


def _of_sums(cells: pd.DataFrame, terms: pd.DataFrame, waiting: set[int]) -> Iterator[Question]:
    """The sum with the most at stake first. One whose doubts all belong to another needs no question of its own."""
    unproved = set(cells.index[cells["is_open"] | (cells["status"] == "unchecked")])
    members = {case: of_case.tolist() for case, of_case in terms.groupby("case", sort=False)["cell"]}
    for case in sorted(members, key=lambda case: -len(unproved.intersection(members[case]))):
        if asked := [cell for cell in members[case] if cell in waiting]:
            waiting -= set(asked)
            yield {"kind": "sum", "case": case, "cells": asked, "unlocks": len(unproved.intersection(members[case]))}
