"""Synthetic scans of normal, t, F and chi-square tables in varied layouts, run with no spec."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import tabproof
from measuring import print_table
from synthetic import FACES, page_lines, worn_page

Rows = list[list[str]]
_FREEDOMS = [*range(1, 21), 24, 30, 40, 60, 120, np.inf]
_LARGE = 1e12  # stands for ∞


def _number(value: float) -> str:
    return "∞" if value == np.inf else f"{value:g}"


def _two_way(corner: str, heads: list[float], rows: list[float], law: Callable, places: int, mark: str = "") -> Rows:
    body = [[_number(x), *(f"{law(min(x, _LARGE), min(head, _LARGE)):.{places}f}" for head in heads)] for x in rows]
    return [[corner, *(_number(head) + mark for head in heads)], *body]


def _in_levels(is_named: bool) -> Rows:
    """Two levels in each row, with or without a column that names them."""
    heads = [1, 2, 3, 4, 6, 8]
    rows = [["df", *["P"] * is_named, *map(str, heads)]]
    for freedom in range(3, 15):
        for level in (0.05, 0.01):
            values = (f"{stats.f.isf(level, head, freedom):.2f}" for head in heads)
            rows.append([str(freedom) * (level == 0.05), *[str(level)] * is_named, *values])
    return rows


def layouts() -> Iterator[tuple[str, str, Rows]]:
    """Each with its title."""
    tenths, hundredths = [n / 10 for n in range(28)], [n / 100 for n in range(10)]
    normal = _two_way("z", hundredths, tenths, lambda z, h: stats.norm.cdf(z + h), 4)
    normal = [
        ["z", *(f"{h:.2f}"[1:] for h in hundredths)],
        *([f"{z:.1f}", *row[1:]] for z, row in zip(tenths, normal[1:], strict=True)),
    ]
    yield "normal, with further figures in the heads", "Areas under the normal curve", normal
    tails = [[f"{z:.2f}", f"{stats.norm.pdf(z):.4f}", f"{stats.norm.sf(z):.5f}"] for z in np.arange(0, 3, 0.1)]
    yield "normal, ordinate and tail", "The normal distribution", [["x", "Ordinate", "Tail"], *tails]
    student = _two_way("df", [0.1, 0.05, 0.025, 0.01, 0.005], _FREEDOMS, lambda n, p: stats.t.isf(p, n), 3)
    yield "t, uneven steps and ∞", "Points of t", student
    yield "t, argument on the right", "Points of t", [[*row[1:], row[0]] for row in student]
    both = _two_way("n", [20, 10, 5, 2, 1], _FREEDOMS, lambda n, p: stats.t.isf(p / 200, n), 2, "%")
    yield "t, two tails in per cent", "Table of t", both
    fisher = _two_way("n2", [1, 2, 3, 4, 6, 8, 12, 24, np.inf], _FREEDOMS[1:], lambda n, m: stats.f.isf(0.05, m, n), 2)
    yield "F, level in the title", "Upper 5 per cent points of F", fisher
    yield "F, named levels in each row", "Points of F", _in_levels(True)
    yield "F, unnamed levels in each row", "5 and 1 per cent points of F", _in_levels(False)
    chi = _two_way(
        "df", [0.99, 0.95, 0.5, 0.1, 0.05, 0.01], [*range(2, 21), 25, 30, 40, 50], lambda n, p: stats.chi2.isf(p, n), 3
    )
    yield "chi-square, uneven steps", "Points of chi-square", chi


def measure(title: str, rows: Rows, face: str, scratch: Path) -> dict[str, Any]:
    worn_page(page_lines(rows, above=[title]), face, len(rows)).save(scratch / "page.png")
    cells = tabproof.run("auto", scratch / "page.png").cells
    printed = [float(text.replace("∞", "inf")) for row in rows[1:] for text in row if text]
    is_changed = cells["status"].isin(["corrected", "misprint", "reconstructed"]) & ~cells["value"].isin(printed)
    return {
        "printed": len(printed),
        "verified": int((cells["status"] == "verified").sum()),
        "changed wrongly": int(is_changed.sum()),
    }


if __name__ == "__main__":
    results = []
    for name, title, rows in layouts():
        with tempfile.TemporaryDirectory() as folder:
            faces = [measure(title, rows, face, Path(folder)) for face in FACES]
        printed, verified, changed = (sum(each[key] for each in faces) for key in faces[0])
        results.append(
            {"layout": name, "cells": printed, "verified": f"{verified / printed:.1%}", "changed wrongly": changed}
        )
    print_table("Synthetic tables of distributions, in three faces", results)
