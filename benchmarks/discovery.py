"""`tabproof run auto` on real books: what it proves, and how seldom it finds a relation where there is none.

python benchmarks/discovery.py ../shared
"""

import argparse
import re
import sys
import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import tabproof
from measuring import print_table
from tabproof.authoring.calibrate import read_words
from tabproof.clean import clean
from tabproof.clean.conventions import with_conventions
from tabproof.spec import Spec
from tabproof.validate.discover.candidate import Candidate, candidate_of
from tabproof.validate.discover.guess import guess
from tabproof.validate.stored_views import numeric_tables
from tabproof.validate.stream import Stream
from transcribed import OFFICES_HELD_OUT, page_sets, shared_tool

_WITHOUT_ARITHMETIC = ("bankers", "us-mortality")
_METRIC_BOOK = Path(__file__).parents[1] / "raw_scans/usbr-1978"
_SHUFFLES, _RANDOM_TABLES = 5, 500
_CHECKS = {"formula", "difference_of", "smooth", "near"}


def by_book(pages: list[Path]) -> dict[str, list[Path]]:
    books = defaultdict(list)
    for page in pages:
        books[re.sub(r"-p\d+$", "", page.stem)].append(page)
    return books


def proved(name: str, scores: pd.DataFrame) -> dict[str, Any]:
    total = scores.sum()
    shares = {each: f"{total[each] / total['numbers']:.1%}" for each in ("kept", "silent", "asked")}
    counts = {"pages": name, "numbers": f"{total['numbers']:,}", "provable": f"{total['provable']:,}"}
    return counts | {"proved": f"{total['proved'] / total['provable']:.1%}"} | shares


def bounded(name: str, cells: pd.DataFrame) -> dict[str, Any]:
    is_verified = cells["status"].isin(["verified", "cleaned"])
    shares = {"verified": is_verified, "verified or with a margin": is_verified | cells["margin"].notna()}
    shares["in doubt"] = cells["status"].isin(["doubtful", "unresolved"])
    return {"publication": name, "numbers": f"{len(cells):,}"} | {
        key: f"{each.mean():.1%}" for key, each in shares.items()
    }


def candidates_of(pages: list[Path], cache: Path) -> list[Candidate]:
    words, stored, _ = read_words(pages, cache, tabproof.Workers())
    spec = with_conventions(Spec(auto=True, filler=[]), words, stored)
    stream = Stream(clean(words, stored, spec), spec.notation)
    return [candidate for table in numeric_tables(stream, stored) if (candidate := candidate_of(stream, table))]


def shuffled(candidate: Candidate, random: np.random.Generator) -> Candidate:
    """The digits change places through the table. Its labels, heads and arguments stay, and each cell's length."""
    is_moved = np.isfinite(candidate.table.values) & ~candidate.slots_of(candidate.arguments)
    scales = 10.0 ** candidate.table.shown[is_moved]
    texts = [f"{each:.0f}" for each in np.abs(candidate.table.values[is_moved]) * scales]
    digits = iter(random.permutation(list("".join(texts))))
    values = candidate.table.values.copy()
    values[is_moved] = [float("".join(next(digits) for _ in text)) for text in texts] / scales
    return replace(candidate, table=replace(candidate.table, values=values))


def random_like(candidate: Candidate, random: np.random.Generator) -> Candidate:
    """Counts or measures of a random size, under the labels and heads of a real table."""
    places, sizes = (
        random.integers(3),
        10 ** random.uniform(0.7, 5, candidate.table.values.shape[1] if random.random() < 0.5 else 1),
    )
    values = np.rint(sizes * random.lognormal(0, random.uniform(0.1, 1.2), candidate.table.values.shape)) / 10.0**places
    is_kept = candidate.slots_of(candidate.arguments)
    return replace(
        candidate,
        table=replace(
            candidate.table,
            values=np.where(is_kept, candidate.table.values, values),
            shown=np.where(is_kept, candidate.table.shown, places),
        ),
    )


def has_a_relation(candidate: Candidate) -> bool:
    found = guess(candidate, {})
    return bool(found.links) or any(_CHECKS & set(keys) for keys in found.columns.values())


def invented(name: str, candidates: list[Candidate]) -> dict[str, Any]:
    count = sum(each is True for each in tabproof.Workers().map("", has_a_relation, candidates))
    return {
        "tables": name,
        "count": f"{len(candidates):,}",
        "with a relation": f"{count} ({count / len(candidates):.2%})",
    }


def main(shared: Path, scratch: Path) -> None:
    sys.path.append(str(shared / "tools"))
    scorer, cache = shared_tool(shared, "score_checks"), scratch / "cache"
    corpus = {name: pages for name, pages in page_sets(shared).items() if name.startswith("corpus")}
    books = {book: pages for own in corpus.values() for book, pages in by_book(own).items()}
    for book, pages in books.items():
        tabproof.run("auto", pages, scratch / "corpus" / book, cache=cache)
    scores = scorer.score(shared / "corpus", scratch / "corpus")
    rows = [proved(name, scores.loc[[page.stem for page in pages]]) for name, pages in corpus.items()]
    volume = shared / "volumes/agricultural-chemistry"
    tabproof.run("auto", volume, scratch / "volume", cache=cache)
    print_table(
        "No spec",
        [
            *rows,
            proved("corpus, all", scores),
            proved("the whole book, tuned on", scorer.score(volume, scratch / "volume")),
        ],
    )

    offices = by_book(sorted(page for page in shared.glob("statistics/*-p*") if page.suffix != ".csv"))
    cells = {
        name + ", first held out" * name.startswith(OFFICES_HELD_OUT): tabproof.run("auto", pages, cache=cache).cells
        for name, pages in offices.items()
        if not name.startswith(_WITHOUT_ARITHMETIC)
    }
    print_table(
        "Statistical pages", [*(bounded(*each) for each in cells.items()), bounded("all", pd.concat(cells.values()))]
    )

    metric = tabproof.run("auto", _METRIC_BOOK, scratch / "metric").cells
    findings = pd.read_csv(scratch / "metric/discrepancies.csv", dtype={"raw": str})
    ranks = findings.set_index("raw")["rank"]
    rank = {"rank of .3307": ranks[".3307"], "findings": ranks.max()}
    print_table("The text of the metric book", [bounded("usbr-1978, tuned on", metric) | rank])

    real = [
        candidate
        for pages in (*books.values(), *offices.values(), [volume])
        for candidate in candidates_of(pages, cache)
    ]
    random = np.random.default_rng(0)
    mixed = [shuffled(candidate, random) for candidate in real for _ in range(_SHUFFLES)]
    made_up = [random_like(real[at], random) for at in random.integers(len(real), size=_RANDOM_TABLES)]
    print_table(
        "Relations by chance", [invented("real, with their digits shuffled", mixed), invented("random", made_up)]
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    with tempfile.TemporaryDirectory() as temporary:
        main(parser.parse_args().shared, Path(temporary))
