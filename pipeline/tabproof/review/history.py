"""The changes that were made in a review, in their order. It outlasts the page and the server.

The decisions file stays the only truth. The history adds a revision number, names and ids.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path

from pydantic import BaseModel, ValidationError

from tabproof.decisions import Decisions
from tabproof.errors import DecisionError
from tabproof.files import write_atomically
from tabproof.review.decision_store import Change, DecisionStore

_MOST_STEPS, _MOST_IDS = 100, 1000


class StaleError(DecisionError):
    """A change was made on an earlier revision than the present one."""

    code = "stale"


class Step(BaseModel):
    """All that one click or key has changed."""

    id: str
    name: str
    page: str = ""  # on which it was made
    changes: list[Change]


class Record(BaseModel):
    revision: int = 0
    digest: str = ""  # of the decisions file at this revision
    steps: list[Step] = []  # that can be undone
    ids: list[str] = []  # of the requests that were carried out, undoings too
    earlier: "Record | None" = None  # only while the decisions file is being written


class History:
    def __init__(self, path: Path, store: DecisionStore) -> None:
        self._path, self._store = path, store

    def read(self) -> Record:
        """Return the history of the decisions file as it is now. An edit by hand counts as a revision."""
        record, decisions = self._stored(), self._store.read()
        if record.earlier:  # the server was stopped between its two writes
            has_landed = record.digest == _digest(decisions)
            record = record.model_copy(update={"earlier": None}) if has_landed else record.earlier
        if record.digest != _digest(decisions):
            steps = _still_in_force(record.steps, decisions)
            self._write(
                record := Record(revision=record.revision + 1, digest=_digest(decisions), steps=steps, ids=record.ids)
            )
        return record

    def add(self, step: Step, revision: int | None, check: Callable[[Decisions], object]) -> None:
        """Make the changes of a step, if they pass a `check`. With a `revision`, that must be the present one."""
        self._carry_out(step.id, revision, step.changes, lambda steps: [*steps, step][-_MOST_STEPS:], check)

    def undo(self, request_id: str, step: Step, revision: int, check: Callable[[Decisions], object]) -> None:
        changes = [Change(before=change.after, after=change.before) for change in reversed(step.changes)]
        self._carry_out(request_id, revision, changes, lambda steps: [each for each in steps if each != step], check)

    def check_revision(self, revision: int | None) -> Record:
        record = self.read()
        if revision not in (None, record.revision):
            raise StaleError("The book was changed in another tab or in its decisions file. This page shows that now.")
        return record

    def _carry_out(
        self,
        request_id: str,
        revision: int | None,
        changes: list[Change],
        steps_after: Callable[[list[Step]], list[Step]],
        check: Callable[[Decisions], object],
    ) -> None:
        def before_writing(after: Decisions) -> None:
            earlier = self.check_revision(revision)  # again, now that no other server can write
            check(after)
            steps, ids = steps_after(earlier.steps), [*earlier.ids, request_id][-_MOST_IDS:]
            self._write(
                Record(revision=earlier.revision + 1, digest=_digest(after), steps=steps, ids=ids, earlier=earlier)
            )

        self._store.change(changes, before_writing)
        self._write(self.read())

    def _stored(self) -> Record:
        try:
            return Record.model_validate_json(self._path.read_bytes())
        except (OSError, ValidationError):
            return Record()

    def _write(self, record: Record) -> None:
        write_atomically(self._path, record.model_dump_json(exclude_none=True))


def _digest(decisions: Decisions) -> str:
    return hashlib.sha256(decisions.document.text.encode()).hexdigest()


def _still_in_force(steps: list[Step], decisions: Decisions) -> list[Step]:
    """Return the steps whose decisions are still in the file, or were replaced by a later step."""
    known, kept = list(decisions), list[Step]()
    for step in reversed(steps):
        if all(change.after is None or change.after in known for change in step.changes):
            known += [change.before for change in step.changes if change.before]
            kept.insert(0, step)
    return kept
