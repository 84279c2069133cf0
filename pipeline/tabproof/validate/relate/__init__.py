"""relate: everything that a sheet's cells must meet, as records of one kind."""

from typing import Any

import numpy as np

from tabproof.validate.relate.curves import curves_of
from tabproof.validate.relate.differences import differences_of
from tabproof.validate.relate.formulas import arguments_of, formulas_of
from tabproof.validate.relate.relation import FORMULAS, Relation
from tabproof.validate.relate.stated import stated_relations
from tabproof.validate.relate.sums import Sums
from tabproof.validate.sheet import Sheet


def relate(sheet: Sheet, places: np.ndarray) -> tuple[list[Relation], list[dict[str, Any]]]:
    """The relations as the sheet's values stand, and notes on totals whose parts are not all there."""
    relations = [*arguments_of(sheet), *formulas_of(sheet, sheet.values, places)]
    sums = Sums(sheet, places)
    relations += [*sums.across(), *sums.down(), *differences_of(sheet, places), *curves_of(sheet, places)]
    return [*relations, *stated_relations(sheet, places, sums)], sums.notes


def moved_to(relations: list[Relation], sheet: Sheet, values: np.ndarray, places: np.ndarray) -> list[Relation]:
    """The same relations, with other values in some cells."""
    others = [each.moved_to(values) for each in relations if each.kind not in FORMULAS]
    return [*formulas_of(sheet, values, places), *others]
