"""Give each number its cell: by the grid where a page has positions, and by order and neighbours in plain text."""

from dataclasses import dataclass

import numpy as np

from tabproof.spec import Spec
from tabproof.validate.layout import Layout, layouts_of
from tabproof.validate.place.align import AGREES, align
from tabproof.validate.place.arguments import mend_arguments, round_arguments
from tabproof.validate.place.by_columns import place_by_columns
from tabproof.validate.place.by_grid import GridPlacer, Note
from tabproof.validate.place.by_rows import RowPlacer
from tabproof.validate.place.heads import with_heads_read
from tabproof.validate.place.numbered import Entries, place_numbered
from tabproof.validate.place.sections import ReadSections, read_sections
from tabproof.validate.place.seeds import find_runs
from tabproof.validate.place.titles import TITLE_LIKENESS, Hit, Titles
from tabproof.validate.stream import Row, Stream

_WRAPPED = 16  # lines over which a label set sideways may part a row from its argument


@dataclass
class Placement:
    rows: list[Row]
    captions: dict[str, list[Hit]]  # by the caption's text
    notes: list[Note]


@np.errstate(invalid="ignore")  # an argument may be infinite
def place_cells(spec: Spec, stream: Stream) -> Placement:
    read = read_sections(spec, stream)
    titles, layouts = Titles(stream), layouts_of(with_heads_read(read.spec, stream))
    checked = [
        each
        for table in spec.tables.values()
        for each in table.captions
        if not set(each.names) & set(table.open_sections)
    ]
    captions = titles.find(caption.text for caption in checked)
    for line in (line for said in read.by_line.values() for line in said):
        stream.taken[stream.on_line(line)] = True
    under = titles.find((text for table in spec.tables.values() for text in table.under), TITLE_LIKENESS)
    for hits in (*captions.values(), *under.values(), *titles.find(spec.ignore).values()):
        for hit in hits:
            stream.taken[stream.on_line(hit.line)] = True
    stream.rank_lines()
    allowed = _regions(spec, under, len(stream.lines))

    keyed = [layout for layout in layouts if not layout.table.numbered]
    named = {
        layout: _named_sections(stream, layout, captions) + _read_sections(stream, layout, read) for layout in keyed
    }
    in_text = {name: lines & ~stream.has_position for name, lines in allowed.items()}
    by_order = [layout for layout in keyed if not layout.table.needs_a_grid and not layout.is_composed]
    runs = [run for layout in by_order for run in find_runs(stream, layout, in_text[layout.name], named[layout])]
    rows = RowPlacer(stream).place(runs)
    _join_wrapped(stream, rows)
    grids = GridPlacer(stream)
    rows += grids.place(keyed, allowed, named)
    for layout in (layout for layout in layouts if layout.table.numbered):
        lines, entries = _until_other_rows(allowed[layout.name], rows), Entries()
        rows += place_numbered(stream, layout, lines & ~stream.has_position, entries)
        rows += grids.place_numbered(layout, lines, entries)
    rows += place_by_columns(stream, by_order, in_text)
    mend_arguments([row for row in rows if not row.on_grid])
    round_arguments(rows)
    return Placement(sorted(rows, key=lambda row: row.line), captions, grids.notes)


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


def _named_sections(stream: Stream, layout: Layout, captions: dict[str, list[Hit]]) -> list[tuple[str, np.ndarray]]:
    """For each section variable in a caption, the value that the nearest such caption above gives every line."""
    named = []
    for caption in (caption for caption in layout.table.captions if not caption.below and caption.text in captions):
        for name in (name for name in caption.names if name in layout.table.sections):
            hits = [hit for hit in captions[caption.text] if name in hit.numbers]
            values = np.array([np.nan, *(stream.parser.parse(hit.numbers[name]).value for hit in hits)])
            named.append((name, values[np.searchsorted([hit.line for hit in hits], np.arange(len(stream.lines)))]))
    return named


def _read_sections(stream: Stream, layout: Layout, read: ReadSections) -> list[tuple[str, np.ndarray]]:
    """The same for sections that only captions tell. Such a caption reaches no further than its page.

    A page whose caption cannot be read must not pass for more of the one before.
    """
    named = []
    for name in layout.table.open_sections:
        says = np.full(len(stream.lines), np.nan, dtype=object)
        for line, said in read.by_line[layout.name].items():
            if name in said:
                says[line : np.searchsorted(stream.page, stream.page[line], side="right")] = said[name]
        named.append((name, says))
    return named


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
