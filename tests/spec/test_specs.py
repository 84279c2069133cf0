import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import ROOT, SQUARES, parse_spec
from tabproof import spec as specs
from tabproof.errors import SpecError
from tabproof.spec.formula import FUNCTIONS, Formula
from tabproof.spec.reference import generated
from tabproof.spec.scope import Scope

pytestmark = pytest.mark.fast

SPEC = parse_spec(SQUARES)


def evaluate(text, **names):
    return Scope(SPEC, SPEC.tables["squares"], names)(text)


@pytest.mark.parametrize(
    ("text", "value"),
    [("2 + 3 * 2^3", 26), ("-2^2", -4), ("cases(n < 1, 10, n < 5, 20, 30)", 20), ("round(2.5, 0)", 3),
     ("trunc(0.3 / 0.1, 0)", 3), ("printed(root)", 1.7321), ("root(x^2 - 2, x, 0, 2)", 2**0.5), ("1 < n < 4", 1),
     ("sin(radians(30))", 0.5), ("log10(1000) + ln(e)", 4), ("norm_cdf(1.959964)", 0.975), ("gamma(5)", 24),
     ("t_ppf(0.975, 10)", 2.228139), ("j0(0) + erf(0)", 1), ("(n > 1) + (n > 2)", 2)],
)  # fmt: skip
def test_formula_values(text, value):
    assert evaluate(text, n=3.0) == pytest.approx(value, rel=1e-6)


def test_every_function_works_on_arrays():
    for name, (_, count) in FUNCTIONS.items():
        assert evaluate(f"{name}({', '.join(['n'] * (count or 3))})", n=np.array([0.5, 1.0])).shape == (2,)


@pytest.mark.parametrize(
    "text",
    ["__import__('os')", "n.real", "n[0]", "lambda: 1", "'a' * 9", "[x for x in n]", "sqrt(n, 2)", "sqrt(x=1)", "2n",
     "(a := 1)", "n if n else 0", "1j", "(" * 300 + "1" + ")" * 300, "+".join("n" * 200), "1" + "0" * 400],
)  # fmt: skip
def test_formulas_cannot_reach_python(text):
    with pytest.raises(ValueError):
        Formula(text)


def test_a_tower_of_powers_overflows_instead_of_hanging():
    assert np.isinf(evaluate("9^9^9^9"))


@given(st.text("n12.+-*/^() ,<sqrt", max_size=25))
def test_any_text_is_refused_or_evaluates(text):
    try:
        Formula(text)
    except ValueError:
        return
    assert evaluate(text, n=np.ones(2)).shape in ((), (2,))


@given(st.recursive(st.integers(1, 9).map(str), lambda s: st.builds("({} {} {})".format, s, st.sampled_from("+-*"), s)))
def test_arithmetic_is_pythons(text):
    assert evaluate(text) == pytest.approx(eval(text))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("decimals: 4", "decimls: 4", r"spec.yaml, line 6 at `tables.squares.columns.root.decimls`.*`decimals`"),
        ("columns:", "Columns:", "Did you mean `columns`"),
        ("sqrt(n)", "sqr(n)", "root.formula.*Did you mean `sqrt`"),
        ("sqrt(n)", "sqrt(sqare)", "Did you mean `square`"),
        ("n^2", "square + 1", "circle"),
        ("decimals: 4", "tolerance: {units: 1}", "tolerance.reason`: this key is required"),
        ("decimals: 4", "decimals: 2.5", "whole number"),
        ("step: 1", "step: 0", "above zero"),
        ("  squares:", "  ../up:", "cannot be a name"),
        ("  squares:", "  Cells:", "already has this name"),
        ("tables:", "name: ../up\ntables:", "cannot name a book"),
        ("tables:", "version: 2\ntables:", "Upgrade"),
        ("      root:", "      square:", "given twice"),
        ("    columns:", "\tcolumns:", "line 3: is not valid YAML"),
        ("tables:", "constants: {k: unknown}\ntables:", "calibrate"),
        ("decimals: 4", "across: true", "root.across`.*`heads`"),
        ("sqrt(n)", "max(n, 2, 3)", "root.formula`: a comma"),
        ("decimals: 4", "unit: m, s", "root.unit`: a comma"),
        ("decimals: 4", "decimls: ", "root.decimls`.*`decimals`"),
        ("decimals: 4", "smooth: true", "root.smooth`"),
        ("decimals: 4", "step: 2", "root.step`"),
        ("decimals: 4", "min: x", r"root.min`: it must be a valid number\."),
        ("sqrt(n)", "sqrt(zz)", "Choose one of these: .*`n`"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(old, new, message):
    with pytest.raises(SpecError, match=message):
        parse_spec(SQUARES.replace(old, new))


def test_yaml_changes_no_value():
    spec = parse_spec("constants: {N: 1e-3, no: .3300}\nfiller: [N, .3300, 010, on]\n" + SQUARES)
    assert spec.constants == {"N": 0.001, "no": 0.33}
    assert spec.filler == ["N", ".3300", "010", "on"]


def test_expansion_is_refused():
    bomb = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 35))
    with pytest.raises(SpecError, match="expands"):
        parse_spec(bomb)
    many = f"{{values: {list(range(200))}}}"
    with pytest.raises(SpecError, match="exceed"):
        parse_spec(SQUARES.replace("    columns:", f"    sections: {{a: {many}, b: {many}, c: {many}}}\n    columns:"))


def test_a_wrong_name_gets_the_nearest_bundled_one():
    with pytest.raises(SpecError, match="`usbr-1978`"):
        specs.load("usbr-1987")


def test_generated_files_are_current():
    for path, content in generated(ROOT).items():
        assert path.read_text(encoding="utf-8") == content, "run `make docs`"
