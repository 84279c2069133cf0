"""The tables of a report as the decisions of the moment make them. Only those that have changed are checked again."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tabproof.arrays import components
from tabproof.decisions import Anchor, Decision, Decisions
from tabproof.decisions.anchors import Held, Shelf, anchor_of
from tabproof.decisions.cells import Readings
from tabproof.mend import mend
from tabproof.publish.result import Proofed
from tabproof.publish.series.families import with_families
from tabproof.report.cell_places import grids_of, keys_of
from tabproof.report.tables import Shown
from tabproof.review.recheck import LastRun, Scope, rechecked, resettled, whole_book

_VERSION_LENGTH = 16


class Now(NamedTuple):
    order: list[str]  # the keys of all tables
    changed: list[Shown]  # those that are no longer as the report shows them


class _Group(NamedTuple):
    """Tables that are checked together, since they repeat each other's figures. Mostly it is one."""

    keys: tuple[str, ...]
    mends: tuple[str, ...]
    decisions: Decisions  # on their cells and relations

    def version(self, decisions: Iterable[Decision]) -> str:
        facts = [*self.keys, *self.mends, *(each.model_dump_json() for each in decisions)]
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:_VERSION_LENGTH]


class Live:
    def __init__(self, run: LastRun) -> None:
        self._run = run
        self._shelves: dict[str, Shelf] = {}
        self._shown: dict[str, list[Shown]] = {}  # by the version of their group
        grids = grids_of(run.book.spec, run.book.cells, run.book.stored)
        self._sections = grids.tables.index[~grids.tables["is_stored"].astype(bool)].tolist()
        self._key_of_cell = grids.key_of_cell
        self._readings = Readings(run.book.spec, run.book.cells, run.book.stored)

    def view(self, name: str) -> dict | None:
        return next(
            (each.view for of_group in self._shown.values() for each in of_group if each.entry["view"] == name), None
        )

    def completed(self, decision: Decision, decisions: Decisions) -> Decision:
        """The page names a cell by its place and its text. What its row reads is added here."""

        def whole(anchor: Anchor) -> Anchor:
            spot = self.tables(decisions).find(anchor)
            return anchor_of(spot.table.rows[spot.row], spot.column)

        anchors = {name: getattr(decision, name) for name in ("at", "to", "under")}
        return decision.model_copy(
            update={name: whole(each) for name, each in anchors.items() if each and not each.row}
        )

    def now(self, decisions: Decisions) -> Now:
        """Raises DecisionError for what would stop the next run."""
        stored = self.tables(decisions).stored
        groups = {group.version(group.decisions): group for group in self._groups(decisions)}
        changed = {version: group for version, group in groups.items() if version not in self._versions_reported}
        fresh = {version: group for version, group in changed.items() if version not in self._shown}
        is_judged = {version: self._judging(group) in self._judgings_reported for version, group in fresh.items()}
        shown = list(resettled(self._run, self._scope([fresh[each] for each in fresh if is_judged[each]], decisions)))
        for group in (group for version, group in fresh.items() if not is_judged[version]):
            scope = self._scope([group], decisions)
            shown += rechecked(
                self._run, scope, stored, decisions, self._drafting(group) not in self._draftings_reported
            )
        for version, group in fresh.items():
            of_group = [each for each in shown if each.entry["key"] in group.keys]
            for number, each in enumerate(of_group):
                each.entry["view"] = f"{version[:-2]}{number:02x}"
            self._shown[version] = of_group
        return Now([*keys_of(stored), *self._sections], [each for version in changed for each in self._shown[version]])

    def whole(self, decisions: Decisions) -> Proofed:
        """Return the whole book as the next run will publish it."""
        return whole_book(self._run, self.tables(decisions).stored, decisions)

    def _scope(self, groups: list[_Group], decisions: Decisions) -> Scope:
        keys = [key for group in groups for key in group.keys]
        entries = {position: each for group in groups for position, each in group.decisions.entries.items()}
        cells = self._key_of_cell.index[self._key_of_cell.isin(keys)]
        return Scope(keys, cells, replace(decisions, entries=dict(sorted(entries.items()))))

    def _judging(self, group: _Group) -> str:
        """What its verdicts rest on. To keep a reading that was published as read tells the checks nothing."""
        bearing = group.decisions.bearing_on_checks(has_cases=not self._with_cases.isdisjoint(group.keys))
        is_news = any(each.action not in ("keep", "note") for each in bearing) or self._has_corrections(group)
        return group.version(bearing if is_news else [])

    def _has_corrections(self, group: _Group) -> bool:
        return not self._with_corrections.isdisjoint(group.keys)

    def _drafting(self, group: _Group) -> str:
        return group.version(group.decisions.only(lambda each: not each.is_on_a_cell))

    @cached_property
    def _with_cases(self) -> set[str]:
        cells = self._run.book.cells
        return set(self._key_of_cell[cells["line_id"].isin(self._run.book.cases["line_id"])])

    @cached_property
    def _with_corrections(self) -> set[str]:
        cells = self._run.book.cells
        return set(self._key_of_cell[cells["status"].isin(["corrected", "misprint"])])

    @cached_property
    def _reported(self) -> list[_Group]:
        return list(self._groups(self._run.decisions))

    @cached_property
    def _versions_reported(self) -> set[str]:
        return {group.version(group.decisions) for group in self._reported}

    @cached_property
    def _judgings_reported(self) -> set[str]:
        return set(map(self._judging, self._reported))

    @cached_property
    def _draftings_reported(self) -> set[str]:
        return set(map(self._drafting, self._reported))

    def tables(self, decisions: Decisions) -> Shelf:
        """Return the tables with the edits among some decisions. The last two results are kept."""
        mends = repr([each.model_dump_json() for each in decisions if each.is_a_mend])
        if mends not in self._shelves:
            shelf = Shelf(with_families(self._run.book.spec, mend(self._run.stored, decisions)))
            self._shelves = dict(list(self._shelves.items())[-1:]) | {mends: shelf}
        return self._shelves[mends]

    def _groups(self, decisions: Decisions) -> Iterator[_Group]:
        shelf = self.tables(decisions)
        keys = keys_of(shelf.stored)
        mends = dict(zip(keys, shelf.stored.tables["mends"], strict=True)) | dict.fromkeys(self._sections, "")
        positions = defaultdict(list)
        for position, decision in decisions.only(lambda each: not each.is_a_mend).entries.items():
            with decisions.applying(position):
                anchor = decision.at or self._place_of(decision)
                positions[anchor if isinstance(anchor, str) else keys[shelf.find(anchor).held.number]].append(position)
        for joined in self._together(list(mends)):
            entries = {at: decisions.entries[at] for at in sorted(at for key in joined for at in positions[key])}
            yield _Group(joined, tuple(mends[key] for key in joined), replace(decisions, entries=entries))

    def _place_of(self, decision: Decision) -> Anchor | str:
        """Of a decision that gives an address: the stored cell that had it, or else the key of its table."""
        row = self._readings.made_on(decision, self._readings.of(decision))[0]
        cell_id, cells = self._run.book.cells["cell_id"].iloc[row], self._run.book.stored.table_cells
        held = cells[cells["cell_id"].isin([cell_id]) & (cells["role"] != "head")]
        if held.empty:
            return str(self._key_of_cell.iloc[row])
        number, at, column = held[["table", "row", "col"]].iloc[0]
        return anchor_of(self._tables_reported[number].table.rows[at], column)

    @cached_property
    def _tables_reported(self) -> dict[int, Held]:
        return {held.number: held for held in Shelf(self._run.book.stored).tables}

    def _together(self, keys: list[str]) -> list[tuple[str, ...]]:
        numbers = {key: at for at, key in enumerate(keys)}
        pairs = [(numbers[one], numbers[other]) for one, other in self._repeats if one in numbers and other in numbers]
        groups = defaultdict(list)
        for key, group in zip(keys, components(len(keys), np.reshape(pairs, (-1, 2)).astype(int)), strict=True):
            groups[group].append(key)
        return list(map(tuple, groups.values()))

    @cached_property
    def _repeats(self) -> list[tuple[str, str]]:
        keys = self._key_of_cell.groupby(self._run.book.cells["table"]).unique()
        pairs = [(name, other) for name, table in self._run.book.spec.tables.items() for other in table.repeats]
        return [(one, two) for name, other in pairs for one in keys.get(name, ()) for two in keys.get(other, ())]
