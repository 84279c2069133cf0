"""Change some decisions in a decisions file, leaving the rest of it, comments included, as it was."""

import json
import re
from functools import lru_cache
from itertools import count
from pathlib import Path

from filelock import FileLock
from pydantic import BaseModel

from tabproof.errors import DecisionError
from tabproof.files import write_atomically
from tabproof.publish.decisions import EMPTY, Decision, DecisionFile
from tabproof.wording import tidy_number
from tabproof.yamlfile import Document


class ConflictError(DecisionError):
    """The cell's decision is no longer the one that the reviewer saw."""


class Change(BaseModel):
    before: Decision | None = None
    after: Decision | None = None

    @property
    def cell(self) -> tuple[str, str, str]:
        cells = {decision.cell for decision in (self.before, self.after) if decision}
        if len(cells) != 1:
            raise DecisionError("a change must concern exactly one cell.")
        return cells.pop()


class Store:
    def __init__(self, path: Path) -> None:
        self.path = path

    def decisions(self) -> list[Decision]:
        return self._read()[1]

    def replace(self, before: Decision | None, after: Decision | None) -> None:
        self.change([Change(before=before, after=after)])

    def change(self, changes: list[Change]) -> None:
        """All or none. The file is read afresh under a lock, so other tabs, servers and edits by hand are all kept."""
        if len({change.cell for change in changes}) < len(changes):
            raise DecisionError("a cell can be changed only once at a time.")
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(self.path.with_name(f".{self.path.name}.lock")):
            document, decisions = self._read()
            places = {decision.cell: at for at, decision in reversed(list(enumerate(decisions)))}
            new_places = count(len(decisions))
            entries: dict[int, Decision | None] = {}
            for change in changes:
                at = places[change.cell] if change.cell in places else next(new_places)
                if decisions[at : at + 1] != ([change.before] if change.before else []):
                    raise ConflictError("this cell was decided elsewhere meanwhile. That decision is shown now.")
                entries[at] = change.after
            wanted = [each for each in (dict(enumerate(decisions)) | entries).values() if each]
            text = _spliced(document, {at: _entry(each) if each else "" for at, each in entries.items()})
            if not self._holds(text, wanted):  # laid out in a way that cannot be patched, such as on one line
                comments = [comment + "\n" for comment in _comments(document).values()]
                text = "".join(comments) + "version: 1\ndecisions:\n" + "".join(map(_entry, wanted))
            write_atomically(self.path, text)

    def _read(self) -> tuple[Document, list[Decision]]:
        return _parsed(self.path, Document.text_of(self.path, DecisionError) if self.path.exists() else EMPTY)

    def _holds(self, text: str, wanted: list[Decision]) -> bool:
        try:
            return _parsed(self.path, text)[1] == wanted
        except DecisionError:
            return False


@lru_cache(maxsize=2)  # thousands of decisions take seconds to parse
def _parsed(path: Path, text: str) -> tuple[Document, list[Decision]]:
    document = Document.parse(path, text, DecisionError)
    return document, document.validate(DecisionFile).decisions


def _quoted(value: object) -> str:
    """JSON is YAML too, and leaves no doubt about what is text."""
    text = json.dumps(tidy_number(value), ensure_ascii=False)
    return text if text.isprintable() else json.dumps(value)


def _entry(decision: Decision) -> str:
    address = ", ".join(f"{name}: {_quoted(value)}" for name, value in decision.address.items())
    fields = {"table": decision.table, "address": f"{{{address}}}", "column": decision.column}
    fields |= {"raw": decision.raw and _quoted(decision.raw), "action": decision.action}  # type: ignore[dict-item]
    fields |= {"value": decision.value and _quoted(decision.value), "reason": _quoted(decision.reason)}  # type: ignore[dict-item]
    return "  - " + "    ".join(f"{name}: {value}\n" for name, value in fields.items() if value)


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
    found = re.finditer(r"(?<!\S)#.*", masked)
    return {masked.count("\n", 0, each.start()): document.text[each.start() : each.end()] for each in found}
