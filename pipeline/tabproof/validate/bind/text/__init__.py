"""Place text whose layout is lost, by the order and the values of its numbers. It gives the same rows as a table."""
