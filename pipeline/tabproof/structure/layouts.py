"""Choose where a table's headers begin and end: build it in each plausible way, and keep the one with fewest faults."""

from dataclasses import replace

import numpy as np

from tabproof.extract.page import IN_FIELDS, Page
from tabproof.geometry.grids import Grid, Plan
from tabproof.structure.assembly import Assembled, Layout, assemble
from tabproof.structure.blocks import unfolded
from tabproof.structure.doubts import Cause, Doubt, with_doubts
from tabproof.structure.labels import with_labels
from tabproof.structure.meaning import doubts_of
from tabproof.structure.table import Part, Role, Table

# A fault that covers the whole table costs 1. The layout that the page suggests starts with this lead.
_LEAD = 0.6
_CLOSE = 0.25  # a runner-up that loses by less leaves the headers in doubt
_MOST_ROWS = 300  # a longer table is a text, and too slow to build twice
_OF_HEADERS = (Cause.NO_HEADER, Cause.SAME_HEADERS, Cause.HEADER_LIKE_DATA, Cause.HEADER_SPAN, Cause.INCOMPLETE_TEXT)


def best_table(page: Page, plan: Plan, grid: Grid, is_unused: np.ndarray, is_reserved: np.ndarray) -> Assembled | None:
    """Return a grid's table, or None if it has no values. `is_reserved` marks the pieces of other grids."""
    suggested = assemble(page, plan, grid, Layout(grid.head_rows), is_unused, is_reserved)
    if suggested is None or page.layout in IN_FIELDS or len(grid.levels) > _MOST_ROWS:
        return suggested
    options = [(_faults(suggested.table), suggested)]
    if options[0][0] < _LEAD - _CLOSE:
        return suggested
    for layout in _other_layouts(grid):
        other = assemble(page, plan, grid, layout, is_unused, is_reserved)
        if other and all(other.table.paths != each.table.paths for _, each in options):
            options.append((_faults(other.table) + _LEAD, other))
    (cost, best), *others = sorted(options, key=lambda option: option[0])
    if not others or others[0][0] - cost > _CLOSE:
        return best
    texts = [{head.text: head for head in each.table.heads} for each in (best, others[0][1])]
    disputed = [(texts[0] | texts[1])[text] for text in texts[0].keys() ^ texts[1].keys()]
    disputed.sort(key=lambda head: (head.column, head.level, head.text))
    doubt = Doubt(Cause.OTHER_LAYOUT, " ".join(head.text for head in disputed))
    other_paths = others[0][1].table.paths
    differing = [at for at, path in enumerate(best.table.paths) if not path or path not in other_paths]
    return best._replace(table=with_doubts(best.table, [doubt._replace(columns=differing)]))


def _other_layouts(grid: Grid) -> list[Layout]:
    counts = sorted({0, grid.head_rows - 1, grid.head_rows + 1} - {-1, grid.head_rows, len(grid.levels)})
    return [*map(Layout, counts), Layout(grid.head_rows, more_lines=1), Layout(grid.head_rows, more_lines=-1)]


def _faults(printed: Table) -> float:
    """Add up the failed tests that another choice of headers could pass."""
    table = with_labels(unfolded(replace(printed, parts=[Part("", 0, 0)])))
    values, faulty, cost = table.columns_of(Role.VALUE), set[int](), 0.0
    first_row = next((at for at, row in enumerate(table.rows) if not row.is_group), 0)
    for doubt in doubts_of(table):
        if doubt.cause is Cause.NO_HEADER and not table.heads:
            cost += 1 / 2  # it may go on from the page before
        elif doubt.cause in _OF_HEADERS and doubt.rows is None:
            faulty.update(values if doubt.columns is None else doubt.columns)
        elif doubt.cause in (Cause.ROW_LIKE_HEADERS, Cause.NO_LABEL) and doubt.rows:
            cost += doubt.rows[0] <= first_row and (doubt.cause is Cause.ROW_LIKE_HEADERS or len(doubt.rows) == 1)
    return cost + len(faulty.intersection(values)) / max(len(values), 1)
