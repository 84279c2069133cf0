"""A DVC project: where each book's files lie, and what spans the books."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tabproof.chain import Chain
from tabproof.errors import TabproofError
from tabproof.files import check_book_name, digest_of, write_atomically, write_json
from tabproof.outputs import OutputFolder
from tabproof.store import Store
from tabproof.workers import Workers

if TYPE_CHECKING:
    from tabproof.spec import Spec

PIPELINE, CACHE = Path("dvc.yaml"), Path("data/cache")
_FINISHED, _PUBLISHED, _REPORTS = Path("data/interim/_finished"), Path("data/published"), Path("reports")
# What these stages need, and an earlier release did not store. Its dvc.yaml does not know to make them again.
_AFTER_TABLES = {"validate": ["table_cells"], "publish": ["cases"], "report": ["cases"]}


class Book:
    def __init__(self, name: str) -> None:
        try:
            self.name = check_book_name(name)
        except ValueError as error:
            raise TabproofError(f"{error}.") from error
        self.spec_file = Path("schemas/books") / f"{name}.yaml"
        self.sources = Path("raw_scans") / name
        self.decisions = Path("data/decisions") / f"{name}.yaml"
        self.interim = Path("data/interim") / name
        self.published, self.reports = _PUBLISHED / name, _REPORTS / name

    def spec(self) -> "Spec":
        from tabproof.spec import load

        return load(self.spec_file).model_copy(update={"name": self.name})

    def run_stage(self, stage: str, workers: Workers, alone: bool = False) -> dict[str, Any] | None:
        """The last gives the summary."""
        if stage == "learn":  # a dvc.yaml of version 1 calls this stage and expects its file, which nothing reads
            write_atomically(self.interim / "glyphs.json", "null")
            return None
        store = Store(self.interim)
        chain = Chain(self.spec, [self.sources], None, self.published, self.reports, CACHE, store, workers)
        chain.is_kept = True
        if stage in _AFTER_TABLES and "words" in store and not all(name in store for name in _AFTER_TABLES[stage]):
            chain.catch_up("validate" if stage == "validate" else "publish")
            if stage == "report":
                self.run_stage("publish", workers)
        if stage == "publish":
            self._take_decisions(chain)
        elif stage == "report":
            chain.store = store.as_mended()
        summary = self._write_outputs(chain, stage) if stage in ("publish", "report") else getattr(chain, stage)()
        if stage == "extract" and not alone:  # a dvc.yaml without `structure` expects the words of this stage
            chain.structure()
        if summary:
            chain.check_fit(summary)
            # DVC cannot make one stage depend on a list of books, so each book leaves its mark in a shared folder.
            inputs = (self.spec_file, self.published / "datapackage.json", self.reports / "summary.json")
            digests = [digest_of(path) for path in inputs]
            write_json(_FINISHED / f"{self.name}.json", digests)
        return summary

    def _write_outputs(self, chain: Chain, stage: str) -> dict[str, Any] | None:
        with OutputFolder(self.published if stage == "publish" else self.reports).locked() as folder:
            if stage == "publish":
                chain.published = folder.staging
            else:
                chain.reports = folder.staging
            summary = getattr(chain, stage)()
            folder.commit()
        return summary

    def _take_decisions(self, chain: Chain) -> None:
        """Most concern one cell each. If some bear on more, the tables are mended and checked again."""
        from tabproof.decisions import Decisions

        chain.decisions, chain.store = Decisions.read(self.decisions), chain.store.as_mended(is_fresh=True)
        if chain.decisions.bearing_on_checks(has_cases=len(chain.store["cases"]) > 0):
            chain.catch_up("publish", first="mend")


def collect(promised: list[str]) -> list[Path]:
    """Write what spans the books: combined datasets, and the page that lists all reports."""
    from tabproof.publish.combined import publish_combined
    from tabproof.report import report_shelf

    books = [book for path in sorted(_FINISHED.glob("*.json")) if (book := Book(path.stem)).spec_file.is_file()]
    datasets = publish_combined([book.spec() for book in books], _PUBLISHED, promised)
    report_shelf([json.loads((book.reports / "summary.json").read_bytes()) for book in books], _REPORTS)
    return [*datasets, _REPORTS / "index.html"]
