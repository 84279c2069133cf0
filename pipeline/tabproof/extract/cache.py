"""What has been read before, by the page's content, the reading code and the engines' versions."""

import hashlib
import json
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow

from tabproof.extract.page_text import PageText
from tabproof.files import write_atomically

ENGINES = ("rapidocr", "onnxruntime", "opencv-python-headless", "pillow", "pypdfium2", "numpy")


@cache
def _settings() -> str:
    """The settings are constants in the code, so the code's own hash stands for them."""
    code = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))))
    return json.dumps([code.hexdigest(), *map(version, ENGINES)])


class Entry:
    """One cached result. An entry that is damaged counts as absent."""

    def __init__(self, folder: Path, *identity: object) -> None:
        self.key = hashlib.sha256(json.dumps([_settings(), *identity]).encode()).hexdigest()
        self._path = folder / self.key[:2] / self.key

    def load(self) -> tuple[Any, bytes] | None:
        try:
            digest, record, pixels = self._path.read_bytes().split(b"\n", 2)
        except (OSError, ValueError):
            return None
        if digest != self._digest(record, pixels):
            return None
        size, content = json.loads(record)
        return content, pyarrow.decompress(pixels, size, "zstd", asbytes=True)

    def save(self, content: Any, pixels: bytes = b"") -> None:
        record, packed = json.dumps([len(pixels), content]).encode(), pyarrow.compress(pixels, "zstd", asbytes=True)
        write_atomically(self._path, b"\n".join([self._digest(record, packed), record, packed]))

    def _digest(self, record: bytes, pixels: bytes) -> bytes:
        return hashlib.sha256(self.key.encode() + record + pixels).hexdigest().encode()

    def load_page(self) -> PageText | None:
        if (found := self.load()) is None:
            return None
        page = PageText(**found[0])
        pixels = np.split(np.frombuffer(found[1], dtype=np.uint8), np.cumsum([h * w for h, w in page.crops], dtype=int))
        return replace(page, crops=[flat.reshape(shape) for flat, shape in zip(pixels, page.crops, strict=False)])

    def save_page(self, page: PageText) -> None:
        self.save(
            vars(page) | {"crops": [crop.shape for crop in page.crops]}, b"".join(c.tobytes() for c in page.crops)
        )
