"""Search each table on a worker, and then use what the tables have in common."""

import json
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import numpy as np

from tabproof import limits
from tabproof.errors import UnreadableError
from tabproof.validate.copies import MOSTLY, dated_key, row_key
from tabproof.validate.discover.candidate import Candidate, candidate_of
from tabproof.validate.discover.chance import BEYOND_CHANCE
from tabproof.validate.discover.effort import limited_to
from tabproof.validate.discover.guess import Guess, guess, unchecked
from tabproof.validate.discover.laws import Powers
from tabproof.validate.numeric_table import NumericTable
from tabproof.validate.stream import Stream
from tabproof.workers import Workers

Laws = dict[str, Powers]  # by the name of the columns that follow each
_FEWEST_SHARING, _MOST_COPIES = 2, 12
_DIGITS_OF_A_COPY = 3  # at most: figures that are alike by nature agree in their first


class Discovered(NamedTuple):
    candidate: Candidate
    guess: Guess
    repeats: list[int]  # the earlier tables whose figures it prints again
    failure: str  # why it has no checks


def search_tables(
    stream: Stream, tables: list[NumericTable], workers: Workers, laws: Laws | None = None
) -> tuple[list[Discovered], Laws]:
    """A table whose search fails, or needs too much work, loses its checks and nothing else.

    Also returns the laws that tables share. Given those of the whole book, a few tables come out as they do in it.
    """
    candidates = [candidate for table in tables if (candidate := _candidate_or_none(stream, table))]
    workers = workers.for_sizes(candidate.table.values.size for candidate in candidates)
    results = workers.map("Finding the arithmetic", _guess_task, [(candidate, {}) for candidate in candidates])
    shared = _shared_laws([each for each in results if isinstance(each, Guess)]) if laws is None else laws
    again = [at for at, each in enumerate(results) if isinstance(each, Guess) and _lacks_a_law(each, shared)]
    retried = workers.map("Trying shared laws", _guess_task, [(candidates[at], shared) for at in again])
    for at, result in zip(again, retried, strict=True):
        results[at] = result if isinstance(result, Guess) else results[at]
    repeats = defaultdict(list)
    for earlier, later in _repeating(candidates):
        repeats[later].append(earlier)
    discovered = [
        Discovered(candidate, unchecked(candidate), [], result.cause or str(result))
        if isinstance(result, UnreadableError)
        else Discovered(candidate, result, repeats[at], "")
        for at, (candidate, result) in enumerate(zip(candidates, results, strict=True))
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


def _candidate_or_none(stream: Stream, table: NumericTable) -> Candidate | None:
    """The numbers of a table that cannot be named are reported as unplaced."""
    try:
        return candidate_of(stream, table)
    except (ValueError, ArithmeticError, LookupError):
        return None


def _guess_task(job: tuple[Candidate, Laws]) -> Guess:
    with limited_to(limits.SEARCH_WORK):
        return guess(*job)


def _shared_laws(guesses: list[Guess]) -> Laws:
    """The commonest law of the columns with each name, if several tables have it."""
    counts = Counter(each for guessed in guesses for each in guessed.powers.items())
    return dict(law for law, count in counts.most_common()[::-1] if count >= _FEWEST_SHARING)


def _lacks_a_law(guessed: Guess, shared: Laws) -> bool:
    return any(name in shared and "formula" not in keys for name, keys in guessed.columns.items())


def _repeating(candidates: list[Candidate]) -> list[tuple[int, int]]:
    """Return the pairs of tables that have many of the same figures under the same labels and headers."""
    if len(candidates) < 2:
        return []
    copies: dict[tuple[str, str, bool], list[tuple[int, float, int]]] = defaultdict(list)
    for number, candidate in enumerate(candidates):
        if not candidate.is_named:
            continue
        rows = list(map(row_key, candidate.row_names))
        dated = [dated_key(" ".join(path)) for path in candidate.slot_paths]
        for row, slot in np.argwhere(np.isfinite(candidate.table.values)).tolist():
            if candidate.slot_paths[slot]:
                figure = (number, float(candidate.table.values[row, slot]), int(candidate.table.figures[row, slot]))
                copies[rows[row], dated[slot] or candidate.slot_labels[slot], bool(dated[slot])].append(figure)
    # The columns that name a year are counted apart from the others.
    agreeing: dict[tuple[int, int, bool], dict[float, int]] = defaultdict(dict)
    agreed, compared = Counter[tuple[int, int, bool]](), Counter[tuple[int, int, bool]]()
    for (*_, is_dated), alike in copies.items():
        for (one, value, figures), (other, repeated, _) in combinations(alike if len(alike) <= _MOST_COPIES else [], 2):
            compared[one, other, is_dated] += 1
            if value == repeated and one != other:
                agreed[one, other, is_dated] += 1
                digits = len(f"{value:.{figures}g}".replace(".", "").strip("0"))
                agreeing[one, other, is_dated][value] = min(digits, _DIGITS_OF_A_COPY)
    pairs = [
        pair[:2]
        for pair, counts in agreeing.items()
        if agreed[pair] >= MOSTLY * compared[pair] and sum(counts.values()) >= 2 * BEYOND_CHANCE
    ]
    return list(dict.fromkeys(pairs))
