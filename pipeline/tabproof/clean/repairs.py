"""The fixed list of repairs for a word that spells no number as it stands."""

import re
from collections.abc import Sequence

from tabproof.wording import CHOSEN

# What OCR engines make of digits and points, in any face.
_LOOKALIKES = {
    "0": "OoCcDQU", "1": "lIi|!]", "2": "Z", "4": "%", "5": "Ss", "6": "bG", "7": "T", "8": "B", "9": "g",
    ".": ",e:;«-",
}  # fmt: skip
_MEANT = {seen: meant for meant, glyphs in _LOOKALIKES.items() for seen in glyphs}
_STRAYS = "\"'`‘“_~^*()[{}°®<>=+/\\"
_SHORT_WORD = 5
POINT_LOST, DITTO, _SPLIT = "point lost", "ditto for the cell above", "split by a space"
COMMA_WORN = "comma read as a point"
CHOSEN_MARKS = f"{CHOSEN}, with the same digits"
# These touch only the point, so a check that sees a number's size confirms them.
OF_THE_POINT = (POINT_LOST, CHOSEN_MARKS, f"{_SPLIT}, {POINT_LOST}", *(f"point read as {mark}" for mark in ",-:*"))


def mend(text: str) -> tuple[str, list[str]]:
    """Undo the usual damage, one fixed way, and say what was done."""
    repairs = []
    core = text.strip(_STRAYS + " ").rstrip("-:;")
    if re.search(r"[.,][^.,]+[.,]$", core):
        core = core[:-1]
    if re.match(r"[.,] ?[^.,]+[.,]", core):
        core = core[1:].lstrip()
    if core != text:
        repairs.append("stray marks")
    if " " in core:
        repairs.append(_SPLIT)
        core = core.replace(" ", "")
    sign = "-" if core.startswith("-") else ""
    core = core.removeprefix(sign)
    real = sum(glyph in "0123456789" for glyph in core)
    # Letters outnumber digits in words, but a point in the middle marks a number.
    if real * 2 >= len(core) or (real and len(core) <= _SHORT_WORD) or re.fullmatch(r"\w{1,3}\.\w{2,3}", core):
        for seen in dict.fromkeys(glyph for glyph in core if glyph in _MEANT):
            repairs.append(f"point read as {seen}" if _MEANT[seen] == "." else f"{seen} for {_MEANT[seen]}")
        core = fold(core)
        if core.count(".") > 1 and re.fullmatch(r"[0-9]*\.+[0-9]+", core):
            core = re.sub(r"\.+", ".", core)
    return sign + core, repairs


class Fillers:
    """The words that a spec says to pass over, as OCR may spell them. S is not 5, though a stroke may be 1."""

    def __init__(self, words: Sequence[str]) -> None:
        self._folded = {fold(word) for word in words}
        self._with_figures = {fold(word) for word in words if not word.isalpha() or word in ("I", "l")}

    def __bool__(self) -> bool:
        return bool(self._folded)

    def __contains__(self, text: str) -> bool:
        return fold(text) in (self._with_figures if text.isdecimal() else self._folded)


def fold(text: str) -> str:
    """A word with every look-alike replaced, so that `Ce` and `0.` compare equal."""
    return "".join(_MEANT.get(glyph, glyph) for glyph in text)
