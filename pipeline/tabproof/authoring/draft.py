"""Draft a spec for some pages without publishing them, as `tabproof init` does."""

from typing import NamedTuple

import pandas as pd

from tabproof.authoring.draft_text import draft_text
from tabproof.clean import clean
from tabproof.clean.conventions import with_conventions
from tabproof.decisions import Decisions
from tabproof.spec import Spec
from tabproof.structure.stored import Stored
from tabproof.validate.discover import Search, discover
from tabproof.validate.stored_views import numeric_tables
from tabproof.validate.stream import Stream
from tabproof.workers import Workers


class Draft(NamedTuple):
    spec: Spec
    text: str  # the same, for a person to edit


def draft(
    title: str, words: pd.DataFrame, stored: Stored, workers: Workers, decisions: Decisions | None = None
) -> Draft:
    """Return a spec of all the tables of a book."""
    bare = with_conventions(Spec(title=title, auto=True), words, stored)
    stream = Stream(clean(words, stored, bare), bare.notation, bare.filler)
    tables = list(numeric_tables(stream, stored))
    discovery = discover(bare, stream, tables, stored, Search(is_whole_book=True), decisions, workers)
    return Draft(discovery.spec, draft_text(discovery, stored))
