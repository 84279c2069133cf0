"""The folder where a book's tables wait between the stages, so that a stage holds only those that it needs."""

import shutil
from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import pyarrow.parquet

from tabproof.errors import TabproofError
from tabproof.files import write_atomically
from tabproof.frames import MODELS, read_parquet, write_parquet
from tabproof.memory import give_back_memory

if TYPE_CHECKING:
    from tabproof.structure.stored import Stored

_MENDED = "mended"


@dataclass
class Store:
    folder: Path
    under: "Store | None" = None  # it holds all that this one has not made anew
    suffix: str = ".parquet"

    def path(self, file: str) -> Path:
        return self.under.path(file) if self.under and not (self.folder / file).is_file() else self.folder / file

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.read(name)

    def read(self, name: str, without: Container[str] = ()) -> pd.DataFrame:
        frame = read_parquet(self.path(name + self.suffix), without)
        give_back_memory(len(frame))
        return frame

    def length_of(self, name: str) -> int:
        with self.path(name + self.suffix).open("rb") as content:
            return pyarrow.parquet.read_metadata(content).num_rows

    def is_up_to_date(self) -> bool:
        """Return whether the tables are in today's form. Earlier releases stored fewer columns, or no tables."""
        if "table_cells" not in self:
            return False
        with self.path("table_cells" + self.suffix).open("rb") as content:
            return set(pyarrow.parquet.read_schema(content).names) >= set(MODELS["table_cells"].names())

    def __contains__(self, name: str) -> bool:
        return self.path(name + self.suffix).is_file()

    def __setitem__(self, name: str, frame: pd.DataFrame) -> None:
        frame = MODELS[name].validate(frame, inplace=True)
        write_parquet(self.folder / (name + self.suffix), frame, with_statistics=False)

    def text(self, file: str) -> str:
        try:
            return self.path(file).read_bytes().decode()
        except OSError as error:
            raise TabproofError(
                f"{self.path(file)}: is missing or damaged. Run the pipeline again to make it."
            ) from error

    def write(self, file: str, content: str | bytes) -> None:
        write_atomically(self.folder / file, content)

    def copy(self, name: str, other: "Store") -> None:
        other.write(name + other.suffix, self.path(name + self.suffix).read_bytes())

    def stored(self, without: Container[str] = ()) -> "Stored":
        from tabproof.structure.stored import Stored

        return Stored(self["tables"], self.read("table_cells", without))

    @property
    def as_read(self) -> "Store":
        return self.under or self

    def as_mended(self, is_fresh: bool = False) -> "Store":
        """What is made under a person's decisions lies apart, so that the tables stay as they were read."""
        folder = self.as_read.folder / _MENDED
        if is_fresh:
            shutil.rmtree(folder, ignore_errors=True)
        return Store(folder, self.as_read, self.suffix)


class MemoryStore(Store):
    """A store for a few tables that are checked again, which keeps everything in memory."""

    def __init__(self, frames: dict[str, pd.DataFrame]) -> None:
        super().__init__(Path())
        self._frames, self._texts = dict(frames), dict[str, str]()

    def read(self, name: str, without: Container[str] = ()) -> pd.DataFrame:
        return self._frames[name]

    def length_of(self, name: str) -> int:
        return len(self._frames[name])

    def __setitem__(self, name: str, frame: pd.DataFrame) -> None:
        self._frames[name] = frame

    def text(self, file: str) -> str:
        return self._texts[file]

    def write(self, file: str, content: str | bytes) -> None:
        self._texts[file] = content if isinstance(content, str) else content.decode()
