"""Tell paragraphs from the labels of a table."""

import numpy as np

from tabproof.arrays import components, groups
from tabproof.extract.grid.pieces import Pieces

_LONG_LINE = 20
_LINE_SPACING, _INDENT = 3, 3
_FEWEST_LINES = 3
_LEVEL = 0.25
_LABELLED_SHARE = 0.4  # long lines are labels if this many of them lead straight to a number


def find_prose(pieces: Pieces) -> np.ndarray:
    """A mask of the long lines that stand together, flush left, and of the short line that ends them."""
    is_prose = np.zeros(len(pieces), dtype=bool)
    is_words = pieces.is_words & ~pieces.is_sideways
    is_long = is_words & (pieces.right - pieces.left > _LONG_LINE * pieces.sizes)
    if not is_long.any():
        return is_prose
    a, b = pieces.next_in_line().T
    is_label = np.zeros(len(pieces), dtype=bool)
    is_label[a] = pieces.is_figures[b] & (np.abs(pieces.y[a] - pieces.y[b]) < _LEVEL * pieces.sizes[a])
    above, below = pieces.next_below(2 * _LINE_SPACING).T
    size = pieces.sizes[above]
    is_flush = np.abs(pieces.left[above] - pieces.left[below]) < _INDENT * size
    follows = is_long[above] & is_words[below] & is_flush & (pieces.y[below] - pieces.y[above] < _LINE_SPACING * size)
    follows &= is_long[below] | ~is_label[below]
    for lines in groups(components(len(pieces), np.column_stack([above, below])[follows])):
        if len(lines) >= _FEWEST_LINES and is_label[lines].mean() < _LABELLED_SHARE:
            is_prose[lines] = True
    return is_prose
