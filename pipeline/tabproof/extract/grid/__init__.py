"""From pieces of text with positions to tables. Scans, PDF text and OCR files all come this way."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from tabproof.arrays import groups
from tabproof.extract.grid.blocks import find_blocks
from tabproof.extract.grid.frame import Frame, frame_of
from tabproof.extract.grid.labels import wrapped_labels
from tabproof.extract.grid.pieces import Pieces
from tabproof.extract.grid.prose import find_prose
from tabproof.extract.grid.regions import find_regions
from tabproof.extract.grid.warp import Warp
from tabproof.extract.tables import Cell, PageText, Table, Text

_SIGNS = frozenset("-−–—+$£")


@dataclass
class Plan:
    """Where a page's tables lie, before all its text need be known."""

    pieces: Pieces  # as they would stand on a flat page
    warp: Warp
    frames: list[Frame]
    is_prose: np.ndarray


def plan_page(pieces: Pieces) -> Plan:
    warp = Warp.of(pieces)
    pieces = warp.undo(pieces)
    is_prose = find_prose(pieces)
    regions = find_regions(pieces, is_prose)
    is_free = ~is_prose
    for region in regions:
        is_free[region] = False
    frames = []
    for region in sorted(regions, key=len, reverse=True):
        frames.append(frame := frame_of(pieces, region, is_free))
        is_free[np.concatenate([frame.members, frame.heads])] = False
    return Plan(pieces, warp, frames, is_prose)


def assemble(plan: Plan, texts: Sequence[Text], quarter_turns: int = 0) -> PageText:
    """Fill a plan with each piece's text. Pieces without any are left out."""
    pieces = plan.pieces
    is_loose = np.array([bool(each.text) for each in texts])
    placed: list[tuple[float, float, Table | list[Text]]] = []
    for frame in plan.frames:
        is_loose[frame.members] = False
    for frame in plan.frames:
        table, used = _table(frame, pieces, texts, is_loose)
        is_loose[used] = False
        placed += [(frame.levels[0], frame.edges[0, 0], table)] if table.cells else []
    loose = np.flatnonzero(is_loose)
    for line in groups(pieces[loose].lines()):
        ordered = loose[line][np.argsort(pieces.left[loose[line]], kind="stable")]
        placed.append((pieces.y[ordered[0]], pieces.left[ordered[0]], [texts[at] for at in ordered]))
    return PageText([part for _, _, part in sorted(placed, key=lambda each: each[:2])], quarter_turns)


def _table(frame: Frame, pieces: Pieces, texts: Sequence[Text], is_loose: np.ndarray) -> tuple[Table, list[int]]:
    """The table, and the loose pieces that it takes as heads or as parts of labels."""
    wrapped = wrapped_labels(frame, pieces, [each.text for each in texts])
    wrapped = {at: place for at, place in wrapped.items() if is_loose[at]}
    contents: dict[tuple[int, int], list[int]] = defaultdict(list)
    for at in np.argsort(pieces.left[frame.members], kind="stable").tolist():
        if texts[frame.members[at]].text:
            contents[int(frame.rows[at]), int(frame.columns[at])].append(int(frame.members[at]))
    for at, place in wrapped.items():
        contents[place] = sorted([*contents[place], at], key=pieces.y.__getitem__)
    cells = [Cell(*place, joined([texts[at] for at in members])) for place, members in sorted(contents.items())]
    heads = np.array([at for at in frame.heads.tolist() if is_loose[at] and at not in wrapped], dtype=int)
    cells = _head_cells(frame, pieces[heads], [texts[at] for at in heads]) + cells
    is_label = frame.is_label.tolist()
    return Table(cells, is_label, find_blocks(cells, is_label)), [*wrapped, *heads.tolist()]


def _head_cells(frame: Frame, heads: Pieces, texts: Sequence[Text]) -> list[Cell]:
    """A head stands over each column whose middle it covers, or else over the nearest."""
    if not len(heads):
        return []
    lines = heads.lines()
    middles = frame.edges.mean(axis=1)
    covers = (heads.left[:, None] < middles) & (heads.right[:, None] > middles)
    firsts = np.where(covers.sum(axis=1) > 1, covers.argmax(axis=1), heads.overlaps(*frame.edges.T).argmax(axis=0))
    spans = np.maximum(covers.sum(axis=1), 1)
    order = np.lexsort((heads.left, lines)).tolist()
    return [Cell(int(lines[at] - lines.max() - 1), int(firsts[at]), texts[at], int(spans[at])) for at in order]


def joined(texts: Sequence[Text]) -> Text:
    """Several pieces as one. A sign that was set apart goes back to its number."""
    if len(texts) == 1:
        return texts[0]
    left, top, right, bottom = zip(*(each.box for each in texts), strict=True)
    sure = [each.confidence for each in texts if each.confidence is not None]
    first, *rest = (each.text for each in texts)
    text = first + ("" if first in _SIGNS else " ") + " ".join(rest)
    return Text(text, (min(left), min(top), max(right), max(bottom)), round(prod(sure), 4) if sure else None)
