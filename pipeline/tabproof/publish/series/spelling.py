"""Let the tables of a family vote on the spelling and the levels of their labels, or of their headers."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache

from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from tabproof.extract.readers.spelling import letters_of
from tabproof.publish.footnotes import without_marks
from tabproof.structure.table import PARTED_BY

Paths = dict[str, str]  # the agreed path for each path as it was read
_CERTAIN = 0.98  # a text that was read with such confidence is what the page prints
_LETTERS_AN_ERROR, _LONG_TEXT = 6, 30


@lru_cache(maxsize=1 << 16)
def key_of(text: str) -> str:
    """Return what two spellings of one text have in common. Signs count, so that `<5` is not `>5`."""
    bare = without_marks(text)
    return (letters_of(bare) + "".join(re.findall(r"[<>≤≥+%$£]|^[-−](?=\d)", bare))) or text


def agreed_paths(
    printed: Mapping[int, Sequence[str]], confidences: Mapping[str, float], aliases: Mapping[str, str]
) -> dict[int, Paths]:
    """Return the agreed paths of each table, given its own in their order. Two paths of one table never become one.

    `aliases` has other spellings that the same table prints for some texts.
    """
    levels = {table: [text for path in paths for text in path.split(PARTED_BY)] for table, paths in printed.items()}
    spelling = _agreed_texts(levels, confidences, aliases)
    spelled = {table: {path: _spelled(path, spelling) for path in paths} for table, paths in printed.items()}
    counts = Counter(path for paths in spelled.values() for path in dict.fromkeys(paths.values()))
    by_words: dict[str, tuple[str, ...]] = {}
    for path, _ in counts.most_common():  # lines may have been taken for levels, or levels for lines
        by_words.setdefault(key_of(" ".join(path)), path)
    usual = [path for path in by_words.values() if counts[path] * 2 > len(printed) and counts[path] > 1]
    agreed = {}
    for table, paths in spelled.items():
        own = {text: by_words[key_of(" ".join(path))] for text, path in paths.items()}
        lacking = set(usual).difference(own.values())
        own = {text: path if counts[path] > 1 else _with_usual_levels(path, lacking) for text, path in own.items()}
        clashes = Counter(own.values())
        agreed[table] = {text: PARTED_BY.join(path) if clashes[path] == 1 else text for text, path in own.items()}
    return agreed


def _spelled(path: str, spelling: Mapping[str, str]) -> tuple[str, ...]:
    """Return a path's agreed levels. A name over its translation, such as Quebec over Québec, is kept as it is."""
    levels = tuple(path.split(PARTED_BY))
    agreed = tuple(spelling[text] for text in levels)
    return agreed if len(set(agreed)) == len(set(levels)) else levels


def _with_usual_levels(path: tuple[str, ...], lacking: set[tuple[str, ...]]) -> tuple[str, ...]:
    """Return the one usual path that a table lacks and that differs only by a lost or a stray level, if any."""
    fitting = [usual for usual in lacking if set(path) < set(usual) or path[-len(usual) :] == usual]
    return fitting[0] if len(fitting) == 1 else path


def _agreed_texts(
    printed: Mapping[int, Sequence[str]], confidences: Mapping[str, float], aliases: Mapping[str, str]
) -> dict[str, str]:
    tables_with: dict[str, set[int]] = defaultdict(set)
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for table, texts in printed.items():
        for text in dict.fromkeys(texts):
            tables_with[key_of(text)].add(table)
            spellings[key_of(text)][text] += 1

    def confidence(key: str) -> float:
        return max(confidences.get(text, 1) for text in spellings[key])

    def commonest(key: str) -> str:
        return max(spellings[key], key=lambda text: (spellings[key][text], confidences.get(text, 1), -len(text)))

    agreed: dict[str, str] = {}  # by key
    kept: list[str] = []
    for key in sorted(spellings, key=lambda key: (-len(tables_with[key]), -confidence(key))):
        again = key_of(aliases.get(commonest(key), ""))
        rivals = [again] if again in agreed else _misread_as(key, kept, confidence(key))
        rivals = [rival for rival in rivals if tables_with[rival].isdisjoint(tables_with[key])]
        if len(rivals) == 1:
            agreed[key] = agreed[rivals[0]]
            tables_with[rivals[0]] |= tables_with[key]
        else:
            agreed[key] = commonest(key)
            kept.append(key)
    return {text: agreed[key] for key, texts in spellings.items() for text in texts}


def _misread_as(key: str, others: list[str], confidence: float) -> list[str]:
    """Return the texts of which one may be a misreading. Digits must agree, and a short text must be in some doubt."""
    errors = len(key) // _LETTERS_AN_ERROR or len(key) > 3 if confidence < _CERTAIN else len(key) // _LONG_TEXT
    near = process.extract(key, others, scorer=Levenshtein.distance, score_cutoff=int(errors)) if errors else []
    return [other for other, _, _ in near if re.findall(r"\d+", other) == re.findall(r"\d+", key)]
