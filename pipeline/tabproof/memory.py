"""Allocators keep what is freed, and each keeps it from the others. So waste would add to the next peak."""

import ctypes
import gc
import sys
from importlib import import_module

import pyarrow

_MANY_CELLS = 100_000


def import_ahead(module: str, cells: int) -> None:
    """Before work on so many cells. Imported in its midst, a module is strewn over memory that is then never freed."""
    if cells >= _MANY_CELLS:
        import_module(module)


def collect_garbage(cells: int) -> None:
    """After work on so many cells. It walks all that the caller's program holds, however small the book."""
    if cells >= _MANY_CELLS:
        gc.collect()


def give_back_memory(cells: int = _MANY_CELLS) -> None:
    """After work on so many cells. For a few, it is not worth the time."""
    if cells < _MANY_CELLS:
        return
    # Python remembers the names of attributes, and each that was unpickled holds on to a megabyte around it.
    getattr(sys, "_clear_internal_caches" if sys.version_info >= (3, 13) else "_clear_type_cache")()
    pyarrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):  # only glibc has it
        trim(0)
