"""What people have decided about a book: the file, where each decision applies, and its effect on a cell."""

from tabproof.decisions.file import EMPTY, Anchor, Decision, Decisions

__all__ = ["EMPTY", "Anchor", "Decision", "Decisions"]
