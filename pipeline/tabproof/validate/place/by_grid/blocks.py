"""Find the blocks of a grid that fit a layout, by the columns that a formula or a head vouches for."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import permutations

import numpy as np
from rapidfuzz import fuzz

from tabproof.spec.expectation import Expectation
from tabproof.spec.model import TotalRow
from tabproof.validate.layout import Layout
from tabproof.validate.place.by_grid.grids import Grid
from tabproof.validate.place.by_grid.runs import direction, on_step, restarts
from tabproof.validate.place.seeds import BEYOND_CHANCE

# Evidence is counted in matched digits: a chance agreement has a probability of about 10 to the minus that.
_HEAD_EVIDENCE, _STEP_EVIDENCE, _ORDER_EVIDENCE = 2.0, 1.5, 0.7
_BESIDE_FORMULAS = 0.1
_MOST = 0.5
_SAMPLE_ROWS, _SECTIONS_TRIED = 8, 3
_HEAD_LIKENESS = 85
_MOST_FREE_INPUTS = 2  # with more measured inputs than this, only the spec's own order is tried
_HIDDEN_INDEXES = 5000

Named = list[tuple[str, np.ndarray]]  # what captions say of each line's section


@dataclass(frozen=True, eq=False)
class Block:
    grid: Grid
    layout: Layout
    rows: np.ndarray
    arguments: np.ndarray  # as read; NaN where that is no argument of the layout
    columns: dict[int, int]  # by slot
    section: int = 0
    evidence: float = 0
    totals: dict[int, TotalRow] = field(default_factory=dict)  # by row of the grid
    is_counted: bool = False  # its arguments come of counting its rows

    @property
    def slots(self) -> list[int]:
        return list(self.columns)

    def cells(self, rows: np.ndarray | None = None) -> tuple[np.ndarray, ...]:
        """An index of the grid's arrays, to (rows, the slots that have a column)."""
        return np.ix_(self.rows if rows is None else rows, np.array(list(self.columns.values()), dtype=int))

    def readings(self, rows: np.ndarray) -> np.ndarray:
        """(rows, slots)"""
        found = np.full((len(rows), len(self.layout.slots)), np.nan)
        found[:, self.slots] = self.grid.values[self.cells(rows)]
        return self.layout.meant(found)

    def of_rows(self, arguments: np.ndarray) -> "Block":
        """With the arguments settled, and without the rows that have none."""
        is_kept = ~np.isnan(arguments)
        return replace(self, rows=self.rows[is_kept], arguments=arguments[is_kept])

    @cached_property
    def wanted(self) -> Expectation:
        return self.layout.expect(self.section, self.arguments, self.readings(self.rows)).at_face_value()


def agreement(grid: Grid, wanted: Expectation, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The evidence of each cell that agrees, and a mask of those that were compared. The arguments broadcast."""
    values, shown = grid.values[rows, columns], grid.shown[rows, columns]
    agrees = wanted.accepts(values, shown, grid.bare[rows, columns], grid.otherwise[rows, columns])
    if grid.spelled_out:  # a wrong lead is no fault of the cells that it is carried to
        agrees = agrees | wanted.agrees(wanted.with_lead(values, grid.moduli[rows, columns]), shown)
    return wanted.evidence(values, shown) * agrees, ~np.isnan(values) & ~np.isnan(wanted.exact)


def find_blocks(grid: Grid, layout: Layout, is_allowed: np.ndarray, named: Named) -> list[Block]:
    """Every way in which some rows of the grid fit the layout far beyond chance. They may overlap."""
    is_open = grid.is_free & is_allowed[:, None]
    if np.count_nonzero(is_open & grid.is_numeric) < min(layout.required, 3):
        return []
    is_head_row = head_rows(grid, layout)
    found = []
    for key in np.flatnonzero(~grid.is_label).tolist():
        rows = np.flatnonzero(~grid.is_claimed[:, key] & is_allowed & ~is_head_row)
        for run in _runs(grid.values[:, key], rows, is_head_row, restarting=not layout.outer):
            if not layout.checks and not layout.outer and not direction(grid.values[run, key]):
                continue  # with no formula, only their order shows numbers to be arguments
            start = Block(grid, layout, run, grid.values[run, key], {layout.key: key})
            if block := _best_section(start, is_head_row, named):
                found.append(block)
    return found


def find_keyless_blocks(grid: Grid, layout: Layout, is_allowed: np.ndarray) -> list[Block]:
    """Where the whole column of arguments is hidden, as in a gutter, the run of the other columns may still tell it."""
    rows = np.flatnonzero(is_allowed & ~head_rows(grid, layout) & (grid.is_free & grid.is_numeric).any(axis=1))
    if not layout.regular or layout.outer or len(layout.checks) < 2 or len(rows) < _SAMPLE_ROWS:
        return []
    column = int((grid.is_free & grid.is_numeric).sum(axis=0).argmax())
    sample = np.linspace(0, len(rows) - 1, _SAMPLE_ROWS).astype(int)
    found = []
    for section in range(layout.section_count):
        arguments = layout.argument_at(section, np.arange(_HIDDEN_INDEXES))
        wanted = layout.expect(section, arguments).at_face_value()[:, layout.checks, None]
        printed = wanted.printed(wanted.places(grid.values[rows[sample], column], grid.shown[rows[sample], column]))
        indexes, _, at = np.nonzero(np.isclose(printed, grid.values[rows[sample], column], rtol=1e-9, atol=0))
        firsts, votes = np.unique(indexes - sample[at], return_counts=True)
        if len(votes) and votes.max() > _MOST * len(sample):
            arguments = layout.argument_at(section, firsts[votes.argmax()] + np.arange(len(rows)))
            block = anchored(
                Block(grid, layout, rows, arguments, {}, section), np.zeros((len(layout.slots), len(grid.heads)))
            )
            if len(block.columns) >= 2 and _is_convincing(block):
                found.append(block)
    return found


def head_rows(grid: Grid, layout: Layout) -> np.ndarray:
    """A mask of the rows that print the layout's heads."""
    heads = [head for head in layout.heads if not isinstance(head, str)]
    if len(heads) < 2:
        return np.zeros(len(grid.lines), dtype=bool)
    matched = (grid.values[:, :, None] == np.array(heads)).any(axis=1).sum(axis=1)
    numbers = np.count_nonzero(~np.isnan(grid.values), axis=1)
    return (matched >= 2) & (matched > _MOST * np.minimum(numbers, len(heads))) & (matched * 4 > numbers)


def sections_named(layout: Layout, named: Named, line: int) -> np.ndarray:
    """The sections that the captions above a line allow. One that the spec does not list needs its caption."""
    support = _support(layout, named, line)
    is_named = (support == support.max()) & ((support > 0) | (layout.section_count == 1))
    for name, says in named:
        is_named &= name not in layout.table.open_sections or says[line] == layout.sections[name]
    return np.flatnonzero(is_named)


def _support(layout: Layout, named: Named, line: int) -> np.ndarray:
    return sum((says[line] == layout.sections[name] for name, says in named), np.zeros(layout.section_count))


def _runs(values: np.ndarray, rows: np.ndarray, is_head_row: np.ndarray, restarting: bool) -> Iterator[np.ndarray]:
    """The rows of a column, cut at each line of heads and, if `restarting`, wherever the argument begins anew."""
    for part in np.split(rows, np.flatnonzero(np.diff(np.cumsum(is_head_row)[rows])) + 1):
        if restarting and (way := direction(values[part])):
            yield from (run for run in np.split(part, restarts(values[part], way)) if not np.isnan(values[run]).all())
        elif len(part) > 1:
            yield part


def _best_section(start: Block, is_head_row: np.ndarray, named: Named) -> Block | None:
    layout = start.layout
    sections = np.arange(layout.section_count)
    is_valid = ~np.isnan(
        np.broadcast_to(layout.index(sections[:, None], start.arguments), (len(sections), len(start.rows)))
    )
    line = start.grid.lines[start.rows[0]]
    support = _support(layout, named, line)
    is_possible = is_valid.sum(axis=1) > _MOST * np.count_nonzero(~np.isnan(start.arguments))
    if not layout.checks or layout.table.open_sections:  # only a caption tells these sections apart
        is_possible &= np.isin(sections, sections_named(layout, named, line))
    sections = sections[is_possible]
    if not len(sections):
        return None
    heads = head_evidence(start, is_head_row)
    blocks = []
    for inputs in _input_columns(start, heads):
        trial = replace(start, columns=start.columns | inputs)
        for section in _likeliest_sections(trial, sections, support[sections]).tolist():
            arguments = np.where(is_valid[section], start.arguments, np.nan)
            block = anchored(replace(trial, section=section, arguments=arguments), heads)
            if _is_convincing(block):
                blocks.append(replace(block, evidence=block.evidence + support[section]))
        if blocks:
            break
    return max(blocks, key=lambda block: block.evidence, default=None)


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
    """The columns of numbers that a block may take."""
    grid = block.grid
    columns = np.flatnonzero(~grid.is_label & grid.is_free[block.rows].any(axis=0))
    key = block.columns.get(block.layout.key)
    return columns if key is None else columns[(columns != key) & (np.abs(columns - key) < 2 * len(block.layout.slots))]


def head_evidence(block: Block, is_head_row: np.ndarray) -> np.ndarray:
    """(slots, columns): what the heads say for each pairing."""
    grid, slots = block.grid, block.layout.slots
    evidence = np.zeros((len(slots), len(grid.heads)))
    above = [row for row in range(block.rows[0] - 1, -1, -1) if is_head_row[row]][:1]
    titles = [re.sub(r"[\W_]+", " ", head).strip().casefold() for head in grid.heads]
    for at, slot in enumerate(slots):
        if isinstance(slot.head, float) and above:
            evidence[at] = _HEAD_EVIDENCE * (grid.values[above[0]] == slot.head)
        elif not isinstance(slot.head, float):
            name = (slot.head or slot.name).replace("_", " ").casefold()
            likeness = np.array([fuzz.ratio(name, title) for title in titles])
            evidence[at] = _HEAD_EVIDENCE * (likeness >= _HEAD_LIKENESS) * likeness / 100
    return evidence


def _input_columns(start: Block, heads: np.ndarray) -> Iterator[dict[int, int]]:
    """Columns for the measured cells that formulas rest on: first where the spec's order puts them, then elsewhere."""
    layout, key = start.layout, start.columns[start.layout.key]
    used = {name for at in layout.checks for name in layout.table.inputs(layout.slots[at].column.formula or "0")}
    inputs = [at for at in layout.inputs if layout.slots[at].name in used or at in layout.outer]
    columns = sorted([key, *_within_reach(start).tolist()])
    places = [columns.index(key) + at - layout.key for at in inputs]
    yield {at: columns[place] for at, place in zip(inputs, places, strict=True) if 0 <= place < len(columns)}
    if inputs and heads[inputs].any(axis=1).all():
        yield {
            at: int(np.where(heads[at] > 0, np.abs(np.arange(heads.shape[1]) - key), np.inf).argmin()) for at in inputs
        }
    if 0 < len(inputs) <= _MOST_FREE_INPUTS:
        near = [column for column in columns if 0 < abs(column - key) <= len(layout.slots)]
        yield from (dict(zip(inputs, chosen, strict=True)) for chosen in permutations(near, len(inputs)))


def anchored(block: Block, heads: np.ndarray) -> Block:
    """The block with each column that its formula or its head vouches for."""
    layout, grid = block.layout, block.grid
    columns = np.setdiff1d(_within_reach(block), list(block.columns.values()))
    slots = np.array([at for at in range(len(layout.slots)) if at not in block.columns and at != layout.key], dtype=int)
    evidence, compared = agreement(grid, block.wanted[:, slots, None], block.rows[:, None, None], columns)
    agreeing, counts = np.count_nonzero(evidence, axis=0), compared.sum(axis=0)
    scores = np.where(agreeing >= _MOST * counts, evidence.sum(axis=0) - (counts - agreeing), 0).clip(0)
    # A head only speaks for a column that its formula does not speak against.
    scores += heads[np.ix_(slots, columns)] * ((scores > 0) | (counts < 3))
    key = block.columns.get(layout.key)
    if key is not None:  # of equals, the nearest to its place
        scores *= 1 - 1e-3 * np.abs((columns - key) - (slots - layout.key)[:, None])
    is_on_its_side = True if key is None else (slots > layout.key)[:, None] == (columns > key)
    pairs = _in_order(scores * is_on_its_side)
    anywhere = _in_any_order(scores, pairs)
    gain = sum(scores[pair] for pair in anywhere) - sum(scores[pair] for pair in pairs)
    is_named = not layout.heads and all(heads[slots[slot], columns[column]] for slot, column in anywhere)
    if gain >= BEYOND_CHANCE or (gain > 0 and is_named):
        pairs = anywhere
    found = {int(slots[slot]): int(columns[column]) for slot, column in pairs}
    by_key = 0 if key is None else heads[layout.key, key]
    total = sum(scores[pair] for pair in pairs) + by_key + _run_evidence(block)
    return replace(block, columns=block.columns | found, evidence=float(total))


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
