"""What kind of file a source is, by its first bytes and then by its name."""

import re
from contextlib import suppress
from pathlib import Path

from tabproof.errors import UnreadableError
from tabproof.files import head_of, looks_like_text
from tabproof.ingest.workbook import is_workbook

_IMAGE_NAMES = {
    ".png", ".jpg", ".jpeg", ".tif", ".tiff", ".jp2", ".j2k", ".bmp", ".gif", ".webp", ".pbm", ".pgm", ".ppm", ".heic",
    ".heif", ".avif", ".djvu", ".djv",
}  # fmt: skip
_DJVU, _HEIF = re.compile(rb"AT&TFORM"), re.compile(rb"....ftyp(?:he[iv][cxms]|m[is]f1)", re.DOTALL)
_IMAGE_MARKS = re.compile(
    rb"\x89PNG|\xff\xd8\xff|II[*+]\0|MM\0[*+]|\0\0\0\x0cjP|\xff\x4f\xff\x51|GIF8|RIFF....WEBP|....ftypavif|"
    + _DJVU.pattern
    + b"|"
    + _HEIF.pattern,
    re.DOTALL,
)
_OCR_MARKS = re.compile(
    rb"<(\w+:)?alto\b|<(\w+:)?PcGts\b|<DjVuXML|ocrx_word|ocr_page|ocr-system|ocr-capabilities|<\?xml"
)
_NOT_IN_PUREMAGIC = {b"PAR1": "Parquet data set"}


def kind_of(path: Path) -> str:
    """One of pdf, image, ocr, workbook and text."""
    head, suffix = head_of(path), path.suffix.lower()
    if _IMAGE_MARKS.match(head):
        return "image"
    if head.lstrip().startswith(b"%PDF"):
        return "pdf"
    if head.startswith(b"PK") and is_workbook(path):
        return "workbook"
    is_text = looks_like_text(head)
    is_named_a_page = suffix == ".pdf" or suffix in _IMAGE_NAMES
    if not is_text and not is_named_a_page:
        raise UnreadableError(
            f"it is not text, a PDF or a page image, but {_described(path, head)}. "
            "Unpack it, or export its pages as PDF or images, or its tables as CSV or .xlsx."
        )
    if is_named_a_page:
        return "pdf" if suffix == ".pdf" else "image"
    return "ocr" if _OCR_MARKS.search(head.replace(b"\0", b"")) else "text"


def is_djvu(path: Path) -> bool:
    return bool(_DJVU.match(head_of(path)))


def is_heif(path: Path) -> bool:
    return bool(_HEIF.match(head_of(path)))


def _described(path: Path, head: bytes) -> str:
    import puremagic

    names = [name for mark, name in _NOT_IN_PUREMAGIC.items() if head.startswith(mark)]
    with suppress(puremagic.PureError, ValueError):
        names += [match.name for match in puremagic.magic_file(path) if match.byte_match]
    return f"a file of the kind “{names[0]}”" if names else "binary data of no known kind"
