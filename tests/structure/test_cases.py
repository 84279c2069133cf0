"""The shared cases with known truth, judged by the shared tool."""

import sys
from types import SimpleNamespace

import pytest

import tabproof
from transcribed import shared_tool

CASES = [
    "blank-corners", "control", "dash-minus-text", "degree-signs", "degrees-minutes", "digit-groups", "dot-leaders",
    "exponent-prefix", "five-place-logs", "footnote-marks", "halftone-rows", "infinite-argument", "inverse-page",
    "inverse-rows", "later-pages", "long-decimals", "low-dpi", "minus-apart", "misprinted-point-sign",
    "not-plain-text", "parentheses", "parentheses-pdf", "pdf-backdrop", "pdf-bad-layer-clip", "pdf-bad-unicode",
    "pdf-dpi-stamp", "pdf-fake-bold", "pdf-rotate-crop", "pdf-scan-in-form", "percent-signs",
    "pounds-shillings-pence", "row-column-totals", "signed-zero", "silent-page", "smooth-columns", "spaced-thousands",
    "spaced-thousands-text", "steam-draft", "thirteen-figures", "tiff-white-is-zero", "times-ten", "two-arguments",
    "wrong-addend-text",
]  # fmt: skip
MORE_CASES = [
    "accented-labels", "close-columns", "djvu-scan", "fax-tiff", "heic-photo", "lakh-commas", "minus-far-apart",
    "no-data-marks", "pdf-clipped-labels", "pdf-form-fields", "pdf-outlines", "pdf-watermark", "pencil-marks",
    "plus-minus", "punched-holes", "red-stamp", "show-through-blank", "beside-prose-pdf", "empty-column", "group-rows",
    "group-rows-pdf", "note-across-cells", "spanning-heads", "stacked-heads", "wrapped-labels-first",
    "wrapped-labels-first-pdf", "billions", "straight-line", "transposed", "facing-pages",
]  # fmt: skip


FOLDERS = [*(f"cases/{name}" for name in CASES), *(f"more-cases/{name}" for name in MORE_CASES)]


@pytest.mark.parametrize("name", [*FOLDERS, "formats/faults/exponent-prefix"])
def test_case(shared, monkeypatch, name):
    def run(command, **_):  # in this process, which spares each case the imports
        if "read" in command:
            source, _, out = command[command.index("read") + 1 :][:3]
            return tabproof.read(source, tables=out)
        spec, source, _, out = command[command.index("run") + 1 :][:4]
        return SimpleNamespace(returncode=tabproof.run(spec, source, out).exit_code(), stderr="")

    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    checker = shared_tool(shared, "check_cases")
    checker.subprocess = SimpleNamespace(run=run)
    passes, report = checker.check(shared / name)
    assert passes, report
    if (shared / name / "table.csv").exists():
        assert checker.table_faults(shared / name) == []


FACT_CASES = [
    "bank-statement", "footnoted-years-pdf", "pdf-minus-as-two", "wrapped-numbers", "datasheet-pdf",
    *(
        name + kind
        for name in [
            "continuous-title", "count-and-percent", "credit-suffix", "empty-row", "falling-argument",
            "income-statement", "merged-rows", "price-ranges", "second-heads", "two-column-page", "two-notations",
            "unit-column", "code-column", "yearbook",
        ]
        for kind in ("", "-pdf")
    ),
]  # fmt: skip


@pytest.mark.parametrize("name", FACT_CASES)
def test_fact_case(shared, monkeypatch, tmp_path, name):
    def run(command, **_):
        sources = command[command.index("auto") + 1 : command.index("--out")]
        return SimpleNamespace(returncode=tabproof.run("auto", sources, tmp_path).exit_code(), stderr="")

    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    checker = shared_tool(shared, "check_facts")
    checker.subprocess = SimpleNamespace(run=run)
    assert checker.faults(shared / "fact-cases" / name, tmp_path) == []
