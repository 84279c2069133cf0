"""Find runs of rows that vouch for themselves: neighbouring numbers on a line which fit the formulas together."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tabproof.spec.expectation import may_accept
from tabproof.validate.layout import Layout
from tabproof.validate.stream import Stream

BEYOND_CHANCE = 7.0  # matched digits that a run needs, after what trying many sections and shifts would give
_RUN_GAP = 4  # lines
_CHUNK = 20_000  # rows that are worked out at once, to bound the memory


class Seed(NamedTuple):
    line: int
    argument: float
    step: float  # the argument's index
    tokens: dict[int, int]  # by slot: the argument, measured inputs, and cells that agree
    evidence: float
    grade: int  # 0 if all agree, 1 if most do, 2 if half of the row is missing


@dataclass
class Run:
    layout: Layout
    section: int
    seeds: list[Seed]
    stride: float
    support: np.ndarray | float = 0  # for each seed, from the caption above it


class _Free(NamedTuple):
    """The numbers that no one has taken."""

    tokens: np.ndarray
    ahead: np.ndarray  # how many of them its line holds from each on
    behind: np.ndarray  # and before it


def find_runs(stream: Stream, layout: Layout, allowed: np.ndarray, named: list[tuple[str, np.ndarray]]) -> list[Run]:
    """`allowed` marks the lines on which the table may stand; `named` is what captions say of each line's section.

    A caption only breaks ties between sections, unless there is no formula to tell them apart.
    """
    tokens = np.flatnonzero(stream.numeric & ~stream.taken & allowed[stream.line])
    lines, places = stream.line[tokens], np.arange(len(tokens))
    free = _Free(tokens, np.searchsorted(lines, lines, side="right") - places, places - np.searchsorted(lines, lines))
    distinct, codes = np.unique(stream.value[tokens], return_inverse=True)
    runs = []
    for section in range(layout.section_count):
        support = sum((says == layout.sections[name][section] for name, says in named), np.zeros(len(stream.lines)))
        is_allowed = support[lines] > 0 if named and not layout.checks else True
        seeds: list[Seed] = []
        for arguments in _chunks(np.flatnonzero(~np.isnan(layout.index(section, distinct)))):
            argument_of = np.full(len(distinct), -1)
            argument_of[arguments] = np.arange(len(arguments))
            arguments_read = argument_of[codes]
            keys = np.flatnonzero((arguments_read >= 0) & is_allowed)
            seeds += _seeds(stream, layout, section, free, keys, distinct[arguments], arguments_read[keys])
        for run in _group(stream, layout, section, seeds):
            runs.append(replace(run, support=support[[seed.line for seed in run.seeds]]))
    return runs


def undisputed(stream: Stream, runs: list[Run]) -> list[Run]:
    """Of seeds that claim the same tokens, the stronger with its neighbours wins. A run that loses most goes."""
    claims = []
    for number, run in enumerate(runs):
        ranks, of_seeds = (
            stream.rank[[seed.line for seed in run.seeds]],
            np.array([seed.evidence for seed in run.seeds]),
        )
        low, high = np.searchsorted(ranks, ranks - 2, side="left"), np.searchsorted(ranks, ranks + 2, side="right")
        total = np.r_[0, np.cumsum(of_seeds)]
        strengths = of_seeds + 2 * (total[high] - total[low]) / (high - low) + 0.01 * (high - low) + run.support
        claims += [(-strength, number, at) for at, strength in enumerate(strengths.tolist())]
    used: set[int] = set()
    kept: list[list[int]] = [[] for _ in runs]
    for _, number, at in sorted(claims):
        if used.isdisjoint(tokens := runs[number].seeds[at].tokens.values()):
            used.update(tokens)
            kept[number].append(at)
    survivors = []
    for run, places in zip(runs, kept, strict=True):
        seeds = [run.seeds[at] for at in sorted(places)]
        evidence = sum(seed.evidence for seed in seeds) if run.layout.checks else len(seeds)
        if len(seeds) * 2 > len(run.seeds) or (len(seeds) > 2 and evidence >= 2 * BEYOND_CHANCE):
            survivors.append(replace(run, seeds=seeds))
    return survivors


def _shapes(layout: Layout) -> list[list[int]]:
    """The slots that a row's numbers may fill. Blank cells under the first heads are often dropped from a text."""
    usual = [i for i, slot in enumerate(layout.slots) if slot.column.across or not slot.column.may_be_blank]
    blanks = [i for i in usual if layout.slots[i].column.may_be_blank]
    return [[i for i in usual if i not in blanks[:count]] for count in range(len(blanks) or 1)]


def _chunks(items: np.ndarray) -> list[np.ndarray]:
    return [items[low : low + _CHUNK] for low in range(0, len(items), _CHUNK)]


def _seeds(
    stream: Stream,
    layout: Layout,
    section: int,
    free: _Free,
    keys: np.ndarray,
    arguments: np.ndarray,
    arguments_read: np.ndarray,
) -> list[Seed]:
    """Try each of `keys` as the argument of a row. `own` says which of the distinct `arguments` it spells."""
    shapes = _shapes(layout)
    cost = np.log10(len(shapes)) + 0.5 * np.log10(layout.section_count)
    can_sieve = layout.checks and not layout.inputs
    sieve = layout.expect(section, arguments).at_face_value().sieve() if can_sieve else None
    seeds = []
    for shape in shapes:
        lead, offsets = shape.index(layout.key), np.arange(len(shape))
        has_room = (free.behind[keys] >= lead) & (free.ahead[keys] + lead >= max(2, layout.required / 2))
        starts = keys[has_room] - lead
        if sieve is not None:
            sieves = {offset: sieve[:, :, slot] for offset, slot in enumerate(shape) if slot in layout.checks}
            starts = starts[_may_agree(stream, free, starts, sieves, arguments_read[has_room])]
        for chunk in _chunks(starts):
            window = free.tokens[np.minimum(chunk[:, None] + offsets, len(free.tokens) - 1)]
            seeds += _test(stream, layout, section, shape, window, offsets < free.ahead[chunk, None], cost)
    return seeds


def _test(
    stream: Stream, layout: Layout, section: int, shape: list[int], window: np.ndarray, present: np.ndarray, cost: float
) -> list[Seed]:
    values = np.where(present, stream.value[window], np.nan)
    readings = np.full((len(window), len(layout.slots)), np.nan)
    readings[:, shape] = values
    wanted = layout.expect(section, readings[:, layout.key], layout.meant(readings)).at_face_value()[:, shape]
    is_check = np.isin(shape, layout.checks)
    agree = wanted.accepts(values, stream.shown[window], stream.bare[window], stream.otherwise[window]) & is_check
    disagree = present & is_check & ~agree
    filled = present.sum(axis=1)
    if layout.checks:
        good = agree.any(axis=1) & (agree.sum(axis=1) >= disagree.sum(axis=1))
    else:
        good = (filled >= layout.required) & ((values >= wanted.low) & (values <= wanted.high) | ~present).all(axis=1)
    at = np.flatnonzero(good)
    wrong = disagree[at].sum(axis=1)
    evidence = (wanted[at].evidence(values[at], stream.shown[window[at]]) * agree[at]).sum(axis=1) - wrong
    grades = np.where(filled[at] * 2 <= layout.required, 2, wrong > 0)
    kept = present[at] & ~disagree[at]
    arguments = readings[at, layout.key]
    keys = np.column_stack([arguments, layout.index(section, arguments)]).tolist()
    rows = zip(window[at].tolist(), kept.tolist(), keys, evidence.tolist(), grades.tolist(), strict=True)
    return [
        Seed(
            int(stream.line[tokens[0]]),
            argument,
            step,
            {slot: token for slot, token, keep in zip(shape, tokens, keeps, strict=True) if keep},
            float(weight - cost * bool(layout.checks)),
            int(grade),
        )
        for tokens, keeps, (argument, step), weight, grade in rows
    ]


def _may_agree(
    stream: Stream, free: _Free, starts: np.ndarray, sieves: dict[int, np.ndarray], arguments_read: np.ndarray
) -> np.ndarray:
    """Whether half of the checks may agree, from each start. `sieves` go by their distance from it.

    Most starts are nowhere near any row, so each is dropped as soon as it has missed too often.
    """
    lengths = free.ahead[starts]
    counts = np.searchsorted(list(sieves), lengths)
    misses_left = np.where(counts > 0, counts // 2, -1)
    for offset, sieve in sieves.items():
        asked = np.flatnonzero((misses_left >= 0) & (offset < lengths))
        tokens = free.tokens[starts[asked] + offset]
        readings = (each[tokens] for each in (stream.value, stream.shown, stream.bare, stream.otherwise))
        misses_left[asked] -= ~may_accept(sieve.take(arguments_read[asked], axis=1), *readings)
    return misses_left >= 0


def _group(stream: Stream, layout: Layout, section: int, seeds: list[Seed]) -> list[Run]:
    """Seeds on nearby lines make a run. One whose argument goes on from the line above counts for more."""
    seeds = _without_overlaps(seeds)
    ranks = stream.rank[[seed.line for seed in seeds]]
    indexes = np.array([seed.step for seed in seeds])
    runs = []
    for members in np.split(np.arange(len(seeds)), np.flatnonzero(np.diff(ranks) > _RUN_GAP) + 1):
        if len(members) < 2:
            continue
        steps = _steps_from_above(ranks[members], indexes[members])
        if np.isnan(steps).all():
            steps[0] = 1
        stride = float(np.sort(steps[~np.isnan(steps)])[np.count_nonzero(~np.isnan(steps)) // 2])
        follows = steps == stride if layout.regular else steps * stride > 0
        if layout.checks:
            company = _has_company(ranks[members], indexes[members], stride) if layout.regular else slice(None)
            chosen = [seeds[member] for member in members[company]]
        else:  # only the run of the argument vouches for measured data
            linked = {(ranks[m] - up, indexes[m] - up * stride) for m in members[follows] for up in (0, 1)}
            chosen = [seeds[m] for m in members if (ranks[m], indexes[m]) in linked or not layout.regular]
        distinct = {seed.argument: seed.evidence for seed in chosen if seed.grade < 2}
        evidence = sum(distinct.values())
        if len(distinct) > 1:
            evidence += follows.sum() * (0.2 if layout.checks else 1.5)
        # Accidents are scattered among other numbers; a table accounts for much of its lines.
        lines = {seed.line for seed in chosen}
        numbers = sum(int(stream.numeric[stream.on_line(line)].sum()) for line in lines)
        coverage = sum(len(seed.tokens) for seed in chosen) / max(numbers, 1)
        if evidence * min(coverage * 1.5, 1) ** 2 >= BEYOND_CHANCE and len(distinct) > 1:
            runs.append(Run(layout, section, chosen, stride if layout.regular else float(np.sign(stride))))
    return runs


def _without_overlaps(seeds: list[Seed]) -> list[Seed]:
    """Of seeds that share a token, the strongest; in reading order."""
    used: set[int] = set()
    kept = []
    for seed in sorted(seeds, key=lambda seed: (-seed.evidence, seed.grade)):
        if used.isdisjoint(seed.tokens.values()):
            used.update(seed.tokens.values())
            kept.append(seed)
    return sorted(kept, key=lambda seed: min(seed.tokens.values()))


def _has_company(ranks: np.ndarray, indexes: np.ndarray, stride: float) -> np.ndarray:
    """Which seeds have one of the next few arguments on a line nearby. A row far from all others is an accident."""
    order = np.lexsort((ranks, indexes))
    ranks, indexes = ranks[order], indexes[order]
    has_company = np.zeros(len(order), dtype=bool)
    for apart in range(1, min(12, len(order))):
        steps = indexes[apart:] - indexes[:-apart]
        near = (steps > 0) & (steps <= 3 * abs(stride)) & (np.abs(ranks[apart:] - ranks[:-apart]) <= 3 * _RUN_GAP)
        has_company[order[apart:][near]] = has_company[order[:-apart][near]] = True
    return has_company


def _steps_from_above(ranks: np.ndarray, indexes: np.ndarray) -> np.ndarray:
    """For each seed, the change from the nearest different argument on the line above; NaN if there is none."""
    steps = np.full(len(ranks), np.nan)
    low, high = np.searchsorted(ranks, ranks - 1, side="left"), np.searchsorted(ranks, ranks - 1, side="right")
    for offset in range(int((high - low).max())):
        change = np.where(low + offset < high, indexes - indexes[np.minimum(low + offset, len(ranks) - 1)], np.nan)
        steps = np.where((change != 0) & ~np.isnan(change) & ~(np.abs(steps) <= np.abs(change)), change, steps)
    return steps
