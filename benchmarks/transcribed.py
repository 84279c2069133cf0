"""Real pages with transcriptions, and which of them were held out while the readers were tuned."""

import csv
import importlib.util
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType

from rapidfuzz.distance import LCSseq, Levenshtein

_BOOKS_HELD_OUT = ("21353", "22683", "27070", "27274")
OFFICES_HELD_OUT = ("margate", "saar", "sh-election-1949", "up-census")
_TYPED_WITHOUT_COMMAS = "ontario"
_MONTHS_TUNED_ON = ("1898-01", "1899-04", "1900-07", "1901-10", "1903-01", "1904-04")
_SAME = str.maketrans({"·": ".", "−": "-", "–": "-", "—": "-", "\xa0": " "})


def shared_tool(shared: Path, name: str) -> ModuleType:
    found = importlib.util.spec_from_file_location(name, shared / "tools" / f"{name}.py")
    assert found and found.loader
    sys.modules[name] = tool = importlib.util.module_from_spec(found)  # its dataclasses look for it there
    found.loader.exec_module(tool)
    return tool


def page_sets(shared: Path) -> dict[str, list[Path]]:
    corpus, months = sorted(shared.glob("corpus/*.png")), sorted(shared.glob("scans/fort-william/*.jpg"))
    return {
        "corpus, tuned on": [page for page in corpus if not page.name.startswith(_BOOKS_HELD_OUT)],
        "corpus, held out": [page for page in corpus if page.name.startswith(_BOOKS_HELD_OUT)],
        "Fort William, tuned on": [page for page in months if page.stem in _MONTHS_TUNED_ON],
        "Fort William, held out": [page for page in months if page.stem not in _MONTHS_TUNED_ON],
        "twelve pages, tuned on": sorted(shared.glob("scans/*/*.png")),
    }


def plain_number(text: str) -> str:
    """Without what transcribers leave out or respell: currency, brackets, marks, leaders and the kind of separator."""
    core = re.sub(r"^[$£+\[(*†]+ ?|[%\])*†‡§¹²³. ]+$", "", text.translate(_SAME).strip())
    return re.sub(r"(?<=\d) (?=\d{3}(?!\d))", ",", core)


def corrected_rows(page: Path) -> list[list[str]]:
    """The transcription, but for the cells in which a model's look at the image found that it slipped."""
    with page.with_suffix(".csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    with Path(__file__).with_name("slips.csv").open(encoding="utf-8", newline="") as file:
        for slip in (slip for slip in csv.DictReader(file) if slip["page"] == page.stem):
            rows[int(slip["row"]) - 1][int(slip["column"]) - 1] = slip["printed"]
    if page.name.startswith(_TYPED_WITHOUT_COMMAS):
        return [[f"{int(cell):,}" if cell.isdigit() and at else cell for at, cell in enumerate(row)] for row in rows]
    return rows


def transcribed_rows(page: Path) -> list[list[str]]:
    return [[plain_number(cell) for cell in row if re.search(r"\d", cell)] for row in corrected_rows(page)]


def well_cut(truth: Sequence[Sequence[str]], rows: Sequence[Sequence[str]]) -> dict[tuple[int, int], str]:
    """The transcribed plain number for each (row, cell) that stands in its place, whether it was read right or not.

    A row is paired if at least half of it agrees. A cell next to one that was lost or split has no certain place.
    """
    found: dict[tuple[int, int], str] = {}
    free = set(range(len(rows)))
    for wanted in sorted(truth, key=len, reverse=True):
        best = max(sorted(free), key=lambda at: LCSseq.similarity(wanted, rows[at]), default=None)
        if best is None or LCSseq.similarity(wanted, rows[best]) * 2 < max(len(wanted), 1):
            continue
        free.remove(best)
        blocks = Levenshtein.opcodes(wanted, rows[best]).as_list()
        for at, (tag, start, end, cell, _) in enumerate(blocks):
            is_shifted = any(other[0] in ("insert", "delete") for other in blocks[max(at - 1, 0) : at + 2])
            if tag == "equal" or (tag == "replace" and not is_shifted):
                found |= {(best, cell + offset): text for offset, text in enumerate(wanted[start:end])}
    return {place: text for place, text in found.items() if re.fullmatch(r"-?(\d[\d,]*)?\.?\d+", text)}
