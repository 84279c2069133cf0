"""What has been read before, by the page's content, the reading code and the engines' versions."""

import hashlib
import io
import json
import zipfile
import zlib
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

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
        self._path = folder / self.key[:2] / f"{self.key}.zip"

    def load(self) -> tuple[Any, bytes] | None:
        try:
            with zipfile.ZipFile(self._path) as archive:
                record = json.loads(archive.read("record.json"))
                return (record["content"], archive.read("pixels")) if record["key"] == self.key else None
        except (OSError, zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError, RuntimeError):
            return None

    def save(self, content: Any, pixels: bytes = b"") -> None:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            record = json.dumps({"key": self.key, "content": content}).encode()
            for name, data in (("record.json", record), ("pixels", pixels)):
                archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, compresslevel=1)
        write_atomically(self._path, buffer.getvalue())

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
