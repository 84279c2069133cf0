"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import hashlib
import json
import os
import re
import threading
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote, unquote_to_bytes

from tabproof.errors import TabproofError, UnreadableError

OWN_FOLDER, DRAFT, DECISIONS = ".tabproof", "draft.yaml", "decisions.yaml"  # in the output folder of a run
_HEAD_BYTES = 4096
_ESCAPED = "file://"  # no Path begins so, since it drops a doubled slash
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


def decode(data: bytes, declared: str | None = None) -> str:
    """Decode UTF-8, UTF-16, UTF-32, Windows-1252 or a `declared` encoding, with every line end turned into `\\n`."""
    for encoding in _encodings(data, declared):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        except LookupError as error:
            raise UnreadableError(f"it declares the unknown encoding `{encoding}`. Save it again as UTF-8.") from error
        if "\0" not in text:
            return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    raise UnreadableError("it is cut short, or is not text in UTF-8, UTF-16 or Windows-1252. Save it again as UTF-8.")


def looks_like_text(head: bytes) -> bool:
    """By the first bytes of a file."""
    text = head.decode(_encodings(head)[-1], errors="replace")
    return len(_CONTROLS.findall(text)) <= _CONTROL_SHARE * len(text)


def _encodings(data: bytes, declared: str | None = None) -> list[str]:
    if marked := [name for mark, name in _MARKS if data.startswith(mark)]:
        return marked[:1]
    head = data[:_HEAD_BYTES]
    if head.count(0) > len(head) / 4:  # UTF-16 without its mark: every other byte of ASCII is zero
        return ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    # UTF-8 comes first: an editor may have saved the file so without changing the declaration, and text in another
    # encoding is hardly ever valid UTF-8. Like browsers, take Latin-1 for Windows-1252, which extends it.
    if declared and not re.fullmatch(r"utf.*|(us-)?ascii|latin.?1|iso.?8859.1", declared, re.IGNORECASE):
        return ["utf-8", declared]
    return ["utf-8", "cp1252"]


def head_of(path: Path) -> bytes:
    """Return the first bytes of a file, or none if it is not a regular file that can be opened."""
    try:
        if path.is_file():
            with path.open("rb") as content:
                return content.read(_HEAD_BYTES)
    except OSError:
        pass
    return b""


def digest_of(path: Path) -> str:
    with path.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def as_text(name: str) -> str:
    """Return a file's name as valid Unicode. A byte that is not UTF-8 is written as an escape, such as `\\xe9`."""
    return name.encode(errors="surrogateescape").decode(errors="backslashreplace")


def as_file_stem(source: str) -> str:
    """Return a source's name with `_` for each character that is not safe in a file name."""
    return re.sub(r"[^\w.-]", "_", source)


def path_as_text(path: Path) -> str:
    """Return a path as valid Unicode, from which `path_from_text` restores it exactly."""
    return str(path) if as_text(str(path)) == str(path) else _ESCAPED + quote(os.fsencode(path))


def path_from_text(text: str) -> Path:
    return Path(os.fsdecode(unquote_to_bytes(text.removeprefix(_ESCAPED))) if text.startswith(_ESCAPED) else text)


def write_atomically(path: Path, content: bytes | str | Iterable[str] | Iterable[bytes]) -> None:
    """Write a file whole or not at all. Long content may come in pieces."""
    # A thread's number is unique among all processes of a machine.
    partial = path.with_name(f".{path.name}.{threading.get_native_id()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                pieces = [content] if isinstance(content, bytes | str) else content
                file.writelines(piece.encode() if isinstance(piece, str) else piece for piece in pieces)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error.strerror) from error


def cannot_write(path: Path, cause: str | None) -> TabproofError:
    return TabproofError(
        f"{path}: cannot be written ({cause}). Free some space or choose another place, and run again."
    )


def check_writable(path: Path) -> None:
    """Raise TabproofError now if the folders above a file cannot be made or written to."""
    existing = next(folder for folder in (*path.parents, Path.cwd()) if os.path.lexists(folder))
    if not existing.is_dir():
        raise TabproofError(f"{existing}: cannot be written to, because it is not a folder. Choose another place.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise TabproofError(f"{existing}: cannot be written to. Check its permissions, or choose another place.")


def write_json(path: Path, content: object) -> None:
    write_atomically(path, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")
