"""What a release writes. Each function fills a folder of the cache once, and returns it."""

import json
import os
import shutil
from collections.abc import Callable
from pathlib import Path

from inputs import EXPERIMENTS, SIMULATED, shrink
from release import HERE, ROOT, Build, Release, cached, call, digest, skip

SHARED = Path(os.environ.get("BCI_SHARED", ROOT.parent / "shared")).resolve()
VERSION = digest(*((HERE / name).read_bytes() for name in ("inputs.py", "written.py", "toolkit_client.c")))


def once(release: Release, name: str, fill: Callable[[Path], object]) -> Path:
    return cached(release.source.parent / f"written-{VERSION}" / name, fill)


def unpack_one_subject(release: Release, recipe: str, folder: Path) -> None:
    name = json.loads((release.source / "datasets" / f"{recipe}.json").read_bytes()).get("part_of", recipe)
    call(SHARED / "data" / "unpack", folder, name)
    for other in sorted(path for path in (folder / name).iterdir() if path.is_dir())[1:]:
        shutil.rmtree(other)


def data_set(release: Release, name: str) -> Path:
    """files/, data.h5 from those, and one of its recordings as recording.xdf."""
    if name not in SIMULATED and not SHARED.is_dir():
        skip(f"{SHARED} is absent")

    def fill(folder: Path) -> None:
        if name in SIMULATED:
            release.bci("simulate", *SIMULATED[name].split(), "-o", "files", cwd=folder)
            release.bci("ingest", "files", "--pattern", "{subject}/{run}.xdf", "-o", "data.h5", cwd=folder)
        else:
            unpack_one_subject(release, name, folder / "files")
            recipe = release.source / "datasets" / f"{name}.json"
            release.bci("ingest", recipe, "--data", "files", "-o", "data.h5", cwd=folder)
        first = recording_names(release, folder)[0]
        release.bci("export", "data.h5", "--recording", first, "-o", "recording.xdf", cwd=folder)

    return once(release, f"data-{name}", fill)


def recording_names(release: Release, data: Path) -> list[str]:
    return [entry["name"] for entry in json.loads(release.bci("info", "data.h5", "--json", cwd=data))["recordings"]]


def data_of(release: Release, experiment: str) -> Path:
    return data_set(release, EXPERIMENTS[experiment][0])


def train(build: Build, experiment: Path, data: Path, cwd: Path) -> None:
    build.bci("run", experiment, "--dataset", data / "data.h5", "--out", "out", cwd=cwd)


def models(folder: Path) -> list[Path]:
    """A model of each pipeline in a folder where train() has run."""
    pipelines = json.loads((folder / "out" / "report.json").read_bytes())["pipelines"]
    return [min((folder / "out" / "models" / pipeline["name"]).glob("*.bci")) for pipeline in pipelines]


def study(release: Release, name: str) -> Path:
    """NAME.json, its report and models in out/, and live.xdf, which bci-runtime recorded with the last model."""
    data = data_of(release, name)

    def fill(folder: Path) -> None:
        shipped = json.loads((release.source / "experiments" / f"{name}.json").read_bytes())
        (folder / f"{name}.json").write_text(json.dumps(shrink(name, shipped)))
        for keys in data.glob("files/*/keys.csv"):
            shutil.copy(keys, folder)
        train(release, folder / f"{name}.json", data, folder)
        release.replay(models(folder)[-1], data / "recording.xdf", "--record", "live.xdf", cwd=folder)

    return once(release, f"study-{name}", fill)


def programs(release: Release) -> Path:
    """The release's C examples and toolkit_client, built with its headers and linked to its shared libraries."""

    def fill(folder: Path) -> None:
        sources = dict.fromkeys((release.source / "examples").glob("*.c"), "engine")
        for source, library in (sources | {HERE / "toolkit_client.c": "toolkit"}).items():
            flags = [f"-I{release.source}/include", f"-L{release.folder}/lib", f"-lbci-{library}"]
            call(os.environ.get("CC", "cc"), source, "-o", source.stem, *flags, cwd=folder, env=release.libraries())

    return once(release, "programs", fill)
