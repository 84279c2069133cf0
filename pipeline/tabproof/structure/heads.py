"""Which columns each head stands over: by rules, by the heads that repeat under it, and by centring."""

from collections import defaultdict
from itertools import combinations_with_replacement

import numpy as np
from rapidfuzz import fuzz

from tabproof.geometry.rules import Rules
from tabproof.geometry.scale import ALIGNED, LINE_SPACING, MOST
from tabproof.geometry.texts import OPEN_END
from tabproof.structure.doubts import Cause, Doubt
from tabproof.structure.head_phrases import Phrase, as_lines_of_heads, covered, unwrapped, uprights_beside
from tabproof.structure.table import Head

_SAME_HEAD = 75
_OFF_CENTRE, _COST_OF_OFFSET = 0.15, 9  # in widths of a column; and in columns, for each further width
_NARROWEST_BLANK = 2
_CLOSE = 0.6  # a runner-up that loses by less leaves a span in doubt


def heads_of_fields(phrases: list[Phrase], edges: np.ndarray) -> tuple[list[Head], np.ndarray]:
    """In delimited text, a head in its first place spans the blank fields after it, if heads stand under them."""
    blank = {(each.left, each.right) for each in phrases if not covered(each, edges)}
    edges = np.array(sorted([*map(tuple, edges.tolist()), *blank]))
    lines = _lines(phrases)
    for phrase in phrases:
        phrase.columns = covered(phrase, edges)
    for at, line in enumerate(lines[:-1]):
        starts = {each.columns.start for upper in lines[: at + 1] for each in upper}
        headed = {each.columns.start for lower in lines[at + 1 :] for each in lower}
        for phrase in line:
            start, stop = phrase.columns.start, phrase.columns.stop
            while start in headed and stop not in starts and stop in headed:
                stop += 1
            phrase.columns = range(start, stop)
    return _in_levels(phrases), edges


def heads_of(
    phrases: list[Phrase], edges: np.ndarray, first_value: int, rules: Rules, size: float
) -> tuple[list[Head], np.ndarray, list[Doubt]]:
    """Return the headers; the edges of the columns, with those that are blank under a header; and what is open."""
    phrases = as_lines_of_heads(phrases, edges, rules, size)
    edges = _with_blank_columns(phrases, edges, rules, size)
    _give_first_columns(phrases, edges, first_value)
    for line in _lines(phrases):
        ruled = np.searchsorted(edges.mean(axis=1), rules.uprights(line[0].y, line[0].y))
        _settle_by_repeats(line, phrases, first_value, ruled)
    phrases = unwrapped(phrases, rules, size)
    for phrase in phrases:
        _settle_by_rules(phrase, phrases, edges, rules, size)
    for tier in _tiers(phrases)[1:]:
        _centre([each for each in tier if not each.is_settled], phrases, edges, first_value, rules)
    doubts = [Doubt(Cause.HEADER_SPAN, each.text, columns=sorted(each.disputed)) for each in phrases if each.disputed]
    return _in_levels(phrases), edges, doubts


def _with_blank_columns(phrases: list[Phrase], edges: np.ndarray, rules: Rules, size: float) -> np.ndarray:
    for phrase in sorted(phrases, key=lambda each: -each.bottom):
        if _heads_a_blank_column(phrase, [each for each in phrases if each is not phrase], edges, rules, size):
            edges = np.insert(edges, np.searchsorted(edges[:, 0], phrase.x), (phrase.left, phrase.right), axis=0)
    return edges


def _heads_a_blank_column(phrase: Phrase, others: list[Phrase], edges: np.ndarray, rules: Rules, size: float) -> bool:
    """It is over no column, and those on both sides have heads of their own, or rules part it from them."""
    after = int(np.searchsorted(edges[:, 0], phrase.x))
    if not after or np.maximum(edges[:, 0] - phrase.right, phrase.left - edges[:, 1]).min() < 0:
        return False
    left, right = edges[after - 1, 1], edges[after, 0] if after < len(edges) else np.inf
    under = [each for each in others if phrase.is_over(each)]
    if right - left < _NARROWEST_BLANK * size or len(under) > 1 or any(covered(each, edges) for each in under):
        return False

    def headed(by: list[Phrase]) -> set[int]:
        return {at for each in by for at in covered(each, edges) or [_nearest(each, edges)]}

    if {after - 1, after} <= headed([each for each in others if each.top > phrase.bottom]):
        return False  # it spans them
    beside = [each for each in others if each.bottom > phrase.top]
    uprights = rules.uprights(phrase.bottom, phrase.bottom + LINE_SPACING * size)
    is_left_taken = after == 1 or after - 1 in headed([each for each in beside if each.x < phrase.x])
    is_right_taken = after == len(edges) or after in headed([each for each in beside if each.x > phrase.x])
    is_ruled_left, is_ruled_right = (
        ((uprights > a) & (uprights < b)).any() for a, b in ((left, phrase.x), (phrase.x, right))
    )
    if is_ruled_left != is_ruled_right and len(uprights) >= len(edges) and after > 1:
        return False  # every column has its rules, so it stands between those of a neighbour
    return bool((is_left_taken or is_ruled_left) and (is_right_taken or is_ruled_right))


def _nearest(phrase: Phrase, edges: np.ndarray) -> int:
    return int(np.maximum(edges[:, 0] - phrase.x, phrase.x - edges[:, 1]).argmin())


def _give_first_columns(phrases: list[Phrase], edges: np.ndarray, first_value: int) -> None:
    """Those that a phrase covers, unless a neighbour has a better right. One in a gutter takes what is free."""
    claims = {each: covered(each, edges) for each in phrases}
    for phrase in phrases:
        rivals = [each for each in phrases if each is not phrase and each.is_level_with(phrase)]
        if wanted := claims[phrase]:
            over_them = [
                at
                for at in wanted
                if not any(at in claims[each] and len(claims[each]) < len(wanted) for each in rivals)
            ]
        else:
            after = int(np.searchsorted(edges.mean(axis=1), phrase.x))
            over_them = [
                at
                for at in range(len(edges))[max(after - 1, 0) : after + 1]
                if not any(at in claims[each] for each in rivals)
            ]
            if len(over_them) == 2 and (after == first_value or not _is_midway(phrase, over_them[0], edges, rivals)):
                over_them = []
        over_them = over_them or [_nearest(phrase, edges)]
        phrase.columns = range(over_them[0], over_them[-1] + 1)


def _is_midway(phrase: Phrase, before: int, edges: np.ndarray, rivals: list[Phrase]) -> bool:
    left, right = edges[before, 0], edges[before + 1, 1]
    is_one_of_few = (len(rivals) + 1) * 1.5 <= len(edges)
    return is_one_of_few and abs(phrase.x - (left + right) / 2) < (right - left) * _OFF_CENTRE


def _lines(phrases: list[Phrase]) -> list[list[Phrase]]:
    lines = defaultdict(list)
    for phrase in sorted(phrases, key=lambda each: each.x):
        lines[phrase.line].append(phrase)
    return [lines[at] for at in sorted(lines)]


def _settle_by_repeats(line: list[Phrase], phrases: list[Phrase], first_value: int, ruled: np.ndarray) -> None:
    """Heads that differ, each over one round of heads that repeat; or each in the middle of its equal share.

    `ruled` has the columns before which a rule crosses the line.
    """
    upper = [each for each in line if each.columns.stop > first_value and any(map(each.is_over, phrases))]
    if (
        not upper
        or len({each.text for each in upper}) < len(upper)
        or any(OPEN_END.fullmatch(each.text) for each in upper)
    ):
        return
    lower = [each for each in sorted(phrases, key=lambda each: each.y) if each.top > min(one.bottom for one in upper)]
    count = max((each.columns.stop for each in lower), default=0)
    stacks = [[each for each in lower if each.columns == range(at, at + 1)] for at in range(count)]
    for width in range((count - first_value) // len(upper), 1, -1):
        for start in range(first_value, count - width * len(upper) + 1):
            shares = [range(at, at + width) for at in range(start, start + width * len(upper), width)]
            in_period = stacks[start : shares[-1].stop]
            if not all(in_period) or any(
                not set(each.columns) <= set(share) for each, share in zip(upper, shares, strict=True)
            ):
                continue
            if any(at in share[1:] for share in shares for at in ruled.tolist()):
                continue
            if _do_repeat(in_period, width) or (
                len(in_period) == count - first_value and _stand_in_the_middle(upper, shares, stacks)
            ):
                for each, share in zip(upper, shares, strict=True):
                    each.columns, each.is_settled = share, True
                return


def _do_repeat(stacks: list[list[Phrase]], width: int) -> bool:
    texts = [" ".join(each.text for each in stack) for stack in stacks]
    alike = [fuzz.ratio(a, b) >= _SAME_HEAD for a, b in zip(texts, texts[width:], strict=False)]
    return bool(alike) and len(set(texts)) > 1 and bool(np.mean(alike) >= MOST)


def _stand_in_the_middle(upper: list[Phrase], shares: list[range], stacks: list[list[Phrase]]) -> bool:
    """And are no first lines of their columns' heads, which begin afresh, level with their neighbours."""
    for phrase, share in zip(upper, shares, strict=True):
        middle = share[len(share) // 2]
        central, beside = stacks[middle][0], stacks[middle - 1][0]
        goes_on = central.text[:1].islower() or central.text.startswith("(")
        if len(share) % 2 == 0 or phrase.columns != range(middle, middle + 1) or goes_on or central.bottom < beside.top:
            return False
    return True


def _settle_by_rules(phrase: Phrase, phrases: list[Phrase], edges: np.ndarray, rules: Rules, size: float) -> None:
    """It has the columns between the rules at its sides, or those of the rule under it, if it has them to itself."""
    if phrase.is_settled:
        return
    middles = edges.mean(axis=1)
    rivals = [each for each in phrases if each is not phrase and each.is_level_with(phrase)]
    floor = min((each.top for each in phrases if phrase.is_over(each)), default=phrase.bottom)
    uprights, slack = uprights_beside(phrase, rules, size), 0 if phrase.is_sideways else size / 2
    before, after = uprights[uprights < phrase.left + slack], uprights[uprights > phrase.right - slack]
    between = (before.max(initial=edges[0, 0] - size), after.min(initial=edges[-1, 1] + size))
    is_centred = abs(phrase.x - np.mean(between)) < 2 * _OFF_CENTRE * np.ptp(between)
    is_compartment = ((uprights > middles[0]) & (uprights < middles[-1])).any() and is_centred
    under = rules.spans(phrase.bottom, min(floor, phrase.bottom + LINE_SPACING * size), ALIGNED * size).tolist()
    under = [(max(left, between[0]), min(right, between[1])) for left, right in under if left < phrase.x < right]
    bounds = [(left, right) for left, right in under if left > middles[0] and right - left > phrase.right - phrase.left]
    if is_compartment:  # a stroke under the header counts for less, if it stands in the very middle
        bounds.insert(0 if abs(phrase.x - np.mean(between)) < size else len(bounds), between)
    for left, right in bounds:
        inside = np.flatnonzero((middles > left) & (middles < right))
        if len(inside) and not any(left < each.x < right for each in rivals):
            phrase.columns, phrase.is_settled = range(inside[0], inside[-1] + 1), True
            return


def _tiers(phrases: list[Phrase]) -> list[list[Phrase]]:
    """From those with no head under them, upwards."""
    depths: dict[Phrase, int] = {}
    for phrase in sorted(phrases, key=lambda each: -each.y):
        depths[phrase] = max((depth + 1 for each, depth in depths.items() if phrase.is_over(each)), default=0)
    return [[each for each in phrases if depths[each] == depth] for depth in range(max(depths.values(), default=0) + 1)]


def _centre(tier: list[Phrase], phrases: list[Phrase], edges: np.ndarray, first_value: int, rules: Rules) -> None:
    """Share out the columns so that as many as may be have a head, and each head stands in the middle of its own."""
    reach = edges.copy()
    for each in phrases:
        if len(each.columns) == 1 and each not in tier:
            at = each.columns.start
            reach[at] = min(reach[at, 0], each.left), max(reach[at, 1], each.right)
    tier, others = sorted(tier, key=lambda each: each.x), [each for each in phrases if each not in tier]

    def gain(phrase: Phrase, span: range) -> float:
        left, right = reach[span.start, 0], reach[span.stop - 1, 1]
        offset = abs(phrase.x - (left + right) / 2) / ((right - left) / len(span))
        return len(span) - _COST_OF_OFFSET * max(offset - _OFF_CENTRE * (len(span) / 2) ** 0.5, 0)

    gains = [
        {span: gain(phrase, span) for span in _possible_spans(phrase, others, edges, first_value, rules)}
        for phrase in tier
    ]
    score, spans = _best_spans(gains, len(edges))
    for at, (phrase, span) in enumerate(zip(tier, spans, strict=True)):
        phrase.columns = span
        if rest := {other: each for other, each in gains[at].items() if other != span}:
            runner_up, other_spans = _best_spans([*gains[:at], rest, *gains[at + 1 :]], len(edges))
            if score - runner_up < _CLOSE:
                phrase.disputed |= set(span) ^ set(other_spans[at])


def _best_spans(gains: list[dict[range, float]], cost_of_overlap: float) -> tuple[float, list[range]]:
    """Choose one span for each header from the left. Return their total gain too."""
    best: dict[int, tuple[float, list[range]]] = {0: (0, [])}  # by the first column that is still free
    for of_header in gains:
        options: dict[int, tuple[float, list[range]]] = {}
        for span, gain in of_header.items():
            for free, (score, spans) in best.items():
                total = score + gain - cost_of_overlap * max(free - span.start, 0)
                if span.stop not in options or total > options[span.stop][0]:
                    options[span.stop] = total, [*spans, span]
        best = options
    return max(best.values(), key=lambda each: each[0])


def _possible_spans(
    phrase: Phrase, others: list[Phrase], edges: np.ndarray, first_value: int, rules: Rules
) -> list[range]:
    """None crosses a rule or a head at its level, or parts the columns of a head under it."""
    covered_columns, middles = phrase.columns, edges.mean(axis=1)
    borders = np.searchsorted(middles, rules.uprights(phrase.y, phrase.y)).tolist()
    borders += [end for each in others if each.is_level_with(phrase) for end in (each.columns.start, each.columns.stop)]
    borders += [0, first_value, len(edges)]
    first, last = (
        max(at for at in borders if at <= covered_columns.start),
        min(at for at in borders if at >= covered_columns.stop),
    )
    inner = {at for each in others if each.y > phrase.bottom for at in each.columns[1:]}
    ends = [at for at in range(first, last + 1) if at not in inner]
    return [
        covered_columns,
        *(
            range(a, b)
            for a, b in combinations_with_replacement(ends, 2)
            if a <= covered_columns.start and b >= covered_columns.stop
        ),
    ]


def _in_levels(phrases: list[Phrase]) -> list[Head]:
    levels: dict[Phrase, int] = {}
    for phrase in sorted(phrases, key=lambda each: each.y):
        levels[phrase] = max((level + 1 for each, level in levels.items() if each.shares_columns(phrase)), default=0)
    heads = [
        Head(level, each.columns.start, len(each.columns), each.text, tuple(each.pieces))
        for each, level in levels.items()
    ]
    return sorted(heads, key=lambda head: head[:2])
