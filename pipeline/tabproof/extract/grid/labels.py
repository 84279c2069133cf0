"""Labels that are wrapped over several lines."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from tabproof.extract.grid.columns import column_of
from tabproof.extract.grid.frame import Frame
from tabproof.extract.grid.pieces import Pieces

_LINE_SPACING = 2.3
_FULL_LINE, _INDENT = 0.9, 0.5
_HALF_A_LINE = 1.2  # numbers may stand level with the middle of a label of two lines


def wrapped_labels(frame: Frame, pieces: Pieces, texts: Sequence[str]) -> dict[int, tuple[int, int]]:
    """The row and column of each line that is part of a row's label. Subheadings are part of none."""
    if not len(frame.between):
        return {}
    label_columns = np.flatnonzero(frame.is_label)
    columns = label_columns[column_of(pieces[frame.between], frame.edges[label_columns])]
    size, y = pieces[frame.members].size, pieces.y
    places: dict[int, tuple[int, int]] = {}
    for column in np.unique(columns).tolist():
        in_column = frame.columns == column
        row_of = dict(zip(frame.members[in_column].tolist(), frame.rows[in_column].tolist(), strict=True))
        loose = frame.between[columns == column].tolist()
        unlabelled = np.setdiff1d(np.arange(len(frame.levels)), frame.rows[in_column])
        for line in loose if len(unlabelled) else ():
            drops = np.abs(frame.levels[unlabelled] - y[line])
            if drops.min() < _HALF_A_LINE * size:
                row_of[line] = int(unlabelled[drops.argmin()])
        lines = sorted({*row_of, *loose}, key=y.__getitem__)
        pairs = [
            (upper, lower)
            for upper, lower in pairwise(lines)
            if y[lower] - y[upper] < _LINE_SPACING * size
            and (
                _runs_on(texts[upper], texts[lower])
                or (upper not in row_of and _hangs(pieces, upper, lower, frame.edges[column], texts[upper]))
            )
        ]
        # The numbers mostly stand on a label's last line, so that is tried first.
        for own, other in [*reversed(pairs), *(pair[::-1] for pair in pairs)]:
            if own not in row_of and other in row_of:
                row_of[own] = row_of[other]
        places |= {line: (row_of[line], column) for line in loose if line in row_of}
    return places


def _hangs(pieces: Pieces, upper: int, lower: int, edges: np.ndarray, text: str) -> bool:
    """Whether a line fills its column, and stands over one that is indented."""
    is_full = pieces.right[upper] - edges[0] > _FULL_LINE * (edges[1] - edges[0])
    is_indented = pieces.left[lower] > pieces.left[upper] + _INDENT * pieces.sizes[upper]
    return bool(is_full and is_indented and not text.endswith((":", "—", ".")))


def _runs_on(upper: str, lower: str) -> bool:
    ends_open = upper.endswith(("-", ",", " and", " of", " in", " the", " for"))
    return not upper.endswith(":") and (ends_open or lower.lstrip("(")[:1].islower())
