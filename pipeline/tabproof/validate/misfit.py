"""Why no row was placed: the nearest block, a few of its rows beside what the spec expects, and the likely cause."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from tabproof.clean.conventions import notation_of
from tabproof.spec import Notation, Spec
from tabproof.spec.expectation import Expectation
from tabproof.structure.stored import Stored
from tabproof.validate.bind.cells_in_pieces import composed
from tabproof.validate.bind.text.tabulate import by_alignment, by_count, by_delimiters, pages_of_text
from tabproof.validate.bind.titles import Titles
from tabproof.validate.bind.unlisted_heads import with_heads_read
from tabproof.validate.discover.candidate import columns_of
from tabproof.validate.discover.conventions import Printed
from tabproof.validate.layout import Layout, layouts_of
from tabproof.validate.numeric_table import NumericTable
from tabproof.validate.stored_views import numeric_tables
from tabproof.validate.stream import Stream
from tabproof.wording import as_printed, describe, listed, plain

_HEADLINE = "No block of the sources agrees with the spec."
_IN_ANY_CASE = "Check that the spec is this book's. If its constants are only approximate, try `tabproof calibrate`."
_SHOWN_ROWS, _SHOWN_COLUMNS, _SAMPLE_ROWS = 3, 8, 24
_MOST_LAYOUTS, _MOST_SECTIONS, _FIRST_COLUMNS = 30, 300, 3
_HEAD_LINES = 8
_MOST, _NEAR = 0.7, 0.05  # as shares: of the cells, and of a value
_UNITS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "degrees, and the formula takes radians. Write `radians({})`": np.radians,
    "per cent, and the formula takes a share. Write `{} / 100`": lambda argument: argument / 100,
}


class _Largest(NamedTuple):
    body: NumericTable
    columns: list[Printed]


def _largest(stream: Stream, stored: Stored) -> _Largest | None:
    """Of the stored tables; or if there are none, of the rows that the lines of a text make."""
    tables = [table.body() for table in numeric_tables(stream, stored)]
    for page in pages_of_text(stream) if not tables else ():
        lines = [line for line in page if stream.numeric[stream.on_line(line)].mean() > 0.5]
        with_arguments = [line for line in lines if stream.numeric[stream.bounds[line]]]
        lines = with_arguments if len(with_arguments) > _MOST * len(lines) else lines  # the others are heads
        tables += (
            [by_delimiters(stream, lines) or by_alignment(stream, lines) or by_count(stream, lines)] if lines else []
        )
    tables = [table for table in tables if len(table.lines) > _SHOWN_ROWS]
    if not tables:
        return None
    body = max(tables, key=lambda table: int(stream.numeric[table.tokens[table.tokens >= 0]].sum()))
    columns = columns_of(stream, body)
    is_kept = np.isin(np.arange(len(body.heads)), [at for each in columns for at in range(each.start, each.end)])
    return _Largest(body.part(np.ones(len(body.lines), dtype=bool), is_kept), columns) if len(columns) > 1 else None


@dataclass(frozen=True)
class _Block:
    """Neighbouring columns of a grid, taken for a layout's slots in order."""

    grid: NumericTable
    layout: Layout
    section: int
    start: int

    @cached_property
    def rows(self) -> np.ndarray:
        return np.unique(np.linspace(0, len(self.grid.lines) - 1, _SAMPLE_ROWS).astype(int))

    def of_slots(self, array: np.ndarray, blank: object) -> np.ndarray:
        by_slot = np.full((len(self.rows), len(self.layout.slots)), blank, dtype=array.dtype)
        printed = array[self.rows, self.start : self.start + by_slot.shape[1]]
        by_slot[:, : printed.shape[1]] = printed
        return by_slot

    @cached_property
    def values(self) -> np.ndarray:
        return self.of_slots(self.grid.values, np.nan)

    def expect(self, arguments: np.ndarray | None = None) -> Expectation:
        arguments = self.values[:, self.layout.key] if arguments is None else arguments
        return self.layout.expect(self.section, arguments, self.values).at_face_value()

    def agreeing(self, wanted: Expectation) -> np.ndarray:
        """For each formula, the share of its readings that agree."""
        agrees, is_read = wanted.agrees(self.values, self.of_slots(self.grid.shown, 0)), ~np.isnan(self.values)
        return (agrees.sum(axis=0) / np.maximum(is_read.sum(axis=0), 1))[self.layout.checks]

    def nearness(self) -> float:
        """The digits that a row shares with its formulas, less one for each column that is too many or too few."""
        exact = self.expect().exact[:, self.layout.checks]
        digits = -np.log10(np.abs(self.values[:, self.layout.checks] / exact - 1) + 1e-6)
        other_width = abs(len(self.grid.heads) - self.start - len(self.layout.slots))
        return float(np.nan_to_num(digits).clip(0).mean(axis=0).sum() - other_width - self.start)


@np.errstate(all="ignore")
def explain_misfit(spec: Spec, tokens: pd.DataFrame, stored: Stored) -> str:
    stream = Stream(tokens, spec.notation)
    largest = _largest(stream, stored)
    if largest is None:
        return f"{_HEADLINE} They hold too few rows of numbers to tell why."
    layouts = layouts_of(with_heads_read(spec, stream))[:_MOST_LAYOUTS]
    block = max(_blocks(stream, largest, layouts), key=_Block.nearness, default=None)
    if block is None:
        return f"{_HEADLINE} Likely cause: no line of numeric headers stands above the rows. Give `values` in `heads`."
    causes = (
        *_in_the_titles(stream, block),
        *_in_the_notation(notation_of(tokens, stored), largest, block),
        *_in_the_numbers(stream, largest, block),
    )
    place = stream.locate(int(largest.body.lines[0]))
    where = f"{place['source']}, page {place['page']}" + (f", line {place['line']}" if place["line"] else "")
    section = describe(
        {
            name: values[block.section]
            for name, values in block.layout.sections.items()
            if name in block.layout.table.sections and name not in block.layout.table.open_sections
        }
    )
    size = f"{len(block.grid.lines):,} rows of {len(block.grid.heads)} columns"
    nearest = f"The nearest is at {where}: {size}. As table `{block.layout.name}`{section and ' at ' + section}:"
    return "\n".join([f"{_HEADLINE} {nearest}", *_side_by_side(block), f"Likely cause: {causes[0]}", _IN_ANY_CASE])


def _blocks(stream: Stream, largest: _Largest, layouts: list[Layout]) -> Iterator[_Block]:
    as_it_stands = largest.body.compacted(stream)
    for layout in layouts:
        grid = composed(stream, largest.body, layout) if layout.is_composed else as_it_stands
        for start in range(min(_FIRST_COLUMNS, len(grid.heads) - 1) or 1):
            yield from (_Block(grid, layout, each, start) for each in range(min(layout.section_count, _MOST_SECTIONS)))


def _side_by_side(block: _Block) -> list[str]:
    layout, wanted = block.layout, block.expect()
    texts, places = (
        block.of_slots(block.grid.texts, ""),
        wanted.places(block.values, block.of_slots(block.grid.shown, 0)),
    )
    expected = wanted.printed(places)
    rows = [["", *(slot.name if slot.head is None else describe({slot.name: slot.head}) for slot in layout.slots)]]
    for row in np.unique(np.linspace(0, len(block.rows) - 1, _SHOWN_ROWS).astype(int)).tolist():
        rows.append(["read", *texts[row]])
        if layout.checks:
            of_row = zip(expected[row], places[row], wanted.computed[row], strict=True)
            rows.append(
                ["spec", *(as_printed(value, n) if has and not np.isnan(value) else "" for value, n, has in of_row)]
            )
    columns = list(zip(*rows, strict=True))[: _SHOWN_COLUMNS + 1]
    padded = [[text.rjust(max(map(len, column))) for text in column] for column in columns]
    return ["  " + "  ".join(row).rstrip() for row in zip(*padded, strict=True)]


def _in_the_titles(stream: Stream, block: _Block) -> Iterator[str]:
    table = block.layout.table
    if table.under and not any(Titles(stream).find(table.under).values()):
        yield f"the title `{table.under[0]}` was not found above it. Give `under` the words as they are printed."
    if table.open_sections:
        yield f"no caption on its page gave {listed(table.open_sections)}. Compare `captions` with the printed words."


def _in_the_notation(seeming: Notation, largest: _Largest, block: _Block) -> Iterator[str]:
    declared, columns = block.layout.spec.notation, block.layout.table.columns.values()
    for key, value in seeming.model_dump(exclude_defaults=True).items():
        if getattr(declared, key) != value:
            yield f'its numbers seem to be written in another way. Add `{key}: "{value}"` to the spec\'s `notation`.'
    habits = {"last_figures": "leaves out leading digits", "in_parts": "prints numbers in parts"}
    for at, column in enumerate(largest.columns, 1):
        for key in (key for key in habits if key in column.keys and not any(getattr(each, key) for each in columns)):
            yield f"its column {at} {habits[key]}. Give that column `{key}: {column.keys[key]}`."
    if largest.columns[0].is_sparse and not block.layout.outer:
        yield "its first column is printed only when it changes. If that is an argument too, give both `key: true`."


def _in_the_numbers(stream: Stream, largest: _Largest, block: _Block) -> Iterator[str]:
    layout, key = block.layout, block.layout.table.key
    arguments = block.values[:, layout.key]
    if layout.key >= 0 and not layout.argument.text:
        is_off = np.isnan(layout.index(block.section, arguments))
        if np.isnan(arguments).mean() > _MOST:
            yield f"its rows are named by words. Give `{key}` `text: true`."
        if is_off.mean() > 1 - _MOST:
            yield f"{key} {plain(arguments[is_off][0])} is not among the spec's. Check its `step`, `values` and range."
    if not layout.checks:
        yield (
            f"with no formula, the table is known by its {len(layout.slots)} columns, the run of its arguments and its "
            "sums. Check those, or name its title with `under`."
        )
    wanted = block.expect()
    if (block.agreeing(wanted) >= _MOST).all():
        yield "its cells agree, but are too few or too short to rule out chance. Add more of the book's pages."
    for cause, convert in _UNITS.items():
        if (block.agreeing(block.expect(convert(arguments))) >= _MOST).any():
            yield f"{key} is in {cause.format(key)} in it."
    yield from _in_the_heads(stream, largest, block)
    for at in layout.checks:
        yield from _in_a_formula(layout.slots[at].name, block.values[:, at], wanted.exact[:, at])
    if len(block.grid.heads) % len(layout.slots):
        yield f"it has {len(block.grid.heads)} columns, and the spec {len(layout.slots)}, and nothing comes near."
    yield "nothing comes near the formulas. The columns may stand in another order."


def _in_the_heads(stream: Stream, largest: _Largest, block: _Block) -> Iterator[str]:
    layout = block.layout
    first = int(largest.body.lines[0])
    for line in (
        range(max(first - _HEAD_LINES, 0), first)
        if layout.heads and not layout.table.is_text(layout.table.head or "")
        else ()
    ):
        heads: list[float | str] = [each for each in stream.value[stream.on_line(line)].tolist() if not np.isnan(each)]
        if len(heads) > 1 and heads != layout.heads:
            other = replace(block, layout=Layout(layout.spec, layout.name, heads))
            if other.agreeing(other.expect()).mean() >= _MOST:
                yield f"its headers are {listed([plain(float(each)) for each in heads])}. Give those as the `values`."


def _in_a_formula(name: str, read: np.ndarray, exact: np.ndarray) -> Iterator[str]:
    is_usable = np.isfinite(read) & np.isfinite(exact) & (exact != 0)
    if is_usable.sum() < _SHOWN_ROWS:
        return
    ratios, offsets = (read / exact)[is_usable], (read - exact)[is_usable]
    factor, offset = np.median(ratios), np.median(offsets)
    is_steady_factor = np.mean(np.abs(ratios / factor - 1) < _NEAR / 5) >= _MOST
    if np.mean(np.abs(ratios - 1) < _NEAR) >= _MOST:
        miss = np.median(np.abs(ratios - 1))
        yield f"{name} misses its formula by about {miss:.2g} of its value, so a constant is off."
    if is_steady_factor:
        yield f"{name} is {factor:.4g} times its formula. Check its unit, and the formula's constants."
    if np.mean(np.abs(offsets / offset - 1) < _NEAR / 5) >= _MOST:
        yield f"{name} is its formula plus {offset:.4g}. Check the formula."
