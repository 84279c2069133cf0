"""The words of one page, with their boxes."""

from bisect import bisect_left
from dataclasses import dataclass, field

import numpy as np


@dataclass
class PageText:
    """In reading order. On a scan, several words may come from one crop."""

    texts: list[str] = field(default_factory=list)
    confidences: list[float | None] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    boxes: list[list[int]] = field(default_factory=list)  # in the source's pixels
    level_boxes: list[list[int]] = field(default_factory=list)  # with the lines level
    cells: list[int] = field(default_factory=list)  # each word's crop
    crops: list[np.ndarray] = field(default_factory=list)
    quarter_turns: int = 0  # anticlockwise, to stand the source upright

    @classmethod
    def of_words(cls, texts: list[str], boxes: np.ndarray, sure: list[float | None], level: np.ndarray) -> "PageText":
        """Order another program's words by where they stand, whatever order it gave them in."""
        from tabproof.extract.lines import next_in_line, number_lines

        if not texts:
            return cls()
        lines = number_lines(level, next_in_line(level))
        order = np.lexsort((level[:, 0], lines)).tolist()
        rounded = [np.rint(each[order]).astype(int).tolist() for each in (boxes, level)]
        return cls([texts[at] for at in order], [sure[at] for at in order], (lines[order] + 1).tolist(), *rounded)

    def crop_at(self, box: list[int]) -> np.ndarray | None:
        """The crop that holds exactly the words in a box."""
        boxes = np.array(self.boxes).reshape(-1, 4)
        inside = np.flatnonzero((boxes[:, :2] >= box[:2]).all(axis=1) & (boxes[:, 2:] <= box[2:]).all(axis=1))
        return self.crop_of(inside.tolist()) if self.crops and len({self.cells[at] for at in inside}) == 1 else None

    def crop_of(self, words: list[int]) -> np.ndarray:
        """The part of a crop that some of its words take up."""
        cell = self.cells[words[0]]
        left = self.level_boxes[bisect_left(self.cells, cell)][0]
        return self.crops[cell][:, self.level_boxes[words[0]][0] - left : self.level_boxes[words[-1]][2] - left]
