"""How the core moves an object between two transforms, and the transform that best follows moving points."""

import math

import numpy as np
from mathutils import Matrix

from .shapes import Array
from .track import rotation_of

# Near half a turn, round-off decides which way round is the shorter.
WIDEST_TURN = math.radians(150)
# Up to this relative change of a transform, which is about a degree, an arc is as good as its chord.
SLIGHT = 0.015
# The share of a frame by which a straight move may be early or late. One that starts evenly from rest is just within.
EASING = 0.25


def applied(matrix: Array, points: Array) -> Array:
    moved: Array = points @ matrix[:3, :3].T + matrix[:3, 3]
    return moved


def farthest(points: Array, others: Array) -> float:
    """The greatest distance from a point to its counterpart."""
    return float(np.linalg.norm(points - others, axis=1).max())


def off_line(first: Array, actual: Array, last: Array, share: float, easing: float = EASING) -> float:
    """How far the points `actual` are from `share` of the straight way, give or take `easing`."""
    way = last - first
    reached = ((actual - first) * way).sum() / max((way * way).sum(), 1e-30)
    return farthest(first + way * min(max(reached, share - easing), share + easing), actual)


def between(first: Array, last: Array, share: float) -> Array:
    """It turns the shorter way round, while its stretch and its origin go in straight lines."""
    matrix: Array = first + (last - first) * share
    matrix[:3, :3] = Matrix(first[:3, :3].tolist()).lerp(Matrix(last[:3, :3].tolist()), share)
    return matrix


def deviation(first: Array, actual: Array, last: Array, share: float, points: Array, easing: float = 0) -> float:
    """How far the core would put `points` from where the transform `actual` does, at `share` of the way."""
    if np.linalg.norm(last[:3, :3] - first[:3, :3]) <= SLIGHT * np.linalg.norm(first[:3, :3]):
        return off_line(applied(first, points), applied(actual, points), applied(last, points), share, easing)
    turn = rotation_of(last[:3, :3] @ np.linalg.inv(first[:3, :3]))
    if np.trace(turn) < 1 + 2 * math.cos(WIDEST_TURN):
        return math.inf
    return farthest(applied(between(first, last, share), points), applied(actual, points))


def rigid_fit(rest: Array, points: Array) -> Array:
    """The rotation and translation that take `rest`, which is centred, nearest to `points` (Kabsch's method)."""
    matrix = np.eye(4)
    matrix[:3, 3] = points.mean(axis=0)
    covariance = (points - matrix[:3, 3]).T @ rest
    # Points in a row could otherwise be given any twist about it.
    matrix[:3, :3] = rotation_of(covariance + 1e-9 * np.linalg.norm(covariance) * np.eye(3))
    return matrix
