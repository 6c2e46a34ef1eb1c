"""Shapes that are made from an object's attributes: a pin around a vertex group, and a force's grid."""

from typing import Any

import numpy as np
from mathutils.kdtree import KDTree

from ..shot.shapes import Array, Geometry, Grid

# Corners 0 to 2 run anticlockwise as seen from corners 3 to 5.
PRISM = np.array([[0, 2, 1], [3, 4, 5], [0, 1, 4], [0, 4, 3], [1, 2, 5], [1, 5, 4], [2, 0, 3], [2, 3, 5]], np.uint32)
THIRDS = np.arange(3) * 2 * np.pi / 3


def pin_hull(shape: Geometry, is_held: Array, reach: float) -> Geometry | None:
    """Closed prisms that cover all that is within about `reach` of the held faces, edges and points."""
    is_whole = is_held[shape.triangles].all(axis=1)
    faces = shape.triangles[is_whole]
    edges = np.setdiff1d(edge_codes(shape.triangles[~is_whole]), edge_codes(faces))
    edges = np.stack([edges >> 32, edges & 0xFFFFFFFF], axis=1)
    edges = edges[is_held[edges].all(axis=1)]
    points = np.setdiff1d(np.flatnonzero(is_held), np.concatenate([faces.ravel(), edges.ravel()]))
    ends = shape.positions[np.concatenate([edges, np.stack([points, points], axis=1)])]
    prisms = np.concatenate([slabs(shape.positions[faces], reach), rods(ends, reach)])
    if not len(prisms):
        return None
    triangles = PRISM + 6 * np.arange(len(prisms), dtype=np.uint32)[:, None, None]
    return Geometry(prisms.reshape(-1, 3).astype(np.float32), triangles.reshape(-1, 3))


def edge_codes(triangles: Array) -> Array:
    ends = np.sort(np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2).astype(np.int64), axis=2)
    codes: Array = ends[..., 0] << 32 | ends[..., 1]
    return codes.ravel()


def slabs(corners: Array, reach: float) -> Array:
    normals = directions(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))[:, None]
    wider = corners + reach * directions(corners - corners.mean(axis=1, keepdims=True))
    return np.concatenate([wider - reach * normals, wider + reach * normals], axis=1)


def rods(ends: Array, reach: float) -> Array:
    axes = directions(ends[:, 1] - ends[:, 0])
    across = directions(np.cross(axes, np.eye(3)[np.abs(axes).argmin(axis=1)]))
    # A triangle's corners are twice as far from its centre as its sides are.
    ring = (
        2
        * reach
        * (np.cos(THIRDS)[:, None] * across[:, None] + np.sin(THIRDS)[:, None] * np.cross(axes, across)[:, None])
    )
    return np.concatenate(
        [ends[:, :1] - reach * axes[:, None] + ring, ends[:, 1:] + reach * axes[:, None] + ring], axis=1
    )


def directions(vectors: Array) -> Array:
    """Unit vectors, with z in the place of any that has no length."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.where(lengths > 0, vectors / np.maximum(lengths, 1e-30), [0, 0, 1])


def tree_of(positions: Array) -> Any:
    tree = KDTree(len(positions))
    for index, position in enumerate(positions.tolist()):
        tree.insert(position, index)
    tree.balance()
    return tree


def spans_volume(positions: Array) -> bool:
    size = np.ptp(positions, axis=0)
    return bool(size.min() > 1e-3 * size.max())


def grid(positions: Array, vectors: Array) -> Grid:
    """About a node for each point, with the vector of the nearest. The points must span a volume."""
    low, size = positions.min(axis=0), np.ptp(positions, axis=0)
    counts = np.maximum(np.rint(size / np.cbrt(size.prod() / len(positions))), 2).astype(int)
    spacing = size / (counts - 1)
    tree = tree_of(positions)
    nodes = low + np.indices(tuple(counts)).reshape(3, -1).T * spacing
    return Grid(vectors[[tree.find(node)[1] for node in nodes.tolist()]].reshape(*counts, 3), low, spacing)
