"""The large parts of a report. index.html holds as many as can be mailed, and the folder `pages` the rest."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from tabproof.files import write_atomically

FOLDER = "pages"
NAME = re.compile(r"[0-9a-f]{1,20}")  # a page's number, or a table's key
_INLINE_BYTES = 8_000_000


def as_script(name: str, part: dict[str, Any]) -> str:
    return "".join(_script(name, _as_json(part)))


def _script(name: str, pieces: Iterable[str]) -> Iterator[str]:
    """A report that is opened as a file may not fetch its neighbours, but it may run them."""
    return chain([f'partArrived("{name}",'], pieces, [");\n"])


def _as_json(value: object) -> Iterator[str]:
    """Yield JSON in pieces, without a `<` that could end the element around it.

    A function stands for its result, so that a long table is never held whole as Python objects.
    """
    if isinstance(value, dict):
        yield "{"
        for at, (key, item) in enumerate(value.items()):
            yield from chain(["," if at else ""], _as_json(str(key)), [":"], _as_json(item))
        yield "}"
    else:
        text = json.dumps(value() if callable(value) else value, separators=(",", ":"), allow_nan=False)
        yield text.replace("<", "\\u003c")


class Parts:
    def __init__(self, report: Path) -> None:
        self.inline: dict[str, str] = {}
        self._folder, self._room = report / FOLDER, _INLINE_BYTES

    def add(self, name: str, part: dict[str, Any], spare: float = 0) -> None:
        """It goes inline if that leaves a `spare` share of all the room."""
        pieces, made, length = _as_json(part), [], 0
        for piece in pieces:
            made.append(piece)
            length += len(piece)
            if self._room - length < spare * _INLINE_BYTES:
                write_atomically(self._folder / f"{name}.js", _script(name, chain(made, pieces)))
                return
        self.inline[name] = "".join(made)
        self._room -= length
