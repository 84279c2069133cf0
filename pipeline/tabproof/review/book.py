"""One book under review: its decisions, their history, and its tables as they are now."""

import threading
import uuid
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field

from tabproof.chain import RECORD
from tabproof.decisions import Decision, Decisions
from tabproof.errors import DecisionError, TabproofError
from tabproof.report import large_parts
from tabproof.review.decision_store import Change, DecisionStore
from tabproof.review.downloads import Downloads
from tabproof.review.earlier import check_against_published
from tabproof.review.history import History, Step
from tabproof.review.live import Live
from tabproof.review.previews import preview_of
from tabproof.review.recheck import LastRun
from tabproof.review.repeats import repeats_of
from tabproof.store import Store

_STEPS_SHOWN = 30


class Request(BaseModel):
    """What one click or key asks for: new `decisions`, the removal of some, or the undoing of a step."""

    id: str = Field(min_length=1, max_length=100)  # a request that is sent twice is carried out once
    revision: int  # that the person saw
    name: str = Field(default="", max_length=2000)
    page: str = Field(default="", max_length=2000)
    decisions: list[Decision] = []
    remove: list[Decision] = []
    undo: str | None = None


class Review:
    def __init__(self, reports: Path, published: Path, kept: Store, decisions: Path) -> None:
        self.reports, self.published, self.kept, self.store = reports, published, kept, DecisionStore(decisions)
        self._history = History(kept.folder / "history.json", self.store)
        self._run, self._lock = "", threading.RLock()
        self._live: Live | None = None
        self._downloads = Downloads()
        self.store.decisions()  # a broken file is reported now, not at the first key

    def live(self) -> Live | None:
        """Return the tables, unless an early release wrote the folder. A new run is taken up once it has a report."""
        if not self.kept.path(RECORD).is_file():
            return None
        if (run := self._run_now()) != self._run:
            self._live, self._run = Live(LastRun.of(self.kept)), run
        return self._live

    def _run_now(self) -> str:
        return str((self.reports / "index.html").stat().st_mtime_ns)

    def _needing_tables(self) -> Live:
        if (live := self.live()) is None:
            raise TabproofError("This folder lacks what the review needs for that. Run the pipeline again.")
        return live

    def version(self) -> dict[str, Any]:
        """Return what tells a page whether it is up to date."""
        with self._lock:
            return {"revision": self._history.read().revision, "run": self._run and self._run_now()}

    def state(self) -> dict[str, Any]:
        """Return the decisions, their history, and the tables that they make other than the report shows them."""
        with self._lock:
            decisions, live, record = self.store.read(), self.live(), self._history.read()
            state = {
                "decisions": [each.model_dump(exclude_none=True) for each in decisions],
                "run": self._run,
                "revision": record.revision,
                "history": [step.model_dump(exclude={"changes"}) for step in record.steps[-_STEPS_SHOWN:]],
            }
            try:
                now = live and live.now(decisions)
            except DecisionError as error:
                return state | {"unfit": str(error)}
            return state | ({"order": now.order, "changed": [each.entry for each in now.changed]} if now else {})

    def carry_out(self, request: Request) -> None:
        with self._lock:
            if request.id in self._history.read().ids:
                return
            self._history.check_revision(request.revision)
            if request.undo:
                step = self._step(request.undo)
                return self._history.undo(request.id, step, request.revision, self._check([]))
            changes = [*self._replacing(request.decisions), *(Change(before=each) for each in request.remove)]
            if changes := [change for change in changes if change.before != change.after]:
                step = Step(id=request.id, name=request.name, page=request.page, changes=changes)
                self._history.add(step, request.revision, self._check(changes))

    def change(self, changes: list[Change]) -> None:
        """Make changes that each name the decision that they replace, as the pages of earlier releases do."""
        with self._lock:
            for change in changes:
                change.after = change.after and self._completed(change.after)
            name = ", ".join(str(change.after or change.before) for change in changes[:3])
            self._history.add(Step(id=uuid.uuid4().hex, name=name, changes=changes), None, self._check(changes))

    def _step(self, step_id: str) -> Step:
        step = next((each for each in self._history.read().steps if each.id == step_id), None)
        if step is None:
            raise DecisionError("that change is no longer in the history.")
        return step

    def _completed(self, decision: Decision) -> Decision:
        return live.completed(decision, self.store.read()) if (live := self.live()) else decision

    def _replacing(self, decisions: list[Decision]) -> list[Change]:
        """Return the changes that put decisions in place of their cells' earlier ones. A note is kept as the reason."""
        earlier = {each.cell: each for each in reversed(self.store.decisions()) if each.is_on_a_cell}
        changes = []
        for decision in map(self._completed, decisions):
            before = earlier.get(decision.cell) if decision.is_on_a_cell else None
            if before and decision.action == "note":
                decision = before.model_copy(update={"reason": decision.reason})
            elif before and before.action == "note":
                decision = decision.model_copy(update={"reason": before.reason})
            changes.append(Change(before=before, after=decision))
        return changes

    def _check(self, changes: list[Change]) -> Callable[[Decisions], object]:
        """Return a function that refuses now what would stop the next run."""
        added = [change.after for change in changes if change.after]
        if live := self.live():
            return partial(_check_tables, live, added)
        return lambda _: check_against_published(self.published, added)

    def preview(self, edit: Decision) -> dict[str, Any]:
        """Return what an edit would make of its table. It is not saved."""
        if not edit.is_a_mend:
            raise DecisionError("only an edit of a table has a preview.")
        with self._lock:
            return preview_of(self._needing_tables().tables(self.store.read()), self._completed(edit))

    def repeats(self, step_id: str) -> list[dict[str, Any]]:
        """Return the same edit as that of a step for each other table of its series, with a preview."""
        with self._lock:
            edit, decisions = self._step(step_id).changes[0].after, self.store.read()
            if not edit or not edit.is_a_mend or list(decisions)[-1] != edit:
                return []
            last, live = max(decisions.entries), self._needing_tables()
            before = live.tables(Decisions({at: each for at, each in decisions.entries.items() if at != last}))
            return repeats_of(edit, before)

    def part(self, name: str) -> str | None:
        """Return the view of a table that was checked again."""
        with self._lock:
            view = self._live and self._live.view(name)
        return large_parts.as_script(name, view) if view else None

    def series(self) -> list[dict[str, Any]]:
        with self._lock:
            return self._downloads.series(self._needing_tables(), self.store.read())

    def download(self, name: str) -> bytes | None:
        """Return a published file with the decisions of the moment applied, if the book has it."""
        with self._lock:
            return self._downloads.file(name, self._needing_tables(), self.store.read())


def _check_tables(live: Live, added: list[Decision], decisions: Decisions) -> None:
    try:
        live.now(decisions)
    except DecisionError as error:
        if decisions.entries.get(error.position) in added:
            raise DecisionError(str(error.__cause__)) from error
        raise DecisionError(f"another decision would no longer fit, so undo that first. {error}") from error
