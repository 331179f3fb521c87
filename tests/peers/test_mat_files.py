"""MAT files as SciPy writes them, in layouts that the real samples lack."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import matlab, savemat

SIGNAL = np.arange(3 * 40, dtype=float).reshape(3, 40)
NAMES = ["Cz", "Ä1", "脳"]


def cells(*items):
    array = np.empty(len(items), dtype=object)
    for i, item in enumerate(items):
        array[i] = item
    return array


def eeglab(data, boundary="boundary"):
    places = np.array([(name,) for name in NAMES], dtype=[("labels", object)])
    events = np.array([(boundary, 25.5), (7, 3)], dtype=[("type", object), ("latency", object)])
    return {"nbchan": 3, "pnts": 40, "trials": 1, "srate": 10, "data": data, "chanlocs": places, "event": events}


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize(
    ("variables", "seams"),
    [
        ({"data": {"trial": cells(SIGNAL[:, :25], SIGNAL[:, 25:]), "label": cells(*NAMES), "fsample": 10}}, [24]),
        ({"runs": cells({"fs": 10}, {"X": SIGNAL.T.astype(np.int16), "fs": 10, "channels": cells(*NAMES)})}, []),
        ({"x": np.stack([SIGNAL[:, :20], SIGNAL[:, 20:]], axis=2), "Fs": 10, "labels": cells(*NAMES)}, [19]),
        ({"EEG": eeglab(SIGNAL.astype(np.float32))}, [24]),
        ({"EEG": eeglab(SIGNAL.astype(np.float32), boundary=-99)}, [24]),
    ],
)
def test_layouts_give_the_same_signal(run, tmp_path, variables, seams, compressed):
    savemat(tmp_path / "a.mat", variables, do_compression=compressed)
    run("bci", "export", "a.mat", "-o", "a.csv")
    table = pd.read_csv(tmp_path / "a.csv")
    np.testing.assert_array_equal(table[NAMES].to_numpy().T, SIGNAL)
    assert list(np.flatnonzero(np.diff(table["time"]) > 0.15)) == seams
    assert table["time"].iloc[-1] == pytest.approx(3.9)


def described(run, tmp_path, variables):
    savemat(tmp_path / "a.mat", variables)
    info = json.loads(run("bci", "info", "--json", "a.mat"))
    return info["streams"][0], " ".join(info["warnings"])


@pytest.mark.parametrize(
    ("variables", "guessed"),
    [
        ({"frequency": 12, "x": SIGNAL, "fs": 10}, False),
        ({"fs": 10, "run": {"frequency": 12, "x": SIGNAL}}, False),
        ({"rate": 0.9, "x": SIGNAL, "srate": 10}, False),
        ({"fs": "unknown", "x": SIGNAL, "sr": 10}, False),
        ({"frequency": 10, "x": SIGNAL}, True),
    ],
)
def test_the_clearest_name_gives_the_rate(run, tmp_path, variables, guessed):
    stream, warnings = described(run, tmp_path, variables)
    assert (stream["rate"], "taken as the sample rate" in warnings) == (10, guessed)


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize(
    ("labels", "signal"),
    [(np.arange(40) % 2, SIGNAL), (cells(*"lr" * 20), SIGNAL), (list("lr" * 3), np.stack([SIGNAL] * 6))],
)
def test_classes_are_not_taken_for_channel_names(run, tmp_path, labels, signal, named):
    names = {"channels": cells(*NAMES)} if named else {}
    stream, _ = described(run, tmp_path, {"labels": labels, "x": signal, "fs": 10, **names})
    assert [c["name"] for c in stream["channels"]] == (NAMES if named else ["ch1", "ch2", "ch3"])


@pytest.mark.parametrize("name", ["parabola.mat", "some_functions.mat", "sqr.mat"])
def test_the_bytes_behind_matlab_objects_are_no_signal(run, name):
    path = Path(matlab.__file__).parent / "tests/data" / name  # saved by MATLAB itself
    if not path.exists():
        pytest.skip("this SciPy comes without its test files")
    with pytest.raises(AssertionError, match="MATLAB objects"):
        run("bci", "info", "--rate", 10, path)
