"""How far rounding alone can take a result from what its printed parts make. Every test of a sum or ratio asks here.

A unit is the worth of a cell's last place. The first axis of each array runs over the parts.
"""

from typing import Any

import numpy as np


def rounding_slack(weights: Any, units: np.ndarray) -> Any:
    """At worst: each cell is half a unit off, and all in one direction. An exact cell has a unit of 0."""
    return (np.abs(weights) * units).sum(axis=0) / 2


def ratio_slack(unit: Any, slopes: np.ndarray, units: np.ndarray) -> Any:
    """The result may be rounded or cut. Whole numbers among its factors are counts, and so exact."""
    return unit + rounding_slack(slopes, units * (units < 1))


def likely_units(count: Any) -> Any:
    """How far a sum of so many parts is off: never beyond the first, and hardly ever beyond the second.

    Discovery allows no more, or chance would fit long sums.
    """
    return np.minimum((count + 1) / 2, np.sqrt(count + 1)) * 1.001
