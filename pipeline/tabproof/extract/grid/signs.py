"""Signs that are set far from their figures."""

from collections.abc import Sequence

import numpy as np

from tabproof.arrays import groups
from tabproof.extract.grid.frame import Frame
from tabproof.extract.grid.pieces import Pieces

_DASHES = frozenset("-−–—")
_SIGNS = _DASHES | {"+"}
_LEVEL, _ATTACHED = 0.6, 0.4
_COVERED = 0.6  # of the narrower of a dash and a number
_FARTHEST, _NEARLY_ALL = 8, 0.8
_NEAR = 2.5  # so close to a column, a dash is too near to be a cell of another
_NEARER = 1.5  # times as far from the column before


def sum_rules(pieces: Pieces, texts: Sequence[str]) -> list[int]:
    """The dashes that close the numbers above them, with the subtotal set out beside them. They are no signs."""
    numbers = pieces[pieces.is_figures]
    dashes = np.array([at for at, text in enumerate(texts) if text in _DASHES], dtype=int)
    if not len(numbers) or not len(dashes):
        return []
    size, lefts, rights = numbers.size, pieces.left[dashes], pieces.right[dashes]
    rises, overlaps = pieces.y[dashes, None] - numbers.y, numbers.overlaps(lefts, rights)
    narrower = np.minimum((rights - lefts)[:, None], numbers.right - numbers.left)
    is_above = (overlaps > _COVERED * narrower) & (rises > _LEVEL * size)
    is_after = (np.abs(rises) < _LEVEL * size) & (numbers.left > rights[:, None] + _ATTACHED * size)
    # A signed number would stand under the number above. A subtotal stands clear of it.
    clear_of = numbers.right[np.where(is_above, rises, np.inf).argmin(axis=1), None]
    is_set_out = is_after & (-overlaps < _NEAR * size) & (numbers.left > clear_of)
    return dashes[is_above.any(axis=1) & is_set_out.any(axis=1)].tolist()


def far_signs(frame: Frame, pieces: Pieces, texts: Sequence[str], is_loose: np.ndarray) -> dict[int, tuple[int, bool]]:
    """For each sign that stands before a column of numbers: its number, and whether it surely belongs to that.

    A dash in every row, midway or under a head of its own, is a range or a column with nothing to report.
    """
    is_cell = ~frame.is_label[frame.columns]
    cells, columns = frame.members[is_cell], frame.columns[is_cell]
    is_free = is_loose.copy()
    is_free[frame.members[~is_cell]] = True
    signs = np.array([at for at in np.flatnonzero(is_free).tolist() if texts[at] in _SIGNS], dtype=int)
    if not len(signs) or not len(cells):
        return {}
    size = pieces[cells].size
    is_level = np.abs(pieces.y[signs, None] - pieces.y[cells]) < _LEVEL * size
    is_after = is_level & (pieces.x[cells] > pieces.x[signs, None])
    nearest = np.where(is_after, pieces.left[cells], np.inf).argmin(axis=1)[is_after.any(axis=1)]
    signs = signs[is_after.any(axis=1)]
    owners: dict[int, tuple[int, bool]] = {}
    for members in groups(columns[nearest]):
        column = columns[nearest[members[0]]]
        if not pieces.is_figures[cells[nearest[members]]].all():  # no sign stands before a dash
            continue
        is_in_every_row = len(members) >= _NEARLY_ALL * int(np.count_nonzero(columns == column))
        is_sure = _belong(pieces[signs[members]], frame, pieces[frame.heads], column, is_in_every_row, size)
        if is_sure is not None:
            owners |= {int(signs[at]): (int(cells[nearest[at]]), is_sure) for at in members}
    return owners


def _belong(signs: Pieces, frame: Frame, heads: Pieces, column: int, is_in_every_row: bool, size: float) -> bool | None:
    """Whether a stack of signs surely belongs to the column after it, or only may; None if it does not."""
    left, right = np.median(signs.boxes[:, ::2], axis=0)
    starts, ends = frame.edges.T
    after, before = starts[column] - right, left - ends[ends < left].max(initial=-np.inf)
    is_parted = ((starts[:column] > right) | (ends[:column] > right + size)).any()
    if after > _FARTHEST * size or after > _NEARER * before or is_parted:
        return None
    is_nearer, is_near = before > _NEARER * after, after < _NEAR * size
    has_own_head = ((heads.overlaps(left, right) > 0) & (heads.right < starts[column])).any()
    if not is_in_every_row:
        return bool(is_nearer or is_near) and not has_own_head
    return bool(is_near) if is_nearer and not has_own_head else None
