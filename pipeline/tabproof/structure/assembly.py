"""From one grid to a table: find its heads and its lines, and what each column is for."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tabproof.extract.page import IN_FIELDS, Page
from tabproof.geometry.grids import Grid, Plan
from tabproof.geometry.pieces import Pieces
from tabproof.geometry.scale import FEW
from tabproof.structure.blocks import find_blocks, repeat_their_labels
from tabproof.structure.body import lines_of, loose_pieces, marks_beside, with_dashed_columns
from tabproof.structure.doubts import Doubt, with_doubts
from tabproof.structure.head_phrases import phrases_of
from tabproof.structure.head_repairs import repaired
from tabproof.structure.head_zone import Zones
from tabproof.structure.heads import heads_of, heads_of_fields
from tabproof.structure.labels import NUMBERED
from tabproof.structure.lines import BlockLines, Line
from tabproof.structure.roles import are_words, roles_of, with_keys_among_values, with_rest_of_labels
from tabproof.structure.rows import rows_of
from tabproof.structure.signs import with_far_signs
from tabproof.structure.table import Column, Role, Table
from tabproof.structure.wrapping import unwrap


class Assembled(NamedTuple):
    table: Table
    grid: Grid
    used: np.ndarray  # the positions of its pieces
    levels: np.ndarray  # of its rows


class Layout(NamedTuple):
    """Where a table's headers begin and end."""

    head_rows: int  # so many of the grid's rows of numbers are headers
    more_lines: int = 0  # of text above, beyond those that the layout suggests; -1 stops them at the first wide gap


def assemble(
    page: Page, plan: Plan, grid: Grid, layout: Layout, is_unused: np.ndarray, is_reserved: np.ndarray
) -> Assembled | None:
    """Return the table that a grid makes in one layout, if it has values. `is_reserved` marks other grids' pieces."""
    pieces, is_delimited = plan.pieces, page.layout in IN_FIELDS
    is_body = (grid.rows >= layout.head_rows) & is_unused[grid.members]
    start = _first_value(grid, is_body, pieces)
    if start is None:
        return None
    first_row, first_value = start
    is_body &= grid.rows >= first_row
    is_free = is_unused.copy()
    is_free[grid.members[is_body]] = False

    zones = Zones(plan, grid, first_value, grid.levels[first_row], is_free, is_reserved)
    over, opening = zones.parted_fields() if is_delimited else zones.parted(layout.more_lines)
    is_free[over] = False
    loose = np.union1d(opening, loose_pieces(plan, grid, grid.levels[first_row], is_free & ~is_reserved, is_delimited))
    loose = np.union1d(loose, marks_beside(plan, grid, opening, is_free & ~is_reserved))
    phrases = phrases_of(page, plan, over)
    if is_delimited:
        contents, signs, doubts = page.contents, loose[:0], list[Doubt]()
        heads, edges = heads_of_fields(phrases, grid.edges)
    else:
        contents, signs = with_far_signs(page.contents, pieces, grid, is_body, loose, pieces[over])
        loose = np.setdiff1d(loose, signs)
        edges = with_dashed_columns(grid, pieces[loose])
        heads, edges, doubts = heads_of(phrases, edges, first_value, plan.rules, grid.size)

    lines = lines_of(pieces, grid, is_body, loose, edges)
    with_numbers = [line for line in lines if any(pieces.is_figures[each].any() for each in line.cells.values())]
    texts = [[line.text(pieces, at) for line in with_numbers if at in line.cells] for at in range(len(edges))]
    if not is_delimited:
        heads = repaired(heads, texts, _are_set_out(with_numbers, len(edges)))
    starts = find_blocks(texts, list(map(are_words, texts)), heads)
    bounds = list(pairwise([*starts, len(edges)]))
    roles = [role for first, end in bounds for role in roles_of(texts[first:end])]
    roles = with_keys_among_values(with_rest_of_labels(roles, heads), heads, texts, edges / grid.size)
    if repeat_their_labels(texts, starts, heads):
        roles[starts[1] :] = [Role.LINE_NUMBER if role is Role.LABEL else role for role in roles[starts[1] :]]
        starts = [0]
    _move_labels_off_line_numbers(lines, roles, pieces)
    blocks = []
    for first, end in bounds:
        values = [at for at in range(first, end) if roles[at] is Role.VALUE]
        words = [at for at in range(first, end) if roles[at] in (Role.LABEL, Role.REMARK)]
        blocks.append(block := BlockLines(pieces, plan.rules, lines, edges, values, words, grid.size))
        if values and not is_delimited:
            unwrap(block)
    columns = [
        Column(role, left, right) for role, (left, right) in zip(roles, (edges / grid.size).tolist(), strict=True)
    ]
    rows, columns, in_rows, levels = rows_of(blocks, columns, contents, is_delimited)
    if not rows:
        return None
    table = with_doubts(Table([], columns, heads, rows, starts), doubts)
    return Assembled(table, grid, np.concatenate([over, signs, in_rows]), levels)


def _first_value(grid: Grid, is_body: np.ndarray, pieces: Pieces) -> tuple[int, int] | None:
    """The first row and the first column that hold values."""
    order = np.flatnonzero(is_body)[np.argsort(grid.rows[is_body], kind="stable")]
    texts, columns = pieces.texts[grid.members[order]], grid.columns[order]
    roles = roles_of([texts[columns == at].tolist() for at in range(len(grid.edges))])
    if Role.VALUE not in roles:
        return None
    column = roles.index(Role.VALUE)
    rows = grid.rows[is_body & (grid.columns >= column) & pieces.is_figures[grid.members]]
    return (int(rows.min()), column) if len(rows) else None


def _move_labels_off_line_numbers(lines: list[Line], roles: list[Role], pieces: Pieces) -> None:
    """A label that was read in one piece with its line number belongs among the labels."""
    for at in range(len(roles) - 1):
        for line in lines if roles[at : at + 2] == [Role.LINE_NUMBER, Role.LABEL] else ():
            if at + 1 not in line.cells and NUMBERED.match(line.text(pieces, at)):
                line.cells[at + 1] = line.cells.pop(at)


def _are_set_out(lines: list[Line], count: int) -> list[bool]:
    """Whether each column is filled only where the one before it is blank, as one of subtotals is."""
    filled = [{line for line in lines if at in line.cells} for at in range(count)]
    return [False, *(len(rows & before) < FEW * len(rows) for before, rows in pairwise(filled))]
