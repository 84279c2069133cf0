"""Give the slots that nothing vouches for the columns that their order leaves them."""

from dataclasses import replace
from itertools import combinations, islice, pairwise

import numpy as np

from tabproof.validate.place.by_grid.blocks import Block

_MOST_WAYS = 3000
_CLEARLY = 0.5  # the margin by which one way must beat the others
_LOST_SLOT, _PASSED_COLUMN = 1.0, 0.7
_NEAR = 0.2  # a formula this close, as a share, points at its column even where it disagrees


def filled(block: Block) -> Block:
    grid, count = block.grid, len(block.layout.slots)
    anchors = sorted(block.columns.items())
    is_taken = grid.is_claimed[block.rows].any(axis=0)
    is_free = ~is_taken & ~grid.is_label & grid.is_numeric[block.rows].any(axis=0)
    has_labels = grid.is_label & (grid.tokens[block.rows] >= 0).any(axis=0)
    walls = np.flatnonzero(is_taken | has_labels)
    first, last = min(block.columns.values(), default=0), max(block.columns.values(), default=len(is_free))
    start, end = walls[walls < first].max(initial=-1), walls[walls > last].min(initial=len(is_free))
    if not anchors:
        start, end = -1, len(is_free)
    gaps = list(pairwise([(-1, start), *anchors, (count, end)]))
    if any(left > right for (_, left), (_, right) in gaps):  # the page has another order, so what is left is one gap
        gaps = [((-1, first - 1 if 0 in block.columns else start), (count, end))]
    found: dict[int, int] = {}
    for (low, left), (high, right) in gaps:
        slots = [at for at in range(low + 1, high) if at not in block.columns and _holds_a_number(block, at)]
        columns = [at for at in range(left + 1, right) if is_free[at]]
        open_end = 0 if not anchors else 1 if high == count else -1 if low < 0 else 0
        found |= _matched(block, slots, columns, open_end) if slots and columns else {}
    return replace(block, columns=block.columns | found)


def _holds_a_number(block: Block, slot: int) -> bool:
    column = block.layout.slots[slot].column
    return slot != block.layout.key and not column.text and not column.range_end


def _matched(block: Block, slots: list[int], columns: list[int], open_end: int) -> dict[int, int]:
    """The pairs on which all the best ways agree. Columns beyond an open end, right (1) or left (-1), cost nothing."""
    if len(slots) == len(columns):
        return dict(zip(slots, columns, strict=True))
    if block.is_counted and len(columns) < len(slots) and not block.columns:
        return dict(zip(slots[::-1], columns[::-1], strict=False))  # what hides the arguments hides their neighbours
    fits = {(slot, column): _fit(block, slot, column) for slot in slots for column in columns}
    fullness = block.grid.is_numeric[block.rows].mean(axis=0)
    count = min(len(slots), len(columns))
    ways = [
        dict(zip(some_slots, some_columns, strict=True))
        for some_slots in islice(combinations(slots, count), _MOST_WAYS)
        for some_columns in islice(combinations(columns, count), _MOST_WAYS)
    ]

    def score(way: dict[int, int]) -> float:
        low, high = min(way.values()) if open_end < 0 else -1, max(way.values()) if open_end > 0 else np.inf
        passed = [column for column in columns if low < column < high and column not in way.values()]
        lost = [slot for slot in slots if slot not in way and not block.layout.slots[slot].column.may_be_blank]
        return (
            sum(map(fits.__getitem__, way.items())) - _LOST_SLOT * len(lost) - _PASSED_COLUMN * fullness[passed].sum()
        )

    scores = np.array([score(way) for way in ways])
    best = [way for way, own in zip(ways, scores, strict=True) if own > scores.max() - _CLEARLY]
    return dict(set.intersection(*(set(way.items()) for way in best)))


def _fit(block: Block, slot: int, column: int) -> float:
    """How well a column's numbers suit a slot: by their decimals, its range, and their nearness to its formula."""
    values, shown = block.grid.values[block.rows, column], block.grid.shown[block.rows, column]
    wanted, is_read = block.wanted[:, slot], ~np.isnan(values)
    is_outside = (values < wanted.low) | (values > wanted.high)
    is_near = np.abs(values - wanted.exact) <= _NEAR * np.abs(wanted.exact)
    points = 1.0 * (shown == wanted.decimals) - is_outside + is_near
    return float(points[is_read].mean()) if is_read.any() else 0.0
