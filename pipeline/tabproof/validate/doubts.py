"""Which cells are worth reading again from their images."""

import numpy as np

from tabproof.validate.blame import Cell, disagreements, inputs_of
from tabproof.validate.expectation import Expectation
from tabproof.validate.sheet import Sheet
from tabproof.validate.stream import EDGES, Stream
from tabproof.validate.witness import Look, SecondLook, Testimony

_SURE = 0.9  # the confidence above which a reading that nothing contradicts is not read again
CLEAR = 0.7  # and that below which a first reading is no evidence of a misprint


def look_again(stream: Stream, sheets: list[Sheet], second_look: SecondLook) -> list[dict[Cell, Testimony]]:
    """A glance settles most misreadings. All readers are called only where the ink may really be wrong."""
    wanted = [sheet.expect() for sheet in sheets]
    asked = [(at, cell) for at, sheet in enumerate(sheets) for cell in _doubtful(sheet, wanted[at], stream)]
    looks: dict[tuple[int, Cell], list[Look]] = {each: [] for each in asked}
    for thorough in (False, True):
        if not asked:
            break
        first, last = np.array([(sheets[at].first[cell], sheets[at].last[cell]) for at, cell in asked]).T
        boxes = stream.tokens.iloc[first][["source", "page"]].reset_index(drop=True)
        boxes[EDGES] = stream.box(first, last)
        for each, seen in zip(asked, second_look(boxes, thorough), strict=True):
            looks[each] += seen
        asked = [
            (at, cell)
            for at, cell in asked
            if looks[at, cell] and not _is_settled(sheets[at], wanted[at], stream, cell, looks[at, cell][0][1])
        ]
    testimony: list[dict[Cell, Testimony]] = [{} for _ in sheets]
    for (at, cell), seen in looks.items():
        if seen:
            testimony[at][cell] = Testimony.of(seen, stream.parser)
    return testimony


def _doubtful(sheet: Sheet, wanted: Expectation, stream: Stream) -> list[Cell]:
    """Those that disagree, their inputs, and unsure ones that no formula pins down."""
    has_box = sheet.read & ~np.isnan(stream.boxes[sheet.first, 0])
    if not has_box.any():
        return []
    wrong = ~wanted.agrees(sheet.values, sheet.shown) & ~np.isnan(wanted.exact)
    inexact = ~(np.abs(wanted.printed(wanted.places(sheet.values, sheet.shown)) - sheet.values) < 1e-9)
    # A tolerance would let a misread last digit pass, however sure the reader is.
    unsure = (inexact & ~np.isnan(wanted.exact)) | (
        (stream.confidence[sheet.first] < _SURE) & (inexact | np.isnan(wanted.decimals))
    )
    cells = {(row, slot) for row, slot in np.argwhere(wrong | unsure).tolist()}
    for row, slot in (
        np.argwhere(disagreements(sheet)).tolist() if sheet.layout.measured or sheet.before.max() >= 0 else ()
    ):
        cells.update(inputs_of(sheet, row, slot))
    return sorted(cell for cell in cells if has_box[cell])


def _is_settled(sheet: Sheet, wanted: Expectation, stream: Stream, cell: Cell, glance: str) -> bool:
    """Whether a glance confirms a cell that agrees or exposes a misreading; or no look could prove a misprint."""
    seen = stream.parser.parse(glance)
    if np.isnan(wanted.exact[cell]):
        return False
    if wanted[cell].agrees(sheet.values[cell], sheet.shown[cell]):
        # Deep in a tolerance the formula no longer vouches for the last digit, so another reader must.
        units_off = abs(sheet.values[cell] - wanted.exact[cell]) * 10.0 ** wanted[cell].places(
            seen.value, seen.decimals
        )
        return seen.value == sheet.values[cell] and units_off <= 1.5 and sheet.before.max() < 0
    return bool(
        wanted[cell].agrees(np.float64(seen.value), seen.decimals) or stream.confidence[sheet.first[cell]] < CLEAR
    )
