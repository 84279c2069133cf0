"""Run a task for each page or table, in local processes or on Dask. A task that fails takes no other with it."""

import gc
import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import Any, TypeVar

from tabproof import limits
from tabproof.errors import TabproofError, UnreadableError

T = TypeVar("T")
R = TypeVar("R")
Progress = Callable[[str, int, int], None]
# Forking spares each worker the imports, and a caller's script the `__main__` guard. It is safe only on Linux.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
_WORK_OF_A_BATCH = 5000  # cells: fewer take less time than it costs to send them
_of_thread = threading.local()


def silently(label: str, done: int, total: int) -> None:
    """Progress that nobody is told of."""


def counting(progress: Progress, label: str, items: Iterable[T], total: int) -> Iterator[T]:
    """For work that this process does itself, one item after another."""
    if total:
        progress(label, 0, total)
    for done, item in enumerate(items, 1):
        yield item
        progress(label, done, total)


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None
    scheduler: str | None = None
    progress: Progress = silently
    in_this_process: bool = False  # for a few short tasks, for which starting processes would take longest

    def map(self, label: str, task: Callable[[T], R], items: Sequence[T]) -> list[R | UnreadableError]:
        """The results in the items' order; an error stands in for each task that failed, hung or crashed."""
        results: list[R | UnreadableError] = []
        schedule = _here if self.in_this_process else self._on_dask if self.scheduler else self._in_processes
        for future in schedule(task, items) if items else ():
            self.progress(label, len(results), len(items))
            try:
                results.append(future.result())
            except UnreadableError as error:
                results.append(error)
            except TabproofError:
                raise
            except TimeoutError:
                cause = f"it took over {limits.PAGE_SECONDS} s"
                results.append(_failure(cause, f"reading {cause}. Try a cleaner or smaller image."))
            except Exception as error:
                cause = f"{type(error).__name__}: {error}"[:200].strip()
                results.append(_failure(cause, f"the reader crashed on it ({cause}). Try the page in another format."))
        self.progress(label, len(items), len(items))
        return results

    def complete(self, label: str, task: Callable[[T], R], items: Sequence[T], work: Callable[[T], int]) -> list[R]:
        """For tasks whose results cannot be done without: what a worker does not finish is done in this process.

        `work` tells how many cells an item has. Small items travel together, and too few do not travel at all.
        """
        batches = in_batches(items, work, _WORK_OF_A_BATCH)
        is_worth_sending = bool(self.scheduler) or (len(batches) > 1 and self._processes > 1)
        if self.in_this_process or not is_worth_sending:
            return [task(item) for item in counting(self.progress, label, items, len(items))]
        results = self.map(label, partial(_for_each, task), batches)
        return [
            result
            for batch, sent in zip(batches, results, strict=True)
            for result in (_for_each(task, batch) if isinstance(sent, UnreadableError) else sent)
        ]

    @property
    def _processes(self) -> int:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return self.jobs or cores

    def _in_processes(self, task: Callable[[T], R], items: Sequence[T]) -> Iterator[Any]:
        from pebble import ProcessPool

        context: Any = multiprocessing.get_context(START_METHOD)
        prepare = _prepare_worker if START_METHOD == "fork" else _prepare_spawned_worker
        with _opencv_on_one_thread():
            pool = ProcessPool(min(self._processes, len(items)), initializer=prepare, context=context)
            try:
                yield from [pool.schedule(task, [item], timeout=limits.PAGE_SECONDS) for item in items]
            finally:
                pool.stop()
                pool.join()

    def _on_dask(self, task: Callable[[T], R], items: Sequence[T]) -> Iterator[Any]:
        try:
            from distributed import Client
        except ImportError as error:
            raise TabproofError("--scheduler needs Dask. Install tabproof with its `dask` extra.") from error
        try:
            client = Client(self.scheduler, timeout=15, set_as_default=False)
        except (OSError, ValueError) as error:
            raise TabproofError(f"{self.scheduler}: no Dask scheduler answers there. Check the address.") from error
        with client:
            yield from client.map(partial(_under_a_limit, task, limits.PAGE_SECONDS), items, pure=False)


HERE = Workers(in_this_process=True)


def in_batches(items: Iterable[T], work: Callable[[T], int], least: int) -> list[list[T]]:
    """In their order. Each batch but the last has at least so much work."""
    batches: list[list[T]] = []
    room = 0
    for item in items:
        if room <= 0:
            batches.append([])
            room = least
        batches[-1].append(item)
        room -= work(item)
    return batches


def _for_each(task: Callable[[T], R], items: list[T]) -> list[R]:
    return [task(item) for item in items]


def _here(task: Callable[[T], R], items: Sequence[T]) -> Iterator[Any]:
    return (SimpleNamespace(result=partial(task, item)) for item in items)


def _failure(cause: str, message: str) -> UnreadableError:
    error = UnreadableError(message)
    error.cause = " ".join(cause.split())
    return error


def _under_a_limit(task: Callable[[T], R], seconds: float, item: T) -> R:
    """On a Dask worker. A thread cannot be stopped, so the task runs in a process that the thread keeps."""
    from pebble import ProcessPool

    if not hasattr(_of_thread, "pool"):
        multiprocessing.current_process().daemon = False  # or a worker under a nanny may start no process
        context: Any = multiprocessing.get_context("spawn")
        _of_thread.pool = ProcessPool(1, initializer=_prepare_spawned_worker, context=context)
    return _of_thread.pool.schedule(task, [item], timeout=seconds).result()


def _prepare_spawned_worker() -> None:
    import cv2

    cv2.setNumThreads(1)
    _prepare_worker()


@contextmanager
def _opencv_on_one_thread() -> Iterator[None]:
    """This must be set before the fork: a worker that stopped OpenCV's threads itself would wait for them for ever."""
    import cv2

    before = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        yield
    finally:
        cv2.setNumThreads(before)


def _prepare_worker() -> None:
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)
    gc.freeze()  # or every collection walks, and so copies, all that the fork inherited
