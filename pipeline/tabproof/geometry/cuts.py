"""Cut a cluster of numbers where one table ends and the next begins."""

from collections.abc import Sequence

import numpy as np

from tabproof.arrays import groups
from tabproof.geometry.columns import column_of, find_columns
from tabproof.geometry.head_rows import begins_with_heads, count_head_rows
from tabproof.geometry.pieces import Pieces, in_lines
from tabproof.geometry.rules import Rules
from tabproof.geometry.scale import IN_ROW
from tabproof.geometry.texts import CAPTION, IN_A_CELL, UNITS, rough_value

Rows = list[np.ndarray]  # the positions of each row's numbers, from the top

_BREAK = 1.6  # times the usual distance between rows
_BLANK_LINE = 1.2  # times the least distance between lines
_CLEAR = 0.7  # of a row's level
_WIDEST_GAP = 9
_SAMPLE_ROWS, _MOST_HEAD_ROWS = 8, 3
_MISFIT_SHARE = 0.2
_PROSE_LINE, _STICKS_OUT, _BESIDE = 24, 2.5, 5
_LABEL_REACH = 45


def cut_into_tables(pieces: Pieces, rules: Rules, cluster: np.ndarray, is_prose: np.ndarray) -> list[Rows]:
    size = pieces[cluster].size
    rows = _with_staggered_joined(pieces, [cluster[row] for row in groups(pieces[cluster].lines())], size)
    steps = np.diff([pieces.y[row].mean() for row in rows])
    new_heads = _rows_of_new_heads(pieces, rows)
    usual = float(np.median(steps)) if len(steps) else 0
    breaks = [
        at + 1
        for at, step in enumerate(steps.tolist())
        if step > _BREAK * usual or at + 1 in new_heads or len(_between(pieces, rows[at], rows[at + 1], size))
    ]
    tables: list[Rows] = []
    for start, end in zip([0, *breaks], [*breaks, len(rows)], strict=True):
        following = rows[start : start + _SAMPLE_ROWS]
        if tables and start not in new_heads and _goes_on(pieces, rules, tables[-1], following, end - start, is_prose):
            tables[-1] += rows[start:end]
        else:
            tables.append(rows[start:end])
    return tables


def _with_staggered_joined(pieces: Pieces, rows: Rows, size: float) -> Rows:
    """In a tall row, some columns may be set at the top and others in the middle. They are still one row."""
    steps = np.r_[np.inf, np.diff([pieces.y[row].mean() for row in rows]), np.inf]
    is_close = (steps[1:-1] < 2 * IN_ROW * size) & (_BREAK * steps[1:-1] < np.minimum(steps[:-2], steps[2:]))
    joined = rows[:1]
    for row, may_join in zip(rows[1:], is_close.tolist(), strict=True):
        if may_join and (pieces[joined[-1]].overlaps(pieces.left[row], pieces.right[row]) < 0).all():
            joined[-1] = np.r_[joined[-1], row]
        else:
            joined.append(row)
    return joined


def _rows_of_new_heads(pieces: Pieces, rows: Rows) -> list[int]:
    """Find the rows that carry on the series of the first, as 1962 to 1965 do after 1958 to 1961, over other data."""

    def series(row: np.ndarray) -> np.ndarray:
        return np.array([rough_value(text) for text in pieces.texts[row[np.argsort(pieces.x[row])]]])

    def is_even(values: np.ndarray) -> bool:
        steps = np.diff(values)
        return len(steps) > 1 and steps[0] != 0 and bool(np.allclose(steps, steps[0]))

    if len(rows) < 2 or not is_even(last := series(rows[0])) or is_even(series(rows[1])):
        return []
    found = []
    for at, row in enumerate(rows[2:-1], 2):
        values = series(row)
        if len(values) > 1 and is_even(np.r_[last, values]):
            found.append(at)
            last = values
    return found


def cut_fields(pieces: Pieces) -> list[Rows]:
    """In delimited text, a table ends only where new heads follow a blank line or a title."""
    lines = groups(pieces.y)
    steps = np.diff([pieces.y[line[0]] for line in lines], prepend=-np.inf)
    rows = {at: line[pieces.is_figures[line]] for at, line in enumerate(lines) if pieces.is_figures[line].any()}
    tables: list[Rows] = [[]]
    is_set_off = steps > _BLANK_LINE * steps.min(initial=np.inf, where=np.isfinite(steps))
    for at, line in enumerate(lines):
        if at and len(line) > 1 and (is_set_off[at] or len(lines[at - 1]) == 1):
            following = [rows[each] for each in range(at, at + _SAMPLE_ROWS) if each in rows]
            are_words = (~pieces[line].match(IN_A_CELL)).sum() > 1 and at not in rows
            if are_words or (at in rows and begins_with_heads(pieces, Rules(), following)):
                tables.append([])
        if at in rows:
            tables[-1].append(rows[at])
    return [rows for rows in tables if rows]


def _between(pieces: Pieces, upper: np.ndarray, lower: np.ndarray, size: float) -> np.ndarray:
    """The words between two rows, which may be further left, as labels are."""
    near = pieces.between(pieces.y[upper].mean() + _CLEAR * size, pieces.y[lower].mean() - _CLEAR * size)
    if not len(near):
        return near
    both = np.concatenate([upper, lower])
    left, right = pieces.left[both].min() - _LABEL_REACH * size, pieces.right[both].max() + size
    return near[pieces.is_words[near] & (pieces.right[near] > left) & (pieces.left[near] < right)]


def _goes_on(pieces: Pieces, rules: Rules, table: Rows, following: Rows, length: int, is_prose: np.ndarray) -> bool:
    """Whether the first `length` of the following rows belong to the table above them."""
    above, below = pieces[np.concatenate(table[-_SAMPLE_ROWS:])], pieces[np.concatenate(following[:length])]
    size, top, bottom = above.size, pieces.y[table[-1]].mean(), pieces.y[following[0]].mean()
    between = _between(pieces, table[-1], following[0], size)
    beside = pieces.between(top + _CLEAR * size, bottom + _CLEAR * size)
    if any(CAPTION.match(text) for text in pieces.texts[between]) or "table" in map(str.casefold, pieces.texts[beside]):
        return False
    if _is_prose(pieces, between, above + below, is_prose, top):
        return False
    widest = np.diff(np.sort(np.r_[top, pieces.y[between], bottom])).max()
    if widest > _WIDEST_GAP * size:
        return False
    if len(table) <= _MOST_HEAD_ROWS and count_head_rows(pieces, rules, table + following) >= len(table):
        return len(table[-1]) > 1 or len(following[0]) < 2 or not len(between)  # a lone number may be the page's
    if _has_heads(pieces, between, pieces[np.concatenate(following)], table):
        return False
    if length == 1 and _is_stray(pieces, rules, table, following, size):
        return False
    is_set_off = bottom - top > _BREAK * _pitch(pieces, table, size)
    repeats_first_row = len(table[0]) > 2 and set(pieces.texts[table[0]]) == set(pieces.texts[following[0]])
    if is_set_off and len(following[0]) > 1 and (repeats_first_row or begins_with_heads(pieces, rules, following)):
        return False
    return _share_columns(
        pieces, table[-_SAMPLE_ROWS:], following[:length], may_interleave=widest <= _BREAK * _pitch(pieces, table, size)
    )


def _is_stray(pieces: Pieces, rules: Rules, table: Rows, following: Rows, size: float) -> bool:
    """A last line with few numbers, far under the table or under its last rule: a note, or the page's number."""
    top, level, usual = pieces.y[table[-1]].mean(), pieces.y[following[0]].mean(), np.median(list(map(len, table)))
    above = pieces[np.concatenate(table[-_SAMPLE_ROWS:])]
    width = above.left.min(), above.right.max()
    is_last = len(following) == 1 or pieces.y[following[1]].mean() - level > 2 * _pitch(pieces, table, size)
    is_closed = rules.part(top, level, *width) and not rules.part(level, level + 2 * size, *width)
    beside = pieces[pieces.between(level - _CLEAR * size, level + _CLEAR * size)]
    is_far = (
        level - top > min(2.5 * _pitch(pieces, table, size), 5 * size)
        and not (beside.is_words & (beside.right < width[0])).any()
    )
    return bool(is_last and ((len(following[0]) * 2 <= usual and is_closed) or (len(following[0]) == 1 and is_far)))


def _pitch(pieces: Pieces, table: Rows, size: float) -> float:
    steps = np.diff([pieces.y[row].mean() for row in table[-_SAMPLE_ROWS:]])
    return float(np.median(steps)) if len(steps) else 2 * size


def _is_prose(pieces: Pieces, between: np.ndarray, numbers: Pieces, is_prose: np.ndarray, top: float) -> bool:
    """A group's name may run across the columns too, but not out of the table, nor for two lines."""
    size, right = numbers.size, numbers.right.max()
    left = np.quantile(numbers.left, 0.1)
    over = between[pieces.right[between] > left]
    is_long = (pieces.right - pieces.left)[over] > _PROSE_LINE * size
    is_across = is_long & (pieces.right[over] > right - _STICKS_OUT * size) & (pieces.left[over] < left)
    sticks_out = is_long & (pieces.right[over] > right + _STICKS_OUT * size)
    is_followed = is_across.any() and (pieces.y[between] > pieces.y[over[is_across]].min() + size).any()
    return bool(is_prose[over].any() or sticks_out.any() or is_followed)


def _has_heads(pieces: Pieces, between: np.ndarray, below: Pieces, table: Rows) -> bool:
    """Whether a line has words over several of the columns, and is neither a row of words nor one of units."""
    size = below.size
    top, pitch = pieces.y[table[-1]].mean(), _pitch(pieces, table, size)
    for line in in_lines(pieces, between):
        words = pieces[line]
        covers = below.overlaps(words.left, words.right) > -size / 2
        is_over = covers.any(axis=1) & ~words.match(IN_A_CELL) & ~words.match(UNITS)
        is_label = words.right < below.left.min()
        is_in_step = words.y[0] - top < _BREAK * pitch
        if is_label.any() and is_in_step and len(line) == len(between) and not _repeats_corner(pieces, words, table):
            continue
        # Over a single column, one phrase is a head if it is set off from the rows above and keeps to the column.
        keeps_to_it = (words.left > below.left.min() - _BESIDE * size) & (
            words.right < below.right.max() + _BESIDE * size
        )
        has_one_column = below.left.max() < below.right.min()
        if is_over.sum() > 1 or (has_one_column and not is_in_step and (is_over & keeps_to_it).any()):
            return True
    return False


def _repeats_corner(pieces: Pieces, line: Pieces, table: Rows) -> bool:
    """Return whether a line begins with the header of a table's labels, which is none of the labels themselves."""
    above = pieces[pieces.between(-np.inf, line.y[0] - line.size)]
    levels = above.y[(above.overlaps(line.left[0], line.right[0]) > 0) & (above.texts == line.texts[0])]
    return bool(len(levels) and levels.max() < pieces.y[table[0]].min())


def _share_columns(
    pieces: Pieces, one: Sequence[np.ndarray], other: Sequence[np.ndarray], may_interleave: bool
) -> bool:
    """Whether the smaller part's numbers stand in the larger one's columns, one to a column, or else between them."""
    upper, lower = (pieces[row[np.argsort(pieces.x[row])]] for row in (one[-1], other[0]))
    if len(upper) == len(lower) > 2 and (np.diag(upper.overlaps(lower.left, lower.right)) > 0).all():
        return True
    smaller, larger = sorted((one, other), key=lambda rows: sum(map(len, rows)))
    numbers, others = pieces[np.concatenate(smaller)], pieces[np.concatenate(larger)]
    edges = find_columns(others, row_numbers(larger))
    if numbers.right.max() < edges[0, 0] and len(smaller) == 1 and smaller is other:
        return True  # a year or the like among the labels, which heads a group
    touched = (numbers.overlaps(*edges.T) > 0.3 * others.size).sum(axis=0)
    inside = (row_numbers(smaller) * len(edges) + column_of(numbers, edges))[touched == 1]
    misfits = np.count_nonzero(touched > 1) + len(inside) - len(np.unique(inside))
    return bool(misfits <= _MISFIT_SHARE * len(numbers)) and (may_interleave or len(inside) * 2 >= len(numbers))


def row_numbers(rows: Sequence[np.ndarray]) -> np.ndarray:
    return np.repeat(np.arange(len(rows)), list(map(len, rows)))
