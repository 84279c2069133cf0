"""The functions that books of tables usually print. Of several that fit equally, the first is taken."""

from typing import NamedTuple

_RATES = tuple(eighths / 8 for eighths in range(1, 161))  # per cent
_TAILS = (0.4, 0.3, 0.25, 0.2, 0.15, 0.1, 0.05, 0.025, 0.02, 0.01, 0.005, 0.0025, 0.002, 0.001, 0.0005)
_SHARES = (*_TAILS, 0.5, *(round(1 - tail, 4) for tail in _TAILS))
_FREEDOMS = (*range(1, 31), 40, 50, 60, 100, 120)


class Family(NamedTuple):
    """`{x}`, `{y}` and `{z}` are arguments, and `{p}` is one of `constants`.

    In a table with one argument, `{y}` is a constant too: one of `usual`.
    """

    template: str
    y_name: str = ""
    usual: tuple[float, ...] = ()
    constants: tuple[float, ...] = ()


_POWERS = """{x}^2; {x}^3; {x}^4; {x}^5; sqrt({x}); cbrt({x}); sqrt(10 * {x}); cbrt(10 * {x}); cbrt(100 * {x}); 1 / {x};
1 / {x}^2; 1 / sqrt({x}); {x}^(3/2); {x}^(2/3); {x}^(1/4); {x}^(1/5); pi * {x}; 2 * pi * {x}; pi / 4 * {x}^2;
pi * {x}^2; pi / 6 * {x}^3; 4 / 3 * pi * {x}^3; {x} / pi; radians({x}); degrees({x}); factorial({x}); gamma({x})"""
_LOGARITHMS = """log10({x}); log10({x}) % 1; ln({x}); log2({x}); 10 + log10({x}); 10 + ln({x}); -log10({x}) % 1; 10^{x};
10^({x} / 100); exp({x}); exp(-{x}); 2^{x}; 2^-{x}; exp(-{x}^2); 1 - exp(-{x}); sinh({x}); cosh({x}); tanh({x});
gammaln({x} + 1) / ln(10)"""
_NORMAL = """norm_cdf({x}); norm_sf({x}); norm_cdf({x}) - 0.5; 2 * norm_cdf({x}) - 1; 2 * norm_sf({x}); norm_pdf({x});
norm_ppf({x}); -norm_ppf({x}); -norm_ppf({x} / 2); 5 + norm_ppf({x} / 100); erf({x}); erfc({x})"""
_INVERSES = "asin({x}); acos({x}); atan({x}); degrees(asin({x})); degrees(acos({x})); degrees(atan({x})); atanh({x})"
_ANGLES = ("radians({x})", "{x}", "radians({x} / 60)", "radians({x} / 3600)")
_CIRCULAR = ("sin(A)", "cos(A)", "tan(A)", "1 / tan(A)", "1 / cos(A)", "1 / sin(A)")
_INTEREST = (
    "(1 + I)^{x}", "(1 + I)^-{x}", "((1 + I)^{x} - 1) / (I)", "(1 - (1 + I)^-{x}) / (I)", "(I) / ((1 + I)^{x} - 1)",
    "(I) / (1 - (1 + I)^-{x})", "((1 + I)^{x} - 1) / (I) * (1 + I)", "(1 - (1 + I)^-{x}) / (I) * (1 + I)",
    "(1 + I)^{x} - 1", "exp(I * {x})",
)  # fmt: skip
_QUANTILES = (
    "t_ppf(1 - {y}, {x})", "t_ppf(1 - {y} / 2, {x})", "t_ppf({y}, {x})", "t_ppf((1 + {y}) / 2, {x})",
    "chi2_ppf(1 - {y}, {x})", "chi2_ppf({y}, {x})",
)  # fmt: skip
_LEVELS = ("1 - {z}", "{z}", "1 - {z} / 100", "{z} / 100")


def families() -> list[Family]:
    of_one = [each.strip() for text in (_POWERS, _LOGARITHMS, _NORMAL, _INVERSES) for each in text.split(";")]
    circular = [function.replace("A", angle) for angle in _ANGLES for function in _CIRCULAR]
    logarithmic = [form.replace("A", each) for form in ("10 + log10(A)", "log10(A) % 10") for each in circular]
    return [
        *(Family(template) for template in (*of_one, *circular, *logarithmic)),
        *(Family(template.replace("I", "{y} / 100"), "rate", _RATES) for template in _INTEREST),
        *(Family(template.replace("(I)", "{y}").replace("I", "{y}"), "rate") for template in _INTEREST),
        *(Family(template, "p", _SHARES) for template in _QUANTILES),
        *(Family(template.replace("{y}", "{y} / 100"), "percent") for template in _QUANTILES),
        Family("f_ppf(1 - {p}, {y}, {x})", "df1", _FREEDOMS, _TAILS[2:]),
        Family("{x} / chi2_ppf({y}, {x})", "p", _TAILS[2:]),  # F under the head ∞
        *(Family(f"f_ppf({level}, {{y}}, {{x}})", "df1") for level in _LEVELS),
        *(Family(f"{law}({{x}}, {{y}})", "df", _FREEDOMS) for law in ("t_cdf", "t_sf", "chi2_cdf", "chi2_sf")),
        *(Family(template) for template in ("{x} * {y}", "{x} / {y}", "{x}^{y}", "{x}^(1 / {y})", "hypot({x}, {y})")),
    ]
