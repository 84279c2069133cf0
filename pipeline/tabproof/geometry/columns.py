"""Find a table's columns from all its rows together."""

import re

import numpy as np

from tabproof.arrays import groups
from tabproof.geometry.pieces import Pieces
from tabproof.geometry.rules import Rules
from tabproof.geometry.scale import FEW, MOST

_INSET = 0.2  # boxes are narrowed by this, so that touching neighbours leave a gap
_WORD_GAP = 0.9  # a gap below this, in one row alone, lies within a cell
_STRAY_REACH, _NEAR = 2.5, 1.5
_TOUCHING = 0.3  # less than any space
_HEAD_ROWS, _FEWEST_WHOLE = 2, 3
_SHARED_ROWS, _SCRAP_SHARE, _AS_WIDE = 0.2, 0.2, 1.2
_WHOLE, _DECIMALS = re.compile(r"[-+]?[\d,]+"), re.compile(r"[.,·]\d+")
_UP_TO_THE_POINT, _WITH_A_POINT = re.compile(r"[-+]?[\d,]+[.·]"), re.compile(r".*[.·]\d+\W*")
_DIGITS, _ONE_DECIMAL = re.compile(r"[-+]?\d+"), re.compile(r"[-+]?\d+[.·]\d+")


def find_columns(pieces: Pieces, rows: np.ndarray) -> np.ndarray:
    """The left and right edge of each column, from left to right."""
    inset = np.minimum(_INSET * pieces.size, (pieces.right - pieces.left) / 3)
    spans = np.column_stack([pieces.left + inset, pieces.right - inset])
    columns = _with_strays_joined(_split(np.arange(len(pieces)), spans, rows, pieces.size), pieces, rows)
    return np.array([(pieces.left[members].min(), pieces.right[members].max()) for members in columns])


def column_of(pieces: Pieces, edges: np.ndarray) -> np.ndarray:
    return pieces.overlaps(*edges.T).argmax(axis=0)


def _split(members: np.ndarray, spans: np.ndarray, rows: np.ndarray, size: float) -> list[np.ndarray]:
    """Part the pieces where fewest of them cross, if more rows are parted there than run across."""
    left, right = spans[members].T
    if right.min() >= left.max():
        return [members]
    lefts, rights = np.sort(left), np.sort(right)
    stops = np.unique(rights[rights < lefts[-1]])
    begun, ended = lefts.searchsorted(stops, side="right"), rights.searchsorted(stops, side="right")
    starts, crossing = lefts[begun], begun - ended
    for at in np.lexsort((stops - starts, crossing)).tolist():
        before, after = members[right <= stops[at]], members[left >= starts[at]]
        parted = _count_shared(rows[before], rows[after])
        is_word_gap = parted == 1 and starts[at] - stops[at] < _WORD_GAP * size and len(np.unique(rows[members])) > 3
        if not is_word_gap and (parted > crossing[at] or not crossing[at]):
            return _split(before, spans, rows, size) + _split(after, spans, rows, size)
    return [members]


def _count_shared(rows: np.ndarray, other_rows: np.ndarray) -> int:
    return len(set(rows.tolist()).intersection(other_rows.tolist()))


def _with_strays_joined(columns: list[np.ndarray], pieces: Pieces, rows: np.ndarray) -> list[np.ndarray]:
    """A head or a total that is centred may miss the short numbers of its column."""
    is_outer = (rows < rows.min() + _HEAD_ROWS) | (rows == rows.max())
    if is_outer.all() or not any(is_outer[members].all() for members in columns):
        return columns
    joined = [members for members in columns if not is_outer[members].all()]
    for stray in (members for members in columns if is_outer[members].all()):
        gaps = [
            np.inf
            if np.isin(rows[stray], rows[other]).any()
            else -pieces[other].overlaps(*pieces.boxes[stray[0], ::2]).max()
            for other in joined
        ]
        if min(gaps, default=np.inf) < _STRAY_REACH * pieces.size:
            nearest = int(np.argmin(gaps))
            joined[nearest] = np.concatenate([joined[nearest], stray])
        else:
            joined.append(stray)
    return sorted(joined, key=lambda members: float(np.median(pieces.x[members])))


def parted_at_rules(edges: np.ndarray, pieces: Pieces, rules: Rules) -> np.ndarray:
    """Split each column of numbers that a rule runs through. Sparse columns may touch in the one row that is full."""
    top, bottom, size, columns = pieces.y.min(), pieces.y.max(), pieces.size, column_of(pieces, edges)
    uprights = np.sort(rules.uprights((top + bottom) / 2, (top + bottom) / 2))
    parted = []
    for at, (left, right) in enumerate(edges.tolist()):
        numbers = pieces[columns == at]
        borders = [
            x
            for x in uprights[(uprights > left + size) & (uprights < right - size)].tolist()
            if np.minimum(x - numbers.left, numbers.right - x).max(initial=0) < size / 2
            and numbers.is_figures.all()
            and rules.upright_share(top, bottom, x - size / 2, x + size / 2) > MOST
        ]
        sides = [numbers[each] for each in groups(np.searchsorted(borders, numbers.x))] if borders else []
        parted += [(side.left.min(), side.right.max()) for side in sides] or [(left, right)]
    return np.array(parted)


def with_scraps_joined(edges: np.ndarray, pieces: Pieces, rows: np.ndarray, rules: Rules) -> np.ndarray:
    """Words are set left, right or in the middle as their length allows, so one column of them may seem two."""
    columns, size = column_of(pieces, edges), pieces.size
    joined, members = [edges[0]], np.flatnonzero(columns == 0)
    for at in range(1, len(edges)):
        in_column, (left, end), (start, right) = np.flatnonzero(columns == at), joined[-1], edges[at]
        was_words, is_words = (pieces.is_words[each].sum() * 2 > len(each) for each in (members, in_column))
        shared_rows, gutter = _count_shared(rows[members], rows[in_column]), (start - end) / size
        take_turns = shared_rows <= _SHARED_ROWS * min(len(members), len(in_column)) and (was_words or is_words)
        take_turns &= gutter < _NEAR or was_words == is_words
        is_scrap = was_words and is_words and len(in_column) < _SCRAP_SHARE * len(members)
        run_across = pieces.is_words & (pieces.left < (left + end) / 2) & (pieces.right > (start + right) / 2)
        is_one_text = (was_words or (is_words and at == 1)) and gutter < 1 and run_across.sum() > 1
        is_ruled, *are_ruled_around = (
            rules.upright_share(pieces.y.min(), pieces.y.max(), a - size, b + size) >= 0.5
            for a, b in ((end + size / 2, start - size / 2), (left, left), (right, right))
        )
        # Numbers with a faint point may be found in halves.
        are_halves = all(are_ruled_around) and gutter < 1 and right - left < _AS_WIDE * np.median(np.diff(edges))
        are_halves &= not all(pieces[each].match(_WITH_A_POINT).mean() > 0.5 for each in (members, in_column))
        are_halves |= all(are_ruled_around) and was_words and is_words and _begin_small(pieces[in_column])
        are_halves |= gutter < _TOUCHING and _are_cut_at_their_points(pieces[members], pieces[in_column])
        are_halves |= gutter < _TOUCHING and _are_cut_between_digits(pieces[np.r_[members, in_column]], end, start)
        if (take_turns or is_scrap or is_one_text or are_halves) and not is_ruled:
            joined[-1], members = np.array([left, right]), np.r_[members, in_column]
        else:
            joined.append(edges[at])
            members = in_column
    return np.array(joined)


def _begin_small(words: Pieces) -> bool:
    """Return whether all begin with a small letter, as the last words of justified lines do."""
    return all(text[:1].islower() for text in words.texts)


def _are_cut_at_their_points(before: Pieces, after: Pieces) -> bool:
    """At a fixed pitch a point has so much room that a whole column may be found in two."""
    forms = (_WHOLE, _DECIMALS), (_UP_TO_THE_POINT, _WHOLE)
    return any(before.match(one).mean() > 0.5 and after.match(other).mean() > 0.5 for one, other in forms)


def _are_cut_between_digits(pieces: Pieces, end: float, start: float) -> bool:
    """Return whether two touching columns are one, because many of its numbers were found whole across them.

    At a fixed pitch a narrow digit leaves a gap in every row, so that `71.386` may be found as `7` and `1.386`.
    """
    reach = pieces.size / 2
    is_before, is_after = pieces.right < end + reach, pieces.left > start - reach
    whole, before, after = pieces[~is_before & ~is_after], pieces[is_before], pieces[is_after]
    if min(len(whole), len(before), len(after)) < max(FEW * len(after), _FEWEST_WHOLE):
        return False
    forms = (whole, _ONE_DECIMAL), (before, _DIGITS), (after, _ONE_DECIMAL)
    return all(part.match(form).mean() > MOST for part, form in forms)
