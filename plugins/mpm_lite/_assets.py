"""Geometry from the host."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _abi
from ._calls import Handle, call, expect
from ._errors import InputError


class Assets:
    """Named meshes and point clouds. A scene's `mesh` and `points` keys look here before they look for a file."""

    def __init__(self) -> None:
        self._handle = Handle("assets", "mpm_lite_assets_create")

    def add_mesh(self, name: str, vertices: ArrayLike, triangles: ArrayLike) -> None:
        """Copies in (n, 3) vertices in metres, and (m, 3) indices into them."""
        points, corners = _vectors(vertices, "vertices"), _indices(triangles, "triangles")
        call("mpm_lite_assets_add_mesh", self._handle, name, points.ctypes, len(points), corners.ctypes, len(corners))

    def add_mesh_uvs(self, name: str, uvs: ArrayLike) -> None:
        """Copies in (m, 3, 2) texture coordinates for the corners of the triangles of the mesh `name`."""
        given = np.asarray(uvs)
        if given.shape[1:] != (3, 2) or given.dtype.kind not in "iuf":
            found = f"{given.dtype} in the shape {given.shape}"
            raise InputError(f"uvs must be numbers in the shape (m, 3, 2), not {found}")
        corners = np.ascontiguousarray(given, np.float32)
        call("mpm_lite_assets_add_mesh_uvs", self._handle, name, corners.ctypes, len(corners))

    def add_mesh_colors(self, name: str, colors: ArrayLike) -> None:
        """Copies in (n, 3) colours in linear RGB for the vertices of the mesh `name`."""
        rows = _vectors(colors, "colors")
        call("mpm_lite_assets_add_mesh_colors", self._handle, name, rows.ctypes, len(rows))

    def add_points(self, name: str, positions: ArrayLike, velocities: ArrayLike | None = None) -> None:
        """Copies in (n, 3) positions in metres, and as many velocities in m/s. Each point becomes a particle."""
        points = _vectors(positions, "positions")
        motion = None if velocities is None else _vectors(velocities, "velocities")
        if motion is not None and len(motion) != len(points):
            raise InputError(f"there are {len(points)} positions but {len(motion)} velocities")
        motion_pointer = None if motion is None else motion.ctypes
        call("mpm_lite_assets_add_points", self._handle, name, points.ctypes, motion_pointer, len(points))

    def add_point_attribute(self, points: str, name: str, values: ArrayLike) -> None:
        """Copies in (n,) or (n, columns) numbers for the cloud `points`. Integers and booleans become int32.

        An attribute that is named like a parameter of a source's model sets it for each particle. Any other is
        carried through to `Particles.attributes` and the cache.
        """
        rows = _attribute_rows(values, name)
        value_type = _abi.TYPE_FLOAT32 if rows.dtype.kind == "f" else _abi.TYPE_INT32
        call("mpm_lite_assets_add_point_attribute", self._handle, points, name, rows.ctypes, *rows.shape, value_type)

    def add_fingerprint(self, name: str, value: str) -> None:
        """Notes something else that the result depends on, such as an animation that is fed frame by frame.

        `value` is any text that changes when that does. A cache or checkpoint made with another is out of date.
        """
        call("mpm_lite_assets_add_fingerprint", self._handle, name, value)

    def add_grid(self, name: str, values: ArrayLike, origin: ArrayLike, spacing: ArrayLike) -> None:
        """Copies in (nx, ny, nz, 3) vectors for a `velocity_grid` or `force_grid`.

        `values[i, j, k]` is at `origin + (i, j, k) * spacing`, in metres. `spacing` is one number or three.
        """
        grid = np.asarray(values)
        if grid.shape[3:] != (3,):
            raise InputError(f"values must be in the shape (nx, ny, nz, 3), not {grid.shape}")
        vectors = _vectors(grid.reshape(-1, 3), "values")
        corner, steps = _triple(origin, "origin").ctypes, _triple(spacing, "spacing").ctypes
        call("mpm_lite_assets_add_grid", self._handle, name, vectors.ctypes, *grid.shape[:3], corner, steps)


def assets_handle(assets: Assets | None) -> Handle | None:
    return None if assets is None else expect(assets, Assets, "assets")._handle


def used_vertices(vertex_count: int, triangles: ArrayLike) -> tuple[NDArray[np.bool_], NDArray[Any]]:
    """A mask of the vertices that are a triangle's corner, and the triangles as indices into those vertices alone."""
    corners = _rows_of_three(triangles, "triangles")
    if corners.dtype.kind == "f" or (corners.size and not 0 <= corners.min() <= corners.max() < vertex_count):
        raise InputError("triangles must hold integers from 0 to one less than the number of vertices")
    is_used = np.zeros(vertex_count, np.bool_)
    is_used[corners] = True
    return is_used, (np.cumsum(is_used) - 1).astype(corners.dtype)[corners]


def _triple(values: ArrayLike, name: str) -> NDArray[np.float64]:
    numbers = np.asarray(values)
    if numbers.shape not in ((), (3,)) or numbers.dtype.kind not in "iuf":
        raise InputError(f"{name} must be one number or three, not {values!r}")
    return np.full(3, numbers, np.float64)


def _attribute_rows(values: ArrayLike, name: str) -> NDArray[Any]:
    rows = np.asarray(values)
    if rows.ndim not in (1, 2) or rows.dtype.kind not in "biuf":
        found = f"{rows.dtype} in the shape {rows.shape}"
        raise InputError(f'attribute "{name}" must be numbers in the shape (n,) or (n, columns), not {found}')
    narrowed = np.ascontiguousarray(rows, np.float32 if rows.dtype.kind == "f" else np.int32)
    if rows.dtype.kind != "f" and (narrowed != rows).any():
        raise InputError(f'attribute "{name}" holds integers that do not fit in 32 bits\n  help: pass them as floats')
    return narrowed if narrowed.ndim == 2 else narrowed[:, np.newaxis]


def _vectors(values: ArrayLike, name: str) -> NDArray[np.float32]:
    return np.ascontiguousarray(_rows_of_three(values, name), np.float32)


def _indices(values: ArrayLike, name: str) -> NDArray[np.uint32]:
    rows = _rows_of_three(values, name)
    # The cast would wrap or round a bad index into one that may look good.
    if rows.dtype.kind == "f" or ((rows < 0) | (rows > np.iinfo(np.uint32).max)).any():
        raise InputError(f"{name} must hold integers from 0 to one less than the number of vertices")
    return np.ascontiguousarray(rows, np.uint32)


def _rows_of_three(values: ArrayLike, name: str) -> NDArray[Any]:
    rows = np.asarray(values)
    if rows.shape[1:] != (3,) or rows.dtype.kind not in "iuf":
        raise InputError(f"{name} must be numbers in the shape (n, 3), not {rows.dtype} in the shape {rows.shape}")
    return rows
