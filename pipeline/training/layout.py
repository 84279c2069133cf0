"""Lay a network of 8-bit layers out for speed. It gives the same answers, bit for bit.

onnxruntime has quick kernels only for several channels at once, and a page has one. So the first layer takes a few
neighbouring pixels as channels, and gives the answers for all of them together.
"""

import numpy as np
import onnx
from onnx.helper import make_attribute, make_node
from onnx.numpy_helper import from_array, to_array

_GROUP = 4  # pixels; the width of every input is a multiple of it
_KERNEL, _STRIDE, _REACH = 5, 2, 2  # of the first layer, as it is trained
_PLACES = _GROUP // _STRIDE  # at which it answers within one group
_GROUPS_SEEN = 3  # its own, and one to either side
_CHANNELS_LAST, _CHANNELS_FIRST = (0, 2, 3, 1), (0, 3, 1, 2)


def grouped_kernels(kernels: np.ndarray) -> np.ndarray:
    """From (output, 1, row, column) to (place and output, pixel of a group, row, group)."""
    wide = np.zeros((_PLACES, len(kernels), _KERNEL, _GROUPS_SEEN * _GROUP), kernels.dtype)
    for place in range(_PLACES):
        left = _GROUP + place * _STRIDE - _REACH
        wide[place, :, :, left : left + _KERNEL] = kernels[:, 0]
    return wide.reshape(-1, _KERNEL, _GROUPS_SEEN, _GROUP).transpose(_CHANNELS_FIRST)


def as_trained(kernels: np.ndarray, bias: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first layer of a shipped network, without its groups."""
    outputs, left = len(kernels) // _PLACES, _GROUP - _REACH
    wide = kernels[:outputs].transpose(_CHANNELS_LAST).reshape(outputs, 1, _KERNEL, -1)
    return wide[..., left : left + _KERNEL], bias[:outputs]


def group_first_layer(graph: onnx.GraphProto) -> None:
    makers = {output: node for node in graph.node for output in node.output}
    takers = {node.input[0]: node for node in graph.node if node.input}
    stored = {each.name: each for each in graph.initializer}
    layer = next(node for node in graph.node if node.op_type == "Conv")
    pixels, kernels, bias = (makers[name] for name in layer.input)
    outputs = stored[kernels.input[0]].dims[0]

    for name in (*kernels.input, *bias.input):  # the values, and the scale and the zero point of each output
        values = to_array(stored[name])
        values = grouped_kernels(values) if name == kernels.input[0] else np.tile(values, _PLACES)
        stored[name].CopyFrom(from_array(values, name))
    del layer.attribute[:]
    layer.attribute.extend([make_attribute("strides", [_STRIDE, 1]), make_attribute("pads", [_REACH, 1, _REACH, 1])])

    _regroup_before(graph, pixels, _GROUP)
    rounded_answers = takers[layer.output[0]].output[0]
    _regroup_before(graph, takers[rounded_answers], outputs)


def _regroup_before(graph: onnx.GraphProto, node: onnx.NodeProto, channels: int) -> None:
    """Deal each row of a node's input out to so many channels. With the channels last, no byte need move."""
    name = node.input[0]
    graph.initializer.append(from_array(np.array([0, 0, -1, channels]), f"{name}/shape"))
    steps = [
        make_node("Transpose", [name], [f"{name}/last"], perm=_CHANNELS_LAST),
        make_node("Reshape", [f"{name}/last", f"{name}/shape"], [f"{name}/dealt"]),
        make_node("Transpose", [f"{name}/dealt"], [f"{name}/regrouped"], perm=_CHANNELS_FIRST),
    ]
    node.input[0] = f"{name}/regrouped"
    place = list(graph.node).index(node)
    for step in reversed(steps):
        graph.node.insert(place, step)
    del graph.value_info[:]  # the shapes that it noted no longer hold
