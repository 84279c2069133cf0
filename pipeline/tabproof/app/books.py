"""The books of the app. Each is a folder, with its uploads and an ordinary output folder."""

import re
import time
import unicodedata
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import IO, Literal

from pydantic import BaseModel, Field, ValidationError

from tabproof import limits
from tabproof.errors import TabproofError
from tabproof.files import cannot_write, write_atomically

Task = Literal["run", "compare"]
SOURCES, TYPED, OUT, COMPARISON = "sources", "typed", "out", "comparison"
_SETTINGS = "book.json"
_LONGEST_NAME, _CHUNK = 200, 1 << 20  # bytes


class Outcome(BaseModel):
    state: Literal["waiting", "done", "failed", "cancelled"] = "waiting"  # a task that is under way is still waiting
    message: str = ""
    warnings: list[str] = []


class Settings(BaseModel):
    title: str = Field(min_length=1, max_length=200)
    pages: str = Field(default="", max_length=1000)
    language: str = Field(default="", max_length=100)
    added: float = Field(default_factory=time.time)
    tasks: dict[Task, Outcome] = {}


@dataclass(frozen=True)
class Book:
    folder: Path

    def settings(self) -> Settings:
        return Settings.model_validate_json((self.folder / _SETTINGS).read_bytes())

    def save(self, settings: Settings) -> None:
        write_atomically(self.folder / _SETTINGS, settings.model_dump_json(indent=2))

    def record(self, task: Task, outcome: Outcome) -> None:
        settings = self.settings()
        settings.tasks[task] = outcome
        self.save(settings)

    def files(self, kind: str) -> list[str]:
        return sorted(path.name for path in (self.folder / kind).glob("[!.]*"))

    def add_file(self, kind: str, name: str, content: IO[bytes]) -> None:
        """Stream an upload to disk. It gets its name only once it is whole. A transcription may be sent again."""
        path = self.folder / kind / safe_name(name)
        if path.exists() and kind == SOURCES:
            raise TabproofError(f"{name}: the book has a file of this name already. Rename one of them.")
        try:
            path.parent.mkdir(exist_ok=True)
        except OSError as error:
            raise cannot_write(path, error.strerror) from error
        write_atomically(path, iter(lambda: content.read(_CHUNK), b""))


def safe_name(name: str) -> str:
    """Return a name that is one visible file on every system. The folders of a dropped file become part of it."""
    parts = (part.strip(" .") for part in re.split(r"[/\\]", unicodedata.normalize("NFC", name)))
    whole = "".join(letter if letter.isprintable() else "_" for letter in " - ".join(filter(None, parts)))
    return re.sub(r'[<>:"|?*~]', "_", whole).encode()[-_LONGEST_NAME:].decode(errors="ignore").lstrip(" .") or "file"


def too_large(name: str) -> TabproofError:
    return TabproofError(f"{name}: it has over {limits.FILE_BYTES:,} bytes. Split it.")


def books_in(folder: Path) -> dict[str, Book]:
    """Return the books of a folder by name, the newest first. Other folders in it are left alone."""
    found = []
    for book in (Book(path.parent) for path in folder.glob(f"*/{_SETTINGS}")):
        try:
            found.append((book.settings().added, book))
        except (OSError, ValidationError):
            continue
    return {book.folder.name: book for _, book in sorted(found, key=lambda each: -each[0])}


def new_book(folder: Path, settings: Settings) -> Book:
    stem = re.sub(r"\W+", "-", settings.title).strip("-")[:50] or "book"
    for name in (stem if number == 1 else f"{stem}-{number}" for number in count(1)):
        try:
            (folder / name).mkdir()
        except FileExistsError:
            continue
        break
    (book := Book(folder / name)).save(settings)
    return book
