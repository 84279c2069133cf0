"""How the time of `tabproof run auto` grows with a table's rows and columns. The tables are synthetic texts."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from measuring import print_table, time_tabproof

SIZES = [(500, 7), (5000, 7), (20_000, 7), (40, 60)]  # rows, and columns of numbers


def census(rows: int, columns: int) -> pd.DataFrame:
    """Counts, with a total for each row and for each column."""
    counts = np.random.default_rng(0).integers(100, 90_000, (rows - 1, columns - 1))
    table = pd.DataFrame(counts, [f"Parish {_letters(at)}" for at in range(rows - 1)])
    table.columns = pd.Index([f"Class {_letters(at)}" for at in range(columns - 1)])
    table["Total"] = table.sum(axis=1)
    table.loc["Total"] = table.sum()
    return table


def _letters(number: int) -> str:
    return "".join(chr(ord("A") + int(digit)) for digit in str(number))


def measure(rows: int, columns: int, scratch: Path) -> dict[str, Any]:
    census(rows, columns).to_csv(source := scratch / "census.csv", index_label="Parish")
    cost = time_tabproof("run", "auto", source, "--out", out := scratch / f"{rows}-{columns}")
    verified = (pd.read_parquet(out / "numbers.parquet")["status"] == "verified").mean()
    size = {"rows × columns": f"{rows:,} × {columns}", "verified": f"{verified:.0%}"}
    return size | {"CPU seconds": f"{cost.cpu_seconds:.1f}", "peak MB": f"{cost.peak_mb:.0f}"}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        print_table("One table with totals both ways", [measure(*size, Path(temporary)) for size in SIZES])
