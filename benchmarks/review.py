"""How soon the report of a whole book opens from disk, and that of ten copies of it.

python benchmarks/review.py ../shared
"""

import argparse
import json
import os
import shutil
import tempfile
import time
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from measuring import print_table, time_tabproof

_TRIES = 3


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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    volume = parser.parse_args().shared / "volumes/agricultural-chemistry"
    with tempfile.TemporaryDirectory() as temporary:
        rows = [measure(volume, copies, Path(temporary), Path(temporary) / "cache") for copies in (1, 10)]
    print_table("The report, from disk", rows)
