"""Products, ratios, shares of a total and running totals among lines."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations, pairwise, permutations, product

import numpy as np

from tabproof.validate.discover.chance import (
    BEYOND_CHANCE,
    WHOLES,
    Cases,
    Lines,
    Trial,
    log_share,
    screened,
    tried,
)
from tabproof.validate.discover.effort import spend
from tabproof.validate.judge.systematic_faults import most_overlapped
from tabproof.validate.relate.links import Link
from tabproof.validate.rounding import ratio_slack

_SAMPLE, _FEWEST_CASES, _MOST_TRIALS = 12, 3, 600
_SOME_LINES, _NEIGHBOURS = 64, 3  # among more lines, only neighbours are tried together
_MOST_BASES, _LARGEST_POWER, _LONGEST_FACTOR = 40, 6, 9
_ANY_POWER, _ANY_FACTOR = -1.0, -1.5  # in digits; a factor that is fitted also costs its figures, or one case
_MOST, _NEARLY_ALL, _NEARLY = 0.6, 0.9, 0.01


@np.errstate(all="ignore")
def find_ratios(lines: Lines, totals: list[int]) -> list[Link]:
    """`totals` are the crossings that are known to hold totals. Of links that imply each other, the best are kept."""
    if lines.values.shape[1] < _FEWEST_CASES:
        return []
    scored = [*_shares(lines, totals), *_products(lines), *_running_totals(lines), *_shares_in_records(lines)]
    scored = [(score, trial) for score, trial in scored if _holds_mostly(trial)]
    # Where records of several lines repeat one pattern, a further case of it was no long shot.
    patterns = Counter(_pattern(trial.link) for score, trial in scored if score >= BEYOND_CHANCE)
    scored = [
        (trial.digits if patterns[_pattern(trial.link)] >= _FEWEST_CASES else score, trial) for score, trial in scored
    ]
    scored = [(score, trial) for score, trial in scored if score >= BEYOND_CHANCE]
    accepted: list[Link] = []
    for _, trial in sorted(scored, key=lambda each: (-round(each[0], 1), len(each[1].link.parts + each[1].link.over))):
        if trial.link.kind == "running" or trial.link.above or not _is_implied(trial, accepted, len(lines)):
            accepted += trial.links()
    return accepted


def _pattern(link: Link) -> Link:
    """The same for all links that differ only in where they stand."""
    start = link.result or 0
    return link._replace(
        result=0, parts=tuple(at - start for at in link.parts), over=tuple(at - start for at in link.over)
    )


def _holds_mostly(trial: Trial) -> bool:
    """Lines that are merely equal must be so throughout, or they may only be alike by nature."""
    link, count = trial.link, trial.holds.sum()
    if link.kind == "ratio" and link.number == 1 and len(link.parts + link.over) == 1:
        return bool(count > _FEWEST_CASES and not (trial.is_loose | trial.is_near | trial.is_far).any())
    return bool(count >= max(_FEWEST_CASES, _MOST * (count + trial.is_near.sum() + trial.is_far.sum())))


def _is_implied(trial: Trial, accepted: list[Link], count: int) -> bool:
    """In logarithms, each link is a sum of lines. One that others add up to says nothing new."""
    spend(len(accepted) * (count + len(trial.holds)))
    holding = set(np.flatnonzero(trial.holds).tolist())
    links = [
        each
        for each in accepted
        if each.kind == "ratio" and not each.above and len(holding.intersection(each.crossings)) > 1
    ]
    if np.log10(trial.link.number) % 1 and any(each.result == trial.link.result for each in links):
        return True  # a second fitted rule for one line
    powers = np.zeros((len(links) + 1, count))
    for row, link in zip(powers, [*links, trial.link], strict=True):
        row[[*link.parts]], row[link.result] = 1, -1
        row[[*link.over]] -= link.base is None
    powers = powers[:, powers.any(axis=0)]
    return bool(links) and np.linalg.matrix_rank(powers) == np.linalg.matrix_rank(powers[:-1])


def _together(count: int, size: int) -> np.ndarray:
    """The sets of lines that are tried."""
    if count <= _SOME_LINES:
        return np.array(list(combinations(range(count), size)), dtype=int).reshape(-1, size)
    offsets = np.array([(0, *rest) for rest in combinations(range(1, _NEIGHBOURS + 1), size - 1)])
    sets = (np.arange(count)[:, None, None] + offsets).reshape(-1, size)
    return sets[sets.max(axis=1) < count]


def _middles(values: np.ndarray) -> np.ndarray:
    """The medians along the last axis, of those that are numbers. NumPy's own is slow, and warns."""
    counts = np.isfinite(values).sum(axis=-1, keepdims=True)
    ordered = np.sort(np.where(np.isfinite(values), values, np.nan), axis=-1)
    return np.take_along_axis(ordered, np.maximum(counts - 1, 0) // 2, axis=-1)


def _spreads(logs: np.ndarray) -> np.ndarray:
    return 4 * _middles(np.abs(logs - _middles(logs)))


def _products(lines: Lines) -> Iterator[tuple[float, Trial]]:
    """One line as a multiple of another, or of the product or the ratio of two."""
    sample = lines.sample(_SAMPLE)
    sizes = np.abs(np.where(lines.filled[:, sample] != 0, lines.values[:, sample], np.nan))
    logs, slacks = np.log(sizes), lines.units[:, sample] / sizes
    for size in (2, 3):
        sets = _together(len(lines), size)
        sets = np.concatenate([np.roll(sets, turn, axis=1) for turn in range(3 if size == 3 else 1)])
        prior, share = log_share(len(sets)), len(sample) / lines.values.shape[1]
        rest = logs[sets[:, 0]] - logs[sets[:, 1:]].sum(axis=1)
        widths = _spreads(logs)[sets].min(axis=1)
        digits = screened(rest - _middles(rest), slacks[sets].sum(axis=1), widths)
        promising = np.argsort(-digits, kind="stable")[: min((digits + prior * share > 1).sum(), _MOST_TRIALS)]
        for first, *factors in sets[promising].tolist():
            options = [each for link in _arrangements(lines, first, factors) for each in _with_factors(lines, link)]
            if options:
                score, trial = max(options, key=lambda each: (round(each[0], 1), each[1].link.result))
                yield score + prior, trial


def _arrangements(lines: Lines, first: int, factors: list[int]) -> list[Link]:
    """With each of its lines as the result."""
    links = [Link("ratio", first, tuple(factors), is_down=lines.is_down)]
    for result, *others in permutations(factors):
        links.append(Link("ratio", result, (first,), tuple(others), is_down=lines.is_down))
    return [link for link in links if lines.is_down or not lines.is_in_series[link.result] or len(factors) == 1]


def _with_factors(lines: Lines, link: Link) -> Iterator[tuple[float, Trial]]:
    """With the nearest power of ten; and with the shortest factor that fits, which must earn its digits."""
    cases = _cases(lines, link)
    made = cases.excess + cases.result
    factors = cases.result / made
    is_usable = np.isfinite(factors) & (factors > 0)
    if is_usable.sum() < _FEWEST_CASES:
        return
    power = round(float(np.log10(np.median(factors[is_usable]))))
    if abs(power) <= _LARGEST_POWER:
        trial = _trial(lines, link._replace(number=10.0**power))
        yield trial.digits + _ANY_POWER, trial
        if trial.holds.sum() >= _NEARLY_ALL * is_usable.sum():  # or results that were cut short would bend the factor
            return
    options = {float(f"{np.median(factors[is_usable]):.{figures}g}") for figures in range(1, _FEWEST_CASES + 1)}
    for slack in (cases.tight, cases.tight + (cases.loose - cases.tight) * factors):
        reach = np.abs(slack / made)[is_usable]
        _, low, high = most_overlapped(factors[is_usable] - reach, factors[is_usable] + reach)
        shorter = (float(f"{(low + high) / 2:.{figures}g}") for figures in range(1, _LONGEST_FACTOR + 1))
        options.add(next((each for each in shorter if low <= each <= high), 0))
    for factor in sorted(each for each in options if each > 0):
        trial, figures = (
            _trial(lines, link._replace(number=factor)),
            len(f"{factor:.{_LONGEST_FACTOR}e}".partition("e")[0].rstrip("0")) - 1,
        )
        best_case = trial.digits / max(trial.holds.sum(), 1)
        yield trial.digits - max(best_case, figures) + _ANY_FACTOR, trial


def _trial(lines: Lines, link: Link, is_within: np.ndarray | bool = True) -> Trial:
    cases = _cases(lines, link)
    return tried(link, cases._replace(excess=np.where(is_within, cases.excess, np.nan)), lines.kinds)


def _moved_on(values: np.ndarray, steps: int) -> np.ndarray:
    moved = np.roll(values, steps, axis=-1)
    moved[..., :steps] = np.nan
    return moved


def _cases(lines: Lines, link: Link) -> Cases:
    def at(array: np.ndarray, line: int, is_over: bool) -> np.ndarray:
        if is_over and link.base is not None:
            return np.full(array.shape[1], array[line, link.base])
        return _moved_on(array[line], link.above)

    terms = [(line, False) for line in link.parts] + [(line, True) for line in link.over]
    values, units = (np.array([at(array, *term) for term in terms]) for array in (lines.values, lines.units))
    powers = np.array([[-1.0 if is_over else 1.0] for _, is_over in terms])
    made, result, unit = (
        link.number * (values**powers).prod(axis=0),
        lines.values[link.result],
        lines.units[link.result],
    )
    made[(made == 0) | (result == 0)] = np.nan
    # A result may be cut and not rounded. Whole numbers are mostly counts, which have no rounding of their own.
    loose = ratio_slack(unit, made / values, units)
    # Chance does as well as the best of the simpler rules: a constant, or a multiple of one of its lines.
    logs = np.log(np.abs(np.where(np.isfinite(made), result, np.nan)))
    simpler = [logs, *(logs - powers * np.log(np.abs(values)) if len(terms) > 1 and link.base is None else [])]
    width = np.minimum(_spreads(np.array(simpler)).min(), 1) * np.abs(result)
    twins = np.nan_to_num(np.column_stack([result, made]))
    is_true = np.ones(len(made), dtype=bool)
    return Cases(made - result, result, unit, unit / 2, loose, width, ~is_true, is_true, is_true, twins)


def _shares(lines: Lines, totals: list[int]) -> Iterator[tuple[float, Trial]]:
    """One line as another's shares of its own total, which stands above or below them."""
    count = lines.values.shape[1]
    pairs = _together(len(lines), 2)
    pairs = np.r_[pairs, pairs[:, ::-1]]
    # A line of shares has its whole at the base, or a blank there.
    has_a_whole = np.isnan(lines.values) | np.isclose(lines.values[..., None], WHOLES, rtol=_NEARLY).any(axis=-1)
    has_a_whole &= ~np.isnan(lines.values).all(axis=0)
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    firsts = np.searchsorted(pairs[:, 0], np.arange(len(lines) + 1))
    for result in np.flatnonzero(has_a_whole.any(axis=1)).tolist():
        hundreds = np.flatnonzero(np.isin(lines.values[result], WHOLES[:2])).tolist()
        bases = sorted({*hundreds, *totals, 0, count - 1})
        if len(bases) > _MOST_BASES:
            bases = sorted({*hundreds[:_MOST_BASES], 0, count - 1})
        parts = pairs[firsts[result] : firsts[result + 1], 1]
        prior = log_share(len(pairs) * len(bases) * len(WHOLES))
        for base in bases:
            stops = [-1, *sorted({*hundreds, base}), count]
            before, after = stops[stops.index(base) - 1], stops[stops.index(base) + 1]
            shares = lines.values[parts] / lines.values[parts, base, None]
            for (start, end), whole in ((span, whole) for span in pairwise((before, base, after)) for whole in WHOLES):
                is_its_whole = np.isnan(lines.values[result, base]) or np.isclose(
                    lines.values[result, base], whole, rtol=_NEARLY
                )
                if end - start < _FEWEST_CASES or not is_its_whole:
                    continue
                within = np.s_[start + 1 : end]
                printed, unit = lines.values[result, within], lines.units[result, within]
                digits = screened(whole * shares[:, within] - printed, unit, np.abs(printed))
                for part in parts[digits > BEYOND_CHANCE].tolist():
                    link = Link("ratio", result, (part,), (part,), whole, base, is_down=lines.is_down)
                    trial = _trial(lines, link, (np.arange(count) > start) & (np.arange(count) < end))
                    yield trial.digits + prior, trial


def _shares_in_records(lines: Lines) -> Iterator[tuple[float, Trial]]:
    """A column that holds counts, and some rows lower their shares of another column's."""
    is_rate = lines.kinds
    if lines.is_down or min(is_rate.sum(), (~is_rate).sum()) < _FEWEST_CASES:
        return
    sample = np.flatnonzero(is_rate)[: 2 * _SAMPLE]
    printed, units = lines.values[:, None, sample], lines.units[:, None, sample]
    for above, whole in product(range(1, _NEIGHBOURS + 1), WHOLES[:2]):
        counts = _moved_on(lines.values, above)[:, sample]
        digits = screened(whole * counts[:, None] / counts - printed, units, np.abs(printed))
        for result in np.flatnonzero(digits.max(axis=1) > BEYOND_CHANCE).tolist():
            over = int(digits[result].argmax())
            trial = _trial(lines, Link("ratio", result, (result,), (over,), whole, above=above), is_rate)
            yield trial.digits + log_share(digits.size * _NEIGHBOURS), trial


def _running_totals(lines: Lines) -> Iterator[tuple[float, Trial]]:
    """Each cell is the one before it and its neighbour in another line, which so holds the differences."""
    pairs = _together(len(lines), 2)
    pairs = np.r_[pairs, pairs[:, ::-1]]
    steps = np.diff(lines.values, prepend=np.nan)
    sample = lines.sample(_SAMPLE)
    own_steps, parts = steps[:, sample][pairs[:, 0]], lines.values[:, sample][pairs[:, 1]]
    digits = screened(own_steps - parts, 1.01 * lines.units[:, sample][pairs[:, 0]], np.abs(parts))
    for result, part in pairs[digits > BEYOND_CHANCE].tolist():
        unit, excess = lines.units[result], lines.values[part] - steps[result]
        twins, is_true = np.nan_to_num(lines.values[part])[:, None], np.ones(len(unit), dtype=bool)
        width = np.minimum(np.abs(lines.values[part]), _spreads(steps[result]))
        cases = Cases(
            excess, lines.values[result], unit, 0 * unit, 1.5 * unit, width, ~is_true, is_true, unit < 1, twins
        )
        trial = tried(Link("running", result, (part,), is_down=lines.is_down), cases, lines.kinds)
        yield trial.digits + log_share(len(pairs)), trial
