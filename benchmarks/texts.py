"""Time and memory of `tabproof run` on the five books, and on ten times one of them."""

import json
import tempfile
from pathlib import Path

from measuring import print_table, time_tabproof
from tabproof.frames import STATUSES

BOOKS = Path(__file__).parents[1] / "raw_scans"

if __name__ == "__main__":
    rows = []
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        sources = [(path.stem, path.stem, path) for path in sorted(BOOKS.glob("*/*.txt"))]
        (scratch / "long.txt").write_bytes(10 * (BOOKS / "usbr-1978/usbr-1978.txt").read_bytes())
        for label, book, source in [*sources, ("usbr-1978, ten copies", "usbr-1978", scratch / "long.txt")]:
            seconds, _, memory = time_tabproof("run", book, source, "--out", scratch / label)
            summary = json.loads((scratch / label / "summary.json").read_bytes())
            counts = {name: f"{summary[name]:,}" for name in ("rows", *STATUSES, "unplaced_numbers")}
            rows.append({"book": label, **counts, "seconds": f"{seconds:.1f}", "peak MB": f"{memory:.0f}"})
    print_table("The books as text, without decisions", rows)
