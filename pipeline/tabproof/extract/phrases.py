"""Another program's words, joined into the numbers and phrases that tables are made of."""

import re
from collections.abc import Sequence

import numpy as np

from tabproof.arrays import components, groups
from tabproof.extract.page import Page, Text, joined
from tabproof.geometry.pieces import Pieces, bounds
from tabproof.geometry.rules import Rules

# Gaps in widths of a character. A typewriter's space is 1, and may as well part two columns.
_THIN_SPACE, _WORD_SPACE, _SIGN_SPACE = 0.75, 1.7, 1.3
_FEWEST_UPRIGHTS, _WIDEST_BOX = 3, 22  # in a line; and in heights of a figure
_WIDE_SPACE, _ALIKE = 2, 0.15
_FIGURE_TO_WIDTH = 1.45  # a box may be as tall as the line, so the height of a figure is also judged by its width
_WORD = re.compile(r"[^\W\d]{3}")
_LEADERS = re.compile(r"[.…·_|]+")
_NO_DATA = ("..", "...", "…")
_NUMBER_SIGNS = re.compile(r"[-−–—+$£<>±(]")
_PLAIN, _DASH = re.compile(r"(?!&)[\W\d]+[^\W\d]?"), re.compile("[–—]")
_NUMBER_PART = re.compile(r"\d{3}([.,]\d+)?|\d{5}|\d+/\d+|[¼-¾⅐-⅞%)]|\d+['′\"″]")


def page_of_words(
    words: Sequence[Text],
    upright_boxes: np.ndarray,
    own_turns: np.ndarray | None = None,
    quarter_turns: int = 0,
    rules: Rules | None = None,
) -> Page:
    """Words in any order, and their boxes as they stand on the upright page.

    `own_turns` has the anticlockwise quarter turns that each word needs on that page, if any does.
    """
    kept = [at for at, word in enumerate(words) if not _LEADERS.fullmatch(word.text) or word.text in _NO_DATA]
    if not kept:
        return Page()
    words = _without_first_leaders(words)
    words, boxes = [words[at] for at in kept], upright_boxes[kept].astype(float)
    pitches = (boxes[:, 2] - boxes[:, 0]) / [len(word.text) for word in words]
    sizes = np.clip(boxes[:, 3] - boxes[:, 1], 1e-3, max(_FIGURE_TO_WIDTH * np.median(pitches), 1e-3))
    turns = np.zeros(len(kept), dtype=int) if own_turns is None else own_turns[kept] % 4
    is_turned = turns % 2 == 1
    pieces, rules = pieces_of(words, boxes, sizes, turns), rules or Rules()
    pairs = pieces.next_in_line()
    is_parted, is_boxed = _by_rules(pieces, pairs, rules)
    links = np.concatenate([pairs[_are_linked(pieces, pairs, pitches, is_boxed) & ~is_parted], _sideways_links(pieces)])
    phrases = components(len(words), links)
    members = [np.sort(each) if is_turned[each[0]] else each[np.argsort(pieces.left[each])] for each in groups(phrases)]
    texts = [joined([words[at] for at in each]) for each in members]
    whole = pieces_of(
        texts,
        bounds(boxes, phrases),
        np.array([sizes[each].max() for each in members]),
        turns[[each[0] for each in members]],
    )
    return Page(texts, whole, rules, quarter_turns)


def _without_first_leaders(words: Sequence[Text]) -> list[Text]:
    """The first dot of a row of leaders clings to the word before it."""
    following = [*(word.text for word in words[1:]), ""]
    return [
        word._replace(text=word.text.removesuffix(".")) if after == "." and word.text[:-1].isalpha() else word
        for word, after in zip(words, following, strict=True)
    ]


def pieces_of(texts: Sequence[Text], boxes: np.ndarray, sizes: np.ndarray, turns: np.ndarray) -> Pieces:
    """A text is a number, however damaged, if it has more digits than letters and spells no word."""
    plain = np.array([each.text for each in texts], dtype=object)
    digits, letters = (np.array([sum(map(test, text)) for text in plain]) for test in (str.isnumeric, str.isalpha))
    has_word = np.array([bool(_WORD.search(text)) for text in plain], dtype=bool)
    is_figures = ((digits >= np.maximum(letters, 1)) & ~has_word) | (plain == "∞")
    return Pieces(boxes, sizes, is_figures, ~is_figures & (letters > 0), turns % 2 == 1, turns == 1, plain)


def _by_rules(words: Pieces, pairs: np.ndarray, rules: Rules) -> tuple[np.ndarray, np.ndarray]:
    """Whether a rule parts two neighbours; and whether they share a narrow box, where words may stand far apart."""
    is_parted, is_boxed = np.zeros((2, len(pairs)), dtype=bool)
    for at, (a, b) in enumerate(pairs.tolist() if len(rules.boxes) else ()):
        uprights = rules.uprights(words.y[a], words.y[a])
        is_parted[at] = ((uprights > words.right[a]) & (uprights < words.left[b])).any()
        before, after = uprights[uprights < words.left[a]], uprights[uprights > words.right[b]]
        width = after.min(initial=np.inf) - before.max(initial=-np.inf)
        is_boxed[at] = len(uprights) > _FEWEST_UPRIGHTS and width < _WIDEST_BOX * words.sizes[a]
    return is_parted, is_boxed


def _sideways_links(words: Pieces) -> np.ndarray:
    """A sideways line is drawn word after word."""
    a = np.flatnonzero(words.is_sideways[:-1] & words.is_sideways[1:])
    b, heights = a + 1, (words.right - words.left)[a]
    gaps = np.maximum(words.top[a] - words.bottom[b], words.top[b] - words.bottom[a])
    return np.column_stack([a, b])[(np.abs(words.x[a] - words.x[b]) < heights / 2) & (gaps < heights)]


def _are_gutters(words: Pieces, pairs: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Gaps that are much wider than the page's usual space. In a justified line, those beside them are as wide."""
    a, b = pairs.T
    is_space = words.is_words[a] & words.is_words[b] & (gaps < _WORD_SPACE)
    before, after = np.full((2, len(words)), np.inf)
    before[b], after[a] = gaps, gaps
    is_justified = (np.abs(before[a] - gaps) < _ALIKE * gaps) | (np.abs(after[b] - gaps) < _ALIKE * gaps)
    ends_clause = np.array([text[-1] in ".,:;" for text in words.texts])[a]
    return (gaps > _WIDE_SPACE * np.median(gaps[is_space] if is_space.any() else 1)) & ~is_justified & ~ends_clause


def _are_linked(words: Pieces, pairs: np.ndarray, pitches: np.ndarray, is_boxed: np.ndarray) -> np.ndarray:
    """Whether neighbours belong to one phrase or to one number."""
    a, b = pairs.T
    gaps = (words.left[b] - words.right[a]) / np.maximum(np.maximum(pitches[a], pitches[b]), 1e-3)
    is_sign, is_part = words.match(_NUMBER_SIGNS), words.match(_NUMBER_PART)
    is_words = words.is_words & np.array([len(text) > 1 for text in words.texts])
    has_word_before, has_word_after = np.zeros((2, len(words)), dtype=bool)
    has_word_before[b], has_word_after[a] = is_words[a] & (gaps < _WORD_SPACE), is_words[b] & (gaps < _WORD_SPACE)
    in_text = words.is_words | (has_word_before & has_word_after)
    is_thin, is_plain = gaps < _THIN_SPACE, words.match(_PLAIN)
    is_spaced = is_thin & ~(is_plain[a] & is_plain[b])
    is_worded = np.isin(np.arange(len(words)), pairs[is_spaced]) & ~words.match(_NUMBER_SIGNS)
    is_spaced |= is_thin & is_worded[a] & np.array([text.endswith(",") for text in words.texts])[a]
    is_range = words.match(_DASH) & np.isin(np.arange(len(words)), np.intersect1d(a[is_thin], b[is_thin]))
    is_word_gap = in_text[a] & in_text[b] & (gaps < _WORD_SPACE) & ~_are_gutters(words, pairs, gaps)
    in_phrase = is_word_gap | is_spaced | is_range[a] | is_range[b]
    in_number = words.is_figures[a] & is_part[b] & (gaps < _THIN_SPACE)
    is_signed = is_sign[a] & words.is_figures[b] & (gaps < _SIGN_SPACE)
    begins_anew = np.array([text[:1].isupper() and not text.isupper() for text in words.texts])
    may_be_a_cell = words.is_figures[b] & (gaps > 2 * _WORD_SPACE)
    is_justified = is_boxed & (words.is_words[a] | words.is_words[b]) & ~begins_anew[b] & ~may_be_a_cell
    return (in_phrase | in_number | is_signed | is_justified) & ~words.is_sideways[pairs].any(axis=1)
