"""Synthetic two-way tables with totals, in which one cell in a hundred has a wrong digit: how many are restored."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import tabproof
from measuring import print_table

SHAPES = {(20, 8): 150, (33, 12): 80, (31, 24): 50, (60, 25): 30}  # rows and columns, and how many tables
_SPEC = """\
synthetic: true
tables:
  t:
    sections: {{page: {{read: whole}}}}
    captions: ["TABLE NUMBER {{page}}"]
    heads: {{year: {{values: {heads}}}}}
    columns:
      n: {{step: 1}}
      tons: {{across: true}}
      total: {{sum_of: [tons]}}
    totals: [Total]
"""


def measure(rows: int, columns: int, count: int, scratch: Path) -> dict[str, Any]:
    random = np.random.default_rng(0)
    truth = random.integers(100, 10_000, (count, rows, columns))
    for axis in (1, 2):
        truth = np.concatenate([truth, truth.sum(axis=axis, keepdims=True)], axis=axis)
    printed = truth.astype(str).astype(object)
    for at in random.choice(truth.size, round(truth.size / 100), replace=False):
        text = printed.flat[at]
        place = random.integers(len(text))
        printed.flat[at] = text[:place] + str((int(text[place]) + random.integers(1, 10)) % 10) + text[place + 1 :]
    keys = [*map(str, range(1, rows + 1)), "Total"]
    pages = [
        f"TABLE NUMBER {number}\n"
        + "".join("\t".join([key, *row]) + "\n" for key, row in zip(keys, table, strict=True))
        for number, table in enumerate(printed, 1)
    ]
    (scratch / "pages.txt").write_text("\f".join(pages))
    (scratch / "spec.yaml").write_text(_SPEC.format(heads=list(range(1901, 1901 + columns))))
    cells = tabproof.run(scratch / "spec.yaml", scratch / "pages.txt").cells.query("column != 'n'")
    is_right = cells["value"].to_numpy().reshape(truth.shape) == truth
    is_doubtful = (cells["status"] == "doubtful").to_numpy().reshape(truth.shape)
    is_damaged = printed.astype(int) != truth
    return {
        "rows × columns": f"{rows} × {columns}",
        "damaged": int(is_damaged.sum()),
        "restored": round(float(is_right[is_damaged].mean()), 3),
        "wrong, and doubtful": int((~is_right & is_doubtful).sum()),
        "wrong with no warning": int((~is_right & ~is_doubtful).sum()),
        "right cells changed": int((~is_right & ~is_damaged).sum()),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            "Synthetic tables with totals", [measure(*shape, count, Path(folder)) for shape, count in SHAPES.items()]
        )
