"""The playback modifier of a solver object."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ..reading.arrays import bulk
from ..redraw import redraw
from . import graph
from .additions import Addition
from .inputs import INPUTS, TAG, names


def find(solver: Any) -> Any:
    return next((it for it in solver.modifiers if it.type == "NODES" and graph.is_playback(it.node_group)), None)


def ensure(solver: Any) -> None:
    if find(solver):
        return
    for damaged in [it for it in solver.modifiers if it.type == "NODES" and it.node_group and TAG in it.node_group]:
        solver.modifiers.remove(damaged)
    # What the mesh holds now may be a frame that the user applied, and shares with another object.
    if len(solver.data.vertices):
        solver.data = bpy.data.meshes.new(solver.name)
    added = solver.modifiers.new("MPM Lite Playback", "NODES")
    added.node_group = graph.for_materials(len(solver.mpm_lite.materials))
    added.show_group_selector = False
    solver.modifiers.move(len(solver.modifiers) - 1, 0)


def fit(solver: Any, materials: int, additions: Sequence[type[Addition]]) -> None:
    """Gives it this release's graph for this many materials. Inputs that both graphs have keep their values."""
    playing = find(solver)
    graph.upgrade(playing.node_group)
    values = {}
    if not graph.suits(playing.node_group, materials, additions):
        values = {name: read(solver, name) for name in (*INPUTS, "Look")}
        playing.node_group = graph.for_materials(materials, additions)
    for addition in additions:
        graph.add(playing.node_group, addition)
    write(solver, values)


def socket(playing: Any, name: str) -> str:
    items = playing.node_group.interface.items_tree
    return str(next(it.identifier for it in items if it.item_type == "SOCKET" and it.name == name))


def read(solver: Any, name: str) -> Any:
    playing = find(solver)
    return read_input(playing, name) if playing and name in names(playing.node_group) else None


def write(solver: Any, values: Mapping[str, Any]) -> None:
    """The inputs of an addition that the graph has not needed are passed over."""
    if playing := find(solver):
        for name in names(playing.node_group) & values.keys():
            write_input(playing, name, values[name])


def read_input(playing: Any, name: str) -> Any:
    # Blender 5.2 moved the inputs out of the modifier's custom properties.
    if hasattr(playing, "properties"):
        return getattr(playing.properties.inputs, socket(playing, name)).value
    return playing.get(socket(playing, name))


def write_input(playing: Any, name: str, value: Any) -> None:
    old = read_input(playing, name)
    if old == value or (isinstance(value, float) and math.isclose(old, value, rel_tol=1e-6)):
        return
    if hasattr(playing, "properties"):
        getattr(playing.properties.inputs, socket(playing, name)).value = value
    else:
        playing[socket(playing, name)] = value
    playing.id_data.update_tag()
    redraw("VIEW_3D")


def write_frames(
    solver: Any, time_scales: Sequence[float], is_empty: Sequence[bool], empty_layers: Sequence[int]
) -> None:
    """The graph needs these for each frame, and takes them from the x, y and z of the object's own vertices."""
    columns = time_scales, is_empty, empty_layers
    positions = np.zeros((max(map(len, columns)), 3), np.float32)
    for axis, values in enumerate(columns):
        positions[:, axis] = np.pad(values, (0, len(positions) - len(values)), "edge")
    # The last vertex stands for all later frames.
    changes = np.flatnonzero(np.diff(positions, axis=0).any(axis=1))
    positions = positions[: changes.max(initial=-1) + 2]
    if np.array_equal(bulk(solver.data.vertices, "co", np.float32, 3), positions):
        return
    # A linked duplicate may play another bake.
    if solver.data.users > 1:
        solver.data = solver.data.copy()
    solver.data.clear_geometry()
    solver.data.from_pydata(positions, [], [])


def path_text(path: Path, blend: str) -> str:
    """As Blender writes it: from the folder of the file `blend`, if there is one on the same drive."""
    try:
        return "//" + Path(os.path.relpath(path, Path(blend).resolve().parent)).as_posix() if blend else str(path)
    except ValueError:
        return str(path)
