"""What the node puts out for one frame, which may be fractional."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import mpm_lite

from . import quaternions
from .attribute_map import TRACKED, AttributeMap
from .geometry import SOURCE_NAMES, Array, Attribute, Geometry
from .grains import as_grains
from .host import Host
from .parameters import table
from .settings import grain_counts, tracked_attributes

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
    tracked: list[str]
    """The attributes that are simulated on request."""

    @classmethod
    def of(cls, host: Host) -> "OutputOptions":
        names = "particles", "volumes", "surface", "rigid_bodies", "secondary"
        switches = {name: bool(host.setting(f"output_{name}")) for name in names}
        keys = ["surface_detail", "surface_radius", "surface_smoothing", *SECONDARY_KEYS]
        keys += ["voxel_size"] if host.setting("set_voxel_size") else []
        output = table(host, "{}", *keys) | {"by_material": bool(host.setting("by_material"))}
        return cls(**switches, output=output, grains=grain_counts(host), tracked=tracked_attributes(host))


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
    arrays |= {"Jp" if name == "jp" else name: values for name, values in result.attributes.items()}
    if "deformation" in arrays and arrays["deformation"].shape[1:] == (9,):
        # Houdini multiplies a row by a matrix.
        arrays["F"] = arrays.pop("deformation").reshape(-1, 3, 3).transpose(0, 2, 1).reshape(-1, 9)
    return arrays


def particles_at(
    subframe: Subframe,
    nearest: Arrays,
    other: Arrays | None,
    frame_seconds: float,
    attribute_map: AttributeMap,
    options: OutputOptions,
) -> Geometry:
    """A particle that `other` lacks goes by its velocity. `frame_seconds` is in simulated time."""
    arrays = _drifted(nearest, subframe.offset * frame_seconds)
    tracked = [TRACKED[key] for key in options.tracked]
    if subframe.offset and other is not None:
        _, rows, other_rows = np.intersect1d(nearest["id"], other["id"], assume_unique=True, return_indices=True)
        for name in ("P", "v", "age", *(name for name in tracked if name in nearest and name in other)):
            between = quaternions.between if name == "orient" else _between
            arrays[name] = arrays[name].copy()
            arrays[name][rows] = between(nearest[name][rows], other[name][other_rows], abs(subframe.offset))
    particles = Geometry(arrays["P"], attributes=attribute_map.decode(arrays))
    counts = [options.grains.get(name, 1) for name in attribute_map.sources]
    return as_grains(particles, arrays["material"], counts, arrays.get("orient") if "orient" in tracked else None)


def surface_at(subframe: Subframe, surface: Surface, frame_seconds: float, attribute_map: AttributeMap) -> Geometry:
    unwanted = set(TRACKED.values()) - attribute_map.carried.keys()
    vertices = {name: values for name, values in surface.vertices.items() if name not in unwanted}
    arrays = _drifted(vertices, subframe.offset * frame_seconds)
    # The particles' normals are not the surface's, and Houdini would shade with them.
    attributes = {name: attribute for name, attribute in attribute_map.decode(arrays).items() if name != "N"}
    if surface.normals is not None:
        attributes["N"] = Attribute(surface.normals, "normal")
    return Geometry(arrays["P"], surface.triangles, attributes)


def secondary_arrays(result: mpm_lite.SecondaryParticles) -> Arrays:
    arrays: Arrays = {"P": result.positions, "v": result.velocities, "pscale": result.radii, "age": result.ages}
    arrays |= {"life": result.lives, "kind": result.kinds, "id": result.ids, "material": result.materials}
    return arrays if result.orients is None else arrays | {"orient": result.orients}


def secondary_at(subframe: Subframe, points: Arrays, frame_seconds: float, attribute_map: AttributeMap) -> Geometry:
    """Their ids have a name of their own, since the particles use the same numbers."""
    attributes = {name: Attribute(points[name]) for name in ("pscale", "age", "life")} | {
        "v": Attribute(points["v"], "vector"),
        "secondary_id": Attribute(points["id"], "nonarithmetic_integer"),
        "secondary_kind": Attribute(points["kind"], strings=[kind.name.lower() for kind in mpm_lite.SecondaryKind]),
        **dict.fromkeys(SOURCE_NAMES, Attribute(points["material"], strings=attribute_map.sources)),
    }
    if "orient" in points:
        attributes["orient"] = Attribute(points["orient"], "quaternion")
    return Geometry(_drifted(points, subframe.offset * frame_seconds)["P"], attributes=attributes)


def _between(first: Array, last: Array, share: float) -> Array:
    return np.asarray(first + np.float32(share) * (last - first))


def _drifted(arrays: Arrays, seconds: float) -> Arrays:
    return {**arrays, "P": arrays["P"] + arrays["v"] * np.float32(seconds) if seconds else arrays["P"]}
