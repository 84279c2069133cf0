"""Allocators keep what is freed, and each keeps it from the others. So waste would add to the next peak."""

import ctypes
import sys

import pyarrow


def give_back_memory() -> None:
    pyarrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):  # only glibc has it
        trim(0)
