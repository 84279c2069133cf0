"""A DVC project: where each book's files lie, and the stages of dvc.yaml as steps from files to files."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from tabproof import spec as specs
from tabproof.errors import MisfitError, TabproofError
from tabproof.files import write_atomically, write_json
from tabproof.frames import read_parquet, write_parquet
from tabproof.spec.model import check_book_name
from tabproof.workers import Workers

PIPELINE = Path("dvc.yaml")
CACHE, _FINISHED, _PUBLISHED, _REPORTS = (
    Path("data/cache"),
    Path("data/interim/_finished"),
    Path("data/published"),
    Path("reports"),
)


@dataclass
class Book:
    """Each stage imports its own code, since DVC starts a process for every one."""

    name: str
    workers: Workers = field(default_factory=Workers)

    def __post_init__(self) -> None:
        try:
            check_book_name(self.name)
        except ValueError as error:
            raise TabproofError(f"{error}.") from error
        self.spec_file = Path("schemas/books") / f"{self.name}.yaml"
        self.sources = Path("raw_scans") / self.name
        self.decisions = Path("data/decisions") / f"{self.name}.yaml"
        self.interim = Path("data/interim") / self.name
        self.published, self.reports = _PUBLISHED / self.name, _REPORTS / self.name

    @cached_property
    def spec(self) -> specs.Spec:
        return specs.load(self.spec_file).model_copy(update={"name": self.name})

    def _load(self, name: str) -> pd.DataFrame:
        return read_parquet(self.interim / f"{name}.parquet")

    def _save(self, **frames: pd.DataFrame) -> None:
        for name, frame in frames.items():
            write_parquet(self.interim / f"{name}.parquet", frame)

    def ingest(self) -> None:
        from tabproof.ingest import ingest

        self._save(pages=ingest([self.sources]))

    def learn(self) -> None:
        """A dvc.yaml of version 1 calls this stage and expects its file. Nothing reads that."""
        write_atomically(self.interim / "glyphs.json", "null")

    def extract(self) -> None:
        from tabproof.extract import extract

        words, failures = extract(self._load("pages"), CACHE, self.workers)
        self._save(words=words, failures=failures)

    def clean(self) -> None:
        from tabproof.clean import clean

        self._save(tokens=clean(self._load("words"), self.spec.notation, self.spec.filler))

    def validate(self) -> None:
        from tabproof.extract.second_look import second_look
        from tabproof.validate import validate

        look = partial(second_look, self._load("pages"), CACHE, self.workers)
        cells, notes = validate(self.spec, self._load("tokens"), look)
        self._save(cells=cells, notes=notes)

    def publish(self) -> None:
        from tabproof.publish import publish, settle

        cells = settle(self.spec, self._load("cells"), self.decisions)
        publish(self.spec, self._load("pages"), cells, self.published)
        self._save(decided=cells)

    def report(self) -> dict[str, Any]:
        from tabproof.extract import page_previews
        from tabproof.report import report

        notes = pd.concat([self._load("failures"), self._load("notes")], ignore_index=True)
        frames = {name: read_parquet(self.published / f"{name}.parquet") for name in self.spec.tables}
        pages, words, cells = map(self._load, ("pages", "words", "decided"))
        previews = partial(page_previews, pages, CACHE, self.workers)
        summary = report(self.spec, pages, words, cells, notes, frames, previews, self.reports)
        if summary["misfit"]:
            raise MisfitError(f"{self.sources}: {summary['misfit'][0]['reason']}")
        # DVC cannot make one stage depend on a list of books, so each book leaves its mark in a shared folder.
        inputs = (self.spec_file, self.published / "datapackage.json", self.reports / "summary.json")
        write_json(_FINISHED / f"{self.name}.json", [hashlib.sha256(path.read_bytes()).hexdigest() for path in inputs])
        return summary


def collect(promised: list[str]) -> list[Path]:
    """Write what spans the books: combined datasets, and the page that lists all reports."""
    from tabproof.publish.combined import publish_combined
    from tabproof.report import report_shelf

    books = [book for path in sorted(_FINISHED.glob("*.json")) if (book := Book(path.stem)).spec_file.is_file()]
    datasets = publish_combined([book.spec for book in books], _PUBLISHED, promised)
    report_shelf([json.loads((book.reports / "summary.json").read_bytes()) for book in books], _REPORTS)
    return [*datasets, _REPORTS / "index.html"]
