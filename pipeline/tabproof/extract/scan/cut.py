"""Cut a straight page into cells and phrases, and find the lines and columns that they stand in."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from scipy.spatial import cKDTree

from tabproof.errors import UnreadableError
from tabproof.extract.lines import bounds, components, means, next_in_line, number_lines
from tabproof.extract.scan.blobs import Blobs, kernel
from tabproof.extract.scan.parts import Parts, parts_of, ruled_apart, word_links
from tabproof.extract.scan.rules import remove_rules
from tabproof.extract.scan.straighten import INK, Straight

_MOST_BLOBS, _MOST_CELLS = 200_000, 10_000
_FRINGE = kernel(3, 3)
_GRID_REACH = 8  # heights of type within which lines share their columns


@dataclass
class Cut:
    """Cells in reading order."""

    boxes: np.ndarray  # x0, y0, x1, y1 on the straight page
    lines: np.ndarray
    crops: list[np.ndarray]  # each cell's own ink and nothing else
    stacked: np.ndarray  # pairs of cells that stand in one column

    @cached_property
    def in_table(self) -> np.ndarray:
        """The cells of lines that stand mostly in columns, if the page has several such lines."""
        in_column = np.bincount(self.stacked.ravel(), minlength=len(self.lines)) >= 2
        count = np.bincount(self.lines)
        is_row = (np.bincount(self.lines, in_column) > 0.7 * count) & (count > 1)
        return (is_row & (np.convolve(is_row, np.ones(7))[3:-3] >= 3))[self.lines]  # words of prose align by chance

    @property
    def holds_table(self) -> bool:
        """Whether many short cells stand in columns, as the lines of prose in two columns do not."""
        width, height = (self.boxes[self.in_table, 2:] - self.boxes[self.in_table, :2]).T
        return bool((width < 6 * height).sum() >= 30)

    @cached_property
    def in_paragraph(self) -> np.ndarray:
        """The cells of three or more long lines together, without the wide gaps of a table."""
        size = np.median(self.boxes[:, 3] - self.boxes[:, 1])
        is_gap = (np.diff(self.lines) == 0) & (self.boxes[1:, 0] - self.boxes[:-1, 2] > 2.5 * size)
        filled = np.bincount(self.lines, (self.boxes[:, 2] - self.boxes[:, 0]) * ~self.in_table)
        is_long = (filled > 26 * size) & (np.bincount(self.lines[1:], is_gap, len(filled)) <= 1)
        return (is_long & (np.convolve(is_long, np.ones(5))[2:-2] >= 3))[self.lines]


def cut(page: Straight) -> Cut | None:
    blobs, rules = remove_rules((page.grey < INK).view(np.uint8), page.size)
    if len(blobs.x) > _MOST_BLOBS:
        raise UnreadableError("it is too speckled to hold readable type. Scan it again, lighter.")
    parts = parts_of(blobs, page.size)
    if not parts.is_glyph.any():
        return None
    links = word_links(parts, rules)
    words = _Words(parts, links)
    grid_links, bands, rows = _links_by_grid(parts, words, rules)
    reach = rows.copy()
    for _ in range(2):  # marks outside the grid go with one row that they are linked to
        for own, other in (links.T, links.T[::-1]):
            loose = (reach[own] < 0) & (reach[other] >= 0)
            reach[own[loose]] = reach[other[loose]]
    ends = reach[links]
    links = links[(ends[:, 0] == ends[:, 1]) | (ends.min(axis=1) < 0)]  # a speck between two lines must not join them
    # What is left of a broken rule looks like a 1, but stands in no column.
    is_stray = (parts.boxes[:, 2] - parts.boxes[:, 0] <= 0.25 * parts.sizes) & (rows < 0) & (rules is not None)
    if (parts.is_glyph & ~is_stray).any():
        parts = parts._replace(is_glyph=parts.is_glyph & ~is_stray)
    words = _Words(parts, np.concatenate([links, grid_links]))

    # Words of prose read better, and faster, together.
    left, right = words.follows.T
    close = words.boxes[right, 0] - words.boxes[left, 2] < 1.4 * words.sizes[left]
    joined = close & ~words.in_column[left] & ~words.in_column[right] & ~ruled_apart(words.boxes, left, right, rules)
    cell_of_word = components(len(words.boxes), words.follows[joined])
    cells = cell_of_word[words.of_part]
    boxes, sizes = bounds(parts.boxes[words.kept], cells), means(parts.sizes[words.kept], cells)
    lines = np.zeros(len(boxes), dtype=int)
    lines[cell_of_word] = words.lines
    order = np.lexsort((boxes[:, 0], lines))

    # Every cell of a table's line is as tall as the line, so that small old-style figures are not blown up.
    frames = bounds(np.where(bands[:, 3:] > 0, bands, parts.boxes)[words.kept], cells)
    labels, ends = parts.labels[words.kept][np.argsort(cells, kind="stable")], np.r_[0, np.cumsum(np.bincount(cells))]
    crops = [_crop(page.grey, blobs, frames[cell], labels[ends[cell] : ends[cell + 1]]) for cell in order.tolist()]
    return Cut(boxes[order], lines[order], crops, _stacked(boxes[order], sizes[order]))


class _Words:
    """The groups of linked parts that hold a glyph, with their lines numbered from the top."""

    def __init__(self, parts: Parts, links: np.ndarray) -> None:
        groups = components(len(parts.boxes), links)
        self.kept = np.isin(groups, groups[parts.is_glyph])
        self.of_part = np.unique(groups[self.kept], return_inverse=True)[1]
        if self.of_part.max() >= _MOST_CELLS:
            raise UnreadableError(f"it has more than {_MOST_CELLS:,} pieces of text. Split it into smaller images.")
        self.boxes = bounds(parts.boxes[self.kept], self.of_part)
        self.sizes = means(parts.sizes[self.kept], self.of_part)
        self.follows = next_in_line(self.boxes)
        self.in_column = np.bincount(_stacked(self.boxes, self.sizes).ravel(), minlength=len(self.boxes)) >= 2
        self.lines = number_lines(self.boxes, self.follows)


def _links_by_grid(parts: Parts, words: _Words, rules: np.ndarray | None) -> tuple[np.ndarray, ...]:
    """Join all ink where a table's line crosses a column, however faint. Also gives each part's band and row."""
    rows = []
    for line in np.unique(words.lines[words.in_column]).tolist():
        cells = words.boxes[(words.lines == line) & words.in_column]
        if len(cells) >= max(2, 0.6 * np.count_nonzero(words.lines == line)):
            covered = np.zeros(parts.boxes[:, 2].max() + 1, dtype=np.int32)
            for x0, x1 in cells[:, [0, 2]].tolist():
                covered[x0:x1] = len(cells)  # a full row has more say than a line of headings
            edge = (len(cells) + 2) // 5
            rows.append((np.sort(cells[:, 1])[edge], np.sort(cells[:, 3])[-1 - edge], covered))
    links, bands = [np.empty((0, 2), dtype=int)], np.zeros_like(parts.boxes)
    x, y = (parts.boxes[:, :2] + parts.boxes[:, 2:]).T // 2
    row_of = np.full(len(x), -1)
    for row, (top, bottom, _) in enumerate(rows):
        near = [covered for other, _, covered in rows if abs(other - top) < _GRID_REACH * (bottom - top)]
        in_column = (np.sum(near, axis=0) >= 0.4 * np.max(near, axis=1).sum()) & (np.count_nonzero(near, axis=0) >= 2)
        # The room around a point is no gap between columns.
        in_column = (
            cv2.morphologyEx(in_column.view(np.uint8)[None], cv2.MORPH_CLOSE, kernel(0.45 * (bottom - top), 1))[0] > 0
        )
        column = np.cumsum(np.diff(in_column, prepend=False)) * in_column
        here = np.flatnonzero((y >= top) & (y < bottom) & (column[x] > 0) & (row_of < 0))
        here = here[np.argsort(x[here], kind="stable")]
        links.append(np.column_stack([here[:-1], here[1:]])[np.diff(column[x[here]]) == 0])
        bands[here], row_of[here] = parts.boxes[here], row
        bands[here, 1], bands[here, 3] = np.minimum(bands[here, 1], top), np.maximum(bands[here, 3], bottom)
    pairs = np.concatenate(links)
    return pairs[~ruled_apart(parts.boxes, pairs[:, 0], pairs[:, 1], rules)], bands, row_of


def _stacked(boxes: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Pairs of like width, a few lines apart, with an edge in common."""
    size = float(np.median(sizes))
    reach = np.array([0.4, 1.5, 6]) * size
    trees = (cKDTree(boxes[:, [edge, 2 - edge, 1]] / reach) for edge in (0, 2))
    found = [tree.query_pairs(1, p=np.inf, output_type="ndarray") for tree in trees]
    codes = np.unique(np.concatenate(found) @ [len(boxes), 1])
    return np.column_stack(np.divmod(codes, len(boxes)))


def _crop(grey: np.ndarray, blobs: Blobs, box: np.ndarray, labels: np.ndarray) -> np.ndarray:
    x0, y0, x1, y1 = box.tolist()
    inside = blobs.labels[y0:y1, x0:x1]
    own = np.zeros(len(blobs.x) + 1, dtype=np.uint8)
    own[labels] = 255
    return grey[y0:y1, x0:x1] | ~cv2.dilate(own.take(inside), _FRINGE)  # with the grey fringe of the strokes
