"""What a study is, and how it runs a scene."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import mpm_lite

GRAVITY = 9.81
WEIGHTLESS = [0, 0, 0]
INTEGRATORS = ("subcycled", "explicit", "newton")

Table = dict[str, Any]
Floats = NDArray[np.float64]
Curve = tuple[ArrayLike, ArrayLike]


@dataclass
class Study:
    """A plot of our curves over their references, and rows for the table."""

    title: str
    axes: tuple[str, str]
    scales: tuple[str, str] = ("linear", "linear")
    references: dict[str, Curve] = field(default_factory=dict)
    curves: dict[str, Curve] = field(default_factory=dict)
    rows: dict[tuple[str, str], list[str]] = field(default_factory=dict)

    def note(self, quantity: str, reference: str, ours: str) -> None:
        """Call it once for each of our columns in the table, in their order."""
        self.rows.setdefault((quantity, reference), []).append(ours)


@dataclass(frozen=True)
class Frame:
    time: float
    positions: Floats
    velocities: Floats
    masses: Floats
    rigid_bodies: Sequence[mpm_lite.RigidBody]


def frames(
    scene: Mapping[str, Any],
    integrator: str = "subcycled",
    time_step: float | None = None,
    damping: float = 0,
    assets: mpm_lite.Assets | None = None,
) -> Iterator[Frame]:
    """From frame 0, on one thread. Sub-cycling chooses its own steps, and `time_step` bounds the others'."""
    solver = {"integrator": integrator, "damping": damping}
    solver |= {} if integrator == "subcycled" else {"time_step": time_step}
    with mpm_lite.Simulation(
        mpm_lite.Scene({**scene, "solver": solver}), assets, backend="cpu", threads=1
    ) as simulation:
        for number in range(scene["scene"]["frames"] + 1):
            if number:
                simulation.advance_frame()
            now, stats = simulation.particles(), simulation.stats()
            positions, velocities, masses = (
                it.astype(np.float64) for it in (now.positions, now.velocities, now.masses)
            )
            yield Frame(stats["time"], positions, velocities, masses, mpm_lite.rigid_bodies(stats))


def scene_of(material: Table, source: Table, cell: float, seconds: float, count: int, **settings: object) -> Table:
    """One source, seen in `count` frames."""
    return {
        "scene": {"frames": count, "fps": count / seconds, "cell_size": cell, **settings},
        "materials": {"it": material},
        "sources": [source | {"material": "it"}],
    }


def solid(model: str, density: float, modulus: float, ratio: float, **more: float) -> Table:
    return {"model": model, "density": density, "youngs_modulus": modulus, "poisson_ratio": ratio, **more}


def corners(low: Sequence[float], high: Sequence[float]) -> Table:
    return {"min": low, "max": high}


def upright(radius: float, height: float) -> Table:
    return {"cylinder": {"start": [0, 0, 0], "end": [0, height, 0], "radius": radius}}


def ground(friction: float, **more: float) -> Table:
    return {"colliders": [{"plane": {"point": [0, 0, 0], "normal": [0, 1, 0]}, "friction": friction, **more}]}


def on_slope(degrees: float) -> tuple[float, float]:
    """The parts of gravity along a slope and across it."""
    return GRAVITY * math.sin(math.radians(degrees)), GRAVITY * math.cos(math.radians(degrees))


def acceleration(run: Iterable[Frame], chosen: slice = slice(None)) -> float:
    """The mean along x. The first frame is left out, since the material settles in it."""
    _, first, *_, last = run
    return float((last.velocities - first.velocities)[chosen, 0].mean() / (last.time - first.time))
