"""The text finder: a small network of our own that marks each cell and phrase, and passes over rules and leaders."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import cv2
import numpy as np

from tabproof.arrays import runs
from tabproof.errors import UnreadableError
from tabproof.extract import models
from tabproof.extract.scan.blobs import blobs_of
from tabproof.extract.scan.pose import Pose, skew_of
from tabproof.extract.scan.solid_text import InkLine, Paragraph, long_paragraphs
from tabproof.geometry.pieces import Pieces

FIGURE = 12  # the height of a figure, in pixels, at which the network sees a page
# It marks a core along the middle of each piece. In heights of a figure:
CORE_INSET, CORE_HEIGHT, SHORTEST_CORE = 0.18, 0.5, 0.3
_CORE_PIXEL, _STRIDE = 2, 16
_IN_CORE, _LEAST_PEAK, _LEAST_AREA = 0.45, 0.6, 3
_SLOPING_LENGTH = 6  # a shorter piece cannot show its own slope
_SIZE_SLACK = 0.16  # of the logarithm; a page further from FIGURE is scaled and seen again
_MOST_LOOKS = 4
_FIGURE_WEIGHT = 3  # in deciding which way the lines run, a table outweighs the prose around it
_MOST_PIXELS, _STRIP_PIXELS, _STRIP_OVERLAP = 40e6, 4e6, 160
_FAINTEST, _MARGIN = 24, 48  # of 255, and pixels
_MOST_PIECES = 10_000
_FEWEST_FIGURES = 8
_SHORT, _SIDEWAYS_REACH = 1.6, 1.5
_WORDED_SHARE = 0.7  # of the length of a line of prose
_TRAITS, _SCORE_OF_PAPER = 6, -20


@dataclass(frozen=True)
class Marks:
    """Pieces of text on the upright page, each by its middle line."""

    ends: np.ndarray  # (piece, start or end, x or y)
    sizes: np.ndarray
    figure_odds: np.ndarray
    is_sideways: np.ndarray

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, chosen: np.ndarray | slice) -> "Marks":
        return Marks(*(getattr(self, each.name)[chosen] for each in fields(self)))

    def __add__(self, more: "Marks") -> "Marks":
        return Marks(*(np.concatenate([getattr(self, each.name), getattr(more, each.name)]) for each in fields(self)))

    @property
    def lengths(self) -> np.ndarray:
        return np.hypot(*(self.ends[:, 1] - self.ends[:, 0]).T)

    @property
    def size(self) -> float:
        """The usual height of the page's figures, or of its letters if it has few."""
        is_figures = self.figure_odds > 0.5
        return float(np.median(self.sizes[is_figures] if is_figures.sum() >= _FEWEST_FIGURES else self.sizes))

    def with_strays_upright(self) -> "Marks":
        """Heads that are set sideways come several to a line. A short piece that seems so all alone is not."""
        middles, sideways = self.ends.mean(axis=1), np.flatnonzero(self.is_sideways)
        drops = np.abs(middles[sideways, None, 1] - middles[sideways, 1])
        is_alone = (drops < _SIDEWAYS_REACH * self.sizes[sideways, None]).sum(axis=1) == 1
        strays = sideways[is_alone & (self.lengths[sideways] < _SHORT * self.sizes[sideways])]
        ends, is_sideways = self.ends.copy(), self.is_sideways.copy()
        ends[strays] = middles[strays, None] + self.sizes[strays, None, None] * [(-0.5, 0), (0.5, 0)]
        is_sideways[strays] = False
        return Marks(ends, self.sizes, self.figure_odds, is_sideways)

    def as_pieces(self, is_figures: np.ndarray, is_words: np.ndarray, texts: Sequence[str] = ()) -> Pieces:
        half = np.column_stack([self.lengths, self.sizes]) / 2
        half[self.is_sideways] = half[self.is_sideways, ::-1]
        middles = self.ends.mean(axis=1)
        boxes, known = np.hstack([middles - half, middles + half]), np.array(texts or [""] * len(self), dtype=object)
        reads_down = self.is_sideways & (self.ends[:, 1, 1] > self.ends[:, 0, 1])
        return Pieces(boxes, self.sizes, is_figures, is_words, self.is_sideways, reads_down, known)


def find_text(grey: np.ndarray, size: float, glyph_centres: np.ndarray, turns: int = 0) -> tuple[Pose, Marks]:
    """Look, and look again if the lines prove to run downwards, or the figures to be of another size than guessed.

    The page may still be upside down. Its pieces are taken to read to the right, or upwards.
    """
    for _ in range(_MOST_LOOKS):
        pose = Pose(grey.shape, 90 * turns + skew_of(glyph_centres, size, turns))
        scale = min(FIGURE / size, np.sqrt(_MOST_PIXELS / grey.size))
        ink, corner = _inked_part(~pose.upright(grey, scale))
        marks = _look(ink)
        marks = replace(marks, ends=(marks.ends + corner) / scale, sizes=marks.sizes / scale)
        if not len(marks):
            break
        weights = marks.lengths / marks.sizes * np.where(marks.figure_odds > 0.5, _FIGURE_WEIGHT, 1)
        is_turned = weights[marks.is_sideways].sum() > weights[~marks.is_sideways].sum()
        if abs(np.log(marks.size / size)) > _SIZE_SLACK:
            size, is_turned = marks.size, is_turned and abs(np.log(marks.size / size)) < 2 * _SIZE_SLACK
        elif not is_turned:
            break
        turns -= is_turned  # most sideways tables are read by turning the book clockwise
    if len(marks) > _MOST_PIECES:
        raise UnreadableError(f"it has more than {_MOST_PIECES:,} text boxes. Split it into smaller images.")
    return pose, marks


def _inked_part(ink: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Without the blank margins, which would cost as much as print; and its corner on the page."""
    x, y, width, height = cv2.boundingRect((ink > _FAINTEST).view(np.uint8))
    left, top = (max(start - _MARGIN, 0) // _STRIDE * _STRIDE for start in (x, y))
    return ink[top : y + height + _MARGIN, left : x + width + _MARGIN], np.array([left, top])


def _look(ink: np.ndarray) -> Marks:
    """Of a long paragraph the network sees only the first line. Unless it finds words there, it sees all."""
    paragraphs = long_paragraphs(ink, FIGURE)
    marks = _marks(*_answers(ink, [each.rest for each in paragraphs]))
    first_lines = [_words_on(each.lines[0], marks) for each in paragraphs]
    if not all(map(len, first_lines)):
        return _marks(*_answers(ink, []))
    for paragraph, first_line in zip(paragraphs, first_lines, strict=True):
        marks += _other_lines(paragraph, first_line)
    return marks[np.argsort(marks.ends[:, :, 1].min(axis=1), kind="stable")] if paragraphs else marks


def _words_on(line: InkLine, marks: Marks) -> Marks:
    """None, unless they fill most of it."""
    is_on_line = np.abs(marks.ends[:, :, 1].mean(axis=1) - line.level) < FIGURE / 2
    words = marks[is_on_line & (marks.figure_odds < 0.5) & ~marks.is_sideways]
    return words if words.lengths.sum() > _WORDED_SHARE * (line.right - line.left) else words[:0]


def _other_lines(paragraph: Paragraph, first_line: Marks) -> Marks:
    """Each is marked as the first was."""
    first, *others = paragraph.lines
    like_first = first_line[np.full(len(others), first_line.lengths.argmax())]
    drop = like_first.ends[0, :, 1].mean() - first.level
    ends = [[(line.left, line.level + drop), (line.right, line.level + drop)] for line in others]
    return replace(like_first, ends=np.array(ends))


def _answers(ink: np.ndarray, passed_over: list[slice]) -> tuple[np.ndarray, np.ndarray]:
    """The score of a core at half size, and the traits at quarter size. A large page is seen in strips."""
    ink = np.pad(ink, [(0, -side % _STRIDE) for side in ink.shape])
    is_seen = np.ones(len(ink), dtype=bool)
    for rows in passed_over:
        ink[rows], is_seen[rows] = 0, False
    core = np.full(np.floor_divide(ink.shape, 2), _SCORE_OF_PAPER, dtype=np.float32)
    traits = np.zeros((_TRAITS, *np.floor_divide(ink.shape, 4)), dtype=np.float32)
    height = max(int(_STRIP_PIXELS / ink.shape[1]) // _STRIDE, 1) * _STRIDE
    seen_in_strides = is_seen.reshape(-1, _STRIDE).sum(axis=1)
    for start, end in (runs(seen_in_strides > 0) * _STRIDE).tolist():
        for top in range(start, end, height):
            above, bottom = min(top - start, _STRIP_OVERLAP), min(top + height, end)
            strip = ink[top - above : min(bottom + _STRIP_OVERLAP, end)].astype(np.float32)
            of_core, of_traits = models.session(models.FINDER).run(None, {"ink": strip[None, None]})
            core[top // 2 : bottom // 2] = of_core[0, 0, above // 2 :][: (bottom - top) // 2]
            traits[:, top // 4 : bottom // 4] = of_traits[0, :, above // 4 :][:, : (bottom - top) // 4]
    return core, traits


def _as_odds(scores: np.ndarray) -> np.ndarray:
    return (1 + np.tanh(scores / 2)) / 2


def _marks(core: np.ndarray, traits: np.ndarray) -> Marks:
    is_core = core > np.log(_IN_CORE / (1 - _IN_CORE))
    labels, corners, extents, areas, _ = blobs_of(is_core, connectivity=4)
    y, x = np.divmod(np.flatnonzero(is_core), core.shape[1])
    owner, odds = labels[y, x] - 1, _as_odds(core[y, x])
    total = np.bincount(owner, odds, len(areas))

    def mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(owner, odds * values, len(areas)) / total

    in_traits = (y >> 1) * traits.shape[2] + (x >> 1)
    figure_scores, log_sizes, *turn_scores = (mean(trait.take(in_traits)) for trait in traits)
    sizes, is_sideways = FIGURE * np.exp(log_sizes), np.argmax(turn_scores, axis=0) % 2 == 1
    lengths = np.where(is_sideways, extents[:, 1], extents[:, 0]) * _CORE_PIXEL + 2 * CORE_INSET * sizes
    middles = corners + extents / 2
    mean_x, mean_y = mean(x), mean(y)
    middles[~is_sideways, 1], middles[is_sideways, 0] = mean_y[~is_sideways] + 0.5, mean_x[is_sideways] + 0.5
    slopes = (mean(x * y) - mean_x * mean_y) / np.maximum(mean(x * x) - mean_x**2, 1)
    slopes[lengths <= _SLOPING_LENGTH * sizes] = 0
    directions = np.where(is_sideways[:, None], (0, -1), np.column_stack([np.ones(len(slopes)), slopes]))
    half = directions * lengths[:, None] / 2
    ends = np.stack([middles * _CORE_PIXEL - half, middles * _CORE_PIXEL + half], axis=1)
    has_peak = np.bincount(owner[odds > _LEAST_PEAK], minlength=len(areas)) > 0
    is_text = has_peak & (areas >= _LEAST_AREA)
    return Marks(ends, sizes, _as_odds(figure_scores), is_sideways)[is_text]
