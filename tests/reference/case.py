"""Writes the cases of tests/core/engine/stages/test_reference.c. Run a script here to make its cases again."""

import json
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from safetensors.numpy import save_file

Array: TypeAlias = NDArray[Any]
KINDS = {"signal": 1, "window": 2, "covariance": 4, "features": 8, "scores": 16, "probabilities": 32, "anomaly": 128}


def rounded(values: Array) -> Array:
    """The values as float32 holds them, in float64: what both sides start from."""
    return np.asarray(values, np.float32).astype(np.float64)


def write_case(
    name: str,
    stages: list[dict[str, Any]],
    kind: str,
    frames: Array,
    expected: Array,
    *,
    train: Array | None = None,
    labels: Array | None = None,
    rate: float = 250,
    channels: list[str] | None = None,
    classes: int | None = None,
    tolerance: float = 1e-5,
    own_scale: bool = False,
) -> None:
    """Frames are [count, cols] or [count, rows, cols]. Stages that learn are fitted on `train`, or else on `frames`.
    The tolerance is a share of the largest expected value or, with `own_scale`, of each value itself: choose that where
    the values differ by orders of magnitude. Keep a case under 40 kB."""
    arrays = {"input": frames, "expected": expected, "train": train}
    tensors: dict[str, Array] = {
        key: np.ascontiguousarray(np.reshape(value, (len(value), -1)), np.float32)
        for key, value in arrays.items()
        if value is not None
    }
    if labels is not None:
        tensors["labels"] = np.asarray(labels, np.int32).reshape(1, -1)
    facts = {
        "stages": stages,
        "kind": KINDS[kind],
        "rows": frames.shape[1] if frames.ndim == 3 else 1,
        "rate": rate,
        "classes": classes or (2 if labels is None else int(np.max(labels)) + 1),
        "tolerance": tolerance,
    } | ({"channels": channels} if channels else {})
    if own_scale:
        facts["own_scale"] = True
    save_file(tensors, Path(__file__).parent / "cases" / f"{name}.safetensors", {"case": json.dumps(facts)})


def blobs(rng: np.random.Generator, count: int, features: int, classes: int) -> tuple[Array, Array]:
    """Overlapping classes of unequal size, with correlated features that are not centred."""
    labels = np.minimum(np.arange(count) % (classes + 1), classes - 1)
    mixing = np.eye(features) + 0.3 * rng.normal(size=(features, features))
    centres = 0.7 * rng.normal(size=(classes, features))
    return rounded((rng.normal(size=(count, features)) + centres[labels]) @ mixing + 2), labels
