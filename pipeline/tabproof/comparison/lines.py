"""Pair typed rows with printed rows, or columns with columns, by their numbers, their words and their neighbours.

A line may have several partners, since typists unfold blocks and stack tables.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from rapidfuzz import fuzz, process, utils

ALIKE, UNLIKE = 0.8, 0.55  # the likeness of two labels
_PAIR = ["ours", "theirs"]
_OF_THE_BEST = 0.4  # a pair with less of the support that each of its lines has elsewhere is dropped
_WORDS, _NEIGHBOUR = 1.5, 0.5  # their worth in votes
_ONE_VOTE, _LEAST_SHARE = 0.8, 0.35  # of a line's numbers
_WEAK, _SHORT, _MOST_NAMESAKES, _MANY_PAIRS = 1.5, 3, 3, 5000


@dataclass
class Lines:
    """The rows or the columns of one side, given the line of each number and the words that name it."""

    ids: pd.Series
    words: pd.Series

    @cached_property
    def sizes(self) -> pd.Series:
        return self.ids.value_counts()

    @cached_property
    def names(self) -> pd.Series:
        """The words of each line, or nothing if it has none with letters."""
        names = self.words.groupby(self.ids).last()
        return names.map(utils.default_process).where(names.str.contains(r"[^\W\d]{2}"), "").astype("str")


def paired(ours: Lines, theirs: Lines, votes: pd.DataFrame, are_rows: bool) -> pd.DataFrame:
    """Return the likely pairs of lines, given the `weight` of each pair of equal numbers with its two lines.

    A pair `is_firm` if two numbers in it may be taken for one cell even though they differ.
    """
    counts = votes.groupby(_PAIR, as_index=False)["weight"].sum()
    if len(counts) > _MANY_PAIRS:  # too many to compare their words
        counts = counts[_is_near_the_best(counts.set_index(_PAIR)["weight"])]
    strong = counts[counts["weight"] >= _WEAK]
    beside = pd.concat([counts.loc[counts["weight"] >= _ONE_VOTE / 2, _PAIR] + step for step in (-1, 1)])
    beside = beside[beside["ours"].isin(ours.sizes.index) & beside["theirs"].isin(theirs.sizes.index)]
    others = pd.concat([beside, _namesakes(ours.names.drop(strong["ours"]), theirs.names.drop(strong["theirs"]))])
    others = others[~(others["ours"].isin(strong["ours"]) & others["theirs"].isin(strong["theirs"]))]
    pairs = pd.concat([counts, others.assign(weight=0.0)]).drop_duplicates(_PAIR).set_index(_PAIR)

    one, other = (pairs.index.get_level_values(side) for side in _PAIR)
    near = (pairs["weight"].reindex([one + step, other + step], fill_value=0).clip(upper=1) for step in (-1, 1))
    neighbours = _NEIGHBOUR * sum(each.to_numpy() for each in near)
    alike = likeness(ours.names.loc[one], theirs.names.loc[other])
    size = np.minimum(ours.sizes.loc[one].to_numpy(), theirs.sizes.loc[other].to_numpy())
    is_unique = ~ours.names.duplicated(keep=False).loc[one].to_numpy()
    is_firm = pairs["weight"] >= np.maximum(_ONE_VOTE, _LEAST_SHARE * size)
    is_firm |= (alike >= ALIKE) & ((size == 1) | (is_unique & (are_rows | (size <= _SHORT))))
    is_firm |= (size == 1) & (neighbours >= _NEIGHBOUR * _ONE_VOTE) & ~(alike < UNLIKE)
    # A column whose numbers have slipped by a row gets few votes, but its name and its neighbours still identify it.
    before, after = (is_firm.reindex([one + step, other + step], fill_value=False).to_numpy() for step in (-1, 1))
    is_firm |= (alike >= ALIKE) & before & after
    support = pairs["weight"] + neighbours + _WORDS * np.where(alike >= ALIKE, alike, 0)
    return pairs.assign(support=support, likeness=alike, is_firm=is_firm)[_is_near_the_best(support)]


def _is_near_the_best(support: pd.Series) -> np.ndarray:
    best = (support.groupby(level=side).transform("max") for side in _PAIR)
    return (support >= _OF_THE_BEST * np.minimum(*best)).to_numpy()


def likeness(ours: pd.Series, theirs: pd.Series) -> np.ndarray:
    """Return how alike the names of two lists are, from 0 to 1, or NaN if one is empty. Extra words cost little."""
    one, other = ours.tolist(), theirs.tolist()
    if not one:
        return np.empty(0)
    loosely, strictly = (process.cpdist(one, other, scorer=each) for each in (fuzz.token_set_ratio, fuzz.ratio))
    scores = np.maximum(0.9 * loosely + 0.1 * strictly, strictly) / 100
    return np.where((ours != "").to_numpy() & (theirs != "").to_numpy(), scores, np.nan)


def _namesakes(ours: pd.Series, theirs: pd.Series) -> pd.DataFrame:
    sides = [
        names[names != ""].rename_axis(side).reset_index(name="name")
        for side, names in zip(_PAIR, (ours, theirs), strict=True)
    ]
    rare = [side[side.groupby("name")["name"].transform("size") <= _MOST_NAMESAKES] for side in sides]
    return pd.merge(*rare)[_PAIR]


def renamed(ours: Lines, theirs: Lines, pairs: pd.DataFrame) -> pd.MultiIndex:
    """Return the pairs whose numbers match while each name belongs to another line, as when labels have slipped."""
    firm = pairs[pairs["is_firm"] & (pairs["weight"] >= _ONE_VOTE)]
    one, other = (firm.index.get_level_values(side) for side in _PAIR)
    at_odds = (firm["likeness"] < UNLIKE).to_numpy()
    our_names, their_names = ours.names.loc[one], theirs.names.loc[other]
    if not at_odds.any():
        return firm.index[:0]

    def is_found(names: pd.Series, among: pd.Series) -> np.ndarray:
        choices = among[at_odds].tolist()
        found = (process.extractOne(name, choices, scorer=fuzz.ratio, score_cutoff=90) for name in names[at_odds])
        return np.array([each is not None for each in found])

    is_renamed = is_found(our_names, their_names) | is_found(their_names, our_names)
    return firm.index[at_odds][is_renamed]
