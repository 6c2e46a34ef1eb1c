"""Meshes that Houdini animates. It hands over only where their points are, so rigid motion is found here."""

import numpy as np

from .geometry import Array, Geometry

PLACEHOLDER_MESH = Geometry(np.eye(3, dtype=np.float32) * 1e-3, np.array([[0, 1, 2]], np.int32))
"""The mesh of an object that is inactive for lack of one, since a scene's object always needs a shape."""

Pose = tuple[Array, Geometry]
"""A matrix of three rows, and the mesh that it places."""


class RigidFit:
    """Fits a rigid transform to a mesh at each frame. Points that went in straight lines would cut a turn's corners."""

    def __init__(self, first: Geometry) -> None:
        points = first.positions.astype(np.float64)
        self._centre = points.mean(axis=0) if len(points) else np.zeros(3)
        self._rest = points - self._centre
        self._rest_mesh = Geometry(self._rest, first.triangles)

    def poses(self, before: Geometry, after: Geometry) -> list[Pose]:
        """At the two ends of a frame. They depend on no other frame, so a run that resumes gets the same."""
        start = self._matrix(before)
        end = None if start is None else self._matrix(after)
        if start is None or end is None:
            return [(np.eye(3, 4), PLACEHOLDER_MESH if mesh.is_empty else mesh) for mesh in (before, after)]
        return [(start, self._rest_mesh), (end, self._rest_mesh)]

    def from_first(self, mesh: Geometry) -> Array | None:
        """The turn and move that take the first mesh nearest to `mesh`. None if that has other points."""
        if mesh.positions.shape != self._rest.shape or not np.isfinite(mesh.positions).all():
            return None
        turn, centre = best_fit(self._rest, mesh.positions.astype(np.float64))
        return np.column_stack([turn, centre - turn @ self._centre])

    def _matrix(self, mesh: Geometry) -> Array | None:
        """The turn and move that take the rest shape to `mesh`, if any do."""
        if mesh.is_empty or not np.array_equal(mesh.triangles, self._rest_mesh.triangles):
            return None
        points = mesh.positions.astype(np.float64)
        if not (np.isfinite(points).all() and np.isfinite(self._rest).all()):
            return None
        turn, centre = best_fit(self._rest, points)
        round_off = 16 * np.finfo(np.float32).eps * np.abs(points).max()
        is_rigid = np.abs(self._rest @ turn.T + centre - points).max() <= 1e-5 * np.abs(self._rest).max() + round_off
        return np.column_stack([turn, centre]) if is_rigid else None


def best_fit(rest: Array, points: Array) -> tuple[Array, Array]:
    """The turn and then the move that take `rest`, which is centred, nearest to `points` (Kabsch's method)."""
    centre = points.mean(axis=0)
    covariance = (points - centre).T @ rest
    # Points in a row could otherwise be given any twist about it.
    left, _, right = np.linalg.svd(covariance + 1e-9 * np.linalg.norm(covariance) * np.eye(3))
    return left @ np.diag([1, 1, np.sign(np.linalg.det(left @ right))]) @ right, centre
