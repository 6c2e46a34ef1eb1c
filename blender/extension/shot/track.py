"""One object through the frames."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .shapes import Array, Geometry, Grid

State = dict[str, Any]
"""The values that a simulation is fed for an object, and its `shape`."""

# Below this ratio of a transform's least stretch to its greatest, the core cannot be sure to invert it.
FLATTEST = 1e-5


@dataclass(eq=False)
class Track:
    """A value that has not changed is the very object of the frame before, so stillness costs no memory."""

    table: str
    entry: dict[str, Any]
    """Its keys in the scene, but for its shape and place."""
    asset: str = ""
    """What the scene calls its shape."""
    states: list[State] = field(default_factory=list)
    keys: dict[float, Array] = field(default_factory=dict)
    """Its transforms by frame, from frame 0 on, if it has subframes. A feed has none, so these go into the scene."""
    is_in_world_space: bool = False
    """Whether its transforms were applied to its shapes."""

    @property
    def last_keyed_frame(self) -> float:
        return next(reversed(self.keys), -1)

    @property
    def emits_batches(self) -> bool:
        return bool(self.entry.get("fed"))

    def add(self, state: State) -> None:
        last = self.states[-1] if self.states else {}
        self.states.append({key: shared(value, last.get(key)) for key, value in state.items()})

    def normalize(self) -> None:
        """Makes the frames that were added fit for the core, which needs a shape and a sound transform in each."""
        states = self.states
        if self.table != "forces" and not can_interpolate([state["matrix"] for state in states]):
            states, self.is_in_world_space = [in_world_space(state) for state in states], True
        self.states = []
        held = next((state["shape"] for state in states if state.get("shape") is not None), None)
        for state in states:
            if "shape" in state and state["shape"] is None:
                state = state | {"shape": held, "active": False}
            held = state.get("shape")
            self.add(state)

    def changes(self, frame: int) -> Iterator[str]:
        """The keys whose values differ from the frame before. Frame 0 is compared with what the scene says."""
        state = self.states[frame]
        before = self.states[frame - 1] if frame else state | {"active": True}
        yield from (key for key in state if state[key] is not before[key] or (key == "shape" and self.emits_batches))

    def scene_keys(self, names: Iterable[str]) -> list[dict[str, Any]]:
        """Keys of those values at frame 0 and on each side of every change, and of its transform at its subframes."""
        keys: defaultdict[float, State] = defaultdict(dict)
        for name in names:
            changes = [frame for frame in range(1, len(self.states)) if name in self.changes(frame)]
            for frame in {0, *changes, *(frame - 1 for frame in changes)}:
                value = self.states[frame][name]
                keys[frame][name] = value[:3].tolist() if name == "matrix" else value
        for moment, matrix in self.keys.items():
            keys[moment]["matrix"] = matrix[:3].tolist()
        return [{"frame": frame, **keys[frame]} for frame in sorted(keys)]


def shared(value: Any, last: Any) -> Any:
    """`last` if the two are equal, or else `value` with as many of `last`'s arrays as it can take."""
    if value is last or value is None or last is None:
        return value
    if not isinstance(value, Geometry | Grid):
        return last if np.array_equal(value, last) else value
    if all(map(np.array_equal, value.arrays(), last.arrays())):
        return last
    return replace(value, triangles=shared(value.triangles, last.triangles)) if isinstance(value, Geometry) else value


def can_interpolate(matrices: list[Array]) -> bool:
    linear = np.array(matrices)[:, :3, :3]
    stretches, signs = np.linalg.svd(linear, compute_uv=False), np.sign(np.linalg.det(linear))
    return bool((stretches[:, 2] > FLATTEST * stretches[:, 0]).all() and (signs == signs[0]).all())


def in_world_space(state: State) -> State:
    """For an object that is scaled to nothing along some axis, at some frame."""
    matrix, shape = state["matrix"], state["shape"]
    shape = shape and shape.transformed(matrix)
    if shape and shape.is_mesh and shape.area() == 0:
        shape = None
    moved = state | {"matrix": np.eye(4), "shape": shape}
    if "velocity" in state:
        moved["velocity"] = (rotation_of(matrix) @ state["velocity"]).tolist()
    return moved


def rotation_of(matrix: Array) -> Array:
    """The rotation that is nearest to the transform."""
    left, _, right = np.linalg.svd(matrix[:3, :3])
    rotation: Array = left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right
    return rotation
