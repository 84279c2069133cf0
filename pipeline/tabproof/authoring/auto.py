"""`tabproof run auto`: draft the spec into the output folder."""

from pathlib import Path

import pandas as pd

from tabproof import spec as specs
from tabproof.authoring.draft import draft
from tabproof.errors import TabproofError
from tabproof.files import write_atomically


def drafted(words: pd.DataFrame, failures: pd.DataFrame, path: Path, copy: Path) -> specs.Spec:
    """The `copy` tells a later run whether the draft has been edited."""
    if len(failures) and not len(words):
        raise TabproofError("\n".join(failures["reason"]))
    if path.exists() and not (copy.is_file() and path.read_bytes() == copy.read_bytes()):
        raise TabproofError(
            f"{path}: was edited, and is not drafted again. Run with it in place of `auto`, or remove it."
        )
    text = draft(path.stem, words)
    for each in (path, copy):
        write_atomically(each, text)
    return specs.load(path)
