"""What makes two cells of two tables the same figure, which a book may print twice."""

import re

from tabproof.extract.readers.spelling import letters_of
from tabproof.geometry.texts import YEAR

MOSTLY = 0.7  # of the figures that two tables have in common must agree


def row_key(name: str) -> str:
    return letters_of(name) if any(map(str.isalpha, name)) else name


def dated_key(header: str) -> str:
    """Return the words of a header that names a year, or else nothing.

    Each volume of a yearbook prints the totals of earlier years again, while its other columns are its own.
    """
    words = re.findall(r"[^\W_]+", header.casefold())
    if not any(map(YEAR.fullmatch, words)):
        return ""
    return " ".join(word for word in words if word not in ("total", "totals"))
