"""Give each number of a typed table its place among the printed ones."""

import numpy as np
import pandas as pd
from rapidfuzz import process
from rapidfuzz.distance import Hamming
from scipy.sparse import coo_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from tabproof.comparison.lines import UNLIKE, Lines, paired, renamed
from tabproof.comparison.numbers import are_equal

NOWHERE = -1
TELLING_DIGITS = 3  # a number with so many is seldom equal to another by chance
_PAIRS, _PAIRS_A_NUMBER = 100_000, 10  # the pairs of equal numbers that may vote. The commonest numbers do not.
_LONG = 4  # digits
_ROUNDS, _PRIOR = 3, 0.05
_EQUAL, _SOME_SUPPORT = 0.5, 0.4
_AXES = {"y": "label", "x": "header"}


def places_of(typed: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    """Return for each typed number the index of the printed one in its `place`, and of one that equals it `elsewhere`.

    Equal numbers vote for pairs of rows and pairs of columns, and those pairs then tell which numbers are one cell.
    """
    printed = _turned_like(typed, printed)
    lines = {
        axis: (Lines(typed[axis], typed[words]), Lines(printed[axis], printed[words])) for axis, words in _AXES.items()
    }
    equals = _equal_pairs(typed, printed)
    for _ in range(_ROUNDS):
        pairs = {axis: paired(*lines[axis], _votes(equals, axis), axis == "y") for axis in _AXES}
        rows, columns = (_known(equals, pairs, axis)["support"] for axis in _AXES)
        equals["weight"] = _shared_out(equals, (rows + _PRIOR) * (columns + _PRIOR))
    pairs = {axis: paired(*lines[axis], _votes(equals, axis), axis == "y") for axis in _AXES}

    options = pd.concat([equals, _in_paired_lines(typed, printed, pairs)]).drop_duplicates(
        ["t", "p"], ignore_index=True
    )
    options["is_equal"] = are_equal(typed.loc[options["t"]], printed.loc[options["p"]])
    options = _weighed(options, pairs, typed, printed)
    chosen = _best_matching(options[options["score"] > 0])
    for axis in _AXES:
        is_renamed = _pairs_of(chosen, axis).isin(renamed(*lines[axis], pairs[axis]))
        chosen["is_astray"] |= is_renamed & (printed.loc[chosen["p"], "meaning_status"] != "doubtful").to_numpy()

    in_place, astray = chosen[~chosen["is_astray"]], chosen[chosen["is_astray"] & chosen["is_equal"]]
    astray = astray[astray["is_telling"] | astray["in_its_row"]]
    moved = pd.concat([astray, _moved(options, in_place)]).drop_duplicates("t").drop_duplicates("p")
    left_over = typed.drop([*in_place["t"], *moved["t"]]), printed.drop([*in_place["p"], *moved["p"]])
    in_place = pd.concat([in_place, _nearly_equal(*left_over, printed.loc[in_place["p"]])]).set_index("t")
    return pd.DataFrame(
        {
            "place": in_place["p"].reindex(typed.index, fill_value=NOWHERE),
            "elsewhere": moved.set_index("t")["p"].reindex(typed.index, fill_value=NOWHERE),
            "is_equal": in_place["is_equal"].reindex(typed.index, fill_value=False),
            "printed_row": in_place["y_printed"].reindex(typed.index, fill_value=NOWHERE),
        }
    )


def _equal_pairs(typed: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    counts = (typed["key"].value_counts() * printed["key"].value_counts()).dropna().sort_values(kind="stable")
    keys = counts.index[counts.cumsum() <= max(_PAIRS, _PAIRS_A_NUMBER * len(typed))]
    ours = typed.loc[typed["key"].isin(keys), ["key", "y", "x"]].reset_index(names="t")
    equals = ours.merge(printed[["key", "y", "x", "grid"]].reset_index(names="p"), on="key", suffixes=("", "_printed"))
    return equals.assign(weight=_shared_out(equals, pd.Series(1.0, equals.index))).drop(columns="key")


def _shared_out(equals: pd.DataFrame, affinities: pd.Series) -> pd.Series:
    """Return weights that give no number, typed or printed, more than one vote."""
    return affinities / np.maximum(*(affinities.groupby(equals[side]).transform("sum") for side in ("t", "p")))


def _turned_like(typed: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    """Return the printed numbers, with rows and columns exchanged in each table that the typist has transposed."""
    equals = _equal_pairs(typed, printed)

    def agreement(of_rows: str, of_columns: str) -> pd.Series:
        sums = [equals.groupby(keys)["weight"].transform("sum") for keys in (["y", of_rows], ["x", of_columns])]
        return (
            (sum(np.log1p(each - equals["weight"]) for each in sums) * equals["weight"]).groupby(equals["grid"]).sum()
        )

    as_printed, transposed = agreement("y_printed", "x_printed"), agreement("x_printed", "y_printed")
    is_turned = printed["grid"].isin(transposed.index[transposed > 1.2 * as_printed])
    apart = 2 + printed[["y", "x"]].max(axis=None)
    swapped = {
        "y": printed["x"] + apart,
        "x": printed["y"] + apart,
        "label": printed["header"],
        "header": printed["label"],
    }
    return printed.assign(**{name: printed[name].mask(is_turned, other) for name, other in swapped.items()})


def _votes(equals: pd.DataFrame, axis: str) -> pd.DataFrame:
    return pd.DataFrame({"ours": equals[axis], "theirs": equals[f"{axis}_printed"], "weight": equals["weight"]})


def _pairs_of(options: pd.DataFrame, axis: str) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([options[axis], options[f"{axis}_printed"]])


def _known(options: pd.DataFrame, pairs: dict[str, pd.DataFrame], axis: str) -> pd.DataFrame:
    """Return what is known of the rows or columns of some pairs of numbers. Its own vote is no support for a pair."""
    known = pairs[axis].reindex(_pairs_of(options, axis)).set_axis(options.index)
    support = (known["support"] - options["weight"]).clip(lower=0).fillna(0)
    return known.assign(support=support, is_firm=known["is_firm"].eq(True))


def _in_paired_lines(typed: pd.DataFrame, printed: pd.DataFrame, pairs: dict[str, pd.DataFrame]) -> pd.DataFrame:
    rows, columns = (
        pairs[axis].index[pairs[axis]["is_firm"]].to_frame(index=False, name=[axis, f"{axis}_printed"])
        for axis in _AXES
    )
    theirs = printed[["y", "x", "grid"]].rename(columns={"y": "y_printed", "x": "x_printed"}).reset_index(names="p")
    return typed[["y", "x"]].reset_index(names="t").merge(rows).merge(theirs).merge(columns).assign(weight=0.0)


def _weighed(
    options: pd.DataFrame, pairs: dict[str, pd.DataFrame], typed: pd.DataFrame, printed: pd.DataFrame
) -> pd.DataFrame:
    """Add a `score`, which is 0 for two numbers that cannot be one cell, and whether an equal number `is_astray`."""
    rows, columns = (_known(options, pairs, axis) for axis in _AXES)
    is_firm, is_astray = rows["is_firm"] & columns["is_firm"], pd.Series(False, options.index)
    for axis, known in (("y", rows), ("x", columns)):
        firm = pairs[axis].index[pairs[axis]["is_firm"] & (pairs[axis]["support"] >= 2)].to_frame(index=False)
        grids = firm["theirs"].map(printed.groupby(axis)["grid"].first())
        has_another = pd.MultiIndex.from_frame(options[[axis, "grid"]]).isin(
            pd.MultiIndex.from_arrays([firm["ours"], grids])
        )
        is_astray |= (known["support"] < 1) & has_another & options[f"{axis}_printed"].isin(firm["theirs"])
    own = options[is_firm & (rows["support"] >= _SOME_SUPPORT) & (columns["support"] >= _SOME_SUPPORT)]
    have_own_places = options["t"].isin(own["t"]) & options["p"].isin(own["p"])
    is_astray |= have_own_places & (np.minimum(rows["support"], columns["support"]) < _SOME_SUPPORT)
    is_telling = (typed.loc[options["t"], "key"].str.len() >= TELLING_DIGITS).to_numpy()
    has_row, has_column = rows["support"] >= _SOME_SUPPORT, columns["support"] >= _SOME_SUPPORT
    is_single = options["y"].map(typed["y"].value_counts()) == 1
    is_plausible = has_row | is_telling | (has_column & is_single & ~(rows["likeness"] < UNLIKE))
    is_plain = typed.loc[options["t"], "is_plain"].to_numpy() & printed.loc[options["p"], "is_plain"].to_numpy()
    score = np.log1p(rows["support"]) + np.log1p(columns["support"]) + _EQUAL * options["is_equal"]
    return options.assign(
        score=score.where(
            (is_firm & (is_plain | options["is_equal"] | (columns["weight"] >= 2)))
            | (options["is_equal"] & is_plausible),
            0,
        ),
        is_astray=is_astray & options["is_equal"],
        is_telling=is_telling,
        in_its_row=has_row,
        in_its_column=has_column,
    )


def _best_matching(options: pd.DataFrame) -> pd.DataFrame:
    """Return the options with the highest total score in which no number occurs twice."""
    if options.empty:
        return options
    (ours, typed), (theirs, printed) = pd.factorize(options["t"]), pd.factorize(options["p"])
    alone = np.arange(len(typed))  # each typed number has a column of its own, so that it may stay unmatched
    # Whole numbers keep the solver from looping on rounding errors, and squares keep a good pair from yielding to two.
    scores = np.r_[1 + np.rint(100 * options["score"] ** 2), np.ones(len(alone))]
    graph = coo_array(
        (scores, (np.r_[ours, alone].astype("int32"), np.r_[theirs, len(printed) + alone].astype("int32")))
    )
    _, partners = min_weight_full_bipartite_matching(graph.tocsr(), maximize=True)
    return options[partners[ours] == theirs].copy()


def _moved(options: pd.DataFrame, in_place: pd.DataFrame) -> pd.DataFrame:
    """Return the equal numbers that are left over in the same row or column, as exchanged or shifted cells are."""
    agreeing, differing = in_place[in_place["is_equal"]], in_place[~in_place["is_equal"]]
    left = options[options["is_equal"] & ~options["t"].isin(agreeing["t"]) & ~options["p"].isin(agreeing["p"])]
    left = left[left["in_its_row"] | left["in_its_column"]]
    # A mistyped digit may give a number that is printed nearby. A real move displaces another number too.
    own_places, holders = left["t"].map(differing.set_index("t")["p"]), left["p"].map(differing.set_index("p")["t"])
    is_move = (own_places.isna() & left["in_its_row"]) | own_places.isin(left["p"]) | holders.isin(left["t"])
    wanted = pd.MultiIndex.from_frame(left[["t", "p"]])
    left = left.assign(is_exchange=pd.MultiIndex.from_arrays([holders, own_places]).isin(wanted))
    return left[is_move].sort_values(["is_exchange", "in_its_row", "score"], ascending=False, kind="stable")


def _nearly_equal(typed: pd.DataFrame, printed: pd.DataFrame, matched: pd.DataFrame) -> pd.DataFrame:
    """Pair the long numbers that are left over and differ in one digit, where tabproof has lost their row or column."""
    ours = typed[typed["is_plain"] & (typed["digits"].str.len() >= _LONG)]
    theirs = printed[printed["page_id"].isin(matched["page_id"]) & (printed["digits"].str.len() >= _LONG)]
    if not 0 < len(ours) * len(theirs) <= _PAIRS:
        ours, theirs = ours[:0], theirs[:0]
    are_near = process.cdist(ours["digits"].tolist(), theirs["digits"].tolist(), scorer=Hamming.distance) <= 1
    one, other = np.nonzero(are_near & (are_near.sum(axis=0) == 1) & (are_near.sum(axis=1, keepdims=True) == 1))
    ours, theirs = ours.iloc[one], theirs.iloc[other]
    pairs = {"t": ours.index, "p": theirs.index, "y_printed": theirs["y"].to_numpy()}
    return pd.DataFrame(pairs).assign(is_equal=are_equal(ours, theirs))
