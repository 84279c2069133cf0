"""The large parts of a report. index.html holds as many as can be mailed, and the folder `pages` the rest."""

import json
import re
from pathlib import Path
from typing import Any

from tabproof.files import write_atomically

FOLDER = "pages"
NAME = re.compile(r"[0-9a-f]{1,20}")  # a page's number, or a table's key
_INLINE_BYTES = 8_000_000


def as_script(name: str, part: dict[str, Any]) -> str:
    """A report that is opened as a file may not fetch its neighbours, but it may run them."""
    return f'partArrived("{name}",{_as_json(part)});\n'


def _as_json(part: dict[str, Any]) -> str:
    """Without a `<`, so that no text can end the element that holds it."""
    return json.dumps(part, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


class Parts:
    def __init__(self, report: Path) -> None:
        self.inline: dict[str, str] = {}
        self._folder, self._room = report / FOLDER, _INLINE_BYTES

    def add(self, name: str, part: dict[str, Any], spare: float = 0) -> None:
        """It goes inline if that leaves a `spare` share of all the room."""
        text = _as_json(part)
        if self._room - len(text) >= spare * _INLINE_BYTES:
            self.inline[name] = text
            self._room -= len(text)
        else:
            write_atomically(self._folder / f"{name}.js", as_script(name, part))
