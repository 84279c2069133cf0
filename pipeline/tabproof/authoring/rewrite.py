"""Put findings into a spec's text, touching nothing else."""

import json

from tabproof import spec as specs
from tabproof.errors import SpecError
from tabproof.spec import Spec
from tabproof.spec.model import Tolerance
from tabproof.yamlfile import Document, Place


def rewritten(document: Document, old: Spec, new: Spec) -> str:
    edits: dict[tuple[int, int, str], str] = {}  # (start, end, key): text. Aliases lead to one place, edited once.

    def put(place: Place, text: str) -> None:
        if node := document.nodes.get(place):
            anchor = f"&{node.anchor} " if node.anchor else ""
            edits[node.start_mark.index, node.end_mark.index, str(place[-1])] = anchor + text
            return
        mapping = document.nodes[place[:-1]]
        first = mapping.value[0][0].start_mark
        after = ", " if mapping.flow_style else "\n" + " " * first.column  # type: ignore[attr-defined]
        edits[first.index, first.index, str(place[-1])] = f"{place[-1]}: {text}{after}"

    for name, value in new.constants.items():
        if value != old.constants[name]:
            put(("constants", name), f"{value:.15g}")
    for table, definition in new.tables.items():
        for name, column in definition.columns.items():
            before, place = old.tables[table].columns[name], ("tables", table, "columns", name)
            if column.rounding != before.rounding:
                put((*place, "rounding"), column.rounding)
            if column.tolerance and column.tolerance != before.tolerance:
                put((*place, "tolerance"), _flow(column.tolerance))
    text = document.text
    for (start, end, _), replacement in sorted(edits.items(), reverse=True):
        text = text[:start] + replacement + text[end:]
    try:
        specs.parse(Document.parse(document.path, text, SpecError), allow_unknown=True)
    except SpecError as error:
        raise SpecError(
            f"{document.path}: its layout defeats an automatic edit. Enter the findings by hand."
        ) from error
    return text


def _flow(tolerance: Tolerance) -> str:
    parts = [f"{name}: {value}" for name in ("units", "relative") if (value := getattr(tolerance, name)) != "0"]
    return "{" + ", ".join([*parts, f"reason: {json.dumps(tolerance.reason)}"]) + "}"
