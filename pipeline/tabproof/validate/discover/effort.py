"""The limit on the search for one table's arithmetic. It counts work, so the result never depends on the machine."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tabproof.errors import UnreadableError

_WORK_OF_A_CALL = 2_000  # a step on a few numbers takes as long as comparing this many
_left: ContextVar[float] = ContextVar("work_left", default=float("inf"))


@contextmanager
def limited_to(work: float) -> Iterator[None]:
    """Make `spend` raise UnreadableError once this much work has been done."""
    token = _left.set(work)
    try:
        yield
    finally:
        _left.reset(token)


def spend(numbers: int) -> None:
    """Count one step of the search, which compares this many numbers."""
    left = _left.get() - numbers - _WORK_OF_A_CALL
    if left < 0:
        raise UnreadableError("the table needs more work than the limit allows")
    _left.set(left)
