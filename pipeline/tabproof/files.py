"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import json
import re
import threading
from pathlib import Path

from tabproof.errors import TabproofError, UnreadableError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS, _CONTROL_SHARE = re.compile(r"[\x00-\x08\x0e-\x19]"), 0.02


def check_book_name(text: str) -> str:
    """It becomes the name of files and folders."""
    if not re.fullmatch(r"\w[\w.-]{0,99}", text):
        raise ValueError(f"`{text}` cannot name a book. Use letters, digits, `-`, `_` and `.`")
    return text


def decode(data: bytes) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, with every line end turned into `\\n`."""
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    raise UnreadableError("it is cut short, or is not text in UTF-8, UTF-16 or Windows-1252. Save it again as UTF-8.")


def looks_like_text(head: bytes) -> bool:
    """By the first bytes of a file."""
    text = head.decode(_encodings(head)[-1], errors="replace")
    return len(_CONTROLS.findall(text)) <= _CONTROL_SHARE * len(text)


def _encodings(data: bytes) -> list[str]:
    if marked := [name for mark, name in _MARKS if data.startswith(mark)]:
        return marked[:1]
    head = data[:4096]
    if head.count(0) > len(head) / 4:  # UTF-16 without its mark: every other byte of ASCII is zero
        return ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    return ["utf-8", "cp1252"]


def write_atomically(path: Path, content: bytes | str) -> None:
    # A thread's number is unique among all processes of a machine.
    partial = path.with_name(f".{path.name}.{threading.get_native_id()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content.encode() if isinstance(content, str) else content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        remedy = "Free some space or choose another place, and run again."
        raise TabproofError(f"{path}: cannot be written ({error.strerror}). {remedy}") from error


def write_json(path: Path, content: object) -> None:
    write_atomically(path, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def sweep(folder: Path) -> None:
    """Remove what a killed run left half written."""
    for partial in folder.glob(".*.partial"):
        partial.unlink(missing_ok=True)
