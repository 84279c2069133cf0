"""From a table's lines to its rows of cells."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tabproof.extract.page import ILLEGIBLE, Text, joined
from tabproof.extract.readers import SURE
from tabproof.geometry.pieces import in_lines
from tabproof.geometry.scale import ALIGNED, BESIDE, INDENT, MARGIN, MOST
from tabproof.geometry.texts import DITTO, DOTS, IN_A_CELL, SIGNS
from tabproof.structure.dittos import Dittos
from tabproof.structure.doubts import Cause, Doubt
from tabproof.structure.lines import BlockLines, Line
from tabproof.structure.notation import notations_of, with_notation
from tabproof.structure.table import ACROSS, Cell, Column, Part, Role, Row, run_together
from tabproof.wording import CUT

_NAME = re.compile(r"[^\W\d]{2}|\d\d|^[A-Z]\W*$")  # anything less is a speck
_LEADERS = re.compile(r"(?<=[^.\s])(?:\s*[.…·_]){2,}$|^(?:[.…·]\s*){3,}(?=[^\W\d])|(?: [-.])+$")
_UNNUMBERED = Part("", 0, 0)  # until the page's tables are known


def rows_of(
    blocks: list[BlockLines], columns: list[Column], contents: Sequence[Text], is_delimited: bool
) -> tuple[list[Row], list[Column], np.ndarray, np.ndarray]:
    """Return the rows, the columns with their notation, the positions of the pieces used, and the rows' levels."""
    with_values = {line for block in blocks for line in block.rows}
    body = _Body(blocks[0], columns, contents, with_values, is_delimited)
    rows = [body.row(at) for at in range(len(body.lines))]
    used = [at for line in body.lines for at in line.members]
    return rows, _weighed(rows, columns), np.array(used, dtype=int), np.array([line.level for line in body.lines])


@dataclass
class _Body:
    block: BlockLines  # any, for what all blocks share
    columns: list[Column]
    contents: Sequence[Text]
    with_values: set[Line]
    is_delimited: bool

    @cached_property
    def lines(self) -> list[Line]:
        """Dashes without a label are the rules of a sum. Words alone under the last row are not the table's."""
        pieces = self.block.pieces
        is_text = pieces.is_words | pieces.is_figures | self.is_delimited
        lines = [line for line in self.block.lines if line in self.with_values or is_text[line.members].any()]
        while lines and lines[-1] not in self.with_values:
            if len(lines[-1].cells) > 1 or pieces.is_figures[lines[-1].members].all():
                break
            lines.pop()
        return lines

    @cached_property
    def margins(self) -> dict[int, float]:
        """Where most cells of each column begin."""
        lefts = defaultdict(list)
        for line in self.with_values:
            for column, members in line.cells.items():
                lefts[column].append(self.block.pieces.left[members[0]])
        return {column: float(np.median(starts)) for column, starts in lefts.items()}

    @cached_property
    def dittos(self) -> dict[int, Dittos]:
        return defaultdict(lambda: Dittos(self.block.pieces, self.contents, self.block.size))

    def row(self, at: int) -> Row:
        line = self.lines[at]
        is_group = at + 1 < len(self.lines) and self._is_a_name(line) and not self._is_an_empty_row(at)
        cells = {column: self._cell(at, column, is_group) for column in sorted(line.cells)}
        if is_group and len(cells) == 1:
            cells = self._among_the_labels(cells, line)
        above, last_value = self.lines[max(at - 1, 0)], (self.block.values or [0])[-1]
        return Row(cells, is_group, self.block.is_ruled_between(above, line, last_value))

    def _is_a_name(self, line: Line) -> bool:
        """Words alone, but not those of a remark, nor a label that only lacks its numbers, as its line number shows."""
        roles = [self.columns[at].role for at in line.cells]
        if line in self.with_values or roles.count(Role.VALUE) > 1 or {Role.LINE_NUMBER, Role.REMARK} & set(roles):
            return False
        return bool(_NAME.search(" ".join(self.block.pieces.texts[line.members])))

    @cached_property
    def _is_sparse(self) -> bool:
        """Whether so many places are blank that a whole row may be."""
        pieces, values = self.block.pieces, self.block.values
        filled = [pieces.is_figures[line.cells.get(at, [])].any() for line in self.with_values for at in values]
        return len(values) > 2 and bool(np.mean(filled) < MOST)

    def _is_an_empty_row(self, at: int) -> bool:
        """A label that is set just like those around it heads nothing, if the table is sparse or begins with a row."""
        around = self.lines[max(at - 1, 0) : at + 2]
        column, *others = self.lines[at].cells
        has_other_text = any(self.columns[other].role is not Role.LABEL or not self._is_sparse for other in others)
        is_among_labels = all(column in line.cells for line in around)
        if has_other_text or self.is_delimited or not (at or self._is_sparse) or not is_among_labels:
            return False
        pieces, size = self.block.pieces, self.block.size
        texts = [self._content(line.cells[column]).text for line in around]
        is_flush = np.ptp([pieces.left[line.cells[column]].min() for line in around]) < INDENT * size
        is_in_step = np.abs(np.diff([line.level for line in around]) - self.block.pitch).max() < ALIGNED * size
        is_wrapped = any(len(line.cells[column]) > 1 for line in around)
        is_alike = len({(text.isupper(), text[:1].isupper(), text.endswith((":", "—"))) for text in texts}) == 1
        labels = [line.text(pieces, column) for line in self.with_values]
        are_groups_needed = len(set(labels)) < len(labels) or not (self.lines[0] in self.with_values or self._is_sparse)
        is_in_step |= self._is_sparse and is_wrapped
        return bool(is_flush and is_in_step and is_alike and not are_groups_needed)

    def _cell(self, row: int, column: int, is_group: bool) -> Cell:
        pieces, edges, size, line = self.block.pieces, self.block.edges, self.block.size, self.lines[row]
        members = line.cells[column]
        if self.columns[column].role is Role.VALUE and len(members) > 1 and pieces.is_figures[members].any():
            members = [at for at in members if not self._is_a_loose_ditto(at, members)]
        cell = Cell(self._content(members), _UNNUMBERED, row, column)
        if self.columns[column].role is Role.VALUE:
            if not pieces.is_words[members[0]]:
                return cell
            reach = pieces.right[members].max() + (0 if IN_A_CELL.fullmatch(cell.content.text) else BESIDE * size)
            span = int((edges[column + 1 :, 0] < reach).sum()) + 1
            return cell._replace(span=min([span, *(at - column for at in line.cells if at > column)]))
        text = cell.content.text if self.is_delimited else _without_leaders(cell.content.text)
        first = min(members, key=lambda at: (round(pieces.y[at] / size), pieces.left[at]))
        return cell._replace(
            content=cell.content._replace(text=text),
            doubt=Doubt(Cause.WRAPPED_LINE, line.open_texts[column]).remark if column in line.open_texts else "",
            indent=(pieces.left[first] - self.margins.get(column, edges[column, 0])) / size,
            spelled_out="" if is_group else _without_leaders(self.dittos[column].spelled_out(members, text)),
        )

    def _is_a_loose_ditto(self, at: int, members: list[int]) -> bool:
        """Beside a number it repeats some word. Close after one, it is inches or seconds."""
        pieces = self.block.pieces
        gaps = pieces.left[at] - pieces.right[members]
        return bool(DITTO.fullmatch(pieces.texts[at])) and not (np.abs(gaps) < self.block.size / 2).any()

    def _content(self, members: list[int]) -> Text:
        """Dots are a cell's mark where it holds nothing else. Beside other text they are leaders."""
        if len(members) == 1:
            return self.contents[members[0]]
        kept = [at for at in members if not _is_leader_or_dirt(self.contents[at])] or members
        lines = [joined([self.contents[at] for at in line]) for line in in_lines(self.block.pieces, np.array(kept))]
        return joined(lines)._replace(text=run_together(_without_leaders(each.text) for each in lines) or lines[0].text)

    def _among_the_labels(self, cells: dict[int, Cell], line: Line) -> dict[int, Cell]:
        """A group's name that is centred over the values goes to the first column of labels in its block."""
        ((column, cell),) = cells.items()
        on_line, edges, slack = self.block.pieces[np.array(line.members)], self.block.edges, MARGIN * self.block.size
        labels = [at for at in range(column + 1) if self.columns[at].role is Role.LABEL]
        values = [
            at for at, each in enumerate(self.columns) if each.role is Role.VALUE and at > max(labels, default=-1)
        ]
        is_flush = on_line.left.min() < edges[0, 0] + slack
        if is_flush or not values or (column in labels and on_line.x.mean() < edges[values[0], 0] - slack):
            return cells
        first = next((at for at in reversed(labels) if at - 1 not in labels), 0)
        return {first: cell._replace(span=1, indent=ACROSS)}


def _without_leaders(text: str) -> str:
    return _LEADERS.sub("", text) or text


def _is_leader_or_dirt(content: Text) -> bool:
    text, is_unsure = content.text, content.confidence is not None and content.confidence < SURE
    has_meaning = text in {*SIGNS, ILLEGIBLE, CUT} or any(map(str.isalnum, text)) or DITTO.fullmatch(text)
    return bool(DOTS.fullmatch(text)) or (is_unsure and not has_meaning)


def _weighed(rows: list[Row], columns: list[Column]) -> list[Column]:
    """Weigh each cell's readings by the notation of its column, and give the columns their notation."""
    data = [(at, row) for at, row in enumerate(rows) if not row.is_group]
    body = {(at, column): cell.content for at, row in data for column, cell in row.cells.items()}
    notations = notations_of(
        [[row.cells[at].content for _, row in data if at in row.cells] for at in range(len(columns))]
    )
    for (at, column), content in with_notation(body, notations).items():
        rows[at].cells[column] = rows[at].cells[column]._replace(content=content)
    return [
        column._replace(marks=notation.marks, doubt=notation.doubt if notation.open_example else "")
        for column, notation in zip(columns, notations, strict=True)
    ]
