"""Networks are shipped with 8-bit layers, which run twice as fast."""

from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

import numpy as np
import onnx

from tabproof.extract import models
from training.layout import group_first_layer


class _Examples:
    def __init__(self, batches: Iterable[np.ndarray]) -> None:
        self._batches = iter(batches)

    def get_next(self) -> dict[str, np.ndarray] | None:
        ink = next(self._batches, None)
        return None if ink is None else {"ink": ink[:, None].astype(np.float32)}


def quantise(trained: Path, shipped: Path, batches: Iterable[np.ndarray]) -> None:
    """`batches` show the range of each layer. The last keeps its floats, so that the odds stay fine."""
    tools = import_module(".quantization", models.runtime().__name__)
    last_layer = [node.name for node in onnx.load(trained).graph.node if node.op_type == "Conv"][-1:]
    tools.quantize_static(
        trained,
        shipped,
        _Examples(batches),
        quant_format=tools.QuantFormat.QDQ,
        op_types_to_quantize=["Conv", "Add", "Relu", "Resize"],
        nodes_to_exclude=last_layer,
        per_channel=True,
        reduce_range=True,  # or processors without VNNI overflow, and read otherwise
        activation_type=tools.QuantType.QUInt8,
        weight_type=tools.QuantType.QInt8,
    )
    network = onnx.load(shipped)
    group_first_layer(network.graph)
    onnx.save(network, shipped)
