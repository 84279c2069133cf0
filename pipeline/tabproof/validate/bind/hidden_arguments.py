"""Blocks of measured data whose arguments are cut off or hidden, as in a gutter. Their rows are counted instead."""

from dataclasses import replace

import numpy as np

from tabproof.validate.bind.block import Block, head_rows
from tabproof.validate.bind.columns import with_all_columns
from tabproof.validate.bind.find_blocks import Named, anchored, sections_named
from tabproof.validate.bind.text.seeds import BEYOND_CHANCE
from tabproof.validate.bind.total_rows import adds_across, adds_up
from tabproof.validate.layout import Layout
from tabproof.validate.numeric_table import NumericTable

_FULL_SHARE = 0.7  # of the fullest row's numbers


def find_counted_blocks(grid: NumericTable, layout: Layout, is_allowed: np.ndarray, named: Named) -> list[Block]:
    """A closing total that holds shows the rows above it to be the whole section, so they count from its first.

    The first column is taken for the arguments if most of what can be read there agrees with the count.
    """
    closing = [each for each in layout.table.totals if each.of == "all" and each.make is None]
    first = layout.argument.values[0] if layout.argument.values else layout.argument.min
    if not closing or not layout.regular or first is None or layout.key or layout.outer or layout.checks:
        return []
    is_head_row = head_rows(grid, layout)
    counts = (grid.is_free & grid.is_numeric).sum(axis=1) * (is_allowed & ~is_head_row)
    rows = np.flatnonzero((counts >= _FULL_SHARE * counts.max()) & (counts > 0))
    if len(rows) < 3 or np.ptp(rows) >= len(rows):
        return []
    sections = sections_named(layout, named, int(rows[0]))
    if len(sections) != 1:
        return []
    section, last, rows = int(sections[0]), int(rows[-1]), rows[:-1]
    arguments = layout.argument_at(section, np.arange(len(rows)))
    if np.isnan(arguments).any():
        return []
    blocks = []
    ways: list[dict[int, int]] = [{}, {layout.key: 0}]
    for columns in ways:
        start = Block(grid, layout, rows, arguments, columns, section, is_counted=True)
        if bool(columns) != _holds_the_count(start) and (not columns or _holds_numbers_like_the_rest(start)):
            continue
        block = with_all_columns(anchored(start))
        for total in closing:
            if (down := adds_up(block, rows, last, total.mean)) >= BEYOND_CHANCE:
                evidence = block.evidence + down + adds_across(block) + len(block.columns)
                blocks.append(replace(block, evidence=evidence, totals={last: total}))
    return [block for block in blocks if not _is_gainsaid(block)]


def _holds_the_count(block: Block) -> bool:
    """Whether most readings of the first column are the row's argument, or its last figure."""
    read = block.grid.values[block.rows, 0]
    fits = (read == block.arguments) | (read == block.arguments % 10)
    return bool(fits.sum() * 2 > np.count_nonzero(~np.isnan(read)))


def _holds_numbers_like_the_rest(block: Block) -> bool:
    lengths = np.vectorize(len)(block.grid.texts[block.rows])
    return bool(np.median(lengths[:, 0]) * 2 > np.median(lengths))


def _is_gainsaid(block: Block) -> bool:
    """A column of arguments that runs on from another start is believed rather than the count."""
    if block.layout.key not in block.columns:
        return False
    offsets = block.grid.values[block.rows, 0] - block.arguments
    shifts, counts = np.unique(offsets[~np.isnan(offsets)], return_counts=True)
    return bool(len(shifts) and shifts[counts.argmax()] != 0 and counts.max() * 2 > len(block.rows))
