"""Find constants that reproduce the most cells. Misread cells are outliers, and every step here ignores outliers."""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from scipy.optimize import least_squares

from tabproof.authoring.readings import Readings
from tabproof.spec import Spec
from tabproof.validate.judge.systematic_faults import overlap_depths

_SAMPLE = 4000
_GUESSES = np.concatenate([sign * np.logspace(-12, 12, 193) for sign in (1, -1)])


@dataclass
class Interval:
    low: float
    high: float
    value: float  # the shortest decimal inside


def shortest_decimal(low: float, high: float, near: float) -> float:
    if low <= 0 <= high:
        return 0.0
    for figures in range(1, 17):
        inside = [x for x in (float(f"{each:.{figures}g}") for each in (near, (low + high) / 2)) if low <= x <= high]
        if inside:
            return inside[0]
    return near


def guess_unknowns(spec: Spec, columns: list[Readings]) -> None:
    """Search each unknown over all orders of magnitude, starting with the columns that rest on the fewest."""
    unknown = [name for name, value in spec.constants.items() if value == "unknown"]
    spec.constants |= dict.fromkeys(unknown, 1.0)
    for column in sorted(columns, key=lambda column: len(set(column.constants) & set(unknown))):
        its_unknowns = [name for name in column.constants if name in unknown]
        for name in its_unknowns * min(len(its_unknowns), 3):
            misses = []
            for guess in _GUESSES:
                spec.constants[name] = float(guess)
                with np.errstate(all="ignore"):
                    miss = np.abs(np.arcsinh(column.expect().exact / 1e-12) - np.arcsinh(column.values / 1e-12))
                misses.append(np.median(np.nan_to_num(miss, nan=1e9)))
            spec.constants[name] = float(_GUESSES[np.argmin(misses)])
        if its_unknowns:
            fit_roughly(spec, [column], its_unknowns)
        unknown = [name for name in unknown if name not in its_unknowns]
    spec.constants |= dict.fromkeys(unknown, "unknown")


def fit_roughly(spec: Spec, columns: list[Readings], names: list[str]) -> None:
    """Robust least squares, with each column free to sit half a unit low, since it may be truncated."""
    columns = [column for column in columns if set(column.constants) & set(names)]
    if not columns:
        return
    start = np.array([spec.constants[name] for name in names], dtype=float)
    scale = np.where(start == 0, 1, np.abs(start))
    picks = [slice(None, None, len(column.values) // _SAMPLE + 1) for column in columns]

    def residuals(changes: np.ndarray, spreads: list[float]) -> np.ndarray:
        spec.constants |= dict(zip(names, (start + scale * changes[: len(names)]).tolist(), strict=True))
        offsets = changes[len(names) :]
        parts = [(c.residuals()[0][p] - o) / s for c, p, o, s in zip(columns, picks, offsets, spreads, strict=True)]
        # The last terms hold a constant that the cells cannot tell from another where it was.
        return np.nan_to_num(
            np.concatenate([*parts, 0.1 * changes[: len(names)], offsets]), nan=1e6, posinf=1e6, neginf=-1e6
        )

    changes = np.zeros(len(names) + len(columns))
    for _ in range(4):
        spreads = [
            max(2 * float(np.nan_to_num(np.nanmedian(np.abs(column.residuals()[0])))), 0.5) for column in columns
        ]
        changes = least_squares(residuals, changes, loss="cauchy", x_scale="jac", max_nfev=15, args=(spreads,)).x
        residuals(changes, spreads)
        if max(spreads) < 1:
            break


def fit_exactly(spec: Spec, columns: list[Readings], names: list[str]) -> dict[str, Interval]:
    """Fix one constant after another, each by the columns that rest on no other open one, if there are such."""
    intervals: dict[str, Interval] = {}
    while waiting := [name for name in names if name not in intervals]:
        open_in = [(column, set(column.constants) & set(waiting)) for column in columns]
        fewest = min(len(open_names) for _, open_names in open_in if open_names)
        name = next(
            name
            for name in waiting
            if any(name in open_names and len(open_names) == fewest for _, open_names in open_in)
        )
        intervals[name] = _interval(
            spec, [column for column, open_names in open_in if name in open_names and len(open_names) == fewest], name
        )
        spec.constants[name] = intervals[name].value
        if fewest > 1:
            fit_roughly(spec, columns, [other for other in waiting if other != name])
    return intervals


def _interval(spec: Spec, columns: list[Readings], name: str) -> Interval:
    """Each cell is reproduced over a range of the constant; this is where most of those ranges overlap."""
    value = float(spec.constants[name])
    nudge = 1e-6 * (abs(value) or 1)
    spec.constants[name] = value + nudge
    nudged = np.concatenate([column.expect().exact for column in columns])
    spec.constants[name] = value
    exact = np.concatenate([column.expect().exact for column in columns])
    residuals, units = map(np.concatenate, zip(*(column.residuals() for column in columns), strict=True))
    with np.errstate(all="ignore"):
        ends = np.sort(value + np.array([residuals - 0.5, residuals + 0.5]) * units * nudge / (nudged - exact), axis=0)
    low, high = ends[:, np.isfinite(ends).all(axis=0)]
    if not len(low):
        return Interval(-np.inf, np.inf, value)
    edges, depth = overlap_depths(low, high)
    top = int(depth.argmax())
    # Cells that just miss are noise, and noise can move the very top; so the interval reaches a little below it.
    slack = np.sqrt(np.count_nonzero((np.abs(residuals) > 0.5) & (np.abs(residuals) < 1)))
    below = np.flatnonzero(depth < max(depth[top] - slack, 1))
    first, last = below[below < top].max(initial=-1) + 1, below[below > top].min()
    middle = (edges[top] + edges[top + 1]) / 2
    best = shortest_decimal(edges[first], edges[last], middle)
    last_place = 10.0 ** Decimal(repr(best)).normalize().as_tuple().exponent  # type: ignore[operator]
    if last_place < 5 * (edges[last] - edges[first]):  # short only by chance, which is not worth a single cell
        best = shortest_decimal(edges[top], edges[top + 1], middle)
    return Interval(float(edges[first]), float(edges[last]), best)
