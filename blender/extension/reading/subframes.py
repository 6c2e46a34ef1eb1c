"""Reads motion between frames, wherever the core's way from one frame to the next would leave it."""

import itertools
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..shot import poses
from ..shot.parts import Arc, Cutter, Part
from ..shot.shapes import Array, Geometry
from ..shot.shot import Shot
from ..shot.track import State, Track, can_interpolate, in_world_space, shared

# In cells: how far off a frame may be before it is read at subframes, and how far off it then is.
ALLOWED, REACHED = 0.5, 0.1
# In cells: a deviation that is left in the shortest interval is a jump, and one left by deformation is reported.
JUMP, REPORTED = 0.25, 1
# In cells: a force has no shape, so its direction is judged at this distance.
FORCE_ARM = 6
# The parts of a frame. With a power of two, Blender's float32 time is exact.
TICKS = 1024
# An interval is probed at its golden section, where no whole number of turns looks like standing still.
GOLDEN = 0.382
PROBE = round(GOLDEN * TICKS)

Sampler = Callable[[Any], State]
Progress = Generator[float, None, None]


@dataclass(eq=False)
class Motion:
    """A track whose transform is read at subframes. It may be a part of the one that is sampled."""

    track: Track
    sampled: Track
    fast_frames: frozenset[int]
    part: Part | None = None
    subframes: dict[int, dict[int, Array]] = field(default_factory=dict)
    """Its transforms, by the frame before them and their tick."""

    def matrix(self, state: State, frame: int, tick: int) -> Array | None:
        """From a state of the sampled track. None if the core could not get there."""
        first, last = self.track.states[frame : frame + 2]
        if self.part is None:
            return state["matrix"] if can_interpolate([first["matrix"], state["matrix"]]) else None
        if not is_same_mesh(state["shape"], self.sampled.states[frame]["shape"]):
            return None
        start, end = first["shape"].positions, last["shape"].positions
        return poses.rigid_fit(start + (end - start) * (tick / TICKS), self.part.points(state))

    def keyed(self) -> Track:
        """Its keys end with the last frame that has subframes, so that slow frames can be added to a bake."""
        states, keys = self.track.states, {}
        for frame in range(max(self.subframes, default=-2) + 2):
            # As when it is fed, an object that becomes active is in its place already, and sweeps nothing along.
            keys[float(frame)] = states[frame if states[frame]["active"] else frame + 1]["matrix"]
            keys |= {frame + tick / TICKS: it for tick, it in sorted(self.subframes.get(frame, {}).items())}
        return replace(self.track, keys=keys)


class SubframeReader:
    """Runs after the whole frames are read, since Blender's own simulations must be played through those in order."""

    def __init__(self, shot: Shot, samplers: Mapping[Track, Sampler], go_to: Callable[[int, float], Any]) -> None:
        """`samplers` has the tracks that may move. `go_to` gives the depsgraph at a frame of the shot and a share."""
        self.shot, self.samplers, self.go_to = shot, samplers, go_to
        self.cell_size: float = shot.tables["scene"]["cell_size"]
        self.boxes: dict[Geometry, Array] = {}
        self.fast_frames: dict[Track, set[int]] = {track: set() for track in samplers}
        """Where its transform leaves the core's way."""
        self.bent_frames: dict[Track, set[int]] = {track: set() for track in samplers}
        """Where its vertices do, in its own space."""
        self.probes: dict[Track, dict[int, State]] = {track: {} for track in samplers}
        """Of the frames in which its vertices curve in the world."""
        self.errors: dict[Track, tuple[int, float]] = {}
        """The worst frame of each mesh that cannot be followed, and how far off it is, in m."""

    def read(self) -> Progress:
        """Sets the shot's `keyed`, and gives the share that is done."""
        frames = range(self.shot.last_frame if self.samplers else 0)
        for frame in frames:
            self.probe(frame)
            yield frame / len(frames) / 2
        motions = {track: self.motions(track) for track in self.samplers}
        for frame in frames:
            self.refine(frame, [it for found in motions.values() for it in found if frame in it.fast_frames])
            yield 0.5 + frame / len(frames) / 2
        for track, found in motions.items():
            if any(motion.subframes for motion in found):
                self.shot.keyed[track] = [motion.keyed() for motion in found]

    def sample(self, tracks: set[Track], frame: int, tick: int) -> dict[Track, State]:
        depsgraph = self.go_to(frame, tick / TICKS) if tracks else None
        states = {track: self.samplers[track](depsgraph) for track in tracks}
        return {track: in_world_space(it) if track.is_in_world_space else it for track, it in states.items()}

    def probe(self, frame: int) -> None:
        """One subframe tells whether a frame needs more."""
        acting = {it for it in self.samplers if it.states[frame]["active"] and it.states[frame + 1]["active"]}
        share, allowed = PROBE / TICKS, ALLOWED * self.cell_size
        for track, state in self.sample(acting, frame, PROBE).items():
            first, last = track.states[frame : frame + 2]
            state["shape"], box = shared(state.get("shape"), first.get("shape")), self.box(track, frame)
            if poses.deviation(first["matrix"], state["matrix"], last["matrix"], share, box, poses.EASING) > allowed:
                self.fast_frames[track].add(frame)
            if not (is_same_mesh(state["shape"], first.get("shape")) and is_same_mesh(last["shape"], state["shape"])):
                continue
            # A shape that is the same as at either end is rigid, or else changes in steps.
            if state["shape"] is first["shape"] or shared(state["shape"], last["shape"]) is last["shape"]:
                arc = arc_of(*(it | {"shape": Geometry(box)} for it in (first, state, last)))
            else:
                arc = arc_of(first, state, last)
                if (
                    arc_of(*(it | {"matrix": state["matrix"]} for it in (first, state, last))).straight_error()
                    > allowed
                ):
                    self.bent_frames[track].add(frame)
            if arc.straight_error() > allowed:
                self.probes[track][frame] = state

    def box(self, track: Track, frame: int) -> Array:
        """The corners of a box around it, in its own space."""
        shape = track.states[frame].get("shape")
        if not isinstance(shape, Geometry):
            return np.eye(3) * FORCE_ARM * self.cell_size
        if shape not in self.boxes:
            bounds = zip(shape.positions.min(axis=0), shape.positions.max(axis=0), strict=True)
            self.boxes[shape] = np.array(list(itertools.product(*bounds)))
        return self.boxes[shape]

    def motions(self, track: Track) -> list[Motion]:
        """Its own transform, unless its vertices curve too."""
        own = [Motion(track, track, frozenset(self.fast_frames[track]))]
        states, probes = track.states, self.probes.pop(track)
        if not (self.bent_frames[track] and probes):
            return own
        arcs = {frame: arc_of(states[frame], probe, states[frame + 1]) for frame, probe in probes.items()}
        # A spin without keys is about the object's own origin, which a part does not have.
        is_spun = any(track.entry.get("angular_velocity", ()))
        if is_spun or not all(is_same_mesh(state["shape"], states[0]["shape"]) for state in states):
            self.note_errors(
                track, {frame: arcs[frame].straight_error() for frame in self.bent_frames[track] & {*arcs}}
            )
            return own
        cutter = Cutter(states[0]["shape"].triangles, arcs, ALLOWED * self.cell_size)
        # All but a collider need their inside.
        parts = cutter.parts() if track.table == "colliders" else [cutter.whole()]
        self.note_errors(track, {part.worst_frame: part.error for part in sorted(parts, key=lambda it: it.error)})
        return [Motion(part.track(track), track, part.fast_frames, part) for part in parts]

    def note_errors(self, track: Track, errors: dict[int, float]) -> None:
        worst = max(errors.items(), key=lambda it: it[1], default=(0, 0))
        if worst[1] > REPORTED * self.cell_size:
            self.errors[track] = worst

    def refine(self, frame: int, motions: list[Motion]) -> None:
        """Divides the frame until each motion is followed. They share subframes, as each evaluates the whole scene."""
        known = {
            it: {0: it.track.states[frame]["matrix"], TICKS: it.track.states[frame + 1]["matrix"]} for it in motions
        }
        intervals = [(0, TICKS, motions)]
        while intervals:
            start, end, unsettled = intervals.pop()
            tick, unsettled = start + round(GOLDEN * (end - start)), [it for it in unsettled if it in known]
            states, curved = self.sample({it.sampled for it in unsettled}, frame, tick), []
            for motion in unsettled:
                matrices, matrix = known[motion], motion.matrix(states[motion.sampled], frame, tick)
                share, box = (tick - start) / (end - start), self.box(motion.track, frame)
                off = np.inf if matrix is None else poses.deviation(matrices[start], matrix, matrices[end], share, box)
                if matrix is None or (end - start <= 2 and off > JUMP * self.cell_size):
                    # To follow a jump, as of constant keys, would hurl material away, so it takes the whole frame.
                    del known[motion]
                elif off > REACHED * self.cell_size:
                    matrices[tick] = matrix
                    curved.append(motion)
            intervals += [
                (low, high, curved) for low, high in ((start, tick), (tick, end)) if curved and high - low > 1
            ]
        for motion, matrices in known.items():
            if between := {tick: matrix for tick, matrix in matrices.items() if 0 < tick < TICKS}:
                motion.subframes[frame] = between


def is_same_mesh(shape: Any, other: Any) -> bool:
    """Whether both are meshes, and differ at most in where their vertices are."""
    if not (isinstance(shape, Geometry) and isinstance(other, Geometry) and shape.is_mesh):
        return False
    if shape.topology is None:
        return np.array_equal(shape.triangles, other.triangles)
    return shape.topology == other.topology and len(shape.positions) == len(other.positions)


def arc_of(first: State, probe: State, last: State) -> Arc:
    start, between, end = (poses.applied(it["matrix"], it["shape"].positions) for it in (first, probe, last))
    return Arc(start, between, end, PROBE / TICKS)
