"""The same book through `tabproof app` and through `tabproof run auto`, both cold.

python benchmarks/app.py ../shared
"""

import argparse
import json
import tempfile
import threading
import time
import urllib.request
from pathlib import Path
from typing import Any

from measuring import print_table, time_tabproof
from tabproof.app.server import AppServer


def seconds_through_the_app(pages: list[Path], folder: Path) -> float:
    """Return the time from the first upload until the book is done. It is asked for every second, as the page does."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with AppServer(folder, 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()

        def ask(path: str, content: bytes | None = None, method: str | None = None) -> Any:
            headers = {"Origin": server.url[:-1], "Content-Type": "application/json"}
            return json.load(opener.open(urllib.request.Request(server.url + path, content, headers, method=method)))

        start = time.perf_counter()
        ask("books", b'{"title": "book"}')
        for page in pages:
            ask(f"books/book/sources?name={page.name}", page.read_bytes(), "PUT")
        ask("books/book/run", b"{}")
        while (outcome := ask("books")["books"][0]["tasks"]["run"])["state"] == "waiting":
            time.sleep(1)
        seconds = time.perf_counter() - start
        server.shutdown()
    if outcome["state"] != "done":
        raise SystemExit(outcome["message"])
    return seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    volume = parser.parse_args().shared / "volumes/agricultural-chemistry"
    with tempfile.TemporaryDirectory() as scratch:
        by_command = time_tabproof("run", "auto", volume, "--out", Path(scratch, "out")).seconds
        by_app = seconds_through_the_app(files := sorted(volume.iterdir()), Path(scratch, "books"))
    times = {"command": f"{by_command:.1f} s", "app": f"{by_app:.1f} s", "ratio": f"{by_app / by_command:.2f}"}
    print_table("The app against the command", [{"pages": len(files), **times}])
