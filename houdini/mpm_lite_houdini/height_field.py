"""A height field as a solid mesh."""

import numpy as np

from .geometry import Array, Geometry

_DEPTH = 0.1
"""Of the base below the lowest point, as a share of the field's narrower side."""


def solid_under(heights: Array, origin: Array, across: Array, along: Array) -> Geometry:
    """`heights[j, i]` stands over `origin + i * across + j * along`, on the side that their cross product points to."""
    rows, columns = heights.shape
    up = np.cross(across, along) / np.linalg.norm(np.cross(across, along))
    level = origin + np.indices((rows, columns)).reshape(2, -1).T @ np.array([along, across])
    numbers = np.arange(heights.size).reshape(rows, columns)
    # Anticlockwise from above.
    rim = np.concatenate([numbers[0, :-1], numbers[:-1, -1], numbers[-1, :0:-1], numbers[:0:-1, 0]])
    base = heights.min() - _DEPTH * min(np.linalg.norm(across) * (columns - 1), np.linalg.norm(along) * (rows - 1))
    below, centre = heights.size + np.arange(len(rim)), heights.size + len(rim)
    positions = [level + heights.reshape(-1, 1) * up, level[rim] + base * up, [level.mean(axis=0) + base * up]]
    top = np.stack([numbers[:-1, :-1], numbers[:-1, 1:], numbers[1:, 1:], numbers[1:, :-1]], axis=-1).reshape(-1, 4)
    sides = np.column_stack([below, np.roll(below, -1), np.roll(rim, -1), rim])
    bottom = np.column_stack([np.roll(below, -1), below, np.full(len(rim), centre)])
    triangles = [np.concatenate([top, sides])[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3), bottom]
    return Geometry(np.concatenate(positions).astype(np.float32), np.concatenate(triangles).astype(np.int32))
