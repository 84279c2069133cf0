"""Formulas: arithmetic over listed functions. The text is parsed into a tree and walked; it is never run as Python."""

import ast
from collections.abc import Callable
from functools import cache, reduce
from importlib import import_module
from operator import attrgetter
from typing import Any, NamedTuple, Protocol

import numpy as np

from tabproof import limits
from tabproof.yamlfile import nearest


class Names(Protocol):
    def __getitem__(self, name: str) -> Any: ...
    def printed(self, name: str) -> Any: ...
    def previous(self, name: str) -> Any: ...
    def bind(self, name: str, value: Any) -> "Names": ...


FLOAT_ERROR = 2.5e-16  # of one operation, as a share
_FORMULA_ERROR, _LARGEST_NUDGE = 1e-13, 1e-7  # of many, as a share; and in units of the last place
_EXACT_POWERS = 22  # of ten, that a float holds
_AS_GOOD_AS_INFINITE = 1e12  # degrees of freedom


def to_places(value: Any, places: Any, truncate: Any = False) -> Any:
    """Round half away from zero, or truncate, as printers of tables do."""
    scale = 10.0**places
    units = np.abs(value) * scale
    # The nudge keeps 0.3 / 0.1 from truncating to 2. However many figures there are, it must not reach the last.
    nudge = np.maximum(np.minimum(units * _FORMULA_ERROR, _LARGEST_NUDGE), units * FLOAT_ERROR)
    whole = np.sign(value) * np.floor(units + nudge + np.where(truncate, 0.0, 0.5))
    return shifted(whole, -np.asarray(places)) + 0.0


def shifted(whole: Any, power: Any) -> Any:
    """The float nearest to a whole number times a power of ten."""
    whole, power = np.broadcast_arrays(whole, power)
    result = np.where(power > 0, whole * 10.0**power, whole / 10.0**-power)
    is_inexact = (np.abs(power) > _EXACT_POWERS) & np.isfinite(result)
    result[is_inexact] = [float(f"{a:.0f}e{b:.0f}") for a, b in zip(whole[is_inexact], power[is_inexact], strict=True)]
    return result


def _scipy(module: str, path: str) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:  # SciPy is slow to import, and few specs need it
        return attrgetter(path)(import_module(f"scipy.{module}"))(*arguments)

    return call


def _fisher(part: str) -> Callable[..., Any]:
    """SciPy's F distribution takes no infinite degrees of freedom."""
    finite = _scipy("stats", f"f.{part}")
    return lambda x, *freedoms: finite(x, *(np.minimum(each, _AS_GOOD_AS_INFINITE) for each in freedoms))


def _cases(*parts: Any) -> Any:
    result = parts[-1]
    for test, value in zip(parts[-3::-2], parts[-2::-2], strict=True):
        result = np.where(test, value, result)
    return result


_PLAIN = "abs sqrt cbrt exp expm1 log1p log10 log2 floor ceil sign sin cos tan sinh cosh tanh radians degrees"
_SPECIAL = {
    1: "gamma gammaln digamma factorial erf erfc erfinv ellipk ellipe expi exp1 zeta j0 j1 y0 y1 i0 i1 k0 k1",
    2: "beta comb gammainc ellipkinc ellipeinc jv yv iv kv eval_legendre",
    3: "betainc",
}
_DISTRIBUTIONS = {"norm": 0, "t": 1, "chi2": 1, "f": 2, "binom": 2, "poisson": 1}

# name: (function, number of arguments); None stands for `cases`, which takes any odd number
FUNCTIONS: dict[str, tuple[Callable[..., Any], int | None]] = {
    **{name: (getattr(np, name), 1) for name in _PLAIN.split()},
    **{f"a{name}": (getattr(np, f"arc{name}"), 1) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "ln": (np.log, 1),
    "log": (np.log, 1),
    "atan2": (np.arctan2, 2),
    "hypot": (np.hypot, 2),
    "min": (np.minimum, 2),
    "max": (np.maximum, 2),
    "round": (to_places, 2),
    "trunc": (lambda value, places: to_places(value, places, True), 2),
    "where": (np.where, 3),
    "cases": (_cases, None),
    **{name: (_scipy("special", name), count) for count, names in _SPECIAL.items() for name in names.split()},
    **{
        f"{law}_{part}": (_scipy("stats", f"{law}.{part}"), 1 + shapes)
        for law, shapes in _DISTRIBUTIONS.items()
        for part in ("pmf" if law in ("binom", "poisson") else "pdf", "cdf", "sf", "ppf")
    },
    **{f"f_{part}": (_fisher(part), 3) for part in ("pdf", "cdf", "sf", "ppf")},
}
# These take a name, not a value: name -> (number of arguments, position of the name)
_FORMS = {"printed": (1, 0), "prev": (1, 0), "root": (4, 1)}
BUILT_IN = {"pi": np.pi, "e": np.e}

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.float_power,
    ast.Mod: np.mod, ast.USub: np.negative, ast.UAdd: np.positive, ast.Not: np.logical_not,
    ast.And: np.logical_and, ast.Or: np.logical_or, ast.Lt: np.less, ast.LtE: np.less_equal, ast.Gt: np.greater,
    ast.GtE: np.greater_equal, ast.Eq: np.equal, ast.NotEq: np.not_equal,
}  # fmt: skip


class Arithmetic(NamedTuple):
    """What a formula is worked out with: arrays of floats, or single numbers of any length."""

    number: Callable[[Any], Any]  # from a value; a comparison counts as 0 or 1
    constant: Callable[[str], Any]  # from its text
    operators: dict[type, Callable[..., Any]]
    functions: dict[str, Callable[..., Any]]
    root: Callable[[Callable[[Any], Any], Any, Any], Any]


class Formula:
    """A checked formula. `names` are what it reads in its own row, `earlier` what it reads in the row before."""

    def __init__(self, text: str) -> None:
        if len(text) > limits.FORMULA_LENGTH:
            raise ValueError(f"the formula is longer than {limits.FORMULA_LENGTH} characters. Split it with `let`")
        self.names: set[str] = set()
        self.earlier: set[str] = set()
        self.as_printed: set[str] = set()
        self._source = " ".join(text.replace("^", "**").split())
        self._constants: dict[ast.expr, str] = {}  # as written, since a float would lose digits
        try:
            self._tree = ast.parse(self._source, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            raise ValueError(
                f"`{text[:80]}` is not arithmetic. Check its brackets, and write `2 * x`, not `2x`"
            ) from error
        self._check(self._tree, 0, frozenset())

    def __call__(self, names: Names, arithmetic: Arithmetic | None = None) -> Any:
        with np.errstate(all="ignore"):
            return self._evaluate(self._tree, names, arithmetic or _FLOATS)

    def _evaluate(self, node: Any, names: Names, arithmetic: Arithmetic) -> Any:
        def number(child: ast.expr, names: Names = names) -> Any:
            return arithmetic.number(self._evaluate(child, names, arithmetic))

        operators = arithmetic.operators
        match node:
            case ast.Constant():
                return arithmetic.constant(self._constants[node])
            case ast.Name():
                return names[node.id]
            case ast.BinOp():
                return operators[type(node.op)](number(node.left), number(node.right))
            case ast.UnaryOp():
                return operators[type(node.op)](number(node.operand))
            case ast.BoolOp():
                return reduce(operators[type(node.op)], map(number, node.values))
            case ast.Compare():
                sides = [number(side) for side in (node.left, *node.comparators)]
                tests = [operators[type(op)](sides[i], sides[i + 1]) for i, op in enumerate(node.ops)]
                return reduce(operators[ast.And], tests)
        match node.func.id:
            case "printed":
                return names.printed(node.args[0].id)
            case "prev":
                return names.previous(node.args[0].id)
            case "root":
                body, unknown, low, high = node.args
                return arithmetic.root(lambda x: number(body, names.bind(unknown.id, x)), number(low), number(high))
        return arithmetic.functions[node.func.id](*map(number, node.args))

    def _check(self, node: ast.expr, depth: int, bound: frozenset[str]) -> None:
        if depth > limits.FORMULA_DEPTH:
            raise ValueError(f"the formula is nested more than {limits.FORMULA_DEPTH} deep. Split it with `let`")
        children: list[ast.expr] = []
        match node:
            case ast.Constant(value=int() | float() as number) if abs(number) < 1e300:
                written = ast.get_source_segment(self._source, node) if isinstance(number, float) else int(number)
                self._constants[node] = str(written).replace("_", "")
            case ast.Name(id=name):
                self.names |= {name} - bound
            case ast.BinOp() if type(node.op) in _OPERATORS:
                children = [node.left, node.right]
            case ast.UnaryOp() if type(node.op) in _OPERATORS:
                children = [node.operand]
            case ast.BoolOp():
                children = node.values
            case ast.Compare() if all(type(op) in _OPERATORS for op in node.ops):
                children = [node.left, *node.comparators]
            case ast.Call(func=ast.Name(id=name), args=children, keywords=[]):
                target = _check_call(name, children)
                if name == "prev":
                    self.earlier.add(target)
                    return
                if name == "printed":
                    self.as_printed.add(target)
                if name == "root":
                    if bound:
                        raise ValueError("one `root` cannot stand inside another")
                    bound = frozenset({target})
            case _:
                allowed = "numbers, names, + - * / ^ %, comparisons and the listed functions"
                raise ValueError(f"`{ast.unparse(node)[:80]}` is not allowed. A formula holds only {allowed}")
        for child in children:
            self._check(child, depth + 1, bound)


def _check_call(name: str, arguments: list[ast.expr]) -> str:
    """Check a call's name and arguments; return the name that a special form is given."""
    if name not in FUNCTIONS and name not in _FORMS:
        raise ValueError(f"unknown function `{name}`." + nearest(name, [*FUNCTIONS, *_FORMS]))
    count = _FORMS[name][0] if name in _FORMS else FUNCTIONS[name][1]
    if count is None and len(arguments) % 2 == 0:
        raise ValueError("`cases` takes pairs of a test and a value, then the value for all other cases")
    if count is not None and len(arguments) != count:
        raise ValueError(f"`{name}` takes {count} argument(s), not {len(arguments)}")
    if name not in _FORMS:
        return ""
    target = arguments[_FORMS[name][1]]
    if not isinstance(target, ast.Name):
        raise ValueError(f"`{name}` needs a plain name as argument {_FORMS[name][1] + 1}")
    return target.id


@cache
def formula(text: str) -> Formula:
    return Formula(text)


def _root(function: Callable[[Any], Any], low: Any, high: Any) -> Any:
    """Bisect whole arrays. Where the function keeps its sign, the end at which it comes nearest to zero."""
    rising = function(high) > function(low)
    for _ in range(48):
        middle = (low + high) / 2
        height = function(middle)
        beyond = (height < 0) == rising
        low, high = np.where(beyond, middle, low), np.where(beyond, high, middle)
    return np.where(np.isnan(height), np.nan, middle)


_FLOATS = Arithmetic(
    lambda value: np.asarray(value, dtype=float),
    float,
    _OPERATORS,
    {name: function for name, (function, _) in FUNCTIONS.items()},
    _root,
)
