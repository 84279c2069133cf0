"""All text inside a table's frame should have a role. Words that have none suggest a lost label or header."""

import re
from collections.abc import Iterator

import numpy as np

from tabproof.geometry.grids import Plan
from tabproof.geometry.pieces import Pieces
from tabproof.geometry.scale import LABEL_REACH, LINE_SPACING, MARGIN, MOST
from tabproof.geometry.texts import CAPTION
from tabproof.structure.assembly import Assembled
from tabproof.structure.doubts import Cause, Doubt
from tabproof.structure.table import Role

_WORDED = re.compile(r".*[^\W\d]{3}.*")  # less is mostly a speck


def stray_text(plan: Plan, assembled: Assembled, is_left_over: np.ndarray) -> Iterator[Doubt]:
    """Yield a doubt for each word that stands among a table's rows or headers, and is part of no table or note."""
    table, grid, used, levels = assembled
    pieces, size = plan.pieces, grid.size
    near = pieces.between(pieces.top[used].min() - LINE_SPACING * size, levels[-1] + LINE_SPACING * size)
    words = pieces[near[is_left_over[near]]]
    words = words[words.match(_WORDED)]
    edges = np.array([(column.left, column.right) for column in table.columns]) * size
    yield from _among_rows(plan, assembled, words[~words.is_sideways], edges)

    values = table.columns_of(Role.VALUE)
    top, start, end = pieces.top[used].min(), edges[values[0], 0], edges[values[-1], 1]
    words = words[(words.y < levels[0] - size) & (words.left > start - 2 * MARGIN * size)]
    for text, (left, _, right, bottom), y in zip(words.texts, words.boxes.tolist(), words.y.tolist(), strict=True):
        columns = [at for at in values if min(right, edges[at, 1]) - max(left, edges[at, 0]) > -size]
        is_like_a_title = bool(CAPTION.match(text)) or (len(columns) > MOST * len(values) and bool(table.heads))
        is_above = y < top and (
            is_like_a_title
            or top - bottom > (size if table.heads else LINE_SPACING * size)
            or plan.rules.part(y, top, start, end)
        )
        if columns and not is_above:
            yield Doubt(Cause.STRAY_TEXT, text, columns=columns)


def _among_rows(plan: Plan, assembled: Assembled, words: Pieces, edges: np.ndarray) -> Iterator[Doubt]:
    table, grid, _, levels = assembled
    size, first_value = grid.size, edges[table.columns_of(Role.VALUE)[0], 0]
    start = edges[0, 0] - LABEL_REACH * size / 4
    is_inside = (words.right > start) & (words.right < first_value) & (words.y > levels[0] - size)
    rows = np.flatnonzero([not row.is_group for row in table.rows])
    for text, y in zip(words.texts[is_inside], words.y[is_inside].tolist(), strict=True):
        is_under = y > levels[-1] + size
        if not is_under or not (plan.rules.part(levels[-1], y, edges[0, 0], first_value) or y > levels[-1] + 2 * size):
            yield Doubt(Cause.STRAY_TEXT, text, rows=[int(rows[np.abs(levels[rows] - y).argmin()])])
