"""FIF against MNE, WAV against SciPy and WFDB against the wfdb package, on simulated signals."""

import json
import struct

import mne
import numpy as np
import pytest
import wfdb
from scipy.io import wavfile

mne.set_log_level("error")
RATE = 250


@pytest.fixture
def read(run, tmp_path):
    """What bci info says of a file, and the values of its first stream."""

    def call(name, *flags):
        run("bci", "export", name, *flags, "-o", "out.npy")
        values = np.load(tmp_path / "out.npy")
        (tmp_path / "out.npy").unlink()
        return json.loads(run("bci", "info", "--json", name, *flags)), values

    return call


def assert_events(info, expected):
    found = sorted((e["label"], e["onset"], e["duration"]) for e in info["events"])
    expected = sorted(expected)
    assert [e[0] for e in found] == [e[0] for e in expected]
    np.testing.assert_allclose([e[1:] for e in found], [e[1:] for e in expected], atol=1e-5)


def cut(path, size):
    path.write_bytes(path.read_bytes()[:size])


def warned(info, words):
    return any(words in warning for warning in info["warnings"])


# FIF

NAMES = ["C3", "a name of more than 15 letters", "left:eye", "arm", "STI 014"]
TO_OURS = [1e6, 1e6, 1e6, 1e6, 1]


def made_raw(samples=1000, date=1.7e9):
    data = np.random.default_rng(1).normal(0, 20e-6, (5, samples))
    data[4] = 0
    data[4, 100:105], data[4, 400:405], data[4, 700] = 1, 2, 1
    info = mne.create_info(NAMES, RATE, ["eeg", "eeg", "eog", "emg", "stim"])
    for channel in info["chs"][:4]:
        channel["cal"], channel["range"] = 1e-7, 0.5
    info["bads"] = NAMES[1:3]
    raw = mne.io.RawArray(data, info, first_samp=12345).set_meas_date(date)
    return raw.set_annotations(mne.Annotations([0.9, 2.204], [0.5, 0], ["BAD_blink", "cue: Füße"]))


def assert_as_mne(read, path):
    raw = mne.io.read_raw_fif(path)
    info, values = read(path.name)
    np.testing.assert_allclose(values, raw.get_data().T * TO_OURS, rtol=1e-6)
    notes = [(a["description"], a["onset"] - raw.first_time, a["duration"]) for a in raw.annotations]
    cues = [(str(code), (at - raw.first_samp) / RATE, 0) for at, _, code in mne.find_events(raw, shortest_event=1)]
    assert (len(notes), len(cues)) == (2, 3)
    assert_events(info, notes + cues)
    return info


@pytest.mark.parametrize("date", [None, 1.7e9])
@pytest.mark.parametrize("fmt", ["short", "int", "single", "double"])
def test_fif_of_each_sample_type(read, tmp_path, fmt, date):
    made_raw(date=date).save(tmp_path / "a_raw.fif", fmt=fmt)
    info = assert_as_mne(read, tmp_path / "a_raw.fif")
    (stream,) = info["streams"]
    assert stream["rate"] == RATE
    assert [c["name"] for c in stream["channels"]] == NAMES
    assert [c["kind"] for c in stream["channels"]] == ["eeg", "eeg", "eog", "emg", "marker"]
    assert [name for name in NAMES if warned(info, f'"{name}" as bad')] == NAMES[1:3]


def test_fif_with_gzip(read, tmp_path):
    made_raw().save(tmp_path / "a_raw.fif.gz")
    assert_as_mne(read, tmp_path / "a_raw.fif.gz")


def test_fif_split_into_parts(run, read, tmp_path):
    made_raw(5000).save(tmp_path / "a_raw.fif", split_size=2**20 + 50_000)
    assert (tmp_path / "a_raw-2.fif").exists()
    assert not warned(assert_as_mne(read, tmp_path / "a_raw.fif"), "cut off")
    with pytest.raises(AssertionError, match="name the first part"):
        read("a_raw-1.fif")
    run("bci", "ingest", tmp_path, "-o", "all.h5")
    cut(tmp_path / "a_raw-2.fif", 100)
    assert warned(read("a_raw.fif")[0], "a_raw-2.fif is cut off")
    (tmp_path / "a_raw-2.fif").unlink()
    assert warned(read("a_raw.fif")[0], "goes on in a_raw-2.fif")


def test_fif_split_in_a_bids_folder(run, tmp_path):
    for subject in "12":
        folder = tmp_path / f"bids/sub-{subject}/eeg"
        folder.mkdir(parents=True)
        made_raw(5000).save(folder / f"sub-{subject}_eeg.fif", split_size=2**20 + 50_000, split_naming="bids")
    assert "Wrote 2 recordings" in run("bci", "ingest", "bids", "-o", "all.h5")
    (folder / "sub-2_split-01_eeg.fif").unlink()
    with pytest.raises(AssertionError, match="name the first part"):
        run("bci", "ingest", "bids", "-o", "all.h5")


@pytest.mark.parametrize("name", ["a-eve.fif", "a-eve.fif.gz", "a-eve.txt"])
def test_mne_event_files_as_labels(read, tmp_path, name):
    raw = made_raw().set_annotations(None)
    events = mne.find_events(raw)
    mne.write_events(tmp_path / name, events)
    raw.drop_channels("STI 014").save(tmp_path / "a_raw.fif")
    expected = [(str(code), (sample - raw.first_samp) / RATE, 0) for sample, _, code in events]
    assert_events(read("a_raw.fif", "--labels", name)[0], expected)


@pytest.mark.parametrize("names", [["pulses"], ["STI001", "STI002", "STI101"]])
def test_fif_stim_channels_of_any_name(read, tmp_path, names):
    raw = made_raw()
    codes = raw.get_data("stim")[0]
    lines = [5 * (codes == 1), 5 * (codes == 2), codes][-len(names) :]
    stim = mne.io.RawArray(lines, mne.create_info(names, RATE, "stim"), first_samp=raw.first_samp)
    raw.drop_channels("STI 014").add_channels([stim], force_update_info=True).save(tmp_path / "a_raw.fif")
    assert [e["label"] for e in read("a_raw.fif")[0]["events"]] == ["1", "BAD_blink", "2", "cue: Füße", "1"]


def test_fif_skips_are_gaps(run, read, tmp_path):
    raw = made_raw().set_annotations(mne.Annotations([1], [1], ["BAD_ACQ_SKIP"]))
    raw.save(tmp_path / "a_raw.fif", buffer_size_sec=1)
    kept = np.r_[:250, 500:1000]
    np.testing.assert_allclose(read("a_raw.fif")[1], raw.get_data().T[kept] * TO_OURS, rtol=1e-6)
    run("bci", "export", "a_raw.fif", "-o", "a.csv")
    np.testing.assert_allclose(np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1, usecols=0), raw.times[kept])


@pytest.mark.parametrize("fmt", ["single", "double"])
def test_fif_epochs(read, tmp_path, fmt):
    raw, path = made_raw().set_annotations(None), tmp_path / "a-epo.fif"
    events = mne.find_events(raw, shortest_event=1)
    mne.Epochs(raw, events, {"hand/left": 1, "feet": 2}, -0.2, 0.596).save(path, fmt=fmt)
    expected = np.hstack(mne.read_epochs(path).get_data()).T * TO_OURS
    info, values = read(path.name)
    np.testing.assert_allclose(values, expected, rtol=1e-6)
    assert_events(info, [("hand/left", 0.2, 0.6), ("feet", 1.0, 0.6), ("hand/left", 1.8, 0.6)])
    cut(path, -1000)
    info, values = read(path.name)
    assert warned(info, "cut off") and len(info["events"]) == 2
    np.testing.assert_allclose(values, expected[:400], rtol=1e-6)


@pytest.mark.parametrize("name", ["a_raw.fif", "a_raw.fif.gz"])
def test_fif_cut_off(read, tmp_path, name):
    made_raw().save(tmp_path / name)
    whole = read(name)[1]
    cut(tmp_path / name, -3001)
    info, values = read(name)
    assert warned(info, "cut off") and 750 < len(values) < 1000
    np.testing.assert_array_equal(values, whole[: len(values)])
    cut(tmp_path / name, 300)
    with pytest.raises(AssertionError, match="ends before any sample"):
        read(name)


def test_fif_that_cannot_be_read(read, tmp_path):
    raw = made_raw()
    mne.EvokedArray(raw.get_data(), raw.info).save(tmp_path / "a-ave.fif")
    mne.io.RawArray(np.zeros((1025, 2)), mne.create_info(1025, RATE)).save(tmp_path / "wide_raw.fif")
    raw.apply_hilbert().save(tmp_path / "complex_raw.fif")
    start = (tmp_path / "a-ave.fif").read_bytes()[:36]
    (tmp_path / "circle.fif").write_bytes(start + struct.pack(">4i", 108, 0, 0, 36))
    (tmp_path / "negative.fif").write_bytes(start + struct.pack(">4i", 108, 0, -5, 0))
    for name, cause in [
        ("a-ave.fif", "averages"),
        ("wide_raw.fif", "more than 1024 channels"),
        ("complex_raw.fif", "not real numbers"),
        ("circle.fif", "byte 36: .* circle"),
        ("negative.fif", "byte 36: .* negative size"),
    ]:
        with pytest.raises(AssertionError, match=cause):
            read(name)


# WAV


@pytest.mark.parametrize("dtype", ["uint8", "int16", "int32", "float32", "float64"])
def test_wav_of_each_sample_type(read, tmp_path, dtype):
    zero = 128 if dtype == "uint8" else 0
    wavfile.write(tmp_path / "a.wav", 2000, np.random.default_rng(2).normal(zero, 20, (300, 3)).astype(dtype))
    rate, expected = wavfile.read(tmp_path / "a.wav")
    expected = expected.astype(np.float32) - zero
    info, values = read("a.wav")
    assert info["streams"][0]["rate"] == rate and not warned(info, "cut off")
    np.testing.assert_array_equal(values, expected)
    cut(tmp_path / "a.wav", -2)
    info, values = read("a.wav")
    assert warned(info, "cut off")
    np.testing.assert_array_equal(values, expected[:-1])
    cut(tmp_path / "a.wav", 30)
    with pytest.raises(AssertionError, match="header is damaged or cut off"):
        read("a.wav")


@pytest.mark.parametrize("size", [0, 36])
def test_wav_that_was_never_closed(read, tmp_path, size):
    wavfile.write(tmp_path / "a.wav", 2000, np.arange(300, dtype="int16"))
    data = bytearray((tmp_path / "a.wav").read_bytes())
    data[4:8], data[40:44] = struct.pack("<I", size), bytes(4)
    (tmp_path / "a.wav").write_bytes(data)
    with pytest.raises(AssertionError, match="did not close it"):
        read("a.wav")


def test_wav_of_24_bits_with_cue_points(read, tmp_path):
    def chunk(name, body):
        return name + struct.pack("<I", len(body)) + body

    samples = b"".join(int(v).to_bytes(3, "little", signed=True) for v in np.linspace(-8e6, 8e6, 200))
    cues = b"".join(struct.pack("<II4sIII", i, at, b"data", 0, 0, at) for i, at in [(1, 50), (2, 120)])
    parts = [
        chunk(b"fmt ", struct.pack("<HHIIHH", 1, 1, 1000, 3000, 3, 24)),
        chunk(b"data", samples),
        chunk(b"cue ", struct.pack("<I", 2) + cues),
        chunk(b"LIST", b"adtl" + chunk(b"labl", struct.pack("<I", 2) + b"squeeze\0")),
    ]
    (tmp_path / "a.wav").write_bytes(chunk(b"RIFF", b"WAVE" + b"".join(parts)))
    with pytest.warns(wavfile.WavFileWarning):
        expected = wavfile.read(tmp_path / "a.wav")[1] >> 8  # SciPy fills the high bits of an int32
    info, values = read("a.wav")
    np.testing.assert_array_equal(values[:, 0], expected)
    assert_events(info, [("cue", 0.05, 0), ("squeeze", 0.12, 0)])


# WFDB


def write_record(folder, fmt="16"):
    signal = np.random.default_rng(3).normal(0, 0.05, (301, 3))
    signal[7, 1] = np.nan
    wfdb.wrsamp("a", 360, ["mV", "uV", "mmHg"], ["EMG left", "C3", "ABP"], signal, fmt=[fmt] * 3, write_dir=str(folder))
    return wfdb.rdrecord(folder / "a").p_signal * [1000, 1, 1]


@pytest.mark.parametrize("fmt", ["16", "24", "32", "80", "212"])
def test_wfdb_as_its_package_writes_it(run, read, tmp_path, fmt):
    expected = write_record(tmp_path, fmt)
    info, values = read("a.hea")
    np.testing.assert_allclose(values, expected, rtol=1e-6)
    assert [c["name"] for c in info["streams"][0]["channels"]] == ["EMG left", "C3", "ABP"]
    assert info["streams"][0]["rate"] == 360 and not warned(info, "checksum")
    with pytest.raises(AssertionError, match="name the header"):
        read("a.dat")
    run("bci", "ingest", tmp_path, "-o", "all.h5")
    cut(tmp_path / "a.dat", -1)
    info, values = read("a.hea")
    assert warned(info, "cut off after 300")
    np.testing.assert_allclose(values, expected[:300], rtol=1e-6)


@pytest.mark.parametrize("fmt", ["8", "61", "160", "212", "310", "311", "16:2", "16+6"])
def test_wfdb_random_bytes_in_each_format(read, tmp_path, fmt):
    words = np.frombuffer(np.random.default_rng(4).bytes(400), "<u4")
    (words >> 2 if fmt == "311" else words).tofile(tmp_path / "a.dat")  # 311 leaves its top two bits 0
    (tmp_path / "b.dat").write_bytes(np.random.default_rng(5).bytes(120))
    (tmp_path / "a.hea").write_text(
        f"a 3 100 60\na.dat {fmt} 20(3)/uV 12 0 5 0 0 x\na.dat {fmt} 0.5 12 7 0 0 0 y\nb.dat 16 4/uV 16 0 0 0 0 z\n"
    )
    expected = wfdb.rdrecord(tmp_path / "a").p_signal * [1, 1000, 1]
    np.testing.assert_allclose(read("a.hea")[1][:58], expected[:58], rtol=1e-6)


def test_wfdb_signals_of_two_rates(read, tmp_path):
    (tmp_path / "a.dat").write_bytes(np.random.default_rng(6).bytes(1000))
    (tmp_path / "a.hea").write_text("a 2 50 100\na.dat 16x4 10/uV 16 0 0 0 0 x\na.dat 16 10/uV 16 0 0 0 0 y\n")
    fast, slow = wfdb.rdrecord(tmp_path / "a", smooth_frames=False).e_p_signal
    info, values = read("a.hea")
    assert [(s["rate"], s["samples"]) for s in info["streams"]] == [(200, 400), (50, 100)]
    np.testing.assert_allclose(values[:, 0], fast, rtol=1e-6)
    assert info["streams"][1]["channels"][0]["mean"] == pytest.approx(slow.mean(), rel=1e-5)


@pytest.mark.parametrize("rate", [None, 720])
def test_wfdb_annotations(read, tmp_path, rate):
    write_record(tmp_path)
    symbols = [*"NLRaVFJASEj/Q~|sT*D=pB^tu?![]en@xf()r", "z", "+", '"']
    notes = [""] * (len(symbols) - 2) + ["(AFIB", "left hand"]
    samples = 5 + np.arange(len(symbols)) ** 4
    extra = {"chan": samples % 3, "custom_labels": [(42, "z", "our own")], "fs": rate, "write_dir": str(tmp_path)}
    wfdb.wrann("a", "atr", samples, symbols, aux_note=notes, **extra)
    theirs = wfdb.rdann(str(tmp_path / "a"), "atr")
    expected = [
        (n or s, at / theirs.fs, 0) for at, s, n in zip(theirs.sample, theirs.symbol, theirs.aux_note, strict=True)
    ]
    assert_events(read("a.hea")[0], expected)
    cut(tmp_path / "a.atr", -5)
    info = read("a.hea")[0]
    assert warned(info, "a.atr is cut off")
    assert_events(info, expected[:-1])


def test_wfdb_damage_is_named(read, tmp_path):
    write_record(tmp_path)
    (tmp_path / "a.dat").write_bytes(b"\1\2" + (tmp_path / "a.dat").read_bytes()[2:])
    assert warned(read("a.hea")[0], '"EMG left" does not match its checksum')
    for header, cause in [
        ("a/2 1 360 10\nb 5\nc 5", "line 1: .* several segments"),
        ("a 2000 360", "line 1: .* limit of 1024"),
        ("a 1 fast\na.dat 16", 'line 1: "fast" is not a rate'),
        ("# note\na 1\na.dat 516", "line 3: signal format 516"),
        ("a 1\na.dat 16 0,5/mV", 'line 2: "0,5/mV" is not a gain'),
        ("a 2\na.dat 16", "ends after 1 of its 2 signals"),
        ("a 2\na.dat 16\nb.dat 16", "b.dat, which belong to it, is missing"),
    ]:
        (tmp_path / "a.hea").write_text(header)
        with pytest.raises(AssertionError, match=cause):
            read("a.hea")
