"""Nested totals: each row of totals with the rows and the lower totals that make it."""

from collections.abc import Callable, Iterator
from functools import partial
from math import inf
from typing import NamedTuple, TypeVar

from tabproof.spec.model import TotalRow
from tabproof.validate.stream import Row

Entry = TypeVar("Entry")
Support = Callable[[int, list[int]], int]  # in how many columns a row is the total of some others


class Branch(NamedTuple):
    row: int
    parts: list[int]


class _Root(NamedTuple):
    """A row that no total has taken yet."""

    row: int
    level: float


def branches(rows: dict[int, Row], support: Support) -> Iterator[Branch]:
    """`rows` are those of one section, in the order printed."""
    order = list(rows)
    roots: list[_Root] = []
    plain: list[int] = []  # the rows that are no totals, since the table last closed
    is_closed = False
    for place, (at, row) in enumerate(rows.items()):
        total = row.total
        if total is None:
            roots, plain = ([], []) if is_closed else (roots, plain)
            roots.append(_Root(at, 0))
            plain.append(at)
        elif total.of == "below":
            yield Branch(at, _under(total, {each: rows[each] for each in order[place + 1 :]}))
        elif total.mean:
            yield Branch(at, _last_run(rows, order[:place]) if total.of == "group" else list(plain))
        elif total.of == "group":
            loose = [root.row for root in _last_of(roots, [root.level < total.level for root in roots])]
            parts = max(_ways_to_group(rows, loose, order[:place]), key=partial(support, at))
            yield Branch(at, parts)
            roots = [*roots[: len(roots) - len(parts)], _Root(at, total.level)]
        else:
            yield Branch(at, [root.row for root in roots])
            roots = [_Root(at, inf)] if total.of == "running" else roots
        is_closed = total is not None and (is_closed or total.of == "all")


def _under(total: TotalRow, rows: dict[int, Row]) -> list[int]:
    """As far as the next total of its rank. A lower total stands for the rows under it."""
    parts, level = [], 0
    for at, row in rows.items():
        if row.total and (row.total.of != "below" or row.total.level >= total.level):
            break
        its_level = row.total.level if row.total else 0
        if its_level >= level:
            parts.append(at)
            level = its_level
    return parts


def _last_run(rows: dict[int, Row], above: list[int]) -> list[int]:
    """The nearest rows above that follow each other without a total."""
    while above and rows[above[-1]].total:
        above = above[:-1]
    return _last_of(above, [rows[at].total is None for at in above])


def _last_of(entries: list[Entry], is_wanted: list[bool]) -> list[Entry]:
    """Those after the last that is not wanted."""
    count = [*is_wanted[::-1], False].index(False)
    return entries[len(entries) - count :]


def _ways_to_group(rows: dict[int, Row], loose: list[int], above: list[int]) -> Iterator[list[int]]:
    """All since the last subtotal; or only those of a printed group, as where the group before has no total."""
    yield loose
    path = rows[loose[-1]].groups if loose else ()
    for depth in range(1, len(path) + 1):
        yield _last_of(loose, [rows[at].groups[:depth] == path[:depth] for at in loose])
    run = _last_run(rows, above)
    if run and run == loose[-len(run) :]:
        yield run
