"""The pieces of a table's heads, gathered into the phrases that a reader sees: cut at rules, and unwrapped."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tabproof.arrays import components, groups
from tabproof.extract.page import Page, Text, joined, words_of
from tabproof.geometry.grids import Plan
from tabproof.geometry.rules import Rules
from tabproof.geometry.scale import FEW, HALF_A_LINE, MOST
from tabproof.geometry.texts import OPEN_END
from tabproof.structure.table import run_together

# In heights of a figure:
_NEXT_LINE, _BLANK_LINE, _NEAR_A_SPACE, _WORD_GAP = 1.5, 3.6, 2, 1.1
_OFF_ITS_COLUMN = 0.7  # of a column's width
_INITIAL = re.compile(r"[A-Z]\.|%")  # it seldom ends a header
_UNEVEN = 1.25  # times the usual step between lines
_COVERED = 0.4  # of a column, or of the phrase if that is narrower


@dataclass(eq=False)
class Phrase:
    pieces: list[tuple[int, Text]]  # each with its printed line
    left: float
    top: float
    right: float
    bottom: float
    is_sideways: bool = False
    reads_down: bool = False
    columns: range = range(0)
    is_settled: bool = False  # its columns are known for sure
    disputed: frozenset[int] = frozenset()  # the columns that another reading of the layout gives it, or takes from it

    @property
    def text(self) -> str:
        return run_together(content.text.strip("| ") or content.text for _, content in self.pieces)

    @property
    def line(self) -> int:
        return self.pieces[0][0]

    @property
    def x(self) -> float:
        return (self.left + self.right) / 2

    @property
    def y(self) -> float:
        return (self.top + self.bottom) / 2

    def is_level_with(self, other: "Phrase") -> bool:
        return min(self.bottom, other.bottom) > max(self.top, other.top)

    def shares_columns(self, other: "Phrase") -> bool:
        return max(self.columns.start, other.columns.start) < min(self.columns.stop, other.columns.stop)

    def is_over(self, other: "Phrase") -> bool:
        is_in_line = self.shares_columns(other) or min(self.right, other.right) > max(self.left, other.left)
        return is_in_line and self.y < other.y and not self.is_level_with(other)

    def take(self, other: "Phrase") -> None:
        self.pieces += other.pieces
        self.disputed |= other.disputed
        self.left, self.top = min(self.left, other.left), min(self.top, other.top)
        self.right, self.bottom = max(self.right, other.right), max(self.bottom, other.bottom)


def phrases_of(page: Page, plan: Plan, members: np.ndarray) -> list[Phrase]:
    """One for each piece."""
    pieces = plan.pieces[members]
    halves = np.where(pieces.is_sideways, (pieces.bottom - pieces.top) / 2, HALF_A_LINE * pieces.sizes)
    sides = (pieces.left, pieces.y - halves, pieces.right, pieces.y + halves)
    return [
        Phrase([(line, page.contents[at])], left, top, right, bottom, is_sideways, reads_down)
        for at, line, is_sideways, reads_down, left, top, right, bottom in zip(
            members, pieces.lines().tolist(), pieces.is_sideways, pieces.reads_down, *sides, strict=True
        )
    ]


def as_lines_of_heads(phrases: list[Phrase], edges: np.ndarray, rules: Rules, size: float) -> list[Phrase]:
    """One for each printed line of each head, and one for each sideways head."""
    level = _with_words_joined([each for each in phrases if not each.is_sideways], edges, rules, size)
    sideways = _sideways_stacks(
        _sideways_lines([each for each in phrases if each.is_sideways], rules, size), rules, size
    )
    return [part for each in level for part in _parted(each, level + sideways, edges, rules, size)] + sideways


def uprights_beside(phrase: Phrase, rules: Rules, size: float) -> np.ndarray:
    if phrase.is_sideways:
        return rules.uprights_along(phrase.top, phrase.bottom, size)
    return rules.uprights(phrase.y, phrase.y)


def covered(phrase: Phrase, edges: np.ndarray) -> range:
    shared = np.minimum(phrase.right, edges[:, 1]) - np.maximum(phrase.left, edges[:, 0])
    columns = np.flatnonzero(shared > _COVERED * np.minimum(np.diff(edges)[:, 0], phrase.right - phrase.left))
    return range(columns[0], columns[-1] + 1) if len(columns) else range(0)


def _with_words_joined(phrases: list[Phrase], edges: np.ndarray, rules: Rules, size: float) -> list[Phrase]:
    whole: list[Phrase] = []
    for phrase in sorted(phrases, key=lambda each: (each.line, each.left)):
        if whole and _are_one_line(whole[-1], phrase, edges, rules, size):
            content = joined([whole[-1].pieces[0][1], phrase.pieces[0][1]])
            whole[-1].take(phrase)
            whole[-1].pieces = [(phrase.line, content)]
        else:
            whole.append(phrase)
    return whole


def _are_one_line(before: Phrase, after: Phrase, edges: np.ndarray, rules: Rules, size: float) -> bool:
    """Neighbours that stand over one column, as in `Age 4`."""
    gap, uprights = (after.left - before.right) / size, rules.uprights(after.y, after.y)
    if before.line != after.line or ((uprights > before.x) & (uprights < after.x)).any():
        return False
    left, right = uprights[uprights < before.x].max(initial=-np.inf), uprights[uprights > after.x].min(initial=np.inf)
    middles = edges.mean(axis=1)
    if np.isfinite(right - left) and np.count_nonzero((middles > left) & (middles < right)) == 1:
        return True  # rules enclose them with one column, so the line is only justified
    if gap > 2 * _WORD_GAP:
        return False
    if after.text in ("&", "of") or (after.text[:1].islower() and gap < _WORD_GAP and OPEN_END.fullmatch(before.text)):
        return True
    one, other = (int(np.abs(edges.mean(axis=1) - each.x).argmin()) for each in (before, after))
    are_both_over_it = before.right > edges[one, 0] - size and after.left < edges[one, 1] + size
    return one == other and bool(gap < _WORD_GAP or are_both_over_it)


def _parted(phrase: Phrase, others: list[Phrase], edges: np.ndarray, rules: Rules, size: float) -> list[Phrase]:
    """The heads of close columns may have been read as one: cut it at rules, or else in each gutter."""
    columns, middles = covered(phrase, edges), edges.mean(axis=1)
    if len(columns) < 2:
        return [phrase]
    uprights = rules.uprights(phrase.y, phrase.y)
    uprights = uprights[(uprights > phrase.left + size) & (uprights < phrase.right - size)]
    if len(uprights):
        one_to_a_gutter = np.unique(np.searchsorted(middles, uprights), return_index=True)[1]
        return _cut(phrase, uprights[one_to_a_gutter].tolist(), _NEAR_A_SPACE * size)
    lower = rules.uprights(phrase.bottom, phrase.bottom + _BLANK_LINE * size)
    ends_rules = ((lower > middles[columns[0]]) & (lower < middles[columns[-1]])).any()
    beside = rules.uprights(phrase.y, phrase.y)
    is_ruled_in = ((beside > middles[1]) & (beside < middles[-1])).any() and any(map(phrase.is_over, others))
    may_span = ends_rules or is_ruled_in or _may_span(phrase, others, edges)
    if may_span and not _lacks_subheaders(phrase, others, edges):
        return [phrase]
    parts = _cut(phrase, [(edges[at, 1] + edges[at + 1, 0]) / 2 for at in columns[:-1]], 2 * _NEAR_A_SPACE * size)
    pitch = np.ptp(edges[columns[0] : columns[-1] + 1]) / len(columns)
    if len(parts) != len(columns) or any(OPEN_END.fullmatch(part.text.removesuffix("-")) for part in parts[:-1]):
        return [phrase]
    of_middles, of_ends = (
        [part.x for part in parts] - middles[columns],
        [part.right for part in parts] - edges[columns, 1],
    )
    fits_well = min(np.abs(of_middles).max(), np.abs(of_ends).max()) < FEW * pitch  # centred, or flush right
    reads_on = any(part.text[:1].islower() for part in parts[1:]) and not phrase.text[:1].islower()
    if np.abs(of_middles).max() >= _OFF_ITS_COLUMN * pitch or (may_span and (reads_on or not fits_well)):
        return [phrase]
    # Unless the parts repeat each other or their neighbours, they may be one header after all, or be cut elsewhere.
    words = Counter(word for each in (phrase, *others) for word in set(each.text.split()) if each.is_level_with(phrase))
    is_plain = len({part.text for part in parts}) < len(parts) or all(words[part.text] > 2 for part in parts)
    is_plain |= fits_well
    return parts if is_plain else [replace(part, disputed=frozenset(columns)) for part in parts]


def _lacks_subheaders(phrase: Phrase, others: list[Phrase], edges: np.ndarray) -> bool:
    """Return whether what stands under a phrase could not tell its columns apart, or only ends their headers."""
    under = [each for each in others if each.y > phrase.bottom]
    if any(" " not in each.text and set(covered(each, edges)) >= set(covered(phrase, edges)) for each in under):
        return False  # one word spans the same columns, as a translation does
    stacks = [" ".join(filter(None, (_text_over(each, at, edges) for each in under))) for at in covered(phrase, edges)]
    return (
        len(set(stacks)) == 1 or stacks.count("") > 1 or all(text.lstrip("0123456789")[:1].islower() for text in stacks)
    )


def _text_over(phrase: Phrase, column: int, edges: np.ndarray) -> str:
    """Return what a phrase says of a column: its own word, if it has one for each column, or else all of it."""
    columns, words = covered(phrase, edges), phrase.text.split()
    if column not in columns:
        return ""
    return words[columns.index(column)] if len(words) == len(columns) else phrase.text


def _may_span(phrase: Phrase, others: list[Phrase], edges: np.ndarray) -> bool:
    """Whether its columns have heads of their own under it, or its neighbours span columns too."""
    columns = set(covered(phrase, edges))
    columns_under = {each: set(covered(each, edges)) for each in others if each is not phrase}
    single = {each: at for each, at in columns_under.items() if len(at) == 1 and at <= columns}
    over = set().union(*(at for each, at in single.items() if each.y < phrase.top))
    under = [
        each
        for each in others
        if each.y > phrase.bottom and edges[min(columns), 0] < each.right and each.left < edges[max(columns), 1]
    ]
    if over == columns and under:  # it lies between the first and last lines of their heads
        return False
    is_wrapped = any(each.text[:1].islower() for each in under)
    if any(not (one.is_over(other) or other.is_over(one)) for one, other in pairwise(under)) and not is_wrapped:
        return True
    beside = [len(at) for each, at in columns_under.items() if each.is_level_with(phrase)]
    is_among_single = sum(count <= 1 for count in beside) * 2 > len(beside)
    return not is_among_single and bool(under or len(phrase.text.split()) != len(columns) or len(columns) == 2)


def _cut(phrase: Phrase, borders: list[float], reach: float) -> list[Phrase]:
    """At the space that is nearest to each border, if one is within reach."""
    line, content = phrase.pieces[0]
    words = words_of(content)
    widths = np.array([sum(map(_width_of, word.text + " ")) for word in words])
    scale = (phrase.right - phrase.left) / (widths.sum() - _width_of(" "))
    step = scale * _width_of(" ")
    spaces = phrase.left + scale * np.cumsum(widths[:-1]) - step / 2
    if not borders or not len(spaces):
        return [phrase]
    misses = np.abs(spaces - np.array(borders)[:, None])
    misses[:, [bool(_INITIAL.fullmatch(word.text)) for word in words[:-1]]] += reach / 2
    cuts = np.unique(misses.argmin(axis=1)[misses.min(axis=1) < reach]).tolist()
    ends = [phrase.left - step / 2, *spaces[cuts].tolist(), phrase.right + step / 2]
    starts = [0, *(at + 1 for at in cuts), len(words)]
    return [
        replace(phrase, pieces=[(line, joined(words[first:last]))], left=left + step / 2, right=right - step / 2)
        for (first, last), (left, right) in zip(pairwise(starts), pairwise(ends), strict=True)
    ]


def _width_of(letter: str) -> float:
    """Return a letter's rough width in common typefaces, where that of an n is 1."""
    if letter in " .,:;'ijlIft()-r":
        return 0.6
    return 1.6 if letter in "mwMW%—" else 1.3 if letter.isupper() else 1


def _sideways_lines(pieces: list[Phrase], rules: Rules, size: float) -> list[Phrase]:
    """The words of a justified line may have been found apart."""
    lines: list[Phrase] = []
    for piece in sorted(pieces, key=lambda each: -each.y):
        under = [
            each for each in lines if abs(each.x - piece.x) < size / 2 and each.top - piece.bottom < _BLANK_LINE * size
        ]
        if under and not rules.share(piece.bottom, under[-1].top, piece.left, piece.right):
            before = len(under[-1].pieces)
            under[-1].take(piece)
            if piece.reads_down:
                under[-1].pieces = under[-1].pieces[before:] + under[-1].pieces[:before]
        else:
            lines.append(piece)
    return lines


def _sideways_stacks(lines: list[Phrase], rules: Rules, size: float) -> list[Phrase]:
    """The lines of a sideways head stand side by side, from the left if they read upwards."""
    lines = sorted(lines, key=lambda each: each.x)

    def are_one(a: Phrase, b: Phrase) -> bool:
        uprights = rules.uprights_along(min(a.top, b.top), max(a.bottom, b.bottom), size)
        is_ruled = ((uprights > a.x) & (uprights < b.x)).any()
        return a.is_level_with(b) and b.x - a.x < (1 + _WORD_GAP) * size and not is_ruled

    pairs = [(i, j) for j, b in enumerate(lines) for i, a in enumerate(lines[:j]) if are_one(a, b)]
    chains = groups(components(len(lines), np.array(pairs, dtype=int).reshape(-1, 2))) if lines else []
    stacks: list[Phrase] = []
    for members in (each for chain in chains for each in _evenly_spaced(chain, [lines[at].x for at in chain])):
        stack = [lines[at] for at in members]
        first, *rest = reversed(stack) if stack[0].reads_down else stack
        for each in rest:
            first.take(each)
        level = [each for each in stacks if abs(each.y - first.y) < (first.bottom - first.top) / 2]
        first.pieces = [((level or [first])[0].line, content) for _, content in first.pieces]
        stacks.append(first)
    return stacks


def _evenly_spaced(chain: np.ndarray, places: list[float]) -> list[np.ndarray]:
    steps = np.diff(places)
    return np.split(chain, np.flatnonzero(steps > _UNEVEN * np.median(steps)) + 1) if len(steps) else [chain]


def unwrapped(phrases: list[Phrase], rules: Rules, size: float) -> list[Phrase]:
    """Join each line to the one under it, where neither has another over or under it and no rule parts them."""
    phrases = sorted(phrases, key=lambda each: each.y)
    pairs = []
    for upper in (each for each in phrases if not each.is_sideways and not each.is_settled):
        under = [each for each in phrases if upper.is_over(each)]
        under = [each for each in under if not any(other.is_over(each) for other in under)]
        if len(under) == 1 and _is_next_line(upper, under[0], phrases, rules, size):
            pairs.append((upper, under[0]))
    for upper, lower in reversed(pairs):
        upper.take(lower)
        upper.columns = max(lower.columns, upper.columns, key=len)
        phrases.remove(lower)
    return phrases


def _is_next_line(upper: Phrase, lower: Phrase, phrases: list[Phrase], rules: Rules, size: float) -> bool:
    over = [each for each in phrases if each.is_over(lower)]
    if lower.is_sideways or [each for each in over if not any(map(each.is_over, over))] != [upper]:
        return False
    if any(each.is_level_with(lower) and each.shares_columns(upper) for each in phrases if each is not lower):
        return False
    is_aside = abs(upper.x - lower.x) > lower.right - lower.left
    if is_aside and sum(each.text == lower.text for each in phrases) > 2:  # it spans a round of repeated headers
        return False
    width = min(upper.left, lower.left), max(upper.right, lower.right)
    reach = _BLANK_LINE if len(upper.columns) == len(lower.columns) == 1 else _NEXT_LINE
    return lower.top - upper.bottom < reach * size and rules.share(upper.bottom, lower.top, *width) < MOST
