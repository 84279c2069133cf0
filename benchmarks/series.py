"""Series: how well the panels that `tabproof run auto` makes agree with IIDDA's transcriptions, key by key.

python benchmarks/series.py ../shared [-v]

A value that differs from the transcription and that its sum proves is listed as a likely error of the typists.
"""

import argparse
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl
import pandas as pd
from rapidfuzz import fuzz, process

import tabproof
from measuring import print_table
from tabproof.extract.readers.spelling import letters_of
from tabproof.geometry.texts import MONTHS
from tabproof.publish.footnotes import without_marks

Rows = list[tuple[Any, ...]]
_KEYS = ["year", "period", "label", "header", "place"]
_SAME_NAME, _FEWEST_CELLS = 80, 12
_TYPED_SHARE = 0.5  # a page with fewer typed values is one of those that the workbook lacks


def _sheets(path: Path) -> Iterator[Rows]:
    for sheet in openpyxl.load_workbook(path, read_only=True, data_only=True):
        yield list(sheet.iter_rows(values_only=True))


def _is_a_number(cell: Any) -> bool:
    return isinstance(cell, int | float)


def typed_ontario(path: Path) -> Iterator[tuple[Any, ...]]:
    for title, _, months, measures, *rows in _sheets(path):
        year, columns = int(title[0].split()[-1]), pd.Series(months).ffill().astype(str)
        for name, *cells in (row for row in rows if row[0]):
            for column, measure, value in zip(columns[1:], measures[1:], cells, strict=True):
                if _is_a_number(value):
                    yield year, "", name, column, measure, value


def typed_ccdr(path: Path) -> Iterator[tuple[Any, ...]]:
    """The three columns of a province go by their places, since some pages print one header twice."""
    for rows in _sheets(path):
        top = next(at for at, row in enumerate(rows) if "Disease" in map(str.strip, map(str, row)))
        title = " ".join(str(cell) for row in rows[:top] for cell in row if cell)
        year, months = re.search(r"20\d\d", title), re.findall("|".join(MONTHS), title)
        names = list(filter(None, rows[top]))[2:]
        body = pd.DataFrame(rows[top + 4 :], dtype=object)
        filled = body.columns[body.notna().sum() > _FEWEST_CELLS][-3 * len(names) :]  # some sheets have empty columns
        for row in rows[top + 4 :]:
            label = next((cell for cell in row[:2] if isinstance(cell, str)), "")
            for at, column in enumerate(filled if label else ()):
                if _is_a_number(row[column]):
                    period = "–".join(months[:2])
                    yield int(year[0]) if year else 0, period, label, names[at // 3], str(at % 3), row[column]


def _matched(ours: pd.Series, theirs: pd.Series) -> pd.Series:
    """Return the typists' name for each of ours. They typed only the first line of a name that has several."""
    names = {letters_of(without_marks(name)): name for name in theirs.unique()}

    def likeness(key: str, typed: str, **_: Any) -> float:
        is_a_beginning = len(typed) > 3 and not key.isdigit()
        return max(fuzz.ratio(key, typed), fuzz.ratio(key[: len(typed)], typed) - 1 if is_a_beginning else 0)

    def match(name: str) -> str:
        key = letters_of(without_marks(name))
        found = process.extractOne(key, list(names), scorer=likeness, score_cutoff=100 if key.isdigit() else _SAME_NAME)
        return names[found[0]] if found else name

    return ours.map({name: match(name) for name in ours.dropna().unique()})


def compared(panel: pd.DataFrame, typed: pd.DataFrame) -> pd.DataFrame:
    """Return the published and the typed value under each key, for the pages that both have."""
    parts = []
    for (year, period), ours in panel.dropna(subset="value").groupby(["year", "period"]):
        theirs = typed[(typed["year"] == year) & (typed["period"] == period)]
        theirs = theirs.assign(label=_matched(theirs["label"], theirs["label"]))  # two sheets may spell it differently
        ours = ours.assign(**{name: _matched(ours[name], theirs[name]) for name in ("label", "header")})
        both = ours.merge(theirs, on=_KEYS, how="outer")
        was_typed = both["typed"].notna().groupby([both["source"], both["page"]], dropna=False).transform("mean")
        parts += [both[was_typed > _TYPED_SHARE]]
    return pd.concat(parts)


def scores(name: str, panel: pd.DataFrame, typed: Iterator[tuple[Any, ...]], verbose: bool) -> dict[str, Any]:
    both = compared(panel, pd.DataFrame(typed, columns=[*_KEYS, "typed"]))
    ours = both.dropna(subset="value")
    differing = ours[ours["value"] != ours["typed"]]
    typists = differing[differing["status"].isin(["verified", "cleaned"])]
    wrong = differing[~differing["status"].isin(["verified", "cleaned"])]
    if verbose:
        for title, cells in (
            ("Typists", typists),
            ("Other differences", wrong),
            ("Missing", both[both["value"].isna()]),
        ):
            print(f"\n{name}: {title}\n{cells[[*_KEYS, 'value', 'typed', 'status']].to_string(index=False)}")
    return {
        "series": name,
        "values compared": f"{len(ours):,}",
        "agree": f"{1 - len(differing) / len(ours):.1%}",
        "differ, and proved by a sum": len(typists),
        "differ otherwise": len(wrong),
        "of those, with no warning": int((wrong["status"] != "doubtful").sum()),
        "typed, but not published": int(both["value"].isna().sum()),
        "verified": f"{(panel['status'][panel['value'].notna()] == 'verified').mean():.1%}",
    }


def main(folder: Path, verbose: bool, cache: Path | None) -> None:
    (ontario,) = tabproof.run("auto", folder / "ontario", cache=cache).series.values()
    ontario = ontario.rename(columns={"disease": "label", "month": "header", "measure": "place"}).assign(period="")
    ccdr = max(tabproof.run("auto", folder / "ccdr.pdf", cache=cache).series.values(), key=len)
    ccdr = ccdr.rename(columns={"disease_maladie": "label", "header_1": "header"})
    ccdr["place"] = ((ccdr["col"] - ccdr.groupby(["table", "header"])["col"].transform("min")) % 3).astype(str)
    rows = [
        scores("ontario", ontario, typed_ontario(folder / "ontario.xlsx"), verbose),
        scores("ccdr", ccdr, typed_ccdr(folder / "ccdr.xlsx"), verbose),
    ]
    print_table("Series", rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("-v", "--verbose", action="store_true", help="list the differences")
    parser.add_argument("--cache", type=Path, help="keep the pages that were read in this folder")
    options = parser.parse_args()
    main(options.shared / "series", options.verbose, options.cache)
