"""Tell a column of codes, such as `001` or `042-044`, from one of numbers."""

import re
from collections.abc import Sequence

from tabproof.geometry.scale import FEW

_HEADER = re.compile(
    r"\b(?:codes?|icd\w*|cim|sic|naics|nace|isic|sitc|fips|schl[üu]ssel\w*|kennz\w*|codice|c[oó]digo)\b", re.IGNORECASE
)
_PADDED = re.compile(r"0\d\d|0\d+\.\d")  # a pair such as 05 may be minutes or cents


def are_codes(header: str, texts: Sequence[str]) -> bool:
    """Return whether a column beside the labels holds codes: its header says so, or many are padded with zeros."""
    return bool(_HEADER.search(header)) or sum(map(bool, map(_PADDED.match, texts))) > 2 * FEW * len(texts)
