"""A spec: all that tabproof knows about a book."""

import json
import re
from pathlib import Path

from tabproof.errors import SpecError
from tabproof.spec.checks import faults
from tabproof.spec.model import Column, Notation, Spec, Table
from tabproof.yamlfile import Document, nearest

__all__ = ["Column", "Notation", "Spec", "Table", "bundled", "load", "locate", "parse", "places_of", "with_rest"]


def bundled() -> dict[str, Path]:
    """The specs that ship with tabproof, by name: from the checkout if this is one, else from the wheel."""
    package = Path(__file__).parents[1]
    folder = package / "bundled" if (package / "bundled").is_dir() else package.parents[1] / "schemas"
    return {path.stem: path for path in sorted(folder.glob("*/*.yaml"))}


def places_of(spec: str | Path) -> list[Path]:
    return [Path(spec), Path("schemas/books") / f"{spec}.yaml", *filter(None, [bundled().get(str(spec))])]


def locate(spec: str | Path) -> Path:
    """A spec's file, given its path, the name of a book in this project, or the name of a bundled spec."""
    for path in places_of(spec):
        if path.is_file():
            return path
    raise SpecError(f"{spec}: is neither a file nor a bundled spec." + nearest(Path(spec).stem, bundled()))


def parse(document: Document, allow_unknown: bool = False) -> Spec:
    spec = document.validate(Spec)
    if "name" not in spec.model_fields_set:
        spec.name = re.sub(r"[^\w.-]+", "-", document.path.stem).strip(".-") or "book"
    for place, message in faults(spec):
        raise document.fault(place, message)
    for name, value in spec.constants.items():
        if value == "unknown" and not allow_unknown:
            raise document.fault(("constants", name), "is unknown. Find it with `tabproof calibrate --write`.")
    return spec


def with_rest(declared: Spec, rest: Spec) -> Spec:
    """A spec with `auto: true`, and the draft of the tables that it leaves."""
    notation = declared.notation if "notation" in declared.model_fields_set else rest.notation
    tables, constants = declared.tables | rest.tables, rest.constants | declared.constants
    return declared.model_copy(
        update={"notation": notation, "tables": tables, "constants": constants, "filler": rest.filler}
    )


def as_json(spec: Spec) -> str:
    """For a later stage, or for review. Python's JSON keeps infinities."""
    return json.dumps(spec.model_dump(exclude_unset=True))


def from_json(text: str) -> Spec:
    return Spec.model_validate(json.loads(text))


def load(spec: str | Path) -> Spec:
    return parse(Document.read(locate(spec), SpecError))
