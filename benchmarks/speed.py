"""tabproof against plain Tesseract and against Camelot, side by side on one core.

python benchmarks/speed.py ../shared
"""

import argparse
import json
import os
import tempfile
import time
from pathlib import Path
from typing import Any

import cv2

import peers
from measuring import Cost, print_table, time_peer, time_python, time_tabproof
from synthetic import write_book
from tables import with_camelot
from tabproof.errors import Exit
from tabproof.extract.scan.finder import find_text
from tabproof.extract.scan.light import dark_on_light, evenly_lit
from tabproof.extract.scan.pose import glyphs_of
from tabproof.ingest.images import load_picture
from transcribed import page_sets

_SYNTHETIC_PAGES = 100
_IMPORTS = "import pandas, pandera.pandas, pyarrow.parquet, cv2"


def row(work: str, count: int, timed: Cost, peer: str, peer_seconds: float) -> dict[str, Any]:
    seconds, _, memory = timed
    facts = {"work": work, "files": count, "seconds": f"{seconds:.1f}", "peak MB": f"{memory:.0f}"}
    return facts | {"peer": peer, "its seconds": f"{peer_seconds:.1f}", "times faster": f"{peer_seconds / seconds:.1f}"}


def against_tesseract(work: str, command: list[str], pages: list[Path], out: Path) -> dict[str, Any]:
    timed = time_tabproof(*command, *pages, "--jobs", 1, "--out", out)
    return row(work, len(pages), timed, "Tesseract", time_peer(peers.plain_tesseract, pages, jobs=1)[0])


def against_camelot(documents: list[Path], scratch: Path) -> dict[str, Any]:
    # Two pages of hatched charts are reported as unreadable, once all the work on them is done.
    timed = time_tabproof(
        "read", *documents, "--jobs", 1, "--tables", scratch / "tables", exits=(Exit.DONE, Exit.UNREAD_PAGES)
    )
    start = time.perf_counter()
    with_camelot(documents, scratch / "camelot")
    return row("`read` on ICDAR 2013", len(documents), timed, "Camelot", time.perf_counter() - start)


def one_page(page: Path, scratch: Path) -> dict[str, Any]:
    """Compare the CPU time of a whole run with that of importing the libraries. Each is the least of three tries."""
    ours, theirs = [], []
    for attempt in range(3):
        ours.append(time_tabproof("run", "auto", page, "--out", scratch / f"page-{attempt}").cpu_seconds)
        theirs.append(time_python("-c", _IMPORTS).cpu_seconds)
    times = {"CPU seconds": f"{min(ours):.1f}", "imports alone": f"{min(theirs):.1f}"}
    return {"page": page.stem, **times, "ratio": f"{min(ours) / min(theirs):.1f}"}


def finder_alone(pages: list[Path]) -> float:
    """What it takes to decode pages and to find their text, before anything can be known of them."""
    cv2.setNumThreads(1)
    start = time.perf_counter()
    for path in pages:
        lit = evenly_lit(dark_on_light(load_picture(path, 1).grey))
        size, centres = glyphs_of(lit)
        if len(centres):
            find_text(lit, size, centres)
    return time.perf_counter() - start


def measure(shared: Path, scratch: Path) -> None:
    volume, sets = shared / "volumes/agricultural-chemistry", page_sets(shared)
    print_table("`run auto` on one page", [one_page(min(shared.glob("corpus/*.png")), scratch)])
    rows = [
        against_tesseract("`run auto` on the whole book", ["run", "auto"], sorted(volume.iterdir()), scratch / "book")
    ]
    for group in ("corpus", "Fort William"):
        pages = [page for name, own in sets.items() if name.startswith(group) for page in own]
        rows.append(against_tesseract(f"`read` on {group}", ["read"], pages, scratch / "cells.csv"))
    rows.append(against_camelot(sorted(shared.glob("icdar2013/pdf/*.pdf")), scratch))
    write_book(scratch / "synthetic", _SYNTHETIC_PAGES, "Helvetica")
    pages = sorted((scratch / "synthetic").iterdir())
    rows.append(against_tesseract("`run` on a synthetic book", ["run", "usbr-1978"], pages, scratch / "out"))
    print_table("On one core, start-up included", rows)
    accounts = json.loads((scratch / "book/summary.json").read_bytes())["pages"]
    prose = [volume / each["source"] for each in accounts if each["outcome"] == "no table"]
    print_table("The finder alone", [{"pages without a table": len(prose), "seconds": f"{finder_alone(prose):.1f}"}])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    with tempfile.TemporaryDirectory() as temporary:
        measure(parser.parse_args().shared, Path(temporary))
