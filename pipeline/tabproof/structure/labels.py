"""The path of labels of each row: its groups, then its own labels or those that it repeats."""

import re
from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

import numpy as np

from tabproof.geometry.scale import INDENT, MOST
from tabproof.geometry.texts import DASHES, DOTS
from tabproof.structure.blocks import unfolded
from tabproof.structure.table import ACROSS, Mark, Path, Role, Row, Table, without_closing_marks

_RECORD_SHARE = 0.25  # with so many rows unlabelled, they are further lines of records, and no totals
_DEEPEST = 4  # names, one under the other
NUMBERED = re.compile(r"(\d{1,4})[.)]? +(?=[^\W\d])")
_TOTAL = re.compile(
    r"\W*(?:grand|general)?\W*(?:totals?|totale|sum|summe|insgesamt|zusammen|ensemble)\b", re.IGNORECASE
)


@dataclass
class _Group:
    name: str
    indent: float
    member_indent: float
    has_rows: bool  # of its own, and not only in groups within it
    is_for_unlabelled: bool  # it gives the first label of the rows under it

    def ends_at(self, indent: float) -> bool:
        """Whether a row with this indent is no longer one of its members."""
        is_further_in = self.indent > ACROSS and self.member_indent > self.indent + INDENT
        return self.is_for_unlabelled or (is_further_in and indent <= self.indent + INDENT)

    def is_left_by(self, indent: float) -> bool:
        """Whether a name is further in than its own, yet not as far as its rows, and so none of them."""
        return self.has_rows and self.indent > ACROSS and self.indent + INDENT < indent < self.member_indent - INDENT


def with_labels(table: Table) -> Table:
    """Of a table without blocks."""
    data = replace(table, rows=[row for row in table.rows if row.mark is not Mark.NO_DATA])
    row_labels = _own_labels(data)
    grouped = [(*groups, *labels) for groups, labels in zip(_groups(data, row_labels), row_labels, strict=True)]
    paths = iter(zip(_with_parents(data, grouped), row_labels, strict=True))
    rows = []
    for row in table.rows:
        path, own = ((), ()) if row.mark is Mark.NO_DATA else next(paths)
        # The cells of a facing page that has groups of its own keep those.
        cells = {
            at: cell._replace(
                labels=(*cell.labels, *(each for each in own if each not in cell.labels)) if cell.labels else path
            )
            for at, cell in row.cells.items()
        }
        rows.append(replace(row, cells=cells, labels=path))
    return replace(table, rows=rows)


def groups_of_rows(table: Table) -> list[Path]:
    """Return the names of the groups that each row is in."""
    return _groups(table, _own_labels(table))


def with_labels_of(printed: list[Table], wholes: list[Table]) -> list[Table]:
    """Printed tables, unfolded, with the labels that their rows have in the whole tables."""
    labels = {cell.place: cell.labels for table in wholes for row in table.rows for cell in row.cells.values()}

    def labelled(row: Row) -> Row:
        return replace(row, labels=labels.get(next(iter(row.cells.values())).place, ()))

    return [replace(table, rows=list(map(labelled, table.rows))) for table in map(unfolded, printed)]


def label_text(row: Row, column: int) -> str:
    cell = row.cells.get(column)
    text = "" if cell is None else cell.spelled_out or cell.content.text
    return "" if DOTS.fullmatch(text) or text in DASHES else without_closing_marks(text)


def _own_labels(table: Table) -> list[Path]:
    """A blank before another label repeats the one above it. So does a whole blank row, in records of several lines."""
    columns = table.columns_of(Role.LABEL) or table.columns_of(Role.LINE_NUMBER)[:1]
    texts = [[label_text(row, at) for at in (row.cells if row.is_group else columns)] for row in table.rows]
    data = [labels for row, labels in zip(table.rows, texts, strict=True) if not row.is_group]
    _strip_line_numbers(data)
    has_records = sum(not any(labels) for labels in data) >= max(_RECORD_SHARE * len(data), 2)
    above = [""] * len(columns)
    for row, labels in zip(table.rows, texts, strict=True):
        if row.is_group:
            above = [""] * len(columns) if row.cells.keys() & columns[:1] else above
            continue
        first = next((at for at, text in enumerate(labels) if text), None)
        if first is None:
            first = len(labels) if has_records and not is_sum(row, table) else 0
        labels[:first] = above[:first]
        above = labels
    return [tuple(filter(None, labels)) for labels in texts]


def is_sum(row: Row, table: Table) -> bool:
    return row.is_ruled_off and sum(each.is_ruled_off for each in table.rows[:50]) < MOST * len(table.rows[:50])


def _strip_line_numbers(rows: list[list[str]]) -> None:
    named = [labels for labels in rows if labels and labels[0]]
    numbers = [int(match[1]) for labels in named if (match := NUMBERED.match(labels[0]))]
    rest = {NUMBERED.sub("", labels[0], count=1) for labels in named}
    if (
        len(numbers) > 2
        and min(len(numbers), len(rest)) >= MOST * len(named)
        and np.mean(np.diff(numbers) == 1) >= MOST
    ):
        for labels in named:
            labels[0] = labels[0][match.end() :] if (match := NUMBERED.match(labels[0])) else labels[0]


def _indent(row: Row, columns: list[int]) -> float | None:
    cells = row.cells.values() if row.is_group else (row.cells[at] for at in columns[:1] if at in row.cells)
    return next((cell.indent for cell in cells), None)


def _groups(table: Table, row_labels: list[Path]) -> list[Path]:
    """A group lasts while its members are indented; if they are not, up to its total or the next of its rank."""
    columns, rows = table.columns_of(Role.LABEL), table.rows
    indents = [_indent(row, columns) for row in rows]
    open_groups: list[_Group] = []
    paths = []
    for at, (row, indent) in enumerate(zip(rows, indents, strict=True)):
        follows_a_row = at > 0 and not rows[at - 1].is_group
        if row.is_group:
            run = len(list(takewhile(lambda each: each.is_group, rows[at : at + _DEEPEST])))
            members = next((each for each in indents[at + run : at + run + 2] if each is not None), 0)
            is_among_first_labels = bool(row.cells.keys() & columns[:1]) or indent == ACROSS
            rank = min(indent or 0, members) if is_among_first_labels else members  # a name may be centred over them
            group = _Group(
                " ".join(row_labels[at]), rank, members, has_rows=run == 1, is_for_unlabelled=len(row.cells) > 1
            )
            if follows_a_row:
                _close_for(group, open_groups, run)
        else:
            while open_groups and indent is not None and open_groups[-1].ends_at(indent):
                open_groups.pop()
            follows_total = follows_a_row and (
                _is_total(row_labels[at - 1]) or (bool(columns) and not row_labels[at - 1])
            )
            if open_groups and follows_total and _is_total(row_labels[at]) and open_groups[-1].indent > ACROSS:
                open_groups.pop()
        paths.append(tuple(each.name for each in open_groups if each.name))
        if row.is_group:
            open_groups.append(group)
    return paths


def _is_total(labels: Path) -> bool:
    return bool(labels and _TOTAL.match(labels[-1]))


def _close_for(group: _Group, open_groups: list[_Group], run: int) -> None:
    """Before a run of so many names: the groups further in, and as many of the same rank, or up to its like."""
    while open_groups and open_groups[-1].indent > group.indent + INDENT:
        open_groups.pop()
    if open_groups and open_groups[-1].is_left_by(group.indent):
        open_groups.pop()
    peers = [at for at, each in enumerate(open_groups) if each.indent > group.indent - INDENT]
    namesakes = [at for at in peers if open_groups[at].name.split()[:1] == group.name.split()[:1]]
    alike = namesakes or [at for at in peers if open_groups[at].name.isupper() == group.name.isupper()] or peers
    if peers:
        del open_groups[min(peers[-run:][0], alike[-1]) :]


def _with_parents(table: Table, paths: list[Path]) -> list[Path]:
    """A row with numbers of its own heads those indented under it, if their labels alone would not tell them apart."""
    columns = table.columns_of(Role.LABEL)
    if len(columns) != 1:
        return paths
    is_labelled = [not row.is_group and bool(label_text(row, columns[0])) for row in table.rows]
    counts = Counter(path for path, has_label in zip(paths, is_labelled, strict=True) if has_label)
    parents: list[tuple[float, str]] = []
    longer = list(paths)
    for at, (row, path) in enumerate(zip(table.rows, paths, strict=True)):
        if not is_labelled[at]:
            parents = [] if row.is_group else parents
            continue
        cell = row.cells[columns[0]]
        parents = [each for each in parents if each[0] < cell.indent - INDENT]
        if counts[path] > 1 and not cell.spelled_out and any(map(str.isalpha, path[-1])):
            longer[at] = (*path[:-1], *(name for _, name in parents), path[-1])
        parents.append((cell.indent, path[-1]))
    return _with_sections(longer, [at for at, has_label in enumerate(is_labelled) if has_label])


def _with_sections(paths: list[Path], rows: list[int]) -> list[Path]:
    """Where the same run of labels follows each of some rows, as the ages follow `Males`, those rows head the runs."""
    counts = Counter(paths[at] for at in rows)
    first = next((paths[at] for at in rows if counts[paths[at]] > 1), None)
    openers = [before for before, at in pairwise(rows) if paths[at] == first and counts[paths[before]] == 1]
    if first is None or len(openers) < counts[first] or sum(count > 1 for count in counts.values()) < 2:
        return paths
    longer, last = list(paths), max(at for at in rows if counts[paths[at]] > 1)
    for at in rows:
        number = bisect_left(openers, at) - 1  # a label that is misread once still stands in its section
        is_inside = number >= 0 and at <= last and at not in openers
        if is_inside and any(map(str.isalpha, paths[openers[number]][-1])):
            longer[at] = (*paths[openers[number]], paths[at][-1])
    return longer
