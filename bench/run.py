"""Measures us beside the peers, checks that their answers agree, and writes bench/measurements.md."""

import argparse
import importlib
import os
import platform
import re
import sys
import tempfile
import traceback
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path

from harness import ENOUGH_OF_LIMIT, ROOT, Row

USUAL = ("filter", "system5", "physionet", "tdca", "forest", "networks", "live")
PEERS = (
    "NumPy",
    "SciPy",
    "pandas",
    "PyWavelets",
    "MNE",
    "pyRiemann",
    "scikit-learn",
    "torch",
    "onnxruntime",
    "BrainFlow",
    "stable_baselines3",
)
PAGE = ROOT / "bench" / "measurements.md"
BEGIN, END = "<!-- bench/run.py writes from here -->", "<!-- to here -->"
HEAD = "| Benchmark | Work | Ours | Peer | Ratio | Aim | Of the limit | Note |\n" + "| --- " * 8 + "|"


@dataclass
class Result:
    lines: list[str]
    setting: str


def figure(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"


def line_of(name: str, row: Row) -> str:
    ratio = row.peer / row.ours
    verdict = "met" if ratio >= row.target else "at the limit" if row.share >= ENOUGH_OF_LIMIT else "**missed**"
    cells = [f"`{name}`", row.work, f"{figure(row.ours)} {row.unit}", f"{row.peer_name}: {figure(row.peer)} {row.unit}"]
    cells += [figure(ratio), f"{row.target:g}, {verdict}", f"{100 * row.share:.0f} %" if row.share else "", row.note]
    return "| " + " | ".join(cells) + " |"


def describe_setting() -> str:
    facts = dict(re.findall(r"^(.*?)\s*: (.*)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE))
    features = facts.get("flags", facts.get("Features", "")).split()
    vectors = [
        name for flag, name in {"avx512f": "AVX-512", "avx2": "AVX2", "asimd": "NEON"}.items() if flag in features
    ]
    machine = [facts.get("model name", facts.get("Model", platform.machine())), f"{os.cpu_count()} cores", *vectors[:1]]
    installed = {package.name.lower(): package.version for package in metadata.distributions()}
    peers = [f"{name} {installed[name.lower()]}" for name in PEERS if name.lower() in installed]
    return f"{', '.join(machine)}; {', '.join([f'Python {platform.python_version()}', *peers])}."


def read_results(table: str) -> dict[str, Result]:
    results = {}
    for names, setting in re.findall(r"^Measured for (.*?): (.*)$", table, re.MULTILINE):
        for name in re.findall(r"`(\w+)`", names):
            results[name] = Result([line for line in table.splitlines() if line.startswith(f"| `{name}` |")], setting)
    return results


def write_result(name: str, result: Result, order: list[str]) -> None:
    """Replaces one benchmark's rows. The others keep theirs, and the words on what they were measured with."""
    before, table, after = re.split(f"{BEGIN}|{END}", PAGE.read_text())
    results = read_results(table) | {name: result}
    names = [each for each in order if each in results]
    paragraphs = ["\n".join([HEAD, *(line for each in names for line in results[each].lines)])]
    for setting in dict.fromkeys(results[each].setting for each in names):
        alike = ", ".join(f"`{each}`" for each in names if results[each].setting == setting)
        paragraphs.append(f"Measured for {alike}: {setting}")
    PAGE.write_text("\n\n".join([before + BEGIN, *paragraphs, END + after]))


def measure_once(name: str, data: Path) -> list[Row]:
    with tempfile.TemporaryDirectory() as work:
        return importlib.import_module(name).measure(data, Path(work))


def best_rows(name: str, data: Path, rounds: int) -> list[Row]:
    return [
        replace(min(tries, key=lambda row: row.ours), peer=min(row.peer for row in tries))
        for tries in zip(*(measure_once(name, data) for _ in range(rounds)), strict=True)
    ]


def main() -> None:
    scripts = {path.stem for path in Path(__file__).parent.glob("*.py") if "\ndef measure(" in path.read_text()}
    order = [*USUAL, *sorted(scripts - set(USUAL))]
    cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "bci"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(order)}; by default the first {len(USUAL)}")
    parser.add_argument("--all", action="store_true", help="run the slow benchmarks too")
    parser.add_argument("--data", type=Path, default=os.environ.get("BCI_DATA", cache), help="the folder of data sets")
    parser.add_argument("--rounds", type=int, default=1, help="repeat each, and take each side's best")
    parser.add_argument("--no-write", action="store_true", help="only print the rows")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - scripts:
        parser.error(f"there is no benchmark {unknown.pop()}; choose from {', '.join(order)}")

    # Before NumPy loads: the peers get one thread, and their BLAS picks its own best kernels.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    for variable in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
        os.environ.pop(variable, None)

    print(HEAD)
    failed = []
    for name in arguments.names or (order if arguments.all else USUAL):
        try:
            lines = [line_of(name, row) for row in best_rows(name, arguments.data, arguments.rounds)]
        except Exception:  # the other benchmarks are still worth their minutes
            traceback.print_exc()
            failed.append(name)
            continue
        print(*lines, sep="\n", flush=True)
        if not arguments.no_write:
            write_result(name, Result(lines, describe_setting()), order)
    if failed:
        sys.exit(f"these failed, and keep their earlier rows: {', '.join(failed)}")


if __name__ == "__main__":
    main()
