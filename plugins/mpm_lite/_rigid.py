"""Where the rigid bodies are, from a frame's statistics."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class RigidBody:
    """A rigid body at the end of a frame, in SI units."""

    collider: int
    """Its place among the scene's colliders."""
    name: str | None
    mass: float
    center: NDArray[np.float64]
    """Its centre of mass."""
    velocity: NDArray[np.float64]
    """Of that."""
    angular_velocity: NDArray[np.float64]
    matrix: NDArray[np.float64]
    """(4, 4). It takes a column vector of its shape, as the scene gives it before it is placed, into the world."""


def rigid_bodies(stats: Mapping[str, Any]) -> list[RigidBody]:
    """The rigid bodies in what `Simulation.stats` or `Cache.stats` gives, in the scene's order."""
    return [
        RigidBody(
            number,
            entry.get("name"),
            entry["mass"],
            np.array(entry["center"]),
            np.array(entry["velocity"]),
            np.array(entry["angular_velocity"]),
            np.array([*entry["matrix"], [0, 0, 0, 1]]),
        )
        for number, entry in enumerate(stats.get("colliders", ()))
        if "matrix" in entry
    ]
