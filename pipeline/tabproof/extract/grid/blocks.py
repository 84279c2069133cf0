"""Blocks: the parts of one long table, printed side by side."""

import re
from collections import defaultdict

import numpy as np
from rapidfuzz import fuzz

from tabproof.extract.tables import Cell

_SAME_HEAD = 80
_MOST = 0.8


def find_blocks(cells: list[Cell], is_label: list[bool]) -> list[int]:
    """The first column of each block. Blocks repeat their heads or their labels, or go on with their argument."""
    heads: dict[int, str] = defaultdict(str)
    numbers: dict[int, list[float]] = defaultdict(list)
    for cell in cells:
        if cell.row < 0 and cell.span == 1:
            heads[cell.column] += cell.content.text
        elif cell.row >= 0 and re.fullmatch(r"-?\d*\.?\d+", cell.content.text):
            numbers[cell.column].append(float(cell.content.text))
    count = len(is_label)
    for width in range(2, count // 2 + 1):
        starts = list(range(0, count, width))
        # The last block may lack the separator that follows the others.
        if count % width not in (0, width - 1) or is_label[width:] != is_label[:-width]:
            continue
        alike = [fuzz.ratio(heads[at], heads[at - width]) >= _SAME_HEAD for at in range(width, count) if heads[at]]
        repeats_heads = len(set(heads.values())) > 1 and bool(alike) and np.mean(alike) >= _MOST
        if (is_label[0] and not all(is_label)) or repeats_heads or _go_on([numbers[start] for start in starts]):
            return starts
    return [0]


def _go_on(columns: list[list[float]]) -> bool:
    """Whether each column starts one usual step after the end of the one before."""
    if min(map(len, columns)) < 2:
        return False
    steps = np.round(np.diff(np.concatenate(columns)), 9)
    joins = np.cumsum([len(column) for column in columns[:-1]]) - 1
    return bool(
        np.all(steps[joins] != 0) and np.all((steps[joins] == steps[joins - 1]) | (steps[joins] == steps[joins + 1]))
    )
