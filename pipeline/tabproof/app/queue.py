"""Run the waiting tasks of the app's books one after another, whether or not a page is open."""

import json
import subprocess
import sys
import threading
import time
from collections import deque
from pathlib import Path
from typing import Any

from tabproof.app.books import Book, Outcome, Task, books_in

_RECENT = (
    30  # reports of progress, by which the time left is judged. Pages from the cache would make it seem too short.
)
_CRASHED = "The work stopped unexpectedly, perhaps for lack of memory. Try again, or choose fewer pages."


class Queue:
    """The books' own files say what is waiting, so the work goes on after a restart."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._changed, self._is_stopping = folder, threading.Condition(), False
        self._running: tuple[Book, Task, subprocess.Popen[str]] | None = None
        self._reports: deque[dict[str, Any]] = deque(maxlen=_RECENT)
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def add(self, book: Book, task: Task) -> None:
        with self._changed:
            book.record(task, Outcome())
            self._changed.notify()

    def cancel(self, book: Book) -> None:
        with self._changed:
            for task, outcome in book.settings().tasks.items():
                if outcome.state == "waiting":
                    book.record(task, Outcome(state="cancelled"))
            if self._running and self._running[0] == book:
                self._interrupt()

    def stop(self) -> None:
        """Stop the work, and leave it waiting."""
        with self._changed:
            self._is_stopping = True
            self._interrupt()
            self._changed.notify()
        self._thread.join()

    def progress(self, book: Book) -> dict[str, Any] | None:
        """Return the step that a book is at, with the `seconds_left` of it, if the book is being worked on."""
        with self._changed:
            if not self._running or self._running[0] != book:
                return None
            if not self._reports:
                return {"task": self._running[1], "label": "Starting", "done": 0, "total": 0}
            first, last = self._reports[0], self._reports[-1]
            done = last["done"] - first["done"]
            left = (last["total"] - last["done"]) * (last["time"] - first["time"]) / done if done > 1 else None
            return last | {"task": self._running[1], "seconds_left": left}

    def _interrupt(self) -> None:
        if self._running and self._running[2].stdin:
            self._running[2].stdin.close()
        self._running = None

    def _next(self) -> tuple[Book, Task] | None:
        for book in reversed(books_in(self._folder).values()):
            for task, outcome in book.settings().tasks.items():
                if outcome.state == "waiting":
                    return book, task
        return None

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._is_stopping or self._next())
                if self._is_stopping or not (waiting := self._next()):
                    return
                book, task = waiting
                command = [sys.executable, "-P", "-m", "tabproof.app.job", str(book.folder), task]
                # In a session of its own, so that Ctrl-C stops the app, and does not make the task fail.
                job = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, start_new_session=True
                )
                self._running = book, task, job
                self._reports.clear()
            with job:
                outcome = self._follow(job)
            with self._changed:
                if self._running and book.folder.is_dir():
                    book.record(task, outcome)
                self._running = None

    def _follow(self, job: "subprocess.Popen[str]") -> Outcome:
        for message in (json.loads(line) for line in job.stdout or () if line.startswith("{")):
            if "outcome" in message:
                return Outcome(**message["outcome"])
            with self._changed:
                if self._reports and self._reports[-1]["label"] != message["label"]:
                    self._reports.clear()
                self._reports.append(message | {"time": time.monotonic()})
        return Outcome(state="failed", message=_CRASHED)
