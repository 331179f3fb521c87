"""The present build against each release: it opens what the release wrote, decides the same, and runs its programs."""

import json
import os
import re
import sys
from pathlib import Path
from typing import Any

import pytest
import written
from inputs import EXPERIMENTS, SIMULATED
from release import RELEASES, ROOT, Build, Release, build_release, call

PRESENT = Build(Path(os.environ.get("BCI_BIN", ROOT / "build" / "bin")).resolve().parent)
RECIPES = [
    *("eeg-epoc-eye-state", "eeg-epoc-imagery", "eeg-epoc-workload", "emg-imu-myo-signs", "emg-myo", "mi-cyton-ling"),
    *("mi-physionet", "ssvep-exoskeleton", "ssvep-mcgill-averages", "ssvep-speller", "visual-n170", "visual-p300"),
]
each_experiment = pytest.mark.parametrize("name", EXPERIMENTS)


@pytest.fixture(scope="session", params=RELEASES)
def release(request: pytest.FixtureRequest) -> Release:
    return build_release(request.param)


def assert_kept(old: Any, new: Any, place: str) -> None:
    """Every field of `old` is in `new`, with the same value. Fields may be added, and warnings added or reworded."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{place}.{key} is gone"
            if key != "warnings":
                assert_kept(value, new[key], f"{place}.{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), place
        for index, value in enumerate(old):
            assert_kept(value, new[index], f"{place}[{index}]")
    else:
        assert new == old, place


def assert_same_info(release: Release, file: Path, cwd: Path) -> None:
    old, new = (json.loads(build.bci("info", file, "--json", cwd=cwd)) for build in (release, PRESENT))
    assert_kept(old, new, str(file))


def assert_same_lines(old: bytes, new: bytes, place: object) -> None:
    assert old, f"{place}: the release printed nothing to compare with"
    for number, (before, now) in enumerate(zip(old.split(b"\n"), new.split(b"\n"), strict=False), 1):
        assert now == before, f"{place}, line {number}"
    assert len(new) == len(old), place


def test_no_experiment_of_the_release_is_left_out(release: Release) -> None:
    assert {path.stem for path in (release.source / "experiments").glob("*.json")} <= set(EXPERIMENTS)


@pytest.mark.parametrize("name", [*SIMULATED, *RECIPES])
def test_data_sets_open_whole(release: Release, name: str, tmp_path: Path) -> None:
    data = written.data_set(release, name)
    assert_same_info(release, data / "data.h5", tmp_path)
    assert_same_info(release, data / "recording.xdf", tmp_path)

    def read_by_client(build: Build, file: Path) -> bytes:
        return call(written.programs(release) / "toolkit_client", file, env=build.libraries())

    contents = read_by_client(release, data / "data.h5")
    assert_same_lines(contents, read_by_client(PRESENT, data / "data.h5"), data)


def test_shipped_models_open(release: Release, tmp_path: Path) -> None:
    models = sorted((release.source / "models").glob("*.bci"))
    assert models
    for model in models:
        assert_same_info(release, model, tmp_path)


@each_experiment
def test_models_decide_the_same(release: Release, name: str, tmp_path: Path) -> None:
    recording = written.data_of(release, name) / "recording.xdf"
    for model in written.models(written.study(release, name)):
        assert_same_info(release, model, tmp_path)
        decisions = release.bci("predict", model, recording, cwd=tmp_path)
        assert_same_lines(decisions, PRESENT.bci("predict", model, recording, cwd=tmp_path), model)
        assert_same_lines(decisions, PRESENT.replay(model, recording, cwd=tmp_path), f"{model} live")


@each_experiment
def test_live_recordings_replay(release: Release, name: str, tmp_path: Path) -> None:
    study = written.study(release, name)
    model, recording = written.models(study)[-1], study / "live.xdf"
    assert_same_info(release, recording, tmp_path)
    old, new = (build.replay(model, recording, cwd=tmp_path) for build in (release, PRESENT))
    assert_same_lines(old, new, recording)


@each_experiment
def test_reports_show_the_same_scores(release: Release, name: str, tmp_path: Path) -> None:
    study = written.study(release, name)
    old = release.bci("report", study / "out", cwd=tmp_path).decode()
    new = PRESENT.bci("report", study / "out", "-o", "page.html", cwd=tmp_path).decode()
    for model in written.models(study):
        row = rf"^ *{re.escape(model.parent.name)}(?: \(control\))? +(\d*\.\d+)"
        before, now = (re.findall(row, table, re.MULTILINE)[:1] for table in (old, new))
        assert before and now == before, old + new
        assert model.parent.name in (tmp_path / "page.html").read_text(encoding="utf-8")


@each_experiment
def test_experiments_run_on_the_data_sets(release: Release, name: str, tmp_path: Path) -> None:
    study = written.study(release, name)
    written.train(PRESENT, study / f"{name}.json", written.data_of(release, name), tmp_path)
    old, new = (json.loads((folder / "out" / "report.json").read_bytes()) for folder in (study, tmp_path))
    assert old.keys() <= new.keys()
    for before, now in zip(old["pipelines"], new["pipelines"], strict=True):
        assert now["name"] == before["name"] and before.keys() <= now.keys()
    for file in study.glob("out/models/*/*.bci"):
        assert (tmp_path / file.relative_to(study)).exists()


@pytest.mark.parametrize("example", ["decide", "decide.py"])
def test_examples_run_on_the_present_engine(release: Release, example: str, tmp_path: Path) -> None:
    release.bci("export", written.data_of(release, "emg-myo") / "recording.xdf", "-o", "samples.npy", cwd=tmp_path)
    samples = (tmp_path / "samples.npy").read_bytes().split(b"\n", 1)[1]  # the header is one line
    command: list[str | Path] = [written.programs(release) / example]
    if example.endswith(".py"):
        command = [sys.executable, release.source / "examples" / example]
    for model in written.models(written.study(release, "emg-myo")):
        old, new = (call(*command, model, stdin=samples, env=build.libraries()) for build in (release, PRESENT))
        assert_same_lines(old, new, model)


@pytest.mark.parametrize("program", ["decide", "toolkit_client"])
def test_the_programs_load_the_present_libraries_and_no_others(release: Release, program: str) -> None:
    loaded = call("ldd", written.programs(release) / program, env=PRESENT.libraries()).decode()
    assert {Path(path).parent for path in re.findall(r"libbci\S* => (\S+)", loaded)} == {PRESENT.folder / "lib"}


def test_a_client_runs_an_experiment_on_the_present_toolkit(release: Release, tmp_path: Path) -> None:
    study, data = written.study(release, "first-run"), written.data_of(release, "first-run")
    command = [written.programs(release) / "toolkit_client", data / "data.h5", study / "first-run.json"]
    old, new = (
        call(*command, tmp_path / out, env=build.libraries()) for out, build in (("old", release), ("new", PRESENT))
    )
    assert_same_lines(old, new, "toolkit_client")
    # The options were read as the client laid them out: its choice of pipeline, its seed, and no audit.
    report = json.loads((tmp_path / "new" / "report.json").read_bytes())
    assert [pipeline["name"] for pipeline in report["pipelines"]] == ["tangent-lr"] and not report.get("audit")
    model = json.loads(PRESENT.bci("info", "new/models/tangent-lr/S01.bci", "--json", cwd=tmp_path))
    assert model["origin"]["seed"] == 7
