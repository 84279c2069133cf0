"""The path of labels of each row: its groups, then its own labels or those that it repeats."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import accumulate, takewhile

import numpy as np

from tabproof.geometry.texts import DASHES, DOTS
from tabproof.structure.blocks import unfolded
from tabproof.structure.table import ACROSS, Path, Role, Row, Table

_INDENT = 0.45  # in heights of a figure
_RECORD_SHARE = 0.25  # with so many rows unlabelled, they are further lines of records, and no totals
_MOST = 0.7
_LONGEST_BRACE = 8  # rows above its middle
NUMBERED = re.compile(r"(\d{1,4})[.)]? +(?=[^\W\d])")
_TOTAL = re.compile(
    r"\W*(?:grand|general)?\W*(?:totals?|totale|sum|summe|insgesamt|zusammen|ensemble)\b", re.IGNORECASE
)


@dataclass
class _Group:
    name: str
    indent: float
    are_members_indented: bool
    is_for_unlabelled: bool  # it gives the first label of the rows under it

    def ends_at(self, indent: float) -> bool:
        return self.is_for_unlabelled or (self.are_members_indented and indent <= self.indent + _INDENT)


def with_labels(table: Table) -> Table:
    """Of a table without blocks."""
    own = _own_labels(table)
    paths = [(*groups, *labels) for groups, labels in zip(_groups(table, own), own, strict=True)]
    paths = _with_parents(table, paths)
    rows = []
    for row, path in zip(table.rows, paths, strict=True):
        # The cells of a facing page keep what their own page calls the row.
        cells = {
            at: cell._replace(
                labels=(*cell.labels, *(each for each in path if each not in cell.labels)) if cell.labels else path
            )
            for at, cell in row.cells.items()
        }
        rows.append(replace(row, cells=cells, labels=path))
    return replace(table, rows=rows)


def with_labels_of(printed: list[Table], wholes: list[Table]) -> list[Table]:
    """Printed tables, unfolded, with the labels that their rows have in the whole tables."""
    labels = {cell.place: cell.labels for table in wholes for row in table.rows for cell in row.cells.values()}

    def labelled(row: Row) -> Row:
        return replace(row, labels=labels.get(next(iter(row.cells.values())).place, ()))

    return [replace(table, rows=list(map(labelled, table.rows))) for table in map(unfolded, printed)]


def _text(row: Row, column: int) -> str:
    cell = row.cells.get(column)
    text = "" if cell is None else cell.spelled_out or cell.content.text
    return "" if DOTS.fullmatch(text) or text in DASHES else text.rstrip(":—–- ") or text


def _own_labels(table: Table) -> list[Path]:
    """A blank before another label repeats the one above it. So does a whole blank row, in records of several lines."""
    columns = table.columns_of(Role.LABEL) or table.columns_of(Role.LINE_NUMBER)
    texts = [[_text(row, at) for at in (row.cells if row.is_group else columns)] for row in table.rows]
    data = [labels for row, labels in zip(table.rows, texts, strict=True) if not row.is_group]
    _strip_line_numbers(data)
    has_records = sum(not any(labels) for labels in data) >= max(_RECORD_SHARE * len(data), 2)
    _raise_centred(data)
    above = [""] * len(columns)
    for row, labels in zip(table.rows, texts, strict=True):
        if row.is_group:
            above = [""] * len(columns) if row.cells.keys() & columns[:1] else above
            continue
        first = next((at for at, text in enumerate(labels) if text), None)
        if first is None:
            first = len(labels) if has_records and not _is_sum(row, table) else 0
        labels[:first] = above[:first]
        above = labels
    return [tuple(filter(None, labels)) for labels in texts]


def _raise_centred(rows: list[list[str]]) -> None:
    """If the first rows lack their outer label, each stands at the middle of its rows, as beside a brace."""
    places = [at for at, labels in enumerate(rows) if labels and labels[0]]
    if not places or not 0 < places[0] <= _LONGEST_BRACE or not all(any(labels[1:]) for labels in rows[: places[0]]):
        return
    starts = list(accumulate(places, lambda start, middle: 2 * middle - start + 1, initial=0))
    if all(start <= at for start, at in zip(starts, places, strict=False)) and abs(starts[-1] - len(rows)) <= 1:
        for start, at in zip(starts, places, strict=False):
            rows[at][0], rows[start][0] = "", rows[at][0]


def _is_sum(row: Row, table: Table) -> bool:
    return row.is_ruled_off and sum(each.is_ruled_off for each in table.rows[:50]) < _MOST * len(table.rows[:50])


def _strip_line_numbers(rows: list[list[str]]) -> None:
    named = [labels for labels in rows if labels and labels[0]]
    numbers = [int(found[1]) for labels in named if (found := NUMBERED.match(labels[0]))]
    rest = {NUMBERED.sub("", labels[0], count=1) for labels in named}
    if (
        len(numbers) > 2
        and min(len(numbers), len(rest)) >= _MOST * len(named)
        and np.mean(np.diff(numbers) == 1) >= _MOST
    ):
        for labels in named:
            labels[0] = labels[0][found.end() :] if (found := NUMBERED.match(labels[0])) else labels[0]


def _indent(row: Row, columns: list[int]) -> float | None:
    cells = row.cells.values() if row.is_group else (row.cells[at] for at in columns[:1] if at in row.cells)
    return next((cell.indent for cell in cells), None)


def _groups(table: Table, own: list[Path]) -> list[Path]:
    """A group lasts while its members are indented; if they are not, up to its total or the next of its rank."""
    columns, rows = table.columns_of(Role.LABEL), table.rows
    indents = [_indent(row, columns) for row in rows]
    open_groups: list[_Group] = []
    paths = []
    for at, row in enumerate(rows):
        indent = indents[at]
        if row.is_group:
            run = len(list(takewhile(lambda each: each.is_group, rows[at : at + 4])))
            member = next((each for each in indents[at + run : at + run + 2] if each is not None), 0)
            if not row.cells.keys() & columns[:1] and indent != ACROSS:  # a year over the dates, say
                indent = member
            indent = min(indent or 0, member)  # a name may be centred over its labels
            if not at or not rows[at - 1].is_group:
                _close_for(open_groups, " ".join(own[at]), indent, run)
            paths.append(tuple(each.name for each in open_groups))
            open_groups.append(
                _Group(" ".join(own[at]), indent, indent > ACROSS and member > indent + _INDENT, len(row.cells) > 1)
            )
            continue
        while open_groups and indent is not None and open_groups[-1].ends_at(indent):
            open_groups.pop()
        follows_total = at and not rows[at - 1].is_group and (_is_total(own[at - 1]) or (columns and not own[at - 1]))
        if open_groups and follows_total and _is_total(own[at]) and open_groups[-1].indent > ACROSS:
            open_groups.pop()
        paths.append(tuple(each.name for each in open_groups if each.name))
    return paths


def _is_total(labels: Path) -> bool:
    return bool(labels and _TOTAL.match(labels[-1]))


def _close_for(open_groups: list[_Group], name: str, indent: float, run: int) -> None:
    """Before so many lines of names: those further in, and as many of the same rank."""
    while open_groups and open_groups[-1].indent > indent + _INDENT:
        open_groups.pop()
    peers = [at for at, group in enumerate(open_groups) if group.indent > indent - _INDENT]
    alike = [at for at in peers if open_groups[at].name.isupper() == name.isupper()]
    if peers:
        del open_groups[min(peers[-run:][0], *alike[-1:] or peers[-1:]) :]


def _with_parents(table: Table, paths: list[Path]) -> list[Path]:
    """A row with numbers of its own heads those indented under it, if their labels alone would not tell them apart."""
    columns = table.columns_of(Role.LABEL)
    if len(columns) != 1:
        return paths
    is_labelled = [not row.is_group and bool(_text(row, columns[0])) for row in table.rows]
    counts = Counter(path for path, has_label in zip(paths, is_labelled, strict=True) if has_label)
    parents: list[tuple[float, str]] = []
    longer = list(paths)
    for at, (row, path) in enumerate(zip(table.rows, paths, strict=True)):
        if not is_labelled[at]:
            parents = [] if row.is_group else parents
            continue
        cell = row.cells[columns[0]]
        parents = [each for each in parents if each[0] < cell.indent - _INDENT]
        if counts[path] > 1 and not cell.spelled_out and any(map(str.isalpha, path[-1])):
            longer[at] = (*path[:-1], *(name for _, name in parents), path[-1])
        parents.append((cell.indent, path[-1]))
    return longer
