"""What the search for culprits has found in one sheet."""

from collections.abc import Callable, Container
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from tabproof.arrays import Position
from tabproof.validate.judge.witness import Testimony
from tabproof.validate.relate.relation import NO_CELL, Relation

Hear = Callable[[Position], Testimony | None]  # what readers say of a cell, if it was read from an image
_TIE = 1e-4


class Suspicion(NamedTuple):
    suggestion: float  # or NaN
    reason: str
    share: float  # of one fault: the suspects of a failure count as one
    is_slip: bool = False  # no reader doubts any figure of its sum


@dataclass
class Findings:
    values: np.ndarray  # (rows, slots), with the changes that are beyond doubt
    as_read: list[Relation]
    relations: list[Relation]  # at those values, without the cases that can blame no cell
    is_in_failure: np.ndarray  # it is part of a sum that nearly always fails
    changed: set[Position] = field(default_factory=set)
    proved: dict[Position, str] = field(default_factory=dict)  # why: by sums, or by a curve and a second look
    inferred: dict[Position, str] = field(default_factory=dict)  # why: by the formulas that use it
    suspects: dict[Position, Suspicion] = field(default_factory=dict)
    notes: list[dict[str, Any]] = field(default_factory=list)

    def pinned(self, low: np.ndarray, high: np.ndarray, places: np.ndarray) -> np.ndarray:
        """A mask of the values whose last digit cannot change, either way, within some bounds."""
        return np.maximum(self.values - low, high - self.values) < 10.0**-places * (1 - _TIE)

    def bounds(self, kinds: Container[str]) -> tuple[np.ndarray, np.ndarray]:
        """The values between which each cell could lie without breaking a case that holds, of some kinds."""
        low, high = np.full(self.values.size, -np.inf), np.full(self.values.size, np.inf)
        for relation in (each for each in self.relations if each.kind in kinds):
            counts = (relation.cells != NO_CELL) & relation.holds[:, None]
            lowest, highest = relation.leeway()
            np.maximum.at(low, relation.cells[counts], lowest[counts])
            np.minimum.at(high, relation.cells[counts], highest[counts])
        return low.reshape(self.values.shape), high.reshape(self.values.shape)
