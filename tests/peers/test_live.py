"""The live loop against other people's programs.

DJITelloPy, LSL and BrainFlow have addresses built in, so their checks run in a network namespace that has only
loopback: `isolated` runs this file again in there, with the name of the check.
"""

import contextlib
import importlib.util
import itertools
import json
import os
import re
import socket
import struct
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from conftest import BIN

SITES = ["FC1", "FC2", "C3", "C4", "Fz", "Cz", "CP1", "CP2"]
REPLAY = ["eeg.bci", "--source", "replay:data/S01/run1.xdf"]


def isolated(check):
    def test(tmp_path, model):
        enter = [
            "unshare",
            "-rn",
            "sh",
            "-c",
            'ip link set lo up multicast on && ip route add 224.0.0.0/4 dev lo && "$@"',
            "sh",
        ]
        if subprocess.run([*enter, "true"]).returncode != 0:
            assert not os.environ.get("CI"), "no network namespace can be made, and CI may not skip tests"
            pytest.skip("no network namespace can be made")
        library = next(Path(importlib.util.find_spec("pylsl").origin).parent.glob("lib/liblsl.so*"), None)
        environment = os.environ | ({"PYLSL_LIB": str(library)} if library else {})
        subprocess.run(
            [*enter, sys.executable, __file__, check.__name__], cwd=tmp_path, env=environment, check=True, timeout=200
        )

    test.check = check
    return test


@pytest.fixture
def model(run, tmp_path):
    stages = [{"stage": "window", "seconds": 0.1, "step": 0.05}, "hjorth", "lda"]
    experiment = {
        "version": 1,
        "dataset": "data",
        "classes": ["left", "right"],
        "split": {"by": "run"},
        "pipelines": [{"name": "p", "stages": stages}],
    }
    (tmp_path / "e.json").write_text(json.dumps(experiment))
    run("bci", "simulate", "imagery", "-o", "data", "--subjects", 1, "--runs", 2, "--trials", 6)
    run("bci", "run", "e.json", "--dataset", "data", "-o", "out", "--no-audit")
    (tmp_path / "out/models/p/S01.bci").rename(tmp_path / "eeg.bci")


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


@contextlib.contextmanager
def running(program, *words, log="log", **options):
    """Yields the process and a function that returns what it has printed. It must end well when it is told to."""
    with open(log, "w") as file:
        process = subprocess.Popen(
            [BIN / program, *map(str, words)], stdin=subprocess.PIPE, stdout=file, stderr=file, bufsize=0, **options
        )
    try:
        yield process, Path(log).read_text
    finally:
        process.terminate()
        assert process.wait(60) == 0, Path(log).read_text()


def recorded(path):
    import pyxdf

    streams, _ = pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)
    return {stream["info"]["name"][0]: stream for stream in streams}


def labels_of(path):
    return [
        event["label"] for event in json.loads(subprocess.check_output([BIN / "bci", "info", path, "--json"]))["events"]
    ]


def has_recorded(text):
    return Path("out.xdf").exists() and text in Path("out.xdf").read_bytes()


def find_rows(part, whole):
    start = int(np.flatnonzero((whole == part[0]).all(axis=1))[0])
    return start, whole[start : start + len(part)]


def write_video(path):
    import av

    with av.open(path, "w", format="h264") as file:
        stream = file.add_stream("libx264", rate=30, width=320, height=240, options={"g": "10"})
        picture = av.VideoFrame.from_ndarray(np.full((240, 320, 3), (200, 40, 40), np.uint8), format="rgb24")
        for frame in [picture] * 30 + [None]:
            file.mux(stream.encode(frame))


@isolated
def test_djitellopy_flies_the_emulated_drone():
    from djitellopy import Tello

    write_video("camera.h264")
    with running(
        "bci", "emulate", "tello", "--port", 9889, "--set", "track=track.csv", "--set", "video=camera.h264"
    ) as (_, log):
        until(lambda: "--sink" in log())
        drone = Tello("127.0.0.1")
        drone.address = ("127.0.0.1", 9889)
        drone.connect()
        assert drone.get_battery() == drone.query_battery() == 100 and drone.query_sdk_version() == "30"
        drone.streamon()
        camera = drone.get_frame_read()
        drone.takeoff()
        drone.move_forward(50)
        drone.rotate_clockwise(90)
        drone.move_forward(30)
        drone.move_up(40)
        until(lambda: (drone.get_height(), drone.get_yaw()) == (120, 90))
        drone.send_rc_control(0, 0, 0, -60)
        until(lambda: drone.get_yaw() < 45)
        drone.send_rc_control(0, 0, 0, 0)
        until(lambda: camera.frame.shape == (240, 320, 3))
        np.testing.assert_allclose(camera.frame[100, 100], (200, 40, 40), atol=8)
        camera.stop()
        drone.land()
        drone.streamoff()
        until(lambda: drone.get_height() == 0)
    _, state, *position = Path("track.csv").read_text().splitlines()[-1].split(",")
    assert state == "landed"
    np.testing.assert_allclose(np.array(position[:3], float), (0.3, 0.5, 0), atol=0.05)


def eeg_outlet(name, unit="microvolts"):
    import pylsl

    info = pylsl.StreamInfo(name, "EEG", len(SITES), 250, "float32", name)
    info.set_channel_labels(SITES)
    info.set_channel_units(unit)
    return pylsl.StreamOutlet(info)


@isolated
def test_we_read_pylsl():
    import pylsl

    outlet = eeg_outlet("head", "mV")
    cues = pylsl.StreamOutlet(pylsl.StreamInfo("cues", "Markers", 1, 0, "string", "cues"))
    sent = np.random.default_rng(0).integers(-9000, 9000, (500, len(SITES))).astype(np.float32) / 8
    with running("bci-runtime", "--source", "lsl,type=EEG", "--source", "lsl:cues", "--record", "out.xdf"):
        assert outlet.wait_for_consumers(60) and cues.wait_for_consumers(60)
        start = pylsl.local_clock()
        for i, sample in enumerate(sent):
            time.sleep(max(0, start + i / 250 - pylsl.local_clock()))
            outlet.push_sample(sample, start + i / 250)
            if i == 400:
                cues.push_sample(["größer"], start + 300 / 250)
        until(lambda: has_recorded((1000 * sent[-1]).tobytes()))
    streams = recorded("out.xdf")
    channels = streams["head"]["info"]["desc"][0]["channels"][0]["channel"]
    assert [channel["label"][0] for channel in channels] == SITES
    np.testing.assert_array_equal(streams["head"]["time_series"], 1000 * sent)
    assert streams["markers"]["time_series"] == [["größer"]]
    assert streams["markers"]["time_stamps"][0] == pytest.approx(streams["head"]["time_stamps"][300], abs=0.02)


def record_chunks(rate, period, count, push):
    """Records `count` calls of push(outlet, number, stamp), `period` apart. Returns the streams and the log."""
    import pylsl

    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("amp", "EEG", 2, rate, "float32", "amp"))
    cues = pylsl.StreamOutlet(pylsl.StreamInfo("cues", "Markers", 1, 0, "string", "cues"))
    with running("bci-runtime", "--source", "lsl:amp", "--source", "lsl:cues", "--record", "out.xdf") as (_, log):
        assert outlet.wait_for_consumers(60) and cues.wait_for_consumers(60)
        start = pylsl.local_clock()
        for k in range(1, count + 1):
            time.sleep(max(0, start + k * period - pylsl.local_clock()))
            push(outlet, k, start + k * period)
        cues.push_sample(["last cue"], start + count * period)
        until(lambda: has_recorded(np.float32([count, count]).tobytes()) and has_recorded(b"last cue"))
    return recorded("out.xdf"), log()


@isolated
def test_lsl_stamps_in_bursts_lose_nothing():
    def push(outlet, k, stamp):
        for i in range(120):
            outlet.push_sample([k, k if i == 119 else 0], stamp)

    streams, log = record_chunks(250, 120 / 250.5, 7, push)
    times = streams["amp"]["time_stamps"]
    assert len(times) == 840 and np.diff(times).max() < 1.5 / 250 and "delivers" not in log
    assert 839 / np.ptp(times) == pytest.approx(250.5, abs=0.5)


@isolated
def test_an_lsl_sender_that_delivers_less_than_it_declares_keeps_true_time():
    streams, log = record_chunks(200, 0.1, 40, lambda outlet, k, stamp: outlet.push_chunk([[k, k]] * 16, stamp))
    times = streams["amp"]["time_stamps"]
    assert np.ptp(times) == pytest.approx(3.9 + 15 / 200, abs=0.02)
    assert streams["markers"]["time_stamps"][0] == pytest.approx(times[-1], abs=0.02)
    told = re.search(r'"amp" declares 200 Hz but delivers about (\d+) samples a second', log)
    assert told and int(told[1]) == pytest.approx(160, abs=3), log


@isolated
def test_lsl_streams_of_one_name():
    import pylsl

    def offer(kind, channels, source="Muse00:55"):
        return pylsl.StreamOutlet(pylsl.StreamInfo("Muse", kind, channels, 50, "float32", source))

    def takes(source, outlet):
        with running("bci-runtime", "--source", source, "--record", f"{time.monotonic_ns()}.xdf"):
            return outlet.wait_for_consumers(30)

    eeg, motion = offer("EEG", 5), offer("ACC", 3)
    assert takes("lsl:Muse", eeg) and takes("lsl:Muse,type=ACC", motion)
    del eeg
    gyro = offer("GYRO", 3)
    with running("bci-runtime", "--source", "lsl:Muse", "--record", "none.xdf") as (_, log):
        until(lambda: "choose by name, type= or id=" in log())
    assert not gyro.have_consumers()


@isolated
def test_an_lsl_stream_without_a_unit_is_told_the_key():
    import pylsl

    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("obci_eeg1", "EEG", 8, 250, "float32", "openbcigui"))

    def send():
        while True:
            outlet.push_chunk(np.random.default_rng().normal(0, 10, (10, 8)).tolist())
            time.sleep(0.04)

    threading.Thread(target=send, daemon=True).start()
    source = "lsl:obci_eeg1,channels=" + "+".join(SITES)
    refused = subprocess.run(
        [BIN / "bci-runtime", "eeg.bci", "--source", source], capture_output=True, text=True, timeout=60
    )
    assert refused.returncode == 1 and "unit=uV" in refused.stderr
    with running("bci-runtime", "eeg.bci", "--source", source + ",unit=uV", "--sink", "jsonl") as (_, log):
        until(lambda: '"probabilities"' in log())


@isolated
def test_a_name_beats_the_type_that_an_lsl_sender_declares():
    import pylsl

    electrodes = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]
    names = ["Timestamp", "Counter", "Interpolate", *electrodes, "HardwareMarker", "Markers", "socket 20"]
    info = pylsl.StreamInfo("head", "EEG", len(names), 128, "double64", "head")
    info.set_channel_labels(names)
    info.set_channel_units("microvolts")
    info.set_channel_types("EEG")
    outlet = pylsl.StreamOutlet(info)
    sent = np.random.default_rng(0).normal(4200, 10, (128, len(names)))
    sent[:, -1] = np.arange(128) // 40 % 2
    with running("bci-runtime", "--source", "lsl:head", "--record", "out.xdf"):
        assert outlet.wait_for_consumers(60)
        for sample in sent:
            time.sleep(1 / 128)
            outlet.push_sample(sample)
        until(lambda: has_recorded(sent[-1].astype(np.float32).tobytes()))
    kinds = ["time", "counter", "quality", *["eeg"] * 14, "marker", "marker"]
    live = recorded("out.xdf")["head"]["info"]["desc"][0]["channels"][0]["channel"]
    assert [channel["type"][0].lower() for channel in live] == [*kinds, "eeg"]
    described = json.loads(subprocess.check_output([BIN / "bci", "info", "out.xdf", "--json"]))
    assert [channel["kind"] for channel in described["streams"][0]["channels"]] == [*kinds, "marker"]


@isolated
def test_lsl_markers_are_labelled_as_in_a_file():
    import pylsl

    forms = {"f32": (1, "float32"), "d64": (1, "double64"), "i32": (1, "int32"), "three": (3, "double64")}
    senders = [pylsl.StreamOutlet(pylsl.StreamInfo(n, "Markers", w, 0, form, n)) for n, (w, form) in forms.items()]
    signal = eeg_outlet("head")
    sources = [word for name in ["head", *forms, "i32"] for word in ("--source", f"lsl:{name}")]
    with running("bci-runtime", *sources, "--record", "out.xdf"):
        until(lambda: signal.push_sample(np.ones(len(SITES))) or has_recorded(b"XDF:"))
        for code in (1, 2):
            for sender in senders:
                signal.push_sample(np.ones(len(SITES)))
                sender.push_sample([code] if sender.channel_count == 1 else [time.time(), code, time.time()])
                time.sleep(0.1)
        senders[0].push_sample([12345])
        until(lambda: signal.push_sample(np.ones(len(SITES))) or has_recorded(b"12345"))
    assert [row[0] for row in recorded("out.xdf")["three"]["time_series"]] == ["1", "2"]
    assert labels_of("out.xdf") == [f"{name}/{code}" for code in (1, 2) for name in forms] + ["f32/12345"]


@isolated
def test_a_live_trigger_channel_gives_markers():
    import pylsl

    info = pylsl.StreamInfo("head", "EEG", 2, 100, "float32", "head")
    info.set_channel_labels(["Cz", "TRG"])
    outlet = pylsl.StreamOutlet(info)
    with running("bci-runtime", "--source", "lsl:head", "--record", "out.xdf"):
        until(lambda: outlet.push_sample([1, 0]) or has_recorded(b"XDF:"))
        for code in [0, 1, 1, 0, 0, 2, 0, 0, 0, 0, 12345, 0]:
            outlet.push_sample([1, code])
            time.sleep(0.01)
        until(lambda: outlet.push_sample([1, 0]) or has_recorded(b"12345"))
    assert labels_of("out.xdf") == ["1", "2", "12345"]


@isolated
def test_pylsl_reads_us():
    import pylsl

    def pull(name, count):
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=60)[0])
        samples, stamps = inlet.pull_chunk(60, count)
        assert len(samples) == count and 0 < pylsl.local_clock() - stamps[-1] < 10
        return inlet.info(), samples

    with running("bci-runtime", *REPLAY, "--sink", "lsl:bci", "--sink", "lsl:raw,stage=input", "--sink", "jsonl:lines"):
        (classes, chances), (_, labels), (signal, samples) = pull("bci", 10), pull("bci-labels", 10), pull("raw", 100)
    decisions = [json.loads(line) for line in Path("lines").read_text().splitlines()]
    assert classes.get_channel_labels() == ["left", "right"] and signal.get_channel_labels() == SITES
    assert signal.nominal_srate() == 250
    printed = np.array([list(d["probabilities"].values()) for d in decisions])
    start = int(np.abs(printed - chances[0]).sum(axis=1).argmin())
    np.testing.assert_allclose(chances, printed[start : start + 10], atol=1e-6)
    assert " ".join(label for (label,) in labels) in " ".join(d["label"] for d in decisions)
    samples = np.array(samples, np.float32)
    np.testing.assert_array_equal(samples, find_rows(samples, recorded("data/S01/run1.xdf")["eeg"]["time_series"])[1])


@isolated
def test_every_sink_withholds_what_predict_does_and_says_why():
    import pylsl
    from pythonosc.osc_message import OscMessage

    osc, udp = socket.socket(type=socket.SOCK_DGRAM), socket.socket(type=socket.SOCK_DGRAM)
    for listener, port in (osc, 9001), (udp, 9002):
        listener.bind(("127.0.0.1", port))
        listener.settimeout(60)
    sinks = ["osc:127.0.0.1:9001,reasons", "udp:127.0.0.1:9002", "lsl:bci", "jsonl:lines"]
    words = ["eeg.bci", "--record", "out.xdf", *(word for sink in sinks for word in ("--sink", sink))]
    with (
        running("bci", "emulate", "cyton", "data/S01/run1.xdf", "--fault", "dead:3", log="board") as (_, board),
        running("bci-runtime", *words, "--source", until(lambda: board().split()[1:2])[0]) as (_, log),
    ):
        datagrams, messages = [], []
        while sum(b"bad_signal" in datagram for datagram in datagrams) < 20:
            datagrams.append(udp.recv(9000))
            messages += [OscMessage(osc.recv(9000)) for _ in range(1 + (b"reason" in datagrams[-1]))]
        labels, reasons = (
            pylsl.StreamInlet(pylsl.resolve_byprop("name", f"bci-{name}", timeout=60)[0])
            for name in ("labels", "reasons")
        )
        labels.open_stream(60)
        assert reasons.pull_chunk(60, 10)[0] == [["bad_signal"]] * 10 and labels.pull_chunk()[0] == []
    assert "C3 is dead" in log()
    lines = Path("lines").read_bytes()
    assert lines == subprocess.check_output([BIN / "bci", "predict", "eeg.bci", "out.xdf"])
    assert lines.startswith(b"".join(datagrams)) and json.loads(datagrams[-1])["channels"] == {"C3": "dead"}
    assert [text for (text,) in recorded("out.xdf")["decisions"]["time_series"]] == lines.decode().splitlines()
    expected = []
    for said in map(json.loads, datagrams):
        expected.append(("/bci/decision", said["label"] or ""))
        expected += [("/bci/withheld", said["reason"])] if "reason" in said else []
    assert [(message.address, message.params[0]) for message in messages] == expected


def send_with_faults(now):
    """Plays a run through LSL, spoilt as now["fault"] says, until that is "end"."""
    import pylsl

    run = recorded("data/S01/run1.xdf")["eeg"]["time_series"]
    samples = itertools.cycle(run - run.mean(axis=0))
    random, outlet, taken = np.random.default_rng(0), None, pylsl.local_clock()
    while (fault := now["fault"]) != "end":
        outlet = None if fault == "unplug" else outlet or eeg_outlet("head")
        time.sleep(1 if fault == "bursts" else 0.02)
        while taken < pylsl.local_clock() - (fault == "delay"):
            taken += 1 / (255 if fault == "drift" else 250)
            spoilt = {"stuck": 7, "rail": 187500, "garbage": np.nan}.get(fault)
            if outlet and fault != "silence" and not (fault == "loss" and random.random() < 0.8):
                values = next(samples) * (10 if fault == "gain" else 1)
                values[0] = {"dead": random.normal(0, 0.3), "weak": 0.1 * values[0]}.get(fault, values[0])
                values[0] += 3500 * np.sin(2 * np.pi * 50 * taken) * (fault == "hum")
                outlet.push_sample(values if spoilt is None else [spoilt] * 8, taken)


@isolated
def test_no_fault_of_an_lsl_stream_leaves_the_drone_moving():
    now = {"fault": None}
    threading.Thread(target=send_with_faults, args=(now,), daemon=True).start()
    words = ["eeg.bci", "--source", "lsl:head", "--sink", "tello:127.0.0.1:9889", "--keys", "--max-fault", 100]
    words += ["--max-distance", 1000, "--max-command", 1000]
    words += ["--max-distraction", 100, "--action", "left=forward", "--action", "right=forward"]
    with (
        running("bci", "emulate", "tello", "--port", 9889, log="drone") as (_, drone),
        running("bci-runtime", *words) as (pilot, _),
    ):

        def counts():
            return drone().count("drone moves"), drone().count("drone stops")

        def moves():
            started, stopped = counts()
            return started > stopped

        def stays_still():
            before = counts()
            time.sleep(1)
            return before == counts() and not moves()

        until(lambda: pilot.stdin.write(b"at") and "drone flying" in drone())
        electrodes = ["dead", "weak", "hum", "gain"]
        for fault in [*electrodes, "silence", "stuck", "rail", "garbage", "delay", "unplug", "loss", "bursts", "drift"]:
            until(moves)
            now["fault"], stopped = fault, counts()[1]
            if fault == "drift":
                time.sleep(1)
            elif fault in ("loss", "bursts"):
                until(lambda before=stopped: counts()[1] > before)
            else:
                until(stays_still)
            now["fault"] = None if fault != "drift" else fault
        until(moves)
    now["fault"] = "end"
    assert "drone landed" in drone()


@isolated
def test_we_read_brainflow():
    from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams

    board = BoardShim(BoardIds.SYNTHETIC_BOARD, BrainFlowInputParams())
    board.prepare_session()
    board.add_streamer("streaming_board://225.1.1.1:6677")
    board.start_stream()
    with running("bci-runtime", "--source", "brainflow:225.1.1.1:6677,board=cyton") as (_, log):
        until(lambda: "not those of this board" in log())
    with running("bci-runtime", "--source", "brainflow:225.1.1.1:6677,board=synthetic", "--record", "out.xdf"):
        until(lambda: Path("out.xdf").exists() and Path("out.xdf").stat().st_size > 20000)
        board.insert_marker(31337.5)
        until(lambda: has_recorded(b"31337.5"))
    theirs = board.get_board_data()
    board.release_session()
    streams = recorded("out.xdf")
    ours = streams["eeg"]["time_series"]
    start, rows = find_rows(ours, theirs[BoardShim.get_eeg_channels(BoardIds.SYNTHETIC_BOARD)].T.astype(np.float32))
    np.testing.assert_array_equal(ours, rows)
    channels = streams["eeg"]["info"]["desc"][0]["channels"][0]["channel"]
    assert [channel["label"][0] for channel in channels] == BoardShim.get_eeg_names(BoardIds.SYNTHETIC_BOARD)
    marked = np.flatnonzero(theirs[-1])[0] - start
    assert streams["markers"]["time_stamps"][0] == pytest.approx(streams["eeg"]["time_stamps"][marked], abs=1e-6)


@pytest.mark.parametrize("stage", ["", ",stage=hjorth"])
def test_python_osc_reads_us(run, model, stage):
    from pythonosc.osc_message import OscMessage

    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(10)
        sink = f"osc:127.0.0.1:{listener.getsockname()[1]},path=/head{stage}"
        for line in run(
            "bci-runtime", *REPLAY, "--speed", "max", "--sink", "jsonl" + stage, "--sink", sink
        ).splitlines()[:20]:
            said, message = json.loads(line), OscMessage(listener.recv(9000))
            assert message.address == ("/head/frame" if stage else "/head/decision")
            assert stage or message.params[0] == said["label"]
            numbers = said["values"] if stage else list(said["probabilities"].values())
            np.testing.assert_allclose(message.params[not stage :], numbers, rtol=1e-5)


@pytest.mark.parametrize(
    ("action", "expected"),
    [
        ("click", [(272, 1), (272, 0)]),
        ("key:ctrl+shift+F5", [(29, 1), (42, 1), (63, 1), (63, 0), (42, 0), (29, 0)]),
        ("up", []),
    ],
)
def test_uinput_writes_the_kernels_events(model, tmp_path, monkeypatch, action, expected):
    """A file stands in for the device, with a library that accepts its ioctls."""
    monkeypatch.chdir(tmp_path)
    subprocess.run(["cc", "-shared", "-xc", "-", "-o", "accept.so"], input=b"int ioctl(void) { return 0; }", check=True)
    Path("device").touch()
    words = ["--sink", "uinput:device", "--action", f"left={action}", "--action", f"right={action}"]
    with running("bci-runtime", *REPLAY, *words, env=os.environ | {"LD_PRELOAD": "./accept.so"}):
        until(lambda: Path("device").stat().st_size)
    events = [event[2:] for event in struct.iter_unpack("llHHi", Path("device").read_bytes())]
    assert [event[1:] for event in events if event[0] == 1][: len(expected) or None] == expected
    assert {(axis, np.sign(pixels)) for kind, axis, pixels in events if kind == 2} == (
        set() if expected else {(0, 0), (1, -1)}
    )


@pytest.mark.parametrize(("action", "event"), [("click", "ButtonPress"), ("key:space", "KeyPress")])
def test_x_receives_clicks_and_keys(model, tmp_path, monkeypatch, action, event):
    from Xlib import X, display

    monkeypatch.chdir(tmp_path)
    server = subprocess.Popen(["Xvfb", "-displayfd", "1", "-nolisten", "tcp"], stdout=subprocess.PIPE, text=True)
    try:
        monkeypatch.setenv("DISPLAY", ":" + server.stdout.readline().strip())
        screen = display.Display()
        screen.screen().root.change_attributes(event_mask=X.ButtonPressMask | X.KeyPressMask)
        screen.sync()
        with running(
            "bci-runtime", *REPLAY, "--sink", "pointer", "--action", f"left={action}", "--action", f"right={action}"
        ):
            while (seen := until(screen.pending_events) and screen.next_event()).type == X.MappingNotify:
                pass
        assert (seen.type, seen.detail) == (
            getattr(X, event),
            1 if action == "click" else screen.keysym_to_keycode(ord(" ")),
        )
    finally:
        server.terminate()
        server.wait()


if __name__ == "__main__":
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "run this through pytest, which isolates it"
    globals()[sys.argv[1]].check()
