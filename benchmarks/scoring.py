"""Score a reading of a page against its transcription, by position."""

import csv
import re
from collections.abc import Callable, Sequence
from math import isnan
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Levenshtein

from tabproof.clean.marks import VULGAR
from tabproof.clean.numbers import Parser
from tabproof.spec import Notation

_FRACTIONS = Parser(Notation(fraction_bar="-"))


def canonical(text: str) -> str:
    """Only notation is forgiven: a raised point, and the way that a fraction is written."""
    text = text.strip().replace("·", ".")
    if re.fullmatch(rf"\d*[{VULGAR}]|(\d+ )?\d+[-/]\d+", text) and not isnan(value := _FRACTIONS.parse(text).value):
        return f"{value:.6f}/"
    return text


def transcription(path: Path) -> list[list[str]]:
    """The numbers of each row."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = [[canonical(c) for c in row if re.fullmatch(rf"-?[\d.,/]*[\d{VULGAR}]", c)] for row in csv.reader(file)]
    return [row for row in rows if row]


def _align(count: int, other: int, score: Callable[[int, int], float]) -> list[tuple[int, int]]:
    """The order-keeping pairs with the highest total score."""
    best = np.zeros((count + 1, other + 1))
    for i, j in np.ndindex(count, other):
        best[i + 1, j + 1] = max(best[i, j] + score(i, j), best[i, j + 1], best[i + 1, j])
    pairs = []
    while count and other:
        if best[count, other] == best[count - 1, other]:
            count -= 1
        elif best[count, other] == best[count, other - 1]:
            other -= 1
        else:
            count, other = count - 1, other - 1
            pairs.append((count, other))
    return pairs[::-1]


def pair_cells(truth: Sequence[Sequence[str]], lines: Sequence[Sequence[str]]) -> dict[tuple[int, int], str]:
    """The true text for each (line, word). Each row goes to one line, and its cells to that line's words in order."""
    lines = [[canonical(word) for word in line] for line in lines]
    rows = _align(
        len(truth),
        len(lines),
        lambda i, j: len(set(truth[i]) & set(lines[j])) + 0.01 * (len(truth[i]) == len(lines[j])),
    )
    paired: dict[tuple[int, int], str] = {}
    for i, j in rows:
        row, line = truth[i], lines[j]

        def likeness(a: int, b: int, row: Sequence[str] = row, line: Sequence[str] = line) -> float:
            return 0.1 + Levenshtein.normalized_similarity(row[a], line[b]) + 2 * (row[a] == line[b])

        paired |= {(j, b): row[a] for a, b in _align(len(row), len(line), likeness)}
    return paired


def cells_read(truth: Sequence[Sequence[str]], lines: Sequence[Sequence[str]]) -> int:
    return sum(canonical(lines[line][word]) == text for (line, word), text in pair_cells(truth, lines).items())
