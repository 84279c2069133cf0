"""Numbers and phrases with their places, as arrays."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from tabproof.arrays import components, groups, median, stretches

_SAME_LINE = 0.45  # how far the middles of neighbours in one line may differ
_SAME_LEVEL = 0.55  # and those of the parts of a line that a gap has broken
_NEXT_LINES = 2.6
_TOUCHING = 0.5  # neighbours may overlap by this much


@dataclass(frozen=True)
class Pieces:
    boxes: np.ndarray  # left, top, right and bottom, on the upright page
    sizes: np.ndarray
    is_figures: np.ndarray
    is_words: np.ndarray  # what is neither is a dash, a ditto or the like
    is_sideways: np.ndarray
    reads_down: np.ndarray  # sideways, and from the top
    texts: np.ndarray  # as far as they are known

    @classmethod
    def none(cls) -> "Pieces":
        return cls.from_numbers(np.empty(0), [])

    @classmethod
    def of_figures(cls, boxes: np.ndarray, sizes: np.ndarray) -> "Pieces":
        flags = np.tile([True, False, False, False], (len(boxes), 1))
        return cls.from_numbers(np.column_stack([boxes, sizes, flags]), [""] * len(boxes))

    @classmethod
    def from_numbers(cls, numbers: np.ndarray, texts: Sequence[str]) -> "Pieces":
        numbers = numbers.reshape(-1, 9)
        is_figures, is_words, is_sideways, reads_down = numbers[:, 5:].T.astype(bool)
        known = np.array(texts, dtype=object)
        return cls(numbers[:, :4], numbers[:, 4], is_figures, is_words, is_sideways, reads_down, known)

    def as_numbers(self) -> np.ndarray:
        return np.column_stack(
            [self.boxes, self.sizes, self.is_figures, self.is_words, self.is_sideways, self.reads_down]
        )

    def __len__(self) -> int:
        return len(self.boxes)

    def __getitem__(self, chosen: np.ndarray) -> "Pieces":
        arrays = (self.boxes, self.sizes, self.is_figures, self.is_words, self.is_sideways, self.reads_down, self.texts)
        positions = np.arange(len(self))[chosen]
        return Pieces(*[array.take(positions, axis=0) for array in arrays])

    def __add__(self, more: "Pieces") -> "Pieces":
        return Pieces(*(np.concatenate([getattr(self, each.name), getattr(more, each.name)]) for each in fields(self)))

    def match(self, pattern: re.Pattern[str]) -> np.ndarray:
        return np.array([bool(pattern.fullmatch(text)) for text in self.texts], dtype=bool)

    @property
    def top(self) -> np.ndarray:
        return self.boxes[:, 1]

    @property
    def bottom(self) -> np.ndarray:
        return self.boxes[:, 3]

    @property
    def left(self) -> np.ndarray:
        return self.boxes[:, 0]

    @property
    def right(self) -> np.ndarray:
        return self.boxes[:, 2]

    @cached_property
    def x(self) -> np.ndarray:
        return (self.left + self.right) / 2

    @cached_property
    def y(self) -> np.ndarray:
        return (self.boxes[:, 1] + self.boxes[:, 3]) / 2

    @cached_property
    def size(self) -> float:
        return median(self.sizes)

    @cached_property
    def _from_the_top(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(self.y, kind="stable")
        return order, self.y[order]

    def between(self, top: float, bottom: float) -> np.ndarray:
        """The positions of those whose middles lie between two levels, from the top."""
        order, levels = self._from_the_top
        return order[np.searchsorted(levels, top) : np.searchsorted(levels, bottom)]

    def overlaps(self, left: np.ndarray | float, right: np.ndarray | float) -> np.ndarray:
        """The width that each piece shares with each span; negative for a gap. Its shape is (*spans, pieces)."""
        return np.minimum(np.asarray(right)[..., None], self.right) - np.maximum(np.asarray(left)[..., None], self.left)

    def next_in_line(self, reach: float = _SAME_LINE) -> np.ndarray:
        """Pairs of pieces that are each other's nearest neighbour along a line, however far apart."""
        if len(self) < 2:
            return np.empty((0, 2), dtype=int)
        others, is_near = self._by_level(-reach * self.size, reach * self.size)
        itself = np.arange(len(self))[:, None]
        is_after = (self.x[others] > self.x[itself]) | ((self.x[others] == self.x[itself]) & (others > itself))
        gaps_after = np.where(is_near & is_after, self.left[others] - self.right[itself], np.inf)
        gaps_before = np.where(is_near & ~is_after & (others != itself), self.left[itself] - self.right[others], np.inf)
        after, before = (others[itself[:, 0], gaps.argmin(axis=1)] for gaps in (gaps_after, gaps_before))
        first = np.flatnonzero(np.isfinite(gaps_after.min(axis=1)) & (before[after] == itself[:, 0]))
        return np.column_stack([first, after[first]])

    def next_below(self, reach: float) -> np.ndarray:
        """Pairs of a piece and the nearest one that stands under it."""
        pairs, waiting = [np.empty((0, 2), dtype=int)], np.arange(len(self))
        for depth in sorted({min(_NEXT_LINES, reach), reach}) if len(self) > 1 else ():  # most are found close by
            others, is_under = self._by_level(_SAME_LEVEL * self.size, depth * self.size, waiting)
            is_under &= (self.left[waiting, None] < self.right[others]) & (
                self.left[others] < self.right[waiting, None]
            )
            has_one = is_under.any(axis=1)
            pairs.append(np.column_stack([waiting[has_one], others[has_one, is_under[has_one].argmax(axis=1)]]))
            waiting = waiting[~has_one]
        return np.concatenate(pairs)

    def _by_level(self, least: float, most: float, chosen: np.ndarray | slice = slice(None)) -> tuple[np.ndarray, ...]:
        """For some pieces, a row of those that lie so much lower, from the top; and a mask of the row's entries."""
        order, levels = self._from_the_top
        starts, ends = (np.searchsorted(levels, self.y[chosen] + drop, side="right") for drop in (least, most))
        return stretches(order, starts, ends)

    def lines(self) -> np.ndarray:
        """Each piece's line, counted from the top. Following neighbours copes with what curvature is left."""
        if not len(self):
            return np.empty(0, dtype=int)
        chains = components(len(self), self.next_in_line())
        levels = np.bincount(chains, self.y) / np.bincount(chains)
        line_of_chain = np.zeros(len(levels), dtype=int)
        line, line_level, members = -1, -np.inf, np.empty(0, dtype=int)
        size = self.size
        of_chain = groups(chains)
        for chain in np.argsort(levels, kind="stable").tolist():
            in_chain = of_chain[chain]
            is_level = levels[chain] - line_level < _SAME_LEVEL * size
            if (
                not is_level
                or (self[members].overlaps(self.left[in_chain], self.right[in_chain]) > _TOUCHING * size).any()
            ):
                line, line_level, members = line + 1, levels[chain], in_chain[:0]
            members = np.concatenate([members, in_chain])
            line_of_chain[chain] = line
        return line_of_chain[chains]


def in_lines(pieces: Pieces, chosen: np.ndarray) -> list[np.ndarray]:
    """Some of the pieces, line by line from the top, and each line from the left."""
    lines = (chosen[line] for line in groups(pieces[chosen].lines()))
    return [line[np.argsort(pieces.left[line], kind="stable")] for line in lines]


def bounds(boxes: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The box around each group of boxes."""
    order = np.argsort(labels, kind="stable")
    starts = np.flatnonzero(np.diff(labels[order], prepend=-1))
    return np.hstack([np.minimum.reduceat(boxes[order, :2], starts), np.maximum.reduceat(boxes[order, 2:], starts)])
