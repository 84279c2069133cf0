"""`tabproof run auto`: draft the spec into the output folder."""

from pathlib import Path

from tabproof import spec as specs
from tabproof.errors import SpecError, TabproofError
from tabproof.files import write_atomically


def refuse_an_edited_draft(path: Path, copy: Path) -> None:
    """The `copy` tells whether it has been edited."""
    if path.exists() and not (copy.is_file() and path.read_bytes() == copy.read_bytes()):
        raise TabproofError(
            f"{path}: was edited, and is not drafted again. Run with it in place of `auto`, or remove it."
        )


def earlier_draft(copy: Path) -> specs.Spec | None:
    try:
        return specs.load(copy)
    except SpecError:
        return None


def write_draft(text: str, path: Path, copy: Path) -> None:
    for each in (path, copy):
        write_atomically(each, text)
