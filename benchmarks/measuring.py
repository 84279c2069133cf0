"""Time commands and peers on equal terms: cold, with one process a core."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tabproof.errors import Exit, UnreadableError
from tabproof.workers import Workers


class Cost(NamedTuple):
    seconds: float  # from start to exit
    cpu_seconds: float  # of all processes
    peak_mb: float  # of the largest process


def time_tabproof(*arguments: object, exits: Sequence[int] = (Exit.DONE, Exit.MISFIT)) -> Cost:
    return time_python("-m", "tabproof", *arguments, exits=exits)


def time_python(*arguments: object, exits: Sequence[int] = (0,)) -> Cost:
    start = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in exits:
        raise SystemExit(f"Failed: {' '.join(command)}")
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak)


def time_peer(
    reader: Callable[[Path], list[list[str]]], pages: Sequence[Path], jobs: int | None = None
) -> tuple[float, list[list[list[str]]]]:
    start = time.perf_counter()
    results = Workers(jobs).map("", reader, pages)
    for result in results:
        if isinstance(result, UnreadableError):
            raise SystemExit(f"{reader.__name__}: {result}")
    return time.perf_counter() - start, [result for result in results if isinstance(result, list)]


def print_table(title: str, rows: Sequence[dict[str, Any]]) -> None:
    """As Markdown, ready for docs/benchmarks.md."""
    lines = [list(rows[0]), ["---"] * len(rows[0]), *([str(value) for value in row.values()] for row in rows)]
    print(f"\n{title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)
