"""Match a stretch of tokens to a stretch of slots, in order, where cells may be split, merged or lost."""

from functools import lru_cache
from itertools import product
from math import isnan
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Indel

from tabproof.clean.numbers import digits_of
from tabproof.spec.expectation import Expectation
from tabproof.validate.stream import Piece, Stream
from tabproof.wording import FLOAT_FIGURES

AGREES = 1.0
RESEMBLES = 0.5  # from here up, a token's looks alone speak for its slot
_UNKNOWN = 0.5
_MOST_PARTS = 4
_CLOSE, _CLOSE_LIKENESS = 0.1, 0.6  # a number within this share of a cell's value is at least so like it
# Dear enough that two swapped cells stay where they stand, rather than one sliding into the other's slot.
_SKIP = {"number": 0.45, "garbled": 0.15, "word": 0.02, "ditto": 0.0, "filler": 0.0}
_SKIP_SLOT, _SKIP_OPTIONAL = 0.45, 0.01


class Match(NamedTuple):
    slot: int
    piece: Piece
    score: float


def align(
    stream: Stream, tokens: list[int], wanted: Expectation, open_ends: tuple[bool, bool], must_agree: bool = False
) -> list[Match]:
    """The best matches. At an open end, tokens that are left over cost nothing.

    `must_agree` says that they are of no use unless one agrees, which spares most of the work on a wrong row.
    """
    count, width = len(tokens), len(wanted.exact)
    if not count or not width:
        return []
    pieces = _pieces(stream, tokens)
    agreement = _agreement([piece for _, _, piece in pieces], wanted)
    run_together = [
        at for at, each in enumerate(tokens) if stream.kind[each] == "garbled" and stream.words[each].count(".") == 2
    ]
    if must_agree and not agreement.any() and not run_together:
        return []
    scores = _scores(stream, [piece for _, _, piece in pieces], wanted, agreement)
    # moves[i][j]: the ways to go on from token i and slot j, as (tokens used, matches made)
    moves: list[list[list[tuple[int, list[Match]]]]] = [[[] for _ in range(width)] for _ in range(count)]
    for (at, used, piece), row in zip(pieces, scores, strict=True):
        for slot, score in enumerate(row):
            if score > -1:
                moves[at][slot].append((used, [Match(slot, piece, score)]))
    for at, slot in product(run_together, range(width - 1)):
        moves[at][slot] += _split(stream, tokens[at], wanted, slot)

    # With a number for every slot, position outweighs any agreement that a shift would bring.
    is_full = sum(stream.kind[token] == "number" for token in tokens) == width
    skip_slot = np.where(wanted.optional > 0, _SKIP_OPTIONAL, _SKIP_SLOT * (6 if is_full else 1)).tolist()
    best = [[0.0] * (width + 1) for _ in range(count + 1)]
    step: list[list[tuple[int, int, list[Match]]]] = [[(0, 0, [])] * (width + 1) for _ in range(count + 1)]
    for i in range(count, -1, -1):
        for j in range(width - (i == count), -1, -1):
            top = -1e9
            if i < count:
                is_free = (j == 0 and open_ends[0]) or (j == width and open_ends[1])
                top, step[i][j] = best[i + 1][j] - (0.001 if is_free else _SKIP[stream.kind[tokens[i]]]), (1, 0, [])
            if j < width and best[i][j + 1] - skip_slot[j] > top:
                top, step[i][j] = best[i][j + 1] - skip_slot[j], (0, 1, [])
            for used, made in moves[i][j] if i < count and j < width else ():
                total = best[i + used][j + len(made)] + made[0].score + (made[1].score if len(made) > 1 else 0)
                if total >= top - 1e-9:
                    top, step[i][j] = total, (used, len(made), made)
            best[i][j] = top
    matches: list[Match] = []
    i = j = 0
    while i < count and j < width:
        used, filled, made = step[i][j]
        matches += made
        i, j = i + used, j + filled
    return matches


def _pieces(stream: Stream, tokens: list[int]) -> list[tuple[int, int, Piece]]:
    """Every token, and every run of neighbours that spells one number."""
    pieces = []
    for at, token in enumerate(tokens):
        pieces.append((at, 1, stream.piece(token)))
        points = int("." in stream.words[token])
        for used in range(2, min(_MOST_PARTS, len(tokens) - at) + 1):
            last = tokens[at + used - 1]
            points += "." in stream.words[last]
            same_field = (stream.line[last], stream.field[last]) == (stream.line[token], stream.field[token])
            is_beside_filler = stream.is_filler[last] or stream.is_filler[last - 1]
            stands_apart = is_beside_filler and stream.start[last] - stream.end[last - 1] > 1
            if points > 1 or last != token + used - 1 or not same_field or stands_apart:
                break
            piece = stream.piece(token, last)
            if not isnan(piece.number.value):
                pieces.append((at, used, piece))
    return pieces


def _agreement(pieces: list[Piece], wanted: Expectation) -> np.ndarray:
    """(pieces, slots)"""
    numbers = [piece.number for piece in pieces]
    parts = [(each.value, each.decimals, each.bare, each.otherwise) for each in numbers]
    values, shown, bare, otherwise = np.array(parts).T[:, :, None]
    return wanted.accepts(values, shown, bare > 0, otherwise)


def _scores(stream: Stream, pieces: list[Piece], wanted: Expectation, agreement: np.ndarray) -> list[list[float]]:
    slots = list(zip(wanted.exact.tolist(), wanted.decimals.tolist(), wanted.optional.tolist(), strict=True))
    ranges = list(zip(wanted.low.tolist(), wanted.high.tolist(), strict=True))
    scores = []
    for piece, agreeing in zip(pieces, agreement.tolist(), strict=True):
        number, kind, joined = piece.number, stream.kind[piece.first], piece.last > piece.first
        ends_in_filler = stream.is_filler[piece.last]
        row = []
        for (exact, decimals, optional), agrees, (low, high) in zip(slots, agreeing, ranges, strict=True):
            if agrees:
                score = AGREES + 0.01 * joined
            elif (kind in ("filler", "ditto") and not joined) or (ends_in_filler and number.decimals > decimals):
                score = -1.0
            elif isnan(exact):
                fits, in_range = number.decimals == decimals, low <= number.value <= high
                whole = joined and not number.repair  # a mixed fraction, or digits grouped by spaces
                score = _UNKNOWN + 0.1 * fits + 0.6 * whole if in_range else -1.0 if kind == "word" else -0.3
                score -= 0.9 * (joined and not (fits or whole))
            else:
                # Where cells may be blank, only its size can tell which slot a wrong number stands in.
                out_of_scale = optional and not 0.4 * abs(exact) <= abs(number.value) <= 2.5 * abs(exact)
                likeness = 0.0 if out_of_scale else _likeness(piece, exact, decimals)
                score = 0.15 + 0.6 * likeness - 0.05 * joined
                if likeness < 0.5 and (joined or optional or kind == "word"):
                    score = -0.2 if kind != "word" and not joined else -1.0
                    if kind == "word" and not optional and not joined and _could_be_cell(stream.words[piece.first]):
                        score = -0.44  # only a gap with nothing else in it makes a cell of a word
            row.append(score)
        scores.append(row)
    return scores


def _could_be_cell(word: str) -> bool:
    return 2 < len(word.strip("_")) < 10 and not (len(word) > 4 and word.rstrip(".").isalpha())


def _likeness(piece: Piece, exact: float, decimals: float) -> float:
    number = piece.number
    if not number.digits:
        return 0.0
    places = number.decimals if isnan(decimals) else int(decimals)
    is_close = abs(number.value - exact) < _CLOSE * abs(exact)
    return max(Indel.normalized_similarity(number.digits, _digits(exact, places)), _CLOSE_LIKENESS * is_close)


@lru_cache(maxsize=256)
def _digits(exact: float, places: int) -> str:
    return digits_of(f"{exact:.{min(max(places, 0), FLOAT_FIGURES)}f}")


def _split(stream: Stream, token: int, wanted: Expectation, slot: int) -> list[tuple[int, list[Match]]]:
    """Two cells run together, cut where the first column's decimals end."""
    text, start = stream.words[token], stream.start[token]
    if not wanted.fixed[slot]:
        return []
    cut = text.index(".") + 1 + int(wanted.decimals[slot])
    if not 0 < cut <= text.rindex("."):
        return []
    halves = []
    for low, high in ((0, cut), (cut, len(text))):
        number = stream.parser.parse(text[low:high])
        repair = ", ".join(filter(None, ("run together", number.repair)))
        halves.append(Piece(token, token, start + low, start + high, number._replace(repair=repair)))
    both = wanted[slot : slot + 2]
    scores = _scores(stream, halves, both, _agreement(halves, both))
    if min(scores[0][0], scores[1][1]) < RESEMBLES:
        return []
    return [(1, [Match(slot + side, halves[side], scores[side][side]) for side in (0, 1)])]
