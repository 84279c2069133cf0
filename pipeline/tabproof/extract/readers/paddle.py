"""PP-OCR's recogniser on ONNX Runtime, with the model that the `rapidocr` wheel carries."""

from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from tabproof.clean.numbers import VULGAR
from tabproof.errors import TabproofError
from tabproof.extract.readers import FIRST_VIEW, Reading, View, framed

MODEL = "PP-OCRv6_rec_small.onnx"
_HEIGHT = 48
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
            [at for at, c in enumerate(alphabet) if not c or c in wanted or ord(c[0]) < 0x400 or c in "—″′…"]
        )
        self._letters = np.array(alphabet)[self._kept]
        self._numerals = np.array(["", *_IN_NUMBERS])
        groups = [[""], *map(list, _IN_NUMBERS.values())]
        self._fold = np.array([np.isin(self._letters, group) for group in groups], dtype=np.float32).T

    def read(self, crops: Sequence[np.ndarray], views: Sequence[View] = FIRST_VIEW) -> list[Reading]:
        return [self._read(framed(crop, _HEIGHT, view)) for view in views for crop in crops]

    def _read(self, image: np.ndarray) -> Reading:
        # One crop at a time: a batch is no faster on one core, and its padding would make results depend on company.
        pixels = np.broadcast_to(image.astype(np.float32) / 127.5 - 1, (1, 3, *image.shape))
        scores = self._session.run(None, {"x": np.ascontiguousarray(pixels)})[0][0][:, self._kept]
        numeric = scores @ self._fold
        numeric[scores[:, 0] < 0.3, 0] *= 1e-4  # where something stands, the likeliest numeral is better than nothing
        numeric[3:, self._numerals == "+"] = 0
        number = _decode(numeric, self._numerals, image.shape[1])
        words = _decode(scores, self._letters, image.shape[1])
        is_number = (scores @ self._fold).sum(axis=1).min() > 0.4 and any(map(str.isdigit, words.text))
        best = numeric.argmax(axis=1)
        starts = np.flatnonzero(np.diff(best, prepend=-1))
        odds = np.add.reduceat(numeric[:, 1:11], starts)[(best[starts] >= 1) & (best[starts] <= 10)]
        odds /= odds.sum(axis=1, keepdims=True)
        return (number if is_number else words)._replace(as_number=number.text, odds=odds)


def _decode(scores: np.ndarray, alphabet: np.ndarray, width: int) -> Reading:
    """The best path of a CTC output. Its confidence is that of its weakest character."""
    best = scores.argmax(axis=1)
    starts = np.flatnonzero(np.diff(best, prepend=-1))
    peaks = np.maximum.reduceat(scores.max(axis=1), starts)[best[starts] > 0]
    frames = starts[best[starts] > 0]
    margin = _HEIGHT // 6
    places = ((frames + 0.5) * width / len(best) - margin) / (width - 2 * margin)
    letters = alphabet[best[frames]]
    sure = peaks[letters != " "]
    return Reading("".join(letters), float(sure.min()) if len(sure) else 0.0, places=tuple(places.tolist()))


paddle = cache(Paddle)
