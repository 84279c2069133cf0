"""Change some decisions in a decisions file, leaving the rest of it, comments included, as it was."""

import json
import re
from collections.abc import Callable
from functools import lru_cache
from itertools import count
from pathlib import Path

from filelock import FileLock
from pydantic import BaseModel

from tabproof.decisions import EMPTY, Decision, Decisions
from tabproof.errors import DecisionError
from tabproof.files import write_atomically
from tabproof.yamlfile import Document

_NAMES = ("table", "column", "action", "relation", "direction")  # whose values need no quotes


class ConflictError(DecisionError):
    """The cell's decision is no longer the one that the reviewer saw."""

    code = "conflict"


class Change(BaseModel):
    before: Decision | None = None
    after: Decision | None = None

    @property
    def cell(self) -> tuple[str, ...] | None:
        """None for a mend or a ruling, which is added to the end, or taken back."""
        decisions = [decision for decision in (self.before, self.after) if decision]
        if len(decisions) == 1 and not decisions[0].is_on_a_cell:
            return None
        cells = {decision.cell for decision in decisions}
        if len(cells) != 1 or not all(decision.is_on_a_cell for decision in decisions):
            raise DecisionError("a change must concern exactly one cell.")
        return cells.pop()


class DecisionStore:
    def __init__(self, path: Path) -> None:
        self.path = path

    def read(self) -> Decisions:
        return _parsed(self.path, Document.text_of(self.path, DecisionError) if self.path.exists() else EMPTY)

    def decisions(self) -> list[Decision]:
        return list(self.read())

    def change(self, changes: list[Change], check: Callable[[Decisions], object] = bool) -> None:
        """All or none, if they pass a `check`.

        The file is read afresh under a lock, so other tabs, servers and edits by hand are all kept.
        """
        cells = [change.cell for change in changes if change.cell]
        if len(set(cells)) < len(cells):
            raise DecisionError("a cell can be changed only once at a time.")
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(self.path.with_name(f".{self.path.name}.lock")):
            decisions = self.read()
            entries = _entries(changes, decisions)
            wanted = [each for each in (decisions.entries | entries).values() if each]
            text = _spliced(decisions.document, {at: _entry(each) if each else "" for at, each in entries.items()})
            if not self._holds(text, wanted):  # laid out in a way that cannot be patched, such as on one line
                comments = [comment + "\n" for comment in _comments(decisions.document).values()]
                text = "".join(comments) + "version: 1\ndecisions:\n" + "".join(map(_entry, wanted))
            check(_parsed(self.path, text))
            write_atomically(self.path, text)

    def _holds(self, text: str, wanted: list[Decision]) -> bool:
        try:
            return list(_parsed(self.path, text)) == wanted
        except DecisionError:
            return False


def _entries(changes: list[Change], decisions: Decisions) -> dict[int, Decision | None]:
    """What is to stand at some positions of the file, or beyond its end."""
    places = {each.cell: at for at, each in reversed(decisions.entries.items()) if each.is_on_a_cell}
    new_places = count(len(decisions))
    entries: dict[int, Decision | None] = {}
    for change in changes:
        if change.cell:
            at = places.get(change.cell)
        else:
            at = max((at for at, each in decisions.entries.items() if each == change.before), default=None)
        at = next(new_places) if at is None else at
        if decisions.entries.get(at) != change.before:
            raise ConflictError("this was decided elsewhere meanwhile. That decision is shown now.")
        entries[at] = change.after
    return entries


@lru_cache(maxsize=2)  # thousands of decisions take seconds to parse
def _parsed(path: Path, text: str) -> Decisions:
    return Decisions.parse(path, text)


def _written(value: object) -> str:
    """JSON is YAML too, and leaves no doubt about what is text."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name}: {_written(each)}" for name, each in value.items()) + "}"
    text = json.dumps(value, ensure_ascii=False)
    return text if text.isprintable() else json.dumps(value)


def _entry(decision: Decision) -> str:
    fields = decision.model_dump(exclude_none=True)
    lines = [f"{name}: {value if name in _NAMES else _written(value)}\n" for name, value in fields.items()]
    return "  - " + "    ".join(lines)


def _spliced(document: Document, entries: dict[int, str]) -> str:
    """The text with the entries at some positions replaced, and those beyond its end added."""
    text = document.text.replace("decisions: []", "decisions:").rstrip("\n") or EMPTY.replace(" []\n", "")
    lines, comments = text.split("\n"), _comments(document)
    first = document.nodes.get(("decisions", 0))
    indent = " " * (max(first.start_mark.column - 2, 0) if first else 2)
    ends: dict[int | str, int] = {}
    for place, node in document.nodes.items():
        if len(place) > 2 and isinstance(node.value, str):
            ends[place[1]] = max(ends.get(place[1], 0), node.end_mark.index)
    added: list[str] = []
    for at in sorted(entries, reverse=True):  # so that the lines above keep their numbers
        new = [indent + line[2:] for line in entries[at].splitlines()]
        if at not in ends:
            added[:0] = new
            continue
        start = document.nodes["decisions", at].start_mark.line
        # A block of text ends, to the parser, where whatever follows it begins.
        end = document.text[: ends[at]].rstrip().count("\n")
        lines[start : end + 1] = [*(indent + each for line, each in comments.items() if start <= line <= end), *new]
    return "\n".join([*lines, *added, ""])


def _comments(document: Document) -> dict[int, str]:
    """By line, from 0. A `#` inside a value is no comment."""
    text = list(document.text)
    for node in (node for node in document.nodes.values() if isinstance(node.value, str)):
        start, end = node.start_mark.index, node.end_mark.index
        if getattr(node, "style", None) in ("|", ">"):  # its first line may bear a comment
            start = (document.text + "\n").index("\n", start)
        text[start:end] = [letter if letter == "\n" else "x" for letter in text[start:end]]
    masked = "".join(text)
    matches = re.finditer(r"(?<!\S)#.*", masked)
    return {masked.count("\n", 0, each.start()): document.text[each.start() : each.end()] for each in matches}
