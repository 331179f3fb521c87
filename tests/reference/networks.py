"""The outputs, gradients and Adam steps of PyTorch that tests/toolkit/learn/nn/test_pytorch.c checks."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch
from safetensors.numpy import save_file
from torch import Tensor
from torch.nn import functional

Weights = dict[str, Tensor]
Forward = Callable[[Weights, Tensor, bool], Tensor]  # from [batch, step, column] to the same
ADAM = {"rate": 0.01, "weight_decay": 0.1, "clip": 0.05, "steps": 3}


def dense(w: Weights, number: int, x: Tensor) -> Tensor:
    return x @ w[f"layer{number}.weights"] + w[f"layer{number}.bias"][0]


def lstm(w: Weights, number: int, x: Tensor) -> Tensor:
    weights, recurrent, bias = (w[f"layer{number}.{name}"] for name in ("weights", "recurrent", "bias"))
    module = torch.nn.LSTM(len(weights), len(recurrent), batch_first=True).double()
    own = {"weight_ih_l0": weights.T, "weight_hh_l0": recurrent.T, "bias_ih_l0": bias[0], "bias_hh_l0": 0 * bias[0]}
    return torch.func.functional_call(module, own, (x,))[0]


def normalise(w: Weights, number: int, x: Tensor, training: bool) -> Tensor:
    mean, variance, gain, bias = (w[f"layer{number}.{name}"][0] for name in ("mean", "variance", "gain", "bias"))
    return functional.batch_norm(x, mean, variance, gain, bias, training)


def mlp(w: Weights, x: Tensor, _: bool) -> Tensor:
    x = x.flatten(1)[:, None]
    for number, activation in ((2, torch.relu), (4, torch.tanh), (6, torch.sigmoid)):
        x = activation(dense(w, number, x))
    return dense(w, 8, x)


def eegnet(w: Weights, x: Tensor, training: bool) -> Tensor:
    """In the paper's order, on an image [channel, time]: temporal filters first, spatial ones second."""
    x = functional.conv2d(x.mT[:, None], w["layer2.weights"].T[:, None, None], padding="same")
    x = functional.conv2d(x, w["layer1.weights"].T[:, None, :, None], groups=x.shape[1])
    x = functional.avg_pool2d(functional.elu(normalise(w, 3, x, training)), (1, 4))
    x = functional.conv2d(x, w["layer6.weights"].T[:, None, None], padding="same", groups=x.shape[1])
    x = functional.conv2d(x, w["layer7.weights"].T[:, :, None, None])
    x = functional.avg_pool2d(functional.elu(normalise(w, 8, x, training)), (1, 2))
    return dense(w, 12, x[:, :, 0].mT.flatten(1)[:, None])


def write(name: str, layers: list[Any], shapes: dict[str, Any], x_shape: tuple[int, ...], forward: Forward) -> None:
    """The first three outputs are classes, with weights. The others are values: half squared, half absolute."""
    torch.manual_seed(1)
    w = {
        f"layer{key}": (torch.rand(shape) - (0 if "variance" in key else 0.5)).double() for key, shape in shapes.items()
    }
    learned = {key: value.requires_grad_() for key, value in w.items() if not key.endswith(("mean", "variance"))}
    x, labels, class_weights = torch.randn(x_shape).double(), torch.arange(x_shape[0]) % 3, torch.tensor([0.5, 1, 2])
    saved = {key: value.detach().clone() for key, value in w.items()}
    saved |= {"input": x.transpose(0, 1), "predicted": forward(w, x, False).transpose(0, 1)}
    groups = [[value for key, value in learned.items() if key.endswith(("weights", "recurrent")) == d] for d in (1, 0)]
    optimiser = torch.optim.AdamW(
        [{"params": groups[0]}, {"params": groups[1], "weight_decay": 0}],
        ADAM["rate"],
        weight_decay=ADAM["weight_decay"],
    )
    for step in range(int(ADAM["steps"])):
        out = forward(w, x, True)
        steps = labels[:, None].expand(out.shape[:2])
        loss = functional.cross_entropy(out[..., :3].mT, steps, class_weights.double(), reduction="sum")
        targets = torch.full_like(out[..., 3:5], 0.25)
        loss += functional.mse_loss(out[..., 3:5], targets, reduction="sum")
        loss += functional.l1_loss(out[..., 5:], targets, reduction="sum")
        optimiser.zero_grad()
        loss.backward()
        if step == 0:
            saved |= {"output": out.transpose(0, 1), "loss": loss.reshape(1, 1)}
            saved |= {f"{key}.gradient": value.grad.clone() for key, value in learned.items()}
        torch.nn.utils.clip_grad_norm_(learned.values(), ADAM["clip"])
        optimiser.step()
    saved |= {f"{key}.trained": value for key, value in w.items()}
    arrays = {key: np.ascontiguousarray(value.detach().flatten(0, -2), np.float32) for key, value in saved.items()}
    facts = {"layers": layers, "batch": x_shape[0], "adam": ADAM}
    save_file(arrays, Path(__file__).parent / "networks" / f"{name}.safetensors", {"case": json.dumps(facts)})


def dense_shapes(number: int, inputs: int, units: int) -> dict[str, Any]:
    return {f"{number}.weights": (inputs, units), f"{number}.bias": (1, units)}


def lstm_shapes(number: int, inputs: int, cells: int) -> dict[str, Any]:
    return dense_shapes(number, inputs, 4 * cells) | {f"{number}.recurrent": (cells, 4 * cells)}


def norm_shapes(number: int, width: int) -> dict[str, Any]:
    return {f"{number}.{name}": (1, width) for name in ("gain", "bias", "mean", "variance")}


def layer(name: str, **settings: object) -> dict[str, object]:
    return {"layer": name} | settings


def main() -> None:
    units = [layer("dense", units=count) for count in (33, 16, 9)]
    write(
        "mlp",
        ["flatten", units[0], "relu", units[1], "tanh", units[2], "sigmoid"],
        dense_shapes(2, 10, 33) | dense_shapes(4, 33, 16) | dense_shapes(6, 16, 9) | dense_shapes(8, 9, 7),
        (11, 2, 5),
        mlp,
    )
    write(
        "lstm-every-step",
        [layer("lstm", cells=5), layer("lstm", cells=17)],
        lstm_shapes(1, 6, 5) | lstm_shapes(2, 5, 17) | dense_shapes(3, 17, 7),
        (7, 20, 6),
        lambda w, x, _: dense(w, 3, lstm(w, 2, lstm(w, 1, x))),
    )
    write(
        "lstm-last-step",
        [layer("lstm", cells=8), "last"],
        lstm_shapes(1, 3, 8) | dense_shapes(3, 8, 7),
        (8, 10, 3),
        lambda w, x, _: dense(w, 3, lstm(w, 1, x)[:, -1:]),
    )
    mix, norm = layer("dense", units=10, bias=False), ["batch_norm", "elu"]
    first = [mix, layer("convolution", length=12, share=2), *norm, layer("pool", length=4)]
    write(
        "eegnet",
        [*first, layer("convolution", length=5), mix, *norm, layer("pool", length=2), "flatten"],
        {"1.weights": (4, 10), "2.weights": (12, 5), "6.weights": (5, 10), "7.weights": (10, 10)}
        | norm_shapes(3, 10)
        | norm_shapes(8, 10)
        | dense_shapes(12, 40, 7),
        (6, 37, 4),
        eegnet,
    )


if __name__ == "__main__":
    main()
