"""Trains the two models that tabproof ships, on synthetic pages alone. See docs/models.md."""
