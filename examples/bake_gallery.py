"""Bakes the paper's scenes at a million particles or more, with the solver's own integrator and steps."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import mpm_lite

SCENES = Path(__file__).with_name("gallery")
COST_FILE = "cost.json"


@dataclass(frozen=True)
class Shot:
    cell_size: float
    frames: tuple[int, ...]
    """Those that are shown, and so written."""
    shown_as: str = "surface"
    """Or "mesh", for the sources' own."""
    smoothing: int = 50
    """Enough to take out the terraces that a lattice of particles leaves on a curved solid."""


SHOTS = {
    "jelly": Shot(0.00390625, (4, 7, 14)),
    "cantilevers": Shot(0.000390625, (2, 6, 20)),
    "twisted_toy": Shot(0.0035, (1, 78, 150), "mesh"),
    "two_material_bar": Shot(0.00214, (1, 50, 100)),
    "toys": Shot(0.0069, (5, 10, 20), "mesh"),
    "noodles": Shot(0.0113, (8, 22, 40)),
    "candy": Shot(0.0019, (1, 3, 8), smoothing=10),
    "snowball": Shot(0.0125, (12, 30, 46)),
    "sand_and_water": Shot(0.006, (12, 36, 60)),
    "wheel": Shot(0.005, (1, 13, 25), "mesh"),
    "cream": Shot(0.0029, (20, 55, 93)),
    "colliding_cubes": Shot(0.0025, (1, 4, 12)),
    "spinning_rod": Shot(0.0029, (1, 6, 12)),
}


def once(folder: Path, bake: Callable[[], tuple[int, float]]) -> tuple[int, float]:
    """Gives the particles at the end, and a frame's mean seconds of one core. A finished bake in the folder is kept."""
    if not (folder / COST_FILE).exists():
        (folder / COST_FILE).write_text(json.dumps(bake()))
    particles, seconds = json.loads((folder / COST_FILE).read_text())
    return particles, seconds


def bake_once(scene: mpm_lite.Scene, frames: tuple[int, ...], folder: Path) -> tuple[int, float]:
    return once(folder, lambda: simulate(scene, frames, folder))


def scene_of(name: str, shot: Shot) -> mpm_lite.Scene:
    settings = mpm_lite.Scene(SCENES / f"{name}.toml").to_dict()
    for entry in (*settings["sources"], *settings["colliders"]):
        if "mesh" in entry:
            entry["mesh"] = SCENES / entry["mesh"]
    settings["scene"] |= {"cell_size": shot.cell_size, "frames": shot.frames[-1]}
    settings["solver"] = {"damping": settings["solver"]["damping"]}
    settings["output"] = {"formats": ["ply", shot.shown_as], "by_material": True, "checkpoint_every": 0}
    settings["output"]["surface_smoothing"] = shot.smoothing
    return mpm_lite.Scene(settings)


def simulate(scene: mpm_lite.Scene, frames: tuple[int, ...], folder: Path) -> tuple[int, float]:
    with mpm_lite.Simulation(scene, backend="cpu", threads=1) as simulation:
        cache, seconds = mpm_lite.Cache(folder, scene), 0.0
        for frame in range(1, scene.frames + 1):
            began = time.process_time()
            simulation.advance_frame()
            seconds += time.process_time() - began
            if frame in frames:
                cache.write_frame(simulation)
        return simulation.stats()["particles"], seconds / scene.frames
