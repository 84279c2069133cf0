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
_AFTER_TABLES = ("clean", "validate", "publish", "report")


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

    def run_stage(
        self, stage: str, workers: Workers, alone: bool = False, language: str | None = None
    ) -> dict[str, Any] | None:
        """Run one stage. The last returns the summary. Only `ingest` needs the `language`, and stores it."""
        if stage == "learn":  # a dvc.yaml of version 1 calls this stage and expects its file, which nothing reads
            write_atomically(self.interim / "glyphs.json", "null")
            return None
        store = Store(self.interim)
        chain = Chain(self.spec, [self.sources], None, CACHE, store, workers, language=language, is_kept=True)
        # An earlier release stored less, and its dvc.yaml does not know to run the earlier stages again.
        if stage in _AFTER_TABLES and "words" in store and not store.is_up_to_date():
            chain.catch_up("publish" if stage == "report" else stage)
            if stage == "report":
                self.run_stage("publish", workers)
        summary = None
        if stage == "publish":
            self._take_decisions(chain)
            with OutputFolder(self.published).locked() as folder:
                chain.publish(folder.staging)
                folder.commit()
        elif stage == "report":
            chain.store = store.as_mended()
            with OutputFolder(self.reports).locked() as folder:
                summary = chain.report(folder.staging, self.published)
                folder.commit()
        else:
            getattr(chain, stage)()
        if stage == "extract" and not alone:  # a dvc.yaml without `structure` expects the words of this stage
            chain.structure()
        if summary:
            chain.check_fit(summary)
            # DVC cannot make one stage depend on a list of books, so each book leaves its mark in a shared folder.
            inputs = (self.spec_file, self.published / "datapackage.json", self.reports / "summary.json")
            digests = [digest_of(path) for path in inputs]
            write_json(_FINISHED / f"{self.name}.json", digests)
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
