"""An earlier release, built from git and kept in build/compat."""

import fcntl
import hashlib
import os
import platform
import re
import shutil
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import pytest

RELEASES = [
    "7741dd8",  # 0.1.0
]

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
CACHE = ROOT / "build" / "compat"


def skip(reason: str) -> NoReturn:
    if os.environ.get("CI"):
        pytest.fail(f"{reason}, and CI may not skip tests")
    raise pytest.skip.Exception(reason)


def call(*words: str | Path, cwd: Path = ROOT, stdin: bytes = b"", env: dict[str, str] | None = None) -> bytes:
    """Runs a command that must succeed, and returns its standard output."""
    done = subprocess.run(words, cwd=cwd, input=stdin, capture_output=True, env=dict(os.environ) | (env or {}))
    if done.returncode:
        said = (done.stdout + done.stderr)[-3000:].decode(errors="replace")
        pytest.fail(f"in {cwd}, {' '.join(map(str, words))} ended with {done.returncode}:\n{said}", pytrace=False)
    return done.stdout


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:10]


def cached(folder: Path, fill: Callable[[Path], object]) -> Path:
    """Calls fill(folder) on an empty folder, unless an earlier call came to its end."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with folder.with_name(f".{folder.name}.state").open("a+") as state:
        fcntl.flock(state, fcntl.LOCK_EX)
        if not (folder.is_dir() and os.fstat(state.fileno()).st_size):
            state.truncate(0)
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            fill(folder)
            state.write("complete\n")
    return folder


def toolchain() -> str:
    """Stands for all that may change a result's last bit: the compiler, the libraries and the processor."""
    processor = re.search(rb"^(flags|Features).*", Path("/proc/cpuinfo").read_bytes(), re.MULTILINE)
    return digest(
        call(os.environ.get("CC", "cc"), "--version"),
        call("pkg-config", "--modversion", "hdf5", "matio", "openblas", "fftw3", "libcjson"),
        platform.libc_ver()[1].encode(),
        processor[0] if processor else b"",
    )


@dataclass(frozen=True)
class Build:
    """The programs and shared libraries in a CMake build folder."""

    folder: Path

    def bci(self, *words: str | Path, cwd: Path) -> bytes:
        return call(self.folder / "bin" / "bci", *words, cwd=cwd)

    def replay(self, model: Path, recording: Path, *words: str | Path, cwd: Path) -> bytes:
        source = ["--source", f"replay:{recording}", "--speed", "max", "--sink", "jsonl"]
        return call(self.folder / "bin" / "bci-runtime", model, *source, *words, cwd=cwd)

    def libraries(self) -> dict[str, str]:
        """The environment in which a program loads this build's libraries, and fails at once if one lacks a symbol."""
        return {"LD_LIBRARY_PATH": str(self.folder / "lib"), "LD_BIND_NOW": "1"}


@dataclass(frozen=True)
class Release(Build):
    source: Path


def build_release(commit: str) -> Release:
    look = ["git", "-C", str(ROOT), "cat-file", "-e", f"{commit}^{{commit}}"]
    if not (ROOT / ".git").exists() or not shutil.which("git") or subprocess.run(look, capture_output=True).returncode:
        skip(f"{ROOT} is not a git checkout that has the commit {commit}")
    home = CACHE / f"{commit}-{toolchain()}"
    source = cached(home / "source", lambda folder: call("tar", "-x", cwd=folder, stdin=call("git", "archive", commit)))

    def compile_in(folder: Path) -> None:
        # 0.1.0 gives matio a callback of another type than newer versions declare, which GCC 14 makes an error.
        lenient = "-DCMAKE_C_FLAGS=-Wno-error=incompatible-pointer-types"
        launcher = f"-DCMAKE_C_COMPILER_LAUNCHER={shutil.which('ccache') or ''}"
        call("cmake", "-S", source, "-B", folder, "-G", "Ninja", lenient, launcher)
        call("cmake", "--build", folder)

    return Release(folder=cached(home / "build", compile_in), source=source)
