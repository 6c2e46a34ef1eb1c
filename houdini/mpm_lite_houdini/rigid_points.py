"""The rigid bodies as the template points that a Transform Pieces SOP takes."""

from collections.abc import Sequence

import numpy as np

from mpm_lite import RigidBody

from . import quaternions
from .geometry import Array, Attribute, Geometry
from .settings import piece_name


def rigid_points(nearest: Sequence[RigidBody], other: Sequence[RigidBody], share: float) -> Geometry | None:
    """A point for each, at `share` of the way from one frame to the other. None if there is no body."""
    if not nearest:
        return None

    def vectors(name: str) -> Array:
        first, last = (np.array([getattr(body, name) for body in bodies]) for bodies in (nearest, other))
        return np.asarray(first + (last - first) * share, np.float32)

    first, last = (np.array([quaternions.of_matrix(body.matrix[:3, :3]) for body in it]) for it in (nearest, other))
    pivots = np.array([np.linalg.solve(body.matrix, [*body.center, 1])[:3] for body in nearest], np.float32)
    attributes = {
        "name": Attribute.of_strings([piece_name(body.name or "") for body in nearest]),
        "orient": Attribute(quaternions.between(first, last, share), "quaternion"),
        "pivot": Attribute(pivots),
        "v": Attribute(vectors("velocity"), "vector"),
        "w": Attribute(vectors("angular_velocity"), "vector"),
        "mass": Attribute(np.array([body.mass for body in nearest], np.float32)),
        # Beside the particles they would get 0, which shrinks a piece to nothing.
        "pscale": Attribute(np.ones(len(nearest), np.float32)),
    }
    return Geometry(vectors("center"), attributes=attributes)
