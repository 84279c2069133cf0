"""Find damaged pictures on a PDF page. PDFium draws as much of one as it can decode, and reports nothing."""

import zlib
from typing import Any

import numpy as np
import pypdfium2

_CHUNK_BYTES, _ZLIB_HEADER, _FLUSHED = 1 << 20, 2, b"\0\0\xff\xff"
_JPEG_START, _JPEG_SCAN, _JPEG_END = b"\xff\xd8", b"\xff\xda", b"\xff\xd9"
_LOST_BYTES = bytes(4096)  # as a failed copy or disk leaves them; JPEG data is never so regular


def is_damaged(picture: Any, drawn: np.ndarray) -> bool:
    """Return whether a picture is incomplete. `drawn` is the part of the rendered page that it covers."""
    filters = picture.get_filters()
    if filters[:1] == ["DCTDecode"] and not _is_sound_jpeg(bytes(picture.get_data())):
        return True
    if filters[:1] == ["FlateDecode"] and not is_sound_flate(bytes(picture.get_data())):
        return True
    if drawn.size and drawn.min() < drawn.max():
        return False  # something was drawn, so decoding it a second time would only cost time
    try:
        picture.get_bitmap()
    except pypdfium2.PdfiumError:
        return True
    return False


def _is_sound_jpeg(data: bytes) -> bool:
    last_scan = data.rfind(_JPEG_SCAN)
    end = data.find(_JPEG_END, last_scan)
    return _JPEG_START in data[:last_scan] and 0 < last_scan < end and _LOST_BYTES not in data[last_scan:end]


def is_sound_flate(data: bytes) -> bool:
    """Return whether compressed data unpacks to its end, and matches its checksum if it has one."""
    unpacker, rest, checksum = zlib.decompressobj(-zlib.MAX_WBITS), data[_ZLIB_HEADER:], zlib.adler32(b"")
    try:
        while rest and not unpacker.eof:
            checksum = zlib.adler32(unpacker.decompress(rest, _CHUNK_BYTES), checksum)
            rest = unpacker.unconsumed_tail
        checksum = zlib.adler32(unpacker.flush(), checksum)
    except zlib.error:
        return not data.strip()
    if not unpacker.eof:  # some programs flush all their data, but write no end mark
        return not data.strip() or data.rstrip(b"\r\n").endswith(_FLUSHED)
    stated = unpacker.unused_data[:4]
    return len(stated) < 4 or int.from_bytes(stated) in (0, checksum)
