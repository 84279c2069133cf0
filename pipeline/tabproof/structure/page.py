"""The tables of one page as it prints them, and the text around them."""

from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np

from tabproof.extract.page import IN_FIELDS, OF_TEXTS, Page, PageKey, Text
from tabproof.geometry.grids import Plan, plan_fields, plan_page
from tabproof.geometry.pieces import in_lines
from tabproof.geometry.texts import CAPTION, DOTS
from tabproof.structure.assembly import Assembled
from tabproof.structure.cell_ids import with_ids
from tabproof.structure.compounds import with_compounds_joined, with_pairs_split
from tabproof.structure.context import headings_of, introduction_of
from tabproof.structure.doubts import with_doubts
from tabproof.structure.layouts import best_table
from tabproof.structure.non_tables import is_table
from tabproof.structure.signs import sum_rules
from tabproof.structure.specks import without_columns_of_specks
from tabproof.structure.stray_text import stray_text
from tabproof.structure.table import Part, Table, run_together
from tabproof.structure.titles import notes_of, take_line_of_units, title_of, units_in

_FEWEST_SURE_ROWS = 3  # a grid with fewer, and no labels, may be the heads of another
_MOST_LINES_ASIDE = 2  # between a table and its page's edge, such as a running head
TEXT, TITLE, NOTE = "text", "title", "note"


class OtherLine(NamedTuple):
    """Text that is in no table's grid."""

    contents: list[Text]
    kind: str


@dataclass
class PrintedPage:
    parts: list[Table | OtherLine] = field(default_factory=list)  # from the top
    layout: str = ""
    cell_count: int = 0  # with the headers
    last_heading: str = ""  # which holds for the tables of later pages

    @property
    def tables(self) -> list[Table]:
        return [part for part in self.parts if isinstance(part, Table)]


def printed_page(key: PageKey, page: Page) -> PrintedPage:
    is_delimited = page.layout in IN_FIELDS
    page, parts = (page, {}) if page.layout in OF_TEXTS else with_compounds_joined(page)
    plan = plan_fields(page.pieces) if is_delimited else plan_page(page.pieces, page.rules)
    if (cleared := without_columns_of_specks(page, plan)) is not page:
        page, plan = cleared, plan_page(cleared.pieces, cleared.rules)
    pieces = plan.pieces
    is_unused = pieces.texts != ""
    if not is_delimited:
        is_unused[sum_rules(pieces)] = False
    kinds = np.full(len(pieces), TEXT, dtype=object)
    tables = []
    for each in sorted(
        _assembled(page, plan, is_unused), key=lambda each: (pieces.y[each.used].min(), each.grid.edges[0, 0])
    ):
        title = title_of(plan, each.grid, pieces.top[each.used].min(), is_unused & (kinds == TEXT), is_delimited)
        lines = [" ".join(pieces.texts[line]) for line in title]
        each.table.title, each.table.units = run_together(lines), units_in(lines)
        if not is_delimited and not is_table(each.table):
            is_unused[each.used] = True
            continue
        take_line_of_units(each.table)
        if page.layout not in OF_TEXTS and not CAPTION.match(each.table.title):
            top = pieces.top[np.concatenate([each.used, *title])].min()
            each.table.introduction = introduction_of(plan, each.grid, top, is_unused & (kinds == TEXT))
        for line in title:
            kinds[line] = TITLE
        for note in notes_of(plan, each.grid, pieces.y[each.used].max(), is_unused & (kinds == TEXT)):
            each.table.notes.append(run_together(" ".join(pieces.texts[line]) for line in note))
            kinds[np.concatenate(note)] = NOTE
        tables.append(each)

    is_prose = (is_unused | (pieces.texts == "")) & pieces.is_words & (kinds == TEXT)
    prose = np.array([pieces.y[line[0]] for line in in_lines(pieces, np.flatnonzero(is_prose))])
    placed: list[tuple[float, Table | OtherLine]] = []
    ids, headings = count(1), [] if page.layout in OF_TEXTS else headings_of(plan, is_unused & (kinds == TEXT))
    is_left_over = is_unused & pieces.is_words & (kinds != NOTE) & (plan.paragraph_lines == 0)
    for number, each in enumerate(tables, 1):
        top, bottom = pieces.y[each.used].min(), pieces.y[each.used].max()
        table = each.table
        if page.layout not in OF_TEXTS:
            table = with_pairs_split(with_doubts(table, stray_text(plan, each, is_left_over)), parts)
        table.section = next((text for level, text in reversed(headings) if level < top), "")
        table.opens_page = number == 1 and bool((prose < top).sum() <= _MOST_LINES_ASIDE)
        table.closes_page = number == len(tables) and bool((prose > bottom).sum() <= _MOST_LINES_ASIDE)
        placed.append((top, with_ids(table, Part(*key, number), ids)))
    for line in in_lines(pieces, np.flatnonzero(is_unused & ~pieces.match(DOTS))):
        kind = next((each for each in kinds[line] if each != TEXT), TEXT)
        placed.append((pieces.y[line[0]], OtherLine([page.contents[at] for at in line], kind)))
    in_order = [part for _, part in sorted(placed, key=lambda each: each[0])]
    return PrintedPage(in_order, page.layout, next(ids) - 1, headings[-1][1] if headings else "")


def _assembled(page: Page, plan: Plan, is_unused: np.ndarray) -> list[Assembled]:
    """The largest first, since a small grid may prove to be its heads. What they use is struck from `is_unused`."""
    is_reserved, is_in_a_table = np.zeros((2, len(is_unused)), dtype=bool)
    for grid in plan.grids:
        fewest = 2 if grid.is_words[0] else _FEWEST_SURE_ROWS
        is_reserved[grid.members] = len(grid.levels) >= fewest and len(grid.edges) > 1
    tables = []
    for grid in plan.grids:
        is_reserved[grid.members] = False
        is_whole = not is_in_a_table[grid.members[plan.pieces.is_figures[grid.members]]].any()
        if is_whole and (table := best_table(page, plan, grid, is_unused, is_reserved)):
            is_unused[table.used], is_in_a_table[table.used] = False, True
            tables.append(table)
    return tables
