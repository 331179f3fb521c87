"""experiments/reproduce on a quick row of the real tables."""

import os
import subprocess

from conftest import BIN, ROOT


def test_it_passes_a_stated_figure_and_shows_a_wrong_one(shared, tmp_path):
    subprocess.run([shared / "data" / "unpack", tmp_path / "data", "eeg-epoc-imagery"], check=True)
    results = (ROOT / "docs" / "results.md").read_text(encoding="utf-8")

    def reproduce(text, pattern="eeg-epoc-imagery"):
        (tmp_path / "results.md").write_text(text, encoding="utf-8")
        environment = os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}", "RESULTS": "results.md"}
        words = [ROOT / "experiments" / "reproduce", "data", pattern]
        return subprocess.run(words, cwd=tmp_path, env=environment, capture_output=True, text=True)

    same = reproduce(results)
    assert same.returncode == 0 and "csp-lda accuracy: .511 stated" in same.stdout, same.stdout + same.stderr
    other = reproduce(results.replace("| .511 |", "| .611 |"))
    assert other.returncode == 1 and "DIFFERS" in other.stdout
    past = reproduce(results, "^(calibration|cursor|eeg-epoc-imagery|mi-physionet|visual-n170)")
    assert past.returncode == 0 and "csp-lda accuracy: .511 stated" in past.stdout, past.stdout + past.stderr
    assert "(see bci fetch mi-physionet): cursor mi-physionet\n" in past.stdout


def test_without_data_it_lists_every_experiment_and_fails(tmp_path):
    done = subprocess.run([ROOT / "experiments" / "reproduce", "data"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and not done.stderr
    lines = done.stdout.splitlines()
    assert all(line.startswith("Skipped, as ") for line in lines)
    stated = {row.split()[0] for row in (tmp_path / "out/reproduce/rows").read_text().splitlines()}
    assert {name for line in lines for name in line.split(": ")[1].split()} == stated | {"calibration"}
