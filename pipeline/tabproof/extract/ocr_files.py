"""Words from other engines' output: hOCR, ALTO and the Internet Archive's djvu.xml."""

import re
from html.parser import HTMLParser
from typing import Any

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from tabproof.errors import UnreadableError
from tabproof.extract.grid.words import page_of_words
from tabproof.extract.tables import PageText, Text
from tabproof.files import decode

Word = tuple[str, list[float], float | None]


def read_ocr_file(data: bytes) -> list[PageText]:
    text = decode(data)
    try:
        pages = _hocr(text) if re.search(r"class=['\"]?ocr_page", text) else _xml(text)
    except DefusedXmlException as error:
        raise UnreadableError("it declares XML entities, which can expand without limit. Export it without.") from error
    except (ElementTree.ParseError, ValueError, TypeError, IndexError) as error:
        raise UnreadableError(f"it is cut short or malformed ({error}). Export it again.") from error
    return [_page([part for word in words for part in _split(*word)]) for words in pages]


def _page(words: list[Word]) -> PageText:
    boxes = np.array([box for _, box, _ in words], dtype=float).reshape(-1, 4)
    if not (np.abs(boxes) < 1e9).all():
        raise UnreadableError("it has a box far outside any page. Export it again.")
    corners = np.rint(boxes).astype(int).tolist()
    return page_of_words(
        [Text(text, tuple(box), sure) for (text, _, sure), box in zip(words, corners, strict=True)], boxes
    )


def _split(text: str, box: list[float], confidence: float | None) -> list[Word]:
    """Some engines box whole lines; share the width out by characters."""
    text = text.strip()
    step = (box[2] - box[0]) / max(len(text), 1)
    return [
        (word[0], [box[0] + word.start() * step, box[1], box[0] + word.end() * step, box[3]], confidence)
        for word in re.finditer(r"\S+", text)
    ]


def _xml(text: str) -> list[list[Word]]:
    root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    if root.tag == "DjVuXML":
        return [[_djvu_word(word) for word in page.iter("WORD")] for page in root.iter("OBJECT")]
    if root.tag.rpartition("}")[2] == "alto":
        return [[_alto_word(word) for word in page.iterfind(".//{*}String")] for page in root.iterfind(".//{*}Page")]
    raise UnreadableError("it is XML, but not hOCR, ALTO or djvu.xml. Export it as one of those, or as text.")


def _djvu_word(word: Any) -> Word:
    left, bottom, right, top = map(float, word.get("coords").split(",")[:4])
    confidence = word.get("x-confidence")
    return word.text or "", [left, min(top, bottom), right, max(top, bottom)], confidence and float(confidence) / 100


def _alto_word(word: Any) -> Word:
    x, y, width, height = (float(word.get(name)) for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT"))
    return word.get("CONTENT", ""), [x, y, x + width, y + height], float(word.get("WC")) if word.get("WC") else None


def _hocr(text: str) -> list[list[Word]]:
    if "</html>" not in text[-2000:].lower() and "<html" in text.lower():
        raise ValueError("it ends before </html>")
    parser = _Hocr()
    parser.feed(text)
    return [[("".join(parts), box, confidence) for parts, box, confidence in page] for page in parser.pages]


class _Hocr(HTMLParser):
    """Text belongs to the innermost word or line around it. hOCR is HTML, and often not well-formed XML."""

    def __init__(self) -> None:
        super().__init__()
        self.pages: list[list[tuple[list[str], list[float], float | None]]] = []
        self._open: list[list[str] | None] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        kinds, title = (dict(attrs).get("class") or "").split(), dict(attrs).get("title") or ""
        if "ocr_page" in kinds:
            self.pages.append([])
        if tag != "span":
            return
        self._open.append(None)
        box = re.search(r"bbox" + r"\s+(-?\d+)" * 4, title)
        if box and self.pages and {"ocrx_word", "ocr_word", "ocr_line", "ocrx_line"}.intersection(kinds):
            confidence = re.search(r"x_wconf\s+([\d.]+)", title)
            parts: list[str] = []
            self._open[-1] = parts
            self.pages[-1].append(
                (parts, list(map(float, box.groups())), float(confidence[1]) / 100 if confidence else None)
            )

    def handle_endtag(self, tag: str) -> None:
        if tag == "span" and self._open:
            self._open.pop()

    def handle_data(self, data: str) -> None:
        parts = next((parts for parts in reversed(self._open) if parts is not None), None)
        if parts is not None:
            parts.append(data)
