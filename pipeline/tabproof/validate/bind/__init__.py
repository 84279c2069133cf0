"""bind: give the spec's names to the tables, rows and columns that exist. Only a text without layout is placed."""

import logging
from collections import Counter
from dataclasses import dataclass
from functools import partial

import numpy as np

from tabproof.errors import UnreadableError
from tabproof.frames import Note
from tabproof.spec import Spec, Table
from tabproof.structure.likeness import are_alike
from tabproof.validate.bind.binder import Binder
from tabproof.validate.bind.by_place import bind_at, bind_names, fits_at
from tabproof.validate.bind.named_rows import unify_names
from tabproof.validate.bind.sections import SectionNames
from tabproof.validate.bind.text.align import AGREES, align
from tabproof.validate.bind.text.by_columns import place_by_columns
from tabproof.validate.bind.text.by_rows import RowPlacer
from tabproof.validate.bind.text.misread_arguments import mend_arguments, round_arguments
from tabproof.validate.bind.text.observations import Entries, name_groups, place_numbered
from tabproof.validate.bind.text.seeds import find_runs
from tabproof.validate.bind.titles import TITLE_LIKENESS, Hit, Titles
from tabproof.validate.bind.unlisted_heads import with_heads_read
from tabproof.validate.failures import failure_note
from tabproof.validate.layout import Layout, layouts_of
from tabproof.validate.numeric_table import NumericTable
from tabproof.validate.stored_views import head_tokens
from tabproof.validate.stream import Row, Stream
from tabproof.workers import attempt

_WRAPPED = 16  # lines over which a label set sideways may part a row from its argument
log = logging.getLogger(__name__)


@dataclass
class Binding:
    rows: list[Row]
    captions: dict[str, list[Hit]]  # by the caption's text
    notes: list[Note]

    def __add__(self, other: "Binding") -> "Binding":
        rows = sorted(self.rows + other.rows, key=lambda row: (row.line, row.column, row.place))
        return Binding(rows, self.captions | other.captions, self.notes + other.notes)


@np.errstate(invalid="ignore")  # an argument may be infinite
def bind(spec: Spec, stream: Stream, tables: list[NumericTable]) -> Binding:
    """Return the rows that the spec's tables have among these tables, and in the text whose layout is lost."""
    rows, notes, sought = _bind_by_place(spec, stream, tables)
    rest = [table for table in tables if not table.is_counted and table.place not in stream.places_taken]
    searched = _search(spec.model_copy(update={"tables": sought}), stream, rest) if sought else Binding([], {}, [])
    for name, count in Counter(row.layout.name for row in (*rows, *searched.rows)).items():
        log.info("Table %s has %d rows, found by %s.", name, count, "a search" if name in sought else "its place")
    return Binding(rows, {}, notes) + searched


def take_heads(stream: Stream, tables: list[NumericTable], rows: list[Row]) -> None:
    """Mark the headers on the pages of these rows as taken, so that their numbers are not reported as unplaced."""
    is_on_bound_page = np.isin(stream.page, stream.page[[row.line for row in rows if row.on_grid]])
    stream.taken |= head_tokens(stream, tables) & is_on_bound_page[stream.line]


def _bind_by_place(
    spec: Spec, stream: Stream, tables: list[NumericTable]
) -> tuple[list[Row], list[Note], dict[str, Table]]:
    """And the spec's other tables, which must be looked for."""
    places = {table.at.place for table in spec.tables.values() if table.at}
    halves = {place: table.half_at(place) for table in tables for place in places & table.later_halves.keys()}
    by_place, sources = halves | {table.place: table for table in tables}, set(stream.places["source"].unique())
    has_other_sources = not any(table.at and table.at.source in sources for table in spec.tables.values())
    rows, notes, sought = [], [], {}
    for name, table in spec.tables.items():
        if table.at is None or (has_other_sources and not table.numbered):
            sought[name] = table
        elif (printed := by_place.get(table.at.place)) and fits_at(printed, table.at, table.record_lines):
            bound = attempt(partial(_rows_at, stream, printed), Layout(spec, name, table.head_sets[0]))
            if isinstance(bound, UnreadableError):
                notes.append(failure_note(name, bound.cause, "are not published"))
            else:
                rows += bound
            stream.places_taken.add(table.at.place)
        else:
            where = f"{table.at.source}, page {table.at.page}"
            reason = f"{where} has no table {table.at.table} with the columns that `at` gives {name}. Draft it again."
            notes.append({"kind": "binding", "table": name, "reason": reason})
    return rows, notes, sought


def _rows_at(stream: Stream, printed: NumericTable, layout: Layout) -> list[Row]:
    rows = bind_at(stream, printed, layout)
    return rows + bind_names(stream, printed, layout, rows)


def _search(spec: Spec, stream: Stream, tables: list[NumericTable]) -> Binding:
    sections = SectionNames(spec, stream, tables)
    layouts = layouts_of(with_heads_read(sections.with_values_read(), stream))
    captions, allowed = _take_titles(spec, stream, sections)
    _take_ignored_rows(spec, stream, tables)
    binder, keyed = Binder(stream, allowed, sections), [layout for layout in layouts if not layout.table.numbered]

    rows: list[Row] = []
    is_open = ~stream.has_position  # the lines that are left to the placer
    for table in tables:
        rows += (bound := binder.bind(table, [layout for layout in keyed if _may_bind(stream, table, layout)]))
        is_open[table.lines] &= not bound
    stream.rank_lines()
    in_text = {name: lines & is_open for name, lines in allowed.items()}
    by_order = [layout for layout in keyed if not layout.table.needs_a_grid and not layout.is_composed]
    runs = [run for each in by_order for run in find_runs(stream, each, in_text[each.name], sections.of_lines(each))]
    placed = RowPlacer(stream).place(runs)
    _join_wrapped(stream, placed)
    rows += placed + binder.bind_lines(keyed, is_open)
    unify_names(rows)
    for layout in (layout for layout in layouts if layout.table.numbered):
        lines, entries = _until_other_rows(allowed[layout.name], rows), Entries()
        before = len(rows)
        for table in (table for table in tables if _may_bind(stream, table, layout)):
            rows += binder.bind_entries(table, layout, lines, entries)
        rows += place_numbered(stream, layout, lines & is_open, entries)
        name_groups(stream, layout, rows[before:], lines)
    rows += place_by_columns(stream, by_order, in_text)
    mend_arguments([row for row in rows if not row.on_grid])
    round_arguments(rows)
    return Binding(rows, captions, binder.notes)


def _may_bind(stream: Stream, table: NumericTable, layout: Layout) -> bool:
    return bool(stream.has_position[table.lines[0]]) or layout.spec.binds_in_texts(layout.table)


def _take_titles(
    spec: Spec, stream: Stream, sections: SectionNames
) -> tuple[dict[str, list[Hit]], dict[str, np.ndarray]]:
    """Take the lines of captions and titles. Returns the captions to check, and where each table may stand."""
    titles = Titles(stream)
    captions = titles.find(
        caption.text
        for table in spec.tables.values()
        for caption in table.captions
        if not set(caption.names) & set(table.open_sections)
    )
    sections.take_captions(captions)
    under = titles.find((text for table in spec.tables.values() for text in table.under), TITLE_LIKENESS)
    hits = [
        hit for of_text in (*captions.values(), *under.values(), *titles.find(spec.ignore).values()) for hit in of_text
    ]
    for line in (*(hit.line for hit in hits), *(line for said in sections.by_line.values() for line in said)):
        stream.taken[stream.on_line(line)] = True
    return captions, _regions(spec, under, len(stream.lines))


def _take_ignored_rows(spec: Spec, stream: Stream, tables: list[NumericTable]) -> None:
    """Those whose label is a line to `ignore`."""
    for table in tables if spec.ignore else ():
        for at, row in enumerate(table.rows):
            if any(are_alike(row.label, text) for text in spec.ignore):
                for first, last in zip(table.tokens[at].tolist(), table.lasts[at].tolist(), strict=True):
                    stream.taken[first : last + 1] |= first >= 0


def _regions(spec: Spec, under: dict[str, list[Hit]], count: int) -> dict[str, np.ndarray]:
    """The lines on which each table may stand: anywhere, or from one of its titles to another table's."""
    starts = np.array([-1, *sorted(hit.line for hits in under.values() for hit in hits)])
    governing = starts[np.searchsorted(starts, np.arange(count), side="right") - 1]
    return {
        name: np.isin(governing, [hit.line for text in table.under for hit in under[text]])
        if table.under
        else np.ones(count, dtype=bool)
        for name, table in spec.tables.items()
    }


def _until_other_rows(allowed: np.ndarray, rows: list[Row]) -> np.ndarray:
    """Cut each stretch of allowed lines short at the first row of another table."""
    held = np.zeros(len(allowed), dtype=bool)
    held[[row.line for row in rows]] = True
    passed = np.cumsum(held)
    return allowed & (passed == np.maximum.accumulate(np.where(allowed, 0, passed)))


def _join_wrapped(stream: Stream, rows: list[Row]) -> None:
    """Give a row that lacks its argument the lone number above it, if no other row lies between."""
    held = {row.line for row in rows}
    for row in rows:
        if row.layout.key != 0 or 0 in row.cells or row.line - 1 in held:
            continue
        for line in range(row.line - 1, max(row.line - _WRAPPED, -1), -1):
            tokens = list(stream.on_line(line))
            if line in held:
                break
            if len(tokens) == 1 and not stream.taken[tokens[0]]:
                matches = align(stream, tokens, row.layout.expect_row(row.section, row.argument)[:1], (True, True))
                if matches and matches[0].score >= AGREES:
                    stream.give(row, 0, matches[0].piece)
                    break
