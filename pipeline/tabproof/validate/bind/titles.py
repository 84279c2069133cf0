"""Find the lines that are captions or titles, however damaged, and the numbers in them."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from rapidfuzz import fuzz, process
from rapidfuzz.distance import Levenshtein

from tabproof.clean.marks import VULGAR, strip_markup
from tabproof.validate.stream import Stream

_NUMBER = re.compile(
    rf"(?:(?<![A-Za-z])[lI]\.?|(?<![\w.])\.)?[\d{VULGAR}](?:[\d{VULGAR}]|[.,/·e](?=\d)|[.,]?[COSlT](?![A-Za-z]|\.[A-Z]))*(?:E[-+]\d+)?"
)
_LIKENESS = 80
TITLE_LIKENESS = 86  # a title decides where a table is looked for, so it must match better than a caption


class Hit(NamedTuple):
    line: int
    likeness: float
    numbers: dict[str, str]
    span: range  # the letters of the line that it accounts for


def _skeleton(text: str) -> str:
    """Letters in one case, with `#` for each number."""
    return re.sub(r"[^\w#=]|_", "", _NUMBER.sub("#", text.replace("#", ""))).upper()


class Titles:
    def __init__(self, stream: Stream) -> None:
        worded = stream.count_by_line((stream.tokens["kind"] == "word").to_numpy()) > 0
        texts = {line: strip_markup(stream.lines[line]) for line in np.flatnonzero(worded).tolist()}
        self._texts = {line: text for line, text in texts.items() if re.search(r"[^\W\d]{2}|[^\W\d] ?=", text)}
        self._lines = list(self._texts)
        self._skeletons = [_skeleton(text) for text in self._texts.values()]

    def find(self, templates: Iterable[str], least: float = _LIKENESS) -> dict[str, list[Hit]]:
        """The hits of each template. Where two claim the same words, the one that explains more of them wins."""
        by_template: dict[str, list[Hit]] = {template: [] for template in templates}
        spans: dict[int, set[int]] = defaultdict(set)
        hits = [(hit, template) for template in by_template for hit in self._search(template) if hit.likeness >= least]
        for hit, template in sorted(
            hits, key=lambda each: (each[0].line, -len(each[0].span) * (each[0].likeness - 60))
        ):
            if len(spans[hit.line].intersection(hit.span)) * 2 < len(hit.span):
                spans[hit.line].update(hit.span)
                by_template[template].append(hit)
        return by_template

    def _search(self, template: str) -> list[Hit]:
        names = [match[1] for match in re.finditer(rf"\{{(\w+)\}}|{_NUMBER.pattern}", template)]
        pattern = _skeleton(re.sub(r"\{\w+\}", " 0 ", template))
        hits = []
        for skeleton, _, at in process.extract(
            pattern, self._skeletons, scorer=fuzz.partial_ratio, score_cutoff=_LIKENESS, limit=None
        ):
            if hit := self._read(self._lines[at], skeleton, pattern, names):
                hits.append(hit)
        return hits

    def _read(self, line: int, skeleton: str, pattern: str, names: list[str | None]) -> Hit | None:
        where = fuzz.partial_ratio_alignment(pattern, skeleton)
        if where is None:
            return None
        start, end = (where.dest_start, where.dest_end) if len(skeleton) > len(pattern) else (0, len(skeleton))
        likeness = fuzz.ratio(pattern, skeleton[start:end])
        # A caption is most of its line, or at least of its line's numbers; otherwise this is prose or data.
        if likeness < _LIKENESS or (skeleton.count("#") - pattern.count("#") > 4 and (end - start) * 2 < len(skeleton)):
            return None
        start, end = max(start - 1, 0), end + 1
        spelled = _NUMBER.findall(self._texts[line].replace("#", ""))
        numbers = {}
        for block in Levenshtein.opcodes(pattern, skeleton[start:end]):
            for offset in range(block.src_end - block.src_start) if block.tag == "equal" else ():
                at = block.src_start + offset
                if pattern[at] == "#" and (name := names[pattern.count("#", 0, at)]):
                    numbers[name] = spelled[skeleton.count("#", 0, start + block.dest_start + offset)]
        return Hit(line, likeness, numbers, range(start + 1, end - 1)) if numbers or not any(names) else None
