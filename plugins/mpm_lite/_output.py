"""The results of a frame, as read-only numpy views of the library's memory."""

import ctypes
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _abi
from ._calls import Handle, call, call_for_json, expect
from ._errors import InputError
from ._scene import plain

_DTYPES = {_abi.TYPE_FLOAT32: "float32", _abi.TYPE_INT32: "int32"}


@dataclass(frozen=True, eq=False)
class Particles:
    """A row a particle, in order of id."""

    positions: NDArray[np.float32]
    """(n, 3), in m."""
    velocities: NDArray[np.float32]
    """(n, 3), in m/s."""
    masses: NDArray[np.float32]
    """In kg."""
    radii: NDArray[np.float32]
    """Of spheres with the particles' rest volumes, in m."""
    ids: NDArray[np.int32]
    """Which particles keep for life."""
    materials: NDArray[np.int32]
    """Counted from 0, in the order in which the scene lists them."""
    attributes: Mapping[str, NDArray[Any]]
    """What point clouds carried in, and what `output.attributes` asks for: (n,) or (n, columns), float32 or int32."""
    _handle: Handle | None = field(default=None, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.ids)


class SecondaryKind(IntEnum):
    """What a secondary particle is. The first three turn into each other."""

    SPRAY = 0
    FOAM = 1
    BUBBLE = 2
    DUST = 3
    DEBRIS = 4


@dataclass(frozen=True, eq=False)
class SecondaryParticles:
    """Spray, foam, bubbles, dust and debris: a row each, in order of id."""

    positions: NDArray[np.float32]
    """(n, 3), in m."""
    velocities: NDArray[np.float32]
    """(n, 3), in m/s."""
    radii: NDArray[np.float32]
    """In m."""
    ages: NDArray[np.float32]
    """In simulated seconds."""
    lives: NDArray[np.float32]
    """The ages at which they go, unless something ends them sooner."""
    kinds: NDArray[np.int32]
    """Values of `SecondaryKind`."""
    ids: NDArray[np.int32]
    """Which they keep for life."""
    materials: NDArray[np.int32]
    """Those of the particles that shed them."""
    orients: NDArray[np.float32] | None = None
    """(n, 4): quaternions (x, y, z, w), if `output.attributes` has "orient"."""
    _handle: Handle | None = field(default=None, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True, eq=False)
class Mesh:
    """A surface, or the sources' own meshes. All but `triangles` has a row a vertex."""

    positions: NDArray[np.float32]
    """(n, 3), in m."""
    velocities: NDArray[np.float32]
    """(n, 3), in m/s."""
    materials: NDArray[np.int32]
    """Counted from 0, in the order in which the scene lists them."""
    attributes: Mapping[str, NDArray[Any]]
    """On a surface, the particles' attributes. On the sources' meshes, `source`, `source_vertex` and more."""
    triangles: NDArray[np.int32]
    """(m, 3): the vertices at the corners, which run anticlockwise when seen from outside."""
    normals: NDArray[np.float32] | None = None
    """(n, 3): unit vectors that point outwards. Only a surface has them."""


@dataclass(frozen=True, eq=False)
class Volume:
    """The active voxels of the density and velocity grids. A voxel's centre is its index times `voxel_size`."""

    voxel_size: float
    """In m."""
    reference_density: float
    """The density that reads as 1, in kg/m³."""
    density: NDArray[np.float32]
    """As multiples of `reference_density`."""
    density_indices: NDArray[np.int32]
    """(n, 3): the voxel of each density."""
    velocity: NDArray[np.float32]
    """(m, 3), in m/s. It reaches one voxel beyond the density."""
    velocity_indices: NDArray[np.int32]
    """(m, 3): the voxel of each velocity."""


def read_particles(simulation: Handle) -> Particles:
    output = Handle("output", "mpm_lite_simulation_read_particles", simulation)
    description = call_for_json("mpm_lite_output_describe", output)
    particles = Particles(
        positions=_array(output, "position"),
        velocities=_array(output, "velocity"),
        masses=_array(output, "mass"),
        radii=_array(output, "radius"),
        ids=_array(output, "id"),
        materials=_array(output, "material"),
        attributes={name: _array(output, name) for name in description["attributes"]},
    )
    # Not an argument, so that a copy with other arrays does not keep it.
    object.__setattr__(particles, "_handle", output)
    return particles


def read_secondary(
    simulation: Handle, particles: Particles | None, before: SecondaryParticles | None, keys: str
) -> SecondaryParticles:
    if before is not None and expect(before, SecondaryParticles, "before")._handle is None:
        raise InputError("before must be as a simulation gave it")
    arguments = handle_of(particles), None if before is None else before._handle, keys
    output = Handle("output", "mpm_lite_simulation_read_secondary", simulation, *arguments)
    names = "position", "velocity", "radius", "age", "life", "kind", "id", "material", "orient"
    present = call_for_json("mpm_lite_output_describe", output)["arrays"]
    secondary = SecondaryParticles(*(_array(output, name) for name in names if name in present))
    object.__setattr__(secondary, "_handle", output)
    return secondary


def read_mesh(function: str, *arguments: object) -> Mesh:
    output = Handle("output", function, *arguments)
    description = call_for_json("mpm_lite_output_describe", output)
    return Mesh(
        positions=_array(output, "position"),
        velocities=_array(output, "velocity"),
        materials=_array(output, "material"),
        attributes={name: _array(output, name) for name in description["attributes"]},
        triangles=_array(output, "triangle corners"),
        normals=_array(output, "vertex normal") if "vertex normal" in description["arrays"] else None,
    )


def handle_of(particles: Particles | None) -> Handle | None:
    if particles is None:
        return None
    if expect(particles, Particles, "particles")._handle is None:
        raise InputError("particles must be as a simulation gave them")
    return particles._handle


def output_json(output: Mapping[str, Any] | None) -> str:
    return json.dumps(plain(output or {}, "output"))


def frame_number(frame: int) -> int:
    """C would wrap a number that does not fit."""
    if not 0 <= frame < 2**32:
        raise InputError(f"there is no frame {frame}: frames are counted from 0")
    return frame


def read_volume(simulation: Handle) -> Volume:
    output = Handle("output", "mpm_lite_simulation_read_volume", simulation)
    description = call_for_json("mpm_lite_output_describe", output)
    return Volume(
        voxel_size=description["voxel_size"],
        reference_density=description["reference_density"],
        density=_array(output, "density"),
        density_indices=_array(output, "density_index"),
        velocity=_array(output, "velocity"),
        velocity_indices=_array(output, "velocity_index"),
    )


def _array(output: Handle, name: str) -> NDArray[Any]:
    array = _abi.Array()
    call("mpm_lite_output_get_array", output, name, ctypes.byref(array))
    return np.asarray(_Memory(output, array))


class _Memory:
    """The base of a numpy array. It keeps the output alive for as long as any view of the array is."""

    def __init__(self, output: Handle, array: _abi.Array) -> None:
        self._output = output
        read_only = True
        self.__array_interface__ = {
            "version": 3,
            "data": (array.data, read_only),
            "shape": (array.rows,) if array.columns == 1 else (array.rows, array.columns),
            "typestr": np.dtype(_DTYPES[array.value_type]).str,
        }
