"""How well each value is checked: by which relations, and within what margin."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tabproof.frames import Cases, Relations
from tabproof.validate.judge.checks import Checks
from tabproof.validate.relate.relation import FORMULAS, NO_CELL, SUMS, Relation

Printed = set[tuple[float, int]]  # values, each with its decimals
_TIE = 1e-6  # of the last place


def _name(checks: Checks, relation: Relation) -> str:
    return f"{checks.sheet.layout.name}/{relation.kind}/{relation.name}"


def names_of_checks(checks: Checks) -> np.ndarray:
    """(rows, slots): the relations that cover each cell, parted by spaces; or None."""
    codes, texts = np.zeros(checks.sheet.read.size, dtype=int), [""]
    for relation in checks.findings.as_read:
        is_covered = np.zeros(len(codes) + 1, dtype=bool)
        is_covered[relation.cells] = True
        if relation.kind == "argument":
            is_covered[:-1] &= checks.is_checked.ravel()
        codes, kinds = pd.factorize(codes * 2 + is_covered[:NO_CELL])
        texts = [f"{texts[each // 2]} {_name(checks, relation)}" if each % 2 else texts[each // 2] for each in kinds]
    return np.array([text.strip() or None for text in texts], dtype=object)[codes].reshape(checks.sheet.read.shape)


def margins(checks: Checks) -> np.ndarray:
    """(rows, slots): how far the furthest value lies that the cell could print, with all that holds still holding."""
    sheet, scale = checks.sheet, 10.0**checks.places
    value = np.where(checks.is_checked & ~checks.agrees, checks.expected, sheet.values)
    low, high = checks.low.copy(), checks.high.copy()
    has_formula = (checks.wanted.computed > 0) & checks.is_checked
    middle, reach = checks.wanted.band(checks.places)
    low[has_formula] = np.fmax(low, middle - reach)[has_formula]
    high[has_formula] = np.fmin(high, middle + reach)[has_formula]
    steps = np.floor(np.maximum(value - low, high - value) * scale + _TIE).clip(0)
    steps[sheet.layout.is_argument & checks.is_checked] = 0
    for cell in checks.long:
        steps[cell] = steps[cell] if checks.wanted.units[cell] or checks.wanted.relative[cell] else 0
    return np.where(np.isfinite(steps), steps / scale, np.where(np.isinf(value) & checks.is_checked, 0, np.nan))


def printed_apart(sheets: list[Checks]) -> Printed:
    """The values of the columns that the book prints again, apart from their rows."""
    printed: Printed = set()
    for checks in sheets:
        is_apart = [slot.column.apart for slot in checks.sheet.layout.slots]
        values = np.where(checks.agrees, checks.sheet.readings, checks.expected)[:, is_apart]
        printed.update(zip(values.ravel().tolist(), checks.places[:, is_apart].ravel().tolist(), strict=True))
    return printed


def relations_of(checks: Checks) -> Iterator[dict[str, Any]]:
    layout = checks.sheet.layout
    for relation in checks.findings.as_read:
        yield {
            "book": layout.spec.name,
            "table": layout.name,
            "relation": _name(checks, relation),
            "kind": relation.kind,
            "wording": relation.wording,
            "declared": not layout.table.guesses(relation.name),
            "cases": len(relation.cells),
            "holds": int(_holds(checks, relation).sum()),
        }


def relations_frame(records: list[dict[str, Any]]) -> pd.DataFrame:
    """A table that is printed under several lists of heads has each relation once."""
    frame = pd.DataFrame(records, columns=Relations.names())
    return Relations.of(frame.groupby(list(frame.columns[:-2]), sort=False, as_index=False).sum())


def cases_of(checks: Checks) -> Iterator[tuple[int, dict[str, Any]]]:
    """For each relation that joins cells: how many cases it has, and the columns of their terms."""
    for relation in checks.findings.as_read:
        is_term = relation.cells != NO_CELL
        joins_cells = (is_term.sum(axis=1) > 1) | (relation.kind in SUMS)
        cases, terms = np.nonzero(is_term & joins_cells[:, None])
        if not len(cases):
            continue
        weights = relation.weights
        constants = (weights * np.nan_to_num(relation.values)).sum(axis=1) - relation.excess
        if relation.kind == "ratio":
            powers, constants = relation.as_product()
            weights = np.column_stack([powers, weights[:, -1]])
        cells = relation.cells[cases, terms]
        columns = {
            "case": cases,
            "relation": _name(checks, relation),
            "is_down": relation.is_down,
            "line_id": checks.origins.line.ravel()[cells],
            "start": checks.sheet.start.ravel()[cells],
            "weight": weights[cases, terms],
            "is_result": terms == is_term.shape[1] - 1,
            "constant": constants[cases],
            "slack": relation.slack[cases],
            "holds": _holds(checks, relation)[cases],
        }
        yield len(relation.cells), columns


def cases_frame(relations: list[tuple[int, dict[str, Any]]]) -> pd.DataFrame:
    """The cases are numbered through the book."""
    parts, before = [], 0
    for count, columns in relations:
        parts.append(pd.DataFrame(columns | {"case": before + columns["case"]}))
        before += count
    return Cases.of(pd.concat(parts) if parts else [])


def _holds(checks: Checks, relation: Relation) -> np.ndarray:
    if relation.kind not in FORMULAS or not checks.long:
        return relation.holds
    return relation.holds & checks.agrees.ravel()[relation.cells[:, -1]]  # floats miss the last digits of long cells
