"""Cuts a deforming mesh into parts that each move almost rigidly.

Within a frame the core moves each vertex in a straight line, but a transform can have keys at any time. So each part
gets a transform that follows it along its arc, and only the deformation that is left over goes straight.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .poses import applied, farthest, off_line, rigid_fit
from .shapes import Array, Geometry
from .track import State, Track

# Each is a collider, and adds to the cost of a step.
MOST_PARTS = 48


class Arc(NamedTuple):
    """Where a mesh's vertices are in the world, in one frame."""

    first: Array
    between: Array
    last: Array
    share: float
    """How much of the frame has passed at `between`."""

    def of(self, vertices: Array) -> "Arc":
        return Arc(self.first[vertices], self.between[vertices], self.last[vertices], self.share)

    def straight_error(self) -> float:
        return off_line(*self)

    def fitted_error(self) -> float:
        first = self.first - self.first.mean(axis=0)
        last = applied(np.linalg.inv(rigid_fit(first, self.last)), self.last)
        rest = first + (last - first) * self.share
        return farthest(applied(rigid_fit(rest, self.between), rest), self.between)


@dataclass(frozen=True, eq=False)
class Part:
    faces: Array
    """Which of the mesh's triangles are its own."""
    vertices: Array
    """Which of the mesh's vertices it has, with those of the triangles next to its own."""
    triangles: Array
    """As indices into `vertices`. It overlaps its neighbours, so that no gap opens between them."""
    fast_frames: frozenset[int]
    """The frames at whose start it begins a curve that its transform is to follow."""
    error: float
    """How far a vertex is from its place even so, in m."""
    worst_frame: int

    def track(self, whole: Track) -> Track:
        """In its own space, which has its centre at the origin and turns with it in the fast frames."""
        track, matrix = replace(whole, states=[]), np.eye(4)
        for frame, state in enumerate(whole.states):
            points = self.points(state)
            if frame - 1 in self.fast_frames:
                matrix = rigid_fit(track.states[-1]["shape"].positions, points)
            else:
                matrix = matrix.copy()
                matrix[:3, 3] = points.mean(axis=0)
            shape = Geometry(applied(np.linalg.inv(matrix), points).astype(np.float32), self.triangles)
            own = {"matrix": matrix, "shape": shape}
            if "velocity" in state:
                axes = state["matrix"][:3, :3] / np.linalg.norm(state["matrix"][:3, :3], axis=0)
                own["velocity"] = (matrix[:3, :3].T @ axes @ state["velocity"]).tolist()
            track.add(state | own)
        return track

    def points(self, state: State) -> Array:
        """Its vertices in the world, from a state of the whole mesh."""
        return applied(state["matrix"], state["shape"].positions[self.vertices])


class Cutter:
    def __init__(self, triangles: Array, arcs: Mapping[int, Arc], tolerance: float) -> None:
        """`arcs` has the frames in which straight lines are further off than `tolerance`, in m."""
        self.triangles, self.arcs, self.tolerance = triangles, arcs, tolerance
        self.islands = islands(triangles)

    def whole(self) -> Part:
        return self.part(np.arange(len(self.triangles)))

    def parts(self) -> list[Part]:
        """An island is cut only if that brings every piece near its place, since material would slip between them."""
        apart = self.cut([self.whole()], within_islands=False)
        pieces = self.cut(apart, within_islands=True)
        parts = pieces if max(it.error for it in pieces) <= 2 * self.tolerance else apart
        slow = [it.faces for it in parts if not it.fast_frames]
        return [it for it in parts if it.fast_frames] + ([self.part(np.concatenate(slow))] if slow else [])

    def cut(self, parts: list[Part], *, within_islands: bool) -> list[Part]:
        """Halves the worst, again and again."""
        waiting = list(parts)
        done: list[Part] = []
        while waiting and len(waiting) + len(done) < MOST_PARTS:
            worst = max(waiting, key=lambda it: it.error)
            waiting.remove(worst)
            is_left = self.halves(worst, within_islands) if worst.error > self.tolerance else None
            if is_left is None:
                done.append(worst)
            else:
                waiting += [self.part(worst.faces[is_left]), self.part(worst.faces[~is_left])]
        return done + waiting

    def halves(self, part: Part, within_islands: bool) -> Array | None:
        """A mask of its faces, by where they are and go in its worst frame. None if it cannot be cut."""
        paths = np.hstack(self.arcs[part.worst_frame][:3])[self.triangles[part.faces]].mean(axis=1)
        _, island = np.unique(self.islands[part.faces], return_inverse=True)
        if island.max() > 0:
            paths = np.column_stack([np.bincount(island, it) / np.bincount(island) for it in paths.T])[island]
        elif not within_islands:
            return None
        paths -= paths.mean(axis=0)
        is_left: Array = paths @ np.linalg.eigh(paths.T @ paths)[1][:, -1] < 0
        return is_left if 0 < is_left.sum() < len(is_left) else None

    def part(self, faces: Array) -> Part:
        is_near = np.isin(self.triangles, self.triangles[faces]).any(axis=1)
        vertices, corners = np.unique(self.triangles[is_near], return_inverse=True)
        errors, fast_frames = {}, set()
        for frame, whole in self.arcs.items():
            arc = whole.of(vertices)
            errors[frame] = arc.straight_error()
            if errors[frame] > self.tolerance and (fitted := arc.fitted_error()) < errors[frame]:
                errors[frame] = fitted
                fast_frames.add(frame)
        worst, triangles = max(errors, key=errors.__getitem__), corners.reshape(-1, 3).astype(np.uint32)
        return Part(faces, vertices, triangles, frozenset(fast_frames), errors[worst], worst)


def islands(triangles: Array) -> Array:
    """A label for each triangle, which is the same for those that are connected."""
    labels = np.arange(triangles.max() + 1)
    while np.ptp(corners := labels[triangles], axis=1).any():
        np.minimum.at(labels, corners, corners.min(axis=1, keepdims=True))
        while (labels[labels] != labels).any():
            labels = labels[labels]
    return corners[:, 0]
