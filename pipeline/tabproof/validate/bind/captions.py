"""Check captions and column heads against the rows that they belong to. The rows have the last word."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from math import isnan

import numpy as np
from rapidfuzz.distance import Levenshtein

from tabproof.frames import Note
from tabproof.spec import Spec
from tabproof.spec.model import PAGE_RANGE, SECTION_RANGE, Caption
from tabproof.validate.bind import Binding
from tabproof.validate.layout import Layout
from tabproof.validate.stream import Row, Stream
from tabproof.wording import plain

_NEAR = 60  # lines between a caption and its table
_HEAD_LINES = 14
_LOST_LINES = 3


class CaptionCheck:
    def __init__(self, spec: Spec, stream: Stream, binding: Binding) -> None:
        self.spec, self.stream, self.binding = spec, stream, binding
        self.rows: dict[int, list[Row]] = defaultdict(list)
        for row in (row for row in binding.rows if row.total is None):
            self.rows[row.line].append(row)
        self.lines = sorted(self.rows)
        self.lost: list[Row] = []  # rows at the edge of a page that only its caption still tells of
        self.stated: dict[tuple[Layout, int], dict[str, float]] = defaultdict(dict)  # each section's range

    @cached_property
    def _arguments(self) -> dict[tuple[Layout, int], list[float]]:
        """Of each section, in order."""
        by_section = defaultdict(set)
        for row in (row for rows in self.rows.values() for row in rows):
            by_section[row.layout, row.section].add(row.argument)
        return {section: sorted(values) for section, values in by_section.items()}

    def notes(self) -> list[Note]:
        notes = list(self._heads())
        for name, table in self.spec.tables.items():
            for caption in (caption for caption in table.captions if caption.text in self.binding.captions):
                notes += self._caption(name, caption)
        return notes

    def _caption(self, table: str, caption: Caption) -> Iterator[Note]:
        for hit in self.binding.captions[caption.text]:
            at = bisect_left(self.lines, hit.line) - caption.below
            if not 0 <= at < len(self.lines):
                continue
            line = self.lines[at]
            rows = [row for row in self.rows[line] if row.layout.name == table]
            if not rows or abs(line - hit.line) > _NEAR or self.stream.source[line] != self.stream.source[hit.line]:
                continue
            for name, text in hit.numbers.items():
                number = self.stream.parser.parse(text)
                if name in SECTION_RANGE:
                    yield from self._section_range(hit.line, rows[0], name, text)
                    continue
                if name in PAGE_RANGE:
                    options = self._ends(at, rows[0], name, -1 if caption.below else 1, number.value)
                else:
                    options = [float(np.ravel(r.layout.scope(r.section, [r.argument])[name])[0]) for r in rows]
                exact = name in PAGE_RANGE or name in rows[0].layout.table.sections
                reach = 1e-9 if exact else 10.0**-number.decimals * 0.5001
                if not any(abs(number.value - option) <= reach for option in options):
                    expected = (
                        options[0] if exact or isnan(number.value) else round(options[0], max(number.decimals, 0) + 1)
                    )
                    what = f"the page's {name} row" if name in PAGE_RANGE else name
                    reason = f"The caption gives {text} for {what}; the rows fit {plain(expected)}, and are placed so."
                    yield self._note(hit.line, table, name, text, expected, reason)

    def _section_range(self, line: int, row: Row, end: str, text: str) -> Iterator[Note]:
        """The sources may hold only part of a section, so its stated range is wrong only if rows lie well outside."""
        claimed = self.stream.parser.parse(text).value
        arguments = self._arguments[row.layout, row.section]
        outside = [each for each in arguments if not (each >= claimed if end == "lowest" else each <= claimed)]
        if len(outside) > 1:  # a program's loop often runs one step too far
            edge = outside[0 if end == "lowest" else -1]
            reason = f"The caption gives {text} for the section's {end} row; the rows reach {plain(edge)}."
            yield self._note(line, row.layout.name, end, text, edge, reason)
        else:
            self.stated[row.layout, row.section][end] = claimed

    def _ends(self, at: int, row: Row, end: str, way: int, claimed: float) -> list[float]:
        """The first or last argument of the page beside a caption; more than one, as a page's start may be unclear."""
        ends: list[float] = []
        arguments: set[float] = set()
        while 0 <= at < len(self.lines) and len(ends) < 12:
            same = [
                r.argument for r in self.rows[self.lines[at]] if r.section == row.section and r.layout is row.layout
            ]
            if not same:
                break
            arguments.update(same)
            if not 0 <= at + way < len(self.lines) or abs(self.lines[at + way] - self.lines[at]) > 1:
                ends.append((min if (end == "first") == (row.stride >= 0) else max)(arguments))
                if len(ends) == 1:
                    ends[:0] = self._edge_rows(row, arguments, ends[0], claimed)
            at += way
        return ends or [row.argument]

    def _edge_rows(self, row: Row, arguments: set[float], edge: float, claimed: float) -> list[float]:
        """Believe a caption that reaches a little past the rows, if the page's other blocks lack as many lines."""
        layout = row.layout
        indexes = layout.index(row.section, [edge, claimed, min(arguments), max(arguments)])
        if row.on_grid or not layout.regular or np.isnan(indexes).any() or indexes[2] <= indexes[1] <= indexes[3]:
            return []
        holes = abs(indexes[3] - indexes[2]) + 1 - len(arguments)
        if abs(indexes[0] - indexes[1]) > min(holes, _LOST_LINES):
            return []
        lost = [claimed, *layout.between(row.section, edge, claimed).tolist()]
        self.lost += [Row(layout, row.section, argument, row.line) for argument in lost]
        return [claimed]

    def _heads(self) -> Iterator[Note]:
        """Take the line of heads above each block of a two-way table in a text, and report the heads that differ."""
        stream = self.stream
        for previous, line in zip([-1, *self.lines], self.lines, strict=False):
            layout = self.rows[line][0].layout
            heads = [head for head in layout.heads if not isinstance(head, str) and not stream.has_position[line]]
            for above in range(line - 1, max(previous, line - _HEAD_LINES), -1) if len(heads) > 2 else ():
                tokens = [t for t in stream.on_line(above) if re.search(r"\d|∞", stream.words[t])]
                texts = [stream.words[token].rpartition("=")[2] for token in tokens]
                values = [stream.parser.parse(text).value for text in texts]
                wanted = heads * max(1, round(len(values) / len(heads) - 0.4))
                blocks = Levenshtein.opcodes(wanted, values)
                if sum(block.src_end - block.src_start for block in blocks if block.tag == "equal") < 0.7 * len(wanted):
                    continue
                stream.taken[tokens] = True
                for block in blocks:
                    for offset in range(block.src_end - block.src_start) if block.tag == "replace" else ():
                        text, head = texts[block.dest_start + offset], wanted[block.src_start + offset]
                        reason = (
                            f"A column header reads {text}; the cells under it fit {plain(head)}, and are placed so."
                        )
                        yield self._note(above, layout.name, layout.table.head or "", text, head, reason)
                break

    def _note(self, line: int, table: str, column: str, raw: str, expected: float, reason: str) -> Note:
        content = {"kind": "caption", "table": table, "column": column, "raw": raw, "expected": expected}
        return self.stream.locate(line) | content | {"reason": reason}
