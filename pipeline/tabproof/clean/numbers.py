"""One word to one number. Nothing here knows what the number ought to be."""

import re
import unicodedata
from functools import lru_cache
from math import isfinite, nan
from typing import NamedTuple

from tabproof.spec import Notation

# What OCR engines make of digits and points, in any face.
_LOOKALIKES = {
    "0": "OoCcDQU", "1": "lIi|!]", "2": "Z", "4": "%", "5": "Ss", "6": "bG", "7": "T", "8": "B", "9": "g",
    ".": ",e:;«-",
}  # fmt: skip
_MEANT = {seen: meant for meant, glyphs in _LOOKALIKES.items() for seen in glyphs}
_SAME = str.maketrans(
    dict.fromkeys("·•∙⋅‧", ".") | dict.fromkeys("−‐‑‒–", "-") | dict.fromkeys("″”", '"') | dict.fromkeys("′’", "'")
    | {"⁄": "/", "\u202f": " ", "\u2009": " ", "\xa0": " "} | {chr(ord(c) + 0xFEE0): c for c in "0123456789.,+-"}
)  # fmt: skip
VULGAR = "½⅓⅔¼¾⅕⅖⅗⅘⅙⅚⅛⅜⅝⅞"
_MARKUP = re.compile(r"</?[A-Za-z][^<>]*>|\\[A-Za-z]+|\*\*|[${}\u200b\ufeff]|&nbsp;")
_LEADERS = re.compile(r"^(?:\.{2,}|…+)|(?:\.{2,}|…+)$")
_PLAIN = re.compile(r"[-+]?(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:(?:E|e(?=[-+]))([-+]?[0-9]{1,3}))?")
_BAR = re.compile(r"[\u0304\u0305¯]|\\(?:bar|overline)")
_STRAYS = "\"'`‘“_~^*()[{}°®<>=+/\\—"
LONGEST = 40
FRACTION_DECIMALS = 6


class Number(NamedTuple):
    value: float  # NaN if the word spells no number
    decimals: int
    digits: str  # significant digits with look-alikes folded, to compare shapes by
    bare: bool  # digits only, so a point may have been lost
    barred: bool
    repair: str  # what was changed; empty for a clean reading


def strip_markup(text: str) -> str:
    return _MARKUP.sub("", re.sub(r"\\[dt]?frac\{(\d+)\}\{(\d+)\}", r" \1/\2", text)).strip()


class Parser:
    def __init__(self, notation: Notation) -> None:
        self.notation = notation
        mark, separator = re.escape(notation.decimal_mark), re.escape(notation.thousands)
        self._grouped = re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:{separator}[0-9]{{3}})+(?:{mark}[0-9]*)?")
        bar = "[/-]" if notation.fraction_bar == "-" else "/"
        self._fraction = re.compile(rf"(-)?(?:([0-9]+)[ -])?([0-9]{{1,2}}){bar}([1-9][0-9]{{0,2}})")
        self.parse = lru_cache(maxsize=1 << 18)(self._parse)

    def _parse(self, word: str) -> Number:
        barred = bool(_BAR.search(word))
        text = _BAR.sub("", strip_markup(word))
        if self.notation.decimal_mark == ",":
            text = re.sub("[·•∙⋅‧]", ",", text)
        text = _LEADERS.sub("", text.translate(_SAME)).strip()
        if len(text) > LONGEST:
            return Number(nan, 0, "", False, False, "")
        scale = 1.0
        for suffix, factor in self.notation.suffixes.items():
            if suffix and text.endswith(suffix):
                text, scale = text.removesuffix(suffix), factor
        if self.notation.thousands and self._grouped.fullmatch(text):
            text = text.replace(self.notation.thousands, "")
        repairs: list[str] = []
        if self.notation.decimal_mark == ",":
            repairs = ["point for comma"] if "." in text else []
            text = text.replace(",", ".")
        found = self._read(text)
        if not found:
            text, mended = _mend(text)
            repairs += mended
            found = self._read(text)
        digits = re.sub("[^0-9]", "", text)
        digits = digits.lstrip("0") or digits[:1]
        if not found:
            return Number(nan, 0, digits, False, False, "")
        return Number(found[0] * scale, found[1], digits, text.lstrip("-+").isdigit(), barred, ", ".join(repairs))

    def _read(self, text: str) -> tuple[float, int] | None:
        if plain := _PLAIN.fullmatch(text):
            value = float(text)
            return (value, len(plain[2] or "") - int(plain[3] or 0)) if isfinite(value) and abs(value) < 1e100 else None
        if text and text[-1] in VULGAR and re.fullmatch("-?[0-9]* ?", text[:-1]):
            size = int(text[:-1].strip("- ") or 0) + unicodedata.numeric(text[-1])
            return (-size if text[0] == "-" else size), FRACTION_DECIMALS
        if (parts := self._fraction.fullmatch(text)) and int(parts[3]) < int(parts[4]):
            size = int(parts[2] or 0) + int(parts[3]) / int(parts[4])
            return (-size if parts[1] else size), FRACTION_DECIMALS
        return None


def _mend(text: str) -> tuple[str, list[str]]:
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
        repairs.append("split by a space")
        core = core.replace(" ", "")
    sign = "-" if core.startswith("-") else ""
    core = core.removeprefix(sign)
    real = sum(glyph in "0123456789" for glyph in core)
    # Letters outnumber digits in words, but a point in the middle marks a number.
    if real * 2 >= len(core) or (real and len(core) <= 5) or re.fullmatch(r"\w{1,3}\.\w{2,3}", core):
        for seen in dict.fromkeys(glyph for glyph in core if glyph in _MEANT):
            repairs.append(f"point read as {seen}" if _MEANT[seen] == "." else f"{seen} for {_MEANT[seen]}")
        core = "".join(_MEANT.get(glyph, glyph) for glyph in core)
        if core.count(".") > 1 and re.fullmatch(r"[0-9]*\.+[0-9]+", core):
            core = re.sub(r"\.+", ".", core)
    return sign + core, repairs


def fold(text: str) -> str:
    """A word with every look-alike replaced, so that `Ce` and `0.` compare equal."""
    return "".join(_MEANT.get(glyph, glyph) for glyph in text)


def one_digit_off(number: str) -> set[float]:
    """Every number that differs from a plainly written one in at most one digit."""
    places = [at for at, glyph in enumerate(number) if glyph.isdigit()]
    return {float(number[:at] + digit + number[at + 1 :]) for at in places for digit in "0123456789"}
