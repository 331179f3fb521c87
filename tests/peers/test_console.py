"""Journeys through the console in headless Chromium, against emulated devices."""

import csv
import json
import os
import subprocess
import tarfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from browser import Program, chromium, visit

RATE = 250


@pytest.fixture(scope="module")
def browser():
    with ExitStack() as stack:
        try:
            opened = stack.enter_context(chromium())
        except PermissionError as error:
            assert not os.environ.get("CI"), error
            pytest.skip(str(error))
        yield opened


def events_of(run, path):
    return json.loads(run("bci", "info", path, "--json"))["events"]


def ffmpeg(folder, words):
    subprocess.run(f"ffmpeg -v error -f lavfi -i {words}".split(), cwd=folder, check=True)


def write_hands(path, sides, seconds):
    """Simulated: for `seconds` each, the 10 Hz rhythm goes on only over the hemisphere that is not at work."""
    random = np.random.default_rng(len(sides))
    left = np.repeat([side == "left" for side in sides], seconds * RATE)
    rhythm = 30 * np.sin(2 * np.pi * 10 * np.arange(len(left)) / RATE)
    values = random.normal(0, 5, (len(left), 8))
    values[:, 2] += rhythm * left
    values[:, 3] += rhythm * ~left
    np.savetxt(path, values, "%.2f", ",", header=",".join(f"ch{c}" for c in range(1, 9)), comments="")


def cyton(folder, path):
    return Program(folder, "bci", "emulate", "cyton", path, "--rate", RATE, "--unit", "uV", "--kind", "eeg")


def press_at(page, key, period):
    """Presses a key on the stage when the recording's time next is a multiple of `period`."""
    page.evaluate(
        """async ([key, period]) => {
            await link.sleep(period - link.loopTime(performance.now()) % period);
            document.getElementById("stage").dispatchEvent(new KeyboardEvent("keydown", { key }));
        }""",
        [key, period],
    )


def test_a_cued_run_trains_a_model_whose_right_bar_rises(browser, run, tmp_path):
    # An emulator cannot look at the screen, so the protocol and the signal take turns at the same pace.
    steps = [{"seconds": 0.4, "show": "cross"}, {"seconds": 1.2, "show": "arrow", "label": "$"}, {"seconds": 0.4}]
    blocks = [{"for": [side], "steps": steps} for side in ["left", "right"] * 20]
    (tmp_path / "hands.json").write_text(json.dumps({"version": 1, "title": "Hands", "blocks": blocks}))
    write_hands(tmp_path / "turns.csv", ["left", "right"] * 60, 2)
    options = ["--console", 0, "--protocol", "hands.json", "--record", "run.xdf"]
    with (
        cyton(tmp_path, "turns.csv") as board,
        Program(tmp_path, "bci-runtime", "--source", board.spec, *options) as runtime,
        visit(browser, runtime, "record") as page,
    ):
        page.click("#start")
        page.wait_for_selector("#words:text-is('Ready')")
        press_at(page, " ", 4)
        page.wait_for_selector("#progress:text-matches('^1\\\\d of')")
        page.keyboard.press("Escape")
        marked = int(page.wait_for_selector("#record-result:not(:empty)").inner_text().split()[0])
    events = events_of(run, "run.xdf")
    assert len(events) == marked
    assert {event["label"] for event in events} == {"left", "right"}
    assert np.median([event["duration"] for event in events]) == pytest.approx(1.2, abs=0.1)

    stages = [{"stage": "window", "seconds": 0.5, "step": 0.1}, {"stage": "band_power", "bands": [[8, 13]]}, "lda"]
    experiment = {"dataset": "run.h5", "split": {"folds": 2}, "pipelines": [{"name": "alpha", "stages": stages}]}
    (tmp_path / "experiment.json").write_text(json.dumps(experiment))
    run("bci", "ingest", "run.xdf", "-o", "run.h5")
    run("bci", "run", "experiment.json", "--out", "out", "--no-audit")
    assert json.loads((tmp_path / "out/report.json").read_text())["pipelines"][0]["accuracy"] > 0.8

    for side in ["left", "right"]:
        write_hands(tmp_path / "steady.csv", [side], 90)
        model = next((tmp_path / "out/models/alpha").glob("*.bci"))
        with (
            cyton(tmp_path, "steady.csv") as board,
            Program(tmp_path, "bci-runtime", model, "--source", board.spec, "--console", 0) as runtime,
            visit(browser, runtime, "decoder") as page,
        ):
            bar = page.wait_for_selector(f".class.top:has([title={side}]) .track div")
            assert float(bar.evaluate("bar => bar.style.width")[:-1]) > 70
            page.wait_for_selector(f"#verdict:text-is('Decided: {side}')")
            board.process.stdin.write(b"silence\n")
            board.process.stdin.flush()
            page.wait_for_selector("#advice:has-text('The signal has stopped')")


def test_bad_and_paused_trials_get_no_marker_and_labels_stay_text(browser, run, tmp_path):
    name = "<img src=x onerror=alert(1)>"
    blocks = [{"for": [name], "steps": [{"seconds": 3, "text": "$", "label": "$"}]}]
    (tmp_path / "one.json").write_text(json.dumps({"version": 1, "title": name, "blocks": blocks}))
    options = ["--console", 0, "--protocol", "one.json", "--record", "run.xdf"]
    with (
        Program(tmp_path, "bci", "emulate", "cyton") as board,
        Program(tmp_path, "bci-runtime", "--source", board.spec, *options) as runtime,
        visit(browser, runtime, "record") as page,
    ):
        page.click("#start")
        page.wait_for_selector("#words:text-is('Ready')")
        # The keys are pressed from inside the page, as a busy machine could otherwise let the trial pass.
        called_bad = page.evaluate(
            """async name => {
                const stage = document.getElementById("stage");
                const press = key => stage.dispatchEvent(new KeyboardEvent("keydown", { key }));
                const sees = async words => {
                    for (let n = 0; n < 600 && document.getElementById("words").textContent !== words; n++)
                        await new Promise(requestAnimationFrame);
                };
                for (const key of [" ", "b"]) {
                    press(" ");
                    await sees(name);
                    press(key);
                }
                return link.loopTime(performance.now());
            }""",
            name,
        )
        page.wait_for_selector("#words:text-is('Done')")
        page.keyboard.press("Escape")
        page.wait_for_selector("#record-result:has-text('1 of 1')")
        assert page.locator("main img, #stage img").count() == 0
    (event,) = events_of(run, "run.xdf")
    assert event["label"] == name
    assert event["onset"] > called_bad + 2


def test_protocols_are_seeded_and_show_pictures_and_distractions(browser, tmp_path):
    (tmp_path / "pictures").mkdir()
    ffmpeg(tmp_path, "testsrc=s=8x8 -frames 12 pictures/a#%02d.png")
    steps = [{"seconds": 1, "show": "picture", "label": "$"}, {"seconds": 1, "show": "distraction", "beep": True}]
    (tmp_path / "p.json").write_text(
        json.dumps({"version": 1, "title": "P", "blocks": [{"for": "pictures", "steps": steps}]})
    )
    with (
        Program(tmp_path, "bci", "emulate", "cyton") as board,
        Program(
            tmp_path,
            "bci-runtime",
            "--source",
            board.spec,
            "--console",
            0,
            "--protocol",
            "p.json",
            "--pictures",
            "pictures",
        ) as runtime,
        visit(browser, runtime, "record") as page,
    ):
        page.wait_for_selector("#record-warning:has-text('Nothing is being saved')")
        first, again, other = page.evaluate(
            """async () => {
                const { schedule } = await import("./schedule.js"), { pictures } = await import("./figures.js");
                const protocol = (await link.loadSetup()).protocols.find(each => each.title.startsWith("Image"));
                const lists = { pictures: [...pictures.keys()] };
                return [1, 1, 2].map(seed => schedule(protocol, seed, lists).map(t => t.name));
            }"""
        )
        assert first == again != other
        assert sorted(first) == sorted(other) == [f"a#{n:02}" for n in range(1, 13) for _ in range(20)]
        assert all(len(set(first[i : i + 10])) == 1 for i in range(0, 240, 10))
        page.click("#start")
        page.wait_for_selector("#words:text-is('Ready')")
        page.keyboard.press(" ")
        assert page.wait_for_selector("#figure img").evaluate("picture => picture.naturalWidth") == 8
        page.wait_for_selector("#stage-canvas")
        page.wait_for_selector("#progress:text-matches('^[1-9]')")


def write_word(folder, source, word):
    """Joins real trials of a run that the model has not seen, each with the second before it."""
    keys = {row["key"].lower(): row["label"] for row in csv.DictReader((source / "keys.csv").open())}
    starts = {row["label"]: float(row["start"]) for row in csv.DictReader((source / "run5.labels.csv").open())}
    signal = np.loadtxt(source / "run5.csv", delimiter=",", skiprows=1)
    parts, labels = [], "start,end,label\n"
    for key in word * 12:
        onset, first = sum(map(len, parts)) / RATE + 0.8, round((starts[keys[key]] - 0.8) * RATE)
        parts.append(signal[first : first + 2 * RATE])
        labels += f"{onset},{onset + 1.2},{keys[key]}\n"
    header = (source / "run5.csv").open().readline().strip()
    np.savetxt(folder / "word.csv", np.concatenate(parts), "%.2f", ",", header=header, comments="")
    (folder / "word.labels.csv").write_text(labels)


def test_a_word_is_spelled_from_real_trials(browser, run, shared, tmp_path):
    with tarfile.open(shared / "data/ssvep-speller.tar.xz") as archive:
        archive.extractall(tmp_path / "data")
    source = tmp_path / "data/ssvep-speller/black-white"
    write_word(tmp_path, source, [*"brain", "space"])
    for held_out in source.glob("run5*"):
        held_out.unlink()
    run(
        "bci",
        "run",
        "ssvep-speller",
        "--data",
        "data",
        "--subject",
        source.name,
        "--pipeline",
        "best",
        "--no-audit",
        "-o",
        "out",
    )
    run("bci", "ingest", "word.csv", "--rate", RATE, "--unit", "uV", "--labels", "word.labels.csv", "-o", "word.h5")
    run("bci", "export", "word.h5", "-o", "word.xdf")
    (tmp_path / "prose.txt").write_text("A brain wave is a brain wave. The brain works.")
    model = f"out/models/best/{source.name}.bci"
    options = ["--console", 0, "--keyboard", source / "keys.csv", "--words", "prose.txt"]
    with (
        Program(tmp_path, "bci-runtime", model, "--source", "replay:word.xdf", *options) as runtime,
        visit(browser, runtime, "speller") as page,
    ):
        page.wait_for_selector("#typed:has-text('brain')")
        page.wait_for_selector("#suggestions button:first-child:text-is('wave')")

    # A board brings no cues, so here only the page's flicker can make the model answer.
    names = ",channels=" + "+".join(f"ch{c}" for c in range(1, 9))
    with (
        cyton(tmp_path, "word.csv") as board,
        Program(
            tmp_path, "bci-runtime", model, "--source", board.spec + names, *options, "--record", "free.xdf"
        ) as runtime,
        visit(browser, runtime, "speller") as page,
    ):
        page.click("#spell")
        page.wait_for_selector("#consent[open]:has-text('photosensitive epilepsy')")
        page.click("#decline")
        assert not page.is_visible("#stage")
        page.fill("#rest-seconds", "0.3")
        page.click("#spell")
        page.click("#agree")
        page.wait_for_selector("#stage-typed:not(:empty)")
        page.keyboard.press("p")
        page.wait_for_selector("#stage-paused")
        typed = page.inner_text("#stage-typed")
        page.keyboard.press(" ")
        page.wait_for_timeout(2500)
        assert page.inner_text("#stage-typed") == typed
    first = events_of(run, "free.xdf")[0]
    assert (first["label"], first["duration"]) == ("selection[]", 1.2)


def test_the_model_and_the_page_keep_one_text(browser, run, tmp_path):
    run("bci", "simulate", "ssvep", "--trials", 1, "--runs", 3, "-o", "data")
    (tmp_path / "prose.txt").write_text("Hello world. Hello world. Hello there.")
    window = {"stage": "growing_window", "start": 0.1, "ends": [1], "probability": 0.9, "words": "prose.txt"}
    pipeline = {"name": "p", "stages": [window | {"branch": ["centre", "flicker_model"]}]}
    (tmp_path / "e.json").write_text(json.dumps({"dataset": "data", "keys": "keys.csv", "pipelines": [pipeline]}))
    run("bci", "run", "e.json", "--no-audit", "-o", "out")
    with (
        Program(tmp_path, "bci", "emulate", "cyton", "data/S01/run1.xdf") as board,
        Program(
            tmp_path, "bci-runtime", "out/models/p/S01.bci", "--source", board.spec, "--console", 0, "--record", "r.xdf"
        ) as runtime,
        visit(browser, runtime, "speller") as page,
    ):
        for word in "hello", "world":
            page.click(f"#suggestions button:first-child:text-is('{word}')")
        page.wait_for_selector("#typed:text-is('hello world')")
        page.click("#erase")
        page.wait_for_selector("#typed:text-is('hello')")
        page.click("#spell")
        page.click("#agree")
        page.wait_for_function("() => document.getElementById('stage-typed').textContent !== 'hello '")
    assert events_of(run, "r.xdf")[0]["label"] == "selection[hello ]"


def order(device, *faults):
    device.process.stdin.write("".join(f"{fault}\n" for fault in faults).encode())
    device.process.stdin.flush()


def test_faults_are_named_with_advice_and_the_speller_says_why_it_typed_nothing(browser, run, tmp_path):
    sites = "O1,O2,Oz,POz,PO3,PO4,PO7,PO8"
    run("bci", "simulate", "ssvep", "--trials", 1, "--runs", 3, "--channels", sites, "-o", "data")
    window = {"stage": "growing_window", "start": 0.1, "ends": [1], "branch": ["centre", "flicker_model"]}
    pipelines = [{"name": "p", "stages": [window]}]
    (tmp_path / "e.json").write_text(json.dumps({"dataset": "data", "keys": "keys.csv", "pipelines": pipelines}))
    run("bci", "run", "e.json", "--no-audit", "-o", "out")
    with (
        Program(tmp_path, "bci", "emulate", "cyton", "data/S01/run1.xdf") as board,
        Program(tmp_path, "bci-runtime", "out/models/p/S01.bci", "--source", board.spec, "--console", 0) as runtime,
        visit(browser, runtime, "signal") as page,
    ):
        order(board, "dead:3", "loss=0.01")
        page.wait_for_selector("#channels tr:has-text('Oz'):has-text('dead')")
        page.wait_for_selector("#signal-faults:has-text('Oz is dead'):has-text('lead and plug')")
        page.wait_for_selector("#losses:has-text('filled in')")
        # The features go on although samples are lost: the dead channel's alpha band falls below 0 dB.
        page.wait_for_selector("#channels tr:has-text('dead') td:nth-of-type(5):text-matches('^-')")
        page.keyboard.press("5")
        page.click("#spell")
        page.click("#agree")
        page.wait_for_selector("#stage-warning:has-text('Nothing was typed: the signal was bad (Oz is dead)')")
        assert page.text_content("#stage-typed") == ""
        order(board, "none")
        page.wait_for_selector("#stage-typed:not(:empty)")
        page.wait_for_selector("#stage-warning:not(:has-text('Nothing was typed'))", state="attached")


def test_a_double_blink_erases(browser, run, tmp_path):
    run("bci", "simulate", "ssvep", "--trials", 1, "--channels", "Oz,Fp1", "-o", "calibration.xdf")
    stages = [{"stage": "window", "start": 0, "seconds": 5}, "cca"]
    experiment = {"dataset": "calibration.xdf", "keys": "calibration.keys.csv", "split": {"by": "none"}}
    experiment["guard"] = "fixed"  # the blinks ride on white noise, which a fitted guard rightly finds unfamiliar
    (tmp_path / "e.json").write_text(json.dumps(experiment | {"pipelines": [{"name": "p", "stages": stages}]}))
    run("bci", "run", "e.json", "--no-audit", "-o", "out")
    (tmp_path / "prose.txt").write_text("Hello world.")
    time = np.arange(4 * RATE) / RATE
    values = np.random.default_rng(1).normal(0, 5, (len(time), 2))
    values[:, 1] += sum(250 * np.exp(-(((time - at) / 0.07) ** 2)) for at in (2, 2.45))
    np.savetxt(tmp_path / "blinks.csv", values, "%.2f", ",", header="Oz,Fp1", comments="")
    model, options = next(tmp_path.glob("out/models/p/*.bci")), ["--console", 0, "--words", "prose.txt"]
    with (
        cyton(tmp_path, "blinks.csv") as board,
        Program(
            tmp_path, "bci-runtime", model, "--source", board.spec + ",channels=Oz+Fp1+a+b+c+d+e+f", *options
        ) as runtime,
        visit(browser, runtime, "speller") as page,
    ):
        page.click("#suggestions button:text-is('hello')")
        page.fill("#rest-seconds", "30")
        page.wait_for_selector("#typed:text-is('hello')")
        page.click("#spell")
        page.click("#agree")
        page.wait_for_selector("#stage-typed:empty", state="attached")


def test_a_calibration_saves_its_key_table_and_replaces_no_other(browser, tmp_path):
    narrow = Path(__file__).parents[2] / "protocols/speller-keys-narrow.csv"
    for name, options in ("a.xdf", ["--keyboard", narrow]), ("b.xdf", []):
        with (
            Program(tmp_path, "bci", "emulate", "cyton") as board,
            Program(
                tmp_path, "bci-runtime", "--source", board.spec, "--console", 0, "--record", name, *options
            ) as runtime,
            visit(browser, runtime, "speller") as page,
        ):
            page.click("#calibrate")
            page.click("#agree")
            page.wait_for_selector("#stage[open]" if options else "text=another keyboard's table")
        assert (tmp_path / "keys.csv").read_bytes() == narrow.read_bytes()


def take_off(page):
    """A busy machine can make the signal late or the page seem gone, which rightly refuses; a pilot tries again."""
    for _ in range(100):
        if page.inner_text("#phase") == "Flying":
            return
        page.keyboard.press("a")
        page.keyboard.press("t")
        page.wait_for_timeout(300)
    pytest.fail(page.inner_text("#drone-why"))


def test_the_drone_flies_shows_its_video_and_lands_also_when_its_page_goes(browser, tmp_path):
    ffmpeg(tmp_path, "color=red:320x240:30:4,drawbox=160:0:160:240:blue:fill -c:v libx264 -bf 0 -g 15 camera.h264")

    def track():
        return list(csv.DictReader((tmp_path / "track.csv").read_text().splitlines()[:-1]))

    with (
        Program(tmp_path, "bci", "emulate", "cyton") as board,
        Program(tmp_path, "bci", "emulate", "tello", "--set", "video=camera.h264", "--set", "track=track.csv") as drone,
        Program(tmp_path, "bci-runtime", "--source", board.spec, "--sink", drone.spec, "--console", 0) as runtime,
        visit(browser, runtime, "drone") as onlooker,
    ):
        with visit(browser, runtime, "drone") as page:
            page.wait_for_selector("#video-note", state="hidden")
            pixel = "x => [...document.getElementById('video').getContext('2d').getImageData(x, 120, 1, 1).data]"
            assert page.evaluate(pixel, 80) == pytest.approx([255, 0, 0, 255], abs=40)
            assert page.evaluate(pixel, 240) == pytest.approx([0, 0, 255, 255], abs=40)
            take_off(page)
            page.keyboard.down("ArrowUp")
            page.wait_for_selector("#drone-facts dd:text-is('0, 30, 0, 0')")
            page.wait_for_timeout(1500)
            page.keyboard.up("ArrowUp")
            page.click("[data-do=land]")
            page.wait_for_selector("#phase:text-is('Disarmed')")
            assert float(track()[-1]["forward"]) > 0.1
            take_off(page)
        onlooker.wait_for_selector("#drone-why:has-text('page that armed the drone has gone')")
        onlooker.wait_for_selector("#phase:text-is('Disarmed')")
        onlooker.wait_for_timeout(500)
        assert max(float(row["up"]) for row in track()) > 0.5
        assert float(track()[-1]["up"]) < 0.2


def test_a_pause_latches_in_every_view_and_over_cues(browser, tmp_path):
    with (
        Program(tmp_path, "bci", "emulate", "cyton") as board,
        Program(tmp_path, "bci-runtime", "--source", board.spec, "--console", 0, "--record", "r.xdf") as runtime,
        visit(browser, runtime, "signal") as page,
    ):
        for view in "12345":
            page.keyboard.press(view)
            page.keyboard.press("p")
            page.wait_for_selector("#paused")
            page.keyboard.press("p")
            page.wait_for_timeout(300)
            assert page.is_visible("#paused")
            page.click("#resume")
            page.wait_for_selector("#paused", state="hidden")
        page.keyboard.press("4")
        page.click("#start")
        page.wait_for_selector("#stage[open]")
        page.keyboard.press("p")
        page.wait_for_selector("#stage-paused")
        page.keyboard.press("r")
        page.wait_for_selector("#stage-paused", state="hidden")
