"""What has been read before, by the page's content, the reading code and the engines' versions."""

import hashlib
import json
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow

from tabproof.extract.page import Box, Page
from tabproof.extract.scan.crops import ROWS
from tabproof.files import write_atomically

ENGINES = (
    "onnxruntime",
    "opencv-python-headless",
    "pillow",
    "pypdfium2",
    "pi-heif",
    "djvu-rs",
    "numpy",
    "pyspellchecker",
)


@cache
def _settings() -> str:
    """The settings are constants in the code, so the hash of the code and the models stands for them."""
    package = Path(__file__).parents[1]
    files = [path for stage in ("ingest", "extract", "geometry") for path in sorted((package / stage).rglob("*"))]
    code = hashlib.sha256(b"".join(path.read_bytes() for path in files if path.suffix in (".py", ".onnx")))
    return json.dumps([code.hexdigest(), *map(version, ENGINES)])


class Entry:
    """One cached result. An entry that is damaged counts as absent, and with no folder nothing is kept."""

    def __init__(self, folder: Path | None, *identity: object) -> None:
        self.key = hashlib.sha256(json.dumps([_settings(), *identity]).encode()).hexdigest()
        self._path = folder and folder / self.key[:2] / self.key

    def load(self) -> tuple[Any, bytes] | None:
        if self._path is None:
            return None
        try:
            digest, record, pixels = self._path.read_bytes().split(b"\n", 2)
        except (OSError, ValueError):
            return None
        if digest != self._digest(record, pixels):
            return None
        size, content = json.loads(record)
        return content, pyarrow.decompress(pixels, size, "zstd", asbytes=True)

    def save(self, content: Any, pixels: bytes = b"") -> None:
        if self._path is None or self.load():  # the key fixes the content
            return
        record, packed = json.dumps([len(pixels), content]).encode(), pyarrow.compress(pixels, "zstd", asbytes=True)
        write_atomically(self._path, b"\n".join([self._digest(record, packed), record, packed]))

    def _digest(self, record: bytes, pixels: bytes) -> bytes:
        return hashlib.sha256(self.key.encode() + record + pixels).hexdigest().encode()

    def load_page(self) -> tuple[Page, dict[Box, np.ndarray]] | None:
        if (loaded := self.load()) is None:
            return None
        (page, boxes, widths), pixels = loaded
        strip = np.frombuffer(pixels, dtype=np.uint8).reshape(ROWS, sum(widths))
        crops = np.hsplit(strip, np.cumsum(widths, dtype=int))
        return Page.from_json(page), dict(zip(map(tuple, boxes), crops, strict=False))

    def save_page(self, page: Page, crops: dict[Box, np.ndarray]) -> None:
        strip = np.hstack([np.empty((ROWS, 0), np.uint8), *crops.values()])
        self.save([page.to_json(), list(crops), [crop.shape[1] for crop in crops.values()]], strip.tobytes())
