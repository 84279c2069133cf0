"""Rows of totals, known by their labels or, where those are hidden, by their arithmetic."""

import re
from dataclasses import replace

import numpy as np
from rapidfuzz import fuzz

from tabproof.spec.model import TotalRow
from tabproof.validate.bind.block import Block
from tabproof.validate.rounding import rounding_slack

_LABEL_LIKENESS = 75
_REACH = 3  # rows beyond a block in which its totals may stand
_LABEL_COLUMNS = 2  # before the numbers: a label may stand beside the arguments
_CLOSE = 0.002  # a total this near its parts, as a share, is theirs: a few of them may be misread
_MOST, _FEWEST_ROWS = 0.6, 3
_MOST_DIGITS, _DIGITS_OF_A_ROW = 3.0, 2.0


def total_named(label: str, totals: list[TotalRow]) -> TotalRow | None:
    """The label may go on, as in `Total, all counties`, or have lost a letter, but not have another year."""
    letters = letters_of(label)
    scored = [
        (
            max(
                fuzz.ratio(wanted, letters), 90 * letters.startswith(wanted) * (label[len(total.label) :][:1] in " ,.:")
            ),
            total,
        )
        for total in totals
        if (wanted := letters_of(total.label))
        and set(re.findall(r"\d{2,}", total.label)) <= set(re.findall(r"\d+", label))
    ]
    likeness, best = max(scored, key=lambda each: each[0], default=(0, None))
    return best if likeness >= _LABEL_LIKENESS else None


def with_totals(block: Block) -> Block:
    """The block with the rows of totals among and around its own."""
    grid, totals = block.grid, [each for each in block.layout.table.totals if each.make is None]
    if not totals:
        return block
    numbers = [column for slot, column in block.columns.items() if slot != block.layout.key]
    is_open = (grid.is_free & grid.is_numeric)[:, numbers].any(axis=1) & ~grid.is_claimed[:, numbers].any(axis=1)
    is_open[block.rows] = False
    known_totals = dict(block.totals)
    for row in np.flatnonzero(is_open).tolist():
        if not block.rows[0] - _REACH <= row <= block.rows[-1] + _REACH:
            continue
        stub = np.arange(max(min(numbers) - _LABEL_COLUMNS, 0), min(numbers))
        label = " ".join(grid.texts[row, stub[grid.is_free[row, stub] & ~grid.is_numeric[row, stub]]])
        total = total_named(label, totals) or next((each for each in totals if not each.label and not label), None)
        if total is None and row == block.rows[-1] + 1:
            total = next((each for each in totals if adds_up(block, block.rows, row, each.mean) > 0), None)
        if total and (row < block.rows[-1] if total.of == "below" else row > block.rows[0] or total.of == "running"):
            known_totals[row] = total
    return replace(block, totals=known_totals)


def adds_up(block: Block, parts: np.ndarray, row: int, is_mean: bool) -> float:
    """The digits in which a row matches the sums or means of some others; 0 unless it does in most columns."""
    slots = [slot for slot in block.columns if slot != block.layout.key]
    values, total = block.readings(parts)[:, slots], block.readings(np.array([row]))[0, slots]
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    made = np.nansum(values, axis=0) / (np.maximum(counts, 1) if is_mean else 1)
    unit = 10.0 ** -block.grid.shown[row, [block.columns[slot] for slot in slots]]
    spread = np.ptp(np.where(np.isnan(values), made, values), axis=0) if is_mean else np.abs(made)
    reach = np.maximum(unit, _CLOSE * spread)
    matches = np.abs(made - total) <= reach
    if len(parts) < _FEWEST_ROWS - 1 or matches.sum() < _MOST * np.count_nonzero(~np.isnan(total)):
        return 0.0
    return float(np.log10(np.clip(spread / reach, 1, 10**_MOST_DIGITS))[matches].sum())


def adds_across(block: Block, closely: bool = False) -> float:
    """The digits in which the block's rows meet their own sums and means; 0 unless most do, or come near."""
    layout, values = block.layout, block.readings(block.rows)
    sums = [
        (layout.parts_of(slot.column.parts, slot.head), values[:, at], bool(slot.column.mean_of))
        for at, slot in enumerate(layout.slots)
        if slot.column.parts
    ]
    sums += [
        (layout.parts_of(whole.of, None), np.full(len(values), whole.make), False) for whole in layout.table.wholes
    ]
    evidence = 0.0
    for parts, total, is_mean in sums:
        made = np.nansum(values[:, parts], axis=1) / (len(parts) if is_mean else 1)
        reach = 5 * _CLOSE * np.abs(total)
        matches = np.abs(made - total) <= (np.minimum(reach, _rounding(block, parts)) if closely else reach)
        if matches.mean() >= _MOST:
            evidence += _DIGITS_OF_A_ROW * matches.sum()
    return evidence


def _rounding(block: Block, slots: list[int]) -> float:
    """How far it may take a sum of some slots. Counts are not rounded."""
    columns = [block.columns[at] for at in slots if at in block.columns]
    decimals = np.median(block.grid.shown[np.ix_(block.rows, np.array(columns))]) if columns else 0
    return float(rounding_slack(1, np.full(len(slots) + 1, 10.0**-decimals)) if decimals else 0.5)


def letters_of(text: str) -> str:
    return re.sub(r"[\W_]", "", text).casefold()
