"""Tell paragraphs and running heads from the labels of a table."""

import re

import numpy as np

from tabproof.arrays import components, groups
from tabproof.geometry.pieces import Pieces, in_lines
from tabproof.geometry.scale import MOST

LONG_LINE = 20
LONGEST_CAPTION = 4  # lines
_LINE_SPACING, _INDENT = 3, 3
_FEWEST_LINES = 3
_LEVEL = 0.25
_TOP_PIECES, _SET_OFF = 60, 1.1
_CENTRED, _OUTER = 0.15, 0.35  # of the width of the text, from its middle
_PAGE_NUMBER = re.compile(r"[-–—(\[ ]*(?!1[5-9]\d\d|20\d\d)\d{1,4}[-–—)\] ]*")
_LABELLED_SHARE = 0.4  # long lines are labels if this many of them lead straight to a number


def find_paragraphs(pieces: Pieces) -> list[np.ndarray]:
    """Long lines that stand together, flush left, with the short line that ends them."""
    is_words = pieces.is_words & ~pieces.is_sideways
    is_long = is_words & (pieces.right - pieces.left > LONG_LINE * pieces.sizes)
    if not is_long.any():
        return []
    text = np.flatnonzero(pieces.is_words | pieces.is_figures)  # without leaders and currency signs
    a, b = text[pieces[text].next_in_line()].T
    is_label, next_start = np.zeros(len(pieces), dtype=bool), np.full(len(pieces), np.inf)
    next_start[a] = np.where(pieces.left[b] - pieces.right[a] > _INDENT * pieces.sizes[a], pieces.left[b], np.inf)
    is_level = np.abs(pieces.y[a] - pieces.y[b]) < _LEVEL * pieces.sizes[a]
    is_label[a] = pieces.is_figures[b] & is_level
    above, below = pieces.next_below(2 * _LINE_SPACING).T
    size = pieces.sizes[above]
    is_flush = np.abs(pieces.left[above] - pieces.left[below]) < _INDENT * size
    follows = is_long[above] & is_words[below] & is_flush & (pieces.y[below] - pieces.y[above] < _LINE_SPACING * size)
    is_in_a_table = is_label[below] | (next_start[below] < pieces.right[above])  # as a row, or as its headers
    follows &= is_long[below] | ~is_in_a_table
    stacks = groups(components(len(pieces), np.column_stack([above, below])[follows]))
    stacks = [lines for lines in stacks if len(lines) >= _FEWEST_LINES]
    return [lines for lines in stacks if is_label[lines].mean() < _LABELLED_SHARE or _is_justified(pieces[lines])]


def _is_justified(lines: Pieces) -> bool:
    """Return whether many very long lines end together. A table in the page's next column may be level with them."""
    is_flush = np.abs(lines.right - np.median(lines.right)) < lines.size / 2
    is_long = lines.right - lines.left > 2 * LONG_LINE * lines.size
    return len(lines) > LONGEST_CAPTION and bool(np.mean(is_flush & is_long) > MOST)


def find_running_head(pieces: Pieces) -> np.ndarray:
    """The page's first line, if it is set off and holds the page's number, with at most a title in the middle."""
    text = np.flatnonzero((pieces.is_words | pieces.is_figures) & ~pieces.is_sideways)
    lines = in_lines(pieces, text[np.argsort(pieces.y[text], kind="stable")[:_TOP_PIECES]])
    if len(lines) > 3 and len(lines[0]) == 1 < len(lines[1]) and len(pieces.texts[lines[0][0]]) == 1:
        lines = lines[1:] if pieces[lines[1]].match(_PAGE_NUMBER).any() else lines  # a speck lies above it
    if len(lines) < 3 or len(lines[0]) > 2:
        return text[:0]
    first, levels = pieces[lines[0]], [pieces.y[line].mean() for line in lines[:3]]
    left, right = pieces.left[text].min(), pieces.right[text].max()
    offsets = np.abs(first.x - (left + right) / 2) / (right - left)
    is_number = first.match(_PAGE_NUMBER)
    is_set_off = levels[1] - levels[0] > max(
        _SET_OFF * min(levels[2] - levels[1], _LINE_SPACING * pieces.size), 2 * pieces.size
    )
    has_title = (
        len(first) == 2 and offsets[is_number].min(initial=1) > _OUTER and offsets[~is_number].max(initial=0) < _CENTRED
    )
    return lines[0] if is_number.sum() == 1 and is_set_off and (has_title or len(first) == 1) else text[:0]
