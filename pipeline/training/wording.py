"""What synthetic pages say: numbers in all their forms, and words that only look like words."""

import re
from collections.abc import Callable
from random import Random

from tabproof.extract.readers.alphabet import BAR, DIGITS, LOWERED, RAISED, WORD

_RAISE, _LOWER = str.maketrans(DIGITS + "-", RAISED + "⁻"), str.maketrans(DIGITS, LOWERED)
_SYLLABLES = (
    "an ar al as at ber bo by ca ce co com con da de di do ed el en er es ex fa fi fo ga ge gu ha he hi il in io is it "
    "ju ka la le li ll lo ly ma me mi mo na ne ni no of on or os ou pa pe ph po qu ra re ri ro sa se si so st ta te th "
    "ti to ul un us va ve wa wi ze"
)
TABLE_WORDS = (
    "Total Mean Do. do. Ins. No. Lbs. lb. ft. in. Per cent. trace Trace None nil Average Jan. Feb. Oct. Sept. to and "
    "of Year Tons s. d. x n D Q V H T S B C a b c (a) (b) IV. XII Oil Ohio Iowa Soda "
    "Ill. % ct. n.a. ABS. Nr. v.H. M F MF Max. Min. oz. cwt. N.W. S.E."
)
_NOTES = "***††‡§¹²³⁴ᵃᵇᶜᵈ"
Maker = Callable[[], str]


def word(random: Random) -> str:
    if random.random() < 0.15:
        return random.choice(TABLE_WORDS.split())
    text = "".join(random.choices(_SYLLABLES.split(), k=random.choice([1, 1, 2, 2, 3, 3, 4, 5])))
    return text if text.strip("ilo") else text + "n"  # in many faces those three letters are figures too


def phrase(random: Random, count: int, numbers: float = 0.06) -> str:
    """`numbers` is the share of the words, after the first, that are numbers."""
    words = [word(random).capitalize() if random.random() < 0.6 else word(random)]
    for _ in range(count - 1):
        words[-1] += random.choice(",,.;:") if random.random() < 0.12 else ""
        words.append(plain_number(random)() if random.random() < numbers else word(random))
    text = " ".join(words).replace(" ", random.choice("—–-"), random.random() < 0.1)
    return f"({text})" if random.random() < 0.03 else text + "." * (random.random() < 0.15)


def label_of_words(text: str) -> str:
    """What the figure reader should make of a phrase: its digits, and where letters stand."""
    runs = re.findall(r"\d(?:[\d.,]*\d)?|\D+", text)
    return "".join(run if run[0].isdigit() else WORD for run in runs)


def number_column(random: Random) -> Maker:
    """A source of numbers in one form, now and then with a sign or a mark."""
    forms = {plain_number: 66, _grouped: 26, _fractions: 7, _powers: 3, _compound: 5, _long: 3, _ragged: 8}
    (form,) = random.choices(list(forms), list(forms.values()))
    make = form(random)
    prefixes = random.choice(["-", "-", "-", "-+", "-+", "+", "$", "$", "£", "<>", "±", "*", "*", "="])
    suffix = random.choice(["%", "%", "°", "°", "'", '"', "-", "+"])
    brackets = random.choice(["()", "()", "[]"])
    prefixed, suffixed, bracketed, noted = (
        random.choice([0.1, 0.5, 1.0]) if random.random() < share else 0.002 for share in (0.16, 0.06, 0.04, 0.06)
    )

    def number() -> str:
        text = make()
        if random.random() < prefixed:
            text = random.choice(prefixes) + text
        if random.random() < suffixed:
            text += suffix
        if random.random() < 0.7 * bracketed:
            text = brackets[0] + text + brackets[1]
        if random.random() < 0.5 * noted and form not in (_fractions, _powers):
            note = random.choice(_NOTES)
            text = note + text if random.random() < 0.2 else text + note
        return "∞" if random.random() < 0.002 else text

    return number


def error_column(random: Random) -> Maker:
    make = plain_number(random)
    return lambda: "±" + make()


def _digits(random: Random, count: int) -> str:
    """Runs of zeros are commoner in tables than chance would make them."""
    digits = "".join(random.choices(DIGITS, k=count))
    zeros = random.randint(0, count) if random.random() < 0.12 else 0
    return digits[zeros:] + "0" * zeros if random.random() < 0.6 else "0" * zeros + digits[zeros:]


def _whole(random: Random, count: int) -> str:
    return random.choice("11123456789") + _digits(random, count - 1) if count > 1 else random.choice(DIGITS)


def plain_number(random: Random) -> Maker:
    decimals = random.choice([0, 0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 4, 5, 6])
    most = random.choice([0, 0, 1, 1, 1, 2, 2, 2, 3, 4] if decimals else [1, 1, 2, 2, 2, 3, 3, 4, 4, 5, 6])
    spread = random.choice([0, 0, 1, 1, 2, 3])
    point = "," if random.random() < 0.16 else "."
    below_one = random.choice(["0", "", ""])

    def number() -> str:
        count = most - random.randint(0, spread)
        whole = _whole(random, count) if count > 0 or not decimals else below_one if point == "." else "0"
        return whole + (point + _digits(random, decimals) if decimals else "")

    return number


def _ragged(random: Random) -> Maker:
    return lambda: plain_number(random)()


def _grouped(random: Random) -> Maker:
    separator = random.choice(",,,,,,,,        ..")
    most, decimals = random.choice([4, 5, 5, 6, 6, 7, 8, 9]), random.choice([0, 0, 0, 2]) * (separator != ".")
    point = random.choice(".,") if separator == " " else "."
    is_lakhs = separator == "," and random.random() < 0.2

    def number() -> str:
        whole = _whole(random, most - random.randint(0, 3))
        grouped = re.sub(r"(?<=\d)(?=(\d\d)*\d{3}$)", ",", whole) if is_lakhs else f"{int(whole):,}"
        return grouped.replace(",", separator) + (point + _digits(random, decimals) if decimals else "")

    return number


def _long(random: Random) -> Maker:
    groups, space = random.randint(2, 3), random.choice([" ", " ", ""])
    return lambda: _whole(random, 1) + "." + space.join(_digits(random, 5) for _ in range(groups))


def _fractions(random: Random) -> Maker:
    denominators = random.choice([[2, 4], [2, 4, 8], [2, 4, 8, 16], [4, 8, 16, 32, 64], [2, 3, 4, 5, 6, 7, 9, 10, 12]])
    bar = random.choice([""] * 8 + ["/", "-"])
    most = random.randint(1, 2)

    def number() -> str:
        whole = _whole(random, random.randint(1, most)).lstrip("0") if random.random() < 0.75 else ""
        if whole and random.random() < 0.35:
            return whole
        below = random.choice(denominators)
        above = random.randrange(1, below, 2 - below % 2)
        if bar:
            return f"{whole} {above}{bar}{below}".strip()
        return whole + str(above).translate(_RAISE) + str(below).translate(_LOWER)

    return number


def _powers(random: Random) -> Maker:
    form, decimals = random.choice("××××(EE_"), random.randint(1, 5)

    def number() -> str:
        first, rest, power = _whole(random, 1), _digits(random, decimals), random.randint(-14, 14)
        return {
            "×": f"{first}.{rest}×10" + str(power).translate(_RAISE),
            "(": f"({power}){first}.{rest}",
            "E": f"{first}.{rest}E{power:+03d}",
            "_": f"{first}{BAR if power < 0 else ''}.{rest}",
        }[form]

    return number


def _compound(random: Random) -> Maker:
    form = random.choice(
        [
            "{}" + WORD,
            "{}-" + WORD,
            WORD + "{}",
            "{}° {}'",
            "{}° {}' {}\"",
            "{}' {}\"",
            *["{}-{}"] * 4,
            "19{}-{}",
            "{}:{}",
            "{}/{}",
            "{}×{}",
        ]
    )
    return lambda: form.format(*(_whole(random, random.choice([1, 2, 2])) for _ in range(3)))
