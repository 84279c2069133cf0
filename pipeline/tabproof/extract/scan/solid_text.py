"""Long paragraphs, told from the ink alone, so that the finder need not look at each of their lines."""

from typing import NamedTuple

import cv2
import numpy as np

from tabproof.arrays import runs
from tabproof.geometry.prose import LONG_LINE, LONGEST_CAPTION

_INK = 80  # of 255
_DENSE_SHARE = 0.45  # of the ink in the page's fullest rows: the middle of a full line has more
# In heights of a figure:
_THINNEST, _THICKEST, _UNEVEN = 0.4, 1.5, 0.35  # the middle of a line, and how far it may differ from the last
_LINE_SPACING, _INDENT = 3.3, 4.5
_STROKE = 0.25  # a leader's dots are lower
_WIDEST_SPACE, _WIDE_SPACE = 4.5, 2  # as after a sentence
_GUTTER, _RIVER = 1.3, 0.4  # spaces that two lines share, and that three do
_SPECKS = 0.4  # of its square: less ink than two figures have
_MOST_WIDE_SPACES, _MOST_RIVERS, _RIVER_LINES = 2, 2, 3


class InkLine(NamedTuple):
    """The middle of a line of text, without its ascenders and tails."""

    top: int
    bottom: int
    strokes: np.ndarray  # the columns in which it has more than a dot
    is_inked: np.ndarray  # of all columns

    @property
    def level(self) -> float:
        return (self.top + self.bottom) / 2

    @property
    def left(self) -> int:
        return int(self.strokes[0])

    @property
    def right(self) -> int:
        return int(self.strokes[-1]) + 1


class Paragraph(NamedTuple):
    lines: list[InkLine]
    rest: slice  # the rows of all lines but the first


def long_paragraphs(ink: np.ndarray, size: float) -> list[Paragraph]:
    """Those too long for a caption, with nothing beside them. `size` is the height of a figure in the image."""
    is_ink = (ink > _INK).view(np.uint8)
    in_rows = cv2.reduce(is_ink, 1, cv2.REDUCE_SUM, dtype=cv2.CV_32S).ravel()
    stacks: list[list[InkLine]] = [[]]
    for line in _within_margins(_full_lines(is_ink, in_rows, size), size):
        above = stacks[-1]
        if not _is_unbroken(line, size):
            stacks.append([])
        elif above and _follows(above, line, size) and not _holds_a_line(in_rows[above[-1].bottom : line.top], size):
            above.append(line)
        else:
            stacks.append([line])
    paragraphs = [Paragraph(lines, _rest(lines, in_rows)) for lines in stacks if len(lines) > LONGEST_CAPTION]
    return [each for each in paragraphs if not _has_ink_beside(is_ink, each, size)]


def _full_lines(is_ink: np.ndarray, in_rows: np.ndarray, size: float) -> list[InkLine]:
    fullness = np.convolve(in_rows, np.ones(round(size / 2) | 1), "same")
    is_dense = fullness > _DENSE_SHARE * np.percentile(fullness, 90)
    lines = []
    for top, bottom in runs(is_dense).tolist():
        if _THINNEST * size <= bottom - top <= _THICKEST * size:
            heights = is_ink[top:bottom].sum(axis=0, dtype=np.uint8)
            lines.append(InkLine(top, bottom, np.flatnonzero(heights > _STROKE * size), heights > 0))
    return [line for line in lines if len(line.strokes)]


def _within_margins(lines: list[InkLine], size: float) -> list[InkLine]:
    """Without the specks beyond the margins that most lines keep."""
    if not lines:
        return []
    left, right = np.median([(line.left - size, line.right + size) for line in lines], axis=0)
    return [line._replace(strokes=line.strokes[(line.strokes > left) & (line.strokes < right)]) for line in lines]


def _is_unbroken(line: InkLine, size: float) -> bool:
    """It is long, and lacks the gaps and the leaders of a table."""
    spaces = np.diff(line.strokes) / size
    if spaces.sum() < LONG_LINE:
        return False
    return bool(spaces.max() < _WIDEST_SPACE and np.count_nonzero(spaces > _WIDE_SPACE) <= _MOST_WIDE_SPACES)


def _follows(above: list[InkLine], line: InkLine, size: float) -> bool:
    """It is set as the line before is, and its spaces do not fall under those above, as those of close columns do."""
    last = above[-1]
    is_alike = abs((line.bottom - line.top) - (last.bottom - last.top)) <= _UNEVEN * size
    if not is_alike or line.level - last.level > _LINE_SPACING * size or abs(line.left - last.left) > _INDENT * size:
        return False
    rivers = _shared_spaces([*above[1 - _RIVER_LINES :], line]) >= _RIVER * size
    has_columns = len(above) + 1 >= _RIVER_LINES and np.count_nonzero(rivers) > _MOST_RIVERS
    return not has_columns and _shared_spaces([last, line]).max(initial=0) < _GUTTER * size


def _holds_a_line(gap: np.ndarray, size: float) -> bool:
    """Whether the ink in the rows between two full lines rises again, as for the figures after a wrapped label."""
    if len(gap) < size:
        return False
    middle = len(gap) // 2
    upper, lower = int(gap[:middle].argmin()), middle + int(gap[middle:].argmin())
    return bool(gap[upper : lower + 1].max() - max(gap[upper], gap[lower]) > _STROKE * size)


def _shared_spaces(lines: list[InkLine]) -> np.ndarray:
    """The width of each space that runs down through all lines."""
    is_inked = np.logical_or.reduce([line.is_inked for line in lines])
    left, right = max(line.left for line in lines), min(line.right for line in lines)
    return np.diff(np.flatnonzero(is_inked[left:right])) - 1


def _rest(lines: list[InkLine], in_rows: np.ndarray) -> slice:
    """From the emptiest row under the first line to that under the last."""
    leading = lines[1].top - lines[0].bottom
    top, bottom = (at + int(in_rows[at - 1 : at + leading].argmin()) for at in (lines[0].bottom, lines[-1].bottom))
    return slice(top, bottom)


def _has_ink_beside(is_ink: np.ndarray, paragraph: Paragraph, size: float) -> bool:
    """A small table may stand there, with its rows between the paragraph's lines."""
    left = max(min(line.left for line in paragraph.lines) - round(size), 0)
    right = max(line.right for line in paragraph.lines) + round(size)
    rows = is_ink[paragraph.rest]
    return bool(np.count_nonzero(rows[:, :left]) + np.count_nonzero(rows[:, right:]) > _SPECKS * size**2)
