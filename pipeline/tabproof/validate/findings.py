"""What checks that span several cells have found in one sheet."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from tabproof.validate.blame import Cell
from tabproof.validate.witness import Testimony

Hear = Callable[[Cell], Testimony | None]  # what readers say of a cell, if it was read from an image


@dataclass
class Findings:
    # (rows, slots): the values between which a cell could lie without breaking a check that holds
    low: np.ndarray
    high: np.ndarray
    proved: dict[Cell, tuple[float, str]] = field(default_factory=dict)  # the right value, and why
    suspects: dict[Cell, tuple[float, str]] = field(default_factory=dict)  # a suggested value or NaN, and why
    totals: dict[Cell, float] = field(default_factory=dict)  # those that hold, with what their parts make
    notes: list[dict[str, object]] = field(default_factory=list)

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> "Findings":
        return cls(np.full(shape, -np.inf), np.full(shape, np.inf))

    def narrow(self, cells: tuple[np.ndarray, np.ndarray | int], low: np.ndarray, high: np.ndarray) -> None:
        self.low[cells], self.high[cells] = np.fmax(self.low[cells], low), np.fmin(self.high[cells], high)
