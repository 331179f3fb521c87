"""Arrays and labels as NumPy, SciPy and MNE write them, and pool files as spreadsheets do."""

import datetime as dt
import os
import shutil
import struct
import subprocess
import zipfile

import mne
import numpy as np
import openpyxl
import pandas as pd
import pytest
import pyxdf
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from scipy.io import savemat

TRIALS = np.random.default_rng(0).normal(size=(6, 3, 20)).astype(np.float32)
SIGNAL = np.concatenate(TRIALS, axis=1).T
CLASSES = np.array([1, 1, 0, 2, 0, 2])
BY_TRIAL = [(2 * i, str(c)) for i, c in enumerate(CLASSES)]
WRITERS = {
    "stored.npz": lambda path, arrays: np.savez(path, **arrays),
    "packed.npz": lambda path, arrays: np.savez_compressed(path, **arrays),
    "a.mat": savemat,
}


@pytest.fixture
def events(run, tmp_path):
    def of(*words):
        run("bci", "ingest", *words, "-o", "out.h5")
        run("bci", "export", "out.h5", "-o", "out.xdf")
        streams, _ = pyxdf.load_xdf(tmp_path / "out.xdf", synchronize_clocks=False, dejitter_timestamps=False)
        zero = min(s["time_stamps"][0] for s in streams if s["info"]["type"] != ["Markers"])
        return [
            (round(time - zero, 4), label)
            for s in streams
            if s["info"]["type"] == ["Markers"]
            for time, (label,) in zip(s["time_stamps"], s["time_series"], strict=True)
        ]

    return of


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
@pytest.mark.parametrize("signal", [TRIALS, np.asfortranarray(TRIALS), TRIALS.astype(">f8"), SIGNAL, SIGNAL.T])
def test_npz_gives_numpy_s_values(run, tmp_path, save, signal):
    names = ["Cz", "Ä1", "脳"]
    save(tmp_path / "a.npz", notes={"a": 1}, données=signal, sfreq=10, ch_names=names)
    run("bci", "export", "a.npz", "-o", "a.csv")
    table = pd.read_csv(tmp_path / "a.csv")
    np.testing.assert_array_equal(table[names].to_numpy(np.float32), SIGNAL)
    assert table["time"].iloc[-1] == pytest.approx(11.9)
    assert "pickled" in run("bci", "info", "a.npz")


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize(
    "labels",
    [CLASSES, CLASSES[:, None].astype(float), CLASSES.astype(str), np.repeat(CLASSES, 20).astype(np.uint8)],
)
def test_labels_beside_the_signal_or_in_a_file_of_their_own(events, tmp_path, name, labels):
    WRITERS[name](tmp_path / name, {"X": TRIALS, "fs": 10, "y": labels, "cue": labels})
    np.save(tmp_path / "X.npy", TRIALS)
    np.save(tmp_path / "y.npy", labels)
    assert events(name) == events(name, "--label-column", "cue") == BY_TRIAL
    assert events("X.npy", "--rate", 10, "--labels", name) == BY_TRIAL
    assert events("X.npy", "--rate", 10, "--labels", "y.npy") == BY_TRIAL


def test_other_forms_of_labels(events, tmp_path):
    np.savez(tmp_path / "hot.npz", X=TRIALS, fs=10, y=np.eye(3)[CLASSES])
    assert events("hot.npz") == BY_TRIAL
    np.savez(tmp_path / "bytes.npz", X=TRIALS, fs=10, y=CLASSES.astype("S3"))
    assert events("bytes.npz") == BY_TRIAL
    savemat(tmp_path / "bnci.mat", {"data": {"X": SIGNAL, "fs": 10, "y": CLASSES, "trial": 1 + 20 * np.arange(6)}})
    assert events("bnci.mat") == BY_TRIAL
    savemat(tmp_path / "berlin.mat", {"cnt": SIGNAL, "mrk": {"y": CLASSES, "pos": 1 + 20 * np.arange(6)}})
    assert events("berlin.mat", "--rate", 10, "--label-column", "mrk.y") == BY_TRIAL
    np.savez(tmp_path / "xy.npz", x=SIGNAL[:, 0], y=SIGNAL[:, 1], fs=10)
    assert events("xy.npz") == []
    (tmp_path / "folder").mkdir()
    np.save(tmp_path / "folder/a.npy", TRIALS)
    np.save(tmp_path / "folder/a.labels.npy", CLASSES)
    assert events("folder", "--rate", 10) == BY_TRIAL


def test_events_of_mne(events, tmp_path):
    rows = np.c_[20 * np.arange(6), np.zeros(6, int), CLASSES + 1]
    np.save(tmp_path / "X.npy", SIGNAL)
    np.save(tmp_path / "events.npy", rows)
    mne.write_events(tmp_path / "a-eve.txt", rows)
    for name in ("events.npy", "a-eve.txt"):
        assert events("X.npy", "--rate", 10, "--labels", name) == [(t, str(int(c) + 1)) for t, c in BY_TRIAL]
    raw = mne.io.RawArray(SIGNAL.T * 1e-6, mne.create_info(3, 10, "eeg"), first_samp=500)
    raw.save(tmp_path / "a_raw.fif")
    mne.write_events(tmp_path / "b-eve.txt", np.c_[rows[:, 0] + raw.first_samp, rows[:, 1:]])
    events("a_raw.fif")
    (tmp_path / "out.h5").rename(tmp_path / "set.h5")
    assert events("set.h5", "--labels", "b-eve.txt") == events("a_raw.fif", "--labels", "b-eve.txt")
    assert events("a_raw.fif", "--labels", "b-eve.txt") == events("X.npy", "--rate", 10, "--labels", "a-eve.txt")


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_a_cut_npz_gives_whole_trials_and_a_damaged_one_nothing(run, tmp_path, save):
    save(tmp_path / "a.npz", fs=10, X=TRIALS)
    whole = (tmp_path / "a.npz").read_bytes()
    (tmp_path / "cut.npz").write_bytes(whole[:-450])
    assert "4 of 6 trials" in run("bci", "info", "cut.npz")
    run("bci", "export", "cut.npz", "-o", "cut.npy")
    np.testing.assert_array_equal(np.load(tmp_path / "cut.npy"), SIGNAL[:80])
    damaged = whole[:900] + bytes([whole[900] ^ 1]) + whole[901:]
    for content in (damaged, damaged[:-10]):
        (tmp_path / "bad.npz").write_bytes(content)
        with pytest.raises(AssertionError, match=r"X\.npy cannot be unpacked"):
            run("bci", "info", "bad.npz")


@pytest.mark.parametrize(
    ("member", "stated", "limit"),
    [("x.npy", 3 << 30, "4096 MiB"), ("xl/workbook.xml", 1 << 30, "256 MiB"), ("x.npy", 9, "larger than")],
)
def test_an_archive_that_holds_too_much_is_refused(run, tmp_path, member, stated, limit):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(member, bytes(1 << 20))
        archive.writestr("y" + member, "0")
    content = bytearray((tmp_path / "a.zip").read_bytes())
    for magic, place in ((b"PK\3\4", 22), (b"PK\1\2", 24)):
        for at in (content.find(magic), content.rfind(magic)):
            struct.pack_into("<I", content, at + place, stated)
    (tmp_path / "a.zip").write_bytes(content)
    with pytest.raises(AssertionError, match=limit):
        run("bci", "info", "a.zip")


NOON = dt.datetime(2023, 11, 15, 12)
LABELS = ['say "é", <b>', "2"]
TIMES = {
    "0.0": lambda s: s,
    '0.0 "s";[Red]0': lambda s: s,
    "mm:ss.0": lambda s: (NOON.replace(hour=0) + dt.timedelta(seconds=s)).time(),
    "[h]:mm:ss": lambda s: dt.timedelta(seconds=s),
    "dd/mm/yyyy hh:mm": lambda s: NOON + dt.timedelta(seconds=s),
    "0": lambda s: 1000 * (NOON.replace(tzinfo=dt.UTC).timestamp() + s),
}


def write_workbook(path, writer, shown):
    """The table starts at C3. XlsxWriter shares its texts, or with constant_memory puts them in the cells."""
    time = TIMES[shown]
    rows = [("Start", "End", "Label"), (time(1.1), time(2.5), LABELS[0]), (time(62.25), time(70), 2)]
    cells = [(2 + r, 2 + c, value) for r, row in enumerate(rows) for c, value in enumerate(row)]
    if writer in ("shared", "inline"):
        with xlsxwriter.Workbook(path, {"constant_memory": writer == "inline"}) as book:
            book.add_worksheet("empty")
            sheet, style = book.add_worksheet(), book.add_format({"num_format": shown})
            for r, c, value in cells:
                sheet.write(r, c, value, style if c < 4 else None)
        return
    book = openpyxl.Workbook()
    if writer == "1904":
        book.epoch = CALENDAR_MAC_1904
    for r, c, value in cells:
        book.active.cell(r + 1, c + 1, value).number_format = shown if c < 4 else "General"
    book.save(path)


@pytest.fixture
def dated(tmp_path):
    times = NOON.replace(tzinfo=dt.UTC).timestamp() + np.arange(800) / 10
    pd.DataFrame({"time": times, "Cz": np.resize(SIGNAL, 800)}).to_csv(tmp_path / "dated.csv", index=False)
    return "dated.csv"


@pytest.mark.parametrize("writer", ["openpyxl", "1904", "shared", "inline"])
@pytest.mark.parametrize("shown", TIMES)
def test_workbooks_give_the_same_events(events, dated, tmp_path, writer, shown):
    write_workbook(tmp_path / "pool.xlsx", writer, shown)
    assert events(dated, "--labels", "pool.xlsx") == [(1.1, LABELS[0]), (62.25, LABELS[1])]


@pytest.mark.skipif(not shutil.which("soffice") and not os.environ.get("CI"), reason="LibreOffice is not installed")
def test_workbooks_saved_by_libreoffice(events, dated, tmp_path):
    names = [f"{i}.xlsx" for i in range(len(TIMES))]
    for name, shown in zip(names, TIMES, strict=True):
        write_workbook(tmp_path / name, "openpyxl", shown)
    convert = ["soffice", f"-env:UserInstallation=file://{tmp_path}/profile", "--headless", "--convert-to", "xlsx"]
    subprocess.run([*convert, "--outdir", "saved", *names], cwd=tmp_path, check=True, capture_output=True)
    for name in names:
        assert events(dated, "--labels", f"saved/{name}") == [(1.1, LABELS[0]), (62.25, LABELS[1])]


@pytest.mark.parametrize(
    ("end", "message"), [("soon", 'line 3, column 2: "soon" is not a time'), ("=A3+1", "row 3, column 2: the formula")]
)
def test_a_fault_in_a_workbook_has_its_place(run, tmp_path, end, message):
    book = openpyxl.Workbook()
    for row in (("start", "end", "label"), (1, 2, "a"), (3, end, "b")):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(AssertionError, match=message):
        run("bci", "info", "a.xlsx")
    (tmp_path / "cut.xlsx").write_bytes((tmp_path / "a.xlsx").read_bytes()[:-900])
    with pytest.raises(AssertionError, match="cut off"):
        run("bci", "info", "cut.xlsx")
