"""The runs of neighbouring lines that are tried as the parts of each total."""

import numpy as np

from tabproof.validate.discover.chance import WHOLES, Lines

_LONGEST_ODD_RUN = 100  # a longer one must begin at an edge
_FEW_LINES = 30  # among so few columns, a total may stand apart from its run
_MANY_LINES = 1000  # among more, only the runs that come nearest to a total are tried

Runs = tuple[np.ndarray, np.ndarray, np.ndarray]  # totals, starts and ends


def runs(lines: Lines, order: np.ndarray, is_edge: np.ndarray, sample: np.ndarray) -> Runs:
    """Return each possible total with the start and the end, in `order`, of each run beside it.

    The wholes are numbered after the lines. `sample` names the crossings that are looked at in a long table.
    """
    totals = np.flatnonzero(~lines.is_in_series)
    if not lines.is_down and len(lines) <= _FEW_LINES:
        return _all_runs(order, np.r_[totals, len(lines) + np.arange(len(WHOLES))])
    size, edges = len(order), np.flatnonzero(is_edge)
    places = np.searchsorted(order, totals)
    afters = places + np.isin(totals, order)
    # A run ends at its total, or begins after it. It is short, or else reaches one of the nearer edges, or the last.
    if len(lines) <= _MANY_LINES:
        before = after = np.arange(min(_LONGEST_ODD_RUN, size))
    else:
        sizes = np.abs(lines.filled[:, sample])
        before, after = _nearest_lengths(sizes[order], sizes[totals], places, afters)
    reach, padded = np.arange(min(_LONGEST_ODD_RUN, size, len(edges))), np.r_[0, edges, size]
    edges_before = padded[np.maximum(np.searchsorted(edges, places - 1)[:, None] - reach, 0)]
    edges_after = padded[np.minimum(np.searchsorted(edges, afters + 1, "right")[:, None] + reach + 1, len(edges) + 1)]
    starts = np.c_[places[:, None] - before, edges_before, 0 * places].clip(0)
    ends = np.c_[afters[:, None] + after, edges_after, 0 * afters + size]
    bounds = np.sort(np.stack([starts, np.minimum(ends, size)], axis=1))  # (total, side, run)
    lengths = np.stack([places[:, None] - bounds[:, 0], bounds[:, 1] - afters[:, None]], axis=1)
    total, is_after, run = np.nonzero((lengths > 1) & (np.diff(bounds, prepend=-1) > 0))
    bound = bounds[total, is_after, run]
    beside = totals[total], np.where(is_after, afters[total], bound), np.where(is_after, bound, places[total])
    of_wholes = _runs_of_wholes(edges, len(lines))
    return np.r_[beside[0], of_wholes[0]], np.r_[beside[1], of_wholes[1]], np.r_[beside[2], of_wholes[2]]


def _all_runs(order: np.ndarray, totals: np.ndarray) -> Runs:
    starts, ends = np.triu_indices(len(order) + 1, 2)
    each = totals[:, None]
    total, run = np.nonzero((each < order[starts]) | (each > order[ends - 1]) | ~np.isin(each, order))
    return totals[total], starts[run], ends[run]


def _nearest_lengths(
    parts: np.ndarray, totals: np.ndarray, places: np.ndarray, afters: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the lengths of the runs before and after each total whose sums come nearest to it, for each crossing."""
    before, after = np.empty((2, *totals.shape), dtype=int)
    for crossing in range(parts.shape[1]):
        running = np.r_[0, np.cumsum(parts[:, crossing])]
        midpoints = (running[1:] + running[:-1]) / 2
        before[:, crossing] = places - np.searchsorted(midpoints, running[places] - totals[:, crossing])
        after[:, crossing] = np.searchsorted(midpoints, running[afters] + totals[:, crossing]) - afters
    return before.clip(0, _LONGEST_ODD_RUN - 1), after.clip(0, _LONGEST_ODD_RUN - 1)


def _runs_of_wholes(edges: np.ndarray, count: int) -> Runs:
    starts, ends = edges[np.array(np.triu_indices(min(len(edges), _LONGEST_ODD_RUN), 1))]
    starts, ends = starts[ends - starts > 1], ends[ends - starts > 1]
    wholes = np.repeat(count + np.arange(len(WHOLES)), len(starts))
    return wholes, np.tile(starts, len(WHOLES)), np.tile(ends, len(WHOLES))
