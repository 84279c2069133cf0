"""PP-OCR's recogniser on ONNX Runtime, with the model that the `rapidocr` wheel carries."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path

import numpy as np

from tabproof.clean.numbers import VULGAR
from tabproof.errors import TabproofError
from tabproof.extract.readers import FIRST_VIEW, Reading, View, framed, side_margin

MODEL = "PP-OCRv6_rec_small.onnx"
_HEIGHT, _FRAME, _BATCH_WIDTH = 48, 8, 1200  # pixels
# Inside a number, each of these is one character, whatever else it resembles.
_IN_NUMBERS = {
    "0": "0Oo〇○Ο０°", "1": "1lIiı１Ⅰ", **{glyph: glyph for glyph in f"23456789+ {VULGAR}"},
    ".": ".·•。．‧・", ",": ",，", "-": "-–—−一", "/": "/⁄",
}  # fmt: skip


class Paddle:
    name = "PP-OCR"

    def __init__(self) -> None:
        import onnxruntime

        package = find_spec("rapidocr")
        model = Path(package.origin or "").parent / "models" / MODEL if package else None
        if model is None or not model.is_file():
            raise TabproofError(f"The recognition model {MODEL} is missing. Reinstall tabproof with its dependencies.")
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 3
        self._session = onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
        alphabet = ["", *self._session.get_modelmeta().custom_metadata_map["character"].split("\n"), " "]
        wanted = "".join(_IN_NUMBERS.values())
        self._kept = np.array(
            [at for at, c in enumerate(alphabet) if not c or c in wanted or ord(c[0]) < 0x400 or c in "—″′…†‡"]
        )
        self._letters = [alphabet[at] for at in self._kept]
        self._is_note = np.isin(self._letters, list("*†‡")).astype(np.float32)
        self._numerals = ["", *_IN_NUMBERS]
        groups = [[""], *map(list, _IN_NUMBERS.values())]
        self._fold = np.array([np.isin(self._letters, group) for group in groups], dtype=np.float32).T

    def read(self, crops: Sequence[np.ndarray], views: Sequence[View] = FIRST_VIEW) -> list[Reading]:
        images = [framed(crop, _HEIGHT, view) for view in views for crop in crops]
        # Only images of one padded width share a batch, so that no reading depends on its company.
        batches: dict[int, list[int]] = defaultdict(list)
        for at, image in enumerate(images):
            batches[-(-image.shape[1] // _FRAME) * _FRAME].append(at)
        readings: dict[int, Reading] = {}
        for width, members in batches.items():
            size = max(_BATCH_WIDTH // width, 1)
            for batch in (members[start : start + size] for start in range(0, len(members), size)):
                pixels = np.ones((len(batch), 3, _HEIGHT, width), dtype=np.float32)
                for row, at in enumerate(batch):
                    pixels[row, :, :, : images[at].shape[1]] = images[at] / np.float32(127.5) - 1
                for at, scores in zip(batch, self._session.run(None, {"x": pixels})[0], strict=True):
                    readings[at] = self._interpret(scores.take(self._kept, axis=1), images[at].shape[1])
        return [readings[at] for at in range(len(images))]

    def _interpret(self, scores: np.ndarray, width: int) -> Reading:
        numeric = scores @ self._fold
        may_be_number = numeric.sum(axis=1).min() > 0.4
        # Whatever stands among digits is a worn digit, so the likeliest numeral beats nothing; a footnote mark is not.
        numeric[:, 0] += scores @ self._is_note
        numeric[numeric[:, 0] < 0.3, 0] *= 1e-4
        numeric[3:, self._numerals.index("+")] = 0
        number, path = _decode(numeric, self._numerals, width)
        odds = numeric[[frame for frame, letter in zip(path, number.text, strict=True) if letter.isdecimal()], 1:11]
        words = _decode(scores, self._letters, width)[0]
        chosen = number if may_be_number and any(map(str.isdigit, words.text)) else words
        return chosen._replace(as_number=number.text, odds=odds / odds.sum(axis=1, keepdims=True))


def _decode(scores: np.ndarray, alphabet: list[str], width: int) -> tuple[Reading, list[int]]:
    """A CTC output's best path, as sure as its weakest letter or digit; and each character's surest frame."""
    peaks, letters, frames = scores.max(axis=1).tolist(), [], []
    for best, run in groupby(enumerate(scores.argmax(axis=1).tolist()), key=lambda frame: frame[1]):
        if best:
            letters.append(alphabet[best])
            frames.append(max((frame for frame, _ in run), key=peaks.__getitem__))
    margin = side_margin(_HEIGHT)
    places = tuple(((frame + 0.5) * _FRAME - margin) / (width - 2 * margin) for frame in frames)
    sure = min((peaks[frame] for frame, letter in zip(frames, letters, strict=True) if letter.isalnum()), default=0.0)
    return Reading("".join(letters), sure, places=places), frames


paddle = cache(Paddle)
