"""Gives a bake's carried mesh the look that its sources have at the first frame."""

from typing import Any

import numpy as np

from .. import playback
from ..controls import unit_scale
from ..mistake import MistakeError
from ..playback import modifier, source_look
from ..reading.geometry import DisabledError, read_object
from ..reading.members import placement
from ..shot.look import RestMesh, with_look
from ..shot.shapes import Geometry


def read(solver: Any, context: Any) -> list[Geometry]:
    """The mesh that each source would carry, in world space. There are none unless the solver shows them."""
    settings, scene = solver.mpm_lite, context.scene
    if not source_look.is_wanted(settings):
        return []
    found, first = (scene.frame_current, scene.frame_subframe), (settings.frames(scene).start, 0)
    with playback.paused(solver):
        try:
            if found != first:
                scene.frame_set(first[0])
            objects = filter(None, (it.carried_mesh or it.object for it in settings.sources))
            meshes = (in_world(obj, context.evaluated_depsgraph_get(), unit_scale(scene)) for obj in objects)
            return list(filter(None, meshes))
        finally:
            if found != first:
                scene.frame_set(found[0], subframe=found[1])


def in_world(obj: Any, depsgraph: Any, scale: float) -> Geometry | None:
    try:
        mesh = read_object(obj, depsgraph, look=True)
    except DisabledError:
        return None
    matrix = placement(obj, depsgraph, scale) @ np.diag([scale] * 3 + [1])
    return mesh and mesh.without_loose_vertices().transformed(matrix)


def apply(solver: Any, sources: list[Geometry]) -> None:
    """To the bake that it plays. If that fails, it keeps the look that it had."""
    folder = playback.folder_of(solver)
    if folder is None or not source_look.checksum(folder):
        raise MistakeError(f'"{solver.name}" has no bake with a source mesh', "bake it first")
    try:
        rest = RestMesh.read(folder / source_look.REST_FILE)
    except (ValueError, TypeError) as cause:
        raise MistakeError(f"{folder / source_look.REST_FILE} is damaged", "Resume, or bake again") from cause
    shape = with_look(rest, sources)
    if shape is None:
        problem = "a source has been moved, reshaped or removed since this bake, so its look cannot be taken"
        raise MistakeError(problem, "undo that, or bake again")
    playback.update(solver)
    before, scale = playback.look_of(solver), modifier.read(solver, "Unit Scale")
    holder = source_look.create(f"{solver.name} Look", shape, folder, len(rest.positions), scale)
    modifier.write(solver, {"Look": holder})
    source_look.discard(before)
    holder.name = holder.data.name = f"{solver.name} Look"
    playback.update(solver)
