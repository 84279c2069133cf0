"""The text that a PDF page draws, used as it is, unless it is not what the page shows."""

import re

import numpy as np

from tabproof.extract.grid.pieces import bounds
from tabproof.extract.grid.words import page_of_words
from tabproof.extract.readers import SURE, figures
from tabproof.extract.readers.alphabet import DIGITS, RAISED
from tabproof.extract.scan.crops import crop
from tabproof.extract.tables import ILLEGIBLE, PageText, Text
from tabproof.ingest.letters import Letters

# In heights of the font:
_OVERPRINT, _WORD_GAP, _HINTED_GAP, _OTHER_LINE = 0.12, 0.4, 0.1, 0.6
_SMALLER, _RAISED_BY = 0.85, 0.15
_RAISE = str.maketrans(DIGITS + "-−abcd", RAISED + "⁻⁻ᵃᵇᶜᵈ")
_SAMPLES, _FEWEST_WRONG, _JUNK_SHARE = 80, 3, 0.2
_SAME_LINE, _FEWEST_LEVEL, _LEVEL_SHARE = 0.3, 3, 0.7  # pictured numbers that stand in the lines of the text
_SMALLEST_FIGURE = 8  # pixels


def page_of_letters(letters: Letters, rendering: np.ndarray) -> PageText | None:
    """None if the file's text is junk, as it is where a font's codes are not those of its glyphs."""
    kept = _without_overprints(letters)
    boxes, own_turns = letters.boxes[kept], letters.turns[kept]
    along = _turned(boxes, own_turns)
    heights = np.maximum(along[:, 3] - along[:, 1], 1e-3)
    height = np.maximum(heights[1:], heights[:-1])
    gaps, rises = (along[1:, 0] - along[:-1, 2]) / height, -np.diff(along[:, 3]) / height
    spaces = letters.spaces[kept][1:]
    is_apart = (np.abs(gaps) > _WORD_GAP) | (np.abs(rises) > _OTHER_LINE) | (np.diff(own_turns) != 0)
    starts_word = np.r_[True, is_apart | (spaces == 2) | ((spaces == 1) & (gaps > _HINTED_GAP))]
    words, starts = np.cumsum(starts_word) - 1, np.flatnonzero(starts_word)

    tallest = np.maximum.reduceat(heights, starts)[words]
    baseline = np.maximum.reduceat(along[:, 3], starts)[words]
    is_raised = (heights < _SMALLER * tallest) & (
        baseline - along[:, 3] > (_RAISED_BY + 0.2 * (1 - heights / tallest)) * tallest
    )
    spelled = [
        letters.texts[at].translate(_RAISE) if up else letters.texts[at] for at, up in zip(kept, is_raised, strict=True)
    ]
    texts = ["".join(spelled[start:end]) for start, end in zip(starts, [*starts[1:], len(kept)], strict=True)]

    word_turns, word_boxes = own_turns[starts], bounds(boxes, words)
    turns = int(np.bincount(own_turns).argmax())
    if _is_junk(texts, bounds(letters.ink_boxes[kept], words), word_turns, rendering):
        return None
    found = [Text(text, tuple(box)) for text, box in zip(texts, np.rint(word_boxes).astype(int).tolist(), strict=True)]
    return page_of_words(found, _turned(word_boxes, turns), (word_turns - turns) % 2 == 1, turns)


def with_picture(drawn: PageText, pictured: PageText) -> PageText:
    """Drawn text together with what was read in the page's pictures and outlines, which may be part of its tables."""
    texts, seen = list(drawn.texts()), list(pictured.texts())
    numbers = [each for each in seen if (each.confidence or 0) >= SURE and any(map(str.isdigit, each.text))]
    if not texts or not numbers or drawn.quarter_turns != pictured.quarter_turns:
        return drawn.beside(pictured)
    upright = _turned(np.array([each.box for each in [*texts, *numbers]]), drawn.quarter_turns)
    levels, heights = upright[:, 1::2].mean(axis=1), upright[:, 3] - upright[:, 1]
    drops = np.abs(levels[len(texts) :, None] - levels[: len(texts)]).min(axis=1)
    is_level = drops < _SAME_LINE * heights[len(texts) :]
    if is_level.sum() < _FEWEST_LEVEL or is_level.mean() < _LEVEL_SHARE:
        return drawn.beside(pictured)
    together = _turned(np.array([each.box for each in [*texts, *seen]]), drawn.quarter_turns)
    return page_of_words([*texts, *seen], together, quarter_turns=drawn.quarter_turns)


def _without_overprints(letters: Letters) -> np.ndarray:
    """Bold type is often faked by drawing each letter several times, a little apart."""
    middles = (letters.boxes[:, :2] + letters.boxes[:, 2:]) / 2
    size = np.median((letters.boxes[:, 2:] - letters.boxes[:, :2]).max(axis=1))
    from scipy.spatial import cKDTree  # slow to import

    first, again = cKDTree(middles).query_pairs(_OVERPRINT * size, output_type="ndarray").T
    texts = letters.texts
    return np.setdiff1d(np.arange(len(texts)), again[texts[first] == texts[again]])


def _turned(boxes: np.ndarray, turns: np.ndarray | int) -> np.ndarray:
    """Boxes after some quarter turns about the origin."""
    for done in range(3):
        once = np.column_stack([boxes[:, 1], -boxes[:, 2], boxes[:, 3], -boxes[:, 0]])
        boxes = np.where(np.reshape(turns, (-1, 1)) > done, once, boxes)
    return boxes


def _is_junk(texts: list[str], ink_boxes: np.ndarray, turns: np.ndarray, rendering: np.ndarray) -> bool:
    """Read some words from the rendering. Where that is surely a number, the text must have its digits."""
    if any(ILLEGIBLE in text and (len(text) > 2 and not any(map(str.isalpha, text))) for text in texts):
        return True
    long_enough = [at for at, text in enumerate(texts) if len(text) > 1]
    crops, sampled = [], []
    for at in long_enough[:: len(long_enough) // _SAMPLES + 1]:
        x0, y0, x1, y1 = ink_boxes[at]
        middle, extent = np.array([x0 + x1, y0 + y1]) / 2, np.array([x1 - x0, y1 - y0])
        half = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)][turns[at]]) * extent / 2
        if (size := extent[1 - turns[at] % 2]) >= _SMALLEST_FIGURE:
            crops.append(crop(rendering, middle - half, middle + half, size, (0.1 * size, 0.1 * size)))
            sampled.append(texts[at])
    seen = [
        re.sub("[^0-9]", "", reading.text) != re.sub("[^0-9]", "", text)
        for reading, text in zip(figures.read(crops), sampled, strict=True)
        if reading.confidence >= SURE and re.fullmatch(r"-?[0-9.,]*[0-9]{2}", reading.text)
    ]
    return sum(seen) >= max(_FEWEST_WRONG, _JUNK_SHARE * len(seen))
