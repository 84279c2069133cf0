"""Find the cell that an anchor means, though pages may have been added and the reader may have changed."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from rapidfuzz import fuzz

from tabproof.decisions.file import Anchor
from tabproof.errors import DecisionError
from tabproof.extract.page import Box, PageKey
from tabproof.structure.stored import Stored, is_in_text, table_of
from tabproof.structure.table import Cell, Row, Table

# How like the anchor's row a cell's must be, of 100: at the anchor's own place, and anywhere else.
_LIKE_IN_PLACE, _LIKE_ELSEWHERE, _SAME = 75, 92, 100
_LONGEST_ROW = 160


class Held:
    """One table. It is unpacked from the stored ones only when it is needed."""

    def __init__(self, stored: Stored, number: int = 0, table: Table | None = None, mends: str = "") -> None:
        self._stored, self.number, self.mends = stored, number, mends  # a mended table has no number
        if table:
            self.table = table

    @cached_property
    def table(self) -> Table:
        return table_of(self._stored, self.number)

    @cached_property
    def rows_by_page(self) -> dict[PageKey, list[int]]:
        rows = defaultdict(list)
        for at, row in enumerate(self.table.rows):
            for page in {cell.part[:2] for cell in row.cells.values()}:
                rows[page].append(at)
        return dict(rows)


class Spot(NamedTuple):
    held: Held
    row: int
    column: int

    @property
    def table(self) -> Table:
        return self.held.table

    @property
    def cell(self) -> Cell:
        return self.table.rows[self.row].cells[self.column]

    @property
    def cell_id(self) -> int:
        return self.cell.content.cell_id


class _Fit(NamedTuple):
    """The greatest is the best."""

    likeness: float
    has_its_text: bool
    is_on_its_page: bool
    is_in_its_place: bool
    nearness: float


class Shelf:
    """A book's tables, in their order."""

    def __init__(self, stored: Stored) -> None:
        self.stored = stored
        self.tables = [Held(stored, number) for number in stored.tables["table"].tolist()]
        pages = stored.table_cells[["source", "page", "table"]].drop_duplicates()
        self._by_page: dict[PageKey, set[int]] = defaultdict(set)
        for source, page, number in pages.itertuples(index=False):
            self._by_page[source, page].add(number)

    def find(self, anchor: Anchor) -> Spot:
        fits = list(self._on_its_page(anchor))
        if not any(fit[:4] == (_SAME, True, True, True) for fit, _ in fits):
            fits += self._on_other_pages(anchor)
        best = max((fit for fit, _ in fits), default=None)
        spots = [spot for fit, spot in fits if fit == best]
        if not spots:
            raise DecisionError(f"no table holds {anchor} any more. Restore its page, or decide again.")
        if len(spots) > 1:
            raise DecisionError(f"{anchor} has moved, and several cells are like it. Decide again.")
        return spots[0]

    def _on_its_page(self, anchor: Anchor) -> Iterator[tuple[_Fit, Spot]]:
        page = (anchor.source, anchor.page)
        for held in self._among(self._by_page.get(page, set())):
            yield from _fits(anchor, held, held.rows_by_page.get(page, []), is_on_its_page=True)

    def _on_other_pages(self, anchor: Anchor) -> Iterator[tuple[_Fit, Spot]]:
        cells = self.stored.table_cells
        for held in self._among(set(cells.loc[cells["raw"] == anchor.text, "table"])) if anchor.row else ():
            yield from _fits(anchor, held, list(range(len(held.table.rows))), is_on_its_page=False)

    def _among(self, numbers: set[int]) -> list[Held]:
        return [held for held in self.tables if held.mends or held.number in numbers]


def _fits(anchor: Anchor, held: Held, rows: list[int], is_on_its_page: bool) -> Iterator[tuple[_Fit, Spot]]:
    for at in rows:
        row = held.table.rows[at]
        for column, cell in row.cells.items():
            if (cell.part[:2] == (anchor.source, anchor.page)) != is_on_its_page:
                continue
            has_its_text = anchor.text in (cell.content.raw, cell.content.text)
            nearness = _nearness(anchor, cell.content.box)
            is_in_its_place = nearness > 0
            if not (has_its_text or is_in_its_place):
                continue
            likeness = _likeness(anchor, row, cell) if anchor.row else _SAME * has_its_text
            # A scan that has only changed its number prints the cell where it did. The lines of a text may have moved.
            may_have_moved = has_its_text and (is_on_its_page or is_in_its_place or anchor.box is None)
            is_there = is_on_its_page and is_in_its_place and likeness >= _LIKE_IN_PLACE
            if is_there or (may_have_moved and likeness >= _LIKE_ELSEWHERE):
                if anchor.box is None:
                    nearness += cell.content.box[0] == anchor.across
                yield _Fit(likeness, has_its_text, is_on_its_page, is_in_its_place, nearness), Spot(held, at, column)


def _likeness(anchor: Anchor, row: Row, cell: Cell) -> float:
    """Its row may have gained cells since, or have been parted. A short row is part of many, and must match whole."""
    now, then = row_text(row, cell), anchor.row or ""
    if now == then:
        return _SAME
    as_a_part = min(fuzz.token_set_ratio(now, then), _LIKE_ELSEWHERE - 1)
    return max(fuzz.ratio(now, then), as_a_part)


def _nearness(anchor: Anchor, box: Box) -> float:
    """The share of their union that two boxes have in common, if the middle of one lies in the other; or else 0."""
    if anchor.box is None or is_in_text(box):
        return float(is_in_text(box) and (anchor.across or 0, anchor.line) == box[:2])
    theirs = (anchor.box[0], anchor.box[1], anchor.box[2], anchor.box[3])
    if not (holds_middle(box, theirs) or holds_middle(theirs, box)):
        return 0
    shared = _area((*map(max, box[:2], theirs[:2]), *map(min, box[2:], theirs[2:])))
    return shared / max(_area(box) + _area(theirs) - shared, 1)


def holds_middle(box: Box, other: Box) -> bool:
    return box[0] <= (other[0] + other[2]) / 2 <= box[2] and box[1] <= (other[1] + other[3]) / 2 <= box[3]


def _area(box: tuple[int, ...]) -> int:
    return (box[2] - box[0]) * (box[3] - box[1])


def row_text(row: Row, cell: Cell) -> str:
    """As it was read on the page of one of its cells."""
    contents = (each.content for _, each in sorted(row.cells.items()) if each.part[:2] == cell.part[:2])
    return " ".join(each.raw or each.text for each in contents)[:_LONGEST_ROW].strip()


def anchor_of(row: Row, column: int) -> Anchor:
    cell = row.cells[column]
    content, (source, page, _) = cell.content, cell.part
    anchor = Anchor(source=source, page=page, text=content.raw or content.text, row=row_text(row, cell))
    if is_in_text(content.box):
        return anchor.model_copy(update={"across": content.box[0], "line": content.box[1]})
    return anchor.model_copy(update={"box": list(content.box)})
