"""Settle a block whose rows have several arguments. The last runs through its values under each of the others."""

from dataclasses import replace

import numpy as np

from tabproof.clean.numbers import one_digit_off
from tabproof.validate.bind.argument_runs import restarts, usual_step
from tabproof.validate.bind.arguments import settle_arguments, votes_of
from tabproof.validate.bind.block import Block
from tabproof.validate.stream import Stream
from tabproof.wording import plain

_CLEAR_LEAD = 2  # cells by which another value must beat the one that was read
_FEWEST_IN_ORDER = 3


def settle_all_arguments(block: Block, stream: Stream) -> np.ndarray:
    """The last argument of each row, or NaN. The others are settled in the grid's values; their pieces stay as read."""
    grid, layout = block.grid, block.layout
    if not set(layout.outer) <= set(block.columns):
        return np.full(len(block.rows), np.nan)
    columns = np.array([block.columns[slot] for slot in layout.outer])
    read = grid.values[block.rows, block.columns[layout.key]]
    way = int(np.sign(usual_step(read))) or 1
    is_printed = (grid.tokens[np.ix_(block.rows, columns)] >= 0).any(axis=1)
    starts = np.union1d(np.flatnonzero(is_printed), restarts(read, way)).astype(int)
    for run in (run for run in np.split(np.arange(len(block.rows)), starts) if len(run)):
        for slot in layout.outer:
            _mend(_part(block, run), slot, grid.values[block.rows, block.columns[slot]])
    outer = grid.values[np.ix_(block.rows, columns)]
    arguments = block.arguments.copy()
    for run in np.split(np.arange(len(block.rows)), np.flatnonzero((outer[1:] != outer[:-1]).any(axis=1)) + 1):
        if len(run) >= _FEWEST_IN_ORDER:
            settled = settle_arguments(_part(block, run), stream)
            arguments[run] = np.where(np.isnan(settled), arguments[run], settled)
    arguments[np.isnan(outer).any(axis=1)] = np.nan
    return arguments


def _part(block: Block, run: np.ndarray) -> Block:
    return replace(block, rows=block.rows[run], arguments=block.arguments[run])


def _mend(run: Block, slot: int, others: np.ndarray) -> None:
    """Try a misread digit and the values near the column's others, if the rows do not bear out their own."""
    values, place = run.grid.values, (run.rows, run.columns[slot])
    as_read = values[place].copy()
    votes, compared = (each.sum() for each in votes_of(run, run.rows, run.arguments))
    if votes * 2 >= compared:
        return
    known = np.unique(others[np.isfinite(others)])
    step = usual_step(known) or 1
    near = one_digit_off(plain(as_read[0])) if np.isfinite(as_read[0]) else set()
    listed = {each for each in run.layout.slots[slot].column.values or [] if not isinstance(each, str)}
    scores = {}
    around = np.round(np.concatenate([known, known - step, known + step]), 10)
    for value in sorted({*near, *listed, *around.tolist()}):
        values[place] = value
        scores[value] = votes_of(run, run.rows, run.arguments)[0].sum()
    best = max(scores, key=scores.__getitem__, default=np.nan)
    is_clear = scores.get(best, 0) >= max(votes + _CLEAR_LEAD, compared / 2)
    values[place] = best if is_clear and list(scores.values()).count(scores[best]) == 1 else as_read
