"""What PDFium does not tell about a PDF: which pages are incomplete, and the size of each page's unit.

PDFium repairs a damaged file without a word, and draws what is left of each page, which may be nothing.
"""

import io
import logging
import mmap
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, takewhile
from pathlib import Path
from typing import Any, BinaryIO

from pypdf import PdfReader
from pypdf.errors import PdfReadError
from pypdf.generic import ArrayObject, DictionaryObject, IndirectObject, NullObject, StreamObject

from tabproof import limits
from tabproof.errors import UnreadableError
from tabproof.ingest.pdf import count_pages
from tabproof.ingest.pdf_pictures import is_sound_flate

_PAGE_DAMAGED = "part of it is missing, because the file is cut short or damaged. Copy or download the file again."
_LOST = {"kind": "unreadable", "problem": _PAGE_DAMAGED}
_FILE_CUT = "it is cut short, so pages or their last changes may be missing. Copy or download it again."
_LINKS_BACK = {"/Parent", "/P", "/Metadata", "/PieceInfo"}  # they lead to nothing that the page shows
_LARGEST_UNIT = 75_000  # by the standard


def pdf_pages(path: Path) -> list[dict[str, Any]]:
    """Return the `kind`, `page`, `user_unit` and `problem` of each page, and one more record if the file is cut."""
    count, is_cut = limits.checked_page_count(count_pages(path)), _is_cut(path)
    pages = _inspected(path, is_cut)
    if is_cut and not pages:
        raise UnreadableError(_FILE_CUT)
    if is_cut:
        pages = (pages + [_LOST] * count)[:count]
    elif len(pages) != count:  # only PDFium can make sense of this file
        pages = [{"kind": "pdf"}] * count
    records = [page | {"page": number} for number, page in enumerate(pages, 1)]
    if is_cut and all(page["kind"] == "pdf" for page in pages):
        records.append({"kind": "unreadable", "problem": _FILE_CUT})
    return records


def _is_cut(path: Path) -> bool:
    """Return whether the file lacks the marks of its end. An earlier revision inside it may have its own."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        end = max(content.rfind(mark) for mark in (b"trailer", b"startxref", b"%%EOF"))
        return end < 0 or content.find(b" obj", end) >= 0


def _reader(file: BinaryIO) -> PdfReader:
    try:
        return PdfReader(file)
    except PdfReadError:  # given any pointer to a cross-reference table, pypdf builds a new table
        file.seek(0)
        return PdfReader(io.BytesIO(file.read() + b"\nstartxref\n1\n%%EOF\n"))


def _inspected(path: Path, is_cut: bool) -> list[dict[str, Any]]:
    with path.open("rb") as file, _quietly():
        try:
            reader = _reader(file)
            pages = list(takewhile(bool, islice(_leaves(reader.root_object.raw_get("/Pages")), limits.FILE_PAGES)))
        except Exception:  # pypdf passes on whatever its parser meets
            return []
        records: list[dict[str, Any]] = []
        for page in pages:
            try:
                unit = float(page["/UserUnit"]) if "/UserUnit" in page else 1.0
                is_whole = _is_whole(page, is_cut)
            except Exception:
                unit, is_whole = 1.0, not is_cut
            unit = unit if 0 < unit <= _LARGEST_UNIT else 1.0
            records.append({"kind": "pdf", "user_unit": unit} if is_whole else _LOST)
            if is_cut:
                reader.resolved_objects.clear()  # or all the book's pictures would stay in memory
        return records


def _leaves(reference: Any, resources: Any = None) -> Iterator[Any]:
    """Yield the pages under a node of the page tree, with the resources that they inherit. None stands for a gap."""
    node = _resolved(reference)
    if node is None:
        yield None
        return
    resources = node.raw_get("/Resources") if "/Resources" in node else resources
    if "/Kids" not in node:
        yield DictionaryObject({**node, "/Resources": resources} if resources is not None else node)
        return
    for kid in _resolved(node.raw_get("/Kids")) or [NullObject()]:
        yield from _leaves(kid, resources)


def _is_whole(page: DictionaryObject, is_cut: bool) -> bool:
    """Return whether a page's drawing commands are sound and, in a file that is cut, whether all they use is there."""
    if "/Contents" not in page:
        return True
    contents = _resolved(page.raw_get("/Contents"))
    streams = [_resolved(part) for part in contents] if isinstance(contents, ArrayObject) else [contents]
    if not all(isinstance(stream, StreamObject) for stream in streams):
        return isinstance(page.raw_get("/Contents"), NullObject)
    if not all(map(_inflates, streams)):
        return False
    if not is_cut or "/Resources" not in page:
        return True
    commands = b" ".join(stream.get_data() for stream in streams)
    kinds = [_resolved(kind) for kind in _resolved(page.raw_get("/Resources")).values()]
    # Pages may share one list of resources, so only those count that this page names.
    named = [kind for kind in kinds if isinstance(kind, DictionaryObject)]
    used = [value for kind in named for name, value in kind.items() if name.encode() in commands]
    return all(kind is not None for kind in kinds) and _are_present(used)


def _resolved(value: Any) -> Any:
    value = value.get_object()
    return None if isinstance(value, NullObject) else value


def _are_present(values: list[Any]) -> bool:
    """Return whether every object that these values refer to, at any depth, is in the file."""
    seen: set[int] = set()
    while values:
        value = values.pop()
        if isinstance(value, IndirectObject) and value.idnum not in seen:
            seen.add(value.idnum)
            if (target := _resolved(value)) is None:
                return False
            values.append(target)
        elif isinstance(value, DictionaryObject):
            values += [inner for key, inner in value.items() if key not in _LINKS_BACK]
        elif isinstance(value, ArrayObject):
            values += value
    return True


def _inflates(stream: Any) -> bool:
    filters = _resolved(stream.get("/Filter", ArrayObject()))
    first = filters[0] if isinstance(filters, ArrayObject) and filters else filters
    return first != "/FlateDecode" or is_sound_flate(StreamObject.get_data(stream))


@contextmanager
def _quietly() -> Iterator[None]:
    """Silence pypdf, which logs each repair that it makes."""
    logger = logging.getLogger("pypdf")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
