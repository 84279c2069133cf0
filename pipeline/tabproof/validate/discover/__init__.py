"""discover: the arithmetic that each stored table holds, with no spec. Words suggest it, and the numbers prove it."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import numpy as np

from tabproof import limits
from tabproof.errors import UnreadableError
from tabproof.validate.bind.grids import Tabulation
from tabproof.validate.discover.chance import BEYOND_CHANCE
from tabproof.validate.discover.effort import limited_to
from tabproof.validate.discover.guess import Guess, guess, unchecked
from tabproof.validate.discover.laws import Powers
from tabproof.validate.discover.shape import Shape, shape_of
from tabproof.validate.stream import Stream
from tabproof.workers import Workers

Laws = dict[str, Powers]  # by the name of the columns that follow each
_FEWEST_SHARING, _MOST_COPIES, _MOSTLY = 2, 12, 0.7
_DIGITS_OF_A_COPY = 3  # at most: figures that are alike by nature agree in their first


class Discovered(NamedTuple):
    shape: Shape
    guess: Guess
    repeats: list[int]  # the earlier tables whose figures it prints again
    failure: str  # why it has no checks


def discover(
    stream: Stream, tables: list[Tabulation], workers: Workers, laws: Laws | None = None
) -> tuple[list[Discovered], Laws]:
    """A table whose search fails, or needs too much work, loses its checks and nothing else.

    Also returns the laws that tables share. Given those of the whole book, a few tables come out as they do in it.
    """
    shapes = [shape for table in tables if (shape := _shape_or_none(stream, table))]
    results = workers.map("Finding the arithmetic", _guess_task, [(shape, {}) for shape in shapes])
    shared = _shared_laws([each for each in results if isinstance(each, Guess)]) if laws is None else laws
    again = [at for at, each in enumerate(results) if isinstance(each, Guess) and _lacks_a_law(each, shared)]
    retried = workers.map("Trying shared laws", _guess_task, [(shapes[at], shared) for at in again])
    for at, result in zip(again, retried, strict=True):
        results[at] = result if isinstance(result, Guess) else results[at]
    repeats = defaultdict(list)
    for earlier, later in _repeating(shapes):
        repeats[later].append(earlier)
    discovered = [
        Discovered(shape, unchecked(shape), [], result.cause or str(result))
        if isinstance(result, UnreadableError)
        else Discovered(shape, result, repeats[at], "")
        for at, (shape, result) in enumerate(zip(shapes, results, strict=True))
    ]
    return discovered, shared


def laws_as_json(laws: Laws) -> str:
    """A power that is a fraction is written as text."""
    return json.dumps(laws, default=str)


def laws_from_json(text: str) -> Laws:
    return {
        column: tuple((name, Fraction(power) if isinstance(power, str) else power) for name, power in powers)
        for column, powers in json.loads(text).items()
    }


def _shape_or_none(stream: Stream, table: Tabulation) -> Shape | None:
    """The numbers of a table that has no shape are reported as unplaced."""
    try:
        return shape_of(stream, table)
    except (ValueError, ArithmeticError, LookupError):
        return None


def _guess_task(job: tuple[Shape, Laws]) -> Guess:
    with limited_to(limits.SEARCH_WORK):
        return guess(*job)


def _shared_laws(guesses: list[Guess]) -> Laws:
    """The commonest law of the columns with each name, if several tables have it."""
    counts = Counter(each for guessed in guesses for each in guessed.powers.items())
    return dict(law for law, count in counts.most_common()[::-1] if count >= _FEWEST_SHARING)


def _lacks_a_law(guessed: Guess, shared: Laws) -> bool:
    return any(name in shared and "formula" not in keys for name, keys in guessed.columns.items())


def _repeating(shapes: list[Shape]) -> Iterator[tuple[int, int]]:
    """The pairs of tables that have many of the same figures under the same labels and heads."""
    copies: dict[tuple[str, str], list[tuple[int, float, int]]] = defaultdict(list)
    for number, shape in enumerate(shapes):
        for row, slot in np.argwhere(np.isfinite(shape.values)).tolist() if shape.is_named else ():
            if shape.slot_paths[slot]:
                figure = (number, float(shape.values[row, slot]), int(shape.figures[row, slot]))
                copies[shape.row_names[row], shape.slot_labels[slot]].append(figure)
    agreeing: dict[tuple[int, int], dict[float, int]] = defaultdict(dict)
    agreed, compared = Counter[tuple[int, int]](), Counter[tuple[int, int]]()
    for alike in (alike for alike in copies.values() if len(alike) <= _MOST_COPIES):
        for (one, value, figures), (other, repeated, _) in combinations(alike, 2):
            compared[one, other] += 1
            if value == repeated:
                agreed[one, other] += 1
                agreeing[one, other][value] = min(
                    len(f"{value:.{figures}g}".replace(".", "").strip("0")), _DIGITS_OF_A_COPY
                )
    for pair, digits in agreeing.items():
        if agreed[pair] >= _MOSTLY * compared[pair] and sum(digits.values()) >= 2 * BEYOND_CHANCE:
            yield pair
