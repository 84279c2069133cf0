"""The whole pipeline as functions, without DVC or git."""

import re
import tempfile
import warnings
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from tabproof.chain import Chain, Store
from tabproof.errors import Exit, TabproofError
from tabproof.extract import read_boxed
from tabproof.extract.flat import Pages, cells_frame, open_notations
from tabproof.files import write_atomically
from tabproof.frames import read_parquet
from tabproof.ingest import ingest
from tabproof.workers import Workers

AnyPath = str | PathLike[str]
Sources = AnyPath | Sequence[AnyPath]
OWN_FOLDER = ".tabproof"
AUTO, DRAFT = "auto", "draft.yaml"
_IS_TEXT = "is text already. `read` takes scans, PDFs and OCR files; try `run`."


@dataclass(frozen=True)
class Result:
    tables: dict[str, pd.DataFrame]
    cells: pd.DataFrame
    summary: dict[str, Any]

    def exit_code(self, strict: bool = False) -> Exit:
        if self.summary["unreadable"]:
            return Exit.UNREAD_PAGES
        return Exit.DISCREPANCIES if strict and self.summary["discrepancies"] else Exit.DONE


def run(
    spec: AnyPath,
    sources: Sources,
    out: AnyPath | None = None,
    *,
    decisions: AnyPath | None = None,
    formats: Sequence[str] = (),
    cache: AnyPath | None = None,
    workers: Workers | None = None,
) -> Result:
    """Proofread the sources against a spec, given by path or by name; `auto` drafts one into `out`.

    Without `out`, no file is kept. Raises MisfitError, after writing the report, if the sources do not fit.
    Unreadable pages are listed in the summary.
    """
    from tabproof import spec as specs
    from tabproof.publish.decisions import read_decisions

    if out is None:
        with tempfile.TemporaryDirectory() as folder:
            return run(spec, sources, folder, decisions=decisions, formats=formats, cache=cache, workers=workers)
    _check_formats(formats)
    out = Path(out)
    # A spec of the user's own that is called `auto` goes first.
    is_auto = str(spec) == AUTO and not any(path.is_file() for path in specs.places_of(AUTO))
    book = None if is_auto else specs.load(Path(spec))
    decisions_file = Path(decisions) if decisions else out / "decisions.yaml"
    read_decisions(decisions_file)  # a mistake in it should not wait for the OCR

    def load_spec() -> specs.Spec:
        if book:
            return book
        from tabproof.authoring.auto import drafted

        return drafted(store["words"], store["failures"], out / DRAFT, out / OWN_FOLDER / DRAFT)

    cache = Path(cache) if cache else out / OWN_FOLDER / "cache"
    workers = workers or Workers()
    with tempfile.TemporaryDirectory() as interim:
        store = Store(Path(interim))
        chain = Chain(load_spec, paths_of(sources), decisions_file, out, out, cache, store, workers, formats)
        summary = chain.run()
    _remember_decisions(out, decisions_file if decisions else None)
    return Result(chain.tables(), read_parquet(out / "cells.parquet"), summary)


def read(
    sources: Sources,
    *,
    overlay: AnyPath | None = None,
    tables: AnyPath | None = None,
    formats: Sequence[str] = (),
    cache: AnyPath | None = None,
    workers: Workers | None = None,
) -> pd.DataFrame:
    """The cells of any pages, with no spec. What could not be read is listed in `attrs["unreadable"]`.

    `attrs["notation"]` names each column whose numbers can be read in two ways. `tables` is a folder for each table
    as printed, in `formats`: by default CSV.
    """
    from tabproof.extract.overlay import overlay_task
    from tabproof.extract.printed import printed_tables
    from tabproof.extract.scans import scans_of

    _check_formats(formats)
    workers = workers or Workers()
    pages = ingest(paths_of(sources), skip=[Path(each) for each in (overlay, tables) if each])
    boxed, unreadable = _read_pages(pages, cache, workers)
    if overlay:
        names = {key: re.sub(r"[^\w.-]", "_", f"{key[0]}-{key[1]}.png") for key in boxed}
        scans = scans_of(pages, Path())
        jobs = [(scans[key], boxed[key], Path(overlay).absolute() / names[key]) for key in scans if key in boxed]
        workers.map("Drawing", overlay_task, jobs)
    if tables:
        from tabproof.publish.printed import write_tables

        write_tables(Path(tables), list(printed_tables(boxed)), formats or ["csv"])
    cells = cells_frame(boxed)
    cells.attrs |= {"unreadable": unreadable, "notation": open_notations(boxed)}
    return cells


def read_tables(
    sources: Sources, *, cache: AnyPath | None = None, workers: Workers | None = None
) -> list[pd.DataFrame]:
    """Each table of any pages as it is printed: texts under their heads. A page that cannot be read is a warning.

    `attrs` has each one's `source`, `page` and `table`, and the (row, column) positions that are `unsure`.
    """
    from tabproof.extract.printed import printed_tables

    boxed, unreadable = _read_pages(ingest(paths_of(sources)), cache, workers or Workers())
    for reason in unreadable:
        warnings.warn(reason, stacklevel=2)
    return list(printed_tables(boxed))


def _read_pages(pages: pd.DataFrame, cache: AnyPath | None, workers: Workers) -> tuple[Pages, list[str]]:
    """In the order of the sources; and what could not be read."""
    if (pages["kind"] == "text").all():
        raise TabproofError(f"{pages['source'][0]}: {_IS_TEXT}")
    with tempfile.TemporaryDirectory() as scratch:
        boxed, failures = read_boxed(pages, Path(cache or scratch), workers, copy)
    order = {source: at for at, source in enumerate(pages["source"].unique())}
    texts = [f"{source}: {_IS_TEXT}" for source in pages.loc[pages["kind"] == "text", "source"]]
    in_order = {key: boxed[key] for key in sorted(boxed, key=lambda key: order[key[0]])}
    return in_order, [failure["reason"] for failure in failures] + texts


def _check_formats(formats: Sequence[str]) -> None:
    if not formats:  # so that a plain `read` imports nothing of publish
        return
    from tabproof.publish.copies import WRITERS

    if unknown := set(formats) - set(WRITERS):
        raise TabproofError(f"There is no format `{min(unknown)}`. Choose from {' and '.join(WRITERS)}.")


def paths_of(sources: Sources) -> list[Path]:
    paths = [Path(source) for source in ([sources] if isinstance(sources, str | PathLike) else sources)]
    if not paths:
        raise TabproofError("No sources were given. Name at least one file or folder.")
    return paths


def decisions_of(out: Path) -> Path:
    """The decisions file of the run that wrote a folder."""
    pointer = out / OWN_FOLDER / "decisions"
    return Path(pointer.read_text(encoding="utf-8")) if pointer.is_file() else out / "decisions.yaml"


def _remember_decisions(out: Path, path: Path | None) -> None:
    pointer = out / OWN_FOLDER / "decisions"
    if path:
        write_atomically(pointer, str(path.absolute()))
    else:
        pointer.unlink(missing_ok=True)
