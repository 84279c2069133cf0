"""Find how a column was rounded, and how far it strays. A tolerance is offered for scatter, never for a trend."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tabproof.authoring.readings import Readings
from tabproof.spec.model import Tolerance

# (units, relative): from careful hand work to a slide rule. Nothing wider is ever offered.
_LADDER = [
    (0.5, 0.0),
    (1.0, 0.0),
    (2.0, 0.0),
    *((units, r) for r in (0.00001, 0.0002, 0.0005, 0.001, 0.002, 0.005, 0.01) for units in (0.0, 0.5)),
]
_FEWEST = 20  # cells from which a rule can be told


@dataclass
class Precision:
    tolerance: Tolerance | None
    misfit: str | None = None


def choose_rounding(readings: Readings) -> None:
    """Change the rule only if the other one reproduces clearly more cells."""
    column, counts = readings.column, {}
    declared = column.rounding
    for column.rounding in ("nearest", "truncate"):
        counts[column.rounding] = np.count_nonzero(np.abs(readings.residuals()[0]) <= 0.5 + 1e-7)
    best, cells = max(counts.values()), len(readings.values)
    if best <= counts[declared] + max(3, 0.1 * cells) or best < 0.7 * cells:
        column.rounding = declared
    else:
        column.rounding = max(counts, key=counts.__getitem__)


def find_precision(readings: Readings) -> Precision:
    wanted = readings.expect()
    residuals, units = readings.residuals(wanted)
    known = ~np.isnan(residuals)
    residuals, sizes = residuals[known], (np.abs(wanted.exact) / units)[known]
    excess = np.abs(residuals) - 0.5 - 1e-7
    is_near = excess <= 2 + 0.02 * sizes
    if is_near.sum() * 2 < len(excess):
        return Precision(None, f"only {is_near.mean():.0%} of its cells come near the formula")
    # A misread last digit lands anywhere in the next unit; a book's own imprecision crowds at its near edge.
    at_edge, further = (int(((excess > low) & (excess <= low + 1 / 3)).sum()) for low in (0, 2 / 3))
    is_exact = np.count_nonzero(excess <= 0) >= 0.8 * is_near.sum()
    if len(excess) < _FEWEST or (is_exact and at_edge <= max(2 * further + 3, 0.003 * len(excess))):
        return Precision(None)

    signs = pd.Series(np.sign(residuals) * (excess > 0))[is_near]
    for groups in readings.groupings() if not is_exact else ():
        by_group = signs.groupby(groups[known][is_near])
        lopsided = by_group.transform("mean")[by_group.transform("size") >= 5]
        if (lopsided**2).sum() > 0.5 * (signs**2).sum():
            return Precision(None, "its cells miss the formula in a trend, not at random")
    for units_allowed, relative in sorted(_LADDER, key=lambda rung: rung[0] + rung[1] * float(np.mean(sizes))):
        within = excess <= units_allowed + relative * sizes
        if within.sum() >= 0.97 * is_near.sum():
            reason = (
                f"Found by calibrate, with {within.mean():.1%} of the cells inside. Say here how the book was computed."
            )
            return Precision(Tolerance(units=f"{units_allowed:g}", relative=f"{relative:g}", reason=reason))
    return Precision(None, "its cells scatter by more than 1%, which no way of computing explains")
