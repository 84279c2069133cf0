"""Whether tables are understood: the labels and heads of probed numbers, and whole tables beside Camelot's.

python benchmarks/tables.py ../shared
"""

import argparse
import csv
import tempfile
import time
import warnings
from collections import defaultdict
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

import tabproof
from measuring import print_table
from transcribed import shared_tool

# Their errors were never looked at. Every fourth document of ICDAR's is among them.
SET_ASIDE = (
    "21353", "27274", "sh-election-1949",
    "eu-007", "eu-015", "eu-023", "us-003", "us-011a", "us-019", "us-027", "us-035a",
)  # fmt: skip
_GROUPS = {"tuned on": [False], "held out": [True], "all": [False, True]}


def score_probes(shared: Path, folder: str) -> list[dict[str, Any]]:
    tool = shared_tool(shared, "score_meaning")
    cells = tabproof.read(sorted(path for path in (shared / folder).iterdir() if path.suffix in (".png", ".jpg")))
    meanings = defaultdict(list)
    for cell in cells[cells["table"] > 0].to_dict("records"):
        meanings[Path(cell["source"]).stem, tool.digits(cell["text"])].append(cell)
    results = defaultdict(list)
    for probe in tool.rows(shared / folder / "probes.csv"):
        candidates = meanings[probe["page"], tool.digits(probe["number"])]
        tried = [[tool.is_right(probe[path], cell[path]) for path in ("labels", "heads")] for cell in candidates]
        labels, heads = max(tried, key=sum, default=[False, False])
        results[probe["page"].startswith(SET_ASIDE)].append((labels and heads, labels, heads))
    rows = []
    for group, flags in _GROUPS.items():
        own = [result for flag in flags for result in results[flag]]
        shares = dict(zip(("both right", "labels", "heads"), np.mean(own, axis=0), strict=True))
        rows.append({"pages": f"{folder}, {group}", "probes": len(own)} | {key: f"{shares[key]:.1%}" for key in shares})
    return rows


def with_camelot(documents: list[Path], out: Path) -> None:
    import camelot

    out.mkdir()
    for path in documents:
        with warnings.catch_warnings(action="ignore"):
            tables = camelot.read_pdf(str(path), pages="all", flavor="hybrid")
        for table in tables:
            with (out / f"{path.stem}-p{table.page}-t{table.order}.csv").open("w", newline="") as file:
                csv.writer(file).writerows(table.data)


def with_tabproof(documents: list[Path], out: Path) -> None:
    tabproof.read(documents, tables=out, heads="levels", workers=tabproof.Workers(1))


def score_tables(tool: ModuleType, out: Path, truth: Path) -> dict[str, str]:
    """The shared tool's summary of the numeric tables, for each group of documents."""
    found, wanted = tool.load(out), tool.load(truth)
    scores = [
        each for page in sorted({*found, *wanted}) for each in tool.score_page(page[0], wanted[page], found[page])
    ]
    numeric = [each for each in scores if each.numeric]
    return {
        group: tool.summary([each for each in numeric if each.source.startswith(SET_ASIDE) in flags])
        for group, flags in _GROUPS.items()
    }


def score_icdar(shared: Path, scratch: Path) -> list[dict[str, Any]]:
    tool, documents = shared_tool(shared, "score_structure"), sorted(shared.glob("icdar2013/pdf/*.pdf"))
    rows = []
    for name, read in {"tabproof": with_tabproof, "Camelot, hybrid": with_camelot}.items():
        start = time.perf_counter()
        read(documents, scratch / name)
        seconds = time.perf_counter() - start
        for group, summary in score_tables(tool, scratch / name, shared / "icdar2013/truth").items():
            figures = dict(part.removeprefix("spare ").split(" ", 1) for part in summary.split("  "))
            scores = {"F1": figures["F1"], "wholly right": figures["whole"], "numbers placed": figures["placed"]}
            timing = {"spare tables": figures["tables"], "seconds": f"{seconds:.0f}" if group == "all" else ""}
            rows.append({"reader": name, "documents": group} | scores | timing)
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    shared_folder = parser.parse_args().shared
    print_table(
        "Probes understood", [row for each in ("corpus", "statistics") for row in score_probes(shared_folder, each)]
    )
    with tempfile.TemporaryDirectory() as temporary:
        print_table("The numeric tables of ICDAR 2013", score_icdar(shared_folder, Path(temporary)))
    whole_tables = tabproof.read_tables(shared_folder / "volumes/agricultural-chemistry", joined=True)
    parts = sum(len(table.attrs["parts"]) for table in whole_tables)
    print_table("A whole book", [{"tables as printed": parts, "joined": len(whole_tables)}])
