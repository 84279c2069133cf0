"""Generate what is derived from the specs: their JSON Schema, and the data dictionary. Run by `make docs`."""

import json
from collections.abc import Iterator
from pathlib import Path

from tabproof import spec as specs
from tabproof.files import write_atomically
from tabproof.spec import Column, Spec, Table

_PREFACE = """\
# Data dictionary

Generated from `schemas/books/` by `make docs`. Each table is `data/published/<book>/<table>.parquet`.
Key columns are in bold. Every table also has `status`, the worst of its row's cells; see [outputs](outputs.md).
"""


def generated(root: Path) -> dict[Path, str]:
    books = [specs.load(path) for path in sorted((root / "schemas/books").glob("*.yaml"))]
    lines = [_PREFACE, *(line for book in books for line in _book(book))]
    return {
        root / "schemas/spec.schema.json": json.dumps(Spec.model_json_schema(), indent=2) + "\n",
        root / "docs/data-dictionary.md": "\n".join(lines),
    }


def _book(spec: Spec) -> Iterator[str]:
    yield f"## {spec.name}\n\n{spec.title}.\n"
    if spec.constants:
        yield "Constants: " + ", ".join(f"`{name}` = {value}" for name, value in spec.constants.items()) + ".\n"
    for name, table in spec.tables.items():
        yield f"### {name}\n\n{table.title}.\n"
        yield "| column | unit | meaning | formula | precision |\n|---|---|---|---|---|"
        yield from (_column(table, column) for column in (*table.keys, *table.published))
        yield "".join(f"\n- `{step}` = {_code(text)}" for step, text in table.let.items()) + ("\n" if table.let else "")


def _column(table: Table, name: str) -> str:
    variable = table.variable(name)
    formula = precision = ""
    if isinstance(variable, Column) and not variable.text:
        formula = _code(variable.formula) if variable.formula else "" if name == table.key else "measured"
        parts = [
            variable.places and f"{_code(variable.places)} decimals",
            variable.rounding == "truncate" and "truncated",
        ]
        if tolerance := variable.tolerance:
            sizes = [
                f"{_code(tolerance.units)} units" if tolerance.units != "0" else "",
                f"{_code(tolerance.relative)} of the value" if tolerance.relative != "0" else "",
            ]
            parts.append(f"within {' + '.join(filter(None, sizes))}. {tolerance.reason}")
        precision = ", ".join(part for part in parts if part)
    cells = [f"**{name}**" if name in table.keys else name, variable.unit, variable.description, formula, precision]
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _code(text: str) -> str:
    return f"`{' '.join(text.split())}`"


if __name__ == "__main__":
    for path, content in generated(Path()).items():
        write_atomically(path, content)
