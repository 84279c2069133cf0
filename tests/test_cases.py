"""The shared cases with known truth, judged by the shared tool."""

import importlib.util
import sys
from types import SimpleNamespace

import pytest

import tabproof
from helpers import SHARED
from tabproof import spec as specs

CASES = sorted(
    case.name for case in SHARED.glob("cases/*/") if (case / "spec.yaml").exists() or case.name in specs.bundled()
)


def tool(name):
    found = importlib.util.spec_from_file_location(name, SHARED / "tools" / f"{name}.py")
    found.loader.exec_module(module := importlib.util.module_from_spec(found))
    return module


@pytest.mark.parametrize("name", CASES or ["control"])
def test_case(shared, monkeypatch, name):
    def run(command, **_):  # in this process, which spares each case the imports
        spec, source, _, out = command[command.index("run") + 1 :][:4]
        return SimpleNamespace(returncode=tabproof.run(spec, source, out).exit_code(), stderr="")

    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    checker = tool("check_cases")
    checker.subprocess = SimpleNamespace(run=run)
    passes, report = checker.check(shared / "cases" / name)
    assert passes, report
