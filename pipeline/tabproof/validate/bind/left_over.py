"""What placing left over: rows that the sources skip, and numbers that no cell took."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from tabproof.validate.layout import Layout
from tabproof.validate.stream import Row, Stream
from tabproof.wording import describe, plain

# A few rows between two placed ones were surely printed. A long stretch is a page that was never supplied.
_LOST_ANYWHERE, _LOST_ON_A_PAGE, _PAGE_LINES = 3, 12, 130
# Such a page is reconstructed only if captions state the section's range and the sources hold this much of it.
_MOST = 0.8


def skipped_rows(
    stream: Stream, rows: list[Row], stated: dict[tuple[Layout, int], dict[str, float]]
) -> tuple[list[Row], list[dict[str, Any]]]:
    """Rows to reconstruct, and notes on missing pages. `stated` holds the range that captions give each section."""
    series: dict[tuple[Layout, int, tuple[float, ...]], list[Row]] = defaultdict(list)
    for row in rows:
        if row.layout.regular and not row.name and np.isfinite(row.argument):
            series[row.layout, row.section, row.outer].append(row)
    lost, notes = [], []
    for (layout, section, _), in_series in series.items():
        indexes, firsts = np.unique(layout.index(section, [row.argument for row in in_series]), return_index=True)
        placed = [(index, in_series[at]) for index, at in zip(indexes.tolist(), firsts.tolist(), strict=True)]
        steps = np.diff([index for index, _ in placed])
        bounds = stated.get((layout, section), {})
        attested = len(bounds) == 2 and len(placed) > _MOST * (placed[-1][0] - placed[0][0])
        for at, ((low, above), (high, below)) in enumerate(pairwise(placed)):
            if high - low == 1:
                continue
            # A book may print only every tenth step of a range, so go by the spacing on both sides.
            sides = [side for side in (steps[max(at - 5, 0) : at], steps[at + 1 : at + 6]) if len(side)]
            stride = max((side.min() for side in sides), default=1)
            missing = layout.argument_at(section, np.arange(low + stride, min(high, low + 1e6), stride)).tolist()
            if not missing or (high - low) % stride:
                continue
            near = stream.page[above.line] == stream.page[below.line] and abs(above.line - below.line) < _PAGE_LINES
            is_short = len(missing) <= (_LOST_ON_A_PAGE if near else _LOST_ANYWHERE)
            on_grid = above.on_grid or below.on_grid
            if on_grid and near and not _has_unplaced_between(stream, above, below):
                continue  # the page shows that the book skips them
            may_reconstruct = not on_grid and not layout.table.guessed
            is_short, is_attested = is_short and may_reconstruct, attested and may_reconstruct
            if is_short or is_attested:
                lost += [Row(layout, section, argument, above.line) for argument in missing]
            if is_short:
                continue
            outcome = "reconstructed, since a caption states the range" if is_attested else "not published"
            where = describe({name: layout.sections[name][section] for name in layout.table.sections})
            reason = (
                f"{len(missing):,} rows are missing{' at ' + where if where else ''}: {layout.table.key} "
                f"{plain(missing[0])} to {plain(missing[-1])}. They are {outcome}. Add their page to the sources."
            )
            notes.append(stream.locate(above.line) | {"kind": "missing", "table": layout.name, "reason": reason})
    return lost, notes


def _has_unplaced_between(stream: Stream, one: Row, other: Row) -> bool:
    first, last = sorted((one.line, other.line))
    between = slice(stream.bounds[first + 1], stream.bounds[last])
    return bool((stream.numeric[between] & ~stream.taken[between]).any())


def unplaced(stream: Stream) -> list[dict[str, Any]]:
    """One note for each line with numbers left over, if it holds a cell, lies among rows, or is mostly numbers."""
    left = stream.numeric & ~stream.taken
    has_cell = stream.count_by_line(stream.is_placed) > 0
    among = np.convolve(has_cell, [1, 0, 1], mode="full")[1:-1] == 2 if len(has_cell) else has_cell
    numeric = stream.count_by_line(stream.numeric) * 2 > stream.count_by_line(~stream.is_filler)
    notes = []
    for line in np.flatnonzero((stream.count_by_line(left) > 0) & (has_cell | among | numeric)).tolist():
        raw = " ".join(stream.words[token] for token in stream.on_line(line) if left[token])
        reason = "Left over beside placed cells." if has_cell[line] else "No row of the spec fits this line."
        notes.append(stream.locate(line) | {"kind": "unplaced", "raw": raw, "reason": reason})
    return notes
