"""What a piece's text alone tells of its part in a table."""

import re

DASHES = frozenset("-−–—")
SIGNS = DASHES | frozenset("+$£€±<>")
DASH = re.compile("[-−–—]")
DOTS = re.compile(r"[.…·]+(?: [.…·]+)*")
_DITTO_MARK = r"""(?:["“”„〃″»«《》]|,,|''|do|d[°º]|dto|id|ditto|idem|de?sgl)"""
DITTO = re.compile(rf"[.… ]*{_DITTO_MARK}[.… ]*", re.IGNORECASE)
OPENING_DITTO = re.compile(rf"{_DITTO_MARK}\.?(?!\w)", re.IGNORECASE)  # before the rest of a label
YEAR = re.compile(r"(?:1[5-9]|20)\d\d(?: ?[-–—/] ?\d{1,4})?\.?[*†¹²³ᵃᵇ]*")
MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905
NO_DATA = re.compile(r"[\W_]+|\W*(?:n\W?[acdrs]|traces?|tr|nil|none|x+|spur(?:en)?|néant)\W*", re.IGNORECASE)
# What may stand in a column of numbers without being a head: in a number's place, or in brackets under it.
IN_A_CELL = re.compile(
    rf"{NO_DATA.pattern}|\(.*\)|\W*(?:do|ditto|\d[\d\W]*(?:\w{{0,2}}|[mb]illions?))\W*", re.IGNORECASE
)
_TABLE = (
    r"table(?:au)?|tabell[ea]?|tab\.|tavola|tafel|tabla|tabela|cuadro|quadro|exhibit|statement|schedule|[üu]bersicht"
)
CAPTION = re.compile(
    rf"(?:(?:noch|segue|suite|appendix|supplementary|annex)\W+)?"
    rf"(?-i:(?![a-z])|(?=[a-z]+ [IVXLC\d]+\W*$))(?:{_TABLE})\s*(?:no\.?\s*)?"
    r"(?:(?P<number>[A-Z]{0,3}[-–.]?\d+(?:[-–.]\d+)*[a-z]?|(?-i:[IVXLC]+|[A-Z]))\b|$|sh[eo]wing\b|giving\b|of the\b)",
    re.IGNORECASE,
)
FIGURE = re.compile(r"(?:fig(?:ure|ura)?|chart|diagram|abb(?:ildung)?|graph(?:ique)?)\W*[A-Z]{0,3}\d", re.IGNORECASE)
UNIT_WORDS = (
    r"[%$£°]|p(?:er)?\.? ?c(?:en)?t|lbs?|oz|cwts?|qrs?|tons?|pounds?|cents?|cts|dol(?:lar)?s?|gr(?:ain|am)?s?"
    r"|[kcm]?[gm]|[sd]|\w+/[sh]"
    r"|ft|feet|ins?|inch(?:es)?|yds?|miles|gall?(?:on)?s?|acres?|bush(?:els)?|deg(?:ree)?s?|min|secs?|hrs?|no"
)
UNITS = re.compile(rf"\(?(?:(?:{UNIT_WORDS})\b[., ]*|[%$£°][. ]*)+\)?", re.IGNORECASE)
SCALE = re.compile(
    r"(?:(?:\b(?:in|en) |(?<=\()|^)(?:thousands|millions|billions|hundreds|milliers|tausend|millionen|migliaia|milioni)"
    r"|\b(?:in|en) 1[ ,.]?000(?![ ,.]?\d)|[$£]?['’]000s?|(?<![\d,.])000['’]?s)(?!\w)",
    re.IGNORECASE,
)
# A line that ends so cannot be the last of its text.
OPEN_END = re.compile(
    r".*(?:[^\W\d][-¬]|[,&/+]|\b(?:and|of|in|the|for|or|to|per|by|with|on|at|from|a|an|than|as|und|der|die|für|von|zu"
    r"|mit|im|oder|de|du|des|la|le|et|en|di|del|della|dei|e|da|y|par|pour))",
    re.IGNORECASE,
)
NOTE = re.compile(
    r"[*†‡§¹²³⁴⁵ᵃᵇᶜ]|\(?[\da-z]\)|(?:notes?|sources?|quelle|fonte|nota|anm|abbreviations?)\b|~ "
    r"|(?:[-–—]|\.\.+) =? ?(?:nil|zero|none|not|no|néant|nichts)\b",
    re.IGNORECASE,
)
# A count with its share, as in `19 (10.1)`. A whole number in brackets after a decimal one is an uncertainty instead.
WITH_SHARE = re.compile(r"(?![\d,]*\.\d+ ?\(\d+\))([$£€]?\d(?:[\d.,]*\d)?) ?\( ?([$£€]?\d(?:[\d.,]*\d)? ?%?) ?\)")
_FRACTION = re.compile(r"(?:(\d+) )?(\d+)/([1-9]\d*)")
_FIGURES = re.compile(r"-?(?:\d+\.?\d*|\.\d+)")


def rough_value(text: str) -> float:
    """Good enough to tell whether numbers are in order. `clean` gives the true value."""
    if fraction := _FRACTION.fullmatch(text):
        return float(fraction[1] or 0) + float(fraction[2]) / float(fraction[3])
    plain = re.sub(r"(?<=\d)[, ](?=\d{3})", "", text).translate(str.maketrans(",·−", "..-"))
    figures = _FIGURES.search(plain)
    return float(figures[0]) if figures else float("nan")


def form_of(text: str) -> str:
    """How a number is written, whatever its size and sign: its decimals, and what follows its figures."""
    return re.sub(r"\d", "9", re.sub(r"^[-−–+$£]*\d*(?:[, ]\d{3})*", "", text))
