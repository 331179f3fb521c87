"""Files as MNE, pandas and SciPy save them by default."""

import json

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

NAMES = ["C3", "Cz", "Fp1"]
SIGNAL = np.random.default_rng(1).normal([10, 20, 30], 20, (500, 3))
RAW = mne.io.RawArray(SIGNAL.T * 1e-6, mne.create_info(NAMES, 250, "eeg"), verbose="error").set_meas_date(1.7e9)


def channel_names(run, *words):
    """Checks the rate and the samples on the way."""
    (stream,) = json.loads(run("bci", "info", "--json", *words))["streams"]
    assert (stream["rate"], stream["samples"]) == (250, len(SIGNAL))
    np.testing.assert_allclose([c["mean"] for c in stream["channels"]], SIGNAL.mean(axis=0), rtol=1e-5)
    return [c["name"] for c in stream["channels"]]


@pytest.mark.parametrize("time_format", [None, "ms", "datetime", "timedelta"])
def test_mne_data_frames(run, tmp_path, time_format):
    RAW.to_data_frame(time_format=time_format).to_csv(tmp_path / "a.csv")
    assert channel_names(run, "a.csv") == NAMES


@pytest.mark.parametrize("seconds", [0.2, 1])
def test_mne_epochs_as_a_data_frame(run, tmp_path, seconds):
    epochs = mne.make_fixed_length_epochs(RAW, seconds, verbose="error")
    epochs.to_data_frame().to_csv(tmp_path / "a.csv")
    (stream,) = json.loads(run("bci", "info", "--json", "a.csv"))["streams"]
    assert stream["rate"] == 250
    assert [c["name"] for c in stream["channels"] if c["kind"] != "other"] == NAMES
    run("bci", "export", "a.csv", "-o", "b.csv")
    assert (np.diff(pd.read_csv(tmp_path / "b.csv")["time"]) > 0.006).sum() == len(epochs) - 1


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("header", [False, True])
def test_the_column_numbers_of_a_bare_data_frame_are_no_sample(run, tmp_path, index, header):
    pd.DataFrame(SIGNAL).to_csv(tmp_path / "a.csv", index=index, header=header)
    assert len(channel_names(run, "a.csv", "--rate", 250)) == len(NAMES)


def test_a_list_of_names_in_a_mat_file(run, tmp_path):
    savemat(tmp_path / "a.mat", {"data": SIGNAL.T, "fs": 250, "channels": NAMES})
    assert channel_names(run, "a.mat") == NAMES


def test_a_mat_file_that_is_too_old_gets_its_remedy(run, tmp_path):
    savemat(tmp_path / "a.mat", {"data": SIGNAL}, format="4")
    with pytest.raises(AssertionError, match="-v7"):
        run("bci", "info", "a.mat")
