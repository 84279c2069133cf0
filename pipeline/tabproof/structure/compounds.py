"""Cells that are more or less than one text box: pairs such as `19 (10.1)`, ranges, `12.50 CR`, wrapped numbers.

Each is first made one box, so that it falls into one row and one column. A column of pairs is then split in two.
"""

import re
from collections import Counter
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from tabproof.arrays import components, groups
from tabproof.extract.page import Box, Page, Text, joined
from tabproof.extract.readers.ctc import summed
from tabproof.geometry.pieces import Pieces, bounds
from tabproof.geometry.scale import BESIDE, INDENT, LINE_SPACING, MOST
from tabproof.geometry.texts import DASHES, WITH_SHARE, YEAR, form_of, rough_value
from tabproof.structure.table import Cell, Role, Table

_FEWEST = 3  # pairs, one under the other
_NUMBER = r"[$£€]?\d(?:[\d.,]*\d)?"
_RANGE = re.compile(rf"({_NUMBER}) ?[-–—] ?({_NUMBER})")
_WITH_SUFFIX = re.compile(rf"{_NUMBER} ?[CD][Rr]\.?")
_REST_OF_A_NUMBER = re.compile(r"[\d.,]{0,3}\d")

Parts = dict[Box, list[Text]]  # the text boxes that were joined, by the box of the whole


def with_compounds_joined(page: Page) -> tuple[Page, Parts]:
    """Return the page with one text box for each compound cell, and what each of those was made of."""
    pieces = page.pieces
    along, wrapped = _runs_of_one_cell(pieces), _wrapped_numbers(page)
    links = [link for run in along for link in pairwise(run)] + wrapped
    is_suffixed = pieces.match(_WITH_SUFFIX)
    if not links and not is_suffixed.any():
        return page, {}
    wholes, is_wrapped = components(len(pieces), np.array(links, dtype=int).reshape(-1, 2)), dict(wrapped)
    members = [each[np.argsort(pieces.left[each], kind="stable")].tolist() for each in groups(wholes)]
    contents = [_whole([page.contents[at] for at in each], each[0] in is_wrapped) for each in members]
    first = pieces[np.array([each[0] for each in members])]
    is_figures = first.is_figures | is_suffixed[[each[0] for each in members]]
    whole = replace(
        first,
        boxes=bounds(pieces.boxes, wholes),
        is_figures=is_figures,
        is_words=first.is_words & ~is_figures,
        texts=np.array([content.text for content in contents], dtype=object),
    )
    parts = {
        content.box: [page.contents[at] for at in each]
        for content, each in zip(contents, members, strict=True)
        if len(each) > 1
    }
    return replace(page, contents=contents, pieces=whole), parts


def _whole(parts: list[Text], is_wrapped: bool) -> Text:
    whole = joined(parts)
    return whole._replace(text=whole.text.replace(" ", "")) if is_wrapped else whole


def _runs_of_one_cell(pieces: Pieces) -> list[list[int]]:
    """Find the neighbours in a line that spell a number with a suffix, or one of a column of pairs."""
    a, b = pieces.next_in_line().T
    is_close = (pieces.left[b] - pieces.right[a] < BESIDE * pieces.sizes[a]) & ~pieces.is_sideways[a]
    following = dict(zip(a[is_close].tolist(), b[is_close].tolist(), strict=True))
    suffixed: list[list[int]] = []
    pairs: list[list[int]] = []
    bare, taken = [], set[int]()
    for start in sorted((at for at in following if pieces.is_figures[at]), key=pieces.left.__getitem__):
        run = [start, following[start]]
        if pieces.texts[run[1]] in DASHES and run[1] in following:
            run.append(following[run[1]])
        text = " ".join(pieces.texts[run])
        if start not in taken and (_WITH_SUFFIX.fullmatch(text) or _halves(text)):
            (pairs if _halves(text) else suffixed).append(run)
            taken.update(run)
        elif _halves("-".join(pieces.texts[run])):  # a range whose dash was not seen
            bare.append(run)
    return suffixed + _in_columns_of_pairs(pieces, pairs, [run for run in bare if taken.isdisjoint(run)])


def _in_columns_of_pairs(pieces: Pieces, runs: list[list[int]], bare_runs: list[list[int]]) -> list[list[int]]:
    """Keep the runs whose column has hardly anything else. A tight column of signed numbers has others too."""
    if not runs:
        return []
    is_in_a_pair, is_bare = np.array([bool(_halves(text)) for text in pieces.texts]), np.zeros(len(pieces), dtype=bool)
    is_in_a_pair[np.concatenate(runs)] = True
    is_bare[[run[-1] for run in bare_runs]] = True
    kept = []
    for run in runs + bare_runs:
        near = pieces.between(*(pieces.y[run[0]] + np.array([-1, 1]) * 2 * _FEWEST * LINE_SPACING * pieces.size))
        x = pieces.right[run[-1]] - pieces.size / 2
        column = near[pieces.is_figures[near] & (pieces.left[near] < x) & (pieces.right[near] > x)]
        count = is_in_a_pair[column].sum()
        if count >= max(_FEWEST, len(column) / 2) and count + is_bare[column].sum() >= MOST * len(column):
            kept.append(run)
    return kept


def _wrapped_numbers(page: Page) -> list[tuple[int, int]]:
    """Find the numbers that lack their last digits, which stand flush under them and complete the column's form."""
    pieces, at = page.pieces, np.flatnonzero(page.pieces.is_figures)
    upper, lower = at[pieces[at].next_below(LINE_SPACING)].T
    is_flush = np.abs(pieces.boxes[upper, ::2] - pieces.boxes[lower, ::2]).min(axis=1) < INDENT * pieces.sizes[upper]
    is_short = (pieces.right - pieces.left)[lower] * 3 < (pieces.right - pieces.left)[upper]
    links = []
    for a, b in zip(upper[is_flush & is_short].tolist(), lower[is_flush & is_short].tolist(), strict=True):
        start, rest = pieces.texts[a], pieces.texts[b]
        if not _REST_OF_A_NUMBER.fullmatch(rest) or page.rules.part(pieces.y[a], pieces.y[b], *pieces.boxes[a, ::2]):
            continue
        in_column = at[(pieces.left[at] < pieces.x[a]) & (pieces.right[at] > pieces.x[a])]
        ((usual, _),) = Counter(map(form_of, pieces.texts[in_column])).most_common(1)
        is_widest = len(start) >= max(map(len, pieces.texts[in_column]))
        if is_widest and form_of(start) != usual == form_of(start + rest) and not _has_label(pieces, a, b):
            links.append((a, b))
    return links


def _has_label(pieces: Pieces, upper: int, lower: int) -> bool:
    """Return whether two numbers each have a label of their own, and so are of two rows."""
    lines = (pieces.between(*(pieces.y[at] + np.array([-1, 1]) * INDENT * pieces.sizes[at])) for at in (upper, lower))
    return all(any(text[:1].isupper() for text in pieces.texts[line]) for line in lines)


def _halves(text: str) -> tuple[str, str] | None:
    if match := WITH_SHARE.fullmatch(text):
        return match[1], match[2]
    match = _RANGE.fullmatch(text)
    if match and rough_value(match[1]) <= rough_value(match[2]) and not YEAR.fullmatch(text):
        return match[1], match[2]
    return None


def with_pairs_split(table: Table, parts: Parts) -> Table:
    """Return a table in which each column of pairs is two columns under the one header."""
    split = [at for at in table.columns_of(Role.VALUE) if _holds_pairs(table, at, parts)]
    if not split:
        return table
    moved = [0, *accumulate(1 + (at in split) for at in range(len(table.columns)))]
    rows = []
    for row in table.rows:
        cells = {}
        for at, cell in row.cells.items():
            for offset, half in enumerate(_split(cell, parts) if at in split else [cell]):
                span = 1 if cell.span == 1 else moved[at + cell.span] - moved[at]
                cells[moved[at] + offset] = half._replace(column=moved[at] + offset, span=span)
        rows.append(replace(row, cells=cells))
    columns = []
    for at, column in enumerate(table.columns):
        middle = (column.left + column.right) / 2
        columns += [column._replace(right=middle), column._replace(left=middle)] if at in split else [column]
    heads = [
        head._replace(column=moved[head.column], span=moved[head.columns.stop] - moved[head.column])
        for head in table.heads
    ]
    return replace(table, columns=columns, heads=heads, rows=rows, blocks=[moved[at] for at in table.blocks])


def _holds_pairs(table: Table, column: int, parts: Parts) -> bool:
    contents = [row.cells[column].content for row in table.rows if any(map(str.isdigit, row.text(column)))]
    pairs = [content for content in contents if _halves(content.text)]
    return any(content.box in parts for content in pairs) or len(pairs) >= max(_FEWEST, MOST * len(contents))


def _split(cell: Cell, parts: Parts) -> list[Cell]:
    whole = cell.content
    numbers = [part for part in parts.get(whole.box, ()) if any(map(str.isdigit, part.text))]
    if len(numbers) == 2 and " " in whole.text:
        return [cell._replace(content=_bare(part)) for part in numbers]
    halves = _halves(whole.text)
    return [cell._replace(content=_half(whole, halves, side)) for side in (0, 1)] if halves else [cell]


def _bare(part: Text) -> Text:
    """Return half of a pair without its brackets. Its box leaves out a dash, which would pass for its sign."""
    left, top, right, bottom = part.box
    if part.text[0] in DASHES and right - left > bottom - top:
        left += (right - left) // len(part.text)
    return _with_candidates(
        part, (left, top, right, bottom), summed(dict(part.candidates), lambda text: text.strip("()-–— "))
    )


def _half(whole: Text, halves: tuple[str, str], side: int) -> Text:
    left, top, right, bottom = whole.box
    middle = left + round((right - left) * (len(halves[0]) + 0.5) / len(whole.text))
    box = (middle, top, right, bottom) if side else (left, top, middle, bottom)
    return _with_candidates(whole, box, summed(dict(whole.candidates), lambda text: (_halves(text) or ("", ""))[side]))


def _with_candidates(content: Text, box: Box, chances: dict[str, float]) -> Text:
    (text, chance), *others = sorted((each for each in chances.items() if each[0]), key=lambda each: -each[1])
    return Text(text, box, content.confidence and round(min(chance, 1), 4), tuple(others))
