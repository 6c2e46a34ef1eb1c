"""What the node puts out for one frame, which may be fractional."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import mpm_lite

from .attribute_map import AttributeMap
from .geometry import Array, Attribute, Geometry
from .grains import as_grains
from .host import Host
from .settings import grain_counts

Arrays = dict[str, Array]
"""A frame's point attributes, under the names that they have in a bake's .bgeo.sc."""
SECONDARY_KEYS = ("secondary_amount", "secondary_life", "secondary_limit")


class Surface(NamedTuple):
    vertices: Arrays
    triangles: Array
    normals: Array | None
    """A bake from an earlier release has none."""


@dataclass(frozen=True)
class CookOutput:
    """The geometry of one cook. What is turned off on the Output tab is None."""

    particles: Geometry | None
    surface: Geometry | None
    volumes: Path | None
    """A .vdb file, since hou cannot set voxels."""
    detail: Mapping[str, float]
    rigid_bodies: Geometry | None
    secondary: Geometry | None


@dataclass(frozen=True)
class OutputOptions:
    """The parameters of the Output tab."""

    particles: bool
    volumes: bool
    surface: bool
    rigid_bodies: bool
    secondary: bool
    output: dict[str, Any]
    """Keys of a scene's `output`."""
    grains: Mapping[str, int]
    """For each particle, by its source's name."""

    @classmethod
    def of(cls, host: Host) -> "OutputOptions":
        names = "particles", "volumes", "surface", "rigid_bodies", "secondary"
        switches = {name: bool(host.setting(f"output_{name}")) for name in names}
        keys = ["surface_detail", "surface_smoothing", *SECONDARY_KEYS]
        keys += ["voxel_size"] if host.setting("set_voxel_size") else []
        return cls(**switches, output={key: host.setting(key) for key in keys}, grains=grain_counts(host))


@dataclass(frozen=True)
class Subframe:
    """A time between two frames. It shows the nearer one's points, so motion blur sees the same on either side."""

    nearest: int
    offset: float
    """From there, in frames."""

    @classmethod
    def at(cls, frame: float) -> "Subframe":
        frame = max(round(frame, 4), 0)
        nearest = math.floor(frame + 0.5)
        return cls(nearest, frame - nearest)

    @property
    def other(self) -> int:
        """The frame on its other side, or the same one if it is whole."""
        return self.nearest + int(np.sign(self.offset))


def arrays_of(result: mpm_lite.Particles | mpm_lite.Mesh) -> Arrays:
    arrays: Arrays = {"P": result.positions, "v": result.velocities, "material": result.materials}
    if isinstance(result, mpm_lite.Particles):
        arrays |= {"id": result.ids, "pscale": result.radii, "mass": result.masses}
    return arrays | {"Jp" if name == "jp" else name: values for name, values in result.attributes.items()}


def particles_at(
    subframe: Subframe,
    nearest: Arrays,
    other: Arrays | None,
    frame_seconds: float,
    attribute_map: AttributeMap,
    grains: Mapping[str, int],
) -> Geometry:
    """A particle that `other` lacks goes by its velocity. `frame_seconds` is in simulated time."""
    arrays = _drifted(nearest, subframe.offset * frame_seconds)
    if subframe.offset and other is not None:
        _, rows, other_rows = np.intersect1d(nearest["id"], other["id"], assume_unique=True, return_indices=True)
        for name in ("P", "v", "age"):
            here, arrays[name] = nearest[name][rows], arrays[name].copy()
            arrays[name][rows] = here + np.float32(abs(subframe.offset)) * (other[name][other_rows] - here)
    particles = Geometry(arrays["P"], attributes=attribute_map.decode(arrays))
    return as_grains(particles, arrays["material"], [grains.get(name, 1) for name in attribute_map.sources])


def surface_at(subframe: Subframe, surface: Surface, frame_seconds: float, attribute_map: AttributeMap) -> Geometry:
    arrays = _drifted(surface.vertices, subframe.offset * frame_seconds)
    # The particles' normals are not the surface's, and Houdini would shade with them.
    attributes = {name: attribute for name, attribute in attribute_map.decode(arrays).items() if name != "N"}
    if surface.normals is not None:
        attributes["N"] = Attribute(surface.normals, "normal")
    return Geometry(arrays["P"], surface.triangles, attributes)


def secondary_arrays(result: mpm_lite.SecondaryParticles) -> Arrays:
    arrays: Arrays = {"P": result.positions, "v": result.velocities, "pscale": result.radii, "age": result.ages}
    return arrays | {"life": result.lives, "kind": result.kinds, "id": result.ids, "material": result.materials}


def secondary_at(subframe: Subframe, points: Arrays, frame_seconds: float, attribute_map: AttributeMap) -> Geometry:
    """Their ids have a name of their own, since the particles use the same numbers."""
    attributes = {name: Attribute(points[name]) for name in ("pscale", "age", "life")} | {
        "v": Attribute(points["v"], "vector"),
        "secondary_id": Attribute(points["id"], "nonarithmetic_integer"),
        "secondary_kind": Attribute(points["kind"], strings=[kind.name.lower() for kind in mpm_lite.SecondaryKind]),
        "source_name": Attribute(points["material"], strings=attribute_map.sources),
    }
    return Geometry(_drifted(points, subframe.offset * frame_seconds)["P"], attributes=attributes)


def _drifted(arrays: Arrays, seconds: float) -> Arrays:
    return {**arrays, "P": arrays["P"] + arrays["v"] * np.float32(seconds) if seconds else arrays["P"]}
