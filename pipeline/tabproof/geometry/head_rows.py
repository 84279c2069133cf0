"""Tell the rows of numbers that are heads, such as years or the numbers of the columns, from those of the body."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from statistics import mode

import numpy as np

from tabproof.arrays import distances
from tabproof.geometry.columns import column_of, find_columns
from tabproof.geometry.pieces import Pieces
from tabproof.geometry.rules import Rules
from tabproof.geometry.scale import IN_ROW, LABEL_REACH
from tabproof.geometry.texts import IN_A_CELL, YEAR, form_of, rough_value

_MOST_ROWS, _SAMPLE_ROWS, _NEXT_ROWS = 5, 12, 4
_MOST = 0.7
_BESIDE = 1.3  # how far a label of two lines may be from its row's level
_BRACKETED_UNIT = re.compile(r"\([^\W\d]{2}.*\)(?<![A-Z]\))")
_LONGEST_STEP = 60  # years


def count_head_rows(pieces: Pieces, rules: Rules, rows: Sequence[np.ndarray]) -> int:
    """`rows` are the positions of each row's numbers, from the top."""
    count = 0
    for at in range(min(_MOST_ROWS, len(rows) - 1)):
        row = _TopRow(pieces, rules, rows[at], rows[at + 1 :][:_SAMPLE_ROWS])
        if row.is_surely_heads or (at == count and row.looks_like_heads(is_first=not count)):
            count = at + 1
        elif row.has_stub and len(row.over_values):
            if at > count or row.has_word_labels:
                break
        elif at == count and at + 2 < len(rows):  # a number among the heads, or in the corner
            count += _TopRow(pieces, rules, rows[at + 1], rows[at + 2 :][:_SAMPLE_ROWS]).looks_like_heads(is_first=True)
    return count


def begins_with_heads(pieces: Pieces, rules: Rules, rows: Sequence[np.ndarray]) -> bool:
    """Beyond doubt, for a total without a label looks like heads too."""
    return len(rows) > 1 and _TopRow(pieces, rules, rows[0], rows[1:]).is_surely_heads


def _repeats(text: str) -> int:
    """How often a text has its one word; 1 if it has others."""
    words = text.split()
    return len(words) if len(set(words)) == 1 else 1


@dataclass
class _TopRow:
    page: Pieces
    rules: Rules
    members: np.ndarray
    below: Sequence[np.ndarray]

    @cached_property
    def body(self) -> Pieces:
        return self.page[np.concatenate(self.below)]

    @cached_property
    def edges(self) -> np.ndarray:
        return find_columns(self.body, np.repeat(np.arange(len(self.below)), list(map(len, self.below))))

    @cached_property
    def columns(self) -> list[list[str]]:
        places = column_of(self.body, self.edges)
        return [self.body.texts[places == at].tolist() for at in range(len(self.edges))]

    @cached_property
    def has_word_labels(self) -> bool:
        return bool(self._are_labelled(self.below).mean() >= 1 - _MOST)

    @cached_property
    def values_start(self) -> float:
        """Without words for labels, the first column holds them."""
        is_stub_apart = self.has_word_labels or len(self.edges) == 1
        return self.edges[0, 0] - 3 * self.body.size if is_stub_apart else self.edges[0, 1]

    @cached_property
    def over_values(self) -> Pieces:
        in_row = self.page[self.members[np.argsort(self.page.x[self.members])]]
        return in_row[in_row.x > self.values_start]

    @cached_property
    def under(self) -> list[list[str]]:
        return [self.columns[at] for at in column_of(self.over_values, self.edges).tolist()]

    @cached_property
    def values(self) -> np.ndarray:
        return np.array([rough_value(text) for text in self.over_values.texts])

    @cached_property
    def has_stub(self) -> bool:
        """Whether it begins as the rows below do, with words or with a number."""
        if len(self.over_values) < len(self.members):
            return True
        return bool(self._are_labelled([self.members])[0]) if self.has_word_labels else len(self.edges) == 1

    @property
    def is_surely_heads(self) -> bool:
        return bool(len(self.over_values)) and (self._are_years or self._count_up or self._has_words_over_numbers)

    def looks_like_heads(self, is_first: bool) -> bool:
        if not len(self.over_values):
            return False
        if not self.has_stub:
            is_sparse = len(self.over_values) * 2 <= np.median(list(map(len, self.below))) and self.has_word_labels
            is_stub_full = self.has_word_labels or len(self.columns[0]) >= len(self.below) - 1
            return self._are_unlike or self._is_ruled_off or (is_stub_full and self._are_ordered(3)) or bool(is_sparse)
        if self._goes_on_below or (self.has_word_labels and not is_first):
            return False
        are_round = bool((np.char.str_len(np.char.strip(self.over_values.texts.astype(str), "0., $£€%")) <= 2).all())
        return self._are_ordered(2) and (
            self._are_unlike or (self._is_ruled_off and are_round and self._are_ordered(3))
        )

    @property
    def _are_years(self) -> bool:
        are_years_below = np.mean(
            [bool(YEAR.fullmatch(text)) for column in self.under for text in column[1:] or column]
        )
        is_near = np.abs(np.diff(self.values)) < _LONGEST_STEP
        if (
            self.over_values.match(YEAR).mean() < _MOST
            or are_years_below > 0.5
            or (self.has_stub and self._goes_on_below)
        ):
            return False
        return bool(is_near.mean() >= _MOST) if len(is_near) else not self.has_stub

    @property
    def _count_up(self) -> bool:
        def share(values: Sequence[float] | np.ndarray) -> float:
            return float(np.mean(np.diff(values) == 1)) if len(values) > 1 + self.has_stub else 0

        next_row = self.below[0][np.argsort(self.page.x[self.below[0]])]
        if self.has_stub and self._goes_on_below:
            return False
        return share(self.values) >= _MOST > share([rough_value(text) for text in self.page.texts[next_row]])

    @property
    def _has_words_over_numbers(self) -> bool:
        words = self._words_in_row()
        is_cell = words.match(IN_A_CELL) & ~words.match(_BRACKETED_UNIT)
        words = words[~is_cell & (words.left > self.values_start)]
        shared = words.overlaps(*self.edges.T)
        is_full = np.array([len(column) * 2 > len(self.below) for column in self.columns])
        over_columns = words.texts[(shared[is_full] > 0).any(axis=0)]
        # Where columns are close, one unit over several of them may be found as a single phrase.
        count = sum(_repeats(text) for text in over_columns)
        return count * 2 >= len(self.over_values)

    @property
    def _are_unlike(self) -> bool:
        """Written otherwise than the numbers under them, or much shorter."""
        unlike = [
            all(form_of(text) != form_of(each) or len(text) + 1 < len(each) for each in column[:_NEXT_ROWS])
            and form_of(mode(column)) == form_of(column[0])
            for text, column in zip(self.over_values.texts, self.under, strict=True)
            if column
        ]
        return sum(unlike) * 2 > len(unlike)

    def _are_ordered(self, fewest: int) -> bool:
        steps = np.sign(np.diff(self.values))
        return len(steps) + 1 >= fewest and bool(max(np.mean(steps > 0), np.mean(steps < 0)) >= _MOST)

    @property
    def _goes_on_below(self) -> bool:
        """Whether its first number begins the run of arguments."""
        if self.has_word_labels or len(self.columns[0]) < 2:
            return False
        first, second, third = map(
            rough_value, [self.page.texts[min(self.members, key=self.page.x.__getitem__)], *self.columns[0][:2]]
        )
        return bool(np.isclose(second - first, third - second))

    @property
    def _is_ruled_off(self) -> bool:
        levels = [self.page.y[row].mean() for row in (self.members, *self.below[:3])]
        ruled = [self.rules.part(*pair, self.edges.min(), self.edges.max()) for pair in pairwise(levels)]
        return ruled[0] and not (len(ruled) > 1 and all(ruled))

    def _are_labelled(self, rows: Sequence[np.ndarray]) -> np.ndarray:
        page, start, size = self.page, self.edges[0, 0], self.body.size
        labels = page.y[page.is_words & (page.left < start) & (page.right > start - LABEL_REACH * size)]
        levels = np.array([page.y[row].mean() for row in rows])
        return distances(levels, labels) < _BESIDE * size

    def _words_in_row(self) -> Pieces:
        level, reach = self.page.y[self.members].mean(), IN_ROW * self.body.size
        near = self.page[self.page.between(level - reach, level + reach)]
        return near[near.is_words & (near.left < self.edges.max())]
