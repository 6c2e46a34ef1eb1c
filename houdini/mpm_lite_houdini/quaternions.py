"""Rotations as rows of x, y, z and w, as Houdini's `orient` has them."""

import numpy as np

from .geometry import Array


def of_matrix(turn: Array) -> Array:
    """Each row of `products` is a multiple of the quaternion, and the longest is the most precise."""
    axis, trace = np.array([turn[2, 1] - turn[1, 2], turn[0, 2] - turn[2, 0], turn[1, 0] - turn[0, 1]]), turn.trace()
    products = np.vstack([np.column_stack([turn + turn.T + (1 - trace) * np.eye(3), axis]), [*axis, 1 + trace]])
    longest: Array = products[products.diagonal().argmax()]
    return longest / float(np.linalg.norm(longest))


def between(first: Array, last: Array, share: float) -> Array:
    """That share of the way along the shorter arc."""
    last = np.where((first * last).sum(axis=1, keepdims=True) < 0, -last, last)
    blend = first + (last - first) * share
    return np.asarray(blend / np.linalg.norm(blend, axis=1, keepdims=True), np.float32)


def turned(vectors: Array, turns: Array) -> Array:
    axes, reals = turns[:, :3], turns[:, 3:]
    return np.asarray(vectors + 2 * np.cross(axes, np.cross(axes, vectors) + reals * vectors))
