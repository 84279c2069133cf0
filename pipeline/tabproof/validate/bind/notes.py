"""What a person should know of a binding."""

import json
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from tabproof.frames import Note
from tabproof.validate.bind.block import Block, head_rows
from tabproof.validate.stream import Stream
from tabproof.wording import listed, plain

_MOST_NAMED, _MOST_HEADS, _LONGEST_HEAD = 5, 12, 60


def open_columns(stream: Stream, block: Block) -> Iterator[Note]:
    """The columns that are in doubt, and those whose `head` was not found."""
    layout = block.layout
    place = stream.locate(int(block.grid.lines[block.rows[0]])) | {"kind": "binding", "table": layout.name}
    if slots := [at for at in layout.printed_slots if at in block.in_doubt]:
        names = [_name(block, at) for at in slots]
        what = f"{_some(names)} may stand in other columns than it seems, so the cells are doubtful."
        reason = f"{what} {_as_read(block)} {_remedy(block, slots[0])}"
        yield place | {"column": layout.slots[slots[0]].name, "reason": reason}
    if lost := [at for at in layout.printed_slots if layout.slots[at].column.head and at not in block.columns]:
        heads = list(dict.fromkeys(f"`{layout.slots[at].column.head}`" for at in lost))
        reason = f"No column has the header {_some(heads)}. {_as_read(block)} Give `head` as it is read."
        yield place | {"column": layout.slots[lost[0]].name, "reason": reason}


def _name(block: Block, at: int) -> str:
    slot = block.layout.slots[at]
    head = plain(slot.head) if isinstance(slot.head, float) else slot.head
    return slot.name if head is None else f"{slot.name} at {block.layout.table.head} {head}"


def _some(names: list[str]) -> str:
    if len(names) > _MOST_NAMED:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"]
    return listed(names)


def _as_read(block: Block) -> str:
    """The heads of the columns that are not settled."""
    settled = [column for slot, column in block.columns.items() if slot not in block.in_doubt]
    columns = np.setdiff1d(block.reach, settled).tolist() or block.reach.tolist()
    heads = [block.grid.heads[at][-_LONGEST_HEAD:] for at in columns]
    if not any(heads):
        return f"No headers were read over those {len(columns)} columns."
    shown = ", ".join(f"`{head}`" if head else "none" for head in heads[:_MOST_HEADS])
    return f"The headers there read {shown}{', …' if len(heads) > _MOST_HEADS else '.'}"


def _remedy(block: Block, at: int) -> str:
    slot, head = block.layout.slots[at], block.grid.heads[block.columns[at]]
    if slot.head is not None:
        return f"Compare them with the `values` of `{block.layout.table.head}`, and with the page."
    if not head or block.grid.heads.count(head) > 1:
        return (
            "List just the printed columns in the spec, as in `spare: {publish: false}` for one that you do not want."
        )
    return (
        f"Give each its header, as in `{slot.name}: {{head: {json.dumps(head, ensure_ascii=False)}}}` if that is right."
    )


def misread_heads(stream: Stream, block: Block) -> Iterator[Note]:
    """Take the block's line of heads, and report those that differ from what stands under them."""
    grid, layout = block.grid, block.layout
    above = np.flatnonzero(head_rows(grid, layout)[: block.rows[0]])
    if not len(above):
        return
    row = above[-1]
    under_heads = [column for slot, column in block.columns.items() if layout.slots[slot].head is not None]
    spanned = grid.tokens[row, min(under_heads, default=0) : max(under_heads, default=-1) + 1]
    stream.taken[spanned[spanned >= 0]] = True
    is_head = np.isin(grid.values[row], [head for head in layout.heads if not isinstance(head, str)])
    stream.taken[grid.tokens[row, is_head]] = True
    for slot, column in block.columns.items():
        head = layout.slots[slot].head
        differs = isinstance(head, float) and grid.is_numeric[row, column] and grid.values[row, column] != head
        if isinstance(head, float) and differs and slot not in block.in_doubt:
            text = grid.texts[row, column]
            reason = f"A column header reads {text}; the cells under it fit {plain(head)}, and are placed so."
            content = {"column": layout.table.head, "raw": text, "expected": head, "reason": reason}
            yield stream.locate(int(grid.lines[row])) | {"kind": "caption", "table": layout.name} | content


def blanks(stream: Stream, block: Block, keys: np.ndarray) -> Iterator[Note]:
    """A blank on the page is blank in the data. Where the spec expects a cell, a person should know."""
    grid, layout = block.grid, block.layout
    required = np.flatnonzero(~layout.is_argument).tolist()
    is_blank = np.ones((len(block.rows), len(layout.slots)), dtype=bool)
    is_blank[:, block.slots] = grid.tokens[block.cells()] < 0
    is_blank &= block.wanted.optional == 0
    lacking: dict[tuple[int, ...], list[str]] = defaultdict(list)  # the columns that lack just the same rows
    for name in dict.fromkeys(layout.slots[at].name for at in required):
        of_column = [at for at in required if layout.slots[at].name == name]
        if rows := tuple(np.flatnonzero(is_blank[:, of_column].any(axis=1)).tolist()):
            lacking[rows].append(name)
    for rows, names in lacking.items():
        reason = (
            f"No cell of {_some(names)} was found at {layout.table.key} {_some(keys[[*rows]].tolist())}, so none is "
            "published. If the page is blank there, mark the column `optional` or give its `blank` rule; "
            "if not, see the unplaced numbers."
        )
        place = stream.locate(int(grid.lines[block.rows[rows[0]]]))
        yield place | {"kind": "missing", "table": layout.name, "column": names[0], "reason": reason}
