import re
from math import isnan

import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import words
from tabproof.clean.numbers import Parser
from tabproof.errors import UnreadableError
from tabproof.files import decode
from tabproof.spec import Notation

pytestmark = pytest.mark.fast

parse = Parser(Notation()).parse


@pytest.mark.parametrize(
    ("text", "value", "decimals"),
    [(".3300", 0.33, 4), ("<i>4.15</i>", 4.15, 2), ("2·244", 2.244, 3), ("−1.5", -1.5, 1), (".21520E+01", 2.152, 4),
     ("30....", 30, 0), ("1½", 1.5, 6), ("3/16", 0.1875, 6), (r"$\frac{1}{2}$", 0.5, 6), ("1 1/4", 1.25, 6)],
)  # fmt: skip
def test_notation_is_no_repair(text, value, decimals):
    number = parse(text)
    assert (number.value, number.decimals, number.repair) == (pytest.approx(value), decimals, "")


@pytest.mark.parametrize(
    ("text", "value", "repair"),
    [("0.C8", 0.08, "C for 0"), ("1,03", 1.03, "point read as ,"), ("le44", 1.44, "l for 1, point read as e"),
     ("1 .532", 1.532, "split by a space"), ('"33.70', 33.7, "stray marks"), ("1e46", 1.46, "point read as e")],
)  # fmt: skip
def test_repairs_are_named(text, value, repair):
    assert (parse(text).value, parse(text).repair) == (value, repair)


@pytest.mark.parametrize("text", ["", "TO", "Old", "nan", "1.2.3", "1/0", "9" * 400, "1E999", "²"])
def test_words_are_no_numbers(text):
    assert isnan(parse(text).value)


def test_declared_notation():
    german = Parser(Notation(decimal_mark=",", thousands="."))
    assert german.parse("1.234,50")[:2] == (1234.5, 2)
    assert german.parse("1.234,50").repair == ""
    assert Parser(Notation(thousands=",")).parse("11,250").value == 11250
    assert Parser(Notation(suffixes={"'": 12})).parse("10'").value == 120
    assert Parser(Notation(fraction_bar="-")).parse("3-16").value == 0.1875


@given(st.decimals(-(10**9), 10**9, places=4), st.integers(0, 4))
def test_printed_numbers_come_back(value, places):
    text = f"{value:.{places}f}"
    assert parse(text)[:2] == (float(text), places)
    assert parse(text).repair == ""


@given(st.text(max_size=12) | st.text("0123456789.,-/ eEOl½<>$", max_size=12))
def test_any_word_is_a_finite_number_or_none_unless_it_says_infinity(text):
    value = parse(text).value
    assert isnan(value) or abs(value) < 1e100 or re.search(r"∞|\\infty", text)


@given(st.text(st.characters(exclude_characters="\f", codec="utf-8") | st.sampled_from('12.,;|\t\n "'), max_size=60))
def test_every_word_stands_where_it_is_said_to(text):
    for line, start, word in words(text)[["line", "start", "text"]].to_numpy().tolist():
        assert text.split("\n")[line - 1][start : start + len(word)] == word


def test_form_feeds_count_pages_but_not_lines():
    found = words("a\n\fb\nc\fd")
    assert found[["page", "line"]].to_numpy().tolist() == [[1, 1], [2, 2], [2, 3], [3, 3]]


@given(st.text("abc 12.é°\n", min_size=1), st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
def test_text_is_decoded_as_it_was_saved(text, encoding):
    assert decode(text.replace("\n", "\r\n").encode(encoding)) == text


def test_binary_is_not_text():
    with pytest.raises(UnreadableError, match="UTF-8"):
        decode(b"PK\x03\x04\x14\x00\x81\x8d" * 20)
