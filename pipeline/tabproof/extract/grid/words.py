"""Another program's words, joined into the numbers and phrases that the grid is made of."""

import re
from collections.abc import Sequence

import numpy as np

from tabproof.arrays import components, groups
from tabproof.extract.grid import assemble, joined, plan_page
from tabproof.extract.grid.pieces import Pieces, bounds
from tabproof.extract.tables import PageText, Text

# Gaps in widths of a character. A typewriter's space is 1, and may as well part two columns.
_THIN_SPACE, _WORD_SPACE, _SIGN_SPACE = 0.75, 1.7, 1.3
_FIGURE_TO_WIDTH = 1.45  # a box may be as tall as the line, so the height of a figure is also judged by its width
_WORD = re.compile(r"[^\W\d]{3}")
_LEADERS = re.compile(r"[.…·_|]+")
_NO_DATA = ("..", "...", "…")
_NUMBER_SIGNS = re.compile(r"[-−–—+$£<>±(]")
_NUMBER_PART = re.compile(r"\d{3}([.,]\d+)?|\d{5}|\d+/\d+|[¼-¾⅐-⅞%)]|\d+['′\"″]")


def page_of_words(
    words: Sequence[Text], upright_boxes: np.ndarray, is_sideways: np.ndarray | None = None, quarter_turns: int = 0
) -> PageText:
    """Words in any order, and their boxes as they stand on the upright page."""
    kept = [at for at, word in enumerate(words) if not _LEADERS.fullmatch(word.text) or word.text in _NO_DATA]
    if not kept:
        return PageText()
    words, boxes = [words[at] for at in kept], upright_boxes[kept].astype(float)
    pitches = (boxes[:, 2] - boxes[:, 0]) / [len(word.text) for word in words]
    sizes = np.clip(boxes[:, 3] - boxes[:, 1], 1e-3, max(_FIGURE_TO_WIDTH * np.median(pitches), 1e-3))
    is_turned = np.zeros(len(kept), dtype=bool) if is_sideways is None else is_sideways[kept]
    pieces = _pieces(words, boxes, sizes, is_turned)
    phrases = components(len(words), _links(pieces, pitches, [word.text for word in words]))
    members = [each[np.argsort(pieces.left[each], kind="stable")] for each in groups(phrases)]
    texts = [joined([words[at] for at in each]) for each in members]
    whole = _pieces(
        texts,
        bounds(boxes, phrases),
        np.array([sizes[each].max() for each in members]),
        is_turned[[each[0] for each in members]],
    )
    return assemble(plan_page(whole), texts, quarter_turns)


def _pieces(texts: Sequence[Text], boxes: np.ndarray, sizes: np.ndarray, is_sideways: np.ndarray) -> Pieces:
    """A text is a number, however damaged, if it has more digits than letters and spells no word."""
    digits, letters = (np.array([sum(map(test, each.text)) for each in texts]) for test in (str.isnumeric, str.isalpha))
    has_word = np.array([bool(_WORD.search(each.text)) for each in texts])
    is_figures = (digits >= np.maximum(letters, 1)) & ~has_word
    return Pieces(boxes, sizes, is_figures, ~is_figures & (letters > 0), is_sideways)


def _links(words: Pieces, pitches: np.ndarray, texts: list[str]) -> np.ndarray:
    """The neighbours that belong to one phrase or to one number."""
    pairs = words.next_in_line()
    a, b = pairs.T
    gaps = (words.left[b] - words.right[a]) / np.maximum(np.maximum(pitches[a], pitches[b]), 1e-3)
    is_sign = np.array([bool(_NUMBER_SIGNS.fullmatch(text)) for text in texts])
    is_part = np.array([bool(_NUMBER_PART.fullmatch(text)) for text in texts])
    is_words = words.is_words & np.array([len(text) > 1 for text in texts])
    has_word_before, has_word_after = np.zeros((2, len(words)), dtype=bool)
    has_word_before[b], has_word_after[a] = is_words[a] & (gaps < _WORD_SPACE), is_words[b] & (gaps < _WORD_SPACE)
    in_text = words.is_words | (has_word_before & has_word_after)
    in_phrase = (in_text[a] & in_text[b] & (gaps < _WORD_SPACE)) | ((is_words[a] | is_words[b]) & (gaps < _THIN_SPACE))
    in_number = words.is_figures[a] & is_part[b] & (gaps < _THIN_SPACE)
    is_signed = is_sign[a] & words.is_figures[b] & (gaps < _SIGN_SPACE)
    return pairs[(in_phrase | in_number | is_signed) & ~words.is_sideways[pairs].any(axis=1)]
