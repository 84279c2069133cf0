"""The whole pipeline against plain Tesseract on long synthetic books, on the same pages and the same cores."""

import argparse
import json
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

import peers
from measuring import print_table, time_peer, time_tabproof
from scoring import cells_read
from synthetic import FACES, write_book
from tabproof import spec as specs
from tabproof.ingest.sources import natural


def measure(face: str, count: int, with_peer: bool, scratch: Path) -> dict[str, Any]:
    folder, out = scratch / face, scratch / f"{face}-out"
    books = write_book(folder, count, face)
    total = sum(len(row) for rows in books for row in rows)
    seconds, _, memory = time_tabproof("run", "usbr-1978", folder, "--out", out)
    cells = pd.read_parquet(out / "cells.parquet")

    columns = list(specs.load("usbr-1978").tables["flow"].columns)
    printed = {
        (page, float(row[0]), name): text
        for page, rows in enumerate(books, 1)
        for row in rows
        for name, text in zip(columns, row, strict=True)
    }
    pages = cells["source"].str.extract(r"(\d+)")[0].astype(int)
    flows = [json.loads(address)["flow_m3_s"] for address in cells["address"]]
    truth = pd.Series([printed.get(key) for key in zip(pages, flows, cells["column"], strict=True)])
    result = {
        "face": face,
        "cells read": f"{(cells['raw'] == truth).sum() / total:.2%}",
        "wrong values published": int((cells["value"] != truth.astype(float)).sum()),
        "false misprints": int((cells["status"] == "misprint").sum()),
        "seconds": f"{seconds:.1f}",
        "peak MB": f"{memory:.0f}",
    }
    if with_peer:
        peer_seconds, lines = time_peer(peers.plain_tesseract, sorted(folder.iterdir(), key=natural))
        printed_lines = [
            [[c for row in rows[at :: len(rows) // 3] for c in row] for at in range(len(rows) // 3)] for rows in books
        ]
        result["Tesseract: cells read"] = f"{sum(map(cells_read, printed_lines, lines)) / total:.2%}"
        result |= {"Tesseract: seconds": f"{peer_seconds:.0f}", "times faster": f"{peer_seconds / seconds:.1f}"}
    return result


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=100)
    parser.add_argument("--face", choices=FACES, action="append")
    parser.add_argument("--no-peers", action="store_true", help="skip Tesseract")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        rows = [measure(face, options.pages, not options.no_peers, Path(temporary)) for face in options.face or FACES]
    print_table(f"Synthetic books of {options.pages} pages, 456 cells a page", rows)
