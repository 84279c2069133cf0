"""What a book says of a table besides its caption: the heading of its section, and the sentence that leads in to it."""

import re

import numpy as np

from tabproof.geometry.grids import Grid, Plan
from tabproof.geometry.pieces import in_lines
from tabproof.geometry.prose import LONGEST_CAPTION
from tabproof.geometry.scale import LINE_SPACING, MARGIN
from tabproof.geometry.texts import CAPTION, FIGURE
from tabproof.structure.table import run_together

_SENTENCE_BREAK = re.compile(r"(?<=[^\W\d]{4}[.!?]) (?=[A-Z])|(?<=[\d)][.!?]) (?=[A-Z])")  # not after `Dr.` or `lbs.`
_NUMBERED = re.compile(r"(?:§ ?\d+|\d+(?:\.\d+)*\.?|[IVX]+\.) +[A-Z].*")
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
    """Return the level and the text of each heading: a line that stands apart over a paragraph, with its like above."""
    pieces = plan.pieces
    is_prose = plan.paragraph_lines > 1
    if not is_prose.any():
        return []
    lines = in_lines(pieces, np.flatnonzero((pieces.is_words | pieces.is_figures) & ~pieces.is_sideways))
    left, right, size = np.median(pieces.left[is_prose]), np.median(pieces.right[is_prose]), pieces.size
    headings: list[tuple[float, str]] = []
    is_over_prose = is_over_heading = False
    for at, line in reversed(list(enumerate(lines))):
        text, level = " ".join(pieces.texts[line]), pieces.y[line].mean()
        before, after = pieces.left[line].min() - left, right - pieces.right[line].max()
        is_centred = abs(before - after) < MARGIN * size and (before > MARGIN * size or text.isupper())
        is_heading = (
            (is_over_prose or is_over_heading)
            and len(line) <= 2
            and is_free[line].all()
            and not plan.paragraph_lines[line].any()
            and _reads_as_a_heading(text, is_centred)
            and (at > 0 or is_over_heading)  # a page's first line is mostly its running head
        )
        if is_heading and is_over_heading:
            text = f"{text} {headings.pop()[1]}"
        headings += [(level, text)] if is_heading else []
        is_over_prose, is_over_heading = bool(is_prose[line].any()), is_heading
    return headings[::-1]


def _reads_as_a_heading(text: str, is_centred: bool) -> bool:
    words = _WORD.findall(text)
    if not words or CAPTION.match(text) or FIGURE.match(text) or text[0].islower() or text.endswith((",", ":", "—")):
        return False
    return is_centred or all(word[0].isupper() for word in words) or bool(_NUMBERED.fullmatch(text))
