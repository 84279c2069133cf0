"""The networks that tabproof ships, and the one place where a network is opened. docs/models.md describes them."""

import os
from functools import cache
from pathlib import Path
from typing import Any

from tabproof.errors import TabproofError

FINDER, READER, SECOND_READER, WORDS, PP_OCR = (
    Path(__file__).with_name(f"{name}.onnx") for name in ("finder", "reader", "second-reader", "words", "pp-ocr")
)


def runtime() -> Any:
    """onnxruntime, which must be loaded only through here: its official builds send telemetry unless told not to."""
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # it is read once, as the library starts
    import onnxruntime  # noqa: TID251

    onnxruntime.disable_telemetry_events()  # for Windows, where the variable is not heeded
    return onnxruntime


@cache
def session(model: Path) -> Any:
    """On one thread: pages, not pixels, are spread over the cores."""
    onnxruntime = runtime()
    if not model.is_file():
        raise TabproofError(f"The model {model.name} is missing. Reinstall tabproof with its dependencies.")
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 3
    options.enable_mem_pattern = False  # it keeps a plan for every size of input
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
