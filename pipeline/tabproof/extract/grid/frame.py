"""Give the numbers and words of one table their rows and columns."""

from dataclasses import dataclass

import numpy as np

from tabproof.arrays import groups
from tabproof.extract.grid.columns import column_of, find_columns
from tabproof.extract.grid.pieces import Pieces

_IN_ROW = 0.6  # words further than this from a row's level stand between rows
_LABEL_REACH = 45  # from the numbers to their labels, across the leaders
_LABELLED_SHARE, _ENOUGH_LABELS = 0.3, 6  # a label may serve several rows
_HEAD_GAP, _HEAD_REACH = 4.5, 22  # from one line of heads to the next, and from the body to the topmost
_RULED_OFF = 3  # the further room that a rule takes, between the heads and the body
_SQUEEZED, _BRACED_SHARE = 1.5, 0.2  # of the usual distance between rows, and of all rows
_CAPTION_SHARE = 0.6  # of the table's width


@dataclass
class Frame:
    """A table's geometry. The first three arrays run over its members."""

    members: np.ndarray  # positions among the page's pieces
    rows: np.ndarray
    columns: np.ndarray
    levels: np.ndarray  # of the rows
    edges: np.ndarray  # left and right, of the columns
    is_label: np.ndarray  # of the columns
    between: np.ndarray  # words in the label columns that are level with no row
    heads: np.ndarray  # pieces above the first row


def frame_of(pieces: Pieces, region: np.ndarray, is_free: np.ndarray) -> Frame:
    """`is_free` marks the pieces that may join the region's numbers as labels, cells or heads."""
    numbers = pieces[region]
    size, rows = numbers.size, numbers.lines()
    edges = find_columns(numbers, rows)
    rows, levels = _with_braced_joined(numbers, rows, column_of(numbers, edges))

    near = np.flatnonzero(
        is_free & ~pieces.is_sideways & (pieces.overlaps(edges.min(), edges.max()) > -_LABEL_REACH * size)
    )
    near = near[(pieces.y[near] > levels[0] - 2.5 * size) & (pieces.y[near] < levels[-1] + 2.5 * size)]
    words = pieces[near]
    # A row's level drifts on a curled page, so each word is measured against the row's nearest number.
    drops = np.abs(words.y[:, None] - numbers.y)
    distances = np.where(drops < _IN_ROW * size, np.abs(words.x[:, None] - numbers.x) + 20 * drops, np.inf)
    word_rows, is_level = rows[distances.argmin(axis=1)], np.isfinite(distances.min(axis=1))
    covered = (words.overlaps(*edges.T) > 0.3 * size).sum(axis=0)
    is_clear = ~((words.overlaps(numbers.left, numbers.right) > 0.5 * size).T & (drops < _IN_ROW * size)).any(axis=1)
    is_inside = (covered > 0) & (words.left > edges[column_of(words, edges), 0] - 3 * size)

    is_labelling = is_level & is_clear & ~is_inside
    label_edges = _label_columns(words[is_labelling], word_rows[is_labelling], edges, len(levels))
    in_label = (words.overlaps(*label_edges.T) > 0).any(axis=0) & ~is_inside
    all_edges = np.concatenate([edges, label_edges])
    word_columns = column_of(words, edges)
    if len(label_edges):
        word_columns[in_label] = len(edges) + column_of(words[in_label], label_edges)
    is_member = is_level & is_clear & (is_inside | in_label)
    order = np.argsort(all_edges.mean(axis=1), kind="stable")
    columns = np.argsort(order)[np.concatenate([column_of(numbers, edges), word_columns[is_member]])]
    members = np.concatenate([region, near[is_member]])

    is_spare = is_free.copy()
    is_spare[members] = False
    heads = _heads(pieces, is_spare, levels[0], all_edges, size)
    between = near[in_label & ~is_member]
    is_label = order >= len(edges)
    return Frame(
        members, np.r_[rows, word_rows[is_member]], columns, levels, all_edges[order], is_label, between, heads
    )


def _with_braced_joined(numbers: Pieces, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each number's row, and each row's level. Numbers that serve two rows stand between them, and go to the first.

    Where that is the habit, as with differences, they are rows of their own.
    """
    levels = np.bincount(rows, numbers.y) / np.bincount(rows)
    if len(levels) < 3:
        return rows, levels
    is_filled = np.zeros((len(levels), columns.max() + 1), dtype=bool)
    is_filled[rows, columns] = True
    is_squeezed = levels[2:] - levels[:-2] < _SQUEEZED * np.median(np.diff(levels))
    is_alone = ~(is_filled[1:-1] & (is_filled[2:] | is_filled[:-2])).any(axis=1)
    is_braced = np.r_[False, is_squeezed & is_alone, False]
    if is_braced.mean() > _BRACED_SHARE:
        return rows, levels
    return (np.cumsum(~is_braced) - 1)[rows], levels[~is_braced]


def _label_columns(words: Pieces, rows: np.ndarray, edges: np.ndarray, row_count: int) -> np.ndarray:
    """Columns of words before, between and after the columns of numbers."""
    found = [np.empty((0, 2))]
    gaps = np.searchsorted(edges.mean(axis=1), words.left)
    for members in groups(gaps):
        own = words[members]
        columns = find_columns(own, rows[members])
        counts = np.bincount(column_of(own, columns), minlength=len(columns))
        is_enclosed = 0 < gaps[members[0]] < len(edges)
        found.append(columns[counts >= (1 if is_enclosed else min(_LABELLED_SHARE * row_count, _ENOUGH_LABELS))])
    return np.concatenate(found)


def _heads(pieces: Pieces, is_spare: np.ndarray, top: float, edges: np.ndarray, size: float) -> np.ndarray:
    """What stands over the columns, up to a gap, a caption or anything that belongs elsewhere."""
    left, right = edges.min(), edges.max()
    is_over = (pieces.overlaps(left - 2 * size, right + 2 * size) > 0) & (pieces.y < top - _IN_ROW * size)
    over = np.flatnonzero(is_over & (pieces.boxes[:, 3] > top - _HEAD_REACH * size))
    covered = (pieces[over].overlaps(*edges.T) > 0).sum(axis=0)
    is_caption = (covered > 1) & (pieces.right[over] - pieces.left[over] > _CAPTION_SHARE * (right - left))
    heads, ceiling = [], top - _RULED_OFF * size
    for at in np.argsort(-pieces.boxes[over, 3], kind="stable").tolist():
        if is_caption[at] or not is_spare[over[at]] or ceiling - pieces.boxes[over[at], 3] > _HEAD_GAP * size:
            break
        heads.append(over[at])
        ceiling = min(ceiling, pieces.boxes[over[at], 1])
    return np.array(heads, dtype=int)
