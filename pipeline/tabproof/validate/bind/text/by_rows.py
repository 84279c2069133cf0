"""Place text that runs by rows: plant the seeds, grow each run line by line, then fill the gaps in each line."""

from collections import defaultdict, deque
from itertools import pairwise
from math import isnan

import numpy as np

from tabproof.spec.expectation import Expectation
from tabproof.validate.bind.text.align import AGREES, RESEMBLES, Match, align
from tabproof.validate.bind.text.seeds import Run, undisputed
from tabproof.validate.layout import Layout
from tabproof.validate.stream import Row, Stream

_REACH = 8  # lines that a run may skip: some engines transcribe a page a few lines of one block at a time
_SAME_PAGE = 60  # lines within which a row cannot be printed twice
_LOST_ROWS = 3
# How much of a perfect fit a row needs. The better its neighbours fix its place, the less.
_ENCLOSED, _BESIDE, _NEXT_LINE, _FURTHER = 0.0, 0.3, 0.45, 0.6
_DIGITS_PER_FIT = 5  # and as many matched digits, for each part of that
_CLEAR_FIT = 0.8  # beyond this, no other argument is worth trying


class RowPlacer:
    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.on_line: dict[int, list[Row]] = defaultdict(list)
        self.ranks_of: dict[tuple[Layout, int, float], list[int]] = defaultdict(list)
        self.block_length: dict[Layout, float] = {}

    def place(self, runs: list[Run]) -> list[Row]:
        runs = undisputed(self.stream, runs)
        # The run of a column outweighs a row that only mostly agrees, which may be a neighbour with a misread argument.
        for grade in range(3):
            self._grow([row for run in runs for row in self._plant(run, grade)])
        self._grow([row for line in sorted(self.on_line) for row in self._beside(line)])
        self._grow([row for rows in self.on_line.values() for row in rows], enclosed=True)
        for line, neighbours in self.on_line.items():
            self._fill(line, neighbours)
        return [row for line in sorted(self.on_line) for row in self.on_line[line]]

    def _plant(self, run: Run, grade: int) -> list[Row]:
        stream, rows = self.stream, []
        for seed in run.seeds:
            if seed.grade != grade:
                continue
            low, high = min(seed.tokens.values()), max(seed.tokens.values())
            beside = any((r.layout, r.section) == (run.layout, run.section) for r in self.on_line.get(seed.line, ()))
            row = Row(run.layout, run.section, seed.argument, seed.line, stride=run.stride, known_index=seed.step)
            if stream.taken[low : high + 1].any() or self._placed_near(row, 3) or (grade == 2 and not beside):
                continue
            # A few cells of a wide row, on a line full of numbers that fit nothing, agree by chance.
            if len(seed.tokens) * 3 < min(len(run.layout.slots), stream.numeric[stream.on_line(seed.line)].sum()):
                continue
            rows.append(self._add(row, [Match(slot, stream.piece(t), AGREES) for slot, t in seed.tokens.items()]))
        return rows

    def _add(self, row: Row, matches: list[Match]) -> Row:
        for match in matches:
            self.stream.give(row, match.slot, match.piece)
        # What lies between a row's cells is its own, so that no other row reaches into it.
        self.stream.taken[matches[0].piece.first : matches[-1].piece.last + 1] = True
        self.on_line[row.line].append(row)
        self.ranks_of[row.layout, row.section, row.index].append(int(self.stream.rank[row.line]))
        return row

    def _placed_near(self, row: Row, lines: int) -> bool:
        rank = self.stream.rank[row.line]
        return any(abs(rank - at) <= lines for at in self.ranks_of.get((row.layout, row.section, row.index), ()))

    def _grow(self, rows: list[Row], enclosed: bool = False) -> None:
        waiting = deque(rows)
        while waiting:
            row = waiting.popleft()
            for direction in (1, -1):
                if grown := self._next_row(row, direction, enclosed):
                    waiting.append(grown)

    def _next_row(self, row: Row, direction: int, enclosed: bool) -> Row | None:
        """The row that continues a run downwards or upwards. With `enclosed`, position alone may place it."""
        layout, rank = row.layout, int(self.stream.rank[row.line])
        if layout.regular:
            step = row.stride * direction
            for at in self.ranks_of.get((layout, row.section, row.index + step), ()):
                if 0 < (at - rank) * direction <= _REACH:
                    return None
            indexes = [row.index + step * count for count in range(1, _REACH + 1)]
            ranks = [self.ranks_of.get((layout, row.section, index), ()) for index in indexes]
            if enclosed and not any(rank + direction * (n + 1) in at for n, at in enumerate(ranks)):
                return None
            ahead = [layout.argument_of(row.section, index) for index in indexes]
        for distance in range(1, 2 if enclosed else _REACH + 1):
            line = self.stream.by_rank.get(rank + direction * distance)
            if line is None:
                return None
            if layout.regular:
                arguments = [each for each in ahead[: 1 if enclosed else distance + _LOST_ROWS] if not isnan(each)]
            elif distance > 2 or self._holds_neighbour(row, line):
                return None
            else:
                beyond = self._beyond(row, rank + direction * distance, direction)
                if enclosed and beyond is None:
                    return None
                arguments = self._free_arguments(row, line, direction, beyond)
            least = _ENCLOSED if enclosed else _NEXT_LINE if distance == 1 else _FURTHER
            if grown := arguments and self._best_on_line(row, line, arguments, least):
                return grown
        return None

    def _beside(self, line: int) -> list[Row]:
        """Rows of a block that has lost its arguments. Blocks are equally long, so two imply the third."""
        row = self.on_line[line][0]
        same = [
            other.argument for other in self.on_line[line] if (other.layout, other.section) == (row.layout, row.section)
        ]
        if not row.layout.regular or not self.stream.free_spans(line):
            return []
        indexes = np.sort([row.layout.index_of(row.section, argument) for argument in same])
        if len(same) > 1:
            self.block_length[row.layout] = np.diff(indexes).min()
        length = self.block_length.get(row.layout, np.nan)
        arguments = row.layout.argument_at(
            row.section, [indexes[0] - length, indexes[-1] + length, indexes[0] + length // 2]
        )
        best = self._best_on_line(row, line, arguments[~np.isnan(arguments)].tolist(), _BESIDE)
        return [best] if best else []

    def _holds_neighbour(self, row: Row, line: int) -> bool:
        """Whether the line already has as many rows of this section as the row's own line."""
        counts = [
            sum((other.layout, other.section) == (row.layout, row.section) for other in self.on_line.get(each, ()))
            for each in (line, row.line)
        ]
        return counts[0] >= counts[1]

    def _beyond(self, row: Row, rank: int, direction: int) -> float | None:
        """The nearest argument that is placed just past a line, in the direction of the run."""
        later = [
            other.argument
            for step in (1, 2, 3)
            for other in self.on_line.get(self.stream.by_rank.get(rank + step * direction, -1), ())
            if (other.layout, other.section) == (row.layout, row.section)
            and (other.argument - row.argument) * row.stride * direction > 0
        ]
        return min(later, key=lambda argument: abs(argument - row.argument), default=None)

    def _free_arguments(self, row: Row, line: int, direction: int, beyond: float | None) -> list[float]:
        """Arguments for a line: numbers on it that keep the run's order, and the one that most of its numbers fit."""
        stream, layout, way = self.stream, row.layout, row.stride * direction
        tokens = [token for span in stream.free_spans(line) for token in span if stream.kind[token] == "number"]
        if not tokens:
            return []
        values = stream.value[tokens]
        size = abs(row.argument) or 1
        far = beyond if beyond is not None else row.argument + way * (size if way * row.argument < 0 else 2 * size)
        read = values[((values - row.argument) * way > 0) & ((far - values) * way >= 0)]
        read = read[~np.isnan(layout.index(row.section, read))][:3]
        if len(read) and self._votes(row, read, tokens).max() > _CLEAR_FIT * len(layout.checks):
            return read.tolist()
        others = layout.between(row.section, row.argument, far)
        if not len(others):
            return read.tolist()
        votes = self._votes(row, others, tokens)
        return [*read.tolist(), *([float(others[votes.argmax()])] if votes.max() >= 2 else [])]

    def _votes(self, row: Row, arguments: np.ndarray, tokens: list[int]) -> np.ndarray:
        """For each argument in the row's section, how many of its checks some token agrees with."""
        stream, layout = self.stream, row.layout
        wanted = layout.expect(row.section, arguments).at_face_value()[:, layout.checks, None]
        return wanted.accepts(stream.value[tokens], stream.shown[tokens], stream.bare[tokens]).any(axis=2).sum(axis=1)

    def _best_on_line(self, row: Row, line: int, arguments: list[float], least: float) -> Row | None:
        """Place the argument that fits a free stretch of the line best, if it scores `least` of a perfect fit."""
        stream, layout = self.stream, row.layout
        best: tuple[float, Row, list[Match]] | None = None
        for span in self._spans(layout, line, arguments):
            count = int(stream.numeric[span].sum())
            room = min(max(count, 2, layout.required / 2), len(layout.slots))
            for order, argument in enumerate(arguments):
                candidate = Row(layout, row.section, argument, line, stride=row.stride)
                if self._placed_near(candidate, _SAME_PAGE if order else _REACH):
                    continue
                wanted = layout.expect_row(row.section, argument)
                matches = align(stream, span, wanted, (True, True), least > _ENCLOSED and not layout.measured)
                if layout.measured and layout.checks:  # now that the inputs are known, so are the formulas' values
                    readings = np.full((1, len(layout.slots)), np.nan)
                    readings[0, [match.slot for match in matches]] = [match.piece.number.value for match in matches]
                    wanted = layout.expect(row.section, [argument], layout.meant(readings)).at_face_value()[0]
                    matches = align(stream, span, wanted, (True, True))
                as_read = any(match.slot == layout.key and match.score >= AGREES for match in matches)
                # An argument that had to be solved for was chosen to fit, so it must fit clearly better.
                handicap = 0.02 * order + (0 if layout.regular or as_read else 0.3)
                share = sum(max(match.score, 0) for match in matches) / room - handicap
                if (
                    share >= least
                    and (best is None or share > best[0])
                    and _vouched(layout, wanted, matches, room, least)
                ):
                    best = (share, candidate, matches)
                if share > _CLEAR_FIT and not layout.measured:
                    break
        if best is None:
            return None
        _, candidate, matches = best
        return self._add(candidate, [match for match in matches if match.score >= RESEMBLES] or matches)

    def _spans(self, layout: Layout, line: int, arguments: list[float]) -> list[list[int]]:
        """The free stretches of a line. Measured cells fit anywhere, so each argument on it starts a stretch too."""
        spans = self.stream.free_spans(line)
        if not layout.measured or layout.key:
            return spans
        return spans + [
            span[at:] for span in spans for at in range(1, len(span)) if self.stream.value[span[at]] in arguments
        ]

    def _fill(self, line: int, rows: list[Row]) -> None:
        """Give the slots that are still empty to the tokens between their neighbours."""
        stream = self.stream
        rows.sort(key=lambda row: min(piece.first for piece in row.cells.values()))
        slots = [(row, slot) for row in rows for slot in range(len(row.layout.slots))]
        anchors = [at for at, (row, slot) in enumerate(slots) if slot in row.cells]
        if len(anchors) == len(slots):
            return
        tokens = stream.on_line(line)
        stream.taken[tokens.start : tokens.stop] = False
        for row in rows:
            for slot, piece in row.cells.items():
                stream.give(row, slot, piece)
        wanted = Expectation.join([row.layout.expect_row(row.section, row.argument) for row in rows])
        for left, right in pairwise([-1, *anchors, len(slots)]):
            low = slots[left][0].cells[slots[left][1]].last + 1 if left >= 0 else tokens.start
            high = slots[right][0].cells[slots[right][1]].first if right < len(slots) else tokens.stop
            between = list(range(low, high))
            for match in align(stream, between, wanted[left + 1 : right], (left < 0, right == len(slots))):
                stream.give(*slots[left + 1 + match.slot], match.piece)


def _vouched(layout: Layout, wanted: Expectation, matches: list[Match], room: float, least: float) -> bool:
    """Resemblance is cheap, so a row needs cells that agree outright, unless its neighbours enclose it."""
    agreeing = [match for match in matches if match.score >= AGREES]
    if layout.regular and (least == _ENCLOSED or len(agreeing) > 2):
        return bool(matches)
    numbers = [(match.slot, match.piece.number) for match in agreeing]
    digits = sum(wanted[slot].evidence(np.float64(n.value), n.decimals) for slot, n in numbers)
    if not layout.regular:
        vouchers = sum(match.slot != layout.key for match in agreeing)
        if vouchers == len(agreeing):  # the argument was solved for, which alone makes small numbers fit
            return vouchers * 2 >= room - 1 and digits >= least * _DIGITS_PER_FIT
        return vouchers * 2 >= room - 1 or least == _ENCLOSED or vouchers > 2
    alike = sum(RESEMBLES + 0.05 < match.score < AGREES for match in matches)
    return bool(agreeing) and digits + 0.7 * alike >= least * _DIGITS_PER_FIT
