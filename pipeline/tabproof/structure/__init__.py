"""structure: pieces of text to tables, with their titles, heads and labels, joined across pages. It needs no spec."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

import pandas as pd

from tabproof.errors import UnreadableError
from tabproof.extract import Extracted, failure
from tabproof.extract.page import OF_TEXTS, Page, PageKey
from tabproof.extract.piece_rows import stored_pages
from tabproof.frames import Notes, Words
from tabproof.structure.handwriting import handwriting_note, handwritten, with_handwriting_marked
from tabproof.structure.joins import whole_tables
from tabproof.structure.page import PrintedPage, printed_page
from tabproof.structure.reading_order import as_words, words_frame
from tabproof.structure.stored import stored_tables
from tabproof.structure.table import Part, Table
from tabproof.workers import Progress, Workers

_PAGES_AT_ONCE = 100


class Structured(NamedTuple):
    tables: pd.DataFrame
    table_cells: pd.DataFrame
    words: pd.DataFrame
    failures: pd.DataFrame  # those of extraction, and its own


def structure(pages: pd.DataFrame, extracted: Extracted, workers: Workers, with_texts: bool) -> Structured:
    """The tables of texts are only worth making if they are kept, or if a spec may be bound to them."""
    is_text = extracted.pieces["layout"].isin(OF_TEXTS)
    pieces = extracted.pieces if with_texts else extracted.pieces[~is_text]
    failures, words = extracted.unread.to_dict("records"), {}
    of_texts = pieces.loc[is_text, ["source", "page", "layout"]].drop_duplicates().itertuples(index=False, name=None)
    text_pages = {(source, page): layout for source, page, layout in of_texts}

    unsure: list[Part] = []

    def tables_by_page() -> Iterator[tuple[PageKey, list[Table]]]:
        for key, page in printed_pages(pieces, workers, failures):
            if page.layout not in OF_TEXTS:
                words[key] = as_words(page)
                unsure.extend(handwritten(page.tables, pages))
            yield key, page.tables

    tables, cells = stored_tables(whole_tables(tables_by_page()), text_pages)
    all_words = with_handwriting_marked(
        words_frame(words, Words.of(extracted.plain_words), pages["source"]), "grid", unsure
    )
    return Structured(tables, cells, all_words, Notes.of([*failures, *map(handwriting_note, unsure)]))


def printed_pages(
    pieces: pd.DataFrame, workers: Workers, failures: list[dict]
) -> Iterator[tuple[PageKey, PrintedPage]]:
    """A few at a time, so that a long book need not be held whole. A page that fails is added to `failures`."""
    waiting, count = stored_pages(pieces), len(pieces[["source", "page"]].drop_duplicates())
    for before in range(0, count, _PAGES_AT_ONCE):
        batch = list(islice(waiting, _PAGES_AT_ONCE))
        results = replace(workers, progress=partial(_overall, workers.progress, before, count)).map(
            "Finding tables", _page_task, batch
        )
        for (key, _), result in zip(batch, results, strict=True):
            if isinstance(result, UnreadableError):
                failures.append(failure(*key, result))
            else:
                yield key, result


def _overall(progress: Progress, before: int, count: int, label: str, done: int, _: int) -> None:
    if done or not before:
        progress(label, before + done, count)


def _page_task(job: tuple[PageKey, Page]) -> PrintedPage:
    return printed_page(*job)
