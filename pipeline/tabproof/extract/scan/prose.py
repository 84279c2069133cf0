"""The parts of a page that belong to no table, and so need little reading or none."""

import re
from collections.abc import Callable

import numpy as np

from tabproof.geometry.grids import Plan, plan_page
from tabproof.geometry.pieces import Pieces
from tabproof.geometry.prose import LONGEST_CAPTION, find_paragraphs
from tabproof.geometry.rules import Rules

_ACROSS_THE_PAGE = 0.7  # of the width of all its text: a narrower paragraph may stand beside a table's title
_FLUSH, _NEXT_LINE, _LONGEST_HEADING = 1.0, 3.0, 18  # in heights of a figure
_HEADER_ROOM, _LEAD_IN = 25, 7  # in the same heights; the second holds three or four lines
_HEADINGS, _COLUMNS_OF_PAGES = 2, 2
_LIST_OF_PAGES = re.compile(r"\W*(?:(?:table of )?contents|(?:general )?index|inhalt\w*|sommaire)\W*", re.IGNORECASE)


def plan_of_prose(pieces: Pieces) -> Plan | None:
    """Of a page that has a long paragraph and no numbers in rows or columns. Most pages of a book are such."""
    if not any(len(lines) > LONGEST_CAPTION for lines in find_paragraphs(pieces)):
        return None
    plan = plan_page(pieces, Rules())
    return None if plan.grids else plan


def lists_pages(plan: Plan, read: Callable[[list[int]], list[str]]) -> bool:
    """Whether a page says that it is of the contents or the index, and has no more columns of numbers than those do."""
    if any(np.count_nonzero(~grid.is_words) > _COLUMNS_OF_PAGES for grid in plan.grids):
        return False
    pieces = plan.pieces
    phrases = np.flatnonzero(pieces.is_words)
    highest = phrases[np.argsort(pieces.y[phrases])[:_HEADINGS]]
    short = highest[(pieces.right - pieces.left)[highest] < _LONGEST_HEADING * pieces.sizes[highest]]
    return any(map(_LIST_OF_PAGES.fullmatch, read(short.tolist())))


def _long_lines(plan: Plan) -> np.ndarray:
    """A mask of the lines of long paragraphs that run across the page."""
    pieces = plan.pieces
    is_wide = pieces.right - pieces.left > _ACROSS_THE_PAGE * (pieces.right.max() - pieces.left.min())
    return is_wide & (plan.paragraph_lines > LONGEST_CAPTION)


def beyond_prose(plan: Plan) -> np.ndarray:
    """A mask of the pieces that a long paragraph parts from every table. None of them is a caption or a note."""
    pieces = plan.pieces
    if not plan.grids:
        return np.full(len(pieces), plan.paragraph_lines.max() > LONGEST_CAPTION)
    lines_above = np.searchsorted(np.sort(pieces.y[_long_lines(plan)]), pieces.y)
    of_tables = np.unique(lines_above[np.concatenate([grid.members for grid in plan.grids])])
    return np.abs(lines_above[:, None] - of_tables).min(axis=1) >= LONGEST_CAPTION


def loose_lines_of_prose(plan: Plan) -> np.ndarray:
    """A mask of the pieces that keep a paragraph's margin, and stand close to one. A number may have cut them off."""
    pieces, is_long = plan.pieces, _long_lines(plan)
    if not is_long.any():
        return is_long
    prose, size = pieces[is_long], pieces.size
    is_flush = np.abs(pieces.left - np.median(prose.left)) < _FLUSH * size
    is_flush |= np.abs(pieces.right - np.median(prose.right)) < _FLUSH * size
    is_close = np.abs(pieces.y[:, None] - pieces.y[plan.paragraph_lines > 1]).min(axis=1) < _NEXT_LINE * size
    return is_flush & is_close & pieces.is_words


def leading_in(plan: Plan) -> np.ndarray:
    """Return a mask of the last lines of each paragraph that ends just above a table, and may say what it shows."""
    pieces = plan.pieces
    is_leading = np.zeros(len(pieces), dtype=bool)
    for grid in plan.grids:
        above = pieces.between(grid.levels[0] - _HEADER_ROOM * grid.size, grid.levels[0])
        prose = above[(plan.paragraph_lines[above] > 1) & (pieces[above].overlaps(*grid.walls) > 0)]
        if len(prose):
            end = pieces.y[prose].max()
            is_leading[pieces.between(end - _LEAD_IN * grid.size, end + grid.size)] = True
    return is_leading & (plan.paragraph_lines > 1)
