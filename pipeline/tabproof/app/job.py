"""Do one task for one book, in a process of its own: `python -m tabproof.app.job FOLDER TASK`.

Each line of its output is JSON: its progress, and at last its outcome. It stops when its input is closed, which is how
the app cancels it, and what happens if the app itself is killed.
"""

import json
import os
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from tabproof.app.books import COMPARISON, OUT, SOURCES, TYPED, Book, Outcome
from tabproof.errors import TabproofError
from tabproof.files import OWN_FOLDER
from tabproof.terminal import prepare_process
from tabproof.workers import Workers


def _tell(**message: object) -> None:
    print(json.dumps(message), flush=True)


def _stop_when_input_closes() -> None:
    os.read(sys.stdin.fileno(), 1)
    for worker in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            worker.kill()
    os._exit(1)


def _done(book: Book, task: str) -> Outcome:
    from tabproof import api
    from tabproof.frames import CAUTIONS, FAILURES
    from tabproof.terminal import comparison_in_words

    settings, folder = book.settings(), book.folder
    workers = Workers(progress=lambda label, done, total: _tell(label=label, done=done, total=total))
    options: dict[str, Any] = {
        "pages": settings.pages or None,
        "language": settings.language or None,
        "workers": workers,
    }
    if task == "run":
        summary = api.run(api.AUTO, folder / SOURCES, folder / OUT, title=settings.title, **options).summary
        warnings = [note["reason"] for kind in (*FAILURES, *CAUTIONS) for note in summary[kind]]
        return Outcome(state="done", message=summary["book"][0]["verdict"], warnings=warnings)
    cache = folder / OUT / OWN_FOLDER / "cache"
    verdicts = api.compare(folder / TYPED, folder / SOURCES, folder / COMPARISON, cache=cache, **options)
    return Outcome(state="done", message=comparison_in_words(verdicts))


def main(folder: str, task: str) -> None:
    prepare_process()
    threading.Thread(target=_stop_when_input_closes, daemon=True).start()
    try:
        outcome = _done(Book(Path(folder)), task)
    except (TabproofError, OSError) as error:
        outcome = Outcome(state="failed", message=str(error).replace(f"{folder}{os.sep}", ""))
    _tell(outcome=outcome.model_dump())


if __name__ == "__main__":
    main(*sys.argv[1:])
