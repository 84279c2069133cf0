"""structure: pieces of text to tables, with their titles, heads and labels, joined across pages. It needs no spec."""

import logging
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

import pandas as pd

from tabproof.errors import UnreadableError
from tabproof.extract import Extracted, failure
from tabproof.extract.page import COUNTED, OF_TEXTS, Page, PageKey
from tabproof.extract.piece_rows import stored_pages
from tabproof.frames import Notes, Words
from tabproof.memory import give_back_memory
from tabproof.structure.book_notation import ColumnEvidence, evidence_of, marks_of_book, settle
from tabproof.structure.cell_ids import ids_of_text_words, through_the_book
from tabproof.structure.handwriting import handwriting_note, handwritten, with_handwriting_marked
from tabproof.structure.joins import whole_tables
from tabproof.structure.page import PrintedPage, printed_page
from tabproof.structure.reading_order import as_words, words_frame
from tabproof.structure.stored import Stored, stored_tables, with_notations
from tabproof.structure.table import Part, Table
from tabproof.structure.voting import Vocabulary
from tabproof.workers import Progress, Workers

_PAGES_AT_ONCE = 100
log = logging.getLogger(__name__)


class Structured(NamedTuple):
    tables: pd.DataFrame
    table_cells: pd.DataFrame
    words: pd.DataFrame
    failures: pd.DataFrame  # those of extraction, and its own


def structure(pages: pd.DataFrame, extracted: Extracted, workers: Workers, with_texts: bool) -> Structured:
    """Find a book's tables. Those of texts are only worth making if they are kept, or a spec may need them."""
    pieces, plain_words, unread = extracted
    pieces = pieces if with_texts else pieces[~pieces["layout"].isin(OF_TEXTS)]
    failures, unsure = unread.to_dict("records"), list[Part]()
    printed = printed_pages(pieces, workers, failures)
    del pieces, extracted  # a long book cannot hold them beside its finished tables

    def checked_for_handwriting() -> Iterator[tuple[PageKey, PrintedPage]]:
        for key, page in printed:
            unsure.extend(handwritten(page.tables, pages) if page.layout not in OF_TEXTS else ())
            yield key, page

    words, stored = book_of(checked_for_handwriting(), plain_words, pages["source"])
    notes = Notes.of([*failures, *map(handwriting_note, unsure)])
    return Structured(*stored, with_handwriting_marked(words, "grid", unsure), notes)


def book_of(
    pages: Iterable[tuple[PageKey, PrintedPage]], plain_words: pd.DataFrame, sources: pd.Series
) -> tuple[pd.DataFrame, Stored]:
    """Join the tables of a book's pages. Returns all its words, each with the id of its cell, and the whole tables.

    The pages are taken one at a time, so that a long book is never held as Python objects.
    """
    words_by_page, text_layouts, ids_before = {}, dict[PageKey, str](), dict[PageKey, int]()
    evidence: list[list[ColumnEvidence]] = []

    def tables_by_page() -> Iterator[tuple[PageKey, list[Table]]]:
        ids_used = 0
        for key, page in pages:
            ids_before[key], ids_used = ids_used, ids_used + page.cell_count
            if page.layout in OF_TEXTS:
                text_layouts[key] = page.layout
            else:
                words_by_page[key] = as_words(page)
            yield key, page.tables

    def wholes() -> Iterator[Table]:
        for table in whole_tables(tables_by_page()):
            # Where only counting has told the columns, the numbers may have shifted between them.
            evidence.append([] if text_layouts.get(table.parts[0][:2]) == COUNTED else evidence_of(table))
            sizes = len(table.rows), len(table.columns), len(table.parts)
            log.info("%s: %d rows and %d columns in %d printed parts.", table.parts[0], *sizes)
            yield table

    tables, cells = stored_tables(wholes(), text_layouts)
    give_back_memory(len(cells))
    cells["cell_id"] = through_the_book(cells, ids_before)
    words = words_frame(words_by_page, Words.of(plain_words), sources)
    words_by_page.clear()
    give_back_memory(len(words))
    of_scans = through_the_book(words, ids_before).where(lambda ids: ids.isin(cells["cell_id"]))
    words["cell_id"] = of_scans.fillna(ids_of_text_words(words, cells))
    book = marks_of_book(evidence, words["text"] if len(tables) else None)
    return words, Stored(tables, with_notations(cells, settle(evidence, book), book))


def printed_pages(
    pieces: pd.DataFrame, workers: Workers, failures: list[dict]
) -> Iterator[tuple[PageKey, PrintedPage]]:
    """Yield the tables of each page, a few pages at a time. A page that fails is added to `failures`."""
    waiting, count = stored_pages(pieces), len(pieces[["source", "page"]].drop_duplicates())
    vocabulary, section, last = Vocabulary.of(pieces), "", ("", 0)
    for before in range(0, count, _PAGES_AT_ONCE):
        batch = [(key, vocabulary.applied(page)) for key, page in islice(waiting, _PAGES_AT_ONCE)]
        of_batch = replace(workers, progress=partial(_overall, workers.progress, before, count))
        results = of_batch.for_sizes(len(page.contents) for _, page in batch).map("Finding tables", _page_task, batch)
        for (key, _), result in zip(batch, results, strict=True):
            if isinstance(result, UnreadableError):
                failures.append(failure(*key, result))
                continue
            section = section if _are_of_one_book(key, last) else ""
            for table in result.tables:
                table.section = table.section or section
            section, last = result.last_heading or section, key
            yield key, result


def _are_of_one_book(key: PageKey, last: PageKey) -> bool:
    """Return whether two pages are of one file, or of files that are numbered in turn."""
    stems = {re.sub(r"\d+(?=\D*$)", "", source) for source, _ in (key, last)}
    return len(stems) == 1


def _overall(progress: Progress, before: int, count: int, label: str, done: int, _: int) -> None:
    if done or not before:
        progress(label, before + done, count)


def _page_task(job: tuple[PageKey, Page]) -> PrintedPage:
    return printed_page(*job)
