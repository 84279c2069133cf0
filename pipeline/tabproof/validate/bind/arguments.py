"""Give each row of a block its argument: from its own cell, from the run of rows around it, and from its formulas."""

from dataclasses import replace

import numpy as np

from tabproof.spec.scope import rounded_off
from tabproof.validate.bind.argument_runs import direction, in_order, on_step, usual_step
from tabproof.validate.bind.block import Block, agreement
from tabproof.validate.stream import Stream

_ON_STEP_WEIGHT, _SURE_WEIGHT = 1.0, 0.3
_SOLVED_CELLS = 2  # that must agree with an argument which neither its cell nor its neighbours give
_UNVOUCHED_END_ROWS = 2
_UNSURE = 0.9
_SEARCH_REACH = 3  # times the neighbouring step, beyond the first or last row


def settle_arguments(block: Block, stream: Stream) -> np.ndarray:
    """NaN for a row that is none of the block's."""
    layout, read = block.layout, block.arguments
    votes, compared = votes_of(block, block.rows, read)
    is_vouched = _is_vouched(votes, compared)
    indexes = layout.index(block.section, read)
    way = direction(indexes)
    if not way:  # rows in no order stand on their own cells alone
        return read
    key_tokens = _key_tokens(block)
    is_unsure = (key_tokens >= 0) & (stream.confidence[key_tokens] < _UNSURE)
    weights = 1 + _ON_STEP_WEIGHT * on_step(indexes) + votes + _SURE_WEIGHT * ~is_unsure
    is_trusted = in_order(indexes * way, weights) | (is_vouched & (votes >= _SOLVED_CELLS))
    # A reading that is in order may still be wrong, if its row does not bear it out.
    is_suspect = np.where(compared > 0, ~is_vouched, is_unsure & (on_step(indexes) == 0))
    is_firm = is_trusted & ~is_suspect
    arguments = np.where(is_trusted, read, np.nan)
    is_labelled = np.array([token >= 0 and _is_a_label(stream.words[token]) for token in key_tokens.tolist()])
    expected = _by_position(block, np.where(is_firm, indexes, np.nan))
    for at in np.flatnonzero(~is_firm & ~is_labelled).tolist():
        arguments[at] = _mended(block, at, arguments[at], expected[at], np.where(is_firm, read, np.nan))
    return _without_loose_ends(block, arguments, expected)


def extended(block: Block, is_open: np.ndarray) -> Block:
    """With the open rows beyond its ends whose formulas bear out the next arguments, whatever their own cells say."""
    layout, rows, arguments = block.layout, block.rows, block.arguments
    indexes = layout.index(block.section, arguments)
    step = usual_step(indexes)
    if not layout.regular or not step:
        return block
    for way, end in ((-1, 0), (1, -1)):
        beyond = np.arange(block.rows[end] + way, len(is_open) if way > 0 else -1, way)
        beyond = beyond[np.minimum.accumulate(is_open[beyond])]
        more = layout.argument_at(block.section, indexes[end] + step * (beyond - block.rows[end]))
        is_vouched = _is_vouched(*votes_of(block, beyond, more))
        goes_on = np.minimum.accumulate(is_vouched | np.r_[is_vouched[1:], False][: len(beyond)])
        rows, arguments = np.r_[rows, beyond[goes_on]], np.r_[arguments, more[goes_on]]
    order = np.argsort(rows)
    return replace(block, rows=rows[order], arguments=arguments[order])


def _key_tokens(block: Block) -> np.ndarray:
    key = block.columns.get(block.layout.key)
    return block.grid.tokens[block.rows, key] if key is not None else np.full(len(block.rows), -1)


def _is_vouched(votes: np.ndarray, compared: np.ndarray) -> np.ndarray:
    return (votes > 0) & (votes * 2 >= compared)


def _is_a_label(text: str) -> bool:
    return sum(map(str.isalpha, text)) >= 3


def votes_of(block: Block, rows: np.ndarray, arguments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row under its argument: how many cells agree with their formulas, and how many could."""
    checks = [at for at in block.layout.checks if at in block.columns]
    wanted = block.layout.expect(block.section, arguments, block.readings(rows)).at_face_value()[:, checks]
    columns = np.array([block.columns[at] for at in checks], dtype=int)
    evidence, _ = agreement(block.grid, wanted, rows[:, None], columns)
    return np.count_nonzero(evidence, axis=1), np.count_nonzero(
        ~np.isnan(block.grid.values[rows[:, None], columns]), axis=1
    )


def _by_position(block: Block, firm: np.ndarray) -> np.ndarray:
    """The argument that each row has if it keeps the step of the firm rows around it."""
    expected = np.full(len(firm), np.nan)
    known = np.flatnonzero(~np.isnan(firm))
    if len(known) < 2:
        return expected
    steps = np.diff(firm[known]) / np.diff(known)
    usual = usual_step(firm)
    alike = (usual, np.r_[np.nan, steps[:-1]], np.r_[steps[1:], np.nan])
    is_even = np.any([np.isclose(steps, each, atol=0) for each in alike], axis=0) & np.isfinite(steps)
    rows = np.arange(len(firm))
    gap = np.clip(np.searchsorted(known, rows) - 1, 0, len(steps) - 1)
    indexes = np.where(is_even[gap], firm[known][gap] + steps[gap] * (rows - known[gap]), np.nan)
    if not block.layout.regular:
        return block.layout.index(block.section, rounded_off(indexes, steps[gap]) + 0.0)
    is_whole = np.isclose(indexes, np.rint(indexes))
    return np.where(is_whole, block.layout.argument_at(block.section, np.rint(np.nan_to_num(indexes))), np.nan)


def _mended(block: Block, at: int, as_read: float, expected: float, firm: np.ndarray) -> float:
    """The argument that the row's formulas bear out best; failing that, the one that its place or its cell gives."""
    layout = block.layout
    known = np.flatnonzero(~np.isnan(firm))
    near = known[np.clip(np.searchsorted(known, at), 1, max(len(known) - 1, 1)) - 1 :][:2]
    others = np.empty(0)
    if len(near) == 2 and layout.checks:
        low, high = firm[near]
        beyond = _SEARCH_REACH * (high - low) * max(near[0] - at, at - near[1])
        low, high = (low - beyond, low) if at < near[0] else (high, high + beyond) if at > near[1] else (low, high)
        if not layout.regular or not np.isnan(layout.index(block.section, [low, high])).any():
            others = layout.between(block.section, low, high)
    candidates = np.r_[as_read, expected, others]
    votes, compared = votes_of(block, np.full(len(candidates), block.rows[at]), candidates)
    votes = np.where(np.isnan(candidates), -1, votes)
    if len(others) and votes[2:].max() >= max(votes[:2].max(), 0) + _SOLVED_CELLS and votes[2:].max() * 2 > compared[0]:
        return float(others[votes[2:].argmax()])
    is_enclosed = len(known) > 0 and known[0] < at < known[-1]
    goes_by_place = np.isnan(as_read) or not compared[0] or (is_enclosed and layout.regular)
    if votes[1] > max(votes[0], 0) or (
        votes[1] == max(votes[0], 0) and goes_by_place and (layout.regular or is_enclosed)
    ):
        return float(expected)
    return as_read


def _without_loose_ends(block: Block, arguments: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Rows above the first and below the last that is borne out may be heads, totals or another section."""
    votes, compared = votes_of(block, block.rows, arguments)
    is_as_read = arguments == block.arguments
    has_formulas = any(at in block.columns for at in block.layout.checks)
    sound = np.flatnonzero(votes > 0 if has_formulas else is_as_read)
    if not len(sound):
        return np.full_like(arguments, np.nan)
    has_key = _key_tokens(block) >= 0
    cells = block.cells()
    words = np.count_nonzero((block.grid.tokens[cells] >= 0) & ~block.grid.is_numeric[cells], axis=1)
    is_head = np.array([row.is_head for row in block.grid.rows[block.rows]]) & ((compared == 0) | (words > votes))
    is_kept = ~np.isnan(arguments) & ~(is_head & has_formulas)
    for end in (np.arange(sound[0])[::-1], np.arange(sound[-1] + 1, len(arguments))):
        is_next = (arguments[end] == expected[end]) & (is_as_read[end] | (has_key[end] & (compared[end] == 0)))
        is_next |= is_as_read[end] & (compared[end] == 1)  # one cell cannot outvote its argument
        is_too_many = np.count_nonzero(compared[end]) > _UNVOUCHED_END_ROWS + 1
        is_kept[end] &= np.minimum.accumulate(is_next) & ~(is_too_many & (compared[end] > 0))
    return np.where(is_kept, arguments, np.nan)
