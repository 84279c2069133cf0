"""Find the blocks of a grid that fit a layout, by the columns that a head or a formula vouches for."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np

from tabproof.validate.bind.argument_runs import direction, on_step, restarts
from tabproof.validate.bind.block import Block, agreement, head_rows
from tabproof.validate.bind.columns import with_all_columns
from tabproof.validate.bind.heads import FULL, match_heads, numbers_in
from tabproof.validate.bind.sections import Named
from tabproof.validate.bind.text.seeds import BEYOND_CHANCE
from tabproof.validate.layout import Layout
from tabproof.validate.numeric_table import NumericTable

# Evidence is counted in matched digits: a chance agreement has a probability of about 10 to the minus that.
_HEAD_EVIDENCE, _STEP_EVIDENCE, _ORDER_EVIDENCE = 2.0, 1.5, 0.7
_BESIDE_FORMULAS = 0.1
_MOST = 0.5
_SAMPLE_ROWS, _SECTIONS_TRIED = 8, 3
_MOST_FREE_INPUTS = 2  # with more measured inputs than this, only the spec's own order is tried
_HIDDEN_INDEXES = 5000


def key_columns(grid: NumericTable, layout: Layout, candidates: np.ndarray) -> list[int]:
    """The candidates that the heads leave: not the one column of another slot, and the key's own if it has a `head`."""
    numbers = [numbers_in(head, layout.parser) if layout.heads and at else set() for at, head in enumerate(grid.heads)]
    heads = match_heads(layout, tuple(grid.heads[: grid.width]), numbers[: grid.width], np.ones(1, dtype=bool))
    others = {column for slot, column in heads.firm.items() if slot != layout.key}
    left = [at for at in candidates.tolist() if at < grid.width and at not in others]
    named = [at for at in left if heads.likeness[layout.key, at] >= FULL]
    return named if named and layout.argument.head else left


def find_blocks(grid: NumericTable, layout: Layout, is_allowed: np.ndarray, named: Named) -> list[Block]:
    """Every way in which some rows of the grid fit the layout far beyond chance. They may overlap."""
    is_open = grid.is_free & is_allowed[:, None]
    if np.count_nonzero(is_open & grid.is_numeric) < min(layout.required, 3):
        return []
    is_head_row = head_rows(grid, layout)
    blocks = []
    for key in key_columns(grid, layout, np.flatnonzero(~grid.is_label & grid.is_numeric.any(axis=0))):
        rows = np.flatnonzero(~grid.is_claimed[:, key] & is_open.any(axis=1) & ~is_head_row)
        for run in _runs(grid.values[:, key], rows, stretches(is_head_row, named), restarting=not layout.outer):
            if not layout.checks and not layout.outer and not direction(grid.values[run, key]):
                continue  # with no formula, only their order shows numbers to be arguments
            start = Block(grid, layout, run, grid.values[run, key], {layout.key: key})
            if block := _best_section(start, named):
                blocks.append(block)
    return blocks


def find_keyless_blocks(grid: NumericTable, layout: Layout, is_allowed: np.ndarray) -> list[Block]:
    """Where the whole column of arguments is hidden, as in a gutter, the run of the other columns may still tell it."""
    rows = np.flatnonzero(is_allowed & ~head_rows(grid, layout) & (grid.is_free & grid.is_numeric).any(axis=1))
    if not layout.regular or layout.outer or len(layout.checks) < 2 or len(rows) < _SAMPLE_ROWS:
        return []
    column = int((grid.is_free & grid.is_numeric).sum(axis=0).argmax())
    sample = np.linspace(0, len(rows) - 1, _SAMPLE_ROWS).astype(int)
    blocks = []
    for section in range(layout.section_count):
        arguments = layout.argument_at(section, np.arange(_HIDDEN_INDEXES))
        wanted = layout.expect(section, arguments).at_face_value()[:, layout.checks, None]
        printed = wanted.printed(wanted.places(grid.values[rows[sample], column], grid.shown[rows[sample], column]))
        indexes, _, at = np.nonzero(np.isclose(printed, grid.values[rows[sample], column], rtol=1e-9, atol=0))
        firsts, votes = np.unique(indexes - sample[at], return_counts=True)
        if len(votes) and votes.max() > _MOST * len(sample):
            arguments = layout.argument_at(section, firsts[votes.argmax()] + np.arange(len(rows)))
            block = anchored(Block(grid, layout, rows, arguments, {}, section))
            if len(block.columns) >= 2 and _is_convincing(block):
                blocks.append(block)
    return blocks


def sections_named(layout: Layout, named: Named, row: int) -> np.ndarray:
    """The sections that the words above a row allow. One that the spec does not list needs them."""
    support = _support(layout, named, row)
    is_named = (support == support.max()) & ((support > 0) | (layout.section_count == 1))
    for name, says in named:
        is_named &= name not in layout.table.open_sections or says[row] == layout.sections[name]
    return np.flatnonzero(is_named)


def _support(layout: Layout, named: Named, row: int) -> np.ndarray:
    return sum((says[row] == layout.sections[name] for name, says in named), np.zeros(layout.section_count))


def stretches(is_head_row: np.ndarray, named: Named) -> np.ndarray:
    """A number for each row, which changes at each line of heads and wherever another section is named."""
    begins = is_head_row.copy()
    for _, says in named:
        is_said = says == says
        begins[1:] |= (says[1:] != says[:-1]) & (is_said[1:] | is_said[:-1])
    return np.cumsum(begins)


def _runs(values: np.ndarray, rows: np.ndarray, stretch_of: np.ndarray, restarting: bool) -> Iterator[np.ndarray]:
    """The rows of a column, cut into their stretches and, if `restarting`, wherever the argument begins anew."""
    for part in np.split(rows, np.flatnonzero(np.diff(stretch_of[rows])) + 1):
        if restarting and (way := direction(values[part])):
            yield from (run for run in np.split(part, restarts(values[part], way)) if not np.isnan(values[run]).all())
        elif len(part) > 1:
            yield part


def _best_section(start: Block, named: Named) -> Block | None:
    layout = start.layout
    sections = np.arange(layout.section_count)
    is_valid = ~np.isnan(
        np.broadcast_to(layout.index(sections[:, None], start.arguments), (len(sections), len(start.rows)))
    )
    support = _support(layout, named, start.rows[0])
    is_possible = is_valid.sum(axis=1) > _MOST * np.count_nonzero(~np.isnan(start.arguments))
    if not layout.checks or layout.table.open_sections:  # only words tell these sections apart
        is_possible &= np.isin(sections, sections_named(layout, named, start.rows[0]))
    sections = sections[is_possible]
    if not len(sections):
        return None
    blocks = []
    for inputs in _input_columns(start):
        trial = start.with_columns(inputs)
        for section in _likeliest_sections(trial, sections, support[sections]).tolist():
            arguments = np.where(is_valid[section], start.arguments, np.nan)
            block = anchored(replace(trial, section=section, arguments=arguments))
            if _is_convincing(block):
                blocks.append(replace(_without_unconfirmed(block), evidence=block.evidence + support[section]))
        if blocks:
            break
    return max(blocks, key=lambda block: block.evidence, default=None)


def _without_unconfirmed(block: Block) -> Block:
    """An input keeps the column that was tried only if a head or a formula bears it out."""
    layout = block.layout
    formulas = [layout.slots[at].column.formula or "0" for at in layout.checks if at in block.columns]
    used = {name for text in formulas for name in layout.table.inputs(text)}
    unconfirmed = {at for at in layout.measured if layout.slots[at].name not in used and at not in block.heads.firm}
    return replace(block, columns={at: each for at, each in block.columns.items() if at not in unconfirmed})


def _likeliest_sections(start: Block, sections: np.ndarray, support: np.ndarray) -> np.ndarray:
    """Try a few rows under all sections at once."""
    layout, grid = start.layout, start.grid
    if len(sections) == 1 or not layout.checks:
        return sections[np.argsort(-support, kind="stable")[:1]]
    sample = np.unique(np.linspace(0, len(start.rows) - 1, _SAMPLE_ROWS).astype(int))
    rows, arguments = (np.tile(each[sample], len(sections)) for each in (start.rows, start.arguments))
    wanted = layout.expect(np.repeat(sections, len(sample)), arguments, start.readings(rows)).at_face_value()
    evidence, _ = agreement(grid, wanted[:, layout.checks, None], rows[:, None, None], _within_reach(start))
    totals = evidence.reshape(len(sections), len(sample), len(layout.checks), -1).sum(axis=1).max(axis=2, initial=0)
    scores = totals.sum(axis=1) + support
    best = np.argsort(-scores, kind="stable")[:_SECTIONS_TRIED]
    return sections[best[(scores[best] > 0) & (scores[best] >= _MOST * scores.max())]]


def _within_reach(block: Block) -> np.ndarray:
    """The columns of numbers in which a formula's cells are looked for."""
    grid = block.grid
    columns = np.flatnonzero((~grid.is_label & grid.is_free[block.rows].any(axis=0))[: grid.width])
    key = block.columns.get(block.layout.key)
    if key is None:
        return columns
    is_near = np.abs(columns - key) < 2 * len(block.layout.slots)
    return columns[(columns != key) & (is_near | (block.heads.likeness[:, columns] >= FULL).any(axis=0))]


def _input_columns(start: Block) -> Iterator[dict[int, int]]:
    """Columns for the measured cells that formulas rest on: by their heads, by the spec's order, then elsewhere."""
    layout, key, heads = start.layout, start.columns[start.layout.key], start.heads
    used = {name for at in layout.checks for name in layout.table.inputs(layout.slots[at].column.formula or "0")}
    needed = layout.with_slots_above(
        {at for at in layout.inputs if layout.slots[at].name in used or at in layout.outer}
    )
    by_heads = {at: heads.firm[at] for at in needed if at in heads.firm}
    inputs = [at for at in layout.printed_slots if at in needed and at not in by_heads]
    columns = sorted([key, *_within_reach(start).tolist()])
    order = sorted([layout.key, *layout.printed_slots])
    places = [columns.index(key) + order.index(at) - order.index(layout.key) for at in inputs]
    in_order = {at: columns[place] for at, place in zip(inputs, places, strict=True) if 0 <= place < len(columns)}
    yield by_heads | {at: column for at, column in in_order.items() if column not in heads.firm.values()}
    if 0 < len(inputs) <= _MOST_FREE_INPUTS:
        near = [at for at in columns if 0 < abs(at - key) <= len(layout.slots) and at not in heads.firm.values()]
        yield from (by_heads | dict(zip(inputs, each, strict=True)) for each in permutations(near, len(inputs)))
    elif inputs:
        bound = with_all_columns(start.with_columns(heads.firm)).columns
        yield {at: bound[at] for at in (*inputs, *by_heads) if at in bound}


def anchored(block: Block) -> Block:
    """The block with each column that its head or its formula vouches for. Where they differ, the head wins."""
    layout, grid, heads = block.layout, block.grid, block.heads
    columns = np.setdiff1d(_within_reach(block), list(block.columns.values()))
    slots = np.array([at for at in layout.printed_slots if at not in block.columns], dtype=int)
    evidence, compared = agreement(grid, block.wanted[:, slots, None], block.rows[:, None, None], columns)
    agreeing, counts = np.count_nonzero(evidence, axis=0), compared.sum(axis=0)
    scores = np.where(agreeing >= _MOST * counts, evidence.sum(axis=0) - (counts - agreeing), 0).clip(0)
    for slot, column in heads.firm.items():
        scores[np.ix_(slots != slot, columns == column)] = 0
        if layout.slots[slot].column.head:
            scores[np.ix_(slots == slot, columns != column)] = 0
    is_named = heads.likeness[np.ix_(slots, columns)] >= FULL
    scores += _HEAD_EVIDENCE * (is_named & (scores > 0))
    key = block.columns.get(layout.key)
    if key is not None:  # of equals, the nearest to its place
        scores *= 1 - 1e-3 * np.abs((columns - key) - (slots - layout.key)[:, None])
    is_on_its_side = True if key is None else (slots > layout.key)[:, None] == (columns > key)
    pairs = _in_order(scores * is_on_its_side)
    anywhere = _in_any_order(scores, pairs)
    gain = sum(scores[pair] for pair in anywhere) - sum(scores[pair] for pair in pairs)
    if gain >= BEYOND_CHANCE or (gain > 0 and all(is_named[pair] for pair in anywhere)):
        pairs = anywhere
    by_formulas = {int(slots[slot]): int(columns[column]) for slot, column in pairs}
    by_heads = {slot: at for slot, at in heads.firm.items() if slot in slots and at not in block.columns.values()}
    is_unchecked = ~np.isin(np.arange(len(layout.slots)), layout.checks)
    named = np.count_nonzero((heads.likeness >= FULL).any(axis=1) & is_unchecked)
    total = sum(scores[pair] for pair in pairs) + _HEAD_EVIDENCE * named + _run_evidence(block)
    return replace(block.with_columns(by_heads | by_formulas), evidence=float(total))


def _run_evidence(block: Block) -> float:
    """What the order of the arguments says. Beside formulas it only breaks ties, and names have none."""
    layout = block.layout
    if layout.argument.text:
        return 0.0
    indexes = layout.index(block.section, block.arguments)
    by_steps, by_order = (
        _STEP_EVIDENCE * on_step(indexes).sum() / 2,
        _ORDER_EVIDENCE * len(indexes) * (bool(layout.outer) or abs(direction(indexes))),
    )
    return (by_steps if layout.regular else by_order) * (_BESIDE_FORMULAS if layout.checks else 1)


def _in_any_order(scores: np.ndarray, in_order: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The pairs with the highest total score. Mostly those in order leave nothing to gain."""
    if sum(scores[pair] for pair in in_order) >= scores.max(axis=1, initial=0).sum() - 1e-9:
        return in_order
    from scipy.optimize import linear_sum_assignment  # slow to import

    return [pair for pair in zip(*linear_sum_assignment(scores, maximize=True), strict=True) if scores[pair] > 0]


def _in_order(scores: np.ndarray) -> list[tuple[int, int]]:
    """The pairs of slot and column, both from left to right, with the highest total score."""
    best = np.zeros((len(scores) + 1, scores.shape[1] + 1))
    for slot, row in enumerate(scores):
        best[slot + 1, 1:] = np.maximum.accumulate(np.maximum(best[slot, :-1] + row, best[slot, 1:]))
    pairs, (slot, column) = [], scores.shape
    while slot and column:
        if best[slot, column] == best[slot, column - 1]:
            column -= 1
        elif best[slot, column] == best[slot - 1, column]:
            slot -= 1
        else:
            slot, column = slot - 1, column - 1
            pairs.append((slot, column))
    return pairs[::-1]


def _is_convincing(block: Block) -> bool:
    """Beyond what trying many sections would give by chance, and with most of its formulas met."""
    layout = block.layout
    if block.evidence < BEYOND_CHANCE + 0.5 * np.log10(layout.section_count):
        return False
    if not layout.checks:
        return len(_within_reach(block)) + 1 >= layout.required or len(block.columns) > _MOST * layout.required
    required = [at for at in layout.checks if not layout.slots[at].column.may_be_blank]
    anchored = [at for at in layout.checks if at in block.columns]
    columns = np.array([block.columns[at] for at in anchored], dtype=int)
    evidence, _ = agreement(block.grid, block.wanted[:, anchored], block.rows[:, None], columns)
    met = np.count_nonzero(evidence.any(axis=0))
    return bool(met >= max(_MOST * min(len(required), len(_within_reach(block))), 1))
