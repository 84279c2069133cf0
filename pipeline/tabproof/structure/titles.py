"""What belongs to a table outside its grid: its title and units above, and its notes below."""

import re
from itertools import dropwhile

import numpy as np

from tabproof.geometry.grids import Grid, Plan
from tabproof.geometry.pieces import in_lines
from tabproof.geometry.scale import LINE_SPACING, MARGIN
from tabproof.geometry.texts import CAPTION, NOTE, SCALE, UNIT_WORDS, UNITS
from tabproof.structure.table import Mark, Table

# In heights of a figure:
_FIRST_GAP, _NEXT_GAP, _CLOSE_LINE, _REACH = 7, 5, 2.2, 35
_UNDER_RUNNING_HEAD = 4
_MOST_LINES, _LONGEST_NOTE, _SHORTEST_SENTENCE = 7, 4, 5  # lines, lines and words
_LARGER = 1.1
_PAGE_NUMBER = re.compile(r"\W*\d{1,4}\W*|\d{1,3} .*")
_IN_BRACKETS = re.compile(r"[(\[]\s*([^()\[\]]+)[)\]]\W*$")
_STATES_UNITS = re.compile(
    r"(?:\S+ ){0,2}(?:in|en|per)(?: \S+){1,5}|.*(?:per ?cent|thousands|millions|%).*", re.IGNORECASE
)
_LINE_OF_UNITS = re.compile(r"(?:in|en) (?:\S+ ){0,3}\S+", re.IGNORECASE)
_IN_A_TITLE = re.compile(
    rf"{SCALE.pattern}(?: of(?: [^\W\d]+){{1,2}})?|\bin (?:{UNIT_WORDS})\b(?= ?[,.;)]|$)", re.IGNORECASE
)


def title_of(plan: Plan, grid: Grid, top: float, is_free: np.ndarray, is_delimited: bool) -> list[np.ndarray]:
    """Its lines, from the top: all from a caption such as `Table 3`, or else those that are no prose."""
    pieces, size = plan.pieces, grid.size
    lines: list[np.ndarray] = []
    floor = top
    for line in reversed(_lines_along(plan, grid, top - _REACH * size, top - size / 2)[-_MOST_LINES:]):
        if not is_free[line].all() or floor - pieces.y[line].mean() > (_NEXT_GAP if lines else _FIRST_GAP) * size:
            break
        lines.append(line)
        if CAPTION.match(" ".join(pieces.texts[line])):
            return lines[::-1]
        floor = pieces.y[line].mean()
    title: list[np.ndarray] = []
    for line in lines:
        gap = (pieces.y[title[0]].mean() if title else top) - pieces.y[line].mean()
        if is_delimited and _is_a_sentence(" ".join(pieces.texts[line])) and gap > _CLOSE_LINE * size:
            break
        is_prose = _is_prose(plan, line, size) and not _is_centred(plan, grid, line)
        if not is_delimited and (is_prose or _is_running_head(plan, line, gap if title else 0, size)):
            break
        if any(len(text) > 1 for text in pieces.texts[line]) or is_delimited:  # lone letters are specks
            title.insert(0, line)

    def ends_a_sentence(line: np.ndarray) -> bool:
        return len(title) > 1 and pieces.texts[line[0]][:1].islower() and not _is_centred(plan, grid, line)

    return list(dropwhile(ends_a_sentence, title))


def _lines_along(plan: Plan, grid: Grid, top: float, bottom: float) -> list[np.ndarray]:
    near = plan.pieces.between(top, bottom)
    nearby = plan.pieces[near]
    is_text = (nearby.is_words | nearby.is_figures | nearby.match(NOTE)) & ~nearby.is_sideways
    lines = in_lines(plan.pieces, near[is_text & (nearby.x > grid.walls[0]) & (nearby.x < grid.walls[1])])
    width = grid.edges.min(), grid.edges.max()
    return [line for line in lines if plan.pieces[line].overlaps(*width).max() > -_NEXT_GAP * grid.size]


def _is_a_sentence(text: str) -> bool:
    return text.endswith((".", ":")) and (len(text.split()) >= _SHORTEST_SENTENCE or not text.istitle())


def _is_running_head(plan: Plan, line: np.ndarray, gap: float, size: float) -> bool:
    """The page's first line, with a number at one end or well above the title."""
    pieces = plan.pieces
    is_first = not pieces.is_words[pieces.between(-np.inf, pieces.y[line].min() - size)].any()
    is_numbered = pieces[line[[0, -1]]].match(_PAGE_NUMBER).any()
    return bool(is_first and (is_numbered or gap > _UNDER_RUNNING_HEAD * size))


def _is_centred(plan: Plan, grid: Grid, line: np.ndarray) -> bool:
    before, after = plan.pieces.left[line].min() - grid.edges.min(), grid.edges.max() - plan.pieces.right[line].max()
    return bool(min(before, after) > MARGIN * grid.size and abs(before - after) < 2 * MARGIN * grid.size)


def _is_prose(plan: Plan, line: np.ndarray, size: float) -> bool:
    """A line of a paragraph, or a sentence that leads in to the table."""
    pieces, level = plan.pieces, plan.pieces.y[line].mean()
    text = " ".join(pieces.texts[line])
    if sum(map(str.isupper, text)) > sum(map(str.islower, text)):
        return False
    above = pieces.between(level - 2 * LINE_SPACING * size, level - size)
    is_close = (pieces.y[above] > level - LINE_SPACING * size).any()
    flush = above[np.abs(pieces.left[above] - pieces.left[line[0]]) < MARGIN * size]
    follows_prose = is_close and plan.paragraph_lines[flush].any()
    return bool(plan.paragraph_lines[line].any() or follows_prose) or text.endswith((":", "-", "—"))


def units_in(title_lines: list[str]) -> str:
    for line in reversed(title_lines):
        if _LINE_OF_UNITS.fullmatch(line):
            return line
        if (bracket := _IN_BRACKETS.search(line)) and (
            UNITS.fullmatch(bracket[1]) or _STATES_UNITS.fullmatch(bracket[1])
        ):
            return bracket[1]
    return next((match[0] for line in reversed(title_lines) if (match := _IN_A_TITLE.search(line))), "")


def take_line_of_units(table: Table) -> None:
    """Take a first row such as `in thousands` for the table's units, and not for the name of a group."""
    first, others = table.rows[0], [row for row in table.rows[1:] if row.is_group]
    texts = [" ".join(map(row.text, row.cells)) for row in (first, *others)]
    if first.is_group and SCALE.match(texts[0].lstrip("(")) and not units_in(texts[1:]):
        table.units, first.is_group, first.mark = texts[0].strip("()"), False, Mark.NO_DATA


def unit_of(heads: list[str]) -> str:
    """That of a column, if one of its heads is a unit or has one in brackets."""
    return next((head for head in reversed(heads) if UNITS.fullmatch(head)), "") or units_in(heads)


def notes_of(plan: Plan, grid: Grid, bottom: float, is_free: np.ndarray) -> list[list[np.ndarray]]:
    """The lines of each note. One begins with a mark, or with a word such as `Source`."""
    pieces, size = plan.pieces, grid.size
    notes: list[list[np.ndarray]] = []
    level = bottom
    for line in _lines_along(plan, grid, bottom + size / 2, bottom + _REACH * size):
        gap, text = pieces.y[line].mean() - level, " ".join(pieces.texts[line])
        if not is_free[line].all() or gap > _FIRST_GAP * size or CAPTION.match(text):
            break
        has_a_letter_for_mark = len(line) > 1 and len(pieces.texts[line[0]]) == 1 and pieces.is_words[line[1]]
        if NOTE.match(text) or has_a_letter_for_mark:
            notes.append([line])
        elif notes and gap < _CLOSE_LINE * size and _goes_on(pieces.sizes, notes[-1], line):
            notes[-1].append(line)
        else:
            break
        level = pieces.y[line].mean()
    return notes


def _goes_on(sizes: np.ndarray, note: list[np.ndarray], line: np.ndarray) -> bool:
    return len(note) < _LONGEST_NOTE and bool(sizes[line].max() < _LARGER * sizes[note[0]].max())
