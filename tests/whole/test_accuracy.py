"""The accuracy on a fixed sample of real pages must not fall. They were tuned on, so this is no estimate."""

from collections import Counter

import tabproof
from transcribed import shared_tool

# Pages of eight books. None is held out, so that a failure may be looked into.
PAGES = [
    "20871-p144", "20871-p237", "20871-p265", "21851-p298", "21851-p393", "22587-p062", "23435-p058", "23435-p073",
    "24855-p038", "24855-p336", "24855-p423", "25050-p0015", "25104-p0080", "27479-p259",
]  # fmt: skip
# Counts of facts. They leave room for another processor to read a few cells otherwise. Raise them when you can.
FACTS, LEAST_READ, LEAST_RIGHT, MOST_UNWARNED = 841, 836, 745, 10


def test_values_and_facts_are_as_right_as_they_were(shared, cache, tmp_path):
    tool, folder = shared_tool(shared, "score_facts"), shared / "transcribed"
    tabproof.run("auto", [folder / f"pages/{page}.png" for page in PAGES], tmp_path, cache=cache)
    published, counts = tool.read_numbers(tmp_path), Counter()
    for page in PAGES:
        facts = tool.read_facts(folder / f"facts/{page}.csv")
        counts.update(tool.score(facts, published.get(page, [])), facts=len(facts))
    assert counts["facts"] == FACTS
    assert counts["read"] >= LEAST_READ and counts["right"] >= LEAST_RIGHT, counts
    assert counts["unwarned"] <= MOST_UNWARNED, counts
