"""Objects that only say where material appears, stays or goes. They are drawn as wires, and are not rendered."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from . import modifier, rigid_bodies

TAG = "mpm_lite_was_shown_as"
# The wires of a denser mesh would hide what is inside it.
MOST_WIRES = 5000
is_deferred = False


@contextmanager
def deferred() -> Iterator[None]:
    """An update looks at every object, so many edits in a row get one at the end."""
    global is_deferred
    is_deferred = True
    try:
        yield
    finally:
        is_deferred = False
        update()


def update() -> None:
    """A source or a rigid body keeps its looks until a bake takes its place, and gets them back when none does."""
    if is_deferred:
        return
    used = set()
    for solver in (obj for obj in bpy.data.objects if obj.mpm_lite.uid and obj.users_scene):
        settings = solver.mpm_lite
        sources = settings.sources if modifier.read(solver, "Folder") else ()
        used |= {settings.domain, *(member.object for member in (*sources, *settings.emitters, *settings.sinks))}
        used |= {source.carried_mesh for source in sources} | rigid_bodies.shown(solver)
        # A collider is part of the set, even if it holds or releases material too. A source may pin itself.
        seen = {member.object for member in (*settings.colliders, *settings.sources)}
        grids = (force for force in settings.forces if force.needs_grid)
        used |= {member.object for member in (*settings.pins, *settings.transitions, *grids)} - seen
    for obj in bpy.data.objects:
        (hide if obj in used else restore)(obj)


def hide(obj: Any) -> None:
    if obj.is_editable and TAG not in obj:
        obj[TAG] = {"display_type": obj.display_type, "hide_render": obj.hide_render}
        is_plain = obj.type == "MESH" and len(obj.data.edges) <= MOST_WIRES and not obj.modifiers
        obj.display_type, obj.hide_render = "WIRE" if is_plain else "BOUNDS", True


def restore(obj: Any) -> None:
    if obj.is_editable and TAG in obj:
        obj.display_type, obj.hide_render = obj[TAG]["display_type"], bool(obj[TAG]["hide_render"])
        del obj[TAG]
