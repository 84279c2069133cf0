"""What stands around a number without changing it: markup, leaders, units and footnote marks."""

import re

VULGAR = "½⅓⅔¼¾⅕⅖⅗⅘⅙⅚⅛⅜⅝⅞"
BAR = re.compile(r"[\u0304\u0305¯]|\\(?:bar|overline)")
_RAISED, _LEVEL = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ᵃᵇᶜᵈᵉ", "0123456789-+abcde"
_RAISE, _LOWER = str.maketrans(_LEVEL + "−", _RAISED + "⁻"), str.maketrans(_RAISED, _LEVEL)
_SAME = str.maketrans(
    dict.fromkeys("·•∙⋅‧", ".") | dict.fromkeys("−‐‑‒–—―﹣", "-") | dict.fromkeys("″”", '"') | dict.fromkeys("′’", "'")
    | {"⁄": "/", "\u202f": " ", "\u2009": " ", "\xa0": " "} | {chr(ord(c) + 0xFEE0): c for c in "0123456789.,+-%"}
)  # fmt: skip
_SUPERSCRIPT = re.compile(r"<sup>([^<>]{1,4})</sup>|\^\{([^{}]{1,4})\}|(?<=10)\^([-−]?[0-9]{1,3})")
_MARKUP = re.compile(r"</?[A-Za-z][^<>]*>|\\[A-Za-z]+|\*\*|[${}\u200b\ufeff]|&nbsp;")
_LEADERS = re.compile(r"^(?:\.{2,}|…+|_+)|(?:\.{2,}|…+|_+)$")
_POWER = re.compile(r"(?<=[0-9]) ?[×x*] ?10([⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,3})$")
_NOTE = rf"[*†‡§¶{_RAISED}]{{1,3}}"
# A sign may stand before or after the currency, and apart from the digits. Square brackets mark an estimate.
_DRESSED = re.compile(
    rf"(?P<before>{_NOTE})? ?(?P<sign>[-+])? ?[£€¥]? ?(?P<late_sign>[-+])?"
    rf"(?P<core>\(?\.?[0-9{VULGAR}].*?) ?(?:[%‰°€]|°[CF]|(?<=[0-9{VULGAR}])['\"])? ?(?P<after>{_NOTE})?"
)


def raised(text: str) -> str:
    return text.translate(_RAISE)


def strip_markup(text: str) -> str:
    return _MARKUP.sub("", re.sub(r"\\[dt]?frac\{(\d+)\}\{(\d+)\}", r" \1/\2", text)).strip()


def spelled_plainly(word: str, decimal_mark: str) -> str:
    """One spelling for each sign, point and space, without markup or leaders."""
    text = _SUPERSCRIPT.sub(lambda match: raised(match[match.lastindex or 0]), word)
    text = strip_markup(text.replace("\\times", "×").replace("\\infty", "∞").replace("\\%", "%"))
    if decimal_mark == ",":
        text = re.sub("[·•∙⋅‧]", ",", text)
    text = _LEADERS.sub("", text.translate(_SAME)).strip()
    text = " ".join(text.replace("_", " ").split())
    return _POWER.sub(lambda match: "E" + match[1].translate(_LOWER), text)


def bared(text: str) -> tuple[str, str]:
    """A number without its unit and its footnote mark, and that mark."""
    if text.startswith("[") and text.endswith("]") and len(text) > 2:
        inner, note = bared(text[1:-1].strip())
        return inner, note or "[ ]"
    match = _DRESSED.fullmatch(text)
    if not match or (match["sign"] and match["late_sign"]):
        return text, ""
    return (match["sign"] or match["late_sign"] or "") + match["core"], (match["before"] or "") + (match["after"] or "")
