"""Sizes beyond which input is refused. docs/errors.md lists them."""

from tabproof.errors import UnreadableError

PAGE_PIXELS = 150_000_000
FILE_BYTES = 2_000_000_000
TEXT_BYTES = 200_000_000
FILE_PAGES = 20_000
LINE_WORDS = 2_000
PAGE_SECONDS = 1800  # only to catch a hang: the slowest tasks take a minute or two, so a busy machine stays below it
WORKER_SECONDS = 30  # for which a Dask scheduler may have no workers
SEARCH_WORK = 3_000_000_000  # comparisons of numbers, in the search for one table's arithmetic
YAML_BYTES = 20_000_000
YAML_NODES = 500_000
YAML_DEPTH = 40
FORMULA_LENGTH = 2_000
FORMULA_DEPTH = 60
FORMULA_CHAIN = 50
FIGURES = 100
SPEC_CELLS = 200_000  # sections x head sets x printed columns, over all tables


def too_many_pixels() -> str:
    return f"it has over {PAGE_PIXELS:,} pixels. Scale it down to 600 dpi or less."


def checked_page_count(count: int) -> int:
    """Return the number of a file's pages, or raise UnreadableError if it is beyond the limit."""
    if not 0 < count <= FILE_PAGES:
        raise UnreadableError(f"it has {count:,} pages. Supply files of 1 to {FILE_PAGES:,}.")
    return count
