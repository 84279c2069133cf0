"""What a table's other heads and its columns say of a head."""

from collections import Counter, defaultdict

from tabproof.extract.readers import SURE_OF_WORDS
from tabproof.structure.roles import are_words
from tabproof.structure.table import Head

_FEWEST_TWINS = 2


def repaired(heads: list[Head], columns: list[list[str]], is_set_out: list[bool]) -> list[Head]:
    return _over_their_values(_like_their_twins(_with_degree_signs(heads)), columns, is_set_out)


def _like_their_twins(heads: list[Head]) -> list[Head]:
    """Where heads repeat under each spanning head, one that was read unsurely is what most in its place are."""
    twins = defaultdict(list)
    for upper in (head for head in heads if head.span > 1):
        for head in (head for head in heads if head.level == upper.level + 1 and head.column in upper.columns):
            twins[upper.level, upper.span, head.column - upper.column, head.span].append(head)
    mended: dict[Head, Head] = {}
    for alike in twins.values():
        ((text, count),) = Counter(head.text for head in alike).most_common(1)
        if count >= _FEWEST_TWINS and count * 2 > len(alike) and not any(map(str.isdigit, text)):
            mended |= {
                head: head._replace(text=text) for head in alike if (head.content.confidence or 1) < SURE_OF_WORDS
            }
    return [mended.get(head, head) for head in heads]


def _with_degree_signs(heads: list[Head]) -> list[Head]:
    """A reader takes a lone ° for a nought, but no two columns have a nought under their heads."""
    noughts = [head for head in heads if head.level and head.text in ("0", "o", "O") and head.content.confidence]
    numbers = [head for head in heads if head.text.isdigit() and head not in noughts]
    return [
        head._replace(text="°") if head in noughts and len(noughts) > max(len(numbers), 1) else head for head in heads
    ]


def _over_their_values(heads: list[Head], columns: list[list[str]], is_set_out: list[bool]) -> list[Head]:
    """A column of errors, each with its ±, shares the head of the values before it. So do shares and subtotals."""
    is_errors = [sum(text.startswith("±") for text in column) * 2 > len(column) for column in columns]
    headed = {at for head in heads for at in head.columns}
    is_share = [sum(text.endswith(("%", "%)")) for text in column) * 2 > len(column) for column in columns]
    for at in range(2, len(columns)):
        follows_values = not is_share[at - 1] and not are_words(columns[at - 1])
        is_errors[at] |= is_share[at] and follows_values and not {at - 1, at} <= headed
    is_dependent = [(a or b) and at not in headed for at, (a, b) in enumerate(zip(is_errors, is_set_out, strict=True))]
    heads = [head._replace(span=head.span + any(is_dependent[head.columns.stop :][:1])) for head in heads]
    taken = {(head.level, at) for head in heads for at in head.columns}
    return [
        head._replace(column=head.column - 1, span=head.span + 1)
        if head.column and is_errors[head.column] and (head.level, head.column - 1) not in taken
        else head
        for head in heads
    ]
