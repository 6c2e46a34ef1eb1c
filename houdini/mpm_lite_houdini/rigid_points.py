"""The rigid bodies as the template points that a Transform Pieces SOP takes."""

from collections.abc import Sequence

import numpy as np

from mpm_lite import RigidBody

from .geometry import Array, Attribute, Geometry
from .settings import piece_name


def rigid_points(nearest: Sequence[RigidBody], other: Sequence[RigidBody], share: float) -> Geometry | None:
    """A point for each, at `share` of the way from one frame to the other. None if there is no body."""
    if not nearest:
        return None

    def blended(first: Array, last: Array) -> Array:
        return np.asarray(first + (last - first) * share, np.float32)

    def vectors(name: str) -> Array:
        return blended(*(np.array([getattr(body, name) for body in bodies]) for bodies in (nearest, other)))

    first, last = (np.array([_quaternion(body.matrix[:3, :3]) for body in bodies]) for bodies in (nearest, other))
    orient = blended(first, np.where((first * last).sum(axis=1, keepdims=True) < 0, -last, last))
    pivots = np.array([np.linalg.solve(body.matrix, [*body.center, 1])[:3] for body in nearest], np.float32)
    attributes = {
        "name": Attribute.of_strings([piece_name(body.name or "") for body in nearest]),
        "orient": Attribute(orient / np.linalg.norm(orient, axis=1, keepdims=True), "quaternion"),
        "pivot": Attribute(pivots),
        "v": Attribute(vectors("velocity"), "vector"),
        "w": Attribute(vectors("angular_velocity"), "vector"),
        "mass": Attribute(np.array([body.mass for body in nearest], np.float32)),
        # Beside the particles they would get 0, which shrinks a piece to nothing.
        "pscale": Attribute(np.ones(len(nearest), np.float32)),
    }
    return Geometry(vectors("center"), attributes=attributes)


def _quaternion(turn: Array) -> Array:
    """x, y, z and w. Each row of `products` is a multiple of it, and the longest is the most precise."""
    axis, trace = np.array([turn[2, 1] - turn[1, 2], turn[0, 2] - turn[2, 0], turn[1, 0] - turn[0, 1]]), turn.trace()
    products = np.vstack([np.column_stack([turn + turn.T + (1 - trace) * np.eye(3), axis]), [*axis, 1 + trace]])
    longest: Array = products[products.diagonal().argmax()]
    return longest / float(np.linalg.norm(longest))
