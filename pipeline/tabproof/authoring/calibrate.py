"""calibrate: the constants, rounding and tolerance that a book really used."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from tabproof import spec as specs
from tabproof.authoring.constants import Interval, fit_exactly, fit_roughly, guess_unknowns
from tabproof.authoring.precision import Precision, choose_rounding, find_precision
from tabproof.authoring.readings import Readings, place_readings
from tabproof.authoring.rewrite import rewritten
from tabproof.clean import clean
from tabproof.errors import Exit, MisfitError, SpecError
from tabproof.extract import blaming_unread_pages, extract
from tabproof.files import write_atomically
from tabproof.ingest import ingest
from tabproof.spec import Spec
from tabproof.structure import structure
from tabproof.structure.stored import Stored
from tabproof.workers import Workers
from tabproof.yamlfile import Document


@dataclass
class Finding:
    """About one column."""

    label: str
    cells: int
    before: int
    after: int
    rounding: str
    precision: Precision
    has_tolerance: bool  # in the spec already, where it stays


@dataclass
class Calibration:
    spec: Spec
    intervals: dict[str, Interval]
    findings: list[Finding]

    @property
    def fits(self) -> bool:
        return not any(finding.precision.misfit for finding in self.findings)


def read_words(
    sources: Sequence[Path], cache: Path | None, workers: Workers, wanted: str | None = None, with_texts: bool = False
) -> tuple[pd.DataFrame, Stored, pd.DataFrame]:
    """Return the words and tables of some sources, and notes on what could not be read."""
    with tempfile.TemporaryDirectory() as scratch:
        pages = ingest(sources, wanted=wanted)
        extracted = extract(pages, cache or Path(scratch), workers)
        tables, cells, words, failures = structure(pages, extracted, workers, with_texts)
    return words, Stored(tables, cells), failures


def exit_code_after(failures: pd.DataFrame) -> Exit:
    return Exit.UNREAD_PAGES if (failures["kind"] == "unreadable").any() else Exit.DONE


def calibrate(declared: Spec, words: pd.DataFrame, stored: Stored) -> Calibration:
    spec = declared.model_copy(deep=True)
    tokens = clean(words, stored, spec)
    columns = place_readings(spec, tokens, stored, loosely=True)
    if not columns:
        raise MisfitError("No block of the sources comes near the spec's formulas. Check them, and the columns' order.")
    guess_unknowns(spec, columns)
    intervals = _fit(spec, columns)
    # Loose placing lets stray rows in and may mix up close sections. Now the fit is near enough to place strictly.
    precisions = {(column.table, column.name): find_precision(column) for column in columns}
    strict = _with_tolerances(spec.model_copy(deep=True), precisions)
    again = [] if any(p.misfit for p in precisions.values()) else place_readings(strict, tokens, stored, loosely=False)
    if _count(again) >= 0.8 * _count(columns):
        spec, columns = strict, again
        for column in columns:
            column.column.tolerance = declared.tables[column.table].columns[column.name].tolerance
        intervals = _fit(spec, columns)
        precisions = {(column.table, column.name): find_precision(column) for column in columns}
    spec = _with_tolerances(spec, precisions)
    _keep_shorter(declared, spec, columns, intervals)
    findings = [_finding(declared, column, precisions[column.table, column.name]) for column in columns]
    return Calibration(spec, intervals, findings)


def _keep_shorter(declared: Spec, spec: Spec, columns: list[Readings], intervals: dict[str, Interval]) -> None:
    """Within a tolerance, further digits are noise: a shorter declared value that does as well stays."""
    for name, interval in intervals.items():
        old, using = declared.constants[name], [column for column in columns if name in column.constants]
        if isinstance(old, str) or len(f"{old:.15g}") >= len(f"{interval.value:.15g}"):
            continue
        fitted = sum(column.agreeing() for column in using)
        spec.constants[name] = old
        if sum(column.agreeing() for column in using) >= 0.998 * fitted:
            intervals[name] = Interval(min(interval.low, old), max(interval.high, old), old)
        else:
            spec.constants[name] = interval.value


def _count(columns: list[Readings]) -> int:
    return sum(len(column.values) for column in columns)


def _fit(spec: Spec, columns: list[Readings]) -> dict[str, Interval]:
    names = [name for name in spec.constants if any(name in column.constants for column in columns)]
    fit_roughly(spec, columns, names)
    for column in columns:
        choose_rounding(column)
    return fit_exactly(spec, columns, names)


def _with_tolerances(spec: Spec, precisions: dict[tuple[str, str], Precision]) -> Spec:
    """A tolerance that the spec declares has its author's reason, so it stays."""
    for (table, name), precision in precisions.items():
        column = spec.tables[table].columns[name]
        column.tolerance = column.tolerance or precision.tolerance
    return spec


def _finding(declared: Spec, readings: Readings, precision: Precision) -> Finding:
    column, old = readings.column, declared.tables[readings.table].columns[readings.name]
    after, stated = readings.agreeing(), (readings.spec.constants, column.rounding, column.tolerance)
    readings.spec.constants, column.rounding, column.tolerance = declared.constants, old.rounding, old.tolerance
    before = readings.agreeing()
    readings.spec.constants, column.rounding, column.tolerance = stated
    if old.tolerance and after >= 0.9 * len(readings.values):
        precision = Precision(precision.tolerance)
    label = f"{readings.table}.{readings.name}"
    return Finding(label, len(readings.values), before, after, column.rounding, precision, bool(old.tolerance))


def calibrate_file(
    name: str, sources: Sequence[Path], write: bool, cache: Path | None, workers: Workers, wanted: str | None = None
) -> tuple[str, Exit]:
    """Calibrate a spec's file. Returns what to tell the user, and the exit code."""
    document = Document.read(specs.locate(name), SpecError)
    declared = specs.parse(document, allow_unknown=True)
    if write and "bundled" in document.path.parts and document.path in specs.bundled().values():
        raise SpecError(
            f"{name}: ships with tabproof and is not to be changed. Copy {document.path}, and calibrate the copy."
        )
    words, stored, failures = read_words(sources, cache, workers, wanted, declared.needs_tables_of_texts)
    with blaming_unread_pages(failures, has_words=len(words) > 0):
        result = calibrate(declared, words, stored)
    lines = [*failures["reason"], *describe(declared, result), ""]
    text = rewritten(document, declared, result.spec)
    if not result.fits:
        lines.append("The formula does not fit, and no tolerance is offered to hide that. The spec is unchanged.")
    elif text == document.text:
        lines.append("The spec says all this already.")
    elif write:
        write_atomically(document.path, text)
        lines.append(f"Written to {document.path}.")
    else:
        lines.append(f"{document.path} is unchanged. Add --write to put these findings into it.")
    return "\n".join(lines), exit_code_after(failures) if result.fits else Exit.MISFIT


def describe(declared: Spec, result: Calibration) -> list[str]:
    lines = ["Constants"] if declared.constants else []
    for name, old in declared.constants.items():
        was = old if isinstance(old, str) else f"{old:.15g}"
        if interval := result.intervals.get(name):
            lines.append(
                f"  {name} = {interval.value:.15g}   from {interval.low:.10g} to {interval.high:.10g}; was {was}"
            )
        else:
            lines.append(f"  {name} = {was}   no placed cell depends on it")
    lines.append("Columns: cells that agree, before and after")
    for finding in result.findings:
        tolerance = finding.precision.tolerance
        strays = f"{tolerance.units} units + {float(tolerance.relative) * 100:g}%" if tolerance else "none"
        kept = " (the spec keeps its own)" * finding.has_tolerance
        how = f"rounding: {finding.rounding}; tolerance needed: {strays}{kept}"
        verdict = f"DOES NOT FIT: {finding.precision.misfit}" if finding.precision.misfit else how
        shares = f"{finding.before / finding.cells:.1%} -> {finding.after / finding.cells:.1%} of {finding.cells:,}"
        lines.append(f"  {finding.label}: {shares}; {verdict}")
    cells, before, after = (sum(getattr(f, name) for f in result.findings) for name in ("cells", "before", "after"))
    return [*lines, f"Agreement: {before / cells:.1%} before, {after / cells:.1%} after, of {cells:,} cells"]
