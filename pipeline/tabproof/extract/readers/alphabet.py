"""The symbols that the two readers know, and how a row of the figure reader's is written as text."""

import re
import string
import unicodedata

from tabproof.wording import CUT

DIGITS, RAISED, LOWERED = "0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹", "₀₁₂₃₄₅₆₇₈₉"
WORD = "A"  # any run of letters
BORDER = "|"  # between two cells in one crop
LEADER = "…"  # a cell that holds only dots
BAR = "\u0304"  # over the digit before it
# Symbol 0 is CTC's blank. Every point is `.`, however high it stands, and every dash is `-`, however long.
# New symbols go last, so that training can go on from the weights that are shipped.
SYMBOLS = ["", *DIGITS, *".,-+ /()[]%°'\"$£*†‡§<>±×∞=:E", *RAISED, *"⁻ᵃᵇᶜᵈ", *LOWERED, BAR, LEADER, WORD, BORDER, CUT]
# The word reader's. It names any letter outside them as FOREIGN, and so leaves the word to PP-OCR.
FOREIGN = "\ufffd"
_SMALL_ACCENTED = "àáâãäåæçèéêëìíîïðñòóôõöøùúûüýþāăąćčďđēėęěğīłńňōőœřśşšţťūůűźżž"
ACCENTED = _SMALL_ACCENTED + _SMALL_ACCENTED.upper() + "ßıİ"
LETTERS = ["", *DIGITS, *string.ascii_letters, *" .,:;-—'\"()[]/%°$£&*†+=×?!½¼¾", FOREIGN, *ACCENTED, *"¹²³⁴"]

# A fraction is its raised numerator and then its lowered denominator, whether it is stacked or slanted.
FRACTION = re.compile(f"([{RAISED}]+)([{LOWERED}]+)")
_LEVEL = str.maketrans(RAISED + LOWERED, DIGITS * 2)
_VULGAR = {unicodedata.normalize("NFKC", glyph).replace("⁄", "/"): glyph for glyph in "½⅓⅔¼¾⅕⅖⅗⅘⅙⅚⅛⅜⅝⅞"}


def on_the_line(digits: str) -> str:
    return digits.translate(_LEVEL)


def spell(symbols: str) -> str:
    """`1¹₂` is written 1½, and `1⁵₁₆` is written 1 5/16."""

    def fraction(match: re.Match[str]) -> str:
        slashed = on_the_line(f"{match[1]}/{match[2]}")
        return _VULGAR.get(slashed, f" {slashed}")

    return " ".join(FRACTION.sub(fraction, symbols).split())
