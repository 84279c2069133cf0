"""Pages of statistical offices: how many of their numbers `tabproof read` gets right, marks included.

python benchmarks/offices.py ../shared

Where a page has no transcription, its own arithmetic is the measure. A number is wrong if it is not written as the
publication writes them, or if it is among the fewest that explain the sums and shares which fail.
"""

import argparse
import re
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import tabproof
from measuring import print_table
from tabproof.extract.readers import SURE
from transcribed import OFFICES_HELD_OUT, corrected_rows, plain_number, shared_tool, well_cut

Place = tuple[int, int]
_ADJUSTED = 0.15  # Saarland moved shares by a tenth, to make 100


class Check(NamedTuple):
    places: list[Place]
    holds: bool
    is_exact: bool = True  # so it vouches for every digit


def _sum(values: np.ndarray, total: Place, parts: list[Place]) -> Check:
    return Check([total, *parts], bool(abs(values[total] - sum(values[each] for each in parts)) < 1e-6))


def _across(values: np.ndarray, row: int, total: int, parts: range | list[int]) -> Check:
    return _sum(values, (row, total), [(row, column) for column in parts])


def _share(values: np.ndarray, share: Place, part: Place, whole: Place, slack: float) -> Check:
    """Offices cut shares off about as often as they round them."""
    miss = abs(values[share] * values[whole] - 100 * values[part])
    return Check([share, part, whole], bool(miss <= slack * values[whole]), is_exact=False)


def _istat(values: np.ndarray) -> Iterator[Check]:
    for row in range(len(values)):
        yield from (_across(values, row, total, [total + 1, total + 2]) for total in (0, 3))
        yield from (_share(values, (row, 6 + at), (row, 3 + at), (row, at), 1) for at in range(3))


def _holstein_1949(values: np.ndarray) -> Iterator[Check]:
    for row in range(len(values)):
        yield from (_across(values, row, 0, [1, 2]), _across(values, row, 2, range(3, 13)))
        for share, party in enumerate((3, 4, 5, 6, 10), 13):
            yield _share(values, (row, share), (row, party), (row, 2), 0.1)


def _holstein_1961(values: np.ndarray) -> Iterator[Check]:
    for row in range(len(values)):
        yield _sum(values, (row if values[row, 1] else row - 1, 1), [(row, 2), (row, 3)])
        yield _across(values, row, 3, range(4, values.shape[1]))


def _saarland(values: np.ndarray) -> Iterator[Check]:
    for row in range(len(values)):
        yield _across(values, row, 3, range(5, 23, 2))
        yield from (
            _share(values, (row, 2), (row, 1), (row, 0), 0.1),
            _share(values, (row, 4), (row, 3), (row, 1), 0.1),
        )
        yield from (_share(values, (row, party + 1), (row, party), (row, 3), _ADJUSTED) for party in range(5, 23, 2))


def _hessen(values: np.ndarray) -> Iterator[Check]:
    for row in np.flatnonzero(values[:-2, 0] > 0).tolist():  # counts, with their shares two lines below
        yield from (_across(values, row, 1, [2, 3]), _across(values, row, 3, range(4, 11)))
        for column, whole in enumerate([0, 1, 1, *[3] * 7], 1):
            yield _share(values, (row + 2, column), (row, column), (row, whole), 0.1)


def _uttar_pradesh(values: np.ndarray) -> Iterator[Check]:
    yield from (_across(values, row, 1, [2, 3]) for row in range(len(values)))
    # Total, rural and urban. A row that was lost must not shift all the threes after it.
    fits = (values[:-2] == values[1:-1] + values[2:]).sum(axis=1)
    row = 0
    while row < len(fits):
        if not fits[row] and fits[row : row + 3].any():
            yield from (Check([(row, at)], False) for at in range(values.shape[1]))
            row += 1
            continue
        yield from (_sum(values, (row, at), [(row + 1, at), (row + 2, at)]) for at in range(values.shape[1]))
        row += 3


def _margate(values: np.ndarray) -> Iterator[Check]:
    """A mean of 28 sees only gross errors. The barometer's inches are printed where they change."""
    for column in np.flatnonzero((values[:-1] > 0).mean(axis=0) > 0.9)[1:].tolist():  # not the days
        days, mean = values[:-1, column], values[-1, column]
        if days[0] > 1 and np.mean(days < 1) > 0.5:
            days = np.where(days < 1, days + pd.Series(np.floor(days)).where(days > 1).ffill(), days)
        unit = next(
            unit for unit in (1, 0.1, 0.01, 0.001, 0) if not unit or np.allclose(days / unit, np.rint(days / unit))
        )
        yield Check([(row, column) for row in range(len(values))], bool(abs(days.mean() - mean) <= unit), False)


class Publication(NamedTuple):
    number: str  # as it is printed there
    decimal_mark: str
    columns: slice  # of those that hold numbers or dashes
    checks: Callable[[np.ndarray], Iterator[Check]]


_WITH_ARITHMETIC = {
    "istat-1921": Publication(r"\d{1,3}( \d{3})*", ",", slice(-9, None), _istat),
    "hessen": Publication(r"\d+(,\d)?", ",", slice(-11, None), _hessen),
    "sh-election-1961": Publication(r"\d+", ",", slice(None), _holstein_1961),
    "sh-election-1949": Publication(r"\d{1,3}( \d{3})*|\d+,\d", ",", slice(-18, None), _holstein_1949),
    "saar": Publication(r"\d+(,\d)?", ",", slice(-23, None), _saarland),
    "margate": Publication(r"\d*\.?\d+", ".", slice(None), _margate),
    "up-census": Publication(r"\d{1,3}(,\d{3})*", ".", slice(-8, None), _uttar_pradesh),
}
_TRANSCRIBED = ("canada", "ontario")
_WITH_PROBES_ALONE = ("bankers", "steam", "us-mortality")
_FEW = 0.1
_FULL_ROW = 0.4  # of the usual count of numbers


class Tally(NamedTuple):
    numbers: int
    sure: int
    faults: list[tuple[str, bool]]  # each in words, and whether it was read surely


def by_arithmetic(cells: pd.DataFrame, publication: Publication) -> Tally:
    """One page. Its tables are taken as one, with their columns as they were found."""
    is_number = cells["text"].str.fullmatch(r"[\W\d]*[-—\d□][\W\d]*")
    is_of_labels = is_number.groupby([cells["table"], cells["col"]]).transform("mean") < _FEW  # with a footnote mark
    cells = cells[(cells["table"] > 0) & is_number & ~is_of_labels]
    tallies = [_table_by_arithmetic(table, publication) for _, table in cells.groupby("table") if len(table) > 20]
    numbers, sure, faults = zip(*tallies, strict=True)
    return Tally(sum(numbers), sum(sure), [fault for own in faults for fault in own])


def _table_by_arithmetic(cells: pd.DataFrame, publication: Publication) -> Tally:
    texts = cells.pivot_table("text", "row", "col", "first").fillna("")
    counts = texts.map(lambda text: bool(re.search(r"\d", text))).sum(axis=1)
    texts = texts[counts >= _FULL_ROW * counts.median()]
    if publication.columns.start:  # these print a dash where there is no number, so a sparse column is one of specks
        texts = texts.loc[:, (texts != "").mean() > _FULL_ROW].iloc[:, publication.columns]
    is_numbering = [row[:4].tolist() == [str(int(row[0]) + at) for at in range(4)] if row[0].isdigit() else False
                    for row in texts.to_numpy()]  # fmt: skip
    texts = texts[~np.array(is_numbering)]
    is_sure = (cells.pivot_table("confidence", "row", "col").reindex_like(texts).fillna(0) >= SURE).to_numpy()
    printed = texts.to_numpy()
    values = np.vectorize(lambda text: _value(text, publication.decimal_mark), otypes=[float])(printed)
    checks = list(publication.checks(values))
    checked = {place for check in checks for place in check.places if printed[place] not in ("", "-", "—")}
    wrong = {place for place in checked if not re.fullmatch(publication.number, printed[place])}
    faults = [(f"{printed[place]} is ill written", bool(is_sure[place])) for place in sorted(wrong)]
    cleared = {place for check in checks if check.holds and check.is_exact for place in check.places}
    failing = [check for check in checks if not check.holds and not wrong & set(check.places)]
    while failing:
        blame = Counter(place for check in failing for place in set(check.places) - cleared or check.places)
        culprit = max(blame, key=lambda place: (blame[place], place in checked and not is_sure[place]))
        shown = next(check for check in failing if culprit in check.places).places
        faults.append((" | ".join(printed[place] for place in shown), bool(is_sure[culprit])))
        failing = [check for check in failing if culprit not in check.places]
    return Tally(len(checked), sum(is_sure[place] for place in checked), faults)


def _value(text: str, decimal_mark: str) -> float:
    """A blank or a dash is nothing."""
    figures = re.sub(rf"[^0-9{decimal_mark}]", "", text).replace(",", ".")
    return float(figures) if re.fullmatch(r"\d*\.?\d+", figures) else 0.0


def by_transcription(cells: pd.DataFrame, page: Path) -> Tally:
    """Against the transcription with its slips mended."""
    cells = cells[(cells["table"] > 0) & cells["text"].str.contains(r"\d")].sort_values("col")
    rows = [row for _, row in cells.groupby(["table", "row"])]
    tool = shared_tool(next(each for each in page.parents if (each / "tools").is_dir()), "score_pages")
    truth = [row for row in map(tool.numbers, corrected_rows(page)) if row]
    read = [[plain_number(text) for text in row["text"]] for row in rows]
    places = well_cut(truth, read)
    is_sure = {(row, at): bool(rows[row]["confidence"].iloc[at] >= SURE) for row, at in places}
    misread = {(row, at): text for (row, at), text in places.items() if read[row][at] != text}
    faults = [(f"{read[row][at]} for {text}", is_sure[row, at]) for (row, at), text in misread.items()]
    total = sum(map(len, truth))
    lost = total - tool.in_rows(truth, [tool.numbers(row["text"].tolist()) for row in rows]) - len(faults)
    return Tally(total, sum(is_sure.values()), faults + [("not in its row", False)] * max(lost, 0))


def by_probes(cells: pd.DataFrame, page: Path) -> Tally:
    """The few numbers of a page that a model labelled."""
    probes = pd.read_csv(page.with_name("probes.csv"), dtype=str, index_col="page").loc[[page.stem], "number"]
    confidences = cells[cells["table"] > 0].groupby(cells["text"].map(plain_number))["confidence"].max()
    found = confidences.reindex(probes.map(plain_number))
    return Tally(
        len(probes), int((found >= SURE).sum()), [(f"{each} is lost", False) for each in found.index[found.isna()]]
    )


def _measure(name: str) -> tuple[str, Callable[[pd.DataFrame, Path], Tally]]:
    if name in _TRANSCRIBED:
        return "transcription", by_transcription
    if name in _WITH_PROBES_ALONE:
        return "probes", by_probes
    return "arithmetic", lambda cells, _: by_arithmetic(cells, _WITH_ARITHMETIC[name])


def score(cells: pd.DataFrame, folder: Path, verbose: bool = False) -> list[dict[str, Any]]:
    rows = []
    for name in (*_TRANSCRIBED, *_WITH_ARITHMETIC, *_WITH_PROBES_ALONE):
        method, measure = _measure(name)
        pages = cells[cells["source"].str.startswith(name)].groupby("source")
        tallies = {source: measure(page, folder / source) for source, page in pages}
        faults = [(source, *fault) for source, tally in tallies.items() for fault in tally.faults]
        if not tallies:
            continue
        if verbose and not name.startswith(OFFICES_HELD_OUT):
            print(*(f"{source}: {text}{', surely' * is_sure}" for source, text, is_sure in faults), sep="\n")
        numbers, sure = (sum(each.numbers for each in tallies.values()), sum(each.sure for each in tallies.values()))
        rows.append(
            {
                "publication": name + (", held out" if name.startswith(OFFICES_HELD_OUT) else ""),
                "measured by": method,
                "numbers": f"{numbers:,}",
                "read": f"{1 - len(faults) / numbers:.1%}",
                "confident": f"{sure / numbers:.1%}",
                "wrong, yet confident": sum(is_sure for _, _, is_sure in faults),
            }
        )
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("-v", "--verbose", action="store_true", help="list the faults of the pages tuned on")
    options = parser.parse_args()
    statistics = options.shared / "statistics"
    found = tabproof.read(sorted(path for path in statistics.iterdir() if path.suffix in (".png", ".jpg")))
    print_table("Statistical pages", score(found, statistics, options.verbose))
