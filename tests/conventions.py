"""Synthetic tables in the conventions of printed books: their rows as printed, and the value of each cell."""

import math
from typing import NamedTuple

import mpmath
from scipy import stats


class Printed(NamedTuple):
    rows: list  # of texts; the first holds the heads
    truth: dict  # (column, *address values) -> (value, row, col)


def _table(heads, rows):
    """Each cell is a text, or (text, key, value)."""
    truth = {
        cell[1]: (cell[2], y, x) for y, row in enumerate(rows, 1) for x, cell in enumerate(row) if type(cell) is tuple
    }
    return Printed([heads, *([cell[0] if type(cell) is tuple else cell for cell in row] for row in rows)], truth)


def _fixed(value, places, *key, bare_point=False):
    text = f"{value:.{places}f}"
    return text.removeprefix("0" * bare_point), key, float(text)


def five_place_logs(start=0, star="*"):
    rows, lead = [], None
    for n in range(100 + start, 124 + start):
        row = [str(n)]
        for digit in range(10):
            value = round(1e5 * (math.log10(n + digit / 10) % 1))
            own, text = divmod(value, 1000)[0], f"{value % 1000:03}"
            if not digit and own != lead:
                lead, text = own, f"{own:02} {text}"
            elif own != lead:
                text = star + text if star == "*" else text[0] + star + text[1:]
            row.append((text, ("mantissa", n, digit), value))
        rows.append(row)
    return _table(["N", *map(str, range(10))], rows)


def degrees_minutes(start=0):
    rows = []
    for angle in range(60 * (1 + start % 80), 60 * (1 + start % 80) + 300, 10):
        x, (degrees, minutes) = math.radians(angle / 60), divmod(angle, 60)
        laws = {"sine": math.sin, "tangent": math.tan, "cosine": math.cos}
        rows.append([f"{minutes}'" if minutes else f"{degrees}° 00'"])
        rows[-1] += [_fixed(law(x), 4, name, angle) for name, law in laws.items()]
    return _table(["Angle", "Sine", "Tangent", "Cosine"], rows)


def in_groups(value, places):
    with mpmath.workdps(places + 20):
        whole, part = divmod(int(mpmath.nint(value * mpmath.mpf(10) ** places)), 10**places)
    digits = f"{part:0{places}}"
    return f"{whole}." + " ".join(digits[at : at + 5] for at in range(0, places, 5))


def digit_groups(start=0, places=15):
    rows = []
    for n in range(1 + start % 120, 26 + start % 120):
        with mpmath.workdps(places + 20):
            x = mpmath.mpf(n) / 100
            texts = {"sine": in_groups(mpmath.sin(x), places), "cosine": in_groups(mpmath.cos(x), places)}
        cells = [(text, (name, n / 100), float(text.replace(" ", ""))) for name, text in texts.items()]
        rows.append([f"{n / 100:.2f}", *cells])
    return _table(["x", "sin x", "cos x"], rows)


def exponent_prefix(start=0, space=""):
    def cell(value, *key):
        mantissa, power = f"{value:.5e}".split("e")
        return f"({int(power)}){space}{mantissa}", key, float(f"{value:.5e}")

    arguments = [n / 2 for n in range(1 + start % 90, 26 + start % 90)]
    rows = [[f"{x:.1f}", cell(math.exp(-x), "falling", x), cell(math.exp(x), "rising", x)] for x in arguments]
    return _table(["x", "exp(-x)", "exp(x)"], rows)


def pounds_shillings_pence(start=0):
    rows = []
    for principal in range(5 + 5 * start, 130 + 5 * start, 5):
        pence = principal * 84 // 10
        last = (str(pence % 12), ("interest_d", principal), pence)
        rows.append([str(principal), str(pence // 240), str(pence // 12 % 20), last])
    return _table(["Principal", "£", "s.", "d."], rows)


def two_arguments(start=0):
    rows = [
        [
            str(breadth) * (depth == 4),
            str(depth),
            _fixed(breadth * depth / 144, 3, "area", breadth, depth),
            _fixed(breadth * depth**3 / 12, 1, "inertia", breadth, depth),
        ]
        for breadth in range(2 + start % 12, 6 + start % 12)
        for depth in range(4, 16, 2)
    ]
    return _table(["Breadth", "Depth", "Area", "Inertia"], rows)


def signed_zero(start=0):
    heads, reach = range(start % 2, 6 + start % 5), 8 + start % 7
    rows = []
    for sign, tenths in [*((-1, n) for n in range(reach, -1, -1)), *((1, n) for n in range(reach))]:
        whole = [sign * (10 * tenths + head) / 100 for head in heads]
        cells = [_fixed(stats.norm.cdf(z), 4, "area", z, bare_point=True) for z in whole]
        rows.append([f"{'-' * (sign < 0)}{tenths / 10}", *cells])
    return _table(["z", *(f".0{head}" for head in heads)], rows)


def infinite_argument(start=0):
    tails = [0.25, 0.1, 0.05, 0.025, 0.01, 0.005][start % 3 :][:4]
    rows = [
        ["∞" if df == math.inf else str(df), *(_fixed(stats.t.isf(p, df), 3, "t", df, p) for p in tails)]
        for df in [*range(1 + start % 9, 19 + start % 9), 30, 60, 120, math.inf]
    ]
    return _table(["df", *map(str, tails)], rows)


def blank_corners(start=0):
    diameters = range(12 + 2 * (start % 2), 44, 4)

    def cell(flow, diameter):
        velocity = flow / (math.pi / 4 * (diameter / 12) ** 2)
        return _fixed(velocity, 2, "velocity", flow, diameter) if 1.5 <= velocity <= 9 else ""

    flows = range(2 + start % 5, 50 + start % 5, 2)
    return _table(["Flow", *map(str, diameters)], [[str(n), *(cell(n, each) for each in diameters)] for n in flows])


TABLES = {
    make.__name__.replace("_", "-"): make
    for make in (
        five_place_logs, degrees_minutes, digit_groups, exponent_prefix, pounds_shillings_pence, two_arguments,
        signed_zero, infinite_argument, blank_corners,
    )
}  # fmt: skip


def padded(rows):
    widths = [max(len(row[at]) for row in rows) + 2 for at in range(len(rows[0]))]
    return "".join("".join(map(str.rjust, row, widths)).rstrip() + "\n" for row in rows)


def delimited(rows, mark):
    return "".join(mark.join(row) + "\n" for row in rows)


def spaced(rows):
    return "".join(" ".join(filter(None, row)) + "\n" for row in rows)


def misprinted(printed, key, place=-2):
    """With one digit of a cell changed."""
    _, y, x = printed.truth[key]
    rows = [list(row) for row in printed.rows]
    text = rows[y][x]
    at = [at for at, letter in enumerate(text) if letter.isdigit()][max(place, -sum(map(str.isdigit, text)))]
    rows[y][x] = text[:at] + str((int(text[at]) + 3) % 10) + text[at + 1 :]
    return rows
