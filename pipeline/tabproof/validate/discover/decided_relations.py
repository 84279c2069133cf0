"""What a person has said of a table's arithmetic: which rows are totals, and which relations are the book's."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tabproof.arrays import Position, places_of
from tabproof.decisions import Decision, Decisions
from tabproof.decisions.anchors import Shelf
from tabproof.decisions.file import ON_RELATIONS
from tabproof.errors import DecisionError
from tabproof.structure.stored import Stored
from tabproof.structure.table import Mark
from tabproof.validate.discover.candidate import Candidate
from tabproof.validate.discover.guess import Guess
from tabproof.validate.discover.search import Discovered
from tabproof.validate.relate.links import Link

_NEAR = 0.02  # as a share of a total: its parts make it, though perhaps with a slip
_TIE = 1e-6  # of the last place
# The keys of a column that state each kind of relation.
_OF_COLUMNS = {
    "formula": ("formula", "rounding", "confirmed"),
    "difference": ("difference_of", "order", "confirmed"),
    "curve": ("smooth", "near"),
}


class _Ruling(NamedTuple):
    position: int
    decision: Decision
    table: int
    cell: Position
    part: Position | None  # which tells apart two relations with one result


def with_rulings(tables: list[Discovered], stored: Stored, decisions: Decisions) -> list[Discovered]:
    """A ruling on a table that a spec describes has no effect: the spec says what holds there."""
    tables = [each._replace(guess=_with_marks(each.guess, each.candidate)) for each in tables]
    for position, decision, number, cell, part in _rulings(tables, stored, decisions):
        table = tables[number]
        if decision.relation == "copy" and decision.action == "reject":
            tables = [each._replace(repeats=[at for at in each.repeats if at != number]) for each in tables]
            tables[number] = table._replace(repeats=[])
            continue
        with decisions.applying(position):
            tables[number] = table._replace(guess=_ruled(table.guess, table.candidate, decision, cell, part))
    return tables


def _rulings(tables: list[Discovered], stored: Stored, decisions: Decisions) -> Iterator[_Ruling]:
    on_relations = decisions.only(lambda each: each.action in ON_RELATIONS)
    if not on_relations:
        return
    shelf = Shelf(stored)
    for position, decision in on_relations.entries.items():
        assert decision.at
        with decisions.applying(position):
            cell_id, part_id = (shelf.find(anchor).cell_id if anchor else None for anchor in (decision.at, decision.to))
        for number, table in enumerate(tables):
            for cell in places_of(table.candidate.table.cell_ids == cell_id):
                part = next(iter(places_of(table.candidate.table.cell_ids == part_id)), None) if decision.to else None
                yield _Ruling(position, decision, number, cell, part)


def _ruled(guess: Guess, candidate: Candidate, decision: Decision, cell: Position, part: Position | None) -> Guess:
    """A relation that is no longer found needs no rejecting."""
    name = next(name for name, slots in candidate.where.items() if cell[1] in slots)
    keys, own_keys = guess.columns[name], _OF_COLUMNS.get(decision.relation or "", ())
    meant = [link for link in guess.links if _is_meant(link, decision, cell)]
    meant = [link for link in meant if not part or part[0 if link.is_down else 1] in (*link.parts, *link.over)]
    if decision.action == "reject":
        kept = {key: value for key, value in keys.items() if key not in own_keys}
        kept |= {"optional": True} if "difference_of" in keys.keys() - kept.keys() else {}
        links = [link for link in guess.links if link not in meant]
        return replace(guess, columns=guess.columns | {name: kept}, links=links)
    if "confirmed" in own_keys and own_keys[0] in keys:
        return replace(guess, columns=guess.columns | {name: keys | {"confirmed": True}})
    if not meant:
        raise DecisionError(f"no such {decision.relation} is found there any more. Remove the decision.")
    return replace(guess, links=[link._replace(is_confirmed=True) if link in meant else link for link in guess.links])


def _is_meant(link: Link, decision: Decision, cell: Position) -> bool:
    """By the result of one of its cases, or by a part of a whole."""
    line, crossing = cell if link.is_down else cell[::-1]
    kind = "sum" if link.kind == "running" else link.kind
    has_direction = decision.direction in (None, "down" if link.is_down else "across")
    has_cell = crossing in link.crossings and line in (link.parts if link.result is None else [link.result])
    return kind == decision.relation and has_direction and has_cell


def _with_marks(guess: Guess, candidate: Candidate) -> Guess:
    marks = [row.mark for row in candidate.table.rows]

    def totals(link: Link) -> bool:
        return link.is_down and link.kind in ("sum", "mean") and link.result is not None

    links = [link for link in guess.links if not (totals(link) and marks[link.result or 0] == Mark.DATA)]
    results = {link.result or 0 for link in links if totals(link)}
    marked = [row for row, mark in enumerate(marks) if mark == Mark.TOTAL]
    names = [name for name, keys in guess.columns.items() if name not in candidate.arguments and "formula" not in keys]
    for row in (row for row in marked if row not in results):
        links += _total_in(row, results | set(marked), candidate.slots_of(names), candidate)
    return replace(guess, links=links)


def _total_in(row: int, totals: set[int], is_measured: np.ndarray, candidate: Candidate) -> list[Link]:
    """Of the rows that make it in most columns: its group's, all above it, the totals above it, or those below."""
    above = [at for at in range(row) if at not in totals]
    start = max((at for at in totals if at < row), default=-1) + 1
    end = min((at for at in totals if at > row), default=len(candidate.table.values))
    options = [range(start, row), above, sorted(at for at in totals if at < row), range(row + 1, end)]
    printed, unit = candidate.table.values[row], 10.0 ** -candidate.table.shown[row]
    is_there = is_measured & ~np.isnan(printed)
    misses = {
        tuple(rows): np.abs(np.nansum(candidate.table.values[list(rows)], axis=0) - printed) for rows in options if rows
    }
    if not misses or not is_there.any():
        return []
    near = {rows: is_there & (miss <= _NEAR * np.abs(printed)) for rows, miss in misses.items()}
    parts = max(near, key=lambda rows: near[rows].sum())
    crossings = np.flatnonzero(near[parts] if near[parts].any() else is_there)
    is_exact = (unit[crossings] >= 1).all() or np.mean((misses[parts] <= _TIE * unit)[crossings]) > 0.5
    return [Link("sum", row, parts, crossings=tuple(crossings.tolist()), is_exact=bool(is_exact), is_down=True)]
