"""How far a table reaches to the left and to the right of its numbers."""

import numpy as np

from tabproof.arrays import distances
from tabproof.geometry.pieces import Pieces
from tabproof.geometry.rules import Rules
from tabproof.geometry.scale import ALIGNED, MOST

Span = tuple[float, float]

FEWEST_IN_WALL = 3
_LABEL_REACH = 70  # from the numbers to their labels, across the leaders
_HEAD_REACH, _FOOT_REACH = 14, 4  # how far from the numbers a table's outer rules may lie
_ENOUGH_RULES = 6
_UNBROKEN = 0.95


def ruled_width(rules: Rules, numbers: Pieces) -> Span:
    """How far two of the rules across some numbers reach. One may be the page's."""
    size, left, right = numbers.size, numbers.left.min(), numbers.right.max()
    top, bottom = numbers.y.min() - _HEAD_REACH * size, numbers.y.max() + _FOOT_REACH * size
    levels = rules.levels(top, bottom, left, right, size / 2)
    ends = []
    for level in levels[:_ENOUGH_RULES] + levels[_ENOUGH_RULES:][-1:]:
        spans = rules.spans(level - size / 2, level + size / 2, 2 * size)
        if len(spans := spans[(spans[:, 0] < right) & (spans[:, 1] > left)]):
            ends.append((spans.min(), spans.max()))
    if len(ends) < 2:
        return left, right
    lefts, rights = np.sort(ends, axis=0).T
    return min(lefts[1], left), max(rights[-2], right)


def short_of_neighbours(ruled: Span, numbers: Pieces, others: Pieces) -> Span:
    """Cut short the rules that a table shares with the numbers of another beside it."""
    left, right = numbers.left.min(), numbers.right.max()
    before, after = others[(others.x > ruled[0]) & (others.right < left)], others[others.left > right]
    return (
        before.right.max() + numbers.size if len(before) >= FEWEST_IN_WALL else ruled[0],
        right if np.count_nonzero(after.x < ruled[1]) >= FEWEST_IN_WALL else ruled[1],
    )


def walls_of(numbers: Pieces, foreign: Pieces, free: Pieces, rules: Rules, ruled: Span) -> Span:
    """`foreign` is the prose and the other tables beside it. Words between two tables label the one on the right."""
    size, left, right = numbers.size, numbers.left.min(), numbers.right.max()
    uprights = _column_rules(rules, numbers)
    labels = free[free.is_words & (distances(free.y, numbers.y) < ALIGNED * size) & (free.right < left)]
    if len(labels) and np.mean(distances(numbers.y, labels.y) < ALIGNED * size) > MOST:
        uprights = uprights[(uprights < labels.x.max()) | (uprights > right)]  # stacked tables may share a rule
    starts = [left - _LABEL_REACH * size, *uprights[uprights < left]]
    ends = [right + _LABEL_REACH * size, *uprights[uprights > right]]
    before, after = foreign[foreign.right < left], foreign[foreign.left > right]
    if len(before) >= FEWEST_IN_WALL:
        starts.append(np.sort(before.right)[-2])
    if len(after) >= FEWEST_IN_WALL:
        ends.append(max(ruled[1], right + size) if after.is_figures.any() else after.left.min())
    labels_within_rules = free.is_words & (free.x > ruled[0]) & (free.right < left)
    if labels_within_rules.sum() >= FEWEST_IN_WALL:
        if (free.right < ruled[0] - size).any():
            starts.append(ruled[0] - size)
        if (free.left > ruled[1] + size).any():
            ends.append(ruled[1] + size)
    return max(starts), min(ends)


def _column_rules(rules: Rules, numbers: Pieces) -> np.ndarray:
    """A rule that runs on far above and below the numbers parts the columns of the page."""
    size = numbers.size
    top, bottom = numbers.y.min() - _HEAD_REACH * size, numbers.y.max() + _HEAD_REACH * size
    long = rules.uprights_along(top, bottom, size)
    long = np.array([x for x in long if rules.upright_share(top, bottom, x - size, x + size) > _UNBROKEN])
    are_a_longer_tables = ((long > numbers.left.min()) & (long < numbers.right.max())).any()
    return long[:0] if are_a_longer_tables else long
