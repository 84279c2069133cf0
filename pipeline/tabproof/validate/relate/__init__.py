"""relate: everything that a sheet's cells must meet, as records of one kind."""

from itertools import groupby
from typing import Any

import numpy as np

from tabproof.spec.model import stated_name
from tabproof.validate.relate.curves import curves_of
from tabproof.validate.relate.differences import differences_of
from tabproof.validate.relate.formulas import arguments_of, formulas_of
from tabproof.validate.relate.links import stated_relations
from tabproof.validate.relate.ratios import ratio_of
from tabproof.validate.relate.relation import FORMULAS, NO_CELL, CellRelation, Relation
from tabproof.validate.relate.sums import Sums, with_cases
from tabproof.validate.sheet import Sheet


def relate(sheet: Sheet, places: np.ndarray) -> tuple[list[Relation], list[dict[str, Any]]]:
    """The relations as the sheet's values stand, and notes on totals whose parts are not all there."""
    relations = [*arguments_of(sheet), *formulas_of(sheet, sheet.values, places)]
    sums = Sums(sheet, places)
    if sheet.discovered is None:
        totals, listed = [*sums.across(), *sums.down()], _worked_out(list(stated_relations(sheet)), sums)
    else:
        found = _worked_out(sheet.discovered, sums)
        listed_names = set(map(stated_name, range(1, len(sheet.discovered) + 1)))
        totals = [relation for relation in found if relation.name not in listed_names]
        listed = [relation for relation in found if relation.name in listed_names]
    return [*relations, *totals, *differences_of(sheet, places), *curves_of(sheet, places), *listed], sums.notes


def _worked_out(stated: list[CellRelation], sums: Sums) -> list[Relation]:
    """Compare each case with the sheet's values. Neighbouring relations with one name become one."""
    relations: list[Relation] = []
    for name, alike in groupby(stated, key=lambda relation: relation.name):
        first, *_ = parts = list(alike)
        kind = "sum" if first.kind == "running" else first.kind
        relations += with_cases(name, kind, first.wording, [_cases(part, sums) for part in parts], first.is_down)
    return relations


def _cases(stated: CellRelation, sums: Sums) -> Relation:
    if stated.kind == "ratio":
        return ratio_of(stated, sums.sheet, sums.places)
    parts = stated.parts
    if stated.kind == "running":  # without the total before it, a case has no parts
        parts = np.where(np.r_[sums.sheet.read.ravel(), False][parts[:, :1]], parts, NO_CELL)
    results = stated.number if stated.results is None else stated.results
    return sums.cases(parts, results, stated.kind == "mean", None, is_rounded=not stated.is_exact)


def moved_to(relations: list[Relation], sheet: Sheet, values: np.ndarray, places: np.ndarray) -> list[Relation]:
    """The same relations, with other values in some cells."""
    others = [each.moved_to(values) for each in relations if each.kind not in FORMULAS]
    return [*formulas_of(sheet, values, places), *others]
