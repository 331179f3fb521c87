"""The demos that take too long for ./run test, whole and as a user starts them."""

import csv
import os
import re
import subprocess

from conftest import BIN, ROOT


def demo(name, folder):
    environment = os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}"}
    done = subprocess.run(
        [ROOT / "demos" / name, "--out", folder], env=environment, capture_output=True, text=True, timeout=400
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def states(folder):
    with (folder / "track.csv").open() as track:
        return [row[1] for row in csv.reader(track)]


def test_the_speller_types(tmp_path):
    said = demo("speller", tmp_path)
    selected = re.findall(r"^\w+ +(\w+) +[\d.]+ s$", said, re.MULTILINE)
    assert " ".join(selected) == "h e l l o space w o z backspace r l d space", said
    assert 'Simulated text: "hello world "' in said


def test_gestures_fly_the_drone(tmp_path):
    said = demo("gesture-drone", tmp_path)
    assert "goes forward" in said and "flying" in states(tmp_path), said


def test_mental_commands_fly_the_drone_and_teach_the_policy(tmp_path):
    said = demo("epoc-drone", tmp_path)
    assert "goes forward" in said and (tmp_path / "improved.bci").exists(), said
