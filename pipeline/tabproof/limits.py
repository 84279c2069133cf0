"""Sizes beyond which input is refused. docs/errors.md lists them."""

PAGE_PIXELS = 150_000_000
FILE_BYTES = 2_000_000_000
TEXT_BYTES = 200_000_000
FILE_PAGES = 20_000
LINE_WORDS = 2_000
PAGE_SECONDS = 300
YAML_BYTES = 20_000_000
YAML_NODES = 500_000
YAML_DEPTH = 40
FORMULA_LENGTH = 2_000
FORMULA_DEPTH = 60
FORMULA_CHAIN = 50
FIGURES = 100
SPEC_CELLS = 200_000  # sections x head sets x printed columns, over all tables


def too_many_pixels() -> str:
    return f"it has over {PAGE_PIXELS:,} pixels. Scale it down to 600 dpi or less."
