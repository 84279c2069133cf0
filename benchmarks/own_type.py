"""The learned reader on real type: trained on the verified cells of some pages, it alone reads another."""

import argparse
import tempfile
import time
from itertools import groupby
from pathlib import Path

from measuring import print_table
from scoring import canonical, pair_cells, transcription
from tabproof import spec as specs
from tabproof.extract.scans import scans_of
from tabproof.ingest import ingest
from tabproof.learn import learn_from
from tabproof.workers import Workers


def main(spec: str, teachers: list[Path], page: Path, cache: Path) -> None:
    reader = learn_from(specs.load(spec), ingest(teachers), cache, Workers(), enough=1)
    if reader is None:
        raise SystemExit("Those pages verify too few cells to learn from.")
    (scan,) = scans_of(ingest([page]), cache).values()
    general = scan.read()[0]
    start = time.perf_counter()
    readings = reader.read(general.crops)
    seconds = time.perf_counter() - start
    lines = [list(words) for _, words in groupby(range(len(general.texts)), key=general.lines.__getitem__)]
    pairs = pair_cells(transcription(page.with_suffix(".csv")), [[general.texts[at] for at in line] for line in lines])
    seen = [(readings[general.cells[lines[line][word]]], truth) for (line, word), truth in pairs.items()]
    right = sum(canonical(reading.text) == truth for reading, truth in seen)
    doubted = sum(not reading.confidence for reading, _ in seen)
    row = {"cells": len(seen), "right": right, "doubted": doubted, "wrong": len(seen) - right - doubted}
    print_table(f"The learned reader alone on {page.name}", [row | {"seconds": f"{seconds:.2f}"}])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spec")
    parser.add_argument("teachers", type=Path, nargs="+")
    parser.add_argument("page", type=Path, help="with its transcription beside it")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        main(options.spec, options.teachers, options.page, Path(temporary))
