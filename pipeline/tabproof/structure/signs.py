"""Signs that are set far from their figures."""

from collections.abc import Sequence

import numpy as np

from tabproof.arrays import groups
from tabproof.extract.page import Text, joined
from tabproof.geometry.grids import Grid
from tabproof.geometry.pieces import Pieces
from tabproof.geometry.scale import IN_ROW, INDENT, MARGIN, MOST
from tabproof.geometry.texts import DASHES, SIGNS

_COVERED = 0.6  # of the narrower of a dash and a number
_FARTHEST = 8
_FEWEST_LEADERS = 3
_NEARER = 1.5  # times as far from the column before


def sum_rules(pieces: Pieces) -> list[int]:
    """The dashes that close the numbers above them, with the subtotal set out beside them. They are no signs."""
    numbers = pieces[pieces.is_figures]
    dashes = np.array([at for at, text in enumerate(pieces.texts) if text in DASHES], dtype=int)
    if not len(numbers) or not len(dashes):
        return []
    size, lefts, rights = numbers.size, pieces.left[dashes], pieces.right[dashes]
    rises, overlaps = pieces.y[dashes, None] - numbers.y, numbers.overlaps(lefts, rights)
    narrower = np.minimum((rights - lefts)[:, None], numbers.right - numbers.left)
    is_above = (overlaps > _COVERED * narrower) & (rises > IN_ROW * size)
    is_after = (np.abs(rises) < IN_ROW * size) & (numbers.left > rights[:, None] + INDENT * size)
    # A signed number would stand under the number above. A subtotal stands clear of it.
    clear_of = numbers.right[np.where(is_above, rises, np.inf).argmin(axis=1), None]
    is_set_out = is_after & (-overlaps < MARGIN * size) & (numbers.left > clear_of)
    return dashes[is_above.any(axis=1) & is_set_out.any(axis=1)].tolist()


def with_far_signs(
    contents: Sequence[Text], pieces: Pieces, grid: Grid, is_body: np.ndarray, loose: np.ndarray, heads: Pieces
) -> tuple[list[Text], np.ndarray]:
    """The page's contents with each sign at its number, and the positions of those signs.

    A number whose sign is in doubt is unsure, and has the signed one as a runner-up.
    """
    contents, used = list(contents), []
    for sign, (number, is_sure) in _far_signs(pieces, grid, is_body, loose, heads).items():
        signed, bare = joined([contents[sign], contents[number]]), contents[number]
        if is_sure:
            contents[number] = signed
            used.append(sign)
        else:
            odds = (bare.confidence or 1) / 2
            contents[number] = bare._replace(confidence=odds, others=((signed.text, odds), *bare.others))
    return contents, np.array(used, dtype=int)


def _far_signs(
    pieces: Pieces, grid: Grid, is_body: np.ndarray, loose: np.ndarray, heads: Pieces
) -> dict[int, tuple[int, bool]]:
    """For each sign that stands before a column of numbers: its number, and whether it surely belongs to that.

    A dash in every row, midway or under a head of its own, is a range or a column with nothing to report.
    """
    is_cell = is_body & ~grid.is_words[grid.columns]
    cells, columns = grid.members[is_cell], grid.columns[is_cell]
    signs = np.array([at for at in loose.tolist() if pieces.texts[at] in SIGNS], dtype=int)
    if not len(signs) or not len(cells):
        return {}
    size = pieces[cells].size
    is_level = np.abs(pieces.y[signs, None] - pieces.y[cells]) < IN_ROW * size
    is_after = is_level & (pieces.x[cells] > pieces.x[signs, None])
    nearest = np.where(is_after, pieces.left[cells], np.inf).argmin(axis=1)[is_after.any(axis=1)]
    signs = signs[is_after.any(axis=1)]
    owners: dict[int, tuple[int, bool]] = {}
    stacks = groups(columns[nearest])
    follows_labels = np.r_[False, grid.is_words[:-1]]
    among_labels = np.r_[signs[follows_labels[columns[nearest]]], grid.members[grid.is_words[grid.columns]]]
    has_leaders = _are_leaders(pieces, among_labels)
    for members in stacks:
        column = columns[nearest[members[0]]]
        if not pieces.is_figures[cells[nearest[members]]].all():  # no sign stands before a dash
            continue
        if has_leaders and follows_labels[column]:
            continue
        is_in_every_row = len(members) >= MOST * int(np.count_nonzero(columns == column))
        is_sure = _belong(pieces[signs[members]], grid, heads, column, is_in_every_row, size)
        if is_sure is not None:
            owners |= {int(signs[at]): (int(cells[nearest[at]]), is_sure) for at in members}
    return owners


def _are_leaders(pieces: Pieces, marks: np.ndarray) -> bool:
    """Dashes that lead from the labels to their numbers come several to a row."""
    dashes = pieces[marks[np.array([text in DASHES for text in pieces.texts[marks]], dtype=bool)]]
    a, b = dashes.next_in_line().T
    return bool(np.sum(dashes.left[b] - dashes.right[a] < _FARTHEST * dashes.sizes[a]) >= _FEWEST_LEADERS)


def _belong(signs: Pieces, grid: Grid, heads: Pieces, column: int, is_in_every_row: bool, size: float) -> bool | None:
    """Whether a stack of signs surely belongs to the column after it, or only may; None if it does not."""
    left, right = np.median(signs.boxes[:, ::2], axis=0)
    starts, ends = grid.edges.T
    after, before = starts[column] - right, left - ends[ends < left].max(initial=-np.inf)
    is_parted = ((starts[:column] > right) | (ends[:column] > right + size)).any()
    if after > _FARTHEST * size or after > _NEARER * before or is_parted:
        return None
    is_nearer, is_near = before > _NEARER * after, after < MARGIN * size
    has_own_head = ((heads.overlaps(left, right) > 0) & (heads.right < starts[column])).any()
    if not is_in_every_row:
        return bool(is_nearer or is_near) and not has_own_head
    return bool(is_near) if is_nearer and not has_own_head else None
