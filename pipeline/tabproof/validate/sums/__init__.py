"""Check a sheet by its sums and means."""

from collections import Counter

import numpy as np

from tabproof.validate.findings import Findings, Hear
from tabproof.validate.sheet import Sheet
from tabproof.validate.sums.culprits import Culprits
from tabproof.validate.sums.equations import Equation, equations_of
from tabproof.wording import as_printed

_FEWEST = 5  # equations of one kind that make a pattern, if most of them fail
_MOST = 0.8


def check_sums(sheet: Sheet, places: np.ndarray, hear: Hear, found: Findings) -> None:
    """`places` are the decimals of each cell."""
    if not sheet.layout.table.has_sums:
        return
    equations = _without_hidden_parts(equations_of(sheet, places), sheet, places, hear)
    equations = _without_patterns(equations, sheet, found)
    culprits = Culprits(equations, sheet, places, hear)
    culprits.solve()
    for cell, mended in culprits.changed.items():
        sums = "; and in ".join(equation.arithmetic(sheet.values, places) for equation in mended)
        right = as_printed(culprits.values[cell], places[cell])
        found.proved[cell] = (culprits.values[cell], f"In {sums}. The simplest way to mend that has {right} here.")
    for equation in culprits.failing:
        suspects = culprits.suspects(equation)
        if (
            equation.is_difference
            and culprits.is_alone_in_doubt(equation)
            and not np.isnan(suspects.get(equation.cells[-1], np.nan))
        ):
            reason = f"In {equation.arithmetic(culprits.values, places)}. The formula vouches for those."
            found.proved[equation.cells[-1]] = (suspects[equation.cells[-1]], reason)
            continue
        others = f" So may {len(suspects) - 1} more." if len(suspects) > 1 else ""
        for cell, suggestion in suspects.items():
            remedy = "" if np.isnan(suggestion) else f", if it should be {as_printed(suggestion, places[cell])}"
            reason = f"In {equation.arithmetic(culprits.values, places)}. This cell may be the cause{remedy}.{others}"
            found.suspects.setdefault(cell, (suggestion, reason))
    for equation in (equation for equation in equations if equation not in culprits.failing):
        found.narrow((equation.rows, equation.slots), *equation.leeway(culprits.values))
        if total := equation.total:
            found.totals[total] = round(culprits.values[total] + equation.excess(culprits.values), int(places[total]))


def _without_hidden_parts(equations: list[Equation], sheet: Sheet, places: np.ndarray, hear: Hear) -> list[Equation]:
    """A mean cannot bring back figures that a scan hides, and without them it would blame the cells beside."""
    is_short = sheet.read & ((sheet.shown < places) | np.isnan(sheet.readings))
    is_hidden = np.zeros_like(is_short)
    for row, slot in np.argwhere(is_short).tolist():
        if said := hear((row, slot)):
            whole = {seen.value for _, seen in said.looks if seen.decimals == places[row, slot]}
            is_hidden[row, slot] = not whole & said.seen_instead()
    return [each for each in equations if not (each.is_mean and is_hidden[each.rows, each.slots].any())]


def _without_patterns(equations: list[Equation], sheet: Sheet, found: Findings) -> list[Equation]:
    """A sum that nearly always fails is the spec's fault, or lacks a column. It is reported, and blames no cell."""
    counts = Counter(equation.name for equation in equations)
    failures = Counter(equation.name for equation in equations if not equation.holds(sheet.values))
    wrong = {name for name, count in failures.items() if count >= _FEWEST and count > _MOST * counts[name]}
    for name in sorted(wrong):
        reason = (
            f"{name} disagrees systematically: {failures[name]:,} of {counts[name]:,} sums fail. "
            "Check in the spec what it is made of, and whether those parts are `rounded`."
        )
        found.notes.append({"kind": "systematic", "table": sheet.layout.name, "column": name, "reason": reason})
    return [equation for equation in equations if equation.name not in wrong]
