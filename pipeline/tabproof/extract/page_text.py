"""The words of one page, with their boxes."""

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
        if not len(inside) or not self.crops:
            return None
        cell = self.cells[inside[0]]
        if all(self.cells[at] == cell for at in inside) and self.cells.count(cell) == len(inside):
            return self.crops[cell]
        if len({self.cells[at] for at in inside}) > 1:
            return None
        level = np.array(self.level_boxes)
        left = level[self.cells.index(cell), 0]
        return self.crops[cell][:, max(level[inside[0], 0] - left, 0) : max(level[inside[-1], 2] - left, 1)]
