"""The one record of what cells promise each other, be it a formula, a sum, a share, a difference or a curve."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tabproof.arrays import Position

NO_CELL = -1
FORMULAS, SUMS = ("formula", "share"), ("sum", "mean", "whole", "difference", "ratio")
# Given a case, one of its cells and values for that: the excess of the case under each.
Rework = Callable[[int, Position, np.ndarray], np.ndarray]


class Terms(NamedTuple):
    """One case of a relation, as its maker states it."""

    parts: list[Position]
    result: Position | None  # none for a whole that is not printed
    weights: np.ndarray  # of the parts
    excess: float
    slack: float
    is_exact: bool


class CellRelation(NamedTuple):
    """A sum or a ratio as discovery or a spec states it: which cells each case joins, whatever their values are."""

    name: str
    kind: str  # sum, mean, whole, running or ratio
    wording: str
    parts: np.ndarray  # (cases, parts)
    over: np.ndarray  # (cases, divisors)
    results: np.ndarray | None  # none for a whole that is not printed
    number: float  # that a whole makes, or that a ratio is multiplied by
    is_exact: bool  # it was worked out from the numbers as they are printed
    is_down: bool

    def renumbered(self, numbers: Callable[[np.ndarray], np.ndarray]) -> "CellRelation":
        """Return the same relation with other numbers for its cells."""
        results = None if self.results is None else numbers(self.results)
        return self._replace(parts=numbers(self.parts), over=numbers(self.over), results=results)


@dataclass(frozen=True, eq=False)
class Relation:
    """It has a case in each row or column that it governs. A case holds if its excess is within its slack.

    The excess is what the parts make, less the result. A cell that changes by 1 changes it by that cell's weight.
    """

    name: str
    kind: str
    wording: str
    cells: np.ndarray  # (cases, terms): flat places in the sheet, with the result last
    weights: np.ndarray
    values: np.ndarray  # of those cells; NaN for a text that spells no number, which counts as 0 until it is solved for
    excess: np.ndarray
    slack: np.ndarray
    is_exact: np.ndarray  # there is neither rounding nor tolerance in the slack
    is_down: bool = False
    rework: Rework | None = None  # for a formula, whose weights hold only for small changes

    @classmethod
    def of(cls, name: str, kind: str, wording: str, cases: Sequence[Terms], values: np.ndarray) -> "Relation":
        cells = np.full((len(cases), 1 + max(len(case.parts) for case in cases)), NO_CELL)
        weights, width = np.zeros(cells.shape), values.shape[1]
        for at, case in enumerate(cases):
            cells[at, : len(case.parts)] = [row * width + slot for row, slot in case.parts]
            weights[at, : len(case.parts)] = case.weights
            if case.result:
                cells[at, -1], weights[at, -1] = case.result[0] * width + case.result[1], -1
        excess, slack, is_exact = (np.array(each) for each in zip(*(case[3:] for case in cases), strict=True))
        return cls(name, kind, wording, cells, weights, values_at(values, cells), excess, slack, is_exact)

    @classmethod
    def joined(
        cls, name: str, kind: str, wording: str, parts: Sequence["Relation"], is_down: bool = False
    ) -> "Relation":
        """Return one relation with the cases of several."""
        width = max(part.cells.shape[1] for part in parts)

        def padded(array: np.ndarray, blank: float) -> np.ndarray:
            return np.insert(array, [-1] * (width - array.shape[1]), blank, axis=1) if array.shape[1] < width else array

        of_terms = (
            np.concatenate([padded(getattr(part, field), blank) for part in parts])
            for field, blank in (("cells", NO_CELL), ("weights", 0), ("values", 0))
        )
        excess, slack, is_exact = (
            np.concatenate([getattr(part, field) for part in parts]) for field in ("excess", "slack", "is_exact")
        )
        cells, weights, values = of_terms
        return cls(name, kind, wording, cells, weights, values, excess, slack, is_exact, is_down)

    @property
    def holds(self) -> np.ndarray:
        return (np.abs(self.excess) <= self.slack) & ~np.isnan(self.values).any(axis=1)

    def leeway(self) -> tuple[np.ndarray, np.ndarray]:
        """For each cell, the lowest and the highest value that would meet its case."""
        with np.errstate(all="ignore"):
            middle = np.nan_to_num(self.values) - self.excess[:, None] / self.weights
            reach = self.slack[:, None] / np.abs(self.weights)
            is_bound = np.isfinite(middle + reach)
            return np.where(is_bound, middle - reach, -np.inf), np.where(is_bound, middle + reach, np.inf)

    def as_product(self) -> tuple[np.ndarray, np.ndarray]:
        """Of a ratio: the power of each factor, and the constant of each case; NaN where a nought hides them."""
        made, factors = self.excess + np.nan_to_num(self.values[:, -1]), self.values[:, :-1]
        with np.errstate(all="ignore"):
            powers = np.rint(self.weights[:, :-1] * factors / made[:, None])
            return powers, made / np.prod(factors**powers, axis=1)

    def only(self, cases: np.ndarray) -> "Relation":
        """Of one that is not a formula."""
        names = ("cells", "weights", "values", "excess", "slack", "is_exact")
        return replace(self, **{name: getattr(self, name)[cases] for name in names})

    def moved_to(self, values: np.ndarray) -> "Relation":
        """Likewise."""
        now = values_at(values, self.cells)
        steps = np.where(now == self.values, 0, np.nan_to_num(now) - np.nan_to_num(self.values))
        return replace(self, values=now, excess=self.excess + (steps * self.weights).sum(axis=1))


def values_at(values: np.ndarray, cells: np.ndarray) -> np.ndarray:
    return np.where(cells == NO_CELL, 0, values.ravel()[cells])
