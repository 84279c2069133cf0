"""The readers, on clean synthetic type."""

from collections import Counter
from itertools import groupby, product

import cv2
import numpy as np
import pypdfium2
import pytest

from synthetic import pdf_of
from tabproof.extract import models
from tabproof.extract.readers import SURE, SURE_OF_WORDS, Reading, figures, paddle, words
from tabproof.extract.readers.alphabet import BORDER, LEADER, WORD, spell
from tabproof.extract.readers.ctc import likeliest, likeliest_from
from tabproof.extract.readers.lexicon import Lexicon
from tabproof.extract.readers.second_opinion import with_second_opinion
from tabproof.extract.readers.spelling import Frames, spelled
from tabproof.extract.scan.blobs import blobs_of
from tabproof.extract.scan.crops import crop
from tabproof.wording import CUT

pytestmark = pytest.mark.fast

SIZE, FIGURE = 34, 23.5  # of the font, and of its figures, in pixels


def crop_of(text, face="Times-Roman"):
    with pypdfium2.PdfDocument(pdf_of([text], face, SIZE)) as document:
        grey = np.array(document[0].render(grayscale=True).to_pil().convert("L"))
    columns, middle = np.flatnonzero((grey < 128).any(axis=0)), 2.3 * SIZE - FIGURE / 2
    return crop(grey, np.array([columns[0] - 2, middle]), np.array([columns[-1] + 2, middle]), FIGURE, (99, 99))


@pytest.mark.parametrize("face", ["Times-Roman", "Times-BoldItalic", "Helvetica", "Courier"])
def test_all_that_stands_in_a_cell(face):
    texts = ["10.20", "2304", ".0045", "-3.5", "+7", "1,200", "(3.2)", "[9.712]", "12%", "$40", "<0.1", "4.5*", "3/16"]
    readings = figures.read([crop_of(text, face) for text in texts])
    missed = [(text, reading) for text, reading in zip(texts, readings, strict=True) if reading.text != text]
    assert len(missed) <= 1
    assert all(reading.confidence < SURE and text in dict(reading.others) for text, reading in missed)


def test_it_says_what_is_no_number():
    word, merged, dots = figures.read([crop_of(text) for text in ("Total", "9.722  9.698", "......")])
    (paper,) = figures.read([np.full((42, 80), 255, np.uint8)])
    assert (word.text, merged.text, dots.text, paper.text) == (WORD, f"9.722{BORDER}9.698", LEADER, "")


def test_a_blot_leaves_it_unsure_and_gives_runners_up():
    clean = crop_of("3056")
    blotted = clean.copy()
    blotted[8:34, 34:46] = 0
    sure, unsure = figures.read([clean, blotted])
    assert sure.confidence > SURE > unsure.confidence and unsure.others


def test_no_reading_depends_on_its_company():
    crops = [crop_of(text) for text in ("1.25", "3.75", "17")]
    assert [figures.read([each])[0].text for each in crops] == [each.text for each in figures.read(crops)]


def test_the_odds_of_a_text_are_those_of_all_its_paths():
    odds = np.array([[[0.4, 0.6], [0.5, 0.5], [0.3, 0.7]]])
    assert likeliest(odds, ["", "1"]) == [pytest.approx({"": 0.06, "11": 0.21, "1": 0.73})]


def test_only_a_wavering_reading_is_reconsidered():
    crops = [crop_of("584"), crop_of("21")]
    first = [Reading("534", 0.5, (("584", 0.45),)), Reading("27", 0.995)]
    wavering, sure = figures.reconsider(crops, first)
    assert wavering.text == "584" and 0.85 < wavering.confidence < SURE and "534" in dict(wavering.others)
    assert sure == first[1]


def test_fractions_are_spelled():
    assert [spell(each) for each in ("1¹₂", "2⁵₁₆", "196¹")] == ["1½", "2 5/16", "196¹"]


def test_the_models_are_small():
    assert all(
        path.stat().st_size < 2_000_000 for path in (models.READER, models.SECOND_READER, models.FINDER, models.WORDS)
    )


def seen_as(text, chance=1.0):
    """Return frames in which a recogniser sees a text."""
    symbols = ("", *dict.fromkeys(text + " "))
    codes = [code for letter in text for code in (symbols.index(letter), 0)]
    return Frames(np.eye(len(symbols))[codes] * chance, symbols)


@pytest.mark.parametrize("face", ["Times-Roman", "Helvetica", "Courier"])
def test_plain_words_are_read_and_seldom_need_the_second_recogniser(face, monkeypatch):
    asked, second = [], words.paddle.frames_of_words
    monkeypatch.setattr(
        words.paddle, "frames_of_words", lambda crops, *rest: asked.extend(crops) or second(crops, *rest)
    )
    texts = ["Total", "FEBRUARY 1898", "Mean velocity", "Kentucky", "per cent"]
    assert [each.text for each in words.read([crop_of(text, face) for text in texts])] == texts
    assert len(asked) <= 1


def test_only_the_word_in_doubt_goes_to_the_second_recogniser(monkeypatch):
    monkeypatch.setattr(words.paddle, "frames_of_words", lambda crops, _: [seen_as("Qxz")] * len(crops))
    line = crop_of("Mean velocity of the water")
    line[10:34, 110:170] = np.random.default_rng(0).integers(0, 2, (12, 30)).repeat(2, 0).repeat(2, 1) * 255
    (reading,) = words.read([line])
    assert reading.text.startswith("Mean ") and reading.text.endswith(" of the water") and reading.confidence < SURE


def test_recognisers_that_disagree_on_a_name_leave_it_in_doubt():
    reading = spelled([seen_as("Tumera"), seen_as("Turnera")], Lexicon())
    assert reading.confidence < SURE_OF_WORDS and {text for text, _ in reading.candidates} == {"Tumera", "Turnera"}


def test_the_word_list_settles_a_disagreement_only_in_its_own_language():
    views = [seen_as("wheat"), seen_as("weit")]
    assert spelled(views, Lexicon.of_page(["the yield of the land"])).text == "wheat"
    assert spelled(views, Lexicon.of_page(["die Zahl der Stimmen"])).text == "weit"


@pytest.mark.parametrize("face", ["Times-Roman", "Helvetica"])
def test_accented_and_spaced_words_are_read(face):
    texts = ["Gültige Stimmen", "Féminine", "España", "Tromsø", "G E M E I N D E"]
    readings = words.read([crop_of(text, face) for text in texts])
    assert [each.text for each in readings] == [*texts[:-1], "GEMEINDE"]


def test_no_chinese_character_gets_into_a_latin_word():
    blotted = crop_of("Stimmen insgesamt")
    blotted[8:34:4, 60:90], blotted[8:34, 60:90:6] = 0, 0
    (reading,) = words.read([blotted])
    assert all(ord(letter) < 0x3000 for text, _ in reading.candidates for letter in text)


def test_another_script_goes_to_the_second_recogniser():
    plain, harder = words.read([crop_of(text, "Symbol") for text in ("Swma", "dhlwsh")])
    assert plain.text == "Σωμα"
    assert harder.text == "δηλωση" or harder.confidence < 0.5


def test_a_script_that_no_reader_knows_is_never_a_sure_latin_word(monkeypatch):
    monkeypatch.setattr(words.paddle, "frames_of_words", lambda crops, _: [seen_as("Plnovou")] * len(crops))
    (reading,) = words.read([crop_of("plhqusm", "Symbol")])
    assert reading.confidence < 0.5


def test_a_figure_that_a_gutter_cuts_is_said_to_be_cut():
    whole = crop_of("8.465")
    cut = np.hstack([np.full((42, 12), 255, np.uint8), whole[:, 25:]])
    assert [each.text for each in figures.read([whole, cut])] == ["8.465", f"{CUT}.465"]


def test_widely_spaced_figures_gain_no_points():
    assert figures.read([crop_of("7 0 1 5", "Helvetica")])[0].text == "7015"


@pytest.mark.parametrize("connectivity", [4, 8])
@pytest.mark.parametrize("density", [0, 0.3, 1])
def test_blobs_measure_as_opencv_does(connectivity, density):
    mask = np.random.default_rng(0).random((61, 83)) < density
    _, labels, stats, centres = cv2.connectedComponentsWithStats(mask.view(np.uint8), connectivity=connectivity)
    blobs = blobs_of(mask, connectivity)
    assert (blobs.labels == labels).all() and np.allclose(blobs.centres, centres[1:])
    assert (np.column_stack([blobs.corners, blobs.extents, blobs.areas]) == stats[1:]).all()


def test_words_decoded_together_are_read_as_each_is_alone():
    odds = np.random.default_rng(1).dirichlet([0.05] * 4, 40)
    odds[19:21] = [0, 1, 0, 0]  # one letter ends a word and begins the next
    together = likeliest_from(np.array([0, 20]), odds, ["", "a", "b", "c"])
    assert together == [likeliest(half[None], ["", "a", "b", "c"])[0] for half in np.split(odds, 2)]
    assert all(text.startswith("a") for text in together[1])


@pytest.mark.parametrize("seed", range(20))
def test_runs_of_certain_frames_give_the_odds_of_all_their_paths(seed):
    random, symbols = np.random.default_rng(seed), ["", "a", "b"]
    odds = np.eye(3)[random.integers(3, size=9)]
    odds[random.choice(9, size=2, replace=False)] = [(0.5, 0.2, 0.3), (0.1, 0.6, 0.3)]
    by_text = Counter()
    for path in product(*map(np.flatnonzero, odds)):
        by_text["".join(symbols[code] for code, _ in groupby(path))] += odds[range(9), path].prod()
    assert likeliest(odds[None], symbols) == [pytest.approx(dict(by_text))]


@pytest.mark.parametrize(("second", "chosen"), [("35", "35"), ("85", "85"), ("17", "85")])
def test_a_second_recogniser_chooses_only_among_the_first_ones_readings(monkeypatch, second, chosen):
    monkeypatch.setattr(paddle, "read_numbers", lambda crops: [Reading.of({second: 0.99}) for _ in crops])
    wavering, sure = Reading.of({"85": 0.6, "35": 0.4}), Reading.of({"85": 0.999})
    settled = with_second_opinion([np.zeros((8, 8))] * 2, [wavering, sure])
    assert settled[0].text == chosen and settled[0].confidence < SURE and settled[1] == sure
