"""Change one decision in a decisions file, leaving the rest of it, comments included, as it was."""

import json
import re
from pathlib import Path

from filelock import FileLock

from tabproof.errors import DecisionError
from tabproof.files import write_atomically
from tabproof.publish.decisions import EMPTY, Decision, DecisionFile, read_decisions
from tabproof.validate.wording import tidy_number
from tabproof.yamlfile import Document


class ConflictError(DecisionError):
    """The cell's decision is no longer the one that the reviewer saw."""


class Store:
    def __init__(self, path: Path) -> None:
        self.path = path

    def decisions(self) -> list[Decision]:
        return read_decisions(self.path)[1]

    def replace(self, before: Decision | None, after: Decision | None) -> None:
        """The file is read afresh under a lock, so other tabs, other servers and edits by hand are all kept."""
        cells = {decision.cell for decision in (before, after) if decision}
        if len(cells) != 1:
            raise DecisionError("a change must concern exactly one cell.")
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(self.path.with_name(f".{self.path.name}.lock")):
            document, decisions = read_decisions(self.path)
            at = next((at for at, decision in enumerate(decisions) if decision.cell in cells), len(decisions))
            if decisions[at : at + 1] != ([before] if before else []):
                raise ConflictError("this cell was decided elsewhere meanwhile. That decision is shown now.")
            wanted = [*decisions[:at], *([after] if after else []), *decisions[at + 1 :]]
            text = _spliced(document, at, _entry(after) if after else "")
            if not self._holds(text, wanted):  # laid out in a way that cannot be patched, such as on one line
                comments = [comment + "\n" for comment in _comments(document).values()]
                text = "".join(comments) + "version: 1\ndecisions:\n" + "".join(map(_entry, wanted))
            write_atomically(self.path, text)

    def _holds(self, text: str, wanted: list[Decision]) -> bool:
        try:
            return Document.parse(self.path, text, DecisionError).validate(DecisionFile).decisions == wanted
        except DecisionError:
            return False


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


def _spliced(document: Document, at: int, entry: str) -> str:
    """The text with the entry at position `at` replaced, or one added at the end."""
    lines = (document.text.replace("decisions: []", "decisions:").rstrip("\n") or EMPTY.replace(" []\n", "")).split(
        "\n"
    )
    first = document.nodes.get(("decisions", 0))
    indent = max(first.start_mark.column - 2, 0) if first else 2
    new = [" " * indent + line[2:] for line in entry.splitlines()]
    if ("decisions", at) not in document.nodes:
        return "\n".join([*lines, *new, ""])
    scalars = [
        node for place, node in document.nodes.items() if place[:2] == ("decisions", at) and isinstance(node.value, str)
    ]
    start = document.nodes["decisions", at].start_mark.line
    # A block of text ends, to the parser, where whatever follows it begins.
    end = document.text[: max(node.end_mark.index for node in scalars)].rstrip().count("\n")
    kept = [" " * indent + comment for line, comment in _comments(document).items() if start <= line <= end]
    return "\n".join([*lines[:start], *kept, *new, *lines[end + 1 :], ""])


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
