"""Small data for each shipped experiment, and the few changes that make the experiment fit it and train in seconds.

The signals are simulated wherever the simulator has the streams that an experiment names. They are therefore good
signals, on which a model's decisions may never change."""

from typing import Any

MOTOR_STRIP = "FC5,FC3,FC1,FCz,FC2,FC4,FC6,C5,C3,C1,Cz,C2,C4,C6,CP5,CP3,CP1,CPz,CP2,CP4,CP6,Fz"

# The arguments of bci simulate.
SIMULATED = {
    "imagery": "imagery --runs 3 --trials 3 --strength 3",
    "motor-strip": f"imagery --runs 2 --trials 4 --strength 3 --channels {MOTOR_STRIP}",
    "emg": "emg --subjects 2 --runs 2 --trials 2 --classes 3",
    "ssvep": "ssvep --runs 3 --trials 2 --classes 3 --mains 60",
    "erp": "erp --runs 2 --trials 6 --classes 2 --channels P7,P8,O1,O2",
    "brief": "erp --runs 1 --trials 4 --classes 2 --channels O1,O2 --rate 125",
    "commands": "commands --runs 1 --trials 4 --classes 3 --strength 2",
    "gesture": "gesture --runs 2 --trials 1 --strength 2",
}

BY_RUN = {"by": "fixed", "train": {"run": "run1"}}
BY_TRIAL = {"by": "trial", "folds": 2, "inner_folds": 2}

# For each experiment: its data, which is a name from above or a recipe, and the keys to replace (None removes one).
EXPERIMENTS: dict[str, tuple[str, dict[str, Any]]] = {
    "calibration": ("emg", {"split": BY_RUN}),
    "cursor": ("imagery", {"split": {"by": "fixed", "train": {"run": ["run1", "run2"]}, "inner_folds": 2}}),
    "eeg-epoc-imagery": ("imagery", {"split": {"by": "run"}}),
    "eeg-epoc-workload": (
        "commands",
        {
            "classes": ["hover", "back"],
            "idle": "hover",
            "trial": None,
            "split": {"by": "fixed", "train": {"label": "hover", "part": [0, 0.6]}, "margin": 2},
        },
    ),
    "eight-bits": ("emg", {"split": BY_RUN}),
    "emg-imu-myo-signs": (
        "emg-imu-myo-signs",
        {"classes": ["word01", "word02", "word03"], "split": {"by": "trial", "folds": 2}},
    ),
    "emg-myo": ("emg", {"split": BY_RUN}),
    "epoc-drone": ("commands", {"idle": "hover", "split": BY_TRIAL}),
    "first-run": ("imagery", {"audit": True}),
    "gesture-drone": ("emg-imu-myo-signs", {"classes": ["word01", "word02", "word03"]}),
    "gesture-drone-distraction": (
        "gesture",
        {
            "classes": ["hover", "distracted"],
            "idle": "hover",
            "split": {"by": "fixed", "train": {"label": "hover", "part": [0, 0.8]}},
        },
    ),
    "gesture-drone-gated": ("gesture", {}),
    "image-classifier": ("erp", {}),
    "image-classifier-variants": ("erp", {}),
    "leakage-copies": ("erp", {"classes": None, "audit": True}),
    "leakage-samples": ("brief", {"classes": None, "split": {"by": "time", "folds": 2}}),
    "leakage-windows": ("imagery", {}),
    "mi-physionet": ("motor-strip", {}),
    "policy-imagery": ("imagery", {"split": {"by": "fixed", "train": {"run": ["run1", "run2"]}, "inner_folds": 2}}),
    "policy-workload": ("commands", {"split": BY_TRIAL}),
    "speller": ("ssvep", {"task": None}),
    "ssvep-exoskeleton": ("ssvep", {"classes": None}),
    "ssvep-mcgill-averages": ("ssvep", {}),
    "ssvep-speller": ("ssvep", {}),
    "visual-n170": ("erp", {"classes": None}),
    "visual-p300": ("erp", {"classes": None}),
}

NETWORKS = {"network", "gesture_lstm", "command_lstm", "autoencoder", "gate_autoencoder"}


def quicken(node: Any) -> Any:
    """The same stages, with two epochs for each network and ten trees for each forest."""
    if node == "autoencoder":
        node = {"stage": node}
    if isinstance(node, list):
        return [quicken(item) for item in node]
    if not isinstance(node, dict):
        return node
    node = {key: value if isinstance(value, str) else quicken(value) for key, value in node.items()}
    if node.get("stage") in NETWORKS:
        node |= {"epochs": 2, "tune_epochs": 2}
    if node.get("stage") == "forest":
        node |= {"trees": 10}
    return node


def shrink(name: str, experiment: dict[str, Any]) -> dict[str, Any]:
    changed = quicken(experiment) | {"select": None, "subject": None, "audit": False} | EXPERIMENTS[name][1]
    return {key: value for key, value in changed.items() if value is not None}
