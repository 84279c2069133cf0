"""What the commands print: progress, summaries and messages."""

import gc
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tabproof.files import DRAFT
from tabproof.workers import Workers

_LONG_WORK = 30  # pages


def prepare_process() -> None:
    """Tune a process that is tabproof's own. It must be called before NumPy is imported."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # so that Arrow and NumPy reuse what the other frees
    # pandera imports these if it can, which costs a second or two and serves nothing here.
    sys.modules.update(dict.fromkeys(("dask.dataframe", "hypothesis")))  # type: ignore[arg-type]
    gc.set_threshold(100_000, 50)  # a book is millions of small objects that live to the end


@contextmanager
def workers_with_progress(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    """Progress is a bar on a terminal, and a line for each tenth of the work in a log."""
    if not sys.stderr.isatty():
        yield Workers(jobs, scheduler, _log_progress)
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False) as bar:
        task = bar.add_task("Proofreading", total=None)
        bar.refresh()

        def show(label: str, done: int, total: int) -> None:
            description = label if done < total else "Proofreading"
            bar.update(task, description=description, completed=done, total=total or None, refresh=True)

        yield Workers(jobs, scheduler, show)


def _log_progress(label: str, done: int, total: int) -> None:
    if total >= _LONG_WORK and done and done * 10 // total > (done - 1) * 10 // total:
        say(f"{label}: {done} of {total}", err=True)


def show_summary(summary: dict[str, Any], data: Path, reports: Path, is_a_draft: bool = False) -> None:
    """Say what a run has found, and which files matter."""
    from tabproof.frames import CAUTIONS, FAILURES

    for note in (note for kind in (*FAILURES, *CAUTIONS, "systematic", "notation") for note in summary[kind]):
        say(note["reason"], err=True)
    book, tables, unplaced = summary["book"][0], len(summary["tables"]), summary["unplaced_numbers"]
    name = (book["title"] if is_a_draft else book["name"]) + " (synthetic)" * book["synthetic"]
    say(f"{name}: found {tables:,} {'table' if tables == 1 else 'tables'}. {book['verdict']}")
    say(f"  {book['pages']}" + f" Numbers that fit no cell: {unplaced:,}." * bool(unplaced))
    say(f"  data:   {data / 'numbers.parquet'} has one row for each number" if is_a_draft else f"  data:   {data}")
    say(f"  report: {reports / 'index.html'}")
    if is_a_draft:
        say(f"  spec:   {data / DRAFT} is a draft, in case you want your own names and formulas")


def comparison_in_words(verdicts: Any) -> str:
    from tabproof.frames import AGREES, VERDICTS

    counts = verdicts["verdict"].value_counts()
    others = [f"{counts[verdict]:,} {verdict}" for verdict in VERDICTS if verdict in counts and verdict != AGREES]
    return f"{counts.get(AGREES, 0):,} typed numbers agree with the pages. Findings: {', '.join(others) or 'none'}."


def show_comparison(verdicts: Any, out: Path) -> None:
    for reason in verdicts.attrs["unreadable"]:
        say(reason, err=True)
    say(comparison_in_words(verdicts))
    say(f"  {out / 'comparison.html'} shows the likeliest errors first, each beside its crop.")
    say(f"  {out / 'comparison.xlsx'} is a copy of your tables, with those cells marked.")
    say(f"  {out / 'comparison.csv'} has the verdict on every number.")


class _LogToTerminal(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(self.format(record), err=True)


def show_log(verbose: bool = False) -> None:
    """Print tabproof's warnings on the terminal. With `verbose`, also print what each stage decided."""
    logger, handler = logging.getLogger("tabproof"), _LogToTerminal()
    logger.handlers = [handler]
    if verbose:
        handler.setFormatter(logging.Formatter("%(name)s: %(message)s"))
        logger.setLevel(logging.DEBUG)


def say(text: str, err: bool = False) -> None:
    """Text from files may hold terminal escapes, and the terminal may not know its letters."""
    stream = sys.stderr if err else sys.stdout
    text = "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in text)
    print(
        text.encode(stream.encoding or "utf-8", "replace").decode(stream.encoding or "utf-8"), file=stream, flush=True
    )
