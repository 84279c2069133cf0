"""Each reader on the same crops of real pages, and the whole of `tabproof read` by the shared score.

python benchmarks/readers.py ../shared
"""

import argparse
import re
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import pandas as pd

from measuring import print_table, time_tabproof
from offices import by_transcription
from tabproof.extract.page import Text
from tabproof.extract.page_tasks import scans_of
from tabproof.extract.readers import SURE, Reading, figures, paddle, tesseract
from tabproof.extract.readers.views import View
from tabproof.ingest import ingest
from tabproof.structure.page import printed_page
from transcribed import page_sets, plain_number, shared_tool, transcribed_rows, well_cut

_BATCH = 500  # crops: about a page

READERS: dict[str, Callable[[list[np.ndarray]], list[Reading]]] = {
    "digit recogniser": figures.read,
    "with second looks": lambda crops: figures.reconsider(crops, figures.read(crops)),
    "PP-OCR": paddle.read_numbers,
    "Tesseract": lambda crops: tesseract.read(crops, [View(0.15, 1.0, 1.0, 1.0)]),
}


def score_pages(shared: Path, sets: dict[str, list[Path]], scratch: Path) -> list[dict[str, Any]]:
    tool = shared_tool(shared, "score_pages")
    rows = []
    for name, pages in sets.items():
        seconds, *_ = time_tabproof("read", *pages, "--out", scratch / "cells.csv", "--cache", scratch / "cache")
        scores = tool.score(scratch / "cells.csv", pages[0].parents[name.startswith("twelve")])
        read, _, total = np.array([scores[page.stem] for page in pages]).T
        shares = {"read": f"{read.sum() / total.sum():.1%}", "worst page": f"{(read / total).min():.1%}"}
        cells = pd.read_csv(scratch / "cells.csv", dtype={"text": str}, keep_default_na=False)
        cells["text"] = cells["text"].str.lstrip("'")
        tallies = [by_transcription(cells[cells["source"].str.endswith(page.name)], page) for page in pages]
        wrong = sum(is_sure for tally in tallies for _, is_sure in tally.faults)
        shares["wrong, yet confident"] = f"{wrong} of {sum(tally.sure for tally in tallies):,}"
        rows.append(
            {"pages": name, "count": len(pages), "numbers": f"{total.sum():,}", **shares, "seconds": f"{seconds:.0f}"}
        )
    return rows


def crops_of(pages: list[Path], cache: Path) -> list[tuple[np.ndarray, str]]:
    """The well-cut crops, each with its transcription."""
    found = []
    for path in pages:
        (scan,) = scans_of(ingest([path]), cache).values()
        page, crops, _ = scan.read()
        lines: list[list[Text]] = []
        for table in printed_page((path.name, 1), page).tables:
            heads = [piece for head in sorted(table.heads, key=lambda head: head.column) for piece in head.pieces]
            lines += [[content for at, content in heads if at == line] for line in sorted(dict(heads))]
            lines += [[cell.content for cell in row.cells.values()] for row in table.rows]
        rows = [[each for each in line if each.box in crops and re.search(r"\d", each.text)] for line in lines]
        places = well_cut(transcribed_rows(path), [[plain_number(each.text) for each in row] for row in rows])
        found += [(crops[rows[row][at].box], truth) for (row, at), truth in places.items()]
    return found


def score_reader(name: str, samples: list[tuple[np.ndarray, str]]) -> dict[str, Any]:
    crops = [crop for crop, _ in samples]
    READERS[name](crops[:2])  # opening a model is not reading
    start = time.perf_counter()
    readings = [each for at in range(0, len(crops), _BATCH) for each in READERS[name](crops[at : at + _BATCH])]
    seconds = time.perf_counter() - start
    is_right = np.array([plain_number(each.text) == truth for each, (_, truth) in zip(readings, samples, strict=True)])
    is_sure = np.array([each.confidence >= SURE for each in readings])
    return {
        "reader": name,
        "right": f"{is_right.mean():.2%}",
        "confident": f"{is_sure.mean():.1%}",
        "wrong in 1,000 confident": f"{1000 * (is_sure & ~is_right).sum() / max(is_sure.sum(), 1):.1f}",
        "ms a crop": f"{1000 * seconds / len(crops):.2f}",
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    folder = parser.parse_args().shared
    cv2.setNumThreads(1)
    with tempfile.TemporaryDirectory() as temporary:
        sets = page_sets(folder)
        print_table("Numbers read in their rows", score_pages(folder, sets, Path(temporary)))
        table = []
        for group in ("tuned on", "held out"):
            own = [page for name, pages in sets.items() if name.endswith(group) for page in pages]
            samples = crops_of(own, Path(temporary) / "cache")
            table += [{"crops": f"{len(samples):,} {group}", **score_reader(name, samples)} for name in READERS]
        print_table("Readers on the same well-cut crops", table)
