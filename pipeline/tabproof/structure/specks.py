"""Columns that are no text: the ragged edge of a scan, or braces, which the recognisers take for digits."""

from dataclasses import replace

import numpy as np

from tabproof.arrays import groups
from tabproof.extract.page import Page
from tabproof.geometry.grids import Plan
from tabproof.geometry.scale import LINE_SPACING, MOST

_UNREAD = 0.6  # the confidence below which a short text may be anything


def without_columns_of_specks(page: Page, plan: Plan) -> Page:
    """Return the page without the grids' columns that have no header and hardly a legible mark, or else itself."""
    pieces, is_dropped = plan.pieces, np.zeros(len(plan.pieces), dtype=bool)
    is_speck = np.array(
        [len(each.text) <= 3 and (each.confidence or 1) < _UNREAD for each in page.contents], dtype=bool
    )
    is_word = pieces.is_words & ~is_speck & (plan.paragraph_lines == 0)
    for grid in plan.grids if is_speck.any() else ():
        above = pieces.between(grid.levels[0] - 3 * LINE_SPACING * grid.size, grid.levels[0] - grid.size / 2)
        for column in (grid.members[each] for each in groups(grid.columns)):
            left, right = pieces.left[column].min(), pieces.right[column].max()
            if is_speck[column].mean() >= MOST and (pieces[above[is_word[above]]].overlaps(left, right) < 0).all():
                is_dropped |= is_speck & (pieces.overlaps(left, right) > 0)
    if not is_dropped.any():
        return page
    kept = np.flatnonzero(~is_dropped)
    return replace(page, contents=[page.contents[at] for at in kept], pieces=page.pieces[kept])
