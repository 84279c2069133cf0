"""Where pieces of text stand in rows and columns. Distances in this package are in heights of a figure.

The scan reader uses the grids to cut its cells again, and `structure` to make tables.
"""
