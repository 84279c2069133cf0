"""Whole facts: how often `tabproof run auto` publishes a value with its right label and header, and warns if not.

python benchmarks/facts.py ../shared
"""

import argparse
import csv
import tempfile
from collections import defaultdict
from itertools import groupby
from pathlib import Path
from statistics import fmean
from typing import Any

import tabproof
from measuring import print_table
from transcribed import shared_tool

HELD_OUT_BOOKS = ("21353", "21724", "22683", "23320", "27274")
_MEASURES = {
    "read": "values read",
    "right": "facts right",
    "unwarned": "wrong with no warning",
    "asked": "right but flagged",
}


def scores(shared: Path, name: str, books: list[list[Path]], held_out: set[str]) -> list[dict[str, Any]]:
    """Return one row for the development pages of a set, and one for those held out. Each page counts the same."""
    tool, shares = shared_tool(shared, "score_facts"), defaultdict(list)
    with tempfile.TemporaryDirectory() as out:
        for number, pages in enumerate(books):
            tabproof.run("auto", pages, Path(out, str(number)))
        published = tool.read_numbers(Path(out))
    for path in sorted((shared / name / "facts").glob("*.csv")):
        facts = tool.read_facts(path)
        counts = tool.score(facts, published.get(path.stem, []))
        shares[path.stem in held_out].append({measure: count / len(facts) for measure, count in counts.items()})
    return [
        {"pages": f"{name}, {'held out' if is_held_out else 'development'}", "count": len(pages)}
        | {title: f"{fmean(page[measure] for page in pages):.1%}" for measure, title in _MEASURES.items()}
        for is_held_out, pages in sorted(shares.items())
    ]


def main(shared: Path) -> None:
    pages = sorted((shared / "transcribed" / "pages").iterdir())
    books = [list(book) for _, book in groupby(pages, key=lambda page: page.name.split("-")[0])]
    rows = scores(shared, "transcribed", books, {page.stem for page in pages if page.name.startswith(HELD_OUT_BOOKS)})
    with (shared / "returns" / "pages.csv").open(encoding="utf-8", newline="") as file:
        held_out = {page["page"] for page in csv.DictReader(file) if page["set"] == "aside"}
    rows += scores(shared, "returns", [[shared / "returns" / "pages"]], held_out)
    print_table("Whole facts", rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    main(parser.parse_args().shared)
