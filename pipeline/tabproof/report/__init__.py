"""report: what was read, what is published and why, for people and for programs."""

import json
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from tabproof.extract.page import PageKey
from tabproof.files import DRAFT, write_atomically, write_json
from tabproof.frames import STATUSES, line_ids, line_texts, write_csv
from tabproof.memory import give_back_memory
from tabproof.publish import without_labels
from tabproof.publish.result import Proofed
from tabproof.publish.tidy import is_best_reading
from tabproof.report import pictures
from tabproof.report.cell_places import with_anchors
from tabproof.report.findings import cell_findings, note_findings, ranked, still_open
from tabproof.report.large_parts import Parts
from tabproof.report.page_outcomes import UNREADABLE, account, with_fair_misfit
from tabproof.report.pages import Previews, page_views
from tabproof.report.records import LONGEST_LINE, as_records, titles
from tabproof.report.summary import discrepancies, summarise
from tabproof.report.tables import shown_tables
from tabproof.report.workings import workings
from tabproof.wording import describe
from tabproof.workers import Progress, counting

REPORT_NAMES = ["index.html", "errata.html", "discrepancies.csv", "summary.json"]
_FOR_PAGES = 0.5  # the share of the room in index.html that the views of tables leave to the scans


def report(
    book: Proofed, frames: dict[str, pd.DataFrame], previews: Previews, folder: Path, progress: Progress
) -> dict[str, Any]:
    """Write a book's report and return its summary. `frames` are its tidy tables."""
    spec, pages, notes, parts = book.spec, book.pages, book.notes, Parts(folder)
    entries = _add_tables(book, parts)
    give_back_memory(len(book.cells))
    cells = with_anchors(spec, without_labels(book.cells), book.stored)
    words = book.words.assign(line_id=line_ids(book.words))
    is_best = is_best_reading(cells)
    accounts = account(pages, words, book.stored.table_cells, cells, notes)
    del book  # the rest needs no stored tables
    give_back_memory(len(cells))
    notes = with_fair_misfit(still_open(notes, cells), accounts)
    findings = ranked(cell_findings(spec, cells, is_best), note_findings(notes))
    rows = {name: len(frames[name]) for name in spec.tables}
    meanings = sum(entry["meaning_in_doubt"] for entry in entries)
    summary = summarise(spec, cells, is_best, notes, findings, accounts, rows, meanings)
    summary["questions"] = sum(len(entry["questions"]) for entry in entries)

    def counted_previews(keys: Sequence[PageKey]) -> Iterator[Any]:
        return counting(progress, "Writing the report", previews(keys), len(keys))

    images = accounts[accounts["outcome"] != UNREADABLE].merge(pages.loc[pages["page"].notna(), ["source", "page"]])
    listed = page_views(images, words, cells, notes, findings, counted_previews, parts)
    give_back_memory(len(cells))
    findings["working"] = workings(spec, findings[findings["cell"] >= 0], frames)
    records = as_records(findings)
    finding_of = pd.Series(findings.index, index=findings["cell"])[lambda index: index.index >= 0]
    data = {
        "name": spec.title if spec.name == Path(DRAFT).stem else spec.name,
        "has_numbers": spec.has_discovered_tables,
        "statuses": STATUSES,
        "findings": records,
        "lines": _lines_shown(words, records),
        "specs": titles(spec.tables),
        "tables": entries,
        "pages": listed,
        "maps": pictures.maps(spec, cells.assign(finding=finding_of.reindex(cells.index, fill_value=-1)), is_best),
        "residuals": pictures.residuals(cells),
        "confusions": pictures.commonest(findings["confusion"].dropna().tolist()),
    }
    errata = [r | {"where": describe(json.loads(r["address"]))} for r in records if r["status"] == "misprint"]
    write_csv(folder / "discrepancies.csv", discrepancies(spec, cells, notes, findings))
    render("errata.html", folder / "errata.html", summary=summary, errata=sorted(errata, key=lambda r: r["line_id"]))
    render("book.html", folder / "index.html", summary=summary, data=data, inline=parts.inline)
    write_json(folder / "summary.json", summary)
    return summary


def _add_tables(book: Proofed, parts: Parts) -> list[dict[str, Any]]:
    """Add the view of each table to the parts, and return the entries of the contents."""
    entries = []
    for entry, view in shown_tables(book):
        entries.append(entry)
        parts.add(entry["view"], view, spare=_FOR_PAGES)
    return entries


def report_shelf(summaries: list[dict[str, Any]], folder: Path) -> None:
    render("shelf.html", folder / "index.html", summaries=summaries)


def _lines_shown(words: pd.DataFrame, records: list[dict[str, Any]]) -> dict[int, str]:
    wanted = {at for r in records for at in json.loads(r.get("lines", "[]")) or [r.get("line_id")] if at is not None}
    on_lines = words[words["line_id"].isin(wanted)]
    lines = line_texts(on_lines, on_lines["line_id"].to_numpy())
    return {int(at): lines[int(at)][:LONGEST_LINE] for at in sorted(wanted)}


@cache
def _templates() -> Environment:
    environment = Environment(loader=PackageLoader("tabproof.report"), autoescape=True, undefined=StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["count"] = "{:,}".format
    return environment


def render(template: str, path: Path, **context: Any) -> None:
    write_atomically(path, _templates().get_template(template).render(statuses=STATUSES, **context))
