"""Words from other engines' output: hOCR, ALTO, PAGE XML and the Internet Archive's djvu.xml."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html.parser import HTMLParser
from typing import Any, NamedTuple

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from tabproof import limits
from tabproof.errors import UnreadableError
from tabproof.extract.page import GUESSED, Page, Text
from tabproof.extract.phrases import page_of_words
from tabproof.files import decode

# ALTO may measure in lengths. Those become pixels at 200 to the inch, as on a PDF page without a scan.
_PIXELS_IN = {"pixel": 1.0, "inch1200": 200 / 1200, "mm10": 200 / 254}
_HOCR_CLASS = re.compile(r"""\bclass\s*=\s*(?:["'][^"'<>]*?)?\b(?:ocr_page|ocrx_word)\b""", re.IGNORECASE)
_ENCODING = re.compile(rb"""<(?:\?xml[^>]*\bencoding|meta[^>]*\bcharset)\s*=\s*["']?([\w.:-]+)""", re.IGNORECASE)
_PROLOGUE_BYTES = 2048
_TEXT_CLASSES = {"ocrx_word", "ocr_word", "ocr_line", "ocrx_line", "ocr_header", "ocr_caption", "ocr_textfloat"}
_VOID_TAGS = {"br", "hr", "img", "meta", "link", "wbr"}
_FURTHEST = 1e9
_MADE_UP_LINE, _MADE_UP_LETTER = 30, 12  # pixels, for lines that come without a box


class _Word(NamedTuple):
    text: str
    box: list[float]
    confidence: float | None
    has_own_box: bool = True


def read_ocr_file(data: bytes) -> list[Page]:
    text = decode(data, _declared_encoding(data))
    try:
        pages = _hocr(text) if _HOCR_CLASS.search(text) else _xml(text)
    except DefusedXmlException as error:
        raise UnreadableError("it declares XML entities, which can expand without limit. Export it without.") from error
    except (ElementTree.ParseError, ValueError, TypeError, IndexError) as error:
        raise UnreadableError(f"it is cut short or malformed ({error}). Export it again.") from error
    if not pages:
        raise UnreadableError("it holds no page. Export it again.")
    limits.checked_page_count(len(pages))
    return [_page([part for word in words for part in _split(word)]) for words in pages]


def _declared_encoding(data: bytes) -> str | None:
    declaration = _ENCODING.search(data[:_PROLOGUE_BYTES])
    return declaration[1].decode() if declaration else None


def _page(words: list[_Word]) -> Page:
    boxes = np.array([word.box for word in words], dtype=float).reshape(-1, 4)
    if not (np.abs(boxes) < _FURTHEST).all():
        raise UnreadableError("it has a box far outside any page. Export it again.")
    corners = np.rint(boxes).astype(int).tolist()
    page = page_of_words(
        [Text(each.text, tuple(box), each.confidence) for each, box in zip(words, corners, strict=True)], boxes
    )
    if sum(word.has_own_box for word in words) * 2 < len(words):
        page.layout = GUESSED
    return page


def _split(whole: _Word) -> list[_Word]:
    """Some engines box whole lines; share the width out by characters."""
    text, (left, top, right, bottom) = whole.text.strip(), whole.box
    step, parts = (right - left) / max(len(text), 1), list(re.finditer(r"\S+", text))
    return [
        _Word(
            part[0],
            [left + part.start() * step, top, left + part.end() * step, bottom],
            whole.confidence,
            len(parts) < 3,
        )
        for part in parts
    ]


def _xml(text: str) -> list[list[_Word]]:
    root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    if root.tag == "DjVuXML":
        return [[_djvu_word(word) for word in page.iter("WORD")] for page in root.iter("OBJECT")]
    if root.tag.rpartition("}")[2] == "PcGts":
        return [list(_page_xml_words(page)) for page in root.iterfind("{*}Page")]
    if root.tag.rpartition("}")[2] != "alto":
        raise UnreadableError("it is XML, but not hOCR, ALTO, PAGE or djvu.xml. Export it as one of those, or as text.")
    unit = (root.findtext(".//{*}MeasurementUnit") or "pixel").strip()
    if unit not in _PIXELS_IN:
        raise UnreadableError(f"its MeasurementUnit is `{unit[:30]}`. Export it in {', '.join(_PIXELS_IN)}.")
    return [list(_alto_words(page, _PIXELS_IN[unit])) for page in root.iterfind(".//{*}Page")]


def _djvu_word(word: Any) -> _Word:
    left, bottom, right, top = map(float, word.get("coords").split(",")[:4])
    confidence = word.get("x-confidence")
    box = [left, min(top, bottom), right, max(top, bottom)]
    return _Word(word.text or "", box, float(confidence) / 100 if confidence else None)


def _page_xml_words(element: Any) -> Iterator[_Word]:
    """Yield the text of a PAGE element at the finest level that has it: words, or else lines, or else regions."""
    inner = [word for child in element if _is_page_xml_area(child) for word in _page_xml_words(child)]
    yield from inner
    # Of several readings, the one with the lowest index is the main one.
    reading = min(element.findall("{*}TextEquiv"), key=lambda equiv: int(equiv.get("index", 0)), default=None)
    text = "" if inner or reading is None else reading.findtext("{*}Unicode") or reading.findtext("{*}PlainText") or ""
    if not text.strip() or reading is None:
        return
    left, top, right, bottom = _page_xml_box(element)
    lines = text.strip("\n").split("\n")
    height, confidence = (bottom - top) / len(lines), float(reading.get("conf")) if reading.get("conf") else None
    for at, line in enumerate(lines):
        yield _Word(line, [left, top + at * height, right, top + (at + 1) * height], confidence)


def _is_page_xml_area(element: Any) -> bool:
    return element.tag.endswith(("Region", "TableCell", "TextLine", "Word"))


def _page_xml_box(element: Any) -> list[float]:
    """Return the box around an element's outline. Versions before 2013 list the points as elements."""
    outline = element.find("{*}Coords")
    points = [] if outline is None else [point.split(",") for point in outline.get("points", "").split()]
    points = points or [(point.get("x"), point.get("y")) for point in element.iterfind("{*}Coords/{*}Point")]
    if not points:
        raise ValueError(f"{element.get('id', 'an element')[:40]} has text but no Coords")
    corners = np.array(points, dtype=float)
    return [*corners.min(axis=0), *corners.max(axis=0)]


def _alto_words(page: Any, scale: float) -> Iterator[_Word]:
    """A string without a box lies between its neighbours. A line of such strings is one, with the line's box."""
    lines = [(parent, strings) for parent in page.iter() if (strings := parent.findall("{*}String"))]
    known = [box for line, strings in lines for each in (line, *strings) if (box := _alto_box(each, scale))]
    bottom = max((box[3] for box in known), default=0)
    for number, (line, strings) in enumerate(lines, 1):
        texts, boxes = [each.get("CONTENT", "") for each in strings], [_alto_box(each, scale) for each in strings]
        if not any(boxes):
            top = bottom + number * _MADE_UP_LINE
            made_up = [0, top, len(" ".join(texts)) * _MADE_UP_LETTER, top + 2 * _MADE_UP_LINE / 3]
            yield _Word(" ".join(texts), _alto_box(line, scale) or made_up, None)
            continue
        for at, (string, text) in enumerate(zip(strings, texts, strict=True)):
            confidence = float(string.get("WC")) if string.get("WC") else None
            yield _Word(text, boxes[at] or _between(boxes, at, len(text)), confidence)


def _alto_box(element: Any, scale: float) -> list[float] | None:
    measures = [element.get(name) for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT")]
    if None in measures:
        return None
    x, y, width, height = (float(each) * scale for each in measures)
    return [x, y, x + width, y + height]


def _between(boxes: list[list[float] | None], at: int, length: int) -> list[float]:
    """A box at the even step of its neighbours in the line."""
    places = np.array([place for place, box in enumerate(boxes) if box])
    near = places[np.argsort(np.abs(places - at), kind="stable")[:2]]
    first, second = (np.array(boxes[place]) for place in near[[0, -1]])
    height = first[3] - first[1]
    step = (second[2] - first[2]) / (near[1] - near[0]) if len(near) > 1 else (length + 2) * height
    right = first[2] + step * (at - near[0])
    return [right - min(0.6 * length * height, 0.8 * abs(step)), first[1], right, first[3]]


def _hocr(text: str) -> list[list[_Word]]:
    if "</html>" not in text[-2000:].lower() and "<html" in text.lower():
        raise ValueError("it ends before </html>")
    parser = _Hocr()
    parser.feed(text)
    return [[_Word(span.text, span.box, span.confidence) for span in page] for page in parser.pages]


@dataclass
class _Span:
    """A word or a line."""

    box: list[float]
    confidence: float | None
    direct_text: list[str] = field(default_factory=list)
    characters: list[str] = field(default_factory=list)  # from spans of one character each

    @property
    def text(self) -> str:
        return "".join(self.direct_text).strip() or "".join(self.characters)


class _Hocr(HTMLParser):
    """Text belongs to the innermost word or line around it. hOCR is HTML, and often not well-formed XML."""

    _CHARACTER, _ALTERNATIVE, _PLAIN = "character", "alternative", "plain"

    def __init__(self) -> None:
        super().__init__()
        self.pages: list[list[_Span]] = []
        self._open: list[_Span | str] = []
        self._tags: list[str] = []  # of the open elements

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        kinds, title = (dict(attrs).get("class") or "").split(), dict(attrs).get("title") or ""
        if "ocr_page" in kinds or ("ocrx_word" in kinds and not self.pages):
            self.pages.append([])
        if tag in _VOID_TAGS:
            return
        self._tags.append(tag)
        box = re.search(r"bbox" + r"\s+(-?\d+)" * 4, title)
        is_text = not _TEXT_CLASSES.isdisjoint(kinds)
        if box and self.pages and is_text:
            confidence = re.search(r"x_wconf\s+([\d.]+)", title)
            span = _Span(list(map(float, box.groups())), float(confidence[1]) / 100 if confidence else None)
            self.pages[-1].append(span)
            self._open.append(span)
        elif (
            tag == "del" or "x_confs" in title or (dict(attrs).get("id") or "").startswith(("lstm_choices", "timestep"))
        ):
            self._open.append(self._ALTERNATIVE)
        else:
            self._open.append(
                self._CHARACTER if any(kind.endswith(("_cinfo", "_glyph")) for kind in kinds) else self._PLAIN
            )

    def handle_endtag(self, tag: str) -> None:
        if tag in self._tags:  # it also closes what was left open inside it
            depth = len(self._tags) - 1 - self._tags[::-1].index(tag)
            del self._tags[depth:], self._open[depth:]

    def handle_data(self, data: str) -> None:
        at = next((at for at in reversed(range(len(self._open))) if isinstance(self._open[at], _Span)), None)
        if at is None or self._ALTERNATIVE in self._open[at:]:
            return
        span = self._open[at]
        assert isinstance(span, _Span)
        if self._CHARACTER in self._open[at:]:
            span.characters.append(data if data == " " else data.strip())
        else:
            span.direct_text.append(data)
