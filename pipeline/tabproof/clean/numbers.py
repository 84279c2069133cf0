"""One word to one number. Nothing here knows what the number ought to be."""

import re
import unicodedata
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import inf, isfinite, isnan, nan
from typing import NamedTuple

from tabproof import limits
from tabproof.clean.marks import BAR, VULGAR, bared, spelled_plainly
from tabproof.clean.repairs import mend
from tabproof.spec import Notation
from tabproof.wording import CUT, FLOAT_FIGURES

_PLAIN = re.compile(r"[-+]?(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:(?:E|e(?=[-+]))([-+]?[0-9]{1,3}))?")
_FIGURES_ALONE = re.compile(r"[0-9]{0,20}\.?[0-9]{1,20}")
# The ways to print a negative number without a minus: what `negative` calls each, its pattern, and its name.
NEGATIVE_FORMS = (
    ("brackets", re.compile(r"\( ?([^()+-]+?) ?\)"), "Brackets"),
    ("trailing", re.compile(r"([^-+]*[0-9]) ?-"), "A dash after it"),
    ("CR", re.compile(r"([^-+]*[0-9]) ?C[Rr]\.?"), "CR"),
)
_BOUND = re.compile(r"(?:[<>≤≥]=?|[~≈±]) ?(.+)")
_INFINITY = re.compile(r"([-+]?) ?(?:∞|inf\.?|infinity)", re.IGNORECASE)
_POWER = r"\( ?(?P<power>[-+]? ?[0-9]{1,3}) ?\)"
_POWERS = (re.compile(rf"{_POWER} ?(?P<mantissa>[^()]+)"), re.compile(rf"(?P<mantissa>[^()]+?) ?{_POWER}"))
_SEPARATORS = {",": "a comma", ".": "a point", " ": "a space", "'": "an apostrophe"}
_ADD = "if so, declare it as `{}` in the spec's `notation`: `{}: {}`."
_LONGEST, _LARGEST = 2 * limits.FIGURES, 1e100
FRACTION_DECIMALS = 6


class Number(NamedTuple):
    value: float  # NaN if the word spells no number
    decimals: int = 0
    digits: str = ""  # significant digits with look-alikes folded, to compare shapes by
    bare: bool = False  # digits only, so a point may have been lost
    barred: bool = False
    repair: str = ""  # what was changed; empty for a clean reading
    note: str = ""  # its footnote mark
    # What else it may mean. With a question, that rests on a notation which is not declared. Without, its last
    # figure is a 4 that was read as %, which only a check can show.
    otherwise: float = nan
    question: str = ""
    lacks: str = ""  # the key of the notation that would settle the question

    def with_point(self, places: int) -> "Number":
        """Of bare digits: with a lost point put back."""
        return self._replace(value=self.value / 10**places, decimals=places)

    @property
    def exact(self) -> float | Fraction:
        """Its value, with all its digits if a float cannot hold them."""
        if len(self.digits) <= FLOAT_FIGURES or not isfinite(self.value):
            return self.value
        return int(self.digits) / Fraction(10) ** self.decimals * (-1 if self.value < 0 else 1)


class Parser:
    def __init__(self, notation: Notation) -> None:
        self.notation = notation
        mark = re.escape(notation.decimal_mark)
        self._grouped = {
            separator: re.compile(rf"[-+]?(?:{_groups(separator)})(?:{mark}[0-9]*)?")
            for separator in _SEPARATORS
            if separator != notation.decimal_mark
        }
        size = notation.groups
        self._in_groups = size and re.compile(
            rf"[-+]?(?:[0-9]{{1,{size}}}(?: [0-9]{{{size}}})*|[0-9]*)(?:{mark}[0-9 ]*[0-9])?(?:E[-+]?[0-9]+)?"
        )
        bar = "[/-]" if notation.fraction_bar == "-" else "/"
        self._fraction = re.compile(rf"(-)?(?:([0-9]+)[ -])?([0-9]{{1,2}}){bar}([1-9][0-9]{{0,2}})")
        self.parse = lru_cache(maxsize=1 << 14)(self._parse)

    def __reduce__(self) -> tuple[type, tuple[Notation]]:
        """It goes to a worker without what it remembers."""
        return Parser, (self.notation,)

    def _parse(self, word: str) -> Number:
        if _FIGURES_ALONE.fullmatch(word) and not self.notation.suffixes:  # as most are: nothing below applies
            return Number(float(word), 0, word.lstrip("0") or "0", True) if word.isdigit() else self._number(word)
        text = spelled_plainly(word, self.notation.decimal_mark)
        if len(text) > _LONGEST:
            return Number(nan)
        if CUT in text:
            return Number(nan, 0, digits_of(text))
        if infinite := _INFINITY.fullmatch(text):
            return Number(-inf if infinite[1] == "-" else inf)
        if raised := self._with_power(text):
            return raised
        barred, text = bool(BAR.search(word)), BAR.sub("", text)
        scale = 1.0
        for suffix, factor in self.notation.suffixes.items():
            if suffix and text.endswith(suffix):
                text, scale = text.removesuffix(suffix), factor
        core, note = bared(text)
        number = self._signed(core)
        if text.endswith("%") and number.decimals > 0 and not number.question:
            number = number._replace(otherwise=self._number(core + "4").value)
        if note.isdigit() and core == "10":
            number = number._replace(otherwise=number.value, question="Its raised digit may be a power or a footnote.")
        return number._replace(value=number.value * scale, otherwise=number.otherwise * scale, barred=barred, note=note)

    def _with_power(self, text: str) -> Number | None:
        """A figure in brackets may as well be a footnote or an uncertainty, so the spec must say that it is a power."""
        match = next(filter(None, (pattern.fullmatch(text) for pattern in _POWERS)), None)
        if not match or isnan((mantissa := self._number(match["mantissa"])).value):
            return None
        power = int(match["power"].replace(" ", ""))
        value = float(Decimal(repr(mantissa.value)).scaleb(power))
        if abs(value) >= _LARGEST or (self.notation.powers != "brackets" and not mantissa.decimals):
            return None
        if self.notation.powers == "brackets":
            return mantissa._replace(value=value, decimals=mantissa.decimals - power, bare=False, otherwise=nan)
        question = f"Brackets may hold a power of ten; {_ADD.format('powers', 'powers', 'brackets')}"
        return mantissa._replace(
            repair=_with("stray marks", mantissa.repair), otherwise=value, question=question, lacks="powers"
        )

    def _signed(self, text: str) -> Number:
        """Brackets, a trailing dash and CR are a minus only where the notation says so. A bound is no value at all."""
        for form, pattern, name in NEGATIVE_FORMS:
            if not (match := pattern.fullmatch(text)) or isnan((inner := self._number(bared(match[1])[0])).value):
                continue
            if self.notation.negative == form:
                return inner._replace(value=-inner.value, otherwise=-inner.otherwise)
            meant = inner.value if isnan(inner.otherwise) else inner.otherwise
            question = f"{name} may mean a negative number; {_ADD.format('negative', 'negative', form)}"
            return inner._replace(
                repair=_with("stray marks", inner.repair), otherwise=-meant, question=question, lacks="negative"
            )
        number = self._number(text)
        if (bound := _BOUND.fullmatch(text)) and not isnan((inner := self._number(bound[1])).value):
            question = "It is a bound or an estimate, not a plain number."
            return inner._replace(repair=_with("stray marks", inner.repair), otherwise=inner.value, question=question)
        return number

    def _number(self, text: str) -> Number:
        if self._in_groups and self._in_groups.fullmatch(text):
            text = text.replace(" ", "")
        separator = next((each for each, pattern in self._grouped.items() if pattern.fullmatch(text)), None)
        if separator is None:
            return self._ungrouped(text)
        grouped = self._ungrouped(text.replace(separator, ""))
        if separator == self.notation.thousands:
            return grouped._replace(bare=False)
        declaration = _ADD.format("thousands", "thousands", f'"{separator}"')
        question = f"{_SEPARATORS[separator].capitalize()} may part the thousands; {declaration}"
        damaged = self._ungrouped(text)
        if isnan(damaged.value):
            damaged = grouped._replace(repair="separators dropped", bare=False)
        return damaged._replace(otherwise=grouped.value, question=question, lacks="thousands")

    def _ungrouped(self, text: str) -> Number:
        repairs: list[str] = []
        if self.notation.decimal_mark == ",":
            repairs = ["point for comma"] if "." in text else []
            text = text.replace(",", ".")
        number = self._read(text)
        if not number:
            text, mended = mend(text)
            repairs += mended
            number = self._read(text)
        digits = digits_of(text.partition("E")[0] if number else text)
        if not number:
            return Number(nan, 0, digits)
        return Number(*number, digits, text.lstrip("-+").isdigit(), repair=", ".join(repairs))

    def _read(self, text: str) -> tuple[float, int] | None:
        if plain := _PLAIN.fullmatch(text):
            value = float(text)
            decimals = len(plain[2] or "") - int(plain[3] or 0)
            return (value, decimals) if isfinite(value) and abs(value) < _LARGEST else None
        if text and text[-1] in VULGAR and re.fullmatch("-?[0-9]* ?", text[:-1]):
            size = int(text[:-1].strip("- ") or 0) + unicodedata.numeric(text[-1])
            return (-size if text[0] == "-" else size), FRACTION_DECIMALS
        if (parts := self._fraction.fullmatch(text)) and int(parts[3]) < int(parts[4]):
            size = int(parts[2] or 0) + int(parts[3]) / int(parts[4])
            return (-size if parts[1] else size), FRACTION_DECIMALS
        return None


def _groups(separator: str) -> str:
    """A pattern for threes, and with commas also for the twos of lakhs and crores."""
    threes = rf"[1-9][0-9]{{0,2}}(?:{re.escape(separator)}[0-9]{{3}})+"
    return threes + r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if separator == "," else threes


def digits_of(text: str) -> str:
    digits = re.sub("[^0-9]", "", text)
    return digits.lstrip("0") or digits[:1]


def _with(repair: str, others: str) -> str:
    return ", ".join(filter(None, (repair, others)))


def one_digit_off(number: str) -> set[float]:
    """Every number that differs from a plainly written one in at most one digit."""
    places = [at for at, glyph in enumerate(number) if glyph.isdigit()]
    return {float(number[:at] + digit + number[at + 1 :]) for at in places for digit in "0123456789"}
