"""What a book says of a table besides its caption: the heading of its section, and the sentence that leads in to it."""

import re

import numpy as np

from tabproof.geometry.grids import Grid, Plan
from tabproof.geometry.pieces import Pieces, in_lines
from tabproof.geometry.prose import LONGEST_CAPTION
from tabproof.geometry.scale import LINE_SPACING, MARGIN
from tabproof.geometry.texts import CAPTION, FIGURE
from tabproof.structure.table import run_together

_SENTENCE_BREAK = re.compile(r"(?<=[^\W\d]{4}[.!?]) (?=[A-Z])|(?<=[\d)][.!?]) (?=[A-Z])")  # not after `Dr.` or `lbs.`
_NUMBERED = re.compile(r"(?:§ ?\d+|\d+(?:\.\d+)*\.?|[IVX]+\.) +[A-Z].*")
_DIVISION = re.compile(
    r"(?=(?-i:[A-Z]))(?:chapter|part|section|appendix|kapitel|abschnitt|chapitre|capitolo|cap[ií]tulo)"
    r"\W+(?:\d+|[IVXLC]+|[A-Z])(?:[.:—–-].*| (?-i:[A-Z]).*)?",
    re.IGNORECASE,
)
_WORD = re.compile(r"[^\W\d]{4,}")


def introduction_of(plan: Plan, grid: Grid, top: float, is_free: np.ndarray) -> str:
    """Return the last sentence of the text that ends just above a table. `top` is that of its title, if it has one."""
    pieces, step = plan.pieces, LINE_SPACING * grid.size
    near = pieces.between(top - (LONGEST_CAPTION + 3) * step, top)
    near = near[(pieces[near].overlaps(*grid.walls) > 0) & ~pieces.is_sideways[near]]
    texts: list[str] = []
    for line in reversed(in_lines(pieces, near)[-LONGEST_CAPTION:]):
        is_apart = top - pieces.y[line].mean() > (step * 1.25 if texts else step * 3)
        if is_apart or not is_free[line].all() or (plan.paragraph_lines[line] == 1).any():
            break
        texts.insert(0, " ".join(pieces.texts[line]))
        top = pieces.y[line].mean()
    sentence = _SENTENCE_BREAK.split(run_together(texts))[-1]
    if not any(word.islower() for word in _WORD.findall(sentence)):
        return ""
    return f"… {sentence}" if sentence[0].islower() else sentence


def headings_of(plan: Plan, is_free: np.ndarray) -> list[tuple[float, str]]:
    """Return the level and the text of each heading that stands over a paragraph."""
    pieces, is_prose = plan.pieces, plan.paragraph_lines > 1
    if not is_prose.any():
        return []
    lines = in_lines(pieces, np.flatnonzero((pieces.is_words | pieces.is_figures) & ~pieces.is_sideways))
    headings, start = [], 0
    for at, line in enumerate(lines):
        if not is_prose[line].any():
            continue
        between = [each for each in lines[max(start, at - LONGEST_CAPTION) : at] if is_free[each].all()]
        texts = [" ".join(pieces.texts[each]) for each in between]
        first = next((number for number, text in enumerate(texts) if _DIVISION.fullmatch(text)), None)
        if first is not None:
            headings.append((pieces.y[line[0]], run_together(texts[first:])))
        elif start and at - start == len(between) == 1 and _is_a_subheading(pieces, lines[at - 2 : at + 1]):
            headings.append((pieces.y[line[0]], texts[0]))
        start = at + 1
    return headings


def _is_a_subheading(pieces: Pieces, lines: list[np.ndarray]) -> bool:
    """Return whether the line between two paragraphs is set off from the first, and reads as a heading."""
    above, line, below = (pieces[each] for each in lines)
    text = " ".join(line.texts)
    words = _WORD.findall(text)
    if not words or CAPTION.match(text) or FIGURE.match(text) or text[0].islower() or text.endswith((",", ":", "—")):
        return False
    is_set_off = line.y[0] - above.y[0] > max(below.y[0] - line.y[0], LINE_SPACING * pieces.size) - pieces.size / 2
    is_centred = len(line) == 1 and abs(line.x[0] - below.x[0]) < MARGIN * pieces.size < line.left[0] - below.left[0]
    is_in_capitals = len(line) == 1 and all(word[0].isupper() for word in words)
    return bool(is_set_off and (is_centred or is_in_capitals or _NUMBERED.fullmatch(text)))
