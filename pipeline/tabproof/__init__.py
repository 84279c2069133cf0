"""tabproof turns scanned tables into checked data. Start with `tabproof.run("auto", "book.pdf")`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tabproof.errors import TabproofError

if TYPE_CHECKING:
    from tabproof.api import compare, read, read_tables, run
    from tabproof.result import Result
    from tabproof.workers import Workers

__all__ = ["Result", "TabproofError", "Workers", "compare", "read", "read_tables", "run"]


def __getattr__(name: str) -> Any:
    """The pipeline is imported on first use, so that `tabproof --help` need not wait for pandas."""
    if name not in __all__:
        raise AttributeError(name)
    return getattr(import_module("tabproof.api"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
