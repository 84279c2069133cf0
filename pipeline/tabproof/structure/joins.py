"""Join the parts of each table: its blocks, the facing page, and the pages on which it runs down."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tabproof.extract.page import PageKey
from tabproof.geometry.scale import BESIDE, INDENT, MARGIN
from tabproof.geometry.texts import OPEN_END
from tabproof.structure.blocks import unfolded
from tabproof.structure.facing import has_labels, may_face, paired_rows, side_by_side
from tabproof.structure.labels import with_labels
from tabproof.structure.likeness import are_neighbours, have_one_title, have_same_heads, runs_on, says_it_goes_on
from tabproof.structure.table import Mark, Role, Row, Table, run_together

MAY_BE_A_RIGHT_HALF = "it has no labels, but its rows are not those of the page before"
_OPENING_ROWS = 3


class _Next(NamedTuple):
    table: Table
    follows_a_page: bool  # it is the first of its page, and the page before has a table


def whole_tables(pages: Iterable[tuple[PageKey, Sequence[Table]]]) -> Iterator[Table]:
    """From the tables of each page in turn, with their labels. A page that is left out parts its neighbours."""
    # A wide table may have its right half beside each page, or only after the whole of its left half.
    for table, _ in _with_facing_joined(_with_lower_joined(_with_facing_joined(_in_turn(pages)))):
        yield with_labels(table)


def _with_lower_joined(tables: Iterator[_Next]) -> Iterator[_Next]:
    parts, opens_a_page = list[Table](), False
    for table, follows_a_page in tables:
        places, doubt = _places_under(parts, table) if parts and follows_a_page else (None, "")
        if places is not None:
            parts.append(_in_columns_of(parts[-1], table, places))
            continue
        if parts:
            yield _Next(_one_under_another(parts), opens_a_page)
        parts, opens_a_page = [replace(table, doubt=table.doubt or doubt)], follows_a_page
    if parts:
        yield _Next(_one_under_another(parts), opens_a_page)


def _in_turn(pages: Iterable[tuple[PageKey, Sequence[Table]]]) -> Iterator[_Next]:
    before = None
    for (source, page), tables in pages:
        is_next = before is not None and (page == before[1] + 1 if source == before[0] else page == before[1] == 1)
        for at, table in enumerate(tables):
            yield _Next(unfolded(table), is_next and not at)
        before = (source, page) if tables else None


def _with_facing_joined(tables: Iterator[_Next]) -> Iterator[_Next]:
    held = None
    for table, follows_a_page in tables:
        if held and follows_a_page and may_face(held.table, table):
            if pairs := paired_rows(held.table, table):
                held = held._replace(table=side_by_side(held.table, table, pairs))
                continue
            if has_labels(held.table) and not has_labels(table):
                table = replace(table, doubt=MAY_BE_A_RIGHT_HALF)
        if held:
            yield held
        held = _Next(table, follows_a_page)
    if held:
        yield held


def _places_under(parts: list[Table], table: Table) -> tuple[list[int] | None, str]:
    """If a table goes on with some parts: which of their columns each of its own is. If it only may: why not."""
    first, last = parts[0], parts[-1]
    has_its_title = have_one_title(first, table)
    if has_its_title is False or not (has_its_title or runs_on(last, table)):
        return None, ""
    if table.heads and not have_same_heads(first, table):
        is_in_doubt = has_its_title and are_neighbours(last, table)
        return None, "its title is that of the table before, but its headers are not" if is_in_doubt else ""
    places = _places(last, table)
    if places is None:
        is_in_doubt = bool(table.heads) or len(table.columns) <= len(last.columns)
        return None, "its columns do not stand as those of the page before do" if is_in_doubt else ""
    if not says_it_goes_on(table) and any(_opening(table)) and _opening(table) == _opening(first):
        is_in_doubt = has_its_title or not first.title  # or it is the next month's, say, with its title unread
        return None, "its rows begin again as on the page before" if is_in_doubt else ""
    return places, ""


def _places(before: Table, table: Table) -> list[int] | None:
    """A column that is blank on this page leaves a gap."""
    ours, theirs = ([each.role is Role.VALUE for each in one.columns] for one in (before, table))
    if len(ours) == len(theirs) and (table.heads or ours[1:] == theirs[1:]):
        return list(range(len(ours)))
    if len(ours) < len(theirs):
        return None
    rights = np.array([each.right for each in before.columns])
    for shift in (0, before.columns[0].left - table.columns[0].left):
        misses = np.abs(np.array([each.right + shift for each in table.columns])[:, None] - rights)
        places = [0, *misses.argmin(axis=1)[1:].tolist()]
        if (misses.min(axis=1)[1:] < BESIDE).all() and (np.diff(places) > 0).all():
            return places
    return None


def _opening(table: Table) -> list[str]:
    return [" ".join(map(row.text, table.columns_of(Role.LABEL))) for row in table.rows[:_OPENING_ROWS]]


def _in_columns_of(before: Table, table: Table, places: list[int]) -> Table:
    rows = [replace(row, cells={places[at]: cell for at, cell in row.cells.items()}) for row in table.rows]
    shift = table.columns[-1].right - before.columns[places[-1]].right
    columns = [each._replace(left=each.left + shift, right=each.right + shift) for each in before.columns]
    return replace(table, rows=rows, columns=columns)


def _with_label_finished(last: Row, first: Row, labels: list[int]) -> tuple[Row, Row]:
    """Return the rows around a page break. Words that open a page end the label before them, if that breaks off."""
    if not first.is_group or last.is_group or not labels or not OPEN_END.fullmatch(last.text(labels[0])):
        return last, first
    if not INDENT < first.cells[min(first.cells)].indent - last.cells[labels[0]].indent < MARGIN:
        return last, first  # a further line hangs a little, while the name of a group is flush or centred
    whole = run_together([last.text(labels[0]), *map(first.text, sorted(first.cells))])
    cells = last.cells | {labels[0]: last.cells[labels[0]]._replace(spelled_out=whole)}
    return replace(last, cells=cells), replace(first, is_group=False, mark=Mark.NO_DATA)


def _one_under_another(parts: list[Table]) -> Table:
    rows = list(parts[0].rows)
    for part in parts[1:]:
        rows[-1:] = [*_with_label_finished(rows[-1], part.rows[0], part.columns_of(Role.LABEL)), *part.rows[1:]]
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    printed = [each for part in parts for each in part.parts]
    return replace(parts[0], parts=printed, rows=rows, notes=notes, closes_page=parts[-1].closes_page)
