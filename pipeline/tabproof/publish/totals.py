"""Tell the numbers that aggregate others from their parts, so that the parts can be summed without counting twice."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from tabproof.frames import KINDS_OF_NUMBER
from tabproof.geometry.texts import YEAR
from tabproof.structure.table import PARTED_BY, Path

VALUE, SHARE, OF_WHICH, TOTAL, MEAN = range(len(KINDS_OF_NUMBER))  # a cell has the later of its row's and its column's
_TOTAL = r"(?:(?:grand|general|sub)[- ]?)?totals?|totale|totaux|sum|summe|(?:ins)?gesamt|zusammen|ensemble|both sexes"
ONLY_A_TOTAL = re.compile(rf"\W*(?:{_TOTAL}|(?:carried|brought) (?:forward|over)|übertrag)\W*", re.IGNORECASE)
_MAYBE_A_TOTAL = re.compile(rf"\b(?:{_TOTAL}|all|both|persons|whole)\b", re.IGNORECASE)
_MEAN = re.compile(r"\W*(?:means?|averages?|moyennes?|mittel|durchschnitt|media)(?:\W*| (?:of|for) .*)", re.IGNORECASE)
_SHARE = re.compile(r"%|\bper ?cent|\bp\. ?ct?\b|\bv\. ?H\b|\bvH\b|\bprozent|\bpour ?cent", re.IGNORECASE)
_OF_WHICH = re.compile(r"\W*(?:of (?:which|whom)|thereof|including|darunter|dar\.|dont|di cui)(?!\w)", re.IGNORECASE)
_NEARLY = 1.25  # a total is within this factor of its parts, though some of them are misread or lost


def with_totals(cells: pd.DataFrame, cases: pd.DataFrame, relations: pd.DataFrame) -> pd.DataFrame:
    """Add `kind` and `part_of` to the cells of some tables, and complete `is_total`.

    A whole row or column is a total if its sum was found anywhere along it, or if its wording says so.
    """
    cells = cells.reset_index(drop=True)
    sums = _sums(cells, cases, relations)
    sums_of = sums.groupby("stored").indices
    kinds, wholes = np.zeros(len(cells), dtype=int), np.full(len(cells), "", dtype=object)
    for table, members in cells.groupby("stored").indices.items():
        own, of_table = cells.iloc[members], sums.iloc[sums_of.get(table, [])]
        (rows, row_of), (columns, column_of) = (np.unique(own[line], return_inverse=True) for line in ("row", "col"))
        values = np.full((len(rows), len(columns)), np.nan)
        values[row_of, column_of] = own["value"]
        for line, numbers, line_of, path in (("row", rows, row_of, "labels"), ("col", columns, column_of, "heads")):
            texts = own[path].iloc[np.unique(line_of, return_index=True)[1]].tolist()
            lines = _Lines(texts, values if line == "row" else values.T)
            along = of_table[of_table["line"] == line]
            totals, parts = (np.searchsorted(numbers, along[end]) for end in ("whole", "part"))
            lines.add_sums(totals, parts, along["is_mean"].tolist())
            lines.add_by_wording()
            if line == "row":  # a person may have said that a row is plain data
                lines.make_plain(row_of[own["row_mark"] == "data"])
            kinds[members] = np.maximum(kinds[members], lines.kinds[line_of])
            names = lines.names_of_wholes()[line_of]
            wholes[members] += np.where((wholes[members] != "") & (names != ""), "; ", "") + names
    is_total = (kinds >= TOTAL) | cells["is_total"].to_numpy()
    is_total[sums.loc[sums["line"] == "", "whole"]] = True
    kinds = np.where(is_total, np.maximum(kinds, TOTAL), kinds)
    part_of = pd.Series(wholes, dtype="str").where(wholes != "")
    return cells.assign(is_total=is_total, kind=pd.array(KINDS_OF_NUMBER, dtype="str")[kinds], part_of=part_of)


def _sums(cells: pd.DataFrame, cases: pd.DataFrame, relations: pd.DataFrame) -> pd.DataFrame:
    """Return each pair of a row or column and one of its parts, from the sums and means that were checked.

    A total that is set out beside its parts has no `line`, and its `whole` is then the position of its cell.
    """
    kinds = relations.set_index("relation")["kind"]
    cases = cases.loc[cases["relation"].isin(kinds.index[kinds.isin(["sum", "mean"])])]
    places = cells[["line_id", "start", "stored", "row", "col"]].assign(cell=cells.index).dropna(subset="line_id")
    is_mean = cases["relation"].isin(kinds.index[kinds == "mean"])
    terms = cases[["case", "line_id", "start", "is_result"]].assign(is_mean=is_mean).merge(places)
    results = terms.loc[terms["is_result"], ["case", "stored", "row", "col", "cell"]]
    pairs = terms.loc[~terms["is_result"], ["case", "stored", "row", "col", "is_mean"]]
    pairs = pairs.merge(results, on=["case", "stored"], suffixes=("", "_of_whole"))
    in_line = {line: pairs[line] == pairs[f"{line}_of_whole"] for line in ("row", "col")}
    is_down, is_across = (in_line[line].groupby(pairs["case"]).transform("all") for line in ("col", "row"))
    sums = {
        "line": np.select([is_down, is_across], ["row", "col"], ""),
        "whole": np.select([is_down, is_across], [pairs["row_of_whole"], pairs["col_of_whole"]], pairs["cell"]),
        "part": np.select([is_down, is_across], [pairs["row"], pairs["col"]], 0),
    }
    return pairs[["stored", "is_mean"]].assign(**sums).drop_duplicates()


class _Lines:
    """The rows or the columns of one table, with what each is, and the total that it is a part of."""

    def __init__(self, texts: list[str], values: np.ndarray) -> None:
        self.texts, self.values = texts, values
        self.paths: list[Path] = [tuple(text.split(PARTED_BY)) for text in texts]
        self.kinds, self.wholes = np.full(len(texts), VALUE), np.full(len(texts), -1)

    def add_sums(self, wholes: np.ndarray, parts: np.ndarray, are_means: list[bool]) -> None:
        """A line that is in several totals belongs to the one with the fewest parts."""
        self.kinds[wholes] = np.where(are_means, MEAN, TOTAL)
        order = np.argsort(-np.bincount(wholes, minlength=1)[wholes], kind="stable")
        order = order[~np.array(are_means, dtype=bool)[order]]
        self.wholes[parts[order]] = wholes[order]

    def add_by_wording(self) -> None:
        for kind, pattern in ((SHARE, _SHARE.search), (TOTAL, ONLY_A_TOTAL.fullmatch), (MEAN, _MEAN.fullmatch)):
            # Only a label that is little else says that a row holds shares: `4 per cent bonds` does not.
            is_named = np.array(
                [any(pattern(level) and not level[0].isdigit() for level in path) for path in self.paths]
            )
            if not is_named.all():
                self.kinds[is_named & (self.kinds < TOTAL)] = kind
        for at, path in enumerate(self.paths):
            if at and self.kinds[at] < TOTAL and any(map(_OF_WHICH.match, path)):
                self.kinds[at] = OF_WHICH
                self.wholes[at] = self.wholes[at - 1] if self.kinds[at - 1] == OF_WHICH else at - 1
        for at, parts in self._possible_totals():
            parts = [part for part in parts if self.kinds[part] == VALUE]
            if self.kinds[at] in (VALUE, TOTAL) and self._nearly_adds_up(at, parts):
                self.kinds[at] = TOTAL
                self.wholes[parts] = np.where(self.wholes[parts] < 0, at, self.wholes[parts])
        self._add_other_years()

    def make_plain(self, lines: np.ndarray) -> None:
        self.kinds[lines] = VALUE
        self.wholes[np.isin(self.wholes, lines)] = -1

    def _possible_totals(self) -> Iterator[tuple[int, Sequence[int]]]:
        """Yield the lines that head others or may be called totals, and whose sums were not found, with their parts."""
        children, start, is_whole = defaultdict(list), 0, np.isin(np.arange(len(self.paths)), self.wholes)
        for at, path in enumerate(self.paths):
            children[path[:-1]].append(at)
        for at, path in enumerate(self.paths):
            if not is_whole[at] and path in children:
                yield at, children[path]
            elif not is_whole[at] and _MAYBE_A_TOTAL.search(path[-1]):
                yield at, range(start, at)
                yield at, [other for other in children[path[:-1]] if other != at]
            start = at + 1 if self.kinds[at] == TOTAL else start

    def _nearly_adds_up(self, at: int, parts: list[int]) -> bool:
        made, total = np.nansum(self.values[parts], axis=0), self.values[at]
        is_near = (made < total * _NEARLY) & (total < made * _NEARLY)
        return len(parts) > 1 and is_near.sum() * 2 > np.count_nonzero(total > 0)

    def _add_other_years(self) -> None:
        """Where the total of the months stands under its year, other years beside it are totals too."""
        are_years = np.array([any(map(YEAR.fullmatch, path)) for path in self.paths])
        if are_years[self.wholes[(self.wholes >= 0) & ~are_years]].any():
            self.kinds[are_years & (self.kinds == VALUE) & (self.wholes < 0)] = TOTAL

    def names_of_wholes(self) -> np.ndarray:
        return np.array([*(text or "(no label)" for text in self.texts), ""], dtype=object)[self.wholes]
