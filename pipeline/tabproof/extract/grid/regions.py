"""Find which numbers of a page make up each table."""

from itertools import permutations

import numpy as np

from tabproof.arrays import components, groups
from tabproof.extract.grid.columns import column_of, find_columns
from tabproof.extract.grid.pieces import Pieces

_COLUMN_REACH = 14  # numbers further apart than this, one under the other, are in different tables
_BREAK = 1.7  # times the usual distance between rows
_FEWEST_ROWS = 3  # fewer are the heads or the totals of a neighbour, if they have one
_PARTING_LINES = 2  # of words across the columns: the caption and the heads of another table
_MISFIT_SHARE = 0.2
_ROW_SHARE = 0.25  # of the numbers in a usual row
_ALIGNED, _ALIGNED_SHARE = 0.3, 0.5
_FEWEST_NUMBERS = 3
_MARK_LEVEL = 0.45
_FEWEST_BETWEEN, _BETWEEN_SHARE, _BESIDE = 5, 0.8, 8


def find_regions(pieces: Pieces, is_prose: np.ndarray) -> list[np.ndarray]:
    """The positions of each table's numbers."""
    at = np.flatnonzero(pieces.is_figures & ~pieces.is_sideways)
    if len(at) < _FEWEST_NUMBERS:
        return []
    numbers, prose = pieces[at], pieces[is_prose]
    words = pieces[pieces.is_words & ~pieces.is_sideways]
    links = np.concatenate([numbers.next_in_line(), numbers.next_below(_COLUMN_REACH)])
    links = links[~_crosses(numbers, links, prose)]
    regions = []
    links = np.concatenate([links, _between_rows(numbers, groups(components(len(numbers), links)))])
    for cluster in groups(components(len(numbers), links)):
        for side in _sides(numbers[cluster]):
            members = cluster[side]
            regions += [at[members[part]] for part in _stacked_tables(numbers[members], words)]
    return [region for region in regions if _is_table(pieces[region])]


def with_rows_of_marks(pieces: Pieces, region: np.ndarray, is_free: np.ndarray) -> np.ndarray:
    """With the dashes of each row that has a label and no number. Those without a label are the rules of a sum."""
    numbers = pieces[region]
    size, is_level = numbers.size, ~pieces.is_sideways & is_free
    is_between = (pieces.y > numbers.y.min()) & (pieces.y < numbers.y.max())
    marks = np.flatnonzero(is_level & is_between & ~pieces.is_figures & ~pieces.is_words)
    if not len(marks):
        return region
    labels = pieces[is_level & pieces.is_words & (pieces.right < numbers.left.min())]
    drops, label_drops = (np.abs(pieces.y[marks, None] - each.y) for each in (numbers, labels))
    stands_in_column = (numbers.overlaps(pieces.left[marks], pieces.right[marks]) > 0).any(axis=1)
    has_label = (label_drops < _MARK_LEVEL * size).any(axis=1)
    return np.concatenate([region, marks[stands_in_column & has_label & (drops.min(axis=1) > size)]])


def _crosses(numbers: Pieces, links: np.ndarray, prose: Pieces) -> np.ndarray:
    """Whether a line of prose lies between the two numbers of each link."""
    x, y = numbers.x[links], numbers.y[links]
    beside = (x.min(axis=1)[:, None] < prose.right) & (x.max(axis=1)[:, None] > prose.left)
    level = (y.min(axis=1)[:, None] < prose.y + prose.sizes) & (y.max(axis=1)[:, None] > prose.y - prose.sizes)
    return (beside & level).any(axis=1)


def _between_rows(numbers: Pieces, clusters: list[np.ndarray]) -> np.ndarray:
    """Links to a table from each column that is set halfway between its rows, as differences are."""
    links = []
    for own, table in permutations([each for each in clusters if len(each) >= _FEWEST_BETWEEN], 2):
        gap = -numbers[own].overlaps(numbers.left[table].min(), numbers.right[table].max()).max()
        if len(own) >= len(table) or gap > _BESIDE * numbers.size:
            continue
        rows = numbers[table].lines()
        levels = np.bincount(rows, numbers.y[table]) / np.bincount(rows)
        misses = np.abs(numbers.y[own][:, None] - (levels[1:] + levels[:-1]) / 2).min(axis=1, initial=np.inf)
        if np.mean(misses < _ALIGNED * numbers.size) >= _BETWEEN_SHARE:
            links.append((own[0], table[0]))
    return np.array(links, dtype=int).reshape(-1, 2)


def _sides(numbers: Pieces) -> list[np.ndarray]:
    """Tables side by side, as on facing pages, are told by rows that do not run on from one to the other."""
    order = np.argsort(numbers.left, kind="stable")
    gutters = np.flatnonzero(numbers.left[order][1:] > np.maximum.accumulate(numbers.right[order])[:-1]) + 1
    for gutter in gutters.tolist():
        one, other = order[:gutter], order[gutter:]
        are_level = np.abs(numbers.y[one][:, None] - numbers.y[other]) < _ALIGNED * numbers.size
        run_on = max(are_level.any(axis=0).mean(), are_level.any(axis=1).mean())
        if run_on < _ALIGNED_SHARE and all(_has_columns(numbers[side]) for side in (one, other)):
            return [one, *(other[side] for side in _sides(numbers[other]))]
    return [order]


def _has_columns(numbers: Pieces) -> bool:
    return len(numbers.next_in_line()) >= _FEWEST_ROWS


def _stacked_tables(numbers: Pieces, words: Pieces) -> list[np.ndarray]:
    """Cut at every break between rows, and join again what goes on in the same columns without new heads."""
    rows = numbers.lines()
    levels = np.bincount(rows, numbers.y) / np.bincount(rows)
    if len(levels) < 2:
        return [np.arange(len(numbers))]
    size, steps = numbers.size, np.diff(levels)
    across = _lines_across(words, find_columns(numbers, rows), size)
    lines_between = np.searchsorted(across, levels[1:] - size) - np.searchsorted(across, levels[:-1] + size)
    is_break = (lines_between > 0) | (steps > _BREAK * np.median(steps))
    parts = groups(np.r_[0, np.cumsum(is_break)][rows])
    above = [int(lines_between[rows[part].min() - 1]) if at else 0 for at, part in enumerate(parts)]
    is_body = [len(np.unique(rows[part])) >= _FEWEST_ROWS for part in parts]
    if not any(is_body):
        return _short_tables(parts, above)
    tables: list[np.ndarray] = []
    heads: list[np.ndarray] = []  # short parts, waiting for the body below them
    lines = 0  # of words and heads, since the last row of a body
    for part, words_above, is_long in zip(parts, above, is_body, strict=True):
        lines += words_above
        if not is_long and (lines or not tables):
            heads.append(part)
            lines += 1
        elif not is_long or (tables and lines < _PARTING_LINES and _share_columns(numbers, rows, tables[-1], part)):
            tables[-1] = np.concatenate([tables[-1], *heads, part])
            heads, lines = [], 0
        else:
            tables += _with_short_parts(numbers, rows, part, heads)
            heads, lines = [], 0
    return tables[:-1] + _with_short_parts(numbers, rows, tables[-1], heads)


def _lines_across(words: Pieces, edges: np.ndarray, size: float) -> np.ndarray:
    """The levels of the lines of words that stand over several of the columns."""
    covers = words.overlaps(*edges.T).T > 0
    order = np.flatnonzero(covers.any(axis=1))
    order = order[np.argsort(words.y[order], kind="stable")]
    lines = [order[line] for line in groups(np.cumsum(np.diff(words.y[order], prepend=-np.inf) > size))]
    return np.array([words.y[line[0]] for line in lines if covers[line].any(axis=0).sum() >= min(2, len(edges))])


def _short_tables(parts: list[np.ndarray], above: list[int]) -> list[np.ndarray]:
    """A table of short groups alone ends only where several lines of words do."""
    starts = np.cumsum(np.array(above) >= _PARTING_LINES)
    return [np.concatenate([parts[at] for at in members]) for members in groups(starts)]


def _with_short_parts(numbers: Pieces, rows: np.ndarray, body: np.ndarray, parts: list[np.ndarray]) -> list[np.ndarray]:
    """The parts that stand alone, and last the body with those that are its heads or totals.

    A lone number is a page number, or belongs to a caption.
    """
    usual = np.median(np.unique(rows[body], return_counts=True)[1])
    alone: list[np.ndarray] = []
    own = [body]
    for part in parts:
        is_row = np.bincount(rows[part]).max() >= min(max(2, _ROW_SHARE * usual), usual)
        is_near = np.abs(numbers.y[part][:, None] - numbers.y[body]).min() < _COLUMN_REACH * numbers.size
        (own if is_row and is_near and _share_columns(numbers, rows, body, part) else alone).append(part)
    return [*alone, np.concatenate(own)]


def _share_columns(numbers: Pieces, rows: np.ndarray, one: np.ndarray, other: np.ndarray) -> bool:
    """Whether the smaller part's numbers stand in the larger one's columns, one to a column."""
    smaller, larger = sorted((one, other), key=len)
    edges = find_columns(numbers[larger], rows[larger])
    touched = (numbers[smaller].overlaps(*edges.T) > 0.3 * numbers.size).sum(axis=0)
    places = rows[smaller] * len(edges) + column_of(numbers[smaller], edges)
    inside = places[touched == 1]
    misfits = np.count_nonzero(touched > 1) + len(inside) - len(np.unique(inside))
    return bool(misfits <= _MISFIT_SHARE * len(smaller)) and len(inside) * 2 >= len(smaller)


def _is_table(numbers: Pieces) -> bool:
    """Numbers that stand in a column, or several in one row."""
    stacked, beside = len(numbers.next_below(_COLUMN_REACH)), len(numbers.next_in_line())
    return len(numbers) >= _FEWEST_NUMBERS and max(stacked, beside) >= _FEWEST_NUMBERS - 1
