"""Sums, means and wholes among lines. Small totals are found first, and then stand for their parts."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, pairwise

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
from tabproof.validate.discover.runs import runs
from tabproof.validate.discover.total_words import MEAN, TOTAL
from tabproof.validate.relate.links import Link
from tabproof.validate.rounding import likely_units, rounding_slack

_WITH_A_LABEL = 1.2  # digits, for a sum that is called one, and takes just the lines before it
_MOST_ROUNDS, _SAMPLE, _BATCH, _MOST_TRIALS = 5, 16, 20_000, 3000
_SOME_LINES = 64  # among so many columns, a total may stand apart from its two parts
_STRIDES, _MOST_KINDS = (2, 3, 4), 8
# In digits: the price of a total that is last, first, before its rows or a mean; and of a choice of lines.
_LAST, _FIRST, _BEFORE, _UNNAMED_MEAN, _WHOLE, _NESTED, _PICKED = -0.5, -0.8, -0.5, -1.0, -0.7, -0.2, -1.0
_FEWEST_ROUNDED = 90  # smaller whole numbers are counts
_TWIN_PARTS, _TWIN_SHARE = 8, 0.03
_APART = 1.5  # a sum this many times its total is no misreading of it

Order = tuple[int, ...]  # some lines, of which runs are tried


def find_sums(lines: Lines) -> list[Link]:
    search = _Search(lines)
    for _ in range(_MOST_ROUNDS):
        if not search.advance():
            break
    return [link for trial, is_open in search.accepted for link in trial.links(is_open)]


class _Search:
    def __init__(self, lines: Lines) -> None:
        self.lines, self.accepted = lines, list[tuple[Trial, np.ndarray]]()
        self._scores: dict[Link, float] = {}
        self._trials: dict[Link, Trial] = {}
        self._searched: set[tuple[Order, int]] = set()
        self._sample = lines.sample(_SAMPLE)
        own_names = [" ".join(path[-1:] if lines.is_down else path) for path in lines.paths]
        self._is_mean = np.array([bool(MEAN.search(name)) for name in own_names])
        self._is_total = np.array([bool(TOTAL.search(name)) for name in own_names])
        is_whole, is_there = np.isin(lines.values, WHOLES[:2]), ~np.isnan(lines.values)
        self._is_total |= is_whole.sum(axis=1) * 3 > is_there.sum(axis=1)
        self._is_bare = np.array([not name for name in own_names]) & any(own_names)

    def advance(self) -> bool:
        """Try the runs that the totals so far have made new, and accept the best. False if none is."""
        edges = self._edges()
        for order, price in self._orders().items():
            if len(order) > 1 and (order, int(edges.sum())) not in self._searched:
                self._searched.add((order, int(edges.sum())))
                for link, prior, is_plain in self._candidates(np.array(order), edges):
                    self._weigh(link, prior + price, is_plain and price > _PICKED)
        if not self.accepted and not self.lines.is_down and len(self.lines) <= _SOME_LINES:
            for link in self._pairs():
                self._weigh(link, 3 * log_share(len(self.lines)) + 1, False)
        count = len(self.accepted)
        waiting = sorted(self._scores, key=lambda link: (-round(self._scores[link], 1), len(link.parts)))
        for link in waiting:
            del self._scores[link]
            if (is_open := self._open_crossings(self._trials[link])).any():
                self.accepted.append((self._trials[link], is_open))
        return len(self.accepted) > count

    def _edges(self) -> np.ndarray:
        """Where a run of parts would be expected to begin or end: before each line, and after the last."""
        is_total = self._is_total | self._is_mean
        is_total[[trial.link.result for trial, _ in self.accepted if trial.link.result is not None]] = True
        groups = [path[:-1] for path in self.lines.paths]
        differs = np.array([one != other for one, other in pairwise(groups)], dtype=bool)
        return np.r_[True, differs | is_total[:-1] | is_total[1:], True]

    def _orders(self) -> dict[Order, float]:
        """Each with its price."""
        lines, is_filled = self.lines, (~np.isnan(self.lines.values) | self.lines.is_unread).any(axis=1)
        every = np.flatnonzero(is_filled).tolist()
        links = [trial.link for trial, _ in self.accepted if trial.link.result is not None]
        totals = {link.result for link in links}
        taken = {part for link in links if link.kind == "sum" for part in link.parts}
        means = {link.result for link in links if link.kind == "mean"}
        named = set(np.flatnonzero(self._is_total | self._is_mean).tolist())
        kinds: dict[object, list[int]] = defaultdict(list)
        for at, path in ((at, lines.paths[at]) for at in every):
            for kind in (
                ("places", lines.usual_units[at]),
                ("name", path[-1:]),
                ("depth", len(path)),
                ("named", at in named),
            ):
                kinds[kind].append(at)
        picked = [every[start::stride] for stride in _STRIDES for start in range(stride)]
        picked += sorted(kinds.values(), key=len, reverse=True)[: 2 * _MOST_KINDS]
        orders: dict[Order, float] = {}
        for chosen, price in (*((each, _PICKED) for each in picked), (every, 0)):
            for left_out in (taken | means, totals, totals | named, set()):
                order = tuple(at for at in chosen if at not in left_out)
                orders[order] = max(price + (_NESTED if left_out else 0), orders.get(order, -np.inf))
        return orders

    def _candidates(self, order: np.ndarray, edges: np.ndarray) -> Iterator[tuple[Link, float, bool]]:
        """The runs of some lines that come near a total, each with its prior, and whether it is the obvious one."""
        lines, count = self.lines, len(self.lines)
        passed = np.r_[0, np.cumsum(edges)]
        # For each place in the order: whether an edge lies between the lines on its two sides.
        is_edge = np.diff(passed[np.r_[0, order + 1, count + 1]]) > 0
        totals, starts, ends = runs(lines, order, is_edge, self._sample)
        places = np.searchsorted(order, totals)
        is_after, is_before = ends == places, starts == places + np.isin(totals, order)
        crossed = np.cumsum(is_edge)[ends - 1] - np.cumsum(is_edge)[starts]
        is_whole_run = np.where(is_after, is_edge[starts], is_edge[ends] & (is_before | is_edge[starts]))
        priors = np.where(is_whole_run, -np.log10(1 + crossed), log_share(2 * len(order)))
        priors += np.where(is_after, 0, np.where(is_before, _BEFORE * lines.is_down, log_share(count)))
        costs = np.full(count + len(WHOLES), log_share(count) + _LAST)
        costs[0], costs[count - 1], costs[count:] = max(_FIRST, costs[0]), _LAST, _WHOLE
        costs[:count][self._is_bare] = np.maximum(costs[:count][self._is_bare], _LAST)
        for kind, is_named in (("sum", self._is_total), ("mean", self._is_mean)):
            is_named = np.r_[is_named, [False] * len(WHOLES)]
            prior = priors + np.where(is_named, 0, costs + _UNNAMED_MEAN * (kind == "mean"))[totals]
            is_plain = is_named[totals] & is_after & is_whole_run & (crossed == 0)
            is_tried = np.ones(len(totals), dtype=bool) if kind == "sum" else is_whole_run & (totals < count)
            is_tried &= (is_after | is_before) | (kind == "sum")
            digits = np.full(len(totals), -np.inf)
            digits[is_tried] = self._screened(order, totals[is_tried], starts[is_tried], ends[is_tried], kind)
            promise = np.where(is_plain, np.inf, digits + prior * len(self._sample) / max(lines.values.shape[1], 1))
            for at in np.argsort(-promise, kind="stable")[: min((promise > 0.5).sum(), _MOST_TRIALS)].tolist():
                parts, total = tuple(order[starts[at] : ends[at]].tolist()), int(totals[at])
                link = (
                    Link(kind, total, parts) if total < count else Link("whole", None, parts, (), WHOLES[total - count])
                )
                yield link._replace(is_down=lines.is_down), float(prior[at]), bool(is_plain[at])

    def _screened(
        self, order: np.ndarray, totals: np.ndarray, starts: np.ndarray, ends: np.ndarray, kind: str
    ) -> np.ndarray:
        lines, sample = self.lines, self._sample
        wholes = np.repeat(np.array(WHOLES)[:, None], len(sample), axis=1)
        parts, units = lines.filled[np.ix_(order, sample)], lines.units[np.ix_(order, sample)]
        results = np.r_[lines.values[:, sample], wholes]
        result_units = np.r_[lines.units[:, sample], np.zeros_like(wholes)]
        running = [
            np.r_[0 * each[:1], np.cumsum(each, axis=0)] for each in (parts, 1 * (parts != 0), units * (parts != 0))
        ]
        coarsest = np.fmax.reduce(lines.units[:, sample], axis=0)
        digits = np.full(len(totals), -np.inf)
        for first in range(0, len(totals), _BATCH):
            batch = np.arange(first, min(first + _BATCH, len(totals)))
            if kind == "sum":  # most runs come near their total nowhere, and that is quickly seen
                misses = np.abs(running[0][ends[batch]] - running[0][starts[batch]] - results[totals[batch]]) / coarsest
                spend(misses.size)
                batch = batch[np.fmin.reduce(misses, axis=1) <= likely_units(ends[batch] - starts[batch]) + 1]
            made, counts, rounding = (each[ends[batch]] - each[starts[batch]] for each in running)
            counts, result = np.where(counts > 1, counts, np.nan), results[totals[batch]]
            made, rounding = (made / counts, rounding / counts) if kind == "mean" else (made, rounding)
            unit = np.maximum(result_units[totals[batch]], rounding / counts)
            slack = unit * likely_units(counts if kind == "sum" else 1)
            excess = np.where(np.isnan(counts), np.nan, made - result)
            is_exact = np.abs(excess) < unit / 2
            digits[batch] = screened(excess, np.where(is_exact, unit / 2, slack), np.abs(result))
        return digits

    def _pairs(self) -> Iterator[Link]:
        """Two columns anywhere that make a third, as the sexes do under different heads."""
        values, units = self.lines.values[:, self._sample], self.lines.units[:, self._sample]
        pairs = np.array(list(combinations(range(len(values)), 2)), dtype=int).reshape(-1, 2)
        made = values[pairs].sum(axis=1)
        for total in np.flatnonzero(~self.lines.is_in_series).tolist():
            digits = screened(made - values[total], 1.01 * units[total], np.abs(values[pairs]).min(axis=1))
            for parts in pairs[(digits > BEYOND_CHANCE) & (pairs != total).all(axis=1)].tolist():
                yield Link("sum", total, tuple(parts))

    def _weigh(self, link: Link, prior: float, is_plain: bool) -> None:
        if link not in self._trials:
            self._trials[link] = tried(link, cases_of(self.lines, link), self.lines.kinds)
        trial = self._trials[link]
        is_flawless = not (trial.is_near | trial.is_far | trial.is_loose).any()
        needed = _WITH_A_LABEL if is_plain and is_flawless else BEYOND_CHANCE - 1 if is_plain else BEYOND_CHANCE
        if trial.digits + prior >= needed and all(trial is not each for each, _ in self.accepted):
            self._scores[link] = max(trial.digits + prior, self._scores.get(link, -np.inf))

    def _open_crossings(self, trial: Trial) -> np.ndarray:
        """Those where no accepted link gives the same total of some of the same lines, or of their totals."""
        link, is_open = trial.link, np.ones(len(trial.is_tight), dtype=bool)
        leaves = self._leaves(link.parts)
        if link.result in leaves:
            return ~is_open
        for other, crossings in self.accepted:
            # Parts that make a printed 100 need not be said to make a whole as well.
            is_that_whole = link.result is None and other.link.kind == "sum" and self._is_total[other.link.result]
            if (other.link.result == link.result or is_that_whole) and leaves & self._leaves(other.link.parts):
                is_open[[at for each in other.links(crossings) for at in each.crossings]] = False
        is_new = (trial.holds & is_open).sum() * 2 >= trial.holds.sum()
        return is_open & is_new

    def _leaves(self, parts: tuple[int, ...]) -> set[int]:
        """The lines themselves, and all that they are the sums of."""
        reached, waiting = set(parts), set(parts)
        while waiting:
            spend(len(self.accepted) + len(reached))
            links = (trial.link for trial, _ in self.accepted if trial.link.kind == "sum")
            waiting = {part for link in links if link.result in waiting for part in link.parts} - reached
            reached |= waiting
        return reached


def cases_of(lines: Lines, link: Link) -> Cases:
    summed = list(link.parts)
    spend(len(summed) * lines.values.shape[1])
    parts, is_there = lines.filled[summed], ~np.isnan(lines.values[summed])
    units = np.where(is_there, lines.units[summed], np.nan)
    finest, coarsest = np.fmin.reduce(units), np.fmax.reduce(units)
    is_unread = np.logical_or.reduce(lines.is_unread[summed])
    if link.result is None:
        result, unit = np.full(len(finest), link.number), finest
    else:
        result, unit = lines.values[link.result], lines.units[link.result]
        is_unread = (is_unread & ~np.isnan(result)) | (lines.is_unread[link.result] & is_there.any(axis=0))
    made, count, largest = parts.sum(axis=0), is_there.sum(axis=0), np.abs(parts).max(axis=0)
    # Crossings that are multiples of each other prove no more than one of them does.
    twins = np.nan_to_num(np.rint(parts[:_TWIN_PARTS] / largest / _TWIN_SHARE).T)
    if link.kind == "mean":
        made = np.where(count > 1, made / count, np.nan)
        spread = np.sqrt((is_there * (parts - made) ** 2).sum(axis=0) / count)
        is_alike = np.abs(made - result) < spread
        loose = rounding_slack(1, np.array([unit, coarsest]))
        return Cases(made - result, result, unit, unit / 2, loose, 2 * spread, is_unread, is_alike, unit > 0, twins)
    rest = np.minimum(np.abs(parts).sum(axis=0) - largest, np.abs(result) + largest * (parts < 0).any(axis=0))
    excess = np.where(count > 0, made - result, np.nan)
    is_alike = ~(np.abs(made) > _APART * np.abs(result)) & (count > 0)
    usual = np.nanmedian(units, axis=0) if is_there.any(axis=0).all() else finest
    loose = np.fmax(usual, unit) * likely_units(count)
    finest = np.fmin(finest, unit)
    loose = np.where((finest < 1) | (np.abs(result) >= _FEWEST_ROUNDED), loose, 0)
    return Cases(excess, result, finest, 0 * finest, loose, 2 * rest, is_unread, is_alike, finest < 1, twins)
