"""Find the note that a cell's mark refers to, or else the mark of its label or its header."""

import re
from collections.abc import Sequence
from unicodedata import normalize

from tabproof.structure.table import PARTED_BY

_SYMBOLS, _RAISED = r"[*†‡§~]+", "[¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈ]"
_IN_A_TEXT = re.compile(
    rf"{_SYMBOLS}|(?<![\W\d]m)(?<!\bm){_RAISED}(?=\W*$)|(?<=\S) ?\([1-9a-z]\)$|(?<=[^\W\d]) ?[1-9]\)$"
)
_OPENING = re.compile(rf"({_SYMBOLS}|{_RAISED}|\(?[1-9a-z]\)|[1-9a-z](?= [A-Z])|[-–—]|\.\.+) ?=? ?(.+)")
_NEXT_NOTE = re.compile(r"(?<=[.;]) +(?=[*†‡§]+ ?\w)")
_ZERO = re.compile(r"(?:nil|zero|none|néant|nichts)\b", re.IGNORECASE)


def without_marks(text: str) -> str:
    """Return a text without the symbols that can only be marks of notes. `(1)` and `²` may be part of what it says."""
    return re.sub(_SYMBOLS, "", text)


def notes_by_mark(notes: str) -> dict[str, str]:
    """Return the text of each note under its mark, given a table's notes one to a line."""
    found: dict[str, str] = {}
    for note in (note for line in notes.splitlines() for note in _NEXT_NOTE.split(line)):
        if match := _OPENING.fullmatch(note):
            found.setdefault(_plain(match[1]), match[2])
    return found


def footnote_of(texts: Sequence[str], notes: dict[str, str]) -> str | None:
    """Return the notes that the marks in a cell's text and in its paths refer to."""
    marks = (mark for text in texts for level in text.split(PARTED_BY) for mark in _IN_A_TEXT.findall(level))
    own = [] if any(map(str.isalnum, texts[0])) else texts[:1]  # a dash may have a note of its own
    return " ".join(dict.fromkeys(notes[mark] for mark in map(_plain, [*own, *marks]) if mark in notes)) or None


def means_zero(mark: str, notes: dict[str, str]) -> bool:
    """Return whether the book says that a mark in the place of a number stands for zero."""
    return bool(_ZERO.match(notes.get(_plain(mark), "")))


def _plain(mark: str) -> str:
    return re.sub("[−–—]", "-", normalize("NFKC", mark).strip("() "))
