"""Where the cells that a mend makes stand on their page, which may lie on its side, or be a text."""

from dataclasses import replace

from tabproof.extract.page import Box, Text, joined
from tabproof.structure.stored import is_in_text
from tabproof.structure.table import Cell, Part, Row, Table

Way = tuple[int, int]  # one step, in x and y
_FURTHER_ROW = 1000  # in a text, a row that is added shares its line with another, and counts its places from here
_JOINS_FIGURES = tuple(".,·")


def way_across(table: Table, part: Part) -> Way:
    """In which direction a table's rows run on one of its pages."""
    rows = ([cell for _, cell in sorted(row.cells.items()) if cell.part == part] for row in table.rows)
    fullest = max(rows, key=len)
    first, last = fullest[0].content.box, fullest[-1].content.box
    x, y = last[0] - first[0], last[1] - first[1]
    if abs(y) > abs(x):
        return 0, 1 if y > 0 else -1
    return -1 if x < 0 else 1, 0


def way_down(table: Table, part: Part) -> Way:
    x, y = way_across(table, part)
    return -y, x


def middle(box: Box, way: Way) -> float:
    return ((box[0] + box[2]) * way[0] + (box[1] + box[3]) * way[1]) / 2


def crossing(in_row: Box, in_column: Box, across: Way) -> Box:
    (x0, _, x1, _), (_, y0, _, y1) = (in_column, in_row) if across[0] else (in_row, in_column)
    return x0, y0, x1, y1


def beyond(box: Box, down: Way) -> Box:
    """In the row below."""
    if is_in_text(box):
        return box[0] + _FURTHER_ROW, box[1], box[0] + _FURTHER_ROW, box[1]
    x, y = down[0] * (box[2] - box[0] + 1), down[1] * (box[3] - box[1] + 1)
    return box[0] + x, box[1] + y, box[2] + x, box[3] + y


def parted(cell: Cell, first: str, second: str, way: Way) -> tuple[Cell, Cell]:
    """Return two cells, each with its share of the box. The first keeps the id."""
    x0, y0, x1, y1 = box = cell.content.box
    share = len(first) / (len(first) + len(second))
    share = share if sum(way) > 0 else 1 - share
    x, y = round(x0 + share * (x1 - x0)), round(y0 + share * (y1 - y0))
    boxes = [(x0, y0, x, y1), (x, y0, x1, y1)] if way[0] else [(x0, y0, x1, y), (x0, y, x1, y1)]
    boxes = [box, box] if is_in_text(box) else boxes[:: sum(way)]
    one, other = (
        cell._replace(content=Text(text, its_box, cell.content.confidence, cell_id=cell_id), spelled_out="", span=1)
        for text, its_box, cell_id in zip((first, second), boxes, (cell.content.cell_id, 0), strict=True)
    )
    return one, other


def merged(one: Cell, other: Cell) -> Cell:
    """Two halves of a number that meet at its point get no space between them."""
    left, right = one.content, other.content
    content = joined([left, right])
    is_one_number = left.text[-1:].isdigit() and right.text.startswith(_JOINS_FIGURES)
    if is_one_number or (left.text.endswith(_JOINS_FIGURES) and left.text[-2:-1].isdigit() and right.text.isdigit()):
        content = content._replace(text=left.text + right.text)
    if is_in_text(left.box) or one.part != other.part:
        content = content._replace(box=left.box)
    return one._replace(content=content, spelled_out="", is_typed=one.is_typed or other.is_typed)


def in_order(row: Row) -> Row:
    """In a text, each cell of a line needs a place of its own, further on than the one before it."""
    cells, reached = {}, dict[tuple[Part, int], int]()
    for at, cell in sorted(row.cells.items()):
        across, line, _, _ = cell.content.box
        if is_in_text(cell.content.box):
            across = reached[cell.part, line] = max(across, reached.get((cell.part, line), -1) + 1)
            cell = cell._replace(content=cell.content._replace(box=(across, line, across, line)))
        cells[at] = cell
    return replace(row, cells=cells)
