"""The draft that `tabproof run auto` leaves in its output folder. An edited draft is never replaced."""

from tabproof import spec as specs
from tabproof.earlier_outputs import DRAFT_MARK
from tabproof.errors import SpecError, TabproofError
from tabproof.files import DRAFT, OWN_FOLDER, write_atomically
from tabproof.outputs import OutputFolder

_REMEDY = "Run with it in place of `auto`, or remove it."


class DraftFile:
    """Creating this raises TabproofError if the folder has a draft that was edited."""

    def __init__(self, folder: OutputFolder) -> None:
        self._folder, self._path, self._copy = folder, folder.path / DRAFT, folder.path / OWN_FOLDER / DRAFT
        self._text = ""
        self._is_unknown = False  # no record is left of what tabproof wrote
        if not self._path.is_file() or folder.is_unchanged(DRAFT):
            return
        present = _lines(self._path.read_bytes())
        if self._copy.is_file() and present == _lines(self._copy.read_bytes()):
            folder.adopt(DRAFT)
        elif self._copy.is_file():
            raise TabproofError(f"{self._path}: was edited, and is not drafted again. {_REMEDY}")
        else:
            self._is_unknown = bool(present) and present[0].startswith(DRAFT_MARK)
        if not self._is_unknown:
            folder.check([DRAFT])

    def earlier(self) -> specs.Spec | None:
        """Return the last draft, as tabproof wrote it."""
        try:
            return specs.load(self._path if self._is_unknown else self._copy)
        except SpecError:
            return None

    def stage(self, text: str) -> None:
        """Write the new draft into the staging folder."""
        if self._is_unknown and _lines(self._path.read_bytes()) != _lines(text.encode()):
            problem = "differs from the new draft, and no record shows whether somebody changed it"
            raise TabproofError(f"{self._path}: {problem}. {_REMEDY}")
        if self._is_unknown:
            self._folder.adopt(DRAFT)
        self._text = text
        write_atomically(self._folder.staging / DRAFT, text)

    def remember(self) -> None:
        """Keep a copy of the new draft, once it is in place."""
        write_atomically(self._copy, self._text)


def _lines(content: bytes) -> list[str]:
    """Split a file into lines. An editor or git may have changed its line ends or added a byte-order mark."""
    return content.decode("utf-8-sig", errors="replace").rstrip().splitlines()
