"""The geometry that the core takes. Lengths are in m."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import mpm_lite

Array = NDArray[Any]
NO_TRIANGLES = np.zeros((0, 3), np.uint32)


class Layer(NamedTuple):
    """One of the things that a mesh is shaded with."""

    kind: str
    name: str = ""


MATERIAL, NORMAL = Layer("material"), Layer("normal")
UV, COLOUR = Layer("FLOAT2"), Layer("FLOAT_COLOR")
"""Without a name, each is the one that a shader takes by default."""


@dataclass(frozen=True, eq=False)
class Geometry:
    """A mesh, or a cloud if it has no triangles."""

    positions: Array
    triangles: Array = field(default_factory=lambda: NO_TRIANGLES)
    attributes: Mapping[str, Array] = field(default_factory=dict)
    """(n, columns), for each point. A cloud's `velocity` is in m/s."""
    uvs: Array | None = None
    """(m, 3, 2), for the corners of the triangles."""
    topology: int | None = None
    """A checksum of the polygons that the triangles are from. Blender cuts those up anew as they deform."""
    look: Mapping[Layer, Array] = field(default_factory=dict)
    """(m, 3, columns), for the corners of the triangles. Only playback uses it."""

    @property
    def is_mesh(self) -> bool:
        return len(self.triangles) > 0

    @property
    def key(self) -> str:
        """What a scene calls its kind of shape."""
        return "mesh" if self.is_mesh else "points"

    def arrays(self) -> Iterator[Array]:
        yield from (self.positions, self.triangles, *self.attributes.values())

    def transformed(self, matrix: Array) -> "Geometry":
        """A mirrored mesh is turned inside out again, so that it can be joined to others."""
        linear = matrix[:3, :3].astype(np.float32)
        attributes = dict(self.attributes)
        if "velocity" in attributes:
            attributes["velocity"] = attributes["velocity"] @ linear.T
        look = {layer: it @ np.linalg.pinv(linear) if layer == NORMAL else it for layer, it in self.look.items()}
        positions = self.positions @ linear.T + matrix[:3, 3].astype(np.float32)
        moved = replace(self, positions=positions, attributes=attributes, look=look)
        if np.linalg.det(linear) >= 0:
            return moved
        uvs, look = None if self.uvs is None else self.uvs[:, ::-1], {layer: it[:, ::-1] for layer, it in look.items()}
        return replace(moved, triangles=self.triangles[:, ::-1], uvs=uvs, look=look)

    def without_loose_vertices(self) -> "Geometry":
        is_used, triangles = mpm_lite.used_vertices(len(self.positions), self.triangles)
        if is_used.all() or not self.is_mesh:
            return self
        attributes = {name: values[is_used] for name, values in self.attributes.items()}
        return replace(self, positions=self.positions[is_used], triangles=triangles, attributes=attributes)

    def extent(self) -> float:
        """The longest side of the box around it."""
        return float(np.ptp(self.positions, axis=0).max())

    def area(self) -> float:
        a, b, c = self.positions[self.triangles.T]
        return float(np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2)

    def volume(self) -> float:
        a, b, c = (self.positions - self.positions.mean(axis=0))[self.triangles.T]
        return abs(float((np.cross(a, b) * c).sum(dtype=np.float64))) / 6

    def add_to(self, assets: mpm_lite.Assets, name: str) -> None:
        if self.is_mesh:
            assets.add_mesh(name, self.positions, self.triangles)
            if self.uvs is not None:
                assets.add_mesh_uvs(name, self.uvs)
            return
        assets.add_points(name, self.positions, self.attributes.get("velocity"))
        for attribute, values in self.attributes.items():
            if attribute != "velocity":
                assets.add_point_attribute(name, attribute, values)


@dataclass(frozen=True, eq=False)
class Grid:
    """Vectors on a lattice, for a force."""

    values: Array
    origin: Array
    spacing: Array

    def arrays(self) -> Iterator[Array]:
        yield from (self.values, self.origin, self.spacing)

    def add_to(self, assets: mpm_lite.Assets, name: str) -> None:
        assets.add_grid(name, self.values, self.origin, self.spacing)


def joined(parts: list[Geometry]) -> Geometry:
    """A part gets zeros for the attributes, uvs and layers that only others have."""
    if len(parts) == 1:
        return parts[0]
    starts = np.cumsum([0, *(len(part.positions) for part in parts)])
    attributes = {}
    for name, sample in {name: values for part in parts for name, values in part.attributes.items()}.items():
        attributes[name] = np.zeros((starts[-1], sample.shape[1]), sample.dtype)
        for start, part in zip(starts, parts, strict=False):
            if name in part.attributes:
                values = part.attributes[name][:, : sample.shape[1]]
                attributes[name][start : start + len(values), : values.shape[1]] = values
    uvs = None
    if any(part.uvs is not None for part in parts):
        uvs = np.concatenate([np.zeros((len(it.triangles), 3, 2)) if it.uvs is None else it.uvs for it in parts])
    look = {
        layer: np.concatenate(
            [it.look.get(layer, np.zeros((len(it.triangles), *sample.shape[1:]), sample.dtype)) for it in parts]
        )
        for layer, sample in {layer: values for part in parts for layer, values in part.look.items()}.items()
    }
    triangles = [part.triangles + np.uint32(start) for start, part in zip(starts, parts, strict=False)]
    positions, topology = np.concatenate([it.positions for it in parts]), hash(tuple(it.topology for it in parts))
    return Geometry(positions, np.concatenate(triangles), attributes, uvs, topology, look)
