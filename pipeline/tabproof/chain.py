"""The stages, wired once. `tabproof run` takes a book through all of them, DVC through one at a time, and the review
takes a few tables through `clean` and `validate` again.

Each stage imports its own code, so that it starts quickly and depends on no other's.
"""

import json
import logging
import os
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from tabproof.errors import MisfitError
from tabproof.files import path_as_text, path_from_text, write_atomically
from tabproof.frames import EDGES, read_parquet
from tabproof.memory import free_memory
from tabproof.store import Store
from tabproof.workers import Workers

if TYPE_CHECKING:
    from tabproof.decisions import Decisions
    from tabproof.publish.result import Proofed
    from tabproof.spec import Spec
    from tabproof.structure.stored import Stored
    from tabproof.validate.discover import Discovery
    from tabproof.validate.discover.search import Laws

REST = "discovered.yaml"  # the draft of the tables that a spec with `auto: true` leaves
RECORD, _LAWS, _CONVENTIONS, _DISCOVERED = "run.json", "laws.json", "conventions.json", "discovered.json"
_AS_READ, _AS_JUDGED = ["words", "tables", "table_cells"], ["cells", "cases", "relations", "notes"]
# Of the words and the stored cells:
_NOT_REPORTED = ["others", "chosen", "field", "block", "last_across", "heads", "indent", "spelled_out", "caution"]
_NOT_REPORTED += ["cell_doubt", "header_doubt"]
_FOR_DECISIONS = ["indent", "spelled_out", "across", "last_across", *EDGES, "others"]
_FOR_DECISIONS += ["cell_doubt", "header_doubt"]
_PATHS = ["heads", "agreed_labels", "agreed_heads"]  # which the report needs only to find the families
_NOT_OF_TOTALS = ["is_down", "weight", "constant", "slack", "holds"]  # of the cases
_NAMED_SOURCES = 3
_STAGES = ["ingest", "extract", "structure", "mend", "clean", "validate", "publish", "report"]
log = logging.getLogger(__name__)


@dataclass
class Chain:
    """One book's way from its sources to its report."""

    load_spec: Callable[[], "Spec"]  # asked only by the stages that need it
    sources: Sequence[Path]
    decisions: "Decisions | None"  # DVC's stages before `publish` do not depend on them
    cache: Path
    store: Store
    workers: Workers = field(default_factory=Workers)
    wanted: str | None = None  # the pages to take, as in 3-7,12
    language: str | None = None  # the name of the data with which Tesseract reads words, as in rus
    not_sources: Sequence[Path] = ()  # files and folders to pass over, if they lie among the sources
    is_kept: bool = False  # whether the store outlasts the run
    spec_is_drafted: bool = False  # the user gave none, so what is discovered is the whole spec
    earlier: "Spec | None" = None  # an earlier draft, whose names are kept
    laws: "Laws | None" = None  # of the whole book, if only some of its tables are checked

    @cached_property
    def declared(self) -> "Spec":
        return self.load_spec()

    @cached_property
    def spec(self) -> "Spec":
        """The declared spec, with the tables that `validate` has discovered."""
        from tabproof.spec import from_json, with_rest

        if not self.declared.auto:
            return self.declared
        discovered = from_json(self.store.text(_DISCOVERED))
        return discovered if self.spec_is_drafted else with_rest(self.declared, discovered)

    @property
    def _needs_all_tables(self) -> bool:
        return self.is_kept or self.declared.has_discovered_tables

    def _stored(self) -> "Stored":
        """Return the tables. To save memory, the columns that only decisions need are read only if there are any."""
        return self.store.stored(() if self.decisions else _FOR_DECISIONS)

    def catch_up(self, stage: str, first: str = "ingest") -> None:
        """Run all stages from the `first` up to another, which is not run."""
        for name in _STAGES[_STAGES.index(first) : _STAGES.index(stage)]:
            start = time.perf_counter()
            getattr(self, name)()
            log.info("Stage %s took %.1f s.", name, time.perf_counter() - start)
            if name in ("extract", "structure", "clean", "validate"):
                free_memory(self.store.length_of("pieces" if name == "extract" else "words"))

    def ingest(self) -> None:
        from tabproof.ingest import ingest

        pages = self.store["pages"] = ingest(self.sources, self.not_sources, self.wanted, self.language)
        log.info("Kinds of page: %s.", pages["kind"].value_counts().to_dict())

    def extract(self) -> None:
        from tabproof.extract import extract

        extracted = extract(self.store["pages"], self.cache, self.workers, may_count=self._needs_all_tables)
        for name, frame in extracted._asdict().items():
            self.store[name] = frame

    def structure(self) -> None:
        from tabproof.extract import Extracted
        from tabproof.structure import structure

        with_texts = self._needs_all_tables or self.declared.needs_tables_of_texts
        extracted = map(self.store.read, Extracted._fields)  # not held here, so that the stage can let go of them
        structured = structure(self.store["pages"], Extracted(*extracted), self.workers, with_texts)
        for name, frame in structured._asdict().items():
            self.store[name] = frame

    def mend(self) -> None:
        if not self.decisions:
            return
        from tabproof.mend import mend, mended_words

        self.store = self.store.as_mended(is_fresh=True)
        if any(each.is_a_mend for each in self.decisions):
            mended = mend(self.store.stored(), self.decisions)
            log.info("Edits changed %d tables.", (mended.tables["mends"] != "").sum())
            self.store["words"] = mended_words(self.store["words"], mended)
            for name, frame in mended._asdict().items():
                self.store[name] = frame

    def clean(self) -> None:
        from tabproof.clean import clean
        from tabproof.clean.conventions import with_conventions
        from tabproof.spec import as_json

        spec, words, stored = self.declared, self.store["words"], self._stored()
        if spec.auto:
            with self._blaming_unread_pages():
                spec = with_conventions(spec, words, stored)
            self.store.write(_CONVENTIONS, as_json(spec))
            log.info("Notation: %s. Filler: %s.", spec.notation.model_dump(exclude_unset=True), spec.filler)
        tokens = self.store["tokens"] = clean(words, stored, spec)
        log.info("Kinds of word: %s.", tokens["kind"].value_counts().to_dict())

    def validate(self) -> None:
        from tabproof.spec import from_json
        from tabproof.validate import validate
        from tabproof.validate.discover import Search

        spec, search, look = self.declared, None, self.second_look
        if spec.auto:
            spec, search = (
                from_json(self.store.text(_CONVENTIONS)),
                Search(self.spec_is_drafted, self.earlier, self.laws),
            )
        with self._blaming_unread_pages() if search else nullcontext():
            validated = validate(spec, self.store["tokens"], self._stored(), look, self.decisions, self.workers, search)
        free_memory(len(validated.cells))
        for name in _AS_JUDGED:
            self.store[name] = getattr(validated, name)
        log.info("Statuses: %s.", validated.cells["status"].value_counts().to_dict())
        discovery = validated.discovery
        del validated
        if discovery:
            self._keep(discovery)

    def second_look(self, boxes: pd.DataFrame, thorough: bool) -> list[Any]:
        """Read some boxes of the pages again."""
        from tabproof.extract.second_look import second_look

        return second_look(self.store["pages"], self.cache, self.workers, boxes, thorough)

    def _blaming_unread_pages(self) -> AbstractContextManager[None]:
        from tabproof.extract import blaming_unread_pages

        return blaming_unread_pages(self.store["failures"], has_words=self.store.length_of("words") > 0)

    def _keep(self, discovery: "Discovery") -> None:
        from tabproof.authoring.draft_text import draft_text
        from tabproof.spec import as_json
        from tabproof.validate.discover.search import laws_as_json

        if self.laws is None:  # a few tables that are checked again need no draft
            self.store.write(REST, draft_text(discovery, self.store.stored([*_NOT_REPORTED, *_FOR_DECISIONS])))
        self.store.write(_DISCOVERED, as_json(discovery.spec))
        self.store.write(_LAWS, laws_as_json(discovery.laws))

    def publish(self, folder: Path, formats: Sequence[str] = ()) -> None:
        from tabproof.publish import publish, settle

        assert self.decisions is not None
        stored = self._stored() if self.decisions or self.spec.has_discovered_tables else None
        cells = settle(self.spec, self.store["cells"], stored, self.decisions)
        discovered = stored if self.spec.has_discovered_tables else None
        pages, relations = self.store["pages"], self.store["relations"]
        cases = self.store.read("cases", _NOT_OF_TOTALS) if discovered else None
        publish(self.spec, pages, cells, folder, formats, relations, discovered, self.workers.progress, cases)
        if self.declared.auto and not self.spec_is_drafted:
            write_atomically(folder / REST, self.store.text(REST))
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

    def proofed(self, cells: str = "decided") -> "Proofed":
        """Return the book's result, with the `decided` cells, or with the `cells` as they were judged."""
        from tabproof.publish.result import Proofed
        from tabproof.publish.series.families import with_families

        store = self.store
        judged = store[cells]  # the largest first, since decoding takes as much room again
        stored = store.stored(set(_NOT_REPORTED) - {"heads", "others"}).usable(self.spec.needs_tables_of_texts)
        tables, entries = with_families(self.spec, stored)
        entries = entries.assign(
            others=entries["others"].where((entries["meaning_doubt"] != "") | bool(self.decisions))
        )
        unused = [] if self.decisions else _PATHS  # a decision finds its cell in a whole table
        stored = stored._replace(tables=tables, table_cells=entries.drop(columns=unused, errors="ignore"))
        notes = pd.concat([store["failures"], store["notes"]], ignore_index=True)
        verdicts = judged, store["cases"], store["relations"], notes
        return Proofed(self.spec, self._drafted, store["pages"], store.read("words", _NOT_REPORTED), stored, *verdicts)

    def report(self, folder: Path, published: Path) -> dict[str, Any]:
        """Write the report of the data in another folder, and return its summary."""
        from tabproof.report import report

        return report(self.proofed(), self.tables(published), self.previews, folder, self.workers.progress)

    def previews(self, keys: Sequence[tuple[str, int]]) -> Any:
        """Return a small picture of each of some pages, given by source and number."""
        from tabproof.extract import page_previews

        return page_previews(self.store["pages"], self.cache, self.workers, keys)

    def check_fit(self, summary: dict[str, Any]) -> None:
        """Raise MisfitError if the sources do not fit the spec. It is called once the report is in place."""
        if summary["misfit"]:
            names = ", ".join(self.store["pages"]["source"].unique()[:_NAMED_SOURCES])
            unread = "".join(f"\n{note['reason']}" for note in summary["unreadable"])
            raise MisfitError(f"{names}: {summary['misfit'][0]['reason']}\nNothing was corrected.{unread}")

    def tables(self, published: Path) -> dict[str, pd.DataFrame]:
        """The tidy tables, as they were published."""
        return {name: read_parquet(published / f"{name}.parquet") for name in self.spec.tables}
