"""The sums that can blame no cell."""

import numpy as np

from tabproof.validate.judge.findings import Findings, Hear
from tabproof.validate.relate.relation import NO_CELL, SUMS, Relation
from tabproof.validate.sheet import Sheet

_FEWEST = 5  # cases of one column that make a pattern, if most of them fail
_MOST = 0.8


def usable(
    relations: list[Relation], sheet: Sheet, places: np.ndarray, hear: Hear, findings: Findings
) -> list[Relation]:
    has_means = any(each.kind == "mean" for each in relations)
    is_hidden = _hidden_parts(sheet, places, hear) if has_means else np.zeros(sheet.read.size + 1, dtype=bool)
    kept = []
    for relation in relations:
        if relation.kind == "mean":
            relation = relation.only(~is_hidden[relation.cells].any(axis=1))
        kept.append(_without_patterns(relation, sheet, findings) if relation.kind in SUMS else relation)
    return [relation for relation in kept if len(relation.cells)]


def _hidden_parts(sheet: Sheet, places: np.ndarray, hear: Hear) -> np.ndarray:
    """A mean cannot bring back figures that a scan hides, and without them it would blame the cells beside."""
    is_short = sheet.read & ((sheet.shown < places) | np.isnan(sheet.readings))
    is_hidden = np.zeros_like(is_short)
    for row, slot in np.argwhere(is_short).tolist():
        if said := hear((row, slot)):
            whole = {seen.value for _, seen in said.looks if seen.decimals == places[row, slot]}
            is_hidden[row, slot] = not whole & said.seen_instead()
    return np.r_[is_hidden.ravel(), False]


def _without_patterns(relation: Relation, sheet: Sheet, findings: Findings) -> Relation:
    """A sum that nearly always fails is the spec's fault, or lacks a column. It is reported once."""
    slots = sheet.layout.slots
    names = np.array([slot.name for slot in slots])[relation.cells[:, 0] % len(slots)]
    names = names if relation.is_down and relation.kind != "difference" else np.full(len(names), relation.name)
    is_kept, fails = np.ones(len(names), dtype=bool), ~relation.holds
    for name in dict.fromkeys(names.tolist()):
        count, failures = (names == name).sum(), (fails & (names == name)).sum()
        if failures < _FEWEST or failures <= _MOST * count:
            continue
        is_kept[names == name] = False
        cells = relation.cells[names == name]
        findings.is_in_failure.flat[cells[cells != NO_CELL]] = True
        column = relation.wording.partition(" = ")[0] if relation.kind == "whole" else name
        reason = (
            f"{column} disagrees systematically: {failures:,} of {count:,} sums fail ({relation.wording}). "
            "Check in the spec what it is made of, and whether those parts are `rounded`."
        )
        findings.notes.append({"kind": "systematic", "table": sheet.layout.name, "column": column, "reason": reason})
    return relation.only(is_kept)
