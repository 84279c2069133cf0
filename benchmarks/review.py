"""How soon the report of a whole book opens from disk, and how soon the review checks a table again.

python benchmarks/review.py ../shared
"""

import argparse
import json
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path
from statistics import median
from typing import Any

import pandas as pd
from playwright.sync_api import sync_playwright

from measuring import print_table, time_tabproof
from tabproof.decisions import Decision
from tabproof.frames import EDGES
from tabproof.review import open_review
from tabproof.review.decision_store import Change

_TRIES, _FEWEST_CHANGES = 3, 5


def seconds_to_open(report: Path) -> float:
    """Until the contents stand there with their first thumbnail: the middle of a few tries, each in a new browser."""
    program, times = os.environ.get("TABPROOF_BROWSER") or shutil.which("chromium"), []
    for _ in range(_TRIES):
        with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program) as chromium:
            page, start = chromium.new_page(), time.perf_counter()
            page.goto(report.as_uri())
            page.wait_for_selector(".entry canvas")
            times.append(time.perf_counter() - start)
    return sorted(times)[_TRIES // 2]


def measure(book: Path, copies: int, scratch: Path, cache: Path) -> dict[str, Any]:
    pages, out = scratch / f"pages-{copies}", scratch / f"out-{copies}"
    for copy in range(copies):
        shutil.copytree(book, pages / str(copy))
    time_tabproof("run", "auto", pages, "--out", out, "--cache", cache)
    summary = json.loads((out / "summary.json").read_bytes())
    return {
        "pages": f"{len(summary['pages']):,}",
        "tables": f"{len(summary['tables']):,}",
        "questions": f"{summary['questions']:,}",
        "index.html, MB": f"{(out / 'index.html').stat().st_size / 1e6:.1f}",
        "seconds to open": f"{seconds_to_open(out / 'index.html'):.1f}",
    }


def seconds_to_check_again(out: Path, action: str) -> list[float]:
    """Change a doubtful number in each table that has one, and time the server until the new view is ready."""
    in_body = pd.read_parquet(out / "numbers.parquet", columns=["cell_id"])
    cells = pd.read_parquet(out / "cells.parquet").merge(in_body).query("status == 'doubtful'").dropna(subset="raw")
    firsts = cells.groupby("table").head(1).to_dict("records")
    times = []
    with open_review(str(out), None, 0) as server:
        server.state()
        for number, cell in zip(range(max(len(firsts), _FEWEST_CHANGES)), cycle(firsts)):
            box = [cell[edge] for edge in EDGES]
            anchor = {"source": cell["source"], "page": cell["page"], "box": box, "text": cell["raw"]}
            change = {"value" if action == "set" else "text": str(number + 1), "action": action, "reason": "A test."}
            start = time.perf_counter()
            server.change([Change(after=Decision.model_validate({"at": anchor, **change}))])
            for entry in server.state()["changed"]:
                server.part(entry["view"])
            times.append(time.perf_counter() - start)
            (made,) = server.store.read()
            server.change([Change(before=made)])
    return times


def measure_checks(name: str, out: Path) -> Iterator[dict[str, Any]]:
    for change, action in (("an answer", "set"), ("an edit", "cell")):
        times = seconds_to_check_again(out, action)
        seconds = {"median seconds": f"{median(times):.2f}", "most": f"{max(times):.2f}"}
        yield {"book": name, "change": change, "count": len(times), **seconds}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    shared = parser.parse_args().shared
    with tempfile.TemporaryDirectory() as temporary:
        scratch, volume = Path(temporary), shared / "volumes/agricultural-chemistry"
        print_table(
            "The report, from disk", [measure(volume, copies, scratch, scratch / "cache") for copies in (1, 10)]
        )
        time_tabproof("run", "auto", *sorted(shared.glob("statistics/canada-census*.png")), "--out", scratch / "census")
        books = {"the whole book": scratch / "out-1", "the Canadian census": scratch / "census"}
        print_table("Checking a table again", [row for book in books.items() for row in measure_checks(*book)])
