"""A small synthetic census, whose rows and columns add up."""

HEADS = ["County", "Males", "Females", "Total"]
PEOPLE = {"Ash": (18611, 75606), "Birch": (9271, 34432), "Cedar": (16455, 65937), "Elm": (59915, 62898)}
PEOPLE |= {"Fir": (86405, 50756), "Hazel": (28519, 13302)}
ROWS = [[name, *map(str, (*both, sum(both)))] for name, both in PEOPLE.items()]
TOTAL = ["Total", *(str(sum(int(row[at]) for row in ROWS)) for at in (1, 2, 3))]
CENSUS = [HEADS, *ROWS, TOTAL]


def changed(rows, **texts):
    """With other texts in place of some: `n9271="9277"`."""
    return [[texts.get(f"n{text}", text) for text in row] for row in rows]
