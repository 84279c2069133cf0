"""Place text that runs column by column: find a run of arguments, then each other column further on."""

from itertools import compress, pairwise, takewhile

import numpy as np

from tabproof.spec.expectation import Expectation
from tabproof.validate.bind.text.align import align
from tabproof.validate.bind.text.seeds import BEYOND_CHANCE
from tabproof.validate.layout import Layout
from tabproof.validate.stream import Row, Stream

_PROBE = 4  # arguments in order that start a search
_STRIDES = (1, 2, 3)  # columns may come two or three abreast
_COLUMN = 120  # the most rows in one column of a page
_HOP = 7  # numbers that may interrupt a column
_SKIP_TOKEN, _SKIP_ROW = 0.15, 0.9


def place_by_columns(stream: Stream, layouts: list[Layout], allowed: dict[str, np.ndarray]) -> list[Row]:
    layouts = [layout for layout in layouts if layout.checks and layout.key == 0]
    tokens = np.flatnonzero(stream.numeric & ~stream.taken)
    reach = _COLUMN * max((len(layout.slots) for layout in layouts), default=0)
    rows: list[Row] = []
    for start, stride in _probes(stream, tokens) if layouts else ():
        probe = tokens[start : start + stride * _PROBE : stride]
        if stream.taken[probe].any():
            continue
        region = tokens[start : start + reach]
        region = region[
            ~stream.taken[region] & (stream.source[stream.line[region]] == stream.source[stream.line[probe[0]]])
        ]
        here = [layout for layout in layouts if allowed[layout.name][stream.line[probe[0]]]]
        blocks = [_Block(stream, *each, region, probe) for each in _likeliest(stream, here, probe, region)]
        best = max(blocks, key=lambda block: block.evidence, default=None)
        if best and best.evidence >= 2 * BEYOND_CHANCE:
            rows += best.settle()
    return rows


def _probes(stream: Stream, tokens: np.ndarray) -> list[tuple[int, int]]:
    """Where, and at what stride, several numbers in order begin: down short lines, or along a line of their own."""
    values, lines = stream.value[tokens], stream.line[tokens]
    is_short = np.bincount(lines)[lines] <= max(_STRIDES)
    opens_line = np.diff(lines, prepend=-1) > 0
    probes = []
    for stride in _STRIDES:
        span = stride * (_PROBE - 1)
        if len(values) > span:
            ways = np.sign(values[stride:] - values[:-stride])
            same = np.abs(sum(ways[n * stride : len(values) - span + n * stride] for n in range(_PROBE - 1)))
            along = opens_line[:-span] & (lines[:-span] == lines[span:]) & (stride == 1)
            starts = np.flatnonzero((same == _PROBE - 1) & (along | (is_short[:-span] & is_short[span:])))
            probes += [(int(start), stride) for start in starts]
    return sorted(probes)


def _vouched(stream: Stream, wanted: Expectation, region: np.ndarray) -> np.ndarray:
    """For each expected cell, the evidence if one of the two nearest numbers in the region agrees with it, else 0."""
    numbers = region[~np.isnan(stream.value[region])]
    numbers = numbers[np.argsort(stream.value[numbers])]
    above = np.searchsorted(stream.value[numbers], wanted.exact)
    best = np.zeros(wanted.exact.shape)
    for near in (numbers[np.maximum(above - 1, 0)], numbers[np.minimum(above, len(numbers) - 1)]):
        values, shown = stream.value[near], stream.shown[near]
        best = np.maximum(best, wanted.agrees(values, shown) * wanted.evidence(values, shown))
    return best


def _likeliest(
    stream: Stream, layouts: list[Layout], probe: np.ndarray, region: np.ndarray
) -> list[tuple[Layout, int]]:
    """The few sections under which the probe's rows have most of their cells somewhere in the region."""
    candidates = []
    arguments = stream.value[probe]
    for layout in layouts:
        sections = np.arange(layout.section_count)
        valid = ~np.isnan(layout.index(sections[:, None], np.tile(arguments, (len(sections), 1)))).any(axis=1)
        sections = sections[valid]
        if len(sections):
            wanted = layout.expect(np.repeat(sections, _PROBE), np.tile(arguments, len(sections))).at_face_value()
            votes = _vouched(stream, wanted[:, layout.checks], region).reshape(len(sections), -1)
            likely = (votes > 0).mean(axis=1) > 0.6
            candidates += [
                (vote, layout, int(s)) for vote, s in zip(votes.sum(axis=1)[likely], sections[likely], strict=True)
            ]
    return [(layout, section) for _, layout, section in sorted(candidates, key=lambda each: -each[0])[:3]]


class _Block:
    """The columns that go with one run of arguments."""

    def __init__(self, stream: Stream, layout: Layout, section: int, region: np.ndarray, probe: np.ndarray) -> None:
        self.stream, self.layout, self.section = stream, layout, section
        keys = self._arguments(region, probe)
        self.arguments: list[float] = stream.value[keys].tolist()
        self.anchors: list[dict[int, int]] = [{layout.key: int(token)} for token in keys]
        for at in range(len(keys) - 1, 0, -1) if layout.regular else ():
            skipped = layout.between(section, self.arguments[at - 1], self.arguments[at])
            if len(skipped) == 1:  # a damaged argument still has its row in the other columns
                self.arguments.insert(at, float(skipped[0]))
                self.anchors.insert(at, {})
        self.evidence = 0.0
        wanted = layout.expect(section, self.arguments).at_face_value()
        rest, agreed = region[~np.isin(region, keys)], 0
        for slot in layout.checks:
            pairs = _track(stream, wanted[:, slot], rest)
            if len(pairs) * 2 < len(keys):
                continue
            rows, tokens = map(list, zip(*pairs, strict=True))
            spacing = np.diff(np.searchsorted(region, tokens)) / np.diff(rows)
            in_step = max((spacing == stride for stride in _STRIDES), key=np.sum)
            if in_step.mean() < 0.5:
                continue  # scattered numbers that happen to fit are no column
            in_step &= np.diff(rows) == 1
            for row, token in compress(pairs, np.r_[False, in_step] | np.r_[in_step, False]):
                self.anchors[row][slot] = token
            self.evidence += wanted[rows, slot].evidence(stream.value[tokens], stream.shown[tokens]).sum()
            agreed += len(pairs)
            rest = rest[(rest > tokens[0]) & ~np.isin(rest, tokens)]
        if agreed <= 0.6 * len(keys) * len(layout.checks):
            self.evidence = 0.0
            return
        # Tables share their round numbers: if these stand again nearer to the columns, those are the real arguments.
        begin = min(token for anchors in self.anchors for slot, token in anchors.items() if slot != layout.key)
        nearer = region[(region > keys[-1]) & (region < begin)]
        if len(_track(stream, wanted[:, layout.key], nearer)) * 2 > len(keys):
            self.evidence = 0.0

    def _arguments(self, region: np.ndarray, probe: np.ndarray) -> np.ndarray:
        """Follow the probe for as long as vouched arguments come in order."""
        stream, layout = self.stream, self.layout
        values = stream.value[region]
        wanted = layout.expect(self.section, values).at_face_value()[:, layout.checks]
        likely = ((_vouched(stream, wanted, region) > 0).mean(axis=1) >= 0.5) & ~np.isnan(
            layout.index(self.section, values)
        )
        chain = np.searchsorted(region, probe).tolist()
        way = np.sign(values[chain[1]] - values[chain[0]])
        while True:
            last = chain[-1]
            onward = [at for at in range(last + 1, min(last + 1 + _HOP, len(region))) if likely[at]]
            onward = [at for at in onward if stream.numeric[region[last] : region[at]].sum() <= _HOP]
            onward = [at for at in onward if (values[at] - values[last]) * way > 0]
            if not onward:
                return region[chain]
            # The smallest step, so that one argument misread as a larger one does not end the column.
            chain.append(min(onward, key=lambda at: abs(values[at] - values[last])))

    def settle(self) -> list[Row]:
        """Take the anchors, add the rows whose argument is damaged, and fill each column's gaps."""
        stream, layout = self.stream, self.layout
        rows: list[Row] = []
        for argument, anchors in zip(self.arguments, self.anchors, strict=True):
            if len(anchors) > 1:
                line = int(stream.line[min(anchors.values())]) if layout.key in anchors or not rows else rows[-1].line
                rows.append(row := Row(layout, self.section, argument, line))
                for slot, token in anchors.items():
                    stream.give(row, slot, stream.piece(token))
        at = 0
        while at <= len(rows):
            if lost := self._lost_row(rows, at):
                rows.insert(at, lost)
            else:
                at += 1
        wanted = layout.expect(self.section, [row.argument for row in rows]).at_face_value()
        for slot in range(len(layout.slots)):
            held = [at for at, row in enumerate(rows) if slot in row.cells]
            for above, below in pairwise([-1, *held, len(rows)]) if held else ():
                if below - above > 1:
                    tokens = self._gap(rows, above + 1, slot, below - above - 1)
                    for match in align(
                        stream, tokens, wanted[above + 1 : below, slot], (above < 0, below == len(rows))
                    ):
                        stream.give(rows[above + 1 + match.slot], slot, match.piece)
        return rows

    def _gap(self, rows: list[Row], at: int, slot: int, lines: int) -> list[int]:
        """The free tokens of one column around position `at`: between its cells, or some lines past its end."""
        stream = self.stream
        above = next((row.cells[slot].last for row in reversed(rows[:at]) if slot in row.cells), None)
        below = next((row.cells[slot].first for row in rows[at:] if slot in row.cells), None)
        if above is not None and below is not None:
            low, high = above + 1, below
        elif below is not None:
            low, high = stream.bounds[max(stream.line[below] - lines, 0)], below
        elif above is not None:
            low, high = above + 1, stream.bounds[min(stream.line[above] + lines + 1, len(stream.lines))]
        else:
            return []
        return [token for token in range(low, high) if not stream.taken[token]]

    def _has_spare(self, rows: list[Row], at: int, slot: int, tokens: list[int]) -> bool:
        """Whether a column's gap holds more than the rows that are already waiting in it."""
        waiting = sum(
            len(list(takewhile(lambda row: slot not in row.cells, side))) for side in (rows[:at][::-1], rows[at:])
        )
        numbers = [token for token in tokens if self.stream.numeric[token]]
        lines = len(set(self.stream.line[numbers].tolist()))
        return (lines if lines > 1 or waiting else len(numbers)) > waiting

    def _lost_row(self, rows: list[Row], at: int) -> Row | None:
        """A row before position `at` that two of the columns' left-over numbers agree on."""
        stream, layout = self.stream, self.layout
        gaps = {slot: self._gap(rows, at, slot, 3) for slot in (layout.key, *layout.checks)}
        gaps = {slot: tokens for slot, tokens in gaps.items() if self._has_spare(rows, at, slot, tokens)}
        if len(gaps) * 2 <= len(layout.checks) + 1 or len(rows) < 2:
            return None
        if 0 < at < len(rows):
            arguments = layout.between(self.section, rows[at - 1].argument, rows[at].argument)
            if layout.regular and len(arguments) == 1:
                return Row(layout, self.section, float(arguments[0]), rows[at].line)
        else:
            end, inner = (rows[0], rows[1]) if at == 0 else (rows[-1], rows[-2])
            if layout.regular:
                indexes = layout.index(self.section, [end.argument, inner.argument])
                arguments = layout.argument_at(
                    self.section, indexes[0] + np.sign(indexes[0] - indexes[1]) * np.arange(1, 4)
                )
            else:
                arguments = layout.between(
                    self.section, end.argument, end.argument + 4 * (end.argument - inner.argument)
                )
        if not len(arguments):
            return None
        wanted = layout.expect(self.section, arguments).at_face_value()
        hits = {
            slot: wanted[:, slot, None].accepts(stream.value[tokens], stream.shown[tokens], stream.bare[tokens])
            for slot, tokens in gaps.items()
        }
        votes = sum(hit.any(axis=1) * (1.9 if slot == layout.key else 1.0) for slot, hit in hits.items())
        best = int(np.argmax(votes))
        if np.max(votes) < 2 or not arguments[best]:  # stray zeros agree with each other anywhere
            return None
        row = Row(layout, self.section, float(arguments[best]), rows[min(at, len(rows) - 1)].line)
        for slot, hit in hits.items():
            token = next(
                (t for t, agrees in zip(gaps[slot], hit[best], strict=True) if agrees and not stream.taken[t]), None
            )
            if token is not None:
                stream.give(row, slot, stream.piece(token))
        return row


def _track(stream: Stream, wanted: Expectation, tokens: np.ndarray) -> list[tuple[int, int]]:
    """Align a whole column with the numbers that follow, and return the (row, token) pairs that agree."""
    if not len(tokens):
        return []
    agree = wanted[:, None].accepts(stream.value[tokens], stream.shown[tokens], stream.bare[tokens])
    ramp = _SKIP_TOKEN * np.arange(len(tokens) + 1)
    table = np.zeros((len(agree) + 1, len(tokens) + 1))
    table[0] = -1e-4 * ramp  # of two equal columns, the nearer
    for row, hits in enumerate(agree):
        line = table[row] - _SKIP_ROW
        line[1:] = np.maximum(line[1:], table[row, :-1] + hits)
        table[row + 1] = np.maximum.accumulate(line + ramp) - ramp
    pairs = []
    row, at = len(agree), int(table[-1].argmax())
    while row and at:
        if abs(table[row, at] - table[row, at - 1] + _SKIP_TOKEN) < 1e-9:  # of two equal numbers, the first
            at -= 1
        elif abs(table[row, at] - table[row - 1, at - 1] - agree[row - 1, at - 1]) < 1e-9:
            row, at = row - 1, at - 1
            pairs += [(row, int(tokens[at]))] * int(agree[row, at])
        else:
            row -= 1
    return pairs[::-1]
