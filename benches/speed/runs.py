"""Runs mpm-lite and its rivals, and reads what they leave."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import scenes
from .scenes import Scene

ROOT = Path(__file__).resolve().parents[2]
# The commit of the first release.
RELEASE = "e42e6947edb92aee8aaa3c8e439c4c9cd595e14d"
# What each script in benches/rivals needs.
RIVALS = {"taichi_mpm": ["taichi==1.7.4"], "newton_mpm": ["newton==1.9.0", "warp-lang==1.20.1"]}
# A shorter run is repeated, and the fastest counts.
STEADY_SECONDS, MOST_REPEATS = 2.0, 3

Floats = NDArray[np.float32]


class RunError(Exception):
    """A program failed."""


class TooSlowError(RunError):
    """A program was stopped at its time limit."""


@dataclass(frozen=True)
class Run:
    """One simulation: `frames` are the lines of stats.jsonl, or as much of that as a rival gives."""

    frames: list[dict[str, Any]]
    start: Floats  # position, velocity and mass, in order of id
    end: Floats  # position
    peak_bytes: int

    @property
    def stats(self) -> dict[str, Any]:
        return self.frames[-1]

    def total(self, key: str) -> float:
        return float(sum(frame[key] for frame in self.frames))

    @property
    def total_seconds(self) -> float:
        return self.total("step_seconds")

    @property
    def seconds(self) -> float:
        """Of the last frame."""
        return float(self.stats["step_seconds"])

    @property
    def rate(self) -> float:
        """In millions of particle-steps a second."""
        return len(self.start) * int(self.stats["steps"]) / self.seconds / 1e6

    def per_step(self, key: str) -> float:
        return float(self.stats[key] / self.stats["steps"])


def execute(command: Sequence[object], limit: float | None = None, **variables: str) -> tuple[str, int]:
    """Gives what the command printed, and its peak memory in bytes."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        try:
            process = subprocess.Popen(
                list(map(str, command)), stdout=output, stderr=errors, env=os.environ | variables
            )
        except OSError as error:
            raise RunError(f"{command[0]}: {error.strerror}") from None
        timer = threading.Timer(limit or threading.TIMEOUT_MAX, process.kill)
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        finally:
            is_late = timer.finished.is_set()
            timer.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode and is_late:
            raise TooSlowError(f"{command[0]} took more than {limit:.0f} s")
        if process.returncode:
            said = " ".join(errors.read().split())[-300:]
            raise RunError(f"{Path(str(command[0])).name} ended with {process.returncode}: {said}")
        return output.read(), usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def read_particles(path: Path) -> Floats:
    """The first seven properties of a frame: position, velocity and mass."""
    with path.open("rb") as file:
        header = [line.split() for line in iter(file.readline, b"end_header\n")]
        names = [words[2] for words in header if words[0] == b"property"]
        rows = np.fromfile(file, "<f4").reshape(-1, len(names))
    return rows[np.argsort(rows[:, names.index(b"pid")].view("<i4")), :7]


def build(package: str, root: Path = ROOT) -> Path:
    print(f"building {package} in {root}", file=sys.stderr)
    manifest, target = root / "Cargo.toml", root / "target"
    execute(["cargo", "build", "--release", "--manifest-path", manifest, "--target-dir", target, "--package", package])
    return target / "release" / package


def build_release() -> Path:
    """The program of the first release, from the repository's history."""
    with tempfile.TemporaryDirectory() as folder:
        archive, root = Path(folder, "source.tar"), ROOT / "target" / "first-release"
        execute(["git", "-C", ROOT, "archive", "--output", archive, RELEASE])
        shutil.unpack_archive(archive, root)
    return build("mpm-lite", root)


def install(rival: str) -> Path:
    """The Python of an environment that has what `rival` needs."""
    folder, wanted = ROOT / f".venv-bench-{rival}", " ".join(RIVALS[rival])
    python, receipt = folder / "bin" / "python", folder / "installed.txt"
    if not (receipt.exists() and receipt.read_text() == wanted):
        print(f"installing {wanted}", file=sys.stderr)
        execute([sys.executable, "-m", "venv", folder])
        execute([python, "-m", "pip", "install", *RIVALS[rival]])
        receipt.write_text(wanted)
    return python


def fastest(run: Callable[[], Run]) -> Run:
    runs = [run()]
    while len(runs) < MOST_REPEATS and sum(run.total_seconds for run in runs) < STEADY_SECONDS:
        runs.append(run())
    return min(runs, key=lambda run: run.total_seconds)


@dataclass
class Bench:
    """Runs scenes. A bake that two rows share is made once."""

    program: Path | None
    baseline: Path | None
    release: Path | None
    threads: int
    coarseness: float
    bakes: dict[str, Run] = field(default_factory=dict)

    def bake(
        self,
        scene: Scene,
        backend: str = "cpu",
        threads: int = 0,
        limit: float | None = None,
        *,
        released: bool = False,
        **variables: str,
    ) -> Run:
        if released:
            program = self.release = self.release or build_release()
        else:
            program = self.program = self.program or build("mpm-lite")
        text, flags = json.dumps(self._coarsened(scene)), ["--backend", backend, "--threads", threads or self.threads]

        def once() -> Run:
            with tempfile.TemporaryDirectory() as folder:
                file, cache = Path(folder, "scene.json"), Path(folder, "cache")
                file.write_text(text)
                _, peak = execute([program, "bake", file, "--out", cache, *flags], limit, **variables)
                frames = [json.loads(line) for line in (cache / "stats.jsonl").read_text().splitlines()]
                first, *_, last = sorted(cache.glob("particles.*.ply"))
                return Run(frames, read_particles(first), read_particles(last)[:, :3], peak)

        key = repr((text, flags, released, variables))
        if key not in self.bakes:
            self.bakes[key] = fastest(once)
        return self.bakes[key]

    def rival(self, name: str, scene: Scene, ours: Run, **more: float) -> Run:
        """Runs `"baseline"` or one of `RIVALS` from the particles that `ours` started with."""
        if name == "baseline":
            self.baseline = self.baseline or build("mpm-baseline")
            command = [self.baseline]
        else:
            command = [install(name), ROOT / "benches" / "rivals" / f"{name}.py"]
        numbers = scenes.numbers(self._coarsened(scene)) | {"threads": self.threads} | more

        def once() -> Run:
            with tempfile.TemporaryDirectory() as folder:
                start, end = Path(folder, "start"), Path(folder, "end")
                ours.start.tofile(start)
                output, peak = execute([*command, start, end, *(f"{key}={value}" for key, value in numbers.items())])
                stats = json.loads(output.splitlines()[-1]) | {"steps": numbers["steps"]}
                return Run([stats], ours.start, np.fromfile(end, "<f4").reshape(-1, 3), peak)

        # The others take longer to start than a repeat is worth.
        return fastest(once) if name == "baseline" else once()

    def _coarsened(self, scene: Scene) -> Scene:
        return scenes.changed(scene, "scene", cell_size=scene["scene"]["cell_size"] * self.coarseness)
