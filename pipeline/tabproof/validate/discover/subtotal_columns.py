"""Subtotals that are set out in a column of their own, to the right of their parts, as in accounts."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tabproof.validate.discover.chance import BEYOND_CHANCE, Lines, log_share, tried
from tabproof.validate.discover.sums import cases_of
from tabproof.validate.relate.links import Link

_MOST_SHARED = 0.5  # of the subtotals may stand on the line of their last part


def find_set_out(rows: Lines) -> Iterator[Link]:
    """Each takes the parts since the one before it. All those of a column are weighed together."""
    is_there = ~np.isnan(rows.values)
    columns = np.flatnonzero(is_there.any(axis=0)).tolist()
    for inner, outer in pairwise(columns):
        totals = np.flatnonzero(is_there[:, outer]).tolist()
        if is_there[:, inner].sum() <= is_there[totals, inner].sum() / _MOST_SHARED:
            continue
        links, digits = [], log_share(len(columns))
        for before, total in pairwise([-1, *totals]):
            parts = (before + 1 + np.flatnonzero(is_there[before + 1 : total + 1, inner])).tolist()
            if len(parts) > 1:
                link = Link("sum", total, tuple(parts), base=inner, crossings=(outer,), is_down=True)
                trial = tried(link, cases_of(*_in_one_column(rows, link, outer)), np.zeros(1, dtype=bool))
                digits += trial.digits
                links += [each._replace(crossings=(outer,)) for each in trial.links()]
        yield from links if digits >= BEYOND_CHANCE else ()


def _in_one_column(rows: Lines, link: Link, outer: int) -> tuple[Lines, Link]:
    """The parts with their total under them."""
    cells = ([*link.parts, link.result], [link.base] * len(link.parts) + [outer])
    arrays = {name: getattr(rows, name)[cells][:, None] for name in ("values", "units", "is_unread")}
    return replace(rows, **arrays), Link("sum", len(link.parts), tuple(range(len(link.parts))))
