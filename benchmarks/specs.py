"""The bundled specs for statistical pages: how many of the cells that have arithmetic are verified.

python benchmarks/specs.py ../shared
"""

import argparse
from pathlib import Path
from typing import Any

import tabproof
from measuring import print_table
from tabproof.spec import bundled


def score(spec: str, page: Path) -> dict[str, Any]:
    cells = tabproof.run(spec, page).cells
    statuses = cells.loc[cells["checks"].notna(), "status"]
    return {
        "spec": spec,
        "cells": len(cells),
        "with a check": len(statuses),
        "of those, verified": f"{(statuses == 'verified').mean():.1%}",
        "only bounded": int((statuses == "unchecked").sum()),
        **{status: int((cells["status"] == status).sum()) for status in ("corrected", "misprint", "doubtful")},
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    pages = sorted(path for path in parser.parse_args().shared.glob("statistics/*-*") if path.suffix != ".csv")
    firsts = {spec: next((page for page in pages if page.name.startswith(spec)), None) for spec in bundled()}
    print_table(
        "Specs for statistical pages", [score(spec, page) for spec, page in firsts.items() if page and "-" in spec]
    )
