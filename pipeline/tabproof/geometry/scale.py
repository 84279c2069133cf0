"""The distances and shares that all rules of layout use. Distances are in heights of a digit."""

ALIGNED = 0.3  # the middles of two words in one printed line differ by less
IN_ROW = 0.6  # a word that is further from a row's level stands between rows
INDENT = 0.45  # the least that counts as one
HALF_A_LINE = 0.42  # from the middle of a line to its top
LINE_SPACING = 2.75  # the middles of consecutive lines are closer, and those around a blank line of a text are not
BESIDE = 1.5  # a word this close to a column may belong to it
MARGIN = 2.5  # a header or a title may stick out of its table by this much
LONG_LINE = 24  # a line of prose is longer
LABEL_REACH = 60  # from the numbers to their labels, across the leaders

FEW, MOST, NEARLY_ALL = 0.2, 0.75, 0.9
