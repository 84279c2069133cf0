"""What can go wrong for a user. Each error names the file, the place and the remedy, and has an exit code."""

from enum import IntEnum


class Exit(IntEnum):
    DONE = 0
    DISCREPANCIES = 1
    BAD_INPUT = 2
    MISFIT = 3
    UNREAD_PAGES = 4


class TabproofError(Exception):
    """A bad call, spec or file."""

    exit_code = Exit.BAD_INPUT
    code = "bad_input"  # by which a page in the browser tells errors apart


class SpecError(TabproofError):
    """The spec cannot be used as written."""


class DecisionError(TabproofError):
    """A decision is malformed, stale, or in conflict with another."""

    code = "does_not_fit"
    position = -1  # of that decision in its file


class UnreadableError(TabproofError):
    """A file or a page cannot be read. A run records it and goes on, unless nothing else is left."""

    exit_code = Exit.UNREAD_PAGES
    cause = ""  # in a few words, if a task crashed or hung

    @classmethod
    def from_os_error(cls, error: OSError) -> "UnreadableError":
        return cls(f"it cannot be opened ({error.strerror}). Check its permissions.")


class MisfitError(TabproofError):
    """The sources do not fit the spec."""

    exit_code = Exit.MISFIT
