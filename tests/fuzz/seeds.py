"""Writes small simulated files for fuzz targets to start from: python tests/fuzz/seeds.py DIR fills DIR/TARGET."""

import struct
import sys
from pathlib import Path

import mne
import numpy as np
from scipy.io import wavfile

NOISE = np.random.default_rng(1).normal(0, 20, (40, 3))


def fif(folder: Path) -> None:
    info = mne.create_info(["C3", "a name of more than 15 letters", "STI 014"], 10, ["eeg", "emg", "stim"])
    info["bads"] = ["C3"]
    raw = mne.io.RawArray(NOISE.T * 1e-6, info, first_samp=7).set_meas_date(1.7e9)
    raw.set_annotations(mne.Annotations([1, 2.5], [1, 0], ["BAD_ACQ_SKIP", "a:b"]))
    for fmt in ["short", "int", "single", "double"]:
        raw.save(folder / f"{fmt}_raw.fif", fmt=fmt, overwrite=True)
    raw.save(folder / "packed_raw.fif.gz", overwrite=True)
    mne.make_fixed_length_epochs(raw, 1).save(folder / "a-epo.fif", overwrite=True)


def wav(folder: Path) -> None:
    for dtype in ["uint8", "int16", "int32", "float32", "float64"]:
        wavfile.write(folder / f"{dtype}.wav", 1000, (NOISE + 128).astype(dtype))
    cue = struct.pack("<4s4I4s3I", b"cue ", 28, 1, 1, 5, b"data", 0, 0, 5)
    label = struct.pack("<4sI8sII4s", b"LIST", 20, b"adtllabl", 8, 1, b"go")
    body = (folder / "int16.wav").read_bytes()[8:] + cue + label
    (folder / "cues.wav").write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)


def wfdb(folder: Path) -> None:
    """The target takes a header, annotations and samples, with a form feed between them."""
    notes = [b"## time resolution: 720", b"## annotation type definitions", b"42 z own", b"## end of definitions"]
    marks = b"".join(struct.pack("<2H", 22 << 10, 63 << 10 | len(n)) + n + bytes(len(n) % 2) for n in notes)
    marks += struct.pack("<7H", 1 << 10 | 5, 59 << 10, 0, 2000, 42 << 10, 62 << 10 | 1, 0)
    for fmt in ["8", "16", "24", "32", "61", "80", "160", "212", "310", "311", "16x2:1+4"]:
        header = f"a 2 360 20 10:00:00 31/01/2024\na.dat {fmt} 200(3)/mV 12 0 0 7 0 EMG\na.dat {fmt}\n# note\n"
        (folder / fmt.replace(":", "_")).write_bytes(b"\f".join([header.encode(), marks, NOISE[:9].tobytes()]))


def bci2000(folder: Path) -> None:
    for dtype in ["int16", "int32", "float32"]:
        lines = [
            f"SourceCh= 3 StatevectorLen= 2 DataFormat= {dtype}",
            "[ State Vector Definition ]",
            "Feedback 1 0 0 0",
            "StimulusCode 10 0 0 3",
            "[ Parameter Definition ]",
            "Source float SamplingRate= 256Hz // rate",
            "Source list SourceChGain= { a b c } 0.5muV 2mV 1",
            "Source list SourceChOffset= 3 1 0 0",
            "Source list ChannelNames= 3 C3 left%20arm %",
        ]
        rest = "\r\n".join(lines) + "\r\n\r\n"
        rows = b"".join(row.astype(dtype).tobytes() + struct.pack("<H", i) for i, row in enumerate(NOISE))
        (folder / f"{dtype}.dat").write_bytes(f"BCI2000V= 1.1 HeaderLen= {len(rest) + 31:5} {rest}".encode() + rows)


if __name__ == "__main__":
    mne.set_log_level("error")
    for write in (fif, wav, wfdb, bci2000):
        target = Path(sys.argv[1], write.__name__)
        target.mkdir(parents=True, exist_ok=True)
        write(target)
