"""From pieces of text with positions to tables. Scans, PDF text and OCR files all come this way."""

import re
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
from tabproof.extract.grid.regions import find_regions, with_rows_of_marks
from tabproof.extract.grid.signs import far_signs, sum_rules
from tabproof.extract.grid.warp import Warp
from tabproof.extract.notation import notations_of, with_notation
from tabproof.extract.readers import SURE
from tabproof.extract.tables import ILLEGIBLE, Cell, PageText, Table, Text
from tabproof.wording import CUT

_SIGNS = frozenset("-−–—+$£±")
_DOTS = re.compile(r"[.…·]+(?: [.…·]+)*")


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
        region = with_rows_of_marks(pieces, region, is_free)
        is_free[region] = False
        frames.append(frame := frame_of(pieces, region, is_free))
        is_free[np.concatenate([frame.members, frame.heads])] = False
    return Plan(pieces, warp, frames, is_prose)


def assemble(plan: Plan, texts: Sequence[Text], quarter_turns: int = 0) -> PageText:
    """Fill a plan with each piece's text. Pieces without any are left out."""
    pieces, texts = plan.pieces, list(texts)
    for at in sum_rules(pieces, [each.text for each in texts]):
        texts[at] = texts[at]._replace(text="")
    is_loose = np.array([bool(each.text) for each in texts])
    placed: list[tuple[float, float, Table | list[Text]]] = []
    for frame in plan.frames:
        is_loose[frame.members] = False
    for frame in plan.frames:
        table, used = _table(frame, pieces, texts, is_loose)
        is_loose[used] = False
        placed += [(frame.levels[0], frame.edges[0, 0], table)] if table.cells else []
    loose = np.flatnonzero(is_loose & np.array([not _DOTS.fullmatch(each.text) for each in texts]))
    for line in groups(pieces[loose].lines()):
        ordered = loose[line][np.argsort(pieces.left[loose[line]], kind="stable")]
        placed.append((pieces.y[ordered[0]], pieces.left[ordered[0]], [texts[at] for at in ordered]))
    return PageText([part for _, _, part in sorted(placed, key=lambda each: each[:2])], quarter_turns)


def _table(frame: Frame, pieces: Pieces, texts: Sequence[Text], is_loose: np.ndarray) -> tuple[Table, list[int]]:
    """The table, and the loose pieces that it takes as heads or as parts of labels."""
    wrapped = wrapped_labels(frame, pieces, [each.text for each in texts])
    wrapped = {at: place for at, place in wrapped.items() if is_loose[at]}
    texts = list(texts)
    signs = far_signs(frame, pieces, [each.text for each in texts], is_loose)
    for sign, (number, is_sure) in signs.items():
        signed = joined([texts[sign], texts[number]])
        if is_sure:
            texts[number], texts[sign] = signed, texts[sign]._replace(text="")
        else:
            texts[number] = texts[number]._replace(confidence=0.5, others=((signed.text, 0.5),))
    contents: dict[tuple[int, int], list[int]] = defaultdict(list)
    for at in np.argsort(pieces.left[frame.members], kind="stable").tolist():
        if texts[frame.members[at]].text:
            contents[int(frame.rows[at]), int(frame.columns[at])].append(int(frame.members[at]))
    for at, place in wrapped.items():
        contents[place] = sorted([*contents[place], at], key=pieces.y.__getitem__)
    body = {place: _cell([texts[at] for at in members]) for place, members in sorted(contents.items())}
    columns = [[text for (_, at), text in body.items() if at == column] for column in range(len(frame.edges))]
    cells = [Cell(*place, text) for place, text in with_notation(body, notations_of(columns)).items()]
    heads = np.array([at for at in frame.heads.tolist() if is_loose[at] and at not in wrapped], dtype=int)
    cells = _over_their_values(_head_cells(frame, pieces[heads], [texts[at] for at in heads]), columns) + cells
    is_label = frame.is_label.tolist()
    return Table(cells, is_label, find_blocks(cells, is_label)), [
        *wrapped,
        *(sign for sign in signs if not texts[sign].text),
        *heads.tolist(),
    ]


def _cell(texts: list[Text]) -> Text:
    """Dots are a cell's mark where it holds nothing else. Beside other text they are leaders, and unsure marks dirt."""
    return joined([each for each in texts if not _DOTS.fullmatch(each.text) and not _may_be_dirt(each)] or texts)


def _may_be_dirt(text: Text) -> bool:
    is_mark = text.text not in _SIGNS and not any(map(str.isalnum, text.text))
    return is_mark and text.text not in (ILLEGIBLE, CUT) and text.confidence is not None and text.confidence < SURE


def _over_their_values(heads: list[Cell], columns: list[list[Text]]) -> list[Cell]:
    """A column of errors, each with its ±, has no head of its own: one that stands over it spans the values too."""
    is_errors = [sum(each.text.startswith("±") for each in column) * 2 > len(column) for column in columns]
    taken = {(head.row, at) for head in heads for at in range(head.column, head.column + head.span)}
    return [
        head._replace(column=head.column - 1, span=head.span + 1)
        if head.column and is_errors[head.column] and (head.row, head.column - 1) not in taken
        else head
        for head in heads
    ]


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
    box, confidence = (min(left), min(top), max(right), max(bottom)), round(prod(sure), 4) if sure else None
    if first not in _SIGNS:
        return Text(" ".join([first, *rest]), box, confidence)
    if confidence is None:
        return Text(first + " ".join(rest), box)
    # A reader's dash may be a speck, and on a scan its length is no part of the number.
    sign, sign_odds, unsigned = first.replace("—", "-"), texts[0].confidence or 1, joined(texts[1:])
    others = [(sign + text, odds * sign_odds) for text, odds in unsigned.others]
    others += [(unsigned.text, (1 - sign_odds) * (unsigned.confidence or 1))] if sign_odds < SURE else []
    return Text(sign + unsigned.text, box, confidence, tuple((text, round(odds, 4)) for text, odds in others))
