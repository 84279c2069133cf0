"""The decisions file: what it may say."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_serializer, model_validator

from tabproof import limits
from tabproof.errors import DecisionError
from tabproof.spec.model import Label, Version
from tabproof.structure.doubts import Cause
from tabproof.wording import address_json, describe, tidy_number
from tabproof.yamlfile import Document, Strict

EMPTY = """\
# What people have decided about this book's cells and tables. `tabproof review` writes here, and so may you.
version: 1
decisions: []
"""
ON_CELLS, ON_RELATIONS = ("accept", "keep", "misprint", "set", "note"), ("reject", "confirm")
_OF_A_CELL = {"table", "address", "column", "at", "raw"}
# For each action: the keys that it needs, and those that it may have besides.
_KEYS: dict[str, tuple[set[str], set[str]]] = {
    "accept": (set(), _OF_A_CELL),
    "keep": (set(), _OF_A_CELL),
    "misprint": (set(), {*_OF_A_CELL, "value"}),
    "set": ({"value"}, _OF_A_CELL),
    "note": (set(), _OF_A_CELL),
    "title": ({"at", "text"}, set()),
    "head": ({"at", "text"}, {"raw", "to"}),
    "label": ({"at", "text"}, {"under"}),
    "cell": ({"at", "text"}, {"under"}),
    "head row": ({"at"}, set()),
    "group row": ({"at"}, set()),
    "total row": ({"at"}, set()),
    "data row": ({"at"}, {"raw"}),
    "not data": ({"at"}, {"to"}),
    "add row": ({"at", "text"}, set()),
    "split row": ({"at"}, {"text"}),
    "join rows": ({"at", "to"}, set()),
    "no column": ({"at"}, set()),
    "split column": ({"at"}, set()),
    "join columns": ({"at", "to"}, set()),
    "split table": ({"at"}, {"direction"}),
    "join tables": ({"at", "to"}, {"direction"}),
    "no table": ({"at"}, set()),
    "confirm meaning": ({"at", "doubt"}, set()),
    "series": ({"at", "text"}, set()),
    "series column": ({"at", "raw", "text"}, set()),
    "reject": ({"at", "relation"}, {"direction", "to"}),
    "confirm": ({"at", "relation"}, {"direction", "to"}),
}
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,63}")  # of a series, and so of a file
_LONGEST_TEXT = 300
_NOT_IN_A_LINE = ("Cc", "Cs", "Cn")  # Unicode's categories of controls and of non-characters


def _one_line(text: str) -> str:
    line = " ".join(text.split())
    if any(unicodedata.category(letter) in _NOT_IN_A_LINE for letter in line):
        raise ValueError("this text holds a control character. Type it again")
    return line


def _a_known_doubt(remark: str) -> str:
    if remark.partition(": ")[0] not in list(Cause):
        raise ValueError(f"a doubt begins with its cause. Choose from: {', '.join(Cause)}")
    return remark


Typed = Annotated[str, Field(max_length=_LONGEST_TEXT), AfterValidator(_one_line)]
Plain = Annotated[str, Field(pattern=r"^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)$", max_length=2 * limits.FIGURES)]


class Anchor(Strict):
    """A cell, by where it is printed and what is printed there."""

    source: str
    page: int = Field(default=1, ge=1)
    box: list[int] | None = Field(default=None, min_length=4, max_length=4)
    """On a scan, in its pixels."""
    line: int | None = Field(default=None, ge=1)
    """In a text."""
    across: int | None = Field(default=None, ge=0)
    """Its place in that line."""
    text: str
    row: str | None = None
    """What its row reads, which tells it from a like cell on another page."""

    def __str__(self) -> str:
        return f"`{self.text}` on {self.source}, page {self.page}"


class Decision(Strict):
    table: str | None = None
    address: dict[str, Label] | None = None
    column: str | None = None
    at: Anchor | None = None
    """In place of those three."""
    to: Anchor | None = None
    """The other row, column or table; or a part of the relation that is meant."""
    under: Anchor | None = None
    """For a blank place: a cell of its column. `at` is then one of its row."""
    raw: str | None = None
    """The reading or the head that the decision was made on; left out where there was none."""
    action: Literal[*_KEYS]  # type: ignore[valid-type]
    relation: Literal["formula", "sum", "mean", "whole", "difference", "ratio", "curve", "copy"] | None = None
    direction: Literal["down", "across"] | None = None
    doubt: Annotated[Typed, AfterValidator(_a_known_doubt)] | None = None
    """The doubt of a table's meaning that has no ground: its cause, then a colon and its text if it has one."""
    value: Plain | None = None
    text: Typed | None = None
    reason: str = Field(min_length=1, max_length=2000)

    @model_validator(mode="after")
    def _keys_fit_action(self) -> Self:
        given = {name for name, value in self if value is not None} - {"action", "reason"}
        needed, allowed = _KEYS[self.action]
        if missing := needed - given:
            raise ValueError(f"`{self.action}` needs a `{min(missing)}`")
        if spare := given - needed - allowed:
            remedy = "Use `set`, or remove it" if self.is_on_a_cell and "value" in spare else "Remove it"
            raise ValueError(f"`{self.action}` takes no `{min(spare)}`. {remedy}")
        if self.is_on_a_cell and given - {"raw", "value"} not in ({"at"}, {"table", "address", "column"}):
            raise ValueError("name its cell either by `table`, `address` and `column`, or by `at`")
        if self.action.startswith("series") and not _NAME.fullmatch(self.text or ("" if self.raw else "none")):
            raise ValueError("`text` must be a name of letters, digits and `_` that begins with a letter")
        return self

    @field_serializer("address")
    def _for_json(self, address: dict[str, float | str] | None) -> dict[str, Any] | None:
        return address and {name: tidy_number(value) for name, value in address.items()}

    @property
    def is_on_a_cell(self) -> bool:
        return self.action in ON_CELLS

    @property
    def is_a_mend(self) -> bool:
        """Whether it changes what a table is."""
        return self.action not in (*ON_CELLS, *ON_RELATIONS)

    @property
    def cell(self) -> tuple[str, ...]:
        """What two decisions on one cell have in common."""
        if self.at:
            return (self.at.model_dump_json(exclude={"row"}),)
        return self.table or "", address_json(dict(sorted((self.address or {}).items()))), self.column or ""

    def __str__(self) -> str:
        return f"`{self.action}` at {self.at}" if self.at else f"{self.column} at {describe(self.address or {})}"


class DecisionFile(Strict):
    version: Version = 1
    decisions: Annotated[list[Decision], BeforeValidator(lambda value: value or [])] = []


@dataclass(frozen=True)
class Decisions:
    """Some or all of one file's, by their positions in it."""

    entries: dict[int, Decision] = field(default_factory=dict)
    document: Document = field(default_factory=lambda: Document(Path("decisions.yaml"), EMPTY, DecisionError))

    @classmethod
    def read(cls, path: Path) -> "Decisions":
        return cls.parse(path, Document.text_of(path, DecisionError) if path.exists() else EMPTY)

    @classmethod
    def parse(cls, path: Path, text: str) -> "Decisions":
        document = Document.parse(path, text, DecisionError)
        return cls(dict(enumerate(document.validate(DecisionFile).decisions)), document)

    def __iter__(self) -> Iterator[Decision]:
        return iter(self.entries.values())

    def __len__(self) -> int:
        return len(self.entries)

    def only(self, is_wanted: Callable[[Decision], bool]) -> "Decisions":
        return replace(self, entries={at: each for at, each in self.entries.items() if is_wanted(each)})

    def bearing_on_checks(self, has_cases: bool) -> "Decisions":
        """Those for which tables must be checked again. A cell's value bears on others only through a shared case."""
        has_answers = has_cases and any(each.is_on_a_cell and each.action != "note" for each in self)
        return self.only(lambda each: not each.is_on_a_cell or has_answers)

    def line_of(self, position: int) -> int:
        return self.document.nodes["decisions", position].start_mark.line + 1

    @contextmanager
    def applying(self, position: int) -> Iterator[None]:
        """A decision that cannot be applied stops the run, and names its line: none is skipped."""
        try:
            yield
        except DecisionError as cause:
            error = DecisionError(
                str(self.document.fault(("decisions", position), f"{self.entries[position]}: {cause}"))
            )
            error.position = position
            raise error from cause
