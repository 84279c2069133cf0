"""The Fort William benchmark: hourly values published in their places, against the volunteers' transcriptions.

python benchmarks/fort_william.py ../shared
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from measuring import print_table, time_tabproof
from transcribed import page_sets

KEYS = ["year", "month", "day", "hour"]
IN_DOUBT = ["doubtful", "unresolved"]


def transcription(page: Path) -> pd.DataFrame:
    """In full inches. Only the scoring takes the month from the file's name."""
    table = pd.read_csv(page.with_suffix(".csv"), index_col=0).drop(index="Mean", columns="Mean")
    cells = table.stack().dropna().rename_axis(["day", "hour"]).rename("truth").reset_index()
    cells["truth"] = (cells["truth"] + cells["truth"].lt(5).map({True: 30, False: 20})).round(3)
    year, month = map(int, page.stem.split("-"))
    return cells.assign(year=year, month=month).astype(dict.fromkeys(KEYS, int))


def compared(pages: list[Path], out: Path) -> pd.DataFrame:
    """Each hourly value that is transcribed or published."""
    truth = pd.concat(map(transcription, pages))
    cells = truth.merge(pd.read_parquet(out / "pressure.parquet"), on=KEYS, how="outer")
    is_right = (cells["truth"] - cells["pressure_inhg"]).abs() < 1e-6
    in_doubt = cells["status"].isin(IN_DOUBT)
    return cells.assign(is_right=is_right, in_doubt=in_doubt, is_silent=cells["status"].notna() & ~is_right & ~in_doubt)


def score(name: str, pages: list[Path], out: Path) -> dict[str, Any]:
    seconds, *_ = time_tabproof("run", "fort-william", *pages, "--out", out)
    cells = compared(pages, out)
    total, to_review = cells["truth"].count(), pd.read_json(out / "summary.json", typ="series")["to_review"]
    by_month = cells.groupby(["year", "month"])
    return {
        "months": f"{len(pages)} {name.partition(', ')[2]}",
        "hourly values": f"{total:,}",
        "right": f"{cells['is_right'].sum() / total:.2%}",
        "worst month": f"{(by_month['is_right'].sum() / by_month['truth'].count()).min():.1%}",
        "not published": int(cells["status"].isna().sum()),
        "wrong with no warning": f"{cells['is_silent'].sum()} ({cells['is_silent'].sum() / total:.2%})",
        "flagged": f"{to_review} ({to_review / total:.2%})",
        "seconds": f"{seconds:.0f}",
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    shared = parser.parse_args().shared
    sets = {name: pages for name, pages in page_sets(shared).items() if name.startswith("Fort")}
    sets["Fort William, deep in the gutter, tuned on"] = sorted(shared.glob("scans/fort-william-gutter/*.jpg"))
    sets["Fort William, in all"] = [page for pages in sets.values() for page in pages]
    with tempfile.TemporaryDirectory() as temporary:
        print_table("Fort William", [score(name, pages, Path(temporary, name)) for name, pages in sets.items()])
