"""Score a folder of pages against their transcriptions, beside plain Tesseract and RapidOCR.

Each PAGE.png needs its PAGE.csv. Pages in a folder that is named like a bundled spec are also proofread with it.
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

import peers
from measuring import print_table, time_peer, time_tabproof
from scoring import canonical, cells_read, pair_cells, transcription
from tabproof import spec as specs
from tabproof.clean.numbers import Parser


def lines_of(cells: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows of `tabproof read`, from the top of the page."""
    return sorted((row for _, row in cells.groupby(["table", "row"])), key=lambda row: row["y0"].median())


def with_truth(cells: pd.DataFrame, page: Path) -> pd.DataFrame:
    """Each read cell that the transcription has a counterpart for, with that as `truth`."""
    lines = lines_of(cells)
    pairs = pair_cells(transcription(page.with_suffix(".csv")), [line["text"].tolist() for line in lines])
    return pd.DataFrame([{**lines[line].iloc[word], "truth": truth} for (line, word), truth in pairs.items()])


def score_proofreading(spec: str, cells: pd.DataFrame, truths: pd.DataFrame) -> dict[str, Any]:
    """`truths` says what is printed in each box."""
    parser = Parser(specs.load(spec).notation)
    cells = cells[cells["raw"].notna()].merge(truths[["source", "x0", "y0", "truth"]], how="left")
    known = cells["truth"].notna()
    printed = cells["truth"].map(lambda text: parser.parse(text.rstrip("/")).value, na_action="ignore").astype(float)
    as_printed = (cells["value"] - printed).abs() < 1e-9
    is_misread = known & (cells["raw"].map(canonical) != cells["truth"])
    misprint = cells["status"] == "misprint"
    return {
        "cells placed": len(cells),
        "misprints found": int((misprint & ~is_misread).sum()),
        "misprints unlike the transcription": int((misprint & is_misread).sum()),
        "misreadings restored": int(((cells["status"] == "corrected") & is_misread & as_printed).sum()),
        "corrections unlike the transcription": int(((cells["status"] == "corrected") & known & ~as_printed).sum()),
        "wrong, yet verified or cleaned": int(
            (cells["status"].isin(["verified", "cleaned"]) & known & ~as_printed).sum()
        ),
        "unresolved": int((cells["status"] == "unresolved").sum()),
    }


def main(folder: Path, with_peers: bool, scratch: Path) -> None:
    pages = sorted(page for page in folder.rglob("*.png") if page.with_suffix(".csv").exists())
    truths = [transcription(page.with_suffix(".csv")) for page in pages]
    seconds = {"tabproof": time_tabproof("read", *pages, "--out", scratch / "cells.csv")[0]}
    read = pd.read_csv(scratch / "cells.csv", dtype={"text": str}, keep_default_na=False)
    by_page = [read[[page.as_posix().endswith(source) for source in read["source"]]] for page in pages]
    lines = {"tabproof": [[line["text"].tolist() for line in lines_of(cells)] for cells in by_page]}
    for name, reader in {"Tesseract": peers.plain_tesseract, "RapidOCR": peers.rapidocr}.items() if with_peers else ():
        seconds[name], lines[name] = time_peer(reader, pages)

    scores = pd.DataFrame({name: list(map(cells_read, truths, own)) for name, own in lines.items()})
    scores.index = pd.Index([page.relative_to(folder).with_suffix("").as_posix() for page in pages])
    scores.insert(0, "cells", [sum(map(len, truth)) for truth in truths])
    scores.loc["all"] = scores.sum()
    rows = [
        {"page": page, "cells": row["cells"], **{n: f"{row[n] / row['cells']:.1%}" for n in lines}}
        for page, row in scores.iterrows()
    ]
    print_table(
        "Cells read exactly, by position, with no formula",
        [*rows, {"page": "seconds", "cells": "", **{n: f"{s:.0f}" for n, s in seconds.items()}}],
    )

    rows = []
    for book in sorted({page.parent.name for page in pages} & set(specs.bundled())):
        own = [(page, cells) for page, cells in zip(pages, by_page, strict=True) if page.parent.name == book]
        took, *_ = time_tabproof("run", book, *(page for page, _ in own), "--out", scratch / book)
        printed = pd.concat([with_truth(cells, page).assign(source=page.name) for page, cells in own])
        cells = pd.read_parquet(scratch / book / "cells.parquet")
        rows.append({"book": book, **score_proofreading(book, cells, printed), "seconds": f"{took:.0f}"})
    if rows:
        print_table("Proofread with the example specs", rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--no-peers", action="store_true", help="skip Tesseract and RapidOCR")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        main(options.folder, not options.no_peers, Path(temporary))
