"""Comparison: what `tabproof compare` finds in damaged transcriptions and in real ones, and how long it takes.

python benchmarks/comparison.py ../shared [--cache DIR]
"""

import argparse
import os
import random
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import tabproof
from facts import HELD_OUT_BOOKS
from measuring import print_table
from transcribed import shared_tool

_SLIPS = Path(__file__).with_name("slips.csv")
_SEEDS = (1, 2, 3)


def damaged(shared: Path, cache: Path) -> list[dict[str, Any]]:
    """Run the shared scorer with several seeds. It calls the function here, in place of the command."""
    tool, folder = shared_tool(shared, "score_comparison"), shared / "transcribed"

    def compare(typed: Path, pages: list[Path], _: Path) -> list[dict[str, Any]]:
        verdicts = tabproof.compare(typed, pages, cache=cache).astype(object)
        verdicts = verdicts[verdicts["row"].notna() | (verdicts["verdict"] == "missing")]
        return verdicts.where(verdicts.notna(), "").to_dict("records")

    vars(tool)["compare"] = compare
    counts: dict[str, Counter[str]] = {"tuned on": Counter(), "held out": Counter()}
    for chance in map(random.Random, _SEEDS):
        for book in sorted({path.name.split("-")[0] for path in folder.glob("typed/*.html")}):
            with tempfile.TemporaryDirectory() as scratch:
                part = "held out" if book in HELD_OUT_BOOKS else "tuned on"
                counts[part] += tool.score_book(folder, book, Path(scratch), chance, False)
    return [
        {"books": name, "faults of each kind": count["digit"]}
        | {kind: f"{count[f'{kind} found'] / count[kind]:.1%}" for kind in tool.KINDS}
        | {"false alarms": f"{count['alarms'] / count['numbers']:.1%}"}
        for name, count in counts.items()
    ]


def real_errors(shared: Path, cache: Path, verbose: bool) -> list[dict[str, Any]]:
    slips, rows = pd.read_csv(_SLIPS, dtype=str), []
    for publication in ("canada-census-1921", "ontario-health-1931"):
        files = sorted((shared / "statistics").glob(f"{publication}-*"))
        typed, pages = ([file for file in files if (file.suffix == ".csv") == is_typed] for is_typed in (True, False))
        verdicts = tabproof.compare(typed, pages, cache=cache)
        known = slips[slips["page"].str.startswith(publication)]
        places = pd.MultiIndex.from_arrays(
            [known["page"] + ".csv", *(known[name].astype(int) for name in ("row", "column"))]
        )
        alarms = verdicts[verdicts["verdict"] != "agrees"]
        is_known = pd.MultiIndex.from_frame(alarms[["typed_file", "row", "col"]]).isin(places)
        if verbose:
            print(alarms[~is_known].iloc[:, :8].to_string())
        rows.append(
            {
                "transcription": publication,
                "typed numbers": f"{verdicts['typed'].count():,}",
                "known errors": len(known),
            }
            | {"found": is_known.sum(), "other alarms": alarms[~is_known]["verdict"].value_counts().to_dict()}
        )
    return rows


def _seconds(function: Any, *arguments: Any) -> float:
    with tempfile.TemporaryDirectory() as out:
        start = time.perf_counter()
        function(*arguments, out)
        return time.perf_counter() - start


def _synthetic_book(folder: Path, pages: int) -> tuple[Path, Path]:
    """Write a text with a table on each page, and a transcription of every third with one error in each."""
    chance, printed = np.random.default_rng(0), []
    (folder / "typed").mkdir()
    for page in range(pages):
        counts = chance.integers(10, 90_000, (30, 6))
        table = pd.DataFrame(counts, [f"Parish {page}-{row}" for row in range(30)], [f"Crop {at}" for at in "ABCDEF"])
        table["Total"] = table.sum(axis=1)
        printed.append(f"Table {page + 1}. Crops\n" + table.to_csv(sep="\t", index_label="Parish"))
        table.iloc[3, 2] += 100
        if page % 3 == 0:
            table.to_csv(folder / f"typed/{page}.csv")
    (folder / "book.txt").write_text("\f".join(printed))
    return folder / "typed", folder / "book.txt"


def speeds(shared: Path) -> list[dict[str, Any]]:
    with tempfile.TemporaryDirectory() as scratch:
        books = {"series/ontario": (shared / "series/ontario.xlsx", shared / "series/ontario")}
        for pages in (75, 300):
            os.mkdir(folder := Path(scratch, str(pages)))
            books[f"synthetic text, {pages} pages, {pages // 3} typed tables"] = _synthetic_book(folder, pages)
        seconds = {
            name: (_seconds(tabproof.run, "auto", source), _seconds(tabproof.compare, typed, source))
            for name, (typed, source) in books.items()
        }
    return [
        {"book": name, "run auto": f"{run:.1f} s", "compare": f"{compare:.1f} s", "ratio": f"{compare / run:.2f}"}
        for name, (run, compare) in seconds.items()
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("-v", "--verbose", action="store_true", help="list the other alarms in the real transcriptions")
    parser.add_argument("--cache", type=Path, help="keep the pages that were read in this folder")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as own_cache:
        print_table("Damaged transcriptions", damaged(options.shared, options.cache or Path(own_cache)))
        print_table("Real errors", real_errors(options.shared, options.cache or Path(own_cache), options.verbose))
    print_table("Speed", speeds(options.shared))
