"""The names that a drafted spec gives to columns."""

import keyword
import re

from tabproof.spec.formula import BUILT_IN
from tabproof.structure.table import PARTED_BY

HEAD = "head"
_RESERVED = {*keyword.kwlist, *BUILT_IN, HEAD, "status", "values_status", "null", "shown", "entry", "true", "false"}
_LONGEST_NAME = 30


def name_of(title: str) -> str:
    return re.sub(r"[^a-z0-9]+", "_", title.lower()).strip("_")


def column_names(titles: list[str], key_count: int) -> list[str]:
    """From the heads, where they make good names. Of a long path, the end tells most."""
    names: list[str] = []
    for at, title in enumerate(titles):
        levels = title.split(PARTED_BY)
        tails = (name_of(" ".join(levels[start:])) for start in range(len(levels)))
        name = next((each for each in tails if len(each) <= _LONGEST_NAME), name_of(levels[-1])[:_LONGEST_NAME])
        if not name[:1].isalpha():
            name = "x" if at < key_count else "y" if len(titles) == key_count + 1 else f"y{at + 1 - key_count}"
        while name in _RESERVED or name in names or name.endswith("_digits"):
            name = f"{name}_{at}"
        names.append(name)
    return names
