"""Tell the braces that gather a table's rows from the digits that they look like."""

import numpy as np

from tabproof.extract.readers import SURE, Reading
from tabproof.extract.scan.blobs import blobs_of
from tabproof.extract.scan.crops import FIGURE, MARGIN
from tabproof.extract.scan.finder import Marks
from tabproof.extract.scan.light import INK

_WIDEST, _TALL = 1.3, 1.35  # in heights of the page's digits


def are_braces(marks: Marks, crops: list[np.ndarray], readings: list[Reading]) -> np.ndarray:
    """Return a mask of the narrow marks that were read with low confidence, and whose ink is too tall for a digit."""
    size = marks.size
    is_brace = (marks.lengths < _WIDEST * size) & ~marks.is_sideways
    is_brace &= np.array([reading.confidence < SURE for reading in readings])
    for at in np.flatnonzero(is_brace).tolist():
        blobs = blobs_of(np.ascontiguousarray(crops[at][:, MARGIN - 2 : 2 - MARGIN] < INK))
        is_tall = blobs.extents[:, 1] * marks.sizes[at] / FIGURE > _TALL * size
        is_brace[at] = blobs.areas[is_tall].sum() > 4 * blobs.areas[~is_tall].sum()
    return is_brace
