"""The cases of all relations that fail, and those that share a cell with them."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from tabproof.arrays import Position
from tabproof.validate.relate.relation import FORMULAS, NO_CELL, SUMS, Relation
from tabproof.wording import as_printed, listed, plain

_MOST_SHOWN, _DIFFERENCE_FIGURES = 6, 8


class Case:
    """One row or column of a relation."""

    def __init__(self, relation: Relation, number: int, holds: bool, width: int) -> None:
        self.relation, self.number, self.holds = relation, number, holds
        is_term = relation.cells[number] != NO_CELL
        self.cells: list[Position] = [divmod(at, width) for at in relation.cells[number, is_term].tolist()]
        self.result = self.cells[-1] if is_term[-1] else None
        self.weights, self.values = relation.weights[number, is_term], relation.values[number, is_term]
        self.excess, self.slack = float(relation.excess[number]), float(relation.slack[number])
        self.is_exact = bool(relation.is_exact[number])
        self.is_formula, self.is_sum = relation.kind in FORMULAS, relation.kind in SUMS

    @cached_property
    def _terms(self) -> dict[Position, int]:
        return {cell: at for at, cell in enumerate(self.cells)}

    def weight(self, cell: Position) -> float:
        return float(self.weights[self._terms[cell]])

    def excess_if(self, cell: Position, candidates: np.ndarray) -> np.ndarray:
        if self.relation.rework:
            return self.relation.rework(self.number, cell, candidates) * self.slack
        return self.excess + self.weight(cell) * (candidates - np.nan_to_num(self.values[self._terms[cell]]))

    def holds_if(self, cell: Position, candidates: np.ndarray) -> np.ndarray:
        return np.abs(self.excess_if(cell, candidates)) <= self.slack

    def leeway(self, cell: Position) -> tuple[float, float]:
        """The values of a cell that would meet it. For the input of a formula, only roughly."""
        weight = self.weight(cell)
        if not weight or not np.isfinite(weight):
            return -np.inf, np.inf
        middle = float(np.nan_to_num(self.values[self._terms[cell]])) - self.excess / weight
        return middle - self.slack / abs(weight), middle + self.slack / abs(weight)

    def arithmetic(self, places: np.ndarray) -> str:
        """Of a sum: `its row, 12 + 30 + 7 = 49, not 42`."""
        decimals, count = [places[cell] for cell in self.cells], len(self.cells) - bool(self.result)
        terms = ["?" if np.isnan(v) else as_printed(v, n) for v, n in zip(self.values, decimals, strict=True)]
        made, is_mean = np.nansum(self.values[:count] * self.weights[:count]), self.relation.kind == "mean"
        if self.relation.kind == "difference":
            return f"its differences, {listed(terms[:count])} give {plain(made, _DIFFERENCE_FIGURES)}, not {terms[-1]}"
        where = "column" if self.relation.is_down else "row"
        if self.relation.kind == "ratio":
            made = self.excess + np.nan_to_num(self.values[-1])
            return f"its {where}, {self._ratio(terms, made)} = {made:.{max(decimals[-1], 0) + 1}f}, not {terms[-1]}"
        parts = " + ".join(terms[:count] if count <= _MOST_SHOWN else [*terms[:2], "…", terms[count - 1]])
        left = f"({parts}) / {count}" if is_mean else parts
        printed = terms[-1] if self.result else plain(made - self.excess, _DIFFERENCE_FIGURES)
        return f"its {where}, {left} = {made:.{max(*decimals, 0) + is_mean}f}, not {printed}"

    def _ratio(self, terms: list[str], made: float) -> str:
        if not made or not self.values[:-1].all():
            return "a ratio with a nought in it"
        (powers,), (constant,) = self.relation.only(np.array([self.number])).as_product()
        factor = plain(constant, _DIFFERENCE_FIGURES)
        steps = "".join(f" {'×' if power > 0 else '/'} {term}" for power, term in zip(powers, terms, strict=False))
        return (factor + steps).removeprefix("1 × ")


class Web:
    """A formula that shares its one cell with nothing else needs no search, and is left out."""

    def __init__(self, relations: list[Relation], shape: tuple[int, ...]) -> None:
        relations = [each for each in relations if each.kind != "argument"]
        uses = np.zeros(shape[0] * shape[1] + 1, dtype=int)  # the last entry stands for no cell
        for relation in relations:
            np.add.at(uses, relation.cells, 1)
        holding = [relation.holds for relation in relations]
        is_at_stake = np.zeros(len(uses), dtype=bool)
        for relation, holds in zip(relations, holding, strict=True):
            is_alone = (relation.cells[:, :-1] == NO_CELL).all(axis=1) & (uses[relation.cells[:, -1]] == 1)
            is_at_stake[relation.cells[~holds & ~(is_alone & (relation.kind in FORMULAS))]] = True
        is_at_stake[NO_CELL] = False
        self.failing: list[Case] = []
        self.of: dict[Position, list[Case]] = defaultdict(list)
        for relation, holds in zip(relations, holding, strict=True):
            for number in np.flatnonzero(is_at_stake[relation.cells].any(axis=1)).tolist():
                case = Case(relation, number, bool(holds[number]), shape[1])
                if not case.holds:
                    self.failing.append(case)
                for cell in case.cells:
                    self.of[cell].append(case)

    def failing_of(self, cell: Position) -> list[Case]:
        return [case for case in self.of[cell] if not case.holds]


def shared_range(cell: Position, cases: list[Case]) -> tuple[float, float]:
    """The values of a cell that meet all of some cases."""
    lows, highs = zip((-np.inf, np.inf), *(case.leeway(cell) for case in cases), strict=True)
    return max(lows), min(highs)
