"""Words that suggest a total or a mean. They only make one likelier: the numbers must prove it."""

import re

TOTAL = re.compile(
    r"(?:grand |sub-? ?)?tota+l\w*|\bsum(?:s|m[ae]n?|a)?\b|\bsomm[ae]\b|\bsoma\b|aggregate|\ball\b|\bboth\b|\bwhole\b"
    r"|\bpersons\b|carried|brought|forward|ensemble|\breport\b|zusammen|\bzus\b|gesamt|überhaupt|übertrag|\bi ?alt\b"
    r"|compless|riporto|\bmf\b|samtliga|yhteensä|ogółem|razem|celkem|összesen|σύνολο|計|计",
    re.IGNORECASE,
)
MEAN = re.compile(
    r"\bmeans?\b|averages?\b|\bavg?\b|moyennes?|mittel|durchschnitt|\bm[eé]di[aeo]\b|promedio|gemiddeld|\bmedel|middel"
    r"|平均",
    re.IGNORECASE,
)
