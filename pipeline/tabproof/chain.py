"""The stages, wired once. `tabproof run` takes a book through all of them, and DVC through one at a time.

Each stage imports its own code, so that it starts quickly and depends on no other's.
"""

import gc
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow

from tabproof.errors import MisfitError, SpecError, TabproofError
from tabproof.files import write_atomically
from tabproof.frames import read_parquet, write_parquet
from tabproof.workers import Workers
from tabproof.yamlfile import Document

if TYPE_CHECKING:
    from tabproof.spec import Spec
    from tabproof.structure.stored import Stored

REST = "discovered.yaml"  # the draft of the tables that a spec with `auto: true` leaves
_NAMED_SOURCES = 3
_STAGES = ["ingest", "extract", "structure", "clean", "validate", "publish", "report"]


@dataclass(frozen=True)
class Store:
    """The folder where the tables wait between the stages, so that a stage holds only those that it needs."""

    folder: Path

    def __getitem__(self, name: str) -> pd.DataFrame:
        return read_parquet(self.folder / f"{name}.parquet")

    def __contains__(self, name: str) -> bool:
        return (self.folder / f"{name}.parquet").is_file()

    def __setitem__(self, name: str, frame: pd.DataFrame) -> None:
        write_parquet(self.folder / f"{name}.parquet", frame)


@dataclass
class Chain:
    """One book's way from its sources to its report."""

    load_spec: Callable[[], "Spec"]  # asked only once the pages are read, since it may be drafted from them
    sources: Sequence[Path]
    decisions: Path
    published: Path
    reports: Path
    cache: Path
    store: Store
    workers: Workers = field(default_factory=Workers)
    formats: Sequence[str] = ()
    wanted: str | None = None  # the pages to take, as in 3-7,12
    is_kept: bool = False  # whether the store outlasts the run
    spec_is_drafted: bool = False

    @cached_property
    def declared(self) -> "Spec":
        return self.load_spec()

    @cached_property
    def spec(self) -> "Spec":
        """With the tables that `clean` has drafted for it."""
        from tabproof.spec import parse, with_rest

        if not self.declared.auto:
            return self.declared
        return with_rest(self.declared, parse(Document.read(self.store.folder / REST, SpecError)))

    @property
    def _needs_all_tables(self) -> bool:
        return self.is_kept or self.spec_is_drafted or self.declared.has_discovered_tables

    def draft(self, name: str, declared: "Spec | None", earlier: "Spec | None" = None) -> str:
        from tabproof.authoring.draft import draft

        words, failures = self.store["words"], self.store["failures"]
        if len(failures) and not len(words):
            raise TabproofError("\n".join(failures["reason"]))
        return draft(name, words, self._stored(), self.workers, declared, earlier)

    def _stored(self) -> "Stored":
        from tabproof.structure.stored import Stored

        return Stored(*map(self.store.__getitem__, Stored._fields))

    def run(self) -> dict[str, Any]:
        self.catch_up("report")
        return self.report()

    def catch_up(self, stage: str) -> None:
        """Run all stages before one."""
        for name in _STAGES[: _STAGES.index(stage)]:
            getattr(self, name)()
            _release_memory()

    def ingest(self) -> None:
        from tabproof.ingest import ingest

        self.store["pages"] = ingest(self.sources, self.published, self.wanted)

    def extract(self) -> None:
        from tabproof.extract import extract

        extracted = extract(self.store["pages"], self.cache, self.workers, may_count=self._needs_all_tables)
        for name, frame in extracted._asdict().items():
            self.store[name] = frame

    def structure(self) -> None:
        from tabproof.extract import Extracted
        from tabproof.structure import structure

        extracted = Extracted(*(self.store[name] for name in Extracted._fields))
        with_texts = self._needs_all_tables or self.declared.needs_tables_of_texts
        for name, frame in structure(self.store["pages"], extracted, self.workers, with_texts)._asdict().items():
            self.store[name] = frame

    def clean(self) -> None:
        from tabproof.clean import clean

        if self.declared.auto:
            write_atomically(self.store.folder / REST, self.draft(self.declared.name, self.declared))
        self.store["tokens"] = clean(self.store["words"], self.spec.notation, self.spec.filler)

    def validate(self) -> None:
        from tabproof.extract.second_look import second_look
        from tabproof.validate import validate

        look = partial(second_look, self.store["pages"], self.cache, self.workers)
        validated = validate(self.spec, self.store["tokens"], self._stored(), look)
        for name, frame in validated._asdict().items():
            self.store[name] = frame

    def publish(self) -> None:
        from tabproof.publish import publish, settle

        cells = settle(self.spec, self.store["cells"], self.decisions)
        stored = self._stored() if self.spec.has_discovered_tables else None
        publish(self.spec, self.store["pages"], cells, self.published, self.formats, self.store["relations"], stored)
        if self.declared.auto:
            write_atomically(self.published / REST, (self.store.folder / REST).read_bytes())
        self.store["decided"] = cells

    def report(self) -> dict[str, Any]:
        """The summary. Raises MisfitError, after writing the report, if the sources do not fit."""
        from tabproof.extract import page_previews
        from tabproof.report import report

        pages, words, cells = self.store["pages"], self.store["words"], self.store["decided"]
        notes = pd.concat([self.store["failures"], self.store["notes"]], ignore_index=True)
        previews = partial(page_previews, pages, self.cache, self.workers)
        summary = report(self.spec, pages, words, cells, notes, self.tables(), previews, self.reports)
        if summary["misfit"]:
            names = ", ".join(pages["source"].unique()[:_NAMED_SOURCES])
            unread = "".join(f"\n{note['reason']}" for note in summary["unreadable"])
            raise MisfitError(f"{names}: {summary['misfit'][0]['reason']}\nNothing was corrected.{unread}")
        return summary

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tidy tables, as they were published."""
        return {name: read_parquet(self.published / f"{name}.parquet") for name in self.spec.tables}


def _release_memory() -> None:
    """Or what one stage has freed would add to the next one's peak."""
    gc.collect()
    pyarrow.default_memory_pool().release_unused()
