"""Give the slots that neither a head nor a formula has settled the columns that their order leaves them."""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from tabproof.validate.bind.block import Block, agreement
from tabproof.validate.bind.heads import FULL
from tabproof.validate.bind.text.seeds import BEYOND_CHANCE
from tabproof.validate.bind.total_rows import adds_across

# A way to pair slots and columns scores by what speaks for each pair. These are taken off.
_LOST_SLOT, _LOST_OPTIONAL, _LOST_IN_GUTTER = 1.2, 0.6, 0.3
_PASSED_COLUMN, _PASSED_AT_END, _AGAINST_ITS_HEAD = 0.7, 0.6, 1.5
_FOR_A_HEAD = 2.0
_CLEARLY = 0.5  # the lead by which one way must beat the others
_WITHIN_REACH = 2.5  # of the best way: values may choose among these
_MOST_WAYS, _SAMPLE_ROWS = 300, 24
_NEAR = 0.2  # a formula this close, as a share, points at its column even where it disagrees
_SPARSE = 0.2

Way = dict[int, int]  # the column of each slot


def with_all_columns(block: Block) -> Block:
    """Where several ways fit, it takes the likeliest, and the slots at stake are in doubt."""
    slots = [at for at in block.layout.printed_slots if at not in block.columns]
    columns = [at for at in block.reach.tolist() if at not in block.columns.values()]
    way, at_stake = _chosen(block, slots, columns) if slots and columns else ({}, set())
    bound = block.with_columns(way)
    heads = bound.heads
    at_stake |= {slot for slot, column in way.items() if not _is_told(block, slot, column, len(slots), columns)}
    at_stake |= {
        slot
        for slot, column in bound.columns.items()
        if slot in block.layout.printed_slots and heads.is_against[slot, column] and heads.firm.get(slot) != column
    }
    at_stake -= _borne_out(bound) if at_stake else set()
    return replace(bound, in_doubt=block.in_doubt | block.layout.with_slots_below(at_stake))


def _chosen(block: Block, slots: list[int], columns: list[int]) -> tuple[Way, set[int]]:
    pairings = islice(_ways(*_scores(block, slots, columns)), _MOST_WAYS)
    ways = [(score, {slots[slot]: columns[column] for slot, column in pairs}) for score, pairs in pairings]
    is_cut_short = len(ways) == _MOST_WAYS and ways[-1][0] > ways[0][0] - _CLEARLY
    is_clear = len(ways) == 1 or ways[1][0] <= ways[0][0] - _CLEARLY
    has_checks = block.layout.checks or any(slot.column.parts for slot in block.layout.slots)
    if (has_checks or block.layout.table.wholes) and len(ways) > 1:
        sample = block.of_sample(_SAMPLE_ROWS)
        if not is_clear or not _confirmed(sample, ways[0][1]):
            digits = [_confirmed(sample, way) for _, way in ways]
            ways = [
                way for way, its_digits in zip(ways, digits, strict=True) if its_digits > max(digits) - BEYOND_CHANCE
            ]
    best_score, best = ways[0]
    rivals = [way for score, way in ways[1:] if score > best_score - _CLEARLY]
    at_stake = {slot for way in rivals for slot in best if not _are_same(block, best[slot], way.get(slot))}
    return best, set(best) if is_cut_short else at_stake


def _scores(block: Block, slots: list[int], columns: list[int]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """What each pair gains, or -inf; what each slot loses by having no column, and each column by having no slot."""
    layout, heads, pairs = block.layout, block.heads, np.ix_(slots, columns)
    fullness = block.fullness[columns]
    is_required = np.array([not layout.slots[at].column.may_be_blank for at in slots])
    is_nameless = np.array([not block.grid.heads[at] for at in columns])
    gains = _FOR_A_HEAD * np.minimum(heads.likeness[pairs], FULL) + _fits(block, slots, columns)
    gains -= _AGAINST_ITS_HEAD * heads.is_against[pairs] + is_required[:, None] * is_nameless * (1 - fullness)
    # A column that is asked for by its head is not guessed at among others that the spec leaves out.
    if (fullness > _SPARSE).sum() > len(slots):
        has_head = np.array([bool(layout.slots[at].column.head) for at in slots])
        gains[has_head[:, None] & heads.is_against[pairs]] = -np.inf
    if _is_in_order(block):
        for slot, column in block.columns.items():
            gains[(np.array(slots) < slot)[:, None] != (np.array(columns) < column)] = -np.inf
    losses = np.where(is_required, _LOST_SLOT, _LOST_OPTIONAL)
    if block.is_counted and layout.key not in block.columns:  # what hides the arguments hides their neighbours
        losses = np.where(np.array(slots) == layout.key + 1 + np.arange(len(slots)), _LOST_IN_GUTTER, losses)
        return gains, np.stack([losses, np.where(is_required, _LOST_SLOT, _LOST_OPTIONAL)]), fullness
    return gains, np.stack([losses, losses]), fullness


def _ways(gains: np.ndarray, losses: np.ndarray, fullness: np.ndarray) -> Iterator[tuple[float, tuple]]:
    """Pairings that keep both orders, the best first. `losses` holds those before the first pair, and those after."""
    count, width = gains.shape
    passed = np.r_[0, np.cumsum(fullness)]
    # The most that can still be scored from each slot and column on.
    rest = np.zeros((count + 1, width + 1))
    rest[count] = -_PASSED_AT_END * (passed[-1] - passed)

    def moves(slot: int, start: int) -> np.ndarray:
        """The score of pairing a slot with each column from `start` on, and last that of leaving it without."""
        paired = gains[slot, start:] - _PASSED_COLUMN * (passed[start:-1] - passed[start])
        return np.r_[paired, -losses[min(start, 1), slot]]

    def prospects(slot: int, start: int) -> np.ndarray:
        return moves(slot, start) + np.r_[rest[slot + 1, start + 1 :], rest[slot + 1, start]]

    for slot in range(count - 1, -1, -1):
        paired = gains[slot] - _PASSED_COLUMN * passed[:-1] + rest[slot + 1, 1:]
        from_here = np.r_[np.maximum.accumulate(paired[::-1])[::-1], -np.inf] + _PASSED_COLUMN * passed
        rest[slot] = np.maximum(from_here, rest[slot + 1] - losses[np.minimum(np.arange(width + 1), 1), slot])
    # Of equal prospects the furthest goes first, so that ties are not all begun before one is finished.
    waiting: list[tuple[float, int, int, float, tuple]] = [(-round(rest[0, 0], 6), 0, 0, 0.0, ())]
    while waiting:
        prospect, depth, start, score, pairs = heapq.heappop(waiting)
        if -depth == count:
            yield -prospect, pairs
            continue
        steps, totals = moves(-depth, start), score + prospects(-depth, start)
        for at in np.flatnonzero(totals > rest[0, 0] - _WITHIN_REACH).tolist():
            is_paired = at < width - start
            onward = (start + at + 1, (*pairs, (-depth, start + at))) if is_paired else (start, pairs)
            heapq.heappush(waiting, (-round(totals[at], 6), depth - 1, onward[0], score + steps[at], onward[1]))


def _fits(block: Block, slots: list[int], columns: list[int]) -> np.ndarray:
    """How well each column's numbers suit each slot: by their decimals, its range and its formula."""
    cells = np.ix_(block.rows, np.array(columns, dtype=int))
    values, shown = block.grid.values[cells][:, None], block.grid.shown[cells][:, None]
    wanted, is_read = block.wanted[:, slots, None], ~np.isnan(values)
    is_outside = (values < wanted.low) | (values > wanted.high)
    is_near = np.abs(values - wanted.exact) <= _NEAR * np.abs(wanted.exact)
    points = 1.0 * (shown == wanted.decimals) - is_outside + is_near
    return (points * is_read).sum(axis=0) / np.maximum(is_read.sum(axis=0), 1)


def _is_in_order(block: Block) -> bool:
    settled = sorted((slot, at) for slot, at in block.columns.items() if not block.layout.slots[slot].column.below)
    return all(left < right for (_, left), (_, right) in pairwise(settled))


def _is_told(block: Block, slot: int, column: int, open_slots: int, open_columns: list[int]) -> bool:
    """Where the page has another order than the spec, order tells little."""
    if _is_in_order(block) or block.heads.likeness[slot, column] >= FULL:
        return True
    is_matched = open_slots == (block.fullness[open_columns] > 0).sum()
    printed = sorted([*open_columns, *block.columns.values()])
    return bool(is_matched and (open_slots == 1 or printed.index(column) == slot))


def _are_same(block: Block, one: int, other: int | None) -> bool:
    texts = block.grid.texts[block.rows]
    return other is not None and bool((texts[:, one] == texts[:, other]).all())


def _agreements(block: Block) -> tuple[list[int], np.ndarray, np.ndarray]:
    checks = [at for at in block.layout.checks if at in block.columns]
    columns = np.array([block.columns[at] for at in checks], dtype=int)
    return checks, *agreement(block.grid, block.wanted[:, checks], block.rows[:, None], columns)


def _confirmed(block: Block, way: Way) -> float:
    """The digits in which a way meets the formulas and sums."""
    bound = block.with_columns(way)
    return adds_across(bound, closely=True) + (float(_agreements(bound)[1].sum()) if block.layout.checks else 0)


def _borne_out(block: Block) -> set[int]:
    """The slots that agree with their formulas beyond chance."""
    checks, evidence, compared = _agreements(block)
    is_met = (np.count_nonzero(evidence, axis=0) * 2 >= compared.sum(axis=0)) & (evidence.sum(axis=0) >= BEYOND_CHANCE)
    return set(np.array(checks, dtype=int)[is_met].tolist())
