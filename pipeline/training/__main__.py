"""python -m training MODEL --fonts FOLDER --out FILE.onnx"""

import argparse
import os
import tempfile
import time
import warnings
from itertools import islice
from pathlib import Path
from types import ModuleType

import cv2
import numpy as np
import torch
from torch import nn

from tabproof.files import write_atomically
from training import finder, reader, words
from training.faces import Foundry
from training.pages import Press
from training.quantise import quantise
from training.resume import resume

_MODELS = {"reader": reader, "finder": finder, "words": words}
_STEPS = {"reader": 25_000, "finder": 13_000, "words": 12_000}
_RATE, _WARM_UP_STEPS, _COOLING_SHARE = 0.002, 100, 0.8
_FIXED_NORMS_SHARE = 0.08  # at the end, the network learns to work with the statistics that it will be shipped with
_REPORT_STEPS, _RANGE_BATCHES = 500, 40


def train(lessons: ModuleType, press: Press, steps: int, out: Path, start: Path | None) -> None:
    network = lessons.Network().to(memory_format=torch.channels_last)
    if start:
        resume(network, start, _as_input(next(lessons.batches(press))[0]))
    # Muon learns in about half the steps, but takes only matrices: it is given flat views of the inner kernels.
    kernels = [weights for weights in network.parameters() if weights.ndim == 4][1:-1]
    others = [weights for weights in network.parameters() if all(weights is not kernel for kernel in kernels)]
    matrices = [_flat(kernel.detach()) for kernel in kernels]
    optimisers = [
        torch.optim.Muon(matrices, _RATE, weight_decay=0.05, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, _RATE, weight_decay=0, fused=True),
    ]
    total, began = 0.0, time.monotonic()
    for step, (ink, truth) in enumerate(islice(lessons.batches(press), steps), 1):
        network.train(step < steps * (1 - _FIXED_NORMS_SHARE))
        with torch.autocast("cpu", torch.bfloat16):
            answers = network(_as_input(ink))
        loss = lessons.loss(answers, truth)
        network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 5)
        for matrix, kernel in zip(matrices, kernels, strict=True):
            matrix.grad = _flat(kernel.grad)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = _RATE * min(step / _WARM_UP_STEPS, 1, (1 - step / steps) / _COOLING_SHARE)
            optimiser.step()
        total += loss.item()
        if step % _REPORT_STEPS == 0 or step == steps:
            print(f"step {step}: loss {total / _REPORT_STEPS:.4f}, {time.monotonic() - began:.0f} s", flush=True)
            total = 0.0
            _save(network, out.with_suffix(".pt"))
    _export(network, lessons, press, out)


def _as_input(ink: np.ndarray) -> torch.Tensor:
    return torch.from_numpy(ink)[:, None].float().contiguous(memory_format=torch.channels_last)


def _flat(kernel: torch.Tensor) -> torch.Tensor:
    return kernel.permute(0, 2, 3, 1).flatten(1)


def _save(network: nn.Module, out: Path) -> None:
    """The weights to go on from."""
    out.parent.mkdir(parents=True, exist_ok=True)
    torch.save(network.state_dict(), partial := out.with_suffix(".partial"))
    os.replace(partial, out)


def _export(network: nn.Module, lessons: ModuleType, press: Press, out: Path) -> None:
    free, example = {"ink": {0: "count", 2: "rows", 3: "columns"}}, torch.zeros(lessons.EXAMPLE_SHAPE)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        floats, shipped = Path(folder, "floats.onnx"), Path(folder, "shipped.onnx")
        torch.onnx.export(network.eval(), (example,), floats, input_names=["ink"], dynamic_axes=free, dynamo=False)
        quantise(floats, shipped, (ink for ink, _ in islice(lessons.batches(press), _RANGE_BATCHES)))
        write_atomically(out, shipped.read_bytes())


def main() -> None:
    parser = argparse.ArgumentParser(description="Train one of tabproof's models on synthetic pages.")
    parser.add_argument("model", choices=_MODELS)
    parser.add_argument("--fonts", type=Path, default=Path("data/fonts"))
    parser.add_argument("--out", type=Path, required=True, metavar="FILE.onnx")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--steps", type=int, help="0 only exports the weights of --start")
    parser.add_argument("--start", type=Path, metavar="FILE", help="go on from a checkpoint (.pt) or a model (.onnx)")
    options = parser.parse_args()
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    torch.manual_seed(options.seed)
    foundry = Foundry(options.fonts)
    press = (
        words.WordPress(foundry, options.seed, options.fonts)
        if options.model == "words"
        else Press(foundry, options.seed)
    )
    train(
        _MODELS[options.model],
        press,
        _STEPS[options.model] if options.steps is None else options.steps,
        options.out,
        options.start,
    )


if __name__ == "__main__":
    main()
