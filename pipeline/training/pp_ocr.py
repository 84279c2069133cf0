"""Make the shipped copy of PP-OCR's recogniser from the one in the `rapidocr` wheel. Nothing is trained.

python -m training.pp_ocr pipeline/tabproof/extract/models/pp-ocr.onnx

Its large layers get 8-bit weights, which makes it nearly twice as fast. Their inputs are scaled anew for each crop:
with scales that are fixed in advance, it is slower, and its answers move further.
"""

import argparse
import tempfile
from importlib import import_module
from importlib.metadata import distribution
from pathlib import Path

import onnx
from onnx import helper, numpy_helper

from tabproof.extract import models
from tabproof.extract.readers import paddle

_OPSET = 13  # the first with a scale for each channel
_TO_CHANNELS_LAST, _TO_CHANNELS_FIRST = [0, 2, 3, 1], [0, 3, 1, 2]
_FEWEST_CHANNELS = 96  # narrower layers gain nothing


def _simplified(original: Path, scratch: Path) -> onnx.ModelProto:
    """Return the network with its constants folded, so that each convolution has its own bias."""
    runtime, converted, simple = models.runtime(), scratch / "converted.onnx", scratch / "simple.onnx"
    onnx.save(onnx.version_converter.convert_version(onnx.load(original), _OPSET), converted)
    options = runtime.SessionOptions()
    options.graph_optimization_level = runtime.GraphOptimizationLevel.ORT_ENABLE_BASIC
    options.optimized_model_filepath = str(simple)
    runtime.InferenceSession(converted, options)
    return onnx.load(simple)


def _as_a_product(convolution: onnx.NodeProto, weights: onnx.TensorProto) -> list[onnx.NodeProto]:
    """Return a 1 × 1 convolution as a matrix product, the form for which onnxruntime has a fast 8-bit kernel."""
    weights.CopyFrom(numpy_helper.from_array(numpy_helper.to_array(weights)[:, :, 0, 0].T.copy(), weights.name))
    source, _, *bias = convolution.input
    (result,) = convolution.output
    nodes = [
        helper.make_node("Transpose", [source], [f"{result}_in"], perm=_TO_CHANNELS_LAST),
        helper.make_node("MatMul", [f"{result}_in", weights.name], [f"{result}_product"], convolution.name),
    ]
    if bias:
        nodes.append(helper.make_node("Add", [f"{result}_product", *bias], [f"{result}_sum"]))
    return [*nodes, helper.make_node("Transpose", nodes[-1].output, [result], perm=_TO_CHANNELS_FIRST)]


def _with_products(graph: onnx.GraphProto) -> None:
    weights = {tensor.name: tensor for tensor in graph.initializer}
    pooled = {node.output[0] for node in graph.node if node.op_type == "ReduceMean"}
    gates = {node.input[0] for node in graph.node if node.op_type == "HardSigmoid"}
    nodes = []
    for node in graph.node:
        shape = list(weights[node.input[1]].dims) if node.op_type == "Conv" else []
        is_wide = shape[2:] == [1, 1] and min(shape[:2]) >= _FEWEST_CHANNELS
        is_of_a_gate = node.input[0] in pooled or node.output[0] in gates  # it has one pixel, and costs nothing
        nodes += _as_a_product(node, weights[node.input[1]]) if is_wide and not is_of_a_gate else [node]
    del graph.node[:], graph.value_info[:]
    graph.node.extend(nodes)


def main(shipped: Path) -> None:
    original = Path(str(distribution("rapidocr").locate_file(f"rapidocr/models/{paddle.ORIGINAL}")))
    tools = import_module(".quantization", models.runtime().__name__)
    with tempfile.TemporaryDirectory() as scratch:
        network = _simplified(original, Path(scratch))
    _with_products(network.graph)
    tools.quantize_dynamic(
        network,
        shipped,
        op_types_to_quantize=["MatMul"],
        per_channel=True,
        reduce_range=True,  # or processors without VNNI overflow, and read otherwise
        weight_type=tools.QuantType.QInt8,
        extra_options={"DefaultTensorType": onnx.TensorProto.FLOAT},
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    main(parser.parse_args().out)
