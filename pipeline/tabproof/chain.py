"""The stages, wired once. `tabproof run` takes a book through all of them, and DVC through one at a time.

Each stage imports its own code, so that it starts quickly and depends on no other's.
"""

import json
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from tabproof.errors import MisfitError
from tabproof.files import path_as_text, path_from_text, write_atomically
from tabproof.frames import read_parquet
from tabproof.memory import collect_garbage, give_back_memory
from tabproof.store import Store
from tabproof.workers import Workers

if TYPE_CHECKING:
    from tabproof.authoring.draft import Draft
    from tabproof.decisions import Decisions
    from tabproof.spec import Spec

REST = "discovered.yaml"  # the draft of the tables that a spec with `auto: true` leaves
RECORD, _LAWS, _REST_AS_SPEC = "run.json", "laws.json", "discovered.json"
_AS_READ, _AS_JUDGED = ["words", "tables", "table_cells"], ["cells", "cases", "relations", "notes"]
# Of the words and the stored cells:
_NOT_REPORTED = ["others", "chosen", "field", "block", "last_across", "heads", "indent", "spelled_out"]
_NAMED_SOURCES = 3
_STAGES = ["ingest", "extract", "structure", "mend", "clean", "validate", "publish", "report"]


@dataclass
class Chain:
    """One book's way from its sources to its report."""

    load_spec: Callable[[], "Spec"]  # asked only once the pages are read, since it may be drafted from them
    sources: Sequence[Path]
    decisions: "Decisions | None"  # DVC's stages before `publish` do not depend on them
    published: Path
    reports: Path
    cache: Path
    store: Store
    workers: Workers = field(default_factory=Workers)
    formats: Sequence[str] = ()
    wanted: str | None = None  # the pages to take, as in 3-7,12
    not_sources: Sequence[Path] = ()  # files and folders to pass over, if they lie among the sources
    is_kept: bool = False  # whether the store outlasts the run
    spec_is_drafted: bool = False

    @cached_property
    def declared(self) -> "Spec":
        return self.load_spec()

    @cached_property
    def spec(self) -> "Spec":
        """With the tables that `clean` has drafted for it."""
        from tabproof.spec import from_json, with_rest

        if not self.declared.auto:
            return self.declared
        return with_rest(self.declared, from_json(self.store.text(_REST_AS_SPEC)))

    @property
    def _needs_all_tables(self) -> bool:
        return self.is_kept or self.spec_is_drafted or self.declared.has_discovered_tables

    def draft(self, name: str, declared: "Spec | None", earlier: "Spec | None" = None) -> "Draft":
        from tabproof.authoring.draft import draft
        from tabproof.extract import blaming_unread_pages
        from tabproof.validate.discover import laws_as_json

        with blaming_unread_pages(self.store["failures"], has_words=self.store.length_of("words") > 0):
            words, stored = self.store["words"], self.store.stored()
            drafted = draft(name, words, stored, self.workers, declared, earlier, self.decisions)
        self.store.write(_LAWS, laws_as_json(drafted.laws))
        return drafted

    def catch_up(self, stage: str, first: str = "ingest") -> None:
        """Run all stages before one."""
        for name in _STAGES[_STAGES.index(first) : _STAGES.index(stage)]:
            getattr(self, name)()
            if name in ("structure", "clean", "validate"):  # their records refer to each other
                collect_garbage(self.store.length_of("words"))
            give_back_memory()

    def ingest(self) -> None:
        from tabproof.ingest import ingest

        self.store["pages"] = ingest(self.sources, self.not_sources, self.wanted)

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

    def mend(self) -> None:
        if not self.decisions:
            return
        from tabproof.mend import mend, mended_words

        self.store = self.store.as_mended(is_fresh=True)
        if any(each.is_a_mend for each in self.decisions):
            mended = mend(self.store.stored(), self.decisions)
            self.store["words"] = mended_words(self.store["words"], mended)
            for name, frame in mended._asdict().items():
                self.store[name] = frame

    def clean(self) -> None:
        from tabproof.clean import clean
        from tabproof.spec import as_json

        if self.declared.auto:
            rest = self.draft(self.declared.name, self.declared)
            self.store.write(REST, rest.text)
            self.store.write(_REST_AS_SPEC, as_json(rest.spec))
        self.store["tokens"] = clean(self.store["words"], self.spec.notation, self.spec.filler)

    def validate(self) -> None:
        from tabproof.extract.second_look import second_look
        from tabproof.validate import validate

        look = partial(second_look, self.store["pages"], self.cache, self.workers)
        validated = validate(self.spec, self.store["tokens"], self.store.stored(), look, self.decisions, self.workers)
        for name, frame in validated._asdict().items():
            self.store[name] = frame

    def publish(self) -> None:
        from tabproof.publish import publish, settle

        assert self.decisions is not None
        stored = self.store.stored()
        cells = settle(self.spec, self.store["cells"], stored, self.decisions)
        discovered = stored if self.spec.has_discovered_tables else None
        pages, relations = self.store["pages"], self.store["relations"]
        publish(self.spec, pages, cells, self.published, self.formats, relations, discovered, self.workers.progress)
        if self.declared.auto:
            write_atomically(self.published / REST, self.store.text(REST))
        self.store.as_read["decided"] = cells
        self._write_record(self.store.as_read)

    @property
    def _drafted(self) -> list[str]:
        return [name for name in self.spec.tables if self.spec_is_drafted or name not in self.declared.tables]

    def _write_record(self, store: Store) -> None:
        """What `tabproof review` needs to know of this run, besides its tables."""
        from tabproof.spec import as_json

        assert self.decisions is not None
        is_beside = self.cache.absolute().is_relative_to(store.folder.absolute().parents[1])  # so it moves with it
        record = {
            "spec": as_json(self.spec),
            "drafted": self._drafted,
            "laws": self.store.text(_LAWS) if self._drafted else "{}",
            "decisions": self.decisions.document.text,
            "cache": os.path.relpath(self.cache, store.folder) if is_beside else str(self.cache.absolute()),
        }
        store.write(RECORD, json.dumps(record))

    def keep_for_review(self, kept: Store) -> None:
        """For a run whose own store does not outlast it."""
        pages = self.store["pages"]
        absolute = {text: path_as_text(Path(os.path.abspath(path_from_text(text)))) for text in pages["path"].unique()}
        kept["pages"] = pages.assign(path=pages["path"].map(absolute))
        for store, names in ((self.store.as_read, _AS_READ), (self.store, _AS_JUDGED)):
            for name in names:
                store.copy(name, kept)
        self._write_record(kept)

    def report(self) -> dict[str, Any]:
        """Write the report, and return its summary."""
        from tabproof.extract import page_previews
        from tabproof.report import report
        from tabproof.report.tables import Proofed

        store = self.store
        cells = store["decided"]  # the largest first, since decoding takes as much room again
        stored = store.stored(_NOT_REPORTED).usable(self.spec.needs_tables_of_texts)
        pages, notes = store["pages"], pd.concat([store["failures"], store["notes"]], ignore_index=True)
        words = store.read("words", without=_NOT_REPORTED)
        verdicts = cells, store["cases"], store["relations"], notes
        book = Proofed(self.spec, self._drafted, pages, words, stored, *verdicts)
        return report(
            book,
            self.tables(),
            partial(page_previews, pages, self.cache, self.workers),
            self.reports,
            self.workers.progress,
        )

    def check_fit(self, summary: dict[str, Any]) -> None:
        """Raise MisfitError if the sources do not fit the spec. It is called once the report is in place."""
        if summary["misfit"]:
            names = ", ".join(self.store["pages"]["source"].unique()[:_NAMED_SOURCES])
            unread = "".join(f"\n{note['reason']}" for note in summary["unreadable"])
            raise MisfitError(f"{names}: {summary['misfit'][0]['reason']}\nNothing was corrected.{unread}")

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tidy tables, as they were published."""
        return {name: read_parquet(self.published / f"{name}.parquet") for name in self.spec.tables}
