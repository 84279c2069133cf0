"""The text that a PDF page draws, used as it is, unless it is not what the page shows."""

import re
from dataclasses import replace

import numpy as np

from tabproof.extract import ruling
from tabproof.extract.page import ILLEGIBLE, Page, Text
from tabproof.extract.phrases import page_of_words
from tabproof.extract.readers import SURE, figures
from tabproof.extract.readers.alphabet import DIGITS, RAISED
from tabproof.extract.scan.crops import crop
from tabproof.extract.scan.pose import resized
from tabproof.geometry.grids import plan_page
from tabproof.geometry.pieces import bounds
from tabproof.geometry.rules import Rules
from tabproof.ingest.letters import Letters

# In heights of the font:
_OVERPRINT, _WORD_GAP, _HINTED_GAP, _OTHER_LINE = 0.12, 0.4, 0.1, 0.6
_SMALLER, _RAISED_BY, _FIGURE_SHARE = 0.85, 0.15, 0.62
_RAISE = str.maketrans(DIGITS + "-−abcd", RAISED + "⁻⁻ᵃᵇᶜᵈ")
_SAMPLES, _FEWEST_WRONG, _JUNK_SHARE = 16, 3, 0.2
_SAME_LINE, _FEWEST_LEVEL, _LEVEL_SHARE = 0.3, 3, 0.7  # pictured numbers that stand in the lines of the text
_WORD = re.compile(r"\W?[A-Z]?(?=[a-z]*[aeiouy])[a-z]+\W?")
_SMALLEST_FIGURE = 8  # pixels


def page_of_letters(letters: Letters, rendering: np.ndarray, bare: np.ndarray) -> Page | None:
    """None if the file's text is junk, as where a font's codes are not its glyphs'. `bare` is the page without text."""
    kept = _without_overprints(letters)
    kept = kept[_with_note_marks_in_place(_turned(letters.boxes[kept], letters.turns[kept]))]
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
    shown = _with_minus_signs(letters.texts[kept], _turned(letters.ink_boxes[kept], own_turns))
    spelled = [letter.translate(_RAISE) if up else letter for letter, up in zip(shown, is_raised, strict=True)]
    texts = ["".join(spelled[start:end]) for start, end in zip(starts, [*starts[1:], len(kept)], strict=True)]

    word_turns, word_boxes = own_turns[starts], bounds(boxes, words)
    turns = int(np.bincount(own_turns).argmax())
    if _is_junk(texts, bounds(letters.ink_boxes[kept], words), word_turns, rendering):
        return None
    contents = [
        Text(text, tuple(box)) for text, box in zip(texts, np.rint(word_boxes).astype(int).tolist(), strict=True)
    ]
    scale = min(ruling.FIGURE / (_FIGURE_SHARE * float(np.median(heights))), 1)
    rules = _turned(ruling.rules_in(resized(bare, scale), scale).boxes, turns)
    return page_of_words(contents, _turned(word_boxes, turns), word_turns - turns, turns, Rules(rules))


def _with_minus_signs(texts: np.ndarray, ink_boxes: np.ndarray) -> np.ndarray:
    """Some fonts of symbols give their minus the code of a digit. No digit is as flat as a dash."""
    widths, heights = (ink_boxes[:, 2:] - ink_boxes[:, :2]).T
    return np.where(np.isin(texts, list(DIGITS)) & (widths > 2 * heights), "-", texts)


def with_picture(drawn: Page, pictured: Page) -> Page:
    """Drawn text together with what was read in the page's pictures and outlines, which may be part of its tables."""
    if not drawn.contents or not pictured.contents:
        return drawn if drawn.contents else pictured
    is_pictured_table = bool(plan_page(pictured.pieces, pictured.rules).grids)
    is_alike = drawn.quarter_turns == pictured.quarter_turns
    upright = _turned(np.array([each.box for each in pictured.contents]), pictured.quarter_turns)
    shift = np.median((upright[:, :2] + upright[:, 2:]) / 2 - np.c_[pictured.pieces.x, pictured.pieces.y], axis=0)
    is_in_its_lines = is_alike and _stand_in_its_lines(pictured, upright, drawn)
    if not is_pictured_table and not is_in_its_lines and plan_page(drawn.pieces, drawn.rules).grids:
        return drawn  # the picture is decoration
    if not is_alike:  # nothing relates the two, so the one is put far under the other
        shift = np.array([0, drawn.pieces.bottom.max() + np.ptp(pictured.pieces.boxes) - pictured.pieces.top.min()])
    turns = pictured.quarter_turns if is_pictured_table else drawn.quarter_turns
    return replace(drawn.with_more(pictured, shift), quarter_turns=turns)


def _stand_in_its_lines(pictured: Page, upright: np.ndarray, drawn: Page) -> bool:
    is_sure = np.array([(each.confidence or 0) >= SURE for each in pictured.contents])
    numbers = upright[is_sure & pictured.pieces.is_figures]
    drops = np.abs(numbers[:, 1::2].mean(axis=1)[:, None] - drawn.pieces.y).min(axis=1)
    is_level = drops < _SAME_LINE * (numbers[:, 3] - numbers[:, 1])
    return bool(is_level.sum() >= _FEWEST_LEVEL and is_level.mean() >= _LEVEL_SHARE)


def _without_overprints(letters: Letters) -> np.ndarray:
    """Bold type is often faked by drawing each letter several times, a little apart."""
    middles = (letters.boxes[:, :2] + letters.boxes[:, 2:]) / 2
    size = np.median((letters.boxes[:, 2:] - letters.boxes[:, :2]).max(axis=1))
    from scipy.spatial import cKDTree  # slow to import

    first, again = cKDTree(middles).query_pairs(_OVERPRINT * size, output_type="ndarray").T
    texts = letters.texts
    return np.setdiff1d(np.arange(len(texts)), again[texts[first] == texts[again]])


def _with_note_marks_in_place(boxes: np.ndarray) -> np.ndarray:
    """Return an order for the letters in which each small mark follows the letter that it touches, if drawn later."""
    left, top, right, bottom = boxes.T
    heights, places = bottom - top, np.arange(len(boxes), dtype=float)
    is_out_of_turn = np.abs(left - np.roll(right, 1)) > heights
    for at in np.flatnonzero((heights < _SMALLER * np.median(heights)) & is_out_of_turn).tolist():
        touches = (np.abs(left[at] - right) < _HINTED_GAP * heights) & (heights[at] < _SMALLER * heights)
        for before in np.flatnonzero(touches & (bottom[at] > top) & (bottom[at] < bottom))[:1]:
            places[at] = before + 0.5
    return np.argsort(places, kind="stable")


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
    # Junk may have figures in the wrong places or none at all, but it spells no words.
    suspects = [at for at, text in enumerate(texts) if len(text) > 1 and not _WORD.fullmatch(text)]
    crops, sampled = [], []
    for at in suspects[:: len(suspects) // _SAMPLES + 1]:
        x0, y0, x1, y1 = ink_boxes[at]
        middle, extent = np.array([x0 + x1, y0 + y1]) / 2, np.array([x1 - x0, y1 - y0])
        half = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)][turns[at]]) * extent / 2
        if (size := extent[1 - turns[at] % 2]) >= _SMALLEST_FIGURE:
            crops.append(crop(rendering, middle - half, middle + half, size, (0.1 * size, 0.1 * size)))
            sampled.append(texts[at])
    if len(crops) < _FEWEST_WRONG:
        return False
    seen = [
        re.sub("[^0-9]", "", reading.text) != re.sub("[^0-9]", "", text)
        for reading, text in zip(figures.read(crops), sampled, strict=True)
        if reading.confidence >= SURE and re.fullmatch(r"-?[0-9.,]*[0-9]{2}", reading.text)
    ]
    return sum(seen) >= max(_FEWEST_WRONG, _JUNK_SHARE * len(seen))
