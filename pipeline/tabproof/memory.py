"""Allocators keep what is freed, and each keeps it from the others. So waste would add to the next peak."""

import ctypes
import gc
import sys
from importlib import import_module

import pyarrow

_MANY_CELLS = 100_000


def import_ahead(module: str, cells: int) -> None:
    """Import a module before work on many cells. In the midst of it, the module would keep freed memory in use."""
    if cells >= _MANY_CELLS:
        import_module(module)


def free_memory(cells: int) -> None:
    """Collect garbage after work on many cells. That walks all that the caller holds, so a small book skips it."""
    if cells >= _MANY_CELLS:
        gc.collect()
        give_back_memory()


def give_back_memory(cells: int = _MANY_CELLS) -> None:
    """After work on so many cells. For a few, it is not worth the time."""
    if cells < _MANY_CELLS:
        return
    pyarrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):  # only glibc has it
        trim(0)
