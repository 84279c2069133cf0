"""Which lines are one row, as those of a wrapped label are, and which stand alone to name a group."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from tabproof.arrays import components, groups
from tabproof.geometry.pieces import Pieces
from tabproof.geometry.scale import ALIGNED, FEW, INDENT, LINE_SPACING, MARGIN
from tabproof.geometry.texts import DITTO, IN_A_CELL, OPEN_END, YEAR
from tabproof.structure.lines import BlockLines, Line

# The evidence that two lines are one cell is added up from these, and must be ENOUGH.
_SLIGHT, _SOME, _ENOUGH, _STRONG, _CERTAIN = 0.5, 1.5, 2, 3, 6
# In heights of a figure:
_NEARLY_LEVEL, _HALF_A_LINE, _ROOM, _LONG = 0.85, 1.4, 2, 12
_CLOSE = 1  # evidence that is nearer to the other choice leaves both rows in doubt
_TIGHT, _LOOSE = 0.88, 1.2  # of the usual distance between rows
_LONGEST_RECORD, _FEWEST_HANGING = 6, 4  # lines


def unwrap(block: BlockLines) -> None:
    """Move each further line of a cell to the line of its row."""
    if block.words and block.words[0] + 1 < block.values[0]:
        _raise_centred(block, block.words[0])
    if len(block.words) > 1 and block.words[1] < block.values[0]:
        _gather_records(block, *block.words[:2])
    if len(block.rows) < len(block.lines):
        for column in block.words[:1]:
            _raise_braced(block, column)
        widest_first = sorted(block.words, key=lambda column: -np.ptp(block.edges[column]))
        for column in (*widest_first, *block.values):
            _Column(block, column).unwrap()


def _raise_braced(block: BlockLines, column: int) -> None:
    """A name that stands left of two labels, and between their lines, heads them as a group."""
    lines, pieces = block.lines, block.pieces
    for at in range(1, len(lines) - 1):
        upper, name, lower = lines[at - 1 : at + 2]
        if name in block.row_set or name.cells.keys() != {column} or not {upper, lower} <= block.row_set:
            continue
        labels = [each.cells.get(column, each.members)[0] for each in (upper, lower)]
        is_squeezed = lower.level - upper.level < 2 * _HALF_A_LINE * block.size
        is_labelled = all(any(at in each.cells for at in block.words) for each in (upper, lower))
        if is_squeezed and is_labelled and pieces.left[labels].min() > pieces.right[name.members].max():
            name.level = upper.level - LINE_SPACING * block.size
            lines[at - 1 : at + 1] = name, upper


def _raise_centred(block: BlockLines, column: int) -> None:
    """If the first row lacks its outer label, each such label is centred on its rows. Move it to the first."""
    rows, labelled = block.rows, [line for line in block.lines if column in line.cells]
    if len(rows) < 2 or not labelled or labelled[0].level < rows[0].level + ALIGNED * block.size:
        return
    levels, start, moves = np.array([row.level for row in rows]), 0, []
    while labelled and start < len(rows):
        # A label of several lines is centred as a whole.
        options = [(count, _last_row_around(block, labelled[:count], column, levels, start)) for count in (1, 2, 3)]
        fitting = [
            (count, end)
            for count, end in options[: len(labelled)]
            if end is not None and all(line.level > levels[end] + block.size / 2 for line in labelled[count:][:1])
        ]
        if not fitting:
            return
        count, end = fitting[0]
        moves += [(rows[start], line) for line in labelled[:count] if line is not rows[start]]
        labelled, start = labelled[count:], end + 1
    if start >= len(rows) - 1:  # a total may follow
        for first, line in moves:
            first.take(line, column)


def _last_row_around(block: BlockLines, label: list[Line], column: int, levels: np.ndarray, start: int) -> int | None:
    """Return the row that is as far under a label as the `start` is above it, if there is one."""
    middle = np.mean([block.pieces.y[line.cells[column]].mean() for line in label])
    misses = np.abs((levels[start] + levels[start:]) / 2 - middle)
    return start + int(misses.argmin()) if misses.min() < block.size else None


def _gather_records(block: BlockLines, column: int, key: int) -> None:
    """Where the second labels come in rounds, as `Count` and `Share` do, the first may stand on any lines of one."""
    keys = [line.text(block.pieces, key) for line in block.rows]
    length = keys.index(keys[0], 1) if keys and keys[0] in keys[1:] else 0
    if not 1 < length <= _LONGEST_RECORD or all(column in line.cells for line in block.rows):
        return
    starts = [at for at in range(len(keys)) if keys[at : at + length] == keys[:length]]
    if len(set(keys[:length])) < length or len(starts) < 2 or len(starts) * length * 2 <= len(keys):
        return
    for start in starts:
        first, last = block.rows[start], block.rows[start + length - 1]
        for line in block.lines[block.lines.index(first) + 1 : block.lines.index(last) + 1]:
            if column in line.cells:
                first.take(line, column)


@dataclass
class _Column:
    block: BlockLines
    at: int

    @cached_property
    def lines(self) -> list[Line]:
        return [line for line in self.block.lines if self.at in line.cells or line in self.block.row_set]

    def unwrap(self) -> None:
        """Lines with enough evidence make a chain. One that links two rows breaks at its weakest."""
        lines, rows = self.lines, self.block.row_set
        evidence = np.array([self._evidence(at) for at in range(len(lines) - 1)], dtype=float)
        margins = np.abs(evidence - _ENOUGH + _SLIGHT / 2)
        for start, end in pairwise(at for at, line in enumerate(lines) if line in rows):
            weakest, *others = start + np.argsort(evidence[start:end], kind="stable")
            if others and evidence[weakest] >= _ENOUGH:
                margins[[weakest, others[0]]] = evidence[others[0]] - evidence[weakest]
            evidence[weakest] = -np.inf
        for at in np.flatnonzero(margins < _CLOSE).tolist() if self.at in self.block.words else ():
            upper, lower = lines[at : at + 2]
            text = (upper if lower in rows else lower).text(self.block.pieces, self.at)
            goes_on = evidence[at] >= _ENOUGH and lower.text(self.block.pieces, self.at)[:1].islower()
            for row in () if goes_on else {upper, lower} & rows:
                row.open_texts[self.at] = text
        links = np.flatnonzero(evidence >= _ENOUGH)
        for chain in groups(components(len(lines), np.column_stack([links, links + 1]))) if len(links) else ():
            wrapped = [lines[at] for at in chain]
            home = next((line for line in wrapped if line in rows), wrapped[0])
            for line in (line for line in wrapped if line is not home):
                home.take(line, self.at)
                if self.at in self.block.words:  # a row's other labels may stand on any of its lines
                    for column in sorted(line.cells.keys() - home.cells.keys() - set(self.block.values)):
                        home.take(line, column)

    def _evidence(self, at: int) -> float:
        """That a line and the next belong to one cell."""
        block, (upper, lower) = self.block, self.lines[at : at + 2]
        step = lower.level - upper.level
        if self._hanging_lines & {upper, lower} and not block.is_ruled and step <= _LOOSE * block.pitch:
            return _CERTAIN if lower in self._hanging_lines and self.at in upper.cells else -_CERTAIN
        if {upper, lower} <= block.row_set or block.is_ruled_between(upper, lower, self.at):
            return -np.inf
        if block.is_ruled and self._rows_between_rules(at) <= 1:
            return _CERTAIN
        if step > LINE_SPACING * block.size:
            return -np.inf
        if self.at not in upper.cells or self.at not in lower.cells:
            is_level = step < _NEARLY_LEVEL * block.size or self._is_midway(at + (self.at in upper.cells))
            return 2 * _CERTAIN - step / block.size if is_level else -np.inf
        above, below = (block.pieces[np.array(line.cells[self.at])] for line in (upper, lower))
        if self.at in block.values:
            return _ENOUGH if self._goes_on_a_value(upper, above, below) else 0
        text = " ".join(below.texts)
        is_a_name = text.endswith(":") or YEAR.fullmatch(text) or not below.is_words.any()
        if self.at != block.words[0] and upper in block.row_set and not is_a_name:
            return _STRONG if step < _TIGHT * block.pitch else _ENOUGH  # only the first column names groups in words
        by_spacing = (
            _ENOUGH if step < _TIGHT * block.pitch else -_ENOUGH - _SLIGHT if step > _LOOSE * block.pitch else 0
        )
        return (
            self._by_wording(" ".join(above.texts), text)
            + by_spacing
            + self._by_room(above, below)
            + self._by_indent(at)
        )

    @cached_property
    def _hanging_lines(self) -> set[Line]:
        """The further lines of labels, if most other lines are indented a little while the rows are not."""
        block, lines = self.block, [line for line in self.lines if self.at in line.cells]
        if self.at not in block.words[:1] or block.row_set.isdisjoint(lines):
            return set()
        lefts = np.array([block.pieces.left[line.cells[self.at]].min() for line in lines]) / block.size
        is_row = np.array([line in block.row_set for line in lines])
        indents = lefts - np.median(lefts[is_row])
        is_hanging = ~is_row & (indents > INDENT) & (indents < MARGIN)
        is_hanging[0] = False
        are_many = is_hanging.sum() >= max(_FEWEST_HANGING, (~is_row).sum() * 2 / 3)
        if not are_many or np.mean(indents[is_row] > INDENT) > FEW / 2:
            return set()
        return {line for line, hangs in zip(lines, is_hanging.tolist(), strict=True) if hangs}

    def _rows_between_rules(self, at: int) -> int:
        count = int(self.lines[at] in self.block.row_set)
        for run in (self.lines[at::-1], self.lines[at:]):
            for one, other in pairwise(run):
                if count > 1 or self.block.is_ruled_between(one, other, self.at):
                    break
                count += other in self.block.row_set
        return count

    def _is_midway(self, row: int) -> bool:
        """Numbers may stand level with the middle of a label of two lines."""
        around = [line for line in self.lines[max(row - 1, 0) : row + 2] if line not in self.block.row_set]
        steps = [abs(line.level - self.lines[row].level) for line in around]
        return len(steps) == 2 and max(steps) < min(_HALF_A_LINE * self.block.size, 1.5 * min(steps))

    def _goes_on_a_value(self, upper: Line, above: Pieces, below: Pieces) -> bool:
        is_narrow = (below.overlaps(*self.block.edges.T) > 0).sum() == 1
        is_its_note = upper in self.block.row_set and (below.match(IN_A_CELL).all() or below.texts[0][:1].islower())
        return bool(is_narrow and (is_its_note or (above + below).is_words.all()))

    def _by_wording(self, upper: str, lower: str) -> float:
        is_name = upper.endswith((":", "—", ":-")) or not any(map(str.isalpha, upper))
        is_an_argument = self._labels_are_numbers and not any(map(str.isalpha, lower))
        if is_name or is_an_argument or DITTO.fullmatch(lower.split()[0]) or YEAR.fullmatch(lower):
            return -_CERTAIN
        evidence = 0.0
        if upper.endswith("-"):  # before a capital it is likelier to be a dash, which ends a group's name
            evidence += _STRONG + _ENOUGH if lower[:1].islower() or lower[:2].isupper() else -_SLIGHT
        elif OPEN_END.fullmatch(upper):
            evidence += _STRONG
        if lower[:1].isupper() and self._counts[lower] > 1:  # it is a label by itself, in other groups too
            evidence -= _STRONG
        if upper.count("(") > upper.count(")") or lower.startswith("("):
            evidence += _STRONG
        if lower[:1].islower() and not self._labels_begin_small:
            evidence += _STRONG
        if upper.isupper() and len(upper) > 3 and not lower.isupper():
            evidence -= _ENOUGH
        return evidence

    @cached_property
    def _counts(self) -> Counter[str]:
        return Counter(line.text(self.block.pieces, self.at) for line in self.block.rows)

    @cached_property
    def _labels_are_numbers(self) -> bool:
        return sum(count for text, count in self._counts.items() if text[:1].isalpha()) * 2 < self._counts.total()

    @cached_property
    def _labels_begin_small(self) -> bool:
        """Judged by those that surely begin on their own line."""
        texts = [lower.text(self.block.pieces, self.at) for _, lower in self.block.neighbours]
        texts = [text for text in texts if text and not DITTO.fullmatch(text)]
        return sum(text[0].islower() for text in texts) * 2 > len(texts)

    def _by_room(self, above: Pieces, below: Pieces) -> float:
        """A line is wrapped because the next word would not fit."""
        text, size = below.texts[0], self.block.size
        next_word = (below.right[0] - below.left[0]) * (len(text.split()[0]) + 1) / len(text)
        room = self.block.edges[self.at, 1] - above.right.max() - next_word
        if room >= 0:
            return -_ENOUGH - _SLIGHT if room > _ROOM * size else 0
        return _SOME if above.right.max() - above.left.min() > _LONG * size else _SLIGHT

    def _by_indent(self, at: int) -> float:
        """A wrapped line hangs alone, while the members of a group are indented alike."""
        next_lines = [line for line in self.lines[at : at + 3] if self.at in line.cells]
        lefts = [self.block.pieces.left[line.cells[self.at]].min() for line in next_lines]
        shift, next_shift, *_ = [*np.diff(lefts) / self.block.size, -np.inf]
        if shift < -INDENT:
            return -_ENOUGH
        if shift < INDENT:
            return -_ENOUGH if next_lines[1] not in self.block.row_set and next_shift > INDENT else 0
        if next_shift < -INDENT:
            return _SOME
        return -_ENOUGH if next_lines[2] in self.block.row_set else 0
