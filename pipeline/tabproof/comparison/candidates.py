"""Find the printed tables that a typed table may have been copied from, without trying every pair."""

from collections import Counter, defaultdict

import numpy as np
import pandas as pd

_MOST_TABLES = 20  # a number that more tables print says little, and would cost quadratic time
_LEAST_SHARE, _MOST_WEAK = 0.3, 6
_FEW, _SMALL = 5, 300  # numbers


class Index:
    """The printed tables by the numbers that they hold."""

    def __init__(self, printed: pd.DataFrame) -> None:
        self.printed, self._members = printed, printed.groupby("grid").indices
        self._of_pages = printed.groupby("page_id")["grid"].unique()
        holders = defaultdict(list)
        for grid, members in self._members.items():
            for feature in _features(printed.iloc[members]):
                holders[feature].append(grid)
        self._holders = {feature: grids for feature, grids in holders.items() if len(grids) <= _MOST_TABLES}
        self._sizes = Counter(grid for grids in self._holders.values() for grid in grids if len(grids) == 1)

    def numbers_for(self, typed: pd.DataFrame) -> pd.DataFrame:
        """Return the numbers of the printed tables that have most in common with a typed one."""
        scores: Counter[int] = Counter()
        for grids in filter(None, map(self._holders.get, sorted(_features(typed)))):
            scores.update(dict.fromkeys(grids, 1 / len(grids)))
        ranked = [grid for grid, _ in scores.most_common()]
        chosen = set(ranked[:_MOST_WEAK])
        chosen.update(grid for grid in ranked if scores[grid] >= _LEAST_SHARE * (self._sizes[grid] + _FEW))
        # tabproof may have taken a part of the table for another, or for loose text.
        for members in (self._members[grid] for grid in ranked[:1]):
            beside = (grid for page in self.printed["page_id"].iloc[members].unique() for grid in self._of_pages[page])
            chosen.update(grid for grid in beside if len(self._members[grid]) <= _SMALL)
        return self.printed.iloc[np.concatenate([np.empty(0, int), *(self._members[grid] for grid in sorted(chosen))])]


def _features(numbers: pd.DataFrame) -> set[str]:
    """Return the numbers, and each pair of neighbours, which tells apart even tables of small counts."""
    features = set(numbers["key"].tolist())
    for order in (["y", "x"], ["x", "y"]):
        keys = numbers.sort_values(order)["key"].tolist()
        features.update(map(" ".join, zip(keys, keys[1:], keys[2:], strict=False)))
    return features
