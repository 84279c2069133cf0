"""What extraction finds on a page: numbers and phrases where they stand, and the rules between them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import prod
from typing import Any, NamedTuple

import numpy as np

from tabproof.extract.readers import SURE
from tabproof.geometry.pieces import Pieces
from tabproof.geometry.rules import Rules
from tabproof.geometry.texts import SIGNS

Box = tuple[int, int, int, int]  # left, top, right and bottom, in the source's pixels
PageKey = tuple[str, int]  # the source, and the page in it
NO_BOX = (0, 0, 0, 0)
ILLEGIBLE = "\ufffd"  # the text of ink that no reader could make anything of
# How the places of a page's pieces are known:
BOXED, GUESSED = "boxed", "guessed from lines"
ALIGNED, DELIMITED, COUNTED = OF_TEXTS = ("aligned text", "delimited text", "counted text")
IN_FIELDS = (DELIMITED, COUNTED)


class Text(NamedTuple):
    """A number or a phrase, as it was read."""

    text: str  # empty for a line of prose that was not read
    box: Box
    confidence: float | None = None  # none for text that another program supplied without one
    others: tuple[tuple[str, float], ...] = ()  # the runners-up, with their odds
    raw: str = ""  # the first reading, if the notation of its column chose one of its runners-up
    cell_id: int = 0  # of the cell or header that it is part of, once `structure` has found one

    @property
    def candidates(self) -> tuple[tuple[str, float], ...]:
        return (self.text, 1.0 if self.confidence is None else self.confidence), *self.others


@dataclass
class Page:
    contents: list[Text] = field(default_factory=list)
    pieces: Pieces = field(default_factory=Pieces.none)  # where each of those stands on the upright page
    rules: Rules = field(default_factory=Rules)
    quarter_turns: int = 0  # anticlockwise, to stand the source upright
    layout: str = BOXED

    def with_more(self, other: "Page", shift: np.ndarray) -> "Page":
        """With another page's text and rules, moved across and down."""
        moved = np.tile(shift, 2)
        return replace(
            self,
            contents=self.contents + other.contents,
            pieces=self.pieces + replace(other.pieces, boxes=other.pieces.boxes + moved),
            rules=Rules(np.concatenate([self.rules.boxes, other.rules.boxes + moved])),
        )

    def to_json(self) -> Any:
        return [self.contents, self.pieces.as_numbers().tolist(), self.rules.boxes.tolist(), self.quarter_turns]

    @classmethod
    def from_json(cls, stored: Any) -> "Page":
        texts, numbers, rules, turns = stored
        contents = [Text(text, (*box,), odds, tuple(map(tuple, others))) for text, box, odds, others, *_ in texts]
        pieces = Pieces.from_numbers(np.array(numbers), [each.text for each in contents])
        return cls(contents, pieces, Rules(np.reshape(rules, (-1, 4))), turns)


def joined(texts: Sequence[Text]) -> Text:
    """Several pieces as one. A sign that was set apart goes back to its number."""
    if len(texts) == 1:
        return texts[0]
    left, top, right, bottom = zip(*(each.box for each in texts), strict=True)
    sure = [each.confidence for each in texts if each.confidence is not None]
    first, *rest = (each.text for each in texts)
    box, confidence = (min(left), min(top), max(right), max(bottom)), round(prod(sure), 4) if sure else None
    whole = Text(" ".join([first, *rest]), box, confidence, cell_id=texts[0].cell_id)
    if first not in SIGNS or rest[0][:1].isalpha():
        return whole
    if confidence is None:
        return whole._replace(text=first + " ".join(rest))
    # A reader's dash may be a speck, and on a scan its length is no part of the number.
    sign, sign_odds, unsigned = first.replace("—", "-"), texts[0].confidence or 1, joined(texts[1:])
    others = [(sign + text, odds * sign_odds) for text, odds in unsigned.others]
    if sign_odds < SURE:
        others.append((unsigned.text, (1 - sign_odds) * (unsigned.confidence or 1)))
    return whole._replace(text=sign + unsigned.text, others=tuple((text, round(odds, 4)) for text, odds in others))


def words_of(phrase: Text) -> list[Text]:
    """A phrase's words, each with its share of the box."""
    words = phrase.text.split()
    x0, y0, x1, y1 = phrase.box
    if len(words) < 2 or y1 - y0 > x1 - x0:  # on a turned page the box does not tell which end is first
        return [phrase._replace(text=word) for word in words]
    step, start, parts = (x1 - x0) / len(" ".join(words)), 0, []
    for word in words:
        box = (round(x0 + start * step), y0, round(x0 + (start + len(word)) * step), y1)
        parts.append(Text(word, box, phrase.confidence, cell_id=phrase.cell_id))
        start += len(word) + 1
    return parts
