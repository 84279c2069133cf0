"""`tabproof read` against plain Tesseract on real pages, side by side on one core.

python benchmarks/speed.py ../shared
"""

import argparse
import os
import tempfile
from pathlib import Path
from typing import Any

import peers
from measuring import print_table, time_peer, time_tabproof
from transcribed import page_sets


def measure(name: str, pages: list[Path]) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as scratch:
        seconds, memory = time_tabproof("read", *pages, "--jobs", 1, "--out", Path(scratch) / "cells.csv")
    peer_seconds, _ = time_peer(peers.plain_tesseract, pages, jobs=1)
    return {
        "pages": name,
        "count": len(pages),
        "seconds": f"{seconds:.1f}",
        "peak MB": f"{memory:.0f}",
        "Tesseract: seconds": f"{peer_seconds:.1f}",
        "times faster": f"{peer_seconds / seconds:.1f}",
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    sets = page_sets(parser.parse_args().shared)
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    groups = {
        group: [page for name, pages in sets.items() if name.startswith(group) for page in pages]
        for group in ("corpus", "Fort William")
    }
    print_table("Reading on one core, start-up included", [measure(*each) for each in groups.items()])
