"""From a page image to its tables: even the light, find the text, lay out the grid, cut and read the cells."""
