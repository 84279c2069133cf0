"""Which of a table's columns are its arguments, and which of its heads are values of one."""

import re
from collections import Counter

import numpy as np

from tabproof.clean.numbers import Parser
from tabproof.structure.table import PARTED_BY
from tabproof.validate.bind.argument_runs import direction, usual_step
from tabproof.validate.bind.heads import numbers_in
from tabproof.validate.discover.conventions import Printed

ON_STEP, ON_GRID, MOST = 0.6, 0.9, 0.8
_FEWEST_HEADS, END_ROWS, FEWEST_ARGUMENTS, _DEEPEST_RECORD = 2, 3, 3, 4
_INFINITY = re.compile(r"[ocO0∞α8xX]{1,2}\.?|[iI]nf\w*\.?")  # as readers spell it, after heads that rise


def levels_of(path: str) -> tuple[str, ...]:
    return tuple(filter(None, path.split(PARTED_BY)))


def step_of(arguments: np.ndarray) -> float | None:
    """The step that most rows take, if nearly all lie on it."""
    step, finite = abs(usual_step(arguments)), arguments[np.isfinite(arguments)]
    if not step or np.isclose(np.abs(np.diff(finite)), step, atol=0).mean() < ON_STEP:
        return None
    offsets = Counter(np.round(finite / step, 4) % 1)
    return step if offsets[0] >= ON_GRID * len(finite) else None


def keys_first(columns: list[Printed], values: list[np.ndarray]) -> tuple[list[int], int]:
    """The columns that the spec lists, and how many of them name the rows: words, or else arguments."""
    numbers = [at for at, column in enumerate(columns) if column.has_numbers]
    labels = [at for at, column in enumerate(columns) if column.is_label]
    labels.sort(key=lambda at: not columns[at].is_stub)
    if labels and (
        0 in labels
        or labels[0] == 1 < len(columns) - 1
        or columns[labels[0]].is_stub
        or not _runs(values[0], columns[0])
    ):
        return [labels[0], *(at for at in numbers if at != labels[0])], 1
    first, last = numbers[0], numbers[-1]
    if len(numbers) < 2:
        return numbers, 0
    if (
        _is_rounder(values[last], values[first])
        and not columns[first].keys
        and all(_runs(values[at], columns[at]) for at in (first, last))
    ):
        return [last, *numbers[:-1]], 1
    outer = _count_outer_keys([columns[at] for at in numbers], [values[at] for at in numbers])
    return numbers, outer + 1 if outer or _runs(values[first], columns[first]) else 0


def _runs(values: np.ndarray, column: Printed) -> bool:
    """As arguments do: in one direction, and each only once."""
    read = values[~np.isnan(values)]
    is_orderly = len(read) >= FEWEST_ARGUMENTS and direction(read) and len(np.unique(read)) >= ON_GRID * len(read)
    is_full = len(read) >= MOST * len(values) or record_lines(values) > 1
    return bool(column.keys or (is_orderly and is_full))


def _is_rounder(one: np.ndarray, other: np.ndarray) -> bool:
    """Whether a column is an argument rather than another that also runs: it keeps a step, and the other does not."""

    def evenness(values: np.ndarray) -> float:
        return (
            float(np.isclose(np.diff(values), usual_step(values), atol=0).mean()) if len(values) > END_ROWS * 2 else 0
        )

    return evenness(one) > max(2 * evenness(other), 0.5)


def record_lines(arguments: np.ndarray) -> int:
    """More than one if an argument stands only in every so many lines, as where each row has several levels."""
    gaps = Counter(np.diff(np.flatnonzero(~np.isnan(arguments))).tolist())
    ((gap, count),) = gaps.most_common(1) or [(1, 0)]
    return gap if gap <= _DEEPEST_RECORD and count >= max(ON_GRID * gaps.total(), FEWEST_ARGUMENTS) else 1


def _count_outer_keys(columns: list[Printed], values: list[np.ndarray]) -> int:
    """Columns at the left that are printed only when they change, or stand still while the next runs and repeats."""
    count = 0
    while count < len(columns) - 2 and not columns[count].keys:
        following = values[count + 1][~np.isnan(values[count + 1])]
        repeats = len(np.unique(following)) < MOST * len(following) and not columns[count + 1].is_sparse
        stands_still = 2 * np.count_nonzero(np.diff(values[count]) == 0) >= len(values[count]) - 1
        if not (repeats and (stands_still or columns[count].is_sparse) and not np.isnan(values[count][0])):
            break
        count += 1
    return count


def numeric_heads(columns: list[Printed], parser: Parser) -> list[float]:
    """The numbers over the first columns, as far as they keep one direction. One that is misread keeps their step."""
    lowest = (
        next(filter(None, (numbers_in(level, parser) for level in each.title.split(PARTED_BY)[::-1])), None)
        for each in columns
    )
    numbers = np.array([min(in_head) if in_head else np.nan for in_head in lowest])
    if (
        len(columns) > 2
        and _INFINITY.fullmatch(columns[-1].title.rpartition(PARTED_BY)[2])
        and numbers[-2] > max(numbers[-3], 9)
    ):
        numbers[-1] = np.inf
    elif step := usual_step(numbers):
        starts = np.round(numbers - step * np.arange(len(numbers)), 9)
        is_even = starts == np.nanmedian(starts)
        last = np.flatnonzero(is_even).max(initial=0) + 1
        if is_even.sum() >= max(MOST * last, 2 * _FEWEST_HEADS) and all(each.title for each in columns[:last]):
            numbers[:last] = np.round(np.nanmedian(starts) + step * np.arange(last), 9) + 0.0
    signs = np.sign(np.diff(numbers))
    count = 1 + int(np.minimum.accumulate((signs == signs[0]) & (signs != 0)).sum()) if len(signs) else 0
    is_whole = count * 2 >= len(columns) and (count >= len(columns) - 2 or np.isnan(numbers[count]))
    is_alike = all(each.keys == columns[0].keys and not each.is_label for each in columns[:count])
    # Under heads of their own, 1, 2 and 3 only number the columns.
    wordings = {
        tuple(level for level in levels_of(each.title) if not numbers_in(level, parser)) for each in columns[:count]
    }
    is_alike &= len(wordings) * 2 <= max(count, 2) and not (len(wordings) > 2 and usual_step(numbers) == 1)
    is_ended = count >= len(columns) or bool(columns[count].title) or count == len(columns) - 1
    return numbers[:count].tolist() if count >= _FEWEST_HEADS and is_whole and is_alike and is_ended else []
