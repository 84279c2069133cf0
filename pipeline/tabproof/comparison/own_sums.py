"""Find the sums of a typed table, with no look at the page, and say which of its numbers they vouch for."""

import numpy as np
import pandas as pd

from tabproof import limits
from tabproof.validate.discover.chance import Lines
from tabproof.validate.discover.effort import limited_to
from tabproof.validate.discover.sums import find_sums
from tabproof.validate.rounding import likely_units

_MOST_PLACES = 2_000_000


@np.errstate(all="ignore")
def own_sums(typed: pd.DataFrame) -> pd.DataFrame:
    """Return for each number of one table whether it is in a sum that `holds` exactly, and in one that `fails`."""
    (y, _), (x, _) = pd.factorize(typed["y"], sort=True), pd.factorize(typed["x"], sort=True)
    shape = y.max() + 1, x.max() + 1
    if shape[0] * shape[1] > _MOST_PLACES:
        return pd.DataFrame({"holds": False, "fails": False}, typed.index)
    values, units = np.full(shape, np.nan), np.ones(shape)
    values[y, x], units[y, x] = typed["value"], 10.0 ** -typed["decimals"]
    holds, fails = np.zeros((2, *shape), dtype=bool)
    for line, words, turned in ((y, "label", np.asarray), (x, "header", np.transpose)):
        paths = [tuple(filter(None, [text])) for text in typed[words].groupby(line).last()]
        by_line, is_unread = turned(values), np.zeros_like(turned(holds))
        with limited_to(limits.SEARCH_WORK):
            links = find_sums(Lines(by_line, turned(units), is_unread, paths, is_unread[:, 0], words == "label"))
        for link in (link for link in links if link.kind == "sum"):
            members = np.ix_(np.array([link.result, *link.parts]), np.array(link.crossings, dtype=int))
            total, *parts = np.nan_to_num(by_line[members])
            misses = np.abs(total - np.sum(parts, axis=0)) / turned(units)[members].min(axis=0)
            turned(holds)[members] |= misses < 0.01
            turned(fails)[members] |= misses > (0.01 if link.is_exact else likely_units(len(parts)))
    return pd.DataFrame({"holds": holds[y, x], "fails": fails[y, x]}, typed.index)
