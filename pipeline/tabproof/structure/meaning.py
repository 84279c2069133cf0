"""Test a table's labels and headers against what every real table obeys. Each failure is a doubt."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, permutations, takewhile

from rapidfuzz.distance import Levenshtein

from tabproof.extract.page import ILLEGIBLE, Text
from tabproof.extract.readers import SURE_OF_WORDS
from tabproof.geometry.scale import FEW, MOST
from tabproof.geometry.texts import IN_A_CELL, OPEN_END, UNITS, YEAR, form_of, rough_value
from tabproof.structure.doubts import Cause, Doubt
from tabproof.structure.labels import is_sum, label_text
from tabproof.structure.table import PARTED_BY, Head, Mark, Role, Row, Table
from tabproof.wording import CUT

_SAMPLE = 12  # so many of a column's numbers show how it is written
_NUMBER = re.compile(r"[-+$£€]?[\d.,]*\d%?")
_DIGIT, _TOKEN = re.compile(r"\d"), re.compile(r"\d+|[^\W\d]+")
_ORDER = {cause: at for at, cause in enumerate(Cause)}


def doubts_of(table: Table) -> list[Doubt]:
    """Return the doubts about a table that has its labels, the gravest first."""
    tests = _Tests(table)
    doubts = [*tests.of_headers(), *tests.of_rows(), *tests.of_names()]
    return sorted(doubts, key=lambda doubt: _ORDER[doubt.cause])


def is_data(row: Row) -> bool:
    return not row.is_group and row.mark is not Mark.NO_DATA


@dataclass
class _Tests:
    table: Table

    @cached_property
    def values(self) -> list[int]:
        return [at for at in self.table.columns_of(Role.VALUE) if self._numbers(at)]

    @cached_property
    def data(self) -> dict[int, Row]:
        """The rows that have numbers."""
        rows = ((at, row) for at, row in enumerate(self.table.rows) if is_data(row))
        return {at: row for at, row in rows if any(_DIGIT.search(row.text(column)) for column in self.values)}

    def _numbers(self, column: int) -> list[str]:
        numbers = []
        for row in filter(is_data, self.table.rows):
            if _DIGIT.search(text := row.text(column)):
                numbers.append(text)
                if len(numbers) == _SAMPLE:
                    break
        return numbers

    def of_headers(self) -> Iterator[Doubt]:
        paths, alike = self.table.paths, defaultdict(list)
        for at in self.values:
            alike[paths[at]].append(at)
        bare = alike.pop((), [])
        if bare and (alike or self._share_rows(bare)):
            yield Doubt(Cause.NO_HEADER, columns=bare)
        for path, columns in alike.items():
            if len(columns) > 1 and not self._are_told_apart(columns):
                yield Doubt(Cause.SAME_HEADERS, PARTED_BY.join(path), columns=columns)
        for at in self.values:
            if remark := self.table.columns[at].header_doubt:
                yield Doubt.of_remark(remark)._replace(columns=[at])
        for upper, lower in permutations(self.table.heads, 2):
            shared = range(max(upper.column, lower.column), min(upper.columns.stop, lower.columns.stop))
            if upper.level < lower.level and 0 < len(shared) < min(lower.span, upper.span) and not lower.is_typed:
                yield _of_head(Cause.HEADER_SPAN, lower)._replace(columns=sorted({*upper.columns, *lower.columns}))
        lowest = {at: head for head in sorted(self.table.heads, key=lambda head: head.level) for at in head.columns}
        like_data = [lowest[at] for at in self.values if at in lowest and self._is_like_its_data(lowest[at])]
        are_many = len(like_data) * 2 > max(len(lowest.keys() & self.values), len(self.values) / 2)
        are_many &= all(_NUMBER.fullmatch(lowest[at].pieces[-1][1].text) for at in self.values[-1:] if at in lowest)
        if are_many and not _are_a_scale([head.pieces[-1][1].text for head in like_data]):
            yield _of_head(Cause.HEADER_LIKE_DATA, like_data[0])._replace(columns=None)

    def _share_rows(self, columns: list[int]) -> bool:
        """Return whether several columns are filled in the same rows. Accounts set their totals out in another."""
        return sum(sum(at in row.cells for at in columns) > 1 for row in self.data.values()) > FEW * len(self.data)

    def _are_told_apart(self, columns: list[int]) -> bool:
        """Return whether neighbours under one header are a value and its share or error, a range, or £ s. d."""
        if not any(head.columns == range(columns[0], columns[-1] + 1) for head in self.table.heads):
            return False
        numbers = list(map(self._numbers, columns))
        forms = {Counter(re.sub(r"[\d,]+", "9", text) for text in each).most_common(1)[0][0] for each in numbers}
        is_a_range = len(columns) == 2 and all(rough_value(a) <= rough_value(b) for a, b in zip(*numbers, strict=False))
        is_in_parts = bool(UNITS.fullmatch(self.table.paths[columns[0]][-1]))
        return len(forms) == len(columns) or is_a_range or is_in_parts

    def _is_like_its_data(self, head: Head) -> bool:
        last, numbers = head.pieces[-1][1].text, self._numbers(head.column)
        if head.is_typed or head.span > 1 or not _NUMBER.fullmatch(last) or YEAR.fullmatch(last):
            return False
        sizes = [abs(rough_value(text)) for text in numbers]
        is_large_enough = abs(rough_value(last)) >= min(sizes) / 2  # it may be their total
        return is_large_enough and form_of(last) in map(form_of, numbers)

    def of_rows(self) -> Iterator[Doubt]:
        yield from self._rows_like_headers()
        alike = defaultdict(list)
        for at, row in self.data.items():
            has_own = any(label_text(row, column) for column in self._label_columns)
            is_a_ditto = any(row.cells[column].spelled_out for column in self._label_columns if column in row.cells)
            if is_a_ditto or row.mark is Mark.TOTAL or (not has_own and self._is_a_bare_total(at)):
                continue
            alike[row.labels].append(at)
        bare = alike.pop((), [])
        if bare and (alike or len(bare) > 1):
            yield Doubt(Cause.NO_LABEL, rows=bare)
        if repeated := [at for rows in alike.values() if len(rows) > 1 for at in self._clashing(rows)]:
            yield Doubt(Cause.SAME_LABELS, rows=sorted(repeated))

    @cached_property
    def _label_columns(self) -> list[int]:
        return self.table.columns_of(Role.LABEL) or self.table.columns_of(Role.LINE_NUMBER)[:1]

    def _is_a_bare_total(self, at: int) -> bool:
        """Totals often have no label. They close the table or a group, or stand under a rule."""
        following = self.table.rows[at + 1 : at + 2]
        return not following or following[0].is_group or is_sum(self.table.rows[at], self.table)

    def _clashing(self, rows: list[int]) -> list[int]:
        """Return those of some rows with one label that neither a remark nor their columns tell apart."""
        remarks = self.table.columns_of(Role.REMARK)
        keys = {
            at: [(column, *map(self.data[at].text, remarks)) for column in self.values if column in self.data[at].cells]
            for at in rows
        }
        counts = Counter(key for of_row in keys.values() for key in of_row)
        return [at for at in rows if any(counts[key] > 1 for key in keys[at])]

    def _rows_like_headers(self) -> Iterator[Doubt]:
        """Words or years fill several columns whose other cells are numbers of another kind."""
        columns = [at for at in self.values if sum(map(bool, map(YEAR.fullmatch, self._numbers(at)))) < 3]
        for at, row in enumerate(self.table.rows):
            cells = [row.cells[column] for column in columns if column in row.cells]
            texts = [cell.content.text for cell in cells if not cell.is_typed]
            words = [text for text in texts if text[:1].isalpha() and not IN_A_CELL.fullmatch(text)]
            are_words = len(set(words)) > 1 and len(words) * 2 > len(columns)
            are_words |= bool(words) and at <= min(self.data, default=0) and not row.is_group and not self.table.heads
            are_years = len(texts) > 1 and all(map(YEAR.fullmatch, texts)) and _are_near(texts)
            if row.mark is Mark.NONE and ((are_words and not all(map(UNITS.fullmatch, words))) or are_years):
                subject = " ".join(filter(None, map(row.text, sorted(row.cells))))
                yield Doubt(Cause.ROW_LIKE_HEADERS, subject, range(at, len(self.table.rows)))

    def of_names(self) -> Iterator[Doubt]:
        """Test each header, label and name of a group, and pass on what the page's layout left in doubt."""
        heads = [head for head in self.table.heads if not head.is_typed and set(head.columns) & set(self.values)]
        begin_large = _begin_large([head.text for head in heads if not head.level])
        for head in heads:
            should_begin_large = begin_large and not head.level and not UNITS.fullmatch(head.text)
            if head.span == 1 and _is_incomplete(head.text, should_begin_large):  # a wider one may lead on to others
                yield _of_head(Cause.INCOMPLETE_TEXT, head)
            if _is_uncertain(head.content):
                yield _of_head(Cause.UNCERTAIN_WORD, head)
        in_column = {at: _begin_large([row.text(at) for row in self.data.values()]) for at in self._label_columns}
        remarked = defaultdict(list)
        for at, row in enumerate(self.table.rows):
            for column, cell in row.cells.items():
                if not row.is_group and column not in in_column:
                    if cell.doubt:
                        remarked[cell.doubt, column].append(at)
                elif not cell.is_typed and (name := label_text(row, column)):
                    doubts = [Doubt.of_remark(cell.doubt)] if cell.doubt else []
                    if _is_incomplete(name, in_column.get(column, True) and not cell.spelled_out):
                        doubts.append(Doubt(Cause.INCOMPLETE_TEXT, name))
                    if not cell.spelled_out and _is_uncertain(cell.content):
                        doubts.append(Doubt(Cause.UNCERTAIN_WORD, name))
                    for doubt in doubts:
                        yield doubt._replace(rows=self._rows_named(at, column, name), cell_id=cell.content.cell_id)
        for (remark, column), rows in remarked.items():
            yield Doubt.of_remark(remark)._replace(rows=rows, columns=[column])

    def _rows_named(self, at: int, column: int, name: str) -> list[int]:
        """Return a row, and the next ones that take a label from it."""
        rows = self.table.rows

        def inherits(later: int) -> bool:
            cell = rows[later].cells.get(column)
            is_printed_again = cell is not None and not cell.spelled_out and label_text(rows[later], column) == name
            return name in rows[later].labels and not is_printed_again

        return [at, *takewhile(inherits, range(at + 1, len(rows)))]


def _of_head(cause: Cause, head: Head) -> Doubt:
    return Doubt(cause, head.text, columns=head.columns, cell_id=head.content.cell_id)


def _are_a_scale(numbers: list[str]) -> bool:
    """Return whether numbers are round, and whole or in order, as the sizes or ages over a table's columns are."""
    steps = {(a > b) - (a < b) for a, b in pairwise(map(rough_value, dict.fromkeys(numbers)))}
    are_round = sum(len(re.sub(r"\D", "", text).strip("0")) <= 2 for text in numbers) > MOST * len(numbers)
    return are_round and (len(steps) <= 1 or all(map(str.isdigit, numbers)))


def _are_near(years: list[str]) -> bool:
    return all(0 < abs(b - a) <= 10 for a, b in pairwise(map(rough_value, years)))


def _begin_large(texts: list[str]) -> bool:
    """Return whether it is the habit of some texts to begin with a capital."""
    initials = [text[0] for text in texts if text[:1].isalpha()]
    exceptions = max(FEW * len(initials), 1)
    are_words = len(initials) > max(MOST * len(texts), exceptions + 1)
    return are_words and sum(map(str.islower, initials)) <= exceptions


def _is_incomplete(text: str, should_begin_large: bool) -> bool:
    """Return whether a text breaks off, or begins in the middle."""
    breaks_off = bool(OPEN_END.fullmatch(text)) and not text.endswith(",") and text[-2:].lstrip().islower()
    begins_midway = should_begin_large and text[:2].islower() and text[:2].isalpha()
    return breaks_off or begins_midway or _has_a_lone_bracket(text) or CUT in text


def _has_a_lone_bracket(text: str) -> bool:
    """Return whether a bracket lacks its partner. One that numbers an item or marks a note, as in `a)`, needs none."""
    pairs = 1
    while pairs:
        text, pairs = re.subn(r"\(([^()]*)\)", r"\1", text)
    return "(" in text or ")" in re.sub(r"(?:^| )\w\)|\w\)$", "", text)


def _is_uncertain(content: Text) -> bool:
    """Return whether a text may well say something else. One letter in a long word does not change what it says."""
    if ILLEGIBLE in content.text:
        return True
    if content.confidence is None or content.confidence >= SURE_OF_WORDS:
        return False
    return sum(chance for text, chance in content.candidates if _say_the_same(text, content.text)) < SURE_OF_WORDS


def _say_the_same(one: str, other: str) -> bool:
    ours, theirs = _TOKEN.findall(one.casefold()), _TOKEN.findall(other.casefold())
    return len(ours) == len(theirs) and all(
        Levenshtein.distance(a, b) <= (a.isalpha() and len(a) > 4) for a, b in zip(ours, theirs, strict=True)
    )
