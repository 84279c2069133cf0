"""What further readings of a cell's image say about the ink."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from tabproof.clean.numbers import Number, Parser

Look = tuple[str, str]  # the reader, and what it saw
# Given boxes (source, page, x0, y0, x1, y1) and whether to be thorough, returns the looks at each.
SecondLook = Callable[[pd.DataFrame, bool], Sequence[Sequence[Look]]]


@dataclass
class Testimony:
    seen: list[tuple[str, Number]]

    @classmethod
    def of(cls, looks: Sequence[Look], parser: Parser) -> "Testimony":
        return cls([(reader, parser.parse(text)) for reader, text in looks])

    @property
    def values(self) -> list[float]:
        return [number.value for _, number in self.seen if number.value == number.value]

    def readers_of(self, digits: str) -> list[str]:
        """The readers that saw these digits in at least half of their looks. Points are too easily lost to count."""
        readers = dict.fromkeys(reader for reader, _ in self.seen)
        votes = {reader: [n.digits == digits for who, n in self.seen if who == reader] for reader in readers}
        return [reader for reader, hits in votes.items() if sum(hits) * 2 >= len(hits)]

    def count(self, digits: str) -> int:
        return sum(number.digits == digits for _, number in self.seen)

    def confirms(self, read: str, right: str | None = None) -> bool:
        """Whether two readers stand by the first reading, and not one look saw the right value."""
        return read != right and len(self.readers_of(read)) >= 2 and not (right and self.count(right))

    def favourite(self) -> Number | None:
        """The number that at least half of all looks saw."""
        return next(
            (n for _, n in self.seen if n.value == n.value and self.count(n.digits) * 2 >= max(len(self.seen), 4)), None
        )


def substitutions(read: str, right: str) -> set[tuple[str, str]]:
    """Each (digit read, digit meant), if the two are equally long."""
    return {pair for pair in zip(read, right, strict=True) if pair[0] != pair[1]} if len(read) == len(right) else set()
