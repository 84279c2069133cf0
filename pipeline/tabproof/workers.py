"""Run a task for each page or table, in local processes or on Dask. A task that fails takes no other with it."""

import gc
import logging
import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from operator import methodcaller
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
_TOO_LARGE_TO_SEND = 100_000  # cells
_POLL_SECONDS = 0.02  # with its default of 0.1, Pebble takes longer to stop than a short task takes to run
_WAIT_VARIABLE = "TABPROOF_SCHEDULER_WAIT"
_AGAIN = "Run again, and if it fails again, save the page in another format."
_of_thread = threading.local()
log = logging.getLogger(__name__)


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
    """Where pages are read and tables are checked.

    Args:
        jobs: The number of local processes. By default one for each core.
        scheduler: The address of a Dask scheduler, whose workers are used in place of local processes.
        progress: A function that is called with the name of the work, the tasks done and the tasks in all.

    Example:
        >>> tabproof.run("auto", "census.pdf", workers=tabproof.Workers(jobs=2))
    """

    jobs: int | None = None
    scheduler: str | None = None
    progress: Progress = silently
    in_this_process: bool = False  # for a few short tasks, for which starting processes would take longest

    def map(self, label: str, task: Callable[[T], R], items: Sequence[T]) -> list[R | UnreadableError]:
        """Return the results in the items' order. An error stands in for each task that failed, hung or crashed."""
        results: list[R | UnreadableError] = []
        schedule = _here if self.in_this_process else self._on_dask if self.scheduler else self._in_processes
        for future in schedule(task, items) if items else ():
            self.progress(label, len(results), len(items))
            results.append(attempt(methodcaller("result"), future))
        self.progress(label, len(items), len(items))
        return results

    def for_sizes(self, cells: Iterable[int]) -> "Workers":
        """Return the workers for items of these sizes. One huge item stays here, since sending it would double it."""
        sizes = list(cells)
        return replace(self, in_this_process=True) if len(sizes) == 1 and sizes[0] >= _TOO_LARGE_TO_SEND else self

    def complete(
        self, label: str, task: Callable[[T], R], items: Sequence[T], work: Callable[[T], int]
    ) -> list[R | UnreadableError]:
        """Like `map`, for many small items. If a worker dies, its items are tried again in this process.

        `work` tells how many cells an item has. Small items travel together, and too few do not travel at all.
        """
        batches = in_batches(items, work, _WORK_OF_A_BATCH)
        is_worth_sending = bool(self.scheduler) or (len(batches) > 1 and self._processes > 1)
        if self.in_this_process or not is_worth_sending:
            return [attempt(task, item) for item in counting(self.progress, label, items, len(items))]
        results: list[R | UnreadableError] = []
        for batch, sent in zip(batches, self.map(label, partial(_for_each, task), batches), strict=True):
            if isinstance(sent, _Hang):  # it would hang here too, so each item gets a time limit of its own
                results += self.map(label, task, batch) if len(batch) > 1 else [sent]
            else:
                results += _for_each(task, batch) if isinstance(sent, UnreadableError) else sent
        return results

    @property
    def _processes(self) -> int:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return self.jobs or cores

    def _in_processes(self, task: Callable[[T], R], items: Sequence[T]) -> Iterator[Any]:
        from pebble import CONSTS, ProcessPool

        CONSTS.sleep_unit = _POLL_SECONDS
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
            for future in client.map(partial(_under_a_limit, task, limits.PAGE_SECONDS), items, pure=False):
                _wait_on_dask(client, future, str(self.scheduler))
                yield future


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


class _Hang(UnreadableError):
    """A task ran into the time limit."""


def attempt(task: Callable[[T], R], item: T) -> R | UnreadableError:
    """Return a task's result, or an error that stands in for it. A mistake of the user's is still raised."""
    try:
        return task(item)
    except UnreadableError as error:
        return error
    except TabproofError:
        raise
    except TimeoutError:
        failure: UnreadableError = _Hang(f"it took over {limits.PAGE_SECONDS} s, and was stopped as hanging. {_AGAIN}")
        failure.cause = f"it took over {limits.PAGE_SECONDS} s"
    except Exception as error:
        log.debug("A task crashed.", exc_info=True)
        cause = " ".join(f"{type(error).__name__}: {error}"[:200].split())
        failure = UnreadableError(f"tabproof crashed on it ({cause}). {_AGAIN}")
        failure.cause = cause
    return failure


def _for_each(task: Callable[[T], R], items: list[T]) -> list[R | UnreadableError]:
    return [attempt(task, item) for item in items]


def _here(task: Callable[[T], R], items: Sequence[T]) -> Iterator[Any]:
    return (SimpleNamespace(result=partial(task, item)) for item in items)


def _wait_on_dask(client: Any, future: Any, address: str) -> None:
    """Wait for a task. Say so if the cluster has no workers, and raise TabproofError if none comes."""
    setting = os.environ.get(_WAIT_VARIABLE, str(limits.WORKER_SECONDS))
    if not setting.isdecimal():
        raise TabproofError(f"{_WAIT_VARIABLE} is `{setting}`. Set it to a number of seconds.")
    waited = 0
    while not future.done():
        with suppress(TimeoutError):
            future.exception(timeout=1)
        waited = 0 if future.done() or client.nthreads() else waited + 1
        if waited == 2:
            log.warning("%s: the Dask scheduler has no workers. Waiting up to %s s for one.", address, setting)
        if waited > int(setting):
            remedy = f"Start one with `dask worker {address}`, or set {_WAIT_VARIABLE} to wait more seconds."
            raise TabproofError(f"{address}: the Dask scheduler has no workers. {remedy}")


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
