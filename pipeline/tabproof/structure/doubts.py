"""The reasons to doubt what a number means, that is, its row label or its column header."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple

from tabproof.structure.table import Role, Table

_LONGEST_SUBJECT = 60


class Cause(StrEnum):
    """A cell with several doubts shows the first in this order."""

    OTHER_LAYOUT = "other layout"
    HEADER_LIKE_DATA = "header like data"
    ROW_LIKE_HEADERS = "row like headers"
    NO_HEADER = "no header"
    SAME_HEADERS = "same headers"
    HEADER_SPAN = "header span"
    STRAY_TEXT = "stray text"
    NO_LABEL = "no label"
    SAME_LABELS = "same labels"
    WRAPPED_LINE = "wrapped line"
    INCOMPLETE_TEXT = "incomplete text"
    UNCERTAIN_WORD = "uncertain word"
    UNLIKE_SERIES = "unlike series"


_REASONS = {
    Cause.OTHER_LAYOUT: "The headers may end at another line. “{}” could be a header, a title or a row of data.",
    Cause.HEADER_LIKE_DATA: "The header “{}” looks like the numbers under it, so it may be part of a row of data.",
    Cause.ROW_LIKE_HEADERS: "The row “{}” looks like column headers, so the rows under it may have the wrong ones.",
    Cause.NO_HEADER: "No header was found for this column.",
    Cause.SAME_HEADERS: "Several columns have the header “{}”. A header above them may be lost.",
    Cause.HEADER_SPAN: "It is not clear which columns the header “{}” stands over.",
    Cause.STRAY_TEXT: "The text “{}” is in no cell. It may be part of a label or a header.",
    Cause.NO_LABEL: "No label was found for this row.",
    Cause.SAME_LABELS: "Several rows have the same label. A group or a second label may be lost.",
    Cause.WRAPPED_LINE: "It is not clear which row the line “{}” belongs to.",
    Cause.INCOMPLETE_TEXT: "The text “{}” seems to be only part of a label or a header.",
    Cause.UNCERTAIN_WORD: "The text “{}” was read with low confidence.",
    Cause.UNLIKE_SERIES: "The other tables of the series “{}” have other levels of labels or headers, or a year.",
}


class Doubt(NamedTuple):
    cause: Cause
    subject: str = ""  # the text that it is about
    rows: Sequence[int] | None = None  # that it covers; None stands for all
    columns: Sequence[int] | None = None
    cell_id: int = 0  # of the label or header that has this text

    @property
    def reason(self) -> str:
        return _REASONS[self.cause].format(self.subject)

    @property
    def remark(self) -> str:
        """The form in which a doubt is stored, and by which a decision names it."""
        subject = " ".join("".join(filter(str.isprintable, self.subject)).split())
        subject = subject[:_LONGEST_SUBJECT] + "…" if len(subject) > _LONGEST_SUBJECT else subject
        return f"{self.cause}: {subject}" if subject else self.cause.value

    @classmethod
    def of_remark(cls, remark: str) -> "Doubt":
        cause, _, subject = remark.partition(": ")
        return cls(Cause(cause), subject)


def with_doubts(table: Table, doubts: Iterable[Doubt]) -> Table:
    """Return a printed table that keeps some doubts: in its columns, or in its values if they cover only some rows."""
    columns, rows = list(table.columns), list(table.rows)
    for doubt in doubts:
        for column in table.columns_of(Role.VALUE) if doubt.columns is None else doubt.columns:
            if doubt.rows is None and not columns[column].header_doubt:
                columns[column] = columns[column]._replace(header_doubt=doubt.remark)
            for at in doubt.rows or ():
                if (cell := rows[at].cells.get(column)) and not cell.doubt:
                    rows[at] = replace(rows[at], cells=rows[at].cells | {column: cell._replace(doubt=doubt.remark)})
    return replace(table, columns=columns, rows=rows)
