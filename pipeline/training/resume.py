"""Go on from earlier weights: a checkpoint's, or those of a model that was shipped."""

from pathlib import Path

import numpy as np
import onnx
import torch
from onnx.numpy_helper import to_array
from torch import nn

from training.layout import as_trained

_KERNEL_SPREAD = 0.07  # about what training settles on; it sets how far a step moves a kernel
_NEW_LAYER_GAIN, _NEW_SYMBOL_SCORE = 0.05, -8.0  # what is new starts out nearly silent


def resume(network: nn.Module, start: Path, ink: torch.Tensor) -> None:
    """`ink` is a batch, which shows the statistics that exporting folded away."""
    if start.suffix == ".pt":
        network.load_state_dict(torch.load(start))
        return
    shipped = _convolutions(start)
    with torch.no_grad():
        hooks = []
        for name, block in network.named_modules():
            if isinstance(block, nn.Sequential) and isinstance(block[0], nn.Conv2d):
                hooks.append(_unfold(block[0], block[1], shipped.get(name)))
            elif isinstance(block, nn.Conv2d) and block.bias is not None:  # the last; new symbols come after the old
                weights, bias = shipped[name]
                block.bias.fill_(_NEW_SYMBOL_SCORE)
                block.weight[: len(bias)], block.bias[: len(bias)] = weights, bias
        network.eval()(ink)
    for hook in hooks:
        hook.remove()


def _unfold(
    convolution: nn.Conv2d, norm: nn.Module, folded: tuple[torch.Tensor, torch.Tensor] | None
) -> torch.utils.hooks.RemovableHandle:
    """At the next pass, set the norm so that the two layers together do what the shipped convolution did."""
    if folded:
        gains = folded[0].square().mean(dim=(1, 2, 3)).sqrt().clamp(min=1e-8) / _KERNEL_SPREAD
        convolution.weight.copy_(folded[0] / gains[:, None, None, None])

    def settle(_: nn.Module, inputs: tuple[torch.Tensor, ...]) -> None:
        variance, mean = torch.var_mean(inputs[0], dim=(0, 2, 3))
        state = norm.state_dict()
        state["running_mean"].copy_(mean)
        state["running_var"].copy_(variance)
        state["weight"][:] = gains * variance.sqrt() if folded else _NEW_LAYER_GAIN
        state["bias"][:] = gains * mean + folded[1] if folded else 0

    return norm.register_forward_pre_hook(settle)


def _convolutions(path: Path) -> dict[str, tuple[torch.Tensor, torch.Tensor]]:
    """Weights and bias as floats, by the name of the block in the network."""
    graph = onnx.load(path).graph
    values = {each.name: to_array(each).astype(np.float32) for each in graph.initializer}
    for node in graph.node:
        if node.op_type == "DequantizeLinear" and node.input[0] in values:
            values[node.output[0]] = (values[node.input[0]].T * values[node.input[1]]).T
    layers = [node for node in graph.node if node.op_type == "Conv"]
    weights = [(values[layer.input[1]], values[layer.input[2]]) for layer in layers]
    weights[0] = as_trained(*weights[0])
    return {
        _block_name(layer.name): (torch.tensor(kernels), torch.tensor(bias))
        for layer, (kernels, bias) in zip(layers, weights, strict=True)
    }


def _block_name(node: str) -> str:
    """`/context/context.0/inner/inner.0/Conv` is the convolution of the block `context.0.inner`."""
    *scopes, last = node.removesuffix("/Conv").strip("/").split("/")
    return ".".join(scope.rpartition(".")[2] for scope in scopes) or last
